"""Finds the errors in a spec, and turns it into a Site."""

from dataclasses import replace
from typing import NamedTuple

from patrolc_compiler.checks.clock import Clock
from patrolc_compiler.checks.detection import resolve_detection
from patrolc_compiler.checks.evaders import Evaders
from patrolc_compiler.checks.game_kind import check_kind, length_of, with_default_stays
from patrolc_compiler.checks.numbers import Numbers
from patrolc_compiler.checks.picture import resolve_picture
from patrolc_compiler.checks.streets import check_size_at_speed, numbered_ways, streets_of
from patrolc_compiler.checks.team import Crew, Team, WrittenCall
from patrolc_compiler.site import Link, Site, TeamDuty
from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems, too_many
from patrolc_spec.model import Edge, Graph, Name, Spec
from patrolc_spec.text import CONTROL, hint, shown

# Finding the closest name reads every vertex, so a huge site gets hints for its first errors only.
_HINT_COMPARISONS = 200_000


class Resolver:
    def __init__(self, spec: Spec, graph: Graph, numbers: Numbers, problems: Problems) -> None:
        self._spec = spec
        self._graph = graph
        self._numbers = numbers
        self._problems = problems
        self._labels = {name: label.value for name, label in graph.labels.items()}
        self.clock = Clock(spec, numbers, problems)
        self.crews: list[Crew] = []
        self.calls: list[WrittenCall] = []
        self.first_mentions: dict[str, Name] = {}
        for name in graph.mentions():
            if self.first_mentions.setdefault(name.value, name) is name and len(self.first_mentions) > limits.VERTICES:
                raise too_many(name.span, "vertices", limits.VERTICES)

    def site(self, graph_is_whole: bool, rounds: int | str | None) -> Site:
        """Only meaningful if no error was reported."""
        spec = self._spec
        self._check_names()
        if graph_is_whole:
            self._check_present(rounds)
            self._check_vertex_uses()
        check_kind(spec, self._graph, self.clock, self._problems)
        team = Team(spec, self.first_mentions, self._called, self._numbers, self.clock, self._problems)
        self.crews, self.calls = team.crews(), team.calls
        shared = (TeamDuty(own.units, own.call) for own in self.calls if own.duty.is_shared)
        site = replace(
            self.bare_site(),
            rounds=length_of(spec, self._numbers, self.clock, rounds),
            team_duties=tuple(dict.fromkeys(shared)),
            units=tuple(unit for crew in self.crews for unit in crew.units),
            evaders=Evaders(spec, self._called, self._numbers, self.clock, self._problems).kinds(self.crews),
            catch_passing=spec.catch_passing,
            detection=resolve_detection(spec, self._called, self._numbers, self.clock, self._problems),
        )
        check_size_at_speed(spec, site, self._problems)
        return site if self._problems.errors else with_default_stays(spec, site, self._problems)

    def bare_site(self) -> Site:
        """The graph, with nobody on it."""
        links = numbered_ways(self._spec, self._graph, list(map(self._link, self._graph.edges)))
        street_names, side_streets = streets_of(self._graph, links)
        return Site(
            rounds=1,
            vertices=tuple(self.first_mentions),
            links=links,
            units=(),
            evaders=(),
            title=self._spec.title.value if self._spec.title else None,
            currency=self._spec.currency.value.strip() if self._spec.currency else None,
            positions=self._positions(),
            labels=self._labels,
            round_seconds=self._numbers.round_seconds,
            street_names=street_names,
            side_streets=side_streets,
            start_time=self.clock.start,
            picture=resolve_picture(self._spec, self._problems),
        )

    def _called(self, vertex: Name) -> str:
        return self._labels.get(vertex.value, vertex.value)

    def _check_names(self) -> None:
        spec = self._spec
        others = [unit.name for unit in spec.defenders] + [param.name for param in spec.params]
        others += [kind.name for kind in spec.evaders if kind.name]
        for name in (*self.first_mentions.values(), *others, *filter(None, [spec.title, spec.currency])):
            if len(name.value) > limits.NAME_LENGTH:
                message = f"more than {limits.NAME_LENGTH} characters in a name"
                self._problems.add(Code.LIMIT, name.span, message, "shorten it, or close its quote")
            elif CONTROL.search(name.value):
                message = f"the name {shown(name.value)} holds a line break, tab or control character"
                self._problems.add(Code.BAD_NAME, name.span, message, "type it again on one line")
            elif not name.value.strip():
                self._problems.add(Code.BAD_NAME, name.span, "this name is blank", "give it a name")

    def _check_present(self, rounds: int | str | None) -> None:
        spec = self._spec
        needed = (
            (spec.rounds or spec.shift or rounds, "number of rounds", "rounds 8 for a raid, or shift 96 for a shift"),
            (self.first_mentions, "graph", "graph { gate -- yard }"),
            (spec.defenders, "defender", "units { defender guard at yard }"),
            (spec.evaders, "evader", "units { evader at gate }"),
            (not all(table.is_empty for table in spec.payoff_tables), "payoffs", "payoffs { target yard loss 20 }"),
        )
        for present, what, example in needed:
            if not present and not spec.unread:
                self._problems.add(Code.MISSING, spec.source.start, f"the spec has no {what}", f"add: {example}")

    def _check_vertex_uses(self) -> None:
        known = self.first_mentions
        comparisons = 0
        for name in self._spec.vertex_uses():
            if known and name.value not in known and name.value not in self._spec.unread:
                fix = "add it to the graph, or correct the name"
                if comparisons < _HINT_COMPARISONS:
                    comparisons += len(known)
                    fix = hint(name.value, [*known, *self._labels.values()], fix)
                self._problems.add(Code.UNKNOWN_VERTEX, name.span, f"unknown vertex {shown(name.value)}", fix)

    def _link(self, edge: Edge) -> Link:
        window: tuple[int, int] | None = None
        if edge.open and not edge.open[1].value:
            fix = "give its first and last round, as in [3, 7], or its hours, as in 04:00..06:00"
            self._problems.add(Code.BAD_NUMBER, edge.open[0].span, f"{shown(edge.open[0].value)} is no window", fix)
        elif edge.open and any(map(self._numbers.names_a_time, edge.open)):
            # A steady shift has its own error for `open`.
            if self._spec.shift or self.clock.needed_for("a time of day", edge.open[0].span):
                window = self.clock.between(*edge.open)
        elif edge.open:
            errors_before = self._problems.errors
            first, last = (self._numbers.rounds(end, "a round", limits.MAGNITUDE) for end in edge.open)
            if first > last and self._problems.errors == errors_before:
                message = f"this edge opens in round {first}, after it closes in round {last}"
                self._problems.add(Code.OUT_OF_RANGE, edge.open[0].span, message, "put the earlier round first")
            window = (first, last)
        takes = self._numbers.rounds(edge.takes, "takes", limits.TAKES)
        delay = self._numbers.rounds(
            edge.delay, "delay", limits.TAKES, "write `only defender` for a way that he cannot force", least=0
        )
        return Link(edge.source.value, edge.target.value, edge.one_way, takes, edge.only, window, delay=delay)

    def _positions(self) -> dict[str, tuple[float, float]]:
        positions: dict[str, tuple[float, float]] = {}
        placed_by: dict[str, Name] = {}
        for name, position in self._graph.vertices:
            if position is not None:
                point = (self._numbers.real(position[0]), self._numbers.real(position[1]))
                first = placed_by.setdefault(name.value, name)
                # The spec's own positions come first, and override imported ones.
                if positions.setdefault(name.value, point) != point and first.span.source is name.span.source:
                    self._problems.duplicate(f"the position of {shown(self._called(name))}", name.span, first.span)
        return positions


class Subject(NamedTuple):
    spec: Spec
    graph: Graph
    site: Site
    numbers: Numbers
    first_mentions: dict[str, Name]
    crews: list[Crew]
    calls: list[WrittenCall]
    clock: Clock

    def quoted(self, vertex: str) -> str:
        return shown(self.site.display_name(vertex))
