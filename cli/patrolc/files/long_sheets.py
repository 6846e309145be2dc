"""A quick way through a workbook of many plain rows, on which openpyxl spends ten seconds.

It gives just what `table_sources` does, and leaves to that any workbook with more than text, dates and bare numbers.
"""

import html
import io
import re
import warnings
import zipfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from patrolc_spec.csv_table import table_sources
from patrolc_spec.files import read_bytes
from patrolc_spec.source import Sheet, Source
from patrolc_spec.text import one_line

_LONG = 100_000  # bytes of the file
_MOST_ROWS = 1_048_576
_CELL = re.compile(
    r'<c r="([A-Z])([1-9]\d{0,6})"(?: s="(\d+)")?(?: t="(s|n|inlineStr)")? ?'
    r"(?:/>|>(?:<v>([^<]*)</v>|<v ?/>|<is><t[^>]*>([^<]*)</t></is>)?</c>)"
)


def long_table_sources(path: Path, most_bytes: int) -> list[Source]:
    if path.suffix.lower() == ".xlsx" and len(data := read_bytes(path, most_bytes)) > _LONG:
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
                if sum(part.file_size for part in archive.infolist()) <= most_bytes:
                    return _sheets(path, data, archive, most_bytes)
        except MemoryError:
            raise
        except Exception:  # whatever is odd or damaged is for the full reader to explain
            pass
    return table_sources(path, most_bytes)


def _sheets(path: Path, data: bytes, archive: zipfile.ZipFile, most_bytes: int) -> list[Source]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    sheets: list[Any] = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    texts = [_text(sheet, archive.read(sheet._worksheet_path).decode(), most_bytes) for sheet in sheets]
    return [Sheet(path, text, sheet.title) for sheet, text in zip(sheets, texts, strict=True)] or [Sheet(path, "")]


def _text(sheet: Any, xml: str, most_bytes: int) -> str:
    if re.search(r"<(?:\w+:c\b|mergeCell ref=\"([A-Z]+)(\d+):[A-Z]+(?!\2\")\d+\")", xml):
        raise ValueError("cells with a prefix, or merged down a column")
    shared = cache(lambda number: _quoted(sheet._shared_strings[int(number)]))
    inline, numbers = cache(lambda text: _quoted(html.unescape(text))), cache(lambda style: _writer(sheet, style))
    pieces, last_row, last_column, count, size = [], 1, 0, 0, 0
    for cell in _CELL.finditer(xml):
        letter, number, style, kind, value, text = cell.groups()
        row, column = int(number), ord(letter) - ord("A")
        if not last_row <= row <= _MOST_ROWS or (row == last_row and column < last_column) or size > most_bytes:
            raise ValueError("cells out of order, or too many")
        gap = "\t" * (column - last_column) if row == last_row else "\n" * (row - last_row) + "\t" * column
        content = inline(text) if text else "" if not value else shared(value) if kind == "s" else numbers(style)(value)
        pieces.append(gap + content)
        last_row, last_column, count, size = row, column, count + 1, size + len(pieces[-1])
    if count != xml.count("<c ") + xml.count("<c>"):
        raise ValueError("a formula, or another sort of cell")
    return "".join(pieces) + "\n"


def _quoted(value: object) -> str:
    text = one_line(str(value))
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _writer(sheet: Any, style: str | None) -> Callable[[str], str]:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.styles.numbers import is_date_format, is_timedelta_format
    from openpyxl.utils.datetime import from_excel

    pattern = ReadOnlyCell(sheet, 1, 1, None, "n", int(style or 0)).number_format or "General"
    if pattern in ("General", "@", "0"):
        return lambda value: f"{float(value):.15g}"
    if not is_date_format(pattern) or is_timedelta_format(pattern):
        raise ValueError("a format that says more than the number")

    def moment(value: str) -> str:
        return str(from_excel(float(value), sheet.parent.epoch)).partition(".")[0]

    return moment
