"""Joint loops as the searches hold them, with all laps at one common length."""

import math
from collections.abc import Iterable

import numpy as np

from patrolc_backends.loops.kernels.beats import Beats
from patrolc_backends.loops.kernels.tally import Sightings, claims, lap_shares
from patrolc_game.ir import LONGEST_LAP, Floats, Ints, Shift
from patrolc_game.plans.loops import padded
from patrolc_game.search.defender import JointRoutes
from patrolc_game.search.labelling import TABLE_CELLS

USUAL_LENGTH = 24  # of the laps that are tried first; guards prefer short ones, and so does the referee
_USUAL_LOOPS = 8  # of the longest kind, in one plan; most of a plan's loops are far shorter


def longest_period(game: Shift) -> int:
    """The referee needs a table of the evader's nodes by a plan's phases, so a huge stay allows only short loops."""
    affordable = TABLE_CELLS // len(game.evader.goal) // _USUAL_LOOPS
    return min(LONGEST_LAP, max(affordable, period(beat.first_lap for beat in game.beats)))


def period(laps: Iterable[Ints]) -> int:
    return math.lcm(*map(len, laps))


def in_step(laps: list[Ints]) -> Ints:
    """A row for each lap, repeated until they all come round together."""
    length = period(laps)
    return np.array([np.tile(lap, length // len(lap)) for lap in laps], np.int32)


def shares_of(beats: Beats, squad: int, sightings: Sightings, laps: list[Ints], memory: int | None = None) -> Floats:
    """For each lap and prize, the share of phases that claim it. With a short `memory` some count twice."""
    start = np.cumsum([0, *map(len, laps)]).astype(np.int32)
    together = np.concatenate([np.zeros(0, np.int32), *laps])
    return lap_shares(beats, squad, sightings, together, start, memory or sightings.rounds)


def valued(game: Shift, beats: Beats, sightings: Sightings, loops: list[Ints]) -> JointRoutes:
    """For loops whose laps are in step. Those of equal value nearly always do the same, so the shortest is kept."""
    longest = longest_period(game)
    loops = sorted((loop for loop in loops if loop.shape[1] <= longest), key=lambda loop: -loop.shape[1])
    values = np.array([claims(beats, sightings, loop) @ sightings.value for loop in loops])
    kept = list({f"{value:.12g}": at for at, value in enumerate(values)}.values())
    places = np.array([padded(loops[at]) for at in kept], np.int32).reshape(-1, *game.patrol_shape)
    return JointRoutes(places, values[kept])
