"""Reads a graph from GraphML, as OSMnx, NetworkX, igraph, Gephi and yEd save it.

It uses expat directly, because no tree builder gives line numbers or can stop part-way.
"""

import html
import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple
from xml.parsers import expat

from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.csv_table import column_name
from patrolc_spec.diagnostics import Problems, SpecError, fatal, too_many
from patrolc_spec.maps.arrowheads import Arrowheads, Heads
from patrolc_spec.maps.edge_table import BOTH, FORWARD, Row, Ways, and_more
from patrolc_spec.maps.graph_rows import GraphBuilder, Timing
from patrolc_spec.maps.unused_columns import report_unused_elsewhere
from patrolc_spec.model import Graph, Name, Text, Vertex
from patrolc_spec.source import Source, Span
from patrolc_spec.text import clean_name, shown

# What yEd draws is kept among the attributes, under names that no attribute can have.
_DRAWN_X, _DRAWN_Y, _DRAWN_LABEL = "drawn x", "drawn y", "drawn label"
_AXES = ((_DRAWN_X, _DRAWN_Y), ("x", "y"), ("lon", "lat"), ("longitude", "latitude"))
_LABELS = (_DRAWN_LABEL, "label", "node_label", "name")
FROM_NETWORKX = "patrolc:networkx"  # the id of a graph that was given in Python
_OWNERS = frozenset({"graph", "node", "edge", "port", "key"})


@dataclass(slots=True)
class _Element:
    """An element that can have data."""

    tag: str
    attributes: dict[str, str]
    span: Span
    ways: Ways  # of an edge, or of the edges in a graph
    cells: dict[str, Text] = field(default_factory=dict)
    holds_graph: bool = False
    heads: Heads | None = None


class _Cell(NamedTuple):
    column: str
    span: Span
    depth: int
    pieces: list[str]


def read_graphml(source: Source, problems: Problems, timing: Timing) -> Graph:
    return _Reader(source, problems, timing).read()


