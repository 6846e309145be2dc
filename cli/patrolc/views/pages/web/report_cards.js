
// The small maps of the patrols.

const PRINTED_PANEL = 230; // pixels

function drawCard(svg, width) {
  const everyone = guardsOf(data.overview ?? data.patrols[svg.dataset.of]);
  const guards = svg.dataset.unit ? [everyone[svg.dataset.unit]] : everyone;
  const walked = guards.flatMap(({ route, range }) => range?.shares.map(([vertex]) => vertex) ?? route);
  const view = new SiteMap(svg, data.isLarge ? walked : null);
  view.begin(width, width * (data.isLarge ? 0.75 : 0.3), width * (data.isLarge ? 0.75 : data.picture ? 1.1 : 0.6));
  drawTrails(view, guards, null);
  const starts = guards.map((guard) => ({ ...guard, at: [guard.route[data.firstRound % guard.route.length]], text: guard.name }));
  const placed = placeMarkers(view, everyone.length > 1 ? starts : []);
  // On a large site, a few names say where this is.
  const landmarks = [...data.targets.filter((target) => walked.includes(target)), ...starts.flatMap(({ at }) => at)];
  const named = view.isDense || hasStreets ? landmarks : [...landmarks, ...walked];
  view.places({ named: named.filter((vertex) => vertex < data.named), entries: [] });
  drawMarkers(view, placed);
  svg.onclick = (event) => tellOfMarkers(view, placed, view.pixelOf(event));
}

function drawCards() {
  const panels = [...document.querySelectorAll("#patrols article:not([hidden]) svg")];
  const width = isPrinting ? PRINTED_PANEL : panels[0].clientWidth;
  for (const svg of panels) drawCard(svg, width);
}

function showAllCards() {
  const hidden = document.querySelectorAll("#patrols article[hidden]");
  for (const card of hidden) card.hidden = false;
  byId("rest").remove();
  drawCards();
  hidden[0].querySelector("button").focus();
}
