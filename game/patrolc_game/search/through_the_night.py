"""The evader's search on the clock: one sweep back through the night finds his best route for every first round.

A label is a node, the round in which his route ends, and a vector: for each of the plan's states in that node's round,
what the rest of the route is worth. The vector has a block for each chain, and a team's blocks multiply. A label
dominates another of its node if it does in every entry, and ends no later.
"""

from typing import NamedTuple

import numpy as np

from patrolc_game.ir import NOWHERE, Bools, Dag, Floats, Ints, Misses, Whereabouts
from patrolc_game.jit.kernels import hot, kernel, wide
from patrolc_game.search.problem import Bits


class Layers(NamedTuple):
    """The states of some chains, round by round from -1, and within a round chain by chain."""

    first: Ints  # round + 1, block: its first state, and the round's end
    team_end: Bools  # whether the block is its team's last
    share: Floats  # of each block's team
    start: Ints  # the arcs, as in a chain
    to: Ints
    chance: Floats
    law: Floats
    misses: Misses  # by round, times the locations, plus his location; a state may be listed once for each unit


class Query(NamedTuple):
    is_end: Bools  # his nodes
    final: Floats  # by node
    caught: Floats  # by place; the last answers for NOWHERE
    best_catch: float
    least_stay: Ints
    wanders: Bools
    stays: int
    response: int
    watches: bool
    shuns_catch: bool  # so a sensor that is too late never harms him
    is_overall: bool  # only the best route of the whole night is wanted
    width: int  # the most labels for a node


class Best(NamedTuple):
    """By the round in which he comes."""

    value: Floats  # it starts as the floor, which is infinite where he may not come
    nodes: Ints  # round, step: the node before his entry, and then his route; the first is NOWHERE if none was found
    states: Ints  # round, block: the one that he waits for


class Labels(NamedTuple):
    """Those of two rounds, node by node, and of the last rounds the ways that they go on."""

    values: Floats  # side, label, entry
    stepped: Floats  # label, entry: those of the later round, one step back
    end: Ints  # side, label
    span: Ints  # by node: its first label, and the end
    trail: Ints  # round modulo its length, label: its node, the node between the rounds, and the label that it leads to
    # The candidates for one node:
    pending: Floats
    facts: Ints  # rows of an end, the node between the rounds, the label that it leads to, and a place in their order
    rank: Floats
    marks: Bits  # of those that are kept

    @staticmethod
    def of(count: int, entries: int, stays: int, dag: Dag) -> "Labels":
        values = np.empty((4, count, entries))
        end, span = np.empty((2, count), np.int32), np.zeros((len(dag.place), 2), np.int32)
        trail, facts = np.empty((stays + 1, count, 3), np.int32), np.empty((count, 4), np.int32)
        marks = np.empty((count, 2), np.uint64)
        return Labels(values[:2], values[2], end, span, trail, values[3], facts, np.empty(count), marks)


_FULL = -1
_FEWEST_MARKED = 8  # candidates; fewer are as soon compared in full
_MEAN_WEIGHT = 1e-3  # parts the labels that have the same bound


@kernel
def sweep(dag: Dag, where: Whereabouts, layers: Layers, query: Query, labels: Labels, best: Best, stop: Bools) -> bool:
    """Raises `best` wherever a route beats it. False if it ran out of room, or was stopped."""
    rounds, step, overall = len(best.value) - 1, where.layers_per_round, -np.inf
    floors, spare = np.empty((query.stays + 1, query.stays + 1)), np.empty((2, labels.values.shape[2]))
    is_wanted, counts = query.is_end.copy(), np.empty(query.stays + 1, np.int32)
    for now in range(rounds + 1):
        if query.is_overall and best.nodes[now, 0] != NOWHERE:
            overall = max(overall, best.value[now])
    for now in range(rounds, 0, -1):
        count = wide(0)
        _least_floors(best.value, now, query.stays, overall, floors)
        for node in range(dag.layer_start[now * step], dag.layer_start[now * step + 1]):
            if is_wanted[node]:
                pending = _gather(dag, where, layers, query, labels, floors, node, now, spare[0])
                if pending == _FULL or count + pending > len(labels.rank) or stop[0]:
                    return False
                size = layers.first[now + 1, -1] - layers.first[now + 1, 0]
                labels.span[node, 0] = count
                labels.span[node, 1] = count = _sift(query, labels, node, now, size, pending, count, spare, counts)
        for at in range(count):
            _step_back(layers, now, labels.values[now % 2, at], labels.stepped[at])
            node, end = wide(labels.trail[now % len(labels.trail), at, 0]), labels.end[now % 2, at]
            for arc in range(dag.parent_start[node], dag.parent_start[node + 1]):
                via = parent = wide(dag.parent[arc])
                if step == 2:
                    parent = wide(dag.parent[dag.parent_start[via]])
                if not where.is_outside[parent]:
                    is_wanted[parent] = True
                elif not query.wanders[node] or end == min(rounds, now + query.stays - 1):
                    value = _worth(layers, now - 1, labels.stepped[at], query.watches, -np.inf)
                    if value > best.value[now] and value > overall:
                        _record(layers, labels, best, now, at, parent, via, labels.stepped[at])
                        best.value[now] = value
                        overall = value if query.is_overall else overall
    return True


