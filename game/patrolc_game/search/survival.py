"""The two searches for meetings that may be missed. A label holds each opposing route's chance of being still unmet.

A meeting pays its gain times its own chance times that one. What the rest of a path can pay is linear in a label's
chances, so one label beats another if it leads even with each route at its worst.
"""

from typing import NamedTuple

import numpy as np

from patrolc_game.ir import ROUNDING, Floats, Ints
from patrolc_game.jit.kernels import hot, inner, kernel
from patrolc_game.search.labelling import (
    IGNORE_TIES,
    TABLE_CELLS,
    SearchSettings,
    descending,
    measure,
    must_stop,
    usable_in,
)
from patrolc_game.search.problem import PathProblem, Paths, is_end, meetings_at, room_for_paths, trace_back
from patrolc_game.work import CELL, DONE, STEP

_RIVALS = 24  # a comparison reads every route, and the best few labels beat most


class _Labels(NamedTuple):
    """Every label kept, in order. A node's are `first[node]` up to `first[node + 1]`."""

    first: Ints
    node: Ints
    parent: Ints
    value: Floats
    second: Floats
    row: Ints  # in `unmet`, which holds two layers at a time
    unmet: Floats


class _Completion(NamedTuple):
    """For each usable node and route: the range of what a path gains from entering the node on, if still unmet."""

    row: Ints
    most: Floats
    least: Floats


@kernel
def survival_beam(problem: PathProblem, width: int) -> Paths:
    """A good path to each usable end."""
    dag = problem.dag
    usable, widest = measure(problem)
    labels = _labels(problem, usable * width + 1, widest * width)
    for layer in range(1, len(dag.layer_start) - 1):
        for node in range(dag.layer_start[layer], dag.layer_start[layer + 1]):
            start = end = labels.first[node + 1] = labels.first[node]
            if not problem.usable[node]:
                continue
            for arc in range(dag.parent_start[node], dag.parent_start[node + 1]):
                for label in range(labels.first[dag.parent[arc]], labels.first[dag.parent[arc] + 1]):
                    value = labels.value[label] + _gain(problem, problem.gain, node, labels.unmet[labels.row[label]])
                    end = _rank(labels, start, end, width, label, value)
            for label in range(start, end):
                _settle(problem, labels, label, labels.parent[label], node, layer)
            labels.first[node + 1] = end
    return _ends(problem, labels, np.inf, True)


@hot
def _rank(labels: _Labels, start: int, end: int, width: int, parent: int, value: float) -> int:
    """Puts the offer among a node's labels, best first, and returns their new end."""
    rank = start
    while rank < end and labels.value[rank] > value:
        rank += 1
    # An equal value nearly always means an equal label.
    if rank == start + width or (rank < end and labels.value[rank] == value):
        return end
    end = min(end + 1, start + width)
    for at in range(end - 1, rank, -1):
        labels.value[at], labels.parent[at] = labels.value[at - 1], labels.parent[at - 1]
    labels.value[rank], labels.parent[rank] = value, parent
    return end


