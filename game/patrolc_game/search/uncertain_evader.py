"""The evader's searches where a meeting may be missed. They answer as their twins in `evader.py` do."""

from collections.abc import Iterator

import numpy as np

from patrolc_game import work
from patrolc_game.ir import Bools, EvaderGraph, Floats
from patrolc_game.search.evader import Criteria, Patrols, leading_to
from patrolc_game.search.labelling import SearchSettings
from patrolc_game.search.problem import PathProblem, Paths, no_paths, together
from patrolc_game.search.survival import survival_beam, survival_search


def quick_routes(
    evader: EvaderGraph, patrols: Patrols, criteria: Criteria, floor: float, width: int, stop: Bools, meter: Floats
) -> Paths:
    parts = [no_paths(evader.dag, np.inf)]
    for _, problem, value, second in _problems(evader, patrols, criteria, criteria.goals, [floor]):
        if stop[0]:
            break
        labels = np.count_nonzero(problem.usable) * width
        meter[work.DONE] += labels * (10 * work.STEP + work.CELL * patrols.meetings.routes)
        parts.append(_raised(survival_beam(problem, width), value, second))
    return together(parts)


def best_routes(
    evader: EvaderGraph, patrols: Patrols, criteria: Criteria, floor: float, settings: SearchSettings, settled: Bools
) -> Paths:
    parts, floors, unsearched = [], [floor], -np.inf
    for goal, problem, value, second in _problems(evader, patrols, criteria, criteria.goals & ~settled, floors):
        parts.append(part := _raised(survival_search(problem, floors[-1] - value, settings), value, second))
        settled[goal] = part.unsearched == -np.inf
        unsearched = max(unsearched, part.unsearched)
        if unsearched == np.inf:
            break
        floors.append(max(floors[-1], part.value.max(initial=-np.inf) - settings.tolerance - settings.noise))
    return together([*parts, no_paths(evader.dag, unsearched if unsearched >= floors[-1] else -np.inf)])


def _problems(
    evader: EvaderGraph, patrols: Patrols, criteria: Criteria, goals: Bools, floors: list[float]
) -> Iterator[tuple[int, PathProblem, float, float]]:
    """For each goal that may reach the last of the `floors`: its search, and both values of an uncaught route."""
    meetings, weights = patrols.meetings, np.array([criteria.first, criteria.second])
    probability, counts = patrols.probability[meetings.route], np.diff(meetings.start)
    best_catch = (evader.caught @ weights[0]).max(initial=-np.inf)
    gains: dict[bytes, Floats] = {}  # many goals share their payoffs
    for goal in np.flatnonzero(goals).tolist():
        final = evader.final[evader.goal_end[goal]]
        value, second = (weights @ final).tolist()
        if max(value, best_catch) >= floors[-1] and (usable := leading_to(evader, criteria.allowed, goal))[0]:
            work.charge(steps=len(usable) + len(probability), calls=15)
            if (key := final.tobytes()) not in gains:
                gains[key] = np.repeat(weights @ (evader.caught - final).T, counts, axis=1) * probability
            yield goal, PathProblem(evader.dag, usable, meetings, *gains[key]), value, second


def _raised(found: Paths, value: float, second: float) -> Paths:
    return found._replace(value=found.value + value, second=found.second + second, unsearched=found.unsearched + value)
