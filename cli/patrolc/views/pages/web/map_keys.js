
// On the map the arrow keys move a cross, and Enter clicks there.
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const STRIDE = { cross: 16, area: 4 }; // pixels
const KEYS_HINT = "Arrows move the cross, and Enter clicks. N goes to the next area. Shift and an arrow move the picked one.";
let isByKeys = false; // the cross stays away from someone who uses the mouse

// At the frame, the site slides instead.
function moveCross([dx, dy]) {
  const wanted = [view.cursor[0] + dx * STRIDE.cross, view.cursor[1] + dy * STRIDE.cross];
  if (map.shows(wanted, -4)) view.cursor = wanted;
  else map.move(1, [-dx * STRIDE.cross, -dy * STRIDE.cross]);
  draw();
  const [, area] = areaNear(view.cursor);
  say(area === null ? "" : `On ${nameOf(area)}.`);
}

function crossToNext(step) {
  const [, here] = areaNear(view.cursor);
  const at = places.findIndex(({ area }) => area === here);
  const { area, name } = places.at(at < 0 ? Math.min(0, step) : (at + step) % places.length);
  if (!map.shows(spotOf(area))) map.centre = [...pointOf(area)];
  view.cursor = spotOf(area);
  draw();
  say(`On ${name}.`);
}

function showCross() {
  view.cursor ??= view.area !== null && map.shows(spotOf(view.area)) ? spotOf(view.area) : [map.width / 2, map.height / 2];
  pointerType = "mouse";
}

function onMapKey({ key, shiftKey }) {
  const arrow = ARROWS[key];
  if (key === "Delete" || key === "Backspace") deletePicked();
  else if (key === "Escape") {
    chooseTool(view.tool);
    pick({});
  } else if (arrow && shiftKey && view.area !== null) moveArea(view.area, spotOf(view.area).map((at, axis) => at + STRIDE.area * arrow[axis]));
  else if (["+", "=", "-"].includes(key)) {
    map.move(key === "-" ? 1 / ZOOM_STEP : ZOOM_STEP, [0, 0], view.cursor ?? undefined);
    draw();
  } else if (view.tool === "look" || !(arrow || /^(Enter| |n|N)$/.test(key))) return false;
  else {
    showCross();
    if (arrow) moveCross(arrow);
    else if (key.toLowerCase() !== "n") tap(view.cursor);
    else if (places.length) crossToNext(shiftKey ? -1 : 1);
  }
  return true;
}

// It listens on the way down, to come before the keys that pan.
byId("map-section").addEventListener("keydown", (event) => {
  if (event.target === map.svg && !(event.ctrlKey || event.metaKey || event.altKey) && onMapKey(event)) event.preventDefault();
}, true);
addEventListener("keyup", (event) => {
  if (event.target !== map.svg || view.tool === "look" || view.cursor || !["Tab", "Enter", " "].includes(event.key) || !isByKeys) return;
  showCross();
  drawPointer();
  say("");
});
addEventListener("pointerdown", () => (isByKeys = false), true);

byId("naming").addEventListener("keydown", (event) => {
  if (event.isComposing || !["Enter", "Escape"].includes(event.key)) return;
  if (event.key === "Escape") byId("naming").value = nameOf(view.area);
  finishNaming(true);
});

addEventListener("keydown", (event) => {
  isByKeys ||= event.key === "Tab";
  const key = event.key.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || event.altKey || !["z", "y", "s"].includes(key)) return;
  if (key !== "s" && event.target.matches("input:not([type=checkbox])") && event.target.dataset.isTyped) return; // the field's own undo
  event.preventDefault();
  if (event.target.matches("input")) map.svg.focus({ preventScroll: true });
  byId(key === "s" ? "save" : key === "y" || event.shiftKey ? "redo" : "undo").click();
});
addEventListener("input", ({ target }) => (target.dataset.isTyped = "yes"));
for (const moment of ["change", "focusout"]) addEventListener(moment, ({ target }) => delete target.dataset?.isTyped);
