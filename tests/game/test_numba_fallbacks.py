import json
import os
import subprocess
import sys

import pytest

from support import CASES, PATROLC, ROOT, rows_of

KERNEL = """
import numpy as np
from patrolc_game.jit import kernels as jit
from patrolc_game.search.problem import lowest_route

@jit.kernel
def lowest(word):
    return lowest_route(1, word)

print(lowest(np.uint64(40)), lowest(np.uint64(2**63)), type(lowest).__name__, jit.can_save_kernels())
"""


@pytest.mark.parametrize(
    ("change", "is_cached"),
    [
        ("os.environ['PATROLC_STOCK_NUMBA'] = '1'", True),
        ("numba.__version__ = '0.99.0'", True),
        (
            "numba.njit(lambda: 0)(); del numba.core.codegen.JITCodeLibrary, numba.core.caching.IndexDataCacheFile; "
            "from numba.cpython.unsafe import numbers; del numbers.trailing_zeros",
            False,
        ),
    ],
    ids=["forced", "untested version", "numba has changed"],
)
def test_the_stock_dispatcher_takes_over(change, is_cached, tmp_path):
    (script := tmp_path / "script.py").write_text(f"import os, numba\n{change}\n{KERNEL}")
    printed = subprocess.check_output([sys.executable, script], text=True).split()
    assert printed == ["67", "127", "CPUDispatcher", str(is_cached)]


@pytest.mark.parametrize(
    ("folder", "case"), [(CASES, "plain"), (ROOT / "tests" / "data" / "shift_cases", "shift-plain")]
)
def test_a_solve_needs_no_compiler(folder, case):
    command = [*PATROLC, "solve", folder / f"{case}.patrol", "--json"]
    run = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    (expected,) = (row for row in rows_of(folder / "expected.csv") if row["case"] == case)
    assert json.loads(run.stdout)["defender_payoff"] == pytest.approx(float(expected["defender_payoff"]))
    assert "Warning" not in run.stderr
    assert "compiling" not in run.stderr
