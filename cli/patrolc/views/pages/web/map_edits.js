
// Shares the edits out: to the tables where they can go there, and the rest to the spec.
function sharedEdits() {
  const drafts = editing.tables.map((table, number) => new TableDraft(table, number));
  const doors = writeDoors(drafts);
  const vertices = writePositions(drafts, doors);
  const ids = writeNames(drafts);
  return { drafts, doors, vertices, ids };
}

function mentionsByArea(drafts) {
  const mentions = site.areas.map(() => []);
  for (const draft of drafts) for (const mention of draft.mentions) mentions[mention.area].push(mention);
  return mentions;
}

// Gives the new doors that no table can take.
function writeDoors(drafts) {
  const home = drafts.find((draft) => draft.listsDoors && draft.table.ways);
  const left = [];
  for (const [at, door] of living(site.doors)) {
    const [before, draft] = [original.doors[at], drafts[door.table]];
    if (!before && home) home.addDoor(door);
    else if (!before) left.push(door);
    else if (draft && door !== before) for (const row of draft.rows) if (door.lines.includes(row.line)) draft.writeDoor(row, door, before);
  }
  return left;
}

// Gives the positions that the spec must hold. An area whose last row has gone needs a new home too.
function writePositions(drafts, newDoors) {
  const [mentions, list, left] = [mentionsByArea(drafts), drafts.find((draft) => !draft.listsDoors), new Map()];
  const hasMoved = (at) => differs(site.areas[at].at, original.areas[at]?.at);
  // Without a picture, one new position would send the areas that have none elsewhere.
  const pinsAll = !data.picture && living(site.areas).some(([at]) => hasMoved(at));
  const specDoors = [...newDoors, ...original.doors.filter((door, at) => door.table === null && site.doors[at])];
  const inSpec = new Set([...specDoors.flatMap(({ from, to }) => [from, to]), ...vertexStatements.keys()]);
  for (const [at, area] of living(site.areas)) {
    const placed = mentions[at].filter(({ draft, row, end }) => draft.get(row, end.x) && draft.get(row, end.y));
    const isPlaced = placed.length || area.isPlacedBySpec || area.isPlacedElsewhere;
    const isKept = mentions[at].length || area.isKeptElsewhere || inSpec.has(at);
    if (!hasMoved(at) && isKept && (isPlaced || !(area.at || pinsAll))) continue;
    const position = positionOf(at);
    const blank = mentions[at].filter(({ draft, end }) => !draft.listsDoors || draft.columns.includes(end.x));
    const spots = placed.length ? placed : area.isPlacedBySpec || area.isPlacedElsewhere ? [] : blank;
    if (area.isPlacedBySpec || area.isPlacedElsewhere || !(spots.length || list)) left.set(at, position);
    else if (!spots.length) list.place({ row: list.addRow([at]), end: list.table.ends[0] }, position);
    for (const spot of spots) spot.draft.place(spot, position);
  }
  return left;
}

// Gives each area's id. A new name is a new label if a cell holds the area's label, and otherwise a new id.
function writeNames(drafts) {
  const mentions = mentionsByArea(drafts);
  return site.areas.map((area, at) => {
    if (!area) return null;
    const before = original.areas[at];
    const labelColumns = ({ draft, row, end }) => (row.isNew ? end.labels.slice(0, 1) : end.labels.filter((column) => draft.get(row, column)));
    const hasLabel = mentions[at].some((mention) => labelColumns(mention).length);
    const keepsId = before && before.name !== before.id && (hasLabel || lockOn(area, "name") || area.isKeptElsewhere);
    const id = keepsId ? area.id : area.name;
    for (const mention of mentions[at]) {
      const { draft, row, end } = mention;
      if (row.isNew || id !== area.id) draft.set(row, end.id, asText(id));
      const label = before ? area.label : area.name;
      if (label && (row.isNew || label !== before?.label)) for (const column of labelColumns(mention)) draft.set(row, column, asText(label));
    }
    return id;
  });
}
