"""One MILP process for many solves, since starting it takes far longer than solving a small game."""

from contextlib import contextmanager, nullcontext
from unittest.mock import patch

from patrolc_backends.budget import Budget
from patrolc_backends.milp import solver


@contextmanager
def one_solver_process():
    with (
        solver.SolverProcess(Budget()) as process,
        patch.object(solver, "SolverProcess", lambda _: nullcontext(process)),
    ):
        yield
