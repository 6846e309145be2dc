"""Holds a log to the roster: each stop was made, or it was late, early, cut short or missed."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Literal, NamedTuple

from patrolc.audits.findings import Breach, StopFault
from patrolc.audits.scans import LoggedShift, Scan, Span
from patrolc.rosters.roster import Roster, Tour
from patrolc.specs.game_kinds import game_kind
from patrolc_compiler.walks.nights import night_duties

LATEST = 3600.0  # seconds from its time, beyond which a scan is no longer taken for that stop's
_AS_A_RULE = 0.75


class _Call(NamedTuple):
    """A unit is due on a vertex from `begin` to `end`."""

    unit: str
    vertex: str
    begin: float
    end: float
    kind: Literal["stop", "start", "end", "turn", "pass"]
    is_first: bool


class StopsOfShift(NamedTuple):
    counts: Counter[str]
    breaches: list[Breach]
    stays: dict[tuple[str, str], list[Span]]  # by unit and vertex, as far as scans bear them out


class _Times:
    """A shift's scans by unit and vertex."""

    def __init__(self, scans: Iterable[Scan]) -> None:
        self._times: dict[tuple[str | None, str], list[float]] = {}
        for seconds, vertex, unit in sorted(scans, key=lambda scan: scan.seconds):
            self._times.setdefault((unit, vertex), []).append(seconds)

    def between(self, unit: str | None, vertex: str, begin: float, end: float) -> list[float]:
        times = self._times.get((unit, vertex), [])
        return times[bisect_left(times, begin) : bisect_right(times, end)]

    def of(self, call: _Call, begin: float, end: float) -> list[tuple[float, str | None]]:
        """His own come before those that name nobody."""
        return [(time, unit) for unit in (call.unit, None) for time in self.between(unit, call.vertex, begin, end)]

    def take(self, vertex: str, time: float, unit: str | None) -> None:
        self._times[unit, vertex].remove(time)


