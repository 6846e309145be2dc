"""A roster of a shift on the clock: the spec sets its hours, and its units share duties."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta

from patrolc.plans.patrol import Patrol
from patrolc.rosters.roster import Tour
from patrolc.rosters.timetable import DAY_MINUTES, TimeFlags, Timetable, first_moment, minutes_of_a_round
from patrolc.specs.loading import Loaded
from patrolc_compiler.routes.nights import Course, NightFault, duty_fault, fitting_starts
from patrolc_compiler.site import Site
from patrolc_spec.amounts import time_text
from patrolc_spec.errors import UsageError


def night_timetable(site: Site, flags: TimeFlags, tell: Callable[[str], None]) -> Timetable:
    """Takes only the dates and the zone from the flags."""
    hour, written = timedelta(seconds=site.start_time or 0), site.time_after(0)
    start, has_date = first_moment(written if flags.start is None else flags.start, tell, hour)
    if (given := time_of_day(start)) != hour:
        raise UsageError(
            f"--start gives the time {time_text(given.total_seconds())}, but the spec's shift begins at {written}; "
            "give only the date, or change the spec and solve again"
        )
    apart = DAY_MINUTES if flags.shift_minutes is None else flags.shift_minutes
    if apart % DAY_MINUTES or not 0 < apart <= 1e9:
        raise UsageError(
            f"--shift-minutes is {apart:g}, but each of the spec's shifts begins at {written}; "
            f"leave the flag out, or give whole days, such as {7 * DAY_MINUTES} for a week"
        )
    if apart != DAY_MINUTES and not has_date:
        raise UsageError("shifts that are days apart need the first date, as in --start 2027-01-31")
    return Timetable(start, has_date, minutes_of_a_round(site, flags.round_minutes), apart, is_fixed=True)


def time_of_day(moment: datetime) -> timedelta:
    return moment.replace(tzinfo=None) - datetime.combine(moment.date(), time())


def night_starts(loaded: Loaded, night: Patrol) -> dict[str, str]:
    """Gives none unless some unit has a choice, as in a raid. A plan may leave open that of a unit that comes late."""
    site, network = loaded.site, loaded.network
    return {
        unit.name: night.starts.get(unit.name) or fitting_starts(site, network, unit, night.routes[unit.name])[0]
        for unit in (site.units if any(unit.chooses_start for unit in site.units) else ())
    }


def night_team_fault(loaded: Loaded, tours: Sequence[Tour]) -> NightFault | None:
    """Holds one shift's legal walks to the visits, posts and breaks, but for those that a missing unit may keep."""
    site, of_unit = loaded.site, {tour.unit: tour for tour in tours}
    units = tuple(unit for unit in site.units if unit.name in of_unit)
    shared = tuple(duty for duty in site.team_duties if of_unit.keys() >= set(duty.units))
    courses = [Course.of_route(site, unit, of_unit[unit.name].route, of_unit[unit.name].start) for unit in units]
    return duty_fault(replace(site, units=units, team_duties=shared), loaded.network, courses)
