"""The first stage: equally likely nights without dice, each planned in turn against what the others leave open."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from patrolc_backends.nights.openings import Openings
from patrolc_backends.nights.raids import Raids, hits_of
from patrolc_backends.nights.walking import Prizes, miss_raids
from patrolc_backends.nights.ways import Crew, Gait, Ways
from patrolc_game.ir import NOWHERE, Bools, Floats, Ints
from patrolc_game.jit.lanes import Singles
from patrolc_game.night import Night
from patrolc_game.plans.nights import Nights
from patrolc_game.referee.night_responses import NightSearch
from patrolc_game.walkers import Duty

FindWalk = Callable[[Ways, Gait, Prizes, Ints], None]  # fills in the last

SLOTS = 32  # raids for each kind and round
EFFORT = 0.004  # what a step costs, of the loss in a typical round
HANDS = 2  # as many on any machine, so that a seed gives the same plan
TYPICAL = 0.5  # the weight of the typical round while planning; the referee still puts the worst first
_SHARPEST = 400
_OPENINGS = 3.0  # the weight of what a night lays open to a watcher
_FREED = 0.8
_HANDOVERS = 0.5  # the share of a night's turns that try one


class WholeNights:
    """Every kind of evader counts as blind here, but a night may not lay more open to a watcher than it did."""

    def __init__(self, game: Night, new_finder: Callable[[int], FindWalk], seed: int, stop: Bools) -> None:
        """`new_finder` takes a seed."""
        self.game, self._stop = game.if_watched(False), stop
        self.kinds = [Raids(self.game, kind, SLOTS) for kind in range(len(game.shares))]
        self.walks: Ints = game.first_walks[None].copy()  # night, unit, round
        seeds = np.random.SeedSequence(seed).generate_state(HANDS).tolist()
        self._hands = [_Hand(self, Crew(game, own), new_finder(own), np.random.default_rng(own)) for own in seeds]
        self._take_stock()
        watchers = [kind for kind in self.kinds if game.watchers[kind.kind]]
        self.openings = Openings(watchers, NightSearch(game, self.plan(), stop)) if watchers and game.duties else None

    def plan(self, weights: Floats | None = None) -> Nights:
        places = map(self._hands[0].crew.places, self.walks)
        return Nights.of_walks(np.ones(len(self.walks)) if weights is None else weights, places)

    def begin_with(self, walks: Sequence[Ints]) -> None:
        self.walks = np.array(walks, np.int32)
        self._take_stock()

    def renew_raids(self, weights: Floats | None = None) -> None:
        search = NightSearch(self.game, self.plan(weights), self._stop)
        for kind, miss in zip(self.kinds, self.misses(), strict=True):
            kind.renew(search, None, np.average(miss, axis=0, weights=weights))
        self._take_stock()

    def misses(self) -> list[Floats]:
        """Gives each kind's, by night, round and slot."""
        return list(np.moveaxis(self.miss.prod(axis=1).reshape(len(self.walks), -1, len(self.kinds), SLOTS), 2, 0))

    def replan(self, first: int, warmth: float, pool: Executor) -> None:
        """Plans a night for each hand, from this one on. Neither sees the other's changes, so more would overshoot.

        With a `warmth` of 1, a raid that one more night catches counts 1/e as much.
        """
        nights = range(first, min(first + HANDS, len(self.walks)))

        def work(hand: _Hand, night: int) -> Floats:
            before = self.miss[night].prod(axis=0)
            hand.replan(night, *self._prizes(self._total - before, warmth))
            return np.asarray(self.miss[night].prod(axis=0) - before)

        others = [pool.submit(work, *own) for own in zip(self._hands[1:], nights[1:], strict=False)]
        self._total += work(self._hands[0], first) + sum(own.result() for own in others)

    def _prizes(self, others: Floats, warmth: float) -> tuple[Floats, float]:
        """Weighs the raids as if the night that is left out caught half of each. Also gives what a step costs."""
        count, values, loss = len(self.walks), [], 0.0
        for kind in self.kinds:
            threats = kind.threats((others.reshape(-1, len(self.kinds), SLOTS)[:, kind.kind] + 0.5) / count)
            heat = max(kind.level(threats) / _SHARPEST, warmth * kind.worth.max() / count)
            values.append(kind.weights(threats, heat, TYPICAL) * kind.worth)
            loss += kind.importance * kind.level(threats)
        return np.hstack(values).ravel(), EFFORT * TYPICAL * loss / self.game.rounds

    def _take_stock(self) -> None:
        self.hits, gaits = hits_of(self.game, self.kinds), self._hands[0].crew.gaits
        self.miss: Singles = np.empty((*self.walks.shape[:2], len(self.hits.length)), np.float32)
        self.steps = np.zeros(self.walks.shape[:2], np.int64)
        for night, unit in np.ndindex(self.steps.shape):
            own = self.game.spots[unit], self.walks[night, unit], self.miss[night, unit]
            self.steps[night, unit] = miss_raids(self.hits, gaits[unit], *own)
        self._total: Floats = self.miss.prod(axis=1).sum(axis=0, dtype=np.float64)