class _Reader:
    def __init__(self, source: Source, problems: Problems, timing: Timing) -> None:
        self._source = source
        self._problems = problems
        self._builder = GraphBuilder(problems, timing)
        self._parser = expat.ParserCreate()
        self._arrowheads = Arrowheads()
        self._depth = 0
        self._has_graph = False
        self._columns: dict[tuple[str, str], str] = {}  # by a key's scope and id; "" for yEd's own keys
        self._defaults: dict[str, dict[str, Text]] = {"node": {}, "edge": {}}
        self._open = [_Element("graphml", {}, source.start, BOTH)]
        self._cell: _Cell | None = None
        self._positions: dict[tuple[str, str], dict[str, tuple[Text, Text]]] = {axes: {} for axes in _AXES}
        self._frames: set[str] = set()
        self._through: set[str] = set()
        self._cells: dict[str, list[dict[str, Text]]] = {"a vertex": [], "the whole graph": []}
        self._unordered: set[Span] = set()  # the undirected edges that do not say which end is the first
        self._has_lost_order = False

    def read(self) -> Graph:
        parser = self._parser
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.EntityDeclHandler = self._refuse_entity
        try:
            parser.Parse(self._source.text, True)
        except expat.ExpatError as error:
            span = Span(self._source, error.lineno, error.offset + 1, error.offset + 2)
            message = f"not valid XML: {expat.ErrorString(error.code)}"
            raise fatal(Code.BAD_GRAPH_FILE, span, message, "export the graph again") from None
        if not self._has_graph:
            raise fatal(Code.BAD_GRAPH_FILE, self._source.start, "no <graph> element", "export it as GraphML")
        return self._graph()

    def _graph(self) -> Graph:
        graph = self._builder.finished()
        for where, rows in self._cells.items():
            report_unused_elsewhere(rows, where, self._problems)
        self._report_unordered()
        declared = {vertex.name.value for vertex in graph.vertices}
        for name in graph.mentions():
            if name.value not in declared:
                message = f"no <node> has the id {shown(name.value)}"
                self._problems.add(Code.BAD_GRAPH_FILE, name.span, message, "add the node, or delete the edge")
        # Degrees and metres cannot share a map, so the whole file uses the pair that most nodes have.
        positions = max(self._positions.values(), key=len)
        vertices = [Vertex(name, positions.get(name.value)) for name, _ in graph.vertices]
        return replace(graph, vertices=vertices, frames=self._frames, through=self._through)

    def _report_unordered(self) -> None:
        """Libraries write an undirected edge's ends in the order of the nodes, whichever was meant to be first."""
        rows = [row for row in self._builder.table.rows if row.ways != BOTH and row.source.span in self._unordered]
        if not rows:
            return
        message = f"this edge is one-way{and_more(len(rows))}, and an undirected graph cannot say which way"
        if self._has_lost_order:
            fix = "use a DiGraph, or give the edge `from` and `to`"
            self._problems.add(Code.BAD_GRAPH_FILE, rows[0].source.span, message, fix)
        else:
            fix = "check that `source` is its first end, or export a directed graph"
            self._problems.add(Code.DOUBTFUL_DIRECTION, rows[0].source.span, message, fix)

    def _here(self) -> Span:
        column = self._parser.CurrentColumnNumber + 1
        return Span(self._source, self._parser.CurrentLineNumber, column, column + 1)

    def _fault(self, message: str, fix: str) -> SpecError:
        return fatal(Code.BAD_GRAPH_FILE, self._here(), message, fix)

    def _refuse_entity(self, *_: object) -> None:
        raise self._fault("XML entities are not supported", "delete the DOCTYPE and write the values out")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > limits.NESTING:
            raise too_many(self._here(), "levels of nesting", limits.NESTING, "export a flat graph")
        tag, owner = tag.rpartition(":")[2], self._open[-1]
        if tag == "data":
            key = attributes.get("key", "")
            column = self._columns.get((owner.tag, key), self._columns.get(("all", key)))
            self._collect(column_name(key) if column is None else column)
        elif tag in _OWNERS:
            self._begin(tag, attributes)
        elif tag == "default" and owner.tag == "key":
            self._collect("default")
        elif tag == "hyperedge":
            raise self._fault("hyperedges are not supported", "use an <edge> for each pair of nodes")
        elif owner.tag == "node":
            self._read_shape(owner, tag, attributes)
        elif (heads := self._arrowheads.read(tag, attributes)) is not None:
            owner.heads = heads

    def _read_shape(self, node: _Element, tag: str, attributes: dict[str, str]) -> None:
        """What yEd and yEd Live draw for a node."""
        if tag in ("NodeLabel", "Label.Text") and _DRAWN_LABEL not in node.cells:
            self._collect(_DRAWN_LABEL)
        elif tag == "Label" and attributes.get("Text", "").strip():
            node.cells.setdefault(_DRAWN_LABEL, Text(attributes["Text"], self._here()))
        elif tag in ("Geometry", "RectD"):
            x, y = (attributes.get(axis) or attributes.get(axis.upper()) for axis in "xy")
            if x and y:
                flipped = f"-{y}".replace("--", "")  # yEd's y grows downwards
                node.cells |= {_DRAWN_X: Text(x, self._here()), _DRAWN_Y: Text(flipped, self._here())}

    def _begin(self, tag: str, attributes: dict[str, str]) -> None:
        for needed in {"node": ("id",), "edge": ("source", "target")}.get(tag, ()):
            if needed not in attributes:
                raise self._fault(f"this <{tag}> has no {needed}", f'add {needed}="..."')
        parent = self._open[-1]
        ways = parent.ways
        if tag == "graph":
            self._has_graph = parent.holds_graph = True
            self._has_lost_order |= attributes.get("id") == FROM_NETWORKX
            if "edgedefault" in attributes:
                ways = FORWARD if attributes["edgedefault"].strip().lower() == "directed" else BOTH
        elif tag == "edge" and "directed" in attributes:
            ways = FORWARD if attributes["directed"].strip().lower() in ("true", "1") else BOTH
        self._open.append(_Element(tag, attributes, self._here(), ways, dict(self._defaults.get(tag, ()))))

    def _collect(self, column: str) -> None:
        if column:
            self._cell = _Cell(column, self._here(), self._depth, [])
            self._parser.CharacterDataHandler = self._cell.pieces.append

    def _end(self, tag: str) -> None:
        if self._cell is not None and self._cell.depth == self._depth:
            column, span, _, pieces = self._cell
            self._cell = self._parser.CharacterDataHandler = None
            if value := "".join(pieces).strip():
                self._open[-1].cells[column] = Text(value, span)
        self._depth -= 1
        if tag.rpartition(":")[2] in _OWNERS:
            element = self._open.pop()
            if element.tag == "node":
                self._add_node(element)
            elif element.tag == "edge":
                self._add_edge(element)
            elif element.tag == "key":
                self._add_key(element)
            elif element.tag == "graph" and element.cells:
                self._cells["the whole graph"].append(element.cells)

    def _add_key(self, key: _Element) -> None:
        name, scope = key.attributes.get("id", ""), key.attributes.get("for", "all").lower()
        column = "" if "yfiles.type" in key.attributes else column_name(key.attributes.get("attr.name", name))
        self._columns[scope, name] = column
        self._columns.setdefault(("all", name), column)
        for tag, defaults in self._defaults.items():
            if column and scope in (tag, "all") and "default" in key.cells:
                defaults[column] = key.cells["default"]
        if column and scope in ("edge", "all"):
            self._builder.table.add_heading(column, key.attributes.get("attr.name", name), key.span)

    def _add_node(self, node: _Element) -> None:
        name, cells = _name(node, "id"), node.cells
        self._builder.add_vertex(name, None, None)
        if node.holds_graph or "yfiles.foldertype" in node.attributes:
            self._frames.add(name.value)
        if "street_count" in cells and cells["street_count"].value != "1":  # OSMnx counts before it crops the map
            self._through.add(name.value)
        if cells:
            self._builder.add_label(name, next((_as_seen(cells[key]) for key in _LABELS if key in cells), None))
            for (x, y), positions in self._positions.items():
                if x in cells and y in cells:
                    positions[name.value] = (cells[x], cells[y])
        self._cells["a vertex"].append(cells)

    def _add_edge(self, edge: _Element) -> None:
        source, target = _name(edge, "source"), _name(edge, "target")
        ways = edge.ways if edge.heads is None else self._arrowheads.ways(edge.heads)
        # An undirected OSMnx graph keeps a one-way street's direction in `from` and `to`.
        first = edge.cells["from"].value if "from" in edge.cells else None
        if ways == BOTH and first == target.value:
            source, target = target, source
        elif ways == BOTH and first != source.value and edge.heads is None:
            self._unordered.add(edge.span)
        for column in edge.cells.keys() - self._builder.table.headings.keys():
            self._builder.table.add_heading(column, column, edge.cells[column].span)
        self._builder.add_edge(Row(source, target, edge.cells, ways))


def _name(element: _Element, attribute: str) -> Name:
    return Text(clean_name(element.attributes[attribute]), element.span)


def _as_seen(label: Text) -> Text:
    """yEd renders a label that starts with <html>."""
    if label.value[:6].lower() != "<html>":
        return label
    return label._replace(value=html.unescape(re.sub("<[^<>]*>", " ", label.value)))
