"""What an audit finds."""

from collections import Counter
from collections.abc import Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Literal, NamedTuple

from patrolc.audits.rules import Rule
from patrolc.audits.scans import Log, LoggedShift, Span
from patrolc.specs.loading import Loaded
from patrolc_compiler.site import Call

if TYPE_CHECKING:
    from patrolc.audits.predictability import Predictability

DutyKind = Literal["visits", "holds", "breaks", "stands"]
StopFault = Literal["missed", "late", "early", "left early"]


class Breach(NamedTuple):
    shift: datetime  # its start
    kind: DutyKind | StopFault | Literal["no scans"]
    vertex: str | None
    unit: str | None  # None if any of several would have done, or the log names nobody
    minutes: float
    begin: datetime
    end: datetime
    call: Call | None = None
    badges: tuple[str, ...] = ()

    @staticmethod
    def of(
        shift: LoggedShift,
        kind: DutyKind | StopFault | Literal["no scans"],
        vertex: str | None,
        unit: str | None,
        span: Span,
        seconds: float | None = None,
        call: Call | None = None,
    ) -> "Breach":
        """It lasts for its span, unless `seconds` says otherwise."""
        minutes = round((span.end - span.begin if seconds is None else seconds) / 60, 1)
        begin, end = map(shift.moment, span)
        return Breach(shift.start, kind, vertex, unit, minutes, begin, end, call, shift.badges.get(unit or "", ()))


class DutyRecord(NamedTuple):
    """Counts the shifts."""

    rule: Rule
    kept: int
    broken: int
    unproved: int  # the scans allow that it was kept, and do not show it


class Gap(NamedTuple):
    """The longest time within one shift for which a place had no scan."""

    vertex: str
    scans: int  # in the whole log
    unscanned: int  # shifts
    minutes: float
    shift: datetime
    begin: datetime
    end: datetime


class Findings(NamedTuple):
    loaded: Loaded
    name: str  # of the log
    log: Log
    grace: float  # seconds
    breaches: tuple[Breach, ...]  # in order of time
    duties: tuple[DutyRecord, ...]
    long_stands: tuple[Breach, ...]  # which may be two visits, with no scan between them
    gaps: tuple[Gap, ...]  # the longest first
    stops: Mapping[datetime, Counter[str]] | None  # of each rostered shift: how many were made, and had each fault
    predictability: "Predictability | None"
    warnings: tuple[str, ...]

    @property
    def scans(self) -> int:
        return sum(len(shift.scans) for shift in self.log.shifts)

    @property
    def names_guards(self) -> bool:
        return any(scan.unit for shift in self.log.shifts for scan in shift.scans)

    @property
    def all_stops(self) -> Counter[str]:
        return sum((self.stops or {}).values(), Counter())
