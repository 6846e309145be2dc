
// For a spec that the page cannot rewrite: the same edits as lines to paste. They are JSON, and so YAML too.
function yamlChanges(draft) {
  const json = (value) => JSON.stringify(value);
  const under = (where, lines) => (lines.length ? [`# ${where}`, ...lines] : []);
  const edge = (door) => {
    const [from, to] = inWalkingOrder(door).map((at) => draft.ids[at]);
    return `- ${json({ from, to, ...(door.way !== "both" && { one_way: true }), ...doorOptions(door) })}`;
  };
  const entries = ({ name, line }, kind) => {
    const areas = differs(entriesOf(kind), entriesOf(kind, original)) ? entriesOf(kind) : [];
    const list = json(areas.map((at) => draft.friendlyName(at)));
    return !areas.length ? [] : line ? [`# ${line}: the ways in of ${name ?? "the evader"} become`, `at: ${list}`] : ["# Under units:", `evader: {at: ${list}}`];
  };
  const delays = ({ table }) => [`# In the import of ${table.path}, beside file: ${json(table.path)}`, `delay: ${json(table.delay.column)}`];
  return [
    ...draft.drafts.filter((own) => own.addsDelays).flatMap(delays),
    ...under("Under graph: vertices:, in place of any line for the same area", [...draft.vertices].map(([at, position]) => `${json(draft.ids[at])}: ${json({ at: position })}`)),
    ...under("Under graph: edges:", draft.doors.map(edge)),
    ...editing.kinds.flatMap(entries),
    ...under("Under payoffs: targets:", newTargets().map(([at, { target }]) => `${json(draft.friendlyName(at))}: ${json(targetOptions(target))}`)),
  ];
}
