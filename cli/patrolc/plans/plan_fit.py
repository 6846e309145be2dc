"""How the game that a plan was made for differs from the one at hand, and how to get that game back."""

import shlex
from typing import Any

from patrolc.specs.loading import Loaded
from patrolc_compiler.fingerprint import differences
from patrolc_spec.amounts import split_percent, split_unit
from patrolc_spec.text import closest, read_number, shown

PlanData = dict[str, Any]
_BEAR_ON_ROUTES = ("rounds:", "graph:", "units:")
_MOST_LISTED = 4


def fingerprint_changes(plan: PlanData, loaded: Loaded) -> list[str]:
    return differences(plan["fingerprint"].value, loaded.fingerprint) if "fingerprint" in plan else []


def moves_have_changed(plan: PlanData, loaded: Loaded) -> bool:
    """Whether the fingerprint shows a change that can make a route illegal, as other payoffs cannot."""
    if "fingerprint" not in plan:
        return False
    changed = set(loaded.fingerprint.split()) - set(plan["fingerprint"].value.split())
    return any(part.startswith(_BEAR_ON_ROUTES) for part in changed)


def other_site(plan: PlanData, loaded: Loaded) -> str | None:
    visited = dict.fromkeys(
        step.value for entry in plan["strategy"] for walk in _walks(entry).values() for step in walk
    )
    unknown = [name for name in visited if loaded.network.name_of(name) not in loaded.network.number]
    if 2 * len(unknown) <= len(visited):
        return None
    if "fingerprint" not in plan and closest(unknown[0], loaded.network.names):
        return None  # more likely a slip of the finger
    return f"is for another site: the spec has no vertex {_listed(unknown)}"


def other_shape(plan: PlanData, loaded: Loaded) -> list[str]:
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


def includes_starts(plan: PlanData, loaded: Loaded) -> bool:
    """Whether a hand-written plan begins each route with where the unit stands before round 1."""
    if loaded.site.is_shift or "fingerprint" in plan:
        return False
    starts = {unit.name: unit.starts or loaded.site.vertices for unit in loaded.site.units}
    return all(
        len(route) == loaded.site.rounds + 1 and route[0].value in starts.get(name, ())
        for entry in plan["strategy"]
        for name, route in entry["routes"].items()
    )


def solved_with(plan: PlanData) -> str:
    settings = plan.get("settings", {})
    return _flags(settings["rounds"].value if "rounds" in settings else None, _params(plan))


def remedy(plan: PlanData, loaded: Loaded, in_python: bool) -> str:
    rounds, given = _other_rounds(plan, loaded), loaded.overrides.params
    saved = _params(plan)
    params = {name: value for name, value in saved.items() if _meaning(value) != _meaning(given.get(name, ""))}
    surplus = [name for name in given if name not in saved] if "fingerprint" in plan else []
    steps = []
    if rounds or params:
        step = f"load the spec with {_keywords(rounds, params)}" if in_python else f"give {_flags(rounds, params)}"
        steps.append(step)
    if surplus:
        steps.append(f"leave out {'the param' if in_python else '--set'} {', '.join(surplus)}")
    otherwise = (
        "solve again" if "fingerprint" in plan else f"change its {'loops' if loaded.site.is_shift else 'routes'}"
    )
    return f"{' and '.join(steps) or 'use the spec that it was made for'}, or {otherwise}"


def _walks(entry: PlanData) -> PlanData:
    """Each unit's route or lap."""
    walks: PlanData = entry.get("routes") or entry.get("loops", {})
    return walks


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
    rest = len(names) - _MOST_LISTED
    return ", ".join(map(shown, names[:_MOST_LISTED])) + (f" and {rest:,} more" if rest > 0 else "")
