"""The lines of the map. Each shows a way that really is as it is drawn."""

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from patrolc_compiler.checks.parallel import outdone, side_by_side
from patrolc_compiler.site import Link
from patrolc_compiler.walks.network import Network
from patrolc_game.ir import Floats

_BOW = 0.16  # of an edge's length, between edges that join the same two vertices
_CLEAR = 0.01  # of an edge's length; a vertex that is nearer seems to be on it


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
