"""The units and duties of a shift on the clock, in the network's numbers. It loads no numpy."""

from collections import defaultdict
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from patrolc_compiler.site import Call, Site, Unit, Window
from patrolc_compiler.walks.beats import allowed_vertices
from patrolc_compiler.walks.network import Network
from patrolc_game.timetables import find_night
from patrolc_game.walkers import Duty, Effort, Move, Walker, Walks
from patrolc_spec import limits
from patrolc_spec.errors import NoPlanError

_MOST_ALIKE = 4  # units of one sort that get walks of their own in the first night


class Gait(NamedTuple):
    """What a unit's `stops` and `stands` must remember of its walk."""

    vertex: int
    came_from: int = -1  # if it has only just come
    run: int = 0  # rounds in a row that have ended here
    has_stopped: bool = True  # for long enough to go any way; a start counts


class Pace:
    """A unit's `stops` and `stands`."""

    def __init__(self, site: Site, network: Network, unit: Unit) -> None:
        self._network, self._unit, self._is_passing = network, unit, site.catch_passing
        hours = site.hours_of(unit)
        self._stands = unit.stands if unit.stands and unit.stands <= hours.last - hours.first else None
        self._needed: dict[int, int] = {}  # a longer visit or break sets the limit on its vertex
        for call in calls_of(site, unit):
            for vertex in map(network.number.__getitem__, call.vertices):
                self._needed[vertex] = max(call.stay, self._needed.get(vertex, 0))

    def longest_stay(self, vertex: int) -> int | None:
        return self._stands and max(self._stands, self._needed.get(vertex, 0))

    def broken_rule(self, gait: Gait, there: int) -> str | None:
        if there == gait.vertex:
            if self._unit.stops and there in self._network.waypoints:
                return "waits on the way"
            longest = self.longest_stay(there)
            return "stands" if longest and gait.run >= longest else None
        if gait.has_stopped or not self._unit.stops:
            return None
        return "leaves early" if gait.run > 1 else "turns" if there == gait.came_from else None

    def after(self, gait: Gait, there: int) -> Gait:
        """Forgets what cannot matter, so that such states are one."""
        stops = self._unit.stops
        if there != gait.vertex:
            came_from = gait.vertex if stops or self._is_passing else -1
            return Gait(there, came_from, 1 if stops or self._stands else 0, not stops)
        has_stopped = gait.has_stopped or gait.run >= (stops or 0)
        return Gait(there, -1, 0 if has_stopped and not self._stands else gait.run + 1, has_stopped)


def night_starts(network: Network, unit: Unit) -> list[int]:
    starts = [network.number[start] for start in unit.starts]
    return starts or [vertex for vertex in allowed_vertices(network, unit) if vertex not in network.waypoints]


def walker_of(site: Site, network: Network, unit: Unit) -> Walker:
    pace, allowed, hours = Pace(site, network, unit), set(allowed_vertices(network, unit)), site.hours_of(unit)
    gaits = list(map(Gait, homes := night_starts(network, unit)))
    number, moves = {gait: at for at, gait in enumerate(gaits)}, []
    for gait in gaits:
        steps = [(step.to, *step[2:4]) for step in network.steps[gait.vertex] if step.only != "evader"]
        own = []
        for there, first, last in [(gait.vertex, 1, site.rounds), *_merged(steps)]:
            if there in allowed and not pace.broken_rule(gait, there):
                if number.setdefault(following := pace.after(gait, there), len(gaits)) == len(gaits):
                    gaits.append(following)
                own.append(Move(number[following], first, last))
        moves.append(own)
        if len(gaits) > limits.WALK_STATES:
            raise NoPlanError(
                f"keeping track of where {unit.name} is, and how long it has stood, takes more than "
                f"{limits.WALK_STATES:,} states; use longer rounds, or give it a `within` list"
            )
    is_home = set(homes) if unit.returns else allowed - network.waypoints.keys()
    ends = [at for at, gait in enumerate(gaits) if gait.vertex in is_home]
    vertices, origins = [gait.vertex for gait in gaits], [gait.came_from for gait in gaits]
    return Walker(vertices, origins, moves, list(range(len(homes))), ends, *hours, unit.returns and len(homes) > 1)


