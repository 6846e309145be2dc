"""The streets of a graph file: their names among its columns, and which rows are the same street."""

import re
from collections.abc import Collection, Hashable, Mapping, Sequence
from functools import lru_cache

from patrolc_spec.maps.edge_table import MISSING
from patrolc_spec.model import Edge, Text
from patrolc_spec.text import one_line, read_answer, read_number

_PLAIN = ("street_name", "streetname", "street", "road_name", "roadname", "road", "st_name", "stname")
# An edge's `name` may as well be a door's, so it needs one of these beside it, or names that sound like streets.
_OF_A_STREET_MAP = frozenset({"highway", "osmid", "osm_id", "osm_way_id", "fclass", "facility_type", "maxspeed"})
_STREET_WORD = re.compile(
    r"\b(?:street|st|road|rd|avenue|ave|lane|ln|drive|dr|way|boulevard|blvd|highway|hwy|terrace|crescent"
    r"|rue|calle|avenida|rua|ulica)\b|(?:stra(?:ß|ss)e|gasse|weg|straat|laan|gatan|vägen|vej)\b",
    re.IGNORECASE,
)
STREET_COLUMNS = (*_PLAIN, "name", "ref")
# A word processor may have curled the quotes.
_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+"|[\u2018\u2019][^\u2019]*+\u2019|\u201c[^\u201d]*+\u201d"""
_LIST = re.compile(rf"\[(?:\s*+(?:{_QUOTED}|nan|None)\s*+,?)*+\]")
_ESCAPE = re.compile(r"\\(x[0-9a-f]{2}|u[0-9a-f]{4}|.)")
_SAME_LENGTH = 0.02  # a street's two directions may be measured apart
_MOST_COMPARED = 50


class StreetColumns:
    """Reads one file's edges."""

    def __init__(self) -> None:
        self._is_plain = False
        self._names: set[str] = set()

    def take(self, cells: Mapping[str, Text]) -> tuple[str, ...]:
        """The edge's streets, which count only if `are_streets` in the end."""
        self._is_plain = self._is_plain or not _OF_A_STREET_MAP.isdisjoint(cells)
        for column in STREET_COLUMNS:
            if column in cells and (names := _names(cells[column].value, column == "ref")):
                self._is_plain = self._is_plain or column in _PLAIN
                self._names.update(names)
                return names
        return ()

    def are_streets(self) -> bool:
        return bool(self._names) and (self._is_plain or _sound_like_streets(self._names))


def _sound_like_streets(names: Collection[str]) -> bool:
    return 2 * sum(_STREET_WORD.search(name) is not None for name in names) > len(names)


@lru_cache(4096)
def _names(cell: str, is_ref: bool) -> tuple[str, ...]:
    """OSMnx writes a Python list, in no fixed order, for an edge that it has joined from several streets."""
    names = [cell]
    if _LIST.fullmatch(cell):
        names = [_ESCAPE.sub(_unescaped, item[1:-1]) for item in re.findall(_QUOTED, cell)]
    if is_ref:
        names = [name.partition(";")[0] for name in names]  # a road with several numbers goes by its first
    else:
        names = [name for name in names if read_answer(name) is None and read_number(name) is None]  # a flag or an id
    return tuple(sorted({name for name in map(one_line, names) if name and name.lower() not in MISSING}))


def _unescaped(escape: re.Match[str]) -> str:
    code = escape[1]
    return chr(int(code[1:], 16)) if len(code) > 1 else " " if code in "nrt" else code


def joined_streets(edges: Sequence[Edge], details: Sequence[Hashable], pair_opposites: bool) -> list[Edge]:
    """One edge for each street. Rows whose `details`, their other cells, are equal too are a repeat.

    With `pair_opposites`, opposite one-way edges are one street, as directed formats list them.
    """
    groups: dict[Hashable, dict[Hashable, Edge]] = {}
    for edge, detail in zip(edges, details, strict=True):
        ends = (edge.source.value, edge.target.value)
        window = edge.open and (edge.open[0].value, edge.open[1].value)
        between = ends if edge.one_way and not pair_opposites else frozenset(ends)
        key = (between, edge.takes and edge.takes.value, edge.only, window, edge.delay and edge.delay.value)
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
