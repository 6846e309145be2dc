"""The order of work in the exact method. `docs/exact.md` says why its bounds hold."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from patrolc_backends.exact.descent import Descent
from patrolc_backends.exact.flow_bound import least_threat
from patrolc_backends.restricted.branching import BranchAndBound, guess_best_plan
from patrolc_backends.restricted.generation import MOST_LP_ROUTES, Generation, too_slow
from patrolc_backends.restricted.pricing import SearchedRoutes
from patrolc_backends.standing import Standing
from patrolc_compiler.ir import Floats, Game

_QUICK_SECONDS = 0.5  # a game that the LP has not settled by then counts as large
_SECONDS_BETWEEN_GUESSES = 8.0


def solve_exact(standing: Standing, seed: int) -> None:
    game, budget = standing.game, standing.budget
    generation = Generation(standing, SearchedRoutes(game, budget, seed))
    search = BranchAndBound(generation)
    search.raise_least_threat(_unconditional_threat(game, generation.objective.threat))
    quick_until = min(budget.elapsed + _QUICK_SECONDS, budget.seconds / 4)
    held = generation.settle(None, too_slow(budget, quick_until))
    search.raise_least_threat(-held.bound)
    if budget.spent() or (held.finished and held.bound < math.inf):
        search.run()
        return
    with ThreadPoolExecutor(2) as pool:
        descent = pool.submit(Descent(standing, seed, pool).run)
        descent.add_done_callback(lambda _: budget.end())
        try:
            search.raise_least_threat(least_threat(game, generation.objective.threat, budget.part(0.5)))
            search.bound_goals()
            _continue_with_lp(generation, search)
            descent.result()
        finally:
            budget.end()


def _continue_with_lp(generation: Generation, search: BranchAndBound) -> None:
    """Goes on holding him down, with pauses to look for an exact tie, unless the LP's plans grow too large."""
    standing, budget = generation.standing, generation.standing.budget
    while not budget.spent():
        pause_at = budget.elapsed + min(_SECONDS_BETWEEN_GUESSES, budget.seconds / 5)
        held = generation.settle(None, too_slow(budget, pause_at))
        search.raise_least_threat(-held.bound)
        if held.answer is None or len(held.answer.strategy.places) > MOST_LP_ROUTES:
            return
        if len(standing.strategy.places) <= 2 * MOST_LP_ROUTES:
            generation.master.add_routes(standing.strategy.places)
        guess_best_plan(generation, held.answer)
        if held.finished:
            search.run()
            return


def _unconditional_threat(game: Game, threat: Floats) -> float:
    """What the evader secures by the route whose worst outcome is best."""
    dag = game.board.dag
    caught = np.append(game.board.caught @ threat, np.inf)[dag.place]
    secured = np.minimum(caught, game.board.final @ threat)
    going_on = np.flatnonzero(~dag.is_end())
    for nodes in reversed(np.split(going_on, np.searchsorted(going_on, dag.layer_start[1:-2]))):
        if len(nodes):
            first = dag.child_start[nodes[0]]
            children = dag.child[first : dag.child_start[nodes[-1] + 1]]
            secured[nodes] = np.minimum(
                caught[nodes], np.maximum.reduceat(secured[children], dag.child_start[nodes] - first)
            )
    return float(secured[0])
