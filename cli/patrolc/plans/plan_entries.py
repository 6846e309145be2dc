"""Turns the entries of a plan's `strategy` into patrols, and says where they break the rules."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from patrolc.solution import Patrol
from patrolc.specs.loading import Loaded
from patrolc_compiler.routes.legality import loop_fault, route_fault
from patrolc_compiler.site import Site, Unit
from patrolc_compiler.walks.beats import raid_starts
from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic, Problems
from patrolc_spec.model import Text
from patrolc_spec.text import hint, read_number, shown

Entry = Any  # a mapping that knows where its keys stand
ROUNDING = 1e-3  # a person may write 0.3333 three times
WRITE_A_PROBABILITY = "write a number from 0 to 1, such as 0.25 or 1/3"


def shape_fault(site: Site, entries: Sequence[Entry]) -> Diagnostic | None:
    """What is wrong with the plan as a whole, and makes its steps not worth reading."""
    wanted = "loops" if site.is_shift else "routes"
    for entry in entries:
        if site.is_shift and "routes" in entry:
            message = "this plan has the routes of a raid, and the spec is a shift"
            fix = "write loops in place of routes, with one lap for each unit, or solve again"
            return Diagnostic(Code.ILLEGAL_PLAN, entry.keys_at["routes"], message, fix)
        if site.is_shift and "starts" in entry:
            message = "a shift has no starts: each begins at a random point of its loop"
            return Diagnostic(Code.ILLEGAL_PLAN, entry.keys_at["starts"], message, "delete the starts")
        if not site.is_shift and "loops" in entry:
            message = "this plan has the loops of a shift, and the spec is a raid"
            fix = "write routes in place of loops, with the position after each round, or give the spec a shift"
            return Diagnostic(Code.ILLEGAL_PLAN, entry.keys_at["loops"], message, fix)
        if wanted not in entry:
            message = f'"strategy" needs the key "{wanted}"'
            return Diagnostic(Code.STRUCTURE, entry["probability"].span, message, f"add {wanted}: ...")
    return _too_many_phases(entries) if site.is_shift else None


def read_patrol(loaded: Loaded, entry: Entry, problems: Problems) -> Patrol:
    """The entry must have no `shape_fault`."""
    written = entry["probability"]
    probability = read_number(written.value)
    if probability is None or not 0 <= probability <= 1 + ROUNDING:
        message = f"{shown(written.value)} is not a probability"
        problems.add(Code.ILLEGAL_PLAN, written.span, message, WRITE_A_PROBABILITY)
    if loaded.site.is_shift:
        return Patrol(probability or 0.0, {}, loops=_loops(loaded, entry, problems))
    return Patrol(probability or 0.0, *_routes_and_starts(loaded, entry, problems))


def _too_many_phases(entries: Sequence[Entry]) -> Diagnostic | None:
    periods = [math.lcm(*map(len, entry["loops"].values())) for entry in entries]
    if sum(periods) <= limits.PHASES:
        return None
    longest = entries[periods.index(max(periods))]
    lengths = sorted(set(map(len, longest["loops"].values())))
    message = f"the loops take more than {limits.PHASES:,} rounds in all before they repeat"
    fix = "use fewer or shorter loops"
    if max(periods) > lengths[-1]:
        message += f": laps of {', '.join(map(str, lengths))} rounds are back in step only after {max(periods):,}"
        fix = "add waits so that the laps of a joint loop have the same length, or lengths that divide the longest"
    return Diagnostic(Code.LIMIT, longest.keys_at["loops"], message, fix)


def _loops(loaded: Loaded, entry: Entry, problems: Problems) -> dict[str, tuple[str, ...]]:
    loops = {}
    for unit, steps, lap in _walks(loaded, entry, "loop", problems):
        if fault := loop_fault(loaded.site, loaded.network, unit, lap):
            problems.add(Code.ILLEGAL_PLAN, steps[fault.step].span, fault.message, fault.fix)
        loops[unit.name] = lap
    return loops


def _routes_and_starts(
    loaded: Loaded, entry: Entry, problems: Problems
) -> tuple[dict[str, tuple[str, ...]], dict[str, str]]:
    routes, starts = {}, {}
    given = entry.get("starts", {})
    if given:
        _refuse_other_units(loaded.site, given, problems)
    for unit, steps, route in _walks(loaded, entry, "route", problems):
        routes[unit.name] = route
        if unit.name in given:
            start = _written_start(loaded, unit, given[unit.name], problems)
        else:
            start = _inferred_start(loaded, unit, route, steps[0], problems)
        if start is None:
            continue
        if fault := route_fault(loaded.site, loaded.network, unit, route, start):
            problems.add(Code.ILLEGAL_PLAN, steps[fault.step].span, fault.message, fault.fix)
        starts[unit.name] = start
    return routes, starts if any(unit.chooses_start for unit in loaded.site.units) else {}


def _walks(
    loaded: Loaded, entry: Entry, noun: str, problems: Problems
) -> Iterator[tuple[Unit, list[Text], tuple[str, ...]]]:
    """Each unit's route or lap, as written and in the vertices' own names."""
    written, units = entry[f"{noun}s"], loaded.site.units
    _refuse_other_units(loaded.site, written, problems)
    if missing := [unit.name for unit in units if unit.name not in written]:
        message = f"no {noun} for {', '.join(missing)}"
        problems.add(Code.ILLEGAL_PLAN, entry["probability"].span, message, f"give every unit a {noun}")
    for unit in units:
        if steps := written.get(unit.name):
            yield unit, steps, tuple(loaded.network.name_of(step.value) for step in steps)


def _refuse_other_units(site: Site, written: Entry, problems: Problems) -> None:
    names = [unit.name for unit in site.units]
    for (name, span), _ in written.named():
        if name not in names:
            fix = hint(name, set(names) - written.keys(), f"the units are {', '.join(names)}")
            problems.add(Code.ILLEGAL_PLAN, span, f"the spec has no unit {shown(name)}", fix)


def _written_start(loaded: Loaded, unit: Unit, written: Text, problems: Problems) -> str | None:
    network = loaded.network
    start, choices = network.name_of(written.value), _start_choices(loaded, unit)
    if start in choices:
        return start
    known = list(map(network.display_name, choices))
    fix = f"it can start at {', '.join(known[:12])}{' and others' * (len(known) > 12)}"
    message = f"{unit.name} cannot start at {shown(written.value)}"
    if start not in network.number:
        message, fix = f"{message}: there is no such vertex", hint(written.value, known, fix)
    problems.add(Code.ILLEGAL_PLAN, written.span, message, fix)
    return None


def _inferred_start(loaded: Loaded, unit: Unit, route: Sequence[str], first: Text, problems: Problems) -> str | None:
    """If no start suits the route, any will do: the route's own fault is then reported."""
    if not unit.chooses_start:
        return unit.starts[0]
    network, choices = loaded.network, _start_choices(loaded, unit)
    goal = network.number.get(route[0])
    near = [start for start in choices if goal in network.moves(network.number[start], "defender", 1)]
    near.sort(key=lambda start: start != route[0])  # no walk is better than one that changes nothing
    legal = [start for start in near if route_fault(loaded.site, network, unit, route, start) is None]
    # The start matters only for whom the unit passes in round 1.
    if len(legal) > 1 and loaded.site.catch_passing:
        known = list(map(network.display_name, legal))
        message = f"{unit.name} may have started at {' or '.join(known[:12])}, and with `catch passing` it matters"
        problems.add(Code.ILLEGAL_PLAN, first.span, message, f"add starts: {{{unit.name}: {known[0]}}} to this entry")
        return None
    return (legal or near or choices)[0]


def _start_choices(loaded: Loaded, unit: Unit) -> Sequence[str]:
    return [loaded.network.names[vertex] for vertex in raid_starts(loaded.network, unit)]
