"""Numbers as a column of a table has them: with a decimal point or comma, and perhaps thousands separators."""

import re
import unicodedata
from collections.abc import Iterable

from patrolc_spec.text import plain_minus, read_number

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
