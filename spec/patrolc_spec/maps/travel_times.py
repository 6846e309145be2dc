"""Reads the columns that say how long each edge takes, and how long it delays the evader."""

from statistics import median

from patrolc_spec.codes import Code
from patrolc_spec.csv_table import column_name
from patrolc_spec.diagnostics import Problems
from patrolc_spec.maps.edge_table import EdgeTable, and_more, words_of
from patrolc_spec.maps.measures import DELAY, TIME, Dimension, Measures
from patrolc_spec.model import Number, Text
from patrolc_spec.text import closest, read_number, shown

# These formats define their times in seconds. Each is known by a second column.
_IN_SECONDS = {"traversal_time": "pathway_id", "travel_time": "osmid"}
# An edge seldom takes so many rounds, and often so many seconds.
_MANY_ROUNDS = 15
_NO_DELAY = ("-", "\u2013", "\u2014", "no")
_NOT_KNOWN = ("unknown", "#n/a")


def read_takes(
    table: EdgeTable, named: Text | None, round_seconds: float | None, problems: Problems
) -> list[Number | None]:
    """Each row's `takes`, as a spec would write it."""
    column = named_column(table, named, problems) if named else "takes"
    if column not in table.headings:
        return [None] * len(table.rows)
    if _IN_SECONDS.get(column) in table.headings:
        table.stated_units.setdefault(column, "s")
    return _read_times(table, column, TIME, named is not None, round_seconds, problems)


def read_delays(
    table: EdgeTable, named: Text | None, round_seconds: float | None, problems: Problems
) -> list[Number | None]:
    """Each row's `delay`. No column is read unless the import names it."""
    column = named_column(table, named, problems) if named else None
    if column is None or column not in table.headings:
        return [None] * len(table.rows)
    unknown = []
    for row in table.rows:
        if (cell := row.cells.get(column)) and cell.value.lower() in _NO_DELAY:
            del row.cells[column]
        elif cell and cell.value.lower() in _NOT_KNOWN:
            unknown.append(cell)
    if unknown:
        message = f"this edge's delay is not known, so it has none{and_more(len(unknown))}"
        problems.add(Code.DOUBTFUL_ROW, unknown[0].span, message, "fill in a guess, or 0")
    delays = _read_times(table, column, DELAY, True, round_seconds, problems)
    return [None if delay is None or read_number(delay.value.removesuffix(" s")) == 0 else delay for delay in delays]


def _read_times(
    table: EdgeTable, column: str, dimension: Dimension, is_named: bool, round_seconds: float | None, problems: Problems
) -> list[Number | None]:
    measures = Measures(table, column, dimension, problems)
    option, example = ("delay", "Time to force") if dimension is DELAY else ("takes", "Walk time")
    times: list[Number | None] = []
    bare: list[tuple[float, Text]] = []
    faulty = []
    for row in table.rows:
        cell = row.filled(column) if is_named else row.cells.get(column)
        time = measures.of(row) if row.filled(column) else None
        if cell and time and time.amount and not time.has_unit:
            bare.append((time.amount, cell))
        if cell and time and (time.has_unit or read_number(cell.value) != time.amount):
            cell = cell._replace(value=f"{time.amount:.12g}" + (" s" if time.has_unit else ""))
        elif cell and not time and (is_named or ":" in cell.value) and not cell.value.startswith("$"):
            faulty.append(cell)
            cell = None
        times.append(cell)
    if faulty:
        fix = f"write it like 90 s, 1.5 min or 0:01:30, or give the unit in the heading, as in: {example} (m:ss)"
        problems.add(
            Code.BAD_NUMBER, faulty[0].span, f"{shown(faulty[0].value)} is not a time{and_more(len(faulty))}", fix
        )
    elif bare and round_seconds != 1:
        _warn_if_not_rounds(table.written(column), option, bare, problems)
    return times


def warn_of_gaps(table: EdgeTable, takes: list[Number | None], named: Text, problems: Problems) -> None:
    gaps = [row for row, time in zip(table.rows, takes, strict=True) if not time and row.source[0] != row.target[0]]
    if gaps and not problems.errors:
        message = f"this edge has no {shown(named.value)}, so it takes one round{and_more(len(gaps))}"
        problems.add(Code.DOUBTFUL_ROW, gaps[0].source.span, message, "fill it in")


def named_column(table: EdgeTable, named: Text, problems: Problems) -> str:
    column = column_name(named.value)
    if column not in table.headings:
        # A unit may have moved into a row of its own, or into the cells.
        stems = {name: _without_unit(heading.value) for name, heading in table.headings.items()}
        alike = [name for name, stem in stems.items() if stem == _without_unit(named.value)]
        if len(alike) == 1 and (alike[0] in table.stated_units or "(" not in named.value):
            return alike[0]
        written = [heading.value for heading in table.headings.values()]
        match = closest(named.value, written)
        fix = f"did you mean {shown(match)}?" if match else f"it has {', '.join(map(shown, written[:12])) or 'none'}"
        problems.add(Code.BAD_IMPORT, named.span, f"the file has no column {shown(named.value)}", fix)
    elif f"{column}_(2)" in table.headings:
        message = f"two columns are named {shown(named.value)}"
        problems.add(Code.DUPLICATE, table.headings[column].span, message, "rename one")
    return column


def _without_unit(heading: str) -> list[str]:
    return [word for word in words_of(heading) if word not in TIME.sizes]


def _warn_if_not_rounds(heading: str, option: str, bare: list[tuple[float, Text]], problems: Problems) -> None:
    words = set(words_of(heading))
    is_a_time = not words.isdisjoint(("time", "duration", "traveltime", "walktime"))
    if "rounds" not in words and (is_a_time or median(amount for amount, _ in bare) >= _MANY_ROUNDS):
        amount, cell = max(bare, key=lambda found: found[0])
        verb = "takes" if option == "takes" else "delays him"
        message = f"{shown(heading)} has no unit, so this edge {verb} {amount:,g} rounds"
        renamed = "Walk time (s)" if heading.lower() == "takes" else f"{heading} (s)"
        fix = (
            f"if these are seconds, call the column {shown(renamed)}, and add to the import: {option} {shown(renamed)}"
        )
        problems.add(Code.DOUBTFUL_UNIT, cell.span, message, fix)
