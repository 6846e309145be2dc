"""A small map of one unit's walk. The site is drawn once for all pages, and each page shows a window on it."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from patrolc.specs.loading import Loaded
from patrolc.views.sheets.itinerary import Place
from patrolc.views.sheets.paper import BOLD, WIDTH, text_width
from patrolc.views.site_layout import lines, positions
from patrolc_game.ir import Floats
from patrolc_spec import limits

_WHOLE_SITE = 40  # vertices; a larger site is cropped to the walk
_FEW_STOPS = 8
_SHORT_NAME = 20
_MARGIN = np.array([70, 24])  # for the labels of the outermost places
_LONGEST_EDGE = 130  # a typical edge is drawn no longer than this
_ARROW_SPACING = 34
_TYPE, _PHONE_TYPE, _PHONE_WIDTH = 11, 10.5, 360
_ONE_ROW, _LONGEST = 18, 56  # letters; the lines of the sheet have the whole name
_ROW = 1.1  # ems
_MOST_TRIED = 400
_CLEARANCE = 7  # from the middle of a place's mark
_SIDES = [(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)]


class Wish(NamedTuple):
    text: str
    x: float
    y: float
    kind: str
    may_cover_walk: bool = True


class Label(NamedTuple):
    """One row of text."""

    text: str
    x: int  # of the end that `anchor` names, so that it stays beside its place in a narrower type
    y: int
    anchor: str
    kind: str


class WalkMap(NamedTuple):
    width: int
    height: int
    window: str  # the transform of the site's drawing
    walk: str
    arrows: str
    stops: str
    others: str
    duties: list[tuple[int, int]]
    start: tuple[int, int]
    labels: dict[str, tuple[float, list[Label]]]  # for paper and for a phone, each with its type size


class SiteDrawing:
    def __init__(self, loaded: Loaded, walked: Iterable[str]) -> None:
        site, self._network = loaded.site, loaded.network
        self._places = len(site.vertices)
        points = positions(site, self._network)
        edges = [edge for edge in lines(self._network, site.rounds, points) if edge.link.only != "evader"]
        if len(edges) > limits.DRAWN_VERTICES:
            near = set(walked)
            edges = [edge for edge in edges if near & {edge.link.source, edge.link.target}]
        lengths = [length for edge in edges if (length := math.dist(edge.points[0], edge.points[-1]))]
        # In these units a typical edge is 100 long, so whole numbers are fine enough.
        scale = np.array([100, -100]) / (np.median(lengths) if lengths else 1.0)
        origin = points.mean(axis=0)
        self._points: Floats = (points - origin) * scale
        self.path = "".join(_path((edge.points - origin) * scale) for edge in edges)

    def walk_map(self, walk: Sequence[str], places: Sequence[Place], most_height: int) -> WalkMap:
        number = self._network.number
        steps = list(dict.fromkeys((number[here], number[there]) for here, there in pairwise(walk) if here != there))
        visited = {number[name] for name in walk}
        is_small = self._places <= _WHOLE_SITE
        others = [at for at in range(self._places) if at not in visited] if is_small else []
        shown = self._points[[*visited, *others]]
        low, high = shown.min(axis=0), shown.max(axis=0)
        extent = np.maximum(high - low, [1, 1] if is_small else [400, 240])
        zoom = min(*((np.array([WIDTH, most_height]) - 2 * _MARGIN) / extent), _LONGEST_EDGE / 100)
        size = np.maximum(extent * zoom + 2 * _MARGIN, [_PHONE_WIDTH, 0]).round()
        offset = size / 2 - (low + high) / 2 * zoom
        points = self._points * zoom + offset

        stops = [at for at in sorted(visited) if at < self._places]
        if not is_small and len(stops) < 3:  # too few to tell where they are
            others = self._nearest(np.mean(points[list(visited)], axis=0), points, visited, size)
        duties = dict.fromkeys(number[place.vertex] for place in places if place.marks)
        wishes = self._wishes(places, others, points)
        width, height = map(int, size)
        sizes = {"paper": _TYPE, "phone": round(_PHONE_TYPE * width / _PHONE_WIDTH, 1)}
        both_ways = {(min(step), max(step)) for step in steps}
        marks = points[[*stops, *others]]
        along = np.array([np.linspace(points[one], points[other], 8) for one, other in both_ways]).reshape(-1, 2)
        return WalkMap(
            width,
            height,
            window=f"matrix({zoom:.6g} 0 0 {zoom:.6g} {offset[0]:.1f} {offset[1]:.1f})",
            walk="".join(_path(points[list(step)]) for step in sorted(both_ways)),
            arrows=_arrows(steps, points),
            stops=_dots(points[stops]),
            others=_dots(points[others]),
            duties=[_pixel(points[at]) for at in duties],
            start=_pixel(points[number[walk[0]]]),
            labels={medium: (em, placed(wishes, marks, along, em, width, height)) for medium, em in sizes.items()},
        )

    def _nearest(self, middle: Floats, points: Floats, visited: set[int], size: Floats) -> list[int]:
        order = np.argsort(np.hypot(*(points[: self._places] - middle).T))[:_FEW_STOPS].tolist()
        return [at for at in order if at not in visited and (points[at] > 0).all() and (points[at] < size).all()]

    def _wishes(self, places: Sequence[Place], others: Sequence[int], points: Floats) -> list[Wish]:
        """The labels, with those first that matter most: the start, duties, and then the longest stays."""
        network = self._network
        worth: Counter[int] = Counter()
        for place in places:
            if not network.waypoint(place.vertex):
                worth[network.number[place.vertex]] += (place.last - place.first) + len(places) * bool(place.marks)
        start = network.number[places[0].vertex]
        names = {at: network.display_name(network.names[at]) for at in (*worth, *others)}
        is_short = start in worth and len(names[start]) <= _SHORT_NAME  # the line above the map has it anyway
        x, y = points.T
        wishes = [Wish(f"Start: {names[start]}" if is_short else "Start", x[start], y[start], "start")]
        is_crowded = len(worth) > _FEW_STOPS and self._places > _WHOLE_SITE
        wishes += [
            Wish(names[at], x[at], y[at], "", may_cover_walk=bool(rounds) or not is_crowded)
            for at, rounds in worth.most_common()
            if at != start
        ]
        return wishes + [Wish(names[at], x[at], y[at], "other") for at in others]


def _pixel(point: Floats) -> tuple[int, int]:
    return round(point[0]), round(point[1])


def _path(points: Floats) -> str:
    return "M" + " ".join(f"{x} {y}" for x, y in map(_pixel, points))


def _dots(points: Floats) -> str:
    """Strokes of no length, which round caps turn into dots."""
    return "".join(f"M{x} {y}h0" for x, y in map(_pixel, points))


def _arrows(steps: Sequence[tuple[int, int]], points: Floats) -> str:
    """On some of the steps that are walked in one direction only."""
    walked, tips, drawn = set(steps), np.empty((0, 2)), []
    for here, there in steps:
        length = math.dist(points[here], points[there])
        if (there, here) in walked or length < 6:
            continue
        along = (points[there] - points[here]) / length
        tip = (points[here] + points[there]) / 2 + 3 * along
        if np.all(np.hypot(*(tips - tip).T) > _ARROW_SPACING):
            tips = np.vstack([tips, tip])
            across = along[::-1] * [-4.5, 4.5]
            drawn.append(_path(np.array([tip - 6 * along + across, tip, tip - 6 * along - across])))
    return "".join(drawn)


def placed(wishes: Sequence[Wish], marks: Floats, walk: Floats, size: float, width: int, height: int) -> list[Label]:
    """Places labels so that none covers another or one of `marks`, and few cover points of `walk`.

    The first wishes get the first choice. One that finds no room is left out.
    """
    labels: list[Label] = []
    taken = np.empty((0, 4))
    for wish in wishes[:_MOST_TRIED]:
        rows = _rows(wish.text)
        half = (
            np.array([max(map(text_width, rows)) * (BOLD if wish.kind == "start" else 1), _ROW * len(rows)]) * size / 2
        )
        choices = []
        for side in _SIDES:
            middle = np.array([wish.x, wish.y]) + side * (half + _CLEARANCE / np.hypot(*side))
            if not side[0]:
                middle[0] = min(max(middle[0], half[0]), width - half[0])
            low, high = middle - half, middle + half
            is_inside = (low > -1).all() and high[0] < width + 1 and high[1] <= height
            if is_inside and not ((taken[:, :2] < high) & (low < taken[:, 2:])).all(axis=1).any():
                hidden = _count_within(marks, low - 3, high + 3)
                choices.append((hidden, _count_within(walk, low, high), _SIDES.index(side), side[0], middle))
        if not choices:
            continue
        hidden, covered, _, across, middle = min(choices)
        if labels and (hidden or (covered and not wish.may_cover_walk)):
            continue
        taken = np.vstack([taken, [*(middle - half - 1), *(middle + half + 1)]])
        x, top, anchor = round(middle[0] - across * half[0]), middle[1] - half[1], ("middle", "start", "end")[across]
        labels += [
            Label(row, x, round(top + (0.9 + _ROW * at) * size), anchor, wish.kind) for at, row in enumerate(rows)
        ]
    return labels


def _rows(text: str) -> list[str]:
    """A long name is broken after the & of a junction, or else near its middle."""
    text = text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"
    spaces = [at for at, letter in enumerate(text) if letter == " "]
    if len(text) <= _ONE_ROW or not spaces:
        return [text]
    cut = min(spaces, key=lambda at: (text[at - 1] != "&", abs(2 * at - len(text))))
    return [text[:cut], text[cut + 1 :]]


def _count_within(points: Floats, low: Floats, high: Floats) -> int:
    return int(((low < points) & (points < high)).all(axis=1).sum())
