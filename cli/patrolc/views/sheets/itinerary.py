"""A tour as a guard walks it: his stops, each with the way to it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from patrolc.rosters.roster import Roster, Tour
from patrolc.specs.game_kinds import game_kind
from patrolc.views.sheets.marks import Mark, Marks
from patrolc.wording.routes import Stay, stays_of

_MOST_PASSED = 12  # places on the way to one stop; with more, nobody could keep the pace or his place in the line


class Place(NamedTuple):
    """The unit is here at the end of each round from `first` to `last`."""

    first: int
    last: int
    vertex: str
    marks: Sequence[Mark] = ()
    needs_time: bool = False  # when it is passed: only the time tells by which edge


class Stop(NamedTuple):
    place: Place
    via: Sequence[Place] = ()  # those that are passed on the way to it
    street: str = ""  # of the whole way; empty if it has no name


class Itineraries:
    def __init__(self, roster: Roster) -> None:
        self._loaded, self._site, self._network = roster.loaded, roster.loaded.site, roster.loaded.network
        self._marks, self._first_round = Marks(roster), game_kind(self._site).first_round
        self.units = {unit.name: unit for unit in self._site.units}
        self._takes: defaultdict[tuple[str, str], list[int]] = defaultdict(list)  # of each edge from one to the other
        for link in (link for link in self._network.paths if link.only != "evader"):
            self._takes[link.source, link.target].append(link.takes)
            if not link.one_way:
                self._takes[link.target, link.source].append(link.takes)

    def positions(self, tour: Tour) -> list[str]:
        """Lists where the unit is in its own hours, with its start if the game has one."""
        unit = self.units[tour.unit]
        first, last = self._site.hours_of(unit)
        start = [] if self._first_round else [tour.start or unit.starts[0]]
        return [*start, *tour.route[first - 1 : last]]

    def stops(self, tour: Tour, at_checkpoints: bool = False) -> list[Stop]:
        """A unit stops where it begins, ends, waits, turns back, changes street or holds a post."""
        first_round = self._site.hours_of(self.units[tour.unit]).first - 1 + self._first_round
        stays = stays_of(self._loaded, self.positions(tour), first_round)
        marks = self._marks.of(tour, stays)
        stops = [Stop(Place(*stays[0][:3], marks.get(0, ())))]
        way: list[Place] = []
        for at, (before, stay) in enumerate(pairwise(stays), 1):
            place, after = Place(*stay[:3], marks.get(at, ())), stays[at + 1] if at + 1 < len(stays) else None
            is_on_duty = any(at_checkpoints or mark.kind != "checkpoint" for mark in place.marks)
            if (
                not after
                or stay.rounds > 1
                or after.vertex == before.vertex
                or after.street != stay.street
                or is_on_duty
            ):
                stops += _paced([*way, place], stay.street)
                way = []
            elif not self._network.waypoint(stay.vertex):
                way.append(place._replace(needs_time=len(set(self._takes[self._ends(before, stay)])) > 1))
            elif self._picks_twin(before, stay, is_from_stop=before.last == stops[-1].place.last):
                way.append(place._replace(needs_time=True))
        return stops

    def _ends(self, here: Stay, there: Stay) -> tuple[str, str]:
        """Gives the ends of the edge on which this step lies, in the order in which it is walked."""
        network = self._network
        point = next(filter(network.waypoint, (here.vertex, there.vertex)), None)
        if point is None:
            return here.vertex, there.vertex
        link = network.link_of(point)
        is_forwards = (network.number[here.vertex], network.number[there.vertex]) in pairwise(network.paths[link])
        return (link.source, link.target) if is_forwards else (link.target, link.source)

    def _picks_twin(self, here: Stay, waypoint: Stay, is_from_stop: bool) -> bool:
        """Whether this step chooses between twin edges or the two ways round a ring, which no time tells apart."""
        origin, goal = self._ends(here, waypoint)
        has_choice = not self._network.waypoint(here.vertex) or (is_from_stop and origin == goal)
        return has_choice and self._takes[origin, goal].count(self._network.link_of(waypoint.vertex).takes) > 1


def _paced(places: Sequence[Place], street: str) -> Iterator[Stop]:
    """Cuts a long way into even pieces, each with a time to reach its end by."""
    pieces = math.ceil(len(places) / (_MOST_PASSED + 1))
    for first, end in pairwise(len(places) * piece // pieces for piece in range(pieces + 1)):
        yield Stop(places[end - 1], places[first : end - 1], street)
