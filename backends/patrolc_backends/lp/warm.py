"""An LP that remembers its basis while rows and columns come and go. HiGHS takes over where the tableau fails."""

from typing import NamedTuple

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.lp.simplex import Tableau, optimise
from patrolc_game import work
from patrolc_game.highs import INFINITY, solved, sparse_rows, warm_simplex
from patrolc_game.ir import Bools, Floats

_TOLERANCE = 1e-9  # on the rows and the costs, as HiGHS is given
_LARGEST_ENTRY = 1e6  # with larger ones beside those near 1, a tableau soon loses its digits
_MOST_CELLS = 4_000_000  # past this a sweep of the tableau is slower than a sparse pivot


class Optimum(NamedTuple):
    values: Floats
    duals: Floats


class WarmLp:
    """Maximises `costs @ x`, with `matrix @ x <= limits` and `x >= 0`. All three may be changed in place."""

    def __init__(self, matrix: Floats, limits: Floats) -> None:
        self.matrix, self.limits, self.costs = matrix, limits, np.zeros(matrix.shape[1])
        self._is_basic, self._is_tight = np.zeros(len(self.costs), np.bool_), np.zeros(len(limits), np.bool_)

    def add_columns(self, columns: Floats) -> None:
        """Each is a row of `columns`, and costs nothing."""
        self.matrix, self.costs = np.hstack([self.matrix, columns.T]), np.append(self.costs, np.zeros(len(columns)))
        self._is_basic = np.append(self._is_basic, np.zeros(len(columns), np.bool_))

    def add_rows(self, rows: Floats, limits: Floats) -> None:
        self.matrix, self.limits = np.vstack([self.matrix, rows]), np.append(self.limits, limits)
        self._is_tight = np.append(self._is_tight, np.zeros(len(rows), np.bool_))

    def drop_last_columns(self, gone: Bools) -> None:
        """`gone` speaks for as many of the last columns as it has entries."""
        kept = np.append(np.ones(len(self.costs) - len(gone), np.bool_), ~gone)
        self.matrix, self.costs, self._is_basic = self.matrix.compress(kept, 1), self.costs[kept], self._is_basic[kept]

    def drop_last_rows(self, gone: Bools) -> None:
        kept = np.append(np.ones(len(self.limits) - len(gone), np.bool_), ~gone)
        self.matrix, self.limits, self._is_tight = self.matrix[kept], self.limits[kept], self._is_tight[kept]

    def solve(self, budget: Budget) -> Optimum | None:
        """None if time ran out, or neither solver found an optimum."""
        if self.matrix.size <= _MOST_CELLS and np.abs(self.matrix).max() <= _LARGEST_ENTRY:
            # A second try begins where the first ended, without the rounding that it gathered.
            for _ in range(2):
                if optimum := self._by_tableau(budget):
                    return optimum
        return None if budget.stop[0] else self._by_highs(budget)

    def _by_tableau(self, budget: Budget) -> Optimum | None:
        tableau = Tableau.of(self.matrix, self.limits, self.costs)
        is_optimal = optimise(tableau, self._is_basic, self._is_tight, budget.stop, work.meter())
        work.charge(cells=20 * self.matrix.size, calls=25)
        rows, columns = np.flatnonzero(tableau.basic >= 0), np.flatnonzero(tableau.nonbasic < 0)
        basic, tight = tableau.basic[rows], -1 - tableau.nonbasic[columns]
        self._is_basic[:], self._is_tight[:] = False, False
        self._is_basic[basic], self._is_tight[tight] = True, True
        if not is_optimal:
            return None
        # The tableau holds the basis's inverse, which serves for one step of refinement.
        inverse, down, across = tableau.cells[rows][:, columns], self.matrix[:, basic], self.matrix[tight]
        x, y, basis = tableau.cells[rows, -2], tableau.cells[-2, columns], down[tight]
        x += _times(inverse, self.limits[tight] - _times(basis, x))
        y += _times(inverse.T, self.costs[basic] - _times(basis.T, y))
        breach = (_times(down, x) - self.limits).max(initial=-x.min(initial=0.0))
        gain = (self.costs - _times(across.T, y)).max(initial=-y.min(initial=0.0))
        if not (breach <= _TOLERANCE and gain <= _TOLERANCE):
            return None
        optimum = Optimum(np.zeros(len(self.costs)), np.zeros(len(self.limits)))
        optimum.values[basic], optimum.duals[tight] = x, y
        return optimum

    def _by_highs(self, budget: Budget) -> Optimum | None:
        lp, (rows, columns) = warm_simplex(), self.matrix.shape
        lp.addVars(columns, np.zeros(columns), np.full(columns, INFINITY))
        lp.changeColsCost(columns, np.arange(columns, dtype=np.int32), -self.costs)
        lp.addRows(rows, np.full(rows, -INFINITY), self.limits, *sparse_rows(self.matrix))
        if not solved(lp, budget.remaining + 0.5):
            return None
        solution = lp.getSolution()
        optimum = Optimum(np.array(solution.col_value), -np.array(solution.row_dual))
        self._is_basic, self._is_tight = optimum.values > 0, optimum.duals > 0
        return optimum


def _times(matrix: Floats, vector: Floats) -> Floats:
    """Without BLAS, whose idle threads spin on the core that another search needs."""
    return np.asarray(np.einsum("ij,j->i", matrix, vector))
