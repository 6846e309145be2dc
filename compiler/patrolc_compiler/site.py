"""A spec that has passed its checks: params filled in, imports read, every name known."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from patrolc_spec.amounts import time_text
from patrolc_spec.model import Side


class Payoff(NamedTuple):
    defender: float
    evader: float


class Window(NamedTuple):
    """The rounds from `first` to `last`. One that runs past the shift's end, round to its start, has `first > last`."""

    first: int
    last: int

    def has(self, number: int) -> bool:
        if self.first > self.last:
            return number >= self.first or number <= self.last
        return self.first <= number <= self.last

    def pieces(self, rounds: int) -> list["Window"]:
        return [Window(1, self.last), Window(self.first, rounds)] if self.first > self.last else [self]


class Link(NamedTuple):
    source: str
    target: str
    one_way: bool = False
    takes: int = 1
    only: Side | None = None
    open: tuple[int, int] | None = None  # as in a `Window`
    way: int = 0  # from 1 for the further streets between two junctions that are alike in all else
    delay: int = 0  # the rounds that the evader must wait on the end that he leaves, before each crossing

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


class Call(NamedTuple):
    """A duty on the clock to be on one of the vertices. A post is a call in every round."""

    verb: Literal["visits", "holds", "breaks"]
    vertices: tuple[str, ...]  # only a break has several
    stay: int  # rounds in a row that end there, so one more than a break's length
    every: int | None  # None for once
    during: Window | None  # None for all the hours of its units


class TeamDuty(NamedTuple):
    units: tuple[str, ...]  # any one will do
    call: Call


class Unit(NamedTuple):
    """One defender unit. `count 2` gives two of these, `guard.1` and `guard.2`."""

    name: str
    starts: tuple[str, ...]  # sorted; none for anywhere
    within: frozenset[str] | None = None
    returns: bool = False
    visits: tuple[Visit, ...] = ()
    stands: int | None = None
    spots: float = 1.0
    # Only on the clock:
    during: Window | None = None  # in one piece
    calls: tuple[Call, ...] = ()
    stops: int | None = None

    @property
    def chooses_start(self) -> bool:
        return len(self.starts) != 1

    @property
    def has_duties(self) -> bool:
        return bool(self.visits) or self.stands is not None


class Target(NamedTuple):
    """A vertex's line without a window, or else its first. `others` has the rest, which all have one."""

    payoff: Payoff
    takes: int = 1
    during: Window | None = None
    others: tuple["Target", ...] = ()

    @property
    def lines(self) -> tuple["Target", ...]:
        return (self._replace(others=()), *self.others)

    @property
    def longest_work(self) -> int:
        return max(line.takes for line in self.lines)

    def line_in(self, number: int) -> "Target | None":
        """Gives the line that decides in this round. Without one, the vertex is an ordinary one."""
        return next((line for line in reversed(self.lines) if line.during is None or line.during.has(number)), None)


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
    during: Window | None = None  # of his first round


class Sight(NamedTuple):
    source: str
    target: str
    chance: float
    during: Window | None = None


class TimedSensor(NamedTuple):
    vertex: str
    chance: float
    during: Window


class Detection(NamedTuple):
    sights: tuple[Sight, ...]  # no pair twice in one round, and none from a vertex to itself
    sensors: Mapping[str, float]  # all of a vertex's sensors that always work, as one chance
    response: int
    timed_sensors: tuple[TimedSensor, ...] = ()

    @property
    def sensor_vertices(self) -> list[str]:
        return list(dict.fromkeys([*self.sensors, *(sensor.vertex for sensor in self.timed_sensors)]))


@dataclass(frozen=True)
class Picture:
    """What the site is drawn on. Positions are its pixels, from the bottom left."""

    path: Path  # absolute
    written: str = field(compare=False)  # as in the spec
    width: float
    height: float


@dataclass(frozen=True)
class Site:
    rounds: int  # of a steady shift, only the length of its roster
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
    start_time: int | None = None  # of a shift on the clock, in seconds after midnight
    team_duties: tuple[TeamDuty, ...] = ()
    currency: str | None = None  # of the payoffs, only for showing them
    picture: Picture | None = None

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
    def kind(self) -> Literal["raid", "steady", "clock"]:
        """Which game it is. Look up what differs between them by this, and do not branch on it."""
        return "clock" if self.start_time is not None else "steady" if self.is_shift else "raid"

    def hours_of(self, unit: Unit) -> Window:
        return unit.during or Window(1, self.rounds)

    def duration(self, rounds: int) -> str:
        """Writes a number of rounds as a time, if the spec says how long a round is."""
        if self.round_seconds is None:
            return "1 round" if rounds == 1 else f"{rounds:,} rounds"
        minutes, seconds = divmod(round(rounds * self.round_seconds, 3), 60)
        parts = zip((*divmod(minutes, 60), seconds), ("h", "min", "s"), strict=True)
        return " ".join(f"{count:g} {unit}" for count, unit in parts if count) or "0 s"

    def time_after(self, number: int) -> str:
        """Gives the time of day at which a round of a shift on the clock ends."""
        return time_text((self.start_time or 0) + number * (self.round_seconds or 0))

    def hours_text(self, window: Window) -> str:
        return f"{self.time_after(window.first - 1)}\u2013{self.time_after(window.last)}"

    @property
    def is_watched(self) -> bool:
        """Whether some kind of evader sees the units, so that a plan must roll dice all night."""
        return any(evader.watches for evader in self.evaders)

    @property
    def distinct_rounds(self) -> int:
        """The rounds in which other edges may be open. In a steady shift all have the moves of the first."""
        return 1 if self.kind == "steady" else self.rounds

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
