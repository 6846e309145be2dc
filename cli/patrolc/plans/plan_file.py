"""Reads a saved or hand-written plan, holds it to a game's rules, and says how its own game differs."""

import json
import shlex
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, cast

import yaml

from patrolc.files.file_kinds import not_a_plan
from patrolc.files.messages import abridged, first_few
from patrolc.plans.chain_reading import StateCensus
from patrolc.plans.kinds import KINDS, breaches, shape_fault, without_duties, written_kind
from patrolc.plans.patrol import ROUNDING, Entry, Patrol
from patrolc.plans.solution import FORMAT, SECOND_FORMAT, THIRD_FORMAT
from patrolc.plans.tour_reading import as_strategy, written_out
from patrolc.specs.game_kinds import RAID, game_kind
from patrolc.specs.loading import Loaded
from patrolc_compiler.fingerprint import differences
from patrolc_spec import limits
from patrolc_spec.amounts import split_percent, split_unit
from patrolc_spec.codes import Code
from patrolc_spec.collector import collector_paused
from patrolc_spec.diagnostics import Diagnostic, Problems, SpecError
from patrolc_spec.errors import PlanError, UsageError
from patrolc_spec.files import read_source
from patrolc_spec.model import Text
from patrolc_spec.source import Source
from patrolc_spec.text import closest, printable, read_number, shown
from patrolc_spec.validation import read_document

_WRITE_A_PROBABILITY, _ADD_UP = "write a number from 0 to 1, such as 0.25 or 1/3", "make them add up to 1"
PlanData = dict[str, Any]
_BEAR_ON_ROUTES = ("rounds:", "clock:", "graph:", "units:", "duties:")
_MOST_LISTED = 4


class Walked(NamedTuple):
    patrols: list[Patrol]
    breaches: list[str]  # how it breaks each duty that it does


