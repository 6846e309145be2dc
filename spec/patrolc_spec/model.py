"""A spec as it was written, whatever its format. Nothing here has been checked yet."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from patrolc_spec.amounts import read_time, split_window
from patrolc_spec.source import Source, Span

Side = Literal["defender", "evader"]
SIDES: dict[str, Side] = {"defender": "defender", "evader": "evader"}


class Text(NamedTuple):
    value: str
    span: Span


Name = Text
Number = Text  # a literal such as 1/3, or a $param; either may be followed by a unit of time or speed, or by %
Hours = Text  # two times of day, as in 22:00..06:00; either may be a $param


class Param(NamedTuple):
    name: Name
    value: Number


class Edge(NamedTuple):
    source: Name
    target: Name
    one_way: bool = False
    takes: Number | None = None
    only: Side | None = None
    open: tuple[Number, Number] | None = None
    delay: Number | None = None
    # Only imported edges have these.
    streets: tuple[str, ...] = ()
    metres: float | None = None
    is_further_way: bool = False  # another street between the same ends, alike in all its options


class Import(NamedTuple):
    path: Text
    speed: Number | None = None
    takes: Text | None = None  # the heading of a column
    delay: Text | None = None  # likewise


class Acceptance(NamedTuple):
    """A warning that the spec's author has seen: everywhere, or only where it is about these names."""

    code: Text
    names: tuple[Name, ...] = ()


class Vertex(NamedTuple):
    name: Name
    position: tuple[Number, Number] | None = None


class Defender(NamedTuple):
    name: Name
    starts: tuple[Name, ...]  # none for anywhere
    copies: Number | None = None
    within: tuple[Name, ...] | None = None
    returns: bool = False
    spots: Number | None = None
    during: Hours | None = None


class Kind(NamedTuple):
    """One `evader` statement."""

    name: Name | None
    entries: tuple[Name, ...]
    share: Number | None = None
    stays: Number | None = None
    exits: tuple[Name, ...] | None = None  # None if he need not escape; empty if he leaves by his entries
    watches: Span | None = None  # where the spec says so
    during: Hours | None = None

    @property
    def span(self) -> Span:
        return (self.name or self.entries[0]).span


class Sees(NamedTuple):
    source: Name
    targets: tuple[Name, ...]
    spots: Number | None = None
    during: Hours | None = None


class Sensors(NamedTuple):
    vertices: tuple[Name, ...]
    spots: Number | None = None
    during: Hours | None = None


class Visits(NamedTuple):
    unit: Name
    vertices: tuple[Name, ...]
    every: Number
    stay: Number | None = None


class Call(NamedTuple):
    """A duty that needs the clock. `visits` and `holds` ask for each of the vertices, and `breaks` for one."""

    verb: Literal["visits", "holds", "breaks"]
    units: tuple[Name, ...]
    is_shared: bool  # any unit of those statements will do; otherwise there is one, and each of its units must
    vertices: tuple[Name, ...]
    length: Number | None = None  # of a visit or a break
    every: Number | None = None
    during: Hours | None = None

    @property
    def unit(self) -> Name:
        return self.units[0]


class Stops(NamedTuple):
    unit: Name
    least: Number


class Stands(NamedTuple):
    unit: Name
    most: Number


Duty = Visits | Call | Stops | Stands


def visits(
    crew: Name | tuple[Name, ...],
    vertices: tuple[Name, ...],
    stay: Number | None,
    every: Number | None,
    during: Hours | None,
) -> Visits | Call:
    """`crew` is one defender, or those after `any`."""
    if isinstance(crew, Text) and every and not during:
        return Visits(crew, vertices, every, stay)
    return Call("visits", *crew_of(crew), vertices, stay, every, during)


def crew_of(crew: Name | tuple[Name, ...]) -> tuple[tuple[Name, ...], bool]:
    return ((crew,), False) if isinstance(crew, Text) else (crew, True)


class Payoffs(NamedTuple):
    defender: Number
    evader: Number


class Loss(NamedTuple):
    """What the defender loses and the evader gains."""

    amount: Number


class VertexPayoffs(NamedTuple):
    vertex: Name
    payoffs: Payoffs | Loss
    takes: Number | None = None
    during: Hours | None = None

    @property
    def subject(self) -> tuple[str, object]:
        """Equal for two lines about the same thing, however their hours are written."""
        ends = split_window(self.during.value) if self.during else None
        return self.vertex.value, ends and tuple(end if (time := read_time(end)) is None else time for end in ends)


@dataclass
class PayoffTable:
    """The common payoffs, or one evader's own."""

    caught: Payoffs | Loss | None = None
    caught_at: list[VertexPayoffs] = field(default_factory=list)
    targets: list[VertexPayoffs] = field(default_factory=list)
    timeout: Payoffs | Loss | None = None

    @property
    def is_empty(self) -> bool:
        return not (self.caught or self.caught_at or self.targets or self.timeout)


