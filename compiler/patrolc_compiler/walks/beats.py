"""Where a unit may be, and the duties that its walk must keep, in the network's numbers."""

import math
from typing import NamedTuple

from patrolc_compiler.site import Unit
from patrolc_compiler.walks.distances import steps_from
from patrolc_compiler.walks.network import Network

# The rounds in a row on the present vertex, then for each visit the rounds since its stay was last complete.
Clock = tuple[int, ...]
Moves = dict[int, list[int]]  # from each vertex where the unit may be; waiting comes first


class Visit(NamedTuple):
    """Any `every` rounds in a row include one that completes `stay` rounds on the vertex."""

    vertex: int
    stay: int
    every: int


class Duties(NamedTuple):
    visits: tuple[Visit, ...] = ()
    stands: int | None = None  # the most rounds in a row on one vertex, unless a visit there needs more

    @property
    def are_none(self) -> bool:
        return not self.visits and self.stands is None

    def needed_stay(self, vertex: int) -> int:
        return max((visit.stay for visit in self.visits if visit.vertex == vertex), default=1)

    def longest_stay(self, vertex: int) -> int | None:
        return None if self.stands is None else max(self.stands, self.needed_stay(vertex))

    def fresh(self, run: int = 0) -> Clock:
        """With no visit due. A raid starts so, since only its own rounds count."""
        return (run, *[0] * len(self.visits))

    def after(self, clock: Clock, here: int, there: int) -> Clock | None:
        """The clock after one more round, or None if that round breaks a duty."""
        run, longest = clock[0] + 1 if there == here else 1, self.longest_stay(there)
        if longest is None:
            run = min(run, self.needed_stay(there))  # longer stays are all alike
        elif run > longest:
            return None
        waits = []
        for visit, waited in zip(self.visits, clock[1:], strict=True):
            waits.append(0 if there == visit.vertex and run >= visit.stay else waited + 1)
            if waits[-1] >= visit.every:
                return None
        return (run, *waits)


def duties_of(network: Network, unit: Unit) -> Duties:
    visits = tuple(Visit(network.number[visit.vertex], visit.stay, visit.every) for visit in unit.visits)
    return Duties(visits, unit.stands)


def allowed_vertices(network: Network, unit: Unit) -> list[int]:
    """Its zone, or else everywhere but along the slow edges that only the evader may use."""
    zone = network.zone(unit.within)
    barred = {vertex for link, path in network.paths.items() if link.only == "evader" for vertex in path[1:-1]}
    return [vertex for vertex in range(len(network.names)) if vertex not in barred and (zone is None or vertex in zone)]


def raid_starts(network: Network, unit: Unit) -> list[int]:
    return [network.number[start] for start in unit.starts] or allowed_vertices(network, unit)


def raid_moves(network: Network, unit: Unit) -> Moves:
    """The moves that are open in some round, so distances along them are never too long."""
    allowed = set(allowed_vertices(network, unit))
    moves = {}
    for vertex in sorted(allowed):
        usable = {step.to for step in network.steps[vertex] if step.allows("defender", step.first_round)}
        moves[vertex] = [vertex, *sorted(usable & allowed)]
    return moves


def shift_moves(network: Network, unit: Unit) -> Moves:
    """The moves that a loop can hold: those with a way back, in the parts that the unit's `at` names."""
    allowed = set(allowed_vertices(network, unit))
    moves = {vertex: [to for to in network.moves(vertex, "defender", 1) if to in allowed] for vertex in sorted(allowed)}
    part = _strong_parts(moves)
    kept = {part[network.number[start]] for start in unit.starts} or set(part.values())
    return {
        vertex: [to for to in onward if part[to] == part[vertex]]
        for vertex, onward in moves.items()
        if part[vertex] in kept
    }


def reversed_moves(moves: Moves) -> Moves:
    entrances: Moves = {vertex: [] for vertex in moves}
    for vertex, onward in moves.items():
        for to in onward:
            entrances[to].append(vertex)
    return entrances


def distances_to(entrances: Moves, goal: int, most: float = math.inf) -> dict[int, int]:
    """From each vertex that is within `most` rounds of the goal. `entrances` are the `reversed_moves`."""
    return steps_from([goal], entrances.__getitem__, most) if goal in entrances else {goal: 0}


def _strong_parts(moves: Moves) -> dict[int, int]:
    """Kosaraju's two passes. Vertices get the same number if each can be reached from the other."""
    finished: list[int] = []
    seen: set[int] = set()
    for root in moves:
        stack = [] if root in seen else [(root, iter(moves[root]))]
        seen.add(root)
        while stack:
            following = next((to for to in stack[-1][1] if to not in seen), None)
            if following is None:
                finished.append(stack.pop()[0])
            else:
                seen.add(following)
                stack.append((following, iter(moves[following])))
    entrances = reversed_moves(moves)
    part: dict[int, int] = {}
    for root in reversed(finished):
        members = [] if root in part else [root]
        part.setdefault(root, root)
        for vertex in members:
            for before in entrances[vertex]:
                if before not in part:
                    part[before] = root
                    members.append(before)
    return part
