"""The sentences above a sheet's lines: how to read them, and the guard's duties."""

from collections.abc import Iterator, Sequence

from patrolc.rosters.roster import Roster, Tour, split_break
from patrolc.views.sheets.clocks import Clock, clock_changes
from patrolc.views.sheets.itinerary import Stop
from patrolc.views.sheets.marks import LONG_VISIT
from patrolc_compiler.site import Call, Site, Unit
from patrolc_compiler.walks.nights import calls_of

_ONE_SHIFT_ONLY = "Keep this sheet secret, and use it for this shift only. Someone may be watching for a pattern."


def key_of(roster: Roster, unit: Unit, tour: Tour, stops: Sequence[Stop], clock: Clock) -> Iterator[str]:
    site = roster.loaded.site
    if site.is_watched:
        yield _ONE_SHIFT_ONLY
    yield _how_to_read(clock)
    if roster.times:
        yield from clock_changes(roster.times, tour.shift, site.hours_of(unit))
    yield from _visits(site, unit, clock)
    for place, mark in ((stop.place, mark) for stop in stops for mark in stop.place.marks):
        if mark.kind == "break" and mark.rounds:
            length, where = site.duration(mark.rounds.last - mark.rounds.first), site.display_name(place.vertex)
            yield f"Break: {where}, {clock.span(*mark.rounds)}, a full {length}. Keep watch meanwhile."
    if split := split_break(site, unit, tour.route):
        left = "one whole break too few" if split[1] else "no whole break"
        yield f"But this shift begins partway through a break, and has {left}. Ask when to take the rest."


def _how_to_read(clock: Clock) -> str:
    way = "Go at an even pace, by way of the places named."
    if clock.in_rounds:
        return f"The numbers are rounds. Be at each stop at the end of every round shown. {way}"
    rule = f"Reach each stop by its first time, and leave at its last. {way}"
    return f"Times are {clock.meaning}. {rule}" if clock.meaning else rule


def _visits(site: Site, unit: Unit, clock: Clock) -> Iterator[str]:
    shared = {duty.call for duty in site.team_duties if unit.name in duty.units and len(duty.units) > 1}
    places: dict[tuple[Call, bool], list[str]] = {}
    for call in calls_of(site, unit):
        if call.verb == "visits":
            places.setdefault((call._replace(vertices=()), call in shared), []).append(
                site.display_name(*call.vertices)
            )
    for (call, is_shared), names in places.items():
        where, stay = ", ".join(dict.fromkeys(names)), site.duration(call.stay)
        if call.stay > 1:
            where += f", for {stay} counting {site.duration(1)} to get there"
        when = [f"at least every {site.duration(call.every)}"] if call.every else []
        if call.during:
            when.append(f"between {clock.moment(call.during.first - 1)} and {clock.moment(call.during.last)}")
        duty = f"{', '.join([where, *when])}."
        if call.stay > 1 and LONG_VISIT[site.kind] == "break":
            yield f"Break: {duty} Keep watch meanwhile."
        else:
            yield f"Shared checkpoint: {duty} Your part has boxes." if is_shared else f"Checkpoint: {duty}"
