"""When a solver must stop."""

import copy
import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from patrolc_game.jit.kernels import COMPILE_CLOCK


class Budget:
    """Kernels cannot see the clock or Ctrl-C, so whoever watches the run calls `spent` or `end` for them."""

    def __init__(self, seconds: float | None = None) -> None:
        self.seconds = self._whole = math.inf if seconds is None else seconds
        self.stop = np.zeros(1, np.bool_)
        self._start = COMPILE_CLOCK.working_time()
        self._stages: list[Budget] = []

    @property
    def elapsed(self) -> float:
        return COMPILE_CLOCK.working_time() - self._start

    @property
    def remaining(self) -> float:
        return 0.0 if self.stop[0] else max(0.0, self.seconds - self.elapsed)

    def spent(self) -> bool:
        if self.elapsed >= self._whole:
            self.end()
        for stage in self._stages.copy():
            stage.spent()
        return bool(self.stop[0]) or self.elapsed >= self.seconds

    def part(self, share: float) -> "Budget":
        """Spent after a share of the time limit, without ending the whole."""
        part = copy.copy(self)
        part.seconds *= share
        return part

    @contextmanager
    def stage(self, share: float = 1.0, most_seconds: float = math.inf) -> Iterator["Budget"]:
        """A share of the time that is left, with a clock of its own. It ends with the whole, or alone."""
        stage = Budget(min(share * self.remaining, most_seconds))
        self._stages.append(stage)
        stage.stop[0] = self.spent()
        try:
            yield stage
        finally:
            stage.end()
            self._stages.remove(stage)

    def end(self) -> None:
        self.stop[0] = True
        for stage in self._stages.copy():
            stage.end()
