"""Chooses a sheet's type and columns, and cuts it into pages. With no script to measure, it estimates on the safe side.

Browsers differ in what they put on a page that runs on, so each page is made here with its own heading.
Lengths are in CSS pixels, and match `sheets.css`.
"""

import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from patrolc.views.sheets.lines import Line

# Within 12 mm margins, as wide as A4 and as high as Letter.
WIDTH, HEIGHT = 700, 960
LEADING = 1.25
BOLD = 1.15  # how much wider bold type is
_COLUMN_GAP = 16
_ROW_PADDING = 5
_CELL_GAP = 0.6  # of the type size
_SUBHEADING = 12  # its margins
_FEW_LINES = 6  # they would look lost in columns
_LEAST_ROOM = 8  # ems beside the time
_CONTINUED = " (continued)"


class Setting(NamedTuple):
    size: float
    columns: int


class Part(NamedTuple):
    heading: str
    lines: Sequence[Line]
    columns: int = 0  # 0 for as many as the setting has


class Room(NamedTuple):
    """The height that is left for lines."""

    first_page: float
    later_pages: float
    ending: float  # taken from the last page


Page = list[Part]
_SETTINGS = [Setting(15, 1), Setting(13, 1), Setting(14, 2), Setting(13, 2), Setting(12, 2), Setting(12, 3)]
_LAST_RESORTS = [Setting(11, 2), Setting(11, 3)]  # only to stay on one page, since it is read by torchlight


def set_in_pages(parts: Sequence[Part], room: Room) -> tuple[Setting, list[Page]]:
    """Takes the largest type that gives the fewest pages."""
    choices = []
    for setting in (*_SETTINGS, *_LAST_RESORTS):
        if (pages := pages_of(parts, setting, room)) is None:
            continue
        if len(pages) == 1:
            return setting, pages
        if setting in _SETTINGS:
            choices.append((setting, pages))
    return min(choices, key=lambda choice: len(choice[1]))


def pages_of(parts: Sequence[Part], setting: Setting, room: Room) -> list[Page] | None:
    """Gives None if the columns are too narrow."""
    pages: list[Page] = [[]]
    left = room.first_page
    for part in parts:
        columns = part.columns or (setting.columns if len(part.lines) > _FEW_LINES else 1)
        beside = (WIDTH - _COLUMN_GAP * (columns - 1)) / columns / setting.size - time_width(part.lines) - _CELL_GAP
        if beside < _LEAST_ROOM and columns > 1 and not part.columns:
            return None
        rows = [_rows(line, max(beside, _LEAST_ROOM)) * setting.size * LEADING + _ROW_PADDING for line in part.lines]
        heading = paragraph_height(part.heading + _CONTINUED, 12, is_bold=True) + _SUBHEADING if part.heading else 0
        done = 0
        while done < len(rows):
            count = _fitting(rows, done, columns, left - heading)
            if part is parts[-1] and done + count == len(rows):  # the ending never gets a page to itself
                count -= _fitting(rows, done, columns, left - heading - room.ending) < count
            if not count and len(pages) > 1 and not pages[-1]:
                count = 1  # a line that is higher than a page
            if count:
                title = part.heading + _CONTINUED if part.heading and done else part.heading
                pages[-1].append(Part(title, part.lines[done : done + count], columns))
                own = rows[done : done + count]
                left -= heading + (sum(own) + max(own) * (columns - 1)) / columns
            if (done := done + count) < len(rows):
                pages.append([])
                left = room.later_pages
    return pages


def _fitting(rows: Sequence[float], first: int, columns: int, height: float) -> int:
    """Counts the rows from `first` that fill these columns."""
    at = first
    for _ in range(columns):
        used = 0.0
        while at < len(rows) and used + rows[at] <= height:
            used, at = used + rows[at], at + 1
    return at - first


def _rows(line: Line, room: float) -> int:
    """A tag does not break, and with its box is no wider than its words and three more letters."""
    words = [_bold(line.place.name), *(f"nnn{tag.replace(' ', '.')}" for tag in line.place.tags), line.way]
    for passed in line.via:
        name = passed.name.replace(" ", ".") if passed.is_short else passed.name
        words += [f"{name},", *(f"nnn{tag.replace(' ', '.')}" for tag in passed.tags), passed.time]
    return line_count(" ".join(words), room) + sum(line_count(note, room / BOLD) for note in line.notes)


def _bold(name: str) -> str:
    """Pads a name to its width in bold type, and by the comma after it."""
    return name + "." * (1 + round(text_width(name) * (BOLD - 1) / text_width(".")))


def time_width(lines: Sequence[Line]) -> float:
    """In ems."""
    return max(text_width(line.time) for line in lines)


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
    if letter in "mwMW@%…\u2014#+<=>^~æœÆŒжмфшщыюЖМФШЩЫЮφψω" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return 0.64 if letter.islower() or letter.isdigit() else 0.78
