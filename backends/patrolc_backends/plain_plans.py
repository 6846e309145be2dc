"""The first plans of a steady shift: the best mix of posts, and then of all the plain laps."""

import math
from itertools import cycle, islice

import numpy as np

from patrolc_backends.column_generation.generation import ColumnGeneration, too_slow
from patrolc_backends.column_generation.objective import Objective
from patrolc_backends.incumbent import Incumbent
from patrolc_backends.loops.kernels.tally import Sightings
from patrolc_backends.loops.laps import in_step, valued
from patrolc_backends.loops.library import Library, Shelf, joint_loop
from patrolc_game.ir import Ints, Shift
from patrolc_game.plans.loops import Loops, laps_of, padded
from patrolc_game.plans.mix import Strategy
from patrolc_game.search.defender import JointRoutes, Prizes

# Each step's share of the work that is left, and its most seconds.
_POSTS, _LAPS = (0.3, 3.0), (0.15, 2.0)
_MOST_GROWTH = 60, 12  # solves after which each step adds loops; the search proper does the rest better
_GROWING_SHARE = 0.6  # of a step; the rest is for finding the raids that its plan lays open
_FIRST_SHARE = 0.5  # of the work, for scoring the first plan, since there is no other to fall back on
_NOISE = 0.1  # on the laps' values, so that the teams differ


def offer_plain_plans(incumbent: Incumbent, library: Library, seed: int) -> None:
    game, generator = Shift.of(incumbent.game), np.random.default_rng(seed)
    if (manned := _entries_manned(game, library)) is not None:
        incumbent.offer(Loops.only(manned), share=_FIRST_SHARE)
    # With duties there are no posts, but the laps that are nearest to them.
    posts = [[lap for lap in own if len(lap) == 1 and not duties] or own for own, duties in _with_duties(library)]
    for laps, step, growth in zip((posts, library.plain), (_POSTS, _LAPS), _MOST_GROWTH, strict=True):
        with incumbent.stage(*step) as budget:
            pricer = _PlainPricer(game, library, laps, generator)
            generation = ColumnGeneration(incumbent, pricer, Objective.of(game, incumbent.robust))
            if not generation.converge(None, too_slow(budget, _GROWING_SHARE * budget.planned), growth).finished:
                generation.converge(None, growth=0)
    if not incumbent.budget.spent() and (tour := _grand_tour(game, library)) is not None:
        incumbent.offer(Loops.only(tour))


def _with_duties(library: Library) -> list[tuple[list[Ints], bool]]:
    return list(zip(library.plain, library.beats.has_duties.tolist(), strict=True))


def _entries_manned(game: Shift, library: Library) -> Ints | None:
    """Gives each entry the unit that can be there longest. Their duties fall together, so that he has few chances."""
    entries = game.whereabouts.entries(game.evader.dag)
    if not 0 < len(entries) <= game.unit_count:
        return None
    laps: dict[int, Ints] = {}
    for entry in islice(cycle(entries), game.unit_count):
        free = {int(squad): unit for unit, squad in enumerate(library.beats.squad) if unit not in laps}
        options = ((unit, lap) for squad, unit in free.items() for lap in library.plain[squad])
        unit, lap = max(options, key=lambda option: np.count_nonzero(option[1] == entry) / len(option[1]))
        laps[unit] = lap
    loop = joint_loop(library.beats, [laps[unit] for unit in sorted(laps)], library.longest, np.zeros(1, np.uint64))
    return None if loop is None else padded(loop)


def _grand_tour(game: Shift, library: Library) -> Ints | None:
    """Has each squad walk its longest tour, evenly spread."""
    laps = []
    for unit, squad in enumerate(library.beats.squad.tolist()):
        tour, units = library.plain[squad][-1], game.squads[squad]
        laps.append(np.roll(tour, len(tour) * units.index(unit) // len(units)))
    return padded(laps) if math.lcm(*map(len, laps)) <= library.longest else None


class _PlainPricer:
    def __init__(self, game: Shift, library: Library, laps: list[list[Ints]], generator: np.random.Generator) -> None:
        self._game, self._library, self._laps, self._generator = game, library, laps, generator
        self._random = generator.integers(2**64, size=1, dtype=np.uint64)
        self._plan = Loops.first_patrol(game)[None]

    def heuristic(self, prizes: Prizes, current: Strategy | None, count: int) -> JointRoutes:
        self._plan = current.patrols if current else self._plan
        beats, longest, random = self._library.beats, self._library.longest, self._generator
        sightings = Sightings.of(prizes, self._game.place_table)
        shelf, loops = Shelf(beats, self._laps, sightings, random), [in_step(laps_of(self._plan[0]))]
        for turn in range(count + 2):
            laps, order = laps_of(self._plan[random.integers(len(self._plan))]), random.permutation(len(beats.squad))
            laps = shelf.chosen(laps, order[: 2 if turn % 2 else None].tolist(), _NOISE * (turn > 1))
            if (loop := joint_loop(beats, laps, longest, self._random)) is not None:
                loops.append(loop)
        return valued(self._game, beats, sightings, loops, longest)

    def exact(self, prizes: Prizes, floor: float) -> tuple[JointRoutes, float]:
        return self.heuristic(prizes, None, 4), math.inf
