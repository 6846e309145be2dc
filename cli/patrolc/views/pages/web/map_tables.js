
// Writes the edits into an imported table. A row that no edit touches keeps its text to the letter.
const CALENDAR_WORDS = new RegExp(editing.calendarWords, "giu");

// A spreadsheet leaves a cell in curly quotes alone, and patrolc reads it without them.
function asText(name) {
  const isFormula = /^['=+\-@#]|^(true|false|wahr|falsch|vrai|faux|verdadero|verdadeiro|vero|falso|waar|onwaar)$|^[“„].*[“”]$/i.test(name);
  const rest = name.replace(CALENDAR_WORDS, " ").replace(/e(?=[\d+-])|(?<=\d)t(?=\d+:)|[ap]\.?m\b|[ap]\b/gi, " ");
  const isRetyped = /\d/.test(name) && !/\p{L}/u.test(rest) && !/^(0|[1-9]\d{0,10})$/.test(name);
  return isFormula || isRetyped ? `“${name}”` : name;
}

function numberCell(number, { mark, showsDecimal }) {
  const text = `${tidy(number)}`;
  return (showsDecimal && !text.includes(".") ? `${text}.0` : /\.\d{3}$/.test(text) ? `${text}0` : text).replace(".", mark);
}

function timeCell(rounds, format) {
  const amount = tidy((rounds * editing.round) / format.unit);
  if (editing.round && format.unit && Number.isInteger(tidy(100 * amount))) return numberCell(amount, format);
  return editing.round ? `${numberCell(rounds * ROUND, format)} ${TIME_UNIT}` : numberCell(rounds, format);
}

class TableDraft {
  #lastRow; // new rows follow it, and so come before any total

  constructor(table, number) {
    const deleted = original.doors.filter((door, at) => door.table === number && !site.doors[at]);
    const gone = new Set(deleted.flatMap((door) => door.lines));
    Object.assign(this, { table, number, columns: [...table.columns], listsDoors: table.ends.length === 2 });
    this.rows = table.rows.filter((row) => !gone.has(row.line) && row.areas.every((area) => site.areas[area])).map((row) => ({ ...row }));
    this.#lastRow = table.rows.findLast((row) => row.areas.length) ?? table.rows.at(-1) ?? table.header;
    // Each time that a row names an area, and the columns in which it does.
    this.mentions = [];
    for (const row of this.rows) this.#note(row);
  }

  get addsDelays() {
    return !this.table.readsDelays && this.columns.includes(this.table.delay.column);
  }

  get isEdited() {
    return this.rows.length !== this.table.rows.length || this.rows.some((row) => row.isChanged);
  }

  get(row, column) {
    return (row.cells[this.columns.indexOf(column)] ?? "").trim();
  }

  set(row, column, text) {
    if (this.get(row, column) === text) return;
    if (!this.columns.includes(column)) this.columns.push(column);
    Object.assign(row, { cells: replaced(row.cells, this.columns.indexOf(column), text), isChanged: true });
  }

  addRow(areas) {
    const row = { cells: [], areas, isNew: true };
    this.rows.push(row);
    this.#note(row);
    return row;
  }

  // `before` is what the row says already.
  writeDoor(row, door, before) {
    const { takes, delay, ways } = this.table;
    if (door.takes !== before.takes) this.set(row, takes.column, timeCell(door.takes, takes));
    if (door.delay !== before.delay) this.set(row, delay.column, door.delay ? timeCell(door.delay, delay) : "");
    if (door.only !== before.only) this.set(row, "only", door.only);
    if (door.way === before.way) return;
    const way = door.way === "both" ? "both" : leads(door, row.areas[0]) ? "forward" : "backward";
    const chosen = ways.find((words) => words[way]);
    for (const words of ways) if (words.column !== chosen.column && this.columns.includes(words.column)) this.set(row, words.column, words.both);
    this.set(row, chosen.column, chosen[way]);
  }

  addDoor(door) {
    const { needsTimes, listsEachWay, takes, ways } = this.table;
    const has = (column) => this.table.columns.includes(column);
    const blank = { takes: needsTimes || has(takes.column) ? null : 1, delay: 0, only: "", way: listsEachWay || has(ways[0].column) ? null : "both" };
    this.writeDoor(this.addRow([door.from, door.to]), door, blank);
  }

  place({ row, end }, [x, y]) {
    this.set(row, end.x, numberCell(x, end));
    this.set(row, end.y, numberCell(y, end));
  }

  text() {
    const { table, columns } = this;
    const lines = table.text.split("\n").map((line) => [line]);
    const isWider = columns.length > table.columns.length;
    const cell = (text = "") => (/["\n]|^ /.test(text) || text.includes(table.delimiter) ? `"${text.replaceAll('"', '""')}"` : text);
    const joined = (cells) => columns.map((_, at) => cell(cells[at])).join(table.delimiter);
    const put = (row, ...texts) => lines.fill([], row.line, row.line - 1 + row.lines).fill(texts, row.line - 1, row.line);
    const kept = new Map(this.rows.map((row) => [row.line, row]));
    let isAboveChanged = false; // a ditto mark would then stand for something else
    for (const own of table.rows) {
      const row = kept.get(own.line);
      if (!row) put(own);
      else if (row.isChanged || isWider || (row.hasDittos && isAboveChanged)) put(own, joined(row.cells));
      isAboveChanged = !row || row.isChanged || (row.hasDittos && isAboveChanged) || (own === this.#lastRow && this.rows.at(-1).isNew);
    }
    if (isWider) {
      const [first, added] = [lines[table.header.line - 1][0], columns.slice(table.columns.length)];
      const header = joined([...table.header.cells, ...added]);
      for (const line of lines) if (table.header.lines === 1 && line[0] === first) line[0] = header; // joined files repeat it
      put(table.header, header);
    }
    const last = this.#lastRow;
    lines[last.line + last.lines - 2] = [...lines[last.line + last.lines - 2], ...this.rows.filter((row) => row.isNew).map((row) => joined(row.cells))];
    const text = lines.flat().join("\n").replaceAll("\n", table.newline);
    // The mark is how Excel knows UTF-8.
    const isAscii = (some) => !/[^\0-\x7f]/.test(some);
    return (table.isMarked || (isAscii(table.text) && !isAscii(text)) ? "\ufeff" : "") + text;
  }

  #note(row) {
    row.areas.forEach((area, side) => this.mentions.push({ row, area, end: this.table.ends[side], draft: this }));
  }
}
