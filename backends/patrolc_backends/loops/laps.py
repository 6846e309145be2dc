"""Joint loops as the searches hold them, with all laps at one common length."""

import math
from collections.abc import Iterable

import numpy as np

from patrolc_backends.loops.kernels.beats import Beats
from patrolc_backends.loops.kernels.tally import Sightings, claims, lap_shares
from patrolc_game import work
from patrolc_game.ir import LONGEST_LAP, Floats, Ints, Shift
from patrolc_game.plans.loops import padded
from patrolc_game.search.defender import JointRoutes
from patrolc_game.search.labelling import TABLE_CELLS

USUAL_LENGTH = 24  # of the laps that are tried first; guards prefer short ones, and so does the referee
_LONGEST_USUAL = 240  # the referee scores each phase of a loop, so long ones are slow
_PRICE_OF_LENGTH = 0.04  # the share of a lap that the longest loop must save from being stretched or cut
_USUAL_LOOPS = 8  # of the longest kind, in one plan; most of a plan's loops are far shorter


def longest_period(game: Shift) -> int:
    """Gives the most rounds that a joint loop should take. A lap that makes its rarest visit once may be very long.

    Unless every catch pays alike, the referee needs a table of the evader's nodes by a plan's phases. Then a huge stay
    allows only short loops.
    """
    wanted = max(_LONGEST_USUAL, *(int(beat.visits[:, 2].max(initial=0)) for beat in game.beats))
    affordable = wanted if game.every_catch_is_alike else TABLE_CELLS // len(game.evader.goal) // _USUAL_LOOPS
    return min(LONGEST_LAP, max(min(wanted, affordable), period(beat.first_lap for beat in game.beats)))


def period(laps: Iterable[Ints]) -> int:
    return math.lcm(*map(len, laps))


def in_step(laps: list[Ints]) -> Ints:
    """A row for each lap, repeated until they all come round together."""
    length = period(laps)
    return np.array([np.tile(lap, length // len(lap)) for lap in laps], np.int32)


def common_length(lengths: list[int], longest: int) -> int:
    """Gives a length that all these laps nearly divide. A longer one is slower to score, so it must fit better."""
    if (exact := math.lcm(*lengths)) <= longest:
        return exact
    options = np.arange(min(max(lengths), longest), longest + 1)[:, None]
    misfits = np.abs(options - np.round(options / lengths) * lengths) / options
    return int(options[(misfits.sum(axis=1) + _PRICE_OF_LENGTH * options[:, 0] / longest).argmin(), 0])


def shares_of(beats: Beats, squad: int, sightings: Sightings, laps: list[Ints], memory: int | None = None) -> Floats:
    """For each lap and prize, the share of phases that claim it. With a short `memory` some count twice."""
    start = np.cumsum([0, *map(len, laps)]).astype(np.int32)
    together = np.concatenate([np.zeros(0, np.int32), *laps])
    if len(laps):
        seen = np.diff(sightings.start)[together + beats.offset[squad]]
        rounds = np.diff(start)
        work.charge(steps=2 * float(np.add.reduceat(seen + 4, start[:-1]) @ (1 + sightings.rounds / rounds)), calls=8)
    return lap_shares(beats, squad, sightings, together, start, memory or sightings.rounds)


def valued(game: Shift, beats: Beats, sightings: Sightings, loops: list[Ints], longest: int) -> JointRoutes:
    """For loops whose laps are in step. Those of equal value nearly always do the same, so the shortest is kept."""
    loops = sorted((loop for loop in loops if loop.shape[1] <= longest), key=lambda loop: -loop.shape[1])
    values = np.array([claims(beats, sightings, loop) @ sightings.value for loop in loops])
    crowding = 4 + 4 * len(sightings.prize) / max(1, int(np.count_nonzero(np.diff(sightings.start))))
    work.charge(steps=sum(loop.size for loop in loops) * crowding, calls=len(loops) * (4 + 4 * game.unit_count))
    kept = list({f"{value:.12g}": at for at, value in enumerate(values)}.values())
    places = np.array([padded(loops[at]) for at in kept], np.int32).reshape(-1, *game.patrol_shape)
    return JointRoutes(places, values[kept])
