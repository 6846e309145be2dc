"""The order of work for a shift: the master finds plans in this thread, and the cycle bound works in another."""

import math
from collections.abc import Sequence
from functools import partial

from patrolc_backends.column_generation.branching import BranchAndBound, guess_best_plan
from patrolc_backends.column_generation.generation import ColumnGeneration, Convergence
from patrolc_backends.column_generation.objective import Objective, objectives, unconditional_threat
from patrolc_backends.exact.cycle_bound import Known, cycle_bounds, raise_bound
from patrolc_backends.incumbent import Incumbent
from patrolc_backends.loops.pricing import AnnealingPricer
from patrolc_backends.plain_plans import offer_plain_plans
from patrolc_backends.sideline import Sideline, sideline
from patrolc_game import work
from patrolc_game.ir import Ints, Shift
from patrolc_game.plans.loops import periods
from patrolc_game.plans.mix import Strategy

_QUICK_SECONDS = 0.2  # a game that the master has not settled by then gets the second thread
_STRETCH_SECONDS = 3.0  # between looks at the plan's exact score
_STRETCH_SHARE = 0.07  # of the planned work, if that is less
_IDLE_SECONDS = 0.05  # between the bound's looks at the master, when it has no new raid
_NEW_UNITS = 2.0  # units are powers of two, so a smaller change would repeat the same run


def solve_shift(incumbent: Incumbent, seed: int) -> None:
    game, budget = Shift.of(incumbent.game), incumbent.budget
    pricer = AnnealingPricer(game, budget, seed)
    for turn, objective in enumerate(objectives(incumbent, _NEW_UNITS)):
        threat = unconditional_threat(objective.game, objective.threat)
        incumbent.tighten(objective.payoff(objective.envelope(objective.game.outcomes, threat)))
        if turn == 0:
            offer_plain_plans(incumbent, pricer.library, seed)
        generation = ColumnGeneration(incumbent, pricer, objective)
        search = BranchAndBound(generation)
        search.raise_least_threat(threat)
        held = _converge_for(generation, search, _QUICK_SECONDS)
        if not _is_settled(held) and not budget.spent():
            with sideline(budget, partial(_bound, generation, search, pricer), incumbent.is_done) as line:
                generation.between_solves = pricer.between_starts = line.catch_up
                _solve_large(generation, search, pricer)
            generation.between_solves = pricer.between_starts = lambda: None
        search.run()


def improve_loops(incumbent: Incumbent, starts: Sequence[Strategy], seed: int) -> None:
    """Goes on from these plans and the plain ones. It proves nothing, and so needs only one core."""
    game = Shift.of(incumbent.game)
    pricer = AnnealingPricer(game, incumbent.budget, seed)
    offer_plain_plans(incumbent, pricer.library, seed)
    generation = ColumnGeneration(incumbent, pricer, Objective.of(game, incumbent.robust))
    for strategy in starts:
        generation.master.add_routes(strategy.patrols)
    _solve_large(generation, BranchAndBound(generation), pricer)


def _converge_for(generation: ColumnGeneration, search: BranchAndBound, seconds: float) -> Convergence:
    budget = generation.incumbent.budget
    until = budget.worked + min(seconds, _STRETCH_SHARE * budget.planned)
    held = generation.converge(None, lambda _: budget.worked > until)
    search.raise_least_threat(-held.bound)
    return held


def _is_settled(held: Convergence) -> bool:
    return held.failed or (held.finished and held.bound < math.inf)


def _solve_large(generation: ColumnGeneration, search: BranchAndBound, pricer: AnnealingPricer) -> None:
    """Returns when the least threat is proved, or time is up."""
    incumbent, master = generation.incumbent, generation.master
    while not incumbent.budget.spent():
        unscored, held = incumbent.unscored, _converge_for(generation, search, _STRETCH_SECONDS)
        if _is_settled(held):
            break
        # Without new loops the LP soon knows every raid that matters, and its plan can be offered.
        solution = generation.converge(None, growth=0).solution if incumbent.unscored == unscored else None
        if solution and incumbent.unscored == unscored and not incumbent.game.is_zero_sum:
            guess_best_plan(generation, solution)
        if generation.has_been_too_intricate:
            generation.has_been_too_intricate = False
            pricer.shorten(int(periods(master.routes).max()))
            master.keep_routes(periods(master.routes) <= pricer.library.longest, incumbent.strategy.patrols)
        elif held.finished:
            pricer.try_harder()


def _bound(generation: ColumnGeneration, search: BranchAndBound, pricer: AnnealingPricer, line: Sideline) -> None:
    def report(threat: float) -> None:
        line.post(partial(search.raise_least_threat, threat))

    def share(squad: int, lap: Ints) -> None:
        line.post(partial(pricer.library.add, squad, lap))

    bounds = cycle_bounds(generation.objective, pricer.beats, line.budget, report, share)
    ask = partial(line.ask, lambda: Known(generation.master.threats.copy(), pricer.library.laps()))
    raise_bound(bounds, ask, partial(work.charge, seconds=_IDLE_SECONDS), line.budget)