@hot
def _gather(
    dag: Dag,
    where: Whereabouts,
    layers: Layers,
    query: Query,
    labels: Labels,
    floors: Floats,
    node: int,
    now: int,
    spare: Floats,
) -> int:
    """Makes the node's candidates, from its children's labels and from ending there, and counts them."""
    count, size = wide(0), layers.first[now + 1, -1] - layers.first[now + 1, 0]
    if query.is_end[node]:
        _fill_with_end(layers, now, query.final[node], labels.pending[0])
        count += _is_promising(dag, where, layers, query, labels, floors, node, now, now, count)
        labels.facts[0, 1] = labels.facts[0, 2] = NOWHERE
    for arc in range(dag.child_start[node], dag.child_start[node + 1]):
        via, child = wide(NOWHERE), wide(dag.child[arc])
        if where.layers_per_round == 2:
            via, child = child, wide(dag.child[dag.child_start[child]])
        for at in range(labels.span[child, 0], labels.span[child, 1]):
            end = wide(labels.end[1 - now % 2, at])
            if end - now + query.least_stay[node] > query.stays:
                continue
            if count == len(labels.rank):
                return _FULL
            if via != NOWHERE and where.location[via] != NOWHERE:
                _copy(labels.values[1 - now % 2, at], spare, layers.first[now + 2, -1] - layers.first[now + 2, 0])
                _meet(layers, now + 1, where.location[via], query.caught[dag.place[via]], spare)
                _step_back(layers, now + 1, spare, labels.pending[count])
            else:
                _copy(labels.stepped[at], labels.pending[count], size)
            labels.facts[count, 1], labels.facts[count, 2] = via, at
            count += _is_promising(dag, where, layers, query, labels, floors, node, now, end, count)
    return count


@hot
def _is_promising(
    dag: Dag,
    where: Whereabouts,
    layers: Layers,
    query: Query,
    labels: Labels,
    floors: Floats,
    node: int,
    now: int,
    end: int,
    at: int,
) -> bool:
    """Brings a candidate onto the node, and ranks it above any that it dominates."""
    label, fewest, most = labels.pending[at], wide(query.least_stay[node]), query.stays - (end - now)
    if fewest > most:
        return False
    _arrive(dag, where, layers, query, node, now, end, label)
    bound, whole = _worth(layers, now, label, query.watches, query.best_catch), 0.0
    if query.watches or not query.shuns_catch:
        whole = _worth(layers, now, label, False, -np.inf)
    labels.rank[at], labels.facts[at, 0] = bound + _MEAN_WEIGHT * whole, end
    return bool(bound > floors[fewest, most])


