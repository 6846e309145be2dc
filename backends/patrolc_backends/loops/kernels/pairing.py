"""Pairs what a walk remembers with the clocks of its duties. Neither bears on the other's unfolding."""

import numpy as np

from patrolc_backends.loops.kernels.memory import StateGraph, WalkGraph
from patrolc_game.ir import Bools, Floats, Ints
from patrolc_game.jit.kernels import hot, kernel, wide
from patrolc_game.work import DONE, LIMIT, STEP


@kernel
def paired(
    graph: WalkGraph, plain: StateGraph, first: Ints, choice: Ints, room: int, stop: Bools, meter: Floats
) -> StateGraph:
    """`first` is each position's state in `plain` with nothing remembered, and `choice` each arc's among its arcs."""
    positions = len(first)
    position, memory = np.empty(room + 1, np.int32), np.empty(room + 1, np.int32)
    arc_start, head, source = np.empty(room + 2, np.int32), np.empty(room, np.int32), np.empty(room, np.int32)
    buckets = 1
    while buckets < room:
        buckets *= 2
    table, is_reached = np.zeros(buckets, np.int32), np.zeros(positions, np.bool_)
    state = size = arcs = wide(0)
    arc_start[0] = 0
    for seed in range(positions):
        # Whatever a walk remembers here is soon forgotten, so one state leads to all the cycles through a position.
        if not is_reached[seed]:
            size = max(size, _number(table, position, memory, size, seed, wide(first[seed])) + 1)
        while state < size:
            here = position[state]
            is_reached[here] = True
            for arc in range(graph.arc_start[here], graph.arc_start[here + 1]):
                if arcs == room or 4 * size > 3 * room or stop[0] or meter[DONE] > meter[LIMIT]:
                    return StateGraph(head[:0], head[:0], head[:0], head[:0], head[:0], head[:0], plain.share)
                source[arcs] = plain.arc_start[memory[state]] + choice[arc]
                head[arcs] = _number(
                    table, position, memory, size, wide(graph.head[arc]), wide(plain.head[source[arcs]])
                )
                size = max(size, wide(head[arcs]) + 1)
                arcs += 1
            meter[DONE] += 10 * STEP * (arcs - arc_start[state])
            state += 1
            arc_start[state] = arcs
    claims = (plain.claim_start, plain.claim, plain.share)
    return StateGraph(position[:state], arc_start[: state + 1], head[:arcs], source[:arcs], *claims)


@hot
def _number(table: Ints, position: Ints, memory: Ints, size: int, here: int, remembered: int) -> int:
    """Of the state, which is `size` if it is new. The table holds a state's number plus 1."""
    key = np.uint64(here) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(remembered) * np.uint64(0xBF58476D1CE4E5B9)
    bucket = int(np.int64(key >> np.uint64(32))) & (len(table) - 1)
    while table[bucket] and (position[table[bucket] - 1] != here or memory[table[bucket] - 1] != remembered):
        bucket = (bucket + 1) & (len(table) - 1)
    if not table[bucket]:
        position[size], memory[size], table[bucket] = here, remembered, size + 1
    return wide(table[bucket]) - 1
