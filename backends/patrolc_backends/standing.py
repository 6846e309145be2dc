"""What a run has so far: the best plan that the referee has scored, and the best proved bound."""

import math
import threading
from collections.abc import Callable

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_compiler.ir import DEFENDER, Game, Ints, Strategy
from patrolc_compiler.referee import Referee, UnscoredError


def proof_tolerance(game: Game) -> float:
    """A plan this close to the bound is optimal."""
    return 1e-7 * float(game.scales[DEFENDER])


class Standing:
    """It starts with a plan, so a run that is stopped at any moment has one to give."""

    def __init__(
        self,
        game: Game,
        budget: Budget,
        robust: float | None = None,
        enough: Callable[[float, float], bool] = lambda value, bound: False,
    ) -> None:
        """The budget ends early at a proof, or when the value and the bound are `enough`."""
        self._enough = enough
        self._lock = threading.Lock()
        self.game = game
        self.budget = budget
        self.robust = robust
        self.tolerance = proof_tolerance(game)
        self.bound = math.inf
        self.strategy = Strategy(np.ones(1), first_joint_route(game)[None])
        self.verdict = Referee(game, self.strategy).verdict(robust)

    @property
    def value(self) -> float:
        return self.verdict.value

    @property
    def is_optimal(self) -> bool:
        return self.bound - self.value <= self.tolerance

    def offer(self, strategy: Strategy, margin: float = 0.0, referee: Referee | None = None) -> bool:
        """Keeps the plan if the referee scores it above the best so far by more than `margin`."""
        referee = referee or Referee(self.game, strategy, self.budget.stop)
        try:
            value = referee.best.defender if self.robust is None else referee.guarantee(self.robust)
            if value <= self.value + margin:
                return False
            verdict = referee.verdict(self.robust)
        except UnscoredError:
            return False
        with self._lock:
            if value <= self.value + margin:
                return False
            self.verdict, self.strategy = verdict, strategy
        self._end_if_done()
        return True

    def tighten(self, bound: float) -> None:
        with self._lock:
            self.bound = min(self.bound, bound)
        self._end_if_done()

    def _end_if_done(self) -> None:
        if self.is_optimal or self._enough(self.value, self.bound):
            self.budget.end()


def first_joint_route(game: Game) -> Ints:
    """Each unit takes its first move every time, which is to wait where it can."""
    paths = np.zeros((len(game.units), game.depth), np.int32)
    for unit, dag in enumerate(game.units):
        for layer in range(1, game.depth):
            paths[unit, layer] = dag.children(paths[unit, layer - 1])[0]
    return np.array([dag.place[path] for dag, path in zip(game.units, paths, strict=True)])
