"""When a solver must stop, and how it shares out its effort.

The wall clock only ends a run. Stages are measured in work, so a run that ends by itself is the same every time.
"""

import copy
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from patrolc_game import work
from patrolc_game.jit.kernels import COMPILE_CLOCK
from patrolc_game.referee.protocol import UnscoredError

_LEAST_LEFT = 0.25  # of the planned work; a fast machine does all of it with time to spare
_OVERRUN = 1.5  # times a stage's work, at which a search that is under way gives up


class Budget:
    """Kernels cannot see the clock or Ctrl-C, so whoever watches the run calls `spent` or `end` for them."""

    def __init__(self, seconds: float | None = None, planned: float | None = None, is_timed: bool = False) -> None:
        """`planned` is the work that its stages share. If it `is_timed` they share its seconds, and runs may differ."""
        self.seconds = self._whole = math.inf if seconds is None else seconds
        self.planned = self.seconds if planned is None else planned
        self.is_timed, self.stop = is_timed, np.zeros(1, np.bool_)
        self._most_work = math.inf
        self._start = COMPILE_CLOCK.working_time()
        self._stages: list[Budget] = []
        self.adopt()

    def adopt(self) -> None:
        """From now on it counts this thread's work."""
        self._meter, self._first_work = work.meter(), work.done()

    @property
    def elapsed(self) -> float:
        return COMPILE_CLOCK.working_time() - self._start

    @property
    def remaining(self) -> float:
        return 0.0 if self.stop[0] else max(0.0, self.seconds - self.elapsed)

    @property
    def worked(self) -> float:
        """How far it is on the way to `planned`."""
        return self.elapsed if self.is_timed else float(self._meter[work.DONE]) - self._first_work

    @property
    def ends_by_work(self) -> bool:
        return math.isfinite(self._most_work)

    @property
    def _left(self) -> float:
        return max(self.planned - self.worked, 0.0 if self.ends_by_work else _LEAST_LEFT * self.planned)

    def spent(self) -> bool:
        work.charge(calls=1)  # so that a stage ends even if nothing else in it is charged for
        self.watch_clock()
        return bool(self.stop[0]) or self.elapsed >= self.seconds or self.worked >= self._most_work

    def part(self, share: float) -> "Budget":
        """Spent after a share of what is planned, without ending the whole."""
        part = copy.copy(self)
        part.planned = part._most_work = share * self.planned
        return part

    @contextmanager
    def stage(self, share: float = 1.0, most_seconds: float = math.inf, is_timed: bool = False) -> Iterator["Budget"]:
        """A share of what is left. It ends with the whole, or alone; also if the referee gives up."""
        if is_timed or self.is_timed:
            stage = Budget(min(share * self.remaining, most_seconds), is_timed=True)
        else:
            stage = Budget(self.remaining, min(share * self._left, most_seconds))
            stage._most_work = stage.planned
        with self.holding(stage), stage.limiting_searches():
            yield stage

    def twin(self) -> "Budget":
        """Gives another thread as much as is left of this one."""
        twin = Budget(self.remaining, self._left, self.is_timed)
        twin._most_work = twin.planned if self.ends_by_work else math.inf
        return twin

    @contextmanager
    def limiting_searches(self) -> Iterator[None]:
        with work.at_most(_OVERRUN * self._most_work), suppress(UnscoredError):
            yield

    @contextmanager
    def holding(self, other: "Budget") -> Iterator[None]:
        """Meanwhile the other ends when this one does, and afterwards in any case."""
        self._stages.append(other)
        if self.spent():
            other.end()
        try:
            yield
        finally:
            other.end()
            self._stages.remove(other)

    def end(self) -> None:
        self.stop[0] = True
        for stage in self._stages.copy():
            stage.end()

    def watch_clock(self) -> None:
        if self.elapsed >= self._whole:
            self.end()
        for stage in self._stages.copy():
            stage.watch_clock()
