"""The rows and times of a saved roster, read in one pass and kept by column, since there may be a million."""

import re
import unicodedata
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta
from functools import cache, lru_cache, partial
from itertools import pairwise
from operator import itemgetter
from pathlib import Path

from patrolc.files.spreadsheet import cell_text
from patrolc.files.written_times import DayOrMonthError, Moment, on_the_clock, read_moment, read_serial
from patrolc.rosters.roster import COLUMNS, Times
from patrolc_spec import limits
from patrolc_spec.csv_table import read_table
from patrolc_spec.diagnostics import Problems
from patrolc_spec.errors import PlanError, UsageError
from patrolc_spec.files import read_source
from patrolc_spec.text import printable, read_number, shown

_TIME_COLUMNS = ("time", "utc_offset")
_KNOWN = (*COLUMNS, *_TIME_COLUMNS, "place")
Reader = Callable[[str], Moment]
_DAY = timedelta(days=1)
_SLACK = timedelta(seconds=1.5)  # times are rounded to the second
_LONGEST_PAUSE = 27 * _DAY  # to take the day for the month puts daily shifts a month apart
_FIX = "correct it, or give --start to set all the times anew"


@lru_cache(maxsize=4096)
def loosely(name: str) -> str:
    """The name without what typing or a spreadsheet may change: case, width, spacing and a full stop."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".")


class SavedRows:
    """A row is an index into the columns. Only the rows of the units that `is_wanted` accepts are kept."""

    def __init__(self, path: Path, is_wanted: Callable[[str], bool], tell: Callable[[str], None]) -> None:
        self.path = path
        self.counts: Counter[str] = Counter()  # of all rows, by unit
        self.walks: dict[tuple[int, str], array[int]] = defaultdict(lambda: array("I"))  # by shift and unit
        self.rounds, self._lines, self._time_ends = array("I"), array("I"), array("I", [0])
        self.vertices: list[str] = []
        self._times = bytearray()
        problems = Problems()
        table = read_table(read_source(path, limits.TABLE_BYTES), set(COLUMNS).issubset, problems)
        if table is None:
            raise PlanError(f"{path} is not a roster: it needs the columns {', '.join(COLUMNS)}")
        table.refuse_repeated(_KNOWN)
        # Times under a heading that is not `time` would otherwise be lost in silence.
        for column in [column for column in table.columns if column not in _KNOWN][:10]:
            tell(
                printable(f"the column {shown(column)} of {path} is left out; a roster has {', '.join(COLUMNS)}, time")
            )
        self.time_columns = [name for name in _TIME_COLUMNS if {name, "time"} <= table.columns.keys()]
        needed = itemgetter(*map(table.names.index, COLUMNS))
        timed = list(map(table.names.index, self.time_columns))
        name_in, number_in = cache(cell_text), cache(_whole_number)  # which also shares the repeated names
        for line, cells in table.records:
            shift, unit, at, vertex = needed(cells)
            if not (unit and vertex) and not any(map(str.isalnum, "".join(cells))):
                continue  # a rule, or dashes for units of measure
            self.counts[unit := name_in(unit)] += 1
            if not is_wanted(unit):
                continue
            row, shift_number, round_number = len(self.vertices), number_in(shift), number_in(at)
            self._lines.append(line)
            if shift_number < 1 or round_number < 0 or not unit:
                raise self._bad_cell(row, needed(cells))
            if row == limits.ROSTER_ROWS:
                raise UsageError(f"{path} has more than {limits.ROSTER_ROWS:,} rows; split it by shifts")
            self.walks[shift_number, unit].append(row)
            self.rounds.append(round_number)
            self.vertices.append(name_in(vertex))
            self._times += "\0".join([cells[column] for column in timed]).encode()
            self._time_ends.append(len(self._times))
        problems.raise_errors()

    @property
    def has_times(self) -> bool:
        return self._times.count(0) < len(self._times)

    def time_cells(self, row: int) -> list[str]:
        """One for each of `time_columns`."""
        return self._times[self._time_ends[row] : self._time_ends[row + 1]].decode().split("\0")

    def fault(self, row: int, message: str, fix: str) -> PlanError:
        return PlanError(f"{self.path}:{self._lines[row]}: {message}; {fix}")

    def _bad_cell(self, row: int, cells: Sequence[str]) -> PlanError:
        if "" in cells[:3]:  # a unit that is off site has no vertex
            return self.fault(row, f"this row has no {COLUMNS[cells.index('')]}", "fill it in")
        column, cell, least = ("shift", cells[0], 1) if _whole_number(cells[0]) < 1 else ("round", cells[2], 0)
        fix = f"write a whole number from {least} to {limits.ROSTER_ROWS:,}"
        return self.fault(row, f"{shown(cell)} is not a {column}", fix)


def _whole_number(cell: str) -> int:
    """-1 for anything else. A spreadsheet may have set thousands apart, or added decimals."""
    text = unicodedata.normalize("NFKC", cell_text(cell))
    if re.fullmatch(r"\d{1,3}([,' ]\d{3})+|\d{1,3}\.(?!000)\d{3}", text):
        text = re.sub(r"\D", "", text)
    number = read_number(text.replace(",", "."))
    return int(number) if number is not None and number.is_integer() and 0 <= number <= limits.ROSTER_ROWS else -1


class _MisfitError(PlanError):
    """The first time that one way of reading cannot make sense of."""

    def __init__(self, fault: PlanError, progress: tuple[int, int]) -> None:
        super().__init__(str(fault))
        self.progress = progress


def saved_times(rows: SavedRows, shifts: Mapping[int, Sequence[int]], round_seconds: float | None) -> Times:
    """`shifts` has each shift's rows, in order. A form with two readings is read in the one that suits a roster."""

    def fits(*readers: Reader) -> list[Times]:
        found, misfits = [], []
        for read in readers:
            try:
                found.append(_Reading(rows, read, round_seconds).times(shifts))
            except _MisfitError as misfit:
                misfits.append(misfit)
        if not found:
            raise max(misfits, key=lambda misfit: misfit.progress)
        return found

    try:
        found = fits(read_moment, read_serial)
    except DayOrMonthError as doubt:
        found = fits(*(partial(read_moment, day_first=first) for first in (True, False)))
        if len(found) > 1 and len(found := list(filter(_shifts_follow, found))) != 1:
            raise PlanError(str(doubt)) from None
    if found[0] != found[-1]:
        raise rows.fault(0, "the times may be hours and minutes, or a spreadsheet's shares of a day", _FIX)
    return found[0]


