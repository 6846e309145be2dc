
// The large map: works out a scene from the controls, and draws it.

const map = new SiteMap(byId("map"));
let markers = [];

// The chance that some unit is on each vertex in a round or, for `null`, in any round of a raid and at any one moment of a shift.
function coverage(round) {
  if (data.roundCoverage) return new Map(round === null ? data.shiftCoverage : data.roundCoverage[round]);
  if (data.steadyCoverage) return new Map(data.steadyCoverage);
  const chances = new Map();
  for (const { probability, routes } of data.patrols) {
    const visited = new Set(routes.flatMap((route) => (round === null ? route.slice(1) : [route[round]])));
    for (const vertex of visited) chances.set(vertex, (chances.get(vertex) ?? 0) + probability);
  }
  return chances;
}

// `round` is `null` for the overview. Without a `patrol`, the scene is of the whole plan.
function sceneAt(round) {
  const [kind, number] = byId("attempt").value.split(" ");
  const [picked, wanted] = [data.patrols[byId("patrol").value], data.attempts[kind]?.[number]];
  const awaited = picked && wanted?.moment && picked !== data.patrols[wanted.moment.patrol] ? wanted.moment.patrol : undefined;
  const attempt = awaited === undefined ? wanted : undefined;
  // A watcher meets the guards as they go on from his moment.
  const sequel = round === null ? undefined : attempt?.moment;
  const patrol = sequel ? data.patrols[sequel.patrol] : picked;
  const guards = patrol ? guardsOf(sequel ?? patrol) : [];
  // Neither dice nor his moment can change how it ends, so the overview may tell that too.
  const isForegone = attempt && patrol && !patrol.hasDice && !attempt.moment && !(patrol.period > 1);
  const raid = attempt && (patrol && (round !== null || isForegone) ? raidAgainst(attempt, guards) : raidAgainstAll(attempt));
  return { round, patrol, guards, attempt, raid, awaited, isForegone };
}

function intruderMarkers({ attempt, raid, round }) {
  if (raid?.sureCatch && (round ?? Infinity) >= raid.last) {
    const at = (raid.sureCatch.isPassing ? [raid.last - 1, raid.last] : [raid.last]).map((own) => vertexAt(attempt, own));
    return [{ at, className: "evader caught", initial: "×", text: `${attempt.name} is ${catchText(attempt, raid.sureCatch)}` }];
  }
  // Only in a raid does he stand on the site before his first round.
  const first = raid && (data.times || data.steadyCoverage ? raid.first : 0);
  if (!raid || round === null || round < first || round > raid.last) return [];
  const vertex = vertexAt(attempt, round);
  return [{ at: [vertex], className: "evader", initial: "!", text: `${attempt.name} is ${atPlace(vertex)}` }];
}

function intruderTrails({ attempt, raid, round }) {
  if (!attempt || (round !== null && (round < raid.first || (round > raid.last && !raid.sureCatch)))) return [];
  const isCut = round !== null || raid.sureCatch;
  return [{ ...attempt, route: attempt.route.slice(0, isCut ? raid.last - raid.first + 2 : Infinity), className: "evader" }];
}

function beginMap() {
  const width = isPrinting ? PRINTED_WIDTH : map.svg.clientWidth;
  // A floor plan keeps its own shape, so a tall one needs more height to be read.
  const onScreen = data.picture ? 640 : data.isLarge ? Math.min(width, 640) : Math.max(0.55 * width, 340);
  const tallest = !isPrinting ? onScreen : data.picture ? 560 : data.isLarge ? 470 : 340;
  map.begin(width, data.picture ? 120 : 200, tallest);
}

function drawSite() {
  beginMap();
  map.places();
}

function drawScene(scene) {
  const { round, patrol, guards, attempt } = scene;
  const chances = patrol ? new Map() : coverage(round);
  beginMap();
  for (const [vertex, chance] of chances) map.disc(map.place(vertex), map.markSize * (map.isDense ? 0.3 + 2.4 * Math.sqrt(chance) : 0.8 + 2.6 * Math.sqrt(chance)), "coverage");
  drawTrails(map, [...guards, ...intruderTrails(scene)], round);
  const marked = round === null ? guards.filter(({ range }) => !range) : guards;
  markers = placeMarkers(map, [...guardMarkers(marked, round ?? data.firstRound), ...intruderMarkers(scene)]);
  map.places({ chances, named: attempt ? [attempt.route[attempt.taken ?? 0], attempt.route[0]] : [] });
  drawMarkers(map, markers);
}
