"""Reads the times of a saved roster, as patrolc wrote them or a spreadsheet has saved them since."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta
from functools import partial
from itertools import pairwise

from patrolc.files.written_times import DayOrMonthError, Moment, on_the_clock, read_moment, read_serial
from patrolc.plans.roster import Times
from patrolc.plans.saved_rows import SavedRows
from patrolc_spec.errors import PlanError
from patrolc_spec.text import shown

Reader = Callable[[str], Moment]
_DAY = timedelta(days=1)
_SLACK = timedelta(seconds=1.5)  # times are rounded to the second
_LONGEST_PAUSE = 27 * _DAY  # to take the day for the month puts daily shifts a month apart
_FIX = "correct it, or give --start to set all the times anew"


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
