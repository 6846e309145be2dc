"""Turns the `detection` statements into lines of sight and sensors."""

from collections.abc import Callable

from patrolc_compiler.checks.clock import Clock, overlap
from patrolc_compiler.checks.numbers import Numbers
from patrolc_compiler.site import Detection, Sight, TimedSensor, Window
from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems, too_many
from patrolc_spec.model import Name, Spec
from patrolc_spec.text import shown


def resolve_detection(
    spec: Spec, called: Callable[[Name], str], numbers: Numbers, clock: Clock, problems: Problems
) -> Detection:
    response = numbers.rounds(spec.response, "`response`", limits.ROUNDS, least=0)
    sensors, timed = _sensors(spec, called, numbers, clock, problems)
    return Detection(_sights(spec, called, numbers, clock, problems), sensors, response, timed)


def _sights(
    spec: Spec, called: Callable[[Name], str], numbers: Numbers, clock: Clock, problems: Problems
) -> tuple[Sight, ...]:
    sights, count = [], 0
    given: dict[tuple[str, str], list[tuple[Name, Window | None]]] = {}
    for source, targets, spots, hours in spec.sights:
        chance, during = numbers.chance(spots, "`spots`"), clock.window(hours)
        for target in targets:
            earlier = given.setdefault((source.value, target.value), [])
            if first := next((name for name, other in earlier if overlap(during, other, clock.rounds)), None):
                what = f"the sight from {shown(called(source))} to {shown(called(target))}"
                problems.duplicate(what, target.span, first.span)
                continue
            if during or not hours:
                earlier.append((target, during))
            if (count := count + 1) > limits.SIGHTS:
                raise too_many(target.span, "lines of sight", limits.SIGHTS)
            if chance and source.value != target.value:
                sights.append(Sight(source.value, target.value, chance, during))
    return tuple(sights)


def _sensors(
    spec: Spec, called: Callable[[Name], str], numbers: Numbers, clock: Clock, problems: Problems
) -> tuple[dict[str, float], tuple[TimedSensor, ...]]:
    sensors: dict[str, float] = {}
    timed = []
    for vertices, spots, hours in spec.sensors:
        chance, during = numbers.chance(spots, "`spots`"), clock.window(hours)
        listed: set[str] = set()
        for vertex in vertices:
            if vertex.value in listed:
                fix = "delete one; a second sensor there needs a statement of its own"
                problems.add(Code.DUPLICATE, vertex.span, f"{shown(called(vertex))} is in this list twice", fix)
            listed.add(vertex.value)
            if chance and during:
                timed.append(TimedSensor(vertex.value, chance, during))
            elif chance:
                earlier = sensors.get(vertex.value, 0.0)
                sensors[vertex.value] = earlier + (1 - earlier) * chance
    return sensors, tuple(timed)
