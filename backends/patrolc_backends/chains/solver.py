"""The order of work against an evader who watches. `docs/watchers.md` has the method, and why its bounds hold."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from patrolc_backends.chains.search import ChainSolver
from patrolc_backends.children import cores
from patrolc_backends.incumbent import Incumbent, Task, mix_incumbent
from patrolc_backends.threat_bound import bound_by_threat
from patrolc_game.ir import DEFENDER, EVADER, Shift, read_only
from patrolc_game.plans.chains import Chains
from patrolc_game.referee.protocol import UnscoredError

# Each step's share of the time that is left, and its most seconds.
_POSTS, _LOOPS, _WINDOWS = (0.3, 10.0), (0.35, 120.0), (0.2, 20.0)
_TRIALS_BEFORE_THE_BOUND = 60  # by then the best team's raids are those that matter
_MOST_SINGLE_LOOPS = 20


def solve_watched(run: Callable[[Task], None], proves: bool, task: Task) -> None:
    """`run` is the backend. It plans against an evader who does not watch, and the chains start from its loops."""
    incumbent: Incumbent[Chains] = task.incumbent
    game = Shift.of(incumbent.game)
    if proves:
        incumbent.tighten(game.levels[DEFENDER][-1])
    # The referee gives up when time does, and the best plan so far stands.
    with suppress(UnscoredError):
        solver = ChainSolver(incumbent, task.seed)
        with incumbent.stage(*_POSTS):
            solver.offer_posts()
        loops, least = _blind_loops(run, task)
        if proves:
            bound_by_threat(incumbent, least)
        incumbent.offer(loops)
        for entry in np.argsort(-loops.probability, kind="stable")[:_MOST_SINGLE_LOOPS].tolist():
            incumbent.offer(Chains.only(loops.teams[entry]))
        if proves:
            solver.run(loops, cores(), False, _TRIALS_BEFORE_THE_BOUND)
            with incumbent.stage(*_WINDOWS):
                solver.raise_threat(least, partial(bound_by_threat, incumbent))
        solver.run(loops, cores() if proves else task.workers, only_loops=not proves)


def _blind_loops(run: Callable[[Task], None], task: Task) -> tuple[Chains, float]:
    """Holds a blind evader as low as it can, and gives the least that he must get. One who watches gets no less."""
    game = Shift.of(task.incumbent.game)
    caught, final = (
        read_only(pairs[:, [EVADER]] * [-1.0, 1.0] + 0.0) for pairs in (game.evader.caught, game.evader.final)
    )
    zero_sum = replace(game.if_watched(False), evader=game.evader._replace(caught=caught, final=final))
    blind = mix_incumbent(zero_sum, task.incumbent.budget.twin())
    with task.incumbent.budget.holding(blind.budget), blind.stage(*_LOOPS):
        run(replace(task, incumbent=blind, literal=zero_sum))
    task.incumbent.notes += blind.notes
    return Chains.of_loops(blind.strategy), -blind.bound
