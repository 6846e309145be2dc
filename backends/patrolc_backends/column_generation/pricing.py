"""Pricing for the exact method: a heuristic that moves one unit at a time, and an exact joint label search."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.column_generation.generation import Pricer
from patrolc_game.ir import NOWHERE, Game, Ints, Shift
from patrolc_game.plans.mix import Strategy
from patrolc_game.search.defender import DefenderSearch, JointRoutes, Prizes

_FIRST_ROOM, _MOST_ROOM = 2048, 131_072  # labels in a layer: quick to allocate at first, and within memory at most
Reroute = Callable[[Ints, int, int], JointRoutes]  # a joint route, the unit to move, and how many answers
_SHAKE_EVERY = 4  # a shake costs a wide search, and usually loses to plain rerouting
_SHAKE_CHOICES = 24  # enough to include routes that are not the unit's present one in disguise


def pricer_for(game: Game, budget: Budget, seed: int) -> Pricer:
    if not isinstance(game, Shift):
        return LabellingPricer(game, budget, seed)
    from patrolc_backends.loops.pricing import AnnealingPricer  # a raid need not wait for its kernels

    return AnnealingPricer(game, budget, seed)


class LabellingPricer:
    def __init__(self, game: Game, budget: Budget, seed: int) -> None:
        self._game, self._budget = game, budget
        self._team = DefenderSearch(game)
        self._random = np.random.default_rng(seed)
        self._failures = 0
        self._excused = 0

    def heuristic(self, prizes: Prizes, current: Strategy | None, count: int) -> JointRoutes:
        # The larger the plan, the finer the differences that a new route must exploit.
        width = 4 + (min(4, len(current) // 40) if current else 0)

        def reroute(joint_route: Ints, unit: int, answers: int) -> JointRoutes:
            return self._team.reroute(prizes, joint_route, unit, width, answers)

        return rerouted(self._game, reroute, current, 0 if self._budget.spent() else count, self._random)

    def exact(self, prizes: Prizes, floor: float) -> tuple[JointRoutes, float]:
        """A search that fails is slow, so after each failure in a row twice as many are not even tried."""
        if self._excused:
            self._excused -= 1
            return JointRoutes(np.zeros((0, len(self._game.units), self._game.depth), np.int32), np.zeros(0)), math.inf
        room = _FIRST_ROOM
        while True:
            routes, bound = self._team.prove(prizes, floor, room, self._budget.stop)
            if bound <= floor or len(routes.value):
                self._failures = 0
                return routes, bound
            if room >= _MOST_ROOM or bound == math.inf:
                self._failures += 1
                self._excused = 2**self._failures - 2
                return routes, bound
            room *= 8


def rerouted(
    game: Game, reroute: Reroute, current: Strategy | None, count: int, random: np.random.Generator
) -> JointRoutes:
    """One joint route built from nothing, and up to `count` from the current plan's, with one unit moved and then two.

    The first move claims less, but a plan needs varied routes more than it needs the very best.
    """
    units = len(game.units)
    nobody = np.full((units, game.depth), NOWHERE, np.int32)
    if units == 1:
        return reroute(nobody, 0, 8 + 2 * count)
    found = _climb(reroute, nobody, random.permutation(units).tolist() * 2)[-1:]
    if current is not None:
        chosen = random.choice(len(current), min(count, len(current.patrols)), False, current.probability)
        for turn, joint_route in enumerate(current.patrols[chosen]):
            pair = random.permutation(units)[:2].tolist()
            if turn % _SHAKE_EVERY == 0:
                joint_route, pair = _shaken(reroute, joint_route, pair, random), pair[::-1]
            found += _climb(reroute, joint_route, pair)
    return joined(found)


def joined(parts: Sequence[JointRoutes]) -> JointRoutes:
    return JointRoutes(*map(np.concatenate, zip(*parts, strict=True)))


def _shaken(reroute: Reroute, joint_route: Ints, pair: list[int], random: np.random.Generator) -> Ints:
    """Two units may have to change together. One leaves, and the other takes a random one of its good routes."""
    joint_route = joint_route.copy()
    joint_route[pair[1]] = NOWHERE
    return np.asarray(random.choice(reroute(joint_route, pair[0], _SHAKE_CHOICES).places))


def _climb(reroute: Reroute, joint_route: Ints, units: list[int]) -> list[JointRoutes]:
    """The joint route after each turn that counts."""
    steps = [reroute(joint_route, units[0], 1)]
    for turn, unit in enumerate(units[1:], 1):
        found = reroute(steps[-1].places[0], unit, 1)
        # A unit's first turn always counts, because it may have no route yet.
        if turn < len(joint_route) or found.value[0] > steps[-1].value[0]:
            steps.append(found)
    return steps
