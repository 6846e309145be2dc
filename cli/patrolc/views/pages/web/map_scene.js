
// Draws the site as it is now. `data` numbers only the areas that are left, and then the points along slow doors.
const map = new SiteMap(byId("map"));
const asRead = { ...data };
const CLOSE_EDGE = 90; // pixels of a usual edge, when the map goes to a place
const BOW = 0.16; // of a door's length, between doors that join the same two areas
const view = { tool: "look", area: null, door: null, joining: null, pointer: null, cursor: null, dragged: null, matches: [] };
let vertexOf = new Map();

const pairOf = ({ from, to }) => `${Math.min(from, to)} ${Math.max(from, to)}`;
const isMoved = (area) => view.dragged?.area === area || differs(site.areas[area].at, original.areas[area]?.at);
const spotOf = (area) => map.project(pointOf(area));
const readLines = byPair(asRead.edges);

function byPair(edges) {
  const groups = new Map();
  for (const edge of edges) groups.set(pairOf(edge), [...(groups.get(pairOf(edge)) ?? []), edge]);
  return groups;
}

function pointOf(area) {
  const { origin, scale } = editing.frame;
  if (view.dragged?.area === area) return view.dragged.point;
  return isMoved(area) ? site.areas[area].at.map((at, axis) => (at - origin[axis]) / scale[axis]) : asRead.points[area];
}

function positionAt(point) {
  const { origin, scale, digits } = editing.frame;
  return point.map((at, axis) => Number((origin[axis] + scale[axis] * at).toFixed(digits)));
}

const positionOf = (area) => site.areas[area].at ?? positionAt(pointOf(area));

function pointAlong(line, share) {
  const leg = Math.min(Math.floor(share * (line.length - 1)), line.length - 2);
  return partWay(line[leg], line[leg + 1], share * (line.length - 1) - leg);
}

// A door keeps the line that it came with, which bends round what is in its way, until one of its ends moves.
function lineOf(door, twins) {
  const [lane, read] = [twins.indexOf(door), readLines.get(pairOf(door))];
  if (read?.length === twins.length && !isMoved(door.from) && !isMoved(door.to)) return read[lane].from === door.from ? read[lane].line : [...read[lane].line].reverse();
  const [start, end] = [pointOf(door.from), pointOf(door.to)];
  const [[x, y], bow] = [partWay(start, end, 0.5), BOW * Math.ceil(lane / 2) * (-1) ** lane * (door.from < door.to ? 1 : -1)];
  return bow ? [start, [x - bow * (end[1] - start[1]), y + bow * (end[0] - start[0])], end] : [start, end];
}

function updateData() {
  const areas = living(site.areas).map(([at]) => at);
  vertexOf = new Map(areas.map((area, vertex) => [area, vertex]));
  const vertices = (some) => some.filter((area) => vertexOf.has(area)).map((area) => vertexOf.get(area));
  const doors = living(site.doors).map(([number, door]) => ({ ...door, number })).sort((a, b) => a.takes - b.takes);
  const twins = byPair(doors);
  Object.assign(data, { named: areas.length, names: areas.map(nameOf), points: areas.map(pointOf) });
  data.edges = doors.map((door) => {
    const [line, [from, to]] = [lineOf(door, twins.get(pairOf(door))), vertices(inWalkingOrder(door))];
    for (let step = 1; step < door.takes && data.points.length < editing.limits.areas; step++) {
      data.points.push(pointAlong(line, step / door.takes));
      data.names.push(`${doorName(door)}: ${timeText(door.takes)}`);
    }
    return { from, to, line: door.way === "backward" ? [...line].reverse() : line, oneWay: door.way !== "both", rules: doorRules(door), street: door.street, door: door.number };
  });
  data.entries = vertices(areas.filter((area) => site.areas[area].entries.length));
  data.targets = vertices(areas.filter((area) => site.areas[area].target));
  for (const role of ["exits", "bases"]) data[role] = vertices(asRead[role]);
  data.sights = asRead.sights.map(vertices);
  data.sensors = asRead.sensors.map(([area, text]) => [vertexOf.get(area), text]);
  measureSite();
}

function draw() {
  const width = isPrinting ? PRINTED_WIDTH : map.svg.clientWidth;
  const highest = isPrinting ? PRINTED_WIDTH : Math.max(300, Math.min(innerHeight - 235, 1.1 * width));
  map.begin(width, data.picture ? Math.min(300, highest) : highest, highest);
  for (const area of view.matches) map.disc(spotOf(area), 1.3 * map.markSize, "match");
  const door = map.shownEdges.find(({ edge }) => edge.door === view.door);
  if (door) map.add("path", { d: pathOf([door.line]), class: "picked door screen" });
  if (view.area !== null) map.disc(spotOf(view.area), 1.4 * map.markSize, "picked screen");
  const named = [...(view.area === null ? [] : [view.area]), ...(view.matches.length <= 6 ? view.matches : [])];
  map.places({ named: named.map((area) => vertexOf.get(area)) });
  map.add("path", { id: "new-door", class: "screen" });
  map.add("path", { id: "cursor", class: "screen" });
  drawPointer();
}

// These follow every move of the mouse or the keys, so they are drawn by themselves.
function drawPointer() {
  const [end, [x, y] = []] = [view.cursor ?? view.pointer, view.cursor ?? undefined];
  byId("new-door").setAttribute("d", view.joining !== null && end ? pathOf([[spotOf(view.joining), end]]) : "");
  byId("cursor").setAttribute("d", view.cursor ? `M${x - 14},${y}h10m8,0h10M${x},${y - 14}v10m0,8v10` : "");
  if (!byId("naming").hidden) {
    const [left, top] = spotOf(view.area);
    const frame = map.svg.getBoundingClientRect();
    const parent = byId("naming").offsetParent?.getBoundingClientRect() ?? frame;
    const x = Math.max(0, Math.min(left - byId("naming").offsetWidth / 2, map.width - byId("naming").offsetWidth));
    Object.assign(byId("naming").style, { left: `${frame.left - parent.left + x}px`, top: `${frame.top - parent.top + top + (top > 60 ? -48 : 20)}px` });
  }
}

function goTo(area) {
  if (map.isDense && !data.picture) map.move(CLOSE_EDGE / (usualEdge * map.scale));
  if (map.zoom > 1) map.centre = [...pointOf(area)];
  pick({ area });
}
