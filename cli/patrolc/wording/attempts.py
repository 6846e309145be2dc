"""What each kind of evader would do against a plan, and so how it compares with another way of patrolling."""

from typing import NamedTuple

from patrolc.plans.solution import BestResponse, Catch, Kind, Raid, Solution, WaitsFor
from patrolc.specs.loading import Loaded
from patrolc.wording.figures import Money, percent, whole_percent
from patrolc.wording.raids import MISSING, Opponent, catch_texts, forcing_texts, nobody_comes, opponents, target_taken
from patrolc_backends.incumbent import proof_tolerance
from patrolc_compiler.site import Evader, Target
from patrolc_game.ir import EVADER

_ALIKE = 1e-6  # of the evader's span, as in the order of his raids


class Attempt(NamedTuple):
    target: str | None  # None if he wins none
    caught: float
    his: float
    hers: float
    entry: str | None  # None if he stays away
    route: tuple[str, ...]
    taken: int | None  # the round in which he finishes the target; any rest of the route is a getaway
    catches: list[str]
    risks: tuple[Catch, ...] | None  # the same in figures; None where they were not worked out
    waits_for: WaitsFor | None  # only if he watches
    round: int | None  # on the clock, his first
    line: Target | None  # of his target, the one that decides when he finishes
    stake: float  # her payoff if nothing stops him
    forced: list[str]  # the ways that he forces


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
    return [_prospects(loaded, opponent) for opponent in opponents(loaded.site, solution)]


def _prospects(loaded: Loaded, opponent: Opponent) -> Prospects:
    choice = _choice(loaded, opponent.evader, opponent.kind)
    raids: dict[str | None, Attempt] = {raid.target: _raid(loaded, opponent.evader, raid) for raid in opponent.raids}
    # His best raid on the target of his choice is a best response too, and it knows what catches him.
    # But if it comes at another time, the solution's own is kept, so that every view names the same moment.
    if (same := raids.pop(choice.target, choice)).round == choice.round:
        choice = same
    missing = {raid.target: MISSING[raid.reason] for raid in opponent.missing if raid.target != choice.target}
    return Prospects(opponent.evader, choice, list(raids.values()), missing)


def _choice(loaded: Loaded, evader: Evader, kind: Kind) -> Attempt:
    figures = kind.chances.caught, kind.evader_payoff, kind.defender_payoff
    return _attempt(loaded, evader, kind.best_response, figures)


def _raid(loaded: Loaded, evader: Evader, raid: Raid) -> Attempt:
    figures = raid.caught, raid.evader_payoff, raid.defender_payoff
    return _attempt(loaded, evader, raid, figures)


def _attempt(loaded: Loaded, evader: Evader, way: BestResponse | Raid, figures: tuple[float, float, float]) -> Attempt:
    catches, risks = (catch_texts(loaded, evader, way), way.catches) if isinstance(way, Raid) else ([], None)
    target, rounds, line = target_taken(loaded, evader, way)
    taken, payoff = (None, evader.timeout) if line is None else (rounds, line.payoff)
    when, forced = (way.waits_for, way.round), forcing_texts(loaded, way)
    return Attempt(target, *figures, way.entry, way.route, taken, catches, risks, *when, line, payoff.defender, forced)


class Weakest(NamedTuple):
    kind: Prospects
    attempt: Attempt
    alike: list[Attempt]  # on the other targets that pay him as much


def weakest(loaded: Loaded, kinds: list[Prospects]) -> Weakest | None:
    """The target of the kind who costs most. If no kind goes for one, it is the one that comes nearest to tempting."""
    if coming := [kind for kind in kinds if kind.choice.target is not None]:
        kind = min(coming, key=lambda kind: kind.evader.share * kind.choice.hers)
        attempt = kind.choice
    elif able := [kind for kind in kinds if kind.others]:
        kind = min(able, key=lambda kind: kind.choice.his - kind.others[0].his)
        attempt = kind.others[0]
    else:
        return None
    least = attempt.his - _ALIKE * loaded.lowered.game.spans[EVADER]
    alike = [other for other in kind.others if other is not attempt and other.his >= least]
    return Weakest(kind, attempt, alike)


