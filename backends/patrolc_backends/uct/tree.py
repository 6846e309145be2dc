"""The search tree, the UCB rule that walks it, and the parameters of Mixed-UCT."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from patrolc_game.ir import Bools, Floats, Ints
from patrolc_game.jit.kernels import hot
from patrolc_game.search.problem import Bits, random_share

NODE_BYTES = 77  # with the weight that strategy extraction keeps
# A node's numbers: its visits, and its children's; the same, as far as they are remembered; its mean payoff;
# 1 / sqrt(remembered visits); and the iteration in which its children's numbers last faded.
VISITS, PASSES, _RECENT, _RECENT_PASSES, _MEAN, _RADIUS, _FADED = range(7)
_FORGOTTEN = 1e-12  # remembered visits; a move with so few is tried again at once
OUTSIDE = -1  # a simulation that has left a full tree moves at random


@dataclass(frozen=True)
class UctSettings:
    exploration: float = 40.0  # C, in the units of the defender's payoff
    simulations: int = 500  # for each level of the tree, in each iteration
    iterations: int = 45_000
    patience: int = 10_000  # iterations without improvement
    threshold: float = 0.05  # alpha
    history: int = 500  # m
    retention: float = 0.99  # the share of its visits that UCB still counts after an iteration
    memory: int = 400  # megabytes for all trees together

    def changed(self, parameters: Mapping[str, Any]) -> "UctSettings":
        return replace(self, **{**parameters, "exploration": float(parameters.get("exploration", self.exploration))})


def paper_defaults(payoff_unit: float) -> UctSettings:
    """`payoff_unit` is what 1 of the paper's payoffs is in the game's."""
    return UctSettings(exploration=UctSettings.exploration * payoff_unit)


class Tree(NamedTuple):
    """Node 0 is the root. A node's children lie side by side, and it has none until it is expanded."""

    first_child: Ints
    children: Ints
    tried: Ints  # how many of them
    numbers: Floats
    changed: Bools
    size: Ints
    random: Bits
    iteration: Ints
    retention: float  # the share of its visits that UCB still counts after an iteration

    @staticmethod
    def empty(nodes: int, random: Bits, retention: float = 1.0) -> "Tree":
        first_child, children, tried = np.zeros((3, nodes), np.int32)
        numbers, changed = np.zeros((nodes, 7)), np.zeros(nodes, np.bool_)
        return Tree(
            first_child,
            children,
            tried,
            numbers,
            changed,
            np.ones(1, np.int32),
            random,
            np.zeros(1, np.int32),
            retention,
        )


@hot
def clear(tree: Tree) -> None:
    for node in range(tree.size[0]):
        tree.children[node] = tree.tried[node] = 0
        for column in range(tree.numbers.shape[1]):
            tree.numbers[node, column] = 0.0
    tree.size[0] = 1


@hot
def choose(tree: Tree, node: int, moves: int, exploration: float) -> tuple[int, int]:
    """An untried move if there is one, or else the best by equation 3; and the node that it leads to."""
    if node != OUTSIDE and tree.children[node] == 0 and tree.size[0] + moves <= len(tree.children):
        tree.first_child[node], tree.children[node] = tree.size[0], moves
        tree.size[0] += moves
    if node == OUTSIDE or tree.children[node] == 0:
        return int(random_share(tree.random) * moves), OUTSIDE
    first, best = np.int64(tree.first_child[node]), 0
    if tree.numbers[node, _FADED] != tree.iteration[0]:
        _fade(tree, node)
    if tree.tried[node] < moves:
        skips = int(random_share(tree.random) * (moves - tree.tried[node]))
        tree.tried[node] += 1
        while tree.numbers[first + best, VISITS] > 0 or skips > 0:
            skips -= tree.numbers[first + best, VISITS] == 0
            best += 1
    elif moves > 1:
        reach, highest = (
            exploration * math.sqrt(math.log(max(1.0 + _FORGOTTEN, tree.numbers[node, _RECENT_PASSES]))),
            -np.inf,
        )
        for move in range(moves):
            bound = tree.numbers[first + move, _MEAN] + reach * tree.numbers[first + move, _RADIUS]
            best, highest = (move, bound) if bound > highest else (best, highest)
    return best, int(first + best)


@hot
def _fade(tree: Tree, node: int) -> None:
    share = tree.retention ** (tree.iteration[0] - tree.numbers[node, _FADED])
    tree.numbers[node, _FADED] = tree.iteration[0]
    tree.numbers[node, _RECENT_PASSES] *= share
    for child in range(tree.first_child[node], tree.first_child[node] + tree.children[node]):
        tree.numbers[child, _RECENT] = max(_FORGOTTEN, share * tree.numbers[child, _RECENT])
        tree.numbers[child, _RADIUS] = 1.0 / math.sqrt(tree.numbers[child, _RECENT])


@hot
def back_up(tree: Tree, trail: Ints, top: int, bottom: int, payoff: float, count: float) -> None:
    """Records `count` simulations with this mean payoff on the moves from level `top` down to `bottom`."""
    for level in range(top, bottom):
        child = trail[level + 1]
        tree.numbers[trail[level], PASSES] += count
        tree.numbers[trail[level], _RECENT_PASSES] += count
        tree.numbers[child, VISITS] += count
        tree.numbers[child, _RECENT] += count
        share = 1.0 / tree.numbers[child, _RECENT]
        tree.numbers[child, _MEAN] += (payoff - tree.numbers[child, _MEAN]) * count * share
        tree.numbers[child, _RADIUS] = math.sqrt(share)
        tree.changed[child] = True


@hot
def best_move(tree: Tree, node: int) -> int:
    first, best, highest = tree.first_child[node], 0, -np.inf
    for move in range(tree.children[node]):
        if tree.numbers[first + move, VISITS] > 0 and tree.numbers[first + move, _MEAN] > highest:
            best, highest = move, tree.numbers[first + move, _MEAN]
    return best
