"""One short solve of one site, which begins from the plans that are already known."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from patrolc.batch.recasting import Plan, recast
from patrolc.batch.sweep import one_line
from patrolc.planning.opening import open_game
from patrolc.planning.precompiling import Toy
from patrolc.planning.scoring import name_response
from patrolc.planning.settings import DEFAULT_SOLVER, Settings
from patrolc.planning.supervision import supervised
from patrolc.planning.warming import warm_up
from patrolc.plans.kinds import name_patrols, strategy_of
from patrolc.plans.patrol import Patrol
from patrolc.specs.game_kinds import NIGHT, SHIFT, game_kind
from patrolc.specs.loading import Loaded
from patrolc_backends.budget import Budget
from patrolc_backends.column_generation.branching import guess_best_plan
from patrolc_backends.column_generation.generation import ColumnGeneration
from patrolc_backends.column_generation.objective import Objective
from patrolc_backends.incumbent import Incumbent, Task, incumbent_for
from patrolc_compiler.site import Site
from patrolc_game.ir import DEFENDER, LONGEST_LAP, Shift
from patrolc_game.plans.loops import Loops, laps_of, padded, periods
from patrolc_game.plans.mix import Strategy
from patrolc_game.referee.protocol import UnscoredError
from patrolc_spec.errors import PlanError

if TYPE_CHECKING:
    from patrolc_game.plans import AnyPlan

_PAUSES = (0.0, 0.4, 0.8)  # shares of the time, at which the plan so far is finished and scored
_FULL_SECONDS = 3.0  # a shorter trial has no time for plain plans, and only adapts the known ones


class Trial(NamedTuple):
    loaded: Loaded
    seconds: float  # of searching, once the plans are scored; 0 only scores them
    plans: tuple[Plan, ...] = ()
    bound: float = math.inf  # already proved
    replanning: float = 0.0  # if `can_replan`, the share of the time in which to adapt the plans, before solving afresh
    seed: int = 0
    insists: bool = False  # on beginning from its plan, even if the solver's own first one is as good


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


def given_plan(loaded: Loaded, patrols: Sequence[Patrol]) -> Plan:
    """Raises `PlanError` if the site's solver could not go on from it."""
    strategy = strategy_of(loaded, patrols)
    if game_kind(loaded.site) is SHIFT and not loaded.site.is_watched:
        if not isinstance(strategy, Loops):
            raise PlanError(
                "advice against an evader who does not watch begins from loops, not dice; give loops, or no plan"
            )
        if periods(strategy.patrols).max() > LONGEST_LAP:
            raise PlanError(
                f"advice can begin from loops that repeat within {LONGEST_LAP:,} rounds; give shorter ones, or no plan"
            )
    return Plan.on(loaded.site, patrols)


def can_replan(site: Site) -> bool:
    """Whether known plans can be adapted to a change. Otherwise they are only scored, and the site is solved afresh."""
    return game_kind(site) is SHIFT


def starts_slowly(site: Site) -> bool:
    """Whether its solver ignores the known plans, so that a short search of a hard site cannot beat them."""
    return game_kind(site) is NIGHT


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
        budget = incumbent.budget = Budget(seconds, is_timed=True)
        _, interrupted = supervised(partial(_while_refereed, work), budget, tick)
        return not interrupted and budget.elapsed < seconds / 2 and goes_on()

    (incumbent, starts), interrupted = supervised(lambda: _begun(trial, budget), budget, tick)
    scoring_seconds = clock.elapsed
    replan = _replan_chains if incumbent.game.is_watched else _replan_loops
    replanning = trial.replanning if starts else 0.0
    goes_for(replanning * trial.seconds, lambda: replan(incumbent, starts, trial.seed))
    has_given_up = goes_for((1 - replanning) * trial.seconds, lambda: _solve(trial, incumbent))
    plan = Plan.on(trial.loaded.site, name_patrols(trial.loaded.lowered, incumbent.strategy))
    named = (name_response(trial.loaded.lowered, path) for path in incumbent.verdict.responses)
    answers = tuple(() if entry is None else (entry, *route) for entry, route, _ in named)
    is_final = incumbent.is_optimal or has_given_up
    figures = float(incumbent.value), float(incumbent.bound), float(incumbent.tolerance)
    return Outcome(plan, answers, *figures, is_final, scoring_seconds, tuple(incumbent.notes)), interrupted


def _while_refereed(work: Callable[[], None]) -> None:
    """The referee gives up when time does, and the best plan so far stands."""
    with suppress(UnscoredError):
        work()


def attempt(trial: Trial, goes_on: Callable[[], bool] = lambda: True) -> Outcome | str:
    """Runs a trial, or says why it failed."""
    try:
        return run_trial(trial, goes_on)[0]
    except Exception as error:  # whatever one trial does, the others go on
        return one_line(error)


def answer(question: Trial | Toy) -> Outcome | str:
    """Serves a worker's process, which is first given a toy to load its kernels on."""
    return warm_up(question).status if isinstance(question, Toy) else attempt(question)


def _begun(trial: Trial, budget: Budget) -> tuple[Incumbent[Any], list[Any]]:
    loaded, made = trial.loaded, list[Incumbent[Any]]()

    def is_enough(_value: float, _bound: float) -> bool:
        """On the clock a solver would go on after its proof, for a better typical round, which is not ranked."""
        return any(own.is_optimal for own in made)

    made.append(incumbent := incumbent_for(loaded.lowered.game, budget, None, is_enough, math.inf))
    legal = filter(None, (recast(plan, loaded) for plan in trial.plans))
    starts = [_as_solvers_hold_it(strategy_of(loaded, plan)) for plan in legal]
    for strategy in starts:
        (incumbent.start_again if trial.insists else incumbent.offer)(strategy)
    incumbent.tighten(min(trial.bound, incumbent.game.levels[DEFENDER][-1]))
    return incumbent, starts


def _solve(trial: Trial, incumbent: Incumbent[Any]) -> None:
    exact, loaded = Settings("exact").method, trial.loaded
    task = Task(exact.name, incumbent, loaded.lowered.literal, trial.seed, DEFAULT_SOLVER, 1, {}, loaded.payoff_unit)
    run = exact.load(incumbent.game)
    if incumbent.budget.seconds >= _FULL_SECONDS:
        open_game(loaded.lowered, task, run, bounds=True)
    run(task)


def _replan_chains(incumbent: Incumbent[Any], starts: Sequence[Any], seed: int) -> None:
    from patrolc.batch.adapting import adapt_chains  # other games need not wait for the kernels of chains

    adapt_chains(incumbent, starts, seed)


def _replan_loops(incumbent: Incumbent, starts: Sequence[Strategy], seed: int) -> None:
    """Adapts known loops to a changed site. It proves nothing, and so spares the cycle bound's time and memory."""
    # A raid need not wait for the kernels of loops.
    from patrolc_backends.exact.shifts import improve_loops
    from patrolc_backends.loops.pricing import AnnealingPricer

    game, budget = Shift.of(incumbent.game), incumbent.budget
    if budget.seconds >= _FULL_SECONDS:
        improve_loops(incumbent, starts, seed)
        return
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


def _as_solvers_hold_it(strategy: "AnyPlan") -> "AnyPlan":
    if isinstance(strategy, Loops):
        return Loops.of(strategy.probability, np.array([padded(laps_of(loop)) for loop in strategy.patrols]))
    return strategy
