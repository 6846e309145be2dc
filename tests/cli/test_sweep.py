import asyncio
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster, Worker

import patrolc
from patrolc.batch import cluster as runners
from patrolc.batch import pool
from patrolc.batch import sweep as jobs
from patrolc.batch.cluster import run_on_cluster
from patrolc.batch.sweep import plan_jobs, run_job, run_locally
from patrolc.planning import solving
from patrolc.planning.settings import Settings
from patrolc_backends.children import Child
from support import CASES, PATROLC, SITE, grid_spec, rows_of

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends signals")

BARE_SCHEDULER = """
import asyncio, sys
from distributed import Scheduler

sys.modules["patrolc"] = None

async def serve():
    async with Scheduler(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0") as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()

asyncio.run(serve())
"""


def results(path):
    return [
        {name: cell for name, cell in row.items() if name not in ("seconds", "peak_megabytes")} for row in rows_of(path)
    ]


def wait_for_rows(path, count, process):
    while not (path.exists() and len(rows_of(path)) >= count):
        assert process.poll() is None
        time.sleep(0.02)


def test_a_grid_resumes_and_a_failure_is_one_row(cli, spec_file, tmp_path):
    spec, output = spec_file(SITE.read_text()), tmp_path / "out.csv"
    command = ["sweep", spec, "--set", "guards=0..2", "--rounds", "3,4", "-o", output]
    assert cli(*command).status == 1
    rows = rows_of(output)
    assert [(row["params"], row["rounds"], row["status"]) for row in rows] == [
        (f"guards={guards}", rounds, "optimal" if guards else "failed") for guards in range(3) for rounds in "34"
    ]
    direct = patrolc.solve(patrolc.load(spec, rounds=4, params={"guards": 2}))
    assert float(rows[-1]["defender_payoff"]) == direct.defender_payoff
    assert "4 rows are already in" in cli(*command).err
    assert rows_of(output) == rows

    spec.write_text(SITE.read_text().replace("-7", "-8"))
    assert "keeping 4 rows" in cli(*command).err
    assert len(rows_of(output)) == 10


@pytest.mark.parametrize(
    "flag",
    ["--seed=0..1000000000", f"--rounds=1..{10**30}", "--set=guards=-5..1000000000", "--seed=" + "1..20000," * 9999],
    ids=["seed", "rounds", "set", "many ranges"],
)
def test_a_huge_range_names_the_limit(flag, cli):
    status, _, err = cli("sweep", SITE, flag)
    assert (status, "more than 20,000 jobs" in err) == (2, True)


def test_a_short_range_may_hold_large_numbers(cli, tmp_path):
    cli("sweep", SITE, "--rounds=3", "--seed=9999999999..10000000000", "--jobs=1", "-o", tmp_path / "out.csv")
    assert [row["seed"] for row in rows_of(tmp_path / "out.csv")] == ["9999999999", "10000000000"]


def test_another_file_is_not_overwritten(cli, spec_file):
    other = spec_file("name,salary\n", "staff.csv")
    assert (cli("sweep", SITE, "-o", other).status, other.read_text()) == (2, "name,salary\n")


@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_an_interrupted_sweep_loses_no_finished_row(stop, cli, spec_file, tmp_path):
    output, slow = tmp_path / "out.csv", spec_file(grid_spec(9, 4, 18))
    flags = ["--seed=0,1", "--jobs=1", "--time-limit=inf", "-o", output]
    with subprocess.Popen([*PATROLC, "sweep", SITE, slow, *flags]) as process:
        wait_for_rows(output, 2, process)
        process.send_signal(getattr(signal, stop))
    assert process.returncode == {"SIGINT": 130, "SIGTERM": 143, "SIGKILL": -9}[stop]
    saved = rows_of(output)
    assert [row["status"] for row in saved] == ["optimal"] * 2
    assert (cli("sweep", SITE, *flags).status, rows_of(output)) == (0, saved)


