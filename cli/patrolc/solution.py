"""The result of solving or evaluating, and its file."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from patrolc.specs.loading import Loaded

FORMAT = "patrolc-solution/1"
SECOND_FORMAT = "patrolc-solution/2"  # for the games that a reader of the first would get wrong


@dataclass(frozen=True)
class Patrol:
    probability: float
    routes: Mapping[str, tuple[str, ...]]  # in a raid, each unit's position after each round
    starts: Mapping[str, str] = field(default_factory=dict)  # in a raid where a unit has a choice of start
    loops: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # in a shift, one lap for each unit


@dataclass(frozen=True)
class BestResponse:
    entry: str | None  # None if he stays away from a shift
    route: tuple[str, ...]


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


@dataclass(frozen=True)
class MissingRaid:
    evader: str | None
    target: str
    reason: Literal["unreachable", "unscored"]


class _KnowsItsSite:
    """For the names and times that a notebook shows. It is no field, and no part of a copy or a pickle."""

    __slots__ = ("_loaded",)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


@dataclass(frozen=True)
class Solution(_KnowsItsSite):
    """A plan as the referee scored it. The attributes are the fields of the solution file."""

    backend: str
    status: Literal["optimal", "feasible"]
    defender_payoff: float
    evader_payoff: float
    worst_tie_payoff: float
    guarantee: float | None
    upper_bound: float | None
    uncapped_payoff: float | None = field(default=None, kw_only=True)  # only with `max_routes`
    strategy: tuple[Patrol, ...] = field(repr=False)
    best_response: BestResponse
    chances: Chances
    evaders: Mapping[str, Kind] = field(default_factory=dict, kw_only=True)  # only with several kinds
    raids: tuple[Raid, ...] = field(default=(), repr=False, kw_only=True)
    missing_raids: tuple[MissingRaid, ...] = field(default=(), repr=False, kw_only=True)
    seconds: float
    interrupted: bool
    seed: int | None
    settings: Mapping[str, Any]
    checksum: str | None = field(default=None, repr=False, compare=False, kw_only=True)  # of the plan as it was scored
    fingerprint: str
    format: str = FORMAT

    def coverage(self) -> list[dict[str, Any]]:
        """Rows of `vertex` and `chance`, that some unit is there: after each `round` of a raid, or at any moment."""
        from patrolc.results.coverage_rows import coverage_rows

        return coverage_rows(self.strategy)

    def _repr_html_(self) -> str:
        from patrolc.results.notebook import solution_html

        return solution_html(self, getattr(self, "_loaded", None))

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = json.loads(self.to_json())
        return data

    def to_json(self) -> str:
        """One line for each field, joint route or loop, kind of evader and raid."""
        fields = {"format": self.format, **asdict(self)}
        fields["checksum"] = self.checksum or checksum_of(fields)
        for name in ("guarantee", "uncapped_payoff"):
            if fields[name] is None:
                del fields[name]
        fields["strategy"] = [
            {name: part for name, part in patrol.items() if part != {}} for patrol in fields["strategy"]
        ]
        for kind in fields["evaders"].values():
            if kind["stays"] is None:
                del kind["stays"]
        if not self.evaders:
            del fields["evaders"]
        if not (self.raids or self.missing_raids):
            del fields["raids"], fields["missing_raids"]
        return "{\n" + ",\n".join(f'  "{name}": {_json(name, value)}' for name, value in fields.items()) + "\n}\n"


def _json(name: str, value: Any) -> str:
    if name == "evaders":
        lines = (f"{json.dumps(evader)}: {json.dumps(kind)}" for evader, kind in value.items())
        return "{\n    " + ",\n    ".join(lines) + "\n  }"
    if name in ("strategy", "raids", "missing_raids") and value:
        return "[\n    " + ",\n    ".join(map(json.dumps, value)) + "\n  ]"
    return json.dumps(value)


def checksum_of(fields: Mapping[str, Any]) -> str:
    """Digests a plan with what is claimed of it, so that an edit shows. Layout and the order of keys do not count."""
    strategy = [{name: part for name, part in patrol.items() if part != {}} for patrol in fields["strategy"]]
    terms = [(fields.get("settings") or {}).get(name) for name in ("robust", "max_routes")]
    claims = json.dumps([strategy, *terms, *map(fields.get, ("status", "upper_bound", "fingerprint"))])
    return hashlib.sha256(json.dumps(json.loads(claims, parse_int=float), sort_keys=True).encode()).hexdigest()[:12]


def shown_with(loaded: "Loaded", solution: Solution) -> Solution:
    solution = replace(solution, checksum=checksum_of(asdict(solution)))
    # A copy leaves the compiled game behind, which a list of solutions would otherwise keep in memory.
    object.__setattr__(solution, "_loaded", replace(loaded))
    return solution


def period(patrol: Patrol) -> int:
    """The rounds after which all the units of a joint loop are back where they began."""
    return math.lcm(*map(len, patrol.loops.values()))


def bounded_value(solution: Solution) -> float:
    """What `status` and `upper_bound` speak of."""
    return solution.defender_payoff if solution.guarantee is None else solution.guarantee
