"""What standard error shows while a solver runs."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, SpinnerColumn, TextColumn
from rich.progress import Progress as Bar

from patrolc.files.messages import warn
from patrolc.planning.solving import Progress
from patrolc.wording.figures import Money
from patrolc_compiler.site import Site
from patrolc_game.jit import kernels
from patrolc_spec.text import printable

_LOG_SECONDS = 5.0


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


@contextmanager
def watching(site: Site, seconds: float | None) -> Iterator[Callable[[Progress], None]]:
    """Shows one solve."""
    amount = Money.of(site, 1.0).payoff

    def figures(progress: Progress) -> str:
        _, value, bound = progress
        if value is None:
            return ""
        proof = f"  bound {amount(bound)}  gap {amount(max(0.0, bound - value))}" if math.isfinite(bound) else ""
        return f"best payoff {amount(value)}{proof}"

    with showing(seconds) as show:
        yield lambda progress: show(progress.seconds, figures(progress))


@contextmanager
def showing(limit: float | None) -> Iterator[Callable[[float, str], None]]:
    """Takes the seconds so far and a text: a bar on a terminal, and an occasional line in a log."""
    console = Console(stderr=True)
    columns = (SpinnerColumn(), BarColumn(bar_width=20), TextColumn("{task.description}", markup=False))
    bar = Bar(*columns, console=console, transient=True, auto_refresh=False)
    task = bar.add_task("", total=None if limit == math.inf else limit)
    next_line = _LOG_SECONDS

    def show(seconds: float, text: str) -> None:
        nonlocal next_line
        text = f"{seconds:.0f} s  {text}".rstrip()
        if console.is_terminal:
            bar.start()
            bar.update(task, completed=seconds, description=text, refresh=True)
        elif seconds >= next_line:
            next_line *= 2
            print(text, file=sys.stderr)

    try:
        yield show
    finally:
        if console.is_terminal:
            bar.stop()
