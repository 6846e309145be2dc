import multiprocessing
import os
import signal
import subprocess
import time

import pytest
from distributed import Client, LocalCluster

import patrolc
from patrolc.settings import Settings
from patrolc.sweep.jobs import plan_jobs
from patrolc.sweep.runners import run_locally
from support import CASES, PATROLC, SITE, grid_spec, rows_of

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends signals")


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


def test_another_file_is_not_overwritten(cli, spec_file):
    other = spec_file("name,salary\n", "staff.csv")
    assert (cli("sweep", SITE, "-o", other).status, other.read_text()) == (2, "name,salary\n")


@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_an_interrupted_sweep_loses_no_finished_row(stop, cli, spec_file, tmp_path):
    output, slow = tmp_path / "out.csv", spec_file(grid_spec(9, 4, 18))
    flags = ["--seed=0,1", "--jobs=1", "--time-limit=inf", "-o", output]
    with subprocess.Popen([*PATROLC, "sweep", SITE, slow, *flags]) as process:
        wait_for_rows(output, 2, process)
        process.send_signal(getattr(signal, stop))
    assert process.returncode == (130 if stop == "SIGINT" else -9)
    saved = rows_of(output)
    assert [row["status"] for row in saved] == ["optimal"] * 2
    assert (cli("sweep", SITE, *flags).status, rows_of(output)) == (0, saved)


def test_a_dead_worker_fails_at_most_one_row():
    before = set(multiprocessing.active_children())
    rows = run_locally(list(plan_jobs([SITE], {}, [3, 4, 5], [Settings()])), processes=1)
    statuses = [next(rows)["status"]]
    (worker,) = set(multiprocessing.active_children()) - before
    worker.kill()
    assert statuses + [row["status"] for row in rows] == ["optimal", "failed", "optimal"]


def test_a_cluster_gives_the_local_results_though_a_worker_dies(cli, tmp_path, monkeypatch):
    """The specs have relative paths, in a folder that the workers do not start in."""
    (folder := tmp_path / "caller").mkdir()
    for name in ("plain", "two-guards", "timeout"):
        (folder / f"{name}.patrol").write_text((CASES / f"{name}.patrol").read_text())
    flags = ["plain.patrol", "two-guards.patrol", "timeout.patrol", "--backend=exact,uct", "--seed=0..2", "-o"]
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
