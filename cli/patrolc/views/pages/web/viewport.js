
// The part of the site that an SVG element shows, and the way between the site's points and its pixels.
class SiteView {
  static #MOST_ZOOM = 200;
  zoom = 1;
  centre = siteCentre;
  isHeld = false; // while something is dragged, the site must not slide under it
  #onScreen = null; // the zoom and centre to go back to after printing

  // It is as tall as the site needs, between the two heights. Paper gets the whole site.
  frame(width, lowest, highest, margin) {
    if (isPrinting) {
      this.#onScreen ??= { zoom: this.zoom, centre: this.centre };
      this.reset();
    } else if (this.#onScreen) {
      Object.assign(this, this.#onScreen);
      this.#onScreen = null;
    }
    if (this.isHeld) return;
    if (this.zoom === 1) this.reset();
    this.fit = Math.min((width - 2 * margin) / (extent[0] || 0.01), (highest - 2 * margin) / (extent[1] || 0.01));
    [this.width, this.height] = [width, Math.max(lowest, Math.round(extent[1] * this.fit + 2 * margin))];
  }

  reset() {
    [this.zoom, this.centre] = [1, siteCentre];
  }

  get scale() {
    return this.fit * this.zoom;
  }

  project([x, y]) {
    return [this.width / 2 + (x - this.centre[0]) * this.scale, this.height / 2 - (y - this.centre[1]) * this.scale];
  }

  unproject([x, y]) {
    return [this.centre[0] + (x - this.width / 2) / this.scale, this.centre[1] - (y - this.height / 2) / this.scale];
  }

  place(vertex) {
    return this.project(data.points[vertex]);
  }

  // With a margin, also what lies that many pixels outside.
  shows([x, y], margin = 0) {
    return x >= -margin && x <= this.width + margin && y >= -margin && y <= this.height + margin;
  }

  // Zooms about a pixel, and then drags the site by so many.
  move(factor, [dx, dy] = [0, 0], [x, y] = [this.width / 2, this.height / 2]) {
    const before = this.scale;
    this.zoom = Math.min(SiteView.#MOST_ZOOM, Math.max(1, this.zoom * factor));
    if (this.zoom < 1 + 1e-9) return this.reset();
    const growth = 1 / before - 1 / this.scale;
    const shift = [(x - this.width / 2) * growth - dx / this.scale, dy / this.scale - (y - this.height / 2) * growth];
    this.centre = siteCentre.map((middle, axis) => Math.min(Math.max(this.centre[axis] + shift[axis], middle - extent[axis] / 2), middle + extent[axis] / 2));
  }

  // Shows just these vertices, but no closer than at the given scale.
  closeIn(vertices, margin, closest) {
    const ranges = [0, 1].map((axis) => vertices.map((vertex) => data.points[vertex][axis])).map((all) => [Math.min(...all), Math.max(...all)]);
    const room = [this.width, this.height].map((size, axis) => (size - 2 * margin) / (ranges[axis][1] - ranges[axis][0]));
    this.centre = ranges.map(([least, most]) => (least + most) / 2);
    this.zoom = Math.min(...room, closest) / this.fit;
  }
}