class SavedPlan(NamedTuple):
    source: Source
    data: dict[str, Any]
    read_for: list[tuple[Loaded, list[Patrol]]]  # a command asks twice, and a large plan takes seconds
    in_python: bool = False  # whether fixes name the API's arguments, rather than flags

    @property
    def is_hand_written(self) -> bool:
        return "fingerprint" not in self.data

    @property
    def logged_shifts(self) -> int:
        """How many it was made of, if it came from a scan log."""
        return len(self.data["strategy"]) if "logged_breaches" in self.data else 0

    def upper_bound(self) -> float | None:
        """One that was saved with `max_routes` speaks only of plans that keep to it."""
        written = self.data.get("upper_bound")
        return read_number(written.value) if written else None

    def stated(self) -> dict[str, Any]:
        """All the file's fields as plain data, or none if it is no longer strict JSON or YAML."""
        for read in (json.loads, yaml.safe_load):
            with suppress(ValueError, TypeError, yaml.YAMLError):
                return dict(json.loads(json.dumps(read(self.source.text))))
        return {}

    def robustness(self) -> float | None:
        written = self.data.get("settings", {}).get("robust")
        return read_number(written.value) if written else None

    def mismatch(self, loaded: Loaded) -> str | None:
        """Why the plan belongs to another game, if it does. A hand-written plan belongs to any."""
        if not fingerprint_changes(self.data, loaded):
            return None
        return printable(f"{self.source.path} {self._other_game(loaded)}")

    def remedy(self, loaded: Loaded) -> str:
        """Says how to get back the game that the plan was made for."""
        plan, in_python = self.data, self.in_python
        rounds, given = _other_rounds(plan, loaded) if game_kind(loaded.site) is RAID else None, loaded.overrides.params
        saved = _params(plan)
        params = {name: value for name, value in saved.items() if _meaning(value) != _meaning(given.get(name, ""))}
        surplus = [name for name in given if name not in saved] if "fingerprint" in plan else []
        steps = []
        if rounds or params:
            step = f"load the spec with {_keywords(rounds, params)}" if in_python else f"give {_flags(rounds, params)}"
            steps.append(step)
        if surplus:
            steps.append(f"leave out {'the param' if in_python else '--set'} {', '.join(surplus)}")
        key = written_kind(loaded.site, plan["strategy"][0]).key
        otherwise = "solve again" if "fingerprint" in plan else f"change its {key}"
        return f"{' and '.join(steps) or 'use the spec that it was made for'}, or {otherwise}"

    def patrols(self, loaded: Loaded) -> list[Patrol]:
        """Raises `PlanError` with the illegal steps, or with their one cause."""
        if not (self.read_for and self.read_for[0][0] is loaded):
            self.read_for[:] = [(loaded, self._without_tours(loaded)._legal_patrols(loaded, loaded))]
        return list(self.read_for[0][1])

    def as_walked(self, loaded: Loaded) -> Walked:
        """Lets duties be broken. Score such patrols in the game `without_duties`, which has all their moves."""
        if self.logged_shifts:
            logged = [text.value for text in self.data["logged_breaches"]]
            return Walked(self._without_tours(loaded)._legal_patrols(loaded, without_duties(loaded)), logged)
        with suppress(PlanFileError):
            return Walked(self.patrols(loaded), [])
        plan = self._without_tours(loaded)
        try:  # where a start is left out, `returns` tells which is meant
            patrols = plan._legal_patrols(loaded, without_duties(loaded, returns=True))
        except PlanFileError:
            patrols = plan._legal_patrols(loaded, without_duties(loaded))
        return Walked(patrols, breaches(loaded, patrols))

    def _without_tours(self, loaded: Loaded) -> "SavedPlan":
        try:
            entries = written_out(loaded, self.data["strategy"])
        except SpecError as error:
            raise PlanFileError(abridged(error.diagnostics)) from None
        return self._replace(data=self.data | {"strategy": entries})

    @collector_paused()
    def _legal_patrols(self, loaded: Loaded, rules: Loaded) -> list[Patrol]:
        """`rules` is the game that they are held to."""
        if fault := shape_fault(loaded.site, self.data["strategy"]):
            raise PlanFileError(fault.render())
        problems = Problems()
        try:
            patrols = [_read_patrol(rules, entry, problems) for entry in self.data["strategy"]]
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
        first = next((fault for fault in faults if fault.fix not in (_WRITE_A_PROBABILITY, _ADD_UP)), None)
        if first is None:
            return None
        is_stale = _moves_have_changed(self.data, loaded)
        if not is_stale and len(self.data["strategy"]) == 1:
            return None  # one route's own error says more
        if _includes_starts(self.data, loaded):
            message = "every route begins with the unit's start"
            return first._replace(message=message, fix="give the position after each round, without the start")
        if _other_site(self.data, loaded):
            fix = "use the spec that it was made for, or solve again"
            return first._replace(message=f"this plan {self._other_game(loaded)}", fix=fix)
        if _other_shape(self.data, loaded):
            return first._replace(message=f"this plan {self._other_game(loaded)}", fix=self.remedy(loaded))
        if is_stale:
            message = f"this plan {self._other_game(loaded)}; {first.message}"
            return first._replace(message=message, fix=self.remedy(loaded))
        return None

    def _other_game(self, loaded: Loaded) -> str:
        if site := _other_site(self.data, loaded):
            return site
        changes = _other_shape(self.data, loaded) or fingerprint_changes(self.data, loaded)
        rounds = self.data.get("settings", {}).get("rounds")
        flags = _flags(rounds and rounds.value, _params(self.data))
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


def plan_from_data(data: Mapping[str, Any], path: Path = Path("<plan>")) -> SavedPlan:
    try:
        text = json.dumps(dict(data), indent=1, default=str)
    except (TypeError, ValueError, RecursionError) as error:
        raise UsageError(f"the plan must be plain data, as Solution.to_dict() gives it: {error}") from None
    try:
        return _parsed(Source(path, text))
    except SpecError as error:
        raise PlanFileError(abridged(error.diagnostics)) from None


def _parsed(source: Source) -> SavedPlan:
    problems = Problems()
    data, source, _ = read_document(source, "plan", problems, StateCensus)
    if "format" in data and data["format"].value not in (FORMAT, SECOND_FORMAT, THIRD_FORMAT):
        message = f"this patrolc reads {FORMAT} to {THIRD_FORMAT}, not {shown(data['format'].value)}"
        problems.add(Code.ILLEGAL_PLAN, data["format"].span, message, "upgrade patrolc")
    if "tours" in data and "strategy" in data:
        fix = "move the tours into an entry of the strategy, or delete one of the two"
        problems.add(Code.ILLEGAL_PLAN, cast(Entry, data).keys_at["tours"], "this plan has a strategy too", fix)
    problems.raise_errors()
    return SavedPlan(source, data if "strategy" in data else data | {"strategy": as_strategy(data)}, [])


