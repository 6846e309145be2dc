"""Lists all the joint loops of a few rounds."""

from itertools import product
from math import prod

import numpy as np

from patrolc_backends.loops.kernels.beats import Beats, fit
from patrolc_game import work
from patrolc_game.ir import Beat, Ints, Shift, ranges
from patrolc_game.plans.loops import padded

_MOST_LOOPS, _MOST_WALKS = 6_000, 200_000
_LONGEST = 16


def short_loops(game: Shift, most_phases: int) -> Ints:
    """Goes on to longer ones while all of a length fit."""
    beats, loops = Beats.of(game), dict[bytes, Ints]()
    own_beats = [game.beats[units[0]] for units in game.squads]
    walks = [np.flatnonzero(np.diff(beat.move_start))[:, None].astype(np.int32) for beat in own_beats]
    for length in range(1, _LONGEST + 1):
        walks = [_one_step_on(*own) for own in zip(own_beats, walks, strict=True)]
        closed = [own[own[:, 0] == own[:, -1], 1:].copy() for own in walks]
        count = prod(len(closed[squad]) for squad in beats.squad)
        if count > _MOST_LOOPS or (most_phases := most_phases - count) < 0:  # each loop comes once for each phase
            break
        laps = [[lap for lap in own if _keeps_duties(beats, squad, lap)] for squad, own in enumerate(closed)]
        for team in product(*(laps[squad] for squad in beats.squad)):
            loops.setdefault((loop := padded(team)).tobytes(), loop)
        work.charge(steps=sum(own.size for own in walks), calls=count * game.unit_count * (4 + length))
        if max(map(len, walks)) > _MOST_WALKS:
            break
    return np.array(list(loops.values()), np.int32).reshape(-1, *game.patrol_shape)


def _one_step_on(beat: Beat, walks: Ints) -> Ints:
    walk, move = ranges(beat.move_start[walks[:, -1]], beat.move_start[walks[:, -1] + 1])
    return np.column_stack([walks[walk], beat.move[move]])


def _keeps_duties(beats: Beats, squad: int, lap: Ints) -> bool:
    return fit(beats, squad, lap, np.empty_like(lap), np.zeros(1, np.uint64))
