"""I2-UCT (Algorithm 1), run at each level of the tree in turn."""

from typing import NamedTuple

import numpy as np

from patrolc_backends.uct.joint_moves import JointMoves, make_move, move_count
from patrolc_backends.uct.tree import OUTSIDE, Tree, back_up, best_move, choose
from patrolc_game.ir import NOWHERE, Bools, Floats, Ints
from patrolc_game.jit.kernels import hot, kernel
from patrolc_game.search.problem import random_share


class Evaders(NamedTuple):
    """The evader's recent best responses, and what each outcome pays the defender."""

    places: Ints
    last_layer: Ints
    final: Floats
    caught: Floats  # by place


@kernel
def train(
    tree: Tree, joint_moves: JointMoves, evaders: Evaders, simulations: int, exploration: float, stop: Bools
) -> int:
    """Lines 4 to 7 of Algorithm 2. Returns how many simulations went on past the moves already chosen."""
    position, trial = joint_moves.root.copy(), joint_moves.root.copy()
    trail = np.zeros(len(joint_moves.levels) + 1, np.int32)
    # Replaying the chosen moves depends only on the evader's route, so it is done once for each.
    over, paid = np.zeros(len(evaders.final), np.bool_), np.zeros(len(evaders.final))
    played = 0
    tree.changed[0] = True
    tree.iteration[0] += 1
    for level in range(len(joint_moves.levels)):
        total = 0.0
        for _ in range(simulations):
            evader = int(random_share(tree.random) * len(over))
            payoff = paid[evader]
            if not over[evader]:
                for unit in range(len(position)):
                    trial[unit] = position[unit]
                payoff, depth = _simulate(tree, joint_moves, evaders, evader, level, trial, trail, exploration)
                back_up(tree, trail, level, depth, payoff, 1.0)
                played += 1
            total += payoff
        back_up(tree, trail, 0, level, total / simulations, float(simulations))
        if tree.children[trail[level]] == 0 or stop[0]:
            break
        move = best_move(tree, trail[level])
        trail[level + 1] = tree.first_child[trail[level]] + move
        make_move(joint_moves, level, position, move)
        for evader in range(len(over)):
            if not over[evader]:
                over[evader], paid[evader] = _outcome(joint_moves, evaders, evader, level, position)
    return played


@hot
def _simulate(
    tree: Tree,
    joint_moves: JointMoves,
    evaders: Evaders,
    evader: int,
    level: int,
    position: Ints,
    trail: Ints,
    exploration: float,
) -> tuple[float, int]:
    """Plays to the end of the game. Returns the defender's payoff, and the level of the last node on the trail."""
    node, depth = int(np.int64(trail[level])), level
    while True:
        move, node = choose(tree, node, move_count(joint_moves, level, position), exploration)
        if node != OUTSIDE:
            depth += 1
            trail[depth] = node
        make_move(joint_moves, level, position, move)
        ended, payoff = _outcome(joint_moves, evaders, evader, level, position)
        if ended:
            return payoff, depth
        level += 1


@hot
def _outcome(joint_moves: JointMoves, evaders: Evaders, evader: int, level: int, position: Ints) -> tuple[bool, float]:
    if joint_moves.levels[level, 2] < len(position):
        return False, 0.0
    layer = joint_moves.levels[level, 0]
    place = evaders.places[evader, layer]
    if place != NOWHERE:
        for unit in range(len(position)):
            if joint_moves.place[position[unit]] == place:
                return True, evaders.caught[place]
    return layer == evaders.last_layer[evader], evaders.final[evader]
