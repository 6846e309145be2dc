
const MOST_LISTED = 200;
const REACH = 24; // pixels from a tap to the place that it means
const CLOSE_EDGE = 90; // pixels of a usual edge, when the map goes to a place
const map = new SiteMap(byId("map"));
const chosen = { targets: new Set(), entries: new Set() };
let matches = [];
let picked = null;

const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const places = data.ids.map((id, vertex) => ({ vertex, id, name: data.names[vertex], streets: new Set(), neighbours: new Set() }));
for (const { from, to, street } of data.edges) {
  places[from].neighbours.add(to);
  places[to].neighbours.add(from);
  if (street) for (const end of [from, to]) places[end].streets.add(street);
}
for (const place of places) place.text = folded([place.name, place.id, ...place.streets].join(" "));
const inOrder = new Intl.Collator(undefined, { numeric: true }).compare;
const alphabetical = [...places].sort((a, b) => inOrder(a.name, b.name));

// Every word must occur, in any order. A whole name or id comes first, and a match by the streets alone comes last.
function search(typed) {
  const query = folded(typed).trim();
  const words = query.split(/\s+/);
  const rank = ({ name, id }) => [[name, id].map(folded).includes(query), folded(name).startsWith(query), words.every((word) => folded(name).includes(word)), true].indexOf(true);
  const found = alphabetical.filter(({ text }) => words.every((word) => text.includes(word)));
  return found.map((place) => [rank(place), place]).sort((a, b) => a[0] - b[0]).map(([, place]) => place);
}

function listMatches() {
  const typed = byId("search").value.trim();
  const found = search(typed);
  matches = typed ? found.map(({ vertex }) => vertex) : [];
  const count = `${found.length.toLocaleString("en")} place${found.length === 1 ? "" : "s"}`;
  const cut = found.length > MOST_LISTED ? `; the first ${MOST_LISTED} are listed` : "";
  byId("count").textContent = found.length ? count + cut : "No place has all these words. Try fewer letters.";
  byId("matches").replaceChildren(...found.slice(0, MOST_LISTED).map(({ vertex, name }) => {
    const item = document.createElement("li");
    const button = item.appendChild(Object.assign(document.createElement("button"), { type: "button", textContent: name }));
    button.addEventListener("click", () => goTo(vertex));
    return item;
  }));
}

function goTo(vertex) {
  if (map.isDense) map.move(CLOSE_EDGE / (usualEdge * map.scale));
  if (map.zoom > 1) map.centre = [...data.points[vertex]];
  pick(vertex);
}

function pick(vertex) {
  const { id, name, neighbours } = places[vertex];
  const next = [...neighbours].map((other) => data.names[other]).sort(inOrder);
  const some = next.slice(0, 6).join("; ") + (next.length > 6 ? `; and ${next.length - 6} more` : "");
  picked = vertex;
  byId("picked").hidden = false;
  byId("name").textContent = name;
  byId("facts").textContent = (id === name ? "" : `Its id, ${id}, works too. `) + (next.length ? `Next to ${some}.` : "Nothing leads here.");
  byId("written").textContent = data.written[vertex];
  for (const role in chosen) byId(role).checked = chosen[role].has(vertex);
  draw();
}

function pickNearest(point) {
  const [gap, vertex] = places.map(({ vertex }) => [distance(point, map.place(vertex)), vertex]).reduce((a, b) => (b[0] < a[0] ? b : a));
  if (gap <= REACH) pick(vertex);
}

// For a graph file these are a whole spec. A spec has its own blocks already, or some of them.
function specLines() {
  const [targets, entries] = [chosen.targets, chosen.entries].map((some) => [...some].map((vertex) => data.written[vertex]));
  const block = (name, lines) => (lines.length ? [`${name} {`, ...lines.map((line) => `  ${line}`), "}"] : []);
  const guards = data.import ? ["defender guard count 1"] : [];
  return [
    ...(data.import ? ["round 1 min", "shift 8 h", ...block("graph", [`import ${data.import}`])] : []),
    ...block("units", [...guards, ...(entries.length ? [`evader at ${entries.join(", ")}`] : [])]),
    ...block("payoffs", targets.map((name) => `target ${name} loss 1000 takes 5`)),
  ].join("\n");
}

function choose(role, isChosen) {
  chosen[role][isChosen ? "add" : "delete"](picked);
  byId("chosen").hidden = !chosen.targets.size && !chosen.entries.size;
  byId("lines").textContent = specLines();
  draw();
}

// The text stays selected, for a browser that keeps its clipboard from a local file.
async function copy(button) {
  const source = byId(button.dataset.copy);
  getSelection().selectAllChildren(source);
  try {
    await navigator.clipboard.writeText(source.textContent);
    button.textContent = "Copied";
  } catch {
    button.textContent = "Selected";
  }
  setTimeout(() => (button.textContent = "Copy"), 1500);
}

function draw() {
  const width = isPrinting ? PRINTED_WIDTH : map.svg.clientWidth;
  const height = isPrinting ? PRINTED_WIDTH : Math.max(300, Math.min(innerHeight - 175, 1.1 * width));
  map.begin(width, height, height);
  for (const vertex of matches) map.disc(map.place(vertex), 1.3 * map.markSize, "match");
  if (picked !== null) map.disc(map.place(picked), 1.4 * map.markSize, "picked");
  const [targets, entries] = ["targets", "entries"].map((role) => [...data[role], ...chosen[role]]);
  map.places({ targets, entries, named: [...(picked === null ? [] : [picked]), ...(matches.length <= 6 ? matches : [])] });
}

byId("search").addEventListener("input", () => {
  listMatches();
  if (!matches.every((vertex) => map.shows(map.place(vertex)))) map.move(0);
  draw();
});
byId("search").addEventListener("keydown", (event) => event.key === "Enter" && matches.length && goTo(matches[0]));
for (const role in chosen) byId(role).addEventListener("change", (event) => choose(role, event.target.checked));
for (const button of document.querySelectorAll("[data-copy]")) button.addEventListener("click", () => copy(button));
makeMovable(map, draw, { ownsWheel: true, onTap: pickNearest });
listMatches();
keepDrawn(draw);
