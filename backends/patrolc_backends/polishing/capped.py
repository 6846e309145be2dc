"""An LP over the plans that are as good as the best so far.

The evader's best route pays both sides as much as before, and no other becomes more of a threat
than the greatest is now. Within that, each target has a cap on its own threat. Targets whose cap is still *open*
share one, which the LP lowers.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.column_generation.generation import as_weights
from patrolc_backends.column_generation.master import first_new, in_squad_order, is_distribution
from patrolc_backends.column_generation.objective import Objective, threat_prizes, threat_table, threats_of
from patrolc_backends.incumbent import Incumbent
from patrolc_game.highs import INFINITY, solved, sparse_rows, warm_simplex
from patrolc_game.ir import Bools, EvaderGraph, Floats, Ints
from patrolc_game.plans import strategy_type
from patrolc_game.plans.mix import Strategy
from patrolc_game.referee.responses import ResponseSearch
from patrolc_game.search.defender import Prizes

SLACK = 5e-9  # in the objective's units; just above the LP's tolerance
NO_TARGET = -1
_OPEN = math.nan


class Targets(NamedTuple):
    evader: EvaderGraph  # with the game's places, and no two targets merged
    of_node: Ints  # the target that a node finishes, or NO_TARGET


class Capped(NamedTuple):
    strategy: Strategy
    level: float  # the open cap
    pressure: Floats  # the rows' duals


class CappedLp:
    """Column 0 is the open cap, and the others are joint routes."""

    def __init__(self, incumbent: Incumbent, targets: Targets, budget: Budget, same_response: bool) -> None:
        """Without `same_response`, the best response may change, and only the referee can tell what that costs."""
        objective, kinds = Objective.around(incumbent), incumbent.verdict.kinds
        self.objective, self._budget, self._target_of = objective, budget, targets.of_node
        # Each kind's payoffs are measured from his own under the plan, so a cap of 0 keeps them.
        origins = np.array([(kind.value, kind.best.evader) for kind in kinds])
        self._merged = incumbent.game.measured_from(origins)
        self.game = replace(incumbent.game, evader=targets.evader).measured_from(origins)
        self.caps = np.zeros(targets.of_node.max() + 2)  # the last is for routes without a target
        self.caps[np.unique(targets.of_node[targets.of_node != NO_TARGET])] = _OPEN
        self.routes = np.zeros((0, *self.game.patrol_shape), np.int32)
        self.paths = np.zeros((0, self.game.depth), np.int32)
        self._responses, self._kept = incumbent.verdict.responses, (-objective.defender, -objective.evader)
        self._rows = [row for kept in self._kept for row in threats_of(self._merged, self._responses, kept)]
        self._first_threat = 1 + len(self._rows)  # after the total probability, and both payoffs of each response
        self._known_routes: set[bytes] = set()
        self._known_paths: set[bytes] = set()
        self._lp = warm_simplex()
        self._lp.addCol(1.0, float((self.game.outcomes @ objective.threat).min()), 0.0, 0, [], [])
        least, most = (
            np.full(self._first_threat, -INFINITY),
            np.full(self._first_threat, 0.0 if same_response else INFINITY),
        )
        most[1 : 1 + len(kinds)] += [(kind.value - kind.best.defender) / objective.unit for kind in kinds]
        least[0] = most[0] = 1.0
        self._lp.addRows(len(most), least, most, *sparse_rows(np.zeros((len(most), 1))))
        self.add_routes(incumbent.strategy.patrols)

    @property
    def is_open(self) -> Bools:
        return np.isnan(self.caps)

    def add_routes(self, places: Ints, most: int = 1 << 30) -> int:
        places = in_squad_order(self.game, places)
        places = places[first_new(places, self._known_routes, most)]
        if count := len(places):
            matrix = np.column_stack([np.ones(count), *self._entries(places)])
            self._lp.addCols(count, np.zeros(count), np.zeros(count), np.full(count, INFINITY), *sparse_rows(matrix))
            self.routes = np.concatenate([self.routes, places])
        return count

    def add_threats(self, paths: Ints, most: int = 1 << 30) -> int:
        paths = paths[first_new(paths, self._known_paths, most)]
        if count := len(paths):
            caps = self.caps[self._targets(paths)]
            threats = threat_table(self.game, self.routes, paths, self.objective.threat).T
            matrix = np.column_stack([-1.0 * np.isnan(caps), threats])
            self._lp.addRows(count, np.full(count, -INFINITY), np.nan_to_num(caps), *sparse_rows(matrix))
            self._rows += threats_of(self.game, paths, self.objective.threat)
            self.paths = np.concatenate([self.paths, paths])
        return count

    def solve(self) -> Capped | None:
        """None if no mix of the routes keeps the caps, or time ran out."""
        if not solved(self._lp, self._budget.remaining):
            return None
        solution = self._lp.getSolution()
        level, *weights = solution.col_value
        if not is_distribution(np.array(weights)):
            return None
        pressure = np.maximum(0.0, -np.array(solution.row_dual[1:]))
        return Capped(strategy_type(self.game).of(np.array(weights), self.routes, 1e-13), level, pressure)

    def prizes(self, solution: Capped) -> Prizes:
        shares = [(self._rows[row], float(solution.pressure[row])) for row in np.flatnonzero(solution.pressure)]
        return Prizes.of(threat_prizes(shares)[0], self.game)

    def worth(self, solution: Capped) -> float:
        """What each patrol of the solution claims of its prizes. A new one must claim more."""
        first = solution.strategy.patrols[:1]
        values = np.concatenate(self._entries(first), axis=1)[0] - [row.uncaught for row in self._rows]
        return float(-solution.pressure @ values)

    def tight_paths(self, strategy: Strategy) -> Ints:
        """The known evader routes that are at their caps."""
        threats = strategy.probability @ threat_table(self.game, strategy.patrols, self.paths, self.objective.threat)
        return np.asarray(self.paths[threats > self.caps[self._targets(self.paths)] - SLACK])

    def pressing_targets(self, solution: Capped) -> Bools:
        """The open targets that keep the cap from falling further: all of them, if it is at its floor."""
        pressing = np.zeros(len(self.caps), np.bool_)
        pressing[self._targets(self.paths)[solution.pressure[self._first_threat - 1 :] > SLACK]] = True
        return pressing & self.is_open if (pressing & self.is_open).any() else self.is_open

    def close(self, targets: Bools, level: float) -> None:
        self.caps[targets] = level
        for row in (self._first_threat + np.flatnonzero(targets[self._targets(self.paths)])).tolist():
            self._lp.changeCoeff(row, 0, 0.0)
            self._lp.changeRowBounds(row, -INFINITY, level)

    def charge(self, costs: Floats) -> None:
        """Makes the LP choose the plan of least cost, once every cap is closed."""
        self._lp.changeColsCost(len(costs), np.arange(1, len(costs) + 1, dtype=np.int32), costs)

    def weights(self) -> Floats:
        """Of each of the LP's joint routes, in its last solution."""
        return np.array(self._lp.getSolution().col_value[1:]).clip(min=0.0)

    def allow(self, routes: Bools) -> None:
        """Says for each of the LP's joint routes whether a plan may use it."""
        columns = np.arange(1, len(routes) + 1, dtype=np.int32)
        self._lp.changeColsBounds(len(routes), columns, np.zeros(len(routes)), np.where(routes, INFINITY, 0.0))

    def likely_breaches(self, strategy: Strategy, level: float) -> Ints:
        """Evader routes above their caps, the furthest first, if `level` is the open one. There may be others."""
        caps = np.nan_to_num(self.caps, nan=level)
        found = ResponseSearch(self.game, strategy, self._budget.stop).quick(
            as_weights(self.objective.threat), caps.min(), width=2
        )
        excess = found.value - caps[self._targets(found.paths)]
        order = np.argsort(-excess, kind="stable")
        return np.asarray(found.paths[order[excess[order] > SLACK]])

    def breaches(self, strategy: Strategy, level: float) -> Ints:
        """The same, by a search that finds some if there are any."""
        caps = np.nan_to_num(self.caps, nan=level)
        for cap in np.unique(caps):
            search = self.search(strategy, caps <= cap)
            found = search.exact(as_weights(self.objective.threat), cap + SLACK)
            if (over := found.value > cap + SLACK).any():
                return np.asarray(found.paths[over])
        return self.paths[:0]

    def search(self, strategy: Strategy, targets: Bools) -> ResponseSearch:
        """For the routes to these targets only. The last entry stands for the routes without one."""
        allowed = targets[self._target_of] | (self.game.evader.goal < 0)
        return ResponseSearch(self.game, strategy, self._budget.stop, allowed)

    def _entries(self, places: Ints) -> list[Floats]:
        kept = [threat_table(self._merged, places, self._responses, weights) for weights in self._kept]
        return [*kept, threat_table(self.game, places, self.paths, self.objective.threat)]

    def _targets(self, paths: Ints) -> Ints:
        return np.asarray(self._target_of[paths.max(axis=1)])
