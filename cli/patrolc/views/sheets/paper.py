"""Chooses the type and columns that fit a sheet on one page. With no script to measure, it estimates on the safe side.

Lengths are in CSS pixels, and match `sheets.css`.
"""

import math
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

# Within 12 mm margins, as wide as A4 and as high as Letter.
WIDTH, HEIGHT = 700, 960
LEADING = 1.25
BOLD = 1.15  # how much wider bold type is
_COLUMN_GAP = 16
_ROW_PADDING = 3
_CELL_GAP = 0.6  # of the type size


class Setting(NamedTuple):
    size: float
    columns: int
    is_tight: bool = False


class Entry(NamedTuple):
    """A line as it is printed."""

    time: str
    text: str
    kind: Literal["", "travel", "street"] = ""
    duty: str = ""


def height(entries: Sequence[Entry], setting: Setting) -> float:
    size, columns, _ = setting
    column = (WIDTH - _COLUMN_GAP * (columns - 1)) / columns
    times, rows = time_width(entries, setting), []
    for entry in entries:
        if entry.kind == "street":
            room = column / size / BOLD
        else:
            room = column / size - max(times, text_width(entry.time)) - _CELL_GAP
        if room < 6:
            return math.inf
        # A duty's tag does not break, and is no wider than its word with two more letters.
        text = f"{entry.text} {entry.duty}nn" if entry.duty else entry.text
        rows.append(line_count(text, room) * size * LEADING + _ROW_PADDING)
    # A column may end early by a row and the street that heads it.
    return (sum(rows) + max(map(sum, pairwise([0, *rows]))) * (columns - 1)) / columns


def time_width(entries: Iterable[Entry], setting: Setting) -> float:
    """In ems. In a tight setting, a span of time pushes its own text aside and no other."""
    return max(
        text_width(entry.time.partition("\N{EN DASH}")[0] if setting.is_tight else entry.time) for entry in entries
    )


def paragraph_height(text: str, size: float, is_bold: bool = False) -> float:
    return line_count(text, WIDTH / size / (BOLD if is_bold else 1)) * size * LEADING


@lru_cache(maxsize=4096)
def line_count(text: str, room: float) -> int:
    """When it is wrapped at `room` ems."""
    count, used = 1, 0.0
    for word in text.split():
        width = text_width(word)
        if used and used + width > room:
            count, used = count + 1, 0.0
        more, used = divmod(used + width, room)
        count, used = count + int(more), used + text_width(" ")
    return count


@lru_cache(maxsize=4096)
def text_width(text: str) -> float:
    """In ems of DejaVu Sans, which is about the widest type that a browser falls back on."""
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if letter in " .,:;/'|!ijlI":
        return 0.33
    if letter in "frt()[]-":
        return 0.41
    if letter in "mwMW@%" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return 0.64 if letter.islower() or letter.isdigit() else 0.78