def test_a_dead_worker_fails_at_most_one_row(monkeypatch):
    workers = []
    monkeypatch.setattr(pool, "Child", lambda answer, **_: workers.append(Child(answer)) or workers[-1])
    rows = run_locally(list(plan_jobs([SITE], {}, [3, 4, 5], [Settings()])), processes=1)
    statuses = [next(rows)["status"]]
    workers[0].process.kill()
    assert statuses + [row["status"] for row in rows] == ["optimal", "failed", "optimal"]


def test_a_cluster_gives_the_local_results_though_a_worker_dies(cli, tmp_path, monkeypatch):
    """The specs have relative paths, in a folder that the workers do not start in."""
    (folder := tmp_path / "caller").mkdir()
    for name in ("plain", "two-entries", "timeout"):
        (folder / f"{name}.patrol").write_text((CASES / f"{name}.patrol").read_text())
    flags = ["plain.patrol", "two-entries.patrol", "timeout.patrol", "--backend=exact,uct", "--seed=0..2", "-o"]
    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster, Client(cluster) as client:
        victim = next(iter(client.run(os.getpid).values()))
        command = [*PATROLC, "sweep", *flags, "remote.csv", "--scheduler", cluster.scheduler_address]
        with subprocess.Popen(command, cwd=folder) as process:
            wait_for_rows(folder / "remote.csv", 1, process)
            os.kill(victim, signal.SIGKILL)
            assert len(rows_of(folder / "remote.csv")) < 18
    monkeypatch.chdir(folder)
    assert process.returncode == cli("sweep", *flags, "local.csv").status == 0
    assert results(folder / "remote.csv") == results(folder / "local.csv")


@pytest.fixture
def bare_scheduler():
    """The address of a scheduler that has neither patrolc nor workers."""
    with subprocess.Popen([sys.executable, "-c", BARE_SCHEDULER], stdout=subprocess.PIPE, text=True) as process:
        yield process.stdout.readline().strip()
        process.kill()


def test_a_sweep_says_that_it_waits_for_a_worker_and_needs_no_patrolc_on_the_scheduler(bare_scheduler, tmp_path):
    async def work_until_done(process):
        local = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
        async with Worker(bare_scheduler, nthreads=1, local_directory=str(tmp_path), **local):
            await asyncio.to_thread(process.wait)

    command = [*PATROLC, "sweep", SITE, "--rounds=3", "--scheduler", bare_scheduler, "-o", tmp_path / "out.csv"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        said = process.stderr.readline()
        asyncio.run(work_until_done(process))
    assert f"no workers; start one with: dask worker {bare_scheduler}" in said
    assert [row["status"] for row in rows_of(tmp_path / "out.csv")] == ["optimal"]


def test_a_worker_needs_the_same_version(tmp_path, monkeypatch):
    planned = list(plan_jobs([SITE], {}, [3], [Settings()]))
    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    monkeypatch.setattr(runners, "__version__", "99.0")
    with LocalCluster(n_workers=1, threads_per_worker=1, **settings) as cluster, Client(cluster) as client:
        (other,) = run_on_cluster(planned, cluster.scheduler_address)
        client.run(exec, f"import {jobs.__name__} as jobs; del jobs.run_sent_job", {})
        (older,) = run_on_cluster(planned, cluster.scheduler_address)
    assert other["status"] == older["status"] == "failed"
    assert f"has patrolc {patrolc.__version__}; install 99.0 there" in other["error"]
    assert "no patrolc, or an older one" in older["error"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells the peak")
def test_jobs_that_share_a_process_claim_no_peak_memory(monkeypatch):
    (job,) = plan_jobs([SITE], {}, [3], [Settings()])
    assert int(run_job(job)["peak_megabytes"]) > 0
    solve_game, both_running = solving.solve_game, threading.Barrier(2)

    def solve_together(*arguments):
        both_running.wait()
        return solve_game(*arguments)

    with monkeypatch.context() as patch, ThreadPoolExecutor(2) as threads:
        patch.setattr(solving, "solve_game", solve_together)
        rows = list(threads.map(run_job, [job, job]))
    assert [(row["status"], row["peak_megabytes"]) for row in rows] == [("optimal", "")] * 2
    assert int(run_job(job)["peak_megabytes"]) > 0
