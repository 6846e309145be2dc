"""One solve of a sweep. A job carries its checked site, so a worker needs no files."""

import json
import pickle
import platform
import re
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

from patrolc import __version__
from patrolc.planning.settings import Settings
from patrolc.specs.loading import Loaded, load_spec
from patrolc_compiler.checks.pipeline import Overrides
from patrolc_spec import limits
from patrolc_spec.diagnostics import SpecError
from patrolc_spec.errors import PatrolError, UsageError

Row = dict[str, str]
IDENTITY = ("spec", "params", "rounds", "backend", "seed", "settings", "fingerprint")
FIGURES = ("defender_payoff", "evader_payoff", "worst_tie_payoff", "guarantee", "upper_bound", "seconds")
FAILED = "failed"
_running: set[threading.Event] = set()
_running_lock = threading.Lock()


class Job(NamedTuple):
    identity: Row
    loaded: Loaded | str  # or why the spec did not load
    settings: Settings

    def failed(self, reason: str) -> Row:
        return self.identity | {"status": FAILED, "error": reason}


def plan_jobs(
    specs: Sequence[Path],
    params: Mapping[str, Sequence[str]],
    rounds: Sequence[int | str | None],
    settings: Sequence[Settings],
) -> Iterator[Job]:
    for spec, values, round_count in product(specs, product(*params.values()), rounds):
        overrides = Overrides(round_count, dict(zip(params, values, strict=True)))
        identity = {
            "spec": spec.as_posix(),
            "params": " ".join(f"{name}={value}" for name, value in sorted(overrides.params.items())),
            "rounds": str(round_count or ""),
            "fingerprint": "",
        }
        loaded: Loaded | str
        try:
            loaded = load_spec(spec, overrides)[0]
            identity |= {"rounds": str(loaded.site.rounds), "fingerprint": loaded.fingerprint}
        except PatrolError as error:
            if isinstance(error, UsageError) and isinstance(round_count, int) and round_count > limits.ROUNDS:
                raise  # too long for a raid: a slip in the command, and not in one spec
            loaded = one_line(error)
        for own in settings:
            record = {"backend": own.backend, "seed": str(own.seed), "settings": json.dumps(own.record())}
            yield Job(identity | record, loaded, own)


def run_job(job: Job) -> Row:
    if isinstance(job.loaded, str):
        return job.failed(job.loaded)
    from patrolc.planning.precompiling import has_chances
    from patrolc.planning.solving import solve_game

    try:
        with _sharing_the_process() as shared:
            warm_up(job.settings.backend, job.settings.uct_mode, job.loaded.site.is_shift, has_chances(job.loaded.site))
            _reset_peak_memory()
            # A fresh copy, so that every job's time includes lowering.
            solution = solve_game(replace(job.loaded), job.settings)
            peak = "" if shared.is_set() else _peak_memory()
    except Exception as error:  # whatever one job does, the others go on
        return job.failed(one_line(error))
    figures = {name: repr(float(value)) for name in FIGURES if (value := getattr(solution, name)) is not None}
    extras = {"status": solution.status, "routes": str(len(solution.strategy)), "peak_megabytes": peak}
    return job.identity | figures | extras


def run_sent_job(senders_version: str, pickled_job: bytes) -> Row:
    """What a cluster's worker runs. Other versions call it too, so it must keep its name and arguments."""
    if senders_version != __version__:
        raise RuntimeError(
            f"the worker on {platform.node()} has patrolc {__version__}; install {senders_version} there"
        )
    return run_job(pickle.loads(pickled_job))


@cache
def warm_up(backend: str, uct_mode: str, is_shift: bool, has_chances: bool) -> None:
    """Loads the kernels on a toy game, so that a worker's first job is timed like the rest."""
    from patrolc.planning.precompiling import toy
    from patrolc.planning.solving import solve_game

    settings = Settings(backend, uct_mode=uct_mode, uct_parameters={"iterations": 3}, workers=1)
    solve_game(toy(is_shift, has_chances), settings)


def one_line(error: Exception) -> str:
    if isinstance(error, SpecError):
        first = next(diagnostic for diagnostic in error.diagnostics if diagnostic.is_error)
        return f"{first.span}: {first.code.label} {first.message}"
    return str(error) if isinstance(error, PatrolError) else f"{type(error).__name__}: {error}"


@contextmanager
def _sharing_the_process() -> Iterator[threading.Event]:
    """The event is set if another job runs here meanwhile, as on a threaded worker. The peak is then neither's."""
    shared = threading.Event()
    with _running_lock:
        _running.add(shared)
        if len(_running) > 1:
            for job in _running:
                job.set()
    try:
        yield shared
    finally:
        with _running_lock:
            _running.remove(shared)


def _reset_peak_memory() -> None:
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def _peak_memory() -> str:
    """Of this process since the job began; only Linux tells."""
    with suppress(OSError):
        if match := re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text()):
            return str(round(int(match[1]) * 1024 / 1e6))
    return ""
