"""A unit's quickest walks from place to place, waiting for a door where it must."""

import heapq

from patrolc_compiler.site import Site, Unit
from patrolc_compiler.walks.beats import allowed_vertices
from patrolc_compiler.walks.network import Network

_Arrivals = dict[int, tuple[int, int]]  # for each vertex, the rounds that it takes to get there, and the one before


class QuickestWalks:
    def __init__(self, site: Site, network: Network, unit: Unit) -> None:
        allowed = set(allowed_vertices(network, unit))
        self._steps = {
            vertex: [step for step in network.steps[vertex] if step.only != "evader" and step.to in allowed]
            for vertex in allowed
        }
        hours = {(step.first_round, step.last_round) for steps in self._steps.values() for step in steps}
        self._end = site.distinct_rounds  # a door that is open then stays so, and a walk that is too long has a length
        self._has_hours = not hours <= {(1, self._end)}
        self._found: dict[tuple[int, int], _Arrivals] = {}

    def rounds(self, here: int, there: int, now: int) -> int | None:
        """How long it takes, from the end of round `now`. None if there is no way."""
        arrival = self._from(here, now).get(there)
        return None if arrival is None else arrival[0]

    def walk(self, here: int, there: int, now: int) -> list[int] | None:
        """Gives the place after each round. It is empty if the unit is there already."""
        arrivals = self._from(here, now)
        if there not in arrivals:
            return None
        backwards = []
        while there != here:
            rounds, before = arrivals[there]
            backwards += [there, *[before] * (rounds - arrivals[before][0] - 1)]
            there = before
        return backwards[::-1]

    def _from(self, here: int, now: int) -> _Arrivals:
        key = here, now if self._has_hours else 0
        if key not in self._found:
            self._found[key] = self._search(*key) if here in self._steps else {}
        return self._found[key]

    def _search(self, here: int, now: int) -> _Arrivals:
        arrivals: _Arrivals = {}
        queue = [(0, here, here)]
        while queue:
            rounds, vertex, before = heapq.heappop(queue)
            if vertex in arrivals:
                continue
            arrivals[vertex] = rounds, before
            for step in self._steps[vertex]:
                crossing = max(now + rounds + 1, step.first_round)
                if step.to not in arrivals and min(crossing, self._end) <= step.last_round:
                    heapq.heappush(queue, (crossing - now, step.to, vertex))
        return arrivals