@dataclass
class Graph:
    edges: list[Edge] = field(default_factory=list)
    vertices: list[Vertex] = field(default_factory=list)
    # Only imported graphs have these: what people call each vertex, and the vertices that are a group's frame.
    labels: dict[str, Text] = field(default_factory=dict)
    frames: set[str] = field(default_factory=set)
    # Of a street map: its edges as listed, before any is joined or dropped, and the vertices known to be no dead end,
    # even where the map's border makes them look like one.
    street_edges: list[Edge] = field(default_factory=list)
    through: set[str] = field(default_factory=set)

    def mentions(self) -> Iterator[Name]:
        for edge in self.edges:
            yield edge.source
            yield edge.target
        for vertex in self.vertices:
            yield vertex.name


@dataclass
class Spec:
    source: Source
    title: Text | None = None
    currency: Text | None = None
    params: list[Param] = field(default_factory=list)
    round: Number | None = None
    rounds: Number | None = None
    shift: Number | Hours | None = None
    graph: Graph = field(default_factory=Graph)
    imports: list[Import] = field(default_factory=list)
    picture: Text | None = None  # a path
    replacements: list[Edge] = field(default_factory=list)
    removals: list[Edge] = field(default_factory=list)
    defenders: list[Defender] = field(default_factory=list)
    evaders: list[Kind] = field(default_factory=list)
    duties: list[Duty] = field(default_factory=list)
    sights: list[Sees] = field(default_factory=list)
    sensors: list[Sensors] = field(default_factory=list)
    response: Number | None = None
    payoffs: PayoffTable = field(default_factory=PayoffTable)
    own_payoffs: dict[str, PayoffTable] = field(default_factory=dict)  # by the evader's name
    payoff_owners: list[Name] = field(default_factory=list)  # the name after each `payoffs for`
    catch_passing: bool = False
    requirements: list[Number] = field(default_factory=list)
    accepted: list[Acceptance] = field(default_factory=list)
    # Words in the parts that could not be read. Checks stay quiet about them, so one fault gives one error.
    unread: set[str] = field(default_factory=set)

    @property
    def payoff_tables(self) -> list[PayoffTable]:
        return [self.payoffs, *self.own_payoffs.values()]

    def payoffs_of(self, kind: Kind) -> PayoffTable:
        """The common payoffs, with each of his own lines added, or in the place of the one that it overrides."""
        common, own = self.payoffs, self.own_payoffs.get(kind.name.value) if kind.name else None
        if own is None:
            return common
        caught_at, targets = (
            list({rule.subject: rule for rule in rules}.values())
            for rules in (common.caught_at + own.caught_at, common.targets + own.targets)
        )
        return PayoffTable(own.caught or common.caught, caught_at, targets, own.timeout or common.timeout)

    def vertex_uses(self) -> Iterator[Name]:
        """Every name that refers to a vertex without making one."""
        for edge in (*self.replacements, *self.removals):
            yield edge.source
            yield edge.target
        for defender in self.defenders:
            yield from defender.starts
            yield from defender.within or ()
        for kind in self.evaders:
            yield from kind.entries
            yield from kind.exits or ()
        for duty in self.duties:
            if isinstance(duty, Visits | Call):
                yield from duty.vertices
        for sight in self.sights:
            yield sight.source
            yield from sight.targets
        for sensors in self.sensors:
            yield from sensors.vertices
        for table in self.payoff_tables:
            for rule in (*table.caught_at, *table.targets):
                yield rule.vertex

    def with_vertices(self, rename: Callable[[Name], Name]) -> "Spec":
        """A copy in which every vertex name has been through `rename`."""

        def names(written: tuple[Name, ...]) -> tuple[Name, ...]:
            return tuple(map(rename, written))

        def edges(written: list[Edge]) -> list[Edge]:
            return [edge._replace(source=rename(edge.source), target=rename(edge.target)) for edge in written]

        def rules(written: list[VertexPayoffs]) -> list[VertexPayoffs]:
            return [rule._replace(vertex=rename(rule.vertex)) for rule in written]

        def payoffs(table: PayoffTable) -> PayoffTable:
            return replace(table, caught_at=rules(table.caught_at), targets=rules(table.targets))

        return replace(
            self,
            graph=Graph(edges(self.graph.edges), [Vertex(rename(name), at) for name, at in self.graph.vertices]),
            replacements=edges(self.replacements),
            removals=edges(self.removals),
            defenders=[
                unit._replace(starts=names(unit.starts), within=unit.within and names(unit.within))
                for unit in self.defenders
            ],
            evaders=[
                kind._replace(entries=names(kind.entries), exits=kind.exits and names(kind.exits))
                for kind in self.evaders
            ],
            duties=[
                duty._replace(vertices=names(duty.vertices)) if isinstance(duty, Visits | Call) else duty
                for duty in self.duties
            ],
            sights=[row._replace(source=rename(row.source), targets=names(row.targets)) for row in self.sights],
            sensors=[row._replace(vertices=names(row.vertices)) for row in self.sensors],
            payoffs=payoffs(self.payoffs),
            own_payoffs={name: payoffs(table) for name, table in self.own_payoffs.items()},
        )
