
// Measures one class of a map's text in the font that it really gets. Long texts are wrapped and never cut, so no two read alike.
class Lettering {
  static #LONGEST_LINE = 32; // letters
  static #HALO = 1.5; // pixels
  static #SLACK = 1.02; // a printer spaces letters a little differently
  static #known = new Map();
  #ruler = document.createElement("canvas").getContext("2d");
  #blocks = new Map();

  static of(svg, className, fontSize) {
    const key = `${className} ${fontSize}`;
    if (Lettering.#known.has(key)) return Lettering.#known.get(key);
    const lettering = new Lettering(svg, className, fontSize);
    if (lettering.isMeasured) Lettering.#known.set(key, lettering);
    return lettering;
  }

  // A canvas measures without a layout of the page, and one real text corrects it. In a hidden frame that has no size.
  constructor(svg, className, fontSize) {
    const sample = addShape(svg, "text", { class: className, "font-size": fontSize }, "Sample of a long name, 100%");
    const [style, { width, height }] = [getComputedStyle(sample), sample.getBBox()];
    this.#ruler.font = `${style.fontStyle} ${style.fontWeight} ${fontSize}px ${style.fontFamily}`;
    this.stretch = Lettering.#SLACK * Math.max(1, width / this.#ruler.measureText(sample.textContent).width);
    this.height = height || 1.4 * fontSize;
    this.leading = Math.min(this.height, 1.15 * fontSize * this.stretch);
    this.isMeasured = width > 0;
    sample.remove();
  }

  width(line) {
    return this.stretch * this.#ruler.measureText(line).width;
  }

  // The ways to set a text, the widest first: its `lines`, and how far they reach `across` and `down` from their centre.
  blocks(text) {
    if (!this.#blocks.has(text)) this.#blocks.set(text, Lettering.#wrappings(text).map((lines) => this.#block(lines)));
    return this.#blocks.get(text);
  }

  #block(lines) {
    const [width, height] = [Math.max(...lines.map((line) => this.width(line))), this.height + (lines.length - 1) * this.leading];
    return { lines, across: width / 2 + Lettering.#HALO, down: (height + Lettering.#HALO) / 2 };
  }

  static #wrappings(text) {
    const words = text.match(/(?:[^\s_/-]\p{M}*){1,20}[\s_/-]*|[\s_/-]+/gu) ?? [""];
    const fewest = Math.ceil(text.length / Lettering.#LONGEST_LINE) || 1;
    const counts = [fewest, fewest + 1, fewest + 2].filter((count) => count === fewest || (count <= words.length && text.length >= 5 * count));
    return counts.map((count) => Lettering.#balanced(words, count, Math.floor(text.length / count)));
  }

  // So many lines at most, and as short as can be.
  static #balanced(words, count, shortest) {
    for (let letters = shortest; ; letters++) {
      const lines = [];
      for (const word of words) lines.push(lines.length && (lines.at(-1) + word).length <= letters ? lines.pop() + word : word);
      if (lines.length <= count) return lines;
    }
  }
}
