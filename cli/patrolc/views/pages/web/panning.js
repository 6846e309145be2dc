
const ZOOM_STEP = 1.6;
const TAP = 6; // pixels that a finger may slip

// Lets buttons, keys, the wheel and fingers move a map. In a page that scrolls, the wheel needs Ctrl.
function makeMovable(map, draw, { ownsWheel = false, onTap = () => {} } = {}) {
  const { svg } = map;
  const pointers = new Map();
  let [travelled, isDue] = [0, false];
  const pixel = (event) => {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    return [x, y];
  };
  const move = (...how) => {
    map.move(...how);
    if (isDue) return;
    isDue = true;
    requestAnimationFrame(() => {
      isDue = false;
      draw();
    });
  };

  byId("zoom-in").addEventListener("click", () => move(ZOOM_STEP));
  byId("zoom-out").addEventListener("click", () => move(1 / ZOOM_STEP));
  svg.addEventListener("keydown", (event) => {
    const drag = { ArrowLeft: [80, 0], ArrowRight: [-80, 0], ArrowUp: [0, 80], ArrowDown: [0, -80] }[event.key];
    if (!drag || map.zoom === 1) return;
    event.preventDefault();
    move(1, drag);
  });
  svg.addEventListener("wheel", (event) => {
    if (!ownsWheel && !event.ctrlKey) return;
    event.preventDefault();
    move(ZOOM_STEP ** -Math.max(-1, Math.min(1, event.deltaY / 100)), [0, 0], pixel(event));
  }, { passive: false });

  svg.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, pixel(event));
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return;
    const [before, now] = [pointers.get(event.pointerId), pixel(event)];
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    pointers.set(event.pointerId, now);
    travelled += distance(before, now);
    if (other) move(distance(now, other) / distance(before, other) || 1, [0, 0], other);
    else if (map.zoom > 1) move(1, [now[0] - before[0], now[1] - before[1]]);
  });
  svg.addEventListener("pointerup", (event) => pointers.delete(event.pointerId) && travelled < TAP && onTap(pixel(event)));
  svg.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
}
