"""Names, numbers and yes-or-no answers as people type them, read the same way in every format."""

import difflib
import math
import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

MINUS_SIGNS = "\u2212\u2013\u2010\u2011\u2012"
_PLAIN_MINUS = str.maketrans(dict.fromkeys(MINUS_SIGNS, "-"))
_PLAIN_SPACE = str.maketrans(dict.fromkeys("\u00a0\u2007\u2009\u202f", " "))
_DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBER = re.compile(rf"([+-]?{_DECIMAL})(?:\s*/\s*({_DECIMAL}))?")
_ANSWERS = {
    **dict.fromkeys(("true", "yes", "y", "on", "1"), True),
    **dict.fromkeys(("false", "no", "n", "off", "0"), False),
}
CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff]")


def plain_spaces(text: str) -> str:
    return text if text.isascii() else text.translate(_PLAIN_SPACE)


def plain_minus(text: str) -> str:
    return text.translate(_PLAIN_MINUS)


def clean_name(text: str) -> str:
    """One spelling for names that look the same."""
    return text if text.isascii() else unicodedata.normalize("NFC", plain_spaces(text).replace("\u200b", ""))


def one_line(text: str) -> str:
    return " ".join(CONTROL.sub(" ", clean_name(text)).split())


@lru_cache(4096)  # a large plan repeats its rounds, states and chances
def read_number(text: str) -> float | None:
    match = _NUMBER.fullmatch(plain_minus(text).strip())
    if match is None or float(match[2] or 1) == 0:
        return None
    value = float(match[1]) / float(match[2] or 1)
    # Adding zero turns -0.0 into 0.0, so that equal games have equal bytes.
    return value + 0.0 if math.isfinite(value) else None


def read_answer(text: str) -> bool | None:
    return _ANSWERS.get(text.strip().lower())


def printable(text: str) -> str:
    """The text with nothing left that a terminal would obey."""
    return CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def shown(text: str) -> str:
    """A user's word as a message quotes it."""
    short = text if len(text) <= 60 else text[:57] + "..."
    return f'"{printable(short)}"'


def closest(word: str, known: Collection[str]) -> str | None:
    folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word[:100].casefold(), folded, n=1, cutoff=0.7)
    return folded[matches[0]] if matches else None


def hint(word: str, known: Collection[str], otherwise: str) -> str:
    match = closest(word, known)
    return otherwise if match is None else f"did you mean {match}?"
