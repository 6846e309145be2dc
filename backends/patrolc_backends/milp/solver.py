"""Solves a formulation, and turns the solver's approximate solution into a plan that the referee confirms."""

import math
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Self

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.children import Child, ChildDiedError
from patrolc_backends.column_generation.generation import ColumnGeneration
from patrolc_backends.column_generation.objective import Objective
from patrolc_backends.column_generation.pricing import LabellingPricer
from patrolc_backends.column_generation.response import InducedResponse
from patrolc_backends.exact.solver import solve_exact
from patrolc_backends.incumbent import Incumbent, Task, mix_incumbent
from patrolc_backends.milp.formulations import formulate, refuse_too_large
from patrolc_backends.milp.model import Formulation, LinearModel
from patrolc_backends.milp.worker import Reply, Request, answer
from patrolc_game.ir import DEFENDER, Floats, Game, read_only
from patrolc_game.plans.routes import Routes
from patrolc_game.referee.blind import BlindReferee
from patrolc_spec.errors import NoPlanError

__all__ = ["refuse_too_large", "run"]
_OTHER_SOLVER = {"highs": "cbc", "cbc": "highs"}
_WIDEST_RANGE = 10_000  # a span, in least gaps between payoffs; past it the solvers' tolerance of 1e-6 hides real gains
_SOLVER_TOLERANCE = 1e-6  # of the defender's span; HiGHS and CBC prove no more than this
_REPAIR_SECONDS = 2.0  # one route's LP takes milliseconds on any game that a MILP can hold
_LAST_REPAIR_SECONDS = 0.3  # past the time limit
_MOST_REPAIRS = 10  # a relaxation spreads over many routes, and the rarer ones seldom win
# python-mip reports nothing until a solve ends. Ever longer solves give Ctrl-C something to return.
_FIRST_SECONDS, _GROWTH = 30.0, 4
_PARTING_SECONDS = 1.0  # a solver that is told to stop needs a moment to hand over what it has
_POLL_SECONDS = 0.02  # soon enough for Ctrl-C to feel immediate


class SolverProcess:
    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._waiter = ThreadPoolExecutor(1)
        self._start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._child.close()
        self._waiter.shutdown()
        self._noise.close()

    def ask(self, request: Request) -> Reply | None:
        """None if the budget ends first. After a crash, a new process takes the next request."""
        pending = self._waiter.submit(self._child.ask, request)
        while not wait([pending], _POLL_SECONDS).done:
            self._budget.watch_clock()
            if self._budget.stop[0]:
                return None
        try:
            reply: Reply = pending.result()
        except ChildDiedError:
            self._child.close()
            with self._noise:
                self._noise.seek(0)
                last_words = "".join(self._noise.read().decode(errors="replace").strip().splitlines()[-1:])
            reason = last_words or f"exit status {self._child.process.returncode}"
            reply = Reply("failed", fault=f"the {request.solver} solver crashed ({reason})")
            self._start()
        return reply

    def _start(self) -> None:
        self._noise = tempfile.TemporaryFile()  # noqa: SIM115 - closed with its process
        # In a session of its own, or on Windows a process group, Ctrl-C cannot reach a solver's own handler.
        group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        self._child = Child(answer, stderr=self._noise, start_new_session=True, creationflags=group)


def run(task: Task) -> None:
    incumbent, solver = task.incumbent, task.solver
    incumbent.tighten(incumbent.game.levels[DEFENDER][-1])
    trusted = all(np.ptp(levels) <= _WIDEST_RANGE * _least_gap(levels) for levels in incumbent.game.levels)
    # What a solve has found when the clock stops it differs from run to run, so it counts only if the run ends there.
    interim = incumbent.forked(Budget())
    with SolverProcess(incumbent.budget) as process:
        task.solver = _solve(incumbent, interim, process, task.backend, solver, trusted)
    if interim.value > incumbent.value + incumbent.tolerance or interim.bound < incumbent.bound - incumbent.tolerance:
        incumbent.take_from(interim)
    if task.solver != solver:
        incumbent.notes.append(f"{solver} failed on this model, so {task.solver} was used")
    if incumbent.budget.spent():
        return
    if not trusted:
        incumbent.notes.append(
            "the payoffs differ too much in size for a MILP solver's tolerances, so the exact method finished the run"
        )
    if not trusted or _is_solved(incumbent, incumbent.bound):
        solve_exact(incumbent, seed=0)  # a proof needs more digits than the solvers keep


def _is_solved(incumbent: Incumbent, bound: float) -> bool:
    """As far as a MILP solver can tell."""
    return bound - incumbent.value <= 2 * _SOLVER_TOLERANCE * incumbent.game.spans[DEFENDER]


