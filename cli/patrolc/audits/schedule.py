"""When a log's shifts are due, as far as the spec, the flags and the roster say."""

from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta, tzinfo
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from patrolc.audits.scans import LogFlags
from patrolc.audits.site_clock import SiteClock, clock_of_offsets, read_zone, wall_seconds
from patrolc.files.written_times import Moment
from patrolc.rosters.nights import night_timetable
from patrolc.rosters.roster import Roster
from patrolc.rosters.roster_file import read_roster
from patrolc.rosters.timetable import TimeFlags, first_moment
from patrolc.specs.loading import Loaded
from patrolc_compiler.site import Site
from patrolc_spec.amounts import DAY
from patrolc_spec.errors import UsageError

_UNSAID = timedelta(microseconds=1)  # stands in for a time of day


class Schedule(NamedTuple):
    first: Moment
    apart: float | None  # seconds
    zone: tzinfo | None
    known_days: frozenset[date]
    is_first_given: bool  # then earlier scans are left out
    rostered_clock: SiteClock | None  # that of a roster with offsets
    is_in_real_time: bool  # its shifts follow each other evenly, whatever the clocks do


def rostered_shifts(path: Path, loaded: Loaded, tell: Callable[[str], None]) -> Roster:
    _round_seconds(loaded.site)
    if path.suffix.lower() in (".xlsx", ".html", ".htm", ".json", ".yaml", ".yml"):
        raise UsageError(f"cannot read {path} as a roster; give the .csv file that `patrolc roster` saved")
    return read_roster(path, loaded, TimeFlags(), tell)


def _round_seconds(site: Site) -> float:
    if not site.is_shift:
        raise UsageError(
            "this spec is a raid, which has no times to hold scans to; give it a shift, as in `shift 22:00..06:00`"
        )
    if site.round_seconds is None:
        raise UsageError("the spec does not say how long a round is; add a line such as `round 5 min`")
    return site.round_seconds


def schedule_of(site: Site, flags: LogFlags, roster: Roster | None) -> Schedule:
    length = site.rounds * _round_seconds(site)
    times = roster.times if roster else None
    starts = [(number, ends[0]) for number, ends in times.of_shift.items()] if times else []
    apart = None if flags.shift_minutes is None else 60 * flags.shift_minutes
    if site.kind == "clock":
        timetable = night_timetable(site, TimeFlags(flags.start, None, None), lambda _: None)
        first, apart = Moment(timetable.start, timetable.has_date), DAY if apart is None else apart
        if apart % DAY:
            raise UsageError("the spec's shifts begin at one time of day, so --shift-minutes must be whole days")
    elif flags.start is not None:
        first = first_moment(flags.start, lambda _: None, _UNSAID)
        if first.at.microsecond == 1:
            raise UsageError(f"--start needs the time of day too, as in --start {first.at:%Y-%m-%d}T22:00")
    elif times:
        first = Moment(starts[0][1].replace(tzinfo=None), times.has_date)
    else:
        raise UsageError("a steady shift does not say when it begins; give the time, as in --start 22:00")
    real_steps, steps = _steps(starts, lambda at: at), _steps(starts, lambda at: at.replace(tzinfo=None))
    is_in_real_time = (
        site.kind != "clock" and len(real_steps) == 1 and real_steps != steps and min(real_steps) < DAY - 3600
    )
    if apart is None and times and steps:
        step = min(real_steps if is_in_real_time else steps)
        apart = step if times.has_date else step % DAY or DAY
    if apart is not None and not length * (1 - 1e-9) <= apart <= 366 * DAY:
        raise UsageError(f"--shift-minutes must be from the {site.duration(site.rounds)} of a shift to a year")
    is_given = flags.start is not None and first.has_date
    days = [first.at] if is_given else [at for _, at in starts] if times and times.has_date else []
    zone = first.at.tzinfo if flags.zone is None else read_zone(flags.zone)
    if flags.zone and first.at.tzinfo and first.has_date:
        first = Moment(first.at.astimezone(zone), True)
    zoned = [at for ends in times.of_shift.values() for at in ends if at.tzinfo] if times and times.has_date else []
    instants = [at.timestamp() for at in zoned]
    offsets = [wall_seconds(at) - instant for at, instant in zip(zoned, instants, strict=True)]
    clock = clock_of_offsets(instants, offsets) if zoned else None
    return Schedule(first, apart, zone, frozenset(at.date() for at in days), is_given, clock, is_in_real_time)


def _steps(starts: Sequence[tuple[int, datetime]], read: Callable[[datetime], datetime]) -> set[float]:
    return {
        (read(later) - read(at)).total_seconds() / (following - number)
        for (number, at), (following, later) in pairwise(starts)
    }
