"""A plan and the raids on it, as the report's scripts draw and play them."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from patrolc.plans.patrol import Coverage, Patrol
from patrolc.plans.solution import Solution
from patrolc.specs.loading import Loaded
from patrolc.views.pages.page import numbers
from patrolc.wording.dice import Range
from patrolc.wording.figures import whole_percent
from patrolc.wording.narration import Overview, Places
from patrolc.wording.narrators import narrator_of
from patrolc_compiler.routes.nights import starts_before
from patrolc_compiler.site import Evader, Site

if TYPE_CHECKING:
    from patrolc.wording.attempts import Attempt

_MOST_PLAYED = 300  # rounds of a sample shift


def rules_data(loaded: Loaded) -> dict[str, Any]:
    """Gives what `web/report_catches.js` needs to know of the guards."""
    site, number = loaded.site, loaded.network.number
    views: dict[int, list[dict[str, Any]]] = {}
    for source, target, chance, during in site.detection.sights:
        views.setdefault(number[source], []).append({"sees": number[target], "chance": chance, "during": during})
    return {
        "units": [{"name": own.name, "spots": own.spots, "firstRound": site.hours_of(own).first} for own in site.units],
        "views": views,
        "catchesPassing": site.catch_passing,
        "response": site.duration(site.detection.response),
    }


def attempt_data(
    loaded: Loaded, solution: Solution, order: list[int], evader: Evader, attempt: "Attempt"
) -> dict[str, Any]:
    """Indexes his route from the round `before` he comes, and for a watcher the guards' from round 0.

    `order` is that of the patrols in the page.
    """
    data: dict[str, Any] = {
        "name": evader.name or "The intruder",
        "route": numbers(loaded, [str(attempt.entry), *attempt.route]),
        "taken": attempt.taken,
        "alarms": _alarms(loaded.site, attempt),
        "caught": whole_percent(attempt.caught),
    }
    if attempt.risks is not None:
        by_round = [0.0] * len(data["route"])
        for catch in attempt.risks:
            by_round[catch.round] += catch.chance
        data["caughtBy"] = list(map(_short, accumulate(by_round)))
    if attempt.round:
        data["before"] = attempt.round - 1
    if waits_for := attempt.waits_for:
        patrol = solution.strategy[waits_for.entry]
        sequel = narrator_of(patrol).sequel(patrol, waits_for.states, len(attempt.route))
        data["moment"] = {"patrol": order.index(waits_for.entry), "routes": _by_unit(loaded, sequel)}
    return data


def _alarms(site: Site, attempt: "Attempt") -> dict[int, dict[str, Any]]:
    """Gives the chance that a sensor goes off, by the round of his route. One that is too late is idle."""
    detection, alarms = site.detection, {}
    for step, vertex in enumerate(attempt.route, 1):
        number = (attempt.round or 1) + step - 1
        timed = (own.chance for own in detection.timed_sensors if own.vertex == vertex and own.during.has(number))
        if chance := 1 - math.prod(1 - own for own in (detection.sensors.get(vertex, 0), *timed)):
            is_late = attempt.target is not None and len(attempt.route) - step < detection.response
            alarms[step] = {"chance": chance, "isIdle": is_late}
    return alarms


def patrol_data(loaded: Loaded, patrol: Patrol) -> dict[str, Any]:
    """Indexes each walk by round, modulo its length if the patrol has a period."""
    narrator = narrator_of(patrol)
    stays = (evader.stays or 0 for evader in loaded.site.evaders)
    places, period = narrator.animation(patrol, max(min(loaded.site.rounds, _MOST_PLAYED), *stays))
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
    """Only what is certain becomes 0 or 1."""
    return 1 if chance > 1 - 1e-9 else min(max(round(chance, 4), 0.0001), 0.9999) if chance > 1e-9 else 0


def _range_data(loaded: Loaded, own: Range) -> dict[str, Any]:
    return {
        "shares": [[loaded.network.number[vertex], round(share, 4)] for vertex, share in own.shares.items()],
        "moves": [numbers(loaded, move) for move in own.moves],
    }


def _by_unit(loaded: Loaded, places: Places) -> list[list[int | None]]:
    """A unit that is off the site has None, but for its start, from which it may pass him."""
    site, routes = loaded.site, []
    for unit in site.units:
        route, before = list(places[unit.name]), site.hours_of(unit).first - 1
        if not route[before]:
            route[before] = starts_before(site, loaded.network, unit, route[before + 1])[0]
        routes.append(list(map(loaded.network.number.get, route)))
    return routes
