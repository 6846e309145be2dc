"""Says what is wrong with the walks of a night on the clock, whichever way the dice fall."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from patrolc_compiler.routes.legality import position_problem, step_problem
from patrolc_compiler.site import Call, Site, Unit, Window
from patrolc_compiler.walks.network import Network
from patrolc_compiler.walks.nights import Gait, Pace, call_words, night_duties, night_starts
from patrolc_game.walkers import Duty
from patrolc_spec.text import shown

OFF_SITE = ""  # the place of a unit outside its hours; null in a plan file
_MOST_LISTED = 12


class Course(NamedTuple):
    """The ways in which some units may go through the night together."""

    rounds: Sequence[int]  # of each state
    arcs: Sequence[Sequence[int]]
    reached: Sequence[int]  # the states that a night can pass, round by round
    places: Mapping[str, Sequence[str]]  # each unit's, by state

    @staticmethod
    def of_route(site: Site, unit: Unit, route: Sequence[str], start: str | None) -> "Course":
        """A state for each round from 0. Without `start`, any that suits the route will do."""
        places, rounds = [OFF_SITE, *route], range(len(route) + 1)
        places[site.hours_of(unit).first - 1] = start or places[site.hours_of(unit).first - 1]
        return Course(rounds, [*([number] for number in rounds[1:]), []], rounds, {unit.name: places})


class NightFault(NamedTuple):
    unit: str
    state: int  # of that unit's course
    message: str
    fix: str


_Way = tuple[Gait, int]  # with the start that it must return to


class _Walk:
    """Follows one unit through its course. Where the start is left open, it keeps every start that still fits."""

    def __init__(self, site: Site, network: Network, unit: Unit, course: Course) -> None:
        self._site, self._network, self._unit, self._course = site, network, unit, course
        self._places, self._hours = course.places[unit.name], site.hours_of(unit)
        self._pace, self._zone = Pace(site, network, unit), network.zone(unit.within)
        self._starts = night_starts(network, unit)
        self._moves: dict[tuple[int, int], list[int]] = {}

    def faults(self) -> Iterator[NightFault]:
        seen: dict[int, set[frozenset[_Way]]] = {}
        for state in self._course.reached:
            number, place = self._course.rounds[state], self._places[state]
            if problem := self._presence_problem(number, place):
                yield self._fault(state, *problem)
            elif number == self._hours.first - 1:
                starts = [self._network.number[place]] if place else self._starts
                seen[state] = {frozenset((Gait(start), start if self._unit.returns else -1) for start in starts)}
            for ways in seen.pop(state, ()):
                if number == self._hours.last:
                    yield from (self._fault(state, *problem) for problem in self._end_problems(place, ways))
                    continue
                for to in self._course.arcs[state]:
                    if following := self._following(ways, self._places[to], number + 1):
                        seen.setdefault(to, set()).add(following)
                    elif self._places[to]:
                        yield self._fault(to, *self._step_problem(ways, self._places[to], number + 1))

    def _fault(self, state: int, message: str, fix: str) -> NightFault:
        number = self._course.rounds[state]
        when = f"round {number} ({self._site.time_after(number)})"
        return NightFault(self._unit.name, state, f"{self._unit.name}, {when}: {message}", fix)

    def _presence_problem(self, number: int, place: str) -> tuple[str, str] | None:
        first, last = self._hours
        if first <= number <= last:
            return None if place else ("it is on site then, and has no place", "write its vertex")
        if place and number != first - 1:
            return f"it is on site only during {self._site.hours_text(self._hours)}", "write null for its place"
        if place and self._network.number.get(place) not in self._starts:
            problem = position_problem(self._network, self._unit, place)
            reason = "that is not in its `at` list" if self._unit.starts else "that is along a slow edge"
            return f"cannot start at {problem[0] if problem else f'{self._shown(place)}: {reason}'}", self._start_fix()
        return None

    def _start_fix(self) -> str:
        names = (self._network.display_name(self._network.names[start]) for start in self._starts[:_MOST_LISTED])
        return f"it can start at {', '.join(names)}"

    def _following(self, ways: frozenset[_Way], place: str, number: int) -> frozenset[_Way]:
        there = self._network.number.get(place, -1)
        return frozenset(
            (self._pace.after(gait, there), home)
            for gait, home in ways
            if there in self._moves_from(gait.vertex, number) and not self._pace.broken_rule(gait, there)
        )

    def _moves_from(self, here: int, number: int) -> list[int]:
        if (here, number) not in self._moves:
            moves = self._network.moves(here, "defender", number)
            self._moves[here, number] = [to for to in moves if self._zone is None or to in self._zone]
        return self._moves[here, number]

    def _step_problem(self, ways: frozenset[_Way], place: str, number: int) -> tuple[str, str]:
        site, unit, gait = self._site, self._unit, min(ways)[0]
        here = self._network.names[gait.vertex]
        if len({own.vertex for own, _ in ways}) > 1:
            return f"no start of its is a step from {self._shown(place)}", self._start_fix()
        if problem := step_problem(self._network, self._zone, here, place, number):
            return problem
        stop, at = site.duration(unit.stops or 0), self._shown(here)
        stops = f"against its duty `stops at least {stop}`"
        match self._pace.broken_rule(gait, self._network.number[place]):
            case "stands":
                longest = site.duration(self._pace.longest_stay(gait.vertex) or 0)
                duty = f"`stands at most {site.duration(unit.stands or 0)}`"
                return f"stands too long at {at}, against its duty {duty}", f"move it on after {longest} there"
            case "leaves early":
                return f"leaves {at} after {site.duration(gait.run - 1)}, {stops}", f"wait {stop} there, or not at all"
            case "turns" if gait.vertex not in self._network.waypoints:
                return f"turns back at {at} without a stop, {stops}", f"wait {stop} there first"
        return f"waits or turns at {at}, along a slow edge, {stops}", "walk on to the end of the edge"

    def _end_problems(self, place: str, ways: frozenset[_Way]) -> Iterator[tuple[str, str]]:
        homes = sorted({home for _, home in ways})
        if self._unit.returns and self._network.number[place] not in homes:
            home = self._network.display_name(self._network.names[homes[0]])
            yield f"ends at {self._shown(place)}, but it must return to its start", f"end its hours at {home}"
        elif self._network.waypoint(place):
            yield f"ends at {self._shown(place)}, along a slow edge", "end its hours on a vertex"

    def _shown(self, place: str) -> str:
        return shown(self._network.display_name(place))


def walk_fault(site: Site, network: Network, unit: Unit, course: Course) -> NightFault | None:
    """Holds a unit to the map, its hours, and its `stops` and `stands`."""
    return next(_Walk(site, network, unit, course).faults(), None)


def starts_before(site: Site, network: Network, unit: Unit, place: str) -> list[str]:
    """Gives the starts from which a unit's first round can end on this place, the place itself first."""
    first, there = site.hours_of(unit).first, network.number.get(place)
    near = (start for start in night_starts(network, unit) if there in network.moves(start, "defender", first))
    return sorted((network.names[start] for start in near), key=lambda start: start != place)


