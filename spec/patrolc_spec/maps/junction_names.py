"""Names the numbered vertices of a street map after their streets.

The names depend on the imported files alone, and not on the order of their rows, so a spec can rely on them.
"""

import heapq
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

from patrolc_spec import limits
from patrolc_spec.model import Edge, Graph, Name, Text
from patrolc_spec.text import read_number

_AND, _END, _NEAR = " & ", "End of ", " near "
EITHER_STREET = " / "
_MOST_STREETS = 3
# Somebody chose `gate` or `dock 4`, and knows the place by it.
_NUMBERED = re.compile(r"(?:[a-z]{0,2}|node|vertex|junction)[\W_]*\d[\d\W_]*|(?:\D*\d){6}.*", re.IGNORECASE)
_WHICH = re.compile(r" \((?:east|north|west|south|\d+)\)\Z")
_COMPASS = ("east", "north", "west", "south")

_Point = tuple[float, float]


def junction_names(graph: Graph) -> dict[str, Text]:
    """For the vertices that have a number and no label. No two are alike."""
    town = _Town(graph.street_edges)
    alike: defaultdict[str, list[str]] = defaultdict(list)
    for vertex in town.mentions:
        if vertex not in graph.labels and _NUMBERED.fullmatch(vertex):
            alike[town.describe(vertex, vertex in graph.through)].append(vertex)
    alike.pop("", None)
    positions = _positions(graph) if alike else {}
    labels = {label.value for label in graph.labels.values()}
    return {
        vertex: Text(name, town.mentions[vertex].span)
        for stem, vertices in alike.items()
        for vertex, name in _told_apart(stem, vertices, positions)
        if len(name) <= limits.NAME_LENGTH and name not in labels
    }


def in_any_order(name: str) -> str:
    """The same for `A & B` and `B & A`."""
    stem = without_which(name)
    return _AND.join(sorted(stem.split(_AND))) + name[len(stem) :]


def without_which(name: str) -> str:
    """Without the `(north)` or `(2)` that tells it from its namesakes."""
    return _WHICH.sub("", name)


def seen_from_street(name: str, street: str) -> str:
    """A junction as one who is on the street would call it: by the cross street."""
    stem, own = without_which(name), street.split(EITHER_STREET)
    if stem.startswith(_END) and stem.removeprefix(_END) in own:
        return "its end"
    if (parts := stem.partition(_NEAR))[0] in own and parts[2]:
        return f"a point{_NEAR}{parts[2]}"
    streets = stem.split(_AND)
    others = [other for other in streets if other not in own]
    return _AND.join(others) if 0 < len(others) < len(streets) else name


class _Town:
    def __init__(self, edges: list[Edge]) -> None:
        self.mentions: dict[str, Name] = {}
        self._neighbours: defaultdict[str, dict[str, float]] = defaultdict(dict)
        self._loops: set[str] = set()
        for edge in edges:
            source, target = edge.source.value, edge.target.value
            self.mentions.setdefault(source, edge.source)
            self.mentions.setdefault(target, edge.target)
            if source == target:
                self._loops.add(source)
            else:
                metres = max(edge.metres or 1.0, 0.0)
                shortest = min(metres, self._neighbours[source].get(target, metres))
                self._neighbours[source][target] = self._neighbours[target][source] = shortest
        self._streets = _streets_by_vertex(edges)
        self._nearby = self._two_nearest_streets()

    def describe(self, vertex: str, is_through: bool) -> str:
        """Empty where no street is in reach."""
        streets = sorted(self._streets.get(vertex, ()))
        if len(streets) > 1:
            return _AND.join(streets[:_MOST_STREETS])
        others = [street for street in self._nearby[vertex] if street not in streets]
        if not streets:
            return f"Unnamed road{_NEAR}{others[0]}" if others else ""
        if len(self._neighbours[vertex]) == 1 and (vertex in self._loops or not is_through):
            return _END + streets[0]
        return streets[0] + _NEAR + others[0] if others else f"On {streets[0]}"

    def _two_nearest_streets(self) -> defaultdict[str, list[str]]:
        """For the vertices that are on fewer than two."""
        nearby: defaultdict[str, list[str]] = defaultdict(list)
        wanting = {vertex for vertex in self.mentions if len(self._streets.get(vertex, ())) < 2}
        queue = [(0.0, street, vertex) for vertex in wanting for street in self._streets.get(vertex, ())]
        queue += [
            (metres, street, vertex)
            for vertex in wanting
            for other, metres in self._neighbours[vertex].items()
            if other not in wanting
            for street in sorted(self._streets[other])[:2]
        ]
        heapq.heapify(queue)
        while queue:
            distance, street, vertex = heapq.heappop(queue)
            if len(nearby[vertex]) < 2 and street not in nearby[vertex]:
                nearby[vertex].append(street)
                for other, metres in self._neighbours[vertex].items():
                    if other in wanting and len(nearby[other]) < 2:
                        heapq.heappush(queue, (distance + metres, street, other))
        return nearby