def _shifts_follow(times: Times) -> bool:
    return all(
        timedelta() < (later[0] - ends[0]) / (following - shift) <= _LONGEST_PAUSE
        for (shift, ends), (following, later) in pairwise(times.of_shift.items())
    )


class _Reading:
    def __init__(self, rows: SavedRows, read: Reader, round_seconds: float | None) -> None:
        self._rows, self._read, self._round_seconds = rows, read, round_seconds
        self._first: Moment | None = None
        self._progress = (0, 0)  # shifts, and rows of the next

    def times(self, shifts: Mapping[int, Sequence[int]]) -> Times:
        of_shift = {shift: self._ends(own) for shift, own in shifts.items()}
        has_seconds = any(end.second for ends in of_shift.values() for end in ends)
        return Times(of_shift, bool(self._first and self._first.has_date), has_seconds)

    def _ends(self, own: Sequence[int]) -> list[datetime]:
        """The rounds must follow each other evenly, at the same times for all units."""
        moments, rounds = self._moments(own), [self._rows.rounds[row] for row in own]
        has_date = bool(self._first and self._first.has_date)
        written = dict(zip(reversed(rounds), reversed(moments), strict=True))
        first, last = min(written), max(written)
        if len(written) <= last - first or first > 1:
            raise self._misfit(own[0], "some rounds of this shift are missing")
        if self._round_seconds:
            length = timedelta(seconds=self._round_seconds)
        elif len(written) > 1:
            gaps = [written[at + 1] - written[at] for at in range(first, last)]
            gaps = sorted(gap if has_date else gap % _DAY or _DAY for gap in gaps)
            even = [gap for gap in gaps if abs(gap - gaps[len(gaps) // 2]) < _SLACK]
            length = sum(even, timedelta()) / len(even)
        else:
            raise self._misfit(own[0], "one time does not tell how long a round is", "give --start and --round-minutes")
        try:
            ends = [written[first] + (at - first) * length for at in range(last + 1)]
        except OverflowError:
            raise self._misfit(own[0], "the shift runs off the calendar") from None
        ends[0] = (ends[0] + timedelta(seconds=0.5)).replace(microsecond=0)
        for row, at, moment in zip(own, rounds, moments, strict=True):
            error = moment - ends[at]
            if not has_date:
                error = (error + _DAY / 2) % _DAY - _DAY / 2
            if abs(error) > _SLACK or length <= timedelta():
                fix = f"{_FIX}, with a zone if the clocks change" if abs(error) == _DAY / 24 else _FIX
                raise self._misfit(
                    row, f"{shown(self._text(row))} is out of step with the other times of its shift", fix
                )
            ends[at] = moment if has_date else ends[at] + error
        self._progress = (self._progress[0] + 1, 0)
        return ends

    def _moments(self, own: Sequence[int]) -> list[datetime]:
        texts = list(map(self._text, own))
        moments = dict.fromkeys(texts, datetime.min)
        for count, text in enumerate(moments):
            self._progress = (self._progress[0], count)
            try:
                moment = self._read(text)
            except ValueError as error:
                row, cause = own[texts.index(text)], f": {error}" if str(error) else ", as 22:05 or 2027-01-31 22:05"
                message = f"cannot read the time {shown(text)}{cause}" if text else "this row has no time"
                misfit = self._misfit(row, message, _FIX if text else "fill it in")
                raise (DayOrMonthError(misfit) if isinstance(error, DayOrMonthError) else misfit) from None
            first = self._first = self._first or moment
            if moment.has_date != first.has_date or (moment.at.tzinfo is None) != (first.at.tzinfo is None):
                part = "zone" if moment.has_date == first.has_date else "date"
                raise self._misfit(own[texts.index(text)], f"some times have a {part}, and some have none")
            moments[text] = on_the_clock(moment.at, moment.at.tzinfo)
        return [moments[text] for text in texts]

    def _text(self, row: int) -> str:
        return " ".join(self._rows.time_cells(row)).strip()

    def _misfit(self, row: int, message: str, fix: str = _FIX) -> _MisfitError:
        return _MisfitError(self._rows.fault(row, message, fix), self._progress)
