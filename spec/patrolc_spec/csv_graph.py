"""Reads an edge list from CSV."""

import re

from patrolc_spec.codes import Code
from patrolc_spec.csv_table import read_table
from patrolc_spec.diagnostics import Problems, fatal
from patrolc_spec.graph_rows import EDGE_OPTIONS, GraphBuilder
from patrolc_spec.model import Graph, Text
from patrolc_spec.source import Source
from patrolc_spec.text import closest, shown

_END_COLUMNS = (("from", "to"), ("source", "target"))
_ROUNDED_ID = re.compile(r"\d[.,]\d+E\+\d\d")


def read_csv_graph(source: Source, problems: Problems) -> Graph:
    table = read_table(source, lambda names: any(names >= set(ends) for ends in _END_COLUMNS), problems)
    if table is None:
        fix = "start the table with the row from,to or source,target"
        raise fatal(Code.BAD_GRAPH_FILE, source.start, "no header row names the two ends of an edge", fix)
    ends = next(ends for ends in _END_COLUMNS if table.columns.keys() >= set(ends))
    for column, span in table.columns.items():
        if meant := closest(column, set(EDGE_OPTIONS) - table.columns.keys()):
            problems.add(Code.IGNORED_COLUMN, span, f"the column {shown(column)} is ignored", f"did you mean {meant}?")
    builder = GraphBuilder(problems)
    for row in table.rows:
        if not all(_has_name(row, end, problems) for end in ends):
            continue
        for column, cell in row.items():
            # Where commas do not part the cells, they mark decimals.
            if table.delimiter != "," and column not in ends and "," in cell.value:
                row[column] = cell._replace(value=cell.value.replace(",", "."))
        builder.add_edge(row[ends[0]], row[ends[1]], row)
        for end in ends:
            if f"{end}_x" in row:
                builder.add_vertex(row[end], row[f"{end}_x"], row.get(f"{end}_y"))
    return builder.graph


def _has_name(row: dict[str, Text], column: str, problems: Problems) -> bool:
    name = row.get(column)
    if name is None:
        span = next(iter(row.values())).span
        problems.add(Code.BAD_GRAPH_FILE, span, f"this row has no {shown(column)}", "fill it in, or delete the row")
    elif _ROUNDED_ID.fullmatch(name.value):
        message = f"{shown(name.value)} looks like a long id that a spreadsheet has rounded"
        problems.add(Code.BAD_GRAPH_FILE, name.span, message, "format the column as text and enter the id again")
    return name is not None