def _read_patrol(loaded: Loaded, entry: Entry, problems: Problems) -> Patrol:
    written = entry["probability"]
    probability = read_number(written.value)
    if probability is None or not 0 <= probability <= 1 + ROUNDING:
        message = f"{shown(written.value)} is not a probability"
        problems.add(Code.ILLEGAL_PLAN, written.span, message, _WRITE_A_PROBABILITY)
    return written_kind(loaded.site, entry).read(loaded, entry, probability or 0.0, problems)


def fingerprint_changes(plan: PlanData, loaded: Loaded) -> list[str]:
    return differences(plan["fingerprint"].value, loaded.fingerprint) if "fingerprint" in plan else []


def _moves_have_changed(plan: PlanData, loaded: Loaded) -> bool:
    """Whether the fingerprint shows a change that can make a route illegal, as other payoffs cannot."""
    if "fingerprint" not in plan:
        return False
    changed = set(loaded.fingerprint.split()) - set(plan["fingerprint"].value.split())
    return any(part.startswith(_BEAR_ON_ROUTES) for part in changed)


def _other_site(plan: PlanData, loaded: Loaded) -> str | None:
    visited = dict.fromkeys(
        step.value for entry in plan["strategy"] for walk in _walks(entry).values() for step in walk if step.value
    )
    unknown = [name for name in visited if loaded.network.name_of(name) not in loaded.network.number]
    if 2 * len(unknown) <= len(visited):
        return None
    if "fingerprint" not in plan and closest(unknown[0], loaded.network.names):
        return None  # more likely a slip of the finger
    return f"is for another site: the spec has no vertex {_listed(unknown)}"


def _other_shape(plan: PlanData, loaded: Loaded) -> list[str]:
    """The rounds and units that all the plan's routes agree on, where the spec has others."""
    changes = []
    if rounds := _other_rounds(plan, loaded):
        changes.append(f"it was made for {rounds} rounds, and the spec has {loaded.site.rounds}")
    units = [unit.name for unit in loaded.site.units]
    teams = {frozenset(_walks(entry)) for entry in plan["strategy"]}
    if len(teams) == 1 and teams != {frozenset(units)}:
        planned = _listed(list(_walks(plan["strategy"][0]))) or "none"
        changes.append(f"its units are {planned}, and the spec's are {_listed(units)}")
    return changes


def _includes_starts(plan: PlanData, loaded: Loaded) -> bool:
    """Whether a hand-written plan begins each route with where the unit stands before round 1."""
    if "fingerprint" in plan or not all("routes" in entry for entry in plan["strategy"]):
        return False
    starts = {unit.name: unit.starts or loaded.site.vertices for unit in loaded.site.units}
    return all(
        len(route) == loaded.site.rounds + 1 and route[0].value in starts.get(name, ())
        for entry in plan["strategy"]
        for name, route in entry["routes"].items()
    )


def _walks(entry: PlanData) -> Mapping[str, Sequence[Text]]:
    return next((kind.written_places(entry) for kind in KINDS if entry.get(kind.key)), {})


def _other_rounds(plan: PlanData, loaded: Loaded) -> int | None:
    lengths = {len(route) for entry in plan["strategy"] for route in entry.get("routes", {}).values()}
    return lengths.pop() if len(lengths) == 1 and loaded.site.rounds not in lengths else None


def _params(plan: PlanData) -> dict[str, str]:
    return {name: value.value for name, value in plan.get("settings", {}).get("params", {}).items()}


def _meaning(value: str) -> tuple[float | None, str | None]:
    amount, percent = split_percent(value)
    number, unit = split_unit(amount)
    return read_number(number), unit or percent


def _flags(rounds: int | str | None, params: dict[str, str]) -> str:
    flags = [f"--rounds {rounds}"] if rounds else []
    return " ".join(flags + [f"--set {name}={shlex.quote(value)}" for name, value in params.items()])


def _keywords(rounds: int | None, params: dict[str, str]) -> str:
    keywords = {"rounds": rounds, "params": params}
    return ", ".join(f"{name}={value!r}" for name, value in keywords.items() if value)


def _listed(names: list[str]) -> str:
    return first_few(list(map(shown, names)), _MOST_LISTED)
