"""The defender's moves, level by level of the tree."""

import math
from typing import NamedTuple

import numpy as np

from patrolc_game.ir import Game, Ints
from patrolc_game.jit.kernels import hot

_MOST_JOINT_MOVES = 4096  # UCB tries every move once before it prefers any


class JointMoves(NamedTuple):
    """The units' DAGs in one set of arrays. Each level of the tree moves some units by one layer."""

    place: Ints
    child_start: Ints
    child: Ints
    root: Ints
    levels: Ints  # for each level: the layer, the first unit that moves, and the one after the last

    @staticmethod
    def of(game: Game, jointly: bool) -> "JointMoves":
        dags = [game.units[squad[0]] for squad in game.squads]
        nodes = np.cumsum([0, *(len(dag.place) for dag in dags)])
        root = np.zeros(len(game.units), np.int32)
        for offset, squad in zip(nodes, game.squads, strict=False):
            root[squad] = offset
        degrees = np.concatenate([np.diff(dag.child_start) for dag in dags])
        units = len(root)
        together = max(1, int(math.log(_MOST_JOINT_MOVES, max(2, degrees.max())))) if jointly else 1
        levels = [
            (layer, first, min(first + together, units))
            for layer in range(1, game.depth)
            for first in range(0, units, together)
        ]
        arrays = (
            np.concatenate([dag.place for dag in dags]),
            np.cumsum([0, *degrees]),
            np.concatenate([dag.child + offset for dag, offset in zip(dags, nodes, strict=False)]),
            root,
            levels,
        )
        return JointMoves(*(np.array(array, np.int32) for array in arrays))


@hot
def move_count(joint_moves: JointMoves, level: int, position: Ints) -> int:
    count = 1
    for unit in range(joint_moves.levels[level, 1], joint_moves.levels[level, 2]):
        count *= joint_moves.child_start[position[unit] + 1] - joint_moves.child_start[position[unit]]
    return count


@hot
def make_move(joint_moves: JointMoves, level: int, position: Ints, move: int) -> None:
    """A joint move is a number with one digit for each unit."""
    last = joint_moves.levels[level, 2] - 1
    for unit in range(joint_moves.levels[level, 1], last):
        first = joint_moves.child_start[position[unit]]
        choices = joint_moves.child_start[position[unit] + 1] - first
        position[unit], move = joint_moves.child[first + move % choices], move // choices
    position[last] = joint_moves.child[joint_moves.child_start[position[last]] + move]
