"""Names each column or key of a graph file that may bear on the game, and that patrolc does not read."""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Literal

from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems
from patrolc_spec.maps.directions import SAY_ONE_WAY, says_direction
from patrolc_spec.maps.edge_table import MISSING, EdgeTable, words_of
from patrolc_spec.maps.measures import LENGTH, TIME, UNIT_WORDS, unit_in
from patrolc_spec.maps.pace import length_column
from patrolc_spec.model import Text
from patrolc_spec.text import closest, read_answer, read_number, shown

Topic = Literal["direction", "unit", "access", "wait", "time", "length"]
EDGE_OPTIONS = ("takes", "one_way", "only", "open")

_DIRECTION = re.compile(
    r"\b(?:dir|dirs|sens|ways|flow|rev|fwd|bwd|egress)\b|(?:exit|entry|in|out) ?only|inbound|outbound"
    r"|(?:one|two|bi|both|single|1|2) ?way|bidir|direct(?!or)|revers|(?:for|back)ward|trafdir"
    r"|einbahn|richt[iu]ng|sentido|senso|kierun"
)
_BARS = frozenset({"locked", "lock", "closed", "blocked", "restricted", "private", "barrier", "keycard", "badge"})
_ACCESS = _BARS | {"access", "allowed", "permitted", "passable", "enabled", "restriction", "opening", "opens", "closes"}
_DELAYS = frozenset({"delay", "force", "breach"})
_WAITS = _DELAYS | {"wait", "waiting", "dwell", "penalty", "hours", "schedule", "until"}
_TIME = re.compile(r"time|durat|\btakes\b|\brounds\b|\beta\b|zeit|dauer|dur[ée]e|temps|tiempo|tijd|czas")
_LENGTHS = frozenset(
    {"length", "len", "leng", "distance", "dist", "metres", "meters", "km", "miles", "feet", "länge", "longueur"}
    | {"speed", "maxspeed", "kmh", "kph", "mph", "cost", "rcost", "weight", "impedance"}
)
# These make a column a record, a rating or a limit on vehicles, as in `created_time` and `max_weight`.
_ASIDES = frozenset({"created", "updated", "modified", "edited", "date", "interval", "id", "max", "timestamp"})
_ASIDES |= {"timeset", "timezone", "zone", "fire", "rating"}
_SAME_PACE = 1.05
_CONSEQUENCES: dict[Topic, str] = {
    "direction": "an edge that is meant to be one-way may not be",
    "unit": "lengths and times may be read in the wrong unit",
    "access": "both sides can cross every edge at any time",
    "wait": "nobody is held up by it",
    "time": "every edge takes one round",
    "length": "every edge takes one round",
}
_FIXES: dict[Topic, str] = {
    "direction": SAY_ONE_WAY,
    "unit": "give the unit in the heading, as in: Length (ft)",
    "access": "add `only` (defender, evader or both) or `open` (such as 3..7) to the file",
    "wait": "count it in each edge's `takes`, or say when the edge is `open`",
    "length": "add `takes` to the file, with the whole number of rounds that each edge needs",
}


@lru_cache(1024)
def topic_of(heading: str) -> Topic | None:
    words = set(words_of(heading))
    spaced = " ".join(re.findall(r"[^\W_]+", heading.lower())) + " " + " ".join(words_of(heading))
    if _DIRECTION.search(spaced) and words.isdisjoint(("cost", "swing", "wind")):
        return "direction"
    if words & UNIT_WORDS:
        return "unit"
    if words & _ASIDES and "speed" not in words:
        return None
    if words & _ACCESS:
        return "access"
    if words & _WAITS:
        return "wait"
    if words & _LENGTHS:
        return "direction" if says_direction(heading.lower()) else "length"
    return "time" if _TIME.search(spaced) or (unit_in(heading, TIME) and len(heading) > 1) else None


def report_unused(table: EdgeTable, has_speed: bool, has_times: bool, problems: Problems) -> None:
    """For a table of edges. An import that has a speed or times has dealt with lengths, speed limits and costs."""
    misspelt = _report_misspelt(table, problems)
    rows = [row for row in table.rows if row.source.value != row.target.value]
    settled: set[Topic | None] = {None}
    settled |= {"length"} if has_speed or has_times else {"unit"}
    settled |= {"time"} if has_times else set()
    settled |= {"access"} if table.cells("only") or table.cells("open") else set()
    unused: dict[Topic, list[str]] = {}
    for column, (heading, _) in table.headings.items():
        topic = None if column in table.read or column in misspelt else topic_of(heading)
        if topic == "length" and has_speed and _contradicts_metres(table, column):
            topic = "unit"
        if topic == "time" and has_speed and _follows_from_lengths(table, column):
            continue
        if topic and topic not in settled and _tells(heading, topic, [row.cells.get(column) for row in rows]):
            unused.setdefault(topic, []).append(column)
    if not has_speed and "length" in unused and "time" in unused:
        unused["time"][:0] = unused.pop("length")
    for topic, columns in unused.items():
        consequence = "`speed` alone sets the times" if has_speed and topic == "time" else _CONSEQUENCES[topic]
        headings = [table.headings[column] for column in columns]
        fix = _travel_fix(table, columns, has_speed) or _FIXES[topic]
        if topic == "wait" and (forcing := [own.value for own in headings if _DELAYS & set(words_of(own.value))]):
            fix = f"if it holds up only the evader, add to the import: delay {shown(forcing[0])}; or else {fix}"
        _warn(headings, consequence, fix, problems)


