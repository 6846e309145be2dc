"""Where to draw each vertex and edge: where the spec says, or else so that distances on paper follow the graph's."""

import math
from collections.abc import Iterator
from itertools import count, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from patrolc_compiler.checks.parallel import outdone, side_by_side
from patrolc_compiler.site import Link, Site
from patrolc_compiler.walks.network import Network
from patrolc_game.ir import Floats

_PIVOTS = 50  # distances to a few vertices place the rest, at a cost linear in the site
_MOST_FOR_STRESS = 800  # refining costs the square of the vertices in each round
_RING = 0.25  # of the usual distance between vertices
_STRESS_ROUNDS = 150  # the drawing has stopped moving visibly by then
_BOW = 0.16  # of an edge's length, between edges that join the same two vertices
_CLEAR = 0.01  # of an edge's length; a vertex that is nearer seems to be on it
LONG_EDGE = 3  # usual edges; a longer one, such as a stair between floors that lie side by side, bows no further
_BORDER = 0.05  # of a picture, in which no vertex is added
_CELLS = 16  # for each vertex
_AROUND = list(product(range(-1, 2), repeat=2))
_NEARBY = sorted(product(range(-12, 13), repeat=2), key=lambda step: math.hypot(*step))


def positions(site: Site, network: Network) -> Floats:
    """A point for each vertex of the network, with y upwards."""
    named = len(site.vertices)
    given = sorted(network.number[name] for name in site.positions)
    points = np.zeros((len(network.names), 2))
    points[given] = np.array([site.positions[network.names[at]] for at in given]).reshape(-1, 2)
    if site.picture is None:
        points[given] = _flattened(points[given])
        if len(given) < named or not np.ptp(points[:named]):
            points[:named] = _fitted(_automatic(_neighbours(site, network)), given, points[given])
        _spread(points[:named])
    elif len(given) < named:
        size = np.array([site.picture.width, site.picture.height], float)
        _add_to_picture(points[:named], given, _neighbours(site, network), size)
    for at, waypoint in network.waypoints.items():
        source, target = (points[network.number[end]] for end in waypoint[:2])
        points[at] = source + waypoint.share * (target - source)
    return points


def _spread(points: Floats) -> None:
    """Moves vertices that share a position, as the floors of a stair do, onto a small ring around the first."""
    sharing: dict[tuple[float, ...], list[int]] = {}
    for at, point in enumerate(points.tolist()):
        sharing.setdefault(tuple(point), []).append(at)
    radius = _RING * np.ptp(points, axis=0).max() / math.sqrt(len(sharing))
    for _, *others in sharing.values():
        for turn, at in enumerate(others):
            angle = math.pi / 5 + math.tau * turn / len(others)
            points[at] += [radius * math.cos(angle), radius * math.sin(angle)]


def _flattened(points: Floats) -> Floats:
    """Points within a degree of each other and far from (0, 0) are longitude and latitude."""
    if len(points) and np.ptp(points, axis=0).max() < 1 and 5 < abs(points[0, 1]) < 85 and abs(points[0, 0]) <= 180:
        return points * [math.cos(math.radians(points[0, 1])), 1.0]
    return points


def _add_to_picture(points: Floats, given: list[int], neighbours: list[list[int]], size: Floats) -> None:
    """Puts the other vertices on the picture, each in a free spot beside its neighbours. No given one moves."""
    placed, low, high = set(given), _BORDER * size, (1 - _BORDER) * size
    # The cells of a grid that has room for all. Each holds one added vertex, and none beside a given one.
    cell = math.sqrt(float(np.prod(high - low)) / (_CELLS * len(points) + 100))
    taken = {(round(x) + dx, round(y) + dy) for x, y in (points[given] / cell).tolist() for dx, dy in _AROUND}
    queue = list(given) if len(given) > 1 else []  # one position says too little of where the rest lie
    reached = set(queue)
    for vertex in queue:
        for other in neighbours[vertex]:
            if other not in reached:
                reached.add(other)
                queue.append(other)
                near = points[[at for at in neighbours[other] if at in placed]].mean(axis=0)
                points[other] = cell * _free_cell(np.clip(near, low, high) / cell, low / cell, high / cell, taken)
                placed.add(other)
    if rest := [at for at in range(len(points)) if at not in placed]:
        automatic = _automatic(neighbours)[rest]
        middle, extent = (automatic.min(axis=0) + automatic.max(axis=0)) / 2, np.ptp(automatic, axis=0)
        points[rest] = size / 2 + (automatic - middle) * ((high - low) / np.maximum(extent, 1)).min()


def _free_cell(wanted: Floats, low: Floats, high: Floats, taken: set[tuple[int, int]]) -> Floats:
    """Takes the nearest one, or shares the wanted one if there is none nearby."""
    (x, y), (left, bottom), (right, top) = map(round, wanted.tolist()), low.tolist(), high.tolist()
    for dx, dy in _NEARBY:
        if (x + dx, y + dy) not in taken and left <= x + dx <= right and bottom <= y + dy <= top:
            taken.add((x + dx, y + dy))
            return np.array([x + dx, y + dy], float)
    return wanted


def _neighbours(site: Site, network: Network) -> list[list[int]]:
    neighbours: list[list[int]] = [[] for _ in site.vertices]
    for link in site.links:
        source, target = network.number[link.source], network.number[link.target]
        neighbours[source].append(target)
        neighbours[target].append(source)
    return neighbours


