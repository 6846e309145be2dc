"""Writes tables as the sheets of an Excel workbook. Times are time cells, and text is never a formula."""

import io
import tempfile
from collections.abc import Iterable, Sequence
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

import xlsxwriter

Cell = str | float | datetime | time | timedelta
_WIDEST = 60


class Tab(NamedTuple):
    name: str
    columns: Sequence[str]
    rows: Iterable[Sequence[Cell]]
    wraps: bool = False  # for sentences


def tables_workbook(tabs: Iterable[Tab], time_pattern: str) -> bytes:
    buffer = io.BytesIO()
    # Rows go to disk as they are written. The folder is private, and leaves nothing behind after a failure.
    with tempfile.TemporaryDirectory() as folder:
        options = {"constant_memory": True, "tmpdir": folder, "remove_timezone": True}
        with xlsxwriter.Workbook(buffer, options) as book:
            time_format = book.add_format({"num_format": time_pattern, "align": "left"})
            for tab in tabs:
                _add_sheet(book, tab, time_format)
    return buffer.getvalue()


def _add_sheet(book: Any, tab: Tab, time_format: Any) -> None:
    sheet, columns = book.add_worksheet(tab.name), tab.columns
    # The text format keeps a name such as 007 as it is when someone edits its cell.
    text_format = book.add_format({"text_wrap": True, "valign": "top"} if tab.wraps else {"num_format": "@"})
    number_format = book.add_format({"align": "left"})
    sheet.write_row(0, 0, columns, book.add_format({"bold": True, "bottom": 1}))
    widths, row = [len(column) + 2 for column in columns], 0  # with room for the filter's button
    for row, cells in enumerate(tab.rows, 1):
        for column, cell in enumerate(cells):
            if isinstance(cell, int | float):
                sheet.write_number(row, column, cell, number_format)
            elif not isinstance(cell, str):
                sheet.write_datetime(row, column, cell, time_format)
                widths[column] = max(widths[column], len(time_format.num_format))
            elif cell:
                sheet.write_string(row, column, cell, text_format)
                widths[column] = max(widths[column], len(cell))
    for column, width in enumerate(widths):
        sheet.set_column(column, column, min(width, _WIDEST) + 2)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, row, len(columns) - 1)
    sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)
