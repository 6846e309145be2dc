"""UCT for a stretch of one unit's lap, against a fixed mix of raids."""

import numpy as np

from patrolc_backends.loops.kernels.beats import Beats, allows, below
from patrolc_backends.loops.kernels.proposals import LONGEST_STRETCH
from patrolc_backends.loops.kernels.tally import Sightings, Tally, put, tally_of
from patrolc_backends.uct.tree import OUTSIDE, Tree, back_up, choose, clear
from patrolc_game.ir import Ints
from patrolc_game.jit.kernels import hot, kernel, wide

_SHORTEST_STRETCH = 4  # a shorter one has too few walks to need a tree


@kernel
def grow_loop(tree: Tree, beats: Beats, sightings: Sightings, loop: Ints, units: Ints, simulations: int) -> None:
    """Grows a tree for a random stretch of each of these units in turn, and keeps the best walk that it plays."""
    tally, length = tally_of(beats, sightings, loop), loop.shape[1]
    scratch = np.zeros((4, max(length + 1, beats.distance.shape[1])), np.int32)
    for unit in units:
        size = min(length - 1, LONGEST_STRETCH, _SHORTEST_STRETCH + below(tree.random, length))
        clear(tree)
        _regrow(tree, beats, sightings, tally, unit, below(tree.random, length), size, simulations, scratch)


@hot
def _regrow(
    tree: Tree,
    beats: Beats,
    sightings: Sightings,
    tally: Tally,
    unit: int,
    first: int,
    size: int,
    simulations: int,
    scratch: Ints,
) -> None:
    """A level at a time, as in a raid. The tally holds the best walk so far between simulations."""
    walk, trail, stretch, choices = scratch[0], scratch[1], scratch[2], scratch[3]
    squad, lap = beats.squad[unit], tally.loop[unit]
    goal, highest, lowest = lap[(first + size) % len(lap)], tally.total[0], tally.total[0]
    walk[0], trail[0] = lap[first - 1], 0
    for level in range(size):
        for _ in range(simulations):
            node, bottom = wide(trail[level]), level
            exploration = 0.5 * (highest - lowest) if highest > lowest else 1.0
            for at in range(level, size):
                moves = _moves(beats, squad, walk[at], goal, size - at, choices)
                move, node = choose(tree, node, moves, exploration)
                walk[at + 1] = choices[move]
                if node != OUTSIDE:
                    bottom += 1
                    trail[bottom] = node
            for at in range(size):
                stretch[at] = walk[at + 1]
            value = lowest
            if allows(beats, squad, lap, first, stretch, size):
                put(beats, sightings, tally, unit, first, stretch, size)
                value = tally.total[0]
                if value < highest:
                    put(beats, sightings, tally, unit, first, stretch, size)
                highest, lowest = max(highest, value), min(lowest, value)
            back_up(tree, trail, level, bottom, value, 1.0)
        if tree.children[trail[level]] == 0:
            return
        walk[level + 1], move = lap[(first + level) % len(lap)], wide(0)
        _moves(beats, squad, walk[level], goal, size - level, choices)
        while choices[move] != walk[level + 1]:
            move += 1
        trail[level + 1] = tree.first_child[trail[level]] + move


@hot
def _moves(beats: Beats, squad: int, here: int, goal: int, most: int, moves: Ints) -> int:
    """Lists the moves after which the goal is `most` steps away or fewer, and returns how many."""
    count = 0
    for arc in range(beats.move_start[squad, here], beats.move_start[squad, here + 1]):
        if beats.distance[squad, goal, beats.move[arc]] <= most:
            moves[count] = beats.move[arc]
            count += 1
    return count
