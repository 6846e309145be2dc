
const COLOURS = 6;
const PRINTED_PANEL = 230; // pixels
const FIRST_ROUND = data.firstRound;
const ROUND_MILLISECONDS = 700;
const TAIL = 4; // rounds; a longer trail of a walk by dice, or of a night, is a scribble
const map = new SiteMap(byId("map"));
let playing = null;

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

function guardsOf(patrol) {
  return patrol.routes.map((route, unit) => ({ route, isLap: Boolean(patrol.period), range: patrol.ranges?.[unit], className: `patrol unit-${unit % COLOURS}`, initial: unit + 1 }));
}

// A lap repeats, and a route stays where it ends. It is `null` while a unit is off the site.
function vertexAt({ route, isLap, before = 0 }, round) {
  return route[isLap ? round % route.length : Math.min(round - before, route.length - 1)];
}

// A walker keeps to the right, so that a way there and back shows as two lines.
function legOf(view, move, aside) {
  const [[x1, y1], [x2, y2]] = move.map((vertex) => view.place(vertex));
  const share = aside / (Math.hypot(x2 - x1, y2 - y1) || 1);
  return [[x1, y1], [x2, y2]].map(([x, y]) => [x - share * (y2 - y1), y + share * (x2 - x1)]);
}

function drawPath(view, vertices, className, aside) {
  const moves = vertices.slice(1).map((vertex, at) => [vertices[at], vertex]).filter(([from, to]) => from !== to);
  const legs = moves.map((move) => legOf(view, move, aside));
  if (!legs.length) return;
  view.add("path", { d: pathOf([legs.flat()]), class: `trail ${className}` });
  let unmarked = 30;
  for (const leg of legs) {
    unmarked += distance(...leg);
    if (unmarked < 55) continue;
    view.arrowhead(...leg, 0.6, view.isSmall ? 4.5 : 6.5, `heading ${className}`);
    unmarked = 0;
  }
}

// Every move that the dice may give, and a disc for the share of time at each place.
function drawRange(view, { shares, moves }, className, aside) {
  for (const [vertex, share] of shares) view.disc(view.place(vertex), view.markSize * (0.8 + 2.6 * Math.sqrt(share)), `stay ${className}`);
  view.add("path", { d: pathOf(moves.map((move) => legOf(view, move, aside))), class: `trail ${className}` });
}

function drawTrails(view, walkers, round) {
  walkers.forEach(({ route, isLap, range, className, taken, before = 0 }, at) => {
    const aside = view.isDense ? 1.5 + (at % 2) : 3 + 2.5 * (at % 3);
    if (range && round === null) return drawRange(view, range, className, aside);
    const from = range || (data.times && className !== "evader") ? Math.max(0, round - TAIL) : 0;
    const passed = isLap ? [...route, route[0]] : route.slice(from, (round ?? Infinity) - before + 1).filter((vertex) => vertex !== null);
    const waits = className === "evader" ? [] : passed.filter((vertex, step) => vertex === passed[step - 1]);
    for (const vertex of new Set(waits)) view.disc(view.place(vertex), view.markSize * 2, `stay ${className}`);
    drawPath(view, passed.slice(0, (taken ?? Infinity) + 1), className, aside);
    drawPath(view, passed.slice(taken ?? Infinity), "getaway", aside);
  });
}

function drawMarkers(view, walkers, round) {
  const crowd = new Map();
  for (const walker of walkers) {
    const vertex = vertexAt(walker, round);
    if (vertex === null) continue;
    const [x, y] = view.place(vertex);
    const [radius, before] = [view.isSmall ? 7 : 10, crowd.get(vertex) ?? 0];
    const point = [x + 1.5 * radius * before, y];
    crowd.set(vertex, before + 1);
    view.disc(point, radius, `marker ${walker.className}`);
    view.add("text", { x: point[0], y, class: "initial" }, walker.initial);
  }
}

function clock(rounds) {
  if (data.times) return data.times[rounds];
  if (!data.roundSeconds) return `round ${rounds}`;
  const seconds = Math.round(rounds * data.roundSeconds * 1000) / 1000;
  const parts = [[Math.floor(seconds / 3600), "h"], [Math.floor(seconds / 60) % 60, "min"], [+(seconds % 60).toFixed(3), "s"]];
  return parts.filter(([count]) => count).map((part) => part.join(" ")).join(" ");
}

function placesOf(patrol, round) {
  return guardsOf(patrol).map((guard) => data.names[vertexAt(guard, round)] ?? "off the site").join(", ");
}

