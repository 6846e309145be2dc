"""The little that every LP needs of HiGHS."""

import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from patrolc_game import work
from patrolc_game.ir import Floats, Ints

INFINITY = math.inf


def quiet_highs(**options: object) -> Any:
    lp = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        lp.setOptionValue(name, value)
    return lp


def warm_simplex() -> Any:
    """For an LP in units near 1 that is solved again after each small change."""
    return quiet_highs(
        presolve="off",
        solver="simplex",
        simplex_scale_strategy=0,
        small_matrix_value=1e-12,
        primal_feasibility_tolerance=1e-9,
        dual_feasibility_tolerance=1e-9,
    )


def solved(lp: Any, seconds: float = math.inf) -> bool:
    """Runs the LP, and once more from scratch if the old basis leads HiGHS astray."""
    # HiGHS measures its limit against the sum of all its runs.
    lp.setOptionValue("time_limit", lp.getRunTime() + min(seconds, 1e9))
    statuses = highspy.HighsModelStatus
    _run(lp)
    if lp.getModelStatus() not in (statuses.kOptimal, statuses.kTimeLimit):
        lp.clearSolver()
        _run(lp)
    return bool(lp.getModelStatus() == statuses.kOptimal)


def _run(lp: Any) -> None:
    lp.run()
    pivots = max(0, lp.getInfo().simplex_iteration_count)
    work.charge(steps=(4 + pivots / 2) * (lp.getNumNz() + 4 * lp.getNumRow() + 200), calls=40)


def interior_point(lp: Any, seconds: float, goes_on: Callable[[], bool]) -> None:
    """Runs the LP without crossover, and asks `goes_on` at each iteration. Its answer may be rough, or missing."""
    for name, setting in {"solver": "ipx", "run_crossover": "off", "time_limit": min(seconds, 1e9)}.items():
        lp.setOptionValue(name, setting)
    size = lp.getNumNz() + lp.getNumRow()

    def ask(event: Any) -> None:
        work.charge(steps=size)
        event.interrupt(not goes_on())

    work.charge(steps=100 * size)
    lp.cbIpmInterrupt += ask
    lp.run()


def sparse_rows(matrix: Floats) -> tuple[int, Ints, Ints, Floats]:
    """A matrix by rows, as HiGHS takes it."""
    rows, columns = np.nonzero(matrix)
    starts = np.searchsorted(rows, np.arange(len(matrix)))
    return len(rows), starts.astype(np.int32), columns.astype(np.int32), matrix[rows, columns]
