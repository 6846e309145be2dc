
// Says in words what the large map shows. `report_scene.js` makes the scenes.

function clock(rounds) {
  if (data.times) return data.times[rounds];
  if (!data.roundSeconds) return `round ${rounds}`;
  const seconds = Math.round(rounds * data.roundSeconds * 1000) / 1000;
  const parts = [[Math.floor(seconds / 3600), "h"], [Math.floor(seconds / 60) % 60, "min"], [+(seconds % 60).toFixed(3), "s"]];
  return parts.filter(([count]) => count).map((part) => part.join(" ")).join(" ");
}

const timeOf = (round) => (data.times ? `at ${clock(round)}` : !round ? "at the start" : `${data.roundSeconds ? "after" : "in"} ${clock(round)}`);
const atPlace = (vertex) => `${vertex >= data.named && data.names[vertex].startsWith("between ") ? "" : "at "}${data.names[vertex]}`;
const listed = (words) => [words.slice(0, -1).join(", "), words.at(-1)].filter(Boolean).join(" and ");

function whereabouts(guard, round) {
  const vertex = postAt(guard, round);
  return `${guard.name} is ${vertex === null ? "off the site" : atPlace(vertex)}`;
}

function spotOf(attempt, { round, isPassing }) {
  const [was, there] = [round - 1, round].map((own) => vertexAt(attempt, own));
  return isPassing ? `on the way from ${data.names[was]} to ${data.names[there]}` : atPlace(there);
}

function catcher(attempt, { round, isPassing }, { guard }) {
  if (!guard) return "a sensor";
  const post = vertexAt(guard, round);
  return isPassing || post === vertexAt(attempt, round) ? guard.name : `${guard.name} (who sees him from ${data.names[post]})`;
}

function catchText(attempt, brush) {
  const catchers = brush.tries.filter(isSure).map((one) => catcher(attempt, brush, one));
  return `caught by ${listed(catchers)} ${spotOf(attempt, brush)}, ${timeOf(brush.round)}`;
}

function brushTexts(attempt, brush) {
  return brush.tries.map((one) => {
    const { guard, chance, isIdle } = one;
    if (isIdle && guard) return `He and ${guard.name} pass each other, which the spec does not count as a meeting.`;
    if (isIdle) return `A sensor ${spotOf(attempt, brush)} ${chance < 1 ? "may go" : "goes"} off, but too late: the response takes ${data.response}.`;
    return `The chance that ${catcher(attempt, brush, one)} catches him ${spotOf(attempt, brush)} is ${percent(chance)}.`;
  });
}

function endingText({ route, taken }) {
  if (taken === null) return "his time is up, and he has taken nothing";
  return `he has taken his target ${atPlace(route[taken])}${taken < route.length - 1 ? " and got away" : ""}`;
}

// How the whole raid goes against the guards on the map.
function outcomeText({ attempt, raid, round }) {
  if (raid.sureCatch) {
    const mayEndSooner = raid.brushes.some((brush) => brush !== raid.sureCatch && brush.free < 1);
    return `He ${round > raid.last ? "was" : "is"} ${catchText(attempt, raid.sureCatch)}${mayEndSooner ? ", if not before" : ""}.`;
  }
  return `${raid.free < 1 ? `Against this walk, he is caught ${percent(1 - raid.free)} of the time in all. Otherwise` : "Nothing catches him:"} ${endingText(attempt)}.`;
}