// On the clock the slider spans the night, and he is there for only a part of it.
function isOnSite({ route, before }, round) {
  return before === undefined || round === null || (round > before && round < before + route.length);
}

function absence({ before }, round) {
  return round > before ? " His raid is over." : ` He comes at ${clock(before + 1)}.`;
}

function watcherCaption(round, attempt) {
  const { moment, caught } = attempt;
  const which = data.patrols.length > 1 ? `, in ${data.noun} ${moment.patrol + 1}` : "";
  if (round === (attempt.before ?? 0)) return `The moment that he waits for${which}, with the guards at: ${placesOf(moment, round)}. He is still outside.`;
  const when = data.times ? `On a night that he waits for${which}, at` : `Counting from his moment${which}, after`;
  const scene = `${when} ${clock(round)} the guards are at: ${placesOf(moment, round)}.`;
  if (!isOnSite(attempt, round)) return scene + absence(attempt, round);
  const dice = data.patrols[moment.patrol].hasDice ? " This is one way that the dice may fall. Over all of them, he" : " He";
  return `${scene}${dice} is caught ${caught} of the time. The map does not stop at a catch.`;
}

function caption(round, patrol, attempt) {
  if (attempt?.moment && round !== null) return watcherCaption(round, attempt);
  const when = round === null ? "at some time" : round ? `${data.times ? "at" : "after"} ${clock(round)}` : "at the start";
  const goal = attempt?.taken ? ` to ${data.names[attempt.route[attempt.taken]]}` : "";
  const way = new Set(attempt?.route).size > 1 ? ` The red dots are the intruder's way${goal}.` : "";
  const his = attempt && !isOnSite(attempt, round) ? absence(attempt, round) : way;
  const start = attempt?.moment ? "the moment that he waits for" : attempt?.before !== undefined && round === null && "just before he comes";
  const play = start && !isPrinting ? ` Play starts from ${start}.` : "";
  if (!patrol) {
    const sight = data.sights.length ? " What a guard sees from there is not counted." : "";
    const more = map.isDense && !isPrinting ? " Zoom in for names and figures." : "";
    return `Blue circles show the chance that a guard is there ${data.steadyCoverage || (data.times && round === null) ? "at any one moment" : when}.${sight}${his}${play}${more}`;
  }
  const subject = `The guards walk ${byId("patrol").selectedOptions[0].text}`;
  const range = patrol.ranges ? ` Lines show where ${patrol.hasDice ? "the dice may take them" : "they go"}, and a larger disc means more time there.` : "";
  if (round === null) return `${subject}.${range}${his}${play}`;
  const sample = patrol.hasDice ? " This is one way that the dice may fall." : "";
  const aside = data.steadyCoverage && attempt ? ` The intruder is as likely to come at any other point of the ${data.noun}.` : "";
  return `${subject}, ${when}: ${placesOf(patrol, round)}.${sample}${aside}${attempt && !isOnSite(attempt, round) ? his : ""}`;
}

function beginMap() {
  const width = isPrinting ? PRINTED_WIDTH : map.svg.clientWidth;
  const tallest = data.isLarge ? (isPrinting ? 470 : Math.min(width, 640)) : isPrinting ? 340 : Math.max(0.55 * width, 340);
  map.begin(width, 200, tallest);
}

function drawSite() {
  beginMap();
  map.places();
}

function pickedAttempt() {
  const [kind, number] = byId("attempt").value.split(" ");
  return data.attempts[kind]?.[number];
}

