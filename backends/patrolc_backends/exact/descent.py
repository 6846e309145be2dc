"""Finds good plans on sites where the LP converges too slowly. It proves nothing.

It plays the zero-sum game of holding down the evader's payoff less a share of the defender's. Routes that
are bad for her are thus held lower than those that are good for her, so that his best response is a good
one without an exact tie, which a rough solver could not arrange.
"""

import os
from concurrent.futures import Executor

import numpy as np

from patrolc_backends.exact.matrix_game import MatrixGame
from patrolc_backends.restricted.generation import as_weights
from patrolc_backends.restricted.pricing import SearchedRoutes
from patrolc_backends.restricted.threats import Threat, threat_prizes, threat_table, threats_of
from patrolc_backends.standing import Standing
from patrolc_compiler.ir import DEFENDER, EVADER, Floats, Ints, Strategy
from patrolc_compiler.referee import Referee, UnscoredError
from patrolc_compiler.search.defender import JointRoutes, Prizes


def P(k, d):
    return type(d)(os.environ.get(k, d))


_CAPACITY = P("CAP", 1536)
_BATCH = P("BATCH", 48)
_PASSES = P("PASSES", 100)
_LEAST_SHARE = P("CUT", 1e-4)
_HER_SHARE = P("TILT", 0.2)
_REFEREE_SHARE = P("REF", 0.4)


class Descent:
    def __init__(self, standing: Standing, seed: int, helper: Executor) -> None:
        game = self._game = standing.game
        self._standing, self._budget, self._helper = standing, standing.budget, helper
        self._source = SearchedRoutes(game, standing.budget, seed)
        tilt = _HER_SHARE / game.scales[DEFENDER]
        if standing.robust:
            tilt = max(tilt, 1 / (standing.robust * game.scales[EVADER]))
        self._weights = np.array([-tilt, 1 / game.scales[EVADER]])
        self._matrix = MatrixGame(_CAPACITY)
        self._routes = np.zeros((_CAPACITY, len(game.units), game.depth), np.int32)
        self._paths = np.zeros((_CAPACITY, game.depth), np.int32)
        self._threats: dict[int, Threat] = {}
        self._next_refereeing = 0.0
        self._add_routes(standing.strategy.places[:_BATCH])
        self._add_threats(standing.verdict.best.path[None])

    def run(self) -> None:
        n = 0
        while not self._budget.spent():
            n += 1
            hers, his = self._matrix.play(_PASSES)
            if P("SM", 0):
                hers = self._matrix.players[0].usage[: len(hers)]
                hers = hers / hers.sum()
            if P("SMY", 0):
                his = self._matrix.players[1].usage[: len(his)]
                his = his / his.sum()
            strategy = Strategy.of(hers, self._routes, _LEAST_SHARE)
            routes = self._helper.submit(self._better_routes, strategy, his)
            w = self._matrix.greatest_entry(hers)
            paths = self._greater_threats(strategy, w)
            places, values = routes.result()
            if P("LOG", 0) and n % 25 == 0:
                print(
                    f"{self._budget.elapsed:.1f} n{n} w={w * self._game.scales[1]:.3f} top={self.top * self._game.scales[1]:.3f} best={self._standing.value:.3f} supp={len(strategy.places)},{(his > _LEAST_SHARE).sum()}",
                    flush=True,
                )
            self._add_threats(paths)
            self._add_routes(places[_best_distinct(values, 2 * _BATCH)])

    def _better_routes(self, strategy: Strategy, his_mix: Floats) -> JointRoutes:
        pressure = [
            (self._threats[slot], float(his_mix[slot])) for slot in np.flatnonzero(his_mix > _LEAST_SHARE).tolist()
        ]
        prizes = Prizes.of(threat_prizes(pressure)[0], len(self._game.board.caught))
        return self._source.suggest(prizes, strategy, _BATCH, P("DW", 4), P("TURNS", 2))

    def _greater_threats(self, strategy: Strategy, known: float) -> Ints:
        referee = Referee(self._game, strategy, self._budget.stop)
        weights = as_weights(self._weights)
        found = [referee.quick(weights, known, P("EW", 4))]
        if (start := self._budget.elapsed) >= self._next_refereeing:
            try:
                found.append(referee.exact(weights, found[0].value.max(initial=known)))
                self.top = found[1].value.max(initial=known)
                self._standing.offer(strategy, referee=referee)
            except UnscoredError:
                pass
            self._next_refereeing = start + (self._budget.elapsed - start) / _REFEREE_SHARE
        paths, values = (np.concatenate([part.paths for part in found]), np.concatenate([part.value for part in found]))
        best = _best_distinct(values, 2 * _BATCH)
        return paths[best[values[best] > known + 1e-6]]

    def _add_routes(self, places: Ints) -> None:
        self._routes[self._matrix.add(0, self._entries(places, self._paths[: self._matrix.sizes[1]]))] = places

    def _add_threats(self, paths: Ints) -> None:
        slots = self._matrix.add(1, self._entries(self._routes[: self._matrix.sizes[0]], paths).T)
        self._paths[slots] = paths
        self._threats.update(zip(slots.tolist(), threats_of(self._game, paths, self._weights), strict=True))

    def _entries(self, places: Ints, paths: Ints) -> Floats:
        return threat_table(self._game, places, paths, self._weights)


def _best_distinct(values: Floats, most: int) -> Ints:
    """Indices, best first. Equal values nearly always belong to equivalent routes."""
    return np.unique(-values.round(10), return_index=True)[1][:most].astype(np.int32)
