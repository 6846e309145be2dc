import errno
import os
import runpy
import subprocess
import sys

import numba
import pytest

from patrolc.views.terminal.progress import announce_compiling
from patrolc_game.jit import cache as kernel_cache
from patrolc_game.jit import kernels as jit

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache with XDG_CACHE_HOME")

CALLER = """
from part import part
from patrolc_game.jit.kernels import kernel

@kernel
def whole():
    return part()

print(whole(), len(whole.stats.cache_hits))
"""
PART = """
from patrolc_game.jit.kernels import inner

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
from patrolc_game.jit.kernels import COMPILE_CLOCK, kernel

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
from patrolc_game.jit.kernels import kernel

@kernel
def doubled(number):
    return 2 * number
"""
CALLS_A_KERNEL = """
from callee import doubled
from patrolc_game.jit.kernels import kernel

@kernel
def outer(number):
    return doubled(number) + 1

print(outer(20), len(outer.stats.cache_hits), doubled.overloads[doubled.signatures[0]].fndesc.llvm_func_name)
"""


@pytest.mark.skipif(not jit.SHORTCUT, reason="the stock dispatcher copies a kernel into its callers")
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


@pytest.fixture
def new_kernel(tmp_path, monkeypatch):
    """Gives a tiny kernel as a new run would find it, with its cache in `tmp_path / "cache"`."""
    (source := tmp_path / "callee.py").write_text(CALLEE)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    numba.config.reload_config()
    monkeypatch.setattr(jit, "KERNELS", [])
    monkeypatch.setattr(jit, "ON_UNSAVED", {})
    monkeypatch.setattr(jit.COMPILE_CLOCK, "on_first_start", {})
    yield lambda: runpy.run_path(str(source))["doubled"]
    monkeypatch.undo()
    numba.config.reload_config()


def result_and_hits(kernel):
    return kernel(21), len(kernel.stats.cache_hits)


DAMAGES = {
    "empty": lambda saved: b"",
    "cut": lambda saved: saved[: len(saved) // 2],
    "garbage": lambda saved: bytes(range(256)),
    "zeros inside": lambda saved: saved[: len(saved) // 3] + bytes(32) + saved[len(saved) // 3 + 32 :],
}


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_rebuilt(suffix, damage, new_kernel, tmp_path):
    new_kernel()(21)
    (saved,) = (tmp_path / "cache").rglob(f"*.{suffix}")
    saved.write_bytes(DAMAGES[damage](saved.read_bytes()))
    assert [result_and_hits(new_kernel()) for _ in range(2)] == [(42, 0), (42, 1)]


def test_the_file_of_another_signature_is_not_trusted(new_kernel, tmp_path):
    assert list(map(new_kernel(), (21, 0.5))) == [42, 1.0]
    for_integers, for_floats = sorted((tmp_path / "cache").rglob("*.nbc"))
    for_integers.write_bytes(for_floats.read_bytes())
    assert result_and_hits(new_kernel()) == (42, 0)


def test_a_failed_write_is_a_warning(new_kernel, monkeypatch, capsys):
    def disk_full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(kernel_cache.IndexDataCacheFile, "_open_for_write", disk_full)
    monkeypatch.setattr(jit.COMPILE_CLOCK, "_total", 0.0)
    announce_compiling()
    assert [new_kernel()(21), new_kernel()(21)] == [42, 42]
    assert capsys.readouterr().err.count("No space left on device), so it will be compiled again") == 1


@pytest.mark.parametrize("has_a_new_folder", [False, True])
def test_a_warm_cache_is_used_when_it_is_read_only(has_a_new_folder, new_kernel, tmp_path, monkeypatch):
    """Permissions would not stop root."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", "")
    numba.config.reload_config()
    new_kernel()(21)
    assert list((tmp_path / "__pycache__").rglob("*.nbc"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "new"))
    numba.config.reload_config()
    monkeypatch.setattr(kernel_cache, "_is_writable", lambda folder: has_a_new_folder and folder.parent.name == "new")
    assert result_and_hits(new_kernel()) == (42, 1)


def test_without_a_cache_nobody_is_told_that_compiling_happens_once(new_kernel, monkeypatch, capsys):
    monkeypatch.setattr(kernel_cache, "_is_writable", lambda _: False)
    monkeypatch.setattr(jit.COMPILE_CLOCK, "_total", 0.0)
    announce_compiling()
    assert new_kernel()(21) == 42
    (line,) = capsys.readouterr().err.splitlines()
    assert "on every run, since they cannot be saved; set NUMBA_CACHE_DIR" in line


def test_the_lock_is_held_though_an_index_exists(new_kernel, monkeypatch):
    import fcntl

    new_kernel()(21)
    kernel, refusals = new_kernel(), []

    def try_the_lock(*_):
        with next(kernel.stats.cache_path.glob("*.lock")).open() as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError as refusal:
                refusals.append(refusal)

    monkeypatch.setattr(kernel._cache, "save_overload", try_the_lock)
    assert (kernel(0.5), len(refusals)) == (1.0, 1)
