"""Takes needless steps out of a joint loop."""

import numpy as np

from patrolc_backends.loops.kernels.beats import FAR, Beats, allows, step_towards, vertex_at
from patrolc_backends.loops.kernels.tally import Sightings, put, tally_of
from patrolc_game.ir import Bools, Ints
from patrolc_game.jit.kernels import hot, kernel, wide
from patrolc_game.search.problem import Bits

_LONGEST_STRETCH = 12  # longer detours shrink from their far end, a piece at a time
_LONGEST_WHOLE = 60  # a lap up to this long is also tried as a whole
_NOISE = 1e-10  # what adding and removing chances leaves behind


@kernel
def straighten(beats: Beats, sightings: Sightings, loop: Ints, pinned: Bools, random: Bits, stop: Bools) -> int:
    """No prize is claimed at fewer phases afterwards, and no `pinned` one at more. Counts the changes that it tried."""
    units, length = loop.shape
    tally = tally_of(beats, sightings, loop)
    needed, stretch = tally.claimed.copy(), np.empty(length, np.int32)
    changed, tries = True, 0
    while changed:
        changed = False
        for unit in range(units):
            squad, lap = beats.squad[unit], loop[unit]
            for first in range(length):
                if stop[0]:
                    return tries
                for size in range(1, length if length <= _LONGEST_WHOLE else _LONGEST_STRETCH + 1):
                    if size > _LONGEST_STRETCH and size < length - 1:
                        continue
                    for waits in range(size + 1):
                        if not _direct(beats, squad, lap, first, size, waits, stretch, random):
                            break
                        if not allows(beats, squad, lap, first, stretch, size):
                            continue
                        put(beats, sightings, tally, unit, first, stretch, size)
                        kept, tries = True, tries + 1
                        for prize in range(len(needed)):
                            spare = tally.claimed[prize] - needed[prize]
                            kept &= spare > -_NOISE and (spare < _NOISE or not pinned[prize])
                        if not kept:
                            put(beats, sightings, tally, unit, first, stretch, size)
                        changed |= kept
    return tries


@hot
def _direct(
    beats: Beats, squad: int, lap: Ints, first: int, size: int, waits: int, stretch: Ints, random: Bits
) -> bool:
    """Waits, takes a shortest way across the stretch, and waits again. False unless that saves a step."""
    here, goal, steps = wide(lap[first - 1]), vertex_at(lap, first + size), 0
    for now in range(first, first + size + 1):
        steps += vertex_at(lap, now) != vertex_at(lap, now - 1)
    distance = wide(beats.distance[squad, goal, here])
    if distance >= min(steps, FAR) or waits + distance > size + 1 or (distance == 0 and waits > 0):
        return False
    for at in range(size):
        if at >= waits and here != goal:
            here = step_towards(beats, squad, here, goal, beats.distance[squad, goal, here] - 1, random)
        stretch[at] = here
    return True
