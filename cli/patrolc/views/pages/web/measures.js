
const data = JSON.parse(byId("data").textContent);
const STRAIGHT = 0.97; // the cosine of the sharpest bend that a street's name may span
let extent, siteCentre, usualEdge, stretches, hasStreets, junctions, sensors, edgeAngles;

// Works out what follows from `data`. A page that changes it calls this again.
function measureSite() {
  const box = data.picture?.box;
  const drawn = [...data.points, ...data.edges.flatMap(({ line }) => line), ...(box ? [box.slice(0, 2), box.slice(2)] : [])];
  const ranges = [0, 1].map((axis) => {
    const all = drawn.map((point) => point[axis]);
    return all.length ? [all.reduce((a, b) => Math.min(a, b)), all.reduce((a, b) => Math.max(a, b))] : [0, 1];
  });
  extent = ranges.map(([least, most]) => most - least);
  if (!extent.some(Boolean)) extent = [1, 0];
  siteCentre = ranges.map(([least, most]) => (least + most) / 2);
  usualEdge = data.edges.map(({ line }) => distance(line[0], line.at(-1))).sort((a, b) => a - b)[data.edges.length >> 1] || 1;
  stretches = streetStretches(data.edges, data.points);
  hasStreets = stretches.length > 0;
  // These are named after their streets.
  junctions = new Set(data.edges.flatMap(({ from, to, street }) => [from, to].filter((end) => street && data.names[end].includes(street))));
  sensors = new Map(data.sensors);
  edgeAngles = data.names.map(() => []); // as on the screen, where y runs down
  for (const { from, to, line } of data.edges) {
    for (const [vertex, [x1, y1], [x2, y2]] of [[from, line[0], line[1]], [to, line.at(-1), line.at(-2)]]) {
      edgeAngles[vertex].push(Math.atan2(y1 - y2, x2 - x1));
    }
  }
}

// Where a street's name may go, the longest first: its straight runs of edges, and each edge by itself.
function streetStretches(edges, points) {
  const named = edges.filter(({ street, line }) => street && line.length === 2);
  const leaving = points.map(() => []);
  for (const { from, to, street } of named) {
    leaving[from].push({ street, next: to });
    leaving[to].push({ street, next: from });
  }
  const heading = (from, to) => Math.atan2(points[to][1] - points[from][1], points[to][0] - points[from][0]);
  const length = ({ ends }) => distance(points[ends[0]], points[ends[1]]);
  const extended = (start, end, street) => {
    const isAhead = ({ next }) => length({ ends: [end, next] }) > 0 && Math.cos(heading(end, next) - heading(start, end)) > STRAIGHT;
    const onward = leaving[end].find((way) => way.street === street && isAhead(way));
    return onward ? extended(start, onward.next, street) : end;
  };
  const runs = named.map(({ from, to, street }) => ({ street, ends: [extended(to, from, street), extended(from, to, street)] }));
  return [...runs, ...named.map(({ from, to, street }) => ({ street, ends: [from, to] }))].sort((a, b) => length(b) - length(a));
}

measureSite();
