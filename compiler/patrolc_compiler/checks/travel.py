"""How soon each side can get where, on the site's own graph."""

import heapq
from collections import defaultdict
from collections.abc import Container, Iterable

from patrolc_compiler.site import Link, Site
from patrolc_spec.model import Side


def earliest_arrivals(
    site: Site, side: Side, starts: Iterable[str], zone: Container[str] | None = None
) -> dict[str, int]:
    """The first round at whose end a vertex can be reached; 0 for the starts."""
    exits: defaultdict[str, list[tuple[str, Link]]] = defaultdict(list)
    for link in site.links:
        if link.only in (None, side) and (zone is None or (link.source in zone and link.target in zone)):
            exits[link.source].append((link.target, link))
            if not link.one_way:
                exits[link.target].append((link.source, link))
    arrivals: dict[str, int] = {}
    queue = sorted((0, start) for start in starts)
    while queue:
        time, vertex = heapq.heappop(queue)
        if vertex in arrivals:
            continue
        arrivals[vertex] = time
        if side == "evader" and time > 0 and vertex in site.targets and site.targets[vertex].takes == 1:
            continue
        for neighbour, link in exits[vertex]:
            departure = max(time + 1, link.open[0]) if link.open else time + 1
            arrival = departure + link.takes - 1
            if not link.open or arrival <= link.open[1]:
                heapq.heappush(queue, (arrival, neighbour))
    return arrivals


def connected_parts(site: Site) -> list[list[str]]:
    """Ignoring direction and options; the part with the first entry comes first."""
    neighbours: dict[str, list[str]] = {vertex: [] for vertex in site.vertices}
    for link in site.links:
        neighbours[link.source].append(link.target)
        neighbours[link.target].append(link.source)
    seen: set[str] = set()
    parts = []
    for start in (site.entries[0], *site.vertices):
        if start not in seen:
            seen.add(start)
            part = [start]
            for vertex in part:
                fresh = dict.fromkeys(other for other in neighbours[vertex] if other not in seen)
                seen.update(fresh)
                part.extend(fresh)
            parts.append(part)
    return parts
