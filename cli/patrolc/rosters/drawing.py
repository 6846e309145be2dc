"""Draws a roster's shifts from a plan, and warns where a unit cannot get from one to the next."""

import math
import random
from collections.abc import Callable, Sequence
from itertools import pairwise, product

from patrolc.plans.kinds import kind_of
from patrolc.plans.patrol import Patrol
from patrolc.plans.plan_file import SavedPlan
from patrolc.rosters.kinds import roster_kind
from patrolc.rosters.roster import Roster, Tour, warn_of_split_breaks
from patrolc.rosters.timetable import DAY_MINUTES, TimeFlags, Timetable
from patrolc.specs.game_kinds import game_kind
from patrolc.specs.loading import Loaded
from patrolc_compiler.site import Site, Unit
from patrolc_compiler.walks.distances import steps_from
from patrolc_compiler.walks.network import Network
from patrolc_spec import limits
from patrolc_spec.errors import PlanError, UsageError
from patrolc_spec.text import printable, shown

_Ends = dict[str, tuple[set[str], set[str]]]  # by unit, the vertices on which a night can begin and end


def draw_roster(
    loaded: Loaded,
    plan: SavedPlan,
    *,
    shifts: int,
    only_shift: int | None = None,
    flags: TimeFlags,
    seed: int | None,
    tell: Callable[[str], None],
    note: Callable[[str], None] | None = None,
) -> Roster:
    """`tell` hears the warnings, and `note` a remark on handovers that calls for no change."""
    site, kind = loaded.site, roster_kind(loaded.site)
    timetable = kind.timetable(site, flags, tell)
    patrols = plan.patrols(loaded)
    if mismatch := plan.mismatch(loaded):
        raise PlanError(f"{mismatch}; {plan.remedy(loaded)}")
    if shifts < 1:
        raise UsageError(f"a roster has 1 shift or more, not {shifts}")
    if only_shift is not None and only_shift > shifts:
        raise UsageError(f"--shift is {only_shift}, and only {shifts} are drawn; raise --shifts, or leave it out")
    has_starts = not game_kind(site).first_round and any(unit.chooses_start for unit in site.units)
    if shifts * len(site.units) * (site.rounds + has_starts) > limits.ROSTER_ROWS:
        raise UsageError(f"that roster has more than {limits.ROSTER_ROWS:,} rows; draw fewer shifts at a time")
    if seed is not None:
        flag = "a seed" if plan.in_python else "--seed"
        tell(f"anyone who guesses the seed can predict this roster; use {flag} only for tests")
    # Each shift is drawn on its own, so that past shifts tell a watcher nothing about the next.
    rng = random.SystemRandom() if seed is None else random.Random(seed)
    chosen = rng.choices(patrols, [patrol.probability for patrol in patrols], k=shifts)
    drawn = [kind_of(patrol).draw_night(patrol, site.rounds, rng) for patrol in chosen]
    if (ends := _ends(site, patrols)) is None:
        if note and (relief := _relief_note(site, patrols, shifts, timetable)):
            note(relief)
    elif warning := _handover_warning(loaded, ends, drawn, timetable):
        tell(printable(warning))
    numbers, tours = range(1, shifts + 1) if only_shift is None else [only_shift], []
    for shift in numbers:
        starts, routes = kind.starts(loaded, drawn[shift - 1]), drawn[shift - 1].routes
        tours += [Tour(shift, unit.name, starts.get(unit.name), routes[unit.name]) for unit in site.units]
    warn_of_split_breaks(site, tours, tell)
    return Roster(loaded, tours, timetable.times(numbers, site.rounds, tell) if timetable else None)


def _ends(site: Site, patrols: Sequence[Patrol]) -> _Ends | None:
    """Gathers them over the whole plan, so that advice holds for the next draw too."""
    ends: _Ends = {unit.name: (set(), set()) for unit in site.units}
    for patrol, (unit, (firsts, lasts)) in product(patrols, ends.items()):
        if (own := kind_of(patrol).ends(patrol, unit)) is None:
            return None
        firsts.update(own[0])
        lasts.update(own[1])
    return ends


