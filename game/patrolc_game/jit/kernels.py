"""How kernels are compiled and cached, and how long that has taken.

Whatever needs numba's internals is optional here: without it, kernels compile more slowly or more often.
"""

import hashlib
import inspect
import os
import platform
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
from numba.core import event
from numba.extending import is_jitted

_Function = TypeVar("_Function", bound=Callable[..., Any])
_SHORTCUT_TESTED_ON = {("0.68.1", "0.50.0", "linux", "x86_64")}  # numba, llvmlite, system and processor


def _load_shortcut() -> ModuleType | None:
    """Gives `compiling.py`, or None where numba's stock dispatcher is to be used."""
    here = numba.__version__, llvmlite.__version__, sys.platform, platform.machine()
    if here in _SHORTCUT_TESTED_ON and os.environ.get("PATROLC_STOCK_NUMBA", "") in ("", "0"):
        with suppress(Exception):
            from patrolc_game.jit import compiling

            compiling.check_internals()
            return compiling
    return None


IS_COMPILING = not numba.config.DISABLE_JIT
SHORTCUT = _load_shortcut() if IS_COMPILING else None
KERNELS: list[Any] = []  # those of the modules imported so far
WHERE_TO_SAVE = "set NUMBA_CACHE_DIR to a folder that can be written"
ON_UNSAVED: dict[str, Callable[[str], None]] = {}  # each is told, once, why a kernel could not be saved


def kernel(function: _Function) -> _Function:
    """Machine code that Python can call, and that lets other threads run."""
    if not IS_COMPILING:
        return np.errstate(all="ignore")(function)  # as in machine code, where hashes overflow silently
    compiled = _dispatcher(function, is_part=False, nogil=True)
    KERNELS.append(compiled)
    with suppress(Exception):
        from patrolc_game.jit.cache import KernelCache

        called = (value.py_func for value in function.__globals__.values() if is_jitted(value))
        folders = frozenset(Path(inspect.getfile(own)).parent for own in (function, *called))
        KernelCache(compiled, Path(inspect.getfile(function)), _digest(folders), _tell_unsaved)
    return cast(_Function, compiled)


def inner(function: _Function) -> _Function:
    """A part of a kernel. Leaving out the Python wrapper saves much of its compile time."""
    return _part(function)


def hot(function: _Function) -> _Function:
    """An inner part that allocates nothing, so it needs no reference counts on the arrays it is handed."""
    return _part(function, forceinline=True, _nrt=False)


def reordered(function: _Function) -> _Function:
    """A hot part whose sums may be taken in any order, so that they use vector instructions."""
    return _part(function, forceinline=True, _nrt=False, fastmath={"reassoc", "contract"})


def can_save_kernels() -> bool:
    """Whether each kernel imported so far has a folder that can be written."""
    return all(compiled.stats.cache_path for compiled in KERNELS)


def _part(function: _Function, **options: object) -> _Function:
    if not IS_COMPILING:
        return function
    return cast(_Function, _dispatcher(function, is_part=True, no_cpython_wrapper=True, **options))


def _dispatcher(function: Callable[..., Any], is_part: bool, **options: object) -> Any:
    options = {name: value for name, value in (options | {"no_cfunc_wrapper": True}).items() if _is_option(name)}
    options |= {"nopython": True, "error_model": "numpy"}
    if SHORTCUT:
        return (SHORTCUT.Part if is_part else SHORTCUT.Kernel)(function, targetoptions=options)
    return numba.jit(**options)(function)


def _is_option(name: str) -> bool:
    """Whether this numba takes the option. The undocumented ones only save time."""
    known = getattr(sys.modules.get("numba.core.cpu"), "CPUTargetOptions", None)
    return name in ("nogil", "fastmath") or hasattr(known, name)


@cache
def _digest(folders: frozenset[Path]) -> str:
    """Names all that a kernel's machine code depends on. That includes the sources of the parts that it embeds."""
    here = Path(__file__).parent
    tools = numba.__version__, llvmlite.__version__, sys.implementation.cache_tag, bool(SHORTCUT)
    digest = hashlib.sha256(repr((tools, os.environ.get("NUMBA_BOUNDSCHECK", ""))).encode())
    for path in sorted(
        {
            here.parent / "ir.py",
            *(file for folder in (here, here.parent / "search", *folders) for file in folder.glob("*.py")),
        }
    ):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def _tell_unsaved(reason: str) -> None:
    while ON_UNSAVED:
        ON_UNSAVED.popitem()[1](reason)


@hot
def wide(number: int) -> int:
    """As 64 bits. numba keeps an array's narrow type, and compiles a function again for each mix of them."""
    return int(np.int64(number))


def _portable_trailing_zeros(word: np.uint64) -> int:
    count = 0
    while count < 64 and not (word >> np.uint64(count)) & np.uint64(1):
        count += 1
    return count


trailing_zeros = hot(_portable_trailing_zeros)
if IS_COMPILING:
    with suppress(ImportError):  # one instruction, from a module that numba does not promise to keep
        from numba.cpython.unsafe import numbers

        trailing_zeros = getattr(numbers, "trailing_zeros", trailing_zeros)


class _CompileClock(event.Listener):  # type: ignore[misc]
    """Time limits leave out compiling, which happens once after an install."""

    def __init__(self) -> None:
        self._depth = 0
        self._since = 0.0
        self._total = 0.0
        self.on_first_start: dict[str, Callable[[], None]] = {}

    def on_start(self, _: object) -> None:
        if self._depth == 0:
            self._since = time.monotonic()
            for action in () if self._total else list(self.on_first_start.values()):
                action()
        self._depth += 1

    def on_end(self, _: object) -> None:
        if self._depth == 1:
            self._total += time.monotonic() - self._since
        self._depth -= 1

    def working_time(self) -> float:
        """A monotonic clock that stands still during compiling."""
        return (self._since if self._depth else time.monotonic()) - self._total


COMPILE_CLOCK = _CompileClock()
event.register("numba:compile", COMPILE_CLOCK)
