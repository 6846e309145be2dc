"""The dense simplex against a warm HiGHS, on the same sequence of master LPs from solves of the large sites.

HiGHS keeps its model and its basis, and is told of each change. Only the time inside its `run` counts.
"""

import argparse
import time
from collections import Counter

import numpy as np

import patrolc
from common import print_markdown, shared
from patrolc_backends.column_generation import master
from patrolc_backends.lp.warm import WarmLp
from patrolc_game.highs import INFINITY, solved, sparse_rows, warm_simplex

SITES = ("scale/floor-2", "scale/floor-3", "scale/yard-4", "scale/town-4", "shifts/night", "shifts/town")
STRATEGIES = {"dual": 1, "primal": 4}
TALLY = Counter()


def indices(values):
    return np.asarray(values, np.int32)


class BothLps(WarmLp):
    """Answers as the simplex does, and has HiGHS solve each LP too, once with each of its methods."""

    def __init__(self, matrix, limits):
        super().__init__(matrix, limits)
        self._twins = {name: warm_simplex() for name in STRATEGIES}
        self._told = WarmLp(matrix.copy(), limits.copy())
        for name, lp in self._twins.items():
            lp.setOptionValue("simplex_strategy", STRATEGIES[name])
            lp.addVars(len(self.costs), np.zeros(len(self.costs)), np.full(len(self.costs), INFINITY))
            lp.addRows(len(limits), np.full(len(limits), -INFINITY), limits, *sparse_rows(matrix))

    def add_columns(self, columns):
        super().add_columns(columns)
        self._told.add_columns(columns)
        zeros = np.zeros(len(columns))
        for lp in self._twins.values():
            lp.addCols(len(columns), zeros, zeros, zeros + INFINITY, *sparse_rows(columns))

    def add_rows(self, rows, limits):
        super().add_rows(rows, limits)
        self._told.add_rows(rows, limits)
        for lp in self._twins.values():
            lp.addRows(len(rows), np.full(len(rows), -INFINITY), limits, *sparse_rows(rows))

    def drop_last_columns(self, gone):
        for lp in self._twins.values():
            lp.deleteCols(int(gone.sum()), indices(len(self.costs) - len(gone) + np.flatnonzero(gone)))
        super().drop_last_columns(gone)
        self._told.drop_last_columns(gone)

    def drop_last_rows(self, gone):
        for lp in self._twins.values():
            lp.deleteRows(int(gone.sum()), indices(len(self.limits) - len(gone) + np.flatnonzero(gone)))
        super().drop_last_rows(gone)
        self._told.drop_last_rows(gone)

    def solve(self, budget):
        start = time.thread_time()
        optimum = super().solve(budget)
        seconds = {"simplex": time.thread_time() - start}
        for name, lp in self._twins.items():
            for row, column in np.argwhere(self.matrix != self._told.matrix).tolist():
                lp.changeCoeff(row, column, self.matrix[row, column])
            lp.changeColsCost(len(self.costs), indices(range(len(self.costs))), -self.costs)
            start = time.thread_time()
            is_solved = solved(lp, 10)
            seconds[name] = time.thread_time() - start
            if optimum and is_solved:
                TALLY["differ"] += abs(lp.getObjectiveValue() + self.costs @ optimum.values) > 1e-6
        self._told.matrix[:] = self.matrix
        if optimum:
            TALLY.update(seconds, lps=1)
        return optimum


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=20, help="seconds for one site")
    limit, lines = parser.parse_args().limit, []
    games = {site: patrolc.load(shared(f"{site}.patrol")) for site in SITES}
    patrolc.solve(games[SITES[0]], time_limit=1)  # compiles
    master.WarmLp = BothLps
    for site, game in games.items():
        TALLY.clear()
        patrolc.solve(game, time_limit=limit)
        ratio = min(TALLY[name] for name in STRATEGIES) / TALLY["simplex"]
        lines.append([site, TALLY["lps"], TALLY["simplex"], *map(TALLY.get, STRATEGIES), ratio, int(TALLY["differ"])])
    headings = ["site", "LPs", "simplex, s", "HiGHS dual, s", "HiGHS primal, s", "times faster", "optima that differ"]
    print_markdown(headings, lines)


if __name__ == "__main__":
    main()