def _streets_by_vertex(edges: list[Edge]) -> dict[str, set[str]]:
    spellings: dict[str, str] = {}
    for street in sorted({street for edge in edges for street in edge.streets}):
        spellings.setdefault(street.casefold(), street)
    sure: defaultdict[str, set[str]] = defaultdict(set)
    joined = []
    for edge in edges:
        ends, streets = (edge.source.value, edge.target.value), {spellings[name.casefold()] for name in edge.streets}
        if len(streets) > 1:
            joined += [(*ends, streets), (*ends[::-1], streets)]
        elif streets:
            for end in ends:
                sure[end] |= streets
    # An edge that changes its name does not say which is at which end, but the edges that go on from it do.
    found = defaultdict(set, {vertex: set(streets) for vertex, streets in sure.items()})
    for here, there, streets in joined:
        if streets.isdisjoint(sure[here]):
            found[here].add(EITHER_STREET.join(sorted(streets - sure[there] or streets)[:_MOST_STREETS]))
    return dict(found)


def _positions(graph: Graph) -> dict[str, _Point]:
    points: dict[str, _Point] = {}
    for name, position in graph.vertices:
        x, y = (read_number(axis.value) for axis in position) if position else (None, None)
        if x is not None and y is not None and max(abs(x), abs(y)) <= limits.MAGNITUDE:
            points.setdefault(name.value, (x, y))
    latitudes = [y for _, y in points.values()]
    if points and all(abs(x) <= 180 and abs(y) <= 90 for x, y in points.values()):
        # Degrees of longitude are the shorter.
        shrink = math.cos(math.radians(max(latitudes))) if max(latitudes) - min(latitudes) < 1 else 1.0
        return {name: (x * shrink, y) for name, (x, y) in points.items()}
    return points


def _told_apart(stem: str, vertices: list[str], positions: Mapping[str, _Point]) -> Iterator[tuple[str, str]]:
    if len(vertices) == 1:
        yield vertices[0], stem
        return
    vertices = sorted(vertices, key=lambda vertex: (len(vertex), vertex))
    which = [str(number) for number in range(1, len(vertices) + 1)]
    if all(vertex in positions for vertex in vertices):
        xs, ys = zip(*(positions[vertex] for vertex in vertices), strict=True)
        if max(xs) - min(xs) > max(ys) - min(ys):
            vertices.sort(key=lambda vertex: positions[vertex][0])
        else:
            vertices.sort(key=lambda vertex: -positions[vertex][1])
        which = _compass_points([positions[vertex] for vertex in vertices]) or which
    for vertex, word in zip(vertices, which, strict=True):
        yield vertex, f"{stem} ({word})"


def _compass_points(points: list[_Point]) -> list[str] | None:
    """Where each lies from their middle, if that differs for all."""
    middle_x, middle_y = (math.fsum(axis) / len(points) for axis in zip(*points, strict=True))
    turns = [math.atan2(y - middle_y, x - middle_x) / math.tau for x, y in points]
    words = [_COMPASS[round(turn * len(_COMPASS)) % len(_COMPASS)] for turn in turns]
    return words if len(set(words)) == len(words) else None
