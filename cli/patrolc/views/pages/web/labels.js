"use strict";

// Names go in as text nodes, never as markup.
function addShape(parent, tag, attributes, text) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return parent.appendChild(element);
}

const LONGEST_LABEL = 36;
const STREET_SPACING = 260; // pixels between two labels of one street
const ruler = document.createElement("canvas").getContext("2d");

const STRAIGHT = 0.97; // the cosine of the sharpest bend that a street's name may span
const distance = ([x1, y1], [x2, y2]) => Math.hypot(x2 - x1, y2 - y1);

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

// Writes on a map where there is still room. What comes first has the first choice.
class Labels {
  constructor(svg, width, height, fontSize) {
    Object.assign(this, { svg, width, height, fontSize, taken: [], streets: new Map() });
  }

  keepClear([x, y], across, down = across) {
    this.taken.push({ x, y, across, down });
  }

  // `reach` is the size of the mark at the point. Spots that are clear of its edges, at these angles, come first.
  beside([x, y], name, className, reach, angles = []) {
    const text = name.length > LONGEST_LABEL ? `${name.slice(0, LONGEST_LABEL - 1)}…` : name;
    const [across, down] = [this.#length(text, className) / 2 + 2, this.fontSize / 2 + 1];
    const [side, up] = [across + reach + 1, down + reach + 1];
    const spots = [[0, -up], [0, up], [side, 0], [-side, 0], [side, -up], [-side, -up], [side, up], [-side, up]];
    const isCrossed = ([dx, dy]) => angles.some((angle) => Math.cos(angle - Math.atan2(Math.sign(dy), Math.sign(dx))) > 0.85);
    const further = className === "important" ? [[0, -up - down], [0, up + down], [0, -up - 2 * down], [0, up + 2 * down]] : [];
    const box = spots
      .sort((a, b) => isCrossed(a) - isCrossed(b))
      .concat(further)
      .map(([dx, dy]) => ({ x: Math.min(Math.max(x + dx, across), this.width - across), y: y + dy, across, down }))
      .find((box) => this.#isFree(box));
    if (!box) return;
    this.taken.push(box);
    addShape(this.svg, "text", { x: box.x, y: box.y, class: className, "font-size": this.fontSize }, text);
  }

  along([x1, y1], [x2, y2], street) {
    const [x, y] = [(x1 + x2) / 2, (y1 + y2) / 2];
    if (x < 0 || x > this.width || y < 0 || y > this.height) return;
    const length = this.#length(street, "street");
    const earlier = this.streets.get(street) ?? [];
    if (distance([x1, y1], [x2, y2]) < 0.8 * length) return;
    if (earlier.some(([atX, atY]) => Math.hypot(atX - x, atY - y) < STREET_SPACING)) return;
    const angle = Math.atan((y2 - y1) / (x2 - x1));
    // Slanted text is covered by a row of small squares.
    const count = Math.ceil(length / this.fontSize);
    const boxes = Array.from({ length: count + 1 }, (_, at) => {
      const [offset, half] = [length * (at / count - 0.5), this.fontSize / 2];
      return { x: x + offset * Math.cos(angle), y: y + offset * Math.sin(angle), across: half, down: half };
    });
    if (!boxes.every((box) => this.#isFree(box))) return;
    this.taken.push(...boxes);
    this.streets.set(street, [...earlier, [x, y]]);
    const transform = `rotate(${(angle * 180) / Math.PI} ${x} ${y})`;
    addShape(this.svg, "text", { x, y, transform, class: "street", "font-size": this.fontSize - 1 }, street);
  }

  #length(text, className) {
    ruler.font = `${["important", "chance"].includes(className) ? 700 : 400} ${this.fontSize}px system-ui, sans-serif`;
    return ruler.measureText(text).width;
  }

  #isFree({ x, y, across, down }) {
    if (x < across || x > this.width - across || y < down || y > this.height - down) return false;
    return this.taken.every((box) => Math.abs(x - box.x) >= across + box.across || Math.abs(y - box.y) >= down + box.down);
  }
}
