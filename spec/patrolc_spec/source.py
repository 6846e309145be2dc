"""A file's text, and places in it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple


@dataclass(frozen=True, eq=False)
class Source:
    """Decoded text whose lines end in a line feed."""

    path: Path
    text: str

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    @property
    def start(self) -> "Span":
        return Span(self, 1, 1, 1)

    def whole_line(self, number: int) -> "Span":
        return Span(self, number, 1, len(self.lines[number - 1]) + 1)

    def span_at(self, offset: int) -> "Span":
        column = offset - self.text.rfind("\n", 0, offset)
        return Span(self, self.text.count("\n", 0, offset) + 1, column, column + 1)


@dataclass(frozen=True, eq=False)
class Sheet(Source):
    """One sheet of a workbook, with a line for each row and a tab between cells."""

    title: str = ""
    has_numbers_as_text: bool = False  # in which a point may be a thousands separator


class Span(NamedTuple):
    """Part of one line. Lines and columns count from 1, and `end_column` is just past the end."""

    source: Source
    line: int
    column: int
    end_column: int

    def __str__(self) -> str:
        return f"{self.source.path}:{self.line}:{self.column}"

    @property
    def source_line(self) -> str:
        lines = self.source.lines
        return lines[self.line - 1] if self.line <= len(lines) else ""
