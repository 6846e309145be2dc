"""The child process in which python-mip runs.

Both solvers ignore Ctrl-C, CBC prints whatever its settings, and either can crash.
"""

from typing import Any, NamedTuple

import numpy as np

from patrolc_backends.milp.model import LinearModel
from patrolc_game.ir import Floats

_NO_VALUES = np.zeros(0)


class Request(NamedTuple):
    model: LinearModel
    solver: str
    relaxed: bool
    seconds: float
    barred: list[list[int]]  # sets of binary columns that may not all be 1


class Reply(NamedTuple):
    status: str  # optimal, stopped, infeasible or failed
    values: Floats = _NO_VALUES
    bound: float = np.inf
    fault: str = ""  # what went wrong, if the solver failed and that is known


def answer(request: Request) -> Reply:
    """Solves the model. python-mip raises a solver's errors, and has no status for them."""
    try:
        return _solve(request)
    except Exception as error:
        return Reply("failed", fault=f"the {request.solver} solver failed ({type(error).__name__}: {error})")


def _solve(request: Request) -> Reply:
    import mip

    model, columns = _built(mip, request)
    status = model.optimize(max_seconds=request.seconds)
    statuses = mip.OptimizationStatus
    if status in (statuses.INFEASIBLE, statuses.INT_INFEASIBLE):
        return Reply("infeasible")
    if status in (statuses.NO_SOLUTION_FOUND, statuses.TRUNCATED):  # the second is an LP that ran out of time
        return Reply("stopped")
    if status not in (statuses.OPTIMAL, statuses.FEASIBLE):
        return Reply("failed")
    values = np.array([column.x for column in columns], np.float64)
    if status == statuses.OPTIMAL:
        return Reply("optimal", values, -model.objective_value)
    # `objective_bound` means nothing for an LP, and is a huge number when CBC stops early.
    believable = not request.relaxed and -1e30 < model.objective_bound <= model.objective_value
    return Reply("stopped", values, -model.objective_bound if believable else np.inf)


def _built(mip: Any, request: Request) -> tuple[Any, list[Any]]:
    """As a minimisation, on which the two solvers report bounds alike."""
    model = mip.Model(sense=mip.MINIMIZE, solver_name={"highs": mip.HIGHS, "cbc": mip.CBC}[request.solver])
    model.verbose = 0
    model.max_mip_gap, model.max_mip_gap_abs = 0.0, 1e-8
    barred = {columns[0] for columns in request.barred if len(columns) == 1}
    columns = [
        model.add_var(
            ub=0.0 if at in barred else 1.0,
            obj=-gain,
            var_type=mip.INTEGER if binary and not request.relaxed else mip.CONTINUOUS,
        )
        for at, (gain, binary) in enumerate(
            zip(request.model.objective.tolist(), request.model.is_binary(), strict=True)
        )
    ]
    for family in request.model.constraints:
        for row, limit in enumerate(family.limit.tolist()):
            own = slice(*family.start[row : row + 2])
            variables = [columns[at] for at in family.column[own].tolist()]
            model.add_constr(mip.LinExpr(variables, family.value[own].tolist(), -limit, family.sense))
    for together in request.barred:
        if len(together) > 1:
            model.add_constr(mip.xsum(columns[at] for at in together) <= len(together) - 1)
    return model, columns
