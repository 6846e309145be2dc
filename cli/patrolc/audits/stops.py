"""Holds a log to the roster: each stop was made, or it was late, early, cut short or missed."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

from patrolc.audits.due_stops import Due, DueStops, ScanTimes
from patrolc.audits.findings import Breach, StopFault
from patrolc.audits.scans import LoggedShift, Scan, Span
from patrolc.rosters.roster import Roster

LATEST = 3600.0  # seconds from its time, beyond which a scan is no longer taken for that stop's
_SECONDS = itemgetter(0)


class StopsOfShift(NamedTuple):
    counts: Counter[str]
    breaches: list[Breach]
    stays: dict[tuple[str, str], list[Span]]  # by unit and vertex, as far as scans bear them out


def judge_stops(
    roster: Roster, shifts: Sequence[LoggedShift], grace: float, scans_on_leaving: bool
) -> Iterator[StopsOfShift]:
    seconds = roster.loaded.site.round_seconds or 0.0
    length = roster.loaded.site.rounds * seconds
    for at, (stops, others) in enumerate(DueStops(roster, grace).of(shifts)):
        # Where shifts follow each other directly, a scan near the handover may belong to either.
        borrowed = [
            Scan(scan.seconds + later, scan.vertex, None)
            for other in (*shifts[max(at - 1, 0) : at], *shifts[at + 1 : at + 2])
            if abs(later := (other.start - shifts[at].start).total_seconds()) <= length + grace
            for scan in other.scans
            if seconds - grace < scan.seconds + later < length + grace
        ]
        yield _Matching(shifts[at], borrowed, seconds, grace, scans_on_leaving).result(stops, others)


class _Matching:
    """Gives the scans of one shift to its stops."""

    def __init__(
        self, shift: LoggedShift, borrowed: Sequence[Scan], round_seconds: float, grace: float, scans_on_leaving: bool
    ) -> None:
        self._shift, self._round, self._grace, self._scans_on_leaving = shift, round_seconds, grace, scans_on_leaving
        self._all, self._free = (ScanTimes([*shift.scans, *borrowed]) for _ in range(2))
        self._arrivals: dict[Due, float] = {}
        self._faults: dict[Due, tuple[StopFault, Span]] = {}
        self._out_of_turn: set[tuple[float, str]] = set()

    def result(self, stops: Sequence[Due], others: Sequence[Due]) -> StopsOfShift:
        self._match_on_time(stops)
        for stop in stops:
            if stop not in self._arrivals:
                self._match_out_of_turn(stop, others)
        by_unit: defaultdict[str | None, list[Scan]] = defaultdict(list)
        for scan in self._shift.scans:
            if scan[:2] not in self._out_of_turn:
                by_unit[scan.unit].append(scan)
        stays: dict[tuple[str, str], list[Span]] = {}
        for due in (*self._arrivals, *others):
            left = self._leaving(due, by_unit[due.unit])
            if left < due.end and due in self._arrivals:
                self._faults.setdefault(due, ("left early", Span(left, due.end)))
            if (begin := self._arrivals.get(due, due.begin)) <= left + self._grace:
                stays.setdefault((due.unit, due.vertex), []).append(Span(min(begin, left), left))
        counts = Counter[str](self._faults[stop][0] if stop in self._faults else "made" for stop in stops)
        faults = self._faults.items()
        breaches = [Breach.of(self._shift, kind, stop.vertex, stop.unit, span) for stop, (kind, span) in faults]
        return StopsOfShift(counts, breaches, stays)

    def _match_on_time(self, stops: Sequence[Due]) -> None:
        """Each takes the earliest scan that is free, which leaves the most for the rest."""
        grace = self._grace
        for stop in stops:
            times = self._free if stop.kind == "stop" else self._all
            if found := times.of(stop, stop.begin - grace, (stop.end if stop.kind == "start" else stop.begin) + grace):
                self._arrivals[stop] = stop.begin if stop.is_first else found[0][0]
                if stop.kind == "stop":
                    times.take(stop.vertex, *found[0])
            elif stop.is_first and self._all.of(stop, stop.end - grace, stop.end + grace):
                self._arrivals[stop] = stop.begin  # he was there already, and scanned only as he left
        for stop in self._arrivals:
            for time, unit in self._free.of(stop, stop.begin - grace, stop.end + grace):
                self._free.take(stop.vertex, time, unit)

    def _match_out_of_turn(self, stop: Due, others: Sequence[Due]) -> None:
        near = self._free.of(stop, stop.begin - LATEST, max(stop.begin + LATEST, stop.end + self._grace))
        # To pass by on the way somewhere else is not to come early.
        passes = [due for due in others if due.vertex == stop.vertex and due.begin < stop.begin] if near else []
        passed = {scan for due in passes for scan in self._free.of(due, due.begin - self._grace, due.end + self._grace)}
        near = [scan for scan in near if scan[0] > stop.begin or scan not in passed]
        if not (times := sorted(map(_SECONDS, near))):
            self._faults[stop] = "missed", Span(stop.begin, stop.end)
            return
        arrival, before = min(times, key=lambda time: abs(time - stop.begin)), bisect_left(times, stop.begin)
        if (
            0 < before < len(times)
            and times[before] <= stop.end + self._grace
            and self._stays(stop, times[before - 1], times[before])
        ):
            arrival = times[before - 1]  # he came early, and waited
        elif arrival > stop.begin:
            self._faults[stop] = "late", Span(stop.begin, arrival)
        else:
            self._faults[stop] = "early", Span(arrival, stop.begin)
        self._arrivals[stop] = arrival
        for time, unit in near:
            if abs(time - arrival) <= (stop.end - stop.begin + self._grace if stop.begin < stop.end else 0):
                self._free.take(stop.vertex, time, unit)
                self._out_of_turn.add((time, stop.vertex))

    def _stays(self, stop: Due, begin: float, end: float) -> bool:
        scans = self._shift.scans
        meanwhile = scans[bisect_right(scans, begin, key=_SECONDS) : bisect_left(scans, end, key=_SECONDS)]
        return all(scan.unit != stop.unit or scan.vertex == stop.vertex for scan in meanwhile)

    def _leaving(self, due: Due, own: Sequence[Scan]) -> float:
        """When he was due to leave, unless a scan shows that he left sooner."""
        early, late = due.begin + self._grace, due.end - self._grace
        if early >= late + self._grace:
            return due.end
        here = self._all.between(due.unit, due.vertex, due.begin - self._grace, due.end + self._grace)
        is_pair = len(here) == 2 and here[1] - here[0] >= self._round / 2 and not due.is_first
        if self._scans_on_leaving and is_pair and here[1] < late and due.end <= self._shift.covered.end:
            return here[1]
        meanwhile = own[bisect_right(own, early, key=_SECONDS) : bisect_left(own, late, key=_SECONDS)]
        return next((scan.seconds for scan in meanwhile if scan.vertex != due.vertex), due.end)
