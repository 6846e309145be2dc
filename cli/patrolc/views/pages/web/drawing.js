
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);

const PRINTED_WIDTH = 690; // pixels, which fit A4 and Letter
const ROOMY_EDGE = 42; // pixels; with shorter edges the marks shrink and most names wait for a zoom
const NARROWEST = 150; // pixels; a hidden frame has none at all
const MOST_ZOOM = 200;
const drawnPoints = data.points.concat(data.edges.flatMap((edge) => edge.line));
const extent = [0, 1].map((axis) => drawnPoints.reduce((most, point) => Math.max(most, point[axis]), 0));
const edgeLength = (edge) => distance(edge.line[0], edge.line.at(-1));
const usualEdge = data.edges.map(edgeLength).sort((a, b) => a - b)[data.edges.length >> 1] || 1;
const stretches = streetStretches(data.edges, data.points);
const hasStreets = stretches.length > 0;
const sensors = new Map(data.sensors);
const edgeAngles = data.names.map(() => []); // as on the screen, where y runs down
for (const { from, to, line } of data.edges) {
  for (const [vertex, [x1, y1], [x2, y2]] of [[from, line[0], line[1]], [to, line.at(-1), line.at(-2)]]) {
    edgeAngles[vertex].push(Math.atan2(y1 - y2, x2 - x1));
  }
}
let isPrinting = false;

function percent(chance) {
  return chance < 0.005 ? "<1%" : chance > 0.995 && chance < 1 - 1e-9 ? ">99%" : `${Math.round(100 * chance)}%`;
}

// Maps are drawn in the pixels that they get, so that their text keeps its size on a phone and on paper.
function keepDrawn(draw) {
  // A notebook's frame can get its width after the page has loaded, without a resize event.
  let width = document.documentElement.clientWidth;
  const redraw = () => width !== (width = document.documentElement.clientWidth) && !isPrinting && draw();
  new ResizeObserver(() => requestAnimationFrame(redraw)).observe(document.documentElement);
  for (const moment of ["beforeprint", "afterprint"]) {
    addEventListener(moment, () => {
      isPrinting = moment === "beforeprint";
      draw();
    });
  }
  draw();
}

const pathOf = (lines) => lines.map((line) => `M${line.map((point) => point.map((at) => at.toFixed(1))).join("L")}`).join("");

// A view of the site in an SVG element. `begin` draws the edges and `places` the vertices; a page adds its own between.
class SiteMap {
  zoom = 1;
  centre = extent.map((size) => size / 2);

  // With `focus`, it shows only the surroundings of those vertices.
  constructor(svg, focus = null) {
    this.svg = svg;
    this.focus = focus;
    this.isSmall = svg.classList.contains("small");
  }

  // It is as tall as the site needs, between the two heights.
  begin(room, lowest, highest) {
    const [width, tallest] = [Math.max(room, NARROWEST), Math.max(highest, NARROWEST * 0.6)];
    const margin = this.isSmall ? 22 : width < 500 ? 30 : 46;
    this.fit = Math.min((width - 2 * margin) / (extent[0] || 0.01), (tallest - 2 * margin) / (extent[1] || 0.01));
    [this.width, this.height] = [width, Math.max(lowest, Math.round(extent[1] * this.fit + 2 * margin))];
    if (this.focus) this.#closeIn(margin);
    this.isDense = usualEdge * this.scale < (this.isSmall ? ROOMY_EDGE / 2 : ROOMY_EDGE);
    this.markSize = (this.isDense ? 7 : 10) * (this.isSmall ? 0.6 : 1);
    this.labels = new Labels(this.svg, this.width, this.height, this.isSmall ? 10 : this.isDense || hasStreets ? 11 : 13);
    this.svg.setAttribute("viewBox", `0 0 ${this.width} ${this.height}`);
    this.svg.classList.toggle("dense", this.isDense);
    this.svg.classList.toggle("zoomed", this.zoom > 1);
    this.svg.replaceChildren();
    this.#edges();
    if (!this.isSmall) this.#sights();
  }

