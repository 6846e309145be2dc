
// Draws guards and intruders on a map, large or small.

const COLOURS = 6;
const TAIL = 4; // rounds; a longer trail of a walk by dice, or of a night, is a scribble

function guardsOf(patrol) {
  return patrol.routes.map((route, unit) => ({
    ...data.units[unit], route, isLap: Boolean(patrol.period), range: patrol.ranges?.[unit], className: `patrol unit-${unit % COLOURS}`, initial: unit + 1,
  }));
}

// A walker keeps to the right, so that a way there and back shows as two lines.
function legOf(view, move, aside) {
  const [[x1, y1], [x2, y2]] = move.map((vertex) => view.place(vertex));
  const share = aside / (Math.hypot(x2 - x1, y2 - y1) || 1);
  return [[x1, y1], [x2, y2]].map(([x, y]) => [x - share * (y2 - y1), y + share * (x2 - x1)]);
}

function drawPath(view, vertices, className, aside) {
  const moves = vertices.slice(1).map((vertex, at) => [vertices[at], vertex]).filter(([from, to]) => from !== to);
  const legs = moves.map((move) => legOf(view, move, aside));
  if (!legs.length) return;
  view.add("path", { d: pathOf([legs.flat()]), class: `trail ${className}` });
  let unmarked = 30;
  for (const leg of legs) {
    unmarked += distance(...leg);
    if (unmarked < 55) continue;
    view.arrowhead(...leg, 0.6, view.isSmall ? 4.5 : 6.5, `heading ${className}`);
    unmarked = 0;
  }
}

// Every move that the dice may give, and a disc for the share of time at each place.
function drawRange(view, { shares, moves }, className, aside) {
  for (const [vertex, share] of shares) view.disc(view.place(vertex), view.markSize * (0.8 + 2.6 * Math.sqrt(share)), `stay ${className}`);
  view.add("path", { d: pathOf(moves.map((move) => legOf(view, move, aside))), class: `trail ${className}` });
}

// Up to a round or, for `null`, all of them.
function drawTrails(view, walkers, round) {
  walkers.forEach(({ route, isLap, range, className, taken, before = 0 }, at) => {
    const aside = view.isDense ? 1.5 + (at % 2) : 3 + 2.5 * (at % 3);
    if (range && round === null) return drawRange(view, range, className, aside);
    const from = className !== "evader" && (range || data.times) ? Math.max(0, round - TAIL) : 0;
    const passed = isLap ? [...route, route[0]] : route.slice(from, (round ?? Infinity) - before + 1).filter((vertex) => vertex !== null);
    const waits = className === "evader" ? [] : passed.filter((vertex, step) => vertex === passed[step - 1]);
    for (const vertex of new Set(waits)) view.disc(view.place(vertex), view.markSize * 2, `stay ${className}`);
    drawPath(view, passed.slice(0, (taken ?? Infinity) + 1), className, aside);
    drawPath(view, passed.slice(taken ?? Infinity), "getaway", aside);
  });
}

const crowdOf = (marker, markers) => markers.filter(({ at }) => String(at) === String(marker.at));

// A marker is `at` one vertex, or between two. Those that share a spot stand in a ring.
// Call this before the names are written, so that they keep clear, and `drawMarkers` after.
function placeMarkers(view, markers) {
  const radius = view.isSmall ? 7 : view.isDense ? 8.5 : 10;
  return markers.map((marker) => {
    const crowd = crowdOf(marker, markers);
    const [x, y] = partWay(view.place(marker.at[0]), view.place(marker.at.at(-1)), 0.5);
    const angle = Math.PI * (1 + (2 * crowd.indexOf(marker)) / crowd.length);
    const apart = crowd.length > 1 ? (0.85 * radius) / Math.sin(Math.PI / crowd.length) : 0;
    const point = [x + apart * Math.cos(angle), y + apart * Math.sin(angle)];
    view.labels.keepClear(point, radius);
    return { ...marker, point, radius };
  });
}

function drawMarkers(view, placed) {
  for (const { point, radius, className, initial, text } of placed) {
    addShape(view.disc(point, radius, `marker ${className}`), "title", {}, text);
    view.add("text", { x: point[0], y: point[1], class: "initial" }, initial);
  }
}

// A tap tells of all who stand on one spot. Away from the markers, it tells of the place or door.
function tellOfMarkers(view, placed, pixel) {
  const [nearest] = placed.filter(({ point, radius }) => distance(point, pixel) <= radius + TAP).sort((a, b) => distance(a.point, pixel) - distance(b.point, pixel));
  if (nearest) showTip(view, nearest.point, crowdOf(nearest, placed).map(({ text }) => text).join("; "));
  else tellNearest(view, pixel);
}

function guardMarkers(guards, round) {
  return guards
    .filter((guard) => postAt(guard, round) !== null)
    .map((guard) => ({ ...guard, at: [postAt(guard, round)], text: whereabouts(guard, round) }));
}
