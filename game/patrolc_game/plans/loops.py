"""A shift's plan as joint loops, each of which the evader meets at all its *phases* equally often.

A phase, cut to his horizon, is an ordinary joint route, so a loop pays the mean of its phases.
"""

from collections.abc import Iterable

import numpy as np

from patrolc_game import work
from patrolc_game.ir import LONGEST_LAP, NOWHERE, Beat, Game, Ints, PlaceTable, Shift
from patrolc_game.jit.kernels import hot, kernel
from patrolc_game.plans.mix import Phases, Strategy


class Loops(Strategy):
    """`patrols` has each unit's lap of vertices, padded with NOWHERE."""

    @staticmethod
    def phases_of(game: Game, patrols: Ints) -> Phases:
        shift = Shift.of(game)
        start = np.concatenate([[0], np.cumsum(periods(patrols))]).astype(np.int32)
        places = np.full((start[-1], game.unit_count, game.depth), NOWHERE, np.int32)
        for unit, beat in enumerate(shift.beats):
            _unroll(beat, shift.place_table, patrols, unit, start, places)
        work.charge(steps=2 * places.size, calls=6 + game.unit_count)
        return Phases(places, start)

    @staticmethod
    def first_patrol(game: Game) -> Ints:
        return padded([beat.first_lap for beat in Shift.of(game).beats])


def periods(loops: Ints) -> Ints:
    """The rounds after which each joint loop repeats."""
    return np.asarray(np.lcm.reduce((loops != NOWHERE).sum(axis=2), axis=1))


@hot
def crossing_of(beat: Beat, here: int, there: int) -> int:
    """Where this move meets an evader who comes the other way."""
    for move in range(beat.move_start[here], beat.move_start[here + 1]):
        if beat.move[move] == there:
            return int(np.int64(beat.crossing[move]))
    return NOWHERE


@kernel
def _unroll(beat: Beat, place_table: PlaceTable, loops: Ints, unit: int, start: Ints, places: Ints) -> None:
    rounds = len(place_table.place)
    layers = (places.shape[2] - 1) // rounds
    for loop in range(len(loops)):
        lap, length = loops[loop, unit], 0
        while length < len(lap) and lap[length] != NOWHERE:
            length += 1
        for phase in range(start[loop + 1] - start[loop]):
            route = places[start[loop] + phase, unit]
            for now in range(rounds):
                here, there = lap[(phase + now - 1) % length], lap[(phase + now) % length]
                route[layers * (now + 1)] = place_table.place[now, beat.offset + there]
                crossing = crossing_of(beat, here, there)
                if crossing != NOWHERE:
                    route[2 * now + 1] = place_table.place[now, beat.offset + crossing]


def padded(laps: Iterable[Ints]) -> Ints:
    """Each lap cut to its true period, and the loop turned to one fixed phase, so that equal loops look equal."""
    shortest = [cut_to_period(lap) for lap in laps]
    longest = max(shortest, key=len)
    turn = least_turn(longest)
    loop = np.full((len(shortest), LONGEST_LAP), NOWHERE, np.int32)
    for row, lap in zip(loop, shortest, strict=True):
        at = turn % len(lap)
        row[: len(lap)] = np.concatenate([lap[at:], lap[:at]])
    return loop


def laps_of(loop: Ints) -> list[Ints]:
    return [row[row != NOWHERE] for row in loop]


def cut_to_period(lap: Ints) -> Ints:
    text = _as_text(lap)
    return lap[: (text + text).index(text, 1)]


def least_turn(lap: Ints) -> int:
    text = _as_text(lap)
    least = min(text)
    arrivals = (at for at, letter in enumerate(text) if letter == least != text[at - 1])
    return min(arrivals, key=lambda at: text[at:] + text[:at], default=0)


def _as_text(lap: Ints) -> str:
    """A letter for each vertex, since strings have the quickest search and comparison."""
    return "".join(map(chr, lap.tolist()))
