"""Simulated annealing of a joint loop against a set of prizes. It proves nothing, and never breaks a duty."""

import math

import numpy as np

from patrolc_backends.loops.kernels.beats import Beats, below, keeps_duties, step_towards, vertex_of
from patrolc_backends.loops.kernels.tally import Sightings, put, tally_of
from patrolc_game.ir import NOWHERE, Bools, Ints
from patrolc_game.jit.kernels import hot, kernel, wide
from patrolc_game.search.problem import Bits, random_share

# The shares of the kinds of proposal. Short redraws are the cheapest to value, and the likeliest to be kept.
_REDRAW, _DETOUR, _SLIDE = 0.6, 0.15, 0.22
_LONGEST_REDRAW = 5  # a longer random walk is nearly always worse
_LONGEST_STRETCH = 12  # longer detours shrink from their far end, a piece at a time
_NOISE = 1e-10  # what adding and removing chances leaves behind


@kernel
def anneal(
    beats: Beats, sightings: Sightings, loop: Ints, proposals: int, heat: tuple[float, float], random: Bits
) -> float:
    """Leaves the best loop seen in `loop`, and returns its value. `heat` is the first and last temperature."""
    units, length = loop.shape
    tally = tally_of(beats, sightings, loop.copy())
    best, temperature, cooling = tally.total[0], heat[0], (heat[1] / heat[0]) ** (1 / max(1, proposals))
    stretch, trial = np.empty(length, np.int32), np.empty(length, np.int32)
    for _ in range(proposals):
        temperature *= cooling
        unit, first = below(random, units), below(random, length)
        squad, lap = beats.squad[unit], tally.loop[unit]
        size = _propose(beats, sightings, squad, lap, first, stretch, random)
        if size == 0 or not allows(beats, squad, lap, first, stretch, size, trial):
            continue
        before = tally.total[0]
        put(beats, sightings, tally, unit, first, stretch, size)
        loss = before - tally.total[0]
        if loss > 0 and random_share(random) > math.exp(-loss / temperature):
            put(beats, sightings, tally, unit, first, stretch, size)
        elif tally.total[0] >= best + 1e-9 * heat[1] * (best > 0):
            best = tally.total[0]
            for other in range(units):
                for now in range(length):
                    loop[other, now] = tally.loop[other, now]
    return float(best / length)


@hot
def allows(beats: Beats, squad: int, lap: Ints, first: int, stretch: Ints, size: int, trial: Ints) -> bool:
    """Whether the lap keeps its duties with this stretch in it."""
    if not beats.has_duties[squad]:
        return True
    for at in range(len(lap)):
        trial[at] = stretch[at] if at < size else _at(lap, first + at)
    return keeps_duties(beats, squad, trial, len(lap))


@hot
def _at(lap: Ints, now: int) -> int:
    return wide(lap[now - len(lap) if now >= len(lap) else now])


@hot
def _propose(beats: Beats, sightings: Sightings, squad: int, lap: Ints, first: int, stretch: Ints, random: Bits) -> int:
    """Writes new positions for the rounds from `first` on, and returns how many; 0 if it has none."""
    kind, length = random_share(random), len(lap)
    if length == 1:
        stretch[0] = step_towards(beats, squad, lap[0], lap[0], length + 1, random)
        return 1
    if kind < _REDRAW:
        size = 1 + below(random, 1 + below(random, min(_LONGEST_REDRAW, length - 1)))
        return _walk(beats, squad, lap, first, size, NOWHERE, stretch, random)
    if kind < _REDRAW + _DETOUR:
        return _detour(beats, sightings, squad, lap, first, stretch, random)
    if kind < _REDRAW + _DETOUR + _SLIDE:
        return _slide(beats, squad, lap, first, stretch, random)
    turn = below(random, length)  # against the other units
    for at in range(length):
        stretch[at] = lap[(turn + at) % length]
    return length


@hot
def _walk(beats: Beats, squad: int, lap: Ints, first: int, size: int, via: int, stretch: Ints, random: Bits) -> int:
    """A random walk between the stretch's neighbours, which first goes straight to `via` and lingers there."""
    here, goal, lingers = _at(lap, first - 1), _at(lap, first + size), via != NOWHERE
    for at in range(size):
        via = NOWHERE if here == via else via
        if via != NOWHERE:
            here = step_towards(beats, squad, here, via, beats.distance[squad, via, here] - 1, random)
        elif not (lingers and beats.distance[squad, goal, here] <= size - at and below(random, 2) == 0):
            here = step_towards(beats, squad, here, goal, size - at, random)
        stretch[at] = here
    return size


