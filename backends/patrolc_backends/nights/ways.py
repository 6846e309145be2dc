"""All the walks that are open to one unit while a night's duties stay with whoever keeps them now.

A visit, post or break that the night needs is either a *pin*, fixed in time, or an *errand*, which may move within a
range of rounds. A unit's errands never overlap, so a node of its ways need only count the rounds done of one.
"""

from random import Random
from typing import NamedTuple

import numpy as np

from patrolc_game.ir import NOWHERE, Bools, Ints
from patrolc_game.jit.kernels import hot, kernel, wide
from patrolc_game.night import Night
from patrolc_game.plans.nights import NightChain
from patrolc_game.search.problem import Bits, random_share
from patrolc_game.timetables import find_night
from patrolc_game.walkers import Duty, Effort, OutOfEffortError, Walker

_LONGEST_ERRAND = 128  # rounds; a longer stay is always pinned, since each of its rounds has a copy of the states
_TIMETABLE_STEPS = 300_000


class Gait(NamedTuple):
    """A walker in arrays. Those by state have a last entry for NOWHERE."""

    vertex: Ints
    passed: Ints  # the location that it crossed on its way there
    move_start: Ints
    moves: Ints  # rows of a state, and the first and last round of the move
    starts: Ints
    is_end: Bools
    first: int
    last: int


class Duties(NamedTuple):
    has_unit: Bools
    has_vertex: Bools
    terms: Ints  # rows of a stay, the first and last round, and `every`


class Orders(NamedTuple):
    """By unit and round."""

    pin: Ints  # a vertex
    errand: Ints  # a duty
    is_due: Bools  # in an errand's last round


class Ways(NamedTuple):
    """A DAG with a layer for each round from -1, in which every node leads to the last."""

    first: Ints
    state: Ints
    start: Ints
    to: Ints

    def as_chain(self, unit: int, gait: Gait) -> NightChain:
        """Its labels are the states, and its chances are yet to be set."""
        rounds = np.repeat(np.arange(-1, len(self.first) - 2, dtype=np.int32), np.diff(self.first))
        at, chance = gait.vertex[self.state][:, None], np.ones(len(self.to))
        return NightChain((unit,), rounds, at, self.start.copy(), self.to.copy(), chance, self.state.copy())


class Crew:
    """Lays out the ways of a night's units. The arrays that it gives last until it is next asked."""

    def __init__(self, game: Night, seed: int) -> None:
        self.game, self._python_random = game, Random(seed)
        self.random: Bits = np.array([seed % 2**64], np.uint64)
        gaits = {walker: _gait(game, walker) for walker in dict.fromkeys(game.walkers)}
        self.gaits = [gaits[walker] for walker in game.walkers]
        has_unit, has_vertex = (
            np.zeros((len(game.duties), size), np.bool_) for size in (game.unit_count, game.vertices)
        )
        for at, duty in enumerate(game.duties):
            has_unit[at, list(duty.units)] = has_vertex[at, list(duty.vertices)] = True
        self.duties = Duties(
            has_unit, has_vertex, np.array([duty[2:] for duty in game.duties], np.int32).reshape(-1, 4)
        )
        states = max(len(gait.vertex) for gait in self.gaits)
        stay = max((duty.stay for duty in game.duties if self.can_be_errand(duty)), default=0)
        self._slots = np.zeros(states * (stay + 1), np.int32)
        self._room = np.empty((4, 4 * (game.rounds + 2) * min(states, 500)), np.int32)

    @staticmethod
    def can_be_errand(duty: Duty) -> bool:
        return duty.stay <= _LONGEST_ERRAND

    def random_night(self) -> Ints:
        """Gives the states of one that keeps the duties, in which the units wait wherever they can."""
        game = self.game
        try:
            walks = find_night(game.walkers, game.duties, game.rounds, self._python_random, Effort(_TIMETABLE_STEPS))
        except OutOfEffortError:
            walks = None
        return np.array(walks or game.first_walks, np.int32)

    def places(self, walks: Ints) -> Ints:
        return np.array([gait.vertex[walk] for gait, walk in zip(self.gaits, walks, strict=True)])

    def no_orders(self) -> Orders:
        pin, errand = np.full((2, *self.game.on_site.shape), NOWHERE, np.int32)
        return Orders(pin, errand, np.zeros(pin.shape, np.bool_))

    def orders(self, places: Ints, movable: Bools, freed: float) -> Orders | None:
        """Gives what the movable units must still do, if the others walk as they do. None if a duty is not kept.

        `freed` is the chance that a stay becomes an errand, where it can.
        """
        orders, on_site = self.no_orders(), np.where(self.game.on_site, places, np.int32(NOWHERE))
        if not _give_orders(self.duties, on_site, self.game.on_site, movable, freed, self.random, orders):
            return None
        for unit, walker in enumerate(self.game.walkers):
            if walker.picks_home:
                orders.pin[unit, [walker.first - 1, walker.last]] = places[unit, walker.first - 1]
        return orders

    def ways(self, unit: int, orders: Orders) -> Ways | None:
        """None if the unit cannot carry out the orders."""
        first, (pin, errand, is_due) = np.zeros(self.game.rounds + 3, np.int32), (own[unit] for own in orders)
        while (count := _lay(self.gaits[unit], self.duties, pin, errand, is_due, self._slots, first, self._room)) < 0:
            self._room = np.empty((4, 2 * self._room.shape[1]), np.int32)
        state, start, to, _ = self._room
        return Ways(first, state[:count], start[: count + 1], to[: start[count]]) if count else None

    def reach(self, unit: int, ways: Ways) -> Bools:
        """Tells by round and location where the unit can be, or pass him."""
        gait, rounds = self.gaits[unit], np.repeat(np.arange(self.game.rounds + 1), np.diff(ways.first[1:]))
        is_held = np.zeros((self.game.rounds + 1, self.game.locations + 1), np.bool_)  # the last answers for NOWHERE
        is_held[rounds, gait.vertex[ways.state[1:]]] = is_held[rounds, gait.passed[ways.state[1:]]] = True
        return is_held[:, :-1] & self.game.on_site[unit, :, None]


