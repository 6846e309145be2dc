"""A pool of worker processes. In a standard one, a dead worker fails every job, and a running job cannot be ended."""

import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, Generic, Self, TypeVar

from patrolc_backends.children import Child, ChildDiedError

_Key = TypeVar("_Key")
_Job = TypeVar("_Job")
_Result = TypeVar("_Result")

_TICK_SECONDS = 0.05  # on Windows, Ctrl-C cannot end an endless wait
_SECONDS_ALONE = 0.3  # a process takes about a second to start, by when a small site is done
_PARTING_SECONDS = 2.0  # a search stops far sooner, but compiling a huge site cannot be stopped


class Pool(Generic[_Key, _Job, _Result]):
    """Has `size` workers, whose processes call `answer`: first with any `warm_up`, and then with each job.

    With `here`, one worker is a thread that calls it with a job and a test of whether to go on. The processes then
    only help: they start late and in silence, and are done without if they fail. Otherwise a dead one is replaced.
    """

    def __init__(
        self,
        answer: Callable[[Any], _Result],
        size: int,
        here: Callable[[_Job, Callable[[], bool]], _Result] | None = None,
        warm_up: object = None,
    ) -> None:
        self.notes: list[str] = []
        self._answer, self._warm_up = answer, warm_up
        self._waiting: SimpleQueue[tuple[_Key, _Job] | None] = SimpleQueue()
        self._finished: SimpleQueue[tuple[_Key, _Result | None] | None] = SimpleQueue()  # None for a free worker
        self._processes: set[Child] = set()
        self._cancelled, self._starting = threading.Event(), threading.Lock()
        self._here = threading.Thread(target=self._work_here, args=(here,), daemon=True) if here else None
        self._free = 1 if here else 0
        self._most_processes = size - self._free
        if self._here:
            self._here.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.cancel()

    def run(
        self, jobs: Iterator[tuple[_Key, _Job]], count: int, goes_on: Callable[[], bool] = lambda: True
    ) -> Iterator[tuple[_Key, _Result | None]]:
        """Yields each result, or None if its process died. Of at most `count` jobs, each is asked for as it begins."""
        running, alone_until = 0, time.monotonic() + (_SECONDS_ALONE if self._here else 0.0)
        while goes_on() and not self._cancelled.is_set():
            while self._free and (job := next(jobs, None)):
                self._waiting.put(job)
                self._free, running, count = self._free - 1, running + 1, count - 1
            if not running and (self._free or not count):
                return
            wanted = min(self._most_processes, count if self._here else count + running)
            if count and len(self._processes) < wanted and time.monotonic() >= alone_until:
                self._start_process()
            with suppress(Empty):
                if (result := self._finished.get(timeout=_TICK_SECONDS)) is None:
                    self._free += 1
                elif not self._cancelled.is_set():
                    running -= 1
                    yield result

    def cancel(self) -> None:
        """Gives up the jobs that are running, and ends `run`. Any thread may call it."""
        with self._starting:
            self._cancelled.set()
        self._waiting.put(None)
        for process in self._processes.copy():
            self._waiting.put(None)
            process.close()
        if self._here:
            self._here.join(_PARTING_SECONDS)

    def _work_here(self, work: Callable[[_Job, Callable[[], bool]], _Result]) -> None:
        while job := self._waiting.get():
            self._finished.put((job[0], work(job[1], lambda: not self._cancelled.is_set())))
            self._finished.put(None)

    def _start_process(self) -> None:
        try:
            with self._starting:
                if not self._cancelled.is_set():
                    self._processes.add(
                        process := Child(self._answer, stderr=subprocess.DEVNULL if self._here else None)
                    )
                    threading.Thread(target=self._work_in, args=(process,), daemon=True).start()
        except OSError as error:
            if not self._here:
                raise
            self._most_processes -= 1
            self.notes.append(f"a process could not be started, so fewer cores were used: {error.strerror}")

    def _work_in(self, process: Child) -> None:
        job = None
        try:
            if self._warm_up is not None:
                process.ask(self._warm_up)
            self._finished.put(None)
            while job := self._waiting.get():
                self._finished.put((job[0], process.ask(job[1])))
                self._finished.put(None)
        except ChildDiedError:
            if not self._here:
                process.close()
                self._processes.remove(process)
            elif not self._cancelled.is_set():
                self.notes.append("a process died, perhaps for lack of memory, so fewer cores were used")
        finally:
            if job:
                self._finished.put((job[0], None))
