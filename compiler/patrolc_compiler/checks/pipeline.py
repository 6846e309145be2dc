"""Reads a spec and runs every check on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from patrolc_compiler.checks.accepting import check_acceptances, without_accepted
from patrolc_compiler.checks.duties import find_conflicts
from patrolc_compiler.checks.edits import whole_graph
from patrolc_compiler.checks.labels import Labels
from patrolc_compiler.checks.numbers import Numbers, is_duration
from patrolc_compiler.checks.reading import read_imports, read_spec, spec_format
from patrolc_compiler.checks.resolve import Resolver, Subject
from patrolc_compiler.checks.warnings import find_warnings
from patrolc_compiler.site import Site
from patrolc_spec import limits
from patrolc_spec.amounts import read_time, split_percent, split_unit
from patrolc_spec.collector import collector_paused
from patrolc_spec.diagnostics import Diagnostic, Problems, SpecError
from patrolc_spec.errors import UsageError
from patrolc_spec.files import read_source
from patrolc_spec.model import Graph, Name, Spec
from patrolc_spec.source import Source, Span
from patrolc_spec.text import hint, read_number, shown


@dataclass(frozen=True)
class Overrides:
    """What `--rounds` and `--set` change."""

    rounds: int | str | None = None
    params: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # A raid's lower limit is applied once the spec is read.
        is_count = isinstance(self.rounds, int) and 1 <= self.rounds <= limits.SHIFT_ROUNDS
        if not (self.rounds is None or is_count or (isinstance(self.rounds, str) and is_duration(self.rounds))):
            span = f"from 1 to {limits.ROUNDS:,}, or to {limits.SHIFT_ROUNDS:,} in a shift"
            raise UsageError(f"rounds must be a whole number {span}, or a duration such as 5 h, not {self.rounds}")
        for name, value in self.params.items():
            readings = read_number(split_unit(value)[0]), read_number(split_percent(value)[0]), read_time(value)
            if all(reading is None for reading in readings):
                fix = "write a number such as 3 or 1/2, a duration such as 30min, a chance such as 80%, 04:00 or 30km/h"
                raise UsageError(f"cannot set {shown(name)} to {shown(value)}: {fix}")

    def refuse_unknown(self, declared: set[str]) -> None:
        for name in sorted(self.params.keys() - declared):
            fix = hint(name, declared, f"declare it with: param {name} = 1")
            raise UsageError(f"there is no param {shown(name)} to set; {fix}")


class Requirement(NamedTuple):
    payoff: float
    span: Span


@dataclass
class Checked:
    """`site` is None if there are errors, and `spec` too if the file could not be read at all."""

    diagnostics: list[Diagnostic] = field(default_factory=list)
    spec: Spec | None = None
    site: Site | None = None
    requirements: list[Requirement] = field(default_factory=list)
    graph: Graph = field(default_factory=Graph)  # with its imports
    first_mentions: dict[str, Name] = field(default_factory=dict)  # of every name and label of a vertex

    @property
    def param_names(self) -> set[str]:
        return {param.name.value for param in self.spec.params} if self.spec else set()

    def valid(self) -> tuple[Spec, Site]:
        if self.spec is None or self.site is None:
            raise SpecError(self.diagnostics)
        return self.spec, self.site


def check_file(path: Path, overrides: Overrides) -> Checked:
    spec_format(path)
    try:
        return check_source(read_source(path), overrides)
    except SpecError as error:
        return Checked(list(error.diagnostics))


def check_source(source: Source, overrides: Overrides) -> Checked:
    checked, problems = Checked(), Problems()
    try:
        with collector_paused():
            checked.spec = read_spec(source, problems)
            check_acceptances(checked.spec.accepted, problems)
            numbers = Numbers(checked.spec, overrides.params, problems)
            imported, graph_is_whole = read_imports(checked.spec, numbers, problems)
            labels = Labels(checked.spec, imported, problems)
            spec = labels.spec_with_ids()
            graph = whole_graph(spec, imported, graph_is_whole, labels, problems)
            resolver = Resolver(spec, graph, numbers, problems)
            checked.graph = graph
            checked.first_mentions = {label.value: label for label in graph.labels.values()} | resolver.first_mentions
            site = resolver.site(graph_is_whole, overrides.rounds)
            checked.requirements = [Requirement(numbers.real(number), number.span) for number in spec.requirements]
            if not problems.errors:
                problems.extend(find_conflicts(site, resolver.crews, resolver.calls))
            if not problems.errors:
                checked.site = site
                parts = resolver.first_mentions, resolver.crews, resolver.calls, resolver.clock
                problems.extend(find_warnings(Subject(spec, graph, site, numbers, *parts)))
    except SpecError as error:
        problems.extend(error.diagnostics)
    checked.diagnostics = without_accepted(problems.in_order(), checked.spec.accepted if checked.spec else [])
    return checked