@hot
def _sift(
    query: Query, labels: Labels, node: int, now: int, size: int, pending: int, first: int, levels: Floats, counts: Ints
) -> int:
    """Keeps the candidates that none dominates, from this label on, and gives the end.

    A label's marks say which entries lie below the candidates' mean, and which below their greatest. One that dominates
    another has no mark that the other lacks, which rules out nearly every pair at a glance.
    """
    values, ends, marks, count = labels.values[now % 2], labels.end[now % 2], labels.marks, first
    marked = size if pending >= _FEWEST_MARKED else 0
    _sort(labels, pending)
    for entry in range(marked):
        levels[0, entry], levels[1, entry] = 0.0, -np.inf
    for at in range(pending):
        counts[labels.facts[at, 0] - now] = 0
        for entry in range(marked):
            levels[0, entry] += labels.pending[at, entry] / pending
            levels[1, entry] = max(levels[1, entry], labels.pending[at, entry])
    for turn in range(pending):
        at = labels.facts[turn, 3]
        label, end = labels.pending[at], labels.facts[at, 0]
        # A beam keeps some labels for each last round, or those that leave him no time would crowd out the rest.
        is_beaten, low, lower = counts[end - now] >= query.width, np.uint64(0), np.uint64(0)
        for entry in range(0 if is_beaten else marked):
            lower |= np.uint64(label[entry] < levels[0, entry]) << np.uint64(entry % 64)
            low |= np.uint64(label[entry] < levels[1, entry]) << np.uint64(entry % 64)
        for other in range(first, first if is_beaten else count):
            if not (marks[other, 0] & ~lower | marks[other, 1] & ~low) and ends[other] <= end:
                is_as_good = not query.wanders[node] and (query.shuns_catch or ends[other] - now >= query.response)
                if (ends[other] == end or is_as_good) and _dominates(values[other], label, size):
                    is_beaten = True
                    break
        if not is_beaten:
            _copy(label, values[count], size)
            row = labels.trail[now % len(labels.trail), count]
            row[0], row[1], row[2] = node, labels.facts[at, 1], labels.facts[at, 2]
            ends[count], marks[count, 0], marks[count, 1] = end, lower, low
            counts[end - now] += 1
            count += 1
    return count


@hot
def _sort(labels: Labels, count: int) -> None:
    """Puts the candidates in order, the best rank first and then the soonest end, by Shell's method."""
    facts, rank, gap = labels.facts, labels.rank, 1
    for at in range(count):
        facts[at, 3] = at
    while 3 * gap < count:
        gap = 3 * gap + 1
    while gap:
        for turn in range(gap, count):
            own, at = facts[turn, 3], turn
            while at >= gap:
                other = facts[at - gap, 3]
                if rank[other] > rank[own] or (rank[other] == rank[own] and facts[other, 0] <= facts[own, 0]):
                    break
                facts[at, 3], at = other, at - gap
            facts[at, 3] = own
        gap //= 3


@hot
def _copy(source: Floats, copy: Floats, size: int) -> None:
    for entry in range(size):
        copy[entry] = source[entry]


@hot
def _least_floors(value: Floats, now: int, stays: int, overall: float, floors: Floats) -> None:
    """`floors[a, b]` is the least for one who has been here at least `a` rounds and at most `b`."""
    for fewest in range(1, stays + 1):
        least = np.inf
        for most in range(fewest, stays + 1):
            if now - most >= 0:
                least = min(least, value[now - most + 1])
            floors[fewest, most] = max(least, overall)


@hot
def _fill_with_end(layers: Layers, now: int, final: float, label: Floats) -> None:
    first = layers.first[now + 1]
    for block in range(len(layers.team_end)):
        for state in range(first[block], first[block + 1]):
            label[state - first[0]] = final if layers.team_end[block] else 1.0


@hot
def _step_back(layers: Layers, now: int, after: Floats, before: Floats) -> None:
    """Measured from one successor's value, so that a sure value stays exact."""
    first, next_first = wide(layers.first[now, 0]), wide(layers.first[now + 1, 0])
    for state in range(first, next_first):
        base, change = after[layers.to[layers.start[state]] - next_first], 0.0
        for arc in range(layers.start[state] + 1, layers.start[state + 1]):
            change += layers.chance[arc] * (after[layers.to[arc] - next_first] - base)
        before[state - first] = base + change


