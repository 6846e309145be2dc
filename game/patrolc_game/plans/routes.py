"""A raid's plan as joint routes."""

import numpy as np

from patrolc_game.ir import Game, Ints
from patrolc_game.plans.mix import Phases, Strategy


class Routes(Strategy):
    """`patrols` has each unit's place in each layer. Places, unlike nodes, mean the same after every pass."""

    @staticmethod
    def phases_of(game: Game, patrols: Ints) -> Phases:
        return Phases(patrols, None)

    @staticmethod
    def first_patrol(game: Game) -> Ints:
        """Each unit takes its first move every time, which is to wait where it can."""
        paths = np.zeros((len(game.units), game.depth), np.int32)
        for unit, dag in enumerate(game.units):
            for layer in range(1, game.depth):
                paths[unit, layer] = dag.children(paths[unit, layer - 1])[0]
        return np.array([dag.place[path] for dag, path in zip(game.units, paths, strict=True)])