def _merged(steps: list[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
    """Doors side by side count as one, whenever any is open."""
    merged: list[tuple[int, int, int]] = []
    for there, first, last in sorted(steps):
        if merged and merged[-1][0] == there and first <= merged[-1][2] + 1:
            merged[-1] = there, merged[-1][1], max(last, merged[-1][2])
        else:
            merged.append((there, first, last))
    return merged


def walkers_of(site: Site, network: Network) -> tuple[Walker, ...]:
    """Units that move alike share one."""
    made: dict[object, Walker] = {}
    keys = [(unit._replace(name=""), unit.stands and tuple(calls_of(site, unit))) for unit in site.units]
    for key, unit in zip(keys, site.units, strict=True):
        if key not in made:
            made[key] = walker_of(site, network, unit)
    return tuple(made[key] for key in keys)


def _own_calls(unit: Unit) -> list[Call]:
    return [*(Call("visits", (visit.vertex,), visit.stay, visit.every, None) for visit in unit.visits), *unit.calls]


def calls_of(site: Site, unit: Unit) -> list[Call]:
    """Gives those that it must keep, and those that it shares."""
    return [*_own_calls(unit), *(duty.call for duty in site.team_duties if unit.name in duty.units)]


def night_duties(site: Site, network: Network) -> Iterator[tuple[Duty, Call]]:
    """A duty holds from when the first of its units comes until the last leaves."""
    position = {unit.name: at for at, unit in enumerate(site.units)}
    calls = [((unit.name,), call) for unit in site.units for call in _own_calls(unit)]
    for names, call in (*calls, *site.team_duties):
        units, vertices = tuple(position[name] for name in names), tuple(map(network.number.__getitem__, call.vertices))
        hours = joint_hours(site, [site.units[unit] for unit in units])
        for window in (call.during or hours).pieces(site.rounds):
            first, last = max(window.first, hours.first), min(window.last, hours.last)
            if call.every:
                yield Duty(units, vertices, call.stay, first, last, call.every), call
            elif first + call.stay - 1 <= last:
                yield Duty(units, vertices, call.stay, first + call.stay - 1, last, last - first - call.stay + 2), call
            else:  # the stay does not fit, so nobody can complete it
                yield Duty(units, (), call.stay, window.last, window.last, 1), call


def joint_hours(site: Site, units: list[Unit]) -> Window:
    hours = list(map(site.hours_of, units)) or [Window(1, site.rounds)]
    return Window(min(own.first for own in hours), max(own.last for own in hours))


def first_night(site: Site, network: Network, walkers: tuple[Walker, ...], effort: Effort) -> Walks | None:
    """None if no night keeps the duties. It may raise `OutOfEffortError`."""
    duties = [duty for duty, _ in night_duties(site, network)]
    # A large team is slow to search, and a unit that shares no duty can walk as one like it does.
    sharing = {unit for duty in duties if len(duty.units) > 1 for unit in duty.units}
    models, alike = [], defaultdict[Unit, list[int]](list)
    for at, unit in enumerate(site.units):
        own = [] if at in sharing else alike[unit._replace(name="")]
        own.append(at)
        models.append(own[(len(own) - 1) % _MOST_ALIKE])
    number = {unit: at for at, unit in enumerate(sorted(set(models)))}
    kept = [
        duty._replace(units=tuple(map(number.__getitem__, duty.units))) for duty in duties if duty.units[0] in number
    ]
    walks = find_night([walkers[unit] for unit in number], kept, site.rounds, Random(0), effort)
    return walks and [walks[number[model]] for model in models]


def call_words(site: Site, call: Call) -> str:
    """Tells a duty, to follow its unit's name."""
    places = " or ".join(map(site.display_name, call.vertices))
    if call.verb == "breaks":
        words = f"breaks {site.duration(call.stay - 1)} at {places}"
    else:
        words = f"{call.verb} {places}" + (f" for {site.duration(call.stay)}" if call.stay > 1 else "")
    if call.every and call.verb == "visits":
        words += f" every {site.duration(call.every)}"
    return words + (f" during {site.hours_text(call.during)}" if call.during else "")
