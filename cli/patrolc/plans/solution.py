"""The result of solving or evaluating, as data and as a file."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

from patrolc.plans.patrol import Patrol

FORMAT = "patrolc-solution/1"
SECOND_FORMAT = "patrolc-solution/2"  # for the games that a reader of the first would get wrong
THIRD_FORMAT = "patrolc-solution/3"  # for those with an evader who watches, or the clock


@dataclass(frozen=True)
class WaitsFor:
    """The moment at which a watcher sets out: he spends the next round on his entry."""

    entry: int  # an index into `strategy`
    states: tuple[int, ...]  # of each of that entry's chains, or the phase of its loops
    at: Mapping[str, str]  # the vertex of each unit that is on site then; a file has null for the others


@dataclass(frozen=True)
class BestResponse:
    entry: str | None  # None if he stays away from a shift
    route: tuple[str, ...]
    waits_for: WaitsFor | None = None  # only for a watcher who comes
    round: int | None = None  # on the clock, his first; None if he stays away


@dataclass(frozen=True)
class Chances:
    """How the game ends against the best response."""

    caught: float
    lost: float
    timeout: float


@dataclass(frozen=True)
class Kind:
    """One of several kinds of evader, and how the game goes if it is he who comes."""

    share: float
    stays: int | None  # his most rounds on the site, in a shift
    defender_payoff: float
    evader_payoff: float
    best_response: BestResponse
    chances: Chances


@dataclass(frozen=True)
class Catch:
    round: int  # of his route, from 1
    vertex: str
    passing: bool  # on the edge into the vertex
    unit: str | None  # None for a sensor
    chance: float  # that the raid ends in this way


@dataclass(frozen=True)
class Raid:
    """One kind of evader's best way to take one target, with any getaway."""

    evader: str | None  # None if the spec gives him no name
    target: str
    defender_payoff: float
    evader_payoff: float
    caught: float
    entry: str
    route: tuple[str, ...]
    catches: tuple[Catch, ...]
    waits_for: WaitsFor | None = None  # only for a watcher
    round: int | None = None  # on the clock, his first


@dataclass(frozen=True)
class MissingRaid:
    evader: str | None
    target: str
    reason: Literal["unreachable", "unscored"]


@dataclass(frozen=True)
class Solution:
    """A plan as the referee scored it. The attributes are the fields of the solution file."""

    backend: str
    status: Literal["optimal", "feasible"]
    defender_payoff: float
    evader_payoff: float
    worst_tie_payoff: float
    # Only in a shift: her payoff if every kind of evader watched, and if none did. None if it could not be scored.
    watched_payoff: float | None = field(default=None, kw_only=True)
    blind_payoff: float | None = field(default=None, kw_only=True)
    # Only on the clock: the mean of her payoff over the rounds in which he may come.
    typical_payoff: float | None = field(default=None, kw_only=True)
    guarantee: float | None
    upper_bound: float | None
    uncapped_payoff: float | None = field(default=None, kw_only=True)  # only with `max_routes`
    strategy: tuple[Patrol, ...] = field(repr=False)
    best_response: BestResponse
    chances: Chances
    evaders: Mapping[str, Kind] = field(default_factory=dict, kw_only=True)  # only with several kinds
    # Only on the clock. By kind, or "evader" if he has no name: her payoff in each round; None where he may not come.
    by_round: Mapping[str, tuple[float | None, ...]] = field(default_factory=dict, repr=False, kw_only=True)
    raids: tuple[Raid, ...] = field(default=(), repr=False, kw_only=True)
    missing_raids: tuple[MissingRaid, ...] = field(default=(), repr=False, kw_only=True)
    breaches: tuple[str, ...] = field(default=(), repr=False, kw_only=True)  # only of a patrol that breaks duties
    seconds: float
    interrupted: bool
    seed: int | None
    settings: Mapping[str, Any]
    checksum: str | None = field(default=None, repr=False, compare=False, kw_only=True)  # of the plan as it was scored
    fingerprint: str
    format: str = FORMAT

    def coverage(self) -> list[dict[str, Any]]:
        """Rows of `vertex` and `chance`, that some unit is there: after each `round`, or else at any moment."""
        from patrolc.plans.kinds import coverage

        return [
            ({} if number is None else {"round": number}) | {"vertex": vertex, "chance": min(1.0, chance)}
            for (number, vertex), chance in sorted(coverage(self.strategy).items())
        ]

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = json.loads(self.to_json())
        return data

    def to_json(self) -> str:
        """One line for each field, joint route, loop or state, kind of evader and raid."""
        fields = fields_of(self)
        fields["checksum"] = self.checksum or checksum_of(fields)
        for name in ("guarantee", "uncapped_payoff", "typical_payoff"):
            if fields[name] is None:
                del fields[name]
        if any(patrol.routes for patrol in self.strategy) and not self.by_round:
            del fields["watched_payoff"], fields["blind_payoff"]
        responses = (kind["best_response"] for kind in fields["evaders"].values())
        for response in (fields["best_response"], *responses, *fields["raids"]):
            if response["waits_for"] is None:
                del response["waits_for"]
            else:
                at = response["waits_for"]["at"]
                at |= {unit: None for unit in getattr(self.strategy[0], "hours", ()) if unit not in at}
            if not self.by_round:
                del response["round"]
        for kind in fields["evaders"].values():
            if kind["stays"] is None:
                del kind["stays"]
        for name in ("evaders", "by_round", "breaches"):
            if not fields[name]:
                del fields[name]
        if not (self.raids or self.missing_raids):
            del fields["raids"], fields["missing_raids"]
        return "{\n" + ",\n".join(f'  "{name}": {_json(name, value)}' for name, value in fields.items()) + "\n}\n"


def fields_of(solution: Solution) -> dict[str, Any]:
    from patrolc.plans.kinds import kind_of

    strategy = [kind_of(patrol).to_json(patrol) for patrol in solution.strategy]
    return {"format": solution.format, **asdict(replace(solution, strategy=())), "strategy": strategy}


def _json(name: str, value: Any) -> str:
    if name in ("evaders", "by_round"):
        lines = (f"{json.dumps(evader)}: {json.dumps(kind)}" for evader, kind in value.items())
        return "{\n    " + ",\n    ".join(lines) + "\n  }"
    if name in ("strategy", "raids", "missing_raids", "breaches") and value:
        return "[\n    " + ",\n    ".join(map(_item_json, value)) + "\n  ]"
    return json.dumps(value)


def _item_json(item: Mapping[str, Any] | str) -> str:
    text = json.dumps(item)
    return (
        re.sub(r' ?(\{"(?:at|round)": )', r"\n      \1", text)
        if isinstance(item, Mapping) and "chains" in item
        else text
    )


def checksum_of(fields: Mapping[str, Any]) -> str:
    """Digests a plan with what is claimed of it, so that an edit shows. Layout and the order of keys do not count."""
    strategy = [{name: part for name, part in patrol.items() if part != {}} for patrol in fields["strategy"]]
    terms = [(fields.get("settings") or {}).get(name) for name in ("robust", "max_routes")]
    claims = json.dumps([strategy, *terms, *map(fields.get, ("status", "upper_bound", "fingerprint"))])
    return hashlib.sha256(json.dumps(json.loads(claims, parse_int=float), sort_keys=True).encode()).hexdigest()[:12]


def bounded_value(solution: Solution) -> float:
    """What `status` and `upper_bound` speak of."""
    return solution.defender_payoff if solution.guarantee is None else solution.guarantee
