"""Says what is wrong with a chain. Its `arcs` list, for each state, those that may follow it."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from patrolc_compiler.routes.legality import base_problem, position_problem, step_problem
from patrolc_compiler.site import Unit
from patrolc_compiler.walks.beats import Duties, Visit, distances_to, duties_of, reversed_moves
from patrolc_compiler.walks.network import Network
from patrolc_spec.text import shown

Arcs = Sequence[Sequence[int]]
_Node = TypeVar("_Node")


class ChainFault(NamedTuple):
    state: int
    message: str
    fix: str
    to: int | None = None  # if the fault is in the arc to this state


def connection_fault(arcs: Arcs) -> ChainFault | None:
    """Finds a state that does not lead to every other."""
    onward = {state: list(own) for state, own in enumerate(arcs)}
    reaching, reached = distances_to(reversed_moves(onward), 0), distances_to(onward, 0)
    for state in onward:
        if state not in reached:
            fix = "put it in the `next` of a state that the chain does come to, or delete it"
            return ChainFault(state, "it is never reached from state 0, and every state must lead to every other", fix)
        if state not in reaching:
            fix = "add a way back to its `next`, or delete the states that are left for good"
            return ChainFault(state, "it never leads back to state 0, and every state must lead to every other", fix)
    return None


def walk_fault(network: Network, unit: Unit, places: Sequence[str], arcs: Arcs) -> ChainFault | None:
    """Holds one unit of a connected chain to the map and to its duties. `places` has its vertex in each state."""
    for name in dict.fromkeys(places):
        if problem := position_problem(network, unit, name):
            return ChainFault(places.index(name), f"{unit.name} cannot be at {problem[0]}", problem[1])
    zone, checked = network.zone(unit.within), set()
    for state, origin in enumerate(places):
        for to in arcs[state]:
            if (step := (origin, places[to])) not in checked:
                checked.add(step)
                if problem := step_problem(network, zone, *step, 1):
                    return ChainFault(state, f"on the way to state {to}, {unit.name} {problem[0]}", problem[1], to)
    if problem := base_problem(network, unit, places[0], "chain"):
        return ChainFault(0, *problem)
    return next(filter(None, faults_by_duty(network, unit, places, arcs)), None)


def faults_by_duty(network: Network, unit: Unit, places: Sequence[str], arcs: Arcs) -> Iterator[ChainFault | None]:
    """As for a loop. A duty is kept only if every night that the dice can give keeps it."""
    if not unit.has_duties:
        return
    duties, walk = duties_of(network, unit), [network.number[name] for name in places]
    yield _standing_fault(network, unit, duties, walk, arcs)
    for visit in duties.visits:
        yield _visit_fault(network, unit, visit, walk, arcs)


def _standing_fault(network: Network, unit: Unit, duties: Duties, walk: Sequence[int], arcs: Arcs) -> ChainFault | None:
    for state, rounds in _long_stands(duties, walk, arcs):
        name = shown(network.display_name(network.names[walk[state]]))
        time = "all shift" if math.isinf(rounds) else f"for {rounds:.0f} rounds in a row"
        message = f"the dice can keep {unit.name} at {name} {time}, against its duty `stands at most {duties.stands}`"
        return ChainFault(state, message, "give each round of the wait a state of its own, and let the last move on")
    return None


def _visit_fault(network: Network, unit: Unit, visit: Visit, walk: Sequence[int], arcs: Arcs) -> ChainFault | None:
    for (state, _), rounds in _longest_walks(_between_visits(visit, walk, arcs)).items():
        if rounds >= visit.every:
            name = network.display_name(network.names[visit.vertex])
            stay = f" for {visit.stay}" if visit.stay > 1 else ""
            call = f"stay of {visit.stay} rounds at {shown(name)}" if visit.stay > 1 else f"visit to {shown(name)}"
            time = "all shift" if math.isinf(rounds) else f"{rounds:.0f} rounds"
            message = (
                f"from here the dice can let {unit.name} go {time} without a {call}, "
                f"against its duty `visits {name}{stay} every {visit.every}`"
            )
            return ChainFault(state, message, f"make every way through `next` complete a {call} in time")
    return None


def _long_stands(duties: Duties, walk: Sequence[int], arcs: Arcs) -> Iterator[tuple[int, float]]:
    """Gives each state from which the unit can stand too long, with the rounds."""
    waits = {state: [to for to in own if walk[to] == walk[state]] for state, own in enumerate(arcs)}
    for state, rounds in _longest_walks(waits).items():
        if rounds > (duties.longest_stay(walk[state]) or math.inf):
            yield state, rounds


def _between_visits(visit: Visit, walk: Sequence[int], arcs: Arcs) -> dict[tuple[int, int], list[tuple[int, int]]]:
    """Gives the graph of the rounds that complete no stay, each as a state and the rounds in a row on the vertex."""
    queue = [(state, 0) for state, vertex in enumerate(walk) if vertex != visit.vertex]
    graph: dict[tuple[int, int], list[tuple[int, int]]] = {node: [] for node in queue}
    for state, run in queue:
        for to in arcs[state]:
            node = (to, run + 1 if walk[to] == visit.vertex else 0)
            if node[1] < visit.stay:
                graph[state, run].append(node)
                if node not in graph:
                    graph[node] = []
                    queue.append(node)
    return graph


def _longest_walks(graph: Mapping[_Node, Sequence[_Node]]) -> dict[_Node, float]:
    """Counts the nodes of the longest walk from each. It is infinite if a circle is in reach."""
    entrances: dict[_Node, list[_Node]] = {node: [] for node in graph}
    for node, onward in graph.items():
        for to in onward:
            entrances[to].append(node)
    unknown = Counter({node: len(onward) for node, onward in graph.items()})
    lengths, queue = dict.fromkeys(graph, math.inf), [node for node in graph if not graph[node]]
    for node in queue:
        lengths[node] = 1 + max((lengths[to] for to in graph[node]), default=0)
        for before in entrances[node]:
            unknown[before] -= 1
            if not unknown[before]:
                queue.append(before)
    return lengths
