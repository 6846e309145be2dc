"""Finds the names of streets among the columns of a graph file."""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache

from patrolc_spec.edge_table import MISSING
from patrolc_spec.model import Text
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
