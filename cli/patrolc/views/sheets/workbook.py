"""The roster as an Excel workbook: all its rows on one sheet, then each unit's stops on its own."""

import io
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, time, timedelta
from itertools import count
from typing import Any

import xlsxwriter

from patrolc.rosters.roster import COLUMNS, Roster, Tour
from patrolc.views.sheets.clocks import shift_clock
from patrolc.views.sheets.itinerary import Itineraries
from patrolc.views.sheets.lines import line_of
from patrolc_spec.errors import UsageError

Cell = str | int | datetime | time | timedelta
_WHOLE = "Roster"
_NAME_LENGTH = 31  # of a sheet, in UTF-16
_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\]|^'|'$")
_FIRST_SURE_DATE = datetime(1900, 3, 1)  # Excel takes 1900 for a leap year, and has nothing earlier
_WIDEST = 60


def workbook_bytes(roster: Roster) -> bytes:
    """`limits.ROSTER_ROWS` and `limits.NAME_LENGTH` keep it within Excel's rows and cells."""
    if roster.times and any(ends[0].replace(tzinfo=None) < _FIRST_SURE_DATE for ends in roster.times.of_shift.values()):
        raise UsageError("a workbook holds no date before March 1900; check the year of --start")
    itineraries, buffer = Itineraries(roster), io.BytesIO()
    tours: dict[str, list[Tour]] = {}
    for tour in roster.tours:
        tours.setdefault(tour.unit, []).append(tour)
    # Rows go to disk as they are written. The folder is private, and leaves nothing behind after a failure.
    with tempfile.TemporaryDirectory() as folder:
        options = {"constant_memory": True, "tmpdir": folder, "remove_timezone": True}
        with xlsxwriter.Workbook(buffer, options) as book:
            time_format = book.add_format({"num_format": _time_pattern(roster), "align": "left"})
            columns = [*COLUMNS, "place", *(roster.times.cells(roster.tours[0].shift, 0) if roster.times else ())]
            _add_sheet(book, _WHOLE, columns, _all_rows(roster), time_format)
            is_timed = roster.times or roster.loaded.site.round_seconds
            span = ["from", "until"] if is_timed else []
            columns = ["shift", *span, "place", "duty", "first round", "last round", "way"]
            for name, own in zip(_sheet_names(tours), tours.values(), strict=True):
                _add_sheet(book, name, columns, _stop_rows(roster, itineraries, own), time_format)
    return buffer.getvalue()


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


def _add_sheet(book: Any, name: str, columns: Sequence[str], rows: Iterable[Sequence[Cell]], time_format: Any) -> None:
    sheet = book.add_worksheet(name)
    # The text format keeps a name such as 007 as it is when someone edits its cell.
    text_format = book.add_format({"num_format": "@"})
    number_format = book.add_format({"align": "left"})
    sheet.write_row(0, 0, columns, book.add_format({"bold": True, "bottom": 1}))
    widths, row = [len(column) + 2 for column in columns], 0  # with room for the filter's button
    for row, cells in enumerate(rows, 1):
        for column, cell in enumerate(cells):
            if isinstance(cell, int):
                sheet.write_number(row, column, cell, number_format)
            elif not isinstance(cell, str):
                sheet.write_datetime(row, column, cell, time_format)
                widths[column] = max(widths[column], len(time_format.num_format))
            elif cell:
                sheet.write_string(row, column, cell, text_format)
                widths[column] = max(widths[column], len(cell))
    for column, width in enumerate(widths):
        sheet.set_column(column, column, min(width, _WIDEST) + 2)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, row, len(columns) - 1)
    sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)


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
