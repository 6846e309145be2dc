"""Reads a saved or hand-written plan, and holds it to a game's rules."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from patrolc.loading import Loaded
from patrolc.settings import Settings
from patrolc.solution import FORMAT, Patrol
from patrolc_compiler.fingerprint import differences
from patrolc_compiler.legality import route_fault
from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems, SpecError
from patrolc_spec.errors import PlanError
from patrolc_spec.files import read_source
from patrolc_spec.source import Source
from patrolc_spec.text import hint, printable, read_number, shown
from patrolc_spec.validation import read_document

_ROUNDING = 1e-3  # a person may write 0.3333 three times


class SavedPlan(NamedTuple):
    source: Source
    data: dict[str, Any]

    def upper_bound(self) -> float | None:
        written = self.data.get("upper_bound")
        return read_number(written.value) if written else None

    def robustness(self) -> float | None:
        written = self.data.get("settings", {}).get("robust")
        return Settings(robust=written and read_number(written.value)).robust

    def mismatch(self, loaded: Loaded) -> str | None:
        """Why the plan belongs to another game, if it does. A hand-written plan belongs to any."""
        changes = differences(self.data["fingerprint"].value, loaded.fingerprint) if "fingerprint" in self.data else []
        if not changes:
            return None
        settings = self.data.get("settings", {})
        flags = [f"--rounds {settings['rounds'].value}"] if "rounds" in settings else []
        flags += [f"--set {name}={value.value}" for name, value in settings.get("params", {}).items()]
        solved_with = f" (it was solved with {' '.join(flags)})" if flags else ""
        return printable(f"{self.source.path} is for another version of the spec: {' and '.join(changes)}{solved_with}")

    def patrols(self, loaded: Loaded) -> list[Patrol]:
        """Raises `PlanError` with every illegal step."""
        problems = Problems()
        try:
            patrols = [_patrol(loaded, entry, problems) for entry in self.data["strategy"]]
            total = sum(patrol.probability for patrol in patrols)
            if not problems.errors and abs(total - 1) > _ROUNDING:
                span = self.data["strategy"][0]["probability"].span
                problems.add(Code.ILLEGAL_PLAN, span, f"the probabilities add up to {total:g}", "make them add up to 1")
            problems.raise_errors()
        except SpecError as error:
            raise PlanFileError(str(error)) from None
        scale = 1.0 if abs(total - 1) < 1e-12 else total
        return [Patrol(patrol.probability / scale, patrol.routes) for patrol in patrols if patrol.probability > 0]


class PlanFileError(PlanError):
    """Its message is diagnostics, which name their own severity."""

    def describe(self) -> str:
        return str(self)


def read_plan(path: Path) -> SavedPlan:
    try:
        return _parsed(read_source(path, limits.PLAN_BYTES))
    except SpecError as error:
        raise PlanFileError(str(error)) from None


def plan_from_data(data: Mapping[str, Any]) -> SavedPlan:
    try:
        return _parsed(Source(Path("<plan>"), json.dumps(dict(data), indent=1, default=str)))
    except SpecError as error:
        raise PlanFileError(str(error)) from None


def _parsed(source: Source) -> SavedPlan:
    problems = Problems()
    data, source, _ = read_document(source, "plan", problems)
    if "format" in data and data["format"].value != FORMAT:
        message = f"this patrolc reads {FORMAT}, not {shown(data['format'].value)}"
        problems.add(Code.ILLEGAL_PLAN, data["format"].span, message, "upgrade patrolc")
    problems.raise_errors()
    return SavedPlan(source, data)


def _patrol(loaded: Loaded, entry: dict[str, Any], problems: Problems) -> Patrol:
    written, routes = entry["probability"], entry["routes"]
    probability = read_number(written.value)
    if probability is None or not 0 <= probability <= 1 + _ROUNDING:
        fix = "write a number from 0 to 1, such as 0.25 or 1/3"
        problems.add(Code.ILLEGAL_PLAN, written.span, f"{shown(written.value)} is not a probability", fix)
    units = {unit.name: unit for unit in loaded.site.units}
    for (name, span), route in routes.named():
        if name not in units:
            fix = hint(name, units.keys() - routes.keys(), f"the units are {', '.join(units)}")
            problems.add(Code.ILLEGAL_PLAN, span, f"the spec has no unit {shown(name)}", fix)
        elif fault := route_fault(loaded.site, loaded.streets, units[name], [step.value for step in route]):
            problems.add(Code.ILLEGAL_PLAN, route[fault.step].span, fault.message, fault.fix)
    if missing := [name for name in units if name not in routes]:
        problems.add(Code.ILLEGAL_PLAN, written.span, f"no route for {', '.join(missing)}", "give every unit a route")
    return Patrol(probability or 0.0, {name: tuple(step.value for step in routes.get(name, ())) for name in units})