def _gait(game: Night, walker: Walker) -> Gait:
    vertex, came_from = (np.array([*own, NOWHERE], np.int32) for own in (walker.vertex, walker.came_from))
    move_start = np.cumsum([0, *map(len, walker.moves)]).astype(np.int32)
    moves = np.array([move for own in walker.moves for move in own], np.int32).reshape(-1, 3)
    is_end = np.isin(np.arange(len(vertex)), walker.ends)
    starts = np.array(walker.starts, np.int32)
    return Gait(vertex, game.crossings(came_from, vertex), move_start, moves, starts, is_end, walker.first, walker.last)


@kernel
def _give_orders(
    duties: Duties, places: Ints, on_site: Bools, movable: Bools, freed: float, random: Bits, orders: Orders
) -> bool:
    # A row is a duty, the unit that completes it or NOWHERE if that is not movable, the round, and whether it is freed.
    room = 0
    for duty in range(len(duties.terms)):
        room += 2 + 2 * places.shape[1] // duties.terms[duty, 3]
    stays, keeper, count = np.zeros((room, 4), np.int32), np.empty(places.shape[1], np.int32), wide(0)
    for duty in range(len(duties.terms)):
        if _find_keepers(duties, duty, places, movable, keeper):
            count = _pick_stays(duties, duty, keeper, movable, random_share(random) < 0.5, stays, count)
            if count < 0:
                return False
    order = np.empty(count, np.int32)
    for at in range(count):
        other = int(random_share(random) * (at + 1))
        order[at] = order[other]
        order[other] = at
    for turn in range(count):
        at = wide(order[turn])
        duty, unit, now = wide(stays[at, 0]), wide(stays[at, 1]), wide(stays[at, 2])
        if unit != NOWHERE and not (random_share(random) < freed and _free(duties, stays[:count], at, on_site, orders)):
            for earlier in range(now - duties.terms[duty, 0] + 1, now + 1):
                orders.pin[unit, earlier] = places[unit, now]
    return True


@hot
def _find_keepers(duties: Duties, duty: int, places: Ints, movable: Bools, keeper: Ints) -> bool:
    """Gives each round a unit that completes the stay in it, if possible one that is not movable, or else the first."""
    is_needed = False
    for now in range(len(keeper)):
        keeper[now] = NOWHERE
    for unit in range(len(places)):
        if duties.has_unit[duty, unit]:
            is_needed, run = is_needed or movable[unit], 0
            for now in range(1, len(keeper)):
                here = places[unit, now]
                run = run + 1 if here == places[unit, now - 1] else 1
                is_complete = here != NOWHERE and duties.has_vertex[duty, here] and run >= duties.terms[duty, 0]
                if is_complete and (keeper[now] == NOWHERE or not movable[unit]):
                    keeper[now] = unit
    return is_needed


@hot
def _pick_stays(
    duties: Duties, duty: int, keeper: Ints, movable: Bools, backwards: bool, stays: Ints, count: int
) -> int:
    """Adds as few as keep the duty, each as far from the last as it can be. Gives the new count, or -1."""
    _, first, last, every = duties.terms[duty]
    done = wide(first) - 1
    while done + every <= last:
        pick = unit = wide(NOWHERE)
        for ahead in range(done + 1, done + every + 1):
            own = wide(keeper[first + last - ahead if backwards else ahead])
            if own != NOWHERE and (unit == NOWHERE or movable[unit] or not movable[own]):
                pick, unit = ahead, own
        if pick == NOWHERE:
            return -1
        stays[count, 0], stays[count, 1] = duty, unit if movable[unit] else NOWHERE
        stays[count, 2] = first + last - pick if backwards else pick
        done, count = pick, count + 1
    return count


