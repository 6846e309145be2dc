"""Solves a formulation, and turns the solver's approximate answer into a plan that the referee confirms."""

import math
from dataclasses import replace

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.milp.child import SolverProcess
from patrolc_backends.milp.formulations import formulate
from patrolc_backends.milp.model import Formulation
from patrolc_backends.milp.worker import Request
from patrolc_backends.restricted.focus import Focus
from patrolc_backends.restricted.generation import Generation
from patrolc_backends.restricted.pricing import SearchedRoutes
from patrolc_backends.standing import Standing
from patrolc_compiler.ir import DEFENDER, Floats, Strategy
from patrolc_compiler.referee import Referee
from patrolc_spec.errors import NoPlanError

_OTHER_SOLVER = {"highs": "cbc", "cbc": "highs"}
_SOLVER_TOLERANCE = 1e-6  # in the scaled objective; the solvers prove no more than this
_REPAIR_SECONDS = 2.0
_MOST_REPAIRS = 10
# python-mip reports nothing until a solve ends. Ever longer solves give Ctrl-C something to return.
_FIRST_SECONDS, _GROWTH = 30.0, 4


def solve_milp(standing: Standing, backend: str, solver: str) -> None:
    budget, unit = standing.budget, float(standing.game.scales[DEFENDER])
    with SolverProcess(budget) as process:
        formulation = formulate(standing.game, backend, solver)
        model = replace(formulation.model, objective=formulation.model.objective / unit)
        standing.tighten(standing.game.outcomes[:, DEFENDER].max())
        # The relaxation comes first: it gives a bound and a likely route at once, and often settles the game.
        request = Request(model, solver, True, math.inf, [])
        seconds, solved_alone = _FIRST_SECONDS, -math.inf
        refusals: list[tuple[str, int]] = []
        while not budget.spent():
            reply = process.ask(request._replace(seconds=min(seconds, 0.9 * budget.remaining)))
            if reply is None:
                return
            if reply.status in ("infeasible", "failed"):
                refusals.append((reply.status, len(request.barred)))
                if request.solver == solver:
                    request = request._replace(solver=_OTHER_SOLVER[solver])
                    continue
                if not request.barred:
                    # Every game has an equilibrium, so even "infeasible" is a fault.
                    raise NoPlanError("both solvers failed on this model; use --backend exact")
                # Barring routes can leave none, but one solver's word for that is no proof.
                if refusals.count(("infeasible", len(request.barred))) == len(_OTHER_SOLVER):
                    standing.tighten(solved_alone)
                return
            bound = max(reply.bound * unit, solved_alone)
            for choice in _likely_choices(formulation, reply.values):
                route_bound = _repair(standing, formulation, reply.values, choice)
                if reply.status == "optimal" and not request.relaxed:
                    # If the solver's figure rested on its tolerances, the next solve must look elsewhere.
                    request.barred.append(int(formulation.choice_columns[choice]))
                    solved_alone = max(solved_alone, route_bound)
                if _within_tolerance(standing, bound, unit) == standing.value or budget.spent():
                    break
            standing.tighten(_within_tolerance(standing, bound, unit))
            if reply.status == "optimal":
                request = request._replace(relaxed=False)
            elif budget.remaining < 0.15 * budget.seconds:
                return
            else:
                seconds *= _GROWTH


def _likely_choices(formulation: Formulation, values: Floats) -> list[int]:
    """The evader routes that an answer uses, most used first. Only a relaxation has more than one."""
    shares = values[formulation.choice_columns] if len(values) else values
    return [int(at) for at in np.argsort(-shares, kind="stable")[:_MOST_REPAIRS] if shares[at] > 1e-4]


def _within_tolerance(standing: Standing, bound: float, unit: float) -> float:
    return standing.value if bound <= standing.value + _SOLVER_TOLERANCE * unit else bound


def _repair(standing: Standing, formulation: Formulation, values: Floats, choice: int) -> float:
    """Solves the LP for the intended route again, at full precision. Returns a bound for that route."""
    game = standing.game
    scratch = Standing(game, Budget(_REPAIR_SECONDS))
    generation = Generation(scratch, SearchedRoutes(game, scratch.budget, 0))
    rough = Strategy.of(values[formulation.route_columns], formulation.joint_routes, 1e-9)
    generation.master.add_routes(rough.places)
    bound = generation.settle(Focus.on_route(game, formulation.evader_paths[choice])).bound
    standing.offer(scratch.strategy, referee=Referee(game, scratch.strategy))
    return bound * generation.objective.unit
