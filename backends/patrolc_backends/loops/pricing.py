"""Pricing for shifts: annealing finds joint loops, and where the team's states are few a cycle search proves."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.loops.annealer import Annealer
from patrolc_backends.loops.kernels.memory import CHANCE_STEP, WalkGraph
from patrolc_backends.loops.kernels.tally import Sightings
from patrolc_backends.loops.laps import USUAL_LENGTH, in_step, period, valued
from patrolc_backends.loops.library import Library
from patrolc_backends.loops.walk_graphs import CycleSearch, exact_graph, team_graph
from patrolc_game.ir import Shift
from patrolc_game.plans.loops import Loops, laps_of, periods
from patrolc_game.plans.mix import Strategy
from patrolc_game.search.defender import JointRoutes, Prizes

_LONGER_LOOK = 16  # starts, at three times the effort, before the LP is taken to have converged
_MOST_EFFORT = 32.0  # more starts then help more than longer annealing
_MOST_POSITIONS, _MOST_TEAM_ARCS = 5_000, 200_000  # beyond these the team's states would not fit either
_ROOM = 400_000  # arcs; the states are unfolded again for every set of duals


class AnnealingPricer:
    def __init__(self, game: Shift, budget: Budget, seed: int) -> None:
        self._game, self._shift, self._budget = game, game, budget
        self.library = Library(game, budget.stop)
        self.beats = self.library.beats
        self.effort = 1.0
        self.between_starts: Callable[[], None] = lambda: None
        self._generator = np.random.default_rng(seed)
        self._plan = Loops.first_patrol(game)[None]
        self._failures = self._excused = 0

    def try_harder(self) -> None:
        self.effort = min(2 * self.effort, _MOST_EFFORT)

    def shorten(self, rounds: int) -> None:
        """The referee gave up on a plan with loops of so many rounds, so later ones have fewer phases."""
        self.library.longest = max(rounds // 2, period(beat.first_lap for beat in self._shift.beats))

    def heuristic(self, prizes: Prizes, current: Strategy | None, count: int) -> JointRoutes:
        self._plan = current.patrols if current else self._plan
        return self._annealed(Sightings.of(prizes, self._shift.place_table), count + 2, self.effort)

    def exact(self, prizes: Prizes, floor: float) -> tuple[JointRoutes, float]:
        """A search that fails is slow, so after each failure in a row twice as many are not even tried."""
        sightings, search = Sightings.of(prizes, self._shift.place_table), None
        if self._excused:
            self._excused -= 1
        elif self._team is not None:
            search = CycleSearch.of(self._team, sightings, sightings.rounds, _ROOM, self._budget.stop)
            self._failures = 0 if search else self._failures + 1
            self._excused = 2**self._failures - 1
        if search is None:
            return self._annealed(sightings, _LONGER_LOOK, 3 * self.effort), math.inf
        cycles, bound = search.best(sightings.value, floor)
        if len(sightings.chance):  # rounding a chance up flatters a prize, but understates a penalty
            bound -= sightings.rounds * CHANCE_STEP * sightings.value.clip(max=0.0).sum()
        return valued(self._game, self.beats, sightings, cycles, self.library.longest), bound

    def shorter(self, prizes: Prizes, current: Strategy) -> JointRoutes:
        """Good loops of many lengths, all below the longest in the plan."""
        self._plan = current.patrols
        return self._annealed(
            Sightings.of(prizes, self._shift.place_table), _LONGER_LOOK, 1.0, int(periods(current.patrols).max())
        )

    @cached_property
    def _team(self) -> WalkGraph | None:
        graphs, arcs = [], 1
        for units, distance in zip(self._game.squads, self.beats.distance, strict=True):
            graph = exact_graph(self._shift.beats[units[0]], distance, _MOST_POSITIONS, self._budget.stop)
            if graph is None or (arcs := arcs * len(graph.head) ** len(units)) > _MOST_TEAM_ARCS:
                return None
            graphs.append(graph)
        return team_graph([graphs[squad] for squad in self.beats.squad])

    def _annealed(self, sightings: Sightings, count: int, effort: float, below: int | None = None) -> JointRoutes:
        for loop in self._plan:
            for squad, lap in zip(self.beats.squad.tolist(), laps_of(loop), strict=True):
                self.library.add(squad, lap)
        below = below or (self.library.longest if self.library.longest < USUAL_LENGTH else None)
        annealer = Annealer(self.library, sightings, self._plan, self._generator, effort, self._budget.stop)
        loops = [in_step(laps_of(self._plan[0]))]  # so that there is always an answer
        for turn in range(count):
            self.between_starts()
            if not self._budget.spent():
                loops += annealer.loops(turn, below)
        return valued(self._game, self.beats, sightings, loops, self.library.longest)
