"""The defender's searches: the joint route that claims the most from a set of prizes.

A prize is a set of places with a value, which may be negative, and is claimed once by any unit that passes
any of them, or by each in turn with its chance. Claims do not depend on order, so the units can be searched one
after another.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from patrolc_game import work
from patrolc_game.ir import NOWHERE, Bools, Dag, Floats, Game, Ints
from patrolc_game.jit.kernels import kernel
from patrolc_game.search.beam import beam
from patrolc_game.search.labelling import IGNORE_TIES, SearchSettings, label_search
from patrolc_game.search.problem import Meetings, PathProblem, meetings_of
from patrolc_game.search.survival import survival_beam, survival_search
from patrolc_game.search.watching import by_post

_CHANCE_CELLS = 16_000_000  # labels in a layer times prizes, where each label holds a chance for each: 256 MB
PlaceSet = bytes  # the bytes of a sorted int32 array


class Prizes(NamedTuple):
    meetings: Meetings  # by what a unit holds: a place, or else a post
    value: Floats

    @staticmethod
    def of(values: dict[PlaceSet, float], game: Game) -> "Prizes":
        sets = [places for places, value in values.items() if places and value]
        starts = np.zeros(len(sets) + 1, np.int32)
        np.cumsum([len(places) // 4 for places in sets], out=starts[1:])
        places = np.frombuffer(bytearray(b"".join(sets)), np.int32)
        meetings = meetings_of(places, starts, len(game.evader.caught))
        meetings = meetings if game.watch is None else by_post(game.watch, meetings)
        work.charge(steps=len(places) + len(meetings.start) + len(meetings.route), calls=6 + len(sets) / 10)
        return Prizes(meetings, np.array([values[key] for key in sets], np.float64))


class JointRoutes(NamedTuple):
    places: Ints  # route, unit, layer
    value: Floats

    def above(self, floor: float) -> Ints:
        """Those that claim more than `floor`, best first."""
        order = np.argsort(-self.value, kind="stable")
        return self.places[order[self.value[order] > floor]]


def with_unit(joint_route: Ints, unit: int, routes: Ints, values: Floats) -> JointRoutes:
    """The joint route with each of `routes` in turn for one unit."""
    places = np.repeat(joint_route[None], len(routes), axis=0)
    places[:, unit] = routes
    return JointRoutes(places, values)


def prizes_of_route(places: Ints, caught_value: Floats, final_value: float) -> dict[PlaceSet, float]:
    """What an evader route pays beyond `final_value`, as prizes for catching him by each layer."""
    places = places[places != NOWHERE]
    values = [*caught_value[places].tolist(), final_value]
    return {
        places[: at + 1].tobytes(): values[at] - values[at + 1]
        for at in range(len(places))
        if values[at] != values[at + 1]
    }


def beside_sensors(game: Game, values: dict[PlaceSet, float]) -> tuple[dict[PlaceSet, float], float]:
    """For prizes that any catch claims: what is left of them for the units, and what the sensors claim."""
    if game.watch is None:
        return values, 0.0
    passing = 1 - game.watch.sensor
    left = {key: value * float(passing[np.frombuffer(key, np.int32)].prod()) for key, value in values.items()}
    return left, sum(values[key] - left[key] for key in values)


@kernel
def unclaimed(prizes: Prizes, joint_route: Ints, absent_unit: int) -> tuple[Meetings, Floats, float]:
    """The meetings left once all units but one have made their claims, their gains, and the sum claimed."""
    meetings, left = prizes.meetings, prizes.value.copy()
    claimed = 0.0
    for unit in range(len(joint_route)):
        for place in joint_route[unit]:
            if unit != absent_unit and place != NOWHERE:
                for meeting in range(meetings.start[place], meetings.start[place + 1]):
                    claim = left[meetings.route[meeting]] * (meetings.chance[meeting] if len(meetings.chance) else 1.0)
                    claimed += claim
                    left[meetings.route[meeting]] -= claim
    room = len(meetings.route) + 1
    start, route, gain = np.zeros(len(meetings.start), np.int32), np.empty(room, np.int32), np.empty(room)
    chance, count = np.empty(room if len(meetings.chance) else 0), 0
    for place in range(len(start) - 1):
        for meeting in range(meetings.start[place], meetings.start[place + 1]):
            route[count], gain[count] = meetings.route[meeting], left[meetings.route[meeting]]
            if len(chance):
                chance[count] = meetings.chance[meeting]
            count += gain[count] != 0.0
        start[place + 1] = count
    return Meetings(start, route[:count], meetings.routes, chance[:count]), gain[:count], claimed


class DefenderSearch:
    def __init__(self, game: Game) -> None:
        self._game = game
        self._everywhere = [np.ones(len(unit.place), np.bool_) for unit in game.units]

    def reroute(self, prizes: Prizes, joint_route: Ints, unit: int, width: int, count: int = 1) -> JointRoutes:
        """Good routes for one unit while the others keep theirs, best first. It proves nothing."""
        meetings, gain, claimed = unclaimed(prizes, joint_route, unit)
        dag = self._game.units[unit]
        search = survival_beam if len(meetings.chance) else beam
        found = search(PathProblem(dag, self._everywhere[unit], meetings, gain, gain), width)
        work.charge(steps=width * (len(dag.child) * (1 + meetings.routes / 128) + 2 * len(gain)), calls=8)
        best = np.argsort(-found.value, kind="stable")[:count]
        return with_unit(joint_route, unit, dag.place[found.paths[best]], found.value[best] + claimed)

    def prove(self, prizes: Prizes, floor: float, room: int, stop: Bools) -> tuple[JointRoutes, float]:
        """Joint routes that claim `floor` or more, and a proved bound on all of them."""
        dag = self._relay
        gain = prizes.value[prizes.meetings.route]
        noise = 1e-15 * float(np.abs(prizes.value).sum())
        if len(prizes.meetings.chance):
            room = min(room, _CHANCE_CELLS // len(prizes.value))
        settings = SearchSettings(IGNORE_TIES, 0.0, noise, 0.0, room, np.zeros(1, np.uint64), stop, work.meter())
        search = survival_search if len(prizes.meetings.chance) else label_search
        found = search(
            PathProblem(dag, np.ones(len(dag.place), np.bool_), prizes.meetings, gain, gain), floor, settings
        )
        places = dag.place[found.paths].reshape(-1, len(self._game.units), self._game.depth)
        return JointRoutes(places, found.value), max(found.value.max(initial=floor), found.unsearched)

    @cached_property
    def _relay(self) -> Dag:
        """The units' DAGs end to end: each end of one leads to the root of the next."""
        units = self._game.units
        if len(units) == 1:
            return units[0]
        layer_start, degree, child = [], [], []
        offset = 0
        for at, unit in enumerate(units):
            onward = unit.is_end() & (at + 1 < len(units))
            layer_start.append(unit.layer_start[:-1] + offset)
            degree.append(np.diff(unit.child_start) + onward)
            child += [unit.child + offset, np.full(onward.sum(), offset + len(unit.place))]
            offset += len(unit.place)
        return Dag.of(
            np.concatenate([*layer_start, [offset]]),
            np.concatenate([unit.place for unit in units]),
            np.cumsum(np.concatenate([[0], *degree])),
            np.concatenate(child),
        )