class _Hand(NamedTuple):
    """Plans one night at a time, in one thread."""

    nights: WholeNights
    crew: Crew
    find_walk: FindWalk
    random: np.random.Generator

    def replan(self, night: int, value: Floats, effort: float) -> None:
        walks, miss, steps = self.nights.walks[night], self.nights.miss[night], self.nights.steps[night]

        def cost() -> float:
            own = float(np.einsum("i,i->", value, miss.prod(axis=0))) + effort * int(steps.sum())
            return own + (_OPENINGS * self.nights.openings.loss(self.crew, walks) if self.nights.openings else 0.0)

        best = cost()

        def try_walks(turns: list[tuple[int, Ints | None]]) -> None:
            nonlocal best
            before = best, walks.copy(), miss.copy(), steps.copy()
            are_legal = all(self._walk_again(night, unit, places, value, effort) for unit, places in turns)
            if are_legal and (now := cost()) <= before[0]:
                best = now
            else:
                _, walks[:], miss[:], steps[:] = before

        for unit in self.random.permutation(len(walks)).tolist():
            try_walks([(unit, None)])
        shared = [duty for duty in self.crew.game.duties if len(duty.units) > 1]
        if shared and self.random.random() < _HANDOVERS:
            try_walks(self._handover(walks, shared[self.random.integers(len(shared))]))

    def _handover(self, walks: Ints, duty: Duty) -> list[tuple[int, Ints | None]]:
        """Has one unit stand in for another for a while, and then frees the rest."""
        game, places = self.crew.game, self.crew.places(walks)
        taker, *others = self.random.permutation(duty.units).tolist()
        is_there = self.crew.duties.has_vertex[game.duties.index(duty)][places] & game.on_site
        which, now = np.nonzero(is_there[others])
        if not len(now):
            return []
        pick = self.random.integers(len(now))
        giver, middle = others[which[pick]], now[pick]
        reach = duty.stay + (game.rounds if duty.every == 1 else 2) ** self.random.random(2) - 1
        rounds = np.arange(max(1, int(middle - reach[0]) + 1), min(game.rounds, int(middle + reach[1]) - 1) + 1)
        rounds = rounds[is_there[giver, rounds] & game.on_site[taker, rounds]]
        places[taker, rounds], places[giver, rounds] = places[giver, rounds], NOWHERE
        rest = [unit for unit in others if unit != giver] if duty.every == 1 else []
        return [(taker, places), *((unit, None) for unit in (giver, *rest))]

    def _walk_again(self, night: int, unit: int, places: Ints | None, value: Floats, effort: float) -> bool:
        crew, hits, walks, miss = self.crew, self.nights.hits, self.nights.walks[night], self.nights.miss[night]
        is_own = np.arange(len(walks)) == unit
        orders = crew.orders(crew.places(walks) if places is None else places, is_own, _FREED)
        if orders is None or (ways := crew.ways(unit, orders)) is None:
            return False
        gait, spots = crew.gaits[unit], crew.game.spots[unit]
        self.find_walk(ways, gait, Prizes(hits, value * miss[~is_own].prod(axis=0), spots, effort), walks[unit])
        self.nights.steps[night, unit] = miss_raids(hits, gait, spots, walks[unit], miss[unit])
        return True
