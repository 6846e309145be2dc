"""Mixed-UCT with an LP on top. Every joint route still comes from a tree; the LP sets the probabilities.

A short run of the paper's loop on each core gives the first routes. After that the evader's mix is the
LP's dual, which plays the part of the paper's history, and fresh trees are grown against it.
"""

import math
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from patrolc_backends.column_generation.branching import guess_best_plan
from patrolc_backends.column_generation.descent import Descent
from patrolc_backends.column_generation.generation import MOST_LP_ROUTES, ColumnGeneration, Pricer, too_slow
from patrolc_backends.column_generation.master import MasterSolution
from patrolc_backends.column_generation.objective import objectives
from patrolc_backends.column_generation.pricing import joined, rerouted
from patrolc_backends.incumbent import Incumbent, Task
from patrolc_backends.sideline import side_by_side
from patrolc_backends.uct.mixed import MixedUct
from patrolc_backends.uct.route_search import search_route
from patrolc_backends.uct.tree import NODE_BYTES, Tree, UctSettings
from patrolc_game import work
from patrolc_game.ir import DEFENDER, Game, Ints, Shift
from patrolc_game.plans.mix import Strategy
from patrolc_game.referee.protocol import UnscoredError
from patrolc_game.search.defender import JointRoutes, Prizes, unclaimed, with_unit
from patrolc_game.search.problem import PathProblem

_CUTS = (0.05, 0.01)  # the paper's filter, and a looser one that gives the LP more to choose from
_OPENING_SHARE = 0.1  # of the time limit, for the paper's loop
_HOLDING_SHARE = 0.5  # for holding down the evader's best payoff
_QUICK_SHARE = 0.05
_QUICK_LOOK = 10  # times fewer simulations; many rough routes help the LP more than a few fine ones
_DEEPEST_OPENING = 12  # layers; on longer raids no route of the paper's loop survives
_NEW_UNITS = 1000.0  # there is no proof to end the run, so it is repeated only where the LP lacked digits


def tuned_defaults(game: Game) -> UctSettings:
    """The paper's C is about twice the span of its payoffs."""
    span = float(np.ptp(game.outcomes[:, DEFENDER]))
    return UctSettings(exploration=2 * span or 1.0, simulations=200, iterations=300)


def run(task: Task) -> None:
    incumbent, workers = task.incumbent, task.workers
    settings = tuned_defaults(incumbent.game).changed(task.uct_parameters)
    seeds = np.random.SeedSequence(task.seed).generate_state(workers).tolist()
    settings = replace(settings, memory=max(1, settings.memory // workers))
    with ThreadPoolExecutor(workers) as pool, suppress(UnscoredError):
        strategies: list[Strategy] = []
        if isinstance(incumbent.game, Shift):
            from patrolc_backends.uct.shifts import opened  # a raid need not wait for its kernels

            pricer: Pricer = opened(incumbent, settings, seeds, pool)
        else:
            pricer = _TreePricer(incumbent, settings, seeds, pool)
            # The paper's loop knows only certain catches of one evader, on a unit's own place.
            openers = seeds if incumbent.game.watch is None and incumbent.game.depth <= _DEEPEST_OPENING else []
            for own in side_by_side(pool, partial(_opening, incumbent, settings), openers):
                strategies += own
        for strategy in strategies:
            incumbent.offer(strategy)
        for objective in objectives(incumbent, _NEW_UNITS):
            generation = ColumnGeneration(incumbent, pricer, objective)
            for strategy in strategies:
                generation.master.add_routes(strategy.patrols)
            _reweigh(generation)


def _opening(incumbent: Incumbent, settings: UctSettings, seed: int) -> list[Strategy]:
    best: list[Strategy] = []
    with incumbent.budget.stage(_OPENING_SHARE) as budget:
        search = MixedUct(incumbent.game, settings, budget, seed, jointly=False)
        best = list(search.improvements())[-1:]
    return best + [search.strategy(cut).merged() for cut in _CUTS if best]


def _reweigh(generation: ColumnGeneration) -> None:
    game, budget = generation.game, generation.incumbent.budget
    can_descend = len(game.shares) == 1 and not isinstance(game, Shift)

    def has_outgrown(solution: MasterSolution) -> bool:
        """A sizeable LP that is not quick will not finish in time, and its unfinished plans are poor."""
        is_quick = budget.worked < _QUICK_SHARE * budget.planned
        return can_descend and len(solution.strategy) > (MOST_LP_ROUTES if is_quick else MOST_LP_ROUTES // 2)

    is_late = too_slow(budget, _HOLDING_SHARE * budget.planned)
    if not (held := generation.converge(None, lambda own: has_outgrown(own) or is_late(own)).solution):
        return
    if has_outgrown(held):
        with ThreadPoolExecutor(1) as referee:
            descent = Descent(generation.incumbent, generation.objective, generation.pricer, referee)
            descent.take_over(generation.master)
            descent.run()
    else:
        generation.converge(None, growth=0)
        guess_best_plan(generation, held)


class _TreePricer:
    def __init__(self, incumbent: Incumbent, settings: UctSettings, seeds: list[int], pool: Executor) -> None:
        self._game, self._budget, self._settings, self._pool = incumbent.game, incumbent.budget, settings, pool
        self._generators = [np.random.default_rng([seed, 1]) for seed in seeds]
        self._most_moves = [int(np.diff(dag.child_start).max()) for dag in self._game.units]

    def heuristic(self, prizes: Prizes, current: Strategy | None, count: int) -> JointRoutes:
        # The larger the plan, the finer the differences that a new route must exploit.
        effort = max(1.0, len(current) / MOST_LP_ROUTES) ** 2 if current else 1.0
        simulations = math.ceil(effort * self._settings.simulations / _QUICK_LOOK)
        return self._on_every_core(prizes, current, count // len(self._generators), simulations)

    def exact(self, prizes: Prizes, floor: float) -> tuple[JointRoutes, float]:
        """A longer look, which is still no proof."""
        return self._on_every_core(prizes, None, 0, 10 * self._settings.simulations), math.inf

    def _on_every_core(self, prizes: Prizes, current: Strategy | None, count: int, simulations: int) -> JointRoutes:
        def search(generator: np.random.Generator) -> JointRoutes:
            def reroute(joint_route: Ints, unit: int, answers: int) -> JointRoutes:
                return self._grow_tree(prizes, joint_route, unit, answers, simulations, generator)

            return rerouted(self._game, reroute, current, count, generator)

        return joined(side_by_side(self._pool, search, self._generators))

    def _grow_tree(
        self,
        prizes: Prizes,
        joint_route: Ints,
        unit: int,
        answers: int,
        simulations: int,
        generator: np.random.Generator,
    ) -> JointRoutes:
        dag, depth = self._game.units[unit], self._game.depth
        meetings, gain, claimed = unclaimed(prizes, joint_route, unit)
        nodes = min(simulations * depth * self._most_moves[unit] + 1, self._settings.memory * 1_000_000 // NODE_BYTES)
        tree = Tree.empty(nodes, generator.integers(2**64, size=1, dtype=np.uint64))
        paths, values = np.zeros((answers, depth), np.int32), np.full(answers, -np.inf)
        problem = PathProblem(dag, np.ones(len(dag.place), np.bool_), meetings, gain, gain)
        search_route(tree, problem, 1 if self._budget.spent() else simulations, paths, values)
        work.charge(steps=simulations * depth * depth * 8, calls=15)
        played = values > -np.inf
        return with_unit(joint_route, unit, dag.place[paths[played]], values[played] + claimed)
