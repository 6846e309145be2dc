
// Writes the edits that no table can hold into a .patrol spec. All other text stays as it is, comments too.
const statements = (editing.spec.parts ?? []).filter((part) => part.pieces);
const evaderStatements = statements.filter(({ kind }) => kind === "evader");
const vertexStatements = new Map(statements.filter(({ kind }) => kind === "vertex").map((own) => [own.names[0][0], own]));
const DROPPED = "\0"; // stands for a deleted statement, until its line has gone too

const optionsText = (options) => Object.entries(options).map(([key, text]) => (text ? ` ${key} ${text}` : "")).join("");
const inWalkingOrder = (door) => (door.way === "backward" ? [door.to, door.from] : [door.from, door.to]);
const PLAIN_DOOR = { takes: 1, delay: 0, only: "" };

// Those that differ from `before`. An empty one is left out.
function doorOptions(door, before = PLAIN_DOOR) {
  const options = { takes: door.takes > 1 && writtenTime(door.takes), delay: door.delay && writtenTime(door.delay), only: door.only };
  return Object.fromEntries(Object.entries(options).filter(([key]) => door[key] !== before[key]));
}

function targetOptions(target, before = {}, written = {}) {
  const loss = written.defender ? { defender: `${-target.loss}` } : { loss: `${target.loss}` };
  return { ...written, ...(target.loss !== before.loss && loss), ...(target.takes !== before.takes && { takes: writtenTime(target.takes) }) };
}

// In columns, as `patrolc fmt` would have them.
function aligned(rows) {
  const width = (column) => Math.max(...rows.map((row) => row[column].length));
  return rows.map((row) => row.map((cell, column) => cell.padEnd(width(column))).join("  ").trimEnd());
}

const newTargets = () => living(site.areas).filter(([at, { target }]) => target && !original.areas[at]?.target);

class SpecDraft {
  constructor(edits) {
    Object.assign(this, edits);
    // "Office (n4)" is a name only while there is another Office.
    const shaken = original.areas.filter((area, at) => site.areas[at]?.name !== area.name || this.ids[at] !== area.id);
    this.shakenLabels = new Set(shaken.flatMap((area) => area.label ?? []));
    // A junction's name follows from the streets in the tables.
    this.areStreetsShaken = this.drafts.some((draft) => draft.isEdited);
  }

  // In the graph only an id is sure to mean the area. Elsewhere its label reads better.
  friendlyName(at) {
    const { name, label } = site.areas[at];
    return (label ? label !== name : this.#isShaken(at)) ? this.ids[at] : name;
  }

  #isShaken(at) {
    const { id, name, label } = original.areas[at] ?? {};
    return label ? this.shakenLabels.has(label) : id !== name && this.areStreetsShaken;
  }

  // Gives the whole text, and what has changed in it.
  written() {
    const [changes, added] = [[], this.#additions()];
    let text = editing.spec.parts.map((part) => {
      if (typeof part === "string") return part;
      if (part.kind === "end") return this.#inserted(part, added[part.block] ?? [], changes);
      const lines = this.#rewritten(part);
      const [before, after] = [part.pieces.join(""), lines.join(`\n${part.indent}`)];
      if (after !== before) changes.push(lines.length ? `# In place of line ${part.line}: ${before.split("\n")[0]}` : `# Delete line ${part.line}: ${before.split("\n")[0]}`, ...lines);
      return after || DROPPED;
    }).join("");
    for (const [block, lines] of Object.entries(added).filter(([, some]) => some.length)) {
      const whole = [`${block} {`, ...lines.map((line) => `  ${line}`), "}"];
      changes.push("# Add at the end:", ...whole);
      text = `${text.trimEnd()}\n\n${whole.join("\n")}\n`;
    }
    return { text: text.replace(/^[ \t]*\0[ \t]*(\n|$)/gm, "").replace(/\0 */g, "").replaceAll("\n", editing.spec.newline), changes };
  }

  #inserted(end, lines, changes) {
    if (!lines.length || end !== editing.spec.parts.findLast(({ block }) => block === end.block)) return "";
    changes.push(`# Add inside ${end.block} { }:`, ...lines);
    return lines.splice(0).map((line) => `  ${line}\n`).join("");
  }