def _solve(
    incumbent: Incumbent, interim: Incumbent, process: SolverProcess, backend: str, solver: str, trusted: bool
) -> str:
    """Returns the solver that did the work. Unless it is `trusted`, it gives one plan and no bound."""
    budget, game = incumbent.budget, incumbent.game
    objective = Objective.of(game, None, units=np.array([game.spans[DEFENDER] or 1.0, 1.0]))
    allowance = _SOLVER_TOLERANCE * game.spans[DEFENDER]
    modelled = objective.game if trusted else _coarsened(objective.game)

    def formulated(name: str) -> tuple[Formulation, LinearModel]:
        formulation = formulate(modelled, backend, name)
        return formulation, replace(formulation.model, objective=formulation.model.objective / objective.unit)

    formulation, model = formulated(solver)
    # The relaxation comes first: it gives a bound and a likely route at once, and often settles the game.
    request = Request(model, solver, True, math.inf, [])
    seconds, solved_alone = _FIRST_SECONDS, -math.inf
    refusals: list[tuple[str, int]] = []
    faults: list[str] = []
    while not budget.spent():
        reply = process.ask(
            request._replace(seconds=min(seconds, budget.remaining - min(0.1 * budget.remaining, _PARTING_SECONDS)))
        )
        if reply is None:
            break
        if reply.status in ("infeasible", "failed"):
            refusals.append((reply.status, len(request.barred)))
            faults += filter(None, [reply.fault])
            if request.solver == solver:
                formulation, model = formulated(_OTHER_SOLVER[solver])
                request = request._replace(model=model, solver=_OTHER_SOLVER[solver])
                continue
            if trusted and not request.barred:
                # Every game has an equilibrium, so even "infeasible" is a fault.
                raise NoPlanError("; ".join(["both solvers failed on this model", *faults, "use --backend exact"]))
            # Barring routes can leave none, but one solver's word for that is no proof.
            if trusted and refusals.count(("infeasible", len(request.barred))) == len(_OTHER_SOLVER):
                incumbent.tighten(solved_alone)
            return solver
        bound = max(objective.payoff(reply.bound) + allowance, solved_alone) if trusted else math.inf
        own = incumbent if reply.status == "optimal" else interim
        for choice in _likely_choices(game, formulation, reply.values):
            route_bound = _repair(own, budget, formulation, reply.values, choice)
            if reply.status == "optimal" and not request.relaxed:
                # If the solver's figure rested on its tolerances, the next solve must look elsewhere.
                request.barred.append(formulation.choice_columns[choice].tolist())
                solved_alone = max(solved_alone, route_bound)
            if _is_solved(own, bound) or budget.spent():
                break
        own.tighten(bound)
        if incumbent.is_enough(interim.value, interim.bound) or (own is incumbent and _is_solved(incumbent, bound)):
            break
        if not (trusted or (request.relaxed and reply.status == "optimal")):
            break
        if reply.status == "optimal":
            request = request._replace(relaxed=False)
        elif budget.remaining < min(0.15 * budget.seconds, 1.5 * _PARTING_SECONDS):
            break
        else:
            seconds *= _GROWTH
    return request.solver


def _coarsened(game: Game) -> Game:
    """With payoffs rounded to what a solver can tell apart. On finer ones HiGHS can cycle for ever."""
    step = np.array([span or 1.0 for span in game.spans]) / _WIDEST_RANGE
    caught, final = (read_only(np.round(payoffs / step) * step) for payoffs in (game.evader.caught, game.evader.final))
    return replace(game, evader=game.evader._replace(caught=caught, final=final))


def _least_gap(levels: Floats) -> float:
    return float(np.diff(levels).min(initial=np.ptp(levels)))


def _likely_choices(game: Game, formulation: Formulation, values: Floats) -> list[list[int]]:
    """A route for each kind of evader, the most used in a solution first. Only a relaxation has more than one."""
    if not len(values):
        return []
    uses, kinds = values[formulation.choice_columns], game.kinds_of(formulation.evader_paths)
    choices: list[list[int]] = [[]]
    for kind in range(len(game.shares)):
        longer = [
            [*choice, at] for choice in choices for at in np.flatnonzero((uses > 1e-4) & (kinds == kind)).tolist()
        ]
        choices = sorted(longer, key=lambda choice: -uses[choice].prod())[:_MOST_REPAIRS]
    return choices


def _repair(incumbent: Incumbent, budget: Budget, formulation: Formulation, values: Floats, choice: list[int]) -> float:
    """Solves the LP for the intended routes again, at full precision. Returns a bound for those routes."""
    game = incumbent.game
    scratch = mix_incumbent(game, Budget(budget.remaining + _LAST_REPAIR_SECONDS, planned=_REPAIR_SECONDS))
    generation = ColumnGeneration(scratch, LabellingPricer(game, scratch.budget, 0), Objective.of(game, None))
    rough = Routes.of(values[formulation.route_columns], formulation.joint_routes, 1e-9)
    generation.master.add_routes(rough.patrols)
    responses = tuple(InducedResponse.on_route(generation.game, path) for path in formulation.evader_paths[choice])
    bound = math.inf
    with scratch.stage(1.0, math.inf):
        bound = generation.converge(responses).bound
    incumbent.offer_refereed(BlindReferee(game, scratch.strategy))
    return generation.objective.payoff(bound)
