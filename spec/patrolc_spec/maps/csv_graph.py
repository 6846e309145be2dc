"""Reads a table of edges, or one of vertices with their labels and positions."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import partial

from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.csv_table import Table, read_table, row_span
from patrolc_spec.diagnostics import Problems, fatal, too_many
from patrolc_spec.maps.directions import ONE_WAY_COLUMNS, says_direction
from patrolc_spec.maps.edge_table import Row, and_more
from patrolc_spec.maps.graph_rows import GraphBuilder, Timing
from patrolc_spec.maps.measures import Numerals, is_unit
from patrolc_spec.maps.pace import USUAL_LENGTHS
from patrolc_spec.maps.unused_columns import EDGE_OPTIONS, report_unused_elsewhere
from patrolc_spec.model import Graph, Text
from patrolc_spec.source import Sheet, Source
from patrolc_spec.text import shown

_Cells = dict[str, Text]
_Pair = tuple[str, str]
_OWN_ENDS = (("from", "to"), ("source", "target"))
_END_WORDS = (
    *_OWN_ENDS,
    *(("u", "v"), ("src", "dst"), ("src", "dest"), ("src", "tgt"), ("source", "destination"), ("source", "dest")),
    *(("origin", "destination"), ("origin", "dest"), ("tail", "head"), ("init", "term"), ("start", "end")),
)
_THINGS = ("node", "vertex", "room", "id")
# With a number beside it, a name is only a label: two rooms may both be an office.
_PLACES = [
    f"_{place}{key}"
    for key in ("_id", "_number", "_no", "_no.", "", "_name")
    for place in ("stop", "room", "space", "area", "zone", "location", "place", "point", "junction", "node")
]
# In order of preference. `start` and `end` come last, since they may well be times.
_OTHER_ENDS = sorted(
    [
        *(
            (first + suffix, second + suffix)
            for first, second in _END_WORDS
            for suffix in ("", "_node_id", "nodeid", *_THINGS, *(f"_{thing}" for thing in _THINGS), "_name")
        ),
        *((thing + first, thing + second) for thing in _THINGS for first, second in ("12", ("_1", "_2"), ("_a", "_b"))),
        *(("from" + suffix, "to" + suffix) for suffix in _PLACES),
        *(("a_node", "b_node"), ("anode", "bnode"), ("fnode", "tnode"), ("v1", "v2")),
    ],
    key=lambda ends: ends == ("start", "end"),
)
ID_COLUMNS = ("id", "node_id", "osmid")
AXES = (("x", "y"), ("x_coord", "y_coord"), ("lon", "lat"), ("longitude", "latitude"))
_ROUNDED_ID = re.compile(r"\d[.,]\d+E\+\d\d")
_TOTAL = re.compile(
    r"(grand |sub-? ?)?(totals?|sum|summe|gesamt|totaal|totale|average|count)\b[\s:.\d]*", re.IGNORECASE
)
_NO_END = frozenset({"-", "\u2013", "\u2014"})
OUTSIDE = "outside"


def read_csv_graph(sheets: Sequence[Source], problems: Problems, timing: Timing) -> Graph:
    """A delimited file is one sheet. Of a workbook's, the first with edges is read."""
    found = [(sheet, edges) for sheet in sheets if (edges := find_edge_table(sheet, problems))]
    for sheet, _ in found[1:]:
        assert isinstance(sheet, Sheet)
        message = f"the sheet {shown(sheet.title)} lists edges too, and only the first that does is read"
        fix = "put all the edges on one sheet, or hide this one"
        problems.add(Code.DOUBTFUL_ROW, Source(sheet.path, "").start, message, fix)
    if found:
        return _edges(*found[0][1], problems, timing)
    for sheet in sheets:
        if table := read_table(sheet, lists_vertices, problems):
            return _vertices(table, problems, timing)
    fix = "start the table with the row from,to or source,target"
    raise fatal(Code.BAD_GRAPH_FILE, sheets[0].start, "no header row names the two ends of an edge", fix)


def find_edge_table(source: Source, problems: Problems) -> tuple[Table, _Pair] | None:
    # A row that names from and to is the header, whatever the title rows above it say.
    for pairs in (_OWN_ENDS, _OTHER_ENDS):
        table = read_table(source, partial(_has_pair, pairs), problems)
        if table and (ends := first_pair(pairs, table.columns)):
            return table, ends
    return None


def first_pair(pairs: Collection[_Pair], columns: Collection[str]) -> _Pair | None:
    return next((pair for pair in pairs if pair[0] in columns and pair[1] in columns), None)


def _has_pair(pairs: Collection[_Pair], columns: Collection[str]) -> bool:
    return first_pair(pairs, columns) is not None


def lists_vertices(columns: set[str]) -> bool:
    return not columns.isdisjoint(ID_COLUMNS) and ("label" in columns or _has_pair(AXES, columns))


