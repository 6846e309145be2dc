"""Draws a roster's shifts from a plan."""

import random
from collections.abc import Callable, Sequence
from datetime import date, time

from patrolc.plans.breaks import warn_of_split_breaks
from patrolc.plans.handover import handover_warning, relief_note
from patrolc.plans.plan_file import SavedPlan
from patrolc.plans.roster import Roster, Tour
from patrolc.plans.timetable import timetable_of
from patrolc.solution import Patrol, period
from patrolc.specs.loading import Loaded
from patrolc_compiler.site import Site
from patrolc_spec import limits
from patrolc_spec.errors import PlanError, UsageError
from patrolc_spec.text import printable


def draw_roster(
    loaded: Loaded,
    plan: SavedPlan,
    *,
    shifts: int,
    start: str | date | time | None,
    round_minutes: float | None,
    shift_minutes: float | None,
    seed: int | None,
    tell: Callable[[str], None],
    note: Callable[[str], None] | None = None,
) -> Roster:
    """`tell` hears the warnings, and `note` a remark on handovers that calls for no change."""
    site = loaded.site
    timetable = timetable_of(site, start, round_minutes, shift_minutes, tell)
    patrols = plan.patrols(loaded)
    if mismatch := plan.mismatch(loaded):
        raise PlanError(f"{mismatch}; {plan.remedy(loaded)}")
    if shifts < 1:
        raise UsageError(f"a roster has 1 shift or more, not {shifts}")
    if shifts * len(site.units) * (site.rounds + bool(patrols[0].starts)) > limits.ROSTER_ROWS:
        raise UsageError(f"that roster has more than {limits.ROSTER_ROWS:,} rows; draw fewer shifts at a time")
    if seed is not None:
        flag = "a seed" if plan.in_python else "--seed"
        tell(f"anyone who guesses the seed can predict this roster; use {flag} only for tests")
    drawn = _draw_shifts(site, patrols, shifts, random.SystemRandom() if seed is None else random.Random(seed))
    if site.is_shift:
        if note and (relief := relief_note(site, shifts, timetable)):
            note(relief)
    elif warning := handover_warning(loaded, patrols, drawn, timetable):
        tell(printable(warning))
    tours = [
        Tour(shift, unit, patrol.starts.get(unit), route)
        for shift, patrol in enumerate(drawn, 1)
        for unit, route in patrol.routes.items()
    ]
    warn_of_split_breaks(site, tours, tell)
    return Roster(loaded, tours, timetable.times(range(1, shifts + 1), site.rounds, tell) if timetable else None)


def _draw_shifts(site: Site, patrols: Sequence[Patrol], shifts: int, rng: random.Random) -> list[Patrol]:
    """Each shift is drawn on its own, so that past shifts tell a watcher nothing about the next."""
    drawn = rng.choices(patrols, [patrol.probability for patrol in patrols], k=shifts)
    if site.is_shift:
        # One starting point for all the units: the plan counts on their being in step.
        return [_walked(patrol, rng.randrange(period(patrol)), site.rounds) for patrol in drawn]
    return drawn


def _walked(patrol: Patrol, phase: int, rounds: int) -> Patrol:
    """The routes of the units that walk these loops from that point on."""
    routes = {unit: tuple(lap[(phase + at) % len(lap)] for at in range(rounds)) for unit, lap in patrol.loops.items()}
    return Patrol(patrol.probability, routes)
