"""Where to draw each vertex and edge: where the spec says, or else so that distances on paper follow the graph's."""

import math
from collections.abc import Iterator
from itertools import count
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


def positions(site: Site, network: Network) -> Floats:
    """A point for each vertex of the network, with y upwards."""
    named = len(site.vertices)
    given = sorted(network.number[name] for name in site.positions)
    points = np.zeros((len(network.names), 2))
    points[given] = _flattened(np.array([site.positions[network.names[at]] for at in given]).reshape(-1, 2))
    if len(given) < named or not np.ptp(points[:named]):
        automatic = _automatic(site, network)
        points[:named] = _fitted(automatic, given, points[given])
    _spread(points[:named])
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


def _automatic(site: Site, network: Network) -> Floats:
    """Classical scaling from a few pivots, then stress majorisation."""
    count = len(site.vertices)
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for link in site.links:
        source, target = network.number[link.source], network.number[link.target]
        neighbours[source].append(target)
        neighbours[target].append(source)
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
    for group in side_by_side(links):
        lanes = _free_lanes(places, *(complex(*points[network.number[name]]) for name in sorted(links[group[0]][:2])))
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


def _free_lanes(places: NDArray[np.complex128], start: complex, end: complex) -> Iterator[float]:
    """Bows to either side in turn, but for the first few that would run over one of the sorted `places`."""
    length = abs(end - start)
    middle = (start + end) / 2
    near = places[slice(*np.searchsorted(places, [middle - length, middle + length]))]
    seen = (near - start) / ((end - start) or 1)  # as if the edge ran from 0 to 1
    seen = seen[(seen.real > _CLEAR) & (seen.real < 1 - _CLEAR)]
    for lane in count():
        bow = _BOW * math.ceil(lane / 2) * (-1) ** lane
        gaps = np.abs(seen.imag - bow * (1 - np.abs(2 * seen.real - 1)))
        if lane > 2 or not (gaps < _CLEAR).any():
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
