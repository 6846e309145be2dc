"""All units' beats in one set of arrays, and the laps that they allow."""

import weakref
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from patrolc_game.ir import NOWHERE, Bools, Ints, Shift
from patrolc_game.jit.kernels import hot, kernel, wide
from patrolc_game.referee.protocol import UnscoredError
from patrolc_game.search.problem import Bits, random_share

FAR = 255  # stands for every greater distance too
_RESIZING_TRIES = 40  # for each round to add or drop; with tight duties most tries fail


class Beats(NamedTuple):
    squad: Ints  # of each unit
    move_start: Ints  # squad, vertex
    move: Ints
    crossing: Ints
    longest_stay: Ints  # squad, vertex
    visit_start: Ints  # squad
    visits: Ints
    has_duties: Bools
    can_move: Bools
    distance: NDArray[np.uint8]  # squad, to, from
    passing: bool
    offset: Ints  # each squad's first column in the place_table

    @staticmethod
    def of(game: Shift, stop: Bools | None = None) -> "Beats":
        """A large site's distances take seconds, so they are kept for as long as its beats are."""
        if (key := tuple(id(beat.move) for beat in game.beats)) not in _KNOWN:
            _KNOWN[key] = Beats._measured(game, np.zeros(1, np.bool_) if stop is None else stop)
            for beat in game.beats:
                weakref.finalize(beat.move, _KNOWN.pop, key, None)
        return _KNOWN[key]

    @staticmethod
    def _measured(game: Shift, stop: Bools) -> "Beats":
        beats = [game.beats[units[0]] for units in game.squads]
        squad = np.zeros(game.unit_count, np.int32)
        for at, units in enumerate(game.squads):
            squad[units] = at
        offsets = np.cumsum([0, *(len(beat.move) for beat in beats)])
        vertices = len(beats[0].longest_stay)
        distance = np.full((len(beats), vertices, vertices), FAR, np.uint8)
        for beat, table in zip(beats, distance, strict=True):
            order = np.argsort(beat.move, kind="stable")
            entrance_start = np.searchsorted(beat.move[order], np.arange(vertices + 1)).astype(np.int32)
            _measure(entrance_start, beat.tails()[order].astype(np.int32), table, stop)
            if stop[0]:
                raise UnscoredError("the run was stopped")
        crossing = np.concatenate([beat.crossing for beat in beats])
        return Beats(
            squad,
            np.array([beat.move_start + offset for beat, offset in zip(beats, offsets, strict=False)], np.int32),
            np.concatenate([beat.move for beat in beats]),
            crossing,
            np.array([beat.longest_stay for beat in beats]),
            np.cumsum([0, *(len(beat.visits) for beat in beats)]).astype(np.int32),
            np.concatenate([beat.visits for beat in beats]),
            np.array([len(beat.visits) > 0 or beat.longest_stay.any() for beat in beats]),
            np.array([len(beat.move) > 1 for beat in beats]),
            distance,
            bool((crossing != NOWHERE).any()),
            np.array([beat.offset for beat in beats], np.int32),
        )


_KNOWN: dict[tuple[int, ...], Beats] = {}


@kernel
def _measure(move_start: Ints, move: Ints, distance: NDArray[np.uint8], stop: Bools) -> None:
    """Given the moves backwards, it fills in the distances to each vertex."""
    queue = np.empty(len(distance), np.int32)
    for source in range(len(distance)):
        if stop[0]:
            return
        row, size = distance[source], int(move_start[source + 1] > move_start[source])
        queue[0], at = source, 0
        row[source] = 0 if size else FAR
        while at < size and row[queue[at]] < FAR - 1:
            for arc in range(move_start[queue[at]], move_start[queue[at] + 1]):
                if row[move[arc]] == FAR:
                    row[move[arc]], queue[size] = row[queue[at]] + 1, move[arc]
                    size += 1
            at += 1


@hot
def below(random: Bits, count: int) -> int:
    return int(random_share(random) * count)


@hot
def crossing(beats: Beats, squad: int, here: int, there: int) -> int:
    """The place_table's column for the middle of this move, or NOWHERE."""
    for move in range(beats.move_start[squad, here], beats.move_start[squad, here + 1]):
        if beats.move[move] == there:
            return wide(beats.crossing[move] + beats.offset[squad] * (beats.crossing[move] != NOWHERE))
    return NOWHERE


@hot
def vertex_of(beats: Beats, squad: int, column: int) -> int:
    """NOWHERE if the place table's column is a crossing, or another squad's."""
    vertex = column - beats.offset[squad]
    return wide(vertex) if 0 <= vertex < beats.distance.shape[1] else NOWHERE


@hot
def step_towards(beats: Beats, squad: int, here: int, goal: int, most: int, random: Bits) -> int:
    """A random move after which the goal is `most` steps away or fewer. There must be one."""
    chosen, count = here, 0
    for move in range(beats.move_start[squad, here], beats.move_start[squad, here + 1]):
        if beats.distance[squad, goal, beats.move[move]] <= most:
            count += 1
            if count == 1 or below(random, count) == 0:
                chosen = beats.move[move]
    return chosen


