
// The site as the planner has it now, and the way back. An edit replaces records and never changes one, so a step of
// undo is two lists. A deleted record becomes null, so that a number means the same one all through.
const { editing } = data;
const original = { areas: editing.areas, doors: editing.doors };
const past = [];
const future = [];
let site = original;

class Refusal extends Error {}

const living = (records) => [...records.entries()].filter(([, record]) => record);
const doorsOf = (area) => living(site.doors).filter(([, door]) => door.from === area || door.to === area);
const doorsBetween = (a, b) => doorsOf(a).filter(([, door]) => door.from + door.to === a + b);
const leads = (door, from) => door.way === "both" || (door.way === "forward") === (door.from === from);
const lockOn = (record, key) => editing.locks[record.locks]?.[key];
const entriesOf = (kind, { areas } = site) => living(areas).filter(([, area]) => area.entries.includes(kind)).map(([at]) => at);
const differs = (a, b) => JSON.stringify(a) !== JSON.stringify(b);

function refuseIf(reason) {
  if (reason) throw new Refusal(reason);
}

function commit(changes) {
  past.push(site);
  future.length = 0;
  site = { ...site, ...changes };
}

function travel(from, to) {
  if (!from.length) return;
  to.push(site);
  site = from.pop();
}

function replaced(records, at, record) {
  const copy = [...records];
  copy[at] = record;
  return copy;
}

function amend(list, at, changes) {
  const record = { ...site[list][at], ...changes };
  if (differs(record, site[list][at])) commit({ [list]: replaced(site[list], at, record) });
}

// `patrolc check` warns of names that differ only in case, accents, punctuation or leading zeros.
function outline(name) {
  const parts = name.normalize("NFKD").toLowerCase().replaceAll("ß", "ss").replace(/[\u0300-\u036f]/g, "").match(/\d+|[\p{L}\p{M}]|[^\p{ASCII}\P{S}]/gu);
  return (parts ?? []).map((part) => part.replace(/^0*(\d+)$/, "$1.")).join("");
}

// An id behind a label stays taken.
function namesake(name, except) {
  const wanted = outline(name);
  const hasId = (at, { id }) => id === name && id !== original.areas[at].name;
  return living(site.areas).find(([at, area]) => at !== except && (hasId(at, area) || outline(area.label ?? area.name) === wanted))?.[1];
}

function addArea(at) {
  refuseIf(living(site.areas).length >= editing.limits.areas && `A map holds at most ${editing.limits.areas} areas.`);
  let number = living(site.areas).length + 1;
  while (namesake(`Area ${number}`)) number++;
  commit({ areas: [...site.areas, { id: null, name: `Area ${number}`, label: null, at, entries: [], target: null }] });
  return site.areas.length - 1;
}

function rename(at, typed) {
  const name = typed.normalize("NFC").replace(/\u200b/g, "").replace(/[\s\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069\ufffe\uffff]+/gu, " ").trim();
  if (name === site.areas[at].name) return;
  refuseIf(lockOn(site.areas[at], "name"));
  refuseIf(!/[\p{L}\p{N}]/u.test(name) && "A name needs a letter or a digit.");
  refuseIf([...name].length > editing.limits.name && `A name has at most ${editing.limits.name} characters.`);
  refuseIf(/^\d[.,]\d+E\+\d\d$/.test(name) && "That looks like a number that a spreadsheet has rounded. Add a word.");
  const other = namesake(name, at);
  refuseIf(other && `“${other.name}” is another area already. Add a word that tells them apart, such as the floor.`);
  amend("areas", at, { name, label: site.areas[at].label && name });
}

function checkLastEntry(at, kind) {
  const { canGo, line } = editing.kinds[kind];
  refuseIf(!canGo && !differs(entriesOf(kind), [at]) && `${line} needs a way in. Mark another one first.`);
}

// A table with totals or headings is no list of doors unless some row names both ends, and a speed needs a length.
function without(isDeleted) {
  const doors = site.doors.map((door, at) => (door && isDeleted(door, at) ? null : door));
  for (const [number, { name, rows, ends, columns, hasSpeed }] of editing.tables.entries()) {
    const whole = new Set(rows.filter(({ areas, cells }) => areas.length && ends.every(({ id }) => cells[columns.indexOf(id)].trim())).map(({ line }) => line));
    const hasDoor = (some) => some.some((door) => door?.table === number && door.lines.some((line) => whole.has(line)));
    refuseIf((hasSpeed || whole.size < rows.length) && hasDoor(site.doors) && !hasDoor(doors) && `That would take the last door out of ${name}, which could then not be read.`);
  }
  return doors;
}

function deleteArea(at) {
  refuseIf(lockOn(site.areas[at], "delete"));
  for (const kind of site.areas[at].entries) checkLastEntry(at, kind);
  commit({ areas: replaced(site.areas, at, null), doors: without((door) => door.from === at || door.to === at) });
}

function markEntry(at, kind, isEntry) {
  if (!isEntry) checkLastEntry(at, kind);
  amend("areas", at, { entries: [...site.areas[at].entries.filter((own) => own !== kind), ...(isEntry ? [kind] : [])].sort() });
}

function markTarget(at, isTarget) {
  refuseIf(lockOn(site.areas[at], "target"));
  const usual = { loss: 10000, takes: editing.round ? Math.min(10, Math.max(2, Math.round(300 / editing.round))) : 2 };
  amend("areas", at, { target: isTarget ? (original.areas[at]?.target ?? usual) : null });
}

function setTarget(at, key, value) {
  refuseIf(lockOn(site.areas[at], key));
  amend("areas", at, { target: { ...site.areas[at].target, [key]: value } });
}

// Gives the door's number. Beside a one-way door, a new one is the way back.
function join(from, to) {
  const twins = doorsBetween(from, to);
  const same = twins.find(([, door]) => leads(door, from));
  if (same) return same[0];
  const [, , line] = editing.overruled.find(([a, b]) => (a === from && b === to) || (a === to && b === from)) ?? [];
  refuseIf(line && `${line} says what joins these two, and would drop a new door. Change that line first.`);
  commit({ doors: [...site.doors, { from, to, way: twins.length ? "forward" : "both", takes: 1, delay: 0, only: "", hours: "", street: "" }] });
  return site.doors.length - 1;
}

function setDoor(at, key, value) {
  const door = site.doors[at];
  const changes = { [key]: value, ...(value === "defender" && { delay: 0 }) };
  for (const own in changes) refuseIf(changes[own] !== door[own] && lockOn(door, own));
  const opened = [door.from, door.to].filter((end) => leads({ ...door, ...changes }, end) && !leads(door, end));
  const isDoubled = doorsBetween(door.from, door.to).some(([other, twin]) => other !== at && opened.some((end) => leads(twin, end)));
  refuseIf(isDoubled && "Another door between these two already leads that way. Change or delete that one first.");
  amend("doors", at, changes);
}

function deleteDoor(at) {
  refuseIf(lockOn(site.doors[at], "delete"));
  commit({ doors: without((_, number) => number === at) });
}
