"""Where a roster has each unit, and which of those places call for a scan."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Literal, NamedTuple

from patrolc.audits.scans import LoggedShift, Scan
from patrolc.rosters.roster import Roster, Tour
from patrolc.specs.game_kinds import game_kind
from patrolc_compiler.walks.nights import night_duties

_AS_A_RULE = 0.8
_FEWEST_CASES = 6  # that show a rule

Kind = Literal["stop", "start", "end", "turn", "pass"]  # a stop is a wait or a checkpoint that he walks to


class Due(NamedTuple):
    """A unit is due on a vertex from `begin` to `end`."""

    unit: str
    vertex: str
    begin: float
    end: float
    kind: Kind
    is_first: bool


class ScanTimes:
    """A shift's scans by unit and vertex."""

    def __init__(self, scans: Iterable[Scan]) -> None:
        self._times: dict[tuple[str | None, str], list[float]] = {}
        for seconds, vertex, unit in sorted(scans, key=lambda scan: scan.seconds):
            self._times.setdefault((unit, vertex), []).append(seconds)

    def between(self, unit: str | None, vertex: str, begin: float, end: float) -> list[float]:
        times = self._times.get((unit, vertex), [])
        return times[bisect_left(times, begin) : bisect_right(times, end)]

    def of(self, due: Due, begin: float, end: float) -> list[tuple[float, str | None]]:
        """His own come before those that name nobody."""
        return [(time, unit) for unit in (due.unit, None) for time in self.between(unit, due.vertex, begin, end)]

    def take(self, vertex: str, time: float, unit: str | None) -> None:
        self._times[unit, vertex].remove(time)


class DueStops:
    def __init__(self, roster: Roster, grace: float) -> None:
        site, network = roster.loaded.site, roster.loaded.network
        self._site, self._grace = site, grace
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

    def of(self, shifts: Sequence[LoggedShift]) -> Iterator[tuple[list[Due], list[Due]]]:
        """For each shift: what needs a scan, in order of time, and where else its units are due.

        Every wait and checkpoint needs one. Other places on the way do if this log has them as a rule.
        """
        dues = [[due for tour in self._tours[shift.rostered] for due in self._of_tour(tour)] for shift in shifts]
        usual, tagged = self._usual_sorts(shifts, dues), {scan.vertex for shift in shifts for scan in shift.scans}
        for shift, own in zip(shifts, dues, strict=True):
            stops, others = list[Due](), list[Due]()
            for due in own:
                is_usual = self._sort(due) in usual and (due.kind != "pass" or due.vertex in tagged)
                if (due.kind == "stop" or is_usual) and self._is_covered(shift, due):
                    stops.append(due)
                else:
                    others.append(due)
            yield sorted(stops, key=lambda due: due.begin), others

    def _usual_sorts(self, shifts: Sequence[LoggedShift], dues: Sequence[Sequence[Due]]) -> set[object]:
        """A scan is no sign of a habit if something else nearby in time may have called for it."""
        cases, scanned, grace = Counter[object](), Counter[object](), self._grace
        for shift, own in zip(shifts, dues, strict=True):
            times, named = ScanTimes(shift.scans), all(scan.unit for scan in shift.scans)
            at_vertex: defaultdict[object, list[Due]] = defaultdict(list)
            for due in own if shift.scans else ():
                at_vertex[due.vertex, named and due.unit].append(due)
            for there in at_vertex.values():
                there.sort(key=lambda due: due.begin)
                last = float("-inf")
                for due, following in zip(there, [*there[1:], None], strict=True):
                    reach = grace + self._round / 2
                    is_alone = due.begin - last > reach and not (following and following.begin - due.end <= reach)
                    if is_alone and due.kind != "stop" and self._is_covered(shift, due):
                        cases[self._sort(due)] += 1
                        scanned[self._sort(due)] += bool(times.of(due, due.begin - grace, due.end + grace))
                    last = max(last, due.end)
        return {sort for sort, count in cases.items() if count >= _FEWEST_CASES and scanned[sort] >= _AS_A_RULE * count}

    def _sort(self, due: Due) -> object:
        return due.kind, min(round((due.end - due.begin) / self._round), 2), due.vertex in self._duty_places

    def _is_covered(self, shift: LoggedShift, due: Due) -> bool:
        begin, end = shift.covered
        is_whole = end == self._site.rounds * self._round
        return (not begin or due.begin >= begin + self._grace) and (is_whole or due.begin <= end - self._grace)

    def _of_tour(self, tour: Tour) -> Iterator[Due]:
        unit = self._units[tour.unit]
        first, last = self._site.hours_of(unit)
        start = [] if game_kind(self._site).first_round else [tour.start or unit.starts[0]]
        stays = [(vertex, len(list(rounds))) for vertex, rounds in groupby([*start, *tour.route[first - 1 : last]])]
        number = first - len(start)
        for at, (vertex, rounds) in enumerate(stays):
            kind: Kind
            if at == 0 and start:
                kind = "start"
            elif rounds > 1 or any(number in window for window in self._checkpoints.get((unit.name, vertex), ())):
                kind = "stop"
            elif 0 < at < len(stays) - 1:
                kind = "turn" if stays[at - 1][0] == stays[at + 1][0] else "pass"
            else:
                kind = "end" if at else "start"
            if vertex in self._places:  # the points along a slow edge have no tags
                yield Due(unit.name, vertex, number * self._round, (number + rounds - 1) * self._round, kind, not at)
            number += rounds
