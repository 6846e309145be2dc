"""The edges of a graph file as rows of named cells, whatever its format."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal, NamedTuple

from patrolc_spec.model import Name, Text
from patrolc_spec.source import Span

Ways = frozenset[Literal["forward", "backward"]]
FORWARD: Ways = frozenset({"forward"})
BACKWARD: Ways = frozenset({"backward"})
BOTH = FORWARD | BACKWARD
MISSING = ("nan", "na", "n/a", "#n/a", "null", "none", "unknown")


class Row(NamedTuple):
    source: Name
    target: Name
    cells: dict[str, Text]  # those that are not empty
    ways: Ways = BOTH  # as the format itself says

    def filled(self, column: str) -> Text | None:
        cell = self.cells.get(column)
        return None if cell is None or cell.value.lower() in MISSING else cell


@dataclass
class EdgeTable:
    rows: list[Row] = field(default_factory=list)
    headings: dict[str, Text] = field(default_factory=dict)  # as they are written, by column
    stated_units: dict[str, str] = field(default_factory=dict)  # from a row of units
    delimiter: str | None = None  # None where a program wrote the numbers
    read: set[str] = field(default_factory=set)  # the columns whose meaning is in the graph

    def add_heading(self, column: str, written: str, span: Span) -> None:
        self.headings.setdefault(column, Text(written, span))

    def cells(self, column: str) -> list[Text]:
        if column not in self.headings:
            return []
        return [cell for row in self.rows if (cell := row.filled(column))]

    def written(self, column: str) -> str:
        return self.headings[column].value


@lru_cache(1024)
def words_of(heading: str) -> tuple[str, ...]:
    """Also those of `walkTime`."""
    return tuple(re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).lower()))


def and_more(count: int) -> str:
    """For a message about the first of `count` like faults."""
    return f", like {count - 1:,} more in this file" if count > 1 else ""
