
const ROOMY_EDGE = 42; // pixels; with shorter edges the marks shrink

// A map in an SVG element. `begin` draws the picture and the edges, and `places` the vertices and names; a page adds its own between.
class SiteMap extends SiteView {
  static #NARROWEST = 150; // pixels; a hidden frame has none at all
  static #MANY_PLACES = 30; // these get more paper
  static #ROOM_FOR_NAME = 12000; // square pixels; with fewer for each place, the letters shrink
  static #PRINTED_HEIGHT = 600; // pixels, which leave room for a key on the page
  static #MOST_TITLED = 400; // edges in view; more would make it slow to pan
  static #backdrops = new WeakMap();

  // With `focus`, it shows only the surroundings of those vertices.
  constructor(svg, focus = null) {
    super();
    this.svg = svg;
    this.focus = focus;
    this.isSmall = svg.classList.contains("small");
    if (this.isSmall) svg.onclick = (event) => tellNearest(this, this.pixelOf(event));
  }

  // It is as tall as the site needs, between the two heights.
  begin(room, lowest, highest) {
    const width = Math.max(room, SiteMap.#NARROWEST);
    const needsPaper = isPrinting && !this.isSmall && data.named > SiteMap.#MANY_PLACES;
    const margin = data.picture && !this.focus ? (this.isSmall ? 10 : 18) : this.isSmall ? 22 : width < 500 ? 30 : 46;
    this.frame(width, lowest, Math.max(highest, needsPaper ? SiteMap.#PRINTED_HEIGHT : SiteMap.#NARROWEST * 0.6), margin);
    if (this.focus) this.closeIn(this.focus, margin, ROOMY_EDGE / usualEdge);
    this.isDense = usualEdge * this.scale < (this.isSmall ? ROOMY_EDGE / 2 : ROOMY_EDGE);
    this.markSize = (this.isDense ? 7 : usualEdge * this.scale < 1.4 * ROOMY_EDGE ? 8.5 : 10) * (this.isSmall ? 0.6 : 1);
    const isBusy = this.isDense || hasStreets || data.named * SiteMap.#ROOM_FOR_NAME > this.width * this.height * this.zoom ** 2;
    this.labels = new Labels(this.svg, this.width, this.height, this.isSmall || needsPaper ? 10 : isBusy ? 11 : 13);
    this.svg.setAttribute("viewBox", `0 0 ${this.width} ${this.height}`);
    this.svg.classList.toggle("dense", this.isDense);
    this.svg.classList.toggle("zoomed", this.zoom > 1);
    this.svg.classList.toggle("pictured", Boolean(data.picture));
    hideTip();
    this.#clearToPicture();
    this.#edges();
    if (!this.isSmall) this.#sights();
  }

  // `named` are the vertices to label first, and `chances` those of a guard.
  places({ targets = data.targets, entries = data.entries, named = [], chances = new Map() } = {}) {
    this.placeMarks = new PlaceMarks(this, { targets, entries, chances });
    this.placeMarks.draw(named);
  }

  pixelOf({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    return [x, y];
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

  arrowhead(start, end, share, radius, className) {
    this.polygon(partWay(start, end, share), radius, 3, Math.atan2(end[1] - start[1], end[0] - start[0]), className);
  }

  // The picture's element stays, since a new one would load too late for a frame or for the printer.
  #clearToPicture() {
    let backdrop = SiteMap.#backdrops.get(this.svg);
    if (backdrop && backdrop.href !== data.picture?.href) backdrop = null;
    while (this.svg.lastChild && this.svg.lastChild !== backdrop?.group) this.svg.lastChild.remove();
    if (!data.picture) return void SiteMap.#backdrops.delete(this.svg);
    const { href, box: [left, bottom, right, top] } = data.picture;
    if (!backdrop) {
      backdrop = { href, group: this.add("g", { class: "picture" }) };
      addShape(backdrop.group, "rect", {});
      addShape(backdrop.group, "image", { href, preserveAspectRatio: "none" });
      SiteMap.#backdrops.set(this.svg, backdrop);
    }
    const [x, y] = this.project([left, top]);
    const frame = Object.entries({ x, y, width: (right - left) * this.scale, height: (top - bottom) * this.scale });
    for (const shape of backdrop.group.children) for (const [name, value] of frame) shape.setAttribute(name, value);
  }

  #edges() {
    const isNear = (line) => [this.width, this.height].every((size, axis) => line.some((point) => point[axis] >= 0) && line.some((point) => point[axis] <= size));
    this.shownEdges = data.edges.map((edge) => ({ edge, line: edge.line.map((point) => this.project(point)) })).filter(({ line }) => isNear(line));
    for (const className of ["edge", "edge restricted"]) {
      const some = this.shownEdges.filter(({ edge }) => Boolean(edge.rules) === (className !== "edge"));
      this.add("path", { d: pathOf(some.map(({ line }) => line)), class: className });
    }
    for (const { edge, line } of this.isSmall ? [] : this.shownEdges) {
      const middle = Math.floor((line.length - 1) / 2);
      if (edge.oneWay) this.arrowhead(line[middle], line[middle + 1], 0.6, this.isDense ? 3 : 6, "arrow");
      if (edge.oneWay && !this.isDense && !edge.street) this.labels.reserve(partWay(line[middle], line[middle + 1], 0.6), 3, "arrow");
      if (this.shownEdges.length <= SiteMap.#MOST_TITLED) addShape(this.add("path", { d: pathOf([line]), class: "titled" }), "title", {}, edgeTitle(edge));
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
}
