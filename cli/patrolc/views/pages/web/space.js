
// The taken parts of a map, filed by the squares of a grid. A box has a centre, and reaches `across` and `down` from it.
class MapSpace {
  static #SQUARE = 32; // pixels

  constructor(width, height) {
    Object.assign(this, { width, height, boxes: [], squares: [] });
  }

  take(box) {
    this.boxes.push(box);
    this.#someSquare(box, (at) => void (this.squares[at] ??= []).push(box));
  }

  // Frees all but the first so many boxes.
  keepFirst(count) {
    for (const box of this.boxes.splice(count)) this.#someSquare(box, (at) => void this.squares[at].pop());
  }

  // Whether it overlaps a taken box of those that matter.
  meets(box, matters = () => true) {
    return this.#someSquare(box, (at) => this.squares[at]?.some((other) => MapSpace.overlap(box, other) && matters(other)));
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

  #someSquare({ x, y, across, down }, visit) {
    const square = (at, size) => Math.floor(Math.min(Math.max(at, 0), size) / MapSpace.#SQUARE);
    const [left, right, columns] = [square(x - across, this.width), square(x + across, this.width), square(this.width, this.width) + 1];
    for (let row = square(y - down, this.height), last = square(y + down, this.height); row <= last; row++) {
      for (let column = left; column <= right; column++) if (visit(row * columns + column)) return true;
    }
    return false;
  }
}
