"""Says what is wrong with a unit's route or loop, in the user's terms."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from patrolc_compiler.site import Site, Unit
from patrolc_compiler.walks.beats import Duties, Visit, allowed_vertices, duties_of, shift_moves
from patrolc_compiler.walks.network import Network
from patrolc_spec import limits
from patrolc_spec.text import hint, shown

_MOST_LISTED = 12  # more choices than this would bury the message


class Fault(NamedTuple):
    step: int  # the index in the route or lap
    message: str
    fix: str


def route_fault(
    site: Site, network: Network, unit: Unit, route: Sequence[str], start: str | None = None
) -> Fault | None:
    """For a raid. `start` may be left out where the unit has only one."""
    if len(route) != site.rounds:
        message = f"{unit.name} has {len(route)} positions, and the game has {site.rounds} rounds"
        return Fault(min(len(route) - 1, site.rounds), message, "give the position after each round, without the start")
    if (start is not None or unit.chooses_start) and (fault := _start_fault(network, unit, start)):
        return fault
    start = unit.starts[0] if start is None else start
    zone = network.zone(unit.within)
    for step, (origin, name) in enumerate(pairwise([start, *route])):
        if problem := step_problem(network, zone, origin, name, step + 1):
            return Fault(step, f"{unit.name}, round {step + 1}: {problem[0]}", problem[1])
    return return_fault(network, unit, route, start) or duty_fault(network, unit, route, is_lap=False)


def return_fault(network: Network, unit: Unit, route: Sequence[str], start: str) -> Fault | None:
    if not unit.returns or route[-1] == start:
        return None
    message = f"{unit.name}, round {len(route)}: ends at {_shown(network, route[-1])}, but it must return to its start"
    return Fault(len(route) - 1, message, f"end the route at {network.display_name(start)}")


def loop_fault(site: Site, network: Network, unit: Unit, lap: Sequence[str]) -> Fault | None:
    """For one lap of a shift. Its last vertex leads to its first, and a lap of one vertex is a post."""
    if not lap:
        return Fault(0, f"{unit.name} has an empty loop", "list the vertices of one lap, or one vertex for a post")
    if problem := position_problem(network, unit, lap[0]):
        return Fault(0, f"{unit.name}, step 1: cannot be at {problem[0]}", problem[1])
    zone = network.zone(unit.within)
    for step, (origin, name) in enumerate(pairwise(lap), 1):
        if problem := step_problem(network, zone, origin, name, 1):
            return Fault(step, f"{unit.name}, step {step + 1}: {problem[0]}", problem[1])
    if problem := step_problem(network, zone, lap[-1], lap[0], 1):
        fix = f"end the lap one step from its first vertex, {network.display_name(lap[0])}"
        return Fault(len(lap) - 1, f"{unit.name}, from the lap's end to its beginning: {problem[0]}", fix)
    if problem := base_problem(network, unit, lap[0], "loop"):
        return Fault(0, *problem)
    return duty_fault(network, unit, lap, is_lap=True)


def base_problem(network: Network, unit: Unit, name: str, noun: str) -> tuple[str, str] | None:
    """Says that a unit in a shift cannot walk between its `at` and this vertex, with a fix."""
    if not unit.starts or network.number[name] in _beat(network, unit):
        return None
    bases = _listed(network, unit.starts)
    message = f"{unit.name} cannot get to {_shown(network, name)} and back from its `at` ({bases})"
    return message, f"keep the {noun} to what it can reach and return from, or take away its `at`"


def stretch_fault(network: Network, unit: Unit, walk: Sequence[str]) -> Fault | None:
    """For a unit's rounds in one shift of a roster, which begin and end at any point of a loop."""
    if problem := position_problem(network, unit, walk[0]):
        return Fault(0, f"{unit.name}, round 1: cannot be at {problem[0]}", problem[1])
    zone = network.zone(unit.within)
    steps = list(pairwise(walk))
    for origin, name in dict.fromkeys(steps):  # a shift repeats a few steps many times
        if problem := step_problem(network, zone, origin, name, 1):
            step = steps.index((origin, name)) + 1
            return Fault(step, f"{unit.name}, round {step + 1}: {problem[0]}", problem[1])
    return duty_fault(network, unit, walk, is_lap=False, is_cut=True)


def _start_fault(network: Network, unit: Unit, start: str | None) -> Fault | None:
    choices = f"it can start at {_listed(network, unit.starts)}" if unit.starts else "it can start wherever it may be"
    if start is None:
        fix = f'add "starts": {{"{unit.name}": ...}} beside "routes"; {choices}'
        return Fault(0, f"{unit.name} has a choice of start, and the plan gives none", fix)
    if unit.starts and start in network.number and start not in unit.starts:
        return Fault(0, f"{unit.name} cannot start at {_shown(network, start)}: that is not in its `at` list", choices)
    if problem := position_problem(network, unit, start):
        return Fault(0, f"{unit.name} cannot start at {problem[0]}", choices if unit.starts else problem[1])
    return None


def position_problem(network: Network, unit: Unit, name: str) -> tuple[str, str] | None:
    """The name with why the unit cannot be there, and a fix."""
    vertex, allowed = network.number.get(name), _allowed(network, unit)
    if vertex in allowed:
        return None
    fix = "it can be at " + _listed(network, (network.names[at] for at in sorted(allowed)))
    if vertex is None:
        return f"{shown(name)}: there is no such vertex", _spelling(network, name, fix)
    zone = network.zone(unit.within)
    is_outside = zone is not None and vertex not in zone
    reason = "that is outside its `within` list" if is_outside else "only the evader may use that edge"
    return f"{_shown(network, name)}: {reason}", fix


