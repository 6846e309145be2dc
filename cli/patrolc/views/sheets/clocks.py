"""How a sheet writes its times: by the clock where the roster has one, or else from the start."""

from collections.abc import Callable
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from patrolc.rosters.roster import Roster, Times, clock_change
from patrolc_compiler.site import Window


class Clock(NamedTuple):
    moment: Callable[[int], str]
    meaning: str  # for the sheet's key; empty for the time of day
    in_rounds: bool = False

    def span(self, first: int, last: int) -> str:
        return self.moment(first) if first == last else f"{self.moment(first)}\N{EN DASH}{self.moment(last)}"

    def at(self, number: int) -> str:
        """For a sentence, where a bare number would not do."""
        return ("round " if self.in_rounds else "") + self.moment(number)


def shift_clock(roster: Roster, shift: int) -> Clock:
    if roster.times:
        return _time_of_day(roster.times, shift)
    return _elapsed(roster.loaded.site.round_seconds, roster.loaded.site.rounds, "the start of the shift")


def lap_clock(roster: Roster, shift: int, start: int, rounds: int) -> Clock:
    """For the lap that begins in round `start`."""
    seconds = roster.loaded.site.round_seconds
    if seconds is None and roster.times:
        ends = roster.times.of_shift[shift]
        seconds = (ends[-1] - ends[0]).total_seconds() / (len(ends) - 1)
    elapsed = _elapsed(seconds, rounds, "the start of the lap")
    return elapsed._replace(moment=lambda at: f"+{elapsed.moment(at - start)}")


def shift_hours(times: Times, shift: int, hours: Window) -> str:
    """Gives a unit's own hours, with the dates if the roster has them."""
    begins, ends = times.of_shift[shift][hours.first - 1], times.of_shift[shift][hours.last]
    zone = f" ({' to '.join(dict.fromkeys(f'{at:%Z}' for at in (begins, ends)))})" if begins.tzinfo else ""
    if not times.has_date:
        moment = _time_of_day(times, shift).moment
        return f"{moment(hours.first - 1)} to {moment(hours.last)}{zone}"
    end_day = f"{_day(ends)}, " if ends.date() != begins.date() else ""
    return f"{_day(begins)} {begins.year}, {_hour(times, begins)} to {end_day}{_hour(times, ends)}{zone}"


def clock_changes(times: Times, shift: int, hours: Window) -> list[str]:
    """A sentence for the sheet's key, wherever its times jump."""
    return [
        f"The clocks go {change} in this shift: the round after {_hour(times, before)} ends at {_hour(times, after)}."
        for before, after in pairwise(times.of_shift[shift][hours.first - 1 : hours.last + 1])
        if (change := clock_change(before, after))
    ]


def _time_of_day(times: Times, shift: int) -> Clock:
    ends = times.of_shift[shift]

    def with_day(at: int) -> str:
        day = _day(ends[at]) if times.has_date else f"day {(ends[at].date() - ends[0].date()).days + 1}"
        return f"{day} {_hour(times, ends[at])}"

    return Clock(with_day if ends[-1] - ends[0] > timedelta(days=1) else lambda at: _hour(times, ends[at]), "")


def _hour(times: Times, moment: datetime) -> str:
    return moment.strftime("%H:%M:%S" if times.has_seconds else "%H:%M")


def _day(moment: datetime) -> str:
    return f"{moment:%a} {moment.day} {moment:%b}"


def _elapsed(round_seconds: float | None, most_rounds: int, origin: str) -> Clock:
    if round_seconds is None or round_seconds < 1:
        return Clock(str, f"rounds from {origin}", in_rounds=True)
    has_seconds = round_seconds % 60 != 0
    has_hours = not has_seconds or round(most_rounds * round_seconds) >= 3600

    def moment(at: int) -> str:
        minutes, seconds = divmod(round(at * round_seconds), 60)
        text = f"{minutes // 60}:{minutes % 60:02}" if has_hours else str(minutes)
        return f"{text}:{seconds:02}" if has_seconds else text

    return Clock(moment, f"{'hours:' if has_hours else ''}minutes{':seconds' if has_seconds else ''} from {origin}")
