"""Which ways an imported edge may be crossed, from the columns in which map tools say so."""

import math
import re

from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems
from patrolc_spec.maps.edge_table import BACKWARD, BOTH, FORWARD, MISSING, EdgeTable, Row, Ways, and_more
from patrolc_spec.maps.measures import Numerals
from patrolc_spec.model import Text
from patrolc_spec.text import plain_minus, read_answer, shown

ONE_WAY_COLUMNS = ("one_way", "oneway")
SAY_ONE_WAY = "say which edges are one-way in a column one_way: yes, no, or -1 if it runs against the row"
# pgRouting's costs. A negative one says that there is no edge in that direction, and so does a huge one.
_COSTS = {"reverse_cost_s": "cost_s"} | dict.fromkeys(
    ("reverse_cost", "rev_cost", "rcost", "r_cost", "reverse_co", "cost_reverse", "reversecost"), "cost"
)
_HUGE_COST, _HUGE_RATIO, _NOTABLE_RATIO = 9999, 100, 2
_STANDS_FOR_NO_WAY = re.compile(r"(9{5,}|10{5,})(\.0*)?")
_EDGE_TYPES = {"directed": FORWARD, "undirected": BOTH, "mutual": BOTH, "mixed": BOTH}
_WORDS = {
    **_EDGE_TYPES,
    **dict.fromkeys(("forward", "oneway", "one-way", "one way", "ft", "->", "\u2192"), FORWARD),
    **dict.fromkeys(("backward", "reverse", "reversed", "tf", "<-", "\u2190"), BACKWARD),
    **dict.fromkeys(("both", "two-way", "two way", "bidirectional", "reversible", "alternating"), BOTH),
    **dict.fromkeys(("both ways", "twoway", "<->", "\u2194"), BOTH),
}
# OSMnx writes a list for a street that it has joined from several.
_ONE_WAY = {**_WORDS, "-1": BACKWARD, "b": BOTH, "[false, true]": FORWARD, "[true, false]": FORWARD}
_YES_IS_ONE_WAY = {"yes": FORWARD, "no": BOTH}
_YES_IS_TWO_WAY = {"yes": BOTH, "no": FORWARD, "t": BOTH, "f": FORWARD}
_OSM2PGROUTING = {"2": BOTH, "3": BOTH}
_FROM_TO_BOTH = {"f": FORWARD, "t": BACKWARD, "b": BOTH}
_COMPASS = re.compile(r"(north|south)?[- ]?(east|west)?(bound)?|[ns]?[ew]?b?")
# By a column's letters, without a leading `is`.
_VALUES: dict[str, dict[str, Ways]] = {
    "oneway": _ONE_WAY | _YES_IS_ONE_WAY,
    **dict.fromkeys(("directed", "unidirectional"), _WORDS | _YES_IS_ONE_WAY | {"t": FORWARD, "f": BOTH}),
    **dict.fromkeys(("twoway", "bidirectional", "undirected", "bothways", "bidir"), _WORDS | _YES_IS_TWO_WAY),
    "frombiway": _YES_IS_TWO_WAY,
    **dict.fromkeys(("direction", "dir", "dirtravel"), _WORDS),
    "dirflag": {"1": FORWARD, "0": BOTH},
    "type": _EDGE_TYPES,
}
# A type may be "door" and a direction "north", which say nothing about who can cross.
_MAY_MEAN_OTHERWISE = ("type", "direction", "dir")


def says_direction(column: str) -> bool:
    return column in _COSTS or (_letters(column) in _VALUES and column not in _MAY_MEAN_OTHERWISE)


def _letters(column: str) -> str:
    return re.sub(r"[_?]|\((y|yes)/(n|no)\)", "", column).removeprefix("is")


def read_directions(table: EdgeTable, problems: Problems) -> list[Ways]:
    """Each row's ways. A column can only rule a direction out."""
    ways = [row.ways for row in table.rows]
    for column in [column for column in table.headings if _letters(column) in _VALUES]:
        _apply_column(table, column, ways, problems)
    for reverse in [column for column in table.headings if column in _COSTS]:
        _apply_costs(table, reverse, ways, problems)
    if "reversed" in table.headings and not table.headings.keys().isdisjoint(("oneway", "osmid")):
        table.read.add("reversed")  # OSMnx's note of which way the street was drawn
    if all(way == BOTH for way in ways):
        _apply_listing(table, ways, problems)
    return ways


def _apply_column(table: EdgeTable, column: str, ways: list[Ways], problems: Problems) -> None:
    values, unknown = _values(table, column), []
    for at, row in enumerate(table.rows):
        cell = row.cells.get(column)
        if cell is None or (column == "dir_flag" and "directed" in row.cells):  # in GMNS it then describes a shape
            continue
        word = _word(cell.value)
        if word not in values and (answer := read_answer(word)) is not None and "yes" in values:
            word = "yes" if answer else "no"
        stated = BOTH if word in MISSING else values.get(word)
        if stated is None:
            unknown += [] if column in _MAY_MEAN_OTHERWISE and _COMPASS.fullmatch(word) else [cell]
        elif ways[at] & stated:
            ways[at] &= stated
        else:
            message = f"{column} is {shown(cell.value)}, and the rest of this edge runs the other way"
            problems.add(Code.BAD_GRAPH_FILE, cell.span, message, "give its direction only once")
    if column in ONE_WAY_COLUMNS:
        for cell in unknown:
            problems.add(Code.BAD_GRAPH_FILE, cell.span, f"{shown(cell.value)} is not a value for {column}", _fix(cell))
    if closed := _perhaps_closed(table.cells(column)):
        message = f"beside FT and TF, {shown(closed.value)} may mean closed, but it is read as two-way"
        problems.add(Code.DOUBTFUL_DIRECTION, closed.span, message, "delete the edges that are closed, or write no")
    if not unknown or column in (*ONE_WAY_COLUMNS, "type"):
        table.read.add(column)


