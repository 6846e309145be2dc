"""Runs a backend on a game, and reports its plan as the referee scored it."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from patrolc.loading import Loaded
from patrolc.scoring import scored
from patrolc.settings import DEFAULT_SOLVER, MILP_BACKENDS, Settings
from patrolc.solution import Patrol, Solution
from patrolc.supervision import supervised
from patrolc_backends.budget import Budget
from patrolc_backends.standing import Standing
from patrolc_compiler.ir import Strategy
from patrolc_compiler.naming import name_joint_route
from patrolc_compiler.referee import Verdict

_POLISH_SECONDS = 1.5


class Progress(NamedTuple):
    seconds: float
    value: float | None
    bound: float


def solve_game(
    loaded: Loaded,
    settings: Settings,
    watch: Callable[[Progress], None] = lambda _: None,
    decided: Callable[[float, float], bool] | None = None,
) -> Solution:
    """`decided` sees the value and the bound. It can end the run, for a caller who wants no more than that."""
    budget = Budget(settings.seconds)
    lowered = loaded.lowered
    if settings.backend in MILP_BACKENDS:
        from patrolc_backends.milp.formulations import refuse_too_large

        refuse_too_large(lowered.game, settings.backend)  # before any kernel is loaded or compiled
    started: list[Standing] = []

    def work() -> Standing:
        enough = decided or (lambda value, bound: bound - value <= settings.gap)
        started.append(standing := Standing(lowered.game, budget, settings.robust, enough))
        _run_backend(loaded, settings, standing)
        return standing

    def tick() -> None:
        watch(Progress(budget.elapsed, *((started[0].value, started[0].bound) if started else (None, math.inf))))

    standing, interrupted = supervised(work, budget, tick)
    strategy, verdict = standing.strategy, standing.verdict
    if settings.is_anytime and not interrupted and decided is None:
        extra = Budget(min(_POLISH_SECONDS, budget.seconds / 10))
        (strategy, verdict), interrupted = supervised(lambda: _polished(loaded, standing, extra), extra, tick)
    patrols = [Patrol(float(share), name_joint_route(lowered, places)) for share, places in zip(*strategy, strict=True)]
    patrols.sort(key=lambda patrol: -patrol.probability)
    solution = scored(loaded, settings.backend, patrols, verdict, settings.record(), budget.elapsed)
    # A bound within the proof's tolerance of the plan is the plan's own value.
    bound = verdict.value if standing.is_optimal else standing.bound
    return replace(
        solution,
        status="optimal" if standing.is_optimal else "feasible",
        upper_bound=float(bound) if math.isfinite(bound) else None,
        interrupted=interrupted,
        seed=settings.seed,
    )


def _run_backend(loaded: Loaded, settings: Settings, standing: Standing) -> None:
    # Each backend is imported only when chosen: they are slow to load.
    if settings.backend == "exact":
        from patrolc_backends.exact.solver import solve_exact

        solve_exact(standing, settings.seed)
    elif settings.backend != "uct":
        from patrolc_backends.milp.solver import solve_milp

        solve_milp(standing, settings.backend, settings.solver or DEFAULT_SOLVER)
    elif settings.uct_mode == "tuned":
        from patrolc_backends.uct.tuned import solve_tuned, tuned_defaults

        solve_tuned(
            standing, tuned_defaults(standing.game).changed(settings.uct_parameters), settings.seed, settings.trees
        )
    else:
        from patrolc_backends.uct.mixed import solve_paper
        from patrolc_backends.uct.settings import paper_defaults

        parameters = paper_defaults(loaded.payoff_unit).changed(settings.uct_parameters)
        solve_paper(standing, loaded.lowered.literal, parameters, settings.seed)


def _polished(loaded: Loaded, standing: Standing, budget: Budget) -> tuple[Strategy, Verdict]:
    """An equally good plan with fewer routes and less walking."""
    from patrolc_backends.restricted.thinning import thinned
    from patrolc_compiler.tidy import tidied

    tolerance = standing.tolerance / 100
    strategy, verdict = thinned(standing.game, standing.strategy, standing.verdict, standing.robust, tolerance, budget)
    return tidied(loaded.lowered, strategy, verdict, standing.robust, tolerance, budget.stop)
