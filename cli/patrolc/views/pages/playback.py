"""A plan and the raids on it, as `web/report.js` draws and plays them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from patrolc.plans.patrol import Coverage, Patrol
from patrolc.plans.solution import Solution
from patrolc.specs.loading import Loaded
from patrolc.views.pages.page import numbers
from patrolc.wording.dice import Range
from patrolc.wording.figures import whole_percent
from patrolc.wording.narration import Overview, Places
from patrolc.wording.narrators import narrator_of

if TYPE_CHECKING:
    from patrolc.wording.attempts import Attempt

_MOST_PLAYED = 300  # rounds of a sample shift


def attempt_data(loaded: Loaded, solution: Solution, order: list[int], attempt: "Attempt") -> dict[str, Any]:
    """Indexes his route from the round `before` he comes, and for a watcher the guards' from round 0.

    `order` is that of the patrols in the page.
    """
    data: dict[str, Any] = {"route": numbers(loaded, [str(attempt.entry), *attempt.route]), "taken": attempt.taken}
    if attempt.round:
        data["before"] = attempt.round - 1
    if waits_for := attempt.waits_for:
        patrol = solution.strategy[waits_for.entry]
        sequel = narrator_of(patrol).sequel(patrol, waits_for.states, len(attempt.route))
        data["moment"] = {"patrol": order.index(waits_for.entry), "routes": _by_unit(loaded, sequel)}
        data["caught"] = whole_percent(attempt.caught)
    return data


def patrol_data(loaded: Loaded, patrol: Patrol) -> dict[str, Any]:
    """Indexes each walk by round, modulo its length if the patrol has a period."""
    narrator = narrator_of(patrol)
    places, period = narrator.animation(patrol, min(loaded.site.rounds, _MOST_PLAYED))
    data: dict[str, Any] = {"probability": patrol.probability, "routes": _by_unit(loaded, places), "period": period}
    if ranges := {unit: _range_data(loaded, own) for unit, own in narrator.ranges(patrol).items()}:
        data |= {"ranges": [ranges.get(unit.name) for unit in loaded.site.units], "hasDice": narrator.has_dice(patrol)}
    return data


def overview_data(loaded: Loaded, overview: Overview) -> dict[str, Any]:
    """Gives the whole plan in the form of one patrol, with each unit on the place where it is most."""
    ranges = [part.range for part in overview.parts]
    return {
        "routes": [numbers(loaded, [max(own.shares, key=own.shares.__getitem__)]) for own in ranges],
        "ranges": [_range_data(loaded, own) for own in ranges],
    }


def steady_data(loaded: Loaded, coverage: Coverage) -> dict[str, Any]:
    return {"steadyCoverage": [[loaded.network.number[name], chance] for (_, name), chance in coverage.items()]}


def clock_data(loaded: Loaded, coverage: Coverage) -> dict[str, Any]:
    """Gives each round's time and coverage, and the share of the shift in which a guard is on each vertex."""
    site, shares = loaded.site, dict[int, float]()
    by_round: list[list[Sequence[float]]] = [[] for _ in range(site.rounds + 1)]
    for (number, name), chance in coverage.items():
        vertex = loaded.network.number[name]
        by_round[number or 0].append((vertex, _short(chance)))
        shares[vertex] = shares.get(vertex, 0.0) + chance / site.rounds
    return {
        "firstRound": 1,  # the coverage leaves out the starts
        "times": list(map(site.time_after, range(site.rounds + 1))),
        "roundCoverage": by_round,
        "shiftCoverage": [(vertex, _short(share)) for vertex, share in shares.items()],
    }


def _short(chance: float) -> float:
    """Only what is certain becomes 1."""
    return min(round(chance, 3), 1 if chance > 1 - 1e-9 else 0.999)


def _range_data(loaded: Loaded, own: Range) -> dict[str, Any]:
    return {
        "shares": [[loaded.network.number[vertex], round(share, 4)] for vertex, share in own.shares.items()],
        "moves": [numbers(loaded, move) for move in own.moves],
    }


def _by_unit(loaded: Loaded, places: Places) -> list[list[int | None]]:
    """A unit that is off the site has None."""
    return [list(map(loaded.network.number.get, places[unit.name])) for unit in loaded.site.units]