class Rival(NamedTuple):
    name: str  # as it reads within a sentence
    solution: Solution
    kinds: list[Prospects]
    saving: float  # by the plan, in one attempt; 0 if the two cannot be told apart
    verdict: str
    reason: str | None  # for a plan that is better though it catches less


def compare(loaded: Loaded, plan: Solution, other: Solution, name: str) -> Rival:
    money, kinds = Money.of(loaded.site), prospects(loaded, other)
    saving = plan.defender_payoff - other.defender_payoff
    if abs(saving) <= proof_tolerance(loaded.lowered.game, plan.defender_payoff):
        return Rival(name, other, kinds, 0.0, "No better", None)
    if money.is_plain and saving > 0:
        verdict = f"{whole_percent(saving / -other.defender_payoff).capitalize()} less loss"
    else:
        verdict = f"{'Better' if saving > 0 else 'Worse'} by {money.size(saving)}"
    reason = None
    mine, theirs = plan.chances.caught, other.chances.caught
    if saving > 0 and mine < theirs and whole_percent(mine) != whole_percent(theirs):
        rates = f"{whole_percent(mine)} against {whole_percent(theirs)}"
        whom = "catches fewer intruders in all" if len(kinds) > 1 else "catches him less often"
        opening = f"This plan {whom} than {name} ({rates}), and is still better."
        if nobody_comes(plan):
            opening = "This plan catches nobody, because nobody comes."
        reason = f"{opening} {_reason(loaded, prospects(loaded, plan), kinds, name)}"
    return Rival(name, other, kinds, saving, verdict, reason)


def _reason(loaded: Loaded, mine: list[Prospects], theirs: list[Prospects], name: str) -> str:
    """Of several kinds, it speaks of the one against whom the plan saves most."""

    def saving(pair: tuple[Prospects, Prospects]) -> float:
        return pair[0].evader.share * (pair[0].choice.hers - pair[1].choice.hers)

    def caught(pair: tuple[Prospects, Prospects]) -> float:
        return pair[0].evader.share * (pair[0].choice.caught - pair[1].choice.caught)

    kind, other = max(zip(mine, theirs, strict=True), key=saving)
    now, before = kind.choice, other.choice
    whom = f"It saves most against {kind.evader.name}. " if len(mine) > 1 else ""
    if now.caught > before.caught + _ALIKE:
        # Only with several kinds, so the fall is another's.
        return f"{whom}{_catch_rates(kind, other)} {_catch_rates(*min(zip(mine, theirs, strict=True), key=caught))}"
    if now.entry is None or now.stake > before.stake:
        return whom + _diversion(loaded, kind, before, name)
    if kind.evader.caught_at and now.caught > 0 and _catch_worth(now) > _catch_worth(before):
        return f"{whom}What a catch is worth depends on its place, and this plan's catches come out better."
    return f"{whom}By the spec's figures, a catch costs the site more than letting him go."


def _catch_rates(kind: Prospects, other: Prospects) -> str:
    now, before, name = kind.choice, other.choice, kind.evader.name
    if now.entry is None:
        return f"It keeps {name} away, so there is nobody to catch."
    written = percent if whole_percent(now.caught) == whole_percent(before.caught) else whole_percent
    change = "rises" if now.caught > before.caught else "falls"
    return f"The chance of catching {name} {change} from {written(before.caught)} to {written(now.caught)}."


def _catch_worth(attempt: Attempt) -> float:
    """The defender's mean payoff if he is caught."""
    return (attempt.hers - (1 - attempt.caught) * attempt.stake) / attempt.caught


def _diversion(loaded: Loaded, kind: Prospects, before: Attempt, name: str) -> str:
    money, place, now = Money.of(loaded.site), loaded.network.display_name, kind.choice

    def aim(attempt: Attempt) -> str:
        if attempt.target is None:
            return "stays away" if attempt.entry is None else "goes for no target"
        return f"goes for {place(attempt.target)}, with {money.stake(attempt.stake)} at stake"

    there = next((attempt for attempt in kind.others if attempt.target == before.target), None)
    risk = f"he would be caught there {whole_percent(there.caught)} of the time, so " if there else ""
    return f"Against {name} he {aim(before)}. Against this plan {risk}he {aim(now)}."
