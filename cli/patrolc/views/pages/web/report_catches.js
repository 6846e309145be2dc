
// The rules of a catch, for one walk of the guards. A walker has a `route`, which may be a lap, or begin `before` rounds in.

// It is `null` while the walker is off the site.
function vertexAt({ route, isLap, before = 0 }, round) {
  return route[isLap ? round % route.length : round - before] ?? null;
}

// A guard who comes late stands on her start just before her hours, where she catches nobody.
function postAt(guard, round) {
  return round < guard.firstRound && guard.firstRound > 1 ? null : vertexAt(guard, round);
}

function sightChance(from, to, round) {
  if (from === to) return 1;
  const isOn = ([first, last]) => (first > last ? round >= first || round <= last : round >= first && round <= last);
  return data.views[from]?.find(({ sees, during }) => sees === to && (!during || isOn(during)))?.chance ?? 0;
}

// All that could catch him in one round: first on his way, then where he arrives. One that `isIdle` does not count.
function triesIn(attempt, guards, round) {
  const [was, there] = [vertexAt(attempt, round - 1), vertexAt(attempt, round)];
  const present = guards.filter((guard) => postAt(guard, round) !== null);
  const passing = present
    .filter((guard) => was !== null && was !== there && vertexAt(guard, round - 1) === there && vertexAt(guard, round) === was)
    .map((guard) => ({ guard, chance: guard.spots, isIdle: !data.catchesPassing }));
  const arriving = present.map((guard) => ({ guard, chance: guard.spots * sightChance(vertexAt(guard, round), there, round) }));
  const alarm = attempt.alarms[round - (attempt.before ?? 0)];
  return [passing, [...arriving, alarm].filter((one) => one?.chance)];
}

// His `brushes` with the guards and sensors, up to any `sureCatch`. After each, `free` is the chance that he is still at large.
function raidAgainst(attempt, guards) {
  const [first, last] = [(attempt.before ?? 0) + 1, (attempt.before ?? 0) + attempt.route.length - 1];
  const brushes = [];
  let free = 1;
  for (let round = first; round <= last; round++) {
    for (const [turn, tries] of triesIn(attempt, guards, round).entries()) {
      if (!tries.length) continue;
      for (const { chance, isIdle } of tries) free *= isIdle ? 1 : 1 - chance;
      brushes.push({ round, isPassing: turn === 0, tries, free });
      if (tries.some(isSure)) return { first, last: round, brushes, free, sureCatch: brushes.at(-1) };
    }
  }
  return { first, last, brushes, free };
}

const isSure = ({ chance, isIdle }) => chance === 1 && !isIdle;

// The same over the whole plan, by the referee's figures.
function raidAgainstAll(attempt) {
  const before = attempt.before ?? 0;
  const ended = attempt.caughtBy?.indexOf(1) ?? -1;
  return { first: before + 1, last: before + (ended < 0 ? attempt.route.length - 1 : ended), brushes: [] };
}
