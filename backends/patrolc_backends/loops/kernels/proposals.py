"""Random changes to a stretch of one lap. Each leaves a legal walk, which may still break a duty."""

from patrolc_backends.loops.kernels.beats import FAR, Beats, below, step_towards, vertex_at, vertex_of
from patrolc_backends.loops.kernels.tally import Sightings
from patrolc_game.ir import NOWHERE, Ints
from patrolc_game.jit.kernels import hot, wide
from patrolc_game.search.problem import Bits, random_share

# The shares of the kinds of proposal. Short redraws are the cheapest to value, and the likeliest to be kept.
_REDRAW, _DETOUR, _SLIDE, _ECHO = 0.62, 0.15, 0.16, 0.05
_LONGEST_REDRAW = 5  # a longer random walk is nearly always worse
_USUAL_REACH = 32  # rounds; a longer change is slow to value
_RARE = 24  # one change in so many may take a whole long lap
LONGEST_STRETCH = FAR - 2  # the table of distances knows no longer way


@hot
def propose(beats: Beats, sightings: Sightings, squad: int, lap: Ints, first: int, stretch: Ints, random: Bits) -> int:
    """Writes new positions for the rounds from `first` on, and returns how many; 0 if it has none."""
    kind, length = random_share(random), len(lap)
    if length == 1:
        stretch[0] = step_towards(beats, squad, lap[0], lap[0], length + 1, random)
        return 1
    if kind < _REDRAW:
        size = 1 + below(random, 1 + below(random, min(_LONGEST_REDRAW, length - 1)))
        return _walk(beats, squad, lap, first, size, NOWHERE, 0, stretch, random)
    reach = length if below(random, _RARE) == 0 else min(length, _USUAL_REACH)
    if kind < _REDRAW + _DETOUR:
        return _detour(beats, sightings, squad, lap, first, reach, stretch, random)
    if kind < _REDRAW + _DETOUR + _SLIDE:
        return _slide(beats, squad, lap, first, reach, stretch, random)
    if kind < _REDRAW + _DETOUR + _SLIDE + _ECHO or reach < length:
        size, back = 1 + below(random, min(reach - 1, LONGEST_STRETCH)), 1 + below(random, 1 + below(random, reach - 1))
        return follow(beats, squad, lap, first, size, lap, back, True, stretch, random)
    turn = below(random, length)  # against the other units
    for at in range(length):
        stretch[at] = vertex_at(lap, turn + at)
    return length


@hot
def follow(
    beats: Beats,
    squad: int,
    lap: Ints,
    first: int,
    size: int,
    model: Ints,
    back: int,
    repeats: bool,
    stretch: Ints,
    random: Bits,
) -> int:
    """Keeps as near as it can to where the model was `back` rounds before. If it `repeats`, it then follows itself."""
    here, goal = vertex_at(lap, first - 1), vertex_at(lap, first + size)
    for at in range(size):
        wanted = wide(stretch[at - back]) if repeats and at >= back else vertex_at(model, first + at - back)
        chosen, nearest, ties = here, FAR + 1, 0
        for move in beats.move[beats.move_start[squad, here] : beats.move_start[squad, here + 1]]:
            distance = wide(beats.distance[squad, wanted, move])
            if beats.distance[squad, goal, move] <= size - at and distance <= nearest:
                nearest, ties = distance, ties + 1 if distance == nearest else 1
                if ties == 1 or below(random, ties) == 0:
                    chosen = wide(move)
        here = stretch[at] = chosen
    return size


@hot
def _walk(
    beats: Beats, squad: int, lap: Ints, first: int, size: int, via: int, stay: int, stretch: Ints, random: Bits
) -> int:
    """A random walk between the stretch's neighbours, which first goes straight to `via` and lingers there."""
    here, goal, lingers = vertex_at(lap, first - 1), vertex_at(lap, first + size), via != NOWHERE
    for at in range(size):
        via = NOWHERE if here == via else via
        if via != NOWHERE:
            here = step_towards(beats, squad, here, via, beats.distance[squad, via, here] - 1, random)
        elif lingers and beats.distance[squad, goal, here] <= size - at and (stay > 0 or below(random, 2) == 0):
            stay -= 1
        else:
            here = step_towards(beats, squad, here, goal, size - at, random)
        stretch[at] = here
    return size


@hot
def _detour(
    beats: Beats, sightings: Sightings, squad: int, lap: Ints, first: int, reach: int, stretch: Ints, random: Bits
) -> int:
    """To a vertex with a prize, in about the fewest rounds that it takes. Now and then it stays there for long."""
    if len(sightings.location) == 0:
        return 0
    via = vertex_of(beats, squad, sightings.location[below(random, len(sightings.location))])
    if via == NOWHERE:
        return 0
    there = wide(beats.distance[squad, via, vertex_at(lap, first - 1)])
    stay = below(random, 1 + below(random, min(reach, LONGEST_STRETCH))) if below(random, 6) == 0 else 0
    spare = stay + below(random, 3)
    for size in range(max(1, there + spare - 1), min(len(lap), LONGEST_STRETCH)):
        if there + wide(beats.distance[squad, vertex_at(lap, first + size), via]) + spare <= size + 1:
            return _walk(beats, squad, lap, first, size, via, stay, stretch, random)
    return 0


@hot
def _slide(beats: Beats, squad: int, lap: Ints, first: int, reach: int, stretch: Ints, random: Bits) -> int:
    """Moves a stretch one or two rounds earlier or later: a shortcut at one end pays for a wait at the other."""
    shift = 1 + below(random, 2)
    if len(lap) < shift + 2:
        return 0
    size = shift + 1 + below(random, reach - shift - 1)
    before, after = vertex_at(lap, first - 1), vertex_at(lap, first + size)
    if below(random, 2) == 0:
        if beats.distance[squad, vertex_at(lap, first + shift), before] > 1:
            return 0
        for at in range(size - shift):
            stretch[at] = vertex_at(lap, first + shift + at)
        gap, here, goal = size - shift, wide(stretch[size - shift - 1]), after
    else:
        if beats.distance[squad, after, vertex_at(lap, first + size - shift - 1)] > 1:
            return 0
        for at in range(size - shift):
            stretch[shift + at] = vertex_at(lap, first + at)
        gap, here, goal = 0, before, wide(stretch[shift])
    for at in range(shift):
        here = stretch[gap + at] = step_towards(beats, squad, here, goal, shift - at, random)
    return size