@hot
def _free(duties: Duties, stays: Ints, at: int, on_site: Bools, orders: Orders) -> bool:
    """Makes a stay an errand, as wide as its neighbours and the unit's other errands allow."""
    duty, unit, now = wide(stays[at, 0]), wide(stays[at, 1]), wide(stays[at, 2])
    stay, first, last, every = duties.terms[duty]
    before, after, errand = wide(first) - 1, wide(last) + 1, orders.errand[unit]
    for other in (at - 1, at + 1):
        if 0 <= other < len(stays) and stays[other, 0] == duty:
            if stays[other, 3]:
                return False
            before, after = (wide(stays[other, 2]), after) if stays[other, 2] < now else (before, wide(stays[other, 2]))
    earliest, latest = max(wide(first), after - every) - stay + 1, min(wide(last), before + every)
    start = end = now
    while start > earliest and errand[start - 1] == NOWHERE and on_site[unit, start - 1]:
        start -= 1
    while end < latest and errand[end + 1] == NOWHERE and on_site[unit, end + 1]:
        end += 1
    if stay > _LONGEST_ERRAND or errand[now] != NOWHERE or start > now - stay + 1 or end - start < stay:
        return False
    for own in range(start, end + 1):
        errand[own] = duty
    orders.is_due[unit, end], stays[at, 3] = True, 1
    return True


@kernel
def _lay(
    gait: Gait, duties: Duties, pin: Ints, errand: Ints, is_due: Bools, slots: Ints, first: Ints, room: Ints
) -> int:
    """Fills the rows of `room` with the states, arc starts and arcs. Counts the nodes, or gives -1 if it is full."""
    state, start, to, progress = room[0], room[1], room[2], room[3]
    states, count, arcs = len(gait.vertex) - 1, 1, 0
    state[0], progress[0], first[0], first[1] = NOWHERE, 0, 0, 1
    for now in range(len(pin)):
        duty, is_away = wide(errand[now]), now < gait.first - 1 or now > gait.last
        for node in range(first[now], first[now + 1]):
            here, start[node] = wide(state[node]), arcs
            low, high = wide(0), 1 if is_away else len(gait.starts)
            if not is_away and here != NOWHERE:
                low, high = wide(gait.move_start[here]), wide(gait.move_start[here + 1])
            if max(count, arcs) + high - low + 1 >= len(to):
                return -1
            for move in range(low, high):
                there, done = wide(NOWHERE), wide(0)
                if not is_away:
                    there = wide(gait.starts[move] if here == NOWHERE else gait.moves[move, 0])
                    vertex = gait.vertex[there]
                    if here != NOWHERE and not gait.moves[move, 1] <= now <= gait.moves[move, 2]:
                        continue
                    if (pin[now] != NOWHERE and pin[now] != vertex) or (now == gait.last and not gait.is_end[there]):
                        continue
                    if duty != NOWHERE:
                        stay, done = duties.terms[duty, 0], wide(progress[node])
                        if done < stay:
                            done = (
                                (done + 1 if vertex == gait.vertex[here] else 1)
                                if duties.has_vertex[duty, vertex]
                                else 0
                            )
                        if is_due[now] and done < stay:
                            continue
                        done = 0 if is_due[now] else done
                slot = done * states + max(there, 0)
                known = wide(slots[slot])
                if not (first[now + 1] <= known < count and state[known] == there and progress[known] == done):
                    known, count = count, count + 1
                    state[known], progress[known], slots[slot] = there, done, known
                to[arcs], arcs = known, arcs + 1
        first[now + 2] = count
    for node in range(first[-2], count + 1):
        start[node] = arcs
    return _without_dead_ends(first, state, start, to, progress)


@hot
def _without_dead_ends(first: Ints, state: Ints, start: Ints, to: Ints, number: Ints) -> int:
    total = wide(first[-1])
    for node in range(total - 1, -1, -1):
        number[node] = 0 if node >= first[-2] else NOWHERE
        for arc in range(start[node], start[node + 1]):
            number[node] = max(number[node], number[to[arc]])
    count = arcs = layer = 0
    for node in range(total):
        while first[layer] == node and layer < len(first) - 1:
            first[layer], layer = count, layer + 1
        if number[node] != NOWHERE:
            number[node], count = count, count + 1
    for node in range(total):
        low, high = wide(start[node]), wide(start[node + 1])
        if number[node] != NOWHERE:
            state[number[node]], start[number[node]] = state[node], arcs
            for arc in range(low, high):
                if number[to[arc]] != NOWHERE:
                    to[arcs], arcs = number[to[arc]], arcs + 1
    first[-1], start[count] = count, arcs
    return count
