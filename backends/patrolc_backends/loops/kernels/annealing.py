"""Simulated annealing of a joint loop against a set of prizes. It proves nothing, and never breaks a duty.

A long loop is annealed one window of rounds at a time, and each window keeps only what gains. Heated all at once, it
would have to be lucky everywhere together.
"""

import math

import numpy as np

from patrolc_backends.loops.kernels.beats import Beats, allows, below
from patrolc_backends.loops.kernels.proposals import LONGEST_STRETCH, follow, propose
from patrolc_backends.loops.kernels.tally import Sightings, Tally, put, tally_of
from patrolc_game.ir import Bools, Floats, Ints
from patrolc_game.jit.kernels import hot, kernel
from patrolc_game.search.problem import Bits, random_share
from patrolc_game.work import DONE, STEP

_LONGEST_WHOLE = 32  # rounds; a loop up to this long is one window
_WINDOW, _PROPOSALS = 20, 25  # its usual rounds, and the proposals for each of those and each unit
_KICKS = 0.6  # the share of windows that begin with a change to several units


@kernel
def anneal(
    beats: Beats,
    sightings: Sightings,
    loop: Ints,
    proposals: int,
    heat: tuple[float, float],
    random: Bits,
    stop: Bools,
    meter: Floats,
) -> float:
    """Leaves the best loop seen in `loop`, and returns its value. `heat` is the first and last temperature."""
    units, length = loop.shape
    tally, stretch = tally_of(beats, sightings, loop.copy()), np.empty(length, np.int32)
    best, movers, mover_count = tally.total[0], np.empty(units, np.int32), 0
    for unit in range(units):
        if beats.can_move[beats.squad[unit]]:
            movers[mover_count], mover_count = unit, mover_count + 1
    while proposals > 0 and mover_count and not stop[0]:
        start, window, count, temperature = 0, length, proposals, heat[0]
        if length > _LONGEST_WHOLE:
            start, window = below(random, length), _WINDOW // 2 + below(random, _WINDOW)
            count = _PROPOSALS * mover_count * window
            temperature = heat[1] * (heat[0] / heat[1]) ** random_share(random)
            if random_share(random) < _KICKS:
                _kick(beats, sightings, tally, loop, movers[:mover_count], start, window, stretch, random)
        cooling, proposals = (heat[1] / temperature) ** (1 / count), proposals - count
        for _ in range(count):
            temperature *= cooling
            unit, first = movers[below(random, mover_count)], (start + below(random, window)) % length
            squad, lap = beats.squad[unit], tally.loop[unit]
            size = propose(beats, sightings, squad, lap, first, stretch, random)
            meter[DONE] += STEP * (50 + 3 * size)
            if size == 0 or not allows(beats, squad, lap, first, stretch, size):
                continue
            if _is_kept(beats, sightings, tally, unit, first, stretch, size, temperature, random) and tally.total[
                0
            ] >= best + 1e-9 * heat[1] * (best > 0):
                best = tally.total[0]
                _copy(tally.loop, loop)
        for unit in movers[:mover_count]:
            for now in range(length):
                stretch[now] = loop[unit, now]
            put(beats, sightings, tally, unit, 0, stretch, length)
    meter[DONE] += STEP / 2 * tally.total[1]
    return float(best / length)


@hot
def _is_kept(
    beats: Beats,
    sightings: Sightings,
    tally: Tally,
    unit: int,
    first: int,
    stretch: Ints,
    size: int,
    temperature: float,
    random: Bits,
) -> bool:
    """Makes the change, and by the same call undoes it if it loses too much. One call compiles far sooner than two."""
    before, is_kept = tally.total[0], True
    while True:
        put(beats, sightings, tally, unit, first, stretch, size)
        loss = before - tally.total[0]
        if not is_kept or loss <= 0 or random_share(random) <= math.exp(-loss / temperature):
            return is_kept
        is_kept = False


@hot
def _copy(source: Ints, target: Ints) -> None:
    for unit in range(len(source)):
        for now in range(source.shape[1]):
            target[unit, now] = source[unit, now]


@hot
def _kick(
    beats: Beats,
    sightings: Sightings,
    tally: Tally,
    best: Ints,
    movers: Ints,
    start: int,
    window: int,
    stretch: Ints,
    random: Bits,
) -> None:
    """Changes several units at once: all repeat what they did earlier, or two change places."""
    length, one, other = best.shape[1], movers[below(random, len(movers))], movers[below(random, len(movers))]
    repeats = one == other or below(random, 3) > 0
    back = (1 + below(random, length - 1 if below(random, 2) else window)) * repeats
    size = min(window, length - 1, LONGEST_STRETCH)
    for unit in movers:
        if repeats or unit in (one, other):
            squad, lap, model = beats.squad[unit], tally.loop[unit], best[unit if repeats else one + other - unit]
            follow(beats, squad, lap, start, size, model, back, repeats, stretch, random)
            if allows(beats, squad, lap, start, stretch, size):
                put(beats, sightings, tally, unit, start, stretch, size)
