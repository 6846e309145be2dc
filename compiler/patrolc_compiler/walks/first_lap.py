"""Finds a short lap that keeps a unit's duties, or shows that there is none. It loads no numpy.

Arriving sooner never breaks a duty. So if any lap keeps them, one does that takes shortest paths from visit to visit
and stays no longer than each needs. The search is over the order of the visits, whatever the size of the map.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, combinations, pairwise, permutations
from typing import NamedTuple

from patrolc_compiler.walks.beats import Duties, Moves, Visit
from patrolc_compiler.walks.deadlines import Deadlines, Distances
from patrolc_game.walkers import Effort, OutOfEffortError

_STEPS = 400_000  # a few seconds, spent only where the duties can barely be kept or barely not
_SHORTENING_STEPS = 50_000  # a lap is at hand by then, so a shorter one is worth only a moment

_Stops = list[int]  # visits by their index, in the order of a lap
_State = tuple[int, tuple[int, ...]]  # the visit just made, and the rounds since each was last complete


def first_lap(moves: Moves, duties: Duties) -> list[int] | None:
    """A short one, or None if none was found."""
    try:
        return search_lap(Distances(moves), duties, Effort(_STEPS), shorten=True)
    except OutOfEffortError:
        return None


def search_lap(distances: Distances, duties: Duties, effort: Effort, shorten: bool = False) -> list[int] | None:
    """None only if there is no lap. Raises OutOfEffortError if it cannot tell."""
    checkpoints = {visit.vertex for visit in duties.visits}
    if not checkpoints <= distances.moves.keys():
        return None
    if len(checkpoints) > 1:
        search = _Search(distances, duties.visits, effort)
        stops = search.stops()
        return None if stops is None else search.lap(search.shortened(stops) if shorten else stops)
    if duties.stands is None:
        return [min(checkpoints or distances.moves)]
    if not checkpoints:
        return _pacing(distances)
    (vertex,) = checkpoints
    trip = _round_trip(distances, vertex)
    if trip is None or any(len(trip) + visit.stay - 1 > visit.every for visit in duties.visits):
        return None
    return trip + [vertex] * (duties.needed_stay(vertex) - 1)


def _pacing(distances: Distances) -> list[int] | None:
    """To and fro if any edge allows it, or else round a one-way circuit."""
    moves = distances.moves
    steps = [(here, there) for here, onward in moves.items() for there in onward if there != here]
    for here, there in steps:
        if here in moves[there]:
            return [here, there]
    return _round_trip(distances, steps[0][0]) if steps else None


def _round_trip(distances: Distances, vertex: int) -> list[int] | None:
    back = distances.to(vertex)
    exits = [there for there in distances.moves[vertex] if there != vertex and there in back]
    if not exits:
        return None
    nearest = min(exits, key=back.__getitem__)
    return [nearest, *distances.path(nearest, vertex)]


class _Leg(NamedTuple):
    """From the end of one visit to the end of another."""

    walk: list[int]
    completes: dict[int, tuple[int, int]]  # for each visit made on the way or at the end, its first and last round


class _Search:
    def __init__(self, distances: Distances, visits: tuple[Visit, ...], effort: Effort) -> None:
        self._distances, self._visits, self._effort = distances, visits, effort
        self._deadlines = Deadlines(distances, visits)
        self._legs: dict[tuple[int, int], _Leg] = {}
        self._dead: set[_State] = set()
        self._visits_at: dict[int, list[int]] = {}
        for index, visit in enumerate(visits):
            self._visits_at.setdefault(visit.vertex, []).append(index)

    def stops(self) -> _Stops | None:
        if any(self._deadlines.are_too_far_apart(*pair) for pair in permutations(range(len(self._visits)), 2)):
            return None
        tour = self._tour()
        if self._keeps_duties(tour):
            return tour
        # Taking turns gives short laps, but where time is tight only urgency finds any.
        for order in (self._longest_waiting, self._least_slack):
            with self._share_of_effort():
                return self._depth_first(tour, order)
        return self._depth_first(tour, self._soonest_due)

    def lap(self, stops: _Stops) -> list[int]:
        return [vertex for pair in pairwise([stops[-1], *stops]) for vertex in self._leg(*pair).walk]

    def shortened(self, stops: _Stops) -> _Stops:
        """Drops and reorders stops while the duties are still kept."""
        self._effort = Effort(_SHORTENING_STEPS)
        with suppress(OutOfEffortError):
            while shorter := next(filter(self._keeps_duties, chain(self._parts(stops), self._quicker(stops))), None):
                stops = shorter
        return stops

    def _parts(self, stops: _Stops) -> Iterator[_Stops]:
        for length in range(2, len(stops)):
            for first in range(len(stops)):
                self._effort.spend(1)
                yield (stops * 2)[first : first + length]

    def _quicker(self, stops: _Stops) -> Iterator[_Stops]:
        """The orders that save time by turning a stretch round, or by moving a stop to its other end."""
        length = self._length(stops)
        for first, last in combinations(range(1, len(stops) + 1), 2):
            stretch = stops[first:last]
            for changed in (stretch[::-1], stretch[1:] + stretch[:1], stretch[-1:] + stretch[:-1]):
                self._effort.spend(1)
                if self._length(order := stops[:first] + changed + stops[last:]) < length:
                    yield order

    def _tour(self) -> _Stops:
        """Each checkpoint once: the nearest first, and then reordered while that saves time."""
        waiting = [max(own, key=lambda index: self._visits[index].stay) for own in self._visits_at.values()]
        tour = [waiting.pop(0)]
        while waiting:
            tour.append(min(waiting, key=lambda index: self._rounds(tour[-1], index)))
            waiting.remove(tour[-1])
        with self._share_of_effort():
            while not self._keeps_duties(tour) and (quicker := next(self._quicker(tour), None)):
                tour = quicker
        return tour

    @contextmanager
    def _share_of_effort(self) -> Iterator[None]:
        """For an attempt that may fail, and must then leave enough for the next."""
        whole, share = self._effort, self._effort.left / 3
        self._effort = Effort(share)
        try:
            with suppress(OutOfEffortError):
                yield
        finally:
            whole.left -= share - self._effort.left
            self._effort = whole

    def _depth_first(self, tour: _Stops, order: Callable[[_State, int], float]) -> _Stops | None:
        """Every lap makes the tour's first visit, and can be no better off then than with nothing waiting."""
        choices = list(dict.fromkeys([*tour, *range(len(self._visits))]))
        trail: list[_State] = [(tour[0], (0,) * len(self._visits))]
        pending = [self._following(trail[0], choices, order)]
        while trail:
            state = next(pending[-1], None)
            if state is None:
                self._dead.add(trail.pop())
                pending.pop()
                continue
            self._effort.spend(len(trail) / len(self._visits) ** 2)
            for at in reversed(range(len(trail))):
                # Back at a visit and no worse off, so the stretch since then can be walked for ever.
                if trail[at][0] == state[0] and all(map(int.__le__, state[1], trail[at][1])):
                    return [stop for stop, _ in trail[at:]]
            trail.append(state)
            pending.append(self._following(state, choices, order))
        return None

    def _following(self, state: _State, choices: _Stops, order: Callable[[_State, int], float]) -> Iterator[_State]:
        stop, waits = state
        for goal in sorted(choices, key=lambda index: order(state, index)):
            visit = self._visits[goal]
            if visit.vertex != self._visits[stop].vertex:
                after = self._after(waits, self._leg(stop, goal))
                if after is None or (goal, after) in self._dead:
                    continue
                if self._deadlines.can_be_met(visit.vertex, visit.stay, after):
                    yield goal, after

    def _longest_waiting(self, state: _State, index: int) -> float:
        return -state[1][index]

    def _soonest_due(self, state: _State, index: int) -> float:
        return self._visits[index].every - state[1][index]

    def _least_slack(self, state: _State, index: int) -> float:
        return self._soonest_due(state, index) - self._rounds(state[0], index)

    def _after(self, waits: tuple[int, ...], leg: _Leg) -> tuple[int, ...] | None:
        """The waits at the end of the leg, or None if a visit comes late."""
        self._effort.spend(1)
        after = []
        for index, (visit, waited) in enumerate(zip(self._visits, waits, strict=True)):
            if index in leg.completes:
                first, last = leg.completes[index]
                if waited + first > visit.every:
                    return None
                after.append(len(leg.walk) - last)
            else:
                after.append(waited + len(leg.walk))
            if after[-1] >= visit.every:
                return None
        return tuple(after)

    def _keeps_duties(self, stops: _Stops) -> bool:
        pairs = list(pairwise([stops[-1], *stops]))
        if any(self._visits[one].vertex == self._visits[other].vertex for one, other in pairs):
            return False
        legs = [self._leg(*pair) for pair in pairs]
        if len({index for leg in legs for index in leg.completes}) < len(self._visits):
            return False
        # The second time round, each wait is the one that it will always be.
        waits: tuple[int, ...] | None = (0,) * len(self._visits)
        for leg in legs * 2:
            waits = None if waits is None else self._after(waits, leg)
        return waits is not None

    def _leg(self, stop: int, goal: int) -> _Leg:
        if (stop, goal) not in self._legs:
            visit = self._visits[goal]
            walk = self._distances.path(self._visits[stop].vertex, visit.vertex)
            arrival = len(walk)
            walk += [visit.vertex] * (visit.stay - 1)
            completes = {}
            for round_number, vertex in enumerate(walk[:arrival], 1):
                last = len(walk) if round_number == arrival else round_number
                for index in self._visits_at.get(vertex, ()):
                    if (first := round_number + self._visits[index].stay - 1) <= last:
                        completes[index] = (first, last)
            self._legs[stop, goal] = _Leg(walk, completes)
        return self._legs[stop, goal]

    def _rounds(self, stop: int, goal: int) -> float:
        return self._deadlines.rounds_to(goal, self._visits[stop].vertex)

    def _length(self, stops: _Stops) -> float:
        return math.fsum(self._rounds(*pair) for pair in pairwise([stops[-1], *stops]))
