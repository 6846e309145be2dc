"""What each opposing route can still pay from each node on: the bounds that prune the exact search."""

from typing import NamedTuple

import numpy as np

from patrolc_compiler.ir import Floats, Ints
from patrolc_compiler.search.jit import hot, inner
from patrolc_compiler.search.quest import Bits, Quest, bit, is_end, lowest_route, meetings_at, without_lowest


class Outlook(NamedTuple):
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
def outlook_of(quest: Quest, tolerance: float, ties: bool) -> Outlook:
    row = np.zeros(len(quest.usable), np.int32)
    rows = 0
    for node in range(len(row)):
        row[node] = rows
        rows += quest.usable[node]
    routes = quest.meetings.routes
    shape, second_shape, bits = (rows, routes), (rows, routes if ties else 0), (rows, routes // 64 + 1)
    outlook = Outlook(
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
        if quest.usable[node]:
            _extremes(quest, outlook, node)
            if ties:
                _seconds(quest, outlook, node, tolerance)
            _mark_undecided(outlook, row[node], ties)
            _additive(quest, outlook, node)
    return outlook


@hot
def _extremes(quest: Quest, outlook: Outlook, node: int) -> None:
    dag = quest.dag
    most, least = outlook.most[outlook.row[node]], outlook.least[outlook.row[node]]
    start = 0.0 if is_end(dag, node) else np.inf
    for route in range(len(most)):
        most[route], least[route] = -start, start
    for arc in range(dag.child_start[node], dag.child_start[node + 1]):
        if quest.usable[dag.child[arc]]:
            below = outlook.row[dag.child[arc]]
            most_below, least_below = outlook.most[below], outlook.least[below]
            for route in range(len(most)):
                most[route] = most_below[route] if most_below[route] > most[route] else most[route]
            for route in range(len(most)):
                least[route] = least_below[route] if least_below[route] < least[route] else least[route]
    low, high = meetings_at(quest, node)
    for meeting in range(low, high):
        most[quest.meetings.route[meeting]] = least[quest.meetings.route[meeting]] = quest.gain[meeting]


@hot
def _seconds(quest: Quest, outlook: Outlook, node: int, tolerance: float) -> None:
    dag, here = quest.dag, outlook.row[node]
    at_most, at_least = outlook.second_at_most[here], outlook.second_at_least[here]
    start = 0.0 if is_end(dag, node) else np.inf
    for route in range(len(at_most)):
        at_most[route], at_least[route] = -start, start
    for arc in range(dag.child_start[node], dag.child_start[node + 1]):
        if quest.usable[dag.child[arc]]:
            below = outlook.row[dag.child[arc]]
            for route in range(len(at_most)):
                if outlook.most[below, route] >= outlook.most[here, route] - tolerance:
                    at_most[route] = max(at_most[route], outlook.second_at_most[below, route])
                if outlook.least[below, route] <= outlook.least[here, route] + tolerance:
                    at_least[route] = min(at_least[route], outlook.second_at_least[below, route])
    low, high = meetings_at(quest, node)
    for meeting in range(low, high):
        route = quest.meetings.route[meeting]
        at_most[route] = at_least[route] = quest.second_gain[meeting]


@hot
def _mark_undecided(outlook: Outlook, here: int, ties: bool) -> None:
    most, least = outlook.most[here], outlook.least[here]
    for word in range(outlook.undecided.shape[1]):
        undecided = promising = np.uint64(0)
        for route in range(64 * word, min(64 * word + 64, len(most))):
            differs = most[route] != least[route]
            if ties:
                differs |= outlook.second_at_most[here, route] != outlook.second_at_least[here, route]
            undecided |= bit(route) * np.uint64(differs)
            promising |= bit(route) * np.uint64(most[route] != 0.0)
        outlook.undecided[here, word], outlook.promising[here, word] = undecided, undecided & promising


@hot
def _additive(quest: Quest, outlook: Outlook, node: int) -> None:
    dag, here = quest.dag, outlook.row[node]
    for arc in range(dag.child_start[node], dag.child_start[node + 1]):
        if quest.usable[dag.child[arc]]:
            below = outlook.row[dag.child[arc]]
            total = outlook.additive[below]
            for word in range(outlook.undecided.shape[1]):
                decided = outlook.promising[here, word] & ~outlook.undecided[below, word]
                while decided:
                    total += max(0.0, outlook.most[below, lowest_route(word, decided)])
                    decided = without_lowest(decided)
            outlook.additive[here] = max(outlook.additive[here], total)
