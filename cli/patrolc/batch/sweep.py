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
from patrolc.batch import fixed_plans
from patrolc.batch.fixed_plans import FixedPlan
from patrolc.batch.pool import Pool
from patrolc.files.messages import warn
from patrolc.files.output import FileInUseError
from patrolc.files.spreadsheet import read_csv, text_cell, write_csv
from patrolc.planning.settings import Settings
from patrolc.plans.solution import Solution, bounded_value
from patrolc.specs.loading import Loaded, load_spec
from patrolc_compiler.checks.pipeline import Overrides
from patrolc_spec import limits
from patrolc_spec.diagnostics import SpecError
from patrolc_spec.errors import PatrolError, UsageError
from patrolc_spec.text import clean_name, printable, read_number

Row = dict[str, str]
IDENTITY = ("spec", "params", "rounds", "backend", "seed", "settings", "fingerprint")
FIGURES = ("defender_payoff", "evader_payoff", "worst_tie_payoff", "guarantee", "upper_bound", "seconds")
FAILED = "failed"
_running: set[threading.Event] = set()
_running_lock = threading.Lock()
_TEXTS = ("spec", "params", "error", *fixed_plans.TEXTS)
_RESULTS = ("status", *FIGURES, "routes", "peak_megabytes", "error")
_SHIFT_FIGURES = ("watched_payoff", "blind_payoff", "typical_payoff")  # last, so that older columns keep their places
COLUMNS = (*IDENTITY[:5], *_RESULTS, *IDENTITY[5:], *_SHIFT_FIGURES)


class Job(NamedTuple):
    identity: Row
    loaded: Loaded | str  # or why the spec did not load
    settings: Settings
    case: tuple[tuple[str, str], ...] = ()  # the spec, the params and the rounds, as they were asked for
    plans: tuple[FixedPlan, ...] = ()
    solved: Row | None = None  # the solver's cells, if an earlier sweep has them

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
        case = (("SPEC", spec.as_posix()), *overrides.params.items(), ("--rounds", str(round_count)))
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
            yield Job(identity | record, loaded, own, case)


def with_plans(job: Job, plans: Sequence[FixedPlan]) -> Job:
    loaded = None if isinstance(job.loaded, str) else job.loaded
    cells = {column: cell for plan in plans for column, cell in plan.identity(loaded).items()}
    return job._replace(identity=job.identity | cells, plans=tuple(plans))


def run_locally(jobs: Sequence[Job], processes: int) -> Generator[Row, None, None]:
    with Pool[Job, Job, Row](run_job, processes) as pool:
        for job, row in pool.run(((job, job) for job in jobs), len(jobs)):
            yield row or job.failed("its process died, perhaps for lack of memory")


def run_job(job: Job) -> Row:
    if isinstance(job.loaded, str):
        return job.failed(job.loaded)
    loaded = replace(job.loaded)  # a fresh copy, so that every job's time includes lowering
    try:
        with _sharing_the_process() as shared:
            cells = job.solved or _solve(loaded, job.settings, shared)
            return job.identity | (_beside_plans(job, loaded, cells) if job.plans else cells)
    except Exception as error:  # whatever one job does, the others go on
        return job.failed(one_line(error))


def _solve(loaded: Loaded, settings: Settings, shared: threading.Event) -> Row:
    from patrolc.planning.precompiling import Toy
    from patrolc.planning.solving import solve_game
    from patrolc.planning.warming import warm_up

    warm_up(Toy.like(loaded.site), settings.backend, settings.uct_mode)
    _reset_peak_memory()
    solution = solve_game(loaded, settings)
    return _cells_of(solution) | {"peak_megabytes": "" if shared.is_set() else _peak_memory()}


def _cells_of(solution: Solution) -> Row:
    names = (*FIGURES, *_SHIFT_FIGURES)
    figures = {name: repr(float(value)) for name in names if (value := getattr(solution, name)) is not None}
    return figures | {"status": solution.status, "routes": str(len(solution.strategy))}


