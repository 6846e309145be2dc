
// What a click, a tap or a drag on the map does with each tool.
const REACH = { mouse: 14, touch: 20, look: 24, door: 7 }; // pixels from a tap to the thing that it means
const HINTS = {
  look: "Click a place or a door to see it, and change it. Zoom in and drag to move about.",
  areas: "Click where a room or area is, and type its name. Drag an area to move it.",
  doors: "Click one area and then another to join them. For a stair, join its two ends, however far apart.",
};
let pointerType = "mouse";

const nearest = (things, reach) => things.reduce((best, thing) => (thing[0] < best[0] ? thing : best), [reach, null]);
const areaNear = (pixel) => nearest(living(site.areas).map(([area]) => [distance(pixel, spotOf(area)), area]), view.tool === "look" ? REACH.look : (REACH[pointerType] ?? REACH.mouse));

function doorNear(pixel) {
  const gap = (start, end) => {
    const share = ((pixel[0] - start[0]) * (end[0] - start[0]) + (pixel[1] - start[1]) * (end[1] - start[1])) / distance(start, end) ** 2;
    return distance(pixel, partWay(start, end, Math.min(1, Math.max(0, share || 0))));
  };
  return nearest(map.shownEdges.flatMap(({ edge, line }) => line.slice(1).map((end, at) => [gap(line[at], end), edge.door])), REACH.door * (pointerType === "touch" ? 1.5 : 1));
}

// A position is never off the picture.
function pointAt(pixel) {
  const box = data.picture?.box;
  return map.unproject(pixel).map((at, axis) => (box ? Math.min(Math.max(at, box[axis]), box[axis + 2]) : at));
}

function chooseTool(tool) {
  Object.assign(view, { tool, joining: null, cursor: tool === "look" ? null : view.cursor });
  for (const button of document.querySelectorAll("[data-tool]")) button.setAttribute("aria-pressed", button.dataset.tool === tool);
  map.svg.dataset.using = tool;
  say("");
}

function tap(pixel) {
  const [[areaGap, area], [doorGap, door]] = [areaNear(pixel), doorNear(pixel)];
  say("");
  if (view.joining !== null) finishDoor(area);
  else if (area !== null && (door === null || areaGap < doorGap + REACH.mouse)) view.tool === "doors" ? startDoor(area) : pick({ area });
  else if (door !== null) pick({ door });
  else if (view.tool === "areas") placeArea(pixel);
  else pick({});
}

function placeArea(pixel) {
  if (distance(map.project(pointAt(pixel)), pixel) > 1) return say("That is beside the picture. Click on it.", true);
  const isAdded = attempt(() => void Object.assign(view, { area: addArea(positionAt(pointAt(pixel))), door: null }));
  if (!isAdded) return;
  Object.assign(byId("naming"), { hidden: false, value: nameOf(view.area) });
  drawPointer();
  byId("naming").focus({ preventScroll: true });
  byId("naming").select();
  say("Type its name, and press Enter. Then click on the next room, or go on to “Add doors”.");
}

// After Enter, a name that is refused stays there to be put right.
function finishNaming(mayRetry) {
  const field = byId("naming");
  if (field.hidden) return;
  const before = site;
  const isNamed = attempt(() => rename(view.area, field.value));
  if (site !== before) past.pop(); // adding and naming are one step
  if (!isNamed && mayRetry) return;
  field.hidden = true;
  if (mayRetry) map.svg.focus({ preventScroll: true });
}

function startDoor(area) {
  view.joining = area;
  pick({ area });
  say(`Now click the area that ${nameOf(area)} leads to. You can zoom and move on the way; Escape stops.`);
}

function finishDoor(area) {
  const from = view.joining;
  if (area === null) return say(`Click on the dot of an area to join it to ${nameOf(from)}, or on ${nameOf(from)} again to stop.`);
  view.joining = null;
  if (area === from) drawPointer();
  else addDoor(from, area);
}

function addDoor(from, to) {
  return attempt(() => {
    const before = site;
    Object.assign(view, { door: join(from, to), area: null });
    const what = doorName(site.doors[view.door]);
    return site === before ? `There is a door ${what} already.` : `Added the door ${what}, which takes ${timeText(1)}. Change that under “Door”, or join two more.`;
  });
}

function moveArea(area, pixel) {
  attempt(() => {
    Object.assign(view, { area, door: null, dragged: null });
    amend("areas", area, { at: positionAt(pointAt(pixel)) });
    shownSite = null; // even a drag that ends where it began has changed the drawing
  });
}

function grab(pixel) {
  const [, area] = areaNear(pixel);
  if (area === null || view.tool === "look") return null;
  if (view.tool === "doors") {
    return { move: (end) => Object.assign(view, { joining: area, pointer: end }), drop: (end) => finishDoor(areaNear(end)[1] ?? area) };
  }
  const [x, y] = spotOf(area);
  const shifted = (end) => [x + end[0] - pixel[0], y + end[1] - pixel[1]];
  const move = (end) => {
    view.dragged = { area, point: pointAt(shifted(end)) };
    updateData();
  };
  return { move, drop: (end) => moveArea(area, shifted(end)) };
}

// What was being typed belongs to what was picked before this press.
map.svg.addEventListener("pointerdown", (event) => {
  [pointerType, view.cursor] = [event.pointerType, null];
  map.svg.focus({ preventScroll: true });
});
// After a tap, the browser's mouse press would take the focus from the new area's name.
map.svg.addEventListener("mousedown", (event) => event.preventDefault());
map.svg.addEventListener("pointermove", (event) => {
  view.pointer = map.pixelOf(event);
  if (view.joining !== null) drawPointer();
});
byId("naming").addEventListener("blur", () => finishNaming(false));
for (const button of document.querySelectorAll("[data-tool]")) {
  button.addEventListener("click", (event) => {
    chooseTool(button.dataset.tool);
    if (!event.detail) map.svg.focus(); // by a key
    drawPointer();
  });
}
makeMovable(map, draw, { ownsWheel: true, onTap: tap, onGrab: grab });
