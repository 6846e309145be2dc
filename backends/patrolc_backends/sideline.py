"""A second thread whose results reach the first at the same point of its work in every run.

Each message bears the sender's work so far. The first thread takes it once it has done as much itself, and waits if
the second is behind. So neither thread's speed has any say in what the other sees.
"""

import math
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from functools import partial
from typing import TypeVar

from patrolc_backends.budget import Budget
from patrolc_game import work

_Result = TypeVar("_Result")
_Item = TypeVar("_Item")
_POLL_SECONDS, _WAITING_STEP = 0.0005, 0.01
# Work is only an estimate of time. So a long run lets the second thread fall behind, and a short one hears it at once.
_PROMPT_SECONDS, _LAG = 2.0, 0.25


class _EndedError(Exception):
    """The first thread has left."""


class Sideline:
    def __init__(self, first: Budget) -> None:
        self.budget = first.twin()
        self._first, self._first_start = first, work.done()
        self._messages: deque[tuple[float, Callable[[], object]]] = deque()
        self._meter = work.new_meter()
        self._has_ended = self._has_said_goodbye = self._is_held_back = False
        self._fault: BaseException | None = None

    def post(self, action: Callable[[], object]) -> None:
        """Has the first thread do this."""
        self._messages.append((self._stamp, action))

    def ask(self, question: Callable[[], _Result]) -> _Result:
        """Has the first thread work this out, and waits for it."""
        answer: Future[tuple[_Result, float]] = Future()
        self.post(lambda: answer.set_result((question(), self._horizon)))
        while not answer.done():
            if self.budget.stop[0]:
                raise _EndedError
            time.sleep(_POLL_SECONDS)
        result, horizon = answer.result()
        work.charge(seconds=max(0.0, horizon - self._stamp))
        return result

    def hold_back(self) -> None:
        """The second thread has begun to steer by the wall clock, so what it finds now counts only if time runs out."""
        self._is_held_back = True

    def catch_up(self) -> None:
        """For the first thread, between its steps."""
        self._deliver(self._horizon)

    def wait(self) -> None:
        """For the first thread, when it has nothing left to do."""
        while not self._has_said_goodbye and not self._first.spent():
            work.charge(seconds=_WAITING_STEP)
            self.catch_up()
            if self._is_held_back:
                time.sleep(_WAITING_STEP)

    @property
    def _stamp(self) -> float:
        return math.inf if self._is_held_back else float(self._meter[work.DONE])

    @property
    def _horizon(self) -> float:
        done = work.done() - self._first_start
        return done - _LAG * max(0.0, done - _PROMPT_SECONDS)

    def _deliver(self, horizon: float) -> None:
        while not self._first.stop[0]:
            is_past = self._has_ended or self._stamp > horizon
            if self._messages and self._messages[0][0] <= horizon:
                self._messages.popleft()[1]()
            elif is_past:
                return
            else:
                self._first.watch_clock()
                time.sleep(_POLL_SECONDS)

    def _run(self, job: Callable[["Sideline"], None]) -> None:
        try:
            with work.metered_by(self._meter), self.budget.limiting_searches(), suppress(_EndedError):
                self.budget.adopt()
                job(self)
        except BaseException as error:
            self._fault = error
            self._first.end()
        finally:
            self.post(partial(setattr, self, "_has_said_goodbye", True))
            self._has_ended = True


@contextmanager
def sideline(first: Budget, job: Callable[[Sideline], None], is_done: Callable[[], bool]) -> Iterator[Sideline]:
    """Runs the job meanwhile. If the run is cut short before it `is_done`, what is still on its way counts too."""
    line = Sideline(first)
    thread = threading.Thread(target=line._run, args=(job,), name="sideline", daemon=True)
    try:
        with first.holding(line.budget):
            thread.start()
            yield line
            if first.ends_by_work and first.spent():
                line._deliver(sys.float_info.max)  # the job has the same share, and soon ends too
    finally:
        thread.join()
        if line._fault:
            raise line._fault
        if first.stop[0] and not is_done():
            for _, action in line._messages:
                action()


def side_by_side(pool: Executor, job: Callable[[_Item], _Result], items: list[_Item]) -> list[_Result]:
    """Charges this thread for the longest of the jobs."""
    results, costs = zip(*pool.map(partial(work.measured, job), items), strict=True) if items else ((), (0.0,))
    work.charge(seconds=max(costs))
    return list(results)
