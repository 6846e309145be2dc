
// One click saves one file, since a browser may block a second download.
const { spec } = editing;
const saved = new Map(); // each file's text, as it is on the disk
let outcome; // the files and the spec's lines, for the site as it is now

function workOut() {
  const edits = sharedEdits();
  const draft = new SpecDraft(edits);
  const { text, changes } = spec.parts ? draft.written() : { changes: yamlChanges(draft) };
  const files = edits.drafts.map((own) => ({ name: own.table.name, path: own.table.path, text: own.text() }));
  if (spec.parts) files.push({ name: spec.name, path: spec.name, text, isSpec: true });
  const lines = spec.isNew ? text : changes.join("\n");
  const newIds = living(site.areas).filter(([at, area]) => original.areas[at]?.label && original.areas[at].label !== area.id && edits.ids[at] !== area.id);
  return { site, files, lines, newIds: newIds.map(([, area]) => area.name) };
}

function current() {
  if (outcome?.site !== site) outcome = workOut();
  if (!saved.size) for (const { path, text } of [...outcome.files, { path: null, text: outcome.lines }]) saved.set(path, text);
  return outcome;
}

const unsavedFiles = () => current().files.filter(({ path, text }) => saved.get(path) !== text);
const hasUncopiedLines = () => !spec.parts && current().lines !== "" && saved.get(null) !== current().lines;
const isUnsaved = () => unsavedFiles().length > 0 || hasUncopiedLines();

function download({ name, path, text }) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  saved.set(path, text);
  byId("next").hidden = false;
  listFiles();
  const [rest, missing] = [unsavedFiles().map((file) => file.name), gaps().length];
  const onward = rest.length ? `Press Save again for ${rest.join(" and ")}.` : hasUncopiedLines() ? `Now copy the lines for ${spec.name}.` : missing ? "The site is not ready to solve: see “Still missing”." : "See “What to do next”.";
  say(`${name} has gone to your downloads. ${onward}`);
}

function saveNext() {
  const file = unsavedFiles()[0] ?? (hasUncopiedLines() ? null : current().files.at(-1));
  if (file) download(file);
  else say(hasUncopiedLines() ? `Copy the lines for ${spec.name} into it.` : "There is nothing to save yet.");
  if (!unsavedFiles().length) byId(gaps().length ? "missing" : "saving").scrollIntoView({ block: "nearest" });
}

function listFiles() {
  const [{ files, lines, newIds }, unsaved] = [current(), unsavedFiles()];
  byId("save").textContent = unsaved.length > 1 ? `Save 1 of ${unsaved.length} files` : unsaved.length ? `Save ${unsaved[0].name}` : "Save";
  byId("save").classList.toggle("due", isUnsaved());
  fill(byId("files"), files.map((file) => ({ text: `Save ${file.path}${unsaved.includes(file) ? " (has unsaved changes)" : ""}`, onClick: () => download(file) })));
  byId("new-ids").textContent = newIds.length ? `No row is left to hold the label of ${newIds.join(", ")}, so the name takes the place of the id.` : "";
  byId("changes").hidden = !lines;
  byId("lines").textContent = lines;
}

// The text stays selected, for a browser that keeps its clipboard from a local file.
async function copy(button) {
  const source = byId(button.dataset.copy);
  getSelection().selectAllChildren(source);
  try {
    await navigator.clipboard.writeText(source.textContent);
    button.textContent = "Copied";
    if (source.id === "lines") noteCopied();
  } catch {
    button.textContent = "Selected";
  }
  setTimeout(() => (button.textContent = "Copy"), 1500);
}

function noteCopied() {
  saved.set(null, current().lines);
  listFiles();
}

byId("save").addEventListener("click", saveNext);
for (const button of document.querySelectorAll("[data-copy]")) button.addEventListener("click", () => copy(button));
addEventListener("copy", () => getSelection().containsNode(byId("lines"), true) && noteCopied());
addEventListener("beforeunload", (event) => {
  document.activeElement?.blur(); // what is being typed counts too
  if (isUnsaved()) event.preventDefault();
});