@hot
def keeps_duties(beats: Beats, squad: int, lap: Ints, length: int) -> bool:
    if not beats.has_duties[squad]:
        return True
    first = 0  # a round that begins a stay
    while first < length and lap[first] == lap[first - 1 if first else length - 1]:
        first += 1
    if first == length:
        kept = beats.longest_stay[squad, lap[0]] == 0
        for visit in range(beats.visit_start[squad], beats.visit_start[squad + 1]):
            kept &= beats.visits[visit, 0] == lap[0]
        return bool(kept)
    if beats.longest_stay[squad, lap[0]]:
        run, here = 0, NOWHERE
        for now in range(first, first + length):
            there = lap[now - length if now >= length else now]
            run, here = run + 1 if there == here else 1, there
            if run > beats.longest_stay[squad, here]:
                return False
    for visit in range(beats.visit_start[squad], beats.visit_start[squad + 1]):
        if not _keeps_visit(beats, visit, lap, length):
            return False
    return True


@hot
def _keeps_visit(beats: Beats, visit: int, lap: Ints, length: int) -> bool:
    vertex, stay, every = beats.visits[visit, 0], beats.visits[visit, 1], beats.visits[visit, 2]
    run, earliest, latest = 0, -1, -1  # the rounds that complete the stay
    while run < length and lap[length - 1 - run] == vertex:
        run += 1
    if run == length:
        return True
    for now in range(length):
        run = run + 1 if lap[now] == vertex else 0
        if run >= stay:
            if latest >= 0 and now - latest > every:
                return False
            earliest, latest = now if earliest < 0 else earliest, now
    return bool(latest >= 0 and earliest + length - latest <= every)


@hot
def vertex_at(lap: Ints, now: int) -> int:
    """For a round up to one lap before or after."""
    return wide(lap[now - len(lap) if now >= len(lap) else now])


@hot
def allows(beats: Beats, squad: int, lap: Ints, first: int, stretch: Ints, size: int) -> bool:
    """Whether a lap that keeps its duties still does with this stretch in it."""
    if not beats.has_duties[squad]:
        return True
    _exchange(lap, first, stretch, size)
    kept = True
    if beats.longest_stay[squad, lap[first]]:
        run, now, at = 0, first - 1, 0
        while run < len(lap) and vertex_at(lap, now - run) == vertex_at(lap, now):
            run += 1
        kept = run < len(lap)
        while kept and (run > 1 or at <= size):  # up to the first stay that begins after the stretch
            here, now, at = lap[now], now + 1 if now + 1 < len(lap) else 0, at + 1
            run = run + 1 if lap[now] == here else 1
            kept = run <= beats.longest_stay[squad, lap[now]]
    for visit in range(beats.visit_start[squad], beats.visit_start[squad + 1]):
        is_touched = False
        for at in range(size):
            is_touched |= stretch[at] == beats.visits[visit, 0] and vertex_at(lap, first + at) != stretch[at]
        kept = kept and (not is_touched or _keeps_visit(beats, visit, lap, len(lap)))
    _exchange(lap, first, stretch, size)
    return bool(kept)


@hot
def _exchange(lap: Ints, first: int, stretch: Ints, size: int) -> None:
    for at in range(size):
        now = first + at - (len(lap) if first + at >= len(lap) else 0)
        lap[now], stretch[at] = stretch[at], lap[now]


@kernel
def fit(beats: Beats, squad: int, lap: Ints, fitted: Ints, random: Bits) -> bool:
    """Repeats the lap to fill `fitted`, with random waits, detours or shortcuts to make up the difference.

    False if it finds none that keeps the duties.
    """
    wanted = len(fitted)
    length = len(lap) * max(1, (wanted + len(lap) // 3) // len(lap))
    current, trial = np.empty(max(length, wanted) + 2, np.int32), np.empty(max(length, wanted) + 2, np.int32)
    for now in range(length):
        current[now] = lap[now % len(lap)]
    for _ in range(_RESIZING_TRIES * abs(wanted - length)):
        if length == wanted:
            break
        change = 1 + (abs(wanted - length) > 1 and below(random, 2) == 0)
        change, start = change if length < wanted else -change, below(random, length)
        # The lap is turned so that the change comes at its end.
        for now in range(min(length, length + change)):
            trial[now] = current[(start + now) % length]
        if change > 0:
            here = trial[length + change - 1] = trial[length - 1]
            trial[length] = step_towards(beats, squad, here, here, change - 1, random)
        is_walk = beats.distance[squad, trial[0], trial[length + change - 1]] <= 1
        if is_walk and keeps_duties(beats, squad, trial, length + change):
            current, trial, length = trial, current, length + change
    if length != wanted or not keeps_duties(beats, squad, current, length):
        return False
    for now in range(wanted):
        fitted[now] = current[now]
    return True
