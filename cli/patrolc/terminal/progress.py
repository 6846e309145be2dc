"""What standard error shows while a solver runs."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Protocol, TypeVar

from rich.console import Console
from rich.progress import BarColumn, SpinnerColumn, TextColumn
from rich.progress import Progress as Bar

from patrolc.planning.solving import Progress
from patrolc.terminal.wording import amount
from patrolc_game.jit import kernels
from patrolc_spec.text import printable

_LOG_SECONDS = 5.0


class _Timed(Protocol):
    @property
    def seconds(self) -> float: ...


_Report = TypeVar("_Report", bound=_Timed)


def announce_compiling() -> None:
    """Has standard error say when kernels are compiled, and if that will have to be done again."""

    def announce() -> None:
        start = f"compiling the solver's kernels, which takes about {20 if kernels.SHORTCUT else 40} seconds"
        if kernels.can_save_kernels():
            print(f"{start} and happens once", file=sys.stderr)
            kernels.ON_UNSAVED["announcing"] = warn_unsaved
        else:
            print(f"{start} on every run, since they cannot be saved; {kernels.WHERE_TO_SAVE}", file=sys.stderr)

    def warn_unsaved(reason: str) -> None:
        warn(
            printable(f"a kernel could not be saved ({reason}), so it will be compiled again; {kernels.WHERE_TO_SAVE}")
        )

    kernels.COMPILE_CLOCK.on_first_start["announcing"] = announce


def warn(note: str) -> None:
    print(f"warning: {note}", file=sys.stderr)


def watching(seconds: float | None) -> AbstractContextManager[Callable[[Progress], None]]:
    """For one solve."""
    return showing(seconds, _describe)


@contextmanager
def refereeing() -> Iterator[Callable[[float], None]]:
    """For scoring one plan, which is told the seconds so far."""
    with showing(None, lambda progress: f"{progress.seconds:.0f} s  looking for the evader's best route") as watch:
        yield lambda seconds: watch(Progress(seconds, None, math.inf))


@contextmanager
def showing(seconds: float | None, describe: Callable[[_Report], str]) -> Iterator[Callable[[_Report], None]]:
    """A bar on a terminal, and an occasional line in a log."""
    console = Console(stderr=True)
    columns = (SpinnerColumn(), BarColumn(bar_width=20), TextColumn("{task.description}", markup=False))
    bar = Bar(*columns, console=console, transient=True, auto_refresh=False)
    task = bar.add_task("", total=None if seconds == math.inf else seconds)
    next_line = _LOG_SECONDS

    def watch(progress: _Report) -> None:
        nonlocal next_line
        if console.is_terminal:
            bar.start()
            bar.update(task, completed=progress.seconds, description=describe(progress), refresh=True)
        elif progress.seconds >= next_line:
            next_line *= 2
            print(describe(progress), file=sys.stderr)

    try:
        yield watch
    finally:
        if console.is_terminal:
            bar.stop()


def _describe(progress: Progress) -> str:
    parts = [f"{progress.seconds:.0f} s"]
    if progress.value is not None:
        parts.append(f"best payoff {amount(progress.value)}")
        if math.isfinite(progress.bound):
            parts += [f"bound {amount(progress.bound)}", f"gap {amount(max(0.0, progress.bound - progress.value))}"]
    return "  ".join(parts)
