"""Makes walks of a shift's scans: a guard stays where he last scanned, then takes the shortest way to the next."""

from collections.abc import Sequence
from typing import NamedTuple

from patrolc.audits.scans import LoggedShift
from patrolc.specs.loading import Loaded
from patrolc_compiler.site import Site
from patrolc_compiler.walks.nights import night_starts
from patrolc_compiler.walks.quickest import QuickestWalks

_MOST_SHIFTS = 60  # the latest; about as many as the referee scores in seconds on a large site
_BEAM = 8  # ways of sharing the scans out that are followed at once
_LATE = 2  # rounds; a walk may be so much later than a scan, since the spec's times are rounded
_LATENESS = 5  # rounds of walking that are as unlikely as being one round late


class _Call(NamedTuple):
    number: int  # of the round that ends nearest to it
    vertex: int


class _Sharing(NamedTuple):
    """One way to give the scans so far to the units."""

    cost: int
    last: tuple[_Call | None, ...]  # each unit's
    chosen: "tuple[int, _Sharing] | None"  # the last scan's unit, and the sharing before it


class Retracer:
    def __init__(self, loaded: Loaded) -> None:
        self._site, self._network = loaded.site, loaded.network
        self._walks = [QuickestWalks(loaded.site, loaded.network, unit) for unit in loaded.site.units]
        self._starts = [night_starts(loaded.network, unit) for unit in loaded.site.units]
        self.scans = self.left_out = 0  # the second counts those that no walk could be fitted to

    def night(self, shift: LoggedShift) -> list[list[int]]:
        """Gives each unit's start, and its place after each round of its hours."""
        return [self._walk(unit, calls) for unit, calls in enumerate(self._shared_out(shift))]

    def laps(self, shift: LoggedShift) -> list[list[int]] | None:
        """Closes each walk with the way back to its beginning, or gives None if one has no way."""
        laps = []
        for walks, walk in zip(self._walks, self.night(shift), strict=True):
            if (back := walks.walk(walk[-1], walk[0], 0)) is None:
                return None
            laps.append(walk[1:] + back)
        return [lap + lap[-1:] * (max(map(len, laps)) - len(lap)) for lap in laps]

    def _shared_out(self, shift: LoggedShift) -> list[list[_Call]]:
        """A scan that names nobody goes to the unit that makes the night's walking least."""
        site, numbers = self._site, {unit.name: at for at, unit in enumerate(self._site.units)}
        seconds = site.round_seconds or 1.0
        calls = [
            (
                _Call(min(max(round(scan.seconds / seconds), 0), site.rounds), self._network.number[scan.vertex]),
                scan.unit,
            )
            for scan in shift.scans
        ]
        self.scans += len(calls)
        calls = list(dict.fromkeys(calls))
        beam, taken = [_Sharing(0, (None,) * len(numbers), None)], []
        for call, name in calls:
            if following := self._following(beam, call, [numbers[name]] if name else range(len(numbers))):
                beam = following
                taken.append(call)
            else:
                self.left_out += 1
        shares: list[list[_Call]] = [[] for _ in numbers]
        best = beam[0]
        while best.chosen:
            unit, best = best.chosen
            shares[unit].append(taken.pop())
        return [own[::-1] for own in shares]

    def _following(self, beam: list[_Sharing], call: _Call, units: Sequence[int]) -> list[_Sharing]:
        found: dict[tuple[_Call | None, ...], _Sharing] = {}
        for unit in units:
            costs = {last: self._cost(unit, last, call) for last in {sharing.last[unit] for sharing in beam}}
            for sharing in beam:
                if (cost := costs[sharing.last[unit]]) is not None:
                    last = (*sharing.last[:unit], call, *sharing.last[unit + 1 :])
                    if last not in found or sharing.cost + cost < found[last].cost:
                        found[last] = _Sharing(sharing.cost + cost, last, (unit, sharing))
        return sorted(found.values(), key=lambda sharing: sharing.cost)[:_BEAM]

    def _cost(self, unit: int, last: _Call | None, call: _Call) -> int | None:
        first, end = self._site.hours_of(self._site.units[unit])
        if not first - 1 - _LATE <= call.number <= end + _LATE:
            return None
        last = last or _Call(first - 1, self._start(unit, call.vertex))
        rounds = self._walks[unit].rounds(last.vertex, call.vertex, last.number)
        return None if rounds is None else rounds + _LATENESS * max(0, last.number + rounds - call.number)

    def _start(self, unit: int, goal: int) -> int:
        """A steady shift finds its units on patrol already."""
        starts, now = self._starts[unit], self._site.hours_of(self._site.units[unit]).first - 1
        if goal in starts or self._site.kind == "steady":
            return goal
        ways = ((self._walks[unit].rounds(start, goal, now), start) for start in starts)
        return min(((rounds, start) for rounds, start in ways if rounds is not None), default=(0, starts[0]))[1]

    def _walk(self, unit: int, calls: list[_Call]) -> list[int]:
        first, last = self._site.hours_of(self._site.units[unit])
        walk = [self._start(unit, calls[0].vertex) if calls else self._starts[unit][0]]
        for call, following in zip(calls, [*calls[1:], None], strict=False):
            now = first + len(walk) - 2
            way = self._timely_way(unit, walk[-1], call, now)
            arrival = now + len(way or ())
            if way is None or (following and arrival > max(call.number + _LATE, following.number)):
                self.left_out += 1
            elif arrival <= last:
                walk += way
        now = first + len(walk) - 2
        if self._site.units[unit].returns:
            home = self._timely_way(unit, walk[-1], _Call(last, walk[0]), now)
            walk += home if home is not None and now + len(home) <= last else []
        return walk + walk[-1:] * (last - first + 2 - len(walk))

    def _timely_way(self, unit: int, here: int, call: _Call, now: int) -> list[int] | None:
        """Leaves as late as it can, or at once if it cannot be in time."""
        walks = self._walks[unit]
        for leaves in range(call.number, now, -1):
            if (rounds := walks.rounds(here, call.vertex, leaves)) is not None and leaves + rounds <= call.number:
                return [here] * (leaves - now) + (walks.walk(here, call.vertex, leaves) or [])
        return walks.walk(here, call.vertex, now)

    def shortfall(self) -> str | None:
        if not self.left_out:
            return None
        return (
            f"the walks that are scored leave out {self.left_out:,} of {self.scans:,} scans, which no guard of the "
            "spec could have reached in time; if they are many, see to its units, its doors and the length of a round"
        )


def latest(site: Site, shifts: Sequence[LoggedShift]) -> list[LoggedShift]:
    """A shift without scans tells nothing of where the guards were, and one that the log cuts short too little."""
    scanned, length = [shift for shift in shifts if shift.scans], site.rounds * (site.round_seconds or 0)
    whole = [shift for shift in scanned if shift.covered.begin <= 0 and shift.covered.end >= length]
    return (whole or scanned)[-_MOST_SHIFTS:]
