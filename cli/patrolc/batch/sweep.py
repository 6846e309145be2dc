"""A sweep's jobs, and the CSV file that records which are done. A job carries its site, so a worker needs no files."""

import json
import os
import pickle
import platform
import re
import threading
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

from patrolc import __version__
from patrolc.batch.pool import Pool
from patrolc.files.messages import warn
from patrolc.files.output import FileInUseError
from patrolc.files.spreadsheet import read_csv, text_cell, write_csv
from patrolc.planning.settings import Settings
from patrolc.specs.loading import Loaded, load_spec
from patrolc_compiler.checks.pipeline import Overrides
from patrolc_spec import limits
from patrolc_spec.diagnostics import SpecError
from patrolc_spec.errors import PatrolError, UsageError
from patrolc_spec.text import clean_name, printable

Row = dict[str, str]
IDENTITY = ("spec", "params", "rounds", "backend", "seed", "settings", "fingerprint")
FIGURES = ("defender_payoff", "evader_payoff", "worst_tie_payoff", "guarantee", "upper_bound", "seconds")
FAILED = "failed"
_running: set[threading.Event] = set()
_running_lock = threading.Lock()
_TEXTS = ("spec", "params", "error")
_RESULTS = ("status", *FIGURES, "routes", "peak_megabytes", "error")
_SHIFT_FIGURES = ("watched_payoff", "blind_payoff", "typical_payoff")  # last, so that older columns keep their places
COLUMNS = (*IDENTITY[:5], *_RESULTS, *IDENTITY[5:], *_SHIFT_FIGURES)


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


def run_locally(jobs: Sequence[Job], processes: int) -> Generator[Row, None, None]:
    with Pool[Job, Job, Row](run_job, processes) as pool:
        for job, row in pool.run(((job, job) for job in jobs), len(jobs)):
            yield row or job.failed("its process died, perhaps for lack of memory")


def run_job(job: Job) -> Row:
    if isinstance(job.loaded, str):
        return job.failed(job.loaded)
    from patrolc.planning.precompiling import Toy
    from patrolc.planning.solving import solve_game
    from patrolc.planning.warming import warm_up

    try:
        with _sharing_the_process() as shared:
            warm_up(Toy.like(job.loaded.site), job.settings.backend, job.settings.uct_mode)
            _reset_peak_memory()
            # A fresh copy, so that every job's time includes lowering.
            solution = solve_game(replace(job.loaded), job.settings)
            peak = "" if shared.is_set() else _peak_memory()
    except Exception as error:  # whatever one job does, the others go on
        return job.failed(one_line(error))
    names = (*FIGURES, *_SHIFT_FIGURES)
    figures = {name: repr(float(value)) for name in names if (value := getattr(solution, name)) is not None}
    extras = {"status": solution.status, "routes": str(len(solution.strategy)), "peak_megabytes": peak}
    return job.identity | figures | extras


def run_sent_job(senders_version: str, pickled_job: bytes) -> Row:
    """What a cluster's worker runs. Other versions call it too, so it must keep its name and arguments."""
    if senders_version != __version__:
        raise RuntimeError(
            f"the worker on {platform.node()} has patrolc {__version__}; install {senders_version} there"
        )
    return run_job(pickle.loads(pickled_job))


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


class Results:
    """A row answers a job only if its spec, settings and seed are the same. Other rows are kept as they are.

    While another program holds the file, new rows wait in a second one beside it, which a rerun reads too.
    """

    def __init__(self, path: Path | None, jobs: Sequence[Job]) -> None:
        self._path = path
        self._jobs = {_key(job.identity): job for job in jobs}
        self._columns = list(COLUMNS)
        self._rows = self._read(path) if path else {}
        self._waiting = self._read(_waiting_room(path)) if path else {}
        self._rows |= self._waiting
        self._has_warned = False

    def pending(self) -> list[Job]:
        return [job for key, job in self._jobs.items() if self._rows.get(key, {}).get("status", FAILED) == FAILED]

    def rows(self) -> list[Row]:
        """Those of this sweep's jobs, in their order."""
        return [self._rows[key] for key in self._jobs if key in self._rows]

    def others(self) -> list[Row]:
        return [row for key, row in self._rows.items() if key not in self._jobs]

    def add(self, row: Row) -> None:
        self._rows[_key(row)] = row
        if self._path is None:
            return
        self._waiting[_key(row)] = row
        try:
            self._save(self._path)
        except FileInUseError as error:
            self._write(_waiting_room(self._path), self._waiting.values())
            if not self._has_warned:
                message = f"{error}; until then, new rows go to {_waiting_room(self._path)}"
                warn(printable(message))
                self._has_warned = True

    def finish(self) -> None:
        """Raises `UsageError` if rows are still waiting."""
        if self._path is None or not self._waiting:
            return
        try:
            self._save(self._path)
        except FileInUseError as error:
            safe = f"the new rows are safe in {_waiting_room(self._path)}"
            raise UsageError(f"{error}; {safe}, and the same command will move them over") from None

    def _read(self, path: Path) -> dict[tuple[str, ...], Row]:
        if not (os.path.isfile(path) and path.stat().st_size):  # noqa: PTH113 - Path.is_file raises for a long name
            return {}
        saved = read_csv(path, {*IDENTITY, "status"})
        if saved is None:
            raise UsageError(f"{path} exists and is not the result of a sweep; name another file")
        self._columns += [column for column in saved[0] if column not in self._columns]
        # A spec that did not load has no fingerprint, so its mended version would not replace the row.
        retried = {key[:2] for key in self._jobs}
        return {_key(row): row for row in saved[1] if "fingerprint" in row or _key(row)[:2] not in retried}

    def _save(self, path: Path) -> None:
        self._write(path, (*self.others(), *self.rows()))
        self._waiting.clear()
        with suppress(OSError):
            _waiting_room(path).unlink()

    def _write(self, path: Path, rows: Iterable[Row]) -> None:
        write_csv(path, [self._columns, *map(self._cells, rows)])

    def _cells(self, row: Row) -> list[str]:
        return [text_cell(row.get(column, "")) if column in _TEXTS else row.get(column, "") for column in self._columns]


def _waiting_room(path: Path) -> Path:
    return path.with_name(path.name + ".pending")


def _key(row: Row) -> tuple[str, ...]:
    return tuple(clean_name(row.get(column, "")) for column in IDENTITY)
