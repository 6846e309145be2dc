"""Tuned Mixed-UCT for a shift: trees grow the loops, and the LP's duals stand for the evader's history."""

import math
from concurrent.futures import Executor

import numpy as np

from patrolc_backends.incumbent import Incumbent
from patrolc_backends.loops.kernels.beats import FAR, Beats, fit
from patrolc_backends.loops.kernels.tally import Sightings
from patrolc_backends.loops.laps import USUAL_LENGTH, in_step, longest_period, valued
from patrolc_backends.loops.library import Library
from patrolc_backends.plain_plans import offer_plain_plans
from patrolc_backends.sideline import side_by_side
from patrolc_backends.uct.loop_search import grow_loop
from patrolc_backends.uct.tree import NODE_BYTES, Tree, UctSettings
from patrolc_game import work
from patrolc_game.ir import Ints, Shift
from patrolc_game.plans import first_plan
from patrolc_game.plans.loops import laps_of
from patrolc_game.plans.mix import Strategy
from patrolc_game.search.defender import JointRoutes, Prizes

_TREES = 3  # for each unit of a loop; a later one mends the seam that an earlier one could not move
_LONGER_LOOK = 32  # loops for each worker, before the LP is taken to have converged


def opened(incumbent: Incumbent, settings: UctSettings, seeds: list[int], pool: Executor) -> "LoopTreePricer":
    """Offers the plain plans, and gives the pricer that goes on from them."""
    offer_plain_plans(incumbent, Library(Shift.of(incumbent.game), incumbent.budget.stop), seeds[0])
    return LoopTreePricer(incumbent, settings, seeds, pool)


class LoopTreePricer:
    def __init__(self, incumbent: Incumbent, settings: UctSettings, seeds: list[int], pool: Executor) -> None:
        game = self._game = Shift.of(incumbent.game)
        self._budget, self._pool, self._beats = incumbent.budget, pool, Beats.of(game)
        self._simulations = settings.simulations
        self._current = first_plan(game)
        # With duties, a lap that makes its rarest visit only once is worth trying.
        self._longest = min(max(USUAL_LENGTH, self._beats.visits[:, 2].max(initial=0)), longest_period(game), FAR)
        nodes = min(settings.simulations * self._longest**2, settings.memory * 1_000_000 // NODE_BYTES)
        self._workers = []
        for seed in seeds:
            generator = np.random.default_rng([seed, 1])
            self._workers.append((generator, Tree.empty(nodes, generator.integers(2**64, size=1, dtype=np.uint64))))

    def heuristic(self, prizes: Prizes, current: Strategy | None, count: int) -> JointRoutes:
        self._current = current or self._current
        return self._on_every_core(prizes, 1 + count // 2)

    def exact(self, prizes: Prizes, floor: float) -> tuple[JointRoutes, float]:
        """A longer look, which is still no proof."""
        return self._on_every_core(prizes, _LONGER_LOOK), math.inf

    def _on_every_core(self, prizes: Prizes, count: int) -> JointRoutes:
        sightings = Sightings.of(prizes, self._game.place_table)

        def search(worker: tuple[np.random.Generator, Tree]) -> list[Ints]:
            generator, tree = worker
            loops = [in_step(laps_of(self._current.patrols[0]))]  # so that there is always an answer
            while len(loops) <= count and not self._budget.spent():
                loops.append(self._starting_loop(sightings, generator, tree))
                units = np.tile(generator.permutation(self._game.unit_count), _TREES).astype(np.int32)
                grow_loop(tree, self._beats, sightings, loops[-1], units, self._simulations)
                work.charge(steps=40 * len(units) * self._simulations * min(loops[-1].shape[1], FAR) ** 2 / 6, calls=20)
            return loops

        loops = [loop for own in side_by_side(self._pool, search, self._workers) for loop in own]
        return valued(self._game, self._beats, sightings, loops, longest_period(self._game))

    def _starting_loop(self, sightings: Sightings, generator: np.random.Generator, tree: Tree) -> Ints:
        """A loop of the plan at some length, in which some units stand where there is a prize instead."""
        beats, plan = self._beats, self._current.patrols
        original = laps_of(plan[generator.integers(len(plan))])
        laps = list(original)
        for unit, squad in enumerate(beats.squad.tolist()):
            spots = sightings.location - beats.offset[squad]
            spots = spots[(spots >= 0) & (spots < beats.distance.shape[1])]
            allowed = spots[beats.distance[squad, spots, spots] == 0]
            if len(allowed) and not beats.has_duties[squad] and generator.random() < 1 / (1 + len(laps) ** 0.5):
                laps[unit] = generator.choice(allowed, 1)
        length = max(map(len, laps))
        if length == 1 or generator.random() < 0.5:
            length = int(generator.integers(1, self._longest + 1))
        loop = np.empty((len(laps), length), np.int32)
        fitted = (fit(beats, *own, tree.random) for own in zip(beats.squad.tolist(), laps, loop, strict=True))
        return loop if all(fitted) else in_step(original)
