"""Child processes that answer pickled questions over their standard streams, and the cores that they may use."""

import math
import os
import pickle
import subprocess
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path, PurePosixPath
from queue import SimpleQueue
from typing import Any, NoReturn

# Ctrl-C and SIGTERM often reach a whole group. The parent needs its children until it has saved what it has.
_PROGRAM = """
import sys; sys.path[:] = sys.argv[3:]
import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); signal.signal(signal.SIGTERM, signal.SIG_IGN)
from patrolc_backends.children import serve; serve(*sys.argv[1:3])
"""
_BROKEN = (EOFError, OSError, ValueError, pickle.UnpicklingError)


class ChildDiedError(Exception):
    """The process ended before it had answered."""


class Child:
    """A process that calls `answer`, a function at the top of its module. It ends with this one, however that dies."""

    def __init__(self, answer: Callable[[Any], object], **popen_options: Any) -> None:
        command = [sys.executable, "-P", "-c", _PROGRAM, answer.__module__, answer.__name__, *_search_path()]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **popen_options)

    def tell(self, question: object) -> None:
        """Sends a question without waiting. If the process has died, that shows when the answer is read."""
        assert self.process.stdin
        message = pickle.dumps(question)
        with suppress(*_BROKEN):
            self.process.stdin.write(message)
            self.process.stdin.flush()

    def ask(self, question: object) -> Any:
        """Waits for the answer, or raises `ChildDiedError`."""
        assert self.process.stdout
        self.tell(question)
        try:
            return pickle.load(self.process.stdout)
        except _BROKEN:
            raise ChildDiedError from None

    def close(self) -> None:
        """Ends the process at once. Another thread may be waiting in `ask`."""
        self.process.kill()
        with suppress(*_BROKEN), self.process:
            pass


def serve(module: str, function: str) -> NoReturn:
    """The child's side: answers each question in turn."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not spoil an answer
    questions: SimpleQueue[object] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                questions.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)  # the parent has gone, so nobody wants the answer

    try:
        answer = getattr(import_module(module), function)
        threading.Thread(target=listen, daemon=True).start()
        while True:
            pickle.dump(answer(questions.get()), answers)
            answers.flush()
    except BrokenPipeError:
        pass
    except BaseException as error:
        print(f"{type(error).__name__}: {error}", file=sys.stderr, flush=True)
    os._exit(1)  # the other thread holds standard input, so an orderly exit would fail


def _search_path() -> list[str]:
    """Our `sys.path`, with the standard library first, and the working folder only if patrolc was found there."""
    ours = (module for name, module in sys.modules.copy().items() if name.startswith("patrolc") and "." not in name)
    homes = [Path(folder).resolve().parent for module in ours for folder in getattr(module, "__path__", ())]
    standard = Path(sysconfig.get_path("stdlib")).resolve()
    folders = [Path(entry).resolve() for entry in sys.path if Path(entry).is_absolute()]
    with suppress(FileNotFoundError):  # the working folder has been removed
        folders = [folder for entry in sys.path if (folder := Path(entry).resolve()) != Path.cwd() or folder in homes]
    folders.sort(key=lambda folder: folder not in (standard, standard / "lib-dynload"))
    return [str(folder) for folder in dict.fromkeys(folders + homes)]


def cores(root: Path = Path("/")) -> int:
    """Those that it may run on, or fewer under a quota such as `docker --cpus` sets. `root` holds /proc and /sys."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([allowed, *(math.ceil(quota) for group in _cgroups(root) if (quota := _quota(group)) > 0)])


def _cgroups(root: Path) -> Iterator[Path]:
    """The folders of this process's cgroups and of those above them. A container sees its own group as the top one."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text(errors="surrogateescape").splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                group = PurePosixPath(name.lstrip("/"))
                mount = root / "sys/fs/cgroup" / ("cpu" if controllers else "")
                yield from (mount / folder for folder in (group, *group.parents))


def _quota(group: Path) -> float:
    """In cores, and not above 0 if there is none. Version 2 of cgroups has one file, and version 1 has two."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError, ZeroDivisionError):
            quota, period = " ".join((group / name).read_text() for name in names).split()
            return int(quota) / int(period)
    return 0.0
