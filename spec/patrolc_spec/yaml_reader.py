"""Reads a spec written in YAML or JSON."""

import re
from collections.abc import Iterator
from typing import Any

from patrolc_spec import limits
from patrolc_spec.amounts import split_window
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems, too_many
from patrolc_spec.model import (
    SIDES,
    Acceptance,
    Call,
    Defender,
    Duty,
    Edge,
    Import,
    Kind,
    Loss,
    Param,
    Payoffs,
    PayoffTable,
    Sees,
    Sensors,
    Spec,
    Stands,
    Stops,
    Text,
    Vertex,
    VertexPayoffs,
    crew_of,
    visits,
)
from patrolc_spec.source import Source
from patrolc_spec.tree import Items, Node
from patrolc_spec.validation import Keyed, read_document

_EDGE_END = re.compile(r"""#.*|\b(?:from|to)"?: *["']?(\w+)""")
_OWN_DUTIES = ("breaks", "stops", "stands")


def read_yaml(source: Source, problems: Problems) -> Spec:
    # Edges written as mappings are the slowest to parse, so their ends are counted roughly, and low, beforehand.
    if len(set(_EDGE_END.findall(source.text)) - {""}) > limits.VERTICES:
        raise too_many(source.start, "vertices", limits.VERTICES)
    data, source, unread = read_document(source, "spec", problems, _EdgeCensus)
    graph, units, detection = (data.get(key, {}) for key in ("graph", "units", "detection"))
    spec = Spec(source, title=data.get("game"), currency=data.get("currency"), unread=unread)
    spec.round, spec.rounds, spec.shift = data.get("round"), data.get("rounds"), _hours(data, "shift")
    spec.params = [Param(*param) for param in data.get("params", Keyed()).named()]
    spec.graph.edges = [_edge(edge) for edge in graph.get("edges", ())]
    for name, vertex in graph.get("vertices", Keyed()).named():
        spec.graph.vertices.append(Vertex(name, tuple(vertex["at"]) if "at" in vertex else None))
    spec.imports = [_import(item) for item in _listed(graph.get("import", []))]
    spec.picture = graph.get("picture")
    spec.replacements = [_edge(edge) for edge in graph.get("replace", ())]
    spec.removals = [_edge(edge) for edge in graph.get("remove", ())]
    spec.defenders = [_defender(defender) for defender in units.get("defenders", ())]
    _add_evaders(spec, units, problems)
    spec.duties = [duty for fields in data.get("duties", ()) for duty in _duties(fields, problems)]
    spec.sights = [
        Sees(row["from"], tuple(_listed(row["to"])), row.get("spots"), _hours(row)) for row in detection.get("sees", ())
    ]
    spec.sensors = [
        Sensors(tuple(_listed(row["at"])), row.get("spots"), _hours(row)) for row in detection.get("sensors", ())
    ]
    spec.response = detection.get("response")
    spec.payoffs = _table(data.get("payoffs", {}), problems)
    spec.catch_passing = data.get("rules", {}).get("catch_passing", False)
    spec.requirements = _listed(data.get("require", {}).get("defender", []))
    spec.accepted = [_acceptance(item) for item in _listed(data.get("accept", []))]
    return spec


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _import(item: Any) -> Import:
    if isinstance(item, Text):
        return Import(item)
    return Import(item["file"], item.get("speed"), item.get("takes"), item.get("delay"))


def _acceptance(item: Any) -> Acceptance:
    return (
        Acceptance(item) if isinstance(item, Text) else Acceptance(item["warning"], tuple(_listed(item.get("for", []))))
    )


def _edge(edge: Any) -> Edge:
    if isinstance(edge, list):
        return Edge(*edge)
    only = SIDES[edge["only"].value] if "only" in edge else None
    window = _ends(edge["open"]) if "open" in edge else None
    return Edge(
        edge["from"], edge["to"], edge.get("one_way", False), edge.get("takes"), only, window, edge.get("delay")
    )


def _ends(window: Text | list[Text]) -> tuple[Text, Text]:
    if isinstance(window, list):
        return window[0], window[1]
    start, end = split_window(window.value) or (window.value, "")
    return window._replace(value=start), window._replace(value=end)


def _hours(fields: dict[str, Any], key: str = "during") -> Text | None:
    """Takes a list of two times as well."""
    hours = fields.get(key)
    return Text("..".join(end.value for end in hours), hours[0].span) if isinstance(hours, list) else hours


