"""Between routes and loops in the game's numbers, and in the user's names."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from patrolc_compiler.lowering.draft import Location
from patrolc_compiler.lowering.lower import Lowered
from patrolc_compiler.site import Unit
from patrolc_game.ir import NOWHERE, Ints
from patrolc_game.search.walking import laziest_path

_NONE_SHUNNED = np.zeros(0, np.bool_)

JointRoute = Mapping[str, Sequence[str]]  # for each unit, its position after each round
JointLoop = Mapping[str, Sequence[str]]  # one lap for each unit


class EvaderRoute(NamedTuple):
    entry: str | None  # None if he stays away from a shift
    route: tuple[str, ...]
    wins: bool  # whether it ends by finishing a target


def name_joint_route(lowered: Lowered, places: Ints) -> dict[str, tuple[str, ...]]:
    """Of the routes that pass these places, the one with the least walking."""
    return name_unit_paths(lowered, _laziest_paths(lowered, places))


def name_starts(lowered: Lowered, places: Ints) -> dict[str, str]:
    """Where each unit stands before the route that `name_joint_route` gives it."""
    return starts_of_unit_paths(lowered, _laziest_paths(lowered, places))


def name_unit_paths(lowered: Lowered, paths: Ints) -> dict[str, tuple[str, ...]]:
    """For a path of each unit in the literal game."""
    units = zip(lowered.site.units, lowered.unit_vertices, paths, strict=True)
    return {unit.name: _names(lowered, vertices[path]) for unit, vertices, path in units}


def starts_of_unit_paths(lowered: Lowered, paths: Ints) -> dict[str, str]:
    """Where each unit stands before the route that `name_unit_paths` gives it."""
    units = zip(lowered.site.units, lowered.unit_vertices, paths, strict=True)
    return {unit.name: _start(lowered, unit, vertices[path]) for unit, vertices, path in units}


def name_evader_route(lowered: Lowered, path: Ints) -> EvaderRoute:
    """For a path in the merged game."""
    evader, merged = lowered.literal.evader, lowered.game.evader
    length = int(np.count_nonzero(path != NOWHERE))
    ends = (
        (evader.goal >= 0)
        & (evader.kind == merged.kind[path.max()])
        & (evader.dag.layer_of() == length - 1)
        & (evader.final == merged.final[path.max()]).all(axis=1)
    )
    literal = laziest_path(evader.dag, lowered.evader_vertices, merged.dag.places_of(path), _NONE_SHUNNED, ends)
    return name_literal_evader_route(lowered, literal)


def name_literal_evader_route(lowered: Lowered, path: Ints) -> EvaderRoute:
    path = path[path != NOWHERE]
    network, first = lowered.network, int(lowered.evader_vertices[path[1]])
    kind, places = int(lowered.literal.evader.kind[path[1]]), lowered.numbering.places
    own = (network.number[entry] for entry in lowered.site.evaders[kind].entries)
    entries = sorted(own, key=lambda entry: entry != first)
    # The entry is one from which the first move leads to the same place.
    entry = next(
        entry
        for entry in entries
        if first in network.moves(entry, "evader", 1, waited=0)
        and (
            not lowered.site.catch_passing
            or places.get((1, (entry, first), kind, 0.0), NOWHERE) == lowered.literal.evader.dag.place[path[1]]
        )
    )
    route = _names(lowered, lowered.evader_vertices[path])
    return EvaderRoute(network.names[entry], route, bool(lowered.evader_targets[path[-1]] != NOWHERE))


def places_of_joint_route(lowered: Lowered, routes: JointRoute, starts: Mapping[str, str] | None = None) -> Ints:
    """The routes must be legal, and `starts` must have every unit with a choice of start."""
    number = lowered.network.number
    rows = []
    for unit in lowered.site.units:
        start = (starts or {})[unit.name] if unit.chooses_start else unit.starts[0]
        locations: list[Location] = [here := number[start]]
        for name in routes[unit.name]:
            if lowered.site.catch_passing:
                locations.append((number[name], here))
            locations.append(here := number[name])
        rows.append([lowered.numbering.posts.get((*key, unit.spots), NOWHERE) for key in enumerate(locations)])
    return np.array(rows, np.int32)


def _laziest_paths(lowered: Lowered, places: Ints) -> Ints:
    units = zip(lowered.literal.units, lowered.unit_vertices, places, strict=True)
    return np.array([laziest_path(dag, vertices, own, _NONE_SHUNNED, dag.is_end()) for dag, vertices, own in units])


def _start(lowered: Lowered, unit: Unit, vertices: Ints) -> str:
    network, first = lowered.network, int(vertices[1])
    if not unit.chooses_start:
        return unit.starts[0]
    if unit.returns:
        return network.names[int(vertices[-1])]
    # With `catch passing`, the first crossing of a unit with a choice has its start as its vertex.
    if lowered.site.catch_passing or not unit.starts or network.names[first] in unit.starts:
        return network.names[first]
    return next(start for start in unit.starts if first in network.moves(network.number[start], "defender", 1))


def _names(lowered: Lowered, vertices: Ints) -> tuple[str, ...]:
    step = lowered.layers_per_round
    return tuple(lowered.network.names[vertex] for vertex in vertices[step::step])


def name_joint_loop(lowered: Lowered, loop: Ints) -> dict[str, tuple[str, ...]]:
    names = lowered.network.names
    laps = zip(lowered.site.units, loop, strict=True)
    return {unit.name: tuple(names[vertex] for vertex in lap[lap != NOWHERE]) for unit, lap in laps}


def numbered_loops(lowered: Lowered, loops: Sequence[JointLoop]) -> Ints:
    """The laps must be legal."""
    units, number = lowered.site.units, lowered.network.number
    width = max(len(lap) for loop in loops for lap in loop.values())
    numbered = np.full((len(loops), len(units), width), NOWHERE, np.int32)
    for laps, loop in zip(numbered, loops, strict=True):
        for lap, unit in zip(laps, units, strict=True):
            lap[: len(loop[unit.name])] = [number[name] for name in loop[unit.name]]
    return numbered


def name_raid(lowered: Lowered, path: Ints) -> tuple[str, ...]:
    """His position after each round on the site, from his entry on. It is empty if he stays away."""
    step = lowered.layers_per_round
    vertices = lowered.evader_vertices[path[path != NOWHERE][step::step]]
    return tuple(lowered.network.names[vertex] for vertex in vertices[vertices != NOWHERE])
