"""What the logged nights would lose to an intruder who has studied them, beside as many drawn from the plan."""

import random
from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import median
from typing import NamedTuple

import numpy as np

from patrolc.audits.scans import LoggedShift
from patrolc.audits.walked import Retracer, latest
from patrolc.planning.refereeing import refereed_payoff
from patrolc.plans.kinds import kind_of, strategy_of, without_duties
from patrolc.plans.patrol import Patrol
from patrolc.plans.plan_file import SavedPlan
from patrolc.specs.loading import Loaded
from patrolc_compiler.routes.nights import starts_before
from patrolc_game.ir import NOWHERE, Ints
from patrolc_game.plans.nights import Nights
from patrolc_spec import limits
from patrolc_spec.errors import NoPlanError

_DRAWS = 3  # of which the middle one counts, since a few nights are much a matter of luck
_SECONDS = 30.0  # for each score


class Predictability(NamedTuple):
    nights: int  # how many were scored
    walked: float  # her payoff against an intruder who knows those nights and the clock, and does not watch
    drawn: float | None  # the same for as many nights drawn from the plan
    planned: float | None  # and for the plan itself


def predictability(
    loaded: Loaded, shifts: Sequence[LoggedShift], plan: SavedPlan | None, tell: Callable[[str], None]
) -> Predictability | None:
    patrols = plan.patrols(loaded) if plan else []
    if not (nights := latest(loaded.site, shifts)):
        return None
    # One who watched would know from its first steps which of a few nights it is, whatever they are like.
    blind = replace(loaded.site, evaders=tuple(kind._replace(watches=False) for kind in loaded.site.evaders))
    studied = without_duties(replace(loaded, site=blind))
    timed, retracer = _on_the_clock(studied), Retracer(loaded)
    try:
        if loaded.site.rounds > limits.CLOCK_ROUNDS:
            raise NoPlanError(f"a shift may have {limits.CLOCK_ROUNDS:,} rounds for that; use longer rounds")
        found = Predictability(len(nights), _of_nights(timed, list(map(retracer.night, nights))), None, None)
    except NoPlanError as error:
        tell(f"how predictable the nights were could not be scored: {error}")
        return None
    if shortfall := retracer.shortfall():
        tell(shortfall)
    try:
        if patrols:
            found = found._replace(drawn=drawn_payoff(timed, patrols, len(nights)))
            found = found._replace(planned=refereed_payoff(studied, strategy_of(studied, patrols), _SECONDS))
    except NoPlanError as error:
        tell(f"the plan could not be scored beside the logged nights: {error}")
    return found


def drawn_payoff(timed: Loaded, patrols: Sequence[Patrol], nights: int) -> float:
    """Gives her payoff, in a game on the clock, if so many nights from the plan were the only ones."""
    rng = random.Random(0)
    return median(_of_nights(timed, [_drawn(timed, patrols, rng) for _ in range(nights)]) for _ in range(_DRAWS))


def _of_nights(timed: Loaded, nights: list[list[list[int]]]) -> float:
    strategy = Nights.of_walks(np.ones(len(nights)), (_places(timed, night) for night in nights))
    return refereed_payoff(timed, strategy, _SECONDS)


def _on_the_clock(loaded: Loaded) -> Loaded:
    """Nights that he has studied have times, even where the spec takes every hour to be alike."""
    if loaded.site.kind == "clock":
        return loaded
    units = tuple(unit._replace(starts=()) for unit in loaded.site.units)
    return replace(loaded, site=replace(loaded.site, start_time=0, units=units))


def _drawn(loaded: Loaded, patrols: Sequence[Patrol], rng: random.Random) -> list[list[int]]:
    """Gives a night as `Retracer.night` does."""
    site, network = loaded.site, loaded.network
    (patrol,) = rng.choices(patrols, [patrol.probability for patrol in patrols])
    night, walks = kind_of(patrol).draw_night(patrol, site.rounds, rng), []
    for unit in site.units:
        route = [place for place in night.routes[unit.name] if place]
        start = night.starts.get(unit.name) or [*starts_before(site, network, unit, route[0]), route[0]][0]
        walks.append([network.number[place] for place in (start, *route)])
    return walks


def _places(loaded: Loaded, walks: list[list[int]]) -> Ints:
    places = np.full((len(walks), loaded.site.rounds + 1), NOWHERE, np.int32)
    for own, unit, walk in zip(places, loaded.site.units, walks, strict=True):
        first, last = loaded.site.hours_of(unit)
        own[first - 1 : last + 1] = walk
    return places
