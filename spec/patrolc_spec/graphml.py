"""Reads a graph from GraphML, as OSMnx, NetworkX, Gephi and yEd save it.

It uses expat directly, because no tree builder gives line numbers or can stop part-way.
"""

from xml.parsers import expat

from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems, SpecError, fatal, too_many
from patrolc_spec.graph_rows import EDGE_OPTIONS, GraphBuilder, column_name, two_way_where_paired
from patrolc_spec.model import Graph, Text
from patrolc_spec.source import Source, Span
from patrolc_spec.text import clean_name, shown

_AXES = {"x": "x", "lon": "x", "longitude": "x", "y": "y", "lat": "y", "latitude": "y"}
_WANTED = {*EDGE_OPTIONS, *_AXES, "from", "to"}


def read_graphml(source: Source, problems: Problems) -> Graph:
    return _Reader(source, problems).read()


class _Reader:
    def __init__(self, source: Source, problems: Problems) -> None:
        self._source = source
        self._problems = problems
        self._builder = GraphBuilder(problems)
        self._parser = expat.ParserCreate()
        self._depth = 0
        self._directed: bool | None = None
        self._columns: dict[str, str] = {}
        self._defaults: dict[str, Text] = {}
        self._last_key = ""
        self._open: list[tuple[dict[str, str], Span, dict[str, Text]]] = []
        self._cell: tuple[str, Span, list[str]] | None = None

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
        if self._directed is None:
            raise fatal(Code.BAD_GRAPH_FILE, self._source.start, "no <graph> element", "export it as GraphML")
        graph = self._builder.graph
        declared = {vertex.name.value for vertex in graph.vertices}
        for name in graph.mentions():
            if name.value not in declared:
                message = f"no <node> has the id {shown(name.value)}"
                self._problems.add(Code.BAD_GRAPH_FILE, name.span, message, "add the node, or delete the edge")
        return Graph(two_way_where_paired(graph.edges), graph.vertices)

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
        tag = tag.rpartition(":")[2]
        if tag == "data" or tag == "default":
            column = self._columns.get(attributes.get("key", self._last_key), "")
            if column in _WANTED:
                self._cell = (_AXES.get(column, column), self._here(), [])
                self._parser.CharacterDataHandler = self._cell[2].append
        elif tag == "node" or tag == "edge":
            for needed in ("id",) if tag == "node" else ("source", "target"):
                if needed not in attributes:
                    raise self._fault(f"this <{tag}> has no {needed}", f'add {needed}="..."')
            self._open.append((attributes, self._here(), dict(self._defaults)))
        elif tag == "key":
            self._last_key = attributes.get("id", "")
            self._columns[self._last_key] = column_name(attributes.get("attr.name", self._last_key))
        elif tag == "graph" and self._directed is None:
            self._directed = attributes.get("edgedefault", "").lower() == "directed"
        elif tag == "Geometry" and self._open and {"x", "y"} <= attributes.keys():
            # yEd's y grows downwards.
            flipped = f"-{attributes['y']}".replace("--", "")
            self._open[-1][2].update(x=Text(attributes["x"], self._here()), y=Text(flipped, self._here()))
        elif tag == "hyperedge":
            raise self._fault("hyperedges are not supported", "use an <edge> for each pair of nodes")

    def _end(self, tag: str) -> None:
        self._depth -= 1
        if self._cell is not None:
            column, span, pieces = self._cell
            self._cell = self._parser.CharacterDataHandler = None
            if value := "".join(pieces).strip():
                (self._open[-1][2] if self._open else self._defaults)[column] = Text(value, span)
        tag = tag.rpartition(":")[2]
        if tag == "node":
            attributes, span, cells = self._open.pop()
            self._builder.add_vertex(Text(clean_name(attributes["id"]), span), cells.get("x"), cells.get("y"))
        elif tag == "edge":
            self._add_edge(*self._open.pop())

    def _add_edge(self, attributes: dict[str, str], span: Span, cells: dict[str, Text]) -> None:
        source, target = (Text(clean_name(attributes[end]), span) for end in ("source", "target"))
        directed = attributes.get("directed", str(self._directed)).lower() in ("true", "1")
        # An undirected OSMnx graph keeps a one-way street's direction in `from` and `to`.
        if not directed and "from" in cells and cells["from"].value == target.value:
            source, target = target, source
        self._builder.add_edge(source, target, cells, directed)
