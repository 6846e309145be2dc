"""Patrolling with no plan where he watches: every unit takes random steps. Random laps would be too easy a rival."""

import numpy as np

from patrolc_backends.chains.shapes import reached
from patrolc_game.ir import Shift
from patrolc_game.plans.chains import Chain, Chains
from patrolc_game.referee.protocol import UnscoredError
from patrolc_spec.limits import CHAIN_STATES, PLAN_STATES


def random_walks(game: Shift) -> Chains:
    plan = Chains.only(_random_walk(game, unit) for unit in range(game.unit_count))
    if plan.states > PLAN_STATES or max(map(len, plan.teams[0])) > CHAIN_STATES:
        raise UnscoredError("a random walk on this site has too many states")
    return plan


def _random_walk(game: Shift, unit: int) -> Chain:
    """Every move of a beat has a way back, so all the vertices that it reaches make one chain."""
    beat = game.beats[unit]
    size = len(beat.move_start) - 1
    tails = np.repeat(np.arange(size), np.diff(beat.move_start))
    inside = reached(size, int(beat.first_lap[0]), tails, beat.move)
    number, kept = np.cumsum(inside) - 1, inside[tails]
    at = np.flatnonzero(inside).astype(np.int32)[:, None]
    return Chain.of([unit], at, number[tails[kept]], number[beat.move[kept]], np.ones(kept.sum()))
