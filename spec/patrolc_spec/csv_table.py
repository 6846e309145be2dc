"""Reads a CSV table as spreadsheets save it: any usual delimiter, title rows, blank rows and padding."""

import csv
import io
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems, fatal
from patrolc_spec.graph_rows import column_name
from patrolc_spec.model import Text
from patrolc_spec.source import Source, Span
from patrolc_spec.text import clean_name, plain_spaces, shown

_DELIMITERS = ",;\t|"
_ROWS_BEFORE_HEADER = 30
_QUOTE_FIX = 'put a name that holds the delimiter in straight quotes, as in "Hall, east"'


class Table(NamedTuple):
    columns: dict[str, Span]
    rows: Iterator[dict[str, Text]]  # the cells that are not empty, by column
    delimiter: str


def read_table(source: Source, is_header: Callable[[set[str]], bool], problems: Problems) -> Table | None:
    """The table under the first row whose column names `is_header` accepts, if there is one."""
    head = Source(source.path, source.text[:20_000])
    for delimiter in _DELIMITERS:
        for skipped, line in enumerate(islice(head.lines, _ROWS_BEFORE_HEADER)):
            headings = next(csv.reader([plain_spaces(line)], delimiter=delimiter, skipinitialspace=True), [])
            names = [column_name(_unquoted(heading)) for heading in headings]
            if is_header(set(names)):
                span = Span(source, skipped + 1, 1, len(line) + 1)
                for name in filter(None, names):
                    if names.count(name) > 1:
                        raise fatal(Code.DUPLICATE, span, f"two columns are named {shown(name)}", "rename one")
                rows = _rows(source, skipped + 1, names, delimiter, problems)
                return Table(dict.fromkeys(filter(None, names), span), rows, delimiter)
    return None


def _unquoted(cell: str) -> str:
    cell = clean_name(cell).strip()
    return cell[1:-1] if len(cell) > 1 and cell[0] in "\u201c\u201e" and cell[-1] in "\u201c\u201d" else cell


def _rows(
    source: Source, header_line: int, names: list[str], delimiter: str, problems: Problems
) -> Iterator[dict[str, Text]]:
    lines = islice(io.StringIO(plain_spaces(source.text)), header_line, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    while True:
        line = header_line + reader.line_num + 1
        try:
            row = next(reader, None)
        except csv.Error:
            span = Span(source, line, 1, 2)
            raise fatal(Code.BAD_GRAPH_FILE, span, "a cell never ends", "close its quote") from None
        if row is None:
            return
        cells = [_unquoted(cell) for cell in row]
        if not any(cells) or (column_name(cells[0]) == names[0] and list(map(column_name, cells)) == names):
            continue
        span = Span(source, line, 1, len(source.lines[line - 1]) + 1)
        if any(cells[len(names) :]):
            problems.add(Code.BAD_GRAPH_FILE, span, "this row has more cells than the header", _QUOTE_FIX)
        else:
            yield {name: Text(cell, span) for name, cell in zip(names, cells, strict=False) if cell}
