"""Patrolling a shift with no plan: random loops that keep the duties."""

import numpy as np

from patrolc_backends.loops.kernels.annealing import anneal
from patrolc_backends.loops.kernels.beats import Beats, fit
from patrolc_backends.loops.kernels.tally import Sightings
from patrolc_backends.loops.laps import in_step
from patrolc_game import work
from patrolc_game.ir import Ints, Shift
from patrolc_game.plans.loops import Loops, padded
from patrolc_game.plans.mix import Strategy
from patrolc_game.referee.blind import BlindReferee
from patrolc_game.referee.protocol import UnscoredError, Verdict
from patrolc_game.search.defender import Prizes

_LENGTH = 48  # rounds; longer than most raids, so that he does not see a lap repeat
_SAMPLE_SIZES = (40, 10, 2)  # loops; tried in turn, until the referee has room
_PROPOSALS = 400  # for each unit and round; enough to forget the starting lap
_ROOM = 200_000  # labels in a layer; a smaller sample is quicker than a huge search


def score_wandering(game: Shift, seed: int, robust: float | None) -> tuple[Strategy, Verdict]:
    generator = np.random.default_rng(seed)
    loops = np.array([_random_loop(game, generator) for _ in range(_SAMPLE_SIZES[0])])
    sizes = list(_SAMPLE_SIZES)
    while True:
        strategy = Loops.of(np.ones(size := sizes.pop(0)), loops[:size])
        try:
            return strategy, BlindReferee(game, strategy, most_room=_ROOM).verdict(robust)
        except UnscoredError:
            if not sizes:
                raise


def _random_loop(game: Shift, generator: np.random.Generator) -> Ints:
    """Annealing with nothing to gain takes every change."""
    beats = Beats.of(game)
    random, laps = generator.integers(2**64, size=1, dtype=np.uint64), []
    for squad, beat in zip(beats.squad.tolist(), game.beats, strict=True):
        anywhere = generator.choice(np.flatnonzero(np.diff(beat.move_start)), 1).astype(np.int32)
        lap, fitted = beat.first_lap.copy() if beats.has_duties[squad] else anywhere, np.empty(_LENGTH, np.int32)
        laps.append(fitted if fit(beats, squad, lap, fitted, random) else lap)
    nothing = Sightings.of(Prizes.of({}, game), game.place_table)
    loop = in_step(laps)
    anneal(beats, nothing, loop, _PROPOSALS * loop.size, (1.0, 1.0), random, np.zeros(1, np.bool_), work.meter())
    return padded(loop)
