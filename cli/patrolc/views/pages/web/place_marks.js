
// The marks of the vertices that a map shows, and the labels that they and the doors ask for.
class PlaceMarks {
  static #MOST_NAMED = 250; // in view; a larger crowd gets only the names that matter most
  static #MOST_DOTS = 800;
  static #FEW_JUNCTIONS = 15;
  static #FEW_RULES = 12; // so many go before the names of plain places
  static #OVERHANG = 16; // pixels that a mark may reach into view
  #reaches = new Map();

  constructor(map, { targets, entries, chances }) {
    Object.assign(this, { map, chances, targets: new Set(targets), entries: new Set(entries), bases: new Set(data.bases), exits: new Set(data.exits) });
    this.marked = new Set([...targets, ...entries, ...data.bases, ...data.exits, ...sensors.keys()]);
  }

  draw(named) {
    const { map, marked } = this;
    const near = [...data.names.keys()].filter((vertex) => map.shows(map.place(vertex), PlaceMarks.#OVERHANG));
    const places = near.filter((vertex) => vertex < data.named && map.shows(map.place(vertex)));
    const isCrowd = places.length > PlaceMarks.#MOST_NAMED || near.length > PlaceMarks.#MOST_DOTS;
    const plain = map.focus ? [] : near.filter((vertex) => !marked.has(vertex));
    for (const vertex of [...(isCrowd ? [] : plain), ...near.filter((vertex) => marked.has(vertex))]) this.#mark(vertex);
    this.#name(named, near, places, isCrowd);
    if (!map.isSmall && !map.isDense && !isCrowd) this.#writeChances();
    if (isCrowd && usualEdge * map.scale > ROOMY_EDGE / 5) this.#specks(plain);
  }

  title(vertex) {
    const notes = [this.chances.has(vertex) && `guarded ${percent(this.chances.get(vertex))}`, sensors.has(vertex) && `sensor ${sensors.get(vertex)}`];
    return [data.names[vertex], ...notes.filter(Boolean)].join(", ");
  }

  #mark(vertex) {
    const { map } = this;
    const [point, size, shapes] = [map.place(vertex), map.markSize, []];
    let reach = 0;
    const mark = (radius, ...rest) => {
      shapes.push(map.polygon(point, shapes.length ? size * 0.7 : radius, ...rest));
      reach = Math.max(reach, radius);
    };
    if (this.targets.has(vertex)) mark(size * 1.15, 4, 0, "target");
    if (this.bases.has(vertex)) mark(size, 4, Math.PI / 4, "base");
    if (this.entries.has(vertex)) mark(size * 1.05, 3, -Math.PI / 2, "entry");
    const ring = size * (shapes.length ? 1.3 : 0.9);
    if (!shapes.length) {
      const isNamed = vertex < data.named;
      reach = size * (map.isDense ? 0.32 : 0.48) * (isNamed ? 1 : 0.5);
      shapes.push(map.disc(point, reach, isNamed ? "vertex" : "waypoint"));
    }
    if (!map.isSmall && this.exits.has(vertex)) shapes.push(map.polygon(point, ring * 1.35, 4, Math.PI / 4, "exit"));
    if (!map.isSmall && sensors.has(vertex)) shapes.push(map.disc(point, ring, "sensor"));
    if (!map.isSmall && (this.exits.has(vertex) || sensors.has(vertex))) reach = ring;
    for (const shape of shapes) addShape(shape, "title", {}, this.title(vertex));
    this.#reaches.set(vertex, reach + 1); // with its outline
    map.labels.reserve(point, reach + 1, "dot");
  }

  // A crowd's dots are one shape, and give way to the names.
  #specks(vertices) {
    const points = vertices.map((vertex) => this.map.place(vertex)).filter((point) => !this.map.labels.hasText(point, 2));
    const specks = this.map.add("path", { d: pathOf(points.map((point) => [point, point])), class: "specks" });
    this.map.svg.querySelector(".restricted").after(specks);
  }

  #name(named, near, places, isCrowd) {
    const { map } = this;
    const occupied = map.labels.claimMarkers(near.map((vertex) => ({ vertex, point: map.place(vertex) }))).map(({ vertex }) => vertex);
    const important = map.isSmall ? [] : [...occupied.filter((vertex) => vertex < data.named), ...this.marked];
    const first = [...new Set([...named, ...important])].filter((vertex) => map.shows(map.place(vertex))).slice(0, PlaceMarks.#MOST_NAMED);
    const others = map.isSmall ? [] : places.filter((vertex) => !first.includes(vertex));
    const plain = isCrowd ? [] : others.filter((vertex) => !junctions.has(vertex));
    // The names of junctions mostly repeat those of the streets, so they wait for a close view.
    const spare = places.length > PlaceMarks.#FEW_JUNCTIONS || isCrowd ? [] : others.filter((vertex) => junctions.has(vertex));
    const isBold = (vertex) => !map.isSmall && (this.marked.has(vertex) || named.includes(vertex));
    const label = (vertex) => this.#label(vertex, data.names[vertex], isBold(vertex) ? "important" : "name");
    const rules = map.isSmall ? [] : map.shownEdges.filter(({ edge }) => edge.rules).map((door) => this.#rule(door)).filter(({ points }) => points.length);
    const [early, late] = rules.length <= PlaceMarks.#FEW_RULES ? [rules, []] : [[], isCrowd ? [] : rules];

    const naming = new Naming(map);
    naming.write([...first.map(label), ...early], [...plain.map(label), ...late]);
    for (const { street, ends } of stretches) map.labels.along(map.place(ends[0]), map.place(ends[1]), street);
    naming.fillIn(spare.map(label));
    naming.tell(others.length - plain.length - spare.length, rules.length - early.length - late.length);
  }

  #writeChances() {
    for (const [vertex, chance] of [...this.chances].sort((a, b) => b[1] - a[1])) {
      const { points: [point], reach, angles } = this.#label(vertex);
      if (this.map.shows(point)) this.map.labels.beside(point, percent(chance), "chance", reach, angles, Labels.NEAR);
    }
  }

  #label(vertex, text, className) {
    return { text, className, meaning: text, points: [this.map.place(vertex)], reach: this.#reaches.get(vertex) ?? 3, angles: edgeAngles[vertex] };
  }

  // It may stand anywhere along its edge, but best at the middle.
  #rule({ edge, line }) {
    const at = (share) => {
      const leg = share * (line.length - 1);
      return partWay(line[Math.floor(leg)], line[Math.floor(leg) + 1], leg % 1);
    };
    const [[x1, y1], [x2, y2]] = [line[0], line.at(-1)];
    const angle = Math.atan2(y2 - y1, x2 - x1);
    const points = [0.5, 0.38, 0.62, 0.25, 0.75].map(at).filter((point) => this.map.shows(point));
    return { text: edge.rules, className: "rules", meaning: edgeTitle(edge), points, reach: 2, angles: [angle, angle + Math.PI] };
  }
}