def report_unused_elsewhere(rows: Collection[Mapping[str, Text]], where: str, problems: Problems) -> None:
    """For the cells of vertices, or of a whole file, of which patrolc reads nothing that bears on the game."""
    found = []
    for column in dict.fromkeys(column for row in rows for column in row):
        topic = "access" if column == "only" else topic_of(column)
        cells = [row.get(column) for row in rows] if topic not in (None, "length") else []
        if topic and cells and _tells(column, topic, cells):
            found.append(Text(column, next(filter(None, cells)).span))
    if found:
        fix = "say it on the edges, with `takes`, `only`, `open` or `one_way`"
        _warn(found, f"what it says of {where} plays no part", fix, problems)


def _warn(headings: list[Text], consequence: str, fix: str, problems: Problems) -> None:
    *others, last = (shown(heading.value) for heading in headings)
    subject = f"{', '.join(others)} and {last} are" if others else f"{last} is"
    message = f"{subject} not used, so {consequence}"
    problems.add(Code.UNUSED_COLUMN, headings[0].span, message, fix)


def _contradicts_metres(table: EdgeTable, column: str) -> bool:
    """Whether this column gives a unit of length, where the one that is read gives none."""
    read = length_column(table)
    has_unit = unit_in(table.written(column), LENGTH) not in (None, 1)
    return has_unit and read == "length" and read not in table.stated_units


def _follows_from_lengths(table: EdgeTable, column: str) -> bool:
    """Whether these times were worked out from the lengths, at one speed."""
    length = length_column(table) or ""
    pairs = [
        [read_number(row.cells[name].value) if name in row.cells else None for name in (column, length)]
        for row in table.rows
    ]
    paces = [time / metres if time and metres else 0 for time, metres in pairs]
    return len(paces) > 1 and 0 < max(paces) <= _SAME_PACE * min(paces)


def _travel_fix(table: EdgeTable, columns: list[str], has_speed: bool) -> str | None:
    fixes = []
    if time := next((table.written(name) for name in columns if topic_of(table.written(name)) == "time"), None):
        fixes.append(f"add to the import: takes {shown(time)}")
    if not has_speed and (length := length_column(table)) in columns:
        unit = "" if unit_in(table.written(str(length)), LENGTH) else "if the lengths are in metres, "
        fixes.append(f"{unit}give the import a speed, as in: speed 30 km/h")
    return "; or ".join(fixes) or None


def _report_misspelt(table: EdgeTable, problems: Problems) -> set[str]:
    given = {"one_way" if column == "oneway" else column for column in table.headings}
    misspelt = set()
    for column, (heading, span) in table.headings.items():
        is_known = column in table.read or says_direction(column) or unit_in(heading, TIME)
        if not is_known and (meant := closest(column, set(EDGE_OPTIONS) - given)):
            problems.add(Code.IGNORED_COLUMN, span, f"the column {shown(heading)} is ignored", f"did you mean {meant}?")
            misspelt.add(column)
    return misspelt


def _tells(heading: str, topic: Topic, cells: list[Text | None]) -> bool:
    """Whether the column has anything to say. Equal weights or locks set no edge apart."""
    values = [_meaning(heading, cell.value) for cell in cells if cell]
    distinct = set(values) - {None}
    if topic == "unit":
        is_bare = set(words_of(heading)) <= UNIT_WORDS  # it may be a flat or a ward
        return any(not is_bare or value in LENGTH.sizes or value in TIME.sizes for value in distinct)
    if topic == "length":
        return len(distinct) > 1
    if topic == "access":
        # A lock that is missing is no lock.
        return len(distinct) > 1 or 0 < len(values) - values.count(None) < len(cells)
    return bool(distinct - {0.0} if topic in ("wait", "time") else distinct)


def _meaning(heading: str, written: str) -> float | str | None:
    """The same for `1` and `1.0`, and None for what a blank would say too, such as `locked` being no."""
    if written.lower() in MISSING:
        return None
    answer, words = read_answer(written), set(words_of(heading))
    if answer is not None and words & _ACCESS:
        return "barred" if answer == bool(words & _BARS) else None
    number = read_number(written)
    return written.lower() if number is None else number
