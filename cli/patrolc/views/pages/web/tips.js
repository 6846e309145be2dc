
// A finger cannot hover, so a tap shows what a tooltip would.
const mapTip = Object.assign(document.createElement("div"), { className: "map-tip screen", role: "status", hidden: true });
const TIP_REACH = { place: 16, edge: 10 }; // pixels
document.body.append(mapTip);
addEventListener("pointerdown", hideTip);
addEventListener("scroll", hideTip);
addEventListener("keydown", hideTip);

function edgeTitle({ from, to, oneWay, rules, street }) {
  const notes = [street, oneWay && "one way", rules].filter(Boolean).join(", ");
  return `${data.names[from]} ${oneWay ? "to" : "–"} ${data.names[to]}${notes && ": "}${notes}`;
}

function hideTip() {
  mapTip.hidden = true;
}

function showTip(map, pixel, text) {
  const { x, y } = new DOMPoint(...pixel).matrixTransform(map.svg.getScreenCTM());
  Object.assign(mapTip, { hidden: false, textContent: text });
  mapTip.style.left = "0";
  const { width, height } = mapTip.getBoundingClientRect();
  mapTip.style.left = `${Math.max(4, Math.min(x - width / 2, document.documentElement.clientWidth - width - 4))}px`;
  mapTip.style.top = `${y > height + 18 ? y - height - 14 : y + 14}px`;
}

// Tells of the place or the door at a pixel. A place wins unless the door is much nearer.
function tellNearest(map, pixel) {
  const foot = (start, end) => {
    const share = ((pixel[0] - start[0]) * (end[0] - start[0]) + (pixel[1] - start[1]) * (end[1] - start[1])) / distance(start, end) ** 2;
    return partWay(start, end, Math.min(1, Math.max(0, share || 0)));
  };
  const place = nearestTo(pixel, data.points.slice(0, data.named).map((_, vertex) => ({ vertex, point: map.place(vertex) })), TIP_REACH.place);
  const door = nearestTo(pixel, map.shownEdges.flatMap(({ edge, line }) => line.slice(1).map((end, at) => ({ edge, point: foot(line[at], end) }))), TIP_REACH.edge);
  const isDoor = door && (!place || distance(pixel, place.point) > distance(pixel, door.point) + TIP_REACH.edge);
  if (isDoor) showTip(map, door.point, edgeTitle(door.edge));
  else if (place) showTip(map, place.point, map.placeMarks.title(place.vertex));
}
