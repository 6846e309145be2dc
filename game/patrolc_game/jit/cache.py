"""Keeps compiled kernels on disk. Whatever goes wrong with that costs only the time to compile them again.

numba's own cache refuses a folder that it cannot write, trusts what it reads, and stops the program if a write fails.
"""

import hashlib
import pickle
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.caching import IndexDataCacheFile, NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.serialize import dumps
from numba.misc.appdirs import user_cache_dir

_MOST_WAIT = 30.0  # seconds, in case the other process has been suspended


class KernelCache(NullCache):  # type: ignore[misc]
    """Takes the place of a dispatcher's cache. It uses the first folder that can be written, and any that cannot."""

    def __init__(self, dispatcher: Any, source: Path, digest: str, on_unsaved: Callable[[str], None]) -> None:
        roots = (numba.config.CACHE_DIR, source.parent / "__pycache__", user_cache_dir("numba", appauthor=False))
        self._folders = [Path(root, f"kernels-{digest}").absolute() for root in roots if root]
        self._name, self._digest, self._on_unsaved = f"{source.stem}.{dispatcher.__name__}", digest, on_unsaved
        self._dispatcher, self._compile = dispatcher, dispatcher.compile
        dispatcher._cache, dispatcher.compile = self, self._compile_once

    @property
    def cache_path(self) -> Path | None:
        """Where a new kernel is saved."""
        return next(filter(_is_writable, self._folders), None)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            context.refresh()
            if saved := self._find(signature):
                return CompileResult._rebuild(context, *saved)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if (folder := self.cache_path) is None:
            self._on_unsaved("no cache folder can be written")
            return
        try:
            if compiled.library.has_dynamic_globals:
                raise ValueError("it holds addresses of this process")
            files, key = self._files(folder), self._key(signature)
            content = dumps((key, compiled._reduce()))
            sealed = hashlib.sha256(content).digest(), content
            try:
                files.save(key, sealed)
            except Exception:  # the index may be damaged
                folder.mkdir(parents=True, exist_ok=True)
                files.flush()
                files.save(key, sealed)
        except Exception as error:
            self._on_unsaved(f"{folder.parent}: {getattr(error, 'strerror', None) or error}")

    def _compile_once(self, signature: Any) -> Any:
        """Compiles under a lock, and inside an event: numba's own leaves out setup and saving, which take time too."""
        with global_compiler_lock, ExitStack() as stack:
            if signature not in self._dispatcher.overloads and not self._find(signature):
                details = {"dispatcher": self._dispatcher, "args": signature, "return_type": None}
                stack.enter_context(event.trigger_event("numba:compile", data=details))
                if folder := self.cache_path:
                    stack.enter_context(_one_process_at_a_time(folder / f"{self._name}.lock"))
            return self._compile(signature)

    def _find(self, signature: Any) -> Any:
        """The saved form of the kernel, or None. A checksum catches damaged machine code, which would crash."""
        for folder in self._folders:
            with suppress(Exception):
                if folder == self.cache_path or (folder.is_dir() and not _is_writable(folder)):
                    key = self._key(signature)
                    checksum, content = self._files(folder).load(key)
                    if hashlib.sha256(content).digest() == checksum:
                        # Two writers without a lock can give their files the same number.
                        saved_key, saved = pickle.loads(content)
                        if saved_key == key:
                            return saved
        return None

    def _files(self, folder: Path) -> Any:
        return IndexDataCacheFile(str(folder), self._name, self._digest)

    def _key(self, signature: Any) -> tuple[Any, ...]:
        return signature, self._dispatcher.targetctx.codegen().magic_tuple()


@cache
def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@contextmanager
def _one_process_at_a_time(lock_path: Path) -> Iterator[None]:
    """A process that comes second waits, and then finds the kernel in the cache."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                lock = stack.enter_context(lock_path.open("a"))
                give_up = time.monotonic() + _MOST_WAIT
                while time.monotonic() < give_up:
                    with suppress(BlockingIOError):
                        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        break
                    time.sleep(0.02)
        yield
