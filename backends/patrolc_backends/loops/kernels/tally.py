"""Counts a joint loop's meetings with each prize at each phase, so that changing one step is cheap to value."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from patrolc_backends.loops.kernels.beats import Beats, crossing
from patrolc_game.ir import NOWHERE, Floats, Ints, PlaceTable
from patrolc_game.jit.kernels import hot, inner, kernel, wide
from patrolc_game.search.defender import Prizes


class Sightings(NamedTuple):
    """Prizes without time. For each column of the place_table: those that can be claimed there, and in which round."""

    start: Ints
    prize: Ints
    round: Ints
    location: Ints
    chance: Floats  # empty if every sighting is certain
    value: Floats  # of each prize
    rounds: int
    # If positive, each prize has a twin, numbered after them all: how far the chance of a miss falls below this.
    knee: float = 0.0

    @staticmethod
    def of(prizes: Prizes, place_table: PlaceTable) -> "Sightings":
        place = np.repeat(np.arange(len(place_table.round)), np.diff(prizes.meetings.start))
        order = np.argsort(place_table.location[place], kind="stable")
        location = place_table.location[place[order]]
        start = np.searchsorted(location, np.arange(place_table.place.shape[1] + 1)).astype(np.int32)
        prize, rounds = prizes.meetings.route[order], len(place_table.place)
        chance = prizes.meetings.chance[order] if len(prizes.meetings.chance) else np.zeros(0)
        return Sightings(start, prize, place_table.round[place[order]], location, chance, prizes.value, rounds)


class Tally(NamedTuple):
    loop: Ints  # unit, round; all laps have the same length
    meetings: NDArray[np.int16]  # prize, phase: the certain ones
    missed: Floats  # the same: the chance that all the others are missed
    claimed: Floats  # each prize's chance, summed over the phases
    lag: Ints  # each sighting's round, within one lap
    total: Floats  # the value claimed over all phases, and then how many sightings have been counted


@inner
def tally_of(beats: Beats, sightings: Sightings, loop: Ints) -> Tally:
    """Units whose lap starts with NOWHERE are absent."""
    prizes, length = len(sightings.value), loop.shape[1]
    lag = np.empty(len(sightings.round), np.int32)
    for sighting in range(len(lag)):
        lag[sighting] = sightings.round[sighting] % length
    missed = np.ones((prizes if len(sightings.chance) else 0, length))
    tally = Tally(loop, np.zeros((prizes, length), np.int16), missed, np.zeros(prizes), lag, np.zeros(2))
    for unit in range(len(loop)):
        for now in range(length if loop[unit, 0] != NOWHERE else 0):
            _count(sightings, tally, beats.offset[beats.squad[unit]] + loop[unit, now], now, 1)
            if beats.passing:
                _count_crossing(beats, sightings, tally, unit, now, 1)
    return tally


@kernel
def claims(beats: Beats, sightings: Sightings, loop: Ints) -> Floats:
    """The share of its phases in which the loop claims each prize."""
    tally = tally_of(beats, sightings, loop)
    shares = np.empty(len(tally.claimed))
    for prize in range(len(shares)):
        shares[prize] = tally.claimed[prize] / loop.shape[1]
    return shares


@hot
def put(beats: Beats, sightings: Sightings, tally: Tally, unit: int, first: int, stretch: Ints, size: int) -> None:
    """Swaps a stretch of a unit's lap, from round `first` on, with `stretch`. Doing it again undoes it."""
    length, now = tally.loop.shape[1], first
    for at in range(size):
        following = now + 1 if now + 1 < length else 0
        old, new = tally.loop[unit, now], stretch[at]
        if old != new:
            for vertex, change in ((old, -1), (new, 1)):
                tally.loop[unit, now] = vertex
                _count(sightings, tally, beats.offset[beats.squad[unit]] + vertex, now, change)
                if beats.passing:
                    for moment in (now, following):
                        _count_crossing(beats, sightings, tally, unit, moment, change)
            stretch[at] = old
        now = following


@hot
def _count_crossing(beats: Beats, sightings: Sightings, tally: Tally, unit: int, now: int, change: int) -> None:
    location = crossing(beats, beats.squad[unit], tally.loop[unit, now - 1], tally.loop[unit, now])
    if location != NOWHERE:
        _count(sightings, tally, location, now, change)


@hot
def _count(sightings: Sightings, tally: Tally, location: int, now: int, change: int) -> None:
    length, edge, total = tally.loop.shape[1], int(change < 0), 0.0
    for sighting in range(sightings.start[location], sightings.start[location + 1]):
        prize, phase = np.uint32(sightings.prize[sighting]), now - tally.lag[sighting]
        slot = np.uint32(phase + (length if phase < 0 else 0))
        if len(sightings.chance) and sightings.chance[sighting] < 1:
            before, misses = tally.missed[prize, slot], 1 - sightings.chance[sighting]
            tally.missed[prize, slot] = before * misses if change > 0 else before / misses
            share = abs(before - tally.missed[prize, slot]) * (tally.meetings[prize, slot] == 0)
        else:
            # Only the first certain meeting claims what is left of a prize, and only the last to go gives it up.
            share = (tally.missed[prize, slot] if len(sightings.chance) else 1.0) * (
                tally.meetings[prize, slot] == edge
            )
            tally.meetings[prize, slot] += change
        tally.claimed[prize] += change * share
        total += sightings.value[prize] * share
    tally.total[0] += change * total
    tally.total[1] += 4 + sightings.start[location + 1] - sightings.start[location]


@kernel
def lap_shares(beats: Beats, squad: int, sightings: Sightings, laps: Ints, start: Ints, memory: int) -> Floats:
    """How often in a round each lap claims each prize, if a claim is forgotten after `memory` rounds unmet."""
    prizes, knee = len(sightings.value), sightings.knee
    shares = np.zeros((len(start) - 1, prizes * (2 if knee else 1)))
    rounds = clock = sightings.rounds
    last_met = np.full((len(sightings.value), rounds), -1, np.int64)  # by the round in which the raid began
    missed, is_certain = np.ones((len(sightings.value), rounds)), len(sightings.chance) == 0
    for at in range(len(shares)):
        lap, clock = laps[start[at] : start[at + 1]], clock + rounds
        for now in range(-min(memory if is_certain else rounds, rounds), len(lap)):
            here, there = lap[(now - 1) % len(lap)], lap[now % len(lap)]
            clock += 1
            for location in (
                crossing(beats, squad, here, there) if beats.passing else NOWHERE,
                wide(there + beats.offset[squad]),
            ):
                if location == NOWHERE:
                    continue
                for sighting in range(sightings.start[location], sightings.start[location + 1]):
                    prize, began = sightings.prize[sighting], clock - sightings.round[sighting]
                    raid, chance = began % rounds, 1.0 if is_certain else sightings.chance[sighting]
                    left = 1.0 if last_met[prize, raid] < max(began, clock - memory) else missed[prize, raid]
                    shares[at, prize] += (now >= 0) * left * chance / len(lap)
                    if knee and now >= 0:
                        shares[at, prizes + prize] += (min(left, knee) - min(left * (1 - chance), knee)) / len(lap)
                    last_met[prize, raid], missed[prize, raid] = clock, left * (1 - chance)
    return shares
