"""The rows of a saved roster, read in one pass and kept by column, since there may be a million."""

import re
import unicodedata
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from operator import itemgetter
from pathlib import Path

from patrolc.files.spreadsheet import cell_text
from patrolc.plans.roster import COLUMNS
from patrolc_spec import limits
from patrolc_spec.csv_table import read_table
from patrolc_spec.diagnostics import Problems
from patrolc_spec.errors import PlanError, UsageError
from patrolc_spec.files import read_source
from patrolc_spec.text import printable, read_number, shown

_TIME_COLUMNS = ("time", "utc_offset")
_KNOWN = (*COLUMNS, *_TIME_COLUMNS, "place")


@lru_cache(maxsize=4096)
def loosely(name: str) -> str:
    """The name without what typing or a spreadsheet may change: case, width, spacing and a full stop."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".")


class SavedRows:
    """A row is an index into the columns. Only the rows of the units that `is_wanted` accepts are kept."""

    def __init__(self, path: Path, is_wanted: Callable[[str], bool], tell: Callable[[str], None]) -> None:
        self.path = path
        self.counts: Counter[str] = Counter()  # of all rows, by unit
        self.walks: dict[tuple[int, str], array[int]] = defaultdict(lambda: array("I"))  # by shift and unit
        self.rounds, self._lines, self._time_ends = array("I"), array("I"), array("I", [0])
        self.vertices: list[str] = []
        self._times = bytearray()
        problems = Problems()
        table = read_table(read_source(path, limits.TABLE_BYTES), set(COLUMNS).issubset, problems)
        if table is None:
            raise PlanError(f"{path} is not a roster: it needs the columns {', '.join(COLUMNS)}")
        table.refuse_repeated(_KNOWN)
        # Times under a heading that is not `time` would otherwise be lost in silence.
        for column in [column for column in table.columns if column not in _KNOWN][:10]:
            tell(
                printable(f"the column {shown(column)} of {path} is left out; a roster has {', '.join(COLUMNS)}, time")
            )
        self.time_columns = [name for name in _TIME_COLUMNS if {name, "time"} <= table.columns.keys()]
        needed = itemgetter(*map(table.names.index, COLUMNS))
        timed = list(map(table.names.index, self.time_columns))
        name_in, number_in = cache(cell_text), cache(_whole_number)  # which also shares the repeated names
        for line, cells in table.records:
            shift, unit, at, vertex = needed(cells)
            if not (unit and vertex) and not any(map(str.isalnum, "".join(cells))):
                continue  # a rule, or dashes for units of measure
            self.counts[unit := name_in(unit)] += 1
            if not is_wanted(unit):
                continue
            row, shift_number, round_number = len(self.vertices), number_in(shift), number_in(at)
            self._lines.append(line)
            if shift_number < 1 or round_number < 0 or not (unit and vertex):
                raise self._bad_cell(row, needed(cells))
            if row == limits.ROSTER_ROWS:
                raise UsageError(f"{path} has more than {limits.ROSTER_ROWS:,} rows; split it by shifts")
            self.walks[shift_number, unit].append(row)
            self.rounds.append(round_number)
            self.vertices.append(name_in(vertex))
            self._times += "\0".join([cells[column] for column in timed]).encode()
            self._time_ends.append(len(self._times))
        problems.raise_errors()

    @property
    def has_times(self) -> bool:
        return self._times.count(0) < len(self._times)

    def time_cells(self, row: int) -> list[str]:
        """One for each of `time_columns`."""
        return self._times[self._time_ends[row] : self._time_ends[row + 1]].decode().split("\0")

    def fault(self, row: int, message: str, fix: str) -> PlanError:
        return PlanError(f"{self.path}:{self._lines[row]}: {message}; {fix}")

    def _bad_cell(self, row: int, cells: Sequence[str]) -> PlanError:
        if "" in cells:
            return self.fault(row, f"this row has no {COLUMNS[cells.index('')]}", "fill it in")
        column, cell, least = ("shift", cells[0], 1) if _whole_number(cells[0]) < 1 else ("round", cells[2], 0)
        fix = f"write a whole number from {least} to {limits.ROSTER_ROWS:,}"
        return self.fault(row, f"{shown(cell)} is not a {column}", fix)


def _whole_number(cell: str) -> int:
    """-1 for anything else. A spreadsheet may have set thousands apart, or added decimals."""
    text = unicodedata.normalize("NFKC", cell_text(cell))
    if re.fullmatch(r"\d{1,3}([,' ]\d{3})+|\d{1,3}\.(?!000)\d{3}", text):
        text = re.sub(r"\D", "", text)
    number = read_number(text.replace(",", "."))
    return int(number) if number is not None and number.is_integer() and 0 <= number <= limits.ROSTER_ROWS else -1