function raidTexts(scene) {
  const { attempt, raid, round, guards } = scene;
  if (round < raid.first && data.times) return [`He comes at ${clock(raid.first)}.`];
  if (round < raid.first && attempt.moment) return ["He is still outside."];
  if (round < raid.first) return [`The intruder is ${atPlace(attempt.route[0])}. Nobody is caught at the start.`];
  const here = round > raid.last ? "His raid is over." : `The intruder is ${atPlace(vertexAt(attempt, round))}.`;
  if (!guards.length) {
    const caught = attempt.caughtBy?.[Math.min(round, raid.last) - raid.first + 1];
    return [here, caught !== undefined && `The chance that he has been caught by now is ${caught ? percent(caught) : "0%"}.`];
  }
  if (round > raid.last) return [!raid.sureCatch && here, outcomeText(scene)];
  const now = raid.brushes.filter((brush) => brush.round === round && brush !== raid.sureCatch).flatMap((brush) => brushTexts(attempt, brush));
  if (round === raid.last) return [!raid.sureCatch && here, ...now, outcomeText(scene)];
  const free = raid.brushes.findLast((brush) => brush.round <= round)?.free ?? 1;
  return [here, ...now, free < 1 && `The chance that he gets this far is ${percent(free)}.`];
}

// What is played is one case of many, and the report's figure is over them all.
function sampleText({ attempt, patrol }) {
  const isAnyPoint = attempt && !attempt.moment && data.steadyCoverage && patrol.period > 1;
  const cases = [patrol.hasDice && "This is one way that the dice may fall.", isAnyPoint && `He is as likely to come at any other point of the ${data.noun}.`];
  if (!attempt || !(cases.some(Boolean) || (data.patrols.length > 1 && !attempt.moment))) return cases;
  return [...cases, `Over ${attempt.moment ? "all of them" : "the whole plan"}, he is caught ${attempt.caught} of the time.`];
}

function patrolName(patrol) {
  return byId("patrol").options[data.patrols.indexOf(patrol) + 1].text;
}

function roundTexts(scene) {
  const { round, patrol, attempt, guards } = scene;
  const places = guards.map((guard) => whereabouts(guard, round)).join("; ");
  let lead = `The guards walk ${patrolName(patrol)}. ${timeOf(round).replace(/^./, (first) => first.toUpperCase())}`;
  if (attempt?.moment) {
    const which = data.patrols.length > 1 ? `, in ${data.noun} ${attempt.moment.patrol + 1}` : "";
    lead = `${data.times ? "On a night that he waits for" : "Counting from his moment"}${which}, ${timeOf(round)}`;
    if (round === (attempt.before ?? 0)) lead = `The moment that he waits for${which}`;
  }
  return [`${lead}: ${places}.`, ...(attempt ? raidTexts(scene) : []), ...sampleText(scene)];
}

function wayTexts(scene) {
  const { attempt } = scene;
  if (!attempt) return [];
  const goal = attempt.taken ? ` to ${data.names[attempt.route[attempt.taken]]}` : "";
  const way = new Set(attempt.route).size > 1 ? `The red dots are the intruder's way${goal}.` : `The intruder does not move from ${data.names[attempt.route[0]]}.`;
  const start = attempt.moment ? "the moment that he waits for" : attempt.before !== undefined && "just before he comes";
  const outcome = scene.isForegone ? [outcomeText(scene), ...sampleText(scene)] : [];
  return [way, ...outcome, start && !isPrinting && `Play starts from ${start}.`];
}

function coverageTexts(scene) {
  const { round, attempt } = scene;
  const when = data.steadyCoverage || (data.times && round === null) ? "at any one moment" : round === null ? "at some time" : timeOf(round);
  return [
    `Blue circles show the chance that a guard is there ${when}.`,
    data.sights.length && "What a guard sees from there is not counted.",
    ...(attempt && round !== null ? raidTexts(scene) : wayTexts(scene)),
  ];
}

function patrolTexts(scene) {
  const { patrol } = scene;
  const range = patrol.ranges && `Lines show where ${patrol.hasDice ? "the dice may take them" : "they go"}, and a larger disc means more time there.`;
  return [`The guards walk ${patrolName(patrol)}.`, range, ...wayTexts(scene)];
}

function caption(scene) {
  const { round, patrol, awaited } = scene;
  const texts = !patrol ? coverageTexts(scene) : round === null ? patrolTexts(scene) : roundTexts(scene);
  const absent = awaited !== undefined && `The intruder is not shown, because he waits for a shift with ${data.noun} ${awaited + 1}.`;
  return [...texts, absent].filter(Boolean).join(" ");
}
