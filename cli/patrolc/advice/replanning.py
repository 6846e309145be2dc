"""Adapts known loops to a changed site. It proves nothing, and so spares the cycle bound's time and memory."""

from collections.abc import Sequence

from patrolc_backends.column_generation.branching import guess_best_plan
from patrolc_backends.column_generation.generation import ColumnGeneration
from patrolc_backends.column_generation.objective import Objective
from patrolc_backends.incumbent import Incumbent
from patrolc_backends.loops.pricing import AnnealingPricer
from patrolc_game.ir import Shift
from patrolc_game.plans.mix import Strategy

_PAUSES = (0.0, 0.4, 0.8)  # shares of the time, at which the plan so far is finished and scored


def replan(incumbent: Incumbent, starts: Sequence[Strategy], seed: int) -> None:
    game, budget = Shift.of(incumbent.game), incumbent.budget
    generation = ColumnGeneration(incumbent, AnnealingPricer(game, budget, seed), Objective.of(game, None))
    for strategy in starts:
        generation.master.add_routes(strategy.patrols)

    def grow(until: float) -> bool:
        return generation.converge(None, lambda _: budget.elapsed >= until).finished

    for pause in _PAUSES:
        is_finished = grow(pause * budget.seconds)
        # Without new loops the LP soon knows every raid that matters, and its plan can be offered.
        if solution := generation.converge(None, growth=0).solution:
            guess_best_plan(generation, solution)
        if is_finished:
            return
