"""Turns the sheets of an Excel workbook into delimited text, with a line for each row."""

import io
import re
import warnings
import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import SpecError, fatal, too_many
from patrolc_spec.files import read_bytes
from patrolc_spec.source import Sheet, Source
from patrolc_spec.text import one_line, shown

_MOST_COLUMNS = 200
_MOST_ROWS = 1_048_576  # Excel's own limit
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_UNCOMPUTED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_GROUPED = re.compile(r"\s*\d{1,3}[.,]\d{3}\b")
_PADDED = re.compile(r"(0+)(?:\.(0+))?")
_SHOWN_UNIT = re.compile(r'[#,0.]+\\? ?" ?([A-Za-z]+)"')


def read_sheets(path: Path, most_bytes: int) -> list[Sheet]:
    """The sheets that are not hidden. The limit holds for the unpacked file too."""
    data, start = io.BytesIO(read_bytes(path, most_bytes)), Source(path, "").start
    try:
        with zipfile.ZipFile(data) as archive, warnings.catch_warnings(action="ignore"):
            if sum(part.file_size for part in archive.infolist() if part.filename.endswith(".xml")) > most_bytes:
                raise too_many(start, "bytes in the unpacked workbook", most_bytes, "save the one sheet as CSV")
            book = openpyxl.load_workbook(data, read_only=True, data_only=True, keep_links=False)
            sheets: list[Any] = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            # Reading row by row shows neither merged cells nor formulas, so they are looked for in the XML.
            read = [_sheet(path, sheet, archive.read(sheet._worksheet_path), most_bytes) for sheet in sheets]
    except (SpecError, MemoryError):
        raise
    except Exception:  # a damaged workbook can fail anywhere in the library
        fix = "open it in Excel, and save it as .xlsx without a password, or as CSV"
        raise fatal(Code.BAD_GRAPH_FILE, start, "this is not a workbook that can be read", fix) from None
    return read or [Sheet(path, "")]


def _sheet(path: Path, sheet: Any, xml: bytes, most_bytes: int) -> Sheet:
    start = Source(path, "").start
    if formula := _UNCOMPUTED.search(xml):
        message = f"the formula in {formula[1].decode()} of the sheet {shown(sheet.title)} has no saved value"
        raise fatal(Code.BAD_GRAPH_FILE, start, message, "open the workbook in Excel, and save it")
    sheet.reset_dimensions()  # some writers state them wrongly
    rows, size, has_numbers_as_text = [], 0, False
    for row in sheet.iter_rows(max_row=_MOST_ROWS):
        if any(cell.value is not None for cell in row[_MOST_COLUMNS:]):
            raise too_many(start, "columns", _MOST_COLUMNS, "delete those that the site does not need")
        rows.append(list(map(_cell, row[:_MOST_COLUMNS])))
        has_numbers_as_text |= any(isinstance(cell.value, str) and _GROUPED.match(cell.value) for cell in row)
        size += len(row) + sum(map(len, rows[-1]))
        if size > most_bytes:
            raise too_many(start, "bytes in the unpacked workbook", most_bytes, "save the one sheet as CSV")
    _fill_merged(rows, _MERGED.findall(xml))
    return Sheet(path, "".join("\t".join(row) + "\n" for row in rows), sheet.title, has_numbers_as_text)


def _fill_merged(rows: list[list[str]], ranges: list[bytes]) -> None:
    """A cell that is merged down a column holds for each of its rows."""
    done: dict[int, int] = {}
    for left, top, _, bottom in sorted(tuple(int(n or 1) for n in range_boundaries(ref.decode())) for ref in ranges):
        if done.get(left, 0) < top <= len(rows) and left <= len(rows[top - 1]):
            done[left] = bottom
            for row in filter(any, rows[top:bottom]):
                row += [""] * (left - len(row))
                row[left - 1] = rows[top - 1][left - 1]


def _cell(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value)
    if isinstance(value, int | float):
        return _number(value, cell.number_format or "")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime | time):
        return str(value.replace(microsecond=0))
    text = one_line(str(value))
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _number(value: float, number_format: str) -> str:
    """As it is shown, where that says more: room 007 or 1.10, and a unit that is part of the format."""
    text = f"{value:.15g}"
    if padded := _PADDED.fullmatch(number_format):
        decimals = len(padded[2] or "")
        as_shown = f"{value:0{len(padded[1]) + decimals + bool(decimals)}.{decimals}f}"
        return as_shown if float(as_shown) == value else text
    unit = _SHOWN_UNIT.fullmatch(number_format)
    return f"{text} {unit[1]}" if unit else text
