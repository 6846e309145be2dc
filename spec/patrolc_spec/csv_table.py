"""Reads a table as spreadsheets save it: any usual delimiter, title rows, blank rows, padding and ditto marks."""

import csv
import re
import unicodedata
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path

from patrolc_spec.codes import Code
from patrolc_spec.csv_records import DITTO, Record, Records, lines_from, unquoted
from patrolc_spec.diagnostics import Problems, fatal
from patrolc_spec.files import read_source
from patrolc_spec.model import Text
from patrolc_spec.source import Source, Span
from patrolc_spec.text import one_line, plain_spaces, shown

_DELIMITERS = ",;\t|"
_ROWS_BEFORE_HEADER = 30
_LINES_IN_A_HEADER = 20
_DITTOS = frozenset({DITTO, '"', "''", "\u201d", "\u201c", "\u201e", '-"-'})
_QUOTE_FIX = 'put a name that holds the delimiter in straight quotes, as in "Hall, east"'


@lru_cache(1024)
def column_name(heading: str) -> str:
    return "_".join(re.sub("[-:]", " ", unicodedata.normalize("NFKC", heading).lower()).split())


def row_span(row: Mapping[str, Text]) -> Span:
    return next(iter(row.values())).span


def table_sources(path: Path, most_bytes: int) -> list[Source]:
    """The text of a delimited file, or of each sheet of a workbook."""
    if path.suffix.lower() == ".xlsx":
        from patrolc_spec.workbook import read_sheets

        return list(read_sheets(path, most_bytes))
    return [read_source(path, most_bytes)]


@dataclass(frozen=True)
class Table:
    """`records` and `rows` are two views of one pass over the file."""

    source: Source
    names: list[str]  # in the order of the cells; "" for a blank heading, and `type_(2)` for a second `type`
    columns: dict[str, Span]
    headings: dict[str, str]  # as they are written
    delimiter: str
    records: Iterator[Record]  # each with exactly a cell for each name

    @property
    def rows(self) -> Iterator[dict[str, Text]]:
        """The cells that are not empty, by column."""
        for line, cells in self.records:
            span = self.source.whole_line(line)
            yield {name: Text(cell, span) for name, cell in zip(self.names, cells, strict=True) if cell}

    def refuse_repeated(self, read: Container[str]) -> None:
        for name, span in self.columns.items():
            if f"{name}_(2)" in self.columns and name in read:
                raise fatal(Code.DUPLICATE, span, f"two columns are named {shown(name)}", "rename one")


def read_table(source: Source, is_header: Callable[[set[str]], bool], problems: Problems) -> Table | None:
    """The table under the first row whose column names `is_header` accepts, if there is one."""
    head = list(islice(lines_from(plain_spaces(source.text[:20_000])), _ROWS_BEFORE_HEADER + _LINES_IN_A_HEADER))
    for delimiter in _DELIMITERS:
        for skipped in range(min(len(head), _ROWS_BEFORE_HEADER)):
            headings, lines = _headings(head[skipped : skipped + _LINES_IN_A_HEADER], delimiter)
            given = list(map(column_name, headings))
            if is_header(set(given)):
                names = [_numbered(name, given[:at].count(name)) for at, name in enumerate(given)]
                span = Span(source, skipped + 1, 1, len(head[skipped].rstrip("\n")) + 1)
                records = Records(source, delimiter, len(names), problems).after(skipped + lines)
                table = Table(
                    source,
                    names,
                    dict.fromkeys(filter(None, names), span),
                    dict(zip(names, headings, strict=True)),
                    delimiter,
                    _filled(records, source, given, problems),
                )
                table.refuse_repeated({name for name in given if not is_header(set(given) - {name})})
                return table
    return None


def _numbered(name: str, earlier: int) -> str:
    return f"{name}_({earlier + 1})" if name and earlier else name


def _headings(lines: list[str], delimiter: str) -> tuple[list[str], int]:
    """The first row and the lines that it takes, since a heading may be wrapped."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        cells, count = next(reader), reader.line_num
    except csv.Error:
        cells, count = [], 0
    if not count or any("\n" in cell and delimiter in cell for cell in cells):
        cells, count = next(csv.reader(lines[:1], delimiter=delimiter, skipinitialspace=True)), 1
    return [one_line(unquoted(cell)) for cell in cells], count


def _filled(records: Iterator[Record], source: Source, header: list[str], problems: Problems) -> Iterator[Record]:
    width, above = len(header), None
    for line, cells in records:
        # Joined files repeat their header.
        if not any(cells) or (column_name(cells[0]) == header[0] and list(map(column_name, cells)) == header):
            continue
        if len(cells) != width:
            if any(cells[width:]):
                message = "this row has more cells than the header"
                problems.add(Code.BAD_GRAPH_FILE, source.whole_line(line), message, _QUOTE_FIX)
                continue
            cells = cells[:width] + [""] * (width - len(cells))
        if above and not _DITTOS.isdisjoint(cells):
            cells = [old if cell in _DITTOS else cell for cell, old in zip(cells, above, strict=True)]
        above = cells
        yield line, cells
