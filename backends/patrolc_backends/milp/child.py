"""The parent's side of the solver process."""

import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Self

from patrolc_backends.budget import Budget
from patrolc_backends.children import Child, ChildDiedError
from patrolc_backends.milp.worker import Reply, Request, answer

_POLL_SECONDS = 0.02  # soon enough for Ctrl-C to feel immediate


class SolverProcess:
    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._waiter = ThreadPoolExecutor(1)
        self._start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._child.close()
        self._waiter.shutdown()
        self._noise.close()

    def ask(self, request: Request) -> Reply | None:
        """None if the budget ends first. After a crash, a new process takes the next request."""
        pending = self._waiter.submit(self._child.ask, request)
        while not wait([pending], _POLL_SECONDS).done:
            if self._budget.spent():
                return None
        try:
            reply: Reply = pending.result()
        except ChildDiedError:
            self._child.close()
            with self._noise:
                self._noise.seek(0)
                last_words = "".join(self._noise.read().decode(errors="replace").strip().splitlines()[-1:])
            reason = last_words or f"exit status {self._child.process.returncode}"
            reply = Reply("failed", fault=f"the {request.solver} solver crashed ({reason})")
            self._start()
        return reply

    def _start(self) -> None:
        self._noise = tempfile.TemporaryFile()  # noqa: SIM115 - closed with its process
        # In a session of its own, or on Windows a process group, Ctrl-C cannot reach a solver's own handler.
        group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        self._child = Child(answer, stderr=self._noise, start_new_session=True, creationflags=group)
