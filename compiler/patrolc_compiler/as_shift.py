"""The shift that a long raid or a long stay resembles. It is quick to solve, and says much about the real game."""

from dataclasses import replace

from patrolc_compiler.checks.game_kind import default_stays
from patrolc_compiler.checks.travel import Raids, Ways, earliest_arrivals
from patrolc_compiler.site import Site
from patrolc_spec import limits

_LEAST_ROUNDS = 24  # a shorter raid is soon solved as it is
_LEAST_RAIDS = 3  # one after another; with time for fewer, the start and the end decide the game
_LONG_STAY = 2  # times the default


def as_shift(site: Site) -> Site | None:
    """None unless the raid is long, and every round of it has the same rules."""
    if site.is_shift or site.rounds < _LEAST_ROUNDS or any(link.open for link in site.links):
        return None
    ways = Ways(site, "evader")
    raids = [Raids(evader, ways) for evader in site.evaders]
    if not all(0 < max(raid.wins.values(), default=0) <= site.rounds / _LEAST_RAIDS for raid in raids):
        return None
    # A unit's start may have no way back, so the shift takes any vertex that the unit can reach.
    units = tuple(
        unit._replace(starts=(), within=frozenset(reached), returns=False)
        for unit in site.units
        for reached in [earliest_arrivals(site, "defender", unit.starts or unit.within or site.vertices, unit.within)]
    )
    guarded = {vertex for unit in units for vertex in unit.within or ()}
    # Where he cannot wait in safety, he is soon inside, and may strike from anywhere.
    evaders = [
        raid.evader._replace(stays=1, entries=tuple(raid.arrivals if guarded >= {*entries} else entries))
        for raid in raids
        for entries in [raid.evader.entries]
    ]
    shift = replace(site, units=units, evaders=tuple(evaders))
    ways = Ways(shift, "evader")
    stays = [min(default_stays(evader, ways), limits.STAYS) for evader in evaders]
    return replace(shift, evaders=tuple(evader._replace(stays=own) for evader, own in zip(evaders, stays, strict=True)))


def with_shorter_stays(site: Site) -> Site | None:
    """Gives each kind of evader no more than the default stay. None unless that is far shorter."""
    ways = Ways(site, "evader")
    evaders = tuple(
        evader._replace(stays=min(evader.stays or 1, default_stays(evader, ways))) for evader in site.evaders
    )
    shorter, own = (max(evader.stays or 1 for evader in kinds) for kinds in (evaders, site.evaders))
    return replace(site, evaders=evaders) if own >= max(_LONG_STAY * shorter, _LEAST_ROUNDS) else None