def _automatic(neighbours: list[list[int]]) -> Floats:
    """Classical scaling from a few pivots, then stress majorisation."""
    count = len(neighbours)
    pivots = np.arange(count) if count <= _MOST_FOR_STRESS else np.linspace(0, count - 1, _PIVOTS).astype(int)
    hops = np.array([_hops(neighbours, pivot) for pivot in pivots.tolist()]).T
    hops[hops < 0] = hops.max() + 2  # a separate part sits a little way off
    squares = hops**2 - (hops**2).mean(axis=0)
    left, sizes, _ = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    points = np.random.default_rng(0).normal(0, 0.05, (count, 2))  # parts vertices that would coincide
    points[:, : len(sizes[:2])] += left[:, :2] * np.sqrt(sizes[:2] * math.sqrt(count / len(pivots)) / 2)
    if 1 < count <= _MOST_FOR_STRESS:
        weight = np.where(hops > 0, 1 / np.maximum(hops, 1) ** 2, 0.0)
        for _ in range(_STRESS_ROUNDS):
            apart = np.hypot(*(axis[:, None] - axis for axis in points.T))
            push = weight * hops / np.maximum(apart, 1e-9)
            points = (weight @ points + push.sum(axis=1, keepdims=True) * points - push @ points) / weight.sum(
                axis=1, keepdims=True
            )
    return points


def _hops(neighbours: list[list[int]], start: int) -> list[float]:
    hops, queue = [-1.0] * len(neighbours), [start]
    hops[start] = 0.0
    for vertex in queue:
        for other in neighbours[vertex]:
            if hops[other] < 0:
                hops[other] = hops[vertex] + 1
                queue.append(other)
    return hops


def _fitted(automatic: Floats, given: list[int], wanted: Floats) -> Floats:
    """Bends the layout so that the vertices with positions are at them."""
    if len(given) < 2 or not np.ptp(wanted, axis=0).any():
        return automatic
    goal = wanted @ np.array([1, 1j])
    fits = []
    for mirror in (1j, -1j):
        plane = automatic @ np.array([1, mirror])
        plane -= plane[given].mean()
        turn = np.vdot(plane[given], goal - goal.mean()) / np.vdot(plane[given], plane[given])
        fits.append(plane * turn + goal.mean())
    plane = min(fits, key=lambda fit: float(np.abs(fit[given] - goal).sum()))
    pull = 1 / (np.abs(plane[:, None] - plane[given]) ** 4 + 1e-100)
    plane += pull @ (goal - plane[given]) / pull.sum(axis=1)
    return np.column_stack([plane.real, plane.imag])


class Line(NamedTuple):
    link: Link
    points: Floats


def lines(network: Network, rounds: int, points: Floats) -> list[Line]:
    """Edges bow away from their twins, and around vertices in their way. Waypoints in `points` move with them."""
    links = _worth_drawing(list(network.paths), rounds)
    drawn = []
    places = np.sort(points[: len(points) - len(network.waypoints)] @ np.array([1, 1j]))
    longest = LONG_EDGE * usual_length(network, points)
    for group in side_by_side(links):
        one, other = (complex(*points[network.number[name]]) for name in sorted(links[group[0]][:2]))
        lanes = _free_lanes(places, one, other, longest)
        for link in sorted((links[at] for at in group), key=lambda link: link.takes):
            start, end = (points[network.number[name]] for name in link[:2])
            bow = next(lanes) * (1 if link.source < link.target else -1)
            shares = np.linspace(0, 1, max(link.takes, 2) + 1)[:, None]
            across = (end - start)[::-1] * [-1, 1]
            along = start + shares * (end - start) + bow * np.sin(math.pi * shares) * across
            if link.takes > 1:
                points[network.paths[link][1:-1]] = along[1:-1]
            drawn.append(Line(link, along if bow else along[[0, -1]]))
    return drawn


def usual_length(network: Network, points: Floats) -> float:
    """Gives the median length of an edge."""
    ends = points[[at for path in network.paths.values() for at in (path[0], path[-1])]]
    lengths = np.hypot(*(ends[::2] - ends[1::2]).T)
    return float(np.median(lengths[lengths > 0])) if lengths.any() else 1.0


def _free_lanes(places: NDArray[np.complex128], start: complex, end: complex, longest: float) -> Iterator[float]:
    """Bows to either side in turn, but for the first few that would run over one of the sorted `places`."""
    length = abs(end - start)
    middle = (start + end) / 2
    near = places[slice(*np.searchsorted(places, [middle - length, middle + length]))]
    seen = (near - start) / ((end - start) or 1)  # as if the edge ran from 0 to 1
    seen = seen[(seen.real > _CLEAR) & (seen.real < 1 - _CLEAR)]
    share = longest / max(length, longest)
    for lane in count():
        bow = share * _BOW * math.ceil(lane / 2) * (-1) ** lane
        gaps = np.abs(seen.imag - bow * (1 - np.abs(2 * seen.real - 1)))
        if lane > 2 or not (gaps < share * _CLEAR).any():
            yield bow


def _worth_drawing(links: list[Link], rounds: int) -> list[Link]:
    """Without the locks and arrows that another edge undoes. A slow edge always stays, for its waypoints."""
    needless = outdone(links, rounds)
    kept = dict.fromkeys(link for at, link in enumerate(links) if at not in needless or link.takes > 1)
    merged = []
    for link in kept:
        is_paired = link.takes == 1 and link._replace(source=link.target, target=link.source) in kept
        merged.append(link._replace(one_way=False).canonical() if is_paired else link)
    return list(dict.fromkeys(merged))
