import os
import threading
import time

from patrolc.batch import pool
from patrolc.batch.pool import Pool
from patrolc_backends.children import Child


def test_cancelling_ends_the_run_and_its_processes(monkeypatch):
    children = []
    monkeypatch.setattr(pool, "Child", lambda answer, **_: children.append(Child(answer)) or children[-1])
    workers, finished = Pool(time.sleep, 2), []
    for key, _ in workers.run(enumerate([0, 600, 600, 600]), 4):
        finished.append(key)
        canceller = threading.Timer(0.2, workers.cancel)
        canceller.start()
    canceller.join()
    assert (finished, [child.process.poll() is None for child in children]) == ([0], [False, False])


def test_cancelling_stops_the_job_in_this_process():
    stopped = threading.Event()

    def work(_job, goes_on):
        threading.Thread(target=workers.cancel).start()
        while goes_on():
            time.sleep(0.01)
        stopped.set()

    workers = Pool(abs, 1, here=work)
    assert (list(workers.run(enumerate([1, 2]), 2)), stopped.wait(60)) == ([], True)


def test_every_job_is_answered_though_each_process_dies():
    with Pool(os._exit, 2) as workers:
        assert dict(workers.run(enumerate([1, 1, 1]), 3)) == {0: None, 1: None, 2: None}
