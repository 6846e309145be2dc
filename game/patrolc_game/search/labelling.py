"""The exact search. A label is a node and the set of routes whose gain is still undecided.

A label is dropped only if a bound shows that it cannot reach the floor, or if another label at its node
is at least as good however the path goes on. What does not fit is reported as `Paths.unsearched`.
"""

from typing import NamedTuple

import numpy as np

from patrolc_game.ir import ROUNDING, Bools, Floats, Ints
from patrolc_game.jit.kernels import hot, inner, kernel
from patrolc_game.search.completion import CompletionBounds, completion_of
from patrolc_game.search.problem import (
    Bits,
    PathProblem,
    Paths,
    is_end,
    lowest_route,
    random_share,
    room_for_paths,
    trace_back,
    without_lowest,
)
from patrolc_game.work import CELL, DONE, LIMIT, STEP

IGNORE_TIES = 0
BREAK_TIES = 1  # among the paths that tie, keep one with the highest second gain
COUNT_TIES = 2  # keep them all, as a count and one drawn at random

_RIVALS = 96  # comparing a label with all others at its node is quadratic, and the best beat most
TABLE_CELLS = 12_000_000  # keeps the completion bounds within 400 MB
# A label's numbers.
_VALUE, _SECOND, _WAYS, _OPTIMISTIC, _BOUND = 0, 1, 2, 3, 4


class SearchSettings(NamedTuple):
    ties: int
    tolerance: float  # values this close tie
    noise: float  # rounding in a value
    second_noise: float
    room: int  # labels in a layer
    random: Bits
    stop: Bools  # another thread sets this to end the search
    meter: Floats  # of the thread that searches


class _Labels(NamedTuple):
    undecided: Bits
    numbers: Floats
    parent: Ints


class _History(NamedTuple):
    """Every label kept, in order. A node's are `first[node]` up to `first[node + 1]`."""

    first: Ints
    node: Ints
    parent: Ints


