"""Joint routes for the exact method: quick ones a unit at a time, and proofs by a joint search."""

import math

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_compiler.ir import NOWHERE, Game, Ints, Strategy
from patrolc_compiler.search.defender import JointRoutes, Prizes, Team

_WIDTH = 3
_FIRST_ROOM, _MOST_ROOM = 2048, 131_072


class SearchedRoutes:
    def __init__(self, game: Game, budget: Budget, seed: int) -> None:
        self._game, self._budget = game, budget
        self._team = Team(game)
        self._random = np.random.default_rng(seed)
        self._nobody = np.full((len(game.units), game.depth), NOWHERE, np.int32)
        self.most_room = _MOST_ROOM

    def suggest(self, prizes: Prizes, current: Strategy | None) -> JointRoutes:
        if len(self._game.units) == 1:
            return self._team.reroute(prizes, self._nobody, 0, _WIDTH, count=40)
        starts = [self._nobody]
        if current is not None:
            count = min(len(current.places), 1 + len(current.places) // 5)
            starts += list(current.places[self._random.choice(len(current.places), count, replace=False)])
        found = [self._climb(prizes, start) for start in starts if start is self._nobody or not self._budget.spent()]
        return JointRoutes(*map(np.concatenate, zip(*found, strict=True)))

    def prove(self, prizes: Prizes, floor: float) -> tuple[JointRoutes, float]:
        room = _FIRST_ROOM
        while True:
            routes, bound = self._team.prove(prizes, floor, room, self._budget.stop)
            if bound <= routes.value.max(initial=floor) or len(routes.value) or room >= self.most_room or bound == math.inf:
                return routes, bound
            room *= 8

    def _climb(self, prizes: Prizes, joint_route: Ints) -> JointRoutes:
        """Reroutes each unit in turn, until none can do better."""
        units = self._random.permutation(len(self._game.units)).tolist()
        best = JointRoutes(joint_route[None], np.array([-math.inf]))
        unchanged = 0
        for turn, unit in enumerate(units * 3):
            found = self._team.reroute(prizes, best.places[0], unit, _WIDTH)
            if found.value[0] > best.value[0] + 1e-12 or (turn < len(units) and joint_route is self._nobody):
                best, unchanged = found, 0
            unchanged += 1
            if unchanged == len(units):
                break
        return best
