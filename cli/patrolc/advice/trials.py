"""One short solve of one site, which begins from the plans that are already known."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from patrolc.planning.scoring import name_patrols, name_response, strategy_of
from patrolc.planning.supervision import supervised
from patrolc.solution import Patrol
from patrolc.specs.loading import Loaded
from patrolc_backends.budget import Budget
from patrolc_backends.exact.solver import solve_exact
from patrolc_backends.incumbent import Incumbent, mix_incumbent
from patrolc_compiler.routes.legality import loop_fault, route_fault
from patrolc_game.ir import DEFENDER
from patrolc_game.plans.loops import Loops
from patrolc_game.plans.mix import Strategy
from patrolc_game.referee.protocol import Verdict

Plan = tuple[Patrol, ...]  # in names, which mean the same on every variant of a site


class Trial(NamedTuple):
    loaded: Loaded
    seconds: float  # of searching, once the plans are scored; 0 only scores them
    plans: tuple[Plan, ...] = ()
    bound: float = math.inf  # already proved
    replanning: float = 0.0  # in a shift, the share of the time in which to adapt the plans, before solving afresh
    seed: int = 0


class Outcome(NamedTuple):
    plan: Plan
    answers: tuple[tuple[str, ...], ...]  # each kind of evader's best route, from his entry on
    value: float
    bound: float
    tolerance: float
    is_final: bool  # more time would change nothing
    scoring_seconds: float  # before the search began
    notes: tuple[str, ...]

    @property
    def is_optimal(self) -> bool:
        return self.bound - self.value <= self.tolerance


def run_trial(trial: Trial, goes_on: Callable[[], bool] = lambda: True) -> tuple[Outcome, bool]:
    """The outcome, and whether Ctrl-C cut it short. `goes_on` is asked many times a second."""
    clock, budget, interrupted = Budget(), Budget(), False

    def tick() -> None:
        if not goes_on():
            budget.end()

    def goes_for(seconds: float, work: Callable[[], None]) -> bool:
        """Whether the work was done in good time, and so not cut short."""
        nonlocal budget, interrupted
        if seconds <= 0 or interrupted or incumbent.is_optimal or not goes_on():
            return False
        budget = incumbent.budget = Budget(seconds)
        _, interrupted = supervised(work, budget, tick)
        return not interrupted and budget.elapsed < seconds / 2 and goes_on()

    (incumbent, starts), interrupted = supervised(lambda: _begun(trial, budget), budget, tick)
    scoring_seconds = clock.elapsed
    goes_for(trial.replanning * trial.seconds, lambda: _replan(incumbent, starts, trial.seed))
    has_given_up = goes_for((1 - trial.replanning) * trial.seconds, lambda: solve_exact(incumbent, trial.seed))
    plan = tuple(name_patrols(trial.loaded.lowered, incumbent.strategy))
    answers = named_answers(trial.loaded, incumbent.verdict)
    is_final = incumbent.is_optimal or has_given_up
    figures = float(incumbent.value), float(incumbent.bound), float(incumbent.tolerance)
    return Outcome(plan, answers, *figures, is_final, scoring_seconds, tuple(incumbent.notes)), interrupted


def named_answers(loaded: Loaded, verdict: Verdict) -> tuple[tuple[str, ...], ...]:
    named = (name_response(loaded.lowered, path) for path in verdict.responses)
    return tuple(() if entry is None else (entry, *route) for entry, route, _ in named)


def _begun(trial: Trial, budget: Budget) -> tuple[Incumbent, list[Strategy]]:
    loaded = trial.loaded
    incumbent = mix_incumbent(loaded.lowered.game, budget)
    plans = [tuple(_with_every_unit(loaded, patrol) for patrol in plan) for plan in trial.plans]
    starts = [_strategy(loaded, plan) for plan in plans if all(_is_legal(loaded, patrol) for patrol in plan)]
    for strategy in starts:
        incumbent.offer(strategy)
    incumbent.tighten(min(trial.bound, incumbent.game.levels[DEFENDER][-1]))
    return incumbent, starts


def _replan(incumbent: Incumbent, starts: list[Strategy], seed: int) -> None:
    from patrolc.advice.replanning import replan  # a raid need not wait for the kernels of loops

    replan(incumbent, starts, seed)


def _with_every_unit(loaded: Loaded, patrol: Patrol) -> Patrol:
    """A new unit copies one of its sort, half a lap behind in a shift."""
    *others, new = loaded.site.units
    if new.name in (patrol.loops or patrol.routes):
        return patrol
    model = next(unit.name for unit in others if unit._replace(name=new.name) == new)
    if lap := patrol.loops.get(model):
        return replace(patrol, loops={**patrol.loops, new.name: lap[len(lap) // 2 :] + lap[: len(lap) // 2]})
    starts: Mapping[str, str] = patrol.starts and {**patrol.starts, new.name: patrol.starts[model]}
    return replace(patrol, routes={**patrol.routes, new.name: patrol.routes[model]}, starts=starts)


def _is_legal(loaded: Loaded, patrol: Patrol) -> bool:
    """Locking one of several slow edges between two vertices can rename the vertices along them."""
    site, network = loaded.site, loaded.network
    if site.is_shift:
        return not any(loop_fault(site, network, unit, patrol.loops[unit.name]) for unit in site.units)
    return not any(
        route_fault(site, network, unit, patrol.routes[unit.name], patrol.starts.get(unit.name)) for unit in site.units
    )


def _strategy(loaded: Loaded, plan: Plan) -> Strategy:
    """In the form that the solvers hold."""
    strategy = strategy_of(loaded, plan)
    if not loaded.site.is_shift:
        return strategy
    from patrolc_game.plans.loops import laps_of, padded  # a raid need not wait for the kernels of loops

    return Loops.of(strategy.probability, np.array([padded(laps_of(loop)) for loop in strategy.patrols]))
