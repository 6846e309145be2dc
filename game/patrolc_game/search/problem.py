"""What a search is asked, and what it answers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from patrolc_game.ir import NOWHERE, Bools, Dag, Floats, Ints
from patrolc_game.jit.kernels import hot, inner, kernel, trailing_zeros

Bits = NDArray[np.uint64]


class Meetings(NamedTuple):
    """For each place, the opposing routes that pass it."""

    start: Ints
    route: Ints
    routes: int
    chance: Floats  # that each meeting is noticed; empty if all are


class PathProblem(NamedTuple):
    """Find a path over usable nodes. Each meeting has a gain, paid if it is the first with its route."""

    dag: Dag
    usable: Bools  # each lies on a usable path to an end
    meetings: Meetings
    gain: Floats
    second_gain: Floats  # decides among paths that tie


class Paths(NamedTuple):
    paths: Ints  # path, layer
    value: Floats
    second: Floats
    ways: Floats  # how many equal paths each stands for
    unsearched: float  # the most that a path can gain in the parts that had no room; -inf after a full search


def no_paths(dag: Dag, unsearched: float) -> Paths:
    return Paths(np.zeros((0, len(dag.layer_start) - 1), np.int32), np.zeros(0), np.zeros(0), np.zeros(0), unsearched)


def together(parts: list[Paths]) -> Paths:
    """Repeated searches as one; the last says what is left unsearched."""
    paths, value, second, ways = (np.concatenate([part[column] for part in parts]) for column in range(4))
    return Paths(paths, value, second, ways, parts[-1].unsearched)


@kernel
def meetings_of(places: Ints, route_start: Ints, place_count: int) -> Meetings:
    """A route's places are `places[route_start[route] : route_start[route + 1]]`."""
    routes = len(route_start) - 1
    start = np.zeros(place_count + 2, np.int32)
    last_route = np.full(place_count, -1, np.int32)
    for route in range(routes):
        for place in places[route_start[route] : route_start[route + 1]]:
            if place != NOWHERE and last_route[place] != route:
                last_route[place] = route
                start[place + 2] += 1
    for place in range(place_count):
        start[place + 2] += start[place + 1]
        last_route[place] = -1
    by_place = np.empty(start[place_count + 1], np.int32)
    for route in range(routes):
        for place in places[route_start[route] : route_start[route + 1]]:
            if place != NOWHERE and last_route[place] != route:
                last_route[place] = route
                by_place[start[place + 1]] = route
                start[place + 1] += 1
    return Meetings(start[:-1], by_place, routes, np.zeros(0))


@hot
def meetings_at(problem: PathProblem, node: int) -> tuple[int, int]:
    place = problem.dag.place[node]
    if place == NOWHERE:
        return 0, 0
    return problem.meetings.start[place], problem.meetings.start[place + 1]


@hot
def is_end(dag: Dag, node: int) -> bool:
    return bool(dag.child_start[node] == dag.child_start[node + 1])


@hot
def bit(route: int) -> np.uint64:
    return np.uint64(1) << np.uint64(route & 63)


@hot
def lowest_route(word_index: int, word: np.uint64) -> int:
    return 64 * word_index + int(np.int64(trailing_zeros(word)))


@hot
def without_lowest(word: np.uint64) -> np.uint64:
    return word & (word - np.uint64(1))


@hot
def random_share(state: Bits) -> float:
    """A number in [0, 1) from a SplitMix64 generator, whose state the caller owns."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = (state[0] ^ (state[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@inner
def room_for_paths(count: int, dag: Dag, unsearched: float) -> Paths:
    paths = np.full((count, len(dag.layer_start) - 1), NOWHERE, np.int32)
    return Paths(paths, np.zeros(count), np.zeros(count), np.zeros(count), unsearched)


@hot
def trace_back(label: int, node_of: Ints, parent_of: Ints, path: Ints) -> None:
    depth, at = 0, label
    while parent_of[at] >= 0:
        depth, at = depth + 1, parent_of[at]
    for layer in range(depth, -1, -1):
        path[layer], label = node_of[label], parent_of[label]
