"""The one rule behind every tolerance: payoffs are exact, and a plan's probabilities are good to `PRECISION`.

So two evader routes tie only if a correction that small makes them tie exactly, and the plan is then scored
as corrected. No score can pass the optimum for exact ties, whatever the scale or offset of the payoffs.
"""

import math

import numpy as np

from patrolc_game.highs import INFINITY, quiet_highs, solved, sparse_rows
from patrolc_game.ir import ROUNDING, Floats, Game

PRECISION = 1e-7
_REFINEMENTS = 4  # each gains the seven digits or so that the LP solver keeps


def expectation(probability: Floats, payoffs: Floats) -> float:
    """Measured from the likeliest payoff, so that an offset costs no digits and a sure payoff stays exact."""
    base = payoffs[probability.argmax()]
    return float(base + (probability * (payoffs - base)).sum()) + 0.0


def exact_lead(probability: Floats, payoffs: Floats, others: Floats) -> float:
    """The difference of two expectations, rounded only once. A large BETA would multiply any earlier rounding."""
    weights, values = _halves(np.tile(probability, 2)), _halves(np.concatenate([payoffs, -others]))
    return math.fsum((weights[:, None] * values).ravel().tolist())


def _halves(numbers: Floats) -> Floats:
    """Dekker's split into two rows of 26 bits each, whose products are exact."""
    scaled = numbers * (2.0**27 + 1)
    high = scaled - (scaled - numbers)
    return np.array([high, numbers - high])


def stake(probability: Floats, payoffs: Floats) -> float:
    """The mean distance of the payoffs from their expectation: what a change of probabilities can move."""
    return float(probability @ np.abs(payoffs - expectation(probability, payoffs)))


def resolution(game: Game, side: int, payoff: float, at_stake: float = 0.0) -> float:
    """The size of the differences that matter around an expected payoff.

    A sure payoff has nothing at stake, so the distance to the next payoff that can occur stands in.
    """
    distances = np.sort(np.abs(game.levels[side] - payoff))
    return max(at_stake, float(distances[1]) if len(distances) > 1 else 0.0)


def shortfalls(probability: Floats, leads: Floats) -> Floats:
    """How much better than one evader route each rival is, beyond rounding.

    `leads[rival, patrol]` is what the rival pays the evader more against that patrol.
    """
    terms = leads * probability
    return np.asarray(terms.sum(axis=1) - ROUNDING * np.abs(terms).sum(axis=1))


def corrected(probability: Floats, leads: Floats) -> Floats | None:
    """Probabilities within `PRECISION` of these in all, under which no rival is better; None if there are none."""
    largest = np.abs(leads).max(axis=1)
    current = probability
    for _ in range(_REFINEMENTS + 1):
        behind = shortfalls(current, leads)
        if (behind <= 0).all():
            return current
        if (behind > PRECISION * largest).any():
            return None
        change = _least_change(current, leads[largest > 0] / largest[largest > 0, None])
        if change is None:
            return None
        # What is left of a probability that was meant to vanish is rounding.
        current = np.where(current + change > 1e-9 * current, current + change, 0.0)
        if np.abs(current - probability).sum() > PRECISION:
            return None
        current /= current.sum()
    return None


def _least_change(probability: Floats, leads: Floats) -> Floats | None:
    """The LP is scaled up to the size of the error, which is far below a solver's tolerances."""
    terms = leads * probability
    room = ROUNDING / 2 * np.abs(terms).sum(axis=1) - terms.sum(axis=1)
    unit, count = -room.min(), len(probability)
    near = room < 2 * PRECISION
    lp = quiet_highs(presolve="off", small_matrix_value=1e-12)
    # Columns: each probability's rise, then its fall.
    upper = np.concatenate([np.full(count, PRECISION), np.minimum(probability, PRECISION)]) / unit
    lp.addVars(2 * count, np.zeros(2 * count), upper)
    lp.changeColsCost(2 * count, np.arange(2 * count, dtype=np.int32), np.ones(2 * count))
    rows = np.hstack([leads[near], -leads[near]])
    lp.addRows(len(rows), np.full(len(rows), -INFINITY), room[near] / unit, *sparse_rows(rows))
    if not solved(lp):
        return None
    rise, fall = np.split(np.array(lp.getSolution().col_value), 2)
    return np.asarray(unit * (rise - fall))
