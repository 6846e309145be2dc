"""Drops the routes that a plan can do without."""

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.restricted.focus import Focus
from patrolc_backends.restricted.generation import as_weights
from patrolc_backends.restricted.master import Master
from patrolc_backends.restricted.objective import Objective
from patrolc_compiler.ir import Game, Strategy
from patrolc_compiler.referee import Referee, UnscoredError, Verdict

_MOST_ROUTES = 40
_ATTEMPTS = 8


def thinned(
    game: Game, strategy: Strategy, verdict: Verdict, robust: float | None, tolerance: float, budget: Budget
) -> tuple[Strategy, Verdict]:
    """Tries without each route in turn, rarest first, and keeps what the referee finds no worse."""
    if not 1 < len(strategy.places) <= _MOST_ROUTES:
        return strategy, verdict
    master = Master(game, Objective.of(game, robust), budget, strategy.places[0], verdict.best.path)
    master.aim_at(Focus.on_route(game, verdict.best.path))
    master.add_threats(Referee(game, strategy).quick(as_weights(master.objective.threat)).paths)
    original = verdict
    for route in strategy.places[np.argsort(strategy.probability, kind="stable")]:
        others = (strategy.places != route).any(axis=(1, 2))
        if others.any() and not others.all() and not budget.spent():
            master.keep_only(strategy.places[others])
            strategy, verdict = _as_good(master, original, robust, tolerance, budget) or (strategy, verdict)
    return strategy, verdict


def _as_good(
    master: Master, original: Verdict, robust: float | None, tolerance: float, budget: Budget
) -> tuple[Strategy, Verdict] | None:
    for _ in range(_ATTEMPTS):
        answer = master.solve()
        if answer is None or answer.value * master.objective.unit < original.value - tolerance:
            return None
        referee = Referee(master.game, answer.strategy, budget.stop)
        try:
            if (verdict := referee.verdict(robust)).is_no_worse_than(original, tolerance):
                return answer.strategy, verdict
            if not master.add_threats(referee.most_threatening(as_weights(master.objective.threat))[None]):
                return None
        except UnscoredError:
            return None
    return None
