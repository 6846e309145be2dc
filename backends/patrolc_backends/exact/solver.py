"""The order of work in the exact method. `docs/exact.md` says why its bounds hold."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial

from patrolc_backends.column_generation.branching import BranchAndBound, guess_best_plan
from patrolc_backends.column_generation.descent import Descent
from patrolc_backends.column_generation.generation import MOST_LP_ROUTES, ColumnGeneration, too_slow
from patrolc_backends.column_generation.objective import Objective, objectives, unconditional_threat
from patrolc_backends.column_generation.pricing import LabellingPricer
from patrolc_backends.exact.flow_bound import least_threat
from patrolc_backends.incumbent import Incumbent, Task
from patrolc_backends.sideline import Sideline, sideline
from patrolc_game.ir import DEFENDER, Shift
from patrolc_game.referee.protocol import UnscoredError

_QUICK_SECONDS = 0.5  # a game that the LP has not settled by then counts as large
_SECONDS_BETWEEN_GUESSES = 8.0  # several guesses in the default minute, with most of it left for the LP
_FLOW_SHARE = 0.5
_NEW_UNITS = 2.0  # units are powers of two, so a smaller change would repeat the same run


def run(task: Task) -> None:
    solve_exact(task.incumbent, task.seed)


def solve_exact(incumbent: Incumbent, seed: int) -> None:
    incumbent.tighten(incumbent.game.levels[DEFENDER][-1])
    # The referee gives up when time does, and the best plan so far stands.
    with suppress(UnscoredError):
        if isinstance(incumbent.game, Shift):
            from patrolc_backends.exact.shifts import solve_shift  # a raid need not wait for its kernels

            solve_shift(incumbent, seed)
        else:
            _solve_raid(incumbent, seed)


def _solve_raid(incumbent: Incumbent, seed: int) -> None:
    budget = incumbent.budget
    with ExitStack() as stack:
        stack.callback(budget.end)
        descent: Sideline | None = None
        for objective in objectives(incumbent, _NEW_UNITS):
            generation = ColumnGeneration(incumbent, LabellingPricer(objective.game, budget, seed), objective)
            search = BranchAndBound(generation)
            if _minimises_threat_quickly(generation, search) or budget.spent():
                search.run()
                continue
            if descent is None and len(objective.game.shares) == 1:
                job = partial(_descend, incumbent, incumbent.forked(budget), objective, seed)
                descent = stack.enter_context(sideline(budget, job, incumbent.is_done))
            if descent is not None:
                generation.between_solves = descent.catch_up
            with budget.stage(_FLOW_SHARE) as own:
                search.raise_least_threat(
                    least_threat(objective.game, objective.threat, own, generation.between_solves)
                )
            search.bound_goals()
            if not _continue_with_lp(generation, search, MOST_LP_ROUTES if descent else math.inf):
                break
        if descent is not None:
            descent.wait()


def _descend(incumbent: Incumbent, own: Incumbent, objective: Objective, seed: int, line: Sideline) -> None:
    own.budget, own.on_better = line.budget, lambda *scored: line.post(partial(incumbent.offer_scored, *scored))
    with ThreadPoolExecutor(1) as referee:
        Descent(own, objective, LabellingPricer(objective.game, line.budget, seed), referee, line.hold_back).run()


def _minimises_threat_quickly(generation: ColumnGeneration, search: BranchAndBound) -> bool:
    budget = generation.incumbent.budget
    search.raise_least_threat(unconditional_threat(generation.game, generation.objective.threat))
    held = generation.converge(None, too_slow(budget, budget.worked + min(_QUICK_SECONDS, budget.planned / 4)))
    search.raise_least_threat(-held.bound)
    # If HiGHS fails, other units may suit it better; that is no sign of a large site.
    return held.failed or (held.finished and held.bound < math.inf)


def _continue_with_lp(generation: ColumnGeneration, search: BranchAndBound, most_routes: float) -> bool:
    """Goes on minimising the threat, with pauses to look for an exact tie. False if the LP's plans grow too large."""
    incumbent, budget = generation.incumbent, generation.incumbent.budget
    while not budget.spent():
        pause_at = budget.worked + min(_SECONDS_BETWEEN_GUESSES, budget.planned / 5)
        held = generation.converge(None, too_slow(budget, pause_at, most_routes))
        search.raise_least_threat(-held.bound)
        if held.solution is None or held.failed:
            break
        if len(held.solution.strategy) > most_routes:
            return False
        if len(incumbent.strategy) <= 2 * MOST_LP_ROUTES:
            generation.master.add_routes(incumbent.strategy.patrols)
        guess_best_plan(generation, held.solution)
        if held.finished:
            search.run()
            break
    return True
