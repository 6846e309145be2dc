"""Warns of sensors, sights, doors and units whose hours leave them no part to play in a shift on the clock."""

from collections.abc import Iterator
from functools import reduce
from operator import or_

from patrolc_compiler.checks.presence import Presence, rounds_of
from patrolc_compiler.checks.resolve import Subject
from patrolc_compiler.site import Site, Window
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic
from patrolc_spec.model import Hours

_FIX = "check these hours, and the evader's `during` and `stays`"


def idle_hours(subject: Subject, kinds: list[Presence]) -> Iterator[Diagnostic]:
    yield from _detection(subject, kinds)
    yield from _doors(subject, kinds)
    yield from _units(subject)


def _visited(kinds: list[Presence], vertex: str) -> int:
    return reduce(or_, (kind.rounds_on(vertex) for kind in kinds))


def _staffed(site: Site, *vertices: str) -> int:
    """Gives the rounds in which some unit is on site that may be on all of these."""
    units = (unit for unit in site.units if unit.within is None or unit.within.issuperset(vertices))
    return reduce(or_, (rounds_of(unit.during, site.rounds) for unit in units), 0)


def _detection(subject: Subject, kinds: list[Presence]) -> Iterator[Diagnostic]:
    site = subject.site

    def rounds(hours: Hours) -> int:
        return rounds_of(subject.clock.window(hours), site.rounds)

    for vertices, _, hours in subject.spec.sensors:
        for name, span in vertices:
            if hours and not rounds(hours) & _visited(kinds, name):
                message = f"no evader can be on {subject.quoted(name)} while this sensor works"
                yield Diagnostic(Code.IDLE_DETECTION, span, message, _FIX)
    for source, targets, _, hours in subject.spec.sights:
        if hours and not rounds(hours) & _staffed(site, source.value):
            message = f"no unit can be on {subject.quoted(source.value)} while this sight works"
            yield Diagnostic(Code.IDLE_DETECTION, source.span, message, "check these hours, and those of the units")
            continue
        for name, span in targets:
            if hours and not rounds(hours) & _visited(kinds, name):
                message = f"no evader can be on {subject.quoted(name)} while this sight works"
                yield Diagnostic(Code.IDLE_DETECTION, span, message, _FIX)


def _doors(subject: Subject, kinds: list[Presence]) -> Iterator[Diagnostic]:
    site = subject.site
    for edge, link in zip(subject.graph.edges, site.links, strict=True):
        if not (edge.open and link.open) or link.open[0] > site.rounds:
            continue
        is_open, ends = rounds_of(Window(*link.open), site.rounds), link[: 1 if link.one_way else 2]
        his = 0 if link.only == "defender" else reduce(or_, (_visited(kinds, str(end)) for end in ends)) << 1
        hers = 0 if link.only == "evader" else _staffed(site, link.source, link.target)
        if is_open.bit_count() < link.takes:
            message = (
                f"this edge takes {site.duration(link.takes)}, and is open for {site.duration(is_open.bit_count())}"
            )
            yield Diagnostic(Code.USELESS_EDGE, edge.open[0].span, message, "open it for longer, or make it quicker")
        elif not is_open & (his | hers):
            message = "nobody who may cross this edge can be there while it is open"
            yield Diagnostic(Code.USELESS_EDGE, edge.open[0].span, message, "check its hours, and those of both sides")


def _units(subject: Subject) -> Iterator[Diagnostic]:
    """One that has a duty may be there for that."""
    site, raided = subject.site, 0
    for evader in site.evaders:
        comes = rounds_of(evader.during, site.rounds)
        raided |= reduce(or_, (comes << later for later in range(evader.stays or 1)))
    busy = {name for call in subject.calls for name in call.units}
    for crew in subject.crews:
        for unit in crew.units[:1]:
            is_idle = not (unit.visits or unit.name in busy or raided & rounds_of(unit.during, site.rounds))
            if is_idle and crew.defender.during:
                message = "no evader can be on site during this unit's hours"
                yield Diagnostic(Code.IDLE_DETECTION, crew.defender.during.span, message, _FIX)
