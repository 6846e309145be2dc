
// The report's controls.

const ROUND_MILLISECONDS = 700;
const slider = byId("round");
let playing = null;

const shownScene = () => sceneAt(byId("whole").checked ? null : Number(slider.value));

function fitSlider() {
  const { patrol, attempt } = sceneAt(null);
  // A plan that is the same at every moment has no rounds of its own to show, so the slider spans what is picked.
  const guardRounds = patrol && !attempt?.moment ? patrol.period ?? patrol.routes[0].length - 1 : 1;
  if (data.steadyCoverage) slider.max = Math.max(guardRounds, attempt ? attempt.route.length - 1 : 1);
  slider.min = attempt?.moment ? 0 : data.firstRound;
  if (byId("whole").checked) slider.value = attempt?.before ?? slider.min;
}

function drawPlan() {
  fitSlider();
  const scene = shownScene();
  const { round, attempt } = scene;
  drawScene(scene);
  const time = round === null ? "" : round || data.times ? clock(round) : attempt?.moment ? "his moment" : "start";
  byId("round-label").textContent = time;
  slider.setAttribute("aria-valuetext", time || "overview");
  byId("caption").textContent = caption(scene);
}

function showRound(round) {
  byId("whole").checked = false;
  slider.value = round;
  drawPlan();
}

function pause() {
  clearInterval(playing);
  playing = null;
  byId("play").textContent = "Play";
}

// A whole plan has nobody to move, so it plays the likeliest patrol, or the one that a watcher waits for.
function play() {
  byId("patrol").value ||= sceneAt(null).attempt?.moment?.patrol ?? 0;
  fitSlider();
  const isOver = () => slider.value === slider.max || Number(slider.value) === shownScene().raid?.last;
  byId("play").textContent = "Pause";
  showRound(!byId("whole").checked && isOver() ? shownScene().attempt?.before ?? slider.min : slider.value);
  if (isOver()) return pause();
  playing = setInterval(() => {
    showRound(Number(slider.value) + 1);
    if (isOver()) pause();
  }, ROUND_MILLISECONDS);
}

function goToRaid() {
  const before = sceneAt(null).attempt?.before;
  if (before !== undefined) slider.value = before + 1;
}

function showOnMap({ patrol, attempt }) {
  pause();
  if (attempt) {
    byId("attempt").value = attempt;
    byId("whole").checked = true;
    if (!sceneAt(null).attempt) byId("patrol").value = "";
  } else byId("patrol").value = patrol;
  map.reset();
  drawPlan();
  map.svg.scrollIntoView({ block: "nearest" });
}

function connectControls() {
  byId("play").addEventListener("click", () => (playing ? pause() : play()));
  slider.addEventListener("input", () => {
    pause();
    showRound(slider.value);
  });
  byId("attempt").addEventListener("change", goToRaid);
  for (const name of ["patrol", "attempt", "whole"]) {
    byId(name).addEventListener("change", () => {
      pause();
      drawPlan();
    });
  }
  for (const button of document.querySelectorAll("[data-patrol], [data-attempt]")) button.addEventListener("click", () => showOnMap(button.dataset));
  document.querySelector("#rest button")?.addEventListener("click", showAllCards);
  // After Back, a browser may put the controls as they were, and send no event.
  const isRevisit = performance.getEntriesByType("navigation")[0]?.type !== "navigate";
  addEventListener("pageshow", ({ persisted }) => (persisted || isRevisit) && setTimeout(drawPlan));
  addEventListener("pagehide", pause);
}

makeMovable(map, data.patrols ? drawPlan : drawSite, { onTap: (pixel) => tellOfMarkers(map, markers, pixel) });
if (data.patrols) {
  connectControls();
  keepDrawn(drawCards);
}
keepDrawn(data.patrols ? drawPlan : drawSite);
