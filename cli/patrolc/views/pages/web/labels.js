
// Writes on a map where there is still room. What comes first has the first choice.
class Labels {
  // Gaps between a mark and its label, in pixels. Across any but the first, a line leads to the mark.
  static CLOSE = [0];
  static NEAR = [0, 8, 16];
  static LED = [8, 16, 26, 38];
  static FAR = [0, 8, 16, 26, 38, 52, 68, 86];
  static #SIDES = [[0, -1], [0, 1], [1, 0], [-1, 0], ...[[0.6, 1], [1, 0.5], [1, 1]].flatMap(([x, y]) => [[x, -y], [-x, -y], [x, y], [-x, y]])];
  static #DOUBT = 3; // pixels; a label that is this near to another mark could be taken for that one's
  static #RING = 4; // the width of a ring of markers, in their radii
  static #STREET_SPACING = 260; // pixels between two labels of one street
  #markers = [];
  #streets = new Map();

  constructor(svg, width, height, fontSize) {
    Object.assign(this, { svg, fontSize, space: new MapSpace(width, height) });
  }

  // For a page's own marks. The name of a place under one is written beside both.
  keepClear([x, y], across, down = across) {
    this.#markers.push({ x, y, across: across + 1, down: down + 1, kind: "marker" });
    this.space.take(this.#markers.at(-1));
  }

  // For the map's own marks: a "dot" is a vertex, which a label could be taken to name.
  reserve([x, y], reach, kind) {
    this.space.take({ x, y, across: reach, down: reach, kind });
  }

  // Finds the place of each marker, and lists those: it stands right on one, or in a ring with others around one.
  claimMarkers(places) {
    for (const marker of this.#markers) marker.owner = nearestTo([marker.x, marker.y], places, 0.01);
    const loose = this.#markers.filter(({ owner }) => !owner);
    for (const marker of loose) {
      const ring = loose.filter(({ x, y }) => Math.hypot(x - marker.x, y - marker.y) < Labels.#RING * marker.across);
      const centre = ["x", "y"].map((axis) => ring.reduce((sum, member) => sum + member[axis], 0) / ring.length);
      marker.owner = nearestTo(centre, places, marker.across);
    }
    return this.#markers.flatMap(({ owner }) => owner ?? []);
  }

  hasText([x, y], reach) {
    return this.space.meets({ x, y, across: reach, down: reach }, ({ kind }) => kind === "text");
  }

  // Gives a function that rubs out whatever is written from now on.
  undoer() {
    const [count, last] = [this.space.boxes.length, this.svg.lastChild];
    return () => {
      this.space.keepFirst(count);
      while (this.svg.lastChild !== last) this.svg.lastChild.remove();
    };
  }

  // Says if there was room. `reach` is the size of the mark at the point. Sides that are clear of its edges, at these angles, come first.
  beside(point, text, className, reach, angles = [], gaps = Labels.NEAR) {
    const lettering = Lettering.of(this.svg, className, this.fontSize);
    const mark = this.#markAt(point, reach);
    const isCrossed = ([dx, dy]) => angles.some((angle) => dx * Math.cos(angle) + dy * Math.sin(angle) > 0.8 * Math.hypot(dx, dy));
    const sides = [[], []];
    for (const side of Labels.#SIDES) sides[Number(isCrossed(side))].push(side);
    for (const gap of gaps) {
      for (const some of sides) {
        for (const block of lettering.blocks(text)) {
          for (const side of some) {
            const box = this.#boxAt(mark, side, gap, block);
            if (!this.space.isFree(box) || !this.#isBeyondDoubt(mark, box) || (gap && !this.#lead(point, mark, box))) continue;
            this.#write(box, block.lines, className, lettering.leading);
            return true;
          }
        }
      }
    }
    return false;
  }

  // On the street or, if dots are in the way, next to it.
  along(start, end, street) {
    const [middle, fontSize] = [partWay(start, end, 0.5), this.fontSize - 1];
    if (middle[0] < 0 || middle[0] > this.space.width || middle[1] < 0 || middle[1] > this.space.height) return;
    const lettering = Lettering.of(this.svg, "street", fontSize);
    const [{ across }] = lettering.blocks(street);
    const earlier = this.#streets.get(street) ?? [];
    if (distance(start, end) < 1.6 * across || earlier.some((other) => distance(other, middle) < Labels.#STREET_SPACING)) return;
    const angle = Math.atan((end[1] - start[1]) / (end[0] - start[0]));
    const [cos, sin, length, half] = [Math.cos(angle), Math.sin(angle), lettering.width(street), lettering.height / 2];
    // Slanted text is covered by a row of small squares.
    const count = Math.ceil(length / half);
    for (const aside of [0, -2.2 * half, 2.2 * half]) {
      const [x, y] = [middle[0] - aside * sin, middle[1] + aside * cos];
      const offsets = Array.from({ length: count + 1 }, (_, at) => length * (at / count - 0.5));
      const boxes = offsets.map((offset) => ({ x: x + offset * cos, y: y + offset * sin, across: half, down: half, kind: "text" }));
      if (!boxes.every((box) => this.space.isFree(box))) continue;
      for (const box of boxes) this.space.take(box);
      this.#streets.set(street, [...earlier, middle]);
      addShape(this.svg, "text", { x, y, transform: `rotate(${(angle * 180) / Math.PI} ${x} ${y})`, class: "street", "font-size": fontSize }, street);
      return;
    }
  }

  // The mark at a point, with the markers that stand for it.
  #markAt([x, y], reach) {
    const own = this.#markers.filter(({ owner }) => owner && distance(owner.point, [x, y]) === 0);
    return own.reduce(MapSpace.around, { x, y, across: reach, down: reach });
  }

  #boxAt(mark, [dx, dy], gap, { across, down }) {
    const x = mark.x + dx * (mark.across + across + gap + 0.1);
    const y = mark.y + dy * (mark.down + down + gap + 0.1);
    return { x: Math.min(Math.max(x, across), this.space.width - across), y, across, down, kind: "text" };
  }

  #isBeyondDoubt(mark, box) {
    const wider = { x: box.x, y: box.y, across: box.across + Labels.#DOUBT, down: box.down + Labels.#DOUBT };
    return !this.space.meets(wider, (other) => (other.kind === "dot" || other.kind === "marker") && Math.hypot(other.x - mark.x, other.y - mark.y) > mark.across);
  }

  // Draws a line from the mark to the box, unless it would cross a name or another mark.
  #lead(point, mark, box) {
    const within = (at, centre, reach) => Math.min(Math.max(at, centre - reach), centre + reach);
    const end = [within(point[0], box.x, box.across - 1), within(point[1], box.y, box.down - 1)];
    const count = Math.ceil(distance(point, end) / 3);
    const steps = [];
    for (let at = 1; at <= count; at++) {
      const [x, y] = partWay(point, end, at / count);
      const step = { x, y, across: 1, down: 1, kind: "leader" };
      if (MapSpace.overlap(step, mark)) continue;
      if (this.space.meets(step, ({ kind }) => kind !== "leader")) return false;
      steps.push(step);
    }
    for (const step of steps) this.space.take(step);
    const start = partWay(point, end, Math.min(mark.across, mark.down) / distance(point, end));
    addShape(this.svg, "path", { d: pathOf([[start, end]]), class: "leader" });
    return true;
  }

  #write(box, lines, className, leading) {
    const { x, y } = box;
    this.space.take(box);
    const text = addShape(this.svg, "text", { x, y, class: className, "font-size": this.fontSize }, lines.length > 1 ? undefined : lines[0]);
    if (lines.length > 1) lines.forEach((line, at) => addShape(text, "tspan", { x, y: y + (at - (lines.length - 1) / 2) * leading }, line));
  }
}
