"""Reads a saved roster: by itself for the rows of one unit or shift, or held to its spec for printing."""

from array import array
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import timedelta
from functools import cache
from itertools import groupby
from pathlib import Path

from patrolc.rosters.kinds import roster_kind
from patrolc.rosters.nights import time_of_day
from patrolc.rosters.roster import Roster, Row, Times, Tour, no_shift, no_unit, warn_of_split_breaks
from patrolc.rosters.saved_rows import SavedRows, loosely, saved_times
from patrolc.rosters.timetable import TimeFlags, Timetable
from patrolc.specs.game_kinds import game_kind
from patrolc.specs.loading import Loaded
from patrolc_compiler.routes.nights import OFF_SITE
from patrolc_compiler.site import Site, Unit
from patrolc_spec.amounts import time_text
from patrolc_spec.errors import PlanError
from patrolc_spec.text import clean_name, printable, shown

Walks = Mapping[tuple[int, str], Sequence[int]]  # the rows of each shift and unit
_SAME_SPEC = "use the spec, --set and --rounds that the roster was drawn with"
_HOUR = timedelta(hours=1)


def unit_rows(path: Path, unit: str | None, tell: Callable[[str], None], shift: int | None = None) -> Iterator[Row]:
    """The rows of one unit, one shift or both, in the file's order. Times that are in doubt stay as they are."""
    rows = SavedRows(path, lambda name: unit is None or loosely(name) == loosely(unit), tell)
    name, walks = (None, rows.walks) if unit is None else _own_walks(rows, clean_name(unit), tell)
    if not walks:
        raise PlanError(f"{path} has no rows; draw the roster again")
    shifts, times = _by_shift(walks), None
    if shift is not None and shift not in shifts:
        raise no_shift(str(path), shift, shifts)
    if rows.has_times:
        with suppress(PlanError):
            times = saved_times(rows, shifts, None)
    owners: list[tuple[int, str] | None] = [None] * len(rows.rounds)
    for key, own in walks.items():
        for row in own if shift in (None, key[0]) else ():
            owners[row] = key
    return (
        {"shift": str(owner[0]), "unit": name or owner[1], "round": str(at), "vertex": vertex}
        | (times.cells(owner[0], at) if times else dict(zip(rows.time_columns, rows.time_cells(row), strict=False)))
        for row, (owner, at, vertex) in enumerate(zip(owners, rows.rounds, rows.vertices, strict=True))
        if owner
    )


def _own_walks(rows: SavedRows, unit: str, tell: Callable[[str], None]) -> tuple[str, Walks]:
    """The unit's usual spelling, and its rows. Spellings that share a round are different units."""
    alike = [name for name, _ in rows.counts.most_common() if loosely(name) == loosely(unit)]
    if len(alike) > 1:
        rounds = [(shift, at) for (shift, _), own in rows.walks.items() for at in {rows.rounds[row] for row in own}]
        if len(set(rounds)) < len(rounds):
            alike = [name for name in alike if name == unit]
    if not alike:
        raise no_unit(str(rows.path), unit, rows.counts)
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
    path: Path,
    loaded: Loaded,
    flags: TimeFlags,
    tell: Callable[[str], None],
    *,
    shift: int | None = None,
    unit: str | None = None,
) -> Roster:
    """Every walk must obey the spec. A start among the `flags` replaces the file's times."""
    site, network, kind = loaded.site, loaded.network, roster_kind(loaded.site)
    timetable, rows = kind.timetable(site, flags, tell), SavedRows(path, lambda _: True, tell)
    if not rows.walks:
        raise PlanError(f"{path} has no rows; draw the roster again")
    units = {unit.name: unit for unit in site.units}
    unit_named, place_named = _speller(units), _speller({*network.names, *map(network.display_name, network.names)})
    walks = _walks(rows, list(units), unit_named)
    vertex_of = cache(lambda written: written and network.name_of(place_named(network.name_of(written))))
    tours = [_tour(loaded, rows, number, units[name], own, vertex_of) for (number, name), own in walks.items()]
    for number, team in groupby(tours, lambda tour: tour.shift):
        if fault := kind.team_fault(loaded, list(team)):
            row = _row_near(rows, walks[number, fault.unit], fault.state)
            raise rows.fault(row, f"shift {number}, {fault.message}", f"undo the change, or {_SAME_SPEC}")
    shifts, times = _by_shift(walks), None
    if flags.start is None and rows.has_times:
        times = saved_times(rows, shifts, site.round_seconds)
        if timetable:
            _check_hours(rows, shifts, times, timetable)
    elif timetable:
        times = timetable.times([number for number in shifts if shift in (None, number)], site.rounds, tell)
    wanted = None if unit is None else unit_named(clean_name(unit))
    roster = Roster(loaded, tours, times).only(shift, wanted, str(path))
    needed = ((number, name) for number in ([shift] if shift else shifts) for name in ([wanted] if wanted else units))
    if absent := next((key for key in needed if key not in walks), None):
        tell(printable(f"{path} has no rows for {absent[1]} in shift {absent[0]}, and the spec counts on every unit"))
    warn_of_split_breaks(site, roster.tours, tell)
    return roster


