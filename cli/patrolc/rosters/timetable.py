"""Puts a roster's rounds on the clock."""

import math
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone
from typing import NamedTuple

from patrolc.files.written_times import Moment, on_the_clock, read_moment
from patrolc.rosters.roster import Times, clock_change
from patrolc_compiler.site import Site
from patrolc_spec.errors import UsageError
from patrolc_spec.text import shown

DAY_MINUTES = 1440


class TimeFlags(NamedTuple):
    """What the user says of the times."""

    start: str | date | time | None = None
    round_minutes: float | None = None
    shift_minutes: float | None = None


class Timetable(NamedTuple):
    start: datetime
    has_date: bool
    round_minutes: float
    shift_minutes: float
    is_fixed: bool = False  # the spec sets the time of day at which every shift begins

    def spare_rounds(self, rounds: int) -> int:
        """Between the end of one shift and the start of the next."""
        return math.floor(self.shift_minutes / self.round_minutes + 1e-9) - rounds

    def times(self, shifts: Iterable[int], rounds: int, tell: Callable[[str], None]) -> Times:
        """`tell` hears of the shifts in which the clocks change."""
        try:
            of_shift = {shift: self._ends(shift, rounds) for shift in shifts}
        except OverflowError:
            raise UsageError("the roster runs past the year 9999; use fewer or shorter shifts") from None
        whole_minutes = self.start.second == self.round_minutes % 1 == self.shift_minutes % 1 == 0
        times, before = Times(of_shift, self.has_date, not whole_minutes), self.start
        for shift, ends in of_shift.items():
            for when, earlier, later in (("before", before, ends[0]), ("during", ends[0], ends[-1])):
                if change := clock_change(earlier, later):
                    tell(
                        f"the clocks change {when} shift {shift}: they go {change}, and the roster's times follow them"
                        + (_off_the_spec(ends) if self.is_fixed and when == "during" else "")
                    )
            before = ends[-1]
        return times

    def _ends(self, shift: int, rounds: int) -> list[datetime]:
        """Rounds take real time. Daily shifts keep their time of day, if the pause between them can lose an hour."""
        zone, origin = self.start.tzinfo, on_the_clock(self.start, self.start.tzinfo)
        begins = (shift - 1) * self.shift_minutes
        is_daily = self.shift_minutes % DAY_MINUTES == 0 or DAY_MINUTES % self.shift_minutes == 0
        if zone and is_daily and (self.is_fixed or self.shift_minutes >= rounds * self.round_minutes + 60):
            origin = origin.replace(tzinfo=on_the_clock(origin + timedelta(minutes=begins), zone).tzinfo)
            # That guess may have landed across the change.
            origin = origin.replace(tzinfo=on_the_clock(origin + timedelta(minutes=begins), zone).tzinfo)
        minutes = (begins + at * self.round_minutes for at in range(rounds + 1))
        return [on_the_clock(origin + timedelta(seconds=round(60 * since)), zone) for since in minutes]


def _off_the_spec(ends: list[datetime]) -> str:
    """A plan has a set number of rounds, so it can neither fill an hour more nor skip one."""
    planned = ends[-1].astimezone(ends[0].tzinfo)
    is_early = ends[-1].replace(tzinfo=None) < planned.replace(tzinfo=None)
    fix = f"arrange cover until {planned:%H:%M}" if is_early else "tell the relief"
    return (
        f", so it ends at {ends[-1]:%H:%M}, not {planned:%H:%M}, and after the change its breaks and visits come that "
        f"much {'earlier' if is_early else 'later'} than the spec's hours; {fix}, and check doors with opening hours"
    )


def free_timetable(site: Site, flags: TimeFlags, tell: Callable[[str], None]) -> Timetable | None:
    """For a spec that does not say when its shift begins."""
    start, round_minutes, shift_minutes = flags
    if start is None:
        if round_minutes is not None or shift_minutes is not None:
            raise UsageError("times need --start, as in --start 22:00")
        return None
    minutes, first = minutes_of_a_round(site, round_minutes), first_moment(start, tell)
    if not 1 / 60 <= minutes <= 1e6:
        raise UsageError(f"--round-minutes must be from 1/60 to a million, not {minutes:g}")
    duration = site.rounds * minutes
    if shift_minutes is not None and not duration * (1 - 1e-12) <= shift_minutes <= 1e9:
        raise UsageError(f"--shift-minutes must be at least the {duration:g} minutes that the rounds take")
    return Timetable(*first, minutes, shift_minutes or duration)


def first_moment(start: str | date | time, tell: Callable[[str], None], usual: timedelta | None = None) -> Moment:
    """`usual` is the spec's time of day, if it has one."""
    text = start if isinstance(start, str) else start.isoformat()
    try:
        at, has_date = read_moment(text, usual=usual or timedelta())
        if isinstance(start, datetime) and at.tzinfo:
            at = at.astimezone(start.tzinfo)  # its text has only the offset
    except (ValueError, OverflowError) as error:
        cause = f": {error}" if str(error) else ""
        forms = "22:00 or 2027-01-31T22:00" if usual is None else "the first date, as 2027-01-31"
        raise UsageError(f"cannot read --start {shown(text)}{cause}; write {forms}") from None
    zone = at.tzinfo or getattr(start, "tzinfo", None)
    example = f'"2027-01-31 {"22:00 " if usual is None else ""}Europe/Berlin"'
    if isinstance(zone, timezone) and zone != UTC:
        tell(f"times stay in {zone}, since an offset does not say when the clocks change; name a zone, as in {example}")
    elif zone and zone != UTC and not has_date:
        tell(f"the start's zone is left out, since only a date tells when the clocks change; write it like {example}")
        at = at.replace(tzinfo=None)
    return Moment(at, has_date)


def minutes_of_a_round(site: Site, given: float | None) -> float:
    """The spec's `round` holds, since its durations were turned into rounds of that length."""
    if site.round_seconds is None:
        if given is None:
            raise UsageError(
                "times need both --start and --round-minutes, unless the spec has a line like: round 5 min"
            )
        return given
    minutes = site.round_seconds / 60
    if given is not None and not math.isclose(given, minutes, rel_tol=0.02):  # 0.33 may stand for 20 s
        raise UsageError(
            f"--round-minutes is {given:g}, but the spec's round is {minutes:g} min; "
            "leave the flag out, or change the spec and solve again"
        )
    return minutes