def _relief_note(site: Site, patrols: Sequence[Patrol], shifts: int, timetable: Timetable | None) -> str | None:
    """Says that a fresh team takes over, since no unit can be sure to walk on from one draw into the next."""
    if shifts == 1 or (timetable and timetable.spare_rounds(site.rounds) > 0):
        return None
    walk = "loop" if all(patrol.loops for patrol in patrols) else "patrol"
    note = (
        f"each shift begins at a random point of its {walk}, not where the last one ended, "
        "so the relief takes over at its own first vertex"
    )
    if timetable and timetable.shift_minutes < DAY_MINUTES:
        note += f"; these shifts follow each other directly, and --shift-minutes {DAY_MINUTES} gives one a day"
    return note


def _handover_warning(loaded: Loaded, ends: _Ends, drawn: Sequence[Patrol], timetable: Timetable | None) -> str | None:
    """Warns of too long a walk between shifts. It names no shift: logs are kept, and a roster is secret."""
    rounds = loaded.site.rounds
    spare = timetable.spare_rounds(rounds) if timetable else 0
    if timetable and timetable.is_fixed and spare:
        return None  # everyone goes home between these shifts
    has_starts = bool(drawn[0].starts)  # then the roster says where to be before round 1
    jumps, longest = [], 0.0
    for unit in (unit for unit in loaded.site.units if loaded.site.hours_of(unit) == (1, rounds)):
        firsts, lasts = ends[unit.name]
        walks = _walks(loaded.network, unit, lasts, firsts, has_starts)
        longest = max(longest, *walks.values())
        handovers = {
            (before.routes[unit.name][-1], after.starts.get(unit.name, after.routes[unit.name][0]))
            for before, after in pairwise(drawn)
        }
        jumps += [(unit.name, *handover) for handover in sorted(handovers) if walks[handover] > spare]
    if not jumps:
        return None
    name, (end, first) = jumps[0][0], map(loaded.network.display_name, jumps[0][1:])
    units = ", ".join(dict.fromkeys(jump[0] for jump in jumps))
    fix = f"add `returns` to {units} in the spec and solve again"
    if any(unit.chooses_start for unit in loaded.site.units if unit.name in {jump[0] for jump in jumps}):
        fix = f"give {units} one start and `returns` in the spec and solve again"
    if math.isinf(longest):
        fix += ", since some routes end where there is no way back"
    elif timetable and timetable.is_fixed:
        fix += ", or have a relief take over"
    elif timetable:
        minutes = math.ceil((rounds + longest) * timetable.round_minutes)
        fix += f", or leave time to walk back with --shift-minutes {minutes}"
    else:
        fix += f", or leave {longest:g} round{'s' if longest > 1 else ''} between shifts to walk back (--shift-minutes)"
    return (
        f"{'' if timetable else 'if the shifts follow each other directly, '}{name} ends a shift at {shown(end)} "
        f"and cannot reach {shown(first)} by {'the start' if has_starts else 'round 1'} of the next; {fix}"
    )


def _walks(
    network: Network, unit: Unit, ends: set[str], firsts: set[str], are_starts: bool
) -> dict[tuple[str, str], float]:
    """For each last and first vertex of the routes, the rounds that the unit needs between the two shifts."""
    zone = network.zone(unit.within)
    entrances: list[list[int]] = [[] for _ in network.names]
    for here, steps in enumerate(network.steps):
        for step in steps:
            # Opening hours say nothing of the time between shifts, so such an edge counts as open.
            if step.only != "evader" and (zone is None or here in zone):
                entrances[step.to].append(here)
    distances = {first: _rounds_before(network, entrances, network.number[first], are_starts) for first in firsts}
    return {(end, first): distances[first].get(network.number[end], math.inf) for end, first in product(ends, firsts)}


def _rounds_before(network: Network, entrances: list[list[int]], goal: int, is_start: bool) -> dict[int, int]:
    """From each vertex, the rounds to walk before a shift in order to be at `goal` at its start, or after round 1."""
    near_enough = [goal] if is_start else [goal, *entrances[goal]]
    starts = (here for here in near_enough if goal in network.moves(here, "defender", 1))
    return steps_from(starts, entrances.__getitem__)
