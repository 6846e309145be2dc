"""A small map of one unit's walk. The site is drawn once for all pages, and each page shows a window on it."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from patrolc.specs.loading import Loaded
from patrolc.views.picture import embedded
from patrolc.views.sheets.itinerary import Place
from patrolc.views.sheets.labels import Label, Wish, placed, short_names
from patrolc.views.sheets.panels import Layout, Space, View, apart, floors_of, laid_out, view_of
from patrolc.views.sheets.paper import WIDTH
from patrolc.views.site_layout import LONG_EDGE, lines, positions, usual_length
from patrolc_game.ir import Floats
from patrolc_spec import limits

_WHOLE_SITE = 40  # vertices; a larger site is cropped to the walk
_FEW_STOPS = 8
_SHORT_NAME = 20
# In the drawing's units. A typical edge has this length, so whole numbers are fine enough.
_EDGE, _SURROUNDINGS, _LEAST_SEEN = 100, 60, np.array([400, 240])
_MOST_ZOOM = 1.3
_MARGIN, _PICTURE_MARGIN = (70, 24), (16, 12)
_ARROW_SPACING = 34
_TYPE, _PHONE_TYPE, _PHONE_WIDTH = 11, 10.5, 360
_OTHER, _STOP, _DUTY, _START = 2, 3.5, 5.5, 8  # the radii of the marks in sheets.css, with their strokes


class Window(NamedTuple):
    frame: tuple[int, ...]  # left, top, width and height
    transform: str  # of the site's drawing


class WalkMap(NamedTuple):
    width: int
    height: int
    windows: list[Window]
    walk: str
    stairs: str  # the steps from one window to another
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
        self._short_names = short_names(map(site.display_name, site.vertices))
        points = positions(site, self._network)
        edges = [edge for edge in lines(self._network, site.rounds, points) if edge.link.only != "evader"]
        scale = np.array([_EDGE, -_EDGE]) / usual_length(self._network, points)
        origin = points.mean(axis=0)
        self._points: Floats = (points - origin) * scale
        self.picture = site.picture and embedded(site.picture.path)
        if self.picture:
            # Its top left corner, and its bottom right.
            self.picture_box: Floats = (np.array([[0, self.picture.height], [self.picture.width, 0]]) - origin) * scale
            # Floors lie side by side, so a long edge is taken for a stair.
            level = (edge for edge in edges if math.dist(*edge.points[[0, -1]] * scale) <= LONG_EDGE * _EDGE)
            joined = ([self._network.number[end] for end in edge.link.ends] for edge in level)
            self._floors = floors_of(self._places, joined)
            edges = []  # they would be taken for walls
        if len(edges) > limits.DRAWN_VERTICES:
            near = set(walked)
            edges = [edge for edge in edges if near & {edge.link.source, edge.link.target}]
        self.path = "".join(_path((edge.points - origin) * scale) for edge in edges)

    def walk_map(self, walk: Sequence[str], places: Sequence[Place], most_height: int) -> WalkMap:
        number = self._network.number
        steps = list(dict.fromkeys((number[here], number[there]) for here, there in pairwise(walk) if here != there))
        visited = {number[name] for name in walk}
        space = Space(WIDTH, most_height, _PHONE_WIDTH, _PICTURE_MARGIN if self.picture else _MARGIN, _MOST_ZOOM)
        layout = laid_out(self._floor_views(visited) if self.picture else [self._plain_view(visited)], space)
        offsets = self._offsets(layout, visited)
        points = self._points * layout.zoom + offsets

        stops = [at for at in sorted(visited) if at < self._places]
        others = sorted(
            at for panel in layout.panels for at in panel.vertices if at < self._places and at not in visited
        )
        if len(stops) < 3 and self._places > _WHOLE_SITE and len(layout.panels) == 1:  # too few to tell where they are
            others = self._nearest(points, visited, layout)
        start = number[walk[0]]
        duties = dict.fromkeys((number[place.vertex] for place in places if place.marks), _DUTY)
        radii = dict.fromkeys(others, _OTHER) | dict.fromkeys(stops, _STOP) | duties | {start: _START}
        marks = np.array([[*(points[at] - radius), *(points[at] + radius)] for at, radius in radii.items()])
        wishes = self._wishes(places, others, points, radii)
        sizes = {"paper": _TYPE, "phone": round(_PHONE_TYPE * layout.width / _PHONE_WIDTH, 1)}
        both_ways = sorted({(min(step), max(step)) for step in steps})
        stairs = [step for step in both_ways if math.dist(*offsets[list(step)]) > 1]
        ends = points[np.array(both_ways, int).reshape(-1, 2)]
        along = np.linspace(ends[:, 0], ends[:, 1], 8).reshape(-1, 2)
        zoom = f"{layout.zoom:.7g} 0 0 {layout.zoom:.7g}"
        return WalkMap(
            layout.width,
            layout.height,
            windows=[Window(frame, f"matrix({zoom} {x:.1f} {y:.1f})") for _, frame, (x, y) in layout.panels],
            walk="".join(_path(points[list(step)]) for step in both_ways if step not in stairs),
            stairs="".join(_path(points[list(step)]) for step in stairs),
            arrows=_arrows(steps, points),
            stops=_dots(points[stops]),
            others=_dots(points[others]),
            duties=[_pixel(points[at]) for at in duties],
            start=_pixel(points[start]),
            labels={medium: (em, placed(wishes, marks, along, em, layout[:2])) for medium, em in sizes.items()},
        )

    def _plain_view(self, visited: set[int]) -> View:
        if self._places > _WHOLE_SITE:
            return _widened(view_of(sorted(visited), self._points), _LEAST_SEEN)
        return _widened(view_of(sorted({*visited, *range(self._places)}), self._points), np.ones(2))

    def _floor_views(self, visited: set[int]) -> list[View]:
        """Of a small site it shows each floor of the walk whole, and of a large one the parts that are walked."""
        network, floors = self._network, self._floors
        shown = visited - network.waypoints.keys()
        shown |= {network.number[end] for at in visited & network.waypoints.keys() for end in network.waypoints[at][:2]}
        if self._places <= _WHOLE_SITE:
            walked = {floors[at] for at in shown}
            shown |= {at for at in range(self._places) if floors[at] in walked}
        by_floor: dict[int, list[int]] = {}
        for at in sorted(shown):
            by_floor.setdefault(floors[at], []).append(at)
        for at in visited & network.waypoints.keys():
            source, target = (floors[network.number[end]] for end in network.waypoints[at][:2])
            if source == target:  # its edge may bow
                by_floor[source].append(at)
        return list(map(self._with_walls, apart([view_of(own, self._points) for own in by_floor.values()])))

    def _with_walls(self, view: View) -> View:
        """Takes in the rooms around its places, as far as the picture goes."""
        wide = _widened(view, np.maximum(view.high - view.low + 2 * _SURROUNDINGS, _LEAST_SEEN))
        low = np.minimum(np.maximum(wide.low, self.picture_box[0]), view.low - 1)
        return View(view.vertices, low, np.maximum(np.minimum(wide.high, self.picture_box[1]), view.high + 1))

    def _offsets(self, layout: Layout, visited: set[int]) -> Floats:
        """Each vertex moves with its panel. One partway up a stair lies between two."""
        network, offsets = self._network, np.tile(layout.panels[0].offset, (len(self._points), 1))
        for panel in layout.panels[1:]:
            offsets[panel.vertices] = panel.offset
        for at in visited & network.waypoints.keys():
            source, target = (offsets[network.number[end]] for end in network.waypoints[at][:2])
            offsets[at] = source + network.waypoints[at].share * (target - source)
        return offsets

    def _nearest(self, points: Floats, visited: set[int], layout: Layout) -> list[int]:
        middle, size = np.mean(points[list(visited)], axis=0), layout[:2]
        order = np.argsort(np.hypot(*(points[: self._places] - middle).T))[:_FEW_STOPS].tolist()
        return [at for at in order if at not in visited and (points[at] > 0).all() and (points[at] < size).all()]

    def _wishes(
        self, places: Sequence[Place], others: Sequence[int], points: Floats, radii: Mapping[int, float]
    ) -> list[Wish]:
        """The labels, with those first that matter most: the start, duties, and then the longest stays."""
        network = self._network
        worth: Counter[int] = Counter()
        for place in places:
            if not network.waypoint(place.vertex):
                worth[network.number[place.vertex]] += (place.last - place.first) + len(places) * bool(place.marks)
        start = network.number[places[0].vertex]
        names = {at: self._short_names[network.display_name(network.names[at])] for at in (*worth, *others)}

        def wish(at: int, texts: list[str], kind: str, may_cover_walk: bool = True) -> Wish:
            return Wish(texts, points[at, 0], points[at, 1], radii.get(at, _START), kind, may_cover_walk)

        is_short = start in worth and len(names[start]) <= _SHORT_NAME  # the line above the map has it anyway
        is_crowded = len(worth) > _FEW_STOPS and self._places > _WHOLE_SITE
        return [
            wish(start, [f"Start: {names[start]}", "Start"] if is_short else ["Start"], "start"),
            *(
                wish(at, [names[at]], "", bool(stay) or not is_crowded)
                for at, stay in worth.most_common()
                if at != start
            ),
            *(wish(at, [names[at]], "other") for at in others),
        ]


def _widened(view: View, least: Floats) -> View:
    lacking = np.maximum(least - (view.high - view.low), 0) / 2
    return View(view.vertices, view.low - lacking, view.high + lacking)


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
