"""The evader's searches against a strategy.

He is searched for one goal at a time. With the goal fixed, each patrol has an outcome that stands unless
he meets it earlier, and a meeting gains only the difference. That keeps the bounds tight.
"""

from typing import NamedTuple

import numpy as np

from patrolc_game.ir import NOWHERE, Bools, EvaderGraph, Floats, Ints
from patrolc_game.jit.kernels import hot, inner, kernel
from patrolc_game.search.beam import beam
from patrolc_game.search.labelling import SearchSettings, label_search, measure, must_stop
from patrolc_game.search.problem import Meetings, PathProblem, Paths, meetings_of, room_for_paths
from patrolc_game.work import DONE, STEP


class Patrols(NamedTuple):
    """A strategy as the evader faces it."""

    meetings: Meetings
    probability: Floats


class Criteria(NamedTuple):
    """What a route is worth, as weights on the defender's and the evader's payoff."""

    first: tuple[float, float]
    second: tuple[float, float]
    allowed: Bools  # the nodes he may use
    goals: Bools  # those with an allowed end


def patrols_of(evader: EvaderGraph, probability: Floats, places: Ints) -> Patrols:
    starts = np.arange(0, places.size + 1, places[0].size, dtype=np.int32)
    return Patrols(meetings_of(places.ravel(), starts, len(evader.caught)), probability)


@kernel
def quick_routes(
    evader: EvaderGraph, patrols: Patrols, criteria: Criteria, floor: float, width: int, stop: Bools, meter: Floats
) -> Paths:
    """A good route to each end that may be worth `floor`."""
    found = room_for_paths(0, evader.dag, np.inf)
    count = len(found.value)
    best_catch = _best_catch(evader, criteria)
    for goal in range(len(evader.goal_end)):
        if criteria.goals[goal] and not stop[0] and _ceiling(evader, patrols, criteria, goal, best_catch) >= floor:
            problem, value, second = _problem_for(evader, patrols, criteria, goal)
            meter[DONE] += STEP * (
                len(problem.usable) + len(problem.gain) * width / 4 + 5 * measure(problem)[0] * width
            )
            if problem.usable[0]:
                found, count = _gather(found, count, beam(problem, width), value, second)
    return _first(found, count, np.inf)


@kernel
def best_routes(
    evader: EvaderGraph, patrols: Patrols, criteria: Criteria, floor: float, settings: SearchSettings, settled: Bools
) -> Paths:
    """The best route, and those that tie with it, if they are worth `floor`.

    Goals that are `settled` are passed over, and those searched in full become so.
    """
    found = room_for_paths(0, evader.dag, np.inf)
    count, unsearched = len(found.value), -np.inf
    best_catch = _best_catch(evader, criteria)
    for goal in range(len(evader.goal_end)):
        if settled[goal] or not criteria.goals[goal] or _ceiling(evader, patrols, criteria, goal, best_catch) < floor:
            continue
        if must_stop(settings):
            return _first(found, count, np.inf)
        settings.meter[DONE] += STEP * (len(evader.goal) + len(patrols.meetings.route))
        problem, value, second = _problem_for(evader, patrols, criteria, goal)
        if problem.usable[0]:
            part = label_search(problem, floor - value, settings)
            found, count = _gather(found, count, part, value, second)
            settled[goal] = part.unsearched == -np.inf
            unsearched = max(unsearched, part.unsearched + value)
            for gain in part.value:
                floor = max(floor, gain + value - settings.tolerance - settings.noise)
    return _first(found, count, unsearched if unsearched >= floor else -np.inf)


@kernel
def payoffs_against(caught: Floats, places: Ints, evader_places: Ints, final: Floats) -> Floats:
    """Both sides' payoffs, for each joint route against each evader route."""
    payoffs = np.empty((len(places), len(final), 2))
    covered = np.zeros(len(caught) + 1, np.bool_)  # the spare last entry answers for NOWHERE
    for patrol in range(len(places)):
        _mark(covered, places[patrol], True)
        for route in range(len(final)):
            payoffs[patrol, route, 0], payoffs[patrol, route, 1] = final[route, 0], final[route, 1]
            for place in evader_places[route]:
                if covered[place]:
                    payoffs[patrol, route, 0], payoffs[patrol, route, 1] = caught[place, 0], caught[place, 1]
                    break
        _mark(covered, places[patrol], False)
    return payoffs


