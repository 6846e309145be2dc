"""The places that no guard ever comes to."""

from typing import NamedTuple

from patrolc.plans.patrol import Coverage
from patrolc_compiler.site import Site


class Unvisited(NamedTuple):
    name: str
    notes: list[str]  # what makes it matter, and what watches it all the same


def unvisited(site: Site, coverage: Coverage) -> list[Unvisited]:
    """Lists the places on which no round ends with a guard there. Targets come first, then ways in."""
    rounds: dict[str, list[int]] = {}
    for (number, vertex), chance in coverage.items():
        if chance > 0:
            rounds.setdefault(vertex, []).append(number or 1)
    seen = {
        target
        for source, target, _, during in site.detection.sights
        if any(during is None or during.has(number) for number in rounds.get(source, ()))
    }
    roles = {
        "a target": set(site.target_names),
        "a way in": set(site.entry_names),
        "has a sensor": set(site.detection.sensor_vertices),
        "a guard may see into it": seen,
        "a guard starts here": {unit.starts[0] for unit in site.units if len(unit.starts) == 1},
    }
    vertices = sorted(set(site.vertices) - rounds.keys(), key=site.display_name)
    vertices.sort(key=lambda vertex: [vertex not in own for own in roles.values()])
    return [
        Unvisited(site.display_name(vertex), [note for note, own in roles.items() if vertex in own])
        for vertex in vertices
    ]
