"""Finds the parts of a normal form that an optimum never needs."""

import numpy as np

from patrolc_game.ir import DEFENDER, EVADER, Bools, Floats
from patrolc_game.jit.kernels import hot, kernel


@kernel
def needed_pairs(payoffs: Floats, utility: Floats) -> Bools:
    """Whether joint route i can matter when the evader is meant to take route j.

    It cannot if another has the same outcome against j, and pays him no more on any route.
    """
    needed = np.ones(utility.shape, np.bool_)
    for i in range(len(utility)):
        for other in range(len(utility)):
            if _gives_way(utility, i, other):
                for j in range(utility.shape[1]):
                    same = payoffs[other, j, DEFENDER] == payoffs[i, j, DEFENDER]
                    needed[i, j] &= not (same and payoffs[other, j, EVADER] == payoffs[i, j, EVADER])
    return needed


@kernel
def undominated(costs: Floats) -> Bools:
    """The rows that no other row matches or undercuts everywhere."""
    kept = np.ones(len(costs), np.bool_)
    for row in range(len(costs)):
        for other in range(len(costs)):
            kept[row] &= not _gives_way(costs, row, other)
    return kept


@kernel
def possible_responses(utility: Floats, gain: Floats, margin: float) -> Bools:
    """By evader route and joint route. None is needed if another always pays him more, or as much and her too."""
    kept = np.ones(len(utility), np.bool_)
    for route in range(len(utility)):
        for other in range(len(utility)):
            is_beaten = kept[route] and kept[other] and other != route
            if is_beaten:
                for i in range(utility.shape[1]):
                    lead = utility[other, i] - utility[route, i]
                    is_beaten = lead > margin or (lead >= 0 and gain[other, i] >= gain[route, i])
                    if not is_beaten:
                        break
            kept[route] &= not is_beaten
    return kept


@hot
def _gives_way(costs: Floats, row: int, other: int) -> bool:
    """Of equal rows, the first stays."""
    lower = other < row
    for column in range(costs.shape[1]):
        if costs[other, column] > costs[row, column]:
            return False
        lower |= costs[other, column] < costs[row, column]
    return lower
