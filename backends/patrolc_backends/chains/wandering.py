"""Patrolling with no plan where he watches: every unit takes random steps. Random laps would be too easy a rival."""

import numpy as np

from patrolc_backends.chains.shapes import reached
from patrolc_game.ir import Shift
from patrolc_game.plans.chains import Chain, Chains


def random_walks(game: Shift) -> Chains:
    return Chains.only(_random_walk(game, unit) for unit in range(game.unit_count))


def _random_walk(game: Shift, unit: int) -> Chain:
    """Every move of a beat has a way back, so all the vertices that it reaches make one chain."""
    beat = game.beats[unit]
    size, tails = len(beat.move_start) - 1, beat.tails()
    inside = reached(size, int(beat.first_lap[0]), tails, beat.move)
    number, kept = np.cumsum(inside) - 1, inside[tails]
    at = np.flatnonzero(inside).astype(np.int32)[:, None]
    return Chain.of([unit], at, number[tails[kept]], number[beat.move[kept]], np.ones(kept.sum()))
