"""What differs between a raid and the two kinds of shift, once a spec is checked."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from patrolc_compiler.routes.legality import Fault, route_fault, stretch_fault
from patrolc_compiler.routes.nights import Course, walk_fault
from patrolc_compiler.site import Site, Unit
from patrolc_compiler.walks.network import Network


class GameKind(NamedTuple):
    name: str
    first_round: int  # the first after which a unit has a place; 0 is its start
    entry_round: int  # the round of the evader's route after which he is on his entry
    night_fault: Callable[[Site, Network, Unit, Sequence[str], str | None], Fault | None]  # for a route and its start


RAID = GameKind("raid", 0, 0, route_fault)
SHIFT = GameKind("shift", 1, 1, lambda _site, network, unit, route, _start: stretch_fault(network, unit, route))


def _clock_fault(site: Site, network: Network, unit: Unit, route: Sequence[str], start: str | None) -> Fault | None:
    """Leaves out the visits, posts and breaks, which `routes.nights.duty_fault` checks for all the units at once."""
    fault = walk_fault(site, network, unit, Course.of_route(site, unit, route, start))
    return fault and Fault(max(fault.state - 1, 0), fault.message, fault.fix)


NIGHT = GameKind("shift on the clock", 0, 1, _clock_fault)


def game_kind(site: Site) -> GameKind:
    return {"raid": RAID, "steady": SHIFT, "clock": NIGHT}[site.kind]
