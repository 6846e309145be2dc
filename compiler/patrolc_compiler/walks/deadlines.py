"""Whether a unit can still get to its visits in time, by distance alone. It loads no numpy."""

import math
from collections.abc import Sequence
from itertools import combinations

from patrolc_compiler.walks.beats import Moves, Visit, distances_to, reversed_moves
from patrolc_game.walkers import Effort

_MOST_COMPARED = 4  # only the most urgent visits are tried in pairs, which are many and seldom bind for the others
_VERTICES_PER_STEP = 8  # measuring the distances of this many costs about as much as a step of a search


class Distances:
    """The fewest rounds from each vertex to a goal, measured when first asked for."""

    def __init__(self, moves: Moves, most: float = math.inf) -> None:
        self.moves, self._entrances, self._most = moves, reversed_moves(moves), most
        self._tables: dict[int, dict[int, int]] = {}

    def to(self, goal: int, effort: Effort | None = None) -> dict[int, int]:
        if goal not in self._tables:
            self._tables[goal] = distances_to(self._entrances, goal, self._most)
            if effort is not None:
                effort.spend(len(self._tables[goal]) / _VERTICES_PER_STEP)
        return self._tables[goal]

    def path(self, here: int, goal: int) -> list[int]:
        """The vertices of a shortest walk, without `here`. There must be one."""
        distance, path = self.to(goal), []
        while here != goal:
            here = next(to for to in self.moves[here] if distance.get(to) == distance[here] - 1)
            path.append(here)
        return path


class Deadlines:
    def __init__(self, distances: Distances, visits: Sequence[Visit], effort: Effort | None = None) -> None:
        self._visits = visits
        self._distance = [distances.to(visit.vertex, effort) for visit in visits]

    def rounds_to(self, index: int, vertex: int, run: int = 0) -> float:
        """The fewest rounds until one completes this visit, after `run` rounds in a row on the vertex."""
        visit = self._visits[index]
        if vertex == visit.vertex:
            return max(1, visit.stay - run)
        return self._distance[index].get(vertex, math.inf) + visit.stay - 1

    def can_be_met(self, vertex: int, run: int, waits: Sequence[int], rounds_left: float = math.inf) -> bool:
        """False only if some visit is sure to come late. One that falls due after the last round does not count."""
        due = []
        for index, (visit, waited) in enumerate(zip(self._visits, waits, strict=True)):
            if visit.every - waited <= rounds_left:
                needed = self.rounds_to(index, vertex, run)
                if waited + needed > visit.every:
                    return False
                due.append((visit.every - waited - needed, index, needed))
        urgent = [(index, needed) for _, index, needed in sorted(due)[:_MOST_COMPARED]]
        return all(
            self._can_follow(one, one_needs, other, waits) or self._can_follow(other, other_needs, one, waits)
            for (one, one_needs), (other, other_needs) in combinations(urgent, 2)
        )

    def are_too_far_apart(self, index: int, other: int) -> bool:
        """Whether going off to the other visit and back always makes this one late."""
        visit, away = self._visits[index], self._visits[other]
        there_and_back = self.rounds_to(other, visit.vertex) + self.rounds_to(index, away.vertex)
        return visit.vertex != away.vertex and there_and_back > visit.every

    def _can_follow(self, first: int, first_needs: float, second: int, waits: Sequence[int]) -> bool:
        vertex, visit = self._visits[first].vertex, self._visits[second]
        return vertex == visit.vertex or waits[second] + first_needs + self.rounds_to(second, vertex) <= visit.every