  #additions() {
    const entries = evaderStatements.length ? [] : entriesOf(0);
    const vertices = [...this.vertices.keys()].filter((at) => !vertexStatements.has(at));
    return {
      graph: [...vertices.map((at) => this.#vertex(at)), ...this.doors.map((door) => this.#door(door, doorOptions(door)))],
      units: entries.length ? [`evader at ${entries.map((at) => writtenName(this.friendlyName(at))).join(", ")}${this.#stays(0)}`] : [],
      payoffs: aligned(newTargets().map(([at, { target }]) => [`target ${writtenName(this.friendlyName(at))}`, `loss ${target.loss}`, `takes ${writtenTime(target.takes)}`])),
    };
  }

  #stays(kind) {
    return editing.isShift && needsStays(kind) ? ` stays ${writtenTime(editing.limits.stays)}` : "";
  }

  #vertex(at) {
    return `vertex ${writtenName(this.ids[at])} at (${this.vertices.get(at).join(", ")})`;
  }

  #door(door, options) {
    const ends = inWalkingOrder(door).map((at) => writtenName(this.ids[at]));
    return `${door.isReplacement ? "replace " : ""}${ends.join(door.way === "both" ? " -- " : " -> ")}${optionsText(options)}`;
  }

  // The statement's pieces, with today's names.
  #renamed({ pieces, names }) {
    return pieces.map((piece, at) => {
      const [area, meant] = names[at >> 1] ?? [];
      if (at % 2 === 0 || !site.areas[area]) return piece;
      const before = original.areas[area];
      const name = meant === before.id ? this.ids[area] : this.#isShaken(area) || this.ids[area] !== before.id ? this.friendlyName(area) : meant;
      return name === meant ? piece : writtenName(name);
    });
  }

  #rewritten(statement) {
    const { kind, names, options, doors, remarks } = statement;
    const [pieces, areas] = [this.#renamed(statement), names.map(([area]) => area)];
    const imported = this.drafts.find((draft) => draft.table.path === statement.path);
    if (imported?.addsDelays) return [`${pieces[0]} delay ${quoted(imported.table.delay.column)}`];
    if (kind === "vertex" && !site.areas[areas[0]]) return [];
    if (kind === "vertex" && this.vertices.has(areas[0])) return [this.#vertex(areas[0])];
    if (kind === "evader") return this.#evader(statement, pieces, areas);
    if (kind === "edges" && (doors.some((at) => differs(site.doors[at], original.doors[at])) || areas.some((at) => !site.areas[at]))) {
      const kept = doors.filter((at) => site.doors[at]);
      return [...remarks, ...kept.map((at) => this.#door(site.doors[at], { ...options, ...doorOptions(site.doors[at], original.doors[at]) }))];
    }
    if (kind === "target" && areas.some((at) => differs(site.areas[at]?.target, original.areas[at].target))) {
      const line = (area, at) => `target ${pieces[2 * at + 1]}${optionsText(targetOptions(site.areas[area].target, original.areas[area].target, options))}`;
      return [...remarks, ...areas.flatMap((area, at) => (site.areas[area]?.target ? [line(area, at)] : []))];
    }
    return [pieces.join("")];
  }

  #evader(statement, pieces, areas) {
    const [kind, [first, last]] = [evaderStatements.indexOf(statement), statement.entries];
    const [entries, listed] = [entriesOf(kind), areas.slice(first, last + 1)];
    if (!differs(entries, entriesOf(kind, original))) return [pieces.join("") + this.#stays(kind)];
    const kept = listed.flatMap((area, at) => (entries.includes(area) ? [pieces[2 * (first + at) + 1]] : []));
    const added = entries.filter((area) => !listed.includes(area)).map((area) => writtenName(this.friendlyName(area)));
    pieces.splice(2 * first + 1, 2 * (last - first) + 1, [...kept, ...added].join(", "));
    return [...statement.remarks.filter((remark) => !pieces.join("").includes(remark)), ...(entries.length ? [pieces.join("") + this.#stays(kind)] : [])];
  }
}
