"""The order of work for a shift: the master finds plans in this thread, and the cycle bound works in another."""

import math
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from patrolc_backends.column_generation.branching import BranchAndBound, guess_best_plan
from patrolc_backends.column_generation.generation import ColumnGeneration, Convergence
from patrolc_backends.column_generation.objective import objectives, unconditional_threat
from patrolc_backends.exact.cycle_bound import CycleBound
from patrolc_backends.incumbent import Incumbent
from patrolc_backends.loops.laps import longest_period
from patrolc_backends.loops.pricing import AnnealingPricer
from patrolc_game.ir import Shift
from patrolc_game.plans.loops import Loops, periods

_QUICK_SECONDS = 0.2  # a game that the master has not settled by then gets the second thread
_STRETCH_SECONDS = 3.0  # between looks at the bound, and at the plan's exact score
_IDLE_SECONDS = 0.05  # between the bound's looks at the master, when it has no new raid
_NEW_UNITS = 2.0  # units are powers of two, so a smaller change would repeat the same run


def solve_shift(incumbent: Incumbent, seed: int) -> None:
    game, budget = Shift.of(incumbent.game), incumbent.budget
    pricer = AnnealingPricer(game, budget, seed)
    if periods(tour := pricer.library.grand_tour()[None])[0] <= longest_period(game):
        incumbent.offer(Loops(np.ones(1), tour))
    for objective in objectives(incumbent, _NEW_UNITS):
        generation = ColumnGeneration(incumbent, pricer, objective)
        search = BranchAndBound(generation)
        search.raise_least_threat(unconditional_threat(objective.game, objective.threat))
        held = _converge_for(generation, search, _QUICK_SECONDS)
        if not _is_settled(held) and not budget.spent():
            _solve_large(generation, search, pricer)
        search.run()


def _converge_for(generation: ColumnGeneration, search: BranchAndBound, seconds: float) -> Convergence:
    budget = generation.incumbent.budget
    until = budget.elapsed + min(seconds, budget.seconds / 8)
    held = generation.converge(None, lambda _: budget.elapsed > until)
    search.raise_least_threat(-held.bound)
    return held


def _is_settled(held: Convergence) -> bool:
    return held.failed or (held.finished and held.bound < math.inf)


def _solve_large(generation: ColumnGeneration, search: BranchAndBound, pricer: AnnealingPricer) -> None:
    """Returns when the least threat is proved, or time is up."""
    budget = generation.incumbent.budget
    with ThreadPoolExecutor(1) as pool, budget.stage() as own:
        bound = CycleBound(generation.objective, pricer.beats, pricer.library, own, search.raise_least_threat)
        bounding = pool.submit(bound.run, lambda: generation.master.threats, lambda: time.sleep(_IDLE_SECONDS))
        bounding.add_done_callback(lambda future: budget.end() if future.exception() else None)
        while not budget.spent():
            held = _converge_for(generation, search, _STRETCH_SECONDS)
            if _is_settled(held):
                break
            # Without new loops the LP soon knows every raid that matters, and its plan can be offered.
            if solution := generation.converge(None, growth=0).solution:
                guess_best_plan(generation, solution)
            if held.finished:
                pricer.try_harder()
    bounding.result()
