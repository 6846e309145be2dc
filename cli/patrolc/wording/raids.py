"""The evaders, their raids and what catches them, in a planner's words."""

from typing import NamedTuple

from patrolc.plans.solution import BestResponse, Catch, Kind, MissingRaid, Raid, Solution
from patrolc.specs.game_kinds import game_kind
from patrolc.specs.loading import Loaded
from patrolc.wording.figures import duration, percent
from patrolc.wording.routes import forcings, route_text
from patrolc_compiler.lowering.stages import EvaderRules, Stage
from patrolc_compiler.site import Evader, Site, Target
from patrolc_game.ir import NOWHERE

MISSING = {"unreachable": "out of his reach", "unscored": "not scored: too intricate, or the time ran out"}
_SHOWN_CATCHES = 3


class Opponent(NamedTuple):
    """All that a solution says of one kind of evader."""

    evader: Evader
    kind: Kind
    raids: list[Raid]
    missing: list[MissingRaid]


def opponents(site: Site, solution: Solution) -> list[Opponent]:
    payoffs = solution.defender_payoff, solution.evader_payoff
    only = Kind(1.0, site.evaders[0].stays, *payoffs, solution.best_response, solution.chances)
    return [
        Opponent(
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


class Taking(NamedTuple):
    target: str | None  # None if he wins none
    rounds: int  # before any getaway
    line: Target | None  # the target's line that decides then


def target_taken(loaded: Loaded, evader: Evader, raid: BestResponse | Raid) -> Taking:
    rules, network = EvaderRules(evader, loaded.network), loaded.network
    stages = [Stage(NOWHERE)]
    for number, vertex in enumerate(raid.route, raid.round or 1):
        stages.append(rules.after(stages[-1], network.number[vertex], number))
    rounds = next((at for at, stage in enumerate(stages) if stage.taken != NOWHERE), len(raid.route))
    if not rules.wins(stages[-1]):
        return Taking(None, rounds, None)
    target = network.names[stages[-1].taken]
    return Taking(target, rounds, evader.targets[target].line_in((raid.round or 1) + rounds - 1))


def raid_text(loaded: Loaded, evader: Evader, raid: BestResponse | Raid) -> str:
    if raid.entry is None:
        return "he stays away"
    route, taken = raid.route, target_taken(loaded, evader, raid).rounds
    start = "" if game_kind(loaded.site).entry_round else f"from {loaded.network.display_name(raid.entry)}: "
    start += f"at {loaded.site.time_after(raid.round)}: " if raid.round else ""
    forced = forcings(loaded, raid.entry, route, raid.round)
    getaway = f"; getaway: {route_text(loaded, route[taken:], forced, taken + 1)}" if route[taken:] else ""
    return start + route_text(loaded, route[:taken], forced) + getaway


def forcing_texts(loaded: Loaded, raid: BestResponse | Raid) -> list[str]:
    place = loaded.network.display_name
    forced = {} if raid.entry is None else forcings(loaded, raid.entry, raid.route, raid.round)
    return [
        f"from {place(vertex)} to {place(towards)} ({duration(loaded.site, rounds)})"
        for vertex, towards, rounds in forced.values()
    ]


def catch_texts(loaded: Loaded, evader: Evader, raid: Raid) -> list[str]:
    """The likeliest first. What one unit or sensor catches during one stay is one item."""
    taken = target_taken(loaded, evader, raid).rounds
    groups: dict[tuple[int, bool, bool, str | None], list[Catch]] = {}
    for catch in raid.catches:
        arrival = catch.round
        while arrival > 1 and raid.route[arrival - 2] == catch.vertex:
            arrival -= 1
        groups.setdefault((arrival, catch.passing, catch.round > taken, catch.unit), []).append(catch)
    likeliest = sorted(groups.values(), key=lambda group: -round(_total(group), 9))
    shown = _SHOWN_CATCHES + (len(likeliest) == _SHOWN_CATCHES + 1)  # a rest of one is no shorter
    texts = [_catch_text(loaded, group, group[0].round > taken, raid.round) for group in likeliest[:shown]]
    if rest := likeliest[shown:]:
        texts.append(f"{percent(sum(map(_total, rest)))} in {len(rest)} other ways")
    return texts


def _total(catches: list[Catch]) -> float:
    return sum(catch.chance for catch in catches)


def _catch_text(loaded: Loaded, catches: list[Catch], is_getaway: bool, comes: int | None) -> str:
    first, site = catches[0], loaded.site
    place = loaded.network.display_name(first.vertex)
    if loaded.network.waypoint(first.vertex) and place.startswith("between "):
        where = place
    else:
        where = f"{'on the way to' if first.passing else 'at'} {place}"
    rounds = sorted({first.round, catches[-1].round})
    if comes:
        times = [site.time_after(comes + number - 1) for number in rounds]
        when = f"{'from' if len(times) > 1 else 'at'} {' to '.join(times)}"
    elif site.round_seconds is None:
        when = f"in {'rounds' if len(rounds) > 1 else 'round'} {' to '.join(map(str, rounds))}"
    else:
        when = f"after {' to '.join(duration(site, number) for number in rounds)}"
    by = "a sensor" if first.unit is None else first.unit
    return f"{percent(_total(catches))} by {by} {where}{' on the getaway' if is_getaway else ''}, {when}"
