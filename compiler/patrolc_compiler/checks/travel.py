"""How soon each side can get where, and the evader's quickest raids, on the site's own graph."""

import heapq
import math
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property

from patrolc_compiler.site import Evader, Link, Site, Unit
from patrolc_compiler.walks.beats import shift_moves
from patrolc_compiler.walks.network import Network
from patrolc_spec.errors import NoPlanError
from patrolc_spec.model import Side

_MOST_TIMED_GETAWAYS = 200_000  # targets times edges; with opening hours, each target needs a search of its own

Stops = Mapping[str, int]  # the rounds in a row on a vertex after which he goes no further
_NO_STOPS: Stops = {}


class Ways:
    """The edges that one side may cross."""

    def __init__(self, site: Site, side: Side, zone: Container[str] | None = None) -> None:
        self.start_round = 1 if side == "evader" and site.is_shift else 0
        self.links = [
            link._replace(open=None) if link.open and site.is_shift else link  # he may pick his hour
            for link in site.links
            if link.only in (None, side) and (zone is None or (link.source in zone and link.target in zone))
        ]
        if side == "defender":  # units have keys
            self.links = [link._replace(delay=0) if link.delay else link for link in self.links]
        self.onward = self._neighbours(backwards=False)
        self.has_hours = any(link.open for link in self.links)

    def arrivals(self, starts: Mapping[str, int], stops: Stops = _NO_STOPS) -> dict[str, int]:
        """The first round at whose end each vertex can be reached, earliest first."""
        arrivals: dict[str, int] = {}
        queue = sorted((time, start) for start, time in starts.items())
        while queue:
            time, vertex = heapq.heappop(queue)
            if vertex in arrivals:
                continue
            arrivals[vertex] = time
            for neighbour, arrival in self.crossings(vertex, time, stops):
                if neighbour not in arrivals:
                    heapq.heappush(queue, (arrival, neighbour))
        return arrivals

    def crossings(self, vertex: str, came: int, stops: Stops = _NO_STOPS, busy: int = 0) -> Iterator[tuple[str, int]]:
        """Each neighbour, and the first round that can end there. `busy` is the last round of any work here."""
        for neighbour, link in self.onward[vertex]:
            in_a_row = link.delay + (came > 0)  # the start of a raid is no round of work
            if in_a_row < stops.get(vertex, math.inf) and (arrival := _crossed_by(link, max(came + link.delay, busy))):
                yield neighbour, arrival

    def rounds_to(self, goals: Mapping[str, int], stops: Stops = _NO_STOPS, is_sure: bool = False) -> dict[str, int]:
        """The fewest rounds from each vertex to a goal, with the goal's own added, for one who has just come.

        An edge with opening hours counts as always open, or with `is_sure` as never.
        """
        rounds: dict[str, int] = {}
        queue = sorted((extra, goal) for goal, extra in goals.items())
        while queue:
            needed, vertex = heapq.heappop(queue)
            if vertex in rounds:
                continue
            rounds[vertex] = needed
            for neighbour, link in self._backward[vertex]:
                is_usable = link.delay + 1 < stops.get(neighbour, math.inf) and not (is_sure and link.open)
                if is_usable and neighbour not in rounds:
                    heapq.heappush(queue, (needed + link.delay + link.takes, neighbour))
        return rounds

    @cached_property
    def _backward(self) -> defaultdict[str, list[tuple[str, Link]]]:
        return self._neighbours(backwards=True)

    def _neighbours(self, backwards: bool) -> defaultdict[str, list[tuple[str, Link]]]:
        neighbours: defaultdict[str, list[tuple[str, Link]]] = defaultdict(list)
        for link in self.links:
            here, there = (link.target, link.source) if backwards else (link.source, link.target)
            neighbours[here].append((there, link))
            if not link.one_way:
                neighbours[there].append((here, link))
        return neighbours


def _crossed_by(link: Link, time: int) -> int | None:
    """The first round that can end at the far end, for one who may set out after round `time`."""
    if not link.open:
        return time + link.takes
    arrival = max(time + 1, link.open[0]) + link.takes - 1
    return arrival if arrival <= link.open[1] else None


