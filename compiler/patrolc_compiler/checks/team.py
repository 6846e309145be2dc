"""Turns the `defender` statements and their duties into units."""

from collections.abc import Callable, Container
from dataclasses import dataclass, field
from typing import NamedTuple

from patrolc_compiler.checks.clock import Clock
from patrolc_compiler.checks.numbers import Numbers
from patrolc_compiler.site import Call, Unit, Visit
from patrolc_spec import limits, model
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems, too_many
from patrolc_spec.model import Defender, Name, Spec, Stands, Stops, Visits
from patrolc_spec.text import hint, shown

_PAST_LIMIT = "ask for less, or make a round longer"


class WrittenVisit(NamedTuple):
    duty: Visits
    vertex: Name


class WrittenCall(NamedTuple):
    duty: model.Call
    vertex: Name  # of a break, the first
    call: Call
    units: tuple[str, ...] = ()  # all those of the statements that it names


@dataclass
class Crew:
    """The units of one `defender` statement, and where each of their duties is written."""

    defender: Defender
    units: list[Unit] = field(default_factory=list)
    visits: dict[Visit, WrittenVisit] = field(default_factory=dict)
    stands: Stands | None = None
    stops: Stops | None = None
    calls: list[Call] = field(default_factory=list)


class Team:
    def __init__(
        self,
        spec: Spec,
        vertices: Container[str],
        called: Callable[[Name], str],
        numbers: Numbers,
        clock: Clock,
        problems: Problems,
    ) -> None:
        self._clock = clock
        self.calls: list[WrittenCall] = []
        self._spec = spec
        self._vertices = vertices
        self._called = called
        self._numbers = numbers
        self._problems = problems

    def crews(self) -> list[Crew]:
        crews = [Crew(defender) for defender in self._spec.defenders]
        by_name = {crew.defender.name.value: crew for crew in crews}
        for duty in self._spec.duties:
            names = duty.units if isinstance(duty, model.Call) else (duty.unit,)
            if unknown := [name for name in names if name.value not in by_name]:
                self._report_unknown(unknown[0], list(by_name))
            elif isinstance(duty, model.Call):
                self._add_calls([by_name[name.value] for name in names], duty)
            elif isinstance(duty, Visits):
                self._add_visits(by_name[duty.unit.value], duty)
            else:
                self._add_pace(by_name[duty.unit.value], duty)
        self._add_units(crews)
        for at, written in enumerate(self.calls):
            named = {name.value for name in written.duty.units}
            units = tuple(unit.name for crew in crews if crew.defender.name.value in named for unit in crew.units)
            self.calls[at] = written._replace(units=units)
        if self._clock.is_running:
            self._refuse_too_many_calls(crews)
        return crews

    def _add_pace(self, crew: Crew, duty: Stands | Stops) -> None:
        word, earlier = ("stands", crew.stands) if isinstance(duty, Stands) else ("stops", crew.stops)
        if earlier:
            self._problems.duplicate(f"`{word}` for {shown(duty.unit.value)}", duty.unit.span, earlier.unit.span)
        elif isinstance(duty, Stands):
            crew.stands = duty
        elif self._clock.needed_for("`stops`", duty.unit.span):
            crew.stops = duty

    def _add_calls(self, crews: list[Crew], duty: model.Call) -> None:
        word = "any" if duty.is_shared else "during" if duty.verb == "visits" else duty.verb
        if not self._clock.needed_for(f"`{word}`", duty.unit.span):
            return
        is_break = duty.verb == "breaks"
        length = self._numbers.rounds(duty.length, "a break" if is_break else "`for`", limits.DUTY_ROUNDS, _PAST_LIMIT)
        every = self._numbers.rounds(duty.every, "`every`", limits.DUTY_ROUNDS, _PAST_LIMIT)
        is_once = duty.verb != "holds" and not duty.every
        during = self._clock.window(duty.during, is_one_piece=is_once)
        for places in [duty.vertices] if is_break else zip(duty.vertices):
            vertices = tuple(sorted({place.value for place in places}))
            call = Call(duty.verb, vertices, length + is_break, None if is_once else every, during)
            self.calls.append(WrittenCall(duty, places[0], call))
            if not duty.is_shared:
                crews[0].calls.append(call)

    def _refuse_too_many_calls(self, crews: list[Crew]) -> None:
        counts = [(own.vertex, 1 if own.duty.is_shared else len(own.units)) for own in self.calls]
        counts += [(own.vertex, len(crew.units)) for crew in crews for own in crew.visits.values()]
        if sum(count for _, count in counts) > limits.CLOCK_DUTIES:
            what = "duties on the clock, counted by vertex and unit"
            raise too_many(counts[-1][0].span, what, limits.CLOCK_DUTIES, "ask for fewer, or share them with `any`")

    def _report_unknown(self, unit: Name, known: list[str]) -> None:
        if not known or unit.value in self._spec.unread:
            return
        fix = hint(unit.value, known[: limits.UNITS], "name a defender, or add one with this name")
        if (common := unit.value.rpartition(".")[0]) in known:
            fix = f"a duty holds for every {common}; to give it to one, make that unit a defender of its own"
        self._problems.add(Code.UNKNOWN_UNIT, unit.span, f"no defender is called {shown(unit.value)}", fix)

    def _add_visits(self, crew: Crew, duty: Visits) -> None:
        stay = self._numbers.rounds(duty.stay, "`for`", limits.DUTY_ROUNDS, _PAST_LIMIT)
        every = self._numbers.rounds(duty.every, "`every`", limits.DUTY_ROUNDS, _PAST_LIMIT)
        for vertex in duty.vertices:
            crew.visits.setdefault(Visit(vertex.value, stay, every), WrittenVisit(duty, vertex))
        for vertex in self._outside_zone(crew.defender, duty.vertices):
            place = self._called(vertex)
            message = f"{shown(duty.unit.value)} must visit {shown(place)}, which its `within` leaves out"
            fix = f"add {place} to within, or give the duty to another unit"
            self._problems.add(Code.IMPOSSIBLE_DUTIES, vertex.span, message, fix)

    def _outside_zone(self, defender: Defender, vertices: tuple[Name, ...]) -> list[Name]:
        """None while a name is unknown, which has an error of its own."""
        zone = {vertex.value for vertex in defender.within or ()}
        if not zone or not all(vertex in self._vertices for vertex in zone):
            return []
        return [vertex for vertex in vertices if vertex.value not in zone and vertex.value in self._vertices]

    def _add_units(self, crews: list[Crew]) -> None:
        total = 0
        declared: dict[str, Name] = {}
        for crew in crews:
            name, copies = crew.defender.name, crew.defender.copies
            unit = self._unit(crew)
            count = self._numbers.whole(copies, "count", limits.MAGNITUDE, least=0)
            total += count
            if total > limits.UNITS:
                raise too_many((copies or name).span, "defender units", limits.UNITS)
            labels = [name.value] if count == 1 else [f"{name.value}.{index + 1}" for index in range(count)]
            for label in (name.value, *labels):
                if declared.setdefault(label, name) is not name:
                    self._problems.duplicate(f"the unit {shown(label)}", name.span, declared[label].span)
                    break
            crew.units = [unit._replace(name=label) for label in labels]
        if crews and not total:
            last = crews[-1].defender
            message = "count 0 leaves no defender unit"
            self._problems.add(Code.OUT_OF_RANGE, (last.copies or last.name).span, message, "keep at least one")

    def _unit(self, crew: Crew) -> Unit:
        name, starts, _, within, returns, spots, during = crew.defender
        for start in self._outside_zone(crew.defender, starts):
            message = f"{shown(name.value)} starts outside the vertices that it must stay within"
            self._problems.add(Code.START_OUTSIDE_ZONE, start.span, message, f"add {self._called(start)} to within")
        stands = stops = None
        if crew.stops:
            stops = self._numbers.rounds(crew.stops.least, "`stops`", limits.DUTY_ROUNDS, _PAST_LIMIT)
        if crew.stands:
            stands = self._numbers.rounds(crew.stands.most, "`stands`", limits.DUTY_ROUNDS, _PAST_LIMIT)
        return Unit(
            name=name.value,
            starts=tuple(sorted({start.value for start in starts})),
            within=None if within is None else frozenset(vertex.value for vertex in within),
            returns=returns,
            visits=tuple(sorted(crew.visits)),
            stands=stands,
            spots=self._numbers.chance(spots, "`spots`"),
            during=self._clock.window(during, is_one_piece=True),
            calls=tuple(dict.fromkeys(crew.calls)),
            stops=stops,
        )