def fitting_starts(site: Site, network: Network, unit: Unit, route: Sequence[str]) -> list[str]:
    """Gives those from which the whole route is legal."""
    starts = starts_before(site, network, unit, route[site.hours_of(unit).first - 1])
    return [start for start in starts if not walk_fault(site, network, unit, Course.of_route(site, unit, route, start))]


def duty_fault(site: Site, network: Network, courses: Sequence[Course]) -> NightFault | None:
    """Holds the legal courses of all the units to the visits, posts and breaks. Courses roll their own dice."""
    faults = (_call_fault(site, network, duty, call, courses) for duty, call in night_duties(site, network))
    return next(filter(None, faults), None)


def faults_by_duty(site: Site, network: Network, courses: Sequence[Course]) -> Iterator[NightFault | None]:
    """For courses that keep to the map: the first fault against each duty, `returns` too, or None if it is kept."""
    for unit in site.units:
        course = next(course for course in courses if unit.name in course.places)
        free = unit._replace(stops=None, stands=None, returns=False)
        for bound in (free._replace(stops=unit.stops), free._replace(stands=unit.stands)):
            yield None if bound == free else walk_fault(site, network, bound, course)
        yield walk_fault(site, network, free._replace(returns=True), course) if unit.returns else None
    for duty, call in night_duties(site, network):
        yield _call_fault(site, network, duty, call, courses)


