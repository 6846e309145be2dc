"""The graphs whose cycles are a unit's laps or a team's joint loops, and their best cycles for a set of prizes."""

import math
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from patrolc_backends.loops.kernels.mean_cycle import Bonus, best_cycles
from patrolc_backends.loops.kernels.memory import MOST_SLOTS, Bytes, Slots, StateGraph, WalkGraph, unfold
from patrolc_backends.loops.kernels.pairing import paired
from patrolc_backends.loops.kernels.tally import Sightings
from patrolc_game import work
from patrolc_game.ir import NOWHERE, Beat, Bools, Floats, Ints, ranges

Codes = NDArray[np.int64]
_MOST_COMBINATIONS = 200  # of clocks, for each position allowed; rarely are fewer than that share of them in reach
_FIRST_ROOM = 20_000  # arcs; the hash table is cleared for the whole room, so small graphs start small
_MOST_TABLE_WORK = 1_000_000_000  # slots times arcs: about a second, and at most a few hundred megabytes


def plain_graph(beat: Beat) -> WalkGraph:
    """With no regard to duties."""
    tail = beat.tails()
    return _unit_graph(beat, np.array([tail, beat.move, np.arange(len(tail))]), np.arange(len(beat.longest_stay)))


def graph_with_duties(beat: Beat, distance: Bytes, most: int, stop: Bools) -> tuple[WalkGraph, bool]:
    """With as many duties as fit in `most` positions, and whether those are all. The lightest are left out first."""
    visits = beat.visits[np.argsort(beat.visits[:, 2] / beat.visits[:, 1], kind="stable")]
    for count in range(len(visits), -1, -1):
        if (graph := exact_graph(beat._replace(visits=visits[:count]), distance, most, stop)) is not None:
            return graph, count == len(visits)
    return plain_graph(beat), False


def exact_graph(beat: Beat, distance: Bytes, most: int, stop: Bools) -> WalkGraph | None:
    """A position is a vertex, the rounds in a row on it, and the wait since each visit. None past `most` of them."""
    longest = np.maximum(beat.longest_stay, 1)  # where a stay has no limit, those longer than any visit are alike
    np.maximum.at(longest, beat.visits[:, 0], beat.visits[:, 1])
    shape = (len(longest), int(longest.max()) + 1, *beat.visits[:, 2].tolist())
    if math.prod(shape) > _MOST_COMBINATIONS * most:
        return None
    # Every lap passes the end of its first visit, or else arrives somewhere; it does no worse with nothing due.
    starts = beat.visits[:1, :2] if len(beat.visits) else np.column_stack([beat.move, np.ones_like(beat.move)])
    frontier = np.unique(np.ravel_multi_index((*starts.T, *[0] * len(beat.visits)), shape))
    is_seen, arcs, count = np.zeros(math.prod(shape), np.bool_), [], 0
    while len(frontier):
        is_seen[frontier] = True
        if (count := count + len(frontier)) > most or stop[0]:
            return None
        arcs.append(_steps(beat, distance, longest, frontier, shape))
        work.charge(steps=arcs[-1].size * (8 + 4 * len(shape)), calls=10 + 4 * len(shape))
        frontier = np.unique(arcs[-1][1][~is_seen[arcs[-1][1]]])
    (tail, head, moves), seen = np.hstack(arcs), np.flatnonzero(is_seen)
    numbered = np.array([np.searchsorted(seen, tail), np.searchsorted(seen, head), moves])
    return _unit_graph(beat, _on_cycles(numbered), np.unravel_index(seen, shape)[0])


def _steps(beat: Beat, distance: Bytes, longest: Ints, codes: Codes, shape: tuple[int, ...]) -> Codes:
    """Rows for the tails, heads and moves of the steps that leave every duty within reach."""
    vertex = np.unravel_index(codes, shape)[0]
    own, moves = ranges(beat.move_start[vertex], beat.move_start[vertex + 1])
    tail = codes[own]
    (here, run, *waits), there = np.unravel_index(tail, shape), beat.move[moves]
    run = np.where(there == here, run + 1, 1)
    legal = (beat.longest_stay[there] == 0) | (run <= beat.longest_stay[there])
    for at, (goal, stay, every) in enumerate(beat.visits.tolist()):
        waits[at] = np.where((there == goal) & (run >= stay), 0, waits[at] + 1)
        needed = np.where(there == goal, np.maximum(1, stay - run), distance[goal, there].astype(np.int64) + stay - 1)
        legal &= waits[at] + needed <= every
    after = (there, np.minimum(run, longest[there]), *waits)
    return np.array([tail[legal], np.ravel_multi_index([part[legal] for part in after], shape), moves[legal]])


