"""A spec that has passed its checks: params filled in, imports read, every name known."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from patrolc_spec.model import Side


class Payoff(NamedTuple):
    defender: float
    evader: float


class Link(NamedTuple):
    source: str
    target: str
    one_way: bool = False
    takes: int = 1
    only: Side | None = None
    open: tuple[int, int] | None = None
    way: int = 0  # from 1 for the further streets between two junctions that are alike in all else

    @property
    def ends(self) -> tuple[str, str]:
        return min(self.source, self.target), max(self.source, self.target)

    def canonical(self) -> "Link":
        """The same for `a -- b` and `b -- a`."""
        if self.one_way or self.source <= self.target:
            return self
        return self._replace(source=self.target, target=self.source)


class Visit(NamedTuple):
    vertex: str
    stay: int
    every: int


class Unit(NamedTuple):
    """One defender unit. `count 2` gives two of these, `guard.1` and `guard.2`."""

    name: str
    starts: tuple[str, ...]  # sorted; none for anywhere
    within: frozenset[str] | None = None
    returns: bool = False
    visits: tuple[Visit, ...] = ()
    stands: int | None = None
    spots: float = 1.0

    @property
    def chooses_start(self) -> bool:
        return len(self.starts) != 1

    @property
    def has_duties(self) -> bool:
        return bool(self.visits) or self.stands is not None


class Target(NamedTuple):
    payoff: Payoff
    takes: int = 1


class Evader(NamedTuple):
    """One kind of evader, with the common payoffs and his own together."""

    name: str | None  # None for the one evader of a spec that names none
    share: float
    entries: tuple[str, ...]
    caught: Payoff
    targets: Mapping[str, Target]
    caught_at: Mapping[str, Payoff]
    timeout: Payoff
    stays: int | None = None  # his most rounds on the site; only in a shift
    exits: tuple[str, ...] | None = None  # where he must bring a target, if he escapes
    stays_by_default: bool = False  # the spec gives no `stays`, so it follows from the site
    watches: bool = False


class Sight(NamedTuple):
    source: str
    target: str
    chance: float


class Detection(NamedTuple):
    sights: tuple[Sight, ...]  # no pair twice, and none from a vertex to itself
    sensors: Mapping[str, float]  # all of a vertex's sensors as one chance
    response: int


@dataclass(frozen=True)
class Site:
    rounds: int  # of a raid; of a shift, only the length of its roster
    vertices: tuple[str, ...]
    links: tuple[Link, ...]
    units: tuple[Unit, ...]
    evaders: tuple[Evader, ...]  # in the spec's order, with shares that sum to 1
    catch_passing: bool = False
    title: str | None = None
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    # What people call the vertices that have a label. No two are alike, and none is the name of a vertex.
    labels: Mapping[str, str] = field(default_factory=dict)
    round_seconds: float | None = None
    detection: Detection = field(default_factory=lambda: Detection((), {}, 0))
    # By an edge's sorted ends. Where different streets join the same two, it has the quickest,
    # and `side_streets` has the others by their canonical links; "" for one without a name.
    street_names: Mapping[tuple[str, str], str] = field(default_factory=dict)
    side_streets: Mapping[Link, str] = field(default_factory=dict)

    @property
    def target_names(self) -> tuple[str, ...]:
        """Of all kinds of evader, in the order of first mention."""
        return tuple(dict.fromkeys(name for evader in self.evaders for name in evader.targets))

    @property
    def entry_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for evader in self.evaders for name in evader.entries))

    @property
    def is_shift(self) -> bool:
        return bool(self.evaders) and self.evaders[0].stays is not None

    @property
    def is_watched(self) -> bool:
        """Whether some kind of evader sees the units, so that a plan must roll dice all night."""
        return any(evader.watches for evader in self.evaders)

    @property
    def distinct_rounds(self) -> int:
        """The rounds in which other edges may be open. Every round of a shift has the moves of the first."""
        return 1 if self.is_shift else self.rounds

    @property
    def is_first_kind(self) -> bool:
        """Whether the first release could describe this game, so that its solutions keep their first format."""
        return not (
            self.is_shift
            or any(unit.chooses_start or unit.has_duties or unit.spots != 1 for unit in self.units)
            or any(evader.name is not None or evader.exits is not None for evader in self.evaders)
            or any(self.detection)
        )

    def display_name(self, vertex: str) -> str:
        return self.labels.get(vertex, vertex)

    def street_of(self, link: Link) -> str:
        """Empty if it has no name."""
        return self.side_streets.get(link.canonical(), self.street_names.get(link.ends, ""))
