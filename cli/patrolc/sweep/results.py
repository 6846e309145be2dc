"""A sweep's CSV file, which is also its record of what is done."""

from collections.abc import Sequence
from pathlib import Path

from patrolc.spreadsheet import read_csv, text_cell, write_csv
from patrolc.sweep.jobs import FAILED, FIGURES, IDENTITY, Job, Row
from patrolc_spec.errors import UsageError
from patrolc_spec.text import clean_name

_TEXTS = ("spec", "params", "error")
_RESULTS = ("status", *FIGURES, "routes", "peak_megabytes", "error")
COLUMNS = (*IDENTITY[:5], *_RESULTS, *IDENTITY[5:])


class Results:
    """A row answers a job only if its spec, settings and seed are the same. Other rows are kept as they are."""

    def __init__(self, path: Path | None, jobs: Sequence[Job]) -> None:
        self._path = path
        self._jobs = {_key(job.identity): job for job in jobs}
        self._rows: dict[tuple[str, ...], Row] = {}
        self._columns = list(COLUMNS)
        if path is not None and path.is_file() and path.stat().st_size:
            saved = read_csv(path, {*IDENTITY, "status"})
            if saved is None:
                raise UsageError(f"{path} exists and is not the result of a sweep; name another file")
            self._columns += [column for column in saved[0] if column not in COLUMNS]
            # A spec that did not load has no fingerprint, so its mended version would not replace the row.
            retried = {key[:2] for key in self._jobs}
            self._rows = {_key(row): row for row in saved[1] if "fingerprint" in row or _key(row)[:2] not in retried}

    def pending(self) -> list[Job]:
        return [job for key, job in self._jobs.items() if self._rows.get(key, {}).get("status", FAILED) == FAILED]

    def rows(self) -> list[Row]:
        """Those of this sweep's jobs, in their order."""
        return [self._rows[key] for key in self._jobs if key in self._rows]

    def others(self) -> list[Row]:
        return [row for key, row in self._rows.items() if key not in self._jobs]

    def add(self, row: Row) -> None:
        self._rows[_key(row)] = row
        if self._path is not None:
            write_csv(self._path, [self._columns, *map(self._cells, (*self.others(), *self.rows()))])

    def _cells(self, row: Row) -> list[str]:
        return [text_cell(row.get(column, "")) if column in _TEXTS else row.get(column, "") for column in self._columns]


def _key(row: Row) -> tuple[str, ...]:
    return tuple(clean_name(row.get(column, "")) for column in IDENTITY)
