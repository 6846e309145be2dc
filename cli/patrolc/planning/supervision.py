"""Runs a solver in a thread, so that this one stays free for the clock, Ctrl-C and the progress display."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from patrolc_backends.budget import Budget

_Result = TypeVar("_Result")
_TICK_SECONDS = 0.05  # how late the time limit and Ctrl-C can be noticed


def supervised(
    work: Callable[[], _Result], budget: Budget, on_tick: Callable[[], None], waits: bool = True
) -> tuple[_Result, bool]:
    """The result, and whether Ctrl-C ended the budget. A second Ctrl-C does not wait for the result."""
    outcome: Future[_Result] = Future()

    def run() -> None:
        try:
            budget.adopt()
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    interrupted = False
    while True:
        try:
            if wait([outcome], _TICK_SECONDS).done:
                return outcome.result(), interrupted
            budget.watch_clock()
            on_tick()
        except KeyboardInterrupt:
            budget.end()
            if interrupted or not waits:
                raise
            interrupted = True