@hot
def _meet(layers: Layers, now: int, location: int, caught: float, label: Floats) -> None:
    misses, first = layers.misses, wide(layers.first[now + 1, 0])
    cell = now * ((len(misses.start) - 1) // (len(layers.first) - 1)) + location
    for at in range(misses.start[cell], misses.start[cell + 1]):
        entry = misses.which[at] - first
        label[entry] = caught + misses.chance[at] * (label[entry] - caught)


@hot
def _arrive(
    dag: Dag, where: Whereabouts, layers: Layers, query: Query, node: int, now: int, end: int, label: Floats
) -> None:
    """Takes in the chances of a catch on the node."""
    caught, first = query.caught[dag.place[node]], layers.first[now + 1]
    _meet(layers, now, where.location[node], caught, label)
    if where.sensor[node] > 0.0 and (query.wanders[node] or end - now >= query.response):
        for block in range(len(layers.team_end)):
            if layers.team_end[block]:
                for entry in range(first[block] - first[0], first[block + 1] - first[0]):
                    label[entry] = caught + (1.0 - where.sensor[node]) * (label[entry] - caught)


@hot
def _worth(layers: Layers, now: int, label: Floats, watches: bool, least: float) -> float:
    """With no entry below `least`. If that is the best catch, nothing earlier on his route can make it more."""
    first, total, product = layers.first[now + 1], 0.0, 1.0
    for block in range(len(layers.team_end)):
        base = own = max(least, label[first[block] - first[0]])
        for state in range(first[block] + 1, first[block + 1]):
            value = max(least, label[state - first[0]])
            own = max(own, value) if watches else own + layers.law[state] * (value - base)
        product *= own
        if layers.team_end[block]:
            total, product = total + layers.share[block] * product, 1.0
    return float(total)


@hot
def _record(
    layers: Layers, labels: Labels, best: Best, now: int, at: int, outside: int, via: int, values: Floats
) -> None:
    nodes, first = best.nodes[now], layers.first[now]
    nodes[0], nodes[1], count = outside, via, 1 if via == outside else 2
    for block in range(len(layers.team_end)):
        pick = wide(first[block])
        for state in range(first[block], first[block + 1]):
            lead = values[state - first[0]] - values[pick - first[0]]
            # Of equal states, the commonest is the one that he will see.
            if lead > 0.0 or (lead == 0.0 and layers.law[state] > layers.law[pick]):
                pick = state
        best.states[now, block] = pick
    while at != NOWHERE:
        row = labels.trail[now % len(labels.trail), at]
        nodes[count], count = row[0], count + 1
        if row[1] != NOWHERE:
            nodes[count], count = row[1], count + 1
        now, at = now + 1, wide(row[2])
    for rest in range(count, len(nodes)):
        nodes[rest] = NOWHERE


@hot
def _dominates(label: Floats, other: Floats, size: int) -> bool:
    for entry in range(size):  # noqa: SIM110
        if label[entry] < other[entry]:
            return False
    return True


@kernel
def play(where: Whereabouts, layers: Layers, best: Best, watches: bool, free: Floats) -> None:
    """Plays each route forwards. `free` gets, by round and step, the chance that no unit has caught him yet."""
    step, size = where.layers_per_round, 0
    for now in range(len(layers.first)):
        size = max(size, layers.first[now, -1] - layers.first[now, 0])
    mass, ahead = np.empty(size), np.empty(size)
    for comes in range(1, len(best.value)):
        nodes, first = best.nodes[comes], layers.first[comes]
        if nodes[0] == NOWHERE:
            continue
        for block in range(len(layers.team_end)):
            for state in range(first[block], first[block + 1]):
                is_picked = 1.0 if state == best.states[comes, block] else 0.0
                mass[state - first[0]] = is_picked if watches else layers.law[state]
        for at in range(1, len(nodes)):
            if nodes[at] == NOWHERE:
                break
            now = comes + (at - 1) // step
            before, first = layers.first[now], layers.first[now + 1]
            if (at - 1) % step == 0:
                for entry in range(first[-1] - first[0]):
                    ahead[entry] = 0.0
                for state in range(before[0], before[-1]):
                    for arc in range(layers.start[state], layers.start[state + 1]):
                        ahead[layers.to[arc] - first[0]] += mass[state - before[0]] * layers.chance[arc]
                mass, ahead = ahead, mass
            if where.location[nodes[at]] != NOWHERE:
                _meet(layers, now, where.location[nodes[at]], 0.0, mass)
            total, product = 0.0, 1.0
            for block in range(len(layers.team_end)):
                own = 0.0
                for entry in range(first[block] - first[0], first[block + 1] - first[0]):
                    own += mass[entry]
                product *= own
                if layers.team_end[block]:
                    total, product = total + layers.share[block] * product, 1.0
            free[comes, at] = total
