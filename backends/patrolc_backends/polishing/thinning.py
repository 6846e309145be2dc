"""Drops the routes that a plan can do without."""

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.column_generation.master import in_squad_order
from patrolc_backends.incumbent import Incumbent
from patrolc_backends.polishing.capped import CappedLp
from patrolc_game.ir import Bools, Ints

_MOST_ROUTES = 40  # each costs an LP and a search, and a larger plan stays too large to read
_ATTEMPTS = 8  # a route that is still missed after so many new threats is needed


def thin(incumbent: Incumbent, lp: CappedLp, budget: Budget) -> None:
    """Tries without each route in turn, rarest first, and keeps what breaks no cap and scores no worse."""
    strategy = incumbent.strategy
    if not 1 < len(strategy) <= _MOST_ROUTES:
        return
    for route in strategy.patrols[np.argsort(strategy.probability, kind="stable")]:
        used = _columns(lp, incumbent.strategy.patrols)
        others = used & ~_columns(lp, route[None])
        if others.any() and (others != used).any() and not budget.spent():
            lp.allow(others)
            _try_the_rest(incumbent, lp, budget)


def _columns(lp: CappedLp, places: Ints) -> Bools:
    wanted = {route.tobytes() for route in in_squad_order(lp.game, places)}
    return np.array([route.tobytes() in wanted for route in lp.routes])


def _try_the_rest(incumbent: Incumbent, lp: CappedLp, budget: Budget) -> None:
    for _ in range(_ATTEMPTS):
        if (solution := lp.solve()) is None:
            return
        breaches = lp.breaches(solution.strategy, solution.level)
        if not len(breaches):
            incumbent.swap(incumbent.referee_of(solution.strategy, budget.stop))
        if not lp.add_threats(breaches):
            return