def _unit_graph(beat: Beat, arcs: Codes, vertices: Codes) -> WalkGraph:
    tail, head, moves = arcs
    kept, tail = np.unique(tail, return_inverse=True)
    locations = np.column_stack([beat.move[moves], beat.crossing[moves]])
    locations = np.where(locations == NOWHERE, NOWHERE, locations + beat.offset)
    locations = locations[:, (locations != NOWHERE).any(axis=0)]
    return _graph(tail, np.searchsorted(kept, head), locations, vertices[kept, None], moves)


def team_graph(graphs: list[WalkGraph]) -> WalkGraph:
    return reduce(_product, graphs)


def _on_cycles(arcs: Codes) -> Codes:
    """Drops arcs that nothing leads to, or that lead nowhere, until none is left."""
    (tail, head, moves), size = arcs, arcs[:2].max() + 1
    while True:
        left, entered = np.zeros((2, size), np.bool_)
        left[tail], entered[head] = True, True
        kept = entered[tail] & left[head]
        work.charge(steps=2 * len(tail), calls=5)
        if kept.all():
            return np.array([tail, head, moves])
        tail, head, moves = tail[kept], head[kept], moves[kept]


def _product(first: WalkGraph, second: WalkGraph) -> WalkGraph:
    size = len(second.vertices)
    one, other = np.divmod(np.arange(len(first.head) * len(second.head)), len(second.head))
    tails = [np.repeat(np.arange(len(graph.vertices)), np.diff(graph.arc_start)) for graph in (first, second)]
    return _graph(
        tails[0][one] * size + tails[1][other],
        first.head[one] * size + second.head[other],
        np.hstack([first.locations[one], second.locations[other]]),
        np.hstack([np.repeat(first.vertices, size, axis=0), np.tile(second.vertices, (len(first.vertices), 1))]),
        one,
    )


def _graph(tail: Codes, head: Codes, locations: Ints, vertices: Codes | Ints, moves: Codes) -> WalkGraph:
    order = np.argsort(tail, kind="stable")
    arc_start = np.searchsorted(tail[order], np.arange(len(vertices) + 1))
    arrays = (arc_start, head[order], locations[order], vertices, moves[order])
    return WalkGraph(*(np.ascontiguousarray(array, np.int32) for array in arrays))


class CycleSearch:
    def __init__(self, graph: WalkGraph, states: StateGraph, room: int, stop: Bools) -> None:
        self._graph, self._states, self._stop = graph, states, stop
        self._policy = np.full(len(states.position), -1, np.int32)
        self.size, self.room = len(states.head), room

    @staticmethod
    def of(graph: WalkGraph, sightings: Sightings, memory: int, room: int, stop: Bools) -> "CycleSearch | None":
        """None if its states have more than `room` arcs."""
        slots = Slots.of(sightings)
        if len(slots.later) > MOST_SLOTS or len(slots.later) * len(graph.head) > _MOST_TABLE_WORK:
            return None
        for arcs in sorted({min(room, _FIRST_ROOM), room}):
            if len(graph.head) <= arcs and len(
                (states := unfold(graph, sightings, slots, memory, arcs, stop, work.meter())).head
            ):
                return CycleSearch(graph, states, room, stop)
        return None

    def with_duties(self, graph: WalkGraph, room: int) -> "CycleSearch | None":
        """From the search of a unit's plain graph, that of its graph with duties."""
        plain = self._graph
        first = np.searchsorted(plain.vertices[:, 0], graph.vertices[:, 0]).astype(np.int32)
        choice = graph.move - np.repeat(plain.arc_start[first], np.diff(graph.arc_start))
        for arcs in sorted({min(room, _FIRST_ROOM * 16), room}):
            if len((states := paired(graph, self._states, first, choice, arcs, self._stop, work.meter())).head):
                return CycleSearch(graph, states, room, self._stop)
        return None

    def best(self, values: Floats, floor: float, by_move: Floats | None = None) -> tuple[list[Ints], float]:
        """Cycles above the floor, each with a row of vertices for each unit, and a bound on all cycles.

        A single unit also gains `by_move` for each move of its beat.
        """
        bonus = Bonus(self._graph.arc_start, np.zeros(0) if by_move is None else by_move[self._graph.move])
        positions, start, bound = best_cycles(
            self._states, values, bonus, floor, self._policy, self._stop, work.meter()
        )
        work.charge(calls=5 + 2 * len(start))
        cycles = [np.ascontiguousarray(self._graph.vertices[part].T) for part in np.split(positions, start)[1:-1]]
        return cycles, bound
