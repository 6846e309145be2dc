"""The quick search: a few labels at each node. It proves nothing."""

from typing import NamedTuple

import numpy as np

from patrolc_game.ir import Floats, Ints
from patrolc_game.jit.kernels import hot, kernel
from patrolc_game.search.problem import Bits, PathProblem, Paths, bit, is_end, meetings_at, room_for_paths, trace_back


class _Labels(NamedTuple):
    """A node's labels are `first[node]` up to `first[node + 1]`, best first."""

    first: Ints
    node: Ints
    parent: Ints
    value: Floats
    met: Bits


@kernel
def beam(problem: PathProblem, width: int) -> Paths:
    """A good path to each usable end."""
    nodes, usable, ends = len(problem.usable), 0, 0
    for node in range(nodes):
        usable += problem.usable[node]
        ends += problem.usable[node] and is_end(problem.dag, node)
    room = usable * width + 1
    met = np.empty((room, problem.meetings.routes // 64 + 1), np.uint64)
    first = np.zeros(nodes + 1, np.int32)
    labels = _Labels(first, np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room), met)
    first[1], labels.node[0], labels.parent[0], labels.value[0] = 1, 0, -1, 0.0
    for word in range(met.shape[1]):
        met[0, word] = 0
    found = room_for_paths(ends, problem.dag, np.inf)
    for node in range(1, nodes):
        first[node + 1] = first[node]
        if problem.usable[node]:
            _enter(problem, labels, node, width)
            if is_end(problem.dag, node):
                ends -= 1
                found.value[ends] = labels.value[first[node]]
                trace_back(first[node], labels.node, labels.parent, found.paths[ends])
    return found


@hot
def _enter(problem: PathProblem, labels: _Labels, node: int, width: int) -> None:
    dag, first, met = problem.dag, labels.first, labels.met
    low, high = meetings_at(problem, node)
    routes, gains = problem.meetings.route[low:high], problem.gain[low:high]
    most = 0.0
    for gain in gains:
        most += max(gain, 0.0)
    for arc in range(dag.parent_start[node], dag.parent_start[node + 1]):
        parent = dag.parent[arc]
        for label in range(first[parent], first[parent + 1]):
            value = labels.value[label]
            if first[node + 1] - first[node] == width and value + most <= labels.value[first[node + 1] - 1]:
                break
            already = met[label]
            for at in range(len(routes)):
                value += gains[at] * ((already[np.uint32(routes[at]) >> 6] & bit(routes[at])) == 0)
            _offer(labels, node, label, value, width)
    for label in range(first[node], first[node + 1]):
        labels.node[label] = node
        for word in range(met.shape[1]):
            met[label, word] = met[labels.parent[label], word]
        for route in routes:
            met[label, np.uint32(route) >> 6] |= bit(route)


@hot
def _offer(labels: _Labels, node: int, parent: int, value: float, width: int) -> None:
    start, end = labels.first[node], labels.first[node + 1]
    rank = start
    while rank < end and labels.value[rank] > value:
        rank += 1
    # An equal value nearly always means an equal label.
    if rank == start + width or (rank < end and labels.value[rank] == value):
        return
    end = labels.first[node + 1] = min(end + 1, start + width)
    for at in range(end - 1, rank, -1):
        labels.value[at], labels.parent[at] = labels.value[at - 1], labels.parent[at - 1]
    labels.value[rank], labels.parent[rank] = value, parent
