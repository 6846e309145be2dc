"""Tells which columns of a log hold the time, the place and the guard."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from patrolc_spec.csv_table import Table, column_name
from patrolc_spec.errors import UsageError
from patrolc_spec.text import hint, shown

EXAMPLE = '--columns "time=When,place=Point,guard=Badge"'
# The words of a heading, without accents. Earlier ones are the likelier.
_WORDS = {
    "zone": "timezone tz offset zeitzone",
    "time": "timestamp datetime time epoch unix ts when zeitstempel zeitpunkt uhrzeit zeit horodatage heure hora ora "
    "tijd tijdstip hour",
    "date": "date datum fecha data day",
    "status": "status result outcome state missed skipped ergebnis statut estado stato",
    "place": "checkpoint vertex tag point location place station waypoint stop room post position where area zone door "
    "beacon nfc qr barcode kontrollpunkt kontrollstelle standort ort lieu emplacement punto ubicacion lugar luogo "
    "ponto locatie site",
    "guard": "guard officer unit badge employee user username staff person patroller patrolman watchman operator agent "
    "who by wachter wachmann mitarbeiter gardien guardia vigilante bewaker name",
}
_ROLES = {word: role for role, words in reversed(_WORDS.items()) for word in words.split()}
_RANKS = {word: rank for words in _WORDS.values() for rank, word in enumerate(words.split())}
_SCANNING = {"scan", "scanned", "checked", "visited", "recorded", "logged", "read", "created", "actual", "arrival"}
_NOT_THE_SCAN = re.compile(
    r"schedul|plan|due|expect|target|upload|sync|export|receiv|updat|modif|print|server|spent|duration|elapsed|soll"
)
_DATE = re.compile(r"(?<!\d)20\d\d(?!\d)|\d[./]\d\d?[./]\d")
_OF_A_WHOLE_TOUR = {"shift", "tour", "round", "patrol", "start", "end", "report"}
_EVENTS = {"event", "type", "action", "activity", "scanned", "visited", "completed", "done"}


class Columns(NamedTuple):
    """By the table's names for them."""

    time: str
    place: str
    date: str | None = None
    guard: str | None = None
    zone: str | None = None
    statuses: tuple[str, ...] = ()


def chosen_columns(given: str | Mapping[str, str] | None) -> dict[str, str]:
    """Gives the heading for each role. An empty one says that the log has no such column."""
    if isinstance(given, str):
        pairs = [part.partition("=") for part in re.split(r",(?=[^,=]*=)" if "=" in given else ",", given)]
        if "=" not in given and 2 <= len(pairs) <= 3:
            pairs = [(role, "=", pair[0]) for role, pair in zip(("time", "place", "guard"), pairs, strict=False)]
        if not all(equals for _, equals, _ in pairs):
            raise UsageError(f"cannot read --columns {shown(given)}; write it like {EXAMPLE}")
        given = {role: heading for role, _, heading in pairs}
    chosen = {}
    for word, heading in (given or {}).items():
        if (role := _ROLES.get(key := word.strip().lower())) is None:
            raise UsageError(f"--columns has no part {shown(word)}; {hint(key, _WORDS, 'it has ' + ', '.join(_WORDS))}")
        chosen[role] = heading.strip()
    return chosen


@lru_cache(1024)
def words_of(heading: str) -> tuple[str, ...]:
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", heading) if not unicodedata.combining(letter))
    text = " ".join(re.findall(r"[^\W\d_]+", plain)).lower()
    text = re.sub(r"\b(time|check|date) (zone|stamp|point|time)\b", r"\1\2", text)
    # A heading such as ScanTime has lost its capitals.
    text = re.sub(r"\b(scan|scanned|event|local|created|tag|guard|officer|user)(time|date|at|on)\b", r"\1 \2", text)
    return tuple(re.sub(r"(?<=\w{3})(name|id|code|no)\b", r" \1", text).split())


def _role(name: str) -> tuple[str, int] | None:
    """With its rank among the headings of that role."""
    words = words_of(name)
    known = [(_ROLES[word], _RANKS[word]) for word in words if word in _ROLES]
    if "by" in words:
        return "guard", _RANKS["by"]
    if not known:
        return ("time", len(_RANKS)) if _SCANNING.intersection(words) else None
    role, rank = min(known, key=lambda pair: (pair[1] == _RANKS["name"], list(_WORDS).index(pair[0]), pair[1]))
    return None if role in ("time", "date") and _NOT_THE_SCAN.search(name) else (role, rank)


def _candidates(names: Collection[str], role: str, chosen: Mapping[str, str]) -> list[str]:
    if role in chosen:
        return [name for name in names if name and name == column_name(chosen[role])]
    taken = set(map(column_name, chosen.values()))
    ranked = [(found[1], name) for name in names if name not in taken and (found := _role(name)) and found[0] == role]
    return [name for _, name in sorted(ranked, key=lambda pair: pair[0])]


def header_test(chosen: Mapping[str, str]) -> Callable[[set[str]], bool]:
    def is_header(names: set[str]) -> bool:
        if not names >= {column_name(heading) for heading in chosen.values() if heading}:
            return False
        if not chosen and any(map(_DATE.search, names)):
            return False  # a title such as "Date: 1 March 2027, Site: North" has the words too
        has_time = _candidates(names, "time", chosen) or _candidates(names, "date", chosen)
        return bool(has_time and _candidates(names, "place", chosen))

    return is_header


def find_columns(
    table: Table,
    sample: Sequence[Sequence[str]],
    chosen: Mapping[str, str],
    is_place: Callable[[str], object],
    is_unit: Callable[[str], object],
) -> Columns:
    """Where several headings would do, the cells of the first rows decide."""
    cells = {name: {row[at] for row in sample} - {""} for at, name in enumerate(table.names) if name}

    def candidates(role: str) -> list[str]:
        found = _candidates(cells, role, chosen)
        return [name for name in found if cells[name]] or found

    def hits(name: str, test: Callable[[str], object]) -> int:
        return sum(bool(test(cell)) for cell in cells[name])

    def only(role: str) -> str | None:
        found = [name for name in candidates(role) if role in chosen or hits(name, re.compile(r"\d").search)]
        for is_better in (
            lambda words: not _OF_A_WHOLE_TOUR.intersection(words),
            _SCANNING.intersection,
            lambda words: not {"utc", "gmt", "epoch", "unix", "hour", "day"}.intersection(words),
            lambda words: _ROLES.keys() & words,
        ):
            found = [name for name in found if is_better(words_of(name))] or found
        if len(found) > 1:
            first, second = (table.headings[name] for name in found[:2])
            raise UsageError(
                f"{table.source.path}: both {shown(first)} and {shown(second)} may hold the {role} of a scan; "
                f'say which, as in --columns "{role}={first}"'
            )
        return found[0] if found else None

    time, date = only("time"), only("date")
    if time is None:
        time, date = date or [*candidates("time"), *candidates("date")][0], None
    named = candidates("place")
    others = [] if "place" in chosen else [name for name in candidates("guard") if "name" in words_of(name)]
    place = max([*named, *others], key=lambda name: hits(name, is_place))
    guards = [name for name in candidates("guard") if name != place and cells[name]]
    guard = max(guards, key=lambda name: hits(name, is_unit), default=None)
    statuses = candidates("status")
    if "status" not in chosen:
        statuses += [name for name in cells if _EVENTS.issuperset(words_of(name)[-1:] or [""]) and name != time]
    return Columns(time, place, date, guard, next(iter(candidates("zone")), None), tuple(dict.fromkeys(statuses)))