def _call_fault(site: Site, network: Network, duty: Duty, call: Call, courses: Sequence[Course]) -> NightFault | None:
    units = [site.units[unit] for unit in duty.units]
    own = [course for course in courses if any(unit.name in course.places for unit in units)]
    lapses = [_lapses(site, network, duty, units, course) for course in own]
    for first in range(duty.first, duty.last - duty.every + 2):
        if all(lapse[first][0] >= first + duty.every - 1 for lapse in lapses):
            name = next(unit.name for unit in units if unit.name in own[0].places)
            window = Window(first - duty.stay + 1 if call.every is None else first, first + duty.every - 1)
            return NightFault(name, lapses[0][first][1], *_duty_problem(site, units, call, window))
    return None


def _duty_problem(site: Site, units: list[Unit], call: Call, window: Window) -> tuple[str, str]:
    names, duty = [unit.name for unit in units], call_words(site, call)
    who = f"none of {', '.join(names)} keeps" if len(names) > 1 else f"{names[0]} does not keep"
    if window.first >= window.last:
        when = f"round {window.last} ({site.time_after(window.last)})"
    else:
        when = f"rounds {window.first} to {window.last} ({site.hours_text(window)})"
    fixes = {"holds": "put one of them there", "breaks": "give it the whole break", "visits": "complete a visit"}
    return f"in {when}, {who} the duty `{duty}`", f"{fixes[call.verb]} then, on every night that the plan can give"


def _lapses(site: Site, network: Network, duty: Duty, units: list[Unit], course: Course) -> dict[int, tuple[int, int]]:
    """For each round: until when the course can go from there without completing a stay, and from which state."""
    wanted = {network.names[vertex] for vertex in duty.vertices}
    walks = [(course.places[unit.name], site.hours_of(unit)) for unit in units if unit.name in course.places]
    no_runs = (0,) * len(walks)
    attended = {state for places, _ in walks for state, place in enumerate(places) if place in wanted}

    def runs_after(state: int, runs: tuple[int, ...], to: int) -> tuple[int, ...]:
        number = course.rounds[to]
        return tuple(
            min(duty.stay, run + 1 if places[to] == places[state] else 1)
            if places[to] in wanted and hours.has(number)
            else 0
            for (places, hours), run in zip(walks, runs, strict=True)
        )

    onward: dict[int, dict[tuple[int, ...], list[tuple[int, tuple[int, ...]]]]] = {}
    for state in course.reached:
        own = onward.setdefault(state, {no_runs: []})
        for runs, following in own.items():
            for to in course.arcs[state]:
                following.append((to, after := runs_after(state, runs, to) if to in attended else no_runs))
                onward.setdefault(to, {}).setdefault(after, [])
    until: dict[tuple[int, tuple[int, ...]], int] = {}
    lapses: dict[int, tuple[int, int]] = {}
    for state in reversed(course.reached):
        number = course.rounds[state]
        for runs, following in onward[state].items():
            last = number - 1 if duty.stay in runs else max(map(until.__getitem__, following), default=number)
            until[state, runs] = last
            lapses[number] = max(lapses.get(number, (-1, 0)), (last, state))
    return lapses


def night_fault(site: Site, network: Network, courses: Sequence[Course]) -> NightFault | None:
    """Holds the courses of all the units to every rule."""
    own = ((unit, course) for unit in site.units for course in courses if unit.name in course.places)
    faults = (walk_fault(site, network, unit, course) for unit, course in own)
    return next(filter(None, faults), None) or duty_fault(site, network, courses)