def _beside_plans(job: Job, loaded: Loaded, solved: Row) -> Row:
    """A fixed plan that beats the solver's takes its place, under the solver's bound."""
    from patrolc_backends.incumbent import proof_tolerance

    scores = [plan.score(loaded, job.settings.robust) for plan in job.plans]
    cells, tolerance = solved, proof_tolerance(loaded.lowered.game, value_in(solved))
    if better := fixed_plans.better_plan(scores, value_in(solved)):
        role, solution = better
        value, bound = bounded_value(solution), figure_in(solved, "upper_bound")
        # The bound of --max-routes does not hold for a larger plan.
        if bound is not None and value <= bound + tolerance:
            is_proved = solved["status"] == "optimal" or bound - value <= tolerance
            solution = replace(solution, upper_bound=max(bound, value), status="optimal" if is_proved else "feasible")
        run = {column: solved.get(column, "") for column in ("seconds", "peak_megabytes")}
        cells = _cells_of(solution) | run | {"best_from": role}
    return cells | fixed_plans.compared(scores, value_in(cells), tolerance)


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
    """A row answers a job only if its spec, settings, seed and fixed plans are the same. Other rows are kept.

    While another program holds the file, new rows wait in a second one beside it, which a rerun reads too.
    """

    def __init__(self, path: Path | None, jobs: Sequence[Job]) -> None:
        self._path = path
        self._jobs = {_key(job.identity): job for job in jobs}
        self._columns = list(COLUMNS)
        self._rows = self._read(path) if path else {}
        self._waiting = self._read(_waiting_room(path)) if path else {}
        self._rows |= self._waiting
        if any(job.plans for job in jobs):
            self._columns += [column for column in fixed_plans.COLUMNS if column not in self._columns]
        self._has_warned = False

    def pending(self) -> list[Job]:
        """A job that differs from a saved row only in its fixed plans is not solved again."""
        solves = {
            key[: len(IDENTITY)]: {column: row[column] for column in (*_RESULTS, *_SHIFT_FIGURES) if column in row}
            for key, row in self._rows.items()
            if _is_done(row) and _can_be_compared(row) and not row.get("best_from")
        }
        waiting = ((key, job) for key, job in self._jobs.items() if not _is_done(self._answer(key) or {}))
        return [job._replace(solved=solves.get(key[: len(IDENTITY)])) for key, job in waiting]

    def outcomes(self) -> list[tuple[Job, Row | None]]:
        return [(job, self._answer(key)) for key, job in self._jobs.items()]

    def rows(self) -> list[Row]:
        """Those of this sweep's jobs, in their order."""
        return [row for _, row in self.outcomes() if row]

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

    def _answer(self, key: tuple[str, ...]) -> Row | None:
        row, plans = self._rows.get(key), self._jobs[key].plans
        return None if row and plans and _is_done(row) and not _can_be_compared(row, plans) else row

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
        self._write(path, (*self.others(), *(self._rows[key] for key in self._jobs if key in self._rows)))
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
    return tuple(clean_name(row.get(column, "")) for column in (*IDENTITY, *fixed_plans.CHECKSUMS))


def _is_done(row: Row) -> bool:
    return row.get("status", FAILED) != FAILED


def _can_be_compared(row: Row, plans: Sequence[FixedPlan] = ()) -> bool:
    """Someone may have deleted a column, or a spreadsheet may have saved the figures in a form of its own."""
    needed = ["defender_payoff", *(column for plan in plans for column in plan.columns_needed(row))]
    figures = (column for column in (*FIGURES, *fixed_plans.FIGURES) if row.get(column))
    return all(map(row.get, needed)) and all(figure_in(row, column) is not None for column in figures)


def figure_in(row: Row, column: str) -> float | None:
    return read_number(row.get(column, ""))


def value_in(row: Row) -> float:
    """What a finished row's status and bound speak of."""
    return figure_in(row, "guarantee" if row.get("guarantee") else "defender_payoff") or 0.0
