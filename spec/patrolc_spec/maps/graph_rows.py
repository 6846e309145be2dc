"""What the readers of graph files share: a graph from rows of named cells."""

from typing import NamedTuple

from patrolc_spec import limits
from patrolc_spec.amounts import split_window
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems, too_many
from patrolc_spec.maps.directions import read_directions
from patrolc_spec.maps.edge_table import BACKWARD, BOTH, EdgeTable, Row
from patrolc_spec.maps.measures import LENGTH, Measures
from patrolc_spec.maps.pace import USUAL_LENGTHS, Pace
from patrolc_spec.maps.streets import StreetColumns, joined_streets
from patrolc_spec.maps.travel_times import read_delays, read_takes, warn_of_gaps
from patrolc_spec.maps.unused_columns import report_unused
from patrolc_spec.model import SIDES, Edge, Graph, Name, Number, Text, Vertex
from patrolc_spec.text import one_line, shown


class Timing(NamedTuple):
    """What a spec says about the time that a file's edges take."""

    pace: Pace | None = None
    column: Text | None = None
    round_seconds: float | None = None
    delay_column: Text | None = None


class GraphBuilder:
    """Counts as it goes, so that a huge file is refused early."""

    def __init__(self, problems: Problems, timing: Timing) -> None:
        self.table = EdgeTable()
        self._graph = Graph()
        self._timing = timing
        self._problems = problems
        self._names: set[str] = set()

    def add_vertex(self, name: Name, x: Text | None, y: Text | None) -> None:
        self._count(name)
        self._graph.vertices.append(Vertex(name, (x, y) if x and y else None))

    def add_label(self, name: Name, label: Text | None) -> None:
        """A label becomes one line. One that is blank, or too long for a name, is left out."""
        words = one_line(label.value) if label else ""
        if label and 0 < len(words) <= limits.NAME_LENGTH:
            self._graph.labels.setdefault(name.value, Text(words, label.span))

    def add_edge(self, row: Row) -> None:
        self._count(row.source)
        self._count(row.target)
        if len(self.table.rows) >= limits.EDGES:
            raise too_many(row.source.span, "edges", limits.EDGES)
        self.table.rows.append(row)

    def finished(self, pair_opposites: bool = True) -> Graph:
        table, graph = self.table, self._graph
        table.read |= {"only", "open"}
        ways = read_directions(table, self._problems)
        graph.vertices += [Vertex(end) for row, way in zip(table.rows, ways, strict=True) if not way for end in row[:2]]
        table.rows = [row._replace(ways=way) for row, way in zip(table.rows, ways, strict=True) if way]
        names = StreetColumns()
        streets = [names.take(row.cells) if row.cells else () for row in table.rows]
        if not names.are_streets():
            streets = [()] * len(streets)
        edges = list(map(self._edge, table.rows, *self._times(), streets, self._metres()))
        graph.street_edges = edges if names.are_streets() else []
        details = [tuple(cell.value for cell in row.cells.values()) for row in table.rows]
        graph.edges = joined_streets(edges, details, pair_opposites)
        return graph

    def _times(self) -> tuple[list[Number | None], list[Number | None]]:
        """Each row's `takes`, and each row's `delay`."""
        table, problems, (pace, column, round_seconds, delay_column) = self.table, self._problems, self._timing
        takes = read_takes(table, column, round_seconds, problems)
        has_times = any(takes) or column is not None
        if pace:
            takes = pace.timed(table, takes, lengths_win=column is None)
        elif column:
            warn_of_gaps(table, takes, column, problems)
        delays = read_delays(table, delay_column, round_seconds, problems)
        report_unused(table, pace is not None, has_times, problems)
        return takes, delays

    def _metres(self) -> list[float | None]:
        """Only to tell streets apart and to name junctions, so a faulty length is none."""
        table = self.table
        column = next((column for column in USUAL_LENGTHS if table.cells(column)), None)
        if column is None:
            return [None] * len(table.rows)
        measures = Measures(table, column, LENGTH, Problems())
        lengths = (measures.of(row) if row.filled(column) else None for row in table.rows)
        return [round(length.amount, 3) if length else None for length in lengths]

    def _edge(
        self, row: Row, takes: Number | None, delay: Number | None, streets: tuple[str, ...], metres: float | None
    ) -> Edge:
        source, target = (row.target, row.source) if row.ways == BACKWARD else row[:2]
        edge = Edge(source, target, row.ways != BOTH, takes, delay=delay, streets=streets, metres=metres)
        if (cell := row.cells.get("only")) and cell.value.lower() != "both":
            edge = edge._replace(only=SIDES.get(cell.value.lower()))
            if edge.only is None:
                self._refuse("only", cell, "defender or evader")
        if cell := row.cells.get("open"):
            if (ends := split_window(cell.value)) and all(ends):
                edge = edge._replace(open=(Text(ends[0], cell.span), Text(ends[1], cell.span)))
            else:
                self._refuse("open", cell, "a range such as 3..7 or 04:00..06:00")
        return edge

    def _refuse(self, column: str, cell: Text, expected: str) -> None:
        message = f"{shown(cell.value)} is not a value for {column}"
        self._problems.add(Code.BAD_GRAPH_FILE, cell.span, message, f"write {expected}, or leave it empty")

    def _count(self, name: Name) -> None:
        self._names.add(name.value)
        if len(self._names) > limits.VERTICES:
            raise too_many(name.span, "vertices", limits.VERTICES)
