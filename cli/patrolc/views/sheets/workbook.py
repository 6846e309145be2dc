"""The roster as an Excel workbook: all its rows on one sheet, then each unit's stops on its own."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import count

from patrolc.rosters.roster import COLUMNS, Roster, Tour
from patrolc.views.sheets.clocks import shift_clock
from patrolc.views.sheets.itinerary import Itineraries
from patrolc.views.sheets.lines import line_of
from patrolc.views.sheets.tables import Cell, Tab, tables_workbook
from patrolc_spec.errors import UsageError

_WHOLE = "Roster"
_NAME_LENGTH = 31  # of a sheet, in UTF-16
_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\]|^'|'$")
_FIRST_SURE_DATE = datetime(1900, 3, 1)  # Excel takes 1900 for a leap year, and has nothing earlier


def workbook_bytes(roster: Roster) -> bytes:
    """`limits.ROSTER_ROWS` and `limits.NAME_LENGTH` keep it within Excel's rows and cells."""
    if roster.times and any(ends[0].replace(tzinfo=None) < _FIRST_SURE_DATE for ends in roster.times.of_shift.values()):
        raise UsageError("a workbook holds no date before March 1900; check the year of --start")
    return tables_workbook(_tabs(roster), _time_pattern(roster))


def _tabs(roster: Roster) -> Iterator[Tab]:
    itineraries = Itineraries(roster)
    tours: dict[str, list[Tour]] = {}
    for tour in roster.tours:
        tours.setdefault(tour.unit, []).append(tour)
    columns = [*COLUMNS, "place", *(roster.times.cells(roster.tours[0].shift, 0) if roster.times else ())]
    yield Tab(_WHOLE, columns, _all_rows(roster))
    span = ["from", "until"] if roster.times or roster.loaded.site.round_seconds else []
    columns = ["shift", *span, "place", "duty", "first round", "last round", "way"]
    for name, own in zip(_sheet_names(tours), tours.values(), strict=True):
        yield Tab(name, columns, _stop_rows(roster, itineraries, own))


def _all_rows(roster: Roster) -> Iterator[list[Cell]]:
    for tour in roster.tours:
        for at, vertex in tour.positions():
            ends = _ends(roster, tour, [at]) if roster.times else []
            if roster.times and (zone := roster.times.of_shift[tour.shift][at].tzname()):
                ends.append(zone)
            yield [tour.shift, tour.unit, at, vertex, roster.loaded.network.display_name(vertex), *ends]


def _stop_rows(roster: Roster, itineraries: Itineraries, tours: Iterable[Tour]) -> Iterator[list[Cell]]:
    """A checkpoint on the way gets a row of its own, so that a filter finds it."""
    network = roster.loaded.network
    for tour in tours:
        clock = shift_clock(roster, tour.shift)
        for stop in itineraries.stops(tour, at_checkpoints=True):
            line, rounds = line_of(network, stop, clock), (stop.place.first, stop.place.last)
            duty = "; ".join([*line.place.tags, *line.notes])
            yield [tour.shift, *_ends(roster, tour, rounds), line.place.name, duty, *rounds, line.way_text]


def _ends(roster: Roster, tour: Tour, rounds: Iterable[int]) -> list[Cell]:
    """When these rounds end: on the clock, or else from the start of the shift, or else nothing."""
    if roster.times:
        moments = (roster.times.of_shift[tour.shift][at] for at in rounds)
        return [moment if roster.times.has_date else moment.time() for moment in moments]
    seconds = roster.loaded.site.round_seconds
    return [timedelta(seconds=at * seconds) for at in rounds] if seconds else []


def _time_pattern(roster: Roster) -> str:
    if roster.times:
        return ("yyyy-mm-dd " if roster.times.has_date else "") + ("hh:mm:ss" if roster.times.has_seconds else "hh:mm")
    return "[h]:mm:ss" if (roster.loaded.site.round_seconds or 0) % 60 else "[h]:mm"


def _sheet_names(units: Iterable[str]) -> Iterator[str]:
    taken = {_WHOLE.casefold(), "history"}  # Excel keeps that one for itself
    for unit in units:
        names = (_shortened(unit, f" ({twin})" if twin > 1 else "") for twin in count(1))
        name = next(name for name in names if name.casefold() not in taken)
        taken.add(name.casefold())
        yield name


def _shortened(name: str, ending: str) -> str:
    """A long name loses its middle, since the number at its end tells a squad's units apart."""
    head, tail = name[:-4], name[-4:]
    while len((name + ending).encode("utf-16-le")) > 2 * _NAME_LENGTH:
        head = head[:-1]
        name = f"{head}…{tail}"
    return _NOT_IN_A_NAME.sub("_", name + ending)
