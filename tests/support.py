"""Paths and small helpers for the tests."""

import csv
import os
import sys
from itertools import count
from pathlib import Path

from patrolc_backends.budget import Budget
from patrolc_compiler.checks.pipeline import Overrides, check_file

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = ROOT / "tests" / "data" / "samples"
CASES = ROOT / "tests" / "data" / "cases"
NIGHTS = ROOT / "tests" / "data" / "nights"
SITE = ROOT / "examples" / "site.patrol"
PATROLC = [sys.executable, "-m", "patrolc"]


class Countdown(Budget):
    """Runs out after it has been asked so many times, which stops a run at the same point on any machine."""

    def __init__(self, looks):
        super().__init__()
        self._looks = count(looks, -1)

    def spent(self):
        if next(self._looks) <= 0:
            self.end()
        return super().spent()


def seeds(total):
    """For a slow property test: all of them under `make test-all`, and otherwise the first third."""
    return range(total if os.environ.get("PATROLC_ALL_SEEDS") else total // 3)


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


EXPECTED = {row["case"]: row for row in rows_of(CASES / "expected.csv")}


def site_of(path):
    return check_file(path, Overrides()).valid()[1]


def codes_of(path):
    return [diagnostic.code.label for diagnostic in check_file(path, Overrides()).diagnostics]


def warehouse(shared, number):
    return shared / "games" / "warehouse" / f"smallbuilding-{number}-5.ggame"


def small_spec(graph="", start="hall", extra=""):
    return (
        f"rounds 4\ngraph {{\ngate -- yard -- hall -- vault\n{graph}\n}}\n"
        f"units {{\ndefender guard at {start}\nevader at gate\n}}\n"
        f"payoffs {{\ncaught defender 1 evader -1\ntarget vault defender -9 evader 8\n}}\n{extra}\n"
    )


def grid_spec(size, guards, rounds):
    """An open yard, which no backend finishes quickly once it is 8 wide."""
    edges = [f"c{x}_{y} -- c{x + 1}_{y}\nc{y}_{x} -- c{y}_{x + 1}" for x in range(size - 1) for y in range(size)]
    far, middle = size - 1, size // 2
    return (
        f"rounds {rounds}\ngraph {{\n" + "\n".join(edges) + "\n}\n"
        f"units {{\ndefender guard count {guards} at c{middle}_{middle}\nevader at c0_0, c{far}_0\n}}\n"
        f"payoffs {{\ncaught defender 1 evader -1\ntarget c1_{far} defender -9 evader 8\n"
        f"target c{far}_{far} defender -15 evader 11\n}}\n"
    )


def compiled(game):
    """The site, network and lowered game behind a public `Game`, for the tests of the parts."""
    return game._loaded
