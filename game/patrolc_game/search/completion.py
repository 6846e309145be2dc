"""What each opposing route can still pay from each node on: the bounds that prune the exact search."""

from typing import NamedTuple

import numpy as np

from patrolc_game.ir import Floats, Ints
from patrolc_game.jit.kernels import hot, inner
from patrolc_game.search.problem import Bits, PathProblem, bit, is_end, lowest_route, meetings_at, without_lowest


class CompletionBounds(NamedTuple):
    """Rows are the usable nodes and columns the routes, for a path that enters the node with the route unmet."""

    row: Ints
    most: Floats
    least: Floats
    second_at_most: Floats  # the highest second gain among the ways on that tie with `most`
    second_at_least: Floats  # the lowest among those that tie with `least`
    undecided: Bits  # routes whose gain still depends on the way on
    promising: Bits  # undecided routes whose `most` is not zero
    additive: Floats  # the best way on if every positive gain counted, but for a meeting that merely lasts


@inner
def completion_of(problem: PathProblem, tolerance: float, ties: bool) -> CompletionBounds:
    row = np.zeros(len(problem.usable), np.int32)
    rows = 0
    for node in range(len(row)):
        row[node] = rows
        rows += problem.usable[node]
    routes = problem.meetings.routes
    shape, second_shape, bits = (rows, routes), (rows, routes if ties else 0), (rows, routes // 64 + 1)
    completion = CompletionBounds(
        row,
        np.empty(shape),
        np.empty(shape),
        np.empty(second_shape),
        np.empty(second_shape),
        np.empty(bits, np.uint64),
        np.empty(bits, np.uint64),
        np.zeros(rows),
    )
    for node in range(len(row) - 1, -1, -1):
        if problem.usable[node]:
            _extremes(problem, completion, node)
            if ties:
                _seconds(problem, completion, node, tolerance)
            _mark_undecided(completion, row[node], ties)
            _additive(problem, completion, node)
    return completion


@hot
def _extremes(problem: PathProblem, completion: CompletionBounds, node: int) -> None:
    dag = problem.dag
    most, least = completion.most[completion.row[node]], completion.least[completion.row[node]]
    start = 0.0 if is_end(dag, node) else np.inf
    for route in range(len(most)):
        most[route], least[route] = -start, start
    for arc in range(dag.child_start[node], dag.child_start[node + 1]):
        if problem.usable[dag.child[arc]]:
            below = completion.row[dag.child[arc]]
            most_below, least_below = completion.most[below], completion.least[below]
            for route in range(len(most)):
                most[route] = most_below[route] if most_below[route] > most[route] else most[route]
            for route in range(len(most)):
                least[route] = least_below[route] if least_below[route] < least[route] else least[route]
    low, high = meetings_at(problem, node)
    for meeting in range(low, high):
        most[problem.meetings.route[meeting]] = least[problem.meetings.route[meeting]] = problem.gain[meeting]


@hot
def _seconds(problem: PathProblem, completion: CompletionBounds, node: int, tolerance: float) -> None:
    dag, here = problem.dag, completion.row[node]
    at_most, at_least = completion.second_at_most[here], completion.second_at_least[here]
    start = 0.0 if is_end(dag, node) else np.inf
    for route in range(len(at_most)):
        at_most[route], at_least[route] = -start, start
    for arc in range(dag.child_start[node], dag.child_start[node + 1]):
        if problem.usable[dag.child[arc]]:
            below = completion.row[dag.child[arc]]
            for route in range(len(at_most)):
                if completion.most[below, route] >= completion.most[here, route] - tolerance:
                    at_most[route] = max(at_most[route], completion.second_at_most[below, route])
                if completion.least[below, route] <= completion.least[here, route] + tolerance:
                    at_least[route] = min(at_least[route], completion.second_at_least[below, route])
    low, high = meetings_at(problem, node)
    for meeting in range(low, high):
        route = problem.meetings.route[meeting]
        at_most[route] = at_least[route] = problem.second_gain[meeting]


@hot
def _mark_undecided(completion: CompletionBounds, here: int, ties: bool) -> None:
    most, least = completion.most[here], completion.least[here]
    for word in range(completion.undecided.shape[1]):
        undecided = promising = np.uint64(0)
        for route in range(64 * word, min(64 * word + 64, len(most))):
            differs = most[route] != least[route]
            if ties:
                differs |= completion.second_at_most[here, route] != completion.second_at_least[here, route]
            undecided |= bit(route) * np.uint64(differs)
            promising |= bit(route) * np.uint64(most[route] != 0.0)
        completion.undecided[here, word], completion.promising[here, word] = undecided, undecided & promising


@hot
def _additive(problem: PathProblem, completion: CompletionBounds, node: int) -> None:
    dag, here = problem.dag, completion.row[node]
    for arc in range(dag.child_start[node], dag.child_start[node + 1]):
        if problem.usable[dag.child[arc]]:
            below = completion.row[dag.child[arc]]
            total = completion.additive[below]
            for word in range(completion.undecided.shape[1]):
                decided = completion.promising[here, word] & ~completion.undecided[below, word]
                while decided:
                    total += max(0.0, completion.most[below, lowest_route(word, decided)])
                    decided = without_lowest(decided)
            completion.additive[here] = max(completion.additive[here], total)
