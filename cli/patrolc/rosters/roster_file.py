"""Reads a saved roster: by itself for one unit's rows, or held to its spec for printing."""

from array import array
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from patrolc.rosters.roster import Roster, Row, Tour, warn_of_split_breaks
from patrolc.rosters.saved_rows import SavedRows, loosely, saved_times
from patrolc.rosters.timetable import Timetable
from patrolc.specs.game_kinds import game_kind
from patrolc.specs.loading import Loaded
from patrolc_compiler.site import Unit
from patrolc_spec.errors import PlanError, UsageError
from patrolc_spec.text import clean_name, hint, printable, shown

Walks = Mapping[tuple[int, str], Sequence[int]]  # the rows of each shift and unit
_SAME_SPEC = "use the spec, --set and --rounds that the roster was drawn with"


def unit_rows(path: Path, unit: str, tell: Callable[[str], None]) -> Iterator[Row]:
    """One unit's rows, in the file's order. Times that have no one clear meaning stay as they are."""
    rows = SavedRows(path, lambda name: loosely(name) == loosely(unit), tell)
    name, walks = _own_walks(rows, clean_name(unit), tell)
    shifts, times = _by_shift(walks), None
    if rows.has_times:
        with suppress(PlanError):
            times = saved_times(rows, shifts, None)
    shift_of = array("I", [0]) * len(rows.rounds)
    for shift, own in shifts.items():
        for row in own:
            shift_of[row] = shift
    return (
        {"shift": str(shift), "unit": name, "round": str(at), "vertex": vertex}
        | (times.cells(shift, at) if times else dict(zip(rows.time_columns, rows.time_cells(row), strict=False)))
        for row, (shift, at, vertex) in enumerate(zip(shift_of, rows.rounds, rows.vertices, strict=True))
        if shift
    )


def _own_walks(rows: SavedRows, unit: str, tell: Callable[[str], None]) -> tuple[str, Walks]:
    """The unit's usual spelling, and its rows. Spellings that share a round are different units."""
    alike = [name for name, _ in rows.counts.most_common() if loosely(name) == loosely(unit)]
    if len(alike) > 1:
        rounds = [(shift, at) for (shift, _), own in rows.walks.items() for at in {rows.rounds[row] for row in own}]
        if len(set(rounds)) < len(rounds):
            alike = [name for name in alike if name == unit]
    if not alike:
        raise _no_unit(rows.path, unit, rows.counts)
    counts: Counter[str] = Counter()
    usual = {loosely(name): name for name, _ in reversed(rows.counts.most_common())}
    for name, count in rows.counts.items():
        counts[usual[loosely(name)]] += count
    if len(set(counts.values())) > 1 and len(set(rows.counts.values())) > 1:
        # A row whose unit was misspelt in an edit would otherwise drop off its sheet in silence.
        listed = ", ".join(f"{shown(name)} {count:,}" for name, count in counts.most_common()[-10:])
        tell(printable(f"the units of {rows.path} have different numbers of rows ({listed}); check their spelling"))
    return unit if unit in alike else alike[0], {key: own for key, own in rows.walks.items() if key[1] in alike}


def read_roster(
    path: Path, loaded: Loaded, unit: str | None, timetable: Timetable | None, tell: Callable[[str], None]
) -> Roster:
    """Every walk must obey the spec. A `timetable` takes the place of the file's times, and `unit` picks one."""
    site, network, rows = loaded.site, loaded.network, SavedRows(path, lambda _: True, tell)
    if not rows.walks:
        raise PlanError(f"{path} has no rows; draw the roster again")
    units = {unit.name: unit for unit in site.units}
    unit_named, place_named = _speller(units), _speller({*network.names, *map(network.display_name, network.names)})
    walks = _walks(rows, list(units), unit_named)
    vertex_of = cache(lambda written: network.name_of(place_named(network.name_of(written))))
    tours = [_tour(loaded, rows, shift, units[name], own, vertex_of) for (shift, name), own in walks.items()]
    shifts, wanted = _by_shift(walks), list(units) if unit is None else [unit_named(clean_name(unit))]
    if not (tours := [tour for tour in tours if tour.unit in wanted]):
        raise _no_unit(path, str(unit), dict.fromkeys(name for _, name in walks))
    if absent := next(((shift, name) for shift in shifts for name in wanted if (shift, name) not in walks), None):
        tell(printable(f"{path} has no rows for {absent[1]} in shift {absent[0]}, and the spec counts on every unit"))
    warn_of_split_breaks(site, tours, tell)
    if timetable:
        return Roster(loaded, tours, timetable.times(shifts, site.rounds, tell))
    return Roster(loaded, tours, saved_times(rows, shifts, site.round_seconds) if rows.has_times else None)


