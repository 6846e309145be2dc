"""The site's graph as single steps: slow edges are cut into pieces, and every edge has one direction."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple

from patrolc_compiler.site import Link, Site, Window
from patrolc_spec import limits
from patrolc_spec.errors import NoPlanError
from patrolc_spec.maps.junction_names import in_any_order, seen_from_street
from patrolc_spec.model import Side


class Step(NamedTuple):
    to: int
    only: Side | None
    first_round: int
    last_round: int
    delay: int = 0  # the rounds that the evader must have waited just before it

    def allows(self, side: Side, round_number: int) -> bool:
        return self.only in (None, side) and self.first_round <= round_number <= self.last_round


class Waypoint(NamedTuple):
    """An unnamed vertex, this share of the way along a slow edge."""

    source: str
    target: str
    share: float


class Network:
    """Vertices are numbered in the order of their names, so the order of a spec's lines does not matter."""

    def __init__(self, site: Site) -> None:
        if sum(link.takes for link in site.links) > limits.STEPS:
            raise NoPlanError(
                f"the edges take more than {limits.STEPS:,} rounds in all; model the site in coarser steps"
            )
        self.names = sorted(site.vertices)
        self.number = {name: at for at, name in enumerate(self.names)}
        self.waypoints: dict[int, Waypoint] = {}
        self._links: dict[int, Link] = {}
        self.steps: list[list[Step]] = [[] for _ in self.names]
        self.paths: dict[Link, list[int]] = {}  # the vertices along each distinct edge
        rounds = site.distinct_rounds
        self._site = site
        self.rounds = site.rounds
        for link in sorted(set(map(Link.canonical, site.links)), key=lambda link: (link.way, repr(link))):
            self.paths[link] = list(self._along(link))
            windows = Window(*link.open or (1, rounds)).pieces(rounds)
            for (here, there), (first, last) in product(pairwise(self.paths[link]), windows):
                if here != there:
                    for tail, head in [(here, there)] if link.one_way else [(here, there), (there, here)]:
                        delay = 0 if tail in self.waypoints or link.only == "defender" else link.delay
                        self.steps[tail].append(Step(head, link.only, first, min(last, rounds), delay))

    def display_name(self, name: str) -> str:
        """What people call a vertex or waypoint."""
        return self._waypoint_labels[name] if self.waypoint(name) else self._site.display_name(name)

    def waypoint(self, name: str) -> Waypoint | None:
        return self.waypoints.get(self.number.get(name, -1))

    def link_of(self, waypoint: str) -> Link:
        """The slow edge that a waypoint lies on."""
        return self._links[self.number[waypoint]]

    def name_of(self, written: str) -> str:
        """The vertex or waypoint that a person means, by its own name or its `display_name`."""
        if written in self.number:
            return written
        return self._labelled.get(written) or self._labelled.get(in_any_order(written), written)

    def zone(self, within: frozenset[str] | None) -> set[int] | None:
        if within is None:
            return None
        between = {at for at, point in self.waypoints.items() if point.source in within and point.target in within}
        return between | {self.number[name] for name in within}

    def moves(self, vertex: int, side: Side, round_number: int, waited: float = math.inf) -> list[int]:
        """Waiting comes first. No delay counts unless the evader's rounds of waiting here are given."""
        reachable = {step.to for step in self.steps[vertex] if step.delay <= waited and step.allows(side, round_number)}
        return [vertex, *sorted(reachable)]

    def _along(self, link: Link) -> Iterator[int]:
        yield self.number[link.source]
        for piece in range(1, link.takes):
            name = plain = f"{link.source}~{link.target} {piece}/{link.takes}"
            twin = 1
            while name in self.number:
                twin += 1
                name = f"{plain} ({twin})"
            self._links[len(self.names)] = link
            self.number[name] = len(self.names)
            self.waypoints[len(self.names)] = Waypoint(link.source, link.target, piece / link.takes)
            self.names.append(name)
            self.steps.append([])
            yield self.number[name]
        yield self.number[link.target]

    @cached_property
    def _waypoint_labels(self) -> dict[str, str]:
        labels = {}
        taken = {*self.number, *self._site.labels.values()}
        for link, path in self.paths.items():
            for piece, at in enumerate(path[1:-1], 1):
                label = next(label for label in point_names(self._site, link, piece) if label not in taken)
                labels[self.names[at]] = label
                taken.add(label)
        return labels

    @cached_property
    def _labelled(self) -> dict[str, str]:
        """Plans may also write a waypoint's own name with labels for its ends, as in `gate~yard 1/2`."""
        names: dict[str, str] = {}
        for at, (source, target, _) in self.waypoints.items():
            ends = f"{self._site.display_name(source)}~{self._site.display_name(target)}"
            names.setdefault(ends + self.names[at].removeprefix(f"{source}~{target}"), self.names[at])
        return names | {label: name for name, label in (*self._waypoint_labels.items(), *self._site.labels.items())}


def stretch_name(site: Site, link: Link) -> str:
    """For the edge as a whole."""
    street = site.street_of(link)
    if street:
        return f"along {street}"
    return f"between {site.display_name(link.source)} and {site.display_name(link.target)}"


def point_names(site: Site, link: Link, piece: int) -> Iterator[str]:
    """Ever longer names, of which the first that is still free will do. None adds a comma, which would cut a list."""
    street = site.street_of(link)
    first, second = site.display_name(link.source), site.display_name(link.target)
    lead = f"{street} " if street else ""

    def between(first: str, second: str) -> str:
        if link.takes == 2:
            return f"{lead}between {first} and {second}"
        return f"{lead}{piece}/{link.takes} of the way from {first} to {second}"

    if street:
        yield between(seen_from_street(first, street), seen_from_street(second, street))
    yield between(first, second)
    way = 1
    while True:
        way += 1
        yield f"{between(first, second)} (way {way})"


class Coverage:
    def __init__(self, site: Site, network: Network) -> None:
        sights, sensors, response, _ = site.detection
        self.response = response if sensors else 0
        self.sensors = {network.number[name]: chance for name, chance in sensors.items()}
        self.in_sight: dict[object, dict[int, float]] = {}  # from each vertex with a view
        for source, target, chance, _ in sights:
            self.in_sight.setdefault(network.number[source], {})[network.number[target]] = chance
        is_sure = all(unit.spots == 1 for unit in site.units)
        # Then a unit catches him just where it is, and the game needs no `Watch`.
        self.is_plain = is_sure and not sights and not sensors and len(site.evaders) == 1
