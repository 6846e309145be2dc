"""Improves a joint route one unit at a time."""

from collections.abc import Callable, Sequence

import numpy as np

from patrolc_game.ir import NOWHERE, Game, Ints, Strategy
from patrolc_game.search.defender import JointRoutes

Reroute = Callable[[Ints, int, int], JointRoutes]  # a joint route, the unit to move, and how many answers
_SHAKE_EVERY = 4  # a shake costs a wide search, and usually loses to plain rerouting
_SHAKE_CHOICES = 24  # enough to include routes that are not the unit's present one in disguise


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
        chosen = random.choice(len(current.places), min(count, len(current.places)), False, current.probability)
        for turn, joint_route in enumerate(current.places[chosen]):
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