def _stops_of(evader: Evader) -> Stops:
    """He cannot stay so long on a target without taking it, be it only to force the way on."""
    return {name: target.longest_work for name, target in evader.targets.items() if target.during is None}


def earliest_arrivals(
    site: Site, side: Side, starts: Iterable[str], zone: Container[str] | None = None
) -> dict[str, int]:
    """The first round at whose end a vertex can be reached; 0 for the starts, or 1 for the evader's in a shift.

    An evader stops only where every kind would.
    """
    stops = _NO_STOPS
    if side == "evader" and all(evader.exits is None for evader in site.evaders):
        kinds = list(map(_stops_of, site.evaders))
        stops = {name: max(own[name] for own in kinds) for name in set.intersection(*map(set, kinds))}
    ways = Ways(site, side, zone)
    return ways.arrivals(dict.fromkeys(starts, ways.start_round), stops)


def earliest_watches(site: Site) -> dict[str, int]:
    """The first round at whose end some unit can be on a vertex or see it. In a shift, 0 wherever one ever can."""
    guards = _earliest_guards(site, [unit for unit in site.units if unit.spots])
    watches = dict(guards)
    for source, target, *_ in site.detection.sights:
        if source in guards:
            watches[target] = min(guards[source], watches.get(target, guards[source]))
    return watches


def _earliest_guards(site: Site, units: list[Unit]) -> dict[str, int]:
    starts_by_zone: defaultdict[frozenset[str] | None, set[str]] = defaultdict(set)
    for unit in units:
        starts_by_zone[unit.within].update(unit.starts or unit.within or site.vertices)
    earliest: dict[str, int] = {}
    for zone, starts in starts_by_zone.items():
        for vertex, time in earliest_arrivals(site, "defender", starts, zone).items():
            earliest[vertex] = min(time, earliest.get(vertex, time))
    if not site.is_shift:
        return earliest
    # Only a one-way edge can take a unit where it has no way back.
    if site.kind == "steady" and any(link.one_way for link in site.links):
        with suppress(NoPlanError):  # a site too large to compile
            return dict.fromkeys(_on_some_loop(site, units), 0)
    return dict.fromkeys(earliest, 0)


def _on_some_loop(site: Site, units: list[Unit]) -> set[str]:
    network = Network(site)
    kinds = {Unit("", unit.starts, unit.within) for unit in units}
    return {network.names[vertex] for kind in kinds for vertex in shift_moves(network, kind)}


def connected_parts(site: Site) -> list[list[str]]:
    """Joined by edges or by sight, in either direction; the part with the first entry comes first."""
    neighbours: dict[str, list[str]] = {vertex: [] for vertex in site.vertices}
    for source, target in (*(link[:2] for link in site.links), *(sight[:2] for sight in site.detection.sights)):
        neighbours[source].append(target)
        neighbours[target].append(source)
    seen: set[str] = set()
    parts = []
    for start in (site.entry_names[0], *site.vertices):
        if start not in seen:
            seen.add(start)
            part = [start]
            for vertex in part:
                fresh = dict.fromkeys(other for other in neighbours[vertex] if other not in seen)
                seen.update(fresh)
                part.extend(fresh)
            parts.append(part)
    return parts


