"""Turns a solver's plan into an equally good one that guards the other targets too, with few routes and steps."""

from typing import Any

import numpy as np

from patrolc.planning.scoring import name_response
from patrolc.planning.settings import DEFAULT_SECONDS
from patrolc_backends.budget import Budget
from patrolc_backends.column_generation.generation import MOST_LP_ROUTES
from patrolc_backends.column_generation.pricing import LabellingPricer
from patrolc_backends.incumbent import Incumbent
from patrolc_backends.polishing.capped import NO_TARGET, Targets
from patrolc_backends.polishing.levelling import level
from patrolc_backends.polishing.thinning import thin
from patrolc_backends.polishing.tidying import tidy_routes
from patrolc_compiler.lowering.lower import Lowered
from patrolc_game.ir import NOWHERE, Shift
from patrolc_game.plans.loops import Loops
from patrolc_game.plans.routes import Routes

_LEAST_SECONDS = 1.5  # small plans need far less, and nobody minds waiting this long
_MOST_SECONDS_PAST_THE_LIMIT = 2.0
# When each step of a shift must end, as shares of the time. Tidying comes last and matters most to a guard.
_SHORTENING_SHARE, _THINNING_SHARE = 0.7, 0.8


def polishing_budget(lowered: Lowered, incumbent: Incumbent, seconds: float) -> Budget:
    """A short while, or as much work as the solve took; more if that had little to do for a lost target."""
    budget = incumbent.budget
    if budget.elapsed >= budget.seconds:
        return Budget(min(seconds, _MOST_SECONDS_PAST_THE_LIMIT), is_timed=True)
    spare, best = min(budget.planned, DEFAULT_SECONDS) - budget.worked, incumbent.verdict.best
    is_unmet = (incumbent.game.evader.dag.places_of(best.path) == NOWHERE).all()
    is_lost_anyway = is_unmet and name_response(lowered, best.path).wins
    least = min(_LEAST_SECONDS, budget.planned / 2)
    return Budget(seconds, planned=max(least, spare if is_lost_anyway else min(spare, budget.worked)))


def polish(lowered: Lowered, incumbent: Incumbent, budget: Budget, seed: int) -> None:
    polisher = {Routes: _polish_routes, Loops: _polish_loops}.get(type(incumbent.strategy), _polish_chains)
    if len(incumbent.strategy) > MOST_LP_ROUTES or budget.spent():
        return
    # The incumbent plan is whole after every step, so the work can stop wherever the referee does.
    with budget.stage() as own:
        polisher(lowered, incumbent, own, seed)


def _polish_routes(lowered: Lowered, incumbent: Incumbent, budget: Budget, seed: int) -> None:
    lp = level(incumbent, _targets(lowered), LabellingPricer(incumbent.game, budget, seed), budget)
    thin(incumbent, lp, budget)
    tidy_routes(incumbent, lp, budget, lowered.literal, lowered.unit_vertices)


def _polish_loops(lowered: Lowered, incumbent: Incumbent, budget: Budget, seed: int) -> None:
    # A raid need not wait for the kernels of loops.
    from patrolc_backends.loops.pricing import AnnealingPricer
    from patrolc_backends.polishing.shortening import shorten, tidy_loops

    pricer = AnnealingPricer(Shift.of(incumbent.game), budget, seed)
    lp = level(incumbent, _targets(lowered), pricer, budget)
    shorten(incumbent, lp, pricer, budget.part(_SHORTENING_SHARE))
    thin(incumbent, lp, budget.part(_THINNING_SHARE))
    tidy_loops(incumbent, lp, budget)


def _polish_chains(_: Lowered, incumbent: Incumbent[Any], budget: Budget, seed: int) -> None:
    from patrolc_backends.chains.polishing import polish_chains

    polish_chains(incumbent, budget, seed)


def _targets(lowered: Lowered) -> Targets:
    of_node = np.full(len(lowered.evader_wins), NO_TARGET, np.int32)
    keys = lowered.literal.evader.kind.astype(np.int64) * len(lowered.network.names) + lowered.evader_targets
    of_node[lowered.evader_wins] = np.unique(keys[lowered.evader_wins], return_inverse=True)[1]
    return Targets(lowered.literal.evader, of_node)
