import errno
import os
from itertools import product
from pathlib import Path

import pytest
from rich.cells import cell_len

from patrolc.batch.sweep import FIGURES, run_job
from patrolc.commands import sweep
from patrolc.views.terminal.sweep import table_lines
from support import SITE, rows_of


def row(**cells):
    identity = {"spec": "site.patrol", "params": "", "rounds": "6", "backend": "exact", "seed": "0"}
    return identity | {"status": "optimal"} | dict.fromkeys(FIGURES, "-1.5") | cells


def test_a_plain_sweep_is_one_table():
    assert list(table_lines([row(params="guards=1 loss=1 / 2"), row(params="guards=2 loss=1 / 2")])) == [
        "spec site.patrol, loss 1 / 2, rounds 6, backend exact, seed 0",
        "",
        "guards  status   defender  guarantee  bound  worst tie  evader  seconds",
        "-----------------------------------------------------------------------",
        "     1  optimal      -1.5       -1.5   -1.5       -1.5    -1.5    -1.50",
        "     2  optimal      -1.5       -1.5   -1.5       -1.5    -1.5    -1.50",
    ]


@pytest.mark.parametrize("name", ["depot", "the-north-warehouse-after-the-rebuilding", "倉庫" * 50])
def test_a_wide_sweep_fits_and_loses_nothing(name):
    rows = [
        row(
            spec=f"/srv/{'security/' * 12}{name}-{side}/site.patrol",
            params=f"guards={guards} value_of_the_vault={guards}000000 seed=7",
            backend=backend,
            **dict.fromkeys(FIGURES[:-1], f"-{guards}2345678.9"),
        )
        for side, guards, backend in product(("east", "west"), (1, 2), ("exact", "bc2015"))
    ]
    error = "its process died, " * 9 + "for lack of memory"
    rows[-1] |= {"status": "failed", "error": error}
    lines = list(table_lines(rows))
    assert max(map(cell_len, lines)) <= 80
    text = "".join("".join(lines).split())
    assert (text.count(f"{name}-west/site.patrol") >= 4, text.count("-22,345,679")) == (True, 20)
    for part in ("value_of_the_vault", "2000000", "bc2015", "failed[1]", "[1]" + error.replace(" ", "")):
        assert part in text


@pytest.fixture
def solved(monkeypatch):
    """The jobs that were run, in this process."""
    jobs = []

    def run_here(pending, _):
        for job in pending:
            jobs.append(job)
            yield run_job(job)

    monkeypatch.setattr(sweep, "run_locally", run_here)
    return jobs


def hold_open(monkeypatch, path, attempts):
    """As Excel does on Windows, for so many attempts to replace the file."""
    replace, refusals = Path.replace, iter(range(attempts))

    def guarded(draft, target):
        if target.name == path.name and next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", guarded)


def test_rows_wait_while_the_file_is_open_elsewhere(cli, solved, tmp_path, monkeypatch):
    output = tmp_path / "out.csv"
    cli("sweep", SITE, "--rounds=2", "-o", output)
    hold_open(monkeypatch, output, attempts=3)
    status, out, message = cli("sweep", SITE, "--rounds=2..4", "-o", output)
    assert (status, out.count("optimal"), message.count("warning"), len(rows_of(output))) == (2, 3, 1, 1)
    assert "Excel" in message
    assert len(rows_of(tmp_path / "out.csv.pending")) == 2

    assert cli("sweep", SITE, "--rounds=2..4", "-o", output).status == 0
    assert ([row["rounds"] for row in rows_of(output)], len(solved)) == (["2", "3", "4"], 3)
    assert list(tmp_path.iterdir()) == [output]


def test_closing_the_file_in_time_is_enough(cli, solved, tmp_path, monkeypatch):
    output = tmp_path / "out.csv"
    hold_open(monkeypatch, output, attempts=1)
    assert cli("sweep", SITE, "--rounds=2,3", "-o", output).status == 0
    assert (len(rows_of(output)), list(tmp_path.iterdir())) == (2, [output])


def test_a_finished_row_is_shown_though_the_disk_is_full(cli, solved, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    status, out, message = cli("sweep", SITE, "--rounds=2", "-o", tmp_path / "out.csv")
    assert (status, "optimal" in out, "No space" in message) == (2, True, True)