@kernel
def label_search(problem: PathProblem, floor: float, settings: SearchSettings) -> Paths:
    """The best path to each usable end, if it gains `floor` or more."""
    dag, nodes = problem.dag, len(problem.usable)
    usable, widest = measure(problem)
    if usable * problem.meetings.routes > TABLE_CELLS:
        return room_for_paths(0, dag, np.inf)
    settings.meter[DONE] += STEP * nodes + 12 * CELL * usable * problem.meetings.routes
    completion = completion_of(problem, settings.tolerance, settings.ties != IGNORE_TIES)
    room, words = settings.room + widest, completion.undecided.shape[1]
    above, here, offers = _labels(room, words), _labels(room, words), _labels(2 * room, words)
    everything = room * len(dag.layer_start)
    history = _History(np.zeros(nodes + 1, np.int32), np.empty(everything, np.int32), np.empty(everything, np.int32))
    ends, end_count = _labels(room, 0), 0
    _root(completion, above, history, settings.ties != IGNORE_TIES)
    unsearched = -np.inf
    for layer in range(1, len(dag.layer_start) - 1):
        above_first, here_first = (history.first[dag.layer_start[layer - 1]], history.first[dag.layer_start[layer]])
        waiting = usable_in(problem, layer)
        for node in range(dag.layer_start[layer], dag.layer_start[layer + 1]):
            history.first[node + 1] = history.first[node]
            if not problem.usable[node]:
                continue
            if must_stop(settings):
                return room_for_paths(0, dag, np.inf)
            offered, lost = _extend(problem, completion, history, above, above_first, node, floor, settings, offers)
            at = history.first[node] - here_first
            waiting -= 1
            # A node may take several times its share, since most need less.
            share = min(room - at - waiting, 4 * (room - at) // (waiting + 1))
            kept, cut = _select(
                completion, completion.row[node], offers, _ranking(offers, offered), here, at, share, settings
            )
            unsearched = max(unsearched, lost, cut)
            settings.meter[DONE] += STEP * (8 + (offered + kept) * (8 + 8 * words + min(kept, _RIVALS) // 2))
            for label in range(at, at + kept):
                history.node[here_first + label], history.parent[here_first + label] = (node, here.parent[label])
                if is_end(dag, node) and end_count == room:
                    unsearched = max(unsearched, here.numbers[label, _BOUND])
                elif is_end(dag, node):
                    _copy(here, label, ends, end_count)
                    ends.parent[end_count] = here_first + label
                    end_count += 1
            history.first[node + 1] += kept
        above, here = here, above
    found = room_for_paths(end_count, dag, unsearched)
    for end in range(end_count):
        numbers = ends.numbers[end]
        found.value[end], found.second[end], found.ways[end] = (numbers[_VALUE], numbers[_SECOND], numbers[_WAYS])
        trace_back(ends.parent[end], history.node, history.parent, found.paths[end])
    return found


@hot
def must_stop(settings: SearchSettings) -> bool:
    return bool(settings.stop[0] or settings.meter[DONE] > settings.meter[LIMIT])


@hot
def usable_in(problem: PathProblem, layer: int) -> int:
    count = 0
    for node in range(problem.dag.layer_start[layer], problem.dag.layer_start[layer + 1]):
        count += problem.usable[node]
    return count


@hot
def measure(problem: PathProblem) -> tuple[int, int]:
    usable = widest = 0
    for layer in range(len(problem.dag.layer_start) - 1):
        count = usable_in(problem, layer)
        usable, widest = usable + count, max(widest, count)
    return usable, widest


@inner
def _labels(room: int, words: int) -> _Labels:
    return _Labels(np.empty((room, words), np.uint64), np.empty((room, 5)), np.empty(room, np.int32))


@hot
def _copy(source: _Labels, label: int, target: _Labels, at: int) -> None:
    for word in range(target.undecided.shape[1]):
        target.undecided[at, word] = source.undecided[label, word]
    for column in range(5):
        target.numbers[at, column] = source.numbers[label, column]
    target.parent[at] = source.parent[label]


@hot
def _root(completion: CompletionBounds, labels: _Labels, history: _History, ties: bool) -> None:
    value = second = 0.0
    for route in range(completion.most.shape[1]):
        if not (completion.undecided[0, route >> 6] >> np.uint64(route & 63)) & np.uint64(1):
            value += completion.most[0, route]
            second += completion.second_at_most[0, route] if ties else 0.0
    for word in range(labels.undecided.shape[1]):
        labels.undecided[0, word] = completion.undecided[0, word]
    labels.numbers[0, _VALUE], labels.numbers[0, _SECOND], labels.numbers[0, _WAYS] = value, second, 1.0
    history.first[1], history.node[0], history.parent[0] = 1, 0, -1


@hot
def _extend(
    problem: PathProblem,
    completion: CompletionBounds,
    history: _History,
    above: _Labels,
    above_first: int,
    node: int,
    floor: float,
    settings: SearchSettings,
    offers: _Labels,
) -> tuple[int, float]:
    """Brings the parents' labels to `node`. Returns how many can reach the floor, and the best without room."""
    dag, row = problem.dag, completion.row[node]
    count, lost = 0, -np.inf
    for arc in range(dag.parent_start[node], dag.parent_start[node + 1]):
        for origin in range(history.first[dag.parent[arc]], history.first[dag.parent[arc] + 1]):
            bound = _step(
                completion, row, above, origin - above_first, offers, count, settings.ties != IGNORE_TIES, floor
            )
            if bound >= floor and count + 1 == len(offers.parent):
                lost = max(lost, bound)
            elif bound >= floor:
                offers.parent[count] = origin
                count += 1
    return count, lost


@hot
def _step(
    completion: CompletionBounds,
    row: int,
    above: _Labels,
    label: int,
    offers: _Labels,
    at: int,
    ties: bool,
    floor: float,
) -> float:
    """Writes the label as it stands after one more move, and returns its bound."""
    most = completion.most[row]
    value, second = above.numbers[label, _VALUE], above.numbers[label, _SECOND]
    for word in range(offers.undecided.shape[1]):
        offers.undecided[at, word] = above.undecided[label, word] & completion.undecided[row, word]
        decided = above.undecided[label, word] & ~completion.undecided[row, word]
        while decided:
            route = lowest_route(word, decided)
            value += most[route]
            second += completion.second_at_most[row, route] if ties else 0.0
            decided = without_lowest(decided)
    if value + completion.additive[row] < floor:
        return -np.inf
    optimistic = certain_loss = 0.0
    for word in range(offers.undecided.shape[1]):
        promising = offers.undecided[at, word] & completion.promising[row, word]
        while promising:
            gain = most[lowest_route(word, promising)]
            optimistic, certain_loss = optimistic + gain, certain_loss + min(gain, 0.0)
            promising = without_lowest(promising)
    numbers = offers.numbers[at]
    numbers[_VALUE], numbers[_SECOND], numbers[_WAYS] = value, second, above.numbers[label, _WAYS]
    numbers[_OPTIMISTIC], numbers[_BOUND] = (
        value + optimistic,
        value + min(optimistic, certain_loss + completion.additive[row]),
    )
    return float(numbers[_BOUND])


@inner
def _ranking(offers: _Labels, count: int) -> Ints:
    """Best first, so that a label comes before those that it beats."""
    key = np.empty(count)
    for label in range(count):
        key[label] = offers.numbers[label, _OPTIMISTIC] + offers.numbers[label, _VALUE]
    return descending(key, count)


@inner
def descending(key: Floats, count: int) -> Ints:
    """The order of the first keys. A bottom-up merge sort, which compiles far sooner than numba's own."""
    order, merged = np.empty(count, np.int32), np.empty(count, np.int32)
    for at in range(count):
        order[at] = at
    run = 1
    while run < count:
        for start in range(0, count, 2 * run):
            left, right = start, min(start + run, count)
            middle, end = right, min(start + 2 * run, count)
            for at in range(start, end):
                if right == end or (left < middle and key[order[left]] >= key[order[right]]):
                    merged[at], left = order[left], left + 1
                else:
                    merged[at], right = order[right], right + 1
        order, merged, run = merged, order, 2 * run
    return order


@hot
def _select(
    completion: CompletionBounds,
    row: int,
    offers: _Labels,
    order: Ints,
    kept: _Labels,
    first: int,
    share: int,
    settings: SearchSettings,
) -> tuple[int, float]:
    """Keeps the offers that no other beats. Returns how many, and the best bound of those without room."""
    count, cut = 0, -np.inf
    for offer in order:
        if count == share and offers.numbers[offer, _BOUND] <= cut:
            continue
        beaten = False
        # Equal labels sort side by side, so the latest few are rivals as well as the best.
        for turn in range(min(count, _RIVALS + 4)):
            rival = first + (count - 1 - turn if turn < 4 else turn - 4)
            if _beats(completion, row, kept, rival, offers, offer, settings):
                beaten = True
                break
        if beaten:
            continue
        if count == share:
            cut = offers.numbers[offer, _BOUND]
        else:
            _copy(offers, offer, kept, first + count)
            count += 1
    return count, cut


@hot
def _beats(
    completion: CompletionBounds,
    row: int,
    kept: _Labels,
    rival: int,
    offers: _Labels,
    offer: int,
    settings: SearchSettings,
) -> bool:
    # The rival's lead if every route that only it can still meet pays the least, and all others the most.
    lead = kept.numbers[rival, _OPTIMISTIC] - offers.numbers[offer, _OPTIMISTIC]
    # A huge payoff that neither label has met must not blur the difference between them.
    noise = min(
        settings.noise, ROUNDING * (abs(offers.numbers[offer, _OPTIMISTIC]) + abs(offers.numbers[offer, _VALUE]))
    )
    for word in range(kept.undecided.shape[1]):
        own = kept.undecided[rival, word] & ~offers.undecided[offer, word]
        while own and lead >= -noise:
            route = lowest_route(word, own)
            lead -= completion.most[row, route] - completion.least[row, route]
            own = without_lowest(own)
        if lead < -noise:
            return False
    if settings.ties == IGNORE_TIES or lead > settings.tolerance:
        return True
    return _wins_tie(completion, row, kept, rival, offers, offer, settings)


@hot
def _wins_tie(
    completion: CompletionBounds,
    row: int,
    kept: _Labels,
    rival: int,
    offers: _Labels,
    offer: int,
    settings: SearchSettings,
) -> bool:
    lead = kept.numbers[rival, _SECOND] - offers.numbers[offer, _SECOND]
    same = True
    for word in range(kept.undecided.shape[1]):
        different = kept.undecided[rival, word] ^ offers.undecided[offer, word]
        while different:
            route, same = lowest_route(word, different), False
            if (kept.undecided[rival, word] >> np.uint64(route & 63)) & np.uint64(1):
                lead += completion.second_at_least[row, route]
            else:
                lead -= completion.second_at_most[row, route]
            different = without_lowest(different)
    if settings.ties == BREAK_TIES:
        return bool(lead >= -ROUNDING * abs(offers.numbers[offer, _SECOND]))
    if abs(lead) > settings.second_noise:
        return bool(lead >= -settings.second_noise)
    if same:
        kept.numbers[rival, _WAYS] += offers.numbers[offer, _WAYS]
        if random_share(settings.random) * kept.numbers[rival, _WAYS] < offers.numbers[offer, _WAYS]:
            kept.parent[rival] = offers.parent[offer]
    return same
