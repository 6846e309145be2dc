"""Runs a sweep's jobs on a Dask cluster."""

import logging
import pickle
import re
import sys
from collections.abc import Generator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from patrolc import __version__
from patrolc.batch.sweep import Job, Row, run_sent_job
from patrolc_spec.errors import UsageError

_CONNECT_SECONDS = 10
_POLL_SECONDS = 1.0


def run_on_cluster(jobs: Sequence[Job], scheduler: str) -> Generator[Row, None, None]:
    """Dask gives a dead worker's jobs to another."""
    try:
        import distributed
    except ImportError:
        raise UsageError('--scheduler needs the cluster extra: pip install ".[cluster]" in the checkout') from None
    if not re.fullmatch(r"(\w+://)?\S+:\d{1,5}", scheduler):
        raise UsageError(f"--scheduler needs an address such as tcp://127.0.0.1:8786, not {scheduler}")
    # It logs a traceback when the scheduler goes away, which the rows say more briefly.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UsageError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        futures = {client.submit(pickle.loads, pickle.dumps(_Parcel(job)), pure=False): job for job in jobs}
        finished: SimpleQueue[Any] = SimpleQueue()
        for future in futures:
            future.add_done_callback(finished.put)
        for _ in futures:
            future = _next_finished(finished, client, scheduler)
            try:
                row = future.result()
            except (ImportError, AttributeError) as error:
                row = futures[future].failed(f"a worker has no patrolc, or an older one; install this one ({error})")
            except Exception as error:
                row = futures[future].failed(f"the cluster could not run it: {type(error).__name__}: {error}")
            # Otherwise a worker's death would have its finished jobs solved again.
            future.release()
            yield row


class _Parcel:
    """Unpickling it runs the job. The scheduler unpickles every task, so it gets only bytes and needs no patrolc."""

    def __init__(self, job: Job) -> None:
        self._job = job

    def __reduce__(self) -> tuple[object, ...]:
        return run_sent_job, (__version__, pickle.dumps(self._job))


def _next_finished(finished: SimpleQueue[Any], client: Any, scheduler: str) -> Any:
    """A cluster without workers may yet grow, so that is said and waited out."""
    has_said = False
    while True:
        with suppress(Empty):
            return finished.get(timeout=_POLL_SECONDS)
        if not has_said and _has_no_workers(client):
            has_said = True
            print(f"waiting: the scheduler has no workers; start one with: dask worker {scheduler}", file=sys.stderr)


def _has_no_workers(client: Any) -> bool:
    try:
        return not client.nthreads()
    except Exception:  # the scheduler has gone, and each job will say so
        return False
