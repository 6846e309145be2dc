"""Durations, times of day, speeds and percentages as people type them, read the same way in every format."""

import math
import re
from collections.abc import Container
from fractions import Fraction

from patrolc_spec.text import read_number

SECONDS_IN = {"s": 1, "min": 60, "h": 3600}
# A bare `m` is left out, since it may mean metres.
TIME_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), "min"),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), "h"),
}
METRES_PER_SECOND_IN = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 1609.344 / 3600}
SPEED_UNITS = {"m/s": "m/s", "mph": "mph", **dict.fromkeys(("km/h", "km/hr", "kmh", "kph"), "km/h")}
DAY = 86_400  # seconds
SLACK = 1e-9  # decimals are not exact, and must not tip a half or a tenth
_UNITS = TIME_UNITS | SPEED_UNITS
_LAST_WORD = re.compile(r"(?<=[\s0-9.])[a-zA-Z]{1,7}(?:/[a-zA-Z]{1,2})?\Z")
_TIME = re.compile(r"([0-9]{1,2})(?::([0-5][0-9])(?::([0-5][0-9]))?)? ?([ap]m)?", re.IGNORECASE)
_UNTIL = re.compile(r"\.\.|(?:[-\u2013\u2014]|\bto\b)(?= *(?:\$|[0-9]{1,2}(?::[0-9]| ?[ap]m)))", re.IGNORECASE)


def read_time(text: str) -> int | None:
    """Gives the seconds after midnight of a time such as 22:00, 24:00, 6:00:30 or 10pm."""
    match = _TIME.fullmatch(text.strip())
    if match is None or not (match[2] or match[4]):
        return None
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    if match[4]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + (12 if match[4].lower() == "pm" else 0)
    time = 3600 * hours + 60 * minutes + seconds
    return time % DAY if time <= DAY else None


def time_text(seconds: float) -> str:
    minutes, rest = divmod(round(seconds) % DAY, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")


def split_window(text: str, params: Container[str] = ()) -> tuple[str, str] | None:
    """Gives the two ends of 22:00..06:00, or of 22:00-06:00. A param's own name may look like that."""
    ends = _UNTIL.split(text, maxsplit=1)
    if len(ends) < 2 or not ends[0] or (text.startswith("$") and text[1:] in params):
        return None
    return ends[0].strip(), ends[1].strip()


def nearest_rounds(exact: float) -> int:
    return max(1, math.floor(exact + 0.5 + SLACK))


def split_unit(text: str, params: Container[str] = ()) -> tuple[str, str | None]:
    """The number or $param, and its unit of time or speed if it has one. A param's own name may end like a unit."""
    word = _LAST_WORD.search(text.rstrip())
    if word is None or (unit := _UNITS.get(word[0].lower())) is None:
        return text, None
    amount = text[: word.start()]
    if text.startswith("$"):
        has_unit = amount[-1].isspace() and text[1:] not in params
    else:
        has_unit = read_number(amount) is not None
    return (amount.strip(), unit) if has_unit else (text, None)


def split_percent(text: str, params: Container[str] = ()) -> tuple[str, str | None]:
    """The number or $param, and its % if it has one. A param's own name may end in %."""
    amount = text.rstrip().removesuffix("%")
    if amount == text.rstrip():
        return text, None
    is_percentage = text[1:] not in params if text.startswith("$") else read_number(amount) is not None
    return (amount.strip(), "%") if is_percentage else (text, None)


def from_percent(percent: float) -> float:
    """Divides the decimal and not the double, so that 33.3% is the same number as 0.333."""
    return float(Fraction(repr(percent)) / 100)


def as_percent(chance: float) -> str:
    return f"{100 * chance:.10g}%"
