"""Routes: each unit's position after each round, from a start."""

import random
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from patrolc.plans.patrol import Coverage, Entry, Patrol, PlanKind, refuse_other_units, written_walks
from patrolc.specs.game_kinds import RAID
from patrolc.specs.loading import Loaded
from patrolc_compiler.routes.legality import faults_by_duty, return_fault, route_fault
from patrolc_compiler.site import Site, Unit
from patrolc_compiler.walks.beats import raid_starts
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems
from patrolc_spec.model import Text
from patrolc_spec.text import hint, shown

if TYPE_CHECKING:  # a roster needs neither numpy nor numba
    from patrolc_compiler.lowering.lower import Lowered
    from patrolc_game.plans.mix import Strategy


class RoutePlan(PlanKind):
    key, strategy_name, games = "routes", "Routes", (RAID,)
    contents, otherwise = "the position after each round", "solve again"

    def read(self, loaded: Loaded, entry: Entry, probability: float, problems: Problems) -> Patrol:
        routes, starts = {}, {}
        given = entry.get("starts", {})
        if given:
            refuse_other_units(loaded.site, given, problems)
        for unit, steps, route in written_walks(loaded, entry, "route", problems):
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
        return Patrol(probability, routes, starts if has_choice_of_start(loaded.site) else {})

    def is_legal(self, loaded: Loaded, patrol: Patrol) -> bool:
        return not any(
            route_fault(loaded.site, loaded.network, unit, patrol.routes[unit.name], patrol.starts.get(unit.name))
            for unit in loaded.site.units
        )

    def breaches(self, loaded: Loaded, patrol: Patrol) -> Iterator[str | None]:
        for unit in loaded.site.units:
            route, start = patrol.routes[unit.name], patrol.starts.get(unit.name) or unit.starts[0]
            faults = faults_by_duty(loaded.network, unit, route, is_lap=False)
            for fault in (return_fault(loaded.network, unit, route, start), *faults):
                yield fault and fault.message

    def draw_night(self, patrol: Patrol, rounds: int, rng: random.Random) -> Patrol:
        return patrol

    def ends(self, patrol: Patrol, unit: str) -> tuple[set[str], set[str]]:
        return {patrol.starts.get(unit, patrol.routes[unit][0])}, {patrol.routes[unit][-1]}

    def coverage(self, patrol: Patrol) -> Coverage:
        return {step: patrol.probability for route in patrol.routes.values() for step in enumerate(route, 1)}

    def with_twin(self, patrol: Patrol, model: str, twin: str) -> Patrol:
        starts = {**patrol.starts, twin: patrol.starts[model]} if patrol.starts else {}
        return Patrol(patrol.probability, {**patrol.routes, twin: patrol.routes[model]}, starts)

    def to_strategy(self, lowered: "Lowered", patrols: Sequence[Patrol]) -> "Strategy":
        import numpy as np

        from patrolc_compiler.routes.naming import places_of_joint_route
        from patrolc_game.plans.routes import Routes

        places = [places_of_joint_route(lowered, patrol.routes, patrol.starts) for patrol in patrols]
        return Routes.of(np.array([patrol.probability for patrol in patrols]), np.array(places))

    def from_strategy(self, lowered: "Lowered", strategy: "Strategy") -> list[Patrol]:
        from patrolc_compiler.routes.naming import name_joint_route, name_starts

        has_starts = has_choice_of_start(lowered.site)
        return [
            Patrol(probability, name_joint_route(lowered, places), name_starts(lowered, places) if has_starts else {})
            for probability, places in zip(strategy.probability.tolist(), strategy.patrols, strict=True)
        ]


def has_choice_of_start(site: Site) -> bool:
    return any(unit.chooses_start for unit in site.units)


def _written_start(loaded: Loaded, unit: Unit, written: Text, problems: Problems) -> str | None:
    network = loaded.network
    start, choices = network.name_of(written.value), _start_choices(loaded, unit)
    if start in choices:
        return start
    known = list(map(network.display_name, choices))
    fix = f"it can start at {', '.join(known[:12])}" + (" and others" if len(known) > 12 else "")
    message = f"{unit.name} cannot start at {shown(written.value)}"
    if start not in network.number:
        message, fix = f"{message}: there is no such vertex", hint(written.value, known, fix)
    problems.add(Code.ILLEGAL_PLAN, written.span, message, fix)
    return None


def _inferred_start(loaded: Loaded, unit: Unit, route: Sequence[str], first: Text, problems: Problems) -> str | None:
    """Finds a start that suits the route. If none does, any will do: the route's own fault is then reported."""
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
