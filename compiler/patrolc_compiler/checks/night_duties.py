"""Reports the duties of a shift on the clock that cannot be kept together, or that are never due."""

import heapq
from collections.abc import Iterator

from patrolc_compiler.checks.team import Crew, WrittenCall
from patrolc_compiler.site import Call, Site, TeamDuty, Unit, Visit, Window
from patrolc_compiler.walks.conflicts import Demand, find_conflict
from patrolc_compiler.walks.network import Network
from patrolc_compiler.walks.nights import joint_hours, night_starts
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic
from patrolc_spec.errors import NoPlanError
from patrolc_spec.source import Span

_STEPS = 100_000  # half a second, since an editor checks a spec as it is typed


def night_conflicts(site: Site, crews: list[Crew], calls: list[WrittenCall]) -> Iterator[Diagnostic]:
    try:
        conflict = find_conflict(site, network := Network(site), _STEPS, must_guess=False)
    except NoPlanError:  # a site too large to compile
        return
    if conflict is None:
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
        fix = _lone_fix(site, network, conflict.demands[0])
    yield Diagnostic(Code.IMPOSSIBLE_DUTIES, duties[-1][0], message, fix)


def _lone_fix(site: Site, network: Network, demand: Demand) -> str:
    """Says what stands in the way of a duty that cannot be kept even alone."""
    call, units = demand.call, [unit for unit in site.units if unit.name in demand.units]
    if not units:
        return "its defenders have count 0; name another too, or delete it"
    if call is None:
        return "loosen it, or give the unit more room with `within`, `at` or the edges that it may use"
    hours, who = joint_hours(site, units), "its units" if isinstance(demand.what, TeamDuty) else "the unit"
    asked = (call.during or hours).pieces(site.rounds)[0]
    first, last = max(asked.first, hours.first), min(asked.last, hours.last)
    if not call.every and last - first + 1 < call.stay:
        if asked.last - asked.first + 1 >= call.stay or not call.during:
            return f"change its hours, or those of {who}: {site.hours_text(hours)}"
        why = ", since the round in which he comes is no part of the break" if call.verb == "breaks" else ""
        return f"make its window {site.duration(call.stay)} or longer{why}"
    arrivals = [_arrival(site, network, unit, call) for unit in units]
    if (soonest := min(filter(None, arrivals), default=None)) is None:
        return f"give {who} a way there; check `at`, `within`, and the edges' directions and hours"
    if soonest + call.stay - 1 > (first + call.every - 1 if call.every else last):
        start = site.time_after(soonest - 1)
        if call.every and call.stay > call.every:
            return "make `for` no longer than `every`"
        return f"nobody can be there before {site.time_after(soonest)}; start a unit nearer, or the duty at {start}"
    return f"loosen it, or check the hours of {who}, and of the edges on the way"


def _arrival(site: Site, network: Network, unit: Unit, call: Call) -> int | None:
    """Gives the first round that the unit can end on one of the duty's vertices."""
    wanted, zone = {network.number[vertex] for vertex in call.vertices}, network.zone(unit.within)
    first, last = site.hours_of(unit)
    queue, seen = [(first - 1, start) for start in sorted(night_starts(network, unit))], set()
    while queue and queue[0][0] <= last:
        number, here = heapq.heappop(queue)
        if here in wanted:
            return max(number, first)
        if here not in seen:
            seen.add(here)
            for to, only, opens, closes, _ in network.steps[here]:
                if only != "evader" and number < closes and (zone is None or to in zone):
                    heapq.heappush(queue, (max(number + 1, opens), to))
    return None


def _span(demand: Demand, crews: list[Crew], calls: list[WrittenCall]) -> Span:
    if isinstance(demand.what, Call | TeamDuty):
        return next(own.vertex.span for own in calls if (own.units, own.call) == (demand.units, demand.call))
    crew = next(crew for crew in crews if crew.units and crew.units[0].name == demand.units[0])
    if isinstance(demand.what, Visit):
        return crew.visits[demand.what].vertex.span
    rule = {"stops": crew.stops, "stands": crew.stands}.get(demand.what)
    return rule.unit.span if rule else crew.defender.name.span


def idle_night_duties(site: Site, crews: list[Crew], calls: list[WrittenCall]) -> Iterator[Diagnostic]:
    for crew in crews:
        for visit, written in crew.visits.items() if crew.units else ():
            yield from _never_due(site, visit.every, [site.hours_of(crew.units[0])], written.duty.every.span)
        if crew.stands and crew.units and (most := crew.units[0].stands):
            first, last = site.hours_of(crew.units[0])
            if most > last - first:
                message = f"it is on site for {site.duration(last - first + 1)}, so it can never stand longer than this"
                yield Diagnostic(Code.IDLE_DUTY, crew.stands.most.span, message, "lower it, or delete it")
    yield from _merged_breaks(site, calls)
    for duty, _, call, names in (own for own in calls if own.units):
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


def _merged_breaks(site: Site, calls: list[WrittenCall]) -> Iterator[Diagnostic]:
    breaks: dict[tuple[str, ...], list[WrittenCall]] = {}
    for own in (own for own in calls if own.call.verb == "breaks" and own.units):
        if other := next(
            (other for other in breaks.get(own.units, ()) if _may_merge(site, own.call, other.call)), None
        ):
            message = (
                f"this break may overlap the one on line {other.vertex.span.line}, so that one rest counts for both"
            )
            fix = "give them windows that do not overlap"
            yield Diagnostic(Code.OVERLAPPING_BREAKS, own.duty.unit.span, message, fix)
        breaks.setdefault(own.units, []).append(own)


def _may_merge(site: Site, one: Call, other: Call) -> bool:
    """A single round in common is no rest, since a break begins as its first round ends."""
    first, second = (call.during or Window(1, site.rounds) for call in (one, other))
    return not set(one.vertices).isdisjoint(other.vertices) and max(first.first, second.first) < min(
        first.last, second.last
    )


def _never_due(site: Site, every: int, hours: list[Window], span: Span) -> Iterator[Diagnostic]:
    if every > (longest := max(own.last - own.first + 1 for own in hours)):
        message = f"a visit every {site.duration(every)} is never due in {site.duration(longest)}"
        yield Diagnostic(Code.IDLE_DUTY, span, message, "lower it, or ask for one visit with `during`")