def _edges(table: Table, ends: _Pair, problems: Problems, timing: Timing) -> Graph:
    table.refuse_repeated({*ends, *EDGE_OPTIONS, *USUAL_LENGTHS, *filter(says_direction, table.columns)})
    builder = GraphBuilder(problems, timing)
    edges = builder.table
    edges.delimiter = (
        table.delimiter if not isinstance(table.source, Sheet) or table.source.has_numbers_as_text else None
    )
    for column, span in table.columns.items():
        edges.add_heading(column, table.headings[column], span)
    labels = [(end, column) for end in ends for column in label_columns(end) if column in table.columns]
    axes = [f"{end}_{axis}" for end in ends for axis in "xy"]
    edges.read |= {*ends, *(column for _, column in labels)}
    rows = _rows(table, axes)
    edges.stated_units = pop_units(rows, ends)
    for row in door_rows(rows, ends, table, problems):
        for end in ends:
            _refuse_rounded_id(row[end], problems)
            if f"{end}_x" in row:
                builder.add_vertex(row[end], row[f"{end}_x"], row.get(f"{end}_y"))
        for end, column in labels:
            builder.add_label(row[end], row.get(column))
        builder.add_edge(Row(row.pop(ends[0]), row.pop(ends[1]), row))
    # In a table written for patrolc, two opposite one-way rows are two ways, each with its own waypoints.
    is_export = ends not in _OWN_ENDS or "reverse_cost" in table.columns
    return builder.finished(is_export or table.columns.keys().isdisjoint(ONE_WAY_COLUMNS))


def label_columns(end: str) -> Iterator[str]:
    for stem in dict.fromkeys((end.partition("_")[0], end.rpartition("_")[0] or end, end)):
        yield from (column for column in (f"{stem}_label", f"{stem}_name") if column != end)


def _has_ends(row: _Cells, ends: _Pair) -> bool:
    return all(end in row and row[end].value not in _NO_END for end in ends)


def pop_units(rows: list[_Cells], ends: _Pair) -> dict[str, str]:
    """Takes the first row away if it only gives the columns' units."""
    if rows and all(is_unit(cell.value) for cell in rows[0].values()) and not _has_ends(rows[0], ends):
        return {column: cell.value for column, cell in rows.pop(0).items()}
    return {}


def door_rows(rows: list[_Cells], ends: _Pair, table: Table, problems: Problems) -> Iterator[_Cells]:
    """The rows that are edges: without totals and the headings of groups, and with `outside` for a missing end."""
    mentions = Counter(row[end].value for row in rows if _has_ends(row, ends) for end in ends)
    if rows and not mentions:
        message = f"no row has both {' and '.join(shown(table.headings[end]) for end in ends)}"
        raise fatal(Code.BAD_GRAPH_FILE, row_span(rows[0]), message, "fill in both ends of each edge")
    outer, idle = [], []
    for row in rows:
        named = [row[end].value for end in ends if end in row]
        is_joined = any(mentions[name] > _has_ends(row, ends) for name in named)
        first = next(iter(row.values()))
        if not is_joined and row is not rows[0] and _TOTAL.fullmatch(first.value):
            continue
        if len(named) == 2:
            yield row
        elif named and (len(row) > 1 or is_joined):
            outer.append(first)
            yield dict.fromkeys(ends, Text(OUTSIDE, first.span)) | row
        elif named or len(row) > 1:
            idle.append(first)
    if outer:
        message = f"this door has one end, so it leads to a vertex {shown(OUTSIDE)}{and_more(len(outer))}"
        problems.add(Code.OUTER_DOOR, outer[0].span, message, "if that is not its other end, fill it in")
    if idle:
        message = f"this row joins nothing, so it is passed over{and_more(len(idle))}"
        problems.add(Code.DOUBTFUL_ROW, idle[0].span, message, "if it is an edge, fill in both its ends")


def _vertices(table: Table, problems: Problems, timing: Timing) -> Graph:
    builder = GraphBuilder(problems, timing)
    key = next(column for column in ID_COLUMNS if column in table.columns)
    x, y = first_pair(AXES, table.columns) or AXES[0]
    table.refuse_repeated({key, x, y})
    rows = _rows(table, [x, y])
    for row in rows:
        if key not in row:
            message = f"this row has no {shown(key)}"
            problems.add(Code.BAD_GRAPH_FILE, row_span(row), message, "fill it in, or delete the row")
            continue
        _refuse_rounded_id(row[key], problems)
        builder.add_vertex(row[key], row.get(x), row.get(y))
        builder.add_label(row[key], row.get("label") or row.get("name"))
    report_unused_elsewhere(rows, "a vertex", problems)
    return builder.finished()


def _rows(table: Table, axes: list[str]) -> list[_Cells]:
    """With plain numbers for positions."""
    rows = []
    for row in table.rows:
        rows.append(row)
        if len(rows) > limits.EDGES + limits.READING_ERRORS:
            raise too_many(row_span(row), "edges", limits.EDGES)
    for axis in table.columns.keys() & axes:
        numerals = Numerals((row[axis].value for row in rows if axis in row), table.delimiter, in_small_units=False)
        for row in rows:
            if axis in row and (number := numerals.read(row[axis].value)) is not None:
                row[axis] = row[axis]._replace(value=repr(number))
    return rows


def _refuse_rounded_id(name: Text, problems: Problems) -> None:
    if _ROUNDED_ID.fullmatch(name.value):
        message = f"{shown(name.value)} looks like a long id that a spreadsheet has rounded"
        problems.add(Code.BAD_GRAPH_FILE, name.span, message, "format the column as text and enter the id again")
