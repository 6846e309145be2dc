"""Writes a networkx graph as GraphML, so that its attributes are used, or warned of, as a file's are."""

import reprlib
import sys
from collections.abc import Collection, Mapping
from html import escape
from numbers import Real
from typing import Any

from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import too_many
from patrolc_spec.maps.graphml import FROM_NETWORKX
from patrolc_spec.python_data.transcript import Place, Transcript, refusal
from patrolc_spec.python_data.values import kind_of, vertex_name, word
from patrolc_spec.text import CONTROL, clean_name, shown

_RELABEL = "give the nodes names of their own with networkx.relabel_nodes"
# OSMnx gives a list of values to a street that it has joined from several.
_LISTS = reprlib.Repr()
_LISTS.maxlevel, _LISTS.maxlist, _LISTS.maxstring = 2, 30, limits.NAME_LENGTH


def is_graph(value: object) -> bool:
    networkx = sys.modules.get("networkx")  # whoever has a graph has imported it
    return networkx is not None and isinstance(value, networkx.Graph)


def write_graph(graph: Any, transcript: Transcript) -> Collection[str]:
    """Gives the names of its vertices."""
    root = transcript.root
    if len(graph) > limits.VERTICES:
        raise too_many(Place.called(root), "vertices", limits.VERTICES)
    if graph.number_of_edges() > limits.EDGES:
        raise too_many(Place.called(root), "edges", limits.EDGES)
    names = _names(graph, root)
    keys = {node: repr(name) if isinstance(node, str) else name for node, name in names.items()}
    direction = "directed" if graph.is_directed() else "undirected"
    transcript.write(f'<graphml><graph id="{FROM_NETWORKX}" edgedefault="{direction}">', root)
    _write_attributes(graph.graph, f"{root}.graph", transcript)
    for node, attributes in graph.nodes(data=True):
        place = f"{root}.nodes[{keys[node]}]"
        transcript.write(f'<node id="{escape(names[node])}">', place)
        _write_position(node, attributes, place, transcript)
        _write_attributes(attributes, place, transcript)
        transcript.write("</node>", place)
    edges = graph.edges(data=True, keys=True) if graph.is_multigraph() else graph.edges(data=True)
    declared: set[object] = set()
    for source, target, *key, attributes in edges:
        place = f"{root}.edges[{', '.join([keys[source], keys[target], *map(reprlib.repr, key)])}]"
        for new in (name for name in attributes if isinstance(name, str) and name not in declared):
            declared.add(new)
            transcript.write(f'<key for="edge" id="{_xml(new)}"/>', f"{place}[{new!r}]")
        transcript.write(f'<edge source="{escape(names[source])}" target="{escape(names[target])}">', place)
        _write_attributes(attributes, place, transcript)
        transcript.write("</edge>", place)
    transcript.write("</graph></graphml>", root)
    return names.values()


def _names(graph: Any, root: str) -> dict[Any, str]:
    names: dict[Any, str] = {}
    owners: dict[str, Any] = {}
    for node in graph:
        name = vertex_name(node)
        if name is None:
            message = f"a node must be text, a number or a short tuple of those, not {kind_of(node)}"
            raise refusal(Code.BAD_NAME, f"{root}.nodes", message, _RELABEL)
        if CONTROL.search(name):
            message = f"the name {shown(name)} holds a line break, tab or control character"
            raise refusal(Code.BAD_NAME, f"{root}.nodes", message, _RELABEL)
        names[node] = name = clean_name(name)
        if name in owners:
            message = f"the nodes {reprlib.repr(owners[name])} and {reprlib.repr(node)} are both called {shown(name)}"
            raise refusal(Code.DUPLICATE, f"{root}.nodes", message, _RELABEL)
        owners[name] = node
    return names


def _write_position(node: object, attributes: Mapping[Any, Any], place: str, transcript: Transcript) -> None:
    """networkx keeps one in `pos`, and a grid's nodes are their own. `x` and `y`, written later, prevail."""
    if (key := next((key for key in ("pos", "at") if attributes.get(key) is not None), None)) is not None:
        place, point = f"{place}[{key!r}]", _parts(attributes[key], (2, 3))
        if point is None:
            raise refusal(Code.STRUCTURE, place, "a position must be a pair of numbers", "write it like (3, 4)")
    elif attributes.keys().isdisjoint(("x", "lon", "longitude")) and isinstance(node, tuple):
        point = _parts(node, (2,)) if all(isinstance(part, Real) for part in node) else None
    else:
        return
    for axis, value in zip("xy", point or (), strict=False):
        _write_cell(axis, value, place, transcript)


def _write_attributes(attributes: Mapping[Any, Any], place: str, transcript: Transcript) -> None:
    for key, value in attributes.items():
        if isinstance(key, str) and (text := _cell(key, value)):
            _write_cell(key, text, f"{place}[{key!r}]", transcript)


def _cell(key: str, value: object) -> str | None:
    if key == "open" and (window := _parts(value, (2,))):
        return "..".join(window)
    if key in ("from", "to"):
        return vertex_name(value)
    if (text := word(value)) is not None:
        return None if text == "nan" and not isinstance(value, str) else text  # a gap in a data frame
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    return getattr(value, "wkt", None) or _LISTS.repr(value)  # shapely's geometries as OSMnx saves them


def _parts(value: Any, lengths: tuple[int, ...]) -> list[str] | None:
    is_row = isinstance(value, tuple | list) or getattr(value, "ndim", None) == 1
    if not is_row or len(value) not in lengths:
        return None
    parts = [part for part in map(word, value) if part is not None]
    return parts if len(parts) == len(value) else None


def _write_cell(key: str, text: str, place: str, transcript: Transcript) -> None:
    transcript.write(f'<data key="{_xml(key)}">{_xml(text)}</data>', place)


def _xml(text: str) -> str:
    return escape(CONTROL.sub(" ", text))
