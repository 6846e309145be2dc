"""CSV that a spreadsheet opens as it was meant: accents intact, names left as text, and nothing run as a formula."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path

from patrolc.files.calendar_words import MONTH, WEEKDAY
from patrolc.files.output import write_output
from patrolc_spec import limits
from patrolc_spec.csv_table import read_table
from patrolc_spec.diagnostics import Problems
from patrolc_spec.files import read_source

_FORMULA = re.compile(r"'*\s*[=+\-@]")
_SAFE_INTEGER = re.compile("0|[1-9][0-9]{0,10}")
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_TRUTH = "true|false|wahr|falsch|vrai|faux|verdadero|verdadeiro|vero|falso|waar|onwaar"
_NUMERIC_PART = r"[\d\s.,:/%()$€£¥+\-]|e(?=[\d+\-])|(?<=\d)t(?=\d+:)|[ap]\.?m\b|[ap]\b"
# What Excel or LibreOffice would turn into a number, date, time, truth value or error.
_RETYPED = re.compile(rf"(?=.*\d)(?:{_NUMERIC_PART}|{_MONTH})+|{_TRUTH}|#[a-z/0]+[!?]?", re.IGNORECASE)
_NUMERIC = re.compile(rf"(?=.*\d)(?:{_NUMERIC_PART})+", re.IGNORECASE)
_ANY_MONTH = re.compile(MONTH, re.IGNORECASE)
_ANY_WEEKDAY = re.compile(WEEKDAY, re.IGNORECASE)
_SEVERAL_NUMBERS = re.compile(r"\d\D+\d")
_AS_TEXT = re.compile(r'="(.*)"', re.DOTALL)


@lru_cache(maxsize=4096)  # a roster repeats a few names many times
def text_cell(text: str) -> str:
    if _FORMULA.match(text):
        return "'" + text
    if not _SAFE_INTEGER.fullmatch(text) and _is_retyped(text):
        return f'="{text}"'
    return text


def _is_retyped(text: str) -> bool:
    if _RETYPED.fullmatch(text):
        return True
    rest, months = _ANY_MONTH.subn(" ", text)
    # "Mon 1/2" and "Mon 1 May" are dates, but "Mon 1" is not.
    if months or _SEVERAL_NUMBERS.search(rest):
        rest = _ANY_WEEKDAY.sub(" ", rest)
    return bool(_NUMERIC.fullmatch(rest))


def cell_text(cell: str) -> str:
    """Undoes `text_cell`."""
    if match := _AS_TEXT.fullmatch(cell):
        return match[1]
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def write_csv(path: Path, rows: Iterable[Sequence[object]]) -> None:
    # The byte-order mark is how Excel knows UTF-8.
    write_output(path, _lines(rows), encoding="utf-8-sig")


def read_csv(path: Path, required: set[str]) -> tuple[list[str], list[dict[str, str]]] | None:
    """The columns and rows of a file that patrolc wrote, even if Excel has saved it since; None for any other."""
    problems = Problems()
    table = read_table(read_source(path, limits.TABLE_BYTES), required.issubset, problems)
    if table is None:
        return None
    rows = [{column: cell_text(cell.value) for column, cell in row.items()} for row in table.rows]
    problems.raise_errors()
    return list(table.columns), rows


def _lines(rows: Iterable[Sequence[object]]) -> Iterator[str]:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    for row in rows:
        writer.writerow(row)
        yield buffer.getvalue()
        buffer.seek(0)
        buffer.truncate()
