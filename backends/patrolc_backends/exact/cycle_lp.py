"""The relaxed game of the cycle bound, as an LP. Each unit mixes its own laps, and what the units claim adds up.

Where they may miss him, adding up is far too kind to two who watch one raid. So each threat has a second row. For any
knee k, and units that catch him with chances c, the team does so with at most

    (1 - k)^2 + the sum of  k c + (1 - k) max(0, c - (1 - k))

which is exact for one or two chances of 1 - k. It holds for any number of units, so forgetting keeps it true.
"""

import numpy as np

from patrolc_backends.column_generation.objective import Threat
from patrolc_backends.exact.duty_rates import DutyRates
from patrolc_backends.loops.kernels.beats import Beats
from patrolc_backends.loops.kernels.memory import CHANCE_STEP
from patrolc_backends.loops.kernels.tally import Sightings
from patrolc_backends.loops.laps import shares_of
from patrolc_game import work
from patrolc_game.highs import INFINITY, solved, sparse_rows, warm_simplex
from patrolc_game.ir import Floats, Ints, Shift
from patrolc_game.search.defender import Prizes

STEP = 1e-10  # the least gain worth a column, in the objective's units


class CycleLp:
    """The first columns are each kind's greatest threat. Rows: each squad's total probability, threats, and rates."""

    def __init__(self, game: Shift, beats: Beats, rates: list[DutyRates], threats: list[Threat], memory: int) -> None:
        self.threats, self._beats, self._rates, self._memory = threats, beats, rates, memory
        self.counts = [len(units) * bool(moves) for units, moves in zip(game.squads, beats.can_move, strict=True)]
        # A catch that raises a threat is left out, since it must not count twice.
        keys = list(dict.fromkeys(key for threat in threats for key, value in threat.prizes.items() if value < 0))
        number = {key: at for at, key in enumerate(keys)}
        self.gains: Floats = np.zeros((len(threats), len(keys)))
        for row, threat in zip(self.gains, threats, strict=True):
            for key in threat.prizes.keys() & number.keys():
                row[number[key]] = max(0.0, -threat.prizes[key])
        self.uncaught = np.array([threat.uncaught - 2 * game.rounding * threat.size for threat in threats])
        self.sightings = Sightings.of(Prizes.of(dict.fromkeys(keys, 1.0), game), game.place_table)
        self._take_out_fixed_posts(game)
        if sum(self.counts) > 1 and len(self.sightings.chance):
            self._add_knee()
        self._odds, self._kinds = np.array(game.shares), np.array([threat.kind for threat in self.threats])
        self._first_rate = np.cumsum([len(self.threats), *(len(own.rows) for own in rates)])
        self.levels = np.full(len(game.shares), np.inf)  # each kind's greatest threat
        self.level = np.inf  # their mean
        self.duals = np.zeros(self._first_rate[-1])  # the evader's mix of threats, and then the prices of the rates
        self._shares = [np.zeros((0, self.gains.shape[1] + len(own.rows))) for own in rates]
        self._columns: list[tuple[int, Ints]] = []
        self._weights = np.zeros(0)
        self._lp = warm_simplex()
        for share in game.shares:
            self._lp.addCol(share, -INFINITY, INFINITY, 0, [], [])
        ones, limits = np.ones(len(rates)), np.zeros(len(self.duals))
        limits[: len(self.threats)] = -self.uncaught
        lower, upper = np.append(ones, np.full(len(limits), -INFINITY)), np.append(ones, limits)
        matrix = np.zeros((len(lower), len(game.shares)))
        matrix[len(ones) + np.arange(len(self.threats)), self._kinds] = -1.0
        self._lp.addRows(len(lower), lower, upper, *sparse_rows(matrix))

    def _take_out_fixed_posts(self, game: Shift) -> None:
        """A unit that cannot move is as good as a sensor, so its chance need not be added to the others'."""
        for squad, units in enumerate(game.squads):
            if not self.counts[squad]:
                post = [game.beats[units[0]].first_lap.copy()]
                left = (1 - shares_of(self._beats, squad, self.sightings, post)[0]) ** len(units)
                self.uncaught, self.gains = self.uncaught - self.gains @ (1 - left), self.gains * left

    def _add_knee(self) -> None:
        knee = 1 - float(self.sightings.chance[self.sightings.chance < 1].max())
        self.sightings, self.threats = self.sightings._replace(knee=knee), 2 * self.threats
        # Each remembered chance is rounded, which can understate a later claim beyond the knee.
        granted = (1 - knee) ** 2 + sum(self.counts) * self.sightings.rounds * CHANCE_STEP
        self.uncaught = np.append(self.uncaught, self.uncaught - granted * self.gains.sum(axis=1))
        self.gains = np.block([[self.gains, 0 * self.gains], [knee * self.gains, (1 - knee) * self.gains]])

    def mix(self, duals: Floats) -> Floats:
        return duals[: len(self.threats)]

    def prices(self, squad: int, duals: Floats) -> Floats:
        return duals[self._first_rate[squad] : self._first_rate[squad + 1]]

    def add(self, squad: int, laps: list[Ints]) -> int:
        """Once the LP has been solved, only the laps that improve it."""
        claimed = shares_of(self._beats, squad, self.sightings, laps, self._memory)
        shares = np.hstack([claimed, kept := self._rates[squad].of_laps(laps)])
        useful = np.array(list({row.tobytes(): at for at, row in enumerate(shares)}.values()), np.int64)
        if self.duals.any():
            values = self._values(squad, self.duals)
            useful = useful[shares[useful] @ values > self.best_known(squad, self.duals) + STEP / 10]
        count, matrix = len(useful), np.zeros((len(useful), len(self.counts) + len(self.duals)))
        matrix[:, squad], rows = 1.0, matrix[:, len(self.counts) :]
        rows[:, : len(self.threats)] = -self.counts[squad] * claimed[useful] @ self.gains.T
        rows[:, self._first_rate[squad] : self._first_rate[squad + 1]] = -self.counts[squad] * kept[useful]
        work.charge(cells=8 * shares.size + count * self.gains.size, steps=4 * matrix.size, calls=20 + 2 * len(laps))
        self._lp.addCols(count, np.zeros(count), np.zeros(count), np.full(count, INFINITY), *sparse_rows(matrix))
        self._shares[squad] = np.vstack([self._shares[squad], shares[useful]])
        self._columns += [(squad, laps[at]) for at in useful]
        return count

    def best_known(self, squad: int, duals: Floats) -> float:
        return float((self._shares[squad] @ self._values(squad, duals)).max())

    def solve(self, seconds: float) -> bool:
        if not solved(self._lp, seconds):
            return False
        solution = self._lp.getSolution()
        duals = np.maximum(0.0, -np.array(solution.row_dual[len(self.counts) :]))
        totals = np.bincount(self._kinds, self.mix(duals), len(self._odds))
        if totals.all():
            self.levels, self._weights = np.split(np.array(solution.col_value), [len(self._odds)])
            duals[: len(self.threats)] *= (self._odds / totals)[self._kinds]
            self.level, self.duals = float(self._odds @ self.levels), duals
        return bool(totals.all())

    def _values(self, squad: int, duals: Floats) -> Floats:
        return np.append(self.mix(duals) @ self.gains, self.prices(squad, duals))

    def used(self, squad: int) -> tuple[list[Ints], Floats]:
        """The squad's laps in the solution, and their probabilities."""
        columns = [at for at in np.flatnonzero(self._weights > STEP) if self._columns[at][0] == squad]
        return [self._columns[at][1] for at in columns], self._weights[columns]

    def overcounts(self) -> bool:
        """Whether the solution owes anything to the short memory."""
        for squad in np.flatnonzero(self.counts).tolist():
            laps, memories = self.used(squad)[0], (self._memory, self.sightings.rounds)
            counted, true = (shares_of(self._beats, squad, self.sightings, laps, memory) for memory in memories)
            if (counted > true + STEP).any():
                return True
        return False
