
const ZOOM_STEP = 1.6;
const TAP = 6; // pixels that a finger may slip

// Lets buttons, keys, the wheel and fingers move a map. In a page that scrolls, the wheel needs Ctrl.
// If `onGrab` gives a `move` and a `drop`, the drag is theirs. A press that goes nowhere is a tap, and calls neither.
function makeMovable(map, draw, { ownsWheel = false, onTap = (pixel) => tellNearest(map, pixel), onGrab = () => null } = {}) {
  const { svg } = map;
  const pointers = new Map();
  let [travelled, isDue, grabbed] = [0, false, null];
  const pixel = (event) => map.pixelOf(event);
  const drawSoon = () => {
    if (isDue) return;
    isDue = true;
    requestAnimationFrame(() => {
      isDue = false;
      draw();
    });
  };
  const move = (...how) => {
    map.move(...how);
    drawSoon();
  };
  const release = (event) => {
    const last = pointers.get(event.pointerId);
    if (!pointers.delete(event.pointerId)) return;
    const dragged = map.isHeld && grabbed;
    [grabbed, map.isHeld] = [null, false];
    if (dragged) {
      dragged.drop(last);
      drawSoon();
    } else if (travelled < TAP && event.type === "pointerup") onTap(pixel(event));
  };

  byId("zoom-in").addEventListener("click", () => move(ZOOM_STEP));
  byId("zoom-out").addEventListener("click", () => move(1 / ZOOM_STEP));
  svg.addEventListener("keydown", (event) => {
    const drag = { ArrowLeft: [80, 0], ArrowRight: [-80, 0], ArrowUp: [0, 80], ArrowDown: [0, -80] }[event.key];
    if (!drag || map.zoom === 1 || event.defaultPrevented) return;
    event.preventDefault();
    move(1, drag);
  });
  svg.addEventListener("wheel", (event) => {
    if (!ownsWheel && !event.ctrlKey) return;
    event.preventDefault();
    move(ZOOM_STEP ** -Math.max(-1, Math.min(1, event.deltaY / 100)), [0, 0], pixel(event));
  }, { passive: false });

  svg.addEventListener("pointerdown", (event) => {
    if (event.button || map.isHeld) return;
    [travelled, grabbed] = pointers.size ? [Infinity, null] : [0, onGrab(pixel(event))];
    pointers.set(event.pointerId, pixel(event));
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return;
    const [before, now] = [pointers.get(event.pointerId), pixel(event)];
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    pointers.set(event.pointerId, now);
    travelled += distance(before, now);
    if (grabbed) {
      if (travelled < TAP) return;
      map.isHeld = true;
      grabbed.move(now);
      drawSoon();
    } else if (other) move(distance(now, other) / distance(before, other) || 1, [0, 0], other);
    else if (map.zoom > 1) move(1, [now[0] - before[0], now[1] - before[1]]);
  });
  svg.addEventListener("pointerup", release);
  svg.addEventListener("pointercancel", release);
  // Or a finger that drags something up or down would scroll the page.
  svg.addEventListener("touchstart", (event) => grabbed && event.preventDefault(), { passive: false });
}
