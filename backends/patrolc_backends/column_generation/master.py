"""The restricted master: the warm LP of `objective.py`. Its columns are joint routes and its rows are threats."""

import math
from typing import NamedTuple

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.column_generation.objective import Objective, Threat, threat_prizes, threat_table, threats_of
from patrolc_backends.column_generation.response import MOST_OPTIONS, InducedResponse
from patrolc_backends.lp.warm import Optimum, WarmLp
from patrolc_game import work
from patrolc_game.ir import Bools, Floats, Game, Ints
from patrolc_game.plans import strategy_type
from patrolc_game.plans.mix import Strategy
from patrolc_game.search.defender import PlaceSet

# Each kind of evader has a block of columns: g and w, each as a rise less a fall; the shortfall of his intended route;
# and the options' masses. The joint routes follow.
_G, _W, _SHORTFALL, _OPTIONS = slice(0, 2), slice(2, 4), 4, 5
_COLUMNS = _OPTIONS + 2 * MOST_OPTIONS
_RISE_AND_FALL = np.array([1.0, -1.0])
# The first rows hold the total probability from both sides. Then each kind has a block of rows, which depend on his
# response. The threats follow.
_TOTAL_ROWS, _GAIN, _LINK, _ROWS = 2, 0, 1, 4
_NEGLIGIBLE = 1e-13  # a smaller probability is the LP's rounding
_FIRST_PENALTY, _LAST_PENALTY = 30.0, 1e10  # low keeps the duals small; it rises only while the route falls short


Responses = tuple[InducedResponse, ...]  # one for each kind of evader


class Duals(NamedTuple):
    """Any such numbers give a bound: the best, over joint routes, of the responses' payoffs plus the prizes."""

    weights: Floats  # on each response's payoffs
    prizes: dict[PlaceSet, float]
    constant: float
    size: float  # of the terms in the prizes and the constant


class MasterSolution(NamedTuple):
    """With several kinds of evader, g and w are means by share."""

    value: float  # g less the penalty; with no responses, -w
    threat: float  # w
    threats: Floats  # each kind's
    shortfall: float
    leeway: Floats  # what each kind's options add to g
    strategy: Strategy
    duals: Duals


