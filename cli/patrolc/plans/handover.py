"""Whether each unit of a roster can get from the end of one shift to the beginning of the next."""

import math
from collections.abc import Sequence
from itertools import pairwise, product

from patrolc.plans.timetable import DAY_MINUTES, Timetable
from patrolc.solution import Patrol
from patrolc.specs.loading import Loaded
from patrolc_compiler.site import Site, Unit
from patrolc_compiler.walks.network import Network
from patrolc_spec.text import shown


def relief_note(site: Site, shifts: int, timetable: Timetable | None) -> str | None:
    """For loops. No unit can be sure to walk on from one draw into the next, so a fresh team takes over."""
    if shifts == 1 or (timetable and timetable.spare_rounds(site.rounds) > 0):
        return None
    note = (
        "each shift begins at a random point of its loop, not where the last one ended, "
        "so the relief takes over at its own first vertex"
    )
    if timetable and timetable.shift_minutes < DAY_MINUTES:
        note += f"; these shifts follow each other directly, and --shift-minutes {DAY_MINUTES} gives one a day"
    return note


def handover_warning(
    loaded: Loaded, patrols: Sequence[Patrol], drawn: Sequence[Patrol], timetable: Timetable | None
) -> str | None:
    """For routes. It names no shift, because messages end up in logs and the roster is secret."""
    rounds = loaded.site.rounds
    spare = timetable.spare_rounds(rounds) if timetable else 0
    has_starts = bool(drawn[0].starts)  # then the roster says where to be before round 1
    jumps, longest = [], 0.0
    for unit in loaded.site.units:
        # The advice covers the whole plan, so that it holds for the next draw too.
        ends = {patrol.routes[unit.name][-1] for patrol in patrols}
        firsts = {_first(unit, patrol) for patrol in patrols}
        walks = _walks(loaded.network, unit, ends, firsts, has_starts)
        longest = max(longest, *walks.values())
        handovers = {(before.routes[unit.name][-1], _first(unit, after)) for before, after in pairwise(drawn)}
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
    elif timetable:
        minutes = math.ceil((rounds + longest) * timetable.round_minutes)
        fix += f", or leave time to walk back with --shift-minutes {minutes}"
    else:
        fix += f", or leave {longest:g} round{'s' * (longest > 1)} between shifts to walk back (--shift-minutes)"
    return (
        f"{'' if timetable else 'if the shifts follow each other directly, '}{name} ends a shift at {shown(end)} "
        f"and cannot reach {shown(first)} by {'the start' if has_starts else 'round 1'} of the next; {fix}"
    )


def _first(unit: Unit, patrol: Patrol) -> str:
    return patrol.starts[unit.name] if patrol.starts else patrol.routes[unit.name][0]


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
    rounds = {here: 0 for here in near_enough if goal in network.moves(here, "defender", 1)}
    queue = list(rounds)
    for there in queue:
        for here in entrances[there]:
            if here not in rounds:
                rounds[here] = rounds[there] + 1
                queue.append(here)
    return rounds
