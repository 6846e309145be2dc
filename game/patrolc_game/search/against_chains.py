"""The evader's search against chains, backwards from where he ends.

A label is a node and a vector: for each state of the plan, what the rest of his route is worth from there. One round
back is a product with the chains' matrices. A label dominates another of its node if it does in every entry.

The vector is made of blocks. Where every catch pays alike, a block has one chain's chances of missing him, and a team's
blocks multiply. Otherwise the first block has a payoff in each joint state, and a second may have another to part ties.
"""

from typing import NamedTuple

import numpy as np

from patrolc_game.ir import NOWHERE, Bools, Dag, Floats, Ints, Misses, Whereabouts
from patrolc_game.jit.kernels import hot, kernel, wide

_MEAN_WEIGHT = 1e-3  # parts the labels of a beam that have the same best state


class Blocks(NamedTuple):
    first: Ints  # each block's first entry, and the end
    team_end: Bools  # whether the block is its team's last
    start: Ints  # the arcs, as in a chain
    to: Ints
    chance: Floats
    tail: Ints
    weight: Floats  # of each entry in its block, to an evader who does not watch
    share: Floats  # of each team
    by_state: Misses
    by_arc: Misses


class Question(NamedTuple):
    ends: Ints
    final: Floats  # for each block
    caught: Floats  # block, place; the last place answers for NOWHERE
    best_catch: float  # in the first block
    multiplies: bool
    watches: bool
    level: float  # if finite, the value is the second block's, in the states where the first reaches this
    floor: float
    keep: float  # the floor rises to this share of the best value; for chances only, unless it is 1
    width: int  # the most labels for a node
    usable: Bools  # his nodes


class Room(NamedTuple):
    """The labels of two rounds, in lists by node, and every label that was ever extended."""

    values: Floats  # side, label, entry
    rank: Floats
    following: Ints  # the next of its node, or the next free one
    origin: Ints  # in the history
    via: Ints  # the node between its round and the next, with `catch passing`
    head: Ints  # by node
    history: Ints  # rows of a node, the node after it, and the row after that

    @staticmethod
    def of(labels: int, entries: int, dag: Dag) -> "Room":
        following, origin, via = np.empty((3, 2, labels), np.int32)
        history = np.empty((labels * len(dag.layer_start), 3), np.int32)
        head = np.full(len(dag.place), NOWHERE, np.int32)
        return Room(np.empty((2, labels, entries)), np.empty((2, labels)), following, origin, via, head, history)


class Found(NamedTuple):
    value: Floats  # -inf where there is none
    row: Ints  # of the history, at his entry
    before: Ints  # the node before his entry
    states: Ints  # route, block: the one that he waits for


@kernel
def search_chains(
    dag: Dag, where: Whereabouts, blocks: Blocks, question: Question, room: Room, found: Found, stop: Bools
) -> bool:
    """Fills `found` with the best routes above the floor. False if it ran out of room, or was stopped."""
    size, step = len(blocks.weight), where.layers_per_round
    stepped, crossed, label, passes = np.empty(size), np.empty(size), np.empty(size), np.ones(len(blocks.to))
    states, free = np.zeros(len(blocks.team_end), np.int32), np.zeros(2, np.int32)
    floor, rows, side = question.floor, 0, 0
    _empty(free)
    for node in question.ends:
        for block in range(len(states)):
            for entry in range(blocks.first[block], blocks.first[block + 1]):
                stepped[entry] = question.final[block]
        _arrive(dag, where, blocks, question, node, stepped, label)
        if not _offer(blocks, question, room, free, side, node, label, NOWHERE, NOWHERE, floor):
            return False
    for layer in range(len(dag.layer_start) - 2, 0, -step):
        _empty(free)
        for node in range(dag.layer_start[layer], dag.layer_start[layer + 1]):
            at = wide(room.head[node])
            room.head[node] = NOWHERE
            while at != NOWHERE:
                if stop[0]:
                    return False
                own = room.values[side, at]
                if _bound(blocks, question, own) > _least_bound(question, floor):
                    room.history[rows, 0], room.history[rows, 1] = node, room.via[side, at]
                    room.history[rows, 2] = room.origin[side, at]
                    _step_back(blocks, own, stepped)
                    for arc in range(dag.parent_start[node], dag.parent_start[node + 1]):
                        via = before = wide(dag.parent[arc])
                        if step == 2:
                            before = wide(dag.parent[dag.parent_start[via]])
                        if where.is_outside[before]:
                            value = _value(blocks, question, stepped, states)
                            if value > floor:
                                _record(found, value, rows, via, states)
                                floor = max(floor, question.keep * value)
                            continue
                        if not question.usable[before]:
                            continue
                        ahead = stepped
                        if step == 2 and where.location[via] != NOWHERE:
                            _cross(dag, where, blocks, question, via, own, stepped, passes, crossed)
                            ahead = crossed
                        _arrive(dag, where, blocks, question, before, ahead, label)
                        if not _offer(blocks, question, room, free, 1 - side, before, label, rows, via, floor):
                            return False
                    rows += 1
                at = wide(room.following[side, at])
        side = 1 - side
    return True


