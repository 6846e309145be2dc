"""Tells a street that is listed twice, or once each way, from two streets between the same junctions."""

from collections.abc import Hashable, Sequence

from patrolc_spec.model import Edge

_SAME_LENGTH = 0.02  # a street's two directions may be measured apart
_MOST_COMPARED = 50


def joined_streets(edges: Sequence[Edge], details: Sequence[Hashable], pair_opposites: bool) -> list[Edge]:
    """One edge for each street. Rows whose `details`, their other cells, are equal too are a repeat.

    With `pair_opposites`, opposite one-way edges are one street, as directed formats list them.
    """
    groups: dict[Hashable, dict[Hashable, Edge]] = {}
    for edge, detail in zip(edges, details, strict=True):
        ends = (edge.source.value, edge.target.value)
        window = edge.open and (edge.open[0].value, edge.open[1].value)
        between = ends if edge.one_way and not pair_opposites else frozenset(ends)
        key = (between, edge.takes and edge.takes.value, edge.only, window)
        groups.setdefault(key, {}).setdefault((ends, edge.one_way, detail), edge)
    return [edge for group in groups.values() for edge in _streets(list(group.values()))]


def _streets(edges: list[Edge]) -> list[Edge]:
    if len(edges) == 1:
        return edges
    first = edges[0]
    # Without waypoints, streets side by side are the same to both players.
    if first.takes is None or first.takes.value == "1":
        return [_as_one(edges)]
    along = [edge for edge in edges if edge.source.value == first.source.value]
    against = [edge for edge in edges if edge.source.value != first.source.value]
    streets = [[edge] for edge in along]
    for is_same in (_are_alike, _are_one_way):
        for street in streets[:_MOST_COMPARED]:
            if len(street) == 1 and (other := next((edge for edge in against if is_same(street[0], edge)), None)):
                street.append(other)
                against.remove(other)
    joined = [_as_one(street) for street in (*streets, *([edge] for edge in against))]
    main, *others = sorted(joined, key=lambda edge: (edge.one_way, edge.streets, edge.metres or 0))
    return [main, *(edge._replace(is_further_way=True) for edge in others)]


def _are_alike(edge: Edge, other: Edge) -> bool:
    lengths = (edge.metres or 0, other.metres or 0)
    return edge.streets == other.streets and max(lengths) - min(lengths) <= _SAME_LENGTH * max(lengths)


def _are_one_way(edge: Edge, other: Edge) -> bool:
    """The two sides of a divided road."""
    return edge.one_way and other.one_way


def _as_one(edges: list[Edge]) -> Edge:
    kept = edges[0]
    one_way = all(edge.one_way and edge.source.value == kept.source.value for edge in edges)
    return kept._replace(one_way=one_way, streets=tuple(sorted({name for edge in edges for name in edge.streets})))
