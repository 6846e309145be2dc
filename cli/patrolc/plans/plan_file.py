"""Reads a saved or hand-written plan, and holds it to a game's rules."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from patrolc.files.file_kinds import not_a_plan
from patrolc.planning.settings import Robustness, Settings
from patrolc.plans import plan_fit
from patrolc.plans.plan_entries import ROUNDING, WRITE_A_PROBABILITY, read_patrol, shape_fault
from patrolc.solution import FORMAT, SECOND_FORMAT, Patrol
from patrolc.specs.loading import Loaded
from patrolc.terminal.abridging import abridged
from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic, Problems, SpecError
from patrolc_spec.errors import PlanError, UsageError
from patrolc_spec.files import read_source
from patrolc_spec.source import Source
from patrolc_spec.text import printable, read_number, shown
from patrolc_spec.validation import read_document

_ADD_UP = "make them add up to 1"


class SavedPlan(NamedTuple):
    source: Source
    data: dict[str, Any]
    in_python: bool = False  # whether fixes name the API's arguments, rather than flags

    @property
    def is_hand_written(self) -> bool:
        return "fingerprint" not in self.data

    def upper_bound(self) -> float | None:
        """On all plans. One that was saved with `max_routes` speaks only of plans that keep to it."""
        written = self.data.get("upper_bound")
        return read_number(written.value) if written and "max_routes" not in self.data.get("settings", {}) else None

    def stated(self) -> dict[str, Any]:
        """All the file's fields as plain data, or none if it is no longer strict JSON or YAML."""
        for read in (json.loads, yaml.safe_load):
            with suppress(ValueError, TypeError, yaml.YAMLError):
                return dict(json.loads(json.dumps(read(self.source.text))))
        return {}

    def robustness(self) -> Robustness:
        written = self.data.get("settings", {}).get("robust")
        return Settings(robust=written and read_number(written.value)).robust

    def mismatch(self, loaded: Loaded) -> str | None:
        """Why the plan belongs to another game, if it does. A hand-written plan belongs to any."""
        if not plan_fit.fingerprint_changes(self.data, loaded):
            return None
        return printable(f"{self.source.path} {self._other_game(loaded)}")

    def remedy(self, loaded: Loaded) -> str:
        """What to do about a mismatch."""
        return plan_fit.remedy(self.data, loaded, self.in_python)

    def patrols(self, loaded: Loaded) -> list[Patrol]:
        """Raises `PlanError` with the illegal steps, or with their one cause."""
        if fault := shape_fault(loaded.site, self.data["strategy"]):
            raise PlanFileError(fault.render())
        problems = Problems()
        try:
            patrols = [read_patrol(loaded, entry, problems) for entry in self.data["strategy"]]
            total = sum(patrol.probability for patrol in patrols)
            if not problems.errors and abs(total - 1) > ROUNDING:
                span = self.data["strategy"][0]["probability"].span
                problems.add(Code.ILLEGAL_PLAN, span, f"the probabilities add up to {total:g}", _ADD_UP)
            problems.raise_errors()
        except SpecError:
            faults = problems.in_order()
            cause = self._one_cause(loaded, faults)
            raise PlanFileError(abridged([cause] if cause else faults)) from None
        scale = 1.0 if abs(total - 1) < 1e-12 else total
        return [replace(patrol, probability=patrol.probability / scale) for patrol in patrols if patrol.probability > 0]

    def _one_cause(self, loaded: Loaded, faults: list[Diagnostic]) -> Diagnostic | None:
        first = next((fault for fault in faults if fault.fix not in (WRITE_A_PROBABILITY, _ADD_UP)), None)
        if first is None:
            return None
        is_stale = plan_fit.moves_have_changed(self.data, loaded)
        if not is_stale and len(self.data["strategy"]) == 1:
            return None  # one route's own error says more
        if plan_fit.includes_starts(self.data, loaded):
            message = "every route begins with the unit's start"
            return first._replace(message=message, fix="give the position after each round, without the start")
        if plan_fit.other_site(self.data, loaded):
            fix = "use the spec that it was made for, or solve again"
            return first._replace(message=f"this plan {self._other_game(loaded)}", fix=fix)
        if plan_fit.other_shape(self.data, loaded):
            return first._replace(message=f"this plan {self._other_game(loaded)}", fix=self.remedy(loaded))
        if is_stale:
            message = f"this plan {self._other_game(loaded)}; {first.message}"
            return first._replace(message=message, fix=self.remedy(loaded))
        return None

    def _other_game(self, loaded: Loaded) -> str:
        if site := plan_fit.other_site(self.data, loaded):
            return site
        changes = plan_fit.other_shape(self.data, loaded) or plan_fit.fingerprint_changes(self.data, loaded)
        flags = plan_fit.solved_with(self.data)
        solved_with = f" (it was solved with {flags})" if flags and not self.in_python else ""
        return f"is for another version of the spec: {' and '.join(changes)}{solved_with}"


class PlanFileError(PlanError):
    """Its message is diagnostics, which name their own severity."""

    def describe(self) -> str:
        return str(self)


def read_plan(path: Path) -> SavedPlan:
    try:
        return _parsed(read_source(path, limits.PLAN_BYTES))
    except SpecError as error:
        mistake = not_a_plan(path)
        raise PlanFileError(abridged([mistake] if mistake else error.diagnostics)) from None


def read_legal_plan(path: Path, loaded: Loaded) -> SavedPlan:
    """Fails before the kernels are loaded, and before any remark on a plan that cannot be scored anyway."""
    plan = read_plan(path)
    plan.patrols(loaded)
    return plan


def plan_from_data(data: Mapping[str, Any]) -> SavedPlan:
    try:
        text = json.dumps(dict(data), indent=1, default=str)
    except (TypeError, ValueError, RecursionError) as error:
        raise UsageError(f"the plan must be plain data, as Solution.to_dict() gives it: {error}") from None
    try:
        return _parsed(Source(Path("<plan>"), text))
    except SpecError as error:
        raise PlanFileError(abridged(error.diagnostics)) from None


def _parsed(source: Source) -> SavedPlan:
    problems = Problems()
    data, source, _ = read_document(source, "plan", problems)
    if "format" in data and data["format"].value not in (FORMAT, SECOND_FORMAT):
        message = f"this patrolc reads {FORMAT} and {SECOND_FORMAT}, not {shown(data['format'].value)}"
        problems.add(Code.ILLEGAL_PLAN, data["format"].span, message, "upgrade patrolc")
    problems.raise_errors()
    return SavedPlan(source, data)
