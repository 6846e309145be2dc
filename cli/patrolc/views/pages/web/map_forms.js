
// The fields of the picked area or door. One that cannot be changed says why when it is tried.
const entryBoxes = [...document.querySelectorAll("[data-kind]")];

function showArea() {
  const area = site.areas[view.area];
  byId("picked").hidden = !area;
  if (!area) return;
  const { id } = places.find((place) => place.area === view.area);
  byId("name").value = area.name;
  byId("facts").textContent = id === area.name ? "" : `Its id, ${id}, works too.`;
  byId("written").textContent = writtenName(area.name);
  entryBoxes.forEach((box, kind) => (box.checked = area.entries.includes(kind)));
  byId("targets").checked = Boolean(area.target);
  byId("figures").hidden = !area.target;
  if (area.target) [byId("loss").value, byId("work").value] = [area.target.loss, tidy(area.target.takes * ROUND)];
  const doors = doorsOf(view.area).map(([door, own]) => ({ text: doorSeenFrom(view.area, own), onClick: () => openDoor(door) }));
  fill(byId("doors"), doors);
  byId("doors-heading").textContent = doors.length ? "Doors" : "No doors yet";
  byId("other").replaceChildren(new Option("Choose an area", ""), ...places.filter((place) => place.area !== view.area).map((place) => new Option(place.name, place.area)));
}

function showDoor() {
  const door = site.doors[view.door];
  byId("door").hidden = !door;
  if (!door) return;
  const [from, to] = [nameOf(door.from), nameOf(door.to)];
  byId("door-name").textContent = doorName(door);
  byId("door-facts").textContent = [door.street && `along ${door.street}`, door.hours].filter(Boolean).join(", ");
  [byId("way").options[1].text, byId("way").options[2].text] = [`Only ${from} to ${to}`, `Only ${to} to ${from}`];
  for (const key of ["way", "only"]) byId(key).value = door[key];
  for (const key of ["takes", "delay"]) byId(key).value = tidy(door[key] * ROUND);
  byId("delay").disabled = door.only === "defender";
  fill(byId("ends"), [door.from, door.to].map((area) => ({ text: `Go to ${nameOf(area)}`, onClick: () => openArea(area) })));
}

function openDoor(door) {
  pick({ door });
  byId("door-name").focus();
}

function openArea(area) {
  goTo(area);
  byId("area-heading").focus();
}

// Gives what to say if the time was not a whole number of rounds.
function withRounds(field, least, set) {
  const [typed, most] = [field.value === "" && !field.validity.badInput && !least ? 0 : field.valueAsNumber, editing.limits.takes];
  refuseIf(!(typed >= 0 && typed <= most * ROUND) && `Give a time from ${timeText(least)} to ${timeText(most)}.`);
  const rounds = Math.max(typed ? 1 : least, Math.round(typed / ROUND));
  set(rounds);
  return tidy(rounds * ROUND) === typed ? "" : `Time goes in whole rounds${editing.round ? ` of ${timeText(1)}` : ""}, so this counts as ${timeText(rounds)}.`;
}

function setLoss({ valueAsNumber: loss }) {
  refuseIf(!(loss >= 0.01 && loss <= editing.limits.loss) && "Give the loss as a plain number above 0, such as 25000.");
  setTarget(view.area, "loss", loss);
}

function deletePicked() {
  const { area, door } = view;
  if (area === null && door === null) return;
  const what = area === null ? `the door ${doorName(site.doors[door])}` : `${nameOf(area)}${doorsOf(area).length ? " and its doors" : ""}`;
  if (attempt(() => (area === null ? deleteDoor(door) : deleteArea(area)))) {
    say(`Deleted ${what}. Undo brings ${area === null ? "it" : "all"} back.`);
    map.svg.focus({ preventScroll: true });
  }
}

function onChange(field, edit) {
  field.addEventListener("change", () => {
    view.joining = null; // so the click on this area was not the start of a door
    attempt(() => edit(field));
  });
}

onChange(byId("name"), ({ value }) => rename(view.area, value));
onChange(byId("targets"), ({ checked }) => markTarget(view.area, checked));
onChange(byId("loss"), setLoss);
onChange(byId("work"), (field) => withRounds(field, 1, (rounds) => setTarget(view.area, "takes", rounds)));
onChange(byId("takes"), (field) => withRounds(field, 1, (rounds) => setDoor(view.door, "takes", rounds)));
onChange(byId("delay"), (field) => withRounds(field, 0, (rounds) => setDoor(view.door, "delay", rounds)));
onChange(byId("way"), ({ value }) => setDoor(view.door, "way", value));
onChange(byId("only"), ({ value }) => {
  const losesDelay = value === "defender" && site.doors[view.door].delay;
  setDoor(view.door, "only", value);
  return losesDelay ? "He can never force this door, so its delay is gone." : "";
});
entryBoxes.forEach((box, kind) => onChange(box, ({ checked }) => markEntry(view.area, kind, checked)));
byId("join").addEventListener("click", () => {
  if (!byId("other").value) say("First choose the area that the door leads to.", true);
  else if (addDoor(view.area, Number(byId("other").value))) byId("door-name").focus();
});
for (const button of document.querySelectorAll(".delete")) button.addEventListener("click", deletePicked);
for (const unit of document.querySelectorAll(".time-unit")) unit.textContent = TIME_UNIT;
for (const id of ["work", "takes", "delay"]) Object.assign(byId(id), { step: ROUND, min: id === "delay" ? 0 : ROUND });