def _perhaps_closed(cells: list[Text]) -> Text | None:
    """As ArcGIS marks a street that nobody may use."""
    by_word = {cell.value.lower(): cell for cell in reversed(cells)}
    return by_word.get("n") if "ft" in by_word or "tf" in by_word else None


def _word(written: str) -> str:
    # Data frames turn whole numbers into decimals where a column has gaps.
    return re.sub(r"[.,]0+$", "", plain_minus(written).lower())


def _values(table: EdgeTable, column: str) -> dict[str, Ways]:
    """What the column's words mean, which for some depends on the tool that wrote the file."""
    values, others = _VALUES[_letters(column)], table.headings.keys()
    if column == "one_way" and ("oneway" in others or not others.isdisjoint(_COSTS)):
        return values | _OSM2PGROUTING
    if column.startswith("is") and _letters(column) == "oneway":
        return values | {"t": FORWARD, "f": BOTH}
    words = {cell.value.lower() for cell in table.cells(column)}
    is_from_to_both = "b" in words or "fclass" in others or column == "dir_travel"
    if is_from_to_both and words <= _FROM_TO_BOTH.keys() and _letters(column) in ("oneway", "direction", "dirtravel"):
        return values | _FROM_TO_BOTH
    return values


def _fix(cell: Text) -> str:
    fix = "write yes or no, or -1 if it runs from the second end to the first"
    if cell.value.lower() in ("t", "f"):
        return "if F and T mean forward and backward, write yes for F and -1 for T; if false and true, write no and yes"
    return fix


def _apply_costs(table: EdgeTable, reverse: str, ways: list[Ways], problems: Problems) -> None:
    forward, doubtful = _COSTS[reverse], []
    texts = (cell.value for column in (forward, reverse) for cell in table.cells(column))
    numerals = Numerals(texts, table.delimiter, in_small_units=False)

    def cost(row: Row, column: str) -> float | None:
        cell = row.filled(column)
        if cell and cell.value.lower().lstrip("+") in ("inf", "infinity"):
            return math.inf
        return numerals.read(cell.value) if cell else None

    is_understood = True
    for at, row in enumerate(table.rows):
        there, back = cost(row, forward), cost(row, reverse)
        is_understood &= back is not None or not row.filled(reverse)
        barred = {way for way, costs in ((FORWARD, (there, back)), (BACKWARD, (back, there))) if _is_barred(*costs)}
        ways[at] = ways[at].difference(*barred)
        if ways[at] == BOTH and there is not None and _are_unlike(there, back, row.cells[forward].value):
            doubtful.append(row.cells[forward])
    if is_understood:
        table.read.add(reverse)
    if doubtful and table.cells(reverse):
        message = f"this edge's {shown(forward)} and {shown(reverse)} may bar a direction, but it is read as two-way"
        fix = "write -1 as the cost of a direction that is barred"
        problems.add(Code.DOUBTFUL_DIRECTION, doubtful[0].span, message + and_more(len(doubtful)), fix)


def _is_barred(cost: float | None, other: float | None) -> bool:
    if cost is None:
        return False
    return cost < 0 or cost == math.inf or (cost >= _HUGE_COST and cost > _HUGE_RATIO * abs(other or 0))


def _are_unlike(there: float, back: float | None, written: str) -> bool:
    if back is None or _STANDS_FOR_NO_WAY.fullmatch(written):
        return True
    return max(there, back) > _NOTABLE_RATIO * min(there, back)


def _apply_listing(table: EdgeTable, ways: list[Ways], problems: Problems) -> None:
    """Where most edges are listed once each way and nothing says more, those that are listed once are one-way."""
    arcs = {(row.source.value, row.target.value) for row in table.rows}
    single = [at for at, row in enumerate(table.rows) if (row.target.value, row.source.value) not in arcs]
    paired = sum((target, source) in arcs for source, target in arcs if source < target)
    if not single or paired <= len(single) or any(table.cells(name) for name in table.headings if says_direction(name)):
        return
    is_gmns = not table.headings.keys().isdisjoint(("from_node_id", "dir_flag", "directed"))
    for at in single if is_gmns else ():
        ways[at] = FORWARD
    reading = "so it is read as one-way" if is_gmns else "but it is read as two-way"
    message = f"most edges are listed once each way; this one is not, {reading}{and_more(len(single))}"
    problems.add(Code.DOUBTFUL_DIRECTION, table.rows[single[0]].source.span, message, SAY_ONE_WAY)
