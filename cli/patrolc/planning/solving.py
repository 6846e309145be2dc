"""Runs a backend on a game, and reports its plan as the referee scored it."""

import math
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from patrolc.planning import raids
from patrolc.planning.opening import open_game
from patrolc.planning.precompiling import precompiling
from patrolc.planning.scoring import beta_for, scored, with_both_payoffs
from patrolc.planning.settings import DEFAULT_SOLVER, Settings
from patrolc.planning.supervision import supervised
from patrolc.planning.time_limit import TimeLimit
from patrolc.plans.kinds import name_patrols
from patrolc.plans.solution import Solution
from patrolc.specs.loading import Loaded
from patrolc_backends.budget import Budget
from patrolc_backends.incumbent import Incumbent, Task, incumbent_for
from patrolc_game.ir import DEFENDER
from patrolc_game.referee.protocol import UnscoredError

_UNCAPPED_SHARE = 0.5  # of the time limit, for the plan that `max_routes` is measured against and starts from
_WITH_RAIDS, _WITHOUT_RAIDS = 0.4, 0.7  # the share of the time left for polishing; the rest is for further scores
_SCORING_AFTER_CTRL_C, _MOST_SCORING_SECONDS = 1.0, 10.0  # against a sort of evader that the spec does not have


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
    lists_raids: bool = False,
    lost: float = 0.0,
) -> Solution:
    """`decided` sees the value and the bound. It can end the run, for a caller who wants no more than that.

    `lost` seconds have already gone on reading the spec.
    """
    limit, lists_raids = TimeLimit(settings.seconds, lost), lists_raids and raids.lists_raids(loaded.site)
    lowered = loaded.lowered
    run = settings.method.load(lowered.game, settings.max_routes is not None)
    budget = limit.for_search()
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

        uncapped = start(budget.twin())
        with budget.holding(uncapped.budget), uncapped.stage(_UNCAPPED_SHARE, math.inf):
            solver = _run_backend(run, loaded, settings, uncapped)
        solve_capped(start(budget, settings.max_routes), uncapped, settings.seed)
        return solver

    def tick() -> None:
        watch(Progress(limit.used, *((started[-1].value, started[-1].bound) if started else (None, math.inf))))

    with precompiling(loaded.site):
        solver, interrupted = supervised(work, budget, tick)
    used, incumbent = replace(settings, robust=robust, solver=solver), started[-1]
    if settings.method.can("polish") and not interrupted and decided is None and incumbent.verdict.typical is None:
        from patrolc.planning.polishing import polish, polishing_budget

        extra = polishing_budget(lowered, incumbent, limit.left * (_WITH_RAIDS if lists_raids else _WITHOUT_RAIDS))
        _, interrupted = supervised(lambda: polish(lowered, incumbent, extra, settings.seed), extra, tick)
    for note in (note for own in started for note in own.notes):
        tell(note)
    patrols = name_patrols(lowered, incumbent.strategy)
    entries = np.argsort(np.argsort(-incumbent.strategy.probability, kind="stable")).tolist()  # as they were sorted
    solution = scored(loaded, settings.backend, patrols, incumbent.verdict, used.record(), limit.used, entries)
    solution = replace(
        solution,
        status="optimal" if incumbent.is_optimal else "feasible",
        upper_bound=incumbent.bound if math.isfinite(incumbent.bound) else None,
        interrupted=interrupted,
        seed=settings.seed,
        uncapped_payoff=settings.max_routes and max(own.value for own in started),
    )
    return solution if decided else _finished(loaded, solution, incumbent, limit, lists_raids, tick)


def _finished(
    loaded: Loaded,
    solution: Solution,
    incumbent: Incumbent,
    limit: TimeLimit,
    lists_raids: bool,
    tick: Callable[[], None],
) -> Solution:
    """Adds the payoffs against the other sort of evader and the raids, side by side since time may be short."""
    extra = Budget(min(limit.left, _SCORING_AFTER_CTRL_C if solution.interrupted else _MOST_SCORING_SECONDS))
    with ThreadPoolExecutor(1) as pool:
        try:
            both = pool.submit(
                with_both_payoffs, solution, incumbent.game, incumbent.strategy, incumbent.verdict, extra.stop
            )
            if lists_raids:
                solution = raids.completed(loaded, solution, limit.left)
            scores, is_cut_short = supervised(both.result, extra, tick)
        finally:
            extra.end()
    solution = replace(solution, watched_payoff=scores.watched_payoff, blind_payoff=scores.blind_payoff)
    return replace(solution, interrupted=solution.interrupted or is_cut_short)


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
    if settings.method.can("bounds"):
        incumbent.tighten(incumbent.game.levels[DEFENDER][-1])
    # The referee gives up when time does, and the best plan so far stands.
    with suppress(UnscoredError):
        if settings.method.can("anytime"):
            open_game(loaded.lowered, task, run, settings.method.can("bounds"))
        if not incumbent.budget.stop[0]:
            run(task)
    return task.solver
