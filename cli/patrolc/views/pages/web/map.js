
// Keeps the map, the lists and the fields in step with the site.
let [shownSite, shownPick] = [null, ""];

// With nothing to tell, it says what the tool does.
function say(text, isRefusal = false) {
  byId("status").textContent = text || (view.cursor ? KEYS_HINT : HINTS[view.tool]);
  byId("status").classList.toggle("refusal", isRefusal);
}

// Makes an edit, which may give something to say, or says why it cannot be made. Tells which.
function attempt(edit) {
  let refusal = null;
  try {
    say(edit());
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    refusal = error.message;
    say(`Not changed. ${refusal}`, true);
  }
  refresh();
  return !refusal;
}

function pick({ area = null, door = null }) {
  Object.assign(view, { area, door });
  refresh();
}

function refresh() {
  for (const [key, records] of [["area", site.areas], ["joining", site.areas], ["door", site.doors]]) if (!records[view[key]]) view[key] = null;
  if (shownSite !== site) {
    shownSite = site;
    updateData();
    indexPlaces();
    listMatches();
    listGaps();
    listFiles();
    byId("size").textContent = `${counted(places.length, data.picture ? "area" : "place")} and ${counted(living(site.doors).length, data.picture ? "door" : "link")}.`;
    [byId("undo").ariaDisabled, byId("redo").ariaDisabled] = [!past.length, !future.length];
  }
  showArea();
  showDoor();
  if (shownPick !== (shownPick = `${view.area} ${view.door}`)) byId("side").scrollTop = 0;
  draw();
}

// It picks what has changed, which might otherwise go unseen.
function retrace(from, to, done) {
  const before = site;
  travel(from, to);
  const changed = (list) => living(site[list]).find(([at, record]) => record !== before[list][at])?.[0];
  say(site === before ? `Nothing can be ${done}.` : `One change is ${done}.`);
  pick(changed("areas") === undefined ? { door: changed("doors") } : { area: changed("areas") });
}

byId("undo").addEventListener("click", () => retrace(past, future, "undone"));
byId("redo").addEventListener("click", () => retrace(future, past, "redone"));
chooseTool(data.picture ? "areas" : "look");
refresh();
keepDrawn(draw);
