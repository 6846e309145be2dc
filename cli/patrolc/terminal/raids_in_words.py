"""The evaders, their raids and what catches them in a planner's words, for the terminal and the report alike."""

from collections.abc import Sequence
from typing import NamedTuple

from patrolc.solution import Catch, Kind, MissingRaid, Raid, Solution
from patrolc.specs.loading import Loaded
from patrolc.terminal.routes_in_words import duration, route_text
from patrolc.terminal.wording import percent
from patrolc_compiler.lowering.stages import EvaderRules, Stage
from patrolc_compiler.site import Evader, Site
from patrolc_game.ir import NOWHERE

MISSING = {"unreachable": "out of his reach", "unscored": "not scored: too intricate, or the time ran out"}
_SHOWN_CATCHES = 3


class Threat(NamedTuple):
    """All that a solution says of one kind of evader."""

    evader: Evader
    kind: Kind
    raids: list[Raid]
    missing: list[MissingRaid]


def threats(site: Site, solution: Solution) -> list[Threat]:
    payoffs = solution.defender_payoff, solution.evader_payoff
    only = Kind(1.0, site.evaders[0].stays, *payoffs, solution.best_response, solution.chances)
    return [
        Threat(
            evader,
            solution.evaders.get(evader.name or "", only),
            [raid for raid in solution.raids if raid.evader == evader.name],
            [raid for raid in solution.missing_raids if raid.evader == evader.name],
        )
        for evader in site.evaders
    ]


def nobody_comes(solution: Solution) -> bool:
    responses = [kind.best_response for kind in solution.evaders.values()] or [solution.best_response]
    return all(response.entry is None for response in responses)


def rounds_before_getaway(loaded: Loaded, evader: Evader, route: Sequence[str]) -> int:
    """The whole route, if it has no getaway."""
    rules, stage = EvaderRules(evader, loaded.network), Stage(NOWHERE)
    for rounds, name in enumerate(route, 1):
        if (stage := rules.after(stage, loaded.network.number[name])).taken != NOWHERE:
            return rounds
    return len(route)


def raid_text(loaded: Loaded, evader: Evader, entry: str | None, route: Sequence[str]) -> str:
    if entry is None:
        return "he stays away"
    taken = rounds_before_getaway(loaded, evader, route)
    # In a shift his entry is the route's first vertex.
    start = "" if loaded.site.is_shift else f"from {loaded.network.display_name(entry)}: "
    getaway = f"; getaway: {route_text(loaded, route[taken:])}" if route[taken:] else ""
    return start + route_text(loaded, route[:taken]) + getaway


def catch_texts(loaded: Loaded, evader: Evader, raid: Raid) -> list[str]:
    """The likeliest first. What one unit or sensor catches during one stay is one item."""
    taken = rounds_before_getaway(loaded, evader, raid.route)
    groups: dict[tuple[int, bool, bool, str | None], list[Catch]] = {}
    for catch in raid.catches:
        arrival = catch.round
        while arrival > 1 and raid.route[arrival - 2] == catch.vertex:
            arrival -= 1
        groups.setdefault((arrival, catch.passing, catch.round > taken, catch.unit), []).append(catch)
    likeliest = sorted(groups.values(), key=lambda group: -round(_total(group), 9))
    shown = _SHOWN_CATCHES + (len(likeliest) == _SHOWN_CATCHES + 1)  # a rest of one is no shorter
    texts = [_catch_text(loaded, group, group[0].round > taken) for group in likeliest[:shown]]
    if rest := likeliest[shown:]:
        texts.append(f"{percent(sum(map(_total, rest)))} in {len(rest)} other ways")
    return texts


def _total(catches: list[Catch]) -> float:
    return sum(catch.chance for catch in catches)


def _catch_text(loaded: Loaded, catches: list[Catch], is_getaway: bool) -> str:
    first, site = catches[0], loaded.site
    place = loaded.network.display_name(first.vertex)
    if loaded.network.waypoint(first.vertex) and place.startswith("between "):
        where = place
    else:
        where = f"{'on the way to' if first.passing else 'at'} {place}"
    rounds = sorted({first.round, catches[-1].round})
    if site.round_seconds is None:
        when = f"in round{'s' * (len(rounds) > 1)} {' to '.join(map(str, rounds))}"
    else:
        when = f"after {' to '.join(duration(site, number) for number in rounds)}"
    by = "a sensor" if first.unit is None else first.unit
    return f"{percent(_total(catches))} by {by} {where}{' on the getaway' * is_getaway}, {when}"
