"""Says what is wrong with a unit's route, in the user's terms."""

from collections.abc import Sequence
from typing import NamedTuple

from patrolc_compiler.lowering.streets import Streets
from patrolc_compiler.site import Site, Unit
from patrolc_spec.text import hint, shown


class Fault(NamedTuple):
    step: int  # the index in the route
    message: str
    fix: str


def route_fault(site: Site, streets: Streets, unit: Unit, route: Sequence[str]) -> Fault | None:
    if len(route) != site.rounds:
        message = f"{unit.name} has {len(route)} positions, and the game has {site.rounds} rounds"
        return Fault(min(len(route) - 1, site.rounds), message, "give the position after each round, without the start")
    zone = streets.zone(unit.within)
    here = streets.number[unit.start]
    for step, name in enumerate(route):
        legal = [to for to in streets.moves(here, "defender", step + 1) if zone is None or to in zone]
        there = streets.number.get(name)
        if there is None or there not in legal:
            fix = "it can go to " + ", ".join(streets.names[to] for to in legal[:12])
            message = f"{unit.name}, round {step + 1}: cannot step from {shown(streets.names[here])} to {shown(name)}"
            if there is None:
                return Fault(step, f"{message}: there is no such vertex", hint(name, streets.names, fix))
            return Fault(step, f"{message}: {_obstacle(streets, here, there, step + 1)}", fix)
        here = there
    if unit.returns and route[-1] != unit.start:
        message = f"{unit.name}, round {site.rounds}: ends at {shown(route[-1])}, but it must return to its start"
        return Fault(site.rounds - 1, message, f"end the route at {unit.start}")
    return None


def _obstacle(streets: Streets, here: int, there: int, round_number: int) -> str:
    steps = [step for step in streets.steps[here] if step.to == there]
    if any(step.allows("defender", round_number) for step in steps):
        return "that is outside its `within` list"
    if any(step.only != "evader" for step in steps):
        return "the edge is closed in that round"
    if steps:
        return "only the evader may use that edge"
    if any(step.to == here for step in streets.steps[there]):
        return "the edge is one-way, in the other direction"
    return "no edge joins them in one round"