@hot
def _empty(free: Ints) -> None:
    """`free` has the first label that was never used, and the last that was given back."""
    free[0], free[1] = 0, NOWHERE


@hot
def _step_back(blocks: Blocks, after: Floats, before: Floats) -> None:
    """Measured from one successor's value, so that a sure value stays exact."""
    for block in range(len(blocks.team_end)):
        first, end, is_constant = wide(blocks.first[block]), wide(blocks.first[block + 1]), True
        for entry in range(first, end):
            is_constant &= after[entry] == after[first]
        for entry in range(first, end):
            base, change = after[blocks.to[blocks.start[entry]]], 0.0
            if not is_constant:
                for arc in range(blocks.start[entry] + 1, blocks.start[entry + 1]):
                    change += blocks.chance[arc] * (after[blocks.to[arc]] - base)
            before[entry] = base + change


@hot
def _block_of(blocks: Blocks, entry: int, block: int) -> int:
    """For entries that come in order."""
    while blocks.first[block + 1] <= entry:
        block += 1
    return block


@hot
def _arrive(
    dag: Dag, where: Whereabouts, blocks: Blocks, question: Question, node: int, ahead: Floats, label: Floats
) -> None:
    """Takes in the chances of a catch on the node."""
    for entry in range(len(label)):
        label[entry] = ahead[entry]
    misses, location, block = blocks.by_state, where.location[node], wide(0)
    for at in range(misses.start[location], misses.start[location + 1]):
        entry = wide(misses.which[at])
        block = _block_of(blocks, entry, block)
        caught = question.caught[block, dag.place[node]]
        label[entry] = caught + misses.chance[at] * (label[entry] - caught)
    if where.sensor[node] > 0.0:
        for block in range(len(blocks.team_end)):
            if blocks.team_end[block]:
                caught = question.caught[block, dag.place[node]]
                for entry in range(blocks.first[block], blocks.first[block + 1]):
                    label[entry] = caught + (1.0 - where.sensor[node]) * (label[entry] - caught)


@hot
def _cross(
    dag: Dag,
    where: Whereabouts,
    blocks: Blocks,
    question: Question,
    via: int,
    after: Floats,
    stepped: Floats,
    passes: Floats,
    crossed: Floats,
) -> None:
    """Steps back again from the states that have an arc on which a unit passes him."""
    misses, location, block = blocks.by_arc, where.location[via], wide(0)
    for entry in range(len(crossed)):
        crossed[entry] = stepped[entry]
    for at in range(misses.start[location], misses.start[location + 1]):
        passes[misses.which[at]] = misses.chance[at]
    for at in range(misses.start[location], misses.start[location + 1]):
        entry, total = wide(blocks.tail[misses.which[at]]), 0.0
        block = _block_of(blocks, entry, block)
        caught = question.caught[block, dag.place[via]]
        for arc in range(blocks.start[entry], blocks.start[entry + 1]):
            total += blocks.chance[arc] * passes[arc] * (after[blocks.to[arc]] - caught)
        crossed[entry] = caught + total
    for at in range(misses.start[location], misses.start[location + 1]):
        passes[misses.which[at]] = 1.0


@hot
def _reduced(blocks: Blocks, label: Floats, block: int, watches: bool) -> float:
    first, end = wide(blocks.first[block]), wide(blocks.first[block + 1])
    if watches:
        most = label[first]
        for entry in range(first, end):
            most = max(most, label[entry])
        return float(most)
    change = 0.0
    for entry in range(first, end):
        change += blocks.weight[entry] * (label[entry] - label[first])
    return float(label[first] + change)


