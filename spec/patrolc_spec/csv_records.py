"""Splits delimited text into rows of cells, so that a stray quote cannot swallow the rows after it."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems, too_many
from patrolc_spec.source import Source
from patrolc_spec.text import clean_name, plain_spaces

Record = tuple[int, list[str]]  # its first line, and its cells without their padding
DITTO = "\u3003"
_LINES_IN_A_CELL = 200


def lines_from(text: str, start: int = 0) -> Iterator[str]:
    """Without a copy of the whole text, which may be a very long roster."""
    while start < len(text):
        end = text.find("\n", start) + 1 or len(text)
        yield text[start:end]
        start = end


def unquoted(cell: str) -> str:
    cell = clean_name(cell).strip()
    return cell[1:-1] if len(cell) > 1 and cell[0] in "\u201c\u201e" and cell[-1] in "\u201c\u201d" else cell


class Records:
    """The rows under a header of `width` cells."""

    def __init__(self, source: Source, delimiter: str, width: int, problems: Problems) -> None:
        self._source = source
        self._delimiter = delimiter
        self._width = width
        self._problems = problems
        self._ditto = re.compile(rf'(?:^|(?<={re.escape(delimiter)})) *" *(?={re.escape(delimiter)}|$)')
        self._strays = 0

    def after(self, header_lines: int) -> Iterator[Record]:
        offset, skipped = 0, header_lines
        for number, line in enumerate(lines_from(self._source.text), 1):
            if skipped:
                skipped -= 1
            elif '"' in line:
                cells, skipped = self._with_quotes(plain_spaces(line), number, offset)
                yield number, list(map(unquoted, cells))
            else:
                yield number, list(map(str.strip if line.isascii() else unquoted, line.split(self._delimiter)))
            offset += len(line)

    def _with_quotes(self, line: str, number: int, offset: int) -> tuple[list[str], int]:
        """The cells, and how many more lines they take."""
        whole = self._strictly([line])
        if whole is not None and len(whole) == self._width:
            return whole, 0
        lines = self._lines_of_row(offset)
        joined = self._strictly(lines) if len(lines) > 1 else None
        with_dittos, dittos = self._ditto.subn(DITTO, line)
        alone = self._strictly([with_dittos]) if dittos else None
        if len(lines) == 1:
            return alone if alone and len(alone) == self._width else self._leniently([line]), 0
        cells = alone or self._without_open_quote(line)
        if joined is not None and not self._are_rows(cells, lines[1:], joined, is_ditto=alone is not None):
            if any(self._cells_if_row(later) > 1 for later in lines[1:-1]):
                self._warn(number, f"a cell in quotes runs on to line {number + len(lines) - 1}, over other rows")
            return joined, len(lines) - 1
        if alone is None:
            self._warn(number, "a quote in this row is never closed, so it is passed over")
        return cells, 0

    def _lines_of_row(self, offset: int) -> list[str]:
        """As far as the row that starts here reaches, if its quotes are believed."""
        lines: list[str] = []

        def feed() -> Iterator[str]:
            for line in islice(lines_from(self._source.text, offset), _LINES_IN_A_CELL):
                lines.append(plain_spaces(line))
                yield lines[-1]
            lines.append("")  # asked for only while a quote is open

        try:
            next(csv.reader(feed(), delimiter=self._delimiter, skipinitialspace=True))
        except csv.Error:  # past the module's limit on a cell
            lines.append("")
        return lines

    def _are_rows(self, first: list[str], later: list[str], joined: list[str], is_ditto: bool) -> bool:
        """Whether these lines make more sense as rows than as the one row that is `joined` from them."""
        if len(first) != self._width == len(joined):
            return False
        if is_ditto and len(first) == self._width:
            return any(self._delimiter in line for line in later)
        return len(first) <= self._width and any(self._cells_if_row(line) == self._width for line in later)

    def _cells_if_row(self, line: str) -> int:
        """0 for prose, which has a space after each comma."""
        count = line.count(self._delimiter)
        return 0 if line.count(self._delimiter + " ") == count else count + 1

    def _without_open_quote(self, line: str) -> list[str]:
        *closed, rest = self._leniently([line])
        return closed + rest.split(self._delimiter)

    def _strictly(self, lines: list[str]) -> list[str] | None:
        try:
            return next(csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            return None

    def _leniently(self, lines: list[str]) -> list[str]:
        try:
            return next(csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True))
        except csv.Error:
            raise too_many(self._source.start, "characters in a cell", csv.field_size_limit(), "shorten it") from None

    def _warn(self, number: int, message: str) -> None:
        self._strays += 1
        span = self._source.whole_line(number)
        if self._strays > limits.READING_ERRORS:
            raise too_many(span, "stray quotes", limits.READING_ERRORS, "save the table again from a spreadsheet")
        self._problems.add(Code.DOUBTFUL_ROW, span, message, "close the quote on this line, or delete it")
