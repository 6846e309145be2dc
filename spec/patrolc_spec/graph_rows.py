"""What the readers of graph files share: an edge from a row of named cells."""

from collections.abc import Mapping

from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems, too_many
from patrolc_spec.model import SIDES, Edge, Graph, Name, Text, Vertex
from patrolc_spec.text import read_answer, shown

EDGE_OPTIONS = ("takes", "one_way", "only", "open")


def column_name(heading: str) -> str:
    name = "_".join(heading.lower().replace("-", " ").split())
    return "one_way" if name == "oneway" else name


class GraphBuilder:
    """Counts as it goes, so that a huge file is refused early."""

    def __init__(self, problems: Problems) -> None:
        self.graph = Graph()
        self._problems = problems
        self._names: set[str] = set()

    def add_vertex(self, name: Name, x: Text | None, y: Text | None) -> None:
        self._count(name)
        self.graph.vertices.append(Vertex(name, (x, y) if x and y else None))

    def add_edge(self, source: Name, target: Name, cells: Mapping[str, Text], directed: bool = False) -> None:
        self._count(source)
        self._count(target)
        if len(self.graph.edges) >= limits.EDGES:
            raise too_many(source.span, "edges", limits.EDGES)
        edge = Edge(source, target, directed, cells.get("takes"))
        if cell := cells.get("one_way"):
            answer = read_answer(cell.value)
            if answer is None:
                self._refuse("one_way", cell, "yes or no")
            edge = edge._replace(one_way=directed or bool(answer))
        if (cell := cells.get("only")) and cell.value.lower() != "both":
            edge = edge._replace(only=SIDES.get(cell.value.lower()))
            if edge.only is None:
                self._refuse("only", cell, "defender or evader")
        if cell := cells.get("open"):
            first, dots, last = cell.value.partition("..")
            if dots:
                edge = edge._replace(open=(Text(first, cell.span), Text(last, cell.span)))
            else:
                self._refuse("open", cell, "a range such as 3..7")
        self.graph.edges.append(edge)

    def _refuse(self, column: str, cell: Text, expected: str) -> None:
        message = f"{shown(cell.value)} is not a value for {column}"
        self._problems.add(Code.BAD_GRAPH_FILE, cell.span, message, f"write {expected}, or leave it empty")

    def _count(self, name: Name) -> None:
        self._names.add(name.value)
        if len(self._names) > limits.VERTICES:
            raise too_many(name.span, "vertices", limits.VERTICES)


def two_way_where_paired(edges: list[Edge]) -> list[Edge]:
    """Joins opposite one-way edges with equal options: directed formats list a street once each way."""
    joined: dict[tuple[object, ...], Edge] = {}
    for edge in edges:
        ends = (edge.source.value, edge.target.value)
        options = (edge.takes and edge.takes.value, edge.only, edge.open and [end.value for end in edge.open])
        forward, backward = (*ends, repr(options)), (*ends[::-1], repr(options))
        if backward in joined:
            joined[backward] = joined[backward]._replace(one_way=False)
        elif forward not in joined or not edge.one_way:
            joined[forward] = edge
    return list(joined.values())
