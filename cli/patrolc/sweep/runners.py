"""Runs jobs, and gives each row as it finishes."""

import multiprocessing
import os
import re
import signal
import threading
from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess

from patrolc.sweep.jobs import Job, Row, run_job
from patrolc_spec.errors import UsageError

_CONNECT_SECONDS = 10


def run_locally(jobs: Sequence[Job], processes: int) -> Generator[Row, None, None]:
    """Not a standard pool: there, one dead worker fails every job, and a running job cannot be ended."""
    waiting = list(reversed(jobs))
    workers: dict[Connection, BaseProcess] = {}
    running: dict[Connection, Job] = {}
    try:
        while waiting or running:
            while waiting and len(running) < processes:
                pipe = next((pipe for pipe in workers if pipe not in running), None) or _start_worker(workers)
                running[pipe] = waiting.pop()
                with suppress(OSError):  # a dead worker shows when its answer is read
                    pipe.send(running[pipe])
            ready = wait(list(running))
            for pipe in [pipe for pipe in running if pipe in ready]:
                job = running.pop(pipe)
                try:
                    row = pipe.recv()
                except (EOFError, OSError):
                    workers.pop(pipe).join()
                    row = job.failed("its process died, perhaps for lack of memory")
                yield row
    finally:
        for worker in workers.values():
            worker.kill()
            worker.join()


def run_on_cluster(jobs: Sequence[Job], scheduler: str) -> Generator[Row, None, None]:
    """Dask gives a dead worker's jobs to another."""
    try:
        import distributed
    except ImportError:
        raise UsageError('--scheduler needs the cluster extra: pip install ".[cluster]" in the checkout') from None
    if not re.fullmatch(r"(\w+://)?\S+:\d{1,5}", scheduler):
        raise UsageError(f"--scheduler needs an address such as tcp://127.0.0.1:8786, not {scheduler}")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        futures = {client.submit(run_job, job, pure=False): job for job in jobs}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                row = future.result()
            except Exception as error:
                row = futures[future].failed(f"the cluster could not run it: {type(error).__name__}: {error}")
            # Otherwise a worker's death would have its finished jobs solved again.
            future.release()
            yield row


def _start_worker(workers: dict[Connection, BaseProcess]) -> Connection:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    workers[ours] = context.Process(target=_work, args=(theirs,), daemon=True)
    workers[ours].start()
    theirs.close()
    return ours


def _work(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(run_job(pipe.recv()))


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