class StopJudge:
    def __init__(self, roster: Roster, grace: float, scans_on_leaving: bool) -> None:
        site, network = roster.loaded.site, roster.loaded.network
        self._site, self._grace, self._scans_on_leaving = site, grace, scans_on_leaving
        self._round, self._places = site.round_seconds or 0.0, set(site.vertices)
        self._units = {unit.name: unit for unit in site.units}
        self._tours: defaultdict[int | None, list[Tour]] = defaultdict(list)
        for tour in roster.tours:
            self._tours[tour.shift].append(tour)
        self._duty_places: set[str] = set()
        self._checkpoints: defaultdict[tuple[str, str], list[range]] = defaultdict(list)
        for duty, call in night_duties(site, network):
            self._duty_places.update(call.vertices)
            for unit in duty.units if call.verb == "visits" and duty.stay == 1 else ():
                self._checkpoints[site.units[unit].name, call.vertices[0]].append(range(duty.first, duty.last + 1))

    def judge(self, shifts: Sequence[LoggedShift]) -> list[StopsOfShift]:
        """Every wait and checkpoint needs a scan. Other places on the way do if this log has them as a rule."""
        calls = [[call for tour in self._tours[shift.rostered] for call in self._calls(tour)] for shift in shifts]
        scans = [[*shift.scans, *self._borrowed(shifts, at)] for at, shift in enumerate(shifts)]
        due, scanned = Counter[object](), Counter[object]()
        for shift, own, times in zip(shifts, calls, map(_Times, scans), strict=True):
            for call in own if shift.scans else ():
                if call.kind != "stop" and self._is_covered(shift, call):
                    due[self._sort(call)] += 1
                    scanned[self._sort(call)] += bool(times.of(call, call.begin - self._grace, call.end + self._grace))
        usual = {sort for sort in due if scanned[sort] >= _AS_A_RULE * due[sort]}
        tagged = {scan.vertex for shift in shifts for scan in shift.scans}

        def needs_scan(call: _Call) -> bool:
            return call.kind == "stop" or (self._sort(call) in usual and (call.kind != "pass" or call.vertex in tagged))

        results = []
        for shift, own, seen in zip(shifts, calls, scans, strict=True):
            stops, others = list[_Call](), list[_Call]()
            for call in own:
                (stops if needs_scan(call) and self._is_covered(shift, call) else others).append(call)
            results.append(self._of_shift(shift, sorted(stops, key=lambda call: call.begin), others, seen))
        return results

    def _sort(self, call: _Call) -> object:
        return call.kind, call.begin < call.end, call.vertex in self._duty_places

    def _is_covered(self, shift: LoggedShift, call: _Call) -> bool:
        begin, end = shift.covered
        is_whole = end == self._site.rounds * self._round
        return (not begin or call.begin >= begin + self._grace) and (is_whole or call.begin <= end - self._grace)

    def _borrowed(self, shifts: Sequence[LoggedShift], at: int) -> Iterator[Scan]:
        """Where shifts follow each other directly, a scan near the handover may belong to either."""
        length = self._site.rounds * self._round
        for other in (*shifts[max(at - 1, 0) : at], *shifts[at + 1 : at + 2]):
            later = (other.start - shifts[at].start).total_seconds()
            for scan in other.scans if abs(later) <= length + self._grace else ():
                if self._round - self._grace < scan.seconds + later < length + self._grace:
                    yield Scan(scan.seconds + later, scan.vertex, None)

    def _calls(self, tour: Tour) -> Iterator[_Call]:
        unit = self._units[tour.unit]
        first, last = self._site.hours_of(unit)
        start = [] if game_kind(self._site).first_round else [tour.start or unit.starts[0]]
        stays = [(vertex, len(list(rounds))) for vertex, rounds in groupby([*start, *tour.route[first - 1 : last]])]
        number = first - len(start)
        for at, (vertex, rounds) in enumerate(stays):
            kind: Literal["stop", "start", "end", "turn", "pass"]
            if at == 0 and start:
                kind = "start"
            elif rounds > 1 or any(number in window for window in self._checkpoints.get((unit.name, vertex), ())):
                kind = "stop"
            elif 0 < at < len(stays) - 1:
                kind = "turn" if stays[at - 1][0] == stays[at + 1][0] else "pass"
            else:
                kind = "end" if at else "start"
            if vertex in self._places:  # the points along a slow edge have no tags
                yield _Call(unit.name, vertex, number * self._round, (number + rounds - 1) * self._round, kind, not at)
            number += rounds

    def _of_shift(
        self, shift: LoggedShift, stops: Sequence[_Call], others: Sequence[_Call], scans: Sequence[Scan]
    ) -> StopsOfShift:
        grace, free, every = self._grace, _Times(scans), _Times(scans)
        arrivals: dict[_Call, float] = {}
        for stop in stops:
            # He may be on his first place already, and scan it only as he leaves.
            found = free.of(stop, stop.begin - grace, (stop.end if stop.kind == "start" else stop.begin) + grace)
            if found := found or (free.of(stop, stop.end - grace, stop.end + grace) if stop.is_first else []):
                free.take(stop.vertex, *found[0])
                arrivals[stop] = stop.begin if stop.is_first else found[0][0]
        for stop in arrivals:
            for time, unit in free.of(stop, stop.begin - grace, stop.end + grace) if stop.begin < stop.end else ():
                free.take(stop.vertex, time, unit)
        result = StopsOfShift(Counter(), [], {})
        faults: dict[_Call, tuple[StopFault, Span]] = {}
        out_of_turn: set[tuple[float, str]] = set()
        for stop in (stop for stop in stops if stop not in arrivals):
            near = sorted(
                free.of(stop, stop.begin - LATEST, max(stop.begin + LATEST, stop.end + grace)), key=lambda pair: pair[0]
            )
            if not near:
                faults[stop] = "missed", Span(stop.begin, stop.end)
                continue
            time = min((time for time, _ in near), key=lambda time: abs(time - stop.begin))
            before = [own for own, _ in near if own < stop.begin]
            if before and any(stop.begin < own <= stop.end + grace for own, _ in near):
                time = before[-1]  # he came early, and waited
            else:
                faults[stop] = (
                    ("late", Span(stop.begin, time)) if time > stop.begin else ("early", Span(time, stop.begin))
                )
            arrivals[stop] = time
            for own, unit in near:
                if abs(own - time) <= (stop.end - stop.begin + grace if stop.begin < stop.end else 0):
                    free.take(stop.vertex, own, unit)
                    out_of_turn.add((own, stop.vertex))
        elsewhere: defaultdict[str | None, list[Scan]] = defaultdict(list)
        for scan in (scan for scan in shift.scans if scan[:2] not in out_of_turn):
            elsewhere[scan.unit].append(scan)
        for call in (*arrivals, *(call for call in others if call.vertex in self._duty_places)):
            left = self._leaving(call, every, elsewhere[call.unit], shift)
            if left < call.end and call in arrivals:
                faults.setdefault(call, ("left early", Span(left, call.end)))
            if (begin := arrivals.get(call, call.begin)) <= left + grace:
                result.stays.setdefault((call.unit, call.vertex), []).append(Span(min(begin, left), left))
        for stop in stops:
            result.counts[faults[stop][0] if stop in faults else "made"] += 1
        result.breaches.extend(
            Breach.of(shift, kind, stop.vertex, stop.unit, span) for stop, (kind, span) in faults.items()
        )
        return result

    def _leaving(self, call: _Call, times: _Times, own: Sequence[Scan], shift: LoggedShift) -> float:
        """When he was due to leave, unless a scan shows that he left sooner."""
        early, late = call.begin + self._grace, call.end - self._grace
        here = times.between(call.unit, call.vertex, call.begin - self._grace, call.end + self._grace)
        is_pair = len(here) == 2 and here[1] - here[0] >= self._round / 2 and not call.is_first
        if self._scans_on_leaving and is_pair and here[1] < late and call.end <= shift.covered.end:
            return here[1]
        meanwhile = own[bisect_right(own, early, key=_seconds) : bisect_left(own, late, key=_seconds)]
        return next((scan.seconds for scan in meanwhile if scan.vertex != call.vertex), call.end)


def _seconds(scan: Scan) -> float:
    return scan.seconds
