
// The taken parts of a map, filed by the squares of a grid. A box has a centre, and reaches `across` and `down` from it.
class MapSpace {
  static #SQUARE = 32; // pixels

  constructor(width, height) {
    const row = () => Array.from({ length: MapSpace.#square(width, width) + 1 }, () => []);
    Object.assign(this, { width, height, boxes: [], rows: Array.from({ length: MapSpace.#square(height, height) + 1 }, row) });
  }

  take(box) {
    this.boxes.push(box);
    for (const square of this.#squaresUnder(box)) square.push(box);
  }

  // Frees all but the first so many boxes.
  keepFirst(count) {
    for (const box of this.boxes.splice(count)) for (const square of this.#squaresUnder(box)) square.pop();
  }

  // Whether it overlaps a taken box of those that matter.
  meets(box, matters) {
    for (const square of this.#squaresUnder(box)) {
      for (const other of square) if (MapSpace.overlap(box, other) && (!matters || matters(other))) return true;
    }
    return false;
  }

  isFree(box) {
    const { x, y, across, down } = box;
    return x >= across && x <= this.width - across && y >= down && y <= this.height - down && !this.meets(box);
  }

  static overlap(one, other) {
    return Math.abs(one.x - other.x) < one.across + other.across && Math.abs(one.y - other.y) < one.down + other.down;
  }

  static around(one, other) {
    const [left, right] = [Math.min(one.x - one.across, other.x - other.across), Math.max(one.x + one.across, other.x + other.across)];
    const [top, bottom] = [Math.min(one.y - one.down, other.y - other.down), Math.max(one.y + one.down, other.y + other.down)];
    return { x: (left + right) / 2, y: (top + bottom) / 2, across: (right - left) / 2, down: (bottom - top) / 2 };
  }

  static #square(at, size) {
    return Math.floor(Math.min(Math.max(at, 0), size) / MapSpace.#SQUARE);
  }

  #squaresUnder({ x, y, across, down }) {
    const left = MapSpace.#square(x - across, this.width);
    const right = MapSpace.#square(x + across, this.width);
    const last = MapSpace.#square(y + down, this.height);
    const squares = [];
    for (let row = MapSpace.#square(y - down, this.height); row <= last; row++) {
      for (let column = left; column <= right; column++) squares.push(this.rows[row][column]);
    }
    return squares;
  }
}
