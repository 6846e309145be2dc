import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache with XDG_CACHE_HOME")

CALLER = """
from part import part
from patrolc_game.search.jit import kernel

@kernel
def whole():
    return part()

print(whole(), len(whole.stats.cache_hits))
"""
PART = """
from patrolc_game.search.jit import inner

@inner
def part():
    return {}
"""


@pytest.fixture
def run_kernel(tmp_path):
    """Gives a kernel's result and its cache hits, in an install that cannot hold a cache."""
    (tmp_path / "__pycache__").touch()  # a file in the folder's place stops root too
    (tmp_path / "caller.py").write_text(CALLER)
    settings = os.environ | {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(tmp_path / "user")}

    def run(result):
        (tmp_path / "part.py").write_text(PART.format(result))
        output = subprocess.check_output([sys.executable, tmp_path / "caller.py"], env=settings)
        return tuple(map(int, output.split()))

    return run


def test_a_read_only_install_caches_kernels_until_an_upgrade(run_kernel):
    assert [run_kernel(1), run_kernel(1), run_kernel(2)] == [(1, 0), (1, 1), (2, 0)]


def test_kernels_run_where_nothing_can_be_written(run_kernel, tmp_path):
    (tmp_path / "user").touch()
    assert run_kernel(1) == (1, 0)


CLOCKED = """
from patrolc_game.search.jit import COMPILE_CLOCK, kernel

@kernel
def answer():
    return 1

readings = []
answer._cache.load_overload = answer._cache.save_overload = lambda *_: readings.append(COMPILE_CLOCK.working_time())
answer()
print(*readings)
"""


def test_time_limits_leave_out_the_whole_of_a_first_compile(tmp_path):
    (script := tmp_path / "clocked.py").write_text(CLOCKED)
    at_the_start, at_the_end = subprocess.check_output([sys.executable, script]).split()
    assert at_the_start == at_the_end


CALLEE = """
from patrolc_game.search.jit import kernel

@kernel
def doubled(number):
    return 2 * number
"""
CALLS_A_KERNEL = """
from callee import doubled
from patrolc_game.search.jit import kernel

@kernel
def outer(number):
    return doubled(number) + 1

print(outer(20), len(outer.stats.cache_hits), doubled.overloads[doubled.signatures[0]].fndesc.llvm_func_name)
"""


def test_a_cached_kernel_finds_one_that_was_compiled_again_under_another_symbol(tmp_path):
    (tmp_path / "callee.py").write_text(CALLEE)
    (script := tmp_path / "caller.py").write_text(CALLS_A_KERNEL)
    settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first = subprocess.check_output([sys.executable, script], env=settings).split()
    for saved in (tmp_path / "cache").rglob("callee.doubled*"):
        saved.unlink()
    second = subprocess.check_output([sys.executable, script], env=settings).split()
    assert (first[:2], second[:2]) == ([b"41", b"0"], [b"41", b"1"])
    assert first[2] != second[2]