def _speller(names: Collection[str]) -> Callable[[str], str]:
    """Gives the one name that a cell may mean, or else the cell."""
    meant: dict[str, list[str]] = {}
    for name in names:
        meant.setdefault(loosely(name), []).append(name)
    return lambda cell: alike[0] if len(alike := meant.get(loosely(cell), [])) == 1 else cell


def _no_unit(path: Path, unit: str, units: Iterable[str]) -> UsageError:
    known = list(filter(None, units))
    listed = ", ".join(known) or "no rows"
    return UsageError(f"{path} has no unit {shown(unit)}; {hint(unit, known, f'it has {listed}')}")


def _by_shift(walks: Walks) -> dict[int, Sequence[int]]:
    shifts: dict[int, array[int]] = {}
    for (shift, _), own in walks.items():
        shifts.setdefault(shift, array("I")).extend(own)
    return dict(sorted(shifts.items()))


def _walks(rows: SavedRows, units: list[str], unit_named: Callable[[str], str]) -> Walks:
    """In the order of shifts and of the spec's units, however the file is sorted."""
    walks: dict[tuple[int, str], array[int]] = {}
    for (shift, written), own in rows.walks.items():
        if (name := unit_named(written)) not in units:
            fix = f"it has {', '.join(units)}; correct the name, or {_SAME_SPEC}"
            raise rows.fault(own[0], f"the spec has no unit {shown(written)}", fix)
        walks[shift, name] = walks[shift, name] + own if (shift, name) in walks else own
    return {key: walks[key] for key in sorted(walks, key=lambda key: (key[0], units.index(key[1])))}


def _tour(
    loaded: Loaded, rows: SavedRows, shift: int, unit: Unit, own: Sequence[int], vertex_of: Callable[[str], str]
) -> Tour:
    site, network, who = loaded.site, loaded.network, f"{unit.name} in shift {shift}"
    row_of: dict[int, int] = {}
    for row in sorted(own, key=rows.rounds.__getitem__):
        if row_of.setdefault(at := rows.rounds[row], row) != row:
            raise rows.fault(row, f"{unit.name} has round {at} of shift {shift} twice", "delete one row")
    if (last := max(row_of)) != site.rounds:
        raise rows.fault(row_of[last], f"{who} ends with round {last}, and the spec has {site.rounds}", _SAME_SPEC)
    game = game_kind(site)
    if min(row_of) < game.first_round:
        raise rows.fault(row_of[0], "only a raid has a round 0, and the spec has a shift", _SAME_SPEC)
    first = game.first_round if unit.chooses_start else 1
    if missing := [at for at in range(first, last) if at not in row_of]:
        after = next(row for at, row in row_of.items() if at > missing[0])
        raise rows.fault(after, f"{who} has no round {missing[0]}", "put that row back")
    places = {at: vertex_of(rows.vertices[row]) for at, row in row_of.items()}
    start, route = places.pop(0, None), tuple(places.values())
    if fault := game.night_fault(site, network, unit, route, start):
        raise rows.fault(row_of[fault.step + 1], f"shift {shift}, {fault.message}", fault.fix)
    return Tour(shift, unit.name, start, route)
