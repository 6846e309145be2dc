"""A mixed strategy from the visit counts of the tree (Algorithm 3)."""

import math

import numpy as np

from patrolc_backends.uct.joint_moves import JointMoves, make_move
from patrolc_backends.uct.tree import PASSES, VISITS, Tree
from patrolc_game.ir import NOWHERE, Floats, Ints
from patrolc_game.jit.kernels import hot, inner, kernel


@kernel
def extract(tree: Tree, joint_moves: JointMoves, heaviest: Floats, threshold: float, most: int) -> tuple[Floats, Ints]:
    """The weights and places of the paths that weigh `threshold` times the heaviest or more.

    `heaviest` keeps, for each node, the logarithm of the greatest weight (equation 5) of a path from it on.
    """
    _weigh(
        tree, heaviest, np.empty(len(joint_moves.levels) + 1, np.int32), np.empty(len(joint_moves.levels) + 1, np.int32)
    )
    places = np.full((most, len(joint_moves.root), joint_moves.levels[-1, 0] + 1), NOWHERE, np.int32)
    found = np.empty(most)
    cut = heaviest[0] + math.log(threshold)
    while True:
        count = _collect(tree, joint_moves, heaviest, cut - 1e-9, found, places)
        if count < most or cut == heaviest[0]:
            return found[:count], places[:count]
        cut = min(cut + 0.5, heaviest[0])


@hot
def _weigh(tree: Tree, heaviest: Floats, trail: Ints, next_move: Ints) -> None:
    """Brings the weights up to date, bottom-up, where simulations have passed."""
    level, trail[0], next_move[0] = 0, 0, 0
    while level >= 0:
        node = trail[level]
        if next_move[level] < tree.children[node]:
            child = tree.first_child[node] + next_move[level]
            next_move[level] += 1
            if tree.changed[child]:
                level += 1
                trail[level], next_move[level] = child, 0
        else:
            _weigh_node(tree, heaviest, node)
            level -= 1


@hot
def _weigh_node(tree: Tree, heaviest: Floats, node: int) -> None:
    below = 0.0
    for child in range(tree.first_child[node], tree.first_child[node] + tree.children[node]):
        below = max(below, heaviest[child])
    heaviest[node], tree.changed[node] = below + math.log(max(1.0, tree.numbers[node, VISITS])), False


@inner
def _collect(tree: Tree, joint_moves: JointMoves, heaviest: Floats, cut: float, found: Floats, places: Ints) -> int:
    """Lists the paths of weight `cut` or more, until there is no more room."""
    levels = len(joint_moves.levels)
    trail, next_move, above = np.zeros(levels + 1, np.int32), np.zeros(levels + 1, np.int32), np.zeros(levels + 1)
    position = joint_moves.root.copy()
    level = count = 0
    while level >= 0 and count < len(found):
        node = trail[level]
        if tree.numbers[node, PASSES] == 0:
            found[count] = math.exp(above[level] + heaviest[node] - heaviest[0])
            _write_route(joint_moves, next_move, level, position, places[count])
            count, level = count + 1, level - 1
        elif next_move[level] == tree.children[node]:
            level -= 1
        else:
            child = tree.first_child[node] + next_move[level]
            next_move[level] += 1
            through = above[level] + math.log(max(1.0, tree.numbers[node, VISITS]))
            if tree.numbers[child, VISITS] > 0 and through + heaviest[child] >= cut:
                level += 1
                trail[level], next_move[level], above[level] = child, 0, through
    return count


@hot
def _write_route(joint_moves: JointMoves, next_move: Ints, chosen_levels: int, position: Ints, places: Ints) -> None:
    """Below the tree, each unit takes its first move, which is to wait where it can."""
    for unit in range(len(position)):
        position[unit] = joint_moves.root[unit]
    for level in range(len(joint_moves.levels)):
        make_move(joint_moves, level, position, next_move[level] - 1 if level < chosen_levels else 0)
        for unit in range(len(position)):
            places[unit, joint_moves.levels[level, 0]] = joint_moves.place[position[unit]]
