"""Shares out a run's time, so that its last plan is still scored.

It goes by the wall clock. So a run that has been hurried goes on to its limit, and only the others end before it.
"""

import math
from collections.abc import Callable, Iterator

from patrolc_backends.incumbent import Incumbent
from patrolc_game.ir import DEFENDER
from patrolc_game.plans.nights import Nights

SLOWER_TO_SCORE = 10  # a plan with twice the nights, or with dice, takes the referee about so much longer
_FIRST_TRY = 0.7


class Pace:
    def __init__(self, incumbent: Incumbent[Nights]) -> None:
        self._incumbent, self.budget = incumbent, incumbent.budget
        self.scoring_seconds = 0.0
        self.doubling_seconds = 0.0  # what twice as many whole nights are expected to need
        self.is_hurried = False  # whether the wall clock has changed what the run does

    @property
    def spare(self) -> float:
        """The seconds that are left, if the last plan is still to be scored."""
        return 0.97 * self.budget.remaining - 1.5 * self.scoring_seconds

    @property
    def loss(self) -> float:
        """Of the best plan so far, from her best outcome."""
        return float(self._incumbent.game.levels[DEFENDER][-1]) - self._incumbent.value

    @property
    def is_over(self) -> bool:
        return self.budget.spent() or not self.affords(0.0) or self.loss <= 0

    def affords(self, seconds: float) -> bool:
        """Tells whether so much time can be spared."""
        return not self.hurries_if(self.spare <= seconds)

    def hurries_if(self, is_late: bool) -> bool:
        self.is_hurried |= is_late
        return is_late

    def fill(self, improve: Callable[[], object]) -> None:
        """Spends what a hurried run has left."""
        while self.is_hurried and not self.budget.spent():
            improve()

    def offer(self, plan: Nights, simpler: Callable[[], Nights] | None = None) -> bool:
        """If the referee cannot finish the plan in most of the time that is left, it gets the simpler one."""
        began = self.budget.elapsed
        with self._incumbent.stage(_FIRST_TRY if simpler else 1.0, math.inf, is_timed=True) as stage:
            is_better, is_cut_short = self._incumbent.offer(plan), stage.spent()
        if self.hurries_if(is_cut_short) and simpler and not is_better and not self.budget.spent():
            is_better = self._incumbent.offer(simpler())
        self.scoring_seconds = self.budget.elapsed - began
        return is_better

    def steps(self, most: int, seconds: float) -> Iterator[int]:
        """Counts up to `most`, and stops early when the seconds are up."""
        deadline = self.budget.elapsed + seconds
        for step in range(most):
            if self.budget.spent() or (step and self.hurries_if(self.budget.elapsed >= deadline)):
                return
            yield step