def _check_hours(rows: SavedRows, shifts: Mapping[int, Sequence[int]], times: Times, spec: Timetable) -> None:
    """Holds the file's times to the time of day that the spec sets."""
    hour = time_of_day(spec.start)
    for shift, (begins, *_) in times.of_shift.items():
        written = time_of_day(begins)
        # On the night that a zone's clocks change, they may skip the start or move just after it.
        may_jump = begins.tzinfo and hour < 4 * _HOUR
        if abs(written - hour) > (_HOUR if may_jump else timedelta()):
            given, wanted = (time_text(at.total_seconds()) for at in (written, hour))
            message = f"shift {shift} begins at {given}, and the spec's shift at {wanted}"
            raise rows.fault(shifts[shift][0], message, f"{_SAME_SPEC}, or give --start to set all the times anew")


def _speller(names: Collection[str]) -> Callable[[str], str]:
    """Gives the one name that a cell may mean, or else the cell."""
    meant: dict[str, list[str]] = {}
    for name in names:
        meant.setdefault(loosely(name), []).append(name)
    return lambda cell: alike[0] if len(alike := meant.get(loosely(cell), [])) == 1 else cell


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
    hours, game = site.hours_of(unit), game_kind(site)
    if not hours.last <= (last := max(row_of)) <= site.rounds:
        ends = site.rounds if last > site.rounds else hours.last
        raise rows.fault(row_of[last], f"{who} ends with round {last}, and the spec has {ends}", _SAME_SPEC)
    if min(row_of) < game.first_round:
        raise rows.fault(row_of[0], "only a raid has a round 0, and the spec has a shift", _SAME_SPEC)
    first = max(game.first_round, hours.first - unit.chooses_start)
    if missing := [at for at in range(first, hours.last + 1) if at not in row_of]:
        after = next(row for at, row in row_of.items() if at > missing[0])
        raise rows.fault(after, f"{who} has no round {missing[0]}", "put that row back")
    _check_presence(site, rows, unit, row_of, first)
    places = {at: vertex_of(rows.vertices[row]) for at, row in row_of.items()}
    start = places.pop(hours.first - 1, None) or None
    route = tuple(places.get(at, OFF_SITE) for at in range(1, site.rounds + 1))
    if fault := game.night_fault(site, network, unit, route, start):
        raise rows.fault(_row_near(rows, own, fault.step + 1), f"shift {shift}, {fault.message}", fault.fix)
    return Tour(shift, unit.name, start, route)


def _check_presence(site: Site, rows: SavedRows, unit: Unit, row_of: Mapping[int, int], first: int) -> None:
    """A unit has a vertex from round `first` to the end of its hours. Outside them it has none but its start."""
    hours = site.hours_of(unit)
    for at, row in row_of.items():
        if rows.vertices[row] == OFF_SITE:
            if first <= at <= hours.last:
                raise rows.fault(row, "this row has no vertex", "fill it in")
        elif not hours.first - 1 <= at <= hours.last:
            message = f"{unit.name} is on site only during {site.hours_text(hours)}"
            raise rows.fault(row, message, f"leave this row's vertex empty, or {_SAME_SPEC}")


def _row_near(rows: SavedRows, own: Sequence[int], round_number: int) -> int:
    """The rows of a unit that is off site may have been deleted."""
    return min(own, key=lambda row: abs(rows.rounds[row] - round_number))
