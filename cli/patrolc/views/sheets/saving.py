"""Writes a roster in the format that the file's suffix names."""

import warnings
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

from patrolc.files.destination import check_destination, format_named
from patrolc.files.output import write_bytes, write_output
from patrolc.files.spreadsheet import text_cell, write_csv
from patrolc.rosters.roster import Roster, Row


def roster_format(path: Path | None) -> str:
    """For `check_destination`. For a suffix that it will refuse, this is the format to suggest."""
    return format_named(path, ("html", "xlsx")) or "csv"


def save_roster(roster: Roster, path: Path, tell: Callable[[str], None] = warnings.warn) -> None:
    """`tell` hears of sheets that do not fit a page."""
    written = roster_format(path)
    check_destination(path, written)
    if written == "html":
        from patrolc.views.sheets.sheet import render_sheets

        write_output(path, render_sheets(roster, tell))
    elif written == "xlsx":
        from patrolc.views.sheets.workbook import workbook_bytes

        write_bytes(path, workbook_bytes(roster))
    else:
        save_rows(roster.rows(), path)


def save_rows(rows: Iterator[Row], path: Path) -> None:
    first = next(rows)
    cells = (
        [text_cell(cell) if column in ("unit", "vertex") else cell for column, cell in row.items()]
        for row in chain([first], rows)
    )
    write_csv(path, chain([list(first)], cells))
