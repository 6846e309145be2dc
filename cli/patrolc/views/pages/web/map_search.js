
const MOST_LISTED = 200;
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
let places = []; // in alphabetical order

function indexPlaces() {
  const streets = site.areas.map(() => new Set());
  for (const [, { from, to, street }] of living(site.doors)) for (const end of [from, to]) streets[end].add(street);
  places = living(site.areas).map(([area, { name, id }]) => {
    const own = id === original.areas[area]?.name ? name : (id ?? name);
    return { area, name, id: own, text: folded([name, own, ...streets[area]].join(" ")) };
  });
  places.sort((a, b) => inOrder(a.name, b.name));
}

// Every word must occur, in any order. A whole name or id comes first, and a match by the streets alone comes last.
function search(typed) {
  const query = folded(typed).trim();
  const words = query.split(/\s+/);
  const rank = ({ name, id }) => [[name, id].map(folded).includes(query), folded(name).startsWith(query), words.every((word) => folded(name).includes(word)), true].indexOf(true);
  const found = places.filter(({ text }) => words.every((word) => text.includes(word)));
  return found.map((place) => [rank(place), place]).sort((a, b) => a[0] - b[0]).map(([, place]) => place);
}

function listMatches() {
  const typed = byId("search").value.trim();
  const found = search(typed);
  view.matches = typed ? found.map(({ area }) => area) : [];
  const cut = found.length > MOST_LISTED ? `; the first ${MOST_LISTED} are listed` : "";
  byId("finder").hidden = !places.length;
  byId("count").textContent = found.length ? counted(found.length, "place") + cut : "No place has all these words. Try fewer letters.";
  fill(byId("matches"), found.slice(0, MOST_LISTED).map(({ area, name }) => ({ text: name, onClick: () => goTo(area) })));
}

byId("search").addEventListener("input", () => {
  listMatches();
  if (!view.matches.every((area) => map.shows(spotOf(area)))) map.reset();
  draw();
});
byId("search").addEventListener("keydown", (event) => event.key === "Enter" && view.matches.length && goTo(view.matches[0]));
