
// Gives a map as many of its labels as fit, and says below it what is left off. On paper those get numbers and a key.
// A label has a `text`, a `className`, the `points` that it may stand beside, their `reach` and `angles`, and its `meaning` in a key.
class Naming {
  #missing = [];
  #key = [];

  constructor(map) {
    Object.assign(this, { map, labels: map.labels });
  }

  // The `first` have the first choice.
  write(first, rest) {
    const undo = this.labels.undoer();
    this.#missing = [...this.#writeFirst(first), ...this.#writeRest(rest)];
    // The numbers need room too, which may cost further names.
    for (const numbered = new Set(); isPrinting && !this.map.isSmall && this.#missing.length; ) {
      undo();
      for (const label of this.#missing) numbered.add(label);
      const isNamed = (label) => !numbered.has(label);
      this.#missing = this.#writeFirst(first.filter(isNamed));
      this.#key = this.#number([...numbered], [...first, ...rest].filter(isNamed));
      this.#missing.push(...this.#writeRest(rest.filter(isNamed)));
    }
  }

  // These get what room is left, and no number.
  fillIn(labels) {
    this.#missing.push(...this.#writeRest(labels));
  }

  // Takes the counts of the names and door rules that were not even tried.
  tell(untriedNames, untriedRules) {
    const rules = this.#missing.filter(({ className }) => className === "rules").length;
    this.#show(this.#sentence(this.#missing.length - rules + untriedNames, rules + untriedRules), this.#key);
  }

  #put({ points, text, className, reach, angles }, gaps) {
    const tries = points.length > 1 ? gaps.map((gap) => [gap]) : [gaps];
    return tries.some((some) => points.some((point) => this.labels.beside(point, text, className, reach, angles, some)));
  }

  // Both give those that found no room.
  #writeFirst(labels) {
    const gaps = ({ className }) => (this.map.isSmall || className === "rules" ? Labels.NEAR : Labels.FAR);
    return labels.filter((label) => !this.#put(label, gaps(label)));
  }

  // No label strays into room that another needs beside its own dot.
  #writeRest(labels) {
    return labels.filter((label) => !this.#put(label, Labels.CLOSE)).filter((label) => !this.#put(label, Labels.LED));
  }

  // From the top down. A place with no room even for a number is told by its nearest neighbour that has one, or a name.
  #number(labels, named) {
    const prefix = data.names.some((name) => /^\d+$/.test(name)) ? "#" : "";
    const [numbered, squeezed] = [[], []];
    for (const label of labels.sort((a, b) => a.points[0][1] - b.points[0][1])) {
      const number = { ...label, text: `${prefix}${numbered.length + 1}`, className: "keyed" };
      (this.#writeFirst([number]).length ? squeezed : numbered).push(number);
    }
    const landmarks = [...numbered, ...named.filter(({ className }) => className !== "rules")].map(({ text, points }) => ({ text, point: points[0] }));
    const neighbours = new Map();
    for (const { points: [point], meaning } of squeezed) {
      const nearest = nearestTo(point, landmarks);
      neighbours.set(nearest, [...(neighbours.get(nearest) ?? []), meaning]);
    }
    const groups = [...neighbours].map(([landmark, meanings]) => [landmark ? `Near ${landmark.text}:` : "Not marked:", meanings.join("; ")]);
    return [...numbered.map(({ text, meaning }) => [text, meaning]), ...groups];
  }

  #sentence(names, rules) {
    const counted = (count, noun) => (count ? [`${count.toLocaleString("en")} ${noun}${count > 1 ? "s" : ""}`] : []);
    const what = [...counted(names, "name"), ...counted(rules, "door rule")].join(" and ");
    const advice = this.map.isSmall ? "See the large map." : isPrinting ? "To read them, open this page's file and zoom in." : "Zoom in, or tap a place.";
    return [this.#key.length && "Numbers stand for what has no room on the map.", what && `${what} left off. ${advice}`].filter(Boolean).join(" ");
  }

  #show(sentence, key) {
    const { svg } = this.map;
    const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
    if (!svg.nextElementSibling?.matches(".left-off")) svg.after(element("div", { className: "left-off" }));
    const note = svg.nextElementSibling;
    const isResized = note.dataset.width !== String(this.map.width);
    if (note.textContent === sentence && !key.length && !isResized) return;
    note.textContent = sentence;
    note.dataset.width = this.map.width;
    if (isResized) note.style.minHeight = "";
    // It never shrinks, or the controls below it would jump while they are used.
    if (!isPrinting && !this.map.isSmall) note.style.minHeight = `${note.offsetHeight}px`;
    const list = key.length && note.appendChild(element("ul"));
    for (const [number, meaning] of key) list.appendChild(element("li")).append(element("b", { textContent: number }), ` ${meaning}`);
  }
}
