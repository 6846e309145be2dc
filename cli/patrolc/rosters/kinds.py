"""What differs between the rosters of a raid, a steady shift and a shift on the clock."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from patrolc.plans.patrol import Patrol
from patrolc.rosters.nights import night_starts, night_team_fault, night_timetable
from patrolc.rosters.roster import Tour
from patrolc.rosters.timetable import TimeFlags, Timetable, free_timetable
from patrolc.specs.loading import Loaded
from patrolc_compiler.routes.nights import NightFault
from patrolc_compiler.site import Site


class RosterKind(NamedTuple):
    timetable: Callable[[Site, TimeFlags, Callable[[str], None]], Timetable | None] = free_timetable
    starts: Callable[[Loaded, Patrol], Mapping[str, str]] = lambda _, night: night.starts  # those that are written
    team_fault: Callable[[Loaded, Sequence[Tour]], NightFault | None] = lambda _loaded, _tours: None  # of one shift


_KINDS = {
    "raid": RosterKind(),
    "steady": RosterKind(),
    "clock": RosterKind(night_timetable, night_starts, night_team_fault),
}


def roster_kind(site: Site) -> RosterKind:
    return _KINDS[site.kind]