function drawPlan() {
  const patrol = data.patrols[byId("patrol").value];
  const picked = pickedAttempt();
  const isElsewhere = patrol && picked?.moment && patrol !== data.patrols[picked.moment.patrol];
  const attempt = isElsewhere ? undefined : picked;
  // A plan that is the same at every moment has no rounds of its own to show, so the slider spans what is picked.
  const guardRounds = patrol && !attempt?.moment ? patrol.period ?? patrol.routes[0].length - 1 : 1;
  if (data.steadyCoverage) byId("round").max = Math.max(guardRounds, attempt ? attempt.route.length - 1 : 1);
  byId("round").min = attempt?.moment ? 0 : FIRST_ROUND;
  if (byId("whole").checked) byId("round").value = attempt?.before ?? byId("round").min;
  const round = byId("whole").checked ? null : Number(byId("round").value);
  // A watcher meets the guards as they go on from his moment, and is outside until the round after it.
  const sequel = round === null ? undefined : attempt?.moment;
  const walked = sequel ?? patrol;
  const chances = walked ? new Map() : coverage(round);
  const guards = walked ? guardsOf(walked) : [];
  const walkers = attempt && !(sequel && round === 0) && isOnSite(attempt, round) ? [...guards, { ...attempt, className: "evader", initial: "!" }] : guards;

  beginMap();
  for (const [vertex, chance] of chances) map.disc(map.place(vertex), map.markSize * (map.isDense ? 0.3 + 2.4 * Math.sqrt(chance) : 0.8 + 2.6 * Math.sqrt(chance)), "coverage");
  drawTrails(map, walkers, round);
  map.places({ chances, named: attempt ? [attempt.route[attempt.taken ?? 0], attempt.route[0]] : [] });
  drawMarkers(map, round === null ? guards.filter(({ range }) => !range) : walkers, round ?? FIRST_ROUND);
  byId("round-label").textContent = round === null ? "" : round || data.times ? clock(round) : sequel ? "his moment" : "start";
  const absent = isElsewhere ? ` The intruder is not shown, because he waits for a shift with ${data.noun} ${picked.moment.patrol + 1}.` : "";
  byId("caption").textContent = caption(round, patrol, attempt) + absent;
}

function drawPatrols() {
  const panels = [...document.querySelectorAll("#patrols article:not([hidden]) svg")];
  const width = isPrinting ? PRINTED_PANEL : panels[0].clientWidth;
  for (const svg of panels) {
    const everyone = guardsOf(data.overview ?? data.patrols[svg.dataset.of]);
    const guards = svg.dataset.unit ? [everyone[svg.dataset.unit]] : everyone;
    const walked = guards.flatMap(({ route, range }) => range?.shares.map(([vertex]) => vertex) ?? route);
    const view = new SiteMap(svg, data.isLarge ? walked : null);
    view.begin(width, width * (data.isLarge ? 0.75 : 0.3), width * (data.isLarge ? 0.75 : 0.6));
    drawTrails(view, guards, null);
    if (everyone.length > 1) for (const guard of guards) view.labels.keepClear(view.place(vertexAt(guard, FIRST_ROUND)), 6);
    // On a large site, a few names say where this is.
    const landmarks = [...data.targets.filter((target) => walked.includes(target)), ...guards.map((guard) => vertexAt(guard, FIRST_ROUND))];
    const named = view.isDense || hasStreets ? landmarks : [...landmarks, ...walked];
    view.places({ named: named.filter((vertex) => vertex < data.named), entries: [] });
    if (everyone.length > 1) drawMarkers(view, guards, FIRST_ROUND);
  }
}

function showRound(round) {
  byId("whole").checked = false;
  byId("round").value = round;
  drawPlan();
}

function pause() {
  clearInterval(playing);
  playing = null;
  byId("play").textContent = "Play";
}

function play() {
  const slider = byId("round");
  byId("play").textContent = "Pause";
  showRound(slider.value === slider.max ? slider.min : slider.value);
  playing = setInterval(() => {
    showRound(Number(slider.value) + 1);
    const { before, route } = pickedAttempt() ?? {};
    if (slider.value === slider.max || Number(slider.value) === before + route?.length - 1) pause();
  }, ROUND_MILLISECONDS);
}

function goToRaid() {
  const before = pickedAttempt()?.before;
  if (before !== undefined) byId("round").value = before + 1;
}

function connectControls() {
  byId("play").addEventListener("click", () => (playing ? pause() : play()));
  byId("round").addEventListener("input", (event) => {
    pause();
    showRound(event.target.value);
  });
  byId("whole").addEventListener("change", pause);
  document.addEventListener("change", drawPlan);
  byId("attempt").addEventListener("change", goToRaid);
  for (const name of ["patrol", "attempt"]) {
    for (const button of document.querySelectorAll(`[data-${name}]`)) {
      button.addEventListener("click", () => {
        byId(name).value = button.dataset[name];
        if (name === "attempt") goToRaid();
        drawPlan();
        map.svg.scrollIntoView({ block: "nearest" });
      });
    }
  }
  document.querySelector("#rest button")?.addEventListener("click", () => {
    for (const card of document.querySelectorAll("#patrols article")) card.hidden = false;
    byId("rest").remove();
    drawPatrols();
  });
}

makeMovable(map, data.patrols ? drawPlan : drawSite);
if (data.patrols) {
  connectControls();
  keepDrawn(drawPatrols);
}
keepDrawn(data.patrols ? drawPlan : drawSite);
