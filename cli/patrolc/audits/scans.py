"""A scan log, once it has been read and cut into shifts."""

from collections.abc import Mapping
from datetime import date, datetime, time, timedelta, timezone
from typing import NamedTuple


class LogFlags(NamedTuple):
    """What the user says of a log."""

    columns: str | Mapping[str, str] | None = None
    start: str | date | time | None = None
    zone: str | None = None
    shift_minutes: float | None = None


class Scan(NamedTuple):
    seconds: float  # of real time since its shift's start; it may be a little outside the shift
    vertex: str
    unit: str | None  # None if the log does not tell


class Span(NamedTuple):
    """In seconds since the start of a shift."""

    begin: float
    end: float


class LoggedShift(NamedTuple):
    start: datetime  # by the site's clocks, with their offset if it is known
    scans: tuple[Scan, ...]  # in order of time; none for a shift that was due and has no scan
    covered: Span  # the whole shift, unless the log begins or ends partway through it
    clock_change: float = 0.0  # the seconds by which the clocks go forward in it
    changes_at: float = 0.0
    rostered: int | None = None  # its number in the roster
    badges: Mapping[str, tuple[str, ...]] = {}  # those that were taken to be each unit

    def moment(self, seconds: float) -> datetime:
        """As the site's clocks show it."""
        at = self.start + timedelta(seconds=round(seconds))
        if not self.clock_change or seconds < self.changes_at:
            return at
        return at.astimezone(timezone((at.utcoffset() or timedelta()) + timedelta(seconds=self.clock_change)))


class UnknownTag(NamedTuple):
    tag: str
    scans: int
    line: int  # of the first
    nearest: str | None


class Log(NamedTuple):
    shifts: tuple[LoggedShift, ...]
    rows: int
    unknown_tags: tuple[UnknownTag, ...]
    notes: tuple[str, ...]  # how it was read, and what was assumed