def step_problem(
    network: Network, zone: set[int] | None, origin: str, name: str, round_number: int
) -> tuple[str, str] | None:
    """Why the step is illegal, and a fix."""
    here, there = network.number[origin], network.number.get(name)
    legal = [to for to in network.moves(here, "defender", round_number) if zone is None or to in zone]
    if there in legal:
        return None
    fix = "it can go to " + _listed(network, (network.names[to] for to in legal))
    message = f"cannot step from {_shown(network, origin)} to {_shown(network, name)}"
    if there is None:
        return f"{message}: there is no such vertex", _spelling(network, name, fix)
    return f"{message}: {_obstacle(network, here, there, round_number)}", fix


def _obstacle(network: Network, here: int, there: int, round_number: int) -> str:
    steps = [step for step in network.steps[here] if step.to == there]
    if any(step.allows("defender", round_number) for step in steps):
        return "that is outside its `within` list"
    if any(step.only != "evader" for step in steps):
        return "the edge is closed in that round"
    if steps:
        return "only the evader may use that edge"
    if any(step.to == here for step in network.steps[there]):
        return "the edge is one-way, in the other direction"
    return "no edge joins them in one round"


# A plan has many routes for each unit, and these two walk the whole map.
@lru_cache(maxsize=limits.UNITS)
def _allowed(network: Network, unit: Unit) -> frozenset[int]:
    return frozenset(allowed_vertices(network, unit))


@lru_cache(maxsize=limits.UNITS)
def _beat(network: Network, unit: Unit) -> frozenset[int]:
    return frozenset(shift_moves(network, unit))


def _spelling(network: Network, name: str, otherwise: str) -> str:
    return hint(name, sorted({*network.names, *map(network.display_name, network.names)}), otherwise)


def _listed(network: Network, names: Iterable[str]) -> str:
    return ", ".join(map(network.display_name, list(names)[:_MOST_LISTED]))


def _shown(network: Network, name: str) -> str:
    return shown(network.display_name(name))


def duty_fault(network: Network, unit: Unit, names: Sequence[str], is_lap: bool, is_cut: bool = False) -> Fault | None:
    """`is_cut` is for a stretch of a loop, whose first stay may have begun earlier."""
    return next(filter(None, faults_by_duty(network, unit, names, is_lap, is_cut)), None)


def faults_by_duty(
    network: Network, unit: Unit, names: Sequence[str], is_lap: bool, is_cut: bool = False
) -> Iterator[Fault | None]:
    """Gives the first fault against `stands`, and then against each visit, or None where there is none."""
    if not unit.has_duties:
        return
    duties, walk = duties_of(network, unit), [network.number[name] for name in names]
    runs = _runs(walk, is_lap)
    yield _standing_fault(network, unit, duties, walk, runs, is_lap)
    if is_cut:
        runs = [float("inf") if run == step + 1 else run for step, run in enumerate(runs)]
    for visit in duties.visits:
        done = [step for step, vertex in enumerate(walk) if vertex == visit.vertex and runs[step] >= visit.stay]
        yield _visit_fault(network, unit, visit, done, len(walk), is_lap)


def _runs(walk: list[int], is_lap: bool) -> list[float]:
    """For each step, the rounds in a row that have ended on its vertex. A stay can span the end of a lap."""
    if is_lap and len(set(walk)) == 1:
        return [float("inf")] * len(walk)
    runs = [1.0]
    for here, there in pairwise(walk * 2 if is_lap else walk):
        runs.append(runs[-1] + 1 if here == there else 1)
    return runs[-len(walk) :]


def _standing_fault(
    network: Network, unit: Unit, duties: Duties, walk: list[int], runs: list[float], is_lap: bool
) -> Fault | None:
    for step, vertex in enumerate(walk):
        longest = duties.longest_stay(vertex)
        if longest is not None and runs[step] > longest:
            where = f"{unit.name}, {'step' if is_lap else 'round'} {step + 1}"
            time = "all shift" if runs[step] == float("inf") else f"for {runs[step]:.0f} rounds in a row"
            duty = f"`stands at most {duties.stands}`"
            name = shown(network.display_name(network.names[vertex]))
            message = f"{where}: stands at {name} {time}, against its duty {duty}"
            return Fault(step, message, f"move it on after {_rounds(longest)} there")
    return None


def _visit_fault(
    network: Network, unit: Unit, visit: Visit, done: list[int], length: int, is_lap: bool
) -> Fault | None:
    """`done` has the steps that complete the visit's stay."""
    name = network.display_name(network.names[visit.vertex])
    stay = f" for {visit.stay}" if visit.stay > 1 else ""
    duty = f"against its duty `visits {name}{stay} every {visit.every}`"
    call = f"stay of {visit.stay} rounds at {shown(name)}" if visit.stay > 1 else f"visit to {shown(name)}"
    if is_lap and not done:
        return Fault(0, f"{unit.name}: the loop has no {call}, {duty}", f"add a {call} to the lap")
    for last, following in pairwise([*done, done[0] + length] if is_lap else [-1, *done, length]):
        if following - last <= visit.every:
            continue
        due = (last + visit.every) % length
        if is_lap:
            message = f"{unit.name}, step {last + 1}: the next {call} ends {following - last} rounds later, {duty}"
            return Fault(last, message, f"shorten that stretch to {_rounds(visit.every)}, or add a {call} to it")
        window = f"rounds {last + 2} to {due + 1}" if visit.every > 1 else f"round {due + 1}"
        return Fault(due, f"{unit.name}, {window}: completes no {call}, {duty}", f"complete one in {window}")
    return None


def _rounds(count: int) -> str:
    return "1 round" if count == 1 else f"{count} rounds"