@kernel
def leading_to(evader: EvaderGraph, allowed: Bools, goal: int) -> Bools:
    """The nodes on allowed routes to a goal."""
    dag = evader.dag
    usable = np.zeros(len(allowed), np.bool_)
    for node in range(len(allowed) - 1, -1, -1):
        usable[node] = allowed[node] and (usable[node] or evader.goal[node] == goal)
        if usable[node]:
            for arc in range(dag.parent_start[node], dag.parent_start[node + 1]):
                usable[dag.parent[arc]] = True
    for node in range(1, len(allowed)):
        if usable[node]:
            usable[node] = False
            for arc in range(dag.parent_start[node], dag.parent_start[node + 1]):
                usable[node] |= usable[dag.parent[arc]]
    return usable


@hot
def _mark(covered: Bools, joint_route: Ints, mark: bool) -> None:
    for unit in range(joint_route.shape[0]):
        for layer in range(joint_route.shape[1]):
            if joint_route[unit, layer] != NOWHERE:
                covered[joint_route[unit, layer]] = mark


@hot
def _worth(weights: tuple[float, float], payoffs: Floats, row: int) -> float:
    return float(weights[0] * payoffs[row, 0] + weights[1] * payoffs[row, 1])


@hot
def _best_catch(evader: EvaderGraph, criteria: Criteria) -> float:
    best = -np.inf
    for place in range(len(evader.caught)):
        best = max(best, _worth(criteria.first, evader.caught, place))
    return best


@hot
def _ceiling(evader: EvaderGraph, patrols: Patrols, criteria: Criteria, goal: int, best_catch: float) -> float:
    """The most that a goal can be worth, from the coverage of its end alone."""
    covered, place = 0.0, evader.goal_place[goal]
    uncaught = max(best_catch, _worth(criteria.first, evader.final, evader.goal_end[goal]))
    if place == NOWHERE:
        return uncaught
    for meeting in range(patrols.meetings.start[place], patrols.meetings.start[place + 1]):
        covered += patrols.probability[patrols.meetings.route[meeting]]
    return covered * best_catch + (1.0 - covered) * uncaught


@inner
def _problem_for(
    evader: EvaderGraph, patrols: Patrols, criteria: Criteria, goal: int
) -> tuple[PathProblem, float, float]:
    """The search for one goal, and the two values of a route that meets nobody before its end."""
    gain, value = _gains(evader, patrols, criteria.first, goal)
    second_gain, second = (
        (gain, 0.0) if criteria.second == (0.0, 0.0) else _gains(evader, patrols, criteria.second, goal)
    )
    return (
        PathProblem(evader.dag, leading_to(evader, criteria.allowed, goal), patrols.meetings, gain, second_gain),
        value,
        second,
    )


@inner
def _gains(evader: EvaderGraph, patrols: Patrols, weights: tuple[float, float], goal: int) -> tuple[Floats, float]:
    meetings, probability, end = patrols.meetings, patrols.probability, evader.goal_place[goal]
    baseline = np.empty((len(probability), 2))
    for route in range(len(probability)):
        for side in range(2):
            baseline[route, side] = evader.final[evader.goal_end[goal], side]
    if end != NOWHERE:
        for meeting in range(meetings.start[end], meetings.start[end + 1]):
            for side in range(2):
                baseline[meetings.route[meeting], side] = evader.caught[end, side]
    gain = np.zeros(len(meetings.route))
    for place in range(len(evader.caught)):
        for meeting in range(meetings.start[place], meetings.start[place + 1]):
            route = meetings.route[meeting]
            # The differences come first, so that an offset in the payoffs costs no digits.
            for_defender, for_evader = (
                evader.caught[place, 0] - baseline[route, 0],
                evader.caught[place, 1] - baseline[route, 1],
            )
            gain[meeting] = probability[route] * (weights[0] * for_defender + weights[1] * for_evader)
    value = 0.0
    for route in range(len(probability)):
        value += probability[route] * _worth(weights, baseline, route)
    return gain, value


@inner
def _gather(found: Paths, count: int, part: Paths, value: float, second: float) -> tuple[Paths, int]:
    total = count + len(part.value)
    if total > len(found.value):
        paths = np.empty((2 * total, found.paths.shape[1]), np.int32)
        larger = Paths(paths, np.empty(2 * total), np.empty(2 * total), np.empty(2 * total), found.unsearched)
        _append(larger, 0, found, count, 0.0, 0.0)
        found = larger
    _append(found, count, part, len(part.value), value, second)
    return found, total


@hot
def _append(found: Paths, at: int, part: Paths, count: int, value: float, second: float) -> None:
    for row in range(count):
        for layer in range(found.paths.shape[1]):
            found.paths[at + row, layer] = part.paths[row, layer]
        found.value[at + row], found.second[at + row] = part.value[row] + value, part.second[row] + second
        found.ways[at + row] = part.ways[row]


@inner
def _first(found: Paths, count: int, unsearched: float) -> Paths:
    return Paths(found.paths[:count], found.value[:count], found.second[:count], found.ways[:count], unsearched)