@kernel
def survival_search(problem: PathProblem, floor: float, settings: SearchSettings) -> Paths:
    """The best paths to each usable end, if they gain `floor` or more."""
    dag, ties = problem.dag, settings.ties != IGNORE_TIES
    usable, widest = measure(problem)
    if usable * problem.meetings.routes > TABLE_CELLS:
        return room_for_paths(0, dag, np.inf)
    routes = problem.meetings.routes
    settings.meter[DONE] += STEP * len(problem.usable) + 12 * CELL * usable * routes * (1 + ties)
    first = _completion(problem, problem.gain, usable)
    second = _completion(problem, problem.second_gain, usable) if ties else first
    additive, room = _additive(problem), settings.room + widest
    labels = _labels(problem, room * len(dag.layer_start), room)
    offers, bounds, unsearched = np.empty(room, np.int32), np.empty(room), -np.inf
    for layer in range(1, len(dag.layer_start) - 1):
        waiting = usable_in(problem, layer)
        for node in range(dag.layer_start[layer], dag.layer_start[layer + 1]):
            start = end = labels.first[node + 1] = labels.first[node]
            if not problem.usable[node]:
                continue
            count, most = 0, first.most[first.row[node]]
            for arc in range(dag.parent_start[node], dag.parent_start[node + 1]):
                for label in range(labels.first[dag.parent[arc]], labels.first[dag.parent[arc] + 1]):
                    bound = labels.value[label] + min(additive[node], _dot(labels.unmet[labels.row[label]], most))
                    if bound >= floor and count < room:
                        offers[count], bounds[count] = label, bound
                        count += 1
                    elif bound >= floor:
                        unsearched = max(unsearched, bound)
            waiting -= 1
            # A node may take several times its share, since most need less.
            left = room - (start - labels.first[dag.layer_start[layer]])
            share = min(left - waiting, 4 * left // (waiting + 1))
            for at in descending(bounds, count):
                settings.meter[DONE] += (STEP + 2 * CELL * routes) * (4 + min(end - start, _RIVALS) / 2)
                if must_stop(settings):
                    return room_for_paths(0, dag, np.inf)
                is_beaten = False
                # Equal labels sort side by side, so the latest few are rivals as well as the best.
                for turn in range(min(end - start, _RIVALS + 4)):
                    rival = labels.parent[end - 1 - turn if turn < 4 else start + turn - 4]
                    is_beaten = _beats(labels, rival, offers[at], first, second, node, settings)
                    if is_beaten:
                        break
                if not is_beaten and end - start == share:
                    unsearched = max(unsearched, bounds[at])
                    break
                if not is_beaten:
                    _settle(problem, labels, end, offers[at], node, layer)
                    end += 1
            labels.first[node + 1] = end
    return _ends(problem, labels, unsearched, False)


@inner
def _labels(problem: PathProblem, total: int, in_a_layer: int) -> _Labels:
    first, unmet = np.zeros(len(problem.usable) + 1, np.int32), np.empty((2 * in_a_layer, problem.meetings.routes))
    node, parent, row = np.empty(total, np.int32), np.empty(total, np.int32), np.empty(total, np.int32)
    labels = _Labels(first, node, parent, np.empty(total), np.empty(total), row, unmet)
    first[1], node[0], parent[0], row[0], labels.value[0], labels.second[0] = 1, 0, -1, 0, 0.0, 0.0
    for route in range(unmet.shape[1]):
        unmet[0, route] = 1.0
    return labels


@hot
def _gain(problem: PathProblem, gain: Floats, node: int, unmet: Floats) -> float:
    (low, high), total = meetings_at(problem, node), 0.0
    for meeting in range(low, high):
        total += gain[meeting] * problem.meetings.chance[meeting] * unmet[problem.meetings.route[meeting]]
    return total


@hot
def _settle(problem: PathProblem, labels: _Labels, label: int, parent: int, node: int, layer: int) -> None:
    """Writes the label that the parent becomes at the node."""
    row = layer % 2 * (len(labels.unmet) // 2) + label - labels.first[problem.dag.layer_start[layer]]
    before, after = labels.unmet[labels.row[parent]], labels.unmet[row]
    labels.node[label], labels.parent[label], labels.row[label] = node, parent, row
    labels.value[label] = labels.value[parent] + _gain(problem, problem.gain, node, before)
    labels.second[label] = labels.second[parent] + _gain(problem, problem.second_gain, node, before)
    for route in range(len(before)):
        after[route] = before[route]
    low, high = meetings_at(problem, node)
    for meeting in range(low, high):
        after[problem.meetings.route[meeting]] *= 1 - problem.meetings.chance[meeting]


@hot
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for at in range(len(first)):
        total += first[at] * second[at]
    return total


@hot
def _beats(
    labels: _Labels,
    rival: int,
    offer: int,
    first: _Completion,
    second: _Completion,
    node: int,
    settings: SearchSettings,
) -> bool:
    """For two labels about to enter the node."""
    lead = labels.value[rival] - labels.value[offer] + _least_lead(labels, rival, offer, first, node)
    if lead < -ROUNDING * abs(labels.value[offer]):
        return False
    if settings.ties == IGNORE_TIES or lead > settings.tolerance:
        return True
    lead = labels.second[rival] - labels.second[offer] + _least_lead(labels, rival, offer, second, node)
    return bool(lead >= -ROUNDING * abs(labels.second[offer]))


@hot
def _least_lead(labels: _Labels, rival: int, offer: int, completion: _Completion, node: int) -> float:
    ours, theirs = labels.unmet[labels.row[rival]], labels.unmet[labels.row[offer]]
    most, least, total = completion.most[completion.row[node]], completion.least[completion.row[node]], 0.0
    for route in range(len(ours)):
        difference = ours[route] - theirs[route]
        total += difference * (least[route] if difference > 0 else most[route])
    return total


@inner
def _completion(problem: PathProblem, gain: Floats, usable: int) -> _Completion:
    dag, shape = problem.dag, (usable, problem.meetings.routes)
    table = _Completion(np.empty(len(problem.usable), np.int32), np.empty(shape), np.empty(shape))
    for node in range(len(problem.usable) - 1, -1, -1):
        if not problem.usable[node]:
            continue
        usable = table.row[node] = usable - 1
        most, least, start = table.most[usable], table.least[usable], 0.0 if is_end(dag, node) else np.inf
        for route in range(len(most)):
            most[route], least[route] = -start, start
        for child in dag.child[dag.child_start[node] : dag.child_start[node + 1]]:
            if problem.usable[child]:
                most_below, least_below = table.most[table.row[child]], table.least[table.row[child]]
                for route in range(len(most)):
                    most[route] = most_below[route] if most_below[route] > most[route] else most[route]
                for route in range(len(most)):
                    least[route] = least_below[route] if least_below[route] < least[route] else least[route]
        low, high = meetings_at(problem, node)
        for meeting in range(low, high):
            route, chance = problem.meetings.route[meeting], problem.meetings.chance[meeting]
            most[route] = chance * gain[meeting] + (1 - chance) * most[route]
            least[route] = chance * gain[meeting] + (1 - chance) * least[route]
    return table


@inner
def _additive(problem: PathProblem) -> Floats:
    """The best way on from entering each node, if every positive gain counted in full."""
    dag, best = problem.dag, np.zeros(len(problem.usable))
    for node in range(len(best) - 1, -1, -1):
        if problem.usable[node]:
            for child in dag.child[dag.child_start[node] : dag.child_start[node + 1]]:
                best[node] = max(best[node], best[child])
            low, high = meetings_at(problem, node)
            for meeting in range(low, high):
                best[node] += max(0.0, problem.gain[meeting]) * problem.meetings.chance[meeting]
    return best


@inner
def _ends(problem: PathProblem, labels: _Labels, unsearched: float, best_only: bool) -> Paths:
    kept, count = np.empty(labels.first[-1], np.int32), 0
    for label in range(len(kept)):
        if is_end(problem.dag, labels.node[label]) and not (best_only and label > labels.first[labels.node[label]]):
            kept[count], count = label, count + 1
    found = room_for_paths(count, problem.dag, unsearched)
    for at in range(count):
        found.value[at], found.second[at] = labels.value[kept[at]], labels.second[kept[at]]
        trace_back(kept[at], labels.node, labels.parent, found.paths[at])
    return found