@hot
def _chance(blocks: Blocks, label: Floats, watches: bool) -> float:
    """Of being missed by every chain of the team that was drawn."""
    total, product, team = 0.0, 1.0, 0
    for block in range(len(blocks.team_end)):
        product *= _reduced(blocks, label, block, watches)
        if blocks.team_end[block]:
            total += blocks.share[team] * product
            product, team = 1.0, team + 1
    return total


@hot
def _bound(blocks: Blocks, question: Question, label: Floats) -> float:
    """Neither the greatest chance of a miss nor the mean grows as the route does."""
    if question.multiplies:
        return _chance(blocks, label, question.watches)
    return max(question.best_catch, _reduced(blocks, label, 0, True))


@hot
def _least_bound(question: Question, floor: float) -> float:
    return floor if question.level == -np.inf else np.nextafter(question.level, -np.inf)


@hot
def _value(blocks: Blocks, question: Question, label: Floats, states: Ints) -> float:
    """Of coming in the next round. It leaves in `states` the one that a watcher would pick in each block."""
    if question.level > -np.inf:
        size, best = wide(blocks.first[1]), -np.inf
        if not question.watches:
            return _reduced(blocks, label, 1, False) if _reduced(blocks, label, 0, False) >= question.level else best
        for entry in range(size):
            if label[entry] >= question.level and label[size + entry] > best:
                best, states[0] = label[size + entry], entry
        return best
    for block in range(len(states)):
        pick = first = wide(blocks.first[block])
        for entry in range(first, blocks.first[block + 1]):
            # Of equal states, the commonest is the one that he will see.
            if label[entry] > label[pick] or (
                label[entry] == label[pick] and blocks.weight[entry] > blocks.weight[pick]
            ):
                pick = entry
        states[block] = pick - first
    if question.multiplies:
        return _chance(blocks, label, question.watches)
    return _reduced(blocks, label, 0, question.watches)


@hot
def _record(found: Found, value: float, row: int, before: int, states: Ints) -> None:
    least = 0
    for at in range(len(found.value)):
        if found.value[at] < found.value[least]:
            least = at
    if value > found.value[least]:
        found.value[least], found.row[least], found.before[least] = value, row, before
        for block in range(len(states)):
            found.states[least, block] = states[block]


@hot
def _offer(
    blocks: Blocks,
    question: Question,
    room: Room,
    free: Ints,
    side: int,
    node: int,
    label: Floats,
    origin: int,
    via: int,
    floor: float,
) -> bool:
    """Keeps the label unless it is beaten. False if there is no room for it."""
    bound = _bound(blocks, question, label)
    if bound <= _least_bound(question, floor):
        return True
    mean = _chance(blocks, label, False) if question.multiplies else _reduced(blocks, label, 0, False)
    rank = bound + _MEAN_WEIGHT * mean if question.multiplies else mean
    following, count, worst = room.following[side], 0, wide(NOWHERE)
    previous, at = wide(NOWHERE), wide(room.head[node])
    while at != NOWHERE:
        after = wide(following[at])
        if room.rank[side, at] >= rank and _dominates(room.values[side, at], label):
            return True
        if room.rank[side, at] <= rank and _dominates(label, room.values[side, at]):
            if previous == NOWHERE:
                room.head[node] = after
            else:
                following[previous] = after
            following[at], free[1] = free[1], at
        else:
            if worst == NOWHERE or room.rank[side, at] < room.rank[side, worst]:
                worst = at
            previous, count = at, count + 1
        at = after
    if count >= question.width:
        if room.rank[side, worst] >= rank:
            return True
        at = worst
    else:
        if free[1] != NOWHERE:
            at = wide(free[1])
            free[1] = following[at]
        elif free[0] < len(following):
            at = wide(free[0])
            free[0] += 1
        else:
            return False
        following[at], room.head[node] = room.head[node], at
    room.rank[side, at], room.origin[side, at], room.via[side, at] = rank, origin, via
    kept = room.values[side, at]
    for entry in range(len(label)):
        kept[entry] = label[entry]
    return True


@hot
def _dominates(label: Floats, other: Floats) -> bool:
    for entry in range(len(label)):  # noqa: SIM110
        if label[entry] < other[entry]:
            return False
    return True