  get scale() {
    return this.fit * this.zoom;
  }

  project([x, y]) {
    return [this.width / 2 + (x - this.centre[0]) * this.scale, this.height / 2 - (y - this.centre[1]) * this.scale];
  }

  place(vertex) {
    return this.project(data.points[vertex]);
  }

  shows([x, y]) {
    return x >= 0 && x <= this.width && y >= 0 && y <= this.height;
  }

  // Zooms about a pixel, and then drags the site by so many.
  move(factor, [dx, dy] = [0, 0], [x, y] = [this.width / 2, this.height / 2]) {
    const before = this.scale;
    this.zoom = Math.min(MOST_ZOOM, Math.max(1, this.zoom * factor));
    const growth = 1 / before - 1 / this.scale;
    const shift = [(x - this.width / 2) * growth - dx / this.scale, dy / this.scale - (y - this.height / 2) * growth];
    this.centre = extent.map((size, axis) => (this.zoom === 1 ? size / 2 : Math.min(Math.max(this.centre[axis] + shift[axis], 0), size)));
  }

  add(tag, attributes, text) {
    return addShape(this.svg, tag, attributes, text);
  }

  disc([cx, cy], r, className) {
    return this.add("circle", { cx, cy, r, class: className });
  }

  polygon([x, y], radius, corners, turn, className) {
    const points = Array.from({ length: corners }, (_, corner) => {
      const angle = turn + (2 * Math.PI * corner) / corners;
      return [x + radius * Math.cos(angle), y + radius * Math.sin(angle)];
    });
    return this.add("polygon", { points: points.join(" "), class: className });
  }

  arrowhead([x1, y1], [x2, y2], share, radius, className) {
    this.polygon([x1 + share * (x2 - x1), y1 + share * (y2 - y1)], radius, 3, Math.atan2(y2 - y1, x2 - x1), className);
  }

  // `named` are the vertices to label first, and `chances` those of a guard.
  places({ targets = data.targets, entries = data.entries, named = [], chances = new Map() } = {}) {
    const roles = { targets: new Set(targets), entries: new Set(entries), bases: new Set(data.bases), exits: new Set(data.exits) };
    const marked = new Set([...targets, ...entries, ...data.bases, ...data.exits, ...sensors.keys()]);
    const isShown = (vertex) => this.shows(this.place(vertex));
    const plain = [...data.names.keys()].filter((vertex) => !marked.has(vertex) && isShown(vertex));
    if (!this.focus && usualEdge * this.scale > ROOMY_EDGE / 5) for (const vertex of plain) this.#vertex(vertex, roles, chances);
    for (const vertex of [...marked].filter(isShown)) this.labels.keepClear(this.place(vertex), this.#vertex(vertex, roles, chances) - 1);

    const reach = (vertex) => this.markSize * (sensors.has(vertex) || roles.exits.has(vertex) ? 1.4 : marked.has(vertex) ? 1.1 : 0.7);
    const label = (vertex, className, text = data.names[vertex]) => this.labels.beside(this.place(vertex), text, className, reach(vertex), edgeAngles[vertex]);
    const first = new Set([...named, ...(this.isSmall ? [] : this.isDense ? targets : marked)]);
    for (const vertex of [...first].filter(isShown)) label(vertex, this.isSmall ? "name" : "important");
    this.#streets();
    if (this.isSmall || this.isDense) return;
    // Where the streets have names, those of their junctions only repeat them.
    for (const vertex of plain) if (vertex < data.named && !first.has(vertex) && !hasStreets) label(vertex, "name");
    for (const [vertex, chance] of [...chances].sort((a, b) => b[1] - a[1])) if (isShown(vertex)) label(vertex, "chance", percent(chance));
    for (const edge of data.edges.filter((edge) => edge.rules)) {
      const [before, after] = this.#middle(edge);
      const point = before.map((at, axis) => (at + after[axis]) / 2);
      if (this.shows(point)) this.labels.beside(point, edge.rules, "rules", 2);
    }
  }

  #closeIn(margin) {
    const ranges = [0, 1].map((axis) => this.focus.map((vertex) => data.points[vertex][axis])).map((all) => [Math.min(...all), Math.max(...all)]);
    const room = [this.width, this.height].map((size, axis) => (size - 2 * margin) / (ranges[axis][1] - ranges[axis][0]));
    this.centre = ranges.map(([least, most]) => (least + most) / 2);
    this.zoom = Math.min(...room, ROOMY_EDGE / usualEdge) / this.fit;
  }