class Raids:
    def __init__(self, evader: Evader, ways: Ways) -> None:
        self.evader = evader
        self._ways = ways
        self._stops = _stops_of(evader)
        self._exits = dict.fromkeys(evader.exits or (), 0)
        self.arrivals = ways.arrivals(dict.fromkeys(evader.entries, ways.start_round), self._stops)
        self.finishes = {
            name: max(self.arrivals[name], 1) + target.longest_work - 1
            for name, target in evader.targets.items()
            if name in self.arrivals
        }

    @cached_property
    def quickest_finishes(self) -> dict[str, int]:
        """Where a target has several lines, `finishes` has the slowest."""
        targets = self.evader.targets
        return {
            name: finish - targets[name].longest_work + min(line.takes for line in targets[name].lines)
            for name, finish in self.finishes.items()
        }

    @cached_property
    def wins(self) -> dict[str, int]:
        """The first round in which each target can pay. On a huge site, a getaway ignores opening hours."""
        if not self._exits:
            return self.finishes
        if self._ways.has_hours and len(self.finishes) * len(self._ways.links) <= _MOST_TIMED_GETAWAYS:
            return {name: win for name in self.finishes if (win := self._timed_win(name)) is not None}
        getaways = self._getaways(self._ways.rounds_to(self._exits))
        return {name: finish + getaways[name] for name, finish in self.finishes.items() if name in getaways}

    @cached_property
    def loaded_arrivals(self) -> dict[str, int]:
        """The first round that he can end on each vertex with a target in hand."""
        return self._arrivals_after(self.quickest_finishes) if self._exits else {}

    def rounds_to_go(self, vertices: list[str], last_round: int) -> dict[str, float]:
        """For those of the vertices that he can pass and still win, the further rounds that he needs from there.

        That is his quickest way on, or more where his quickest raid on another target passes. Opening hours never
        make it too low.
        """
        targets = self.evader.targets
        getaways = self._ways.rounds_to(self._exits, is_sure=True) if self._exits else dict.fromkeys(targets, 0)
        after_work = self._getaways(getaways, is_sure=True) if self._exits else getaways
        work = {name: targets[name].longest_work - 1 + rounds for name, rounds in after_work.items()}
        stages = [(self.loaded_arrivals, getaways), (self.arrivals, self._ways.rounds_to(work, self._stops, True))]
        latest = self._latest_wins(last_round)
        to_go: dict[str, float] = {}
        for vertex in vertices:
            for arrivals, onward in stages:
                arrival, needed = arrivals.get(vertex, last_round + 1), onward.get(vertex, float("inf"))
                if arrival + (0 if self._ways.has_hours else needed) <= last_round:
                    to_go[vertex] = max(needed, to_go.get(vertex, 0))
            if vertex in latest:
                to_go[vertex] = max(latest[vertex] - max(self.arrivals[vertex], 1), to_go.get(vertex, 0))
        return to_go

    def _latest_wins(self, last_round: int) -> dict[str, int]:
        """For each vertex on a quickest way to a target, the last round in which such a raid is won."""
        latest = {name: win for name, win in self.wins.items() if win <= last_round}
        for vertex, time in reversed(self.arrivals.items()):
            for neighbour, arrival in self._ways.crossings(vertex, time, self._stops):
                if neighbour in latest and arrival == self.arrivals[neighbour]:
                    latest[vertex] = max(latest[neighbour], latest.get(vertex, 0))
        return latest

    def _getaways(self, to_exit: Mapping[str, int], is_sure: bool = False) -> dict[str, int]:
        """The fewest rounds from finishing each target to an exit. His work there counts towards a delay."""
        getaways = {}
        for name, target in self.evader.targets.items():
            if name in to_exit:
                waited = target.longest_work - (self.arrivals.get(name) != 0)
                onward = (
                    max(0, link.delay - waited) + link.takes + to_exit[neighbour]
                    for neighbour, link in self._ways.onward[name]
                    if neighbour in to_exit and not (is_sure and link.open)
                )
                getaways[name] = min([to_exit[name], *onward])
        return getaways

    def _arrivals_after(self, finishes: Mapping[str, int]) -> dict[str, int]:
        starts = dict(finishes)
        for name, finish in finishes.items():
            for neighbour, arrival in self._ways.crossings(name, self.arrivals[name], busy=finish):
                starts[neighbour] = min(arrival, starts.get(neighbour, arrival))
        return self._ways.arrivals(starts)

    def _timed_win(self, target: str) -> int | None:
        arrivals = self._arrivals_after({target: self.finishes[target]})
        return min((arrivals[name] for name in self._exits if name in arrivals), default=None)
