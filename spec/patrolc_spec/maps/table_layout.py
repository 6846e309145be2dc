"""Where a table of edges or vertices says what, for a program that changes some cells and must keep the rest."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from patrolc_spec.csv_records import unquoted
from patrolc_spec.csv_table import Table, read_table
from patrolc_spec.diagnostics import Problems
from patrolc_spec.maps.csv_graph import (
    AXES,
    ID_COLUMNS,
    door_rows,
    find_edge_table,
    first_pair,
    label_columns,
    lists_vertices,
    pop_units,
)
from patrolc_spec.maps.edge_table import EdgeTable, Row
from patrolc_spec.maps.travel_times import named_column
from patrolc_spec.model import Text
from patrolc_spec.source import Source
from patrolc_spec.text import one_line


class VertexColumns(NamedTuple):
    """Of one end of an edge, or of a row's vertex. The table may lack `x` and `y`."""

    id: str
    labels: list[str]
    x: str
    y: str


class WrittenRow(NamedTuple):
    line: int
    lines: int
    cells: list[str]  # as they are written, but with what a ditto mark stands for
    vertices: list[str]  # none for a total, or the heading of a group
    has_dittos: bool = False


@dataclass(frozen=True)
class TableLayout:
    table: Table
    header: WrittenRow
    rows: list[WrittenRow]
    ends: list[VertexColumns]  # two in a table of edges, and one in a table of vertices
    edges: EdgeTable

    def column_named(self, heading: Text) -> str:
        """The column that an import's `takes` or `delay` means."""
        return named_column(self.edges, heading, Problems())


def table_layout(source: Source) -> TableLayout:
    """For a delimited file that imports without an error."""
    table, pair = find_edge_table(source, Problems()) or (read_table(source, lists_vertices, Problems()), None)
    assert table is not None
    records = list(table.records)
    rows = [
        {name: Text(cell, source.whole_line(line)) for name, cell in zip(table.names, cells, strict=True) if cell}
        for line, cells in records
    ]
    edges = EdgeTable(delimiter=table.delimiter)
    for column, span in table.columns.items():
        edges.add_heading(column, table.headings[column], span)
    if pair:
        edges.stated_units = pop_units(rows, pair)
        rows = list(door_rows(rows, pair, table, Problems()))
        edges.rows = [Row(row[pair[0]], row[pair[1]], row) for row in rows]
    ends = list(_ends(table, pair))
    vertices = {row[ends[0].id].span.line: [row[end.id].value for end in ends] for row in rows}
    header = next(iter(table.columns.values())).line, [table.headings[name] for name in table.names]
    return TableLayout(
        table,
        _written(table, *header, []),
        [_written(table, line, cells, vertices.get(line, [])) for line, cells in records],
        ends,
        edges,
    )


def _ends(table: Table, pair: tuple[str, str] | None) -> Iterator[VertexColumns]:
    for end in pair or ():
        yield VertexColumns(end, [own for own in label_columns(end) if own in table.columns], f"{end}_x", f"{end}_y")
    if pair is None:
        key = next(column for column in ID_COLUMNS if column in table.columns)
        labels: list[str] = [column for column in ("label", "name") if column in table.columns]
        yield VertexColumns(key, labels, *first_pair(AXES, table.columns) or AXES[0])


def _written(table: Table, line: int, cells: list[str], vertices: list[str]) -> WrittenRow:
    """`cells` are as the reader gives them. They stand in for a row whose quotes do not add up."""
    lines = table.source.lines
    following = (lines[at] + "\n" for at in range(line - 1, len(lines)))
    reader = csv.reader(following, delimiter=table.delimiter, skipinitialspace=True, strict=True)
    try:
        written = list(islice([*next(reader), *[""] * len(cells)], len(cells)))
    except csv.Error:
        written = []
    are_same = [one_line(unquoted(own)) == one_line(cell) for own, cell in zip(written, cells, strict=False)]
    if not written or any("\n" in own and not is_same for own, is_same in zip(written, are_same, strict=False)):
        return WrittenRow(line, 1 + sum(cell.count("\n") for cell in cells), cells, vertices, True)
    kept = [own if is_same else cell for own, cell, is_same in zip(written, cells, are_same, strict=True)]
    return WrittenRow(line, reader.line_num, kept, vertices, not all(are_same))
