"""What each kind of evader would do against a plan, and his best way to each target."""

from typing import NamedTuple

from patrolc.solution import Kind, Raid, Solution
from patrolc.specs.loading import Loaded
from patrolc.terminal.raids_in_words import MISSING, Threat, catch_texts, rounds_before_getaway, threats
from patrolc_compiler.lowering.stages import EvaderRules, Stage
from patrolc_compiler.site import Evader
from patrolc_game.ir import NOWHERE


class Attempt(NamedTuple):
    target: str | None  # None if he wins none
    caught: float
    his: float
    hers: float
    entry: str | None  # None if he stays away
    route: tuple[str, ...]
    taken: int | None  # the round in which he finishes the target; any rest of the route is a getaway
    catches: list[str]


class Prospects(NamedTuple):
    evader: Evader
    choice: Attempt
    others: list[Attempt]  # those that he likes most come first
    missing: dict[str, str]  # the remaining targets, and why

    @property
    def attempts(self) -> list[Attempt]:
        """All that have a route."""
        return [attempt for attempt in (self.choice, *self.others) if attempt.entry is not None]


def prospects(loaded: Loaded, solution: Solution) -> list[Prospects]:
    """In the spec's order of the kinds."""
    return [_prospects(loaded, threat) for threat in threats(loaded.site, solution)]


def _prospects(loaded: Loaded, threat: Threat) -> Prospects:
    choice = _choice(loaded, threat.evader, threat.kind)
    raids: dict[str | None, Attempt] = {raid.target: _raid(loaded, threat.evader, raid) for raid in threat.raids}
    # His best raid on the target of his choice is a best response too, and it knows what catches him.
    choice = raids.pop(choice.target, choice)
    missing = {raid.target: MISSING[raid.reason] for raid in threat.missing if raid.target != choice.target}
    return Prospects(threat.evader, choice, list(raids.values()), missing)


def _choice(loaded: Loaded, evader: Evader, kind: Kind) -> Attempt:
    entry, route = kind.best_response.entry, kind.best_response.route
    rules, stage = EvaderRules(evader, loaded.network), Stage(NOWHERE)
    for name in route:
        stage = rules.after(stage, loaded.network.number[name])
    target = loaded.network.names[stage.taken] if rules.wins(stage) else None
    taken = None if target is None else rounds_before_getaway(loaded, evader, route)
    return Attempt(target, kind.chances.caught, kind.evader_payoff, kind.defender_payoff, entry, route, taken, [])


def _raid(loaded: Loaded, evader: Evader, raid: Raid) -> Attempt:
    taken, catches = rounds_before_getaway(loaded, evader, raid.route), catch_texts(loaded, evader, raid)
    figures = raid.caught, raid.evader_payoff, raid.defender_payoff
    return Attempt(raid.target, *figures, raid.entry, raid.route, taken, catches)
