"""Runs trials in this process and, once there is enough to do, in others.

Much of a solve is Python, so threads alone would not fill the cores.
"""

import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Generic, TypeVar

from patrolc.advice.trials import Outcome, Trial, run_trial
from patrolc.sweep.jobs import one_line, warm_up
from patrolc_backends.children import Child, ChildDiedError

Key = TypeVar("Key")
_TICK_SECONDS = 0.05
_SECONDS_ALONE = 0.3  # a process takes about a second to start, by when a small site is done
_PARTING_SECONDS = 2.0  # a search stops far sooner, but compiling a huge site cannot be stopped


class Workers(Generic[Key]):
    def __init__(self, count: int, is_shift: bool) -> None:
        self.notes: list[str] = []
        self._unstarted, self._is_shift = count - 1, is_shift
        self._waiting: SimpleQueue[tuple[Key, Trial] | None] = SimpleQueue()
        self._finished: SimpleQueue[tuple[Key, Outcome | str] | None] = SimpleQueue()  # None for a worker that is free
        self._free = 1
        self._processes: list[Child] = []
        self._closed = threading.Event()
        self._here = threading.Thread(target=self._work_here, daemon=True)
        self._here.start()

    def run(
        self, trials: Iterator[tuple[Key, Trial]], count: int, goes_on: Callable[[], bool]
    ) -> Iterator[tuple[Key, Outcome | str]]:
        """Each outcome as it comes, or why there is none. Of about `count` trials, each is asked for as it begins."""
        start, running = time.monotonic(), 0
        while goes_on():
            while self._free and (trial := next(trials, None)):
                self._waiting.put(trial)
                self._free, running, count = self._free - 1, running + 1, count - 1
            if self._free and not running:
                return
            while self._unstarted and len(self._processes) < count and time.monotonic() - start > _SECONDS_ALONE:
                self._start_process()
            with suppress(Empty):
                if (result := self._finished.get(timeout=_TICK_SECONDS)) is None:
                    self._free += 1
                else:
                    running -= 1
                    yield result

    def close(self) -> None:
        """Gives up the trials that are running."""
        self._closed.set()
        for _ in range(len(self._processes) + 1):
            self._waiting.put(None)
        for process in self._processes:
            process.close()
        self._here.join(_PARTING_SECONDS)

    def _work_here(self) -> None:
        while waiting := self._waiting.get():
            self._finished.put((waiting[0], _attempt(waiting[1], lambda: not self._closed.is_set())))
            self._finished.put(None)

    def _start_process(self) -> None:
        self._unstarted -= 1
        try:
            process = Child(_answer, stderr=subprocess.DEVNULL)
        except OSError as error:
            self.notes.append(f"a process could not be started, so fewer cores were used: {error.strerror}")
        else:
            self._processes.append(process)
            threading.Thread(target=self._work_in, args=(process,), daemon=True).start()

    def _work_in(self, process: Child) -> None:
        waiting = None
        try:
            process.ask(self._is_shift)
            self._finished.put(None)
            while waiting := self._waiting.get():
                self._finished.put((waiting[0], process.ask(waiting[1])))
                self._finished.put(None)
        except ChildDiedError:
            if not self._closed.is_set():
                self.notes.append("a process died, perhaps for lack of memory, so fewer cores were used")
            if waiting:
                self._finished.put((waiting[0], "its process died, perhaps for lack of memory; use fewer jobs"))


def _attempt(trial: Trial, goes_on: Callable[[], bool] = lambda: True) -> Outcome | str:
    try:
        return run_trial(trial, goes_on)[0]
    except Exception as error:  # whatever one trial does, the others go on
        return one_line(error)


def _answer(question: Trial | bool) -> Outcome | str:
    """Runs in a worker's process, which is first told whether the game is a shift, and then given trials."""
    if isinstance(question, bool):
        warm_up("exact", "tuned", question, has_chances=True)
        return "ready"
    return _attempt(question)
