"""Runs a backend on a game, and reports its plan as the referee scored it."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from patrolc.planning.precompiling import precompiling
from patrolc.planning.scoring import beta_for, scored, with_both_payoffs
from patrolc.planning.settings import DEFAULT_SOLVER, Settings
from patrolc.planning.supervision import supervised
from patrolc.plans.kinds import name_patrols
from patrolc.plans.solution import Solution
from patrolc.specs.loading import Loaded
from patrolc_backends.budget import Budget
from patrolc_backends.incumbent import Incumbent, Task, incumbent_for

_UNCAPPED_SHARE = 0.5  # of the time limit, for the plan that `max_routes` is measured against and starts from
_LEAST_SCORING_SECONDS, _MOST_SCORING_SECONDS = 1.0, 10.0  # against a sort of evader that the spec does not have
_SHORT_RAID = 10  # rounds; with no more, a backend has a good plan at once


class Progress(NamedTuple):
    seconds: float
    value: float | None
    bound: float


def solve_game(
    loaded: Loaded,
    settings: Settings,
    watch: Callable[[Progress], None] = lambda _: None,
    decided: Callable[[float, float], bool] | None = None,
    tell: Callable[[str], None] = warnings.warn,
) -> Solution:
    """`decided` sees the value and the bound. It can end the run, for a caller who wants no more than that."""
    budget = Budget(settings.seconds)
    lowered = loaded.lowered
    run = settings.method.load(lowered.game, settings.max_routes is not None)
    robust = beta_for(lowered.game, settings.robust)
    started: list[Incumbent] = []

    def start(own: Budget, most_routes: float = math.inf) -> Incumbent:
        enough = decided or (lambda value, bound: settings.gap > 0 and bound - value <= settings.gap)
        started.append(incumbent_for(lowered.game, own, robust, enough, most_routes))
        return started[-1]

    def work() -> str:
        if settings.max_routes is None:
            return _run_backend(run, loaded, settings, start(budget))
        from patrolc_backends.few_routes.swapping import solve_capped

        with budget.stage(_UNCAPPED_SHARE) as stage:
            solver = _run_backend(run, loaded, settings, uncapped := start(stage))
        solve_capped(start(budget, settings.max_routes), uncapped, settings.seed)
        return solver

    def tick() -> None:
        watch(Progress(budget.elapsed, *((started[-1].value, started[-1].bound) if started else (None, math.inf))))

    with precompiling(loaded.site):
        solver, interrupted = supervised(work, budget, tick)
    used, incumbent = replace(settings, robust=robust, solver=solver), started[-1]
    if settings.method.can("polish") and not interrupted and decided is None and incumbent.verdict.typical is None:
        from patrolc.planning.polishing import polish, polishing_seconds

        extra = Budget(polishing_seconds(lowered, incumbent))
        _, interrupted = supervised(lambda: polish(lowered, incumbent, extra, settings.seed), extra, tick)
    for note in (note for own in started for note in own.notes):
        tell(note)
    patrols = name_patrols(lowered, incumbent.strategy)
    entries = np.argsort(np.argsort(-incumbent.strategy.probability, kind="stable")).tolist()  # as they were sorted
    solution = scored(loaded, settings.backend, patrols, incumbent.verdict, used.record(), budget.elapsed, entries)
    if decided is None:
        share = 0.0 if interrupted else budget.seconds / 10
        extra = Budget(min(max(share, _LEAST_SCORING_SECONDS), _MOST_SCORING_SECONDS))
        score = partial(with_both_payoffs, solution, lowered.game, incumbent.strategy, incumbent.verdict, extra.stop)
        solution, is_cut_short = supervised(score, extra, tick)
        interrupted |= is_cut_short
    return replace(
        solution,
        status="optimal" if incumbent.is_optimal else "feasible",
        upper_bound=incumbent.bound if math.isfinite(incumbent.bound) else None,
        interrupted=interrupted,
        seed=settings.seed,
        uncapped_payoff=settings.max_routes and max(own.value for own in started),
    )


def _run_backend(run: Callable[[Task], None], loaded: Loaded, settings: Settings, incumbent: Incumbent) -> str:
    """Returns the MILP solver that it used."""
    task = Task(
        backend=settings.backend,
        incumbent=incumbent,
        literal=loaded.lowered.literal,
        seed=settings.seed,
        solver=settings.solver or DEFAULT_SOLVER,
        workers=settings.trees,
        uct_parameters=settings.uct_parameters,
        paper_unit=loaded.payoff_unit,
    )
    if settings.method.can("anytime") and not loaded.site.is_shift and loaded.site.rounds > _SHORT_RAID:
        from patrolc.planning.opening import open_raid

        open_raid(loaded.lowered, task, run, settings.method.can("bounds"))
    run(task)
    return task.solver
