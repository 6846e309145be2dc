"""Reports the duties of a shift on the clock that cannot be kept together, or that are never due."""

from collections.abc import Iterator

from patrolc_compiler.checks.team import Crew, WrittenCall
from patrolc_compiler.site import Call, Site, TeamDuty, Visit, Window
from patrolc_compiler.walks.conflicts import Demand, find_conflict
from patrolc_compiler.walks.network import Network
from patrolc_compiler.walks.nights import joint_hours
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic
from patrolc_spec.errors import NoPlanError
from patrolc_spec.source import Span

_STEPS = 60_000  # a few tenths of a second, since an editor checks a spec as it is typed


def night_conflicts(site: Site, crews: list[Crew], calls: list[WrittenCall]) -> Iterator[Diagnostic]:
    try:
        conflict = find_conflict(site, Network(site), _STEPS)
    except NoPlanError:  # a site too large to compile
        return
    if conflict is None or not conflict.is_proved or not conflict.demands:
        return
    duties = sorted(
        ((_span(demand, crews, calls), demand.words(site)) for demand in conflict.demands),
        key=lambda duty: (duty[0].line, duty[0].column),
    )
    if len(duties) > 1:
        listed = "; ".join(f"{words} (line {span.line})" for span, words in duties)
        message = f"these duties cannot be kept together: {listed}"
        fix = "loosen or delete one of them, widen its hours, or add a unit that can share it"
    else:
        message = f"this duty cannot be kept: {duties[0][1]}"
        fix = "loosen it, or check the units' `at`, `within` and hours, and the edges that they may use"
    yield Diagnostic(Code.IMPOSSIBLE_DUTIES, duties[-1][0], message, fix)


def _span(demand: Demand, crews: list[Crew], calls: list[WrittenCall]) -> Span:
    if isinstance(demand.what, Call | TeamDuty):
        call = demand.what.call if isinstance(demand.what, TeamDuty) else demand.what
        return next(own.vertex.span for own in calls if (own.units, own.call) == (demand.units, call))
    crew = next(crew for crew in crews if crew.units and crew.units[0].name == demand.units[0])
    if isinstance(demand.what, Visit):
        return crew.visits[demand.what].vertex.span
    rule = {"stops": crew.stops, "stands": crew.stands}.get(demand.what)
    return rule.unit.span if rule else crew.defender.name.span


def idle_night_duties(site: Site, crews: list[Crew], calls: list[WrittenCall]) -> Iterator[Diagnostic]:
    for crew in crews:
        for visit, written in crew.visits.items() if crew.units else ():
            yield from _never_due(site, visit.every, [site.hours_of(crew.units[0])], written.duty.every.span)
    for duty, _, call, names in calls:
        hours = joint_hours(site, [unit for unit in site.units if unit.name in names])
        asked = (call.during or hours).pieces(site.rounds)
        held = [Window(max(own.first, hours.first), min(own.last, hours.last)) for own in asked]
        if call.every and duty.during and held != asked:
            message = f"this duty holds only while its units are on site, {site.hours_text(hours)}"
            yield Diagnostic(
                Code.IDLE_DUTY, duty.during.span, message, "change its hours or theirs, or name more units"
            )
        elif call.every and duty.every:
            yield from _never_due(site, call.every, held, duty.every.span)


def _never_due(site: Site, every: int, hours: list[Window], span: Span) -> Iterator[Diagnostic]:
    if every > (longest := max(own.last - own.first + 1 for own in hours)):
        message = f"a visit every {site.duration(every)} is never due in {site.duration(longest)}"
        yield Diagnostic(Code.IDLE_DUTY, span, message, "lower it, or ask for one visit with `during`")
