"""Reads a spec written in YAML or JSON."""

from typing import Any

from patrolc_spec import limits
from patrolc_spec.diagnostics import Problems, too_many
from patrolc_spec.model import SIDES, Defender, Edge, Param, Payoffs, Spec, Text, Vertex, VertexPayoffs
from patrolc_spec.source import Source
from patrolc_spec.tree import Fields, Items, Node
from patrolc_spec.validation import Keyed, read_document


def read_yaml(source: Source, problems: Problems) -> Spec:
    data, source, unread = read_document(source, "spec", problems, _refuse_huge_graph)
    graph, units, payoffs = (data.get(key, {}) for key in ("graph", "units", "payoffs"))
    spec = Spec(source, title=data.get("game"), rounds=data.get("rounds"), unread=unread)
    spec.params = [Param(*param) for param in data.get("params", Keyed()).named()]
    spec.graph.edges = [_edge(edge) for edge in graph.get("edges", ())]
    for name, vertex in graph.get("vertices", Keyed()).named():
        spec.graph.vertices.append(Vertex(name, tuple(vertex["at"]) if "at" in vertex else None))
    spec.imports = _listed(graph.get("import", []))
    spec.defenders = [_defender(defender) for defender in units.get("defenders", ())]
    spec.entries = _listed(units.get("evader", {}).get("at", []))
    spec.caught = _payoffs(payoffs["caught"]) if "caught" in payoffs else None
    spec.timeout = _payoffs(payoffs["timeout"]) if "timeout" in payoffs else None
    spec.caught_at = _by_vertex(payoffs.get("caught_at", Keyed()))
    spec.targets = _by_vertex(payoffs.get("targets", Keyed()))
    spec.catch_passing = data.get("rules", {}).get("catch_passing", False)
    spec.requirements = _listed(data.get("require", {}).get("defender", []))
    return spec


def _listed(value: Text | list[Text]) -> list[Text]:
    return value if isinstance(value, list) else [value]


def _edge(edge: Any) -> Edge:
    if isinstance(edge, list):
        return Edge(*edge)
    only = SIDES[edge["only"].value] if "only" in edge else None
    window = tuple(edge["open"]) if "open" in edge else None
    return Edge(edge["from"], edge["to"], edge.get("one_way", False), edge.get("takes"), only, window)


def _defender(unit: dict[str, Any]) -> Defender:
    within = tuple(_listed(unit["within"])) if "within" in unit else None
    return Defender(unit["name"], unit["at"], unit.get("count"), within, unit.get("returns", False))


def _payoffs(pair: dict[str, Text]) -> Payoffs:
    return Payoffs(pair["defender"], pair["evader"])


def _by_vertex(table: Keyed) -> list[VertexPayoffs]:
    return [VertexPayoffs(name, _payoffs(rule), rule.get("takes")) for name, rule in table.named()]


def _refuse_huge_graph(tree: Node) -> None:
    graph = tree.values.get("graph") if isinstance(tree, Fields) else None
    edges = graph.values.get("edges") if isinstance(graph, Fields) else None
    if not isinstance(edges, Items):
        return
    if len(edges.items) > limits.EDGES:
        raise too_many(edges.span, "edges", limits.EDGES)
    ends: list[Node | None] = []
    for edge in edges.items:
        if isinstance(edge, Items):
            ends += edge.items
        elif isinstance(edge, Fields):
            ends += (edge.values.get("from"), edge.values.get("to"))
    if len({end.value for end in ends if isinstance(end, Text)}) > limits.VERTICES:
        raise too_many(edges.span, "vertices", limits.VERTICES)
