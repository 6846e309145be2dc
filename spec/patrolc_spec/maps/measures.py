"""Reads a column of lengths or times, in the unit that its cells, a column of units or its heading gives."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from patrolc_spec.amounts import SECONDS_IN, TIME_UNITS
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems
from patrolc_spec.maps.edge_table import EdgeTable, Row, words_of
from patrolc_spec.text import plain_minus, read_number, shown

_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}(?:[ '\u2019]\d{3})+(?:[.,]\d*)?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_EITHER = re.compile(r"[+-]?([1-9]\d{0,2})([.,])\d{3}")
_OTHER = {".": ",", ",": "."}
_NEAR_A_THOUSAND = 50  # beside whole numbers this large, 1.257 is likelier to be 1257


class Numerals:
    """Settles what `1,250` or `1.250` means by the rest of its column.

    `delimiter` is None where a program wrote the numbers. In small units, such as metres, thousands are usual.
    """

    def __init__(self, texts: Iterable[str], delimiter: str | None, in_small_units: bool = True) -> None:
        cleaned = {_cleaned(text) for text in set(texts)}
        either = sorted(text for text in cleaned if _EITHER.fullmatch(text))
        marks = {mark for text in cleaned.difference(either) if (mark := _decimal_mark(text))}
        self.doubtful: str | None = None  # one that is read as a decimal, and may not be one
        self.is_unsettled = False  # that reading is no likelier than the other
        self._mark = next(iter(marks)) if len(marks) == 1 else "."
        if either and delimiter and len(marks) != 1:
            wholes = [int(text) for text in cleaned if text.isascii() and text.isdigit() and len(text) < 20]
            self._settle(either, wholes, delimiter, in_small_units)

    def read(self, text: str) -> float | None:
        text = _cleaned(text)
        mark = self._mark if _EITHER.fullmatch(text) else _decimal_mark(text) or "."
        if _GROUPED[mark].fullmatch(text):
            text = text.replace(_OTHER[mark], "")
        return read_number(text.replace(mark, "."))

    def _settle(self, either: list[str], wholes: list[int], delimiter: str, in_small_units: bool) -> None:
        mark = self._mark = either[0][-4]
        if any(text[-4] != mark for text in either):
            self.doubtful, self.is_unsettled = either[0], True
        elif mark == delimiter:
            self._mark = "."
        elif not in_small_units or max(wholes, default=0) >= 1000 or any(len(text) > 6 for text in either):
            return
        elif not wholes:
            self.doubtful = None if (mark, delimiter) in ((".", ","), (",", ";")) else either[0]
        elif max(wholes) >= _NEAR_A_THOUSAND and (delimiter != "," or any(text[-1] == "0" for text in either)):
            self._mark = _OTHER[mark]
        else:
            self.doubtful, self.is_unsettled = either[0], True


def _cleaned(text: str) -> str:
    text = text if text.isascii() else plain_minus(unicodedata.normalize("NFKC", text))
    return re.sub("[ '\u2019]", "", text) if _SPACED.fullmatch(text) else text.strip()


def _decimal_mark(text: str) -> str | None:
    """The one that this number shows its writer to use."""
    if "." not in text and "," not in text:
        return None
    grouped = next((mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(text)), None)
    return grouped or next((mark for mark in ".," if read_number(text.replace(mark, ".")) is not None), None)


class Dimension(NamedTuple):
    name: str
    sizes: Mapping[str, float]  # of each unit, in metres or seconds
    unit_columns: tuple[str, ...]  # what a column of units may be named for
    fault: Code


def _units(size: float, spellings: str) -> dict[str, float]:
    return dict.fromkeys(spellings.split(), size)


LENGTH = Dimension(
    "length",
    _units(1, "m metre metres meter meters")
    | _units(1000, "km kms kilometre kilometres kilometer kilometers")
    | _units(0.01, "cm centimetres centimeters")
    | _units(0.001, "mm millimetres millimeters")
    | _units(0.3048, "ft foot feet '")
    | _units(0.0254, 'in inch inches "')
    | _units(0.9144, "yd yds yard yards")
    | _units(1609.344, "mi mile miles"),
    ("length", "len", "distance", "dist"),
    Code.BAD_LENGTH,
)
TIME = Dimension(
    "time",
    {word: SECONDS_IN[unit] for word, unit in TIME_UNITS.items()} | _units(0.001, "ms milliseconds"),
    ("time", "takes", "duration"),
    Code.BAD_NUMBER,
)
DELAY = TIME._replace(name="delay", unit_columns=("delay", *TIME.unit_columns))
UNIT_WORDS = frozenset({"unit", "units", "uom"})
_SMALL_UNIT = 1.0
_PART = re.compile(r"""\s*([+\-\u2212]?[\d.,]\d*(?:[.,/ '\u2019]\d+|[eE][+-]?\d+)*\.?)\s*([a-zA-Z]+\.?|['"])?""")
_FEET_AND_INCHES = re.compile(r"""(\d+)'\s*-?\s*(\d+(?:\.\d+)?)(?: \d+/\d+)?\"""")
_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


class Measure(NamedTuple):
    amount: float
    has_unit: bool  # and so is in metres or seconds


def unit_in(heading: str, dimension: Dimension) -> float | None:
    """A short word is a unit only at the end, since `min` may mean the least."""
    heading = unicodedata.normalize("NFKC", heading)
    words = words_of(heading)
    if not words or "/" in heading or (words[-1] == "in" and heading.rstrip()[-1] not in ")]"):
        return None
    bracketed = (word for inner in re.findall(r"[(\[]([^)\]]*)", heading) for word in words_of(inner)[-1:])
    spelt_out = (word for word in words if len(word) > 3)
    return next(
        (dimension.sizes[word] for word in (*bracketed, words[-1], *spelt_out) if word in dimension.sizes), None
    )


def is_unit(cell: str) -> bool:
    """For a row of units under the header."""
    words = set(words_of(cell)) - {"in"}
    return not any(map(str.isdigit, cell)) and words <= {*LENGTH.sizes, *TIME.sizes, "rounds", "ss", "hh"}


class Measures:
    """One column's cells as amounts."""

    def __init__(self, table: EdgeTable, column: str, dimension: Dimension, problems: Problems) -> None:
        self._dimension, self._column, self._problems = dimension, column, problems
        self._heading = f"{table.written(column)} ({table.stated_units.get(column, '')})"
        self.unit = unit_in(table.stated_units.get(column, ""), dimension) or unit_in(table.written(column), dimension)
        self._unit_column = _unit_column(table, column, dimension)
        if dimension is DELAY and self.unit and self._unit_column in table.read:
            self._unit_column = None  # it is that of the edges' own times
        table.read.update({column, self._unit_column or column})
        cells = table.cells(column)
        self._parts = {text: _parts(text) for text in {cell.value for cell in cells}}
        sizes = {self._size(parts[0][1]) or self.unit or _SMALL_UNIT for parts in self._parts.values() if parts}
        sizes |= {self._size(cell.value) or _SMALL_UNIT for cell in table.cells(self._unit_column or "")}
        numbers = (number for parts in self._parts.values() for number, _ in parts)
        self._numerals = Numerals(numbers, table.delimiter, max(sizes, default=0) <= _SMALL_UNIT)
        self._read: dict[tuple[str, float | None], Measure | None] = {}
        self._has_failed = False
        if doubtful := self._numerals.doubtful:
            cell = next(cell for cell in cells if doubtful in cell.value or not cell.value.isascii())
            whole, decimal = doubtful[:-4] + doubtful[-3:], doubtful.replace(",", ".")
            fix = f"write them with no thousands separator, as in {whole}, or with fewer than three decimals"
            code = dimension.fault if self._numerals.is_unsettled else Code.DOUBTFUL_UNIT
            problems.add(code, cell.span, f"this {dimension.name} may be {whole} or {decimal}", fix)

    def of(self, row: Row) -> Measure | None:
        """None if the cell, which must be filled, is not one."""
        key = (row.cells[self._column].value, self._row_unit(row))
        if key not in self._read:
            self._read[key] = self._measure(*key)
        return self._read[key]

    def _size(self, unit: str) -> float | None:
        return self._dimension.sizes.get(unit.lower().removesuffix("."))

    def _row_unit(self, row: Row) -> float | None:
        cell = row.filled(self._unit_column) if self._unit_column else None
        if cell is None:
            return self.unit
        size = self._size(cell.value)
        if size is None and cell.value.lower() in ("round", "rounds"):
            return None
        if (size is None or self.unit not in (None, size)) and not self._has_failed:
            self._has_failed = True
            fault = "differs from the unit in the heading" if size else f"is not a unit of {self._dimension.name}"
            examples = "m, km, ft or mi" if self._dimension is LENGTH else "s, min or h"
            fix = f"give each {self._dimension.name} one unit, such as {examples}"
            self._problems.add(self._dimension.fault, cell.span, f"{shown(cell.value)} {fault}", fix)
        return size

    def _measure(self, text: str, unit: float | None) -> Measure | None:
        if self._dimension is not LENGTH and (clock := _CLOCK.fullmatch(text)):
            return self._on_the_clock(clock)
        parts, total = self._parts[text], 0.0
        for number, own_unit in parts:
            amount, size = self._numerals.read(number), self._size(own_unit)
            if amount is None or (size is None and (own_unit or len(parts) > 1)):
                return None
            unit = size or unit
            total += amount * (unit or 1)
        return Measure(total, unit is not None) if parts else None

    def _on_the_clock(self, clock: re.Match[str]) -> Measure | None:
        """`1:30` is minutes and seconds, or hours and minutes, as the heading says."""
        sixtieths = 60 * int(clock[1]) + int(clock[2])
        if clock[3]:
            return Measure(60 * sixtieths + float(clock[3]), True)
        heading = self._heading.lower()
        if "m:ss" in heading or "min:s" in heading or self.unit == SECONDS_IN["min"]:
            return Measure(sixtieths, True)
        return Measure(60 * sixtieths, True) if "h:mm" in heading or self.unit == SECONDS_IN["h"] else None


def _parts(text: str) -> list[tuple[str, str]]:
    """The numbers and their units, of which `1 min 30 s` has two; none if there is anything else."""
    text = unicodedata.normalize("NFKC", text)
    if feet := _FEET_AND_INCHES.fullmatch(text):
        return [(feet[1], "ft"), (feet[2], "in")]
    parts, at = [], 0
    while part := _PART.match(text, at):
        parts.append((part[1], part[2] or ""))
        at = part.end()
    return parts if at == len(text) else []


def _unit_column(table: EdgeTable, column: str, dimension: Dimension) -> str | None:
    """`length_unit`, or a bare `unit` that holds units of this kind."""
    subjects = {*dimension.unit_columns, *words_of(table.written(column)), "of", "measure"}
    found = {}
    for name, heading in table.headings.items():
        words = set(words_of(heading.value))
        if name != column and words & UNIT_WORDS and words - UNIT_WORDS <= subjects:
            is_own = not words.isdisjoint(subjects - {"of", "measure"})
            if is_own or any(cell.value.lower() in dimension.sizes for cell in table.cells(name)):
                found[name] = is_own
    return max(found, key=lambda name: (found[name], dimension is DELAY and name not in table.read), default=None)
