"""The order of work in the exact method. `docs/exact.md` says why its bounds hold."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from patrolc_backends.exact.descent import Descent
from patrolc_backends.exact.flow_bound import least_threat
from patrolc_backends.restricted.branching import BranchAndBound
from patrolc_backends.restricted.generation import Generation
from patrolc_backends.restricted.pricing import SearchedRoutes
from patrolc_backends.standing import Standing
from patrolc_compiler.ir import Floats, Game

_QUICK_SECONDS = 0.5  # a game that the LP has not settled by then counts as large
_MOST_LP_ROUTES = 130  # beyond a plan of this many, the LP is too slow to finish


def solve_exact(standing: Standing, seed: int) -> None:
    game, budget = standing.game, standing.budget
    generation = Generation(standing, SearchedRoutes(game, budget, seed))
    search = BranchAndBound(generation)
    search.raise_least_threat(_unconditional_threat(game, generation.objective.threat))
    quick_until = min(budget.elapsed + _QUICK_SECONDS, budget.seconds / 4)
    held = generation.settle(None, lambda _: budget.elapsed > quick_until)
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
            held = generation.settle(None, lambda answer: len(answer.strategy.places) > _MOST_LP_ROUTES)
            search.raise_least_threat(-held.bound)
            if held.finished:
                search.run()
            descent.result()
        finally:
            budget.end()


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
