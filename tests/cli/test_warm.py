import subprocess
import sys

from patrolc.planning import warming
from patrolc_game.jit import kernels as jit
from support import NIGHTS, ROOT, SITE

# It ends by printing the kernels that `warm` did not call, and those that the solves called with new types.
WARM_THEN_SOLVE = """
import importlib, pkgutil, sys
import patrolc, patrolc_backends, patrolc_game
from patrolc.main import main
from patrolc_game.jit.kernels import KERNELS

assert main(["warm"]) == 0
for package in (patrolc_game, patrolc_backends):
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        importlib.import_module(module.name)
warmed = {kernel: len(kernel.signatures) for kernel in KERNELS}
for spec in sys.argv[1:]:
    for settings in ({"robust": 1}, {"backend": "uct", "max_routes": 2}):
        if "watches" in (game := patrolc.load(spec)).fingerprint or "hours" in game.fingerprint:
            settings.pop("max_routes", None)
        patrolc.solve(game, time_limit=0.3, **settings)
print(*(kernel.__name__ for kernel, count in warmed.items() if not count or len(kernel.signatures) > count))
"""


def test_nothing_is_left_to_compile():
    specs = [
        SITE,
        ROOT / "tests/data/shift_cases/shift-visits.patrol",
        ROOT / "tests/data/detection_cases/shift-two-evaders.patrol",
        ROOT / "tests/data/long_raids/grid-30.patrol",
        ROOT / "tests/data/watch/star8-4.patrol",
        NIGHTS / "depot-night-blind.patrol",
        NIGHTS / "depot-night-mixed.patrol",
    ]
    assert subprocess.check_output([sys.executable, "-c", WARM_THEN_SOLVE, *specs], text=True).split() == []


def test_it_fails_if_a_kernel_cannot_be_saved(cli, monkeypatch):
    monkeypatch.setattr(jit, "ON_UNSAVED", {})
    monkeypatch.setattr(warming, "STEPS", {"raids": lambda: jit._tell_unsaved("the disk is full")})
    status, _, err = cli("warm")
    assert (status, "(the disk is full); set NUMBA_CACHE_DIR" in err) == (2, True)


def test_it_fails_if_compiling_is_switched_off(cli, monkeypatch):
    monkeypatch.setattr(jit, "IS_COMPILING", False)
    status, _, err = cli("warm")
    assert (status, "NUMBA_DISABLE_JIT" in err) == (2, True)
