"""The simplex method on a dense tableau: maximise `costs @ x`, with `matrix @ x <= limits` and `x >= 0`.

A game's LP has few zeros, so a sparse solver spends its time on bookkeeping. Here a pivot is one sweep of the tableau.
Row i reads `basic[i] = cells[i, -2] - cells[i, :-2] @ nonbasic`, and row -2 is the objective. The last row and the
last column hold perturbed copies of the costs and the limits, since a game's LP is full of ties.
"""

from typing import NamedTuple

import numpy as np

from patrolc_game.ir import Bools, Floats, Ints
from patrolc_game.jit.kernels import hot, kernel, reordered
from patrolc_game.work import CELL, DONE

_FEASIBLE = 1e-11  # a value this far below zero is rounding
_LEAST_PIVOT = 1e-8  # a smaller entry may be the remains of a zero
_FIRST_PERTURBATION = 1e-6  # parts the ties, and yet leaves few pivots to undo
_PHASES = 12  # each undoes the perturbation of the one before, with a smaller one
_PIVOTS_PER_LINE = 20  # a phase that takes more for each row and column is cycling
_GOLDEN = 0.6180339887498949  # its multiples spread evenly, and no two perturbations are alike


class Tableau(NamedTuple):
    """A variable is numbered as its column of the matrix, and the slack of row i as -1 - i."""

    cells: Floats
    basic: Ints
    nonbasic: Ints
    entries: Floats  # room for one line, and for the values beside it
    values: Floats

    @staticmethod
    def of(matrix: Floats, limits: Floats, costs: Floats) -> "Tableau":
        rows, columns = matrix.shape
        cells = np.zeros((rows + 2, columns + 2))
        cells[:rows, :columns], cells[:rows, columns], cells[rows, :columns] = matrix, limits, -costs
        slacks, variables = -1 - np.arange(rows, dtype=np.int32), np.arange(columns, dtype=np.int32)
        return Tableau(cells, slacks, variables, np.empty(rows + columns + 2), np.empty(rows + columns + 2))


@kernel
def optimise(tableau: Tableau, was_basic: Bools, was_tight: Bools, stop: Bools, meter: Floats) -> bool:
    """Starts from as much of an earlier basis as still is one. False if it was stopped, or found no optimum."""
    cells, rows, columns = tableau.cells, len(tableau.basic), len(tableau.nonbasic)
    for column in range(columns):
        if not was_basic[column]:
            continue
        best, largest = -1, _LEAST_PIVOT
        for row in range(rows):
            if was_tight[row] and tableau.basic[row] < 0 and abs(cells[row, column]) > largest:
                best, largest = row, abs(cells[row, column])
        if best >= 0:
            _pivot(tableau, best, column)
            meter[DONE] += CELL / 4 * cells.size
    perturbation = _FIRST_PERTURBATION
    for _ in range(_PHASES):
        is_feasible = is_optimal = True
        for row in range(rows):
            is_feasible &= cells[row, columns] >= -_FEASIBLE
            cells[row, columns + 1] = abs(cells[row, columns]) + perturbation * (1 + row * _GOLDEN % 1)
        for column in range(columns):
            is_optimal &= cells[rows, column] >= -_FEASIBLE
            cells[rows + 1, column] = abs(cells[rows, column]) + perturbation * (1 + column * _GOLDEN % 1)
        if is_feasible and is_optimal:
            return True
        for _ in range(_PIVOTS_PER_LINE * (rows + columns)):
            row, column = _primal_step(tableau) if is_feasible else _dual_step(tableau)
            if row < 0 or column < 0:
                break
            if stop[0]:
                return False
            _pivot(tableau, row, column)
            meter[DONE] += CELL / 2 * cells.size
        perturbation /= 8
    return False


@reordered
def _pivot(tableau: Tableau, row: int, column: int) -> None:
    cells, line = tableau.cells, tableau.entries
    inverse, cells[row, column] = 1.0 / cells[row, column], 1.0
    for at in range(cells.shape[1]):
        line[at] = cells[row, at] = cells[row, at] * inverse
    for other in range(len(cells)):
        changed = cells[other]
        factor = changed[column]
        if other != row and factor != 0.0:
            changed[column] = 0.0
            for at in range(len(changed)):
                changed[at] -= factor * line[at]
    tableau.basic[row], tableau.nonbasic[column] = tableau.nonbasic[column], tableau.basic[row]


@reordered
def _dual_step(tableau: Tableau) -> tuple[int, int]:
    """The broken row whose edge is steepest, and the column that mends it."""
    cells, rows, columns = tableau.cells, len(tableau.basic), len(tableau.nonbasic)
    best, steepest = -1, 0.0
    for row in range(rows):
        if cells[row, columns] < -_FEASIBLE:
            length, line = 1.0, cells[row]
            for at in range(columns):
                length += line[at] * line[at]
            if line[columns] * line[columns] > steepest * length:
                best, steepest = row, line[columns] * line[columns] / length
    if best < 0:
        return -1, -1
    for at in range(columns):
        tableau.entries[at], tableau.values[at] = -cells[best, at], cells[rows + 1, at]
    return best, _ratio_test(tableau, columns)


@reordered
def _primal_step(tableau: Tableau) -> tuple[int, int]:
    """The gaining column whose edge is steepest, and the row that stops it."""
    cells, rows, columns, lengths = tableau.cells, len(tableau.basic), len(tableau.nonbasic), tableau.values
    for at in range(columns):
        lengths[at] = 1.0
    for row in range(rows):
        line = cells[row]
        for at in range(columns):
            lengths[at] += line[at] * line[at]
    best, steepest = -1, 0.0
    for at in range(columns):
        if cells[rows, at] < -_FEASIBLE and cells[rows, at] * cells[rows, at] > steepest * lengths[at]:
            best, steepest = at, cells[rows, at] * cells[rows, at] / lengths[at]
    if best < 0:
        return -1, -1
    for at in range(rows):
        tableau.entries[at], tableau.values[at] = cells[at, best], cells[at, columns + 1]
    return _ratio_test(tableau, rows), best


@hot
def _ratio_test(tableau: Tableau, count: int) -> int:
    """Harris's: of the values that reach zero first, or nearly so, the one with the largest entry."""
    entries, values, step = tableau.entries, tableau.values, np.inf
    for at in range(count):
        if entries[at] > _LEAST_PIVOT and abs(values[at]) + _FEASIBLE < step * entries[at]:
            step = (abs(values[at]) + _FEASIBLE) / entries[at]
    best, largest = -1, _LEAST_PIVOT
    for at in range(count):
        if entries[at] > largest and values[at] <= step * entries[at]:
            best, largest = at, entries[at]
    return best
