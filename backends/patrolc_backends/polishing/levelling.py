"""Chooses among equally good plans: it holds down the worst target, then the next worst, and so on."""

import math

from patrolc_backends.budget import Budget
from patrolc_backends.column_generation.generation import Pricer, as_weights, batch_size
from patrolc_backends.incumbent import Incumbent
from patrolc_backends.polishing.capped import SLACK, Capped, CappedLp, Targets
from patrolc_game.plans.mix import Strategy

_SEARCHING_SHARE = 0.6  # of the time; the rest is for the referee, and for thinning and tidying


def level(incumbent: Incumbent, targets: Targets, pricer: Pricer, budget: Budget) -> CappedLp:
    """Returns the LP with every cap closed, at a height that the incumbent plan keeps."""
    best, worst_tie = incumbent.verdict.best, incumbent.verdict.worst_tie
    searching = budget.part(_SEARCHING_SHARE)
    # If all ties pay the defender the same, the evader's best route is no better a guide than any other.
    if best.defender - worst_tie.defender <= incumbent.tolerance:
        lp = CappedLp(incumbent, targets, budget, same_response=False)
        if _close_caps(incumbent, lp, pricer, searching):
            return lp
    lp = CappedLp(incumbent, targets, budget, same_response=True)
    if not _close_caps(incumbent, lp, pricer, searching):
        lp.close(lp.is_open, _greatest_open(lp, incumbent.strategy))
    return lp


def _close_caps(incumbent: Incumbent, lp: CappedLp, pricer: Pricer, budget: Budget) -> bool:
    """False if the LP failed, or the referee found its plan worse."""
    lp.add_threats(lp.likely_breaches(incumbent.strategy, -math.inf), batch_size(incumbent.strategy))
    while lp.is_open.any():
        solution, finished = _lowest(lp, pricer, budget)
        if solution is None:
            return False
        if not finished:
            # This plan may still overlook a threat, so it must be seen to do better.
            if not len(lp.breaches(solution.strategy, _greatest_open(lp, incumbent.strategy) - 2 * SLACK)):
                _take(incumbent, solution.strategy, budget)
            lp.close(lp.is_open, _greatest_open(lp, incumbent.strategy))
        elif not len(lp.breaches(incumbent.strategy, solution.level)) or _take(incumbent, solution.strategy, budget):
            lp.close(lp.pressing_targets(solution), solution.level)
        else:
            return False
    return True


def _lowest(lp: CappedLp, pricer: Pricer, budget: Budget) -> tuple[Capped | None, bool]:
    """Adds threats and joint routes until the open cap can fall no further, and says whether it got there."""
    solution = None
    while not budget.spent() and (latest := lp.solve()) is not None:
        solution, batch = latest, batch_size(latest.strategy)
        prizes = lp.prizes(solution)
        needed = lp.worth(solution) + SLACK
        routes = pricer.heuristic(prizes, solution.strategy, batch)
        added = lp.add_threats(lp.likely_breaches(solution.strategy, solution.level), batch)
        if not added and routes.value.max(initial=-math.inf) <= needed:
            routes = pricer.exact(prizes, needed)[0]
        added += lp.add_routes(routes.above(needed), batch)
        if not added and not lp.add_threats(lp.breaches(solution.strategy, solution.level), batch):
            return solution, True
    return solution, False


def _take(incumbent: Incumbent, strategy: Strategy, budget: Budget) -> bool:
    return incumbent.swap(incumbent.referee_of(strategy, budget.stop))


def _greatest_open(lp: CappedLp, strategy: Strategy) -> float:
    search, weights = lp.search(strategy, lp.is_open), as_weights(lp.objective.threat)
    return float(search.exact(weights, search.quick(weights, near=0.0).value.max()).value.max())
