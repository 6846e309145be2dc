
// Times, doors and names in a planner's words, and as a spec writes them.
const inOrder = new Intl.Collator(undefined, { numeric: true }).compare;
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const tidy = (number) => Number(number.toPrecision(12));
const nameOf = (area) => site.areas[area].name;
const doorName = (door) => `${nameOf(door.from)} – ${nameOf(door.to)}`;
const TIME_UNIT = !editing.round ? "rounds" : editing.round % 60 ? "s" : "min";
const ROUND = !editing.round ? 1 : editing.round / (TIME_UNIT === "s" ? 1 : 60); // in that unit

const timeText = (rounds) => (editing.round ? `${tidy(rounds * ROUND)} ${TIME_UNIT}` : counted(rounds, "round"));
const writtenTime = (rounds) => (editing.round ? timeText(rounds) : `${rounds}`);
const quoted = (text) => `"${text.replace(/["\\]/g, "\\$&")}"`;
const writtenName = (name) => (/^([a-z_]\w*|\d+)$/i.test(name) && !editing.keywords.includes(name.toLowerCase()) ? name : quoted(name));

function doorRules({ only, delay, hours }) {
  const who = { defender: "guards only", evader: "intruder only" }[only];
  return [who, delay && only !== "defender" && `${timeText(delay)} to force`, hours].filter(Boolean).join(", ");
}

function doorSeenFrom(area, door) {
  const other = door.from + door.to - area;
  const [lead, way] = door.way === "both" ? ["To and from", ""] : [leads(door, area) ? "To" : "From", "one way"];
  return `${lead} ${nameOf(other)}: ${[way, timeText(door.takes), doorRules(door), door.street && `along ${door.street}`].filter(Boolean).join(", ")}`;
}

// Keeps the elements that are there, and so the focus and a click that is under way.
function fill(list, items) {
  while (list.children.length > items.length) list.lastElementChild.remove();
  items.forEach(({ text, onClick }, at) => {
    const item = list.children[at] ?? list.appendChild(document.createElement("li"));
    const button = item.firstElementChild ?? item.appendChild(Object.assign(document.createElement("button"), { type: "button" }));
    Object.assign(button, { textContent: text, onclick: onClick });
  });
}