class Master:
    def __init__(self, objective: Objective, budget: Budget, first_route: Ints, first_threats: Ints) -> None:
        """It needs a threat from each kind of evader."""
        game = objective.game
        self.game, self.objective, self._budget = game, objective, budget
        self.responses: Responses | None = None
        self.routes = np.zeros((0, *game.patrol_shape), np.int32)
        self.threats: list[Threat] = []
        self._shares = np.array(game.shares)
        self._first_route, self._first_threat = _COLUMNS * len(game.shares), _TOTAL_ROWS + _ROWS * len(game.shares)
        self.paths = np.zeros((0, game.depth), np.int32)
        self._route_idle, self._threat_idle = np.zeros(0, np.int32), np.zeros(0, np.int32)
        self._known_routes: set[bytes] = set()
        self._known_threats: set[bytes] = set()
        self._penalty = _FIRST_PENALTY
        limits = np.append(_RISE_AND_FALL, np.zeros(self._first_threat - _TOTAL_ROWS))
        self._lp = WarmLp(np.zeros((self._first_threat, self._first_route)), limits)
        self.induce(None)
        self.add_routes(first_route[None])
        self.add_threats(first_threats)

    def induce(self, responses: Responses | None) -> None:
        """With no responses, the LP holds the greatest threat as low as it can."""
        self.responses, costs = responses, self._blocks(self._lp.costs)
        costs[:] = 0.0
        costs[:, _W if responses is None else _G] = np.outer(self._shares, _RISE_AND_FALL) * (1 if responses else -1)
        self._set_penalty(_FIRST_PENALTY)
        entries = np.vstack([self._block_entries(), self._route_entries(self.routes)])
        self._lp.matrix[_TOTAL_ROWS : self._first_threat] = entries.T

    def raise_penalty(self) -> bool:
        """An intended route may fall short of a best response, at a price, so the LP is never infeasible."""
        if self._penalty >= _LAST_PENALTY:
            return False
        self._set_penalty(30 * self._penalty)
        return True

    def lacks_any(self, places: Ints) -> bool:
        return any(route.tobytes() not in self._known_routes for route in in_squad_order(self.game, places))

    def add_routes(self, places: Ints, most: int = 1 << 30) -> int:
        places = in_squad_order(self.game, places)
        places = places[first_new(places, self._known_routes, most)]
        if count := len(places):
            totals, threats = np.tile(_RISE_AND_FALL, (count, 1)), self._threat_values(places, self.paths)
            self._lp.add_columns(np.hstack([totals, self._route_entries(places), threats]))
            self.routes = np.concatenate([self.routes, places])
            self._route_idle = np.concatenate([self._route_idle, np.zeros(count, np.int32)])
        return count

    def add_threats(self, paths: Ints, most: int = 1 << 30) -> int:
        paths = paths[first_new(self._threat_keys(paths), self._known_threats, most)]
        if count := len(paths):
            blocks = np.zeros((count, len(self._shares), _COLUMNS))
            blocks[np.arange(count), self.game.kinds_of(paths), _W] = -_RISE_AND_FALL
            rows = np.hstack([blocks.reshape(count, -1), self._threat_values(self.routes, paths).T])
            self._lp.add_rows(rows, np.zeros(count))
            self.threats += threats_of(self.game, paths, self.objective.threat)
            self.paths = np.concatenate([self.paths, paths])
            self._threat_idle = np.concatenate([self._threat_idle, np.zeros(count, np.int32)])
        return count

    def solve(self) -> MasterSolution | None:
        """None if time ran out or the LP's solvers failed."""
        optimum = self._lp.solve(self._budget)
        return self._solution(optimum) if optimum else None

    def keep_routes(self, kept: Bools, others: Ints) -> None:
        """Forgets all its routes but these, and then takes the others."""
        self._drop_routes(~kept)
        self.add_routes(others)

    def drop_idle(self, patience: int, keep: int, routes_too: bool) -> None:
        """Forgets routes and threats unused for `patience` solves, once there are more than `keep`."""
        if routes_too and len(self.routes) > keep and (idle := self._route_idle > patience).sum() > len(idle) // 5:
            self._drop_routes(idle)
        if len(self.threats) > keep and (idle := self._threat_idle > patience).sum() > len(idle) // 5:
            self._lp.drop_last_rows(idle)
            self._known_threats -= {key.tobytes() for key in self._threat_keys(self.paths[idle])}
            self.threats = [threat for threat, gone in zip(self.threats, idle, strict=True) if not gone]
            self.paths, self._threat_idle = self.paths[~idle], self._threat_idle[~idle]

    def _blocks(self, by_column: Floats) -> Floats:
        """A view of the entries before the joint routes', by kind."""
        return by_column[: self._first_route].reshape(-1, _COLUMNS)

    def _set_penalty(self, penalty: float) -> None:
        self._penalty = penalty
        self._blocks(self._lp.costs)[:, _SHORTFALL] = -penalty

    def _drop_routes(self, gone: Bools) -> None:
        self._lp.drop_last_columns(gone)
        self._known_routes -= {route.tobytes() for route in self.routes[gone]}
        self.routes, self._route_idle = self.routes[~gone], self._route_idle[~gone]

    def _block_entries(self) -> Floats:
        """For all columns before the joint routes, in the responses' rows."""
        entries = np.zeros((self._first_route, self._first_threat - _TOTAL_ROWS))
        for kind, response in enumerate(self.responses or ()):
            block = entries[kind * _COLUMNS : (kind + 1) * _COLUMNS, kind * _ROWS : (kind + 1) * _ROWS]
            block[_G, _GAIN], block[_G, _LINK] = _RISE_AND_FALL, self.objective.tau * _RISE_AND_FALL
            block[_W, _LINK], block[_SHORTFALL, _LINK] = _RISE_AND_FALL, -1.0
            for swap, replaced in enumerate((response.at_end, response.final)):
                change = response.options - replaced
                used = block[_OPTIONS + swap * MOST_OPTIONS :][: len(change)]
                used[:, _GAIN], used[:, _LINK] = -change @ self.objective.defender, -change @ self.objective.evader
                used[:, _LINK + 1 + swap] = 1.0
        return entries

    def _route_entries(self, places: Ints) -> Floats:
        if self.responses is None:
            return np.zeros((len(places), self._first_threat - _TOTAL_ROWS))
        columns = []
        for response in self.responses:
            payoffs, swaps = response.against(self.game, places)
            columns += [payoffs @ self.objective.defender, payoffs @ self.objective.evader, swaps]
        return -np.column_stack(columns)

    def _threat_values(self, places: Ints, paths: Ints) -> Floats:
        return threat_table(self.game, places, paths, self.objective.threat)

    def _threat_keys(self, paths: Ints) -> Ints:
        return np.column_stack([self.game.evader.dag.places_of(paths), self.game.evader.goal[paths.max(axis=1)]])

    def _solution(self, optimum: Optimum) -> MasterSolution | None:
        values, duals = optimum.values, np.where(optimum.duals > _NEGLIGIBLE, optimum.duals, 0.0)
        weights, pressure = values[self._first_route :], duals[self._first_threat :]
        if not is_distribution(weights):
            return None
        used = weights > _NEGLIGIBLE
        self._route_idle = np.where(used, 0, self._route_idle + 1)
        self._threat_idle = np.where(pressure > 0, 0, self._threat_idle + 1)
        strategy = strategy_type(self.game)(weights[used] / weights[used].sum(), self.routes[used])
        blocks, gains = self._blocks(values), self._lp.matrix[_TOTAL_ROWS + _GAIN : self._first_threat : _ROWS]
        threats, shortfall = blocks[:, _W] @ _RISE_AND_FALL, float(blocks[:, _SHORTFALL].sum())
        threat, gain = float(self._shares @ threats), float(self._shares @ blocks[:, _G] @ _RISE_AND_FALL)
        value = -threat if self.responses is None else gain - self._penalty * shortfall
        options = [self._blocks(row)[kind, _OPTIONS:] for kind, row in enumerate(gains)]
        leeway = -self._shares * (options * blocks[:, _OPTIONS:]).sum(axis=1)
        return MasterSolution(value, threat, threats, shortfall, leeway, strategy, self._duals(pressure))

    def _duals(self, pressure: Floats) -> Duals:
        """The multipliers are made to fit each other exactly, so that a bound owes nothing to LP tolerances."""
        objective, weights = self.objective, np.zeros((len(self._shares), 2))
        pressing = [(self.threats[at], float(pressure[at])) for at in np.flatnonzero(pressure)]
        shares = []
        for kind, share in enumerate(self.game.shares):
            link = sum(dual for threat, dual in pressing if threat.kind == kind)
            allowed = share if self.responses is None else min(link, share / objective.tau if objective.tau else link)
            shares += [(threat, dual * allowed / link) for threat, dual in pressing if threat.kind == kind]
            weights[kind] = max(0.0, share - objective.tau * allowed) * objective.defender + allowed * objective.evader
        prizes, constant = threat_prizes(shares)
        if self.responses is None and len({threat.kind for threat, _ in pressing}) < len(self._shares):
            constant = math.inf  # a share too small for the LP's tolerance has left a kind out, so these prove nothing
        return Duals(weights, prizes, constant, sum(threat.size * share for threat, share in shares))


def is_distribution(weights: Floats) -> bool:
    """On payoffs many digits apart, HiGHS can call an answer optimal that is no plan at all."""
    return bool(abs(np.maximum(weights, 0.0).sum() - 1.0) < 1e-3)


def in_squad_order(game: Game, places: Ints) -> Ints:
    """One spelling for joint routes that differ by swapping identical units."""
    places = places.copy()
    work.charge(calls=len(places) * len(game.squads))
    for squad in game.squads:
        for route in places if len(squad) > 1 else ():
            route[squad] = route[sorted(squad, key=lambda unit: (route[unit] + 1).astype(">u4").tobytes())]
    return places


def first_new(keys: Ints, known: set[bytes], most: int) -> list[int]:
    """The indices of up to `most` keys that are not yet known, which then are."""
    chosen: list[int] = []
    for at, key in enumerate(keys):
        if len(chosen) == most:
            break
        if (data := key.tobytes()) not in known:
            known.add(data)
            chosen.append(at)
    return chosen
