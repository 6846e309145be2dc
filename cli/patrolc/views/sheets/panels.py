"""Lays out the windows of a sheet's map. A walk on several floors gets one for each, where that makes them larger."""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from patrolc_game.ir import Floats

_GAP = 10  # pixels between panels
_MOST_PANELS = 6
_WORTH_SPLITTING = 1.25  # times the scale of one window on it all


class View(NamedTuple):
    """A part of the site's drawing."""

    vertices: list[int]
    low: Floats
    high: Floats

    def overlaps(self, other: "View") -> bool:
        return bool((self.low <= other.high).all() and (other.low <= self.high).all())


class Panel(NamedTuple):
    vertices: list[int]
    frame: tuple[int, ...]  # left, top, width and height, in pixels
    offset: Floats  # a point of the drawing is at this, plus itself times the zoom


class Layout(NamedTuple):
    width: int
    height: int
    zoom: float
    panels: list[Panel]


class Space(NamedTuple):
    """What a map may take, in pixels."""

    width: int
    height: int
    least_width: int
    margin: tuple[int, int]  # in each panel, for the labels of the outermost places
    most_zoom: float


def floors_of(count: int, joined: Iterable[Sequence[int]]) -> list[int]:
    """Gives each vertex a number that it shares with those that it is joined to."""
    leaders = list(range(count))

    def leader(vertex: int) -> int:
        while leaders[vertex] != vertex:
            leaders[vertex] = leaders[leaders[vertex]]
            vertex = leaders[vertex]
        return vertex

    for one, other in joined:
        leaders[leader(one)] = leader(other)
    return list(map(leader, range(count)))


def view_of(vertices: list[int], points: Floats) -> View:
    return View(vertices, points[vertices].min(axis=0), points[vertices].max(axis=0))


def apart(floors: Sequence[View]) -> list[View]:
    """Joins those that overlap, or all if there are too many, and sorts them from the left."""
    if len(floors) > 3 * _MOST_PANELS:
        return [_joined(floors)]
    for one, other in combinations(floors, 2):
        if one.overlaps(other):
            return apart([_joined([one, other]), *(view for view in floors if view is not one and view is not other)])
    return sorted(floors, key=lambda view: view.low[0]) if len(floors) <= _MOST_PANELS else [_joined(floors)]


def laid_out(views: Sequence[View], space: Space) -> Layout:
    whole = _in_rows([[_joined(views)]], space)
    if len(views) == 1:
        return whole
    choices = (
        _in_rows([views[first : first + columns] for first in range(0, len(views), columns)], space)
        for columns in range(len(views), 0, -1)
    )
    best = max(choices, key=lambda layout: layout.zoom)
    return best if best.zoom > _WORTH_SPLITTING * whole.zoom else whole


def _joined(views: Sequence[View]) -> View:
    low, high = np.min([view.low for view in views], axis=0), np.max([view.high for view in views], axis=0)
    return View([vertex for view in views for vertex in view.vertices], low, high)


def _in_rows(rows: Sequence[Sequence[View]], space: Space) -> Layout:
    """All at one scale. The panels of a row share its spare width."""
    widths = [[float(view.high[0] - view.low[0]) for view in row] for row in rows]
    heights = [max(float(view.high[1] - view.low[1]) for view in row) for row in rows]

    def around(count: int, axis: int) -> int:
        return count * (2 * space.margin[axis] + _GAP) - _GAP

    across = min((space.width - around(len(row), 0)) / sum(row) for row in widths)
    zoom = min(across, (space.height - around(len(rows), 1)) / sum(heights), space.most_zoom)
    width = max(space.least_width, *(round(sum(row) * zoom + around(len(row), 0)) for row in widths))
    panels, top = [], 0
    for row, own_widths, own_height in zip(rows, widths, heights, strict=True):
        left, spare = 0, (width - _GAP * (len(row) - 1) - sum(own_widths) * zoom) / len(row)
        height = math.floor(own_height * zoom + 1e-6) + 2 * space.margin[1]
        for view, own_width in zip(row, own_widths, strict=True):
            size = np.array([math.floor(own_width * zoom + spare + 1e-6), height])
            offset = [left, top] + size / 2 - (view.low + view.high) / 2 * zoom
            panels.append(Panel(view.vertices, (left, top, *size.tolist()), offset))
            left += int(size[0]) + _GAP
        top += height + _GAP
    return Layout(width, top - _GAP, zoom, panels)
