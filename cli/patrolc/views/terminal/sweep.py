"""A sweep's rows for the terminal. Nothing is cut: what does not fit in 80 columns goes into a further table."""

import posixpath
import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from rich.cells import cell_len, chop_cells

from patrolc.batch.sweep import Row
from patrolc.views.terminal.tables import padded, wrapped
from patrolc.wording.figures import amount
from patrolc_spec.amounts import TIME_UNITS
from patrolc_spec.text import printable, read_number

_WIDTH = 80
_GAP = "  "
_WIDEST_KEY = 40  # of the columns that each table repeats
_WIDEST_CELL = 70
_FIGURE_HEADINGS = {
    "defender_payoff": "defender",
    "typical_payoff": "typical",
    "guarantee": "guarantee",
    "upper_bound": "bound",
    "worst_tie_payoff": "worst tie",
    "evader_payoff": "evader",
    "seconds": "seconds",
}
# A value may hold spaces, as in 1 / 3 or 30 min.
_PARAM = re.compile(rf"(.+?)=([^\s/]+(?:\s*/\s*\S+)?(?:\s+(?i:{'|'.join(TIME_UNITS)})(?= |$))?) ?")


class _Column(NamedTuple):
    heading: str
    cells: list[str]
    is_number: bool = False

    @property
    def width(self) -> int:
        return min(_WIDEST_CELL, max(cell_len(printable(text)) for text in (self.heading, *self.cells)))


def table_lines(rows: Sequence[Row]) -> Iterator[str]:
    """What all the rows share comes first, and the errors last."""
    if not rows:
        return
    folder = _shared_folder([row["spec"] for row in rows])
    identity = _identity(rows, folder)
    varying = [column for column in identity if len(set(column.cells)) > 1]
    shared = [f"{column.heading} {column.cells[0]}" for column in identity if column not in varying and column.cells[0]]
    yield from wrapped(", ".join([f"specs in {folder}", *shared] if folder else shared), _WIDTH)

    errors = list(dict.fromkeys(row["error"] for row in rows if row.get("error")))
    notes = {error: f" [{number}]" for number, error in enumerate(errors, 1)}
    statuses = [row.get("status", "") + notes.get(row.get("error", ""), "") for row in rows]
    results = [_Column("status", statuses), *_figures(rows)]
    if _width(varying) <= _WIDEST_KEY or _width(varying + results) <= _WIDTH:
        key, groups = varying, [results]
    else:
        key, groups = [_Column("#", [str(number + 1) for number in range(len(rows))], True)], [varying, results]
    for group in groups:
        for columns in _tables(key, group):
            yield ""
            yield from _lines(columns)
    if errors:
        yield ""
    for error, note in notes.items():
        yield from wrapped(f"{note.strip()} {error}", _WIDTH)


def _shared_folder(specs: list[str]) -> str:
    """With its last slash; empty unless there are several specs."""
    start = posixpath.commonprefix(specs) if len(set(specs)) > 1 else ""
    return start[: start.rfind("/") + 1]


def _identity(rows: Sequence[Row], folder: str) -> list[_Column]:
    params = [dict(_PARAM.findall(row.get("params", ""))) for row in rows]
    names = dict.fromkeys(name for own in params for name in own)
    return [
        _Column("spec", [row["spec"].removeprefix(folder) for row in rows]),
        *(_Column(name, [own.get(name, "") for own in params], True) for name in names),
        *(
            _Column(name, [row.get(name, "") for row in rows], is_number=name != "backend")
            for name in ("rounds", "backend", "seed")
        ),
    ]


def _figures(rows: Sequence[Row]) -> list[_Column]:
    return [
        _Column(heading, [_figure(name, row.get(name, "")) for row in rows], True)
        for name, heading in _FIGURE_HEADINGS.items()
        if any(row.get(name) for row in rows)
    ]


def _figure(name: str, cell: str) -> str:
    value = read_number(cell)
    return cell if value is None else f"{value:.2f}" if name == "seconds" else amount(value)


def _width(columns: Sequence[_Column]) -> int:
    return sum(column.width for column in columns) + len(_GAP) * (len(columns) - 1)


def _tables(key: list[_Column], columns: list[_Column]) -> Iterator[list[_Column]]:
    table = [*key, columns[0]]
    for column in columns[1:]:
        if _width([*table, column]) > _WIDTH:
            yield table
            table = list(key)
        table.append(column)
    yield table


def _lines(columns: Sequence[_Column]) -> Iterator[str]:
    widths = [column.width for column in columns]
    for at, row in enumerate(zip(*([column.heading, *column.cells] for column in columns), strict=True)):
        folded = (chop_cells(printable(cell), width) for cell, width in zip(row, widths, strict=True))
        for pieces in zip_longest(*folded, fillvalue=""):
            yield _GAP.join(map(padded, pieces, widths, (column.is_number for column in columns))).rstrip()
        if at == 0:
            yield "-" * _width(columns)