@hot
def _detour(beats: Beats, sightings: Sightings, squad: int, lap: Ints, first: int, stretch: Ints, random: Bits) -> int:
    """To a vertex with a prize, in about the fewest rounds that it takes."""
    if len(sightings.location) == 0:
        return 0
    via = vertex_of(beats, squad, sightings.location[below(random, len(sightings.location))])
    if via == NOWHERE:
        return 0
    there, spare = wide(beats.distance[squad, via, _at(lap, first - 1)]), below(random, 3)
    for size in range(max(1, there), len(lap)):
        if there + wide(beats.distance[squad, _at(lap, first + size), via]) + spare <= size + 1:
            return _walk(beats, squad, lap, first, size, via, stretch, random)
    return 0


@hot
def _slide(beats: Beats, squad: int, lap: Ints, first: int, stretch: Ints, random: Bits) -> int:
    """Moves a stretch one or two rounds earlier or later: a shortcut at one end pays for a wait at the other."""
    shift = 1 + below(random, 2)
    if len(lap) < shift + 2:
        return 0
    size = shift + 1 + below(random, len(lap) - shift - 1)
    before, after = _at(lap, first - 1), _at(lap, first + size)
    if below(random, 2) == 0:
        if beats.distance[squad, _at(lap, first + shift), before] > 1:
            return 0
        for at in range(size - shift):
            stretch[at] = _at(lap, first + shift + at)
        gap, here, goal = size - shift, wide(stretch[size - shift - 1]), after
    else:
        if beats.distance[squad, after, _at(lap, first + size - shift - 1)] > 1:
            return 0
        for at in range(size - shift):
            stretch[shift + at] = _at(lap, first + at)
        gap, here, goal = 0, before, wide(stretch[shift])
    for at in range(shift):
        here = stretch[gap + at] = step_towards(beats, squad, here, goal, shift - at, random)
    return size


@kernel
def straighten(beats: Beats, sightings: Sightings, loop: Ints, pinned: Bools, random: Bits) -> None:
    """No prize is claimed at fewer phases afterwards, and no `pinned` one at more."""
    units, length = loop.shape
    tally = tally_of(beats, sightings, loop)
    needed, stretch, trial = tally.claimed.copy(), np.empty(length, np.int32), np.empty(length, np.int32)
    changed = True
    while changed:
        changed = False
        for unit in range(units):
            squad, lap = beats.squad[unit], loop[unit]
            for first in range(length):
                for size in range(1, length):
                    if size > _LONGEST_STRETCH and size < length - 1:
                        continue
                    for waits in range(size + 1):
                        if not _direct(beats, squad, lap, first, size, waits, stretch, random):
                            break
                        if not allows(beats, squad, lap, first, stretch, size, trial):
                            continue
                        put(beats, sightings, tally, unit, first, stretch, size)
                        kept = True
                        for prize in range(len(needed)):
                            spare = tally.claimed[prize] - needed[prize]
                            kept &= spare > -_NOISE and (spare < _NOISE or not pinned[prize])
                        if not kept:
                            put(beats, sightings, tally, unit, first, stretch, size)
                        changed |= kept


@hot
def _direct(
    beats: Beats, squad: int, lap: Ints, first: int, size: int, waits: int, stretch: Ints, random: Bits
) -> bool:
    """Waits, takes a shortest way across the stretch, and waits again. False unless that saves a step."""
    here, goal, steps = wide(lap[first - 1]), lap[(first + size) % len(lap)], 0
    for now in range(first, first + size + 1):
        steps += lap[now % len(lap)] != lap[(now - 1) % len(lap)]
    distance = wide(beats.distance[squad, goal, here])
    if distance >= steps or waits + distance > size + 1 or (distance == 0 and waits > 0):
        return False
    for at in range(size):
        if at >= waits and here != goal:
            here = step_towards(beats, squad, here, goal, beats.distance[squad, goal, here] - 1, random)
        stretch[at] = here
    return True
