"""Where along a route the evader is caught, and by what."""

from typing import NamedTuple

import numpy as np

from patrolc_game.ir import NOWHERE, Floats, Game, Ints
from patrolc_game.plans.mix import Strategy


class Exposure(NamedTuple):
    """The chance that the catch comes in each layer. All the entries add up to the chance of a catch."""

    units: Floats  # layer, unit
    sensors: Floats


def exposure(game: Game, strategy: Strategy, path: Ints) -> Exposure:
    """Where several could catch him at once, they share the catch in proportion to their chances."""
    phases = strategy.phases(game)
    probability, posts = phases.spread(strategy.probability), phases.places
    shares, uncaught = np.zeros((game.depth, game.unit_count + 1)), probability
    for layer, place in enumerate(game.evader.dag.places_of(path).tolist()):
        if place != NOWHERE:
            chances = _chances(game, posts[:, :, layer], place)
            caught = uncaught * (1 - np.prod(1 - chances, axis=1))
            shares[layer] = caught / np.maximum(chances.sum(axis=1), np.finfo(float).tiny) @ chances
            uncaught = uncaught - caught
    return Exposure(shares[:, :-1], shares[:, -1])


def _chances(game: Game, posts: Ints, place: int) -> Floats:
    """By joint route: each unit's chance of catching him at the place, and then the sensors'."""
    if (watch := game.watch) is None:
        return np.column_stack([posts == place, np.zeros(len(posts))])
    by_post = np.zeros(len(watch.start))  # the spare last entry answers for NOWHERE
    entries = np.flatnonzero(watch.place == place)
    by_post[np.searchsorted(watch.start, entries, side="right") - 1] = watch.chance[entries]
    return np.column_stack([by_post[posts], np.full(len(posts), watch.sensor[place])])
