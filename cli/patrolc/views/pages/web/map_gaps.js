
// What the site still lacks, before `patrolc check` has to say so.
const MOST_GAPS = 8;

// The fewest rounds to each area from the nearest start. `cost` is null where a door cannot be passed.
function spread(starts, cost) {
  const doors = site.areas.map(() => []);
  for (const [, door] of living(site.doors)) for (const end of [door.from, door.to]) doors[end].push(door);
  const rounds = new Map(starts.map((area) => [area, 0]));
  const queue = new Set(starts);
  for (const area of queue) {
    queue.delete(area);
    for (const door of doors[area]) {
      const [other, step] = [door.from + door.to - area, cost(door, area)];
      if (step === null || rounds.get(other) <= rounds.get(area) + step) continue;
      rounds.set(other, rounds.get(area) + step);
      queue.add(other);
    }
  }
  return rounds;
}

// The rounds that a kind of intruder needs for each target that he can reach. A one-round target ends his raid.
function raidLengths(kind) {
  const entries = entriesOf(kind);
  const isBarred = (door, area) => !leads(door, area) || door.only === "defender" || site.areas[area].target?.takes === 1;
  const arrivals = spread(entries, (door, area) => (isBarred(door, area) ? null : door.takes + door.delay));
  const targets = [...arrivals].filter(([area]) => site.areas[area].target);
  return new Map(targets.map(([area, rounds]) => [area, rounds + site.areas[area].target.takes - (editing.isRaid ? 1 : 0)]));
}

// Without `stays` he gets twice his longest raid, which a spec may not let pass the limit.
const needsStays = (kind) => !editing.kinds[kind].rounds && 2 * Math.max(0, ...raidLengths(kind).values()) > editing.limits.stays;

function gaps() {
  const areas = living(site.areas);
  if (!areas.length) return [{ text: "No areas yet. Click on a room of the picture.", area: null }];
  const found = [];
  const add = (area, text) => found.push({ area, text });
  const entries = areas.filter(([, area]) => area.entries.length).map(([at]) => at);
  const targets = areas.filter(([, area]) => area.target).map(([at]) => at);
  if (!entries.length) add(null, "No way in. Pick an area where an intruder can start, and tick “Way in”.");
  if (!targets.length) add(null, "No target. Pick an area with something to lose, and tick “Target”.");
  if (!editing.hasGuards) add(null, `No guards. Write them in ${editing.spec.name}, as in: units { defender guard }`);
  if (!editing.isRaid && !editing.isShift) add(null, `No shift. Write its length in ${editing.spec.name}, as in: shift ${editing.round ? "8 h" : 96}`);

  const doors = living(site.doors).map(([, door]) => door);
  const ends = new Set(doors.flatMap(({ from, to }) => [from, to]));
  const reached = new Set(doors.flatMap((door) => [door.from, door.to].filter((end) => leads(door, door.from + door.to - end))));
  const start = entries.find((area) => ends.has(area)) ?? doors[0]?.from;
  const joined = spread(start === undefined ? [] : [start], () => 0);
  for (const [at, { name, at: position }] of areas) {
    if (!ends.has(at)) add(at, `${name} has no door.`);
    else if (!joined.has(at)) add(at, `${name} is not joined to ${nameOf(start)}. Is a door or a stair missing?`);
    else if (!reached.has(at) && !entries.includes(at)) add(at, `Nothing leads to ${name}: its doors only lead out.`);
    if (data.picture && !position) add(at, `${name} has no spot on the picture yet. Drag it there.`);
  }

  const raids = editing.kinds.map(({ rounds }, kind) => [rounds ?? editing.limits.stays, raidLengths(kind)]);
  for (const target of entries.length ? targets.filter((area) => joined.has(area)) : []) {
    const [able] = raids.filter(([, needs]) => needs.has(target)).map(([has, needs]) => [has, needs.get(target)]).sort((a, b) => a[1] - a[0] - (b[1] - b[0]));
    if (!able) add(target, `No intruder can get to ${nameOf(target)}. Look at the doors and targets on his way.`);
    else if (able[1] > able[0]) add(target, `He needs ${timeText(able[1])} for ${nameOf(target)}, and has only ${timeText(able[0])}. Shorten it, or give him longer in the spec.`);
  }
  return found;
}

function listGaps() {
  const found = gaps();
  byId("gaps-heading").textContent = found.length ? "Still missing" : "Nothing is missing";
  byId("more-gaps").textContent = found.length > MOST_GAPS ? `And ${found.length - MOST_GAPS} more.` : "";
  fill(byId("gaps"), found.slice(0, MOST_GAPS).map(({ text, area }) => ({ text, onClick: () => (area === null ? byId("map").focus() : goTo(area)) })));
}