def _defender(unit: dict[str, Any]) -> Defender:
    within = tuple(_listed(unit["within"])) if "within" in unit else None
    starts = tuple(_listed(unit.get("at", [])))
    returns = unit.get("returns", False)
    return Defender(unit["name"], starts, unit.get("count"), within, returns, unit.get("spots"), _hours(unit))


def _add_evaders(spec: Spec, units: Any, problems: Problems) -> None:
    if "evader" in units and "evaders" in units:
        message = "a spec has `evader` or `evaders`, not both"
        problems.add(Code.DUPLICATE, units.keys_at["evader"], message, "move this one into the list of `evaders`")
    for fields in _listed(units.get("evaders", units.get("evader", []))):
        spec.evaders.append(kind := _kind(fields))
        if "payoffs" in fields and kind.name:
            spec.own_payoffs[kind.name.value] = _table(fields["payoffs"], problems)


def _kind(fields: Any) -> Kind:
    escapes = fields.get("escapes", False)
    exits = None if escapes is False else () if escapes is True else tuple(_listed(escapes))
    entries, watches = tuple(_listed(fields["at"])), fields.keys_at["watches"] if fields.get("watches") else None
    return Kind(fields.get("name"), entries, fields.get("share"), fields.get("stays"), exits, watches, _hours(fields))


def _duties(fields: Keyed, problems: Problems) -> Iterator[Duty]:
    if "any" in fields and (own := next((key for key in ("unit", *_OWN_DUTIES) if key in fields), None)):
        fix = "keep `any` for `visits` and `holds`, and give other duties an item with `unit`"
        problems.add(Code.STRUCTURE, fields.keys_at[own], f"a duty with `any` cannot have `{own}`", fix)
        return
    if "during" in fields and fields.keys().isdisjoint(("visits", "holds", "breaks")):
        message = "`during` belongs to `visits`, `holds` or `breaks`"
        problems.add(Code.STRUCTURE, fields.keys_at["during"], message, "delete it, or give the defender those hours")
    crew, during = tuple(_listed(fields["any"])) if "any" in fields else fields["unit"], _hours(fields)
    if "visits" in fields and not (during or "every" in fields):
        problems.add(Code.STRUCTURE, fields.keys_at["visits"], '"visits" needs the key "every"', "add every: ...")
    elif "visits" in fields:
        yield visits(crew, tuple(_listed(fields["visits"])), fields.get("for"), fields.get("every"), during)
    if "holds" in fields:
        yield Call("holds", *crew_of(crew), tuple(_listed(fields["holds"])), during=during)
    if "breaks" in fields:
        yield Call("breaks", *crew_of(crew), tuple(_listed(fields["at"])), fields["breaks"], during=during)
    if "stops" in fields:
        yield Stops(fields["unit"], fields["stops"])
    if "stands" in fields:
        yield Stands(fields["unit"], fields["stands"])


def _table(payoffs: dict[str, Any], problems: Problems) -> PayoffTable:
    return PayoffTable(
        caught=_payoffs(payoffs["caught"], problems) if "caught" in payoffs else None,
        caught_at=_by_vertex(payoffs.get("caught_at", Keyed()), problems),
        targets=_by_vertex(payoffs.get("targets", Keyed()), problems),
        timeout=_payoffs(payoffs["timeout"], problems) if "timeout" in payoffs else None,
    )


def _payoffs(rule: dict[str, Text], problems: Problems) -> Payoffs | Loss:
    if "loss" not in rule:
        return Payoffs(rule["defender"], rule["evader"])
    if not rule.keys().isdisjoint(SIDES):
        problems.loss_beside_sides(rule["loss"].span)
    return Loss(rule["loss"])


def _by_vertex(table: Keyed, problems: Problems) -> list[VertexPayoffs]:
    return [
        VertexPayoffs(name, _payoffs(rule, problems), rule.get("takes"), _hours(rule))
        for name, lines in table.named()
        for rule in _listed(lines)
    ]


class _EdgeCensus:
    def __init__(self) -> None:
        self._edges = 0
        self._names: set[str] = set()

    def __call__(self, key: str, edge: Node) -> None:
        if key not in ("edges", "replace") or isinstance(edge, Text):
            return
        self._edges += 1
        for end in edge.items if isinstance(edge, Items) else map(edge.values.get, ("from", "to")):
            if isinstance(end, Text):
                self._names.add(end.value)
        if self._edges > limits.EDGES:
            raise too_many(edge.span, "edges", limits.EDGES)
        if len(self._names) > limits.VERTICES:
            raise too_many(edge.span, "vertices", limits.VERTICES)
