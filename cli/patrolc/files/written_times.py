"""The one reader of times, dates and time zones as people and spreadsheets write them. It never guesses."""

import re
import unicodedata
import zoneinfo
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from typing import NamedTuple

from patrolc.files.calendar_words import MONTH, WEEKDAY, months_named, weekdays_named
from patrolc_spec.text import hint, plain_minus, read_number

_NO_DATE = datetime(2000, 1, 1)
_SERIAL_ZERO = datetime(1899, 12, 30)
_LONGEST = 100
_PLAIN = re.compile(r"\d{4}-\d\d-\d\d[ T](?:[01]\d|2[0-3]):\d\d(?::\d\d)?", re.ASCII)
_DATE = re.compile(
    rf"(?<![\w:.])(?:(?P<weekday>{WEEKDAY}|tues|thurs?)\.?,? )??(?:"
    r"(?P<iso>\d{4}-w\d\d-\d|\d{8})"
    r"|(?P<first>\d{4}|\d\d?)(?P<mark>[-/]|\. ?)(?P<second>\d\d?)(?P=mark)(?P<third>\d{4}|\d\d?)"
    rf"|(?:(?P<day>\d\d?)(?:st|nd|rd|th|er|\.)?(?: de | of |[-/ ])?)?(?P<month>{MONTH})\.?"
    r"(?(day)| (?P<day_after>\d\d?)(?:st|nd|rd|th)?),?(?: de |[-/ ])?(?P<year>\d{4}|(?<!\d)\d\d(?![:.h]\d| ?[ap]))"
    r")(?![\d:])"
)
_CLOCK = re.compile(
    r"t?(?P<hour>\d\d??)(?:(?P<mark>[:.,]| ?h ?|u|)(?P<minute>\d\d)(?:(?P=mark)(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r" ?(?:(?P<half>[ap])\.? ?(?:m\.?)?|h|hrs?|hours|uhr|uur|o'clock)?"
)
_CLOCK_WORDS = {"noon": "12", "12 noon": "12", "midday": "12", "midnight": "0", "12 midnight": "0"}
_JOINTS = re.compile(r"^(?:[ ,_@]|- |at |um |à )+|(?:[ ,]| on)+$")
_OFFSET = re.compile(r"(?<=[\d m])(?:z|(?:utc|gmt)? ?([+-])(\d\d?)(?::?([0-5]\d))?|utc|gmt)$")
_NO_TIME = re.compile(r"(?:z|(?:utc|gmt|\+)[-+ :\d]*)?")  # a bare minus may be a dash before a time
_ZONE_NAME = re.compile(r" ?[\[( ]([a-z]{3,}/[a-z][a-z0-9_+/ -]*)[\])]?$")


class Moment(NamedTuple):
    at: datetime  # with a zone if one was written, and on a fixed day if no date was
    has_date: bool


class DayOrMonthError(ValueError):
    """A date such as 01/02/2027 has two readings."""


def read_moment(text: str, day_first: bool | None = None, usual: timedelta = timedelta()) -> Moment:
    """Reads a time, a date or both, with any offset or zone. A `ValueError` has the cause, if it is known.

    A date without a time gets the `usual` one.
    """
    if _PLAIN.fullmatch(text):  # as patrolc writes a million of them
        return Moment(datetime.fromisoformat(text), True)
    rest = " ".join(plain_minus(unicodedata.normalize("NFKC", text[:_LONGEST])).lower().split())
    zone = None
    if named := _ZONE_NAME.search(rest):
        rest, zone = rest[: named.start()], _zone(named[1])
    day = None
    if (dated := _DATE.search(rest)) and not _is_dotted_time(rest):
        rest, day = _JOINTS.sub("", f"{rest[: dated.start()]} {rest[dated.end() :]}"), _day(dated[0], day_first)
        if rest == "midnight":
            raise ValueError("midnight may begin or end that day, unlike 00:00 and 24:00")
    elif re.fullmatch(r"[\d:.]+ ?- ?[\d:.]+", rest):
        raise ValueError("it may be the hours of a shift; an offset without a date is written like UTC-05:00")
    if day and _NO_TIME.fullmatch(rest):
        clock, offset = usual, _clock(f"0 {rest}")[1] if rest else None
    else:
        clock, offset = _clock(rest)
    try:
        at = ((day or _NO_DATE) + clock).replace(tzinfo=offset or zone)
        return Moment(_in_zone(at, zone) if day and zone else at, day is not None)
    except OverflowError:
        raise ValueError("it is off the calendar") from None


def read_serial(text: str) -> Moment:
    """Reads a spreadsheet's number for a time: the days since 1900, or a share of a day."""
    number, *zone = text.split() or [""]
    days = read_number(number.replace(",", "."))
    if days is None or not (0 <= days < 2 or 10_000 <= days < 100_000):
        raise ValueError
    at = _SERIAL_ZERO + timedelta(seconds=round(days * 86_400))
    return read_moment(" ".join([str(at if days > 2 else at.time()), *zone]))


def on_the_clock(at: datetime, zone: tzinfo | None) -> datetime:
    """The moment as that zone's clocks show it. Its offset is fixed, so that differences are real time."""
    if zone is None:
        return at
    local = at.astimezone(zone)
    return local.replace(tzinfo=_fixed(local.utcoffset()))


def _is_dotted_time(text: str) -> bool:
    """Whether it is like 22.30.15, and no date."""
    match = re.fullmatch(r"([01]?\d|2[0-3])\.([0-5]\d)\.([0-5]\d)", text)
    if match and match[3] != "00" and _date(2000 + int(match[3]), int(match[2]), int(match[1])):
        raise ValueError("it may be a time or a date")
    return match is not None


@cache
def _fixed(offset: timedelta) -> timezone:
    return timezone(offset)


@lru_cache(maxsize=4096)
def _clock(text: str) -> tuple[timedelta, timezone | None]:
    offset = None
    if written := _OFFSET.search(text):
        sign, hours, minutes = written.groups("0")
        if int(hours) > 14:
            raise ValueError
        ahead = timedelta(hours=int(hours), minutes=int(minutes))
        text, offset = text[: written.start()].strip(), _fixed(-ahead if sign == "-" else ahead)
    match = _CLOCK.fullmatch(_CLOCK_WORDS.get(text, text))
    if match is None:
        if re.match(r"\d\d?[-/.]\d\d?\.?,? \d|(?:\d\d?\.? [^\W\d]{3,}|[^\W\d]{3,} \d\d?),? \d", text):
            raise ValueError("its date has no year")
        raise ValueError(
            "a zone needs its full name, such as Europe/Berlin" if re.search(" [a-z]{2,3}t$", text) else ""
        )
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if max(minute, second) > 59 or (hour, minute, second) > ((12, 59, 59) if match["half"] else (24, 0, 0)):
        raise ValueError("no clock shows that time")
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    return timedelta(hours=hour, minutes=minute, seconds=second), offset


@lru_cache(maxsize=4096)
def _day(text: str, day_first: bool | None) -> datetime:
    parts = next(_DATE.finditer(text)).groupdict()
    if parts["iso"]:
        return datetime.fromisoformat(parts["iso"].upper())
    if parts["month"]:
        year, of_month = parts["year"], parts["day"] or parts["day_after"]
        readings = [(str(month), of_month) for month in months_named(parts["month"])]
        if len(readings) != 1:
            raise ValueError("its month needs more letters")
    elif len(parts["first"]) == 4:
        year, readings = parts["first"], [(parts["second"], parts["third"])]
    else:
        year, readings = parts["third"], [(parts["second"], parts["first"]), (parts["first"], parts["second"])]
        if day_first or "." in parts["mark"]:
            del readings[1]
        elif day_first is not None:
            del readings[0]
    days = {day for month, of in readings if (day := _date(int(year) + 2000 * (len(year) < 4), int(month), int(of)))}
    if days and parts["weekday"]:
        days = {day for day in days if day.isoweekday() in weekdays_named(parts["weekday"])}
        if not days:
            raise ValueError("its weekday does not suit its date")
    if len(days) > 1:
        raise DayOrMonthError("it may have the day or the month first")
    if not days:
        raise ValueError("there is no such date")
    return datetime.fromordinal(days.pop().toordinal())


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None


@cache
def _zone(name: str) -> tzinfo:
    known = {key.lower(): key for key in zoneinfo.available_timezones()}
    if (key := known.get(name.replace(" ", "_"))) is None:
        advice = hint(name, known.values(), "it should be like Europe/Berlin") if known else "pip install tzdata"
        raise ValueError(f"its zone is not known ({advice})")
    return zoneinfo.ZoneInfo(key)


def _in_zone(at: datetime, zone: tzinfo) -> datetime:
    """Refuses a time that the zone's clocks skip, or show twice unless its offset tells which is meant."""
    local = at.astimezone(UTC).astimezone(zone)
    if local.replace(tzinfo=None) != at.replace(tzinfo=None):
        raise ValueError("the clocks skip that time" if at.tzinfo is zone else "its offset is not that of its zone")
    if at.utcoffset() != (second := at.replace(fold=1)).utcoffset():
        raise ValueError(f"the clocks show that time twice, so put {at:%z} or {second:%z} after it")
    return local
