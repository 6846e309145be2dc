"""The evader's search on the clock: one sweep back through the night finds his best route for every first round.

A label is a node, the round in which his route ends, and a vector: for each of the plan's states in that node's round,
what the rest of the route is worth. The vector has a block for each chain, and a team's blocks multiply. A label
dominates another of its node if it does in every entry, and ends no later.
"""

from typing import NamedTuple

import numpy as np

from patrolc_game.ir import NOWHERE, Bools, Dag, Floats, Ints, Misses, Whereabouts
from patrolc_game.jit.kernels import hot, kernel, wide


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
    """Those of two rounds, in lists by node, and of the last rounds the ways that they go on."""

    values: Floats  # side, label, entry
    bound: Floats
    end: Ints
    following: Ints  # the next of its node, or the next free one
    head: Ints  # by node
    trail: Ints  # round modulo its length, label: its node, the node between the rounds, and the label that it leads to

    @staticmethod
    def of(count: int, entries: int, stays: int, dag: Dag) -> "Labels":
        end, following = np.empty((2, 2, count), np.int32)
        head, trail = np.full(len(dag.place), NOWHERE, np.int32), np.empty((stays + 1, count, 3), np.int32)
        return Labels(np.empty((2, count, entries)), np.empty((2, count)), end, following, head, trail)


@kernel
def sweep(dag: Dag, where: Whereabouts, layers: Layers, query: Query, labels: Labels, best: Best, stop: Bools) -> bool:
    """Raises `best` wherever a route beats it. False if it ran out of room, or was stopped."""
    rounds, step, size = len(best.value) - 1, where.layers_per_round, labels.values.shape[2]
    stepped, crossed, label = np.empty(size), np.empty(size), np.empty(size)
    floors, free, overall = np.empty((query.stays + 1, query.stays + 1)), np.zeros(2, np.int32), -np.inf
    for now in range(rounds + 1):
        if query.is_overall and best.nodes[now, 0] != NOWHERE:
            overall = max(overall, best.value[now])
    for now in range(rounds + 1, 0, -1):
        # This pass makes the labels of the round before `now`, from those of `now` and from the ends there.
        side, before = now % 2, now - 1
        free[0], free[1] = 0, NOWHERE
        _least_floors(best.value, before, query.stays, overall, floors)
        entries = wide(layers.first[now, -1] - layers.first[now, 0])
        for node in range(dag.layer_start[before * step], dag.layer_start[before * step + 1]):
            if query.is_end[node]:
                _fill_with_end(layers, before, query.final[node], label)
                _arrive(dag, where, layers, query, node, before, before, label)
                at = _offer(layers, query, labels, free, floors, node, before, before, label[:entries])
                if at == _FULL:
                    return False
                _note(labels, before, at, node, NOWHERE, NOWHERE)
        if now > rounds:
            continue
        for node in range(dag.layer_start[now * step], dag.layer_start[now * step + 1]):
            at = wide(labels.head[node])
            labels.head[node] = NOWHERE
            while at != NOWHERE:
                if stop[0]:
                    return False
                own, end = labels.values[side, at], wide(labels.end[side, at])
                _step_back(layers, now, own, stepped)
                for arc in range(dag.parent_start[node], dag.parent_start[node + 1]):
                    via = parent = wide(dag.parent[arc])
                    if step == 2:
                        parent = wide(dag.parent[dag.parent_start[via]])
                    if where.is_outside[parent]:
                        if not query.wanders[node] or end == min(rounds, now + query.stays - 1):
                            value = _worth(layers, before, stepped, query.watches, -np.inf)
                            if value > best.value[now] and value > overall:
                                _record(layers, labels, best, now, at, parent, via, stepped)
                                best.value[now] = value
                                if query.is_overall:
                                    overall = value
                        continue
                    if end - before + query.least_stay[parent] > query.stays:
                        continue
                    if step == 2 and where.location[via] != NOWHERE:
                        _copy(own, crossed, layers.first[now + 1, -1] - layers.first[now + 1, 0])
                        _meet(layers, now, where.location[via], query.caught[dag.place[via]], crossed)
                        _step_back(layers, now, crossed, label)
                    else:
                        _copy(stepped, label, entries)
                    _arrive(dag, where, layers, query, parent, before, end, label)
                    kept = _offer(layers, query, labels, free, floors, parent, before, end, label[:entries])
                    if kept == _FULL:
                        return False
                    _note(labels, before, kept, parent, via if step == 2 else NOWHERE, at)
                at = wide(labels.following[side, at])
    return True


_FULL = -2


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
def _note(labels: Labels, now: int, at: int, node: int, via: int, onward: int) -> None:
    if at != NOWHERE:
        row = labels.trail[now % len(labels.trail), at]
        row[0], row[1], row[2] = node, via, onward


@hot
def _offer(
    layers: Layers,
    query: Query,
    labels: Labels,
    free: Ints,
    floors: Floats,
    node: int,
    now: int,
    end: int,
    label: Floats,
) -> int:
    """Gives the label's place, or NOWHERE if it is beaten. `free` has the first unused one, and the last given back."""
    fewest, most = wide(query.least_stay[node]), query.stays - (end - now)
    if fewest > most:
        return NOWHERE
    bound, side = _worth(layers, now, label, query.watches, query.best_catch), now % 2
    if bound <= floors[fewest, most]:
        return NOWHERE
    following, count, worst = labels.following[side], 0, wide(NOWHERE)
    previous, at = wide(NOWHERE), wide(labels.head[node])
    while at != NOWHERE:
        after, other, other_end = wide(following[at]), labels.bound[side, at], wide(labels.end[side, at])
        are_alike = end == other_end or (
            not query.wanders[node] and (query.shuns_catch or min(end, other_end) - now >= query.response)
        )
        if are_alike and other >= bound and other_end <= end and _dominates(labels.values[side, at], label, len(label)):
            return NOWHERE
        if are_alike and other <= bound and end <= other_end and _dominates(label, labels.values[side, at], len(label)):
            if previous == NOWHERE:
                labels.head[node] = after
            else:
                following[previous] = after
            following[at], free[1] = free[1], at
        else:
            # A beam keeps some labels for each last round, or those that leave him no time would crowd out the rest.
            if end == other_end:
                count += 1
                if worst == NOWHERE or other < labels.bound[side, worst]:
                    worst = at
            previous = at
        at = after
    if count >= query.width:
        if labels.bound[side, worst] >= bound:
            return NOWHERE
        at = worst
    else:
        if free[1] != NOWHERE:
            at = wide(free[1])
            free[1] = following[at]
        elif free[0] < len(following):
            at = wide(free[0])
            free[0] += 1
        else:
            return _FULL
        following[at], labels.head[node] = labels.head[node], at
    labels.bound[side, at], labels.end[side, at] = bound, end
    _copy(label, labels.values[side, at], len(label))
    return at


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