  #isNear({ line }) {
    const points = line.map((point) => this.project(point));
    return [this.width, this.height].every((size, axis) => points.some((point) => point[axis] >= 0) && points.some((point) => point[axis] <= size));
  }

  #middle(edge) {
    const at = Math.floor((edge.line.length - 1) / 2);
    return [this.project(edge.line[at]), this.project(edge.line[at + 1])];
  }

  #edges() {
    for (const className of ["edge", "edge restricted"]) {
      const edges = data.edges.filter((edge) => Boolean(edge.rules) === (className !== "edge") && this.#isNear(edge));
      this.add("path", { d: pathOf(edges.map((edge) => edge.line.map((point) => this.project(point)))), class: className });
    }
    for (const edge of this.isSmall ? [] : data.edges.filter((edge) => edge.oneWay)) {
      this.arrowhead(...this.#middle(edge), 0.6, this.isDense ? 3 : 6, "arrow");
    }
  }

  // Bowed, so that it does not hide an edge between the same vertices. It points at what is seen.
  #sights() {
    for (const sight of data.sights) {
      const [[x1, y1], [x2, y2]] = sight.map((vertex) => this.place(vertex));
      const bend = [(x1 + x2) / 2 + 0.25 * (y2 - y1), (y1 + y2) / 2 - 0.25 * (x2 - x1)];
      const short = Math.min(0.6, (2 * this.markSize) / distance(bend, [x2, y2]));
      const end = [x2 + short * (bend[0] - x2), y2 + short * (bend[1] - y2)];
      this.add("path", { d: `M${x1},${y1}Q${bend} ${end}`, class: "sight" });
      this.arrowhead(bend, end, 1, this.markSize / 2, "seen");
    }
  }

  // Gives the size of its mark.
  #vertex(vertex, roles, chances) {
    const [point, size, shapes] = [this.place(vertex), this.markSize, []];
    const mark = (radius, ...rest) => shapes.push(this.polygon(point, shapes.length ? size * 0.7 : radius, ...rest));
    if (roles.targets.has(vertex)) mark(size * 1.15, 4, 0, "target");
    if (roles.bases.has(vertex)) mark(size, 4, Math.PI / 4, "base");
    if (roles.entries.has(vertex)) mark(size * 1.05, 3, -Math.PI / 2, "entry");
    const ring = size * (shapes.length ? 1.3 : 0.9);
    if (!shapes.length) {
      const isNamed = vertex < data.named;
      shapes.push(this.disc(point, size * (this.isDense ? 0.28 : 0.48) * (isNamed ? 1 : 0.5), isNamed ? "vertex" : "waypoint"));
    }
    if (this.isSmall) return size;
    if (roles.exits.has(vertex)) shapes.push(this.polygon(point, ring * 1.35, 4, Math.PI / 4, "exit"));
    if (sensors.has(vertex)) shapes.push(this.disc(point, ring, "sensor"));
    const notes = [chances.has(vertex) && `guarded ${percent(chances.get(vertex))}`, sensors.has(vertex) && `sensor ${sensors.get(vertex)}`];
    for (const shape of shapes) addShape(shape, "title", {}, [data.names[vertex], ...notes.filter(Boolean)].join(", "));
    return size;
  }

  #streets() {
    for (const { street, ends } of stretches) this.labels.along(...ends.map((vertex) => this.place(vertex)), street);
  }
}
