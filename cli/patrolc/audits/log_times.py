"""Reads the times of a log's rows. The whole file settles what one row leaves open."""

import re
from collections.abc import Callable, Collection, Sequence
from datetime import date, datetime, timedelta, tzinfo
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

from patrolc.audits.log_rows import LogRows
from patrolc.audits.schedule import Schedule
from patrolc.audits.site_clock import (
    EPOCH,
    ZONE_FIX,
    SiteClock,
    clock_of_offsets,
    clock_of_zone,
    read_zone,
    wall_seconds,
)
from patrolc.files.spreadsheet import cell_text
from patrolc.files.written_times import DayOrMonthError, read_moment, read_serial
from patrolc_spec.amounts import DAY
from patrolc_spec.errors import UsageError
from patrolc_spec.text import shown

_CLOCK = re.compile(
    r"(?<![\d:+-])([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:[.,]\d+)?)?(?![\d:])(?:\s?([ap])\.?\s?m\b\.?)?", re.I | re.A
)
_EPOCH_NUMBER = re.compile(r"((?:1\d|2[01])\d{8})(?:\d{3}|\d{6})?(?:[.,]\d+)?", re.A)
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?", re.A)
_SHARE_OF_A_DAY = re.compile(r"0(?:[.,]\d+)?|1|\d[.,]\d+e-\d+", re.I | re.A)
_COMPACT = re.compile(r"^(20\d{6})(?=\d{4}(?:\d\d)?$)", re.A)
_DAY_ZERO = re.compile(r"^(?:1899-12-3[01]|19(?:00|04|70)-01-0[01])[ T]")  # a spreadsheet's date for a bare time
_HAS_DATE = re.compile(r"\d{4}.*\d:\d\d|\d[-/.]\d+[-/.]\d+,? +\d+:\d\d")
_ZONE_NAME = re.compile(r"[ \[(]([A-Za-z]{3,}/[A-Za-z][\w+/-]*)[\])]?$")
_NO_TIME = timedelta(microseconds=1)
_YEARS = range(1970, 2200)
_LONGEST_PAUSE = 27  # days; to take the day for the month puts one night a month from the next


class Stamp(NamedTuple):
    wall: float  # seconds since 1970, by the clock that wrote it
    offset: float | None


class LogTimes(NamedTuple):
    instants: list[float]  # of each row, in seconds since 1970; by the site's clocks if their offset is not known
    clock: SiteClock


class _UnreadableError(Exception):
    def __init__(self, row: int, text: str, cause: ValueError) -> None:
        self.row, self.text, self.cause = row, text, cause


def log_times(rows: LogRows, schedule: Schedule, tell: Callable[[str], None]) -> LogTimes:
    texts, zone = _texts(rows), schedule.zone
    if all(len(text) == 5 and text.isdigit() for text in texts):
        raise UsageError(f"{rows.where(0)}: {shown(texts[0])} has no time of day; export the log with its times")
    reader = _Reader(zone)
    try:
        try:
            stamps = reader.stamps(texts)
        except _UnreadableError as doubt:
            if not isinstance(doubt.cause, DayOrMonthError):
                raise
            reader, stamps = _either_order(rows, texts, zone, schedule.known_days, doubt, tell)
    except _UnreadableError as error:
        cause = f": {error.cause}" if str(error.cause) else ""
        message = f"cannot read the time {shown(error.text)}{cause}" if error.text else "this scan has no time"
        fix = ZONE_FIX if "full name" in cause else "write it like 2027-01-31 22:05, or delete the row"
        raise UsageError(f"{rows.where(error.row)}: {message}; {fix}") from None
    _refuse_dates_of_shifts(rows, stamps)
    if zone is None and len(reader.zone_names) > 1:
        raise UsageError(f"{rows.path} names several zones; {ZONE_FIX}")
    own_zone = read_zone(min(reader.zone_names)) if reader.zone_names else None
    if site_zone := zone or own_zone:
        return LogTimes(_in_zone(rows, stamps, clock_of_zone(own_zone or site_zone), tell), clock_of_zone(site_zone))
    if clock := schedule.rostered_clock:
        rows.notes.append("the site's clocks are taken to have the offsets of the roster")
        return LogTimes(_in_zone(rows, stamps, clock, tell), clock)
    if reader.has_epoch:
        raise UsageError(f"{rows.path} counts seconds since 1970, which do not tell the time of day; {ZONE_FIX}")
    return _as_written(rows, stamps, tell)


def _texts(rows: LogRows) -> list[str]:
    """Joins each row's date, time and zone."""
    apart = {time for time, day in zip(rows.times, rows.dates, strict=True) if day and time}
    are_shares = all(map(_SHARE_OF_A_DAY.fullmatch, apart))
    digits = max(map(len, apart), default=0) if all(map(str.isdigit, apart)) else 0

    @cache
    def bare_date(cell: str) -> str:
        if _SERIAL.fullmatch(cell) and int(cell[:5]) >= 10_000:
            return str(read_serial(cell[:5]).at.date())
        return cell[: clock.start()].rstrip("T, ") if (clock := _CLOCK.search(cell)) else cell

    @cache
    def bare_time(cell: str) -> str | None:
        """None if it has a date of its own."""
        if are_shares and (share := float(cell.replace(",", "."))) <= 1:
            return "24:00" if round(share * DAY) == DAY else str(timedelta(seconds=round(share * DAY)))
        if 2 < digits <= 6:  # a spreadsheet drops the zeros before 000432
            return cell.zfill(digits + digits % 2)
        cell = _DAY_ZERO.sub("", cell_text(cell))
        return None if _HAS_DATE.search(cell) or _EPOCH_NUMBER.fullmatch(cell) else cell

    texts = []
    for time, day, zone in zip(rows.times, rows.dates, rows.zones, strict=True):
        text = f"{bare_date(day)} {clock}" if day and time and (clock := bare_time(time)) else cell_text(time)
        texts.append(f"{text}\n{zone}" if zone and text else text)
    return texts


class _Reader:
    """Reads each date once, since `read_moment` would take seconds over a year of rows."""

    def __init__(self, zone: tzinfo | None, day_first: bool | None = None) -> None:
        self._day_first = day_first
        self.zone_names: set[str] = set()
        self.has_epoch = False
        seasons = [datetime(2027, month, 15, tzinfo=zone) for month in (1, 7)] if zone else []
        self._short_names = {f" {at:%Z}": f" {at:%z}" for at in seasons}
        self._whole = lru_cache(4096)(self._read)

    def stamps(self, texts: Sequence[str]) -> list[Stamp]:
        stamps: list[Stamp] = []
        try:
            for text in texts:
                stamps.append(self._stamp(text))
        except ValueError as error:
            raise _UnreadableError(len(stamps), texts[len(stamps)].replace("\n", " "), error) from None
        return stamps

    def _stamp(self, text: str) -> Stamp:
        if (clock := _CLOCK.search(text)) is None:
            return self._whole(text)
        hours, minutes, seconds, half = clock.groups()
        if half and int(hours) > 12:
            raise ValueError("no clock shows that time")
        hour = int(hours) % 12 + 12 * (half in "pP") if half else int(hours)
        midnight, offset = self._whole(f"{text[: clock.start()]}00:00{text[clock.end() :]}")
        return Stamp(midnight + 3600 * hour + 60 * int(minutes) + int(seconds or 0), offset)

    def _read(self, cells: str) -> Stamp:
        text, _, zone = cells.partition("\n")
        if named := _ZONE_NAME.search(text):
            text, zone = text[: named.start()], named[1]
        if "/" in zone:
            self.zone_names.add(zone)
            zone = ""
        if number := _EPOCH_NUMBER.fullmatch(text):
            offset = (read_zone(zone).utcoffset(None) or timedelta()).total_seconds() if zone else 0.0
            self.has_epoch |= not zone
            return Stamp(int(number[1]) + offset, offset)
        if _SERIAL.fullmatch(text):
            text = str(read_serial(text).at)
        at = self._moment(_COMPACT.sub(r"\1T", text))
        if zone and not at.tzinfo:
            at = self._moment(f"{at} {zone}")
        return Stamp(wall_seconds(at), None if (ahead := at.utcoffset()) is None else ahead.total_seconds())

    def _moment(self, text: str) -> datetime:
        for name, offset in self._short_names.items():
            text = text.removesuffix(name) + offset if text.endswith(name) else text
        at, has_date = read_moment(text, self._day_first, _NO_TIME)
        if not has_date or at.microsecond:
            raise ValueError("it has no time of day" if has_date else "it has no date")
        if at.year not in _YEARS:
            raise ValueError(f"its year is not from {_YEARS[0]} to {_YEARS[-1]}")
        return at


def _either_order(
    rows: LogRows,
    texts: Sequence[str],
    zone: tzinfo | None,
    known_days: Collection[date],
    doubt: _UnreadableError,
    tell: Callable[[str], None],
) -> tuple[_Reader, list[Stamp]]:
    readings, errors = {}, []
    for first, reader in (("day", _Reader(zone, True)), ("month", _Reader(zone, False))):
        try:
            readings[first] = reader, reader.stamps(texts)
        except _UnreadableError as error:
            errors.append(error)
    if not readings:
        raise max(errors, key=lambda error: error.row)
    if errors:
        return next(iter(readings.values()))
    days = {first: sorted({int(stamp.wall // DAY) for stamp in stamps}) for first, (_, stamps) in readings.items()}
    known = {(day - EPOCH.date()).days + later for day in known_days for later in (0, 1)}
    by_start = [first for first, own in days.items() if known.intersection(own)]
    by_pauses = [
        first for first, own in days.items() if all(later - day <= _LONGEST_PAUSE for day, later in pairwise(own))
    ]
    if len(by_start) == 1:
        return readings[by_start[0]]
    if len(by_pauses) == 1:
        begins = EPOCH + timedelta(days[by_pauses[0]][0])
        tell(
            f"{rows.path}: dates are read with the {by_pauses[0]} first, from {begins.day} {begins:%B %Y}, since they "
            "would otherwise be months apart; if that is wrong, give the first date with --start"
        )
        return readings[by_pauses[0]]
    first, second = (f"{EPOCH + timedelta(own[0]):%Y-%m-%d}" for own in days.values())
    raise UsageError(
        f"{rows.where(doubt.row)}: {shown(doubt.text)} may have the day or the month first, and no other row tells; "
        f"put the first shift's date in --start, as {first} or {second}"
    )


def _direction(stamps: Sequence[Stamp]) -> int:
    """1 for a file in order of time, -1 for the latest first, and otherwise 0."""
    steps = [later.wall > stamp.wall for stamp, later in pairwise(stamps) if later.wall != stamp.wall]
    return 1 if sum(steps) >= 0.8 * len(steps) else -1 if sum(steps) <= 0.2 * len(steps) else 0


def _refuse_dates_of_shifts(rows: LogRows, stamps: Sequence[Stamp]) -> None:
    """A log that dates a whole night by its evening would have its mornings taken for those of the night before."""
    if not any(rows.dates) or not (direction := _direction(stamps)):
        return
    steps = [
        (row, direction * (later.wall - stamp.wall), later.wall // DAY != stamp.wall // DAY)
        for row, (stamp, later) in enumerate(pairwise(stamps), 1)
    ]
    backwards = [row for row, step, is_new_day in steps if step < -20 * 3600 and not is_new_day]
    if backwards and not any(0 < step < 12 * 3600 and is_new_day for _, step, is_new_day in steps):
        raise UsageError(
            f"{rows.where(backwards[0])}: the time passes midnight here and the date stays, so it seems to be the date "
            "of the shift; give each scan its own date, or if it has that, sort the log by date and time"
        )


def _in_zone(rows: LogRows, stamps: Sequence[Stamp], clock: SiteClock, tell: Callable[[str], None]) -> list[float]:
    """The order of the rows tells which is meant of a time that the clocks show twice."""
    instants: list[float] = []
    twice, direction = [], _direction(stamps) or 1
    for row, (wall, offset) in enumerate(stamps):
        readings = clock.instants(wall) if offset is None else [wall - offset]
        if len(readings) > 1:
            twice.append(row)
            readings = readings[::direction]
            readings = [at for at in readings if not instants or direction * (at - instants[-1]) >= 0] or readings
        instants.append(readings[0])
    if twice:
        tell(
            f"{rows.path}: the clocks show some of its times twice ({rows.lines(twice)}), so the order of the rows "
            "decides, and they may be an hour out; to be sure, export the log with offsets"
        )
    return instants


def _as_written(rows: LogRows, stamps: Sequence[Stamp], tell: Callable[[str], None]) -> LogTimes:
    """Without a zone, the log's own clock is the site's."""
    offsets = {stamp.offset for stamp in stamps}
    instants = [wall - (offset or 0.0) for wall, offset in stamps]
    if offsets == {None}:
        return LogTimes(instants, SiteClock(lambda _: 0.0, is_known=False))
    if None in offsets:
        row = next(row for row, stamp in enumerate(stamps) if (stamp.offset is None) != (stamps[0].offset is None))
        raise UsageError(f"{rows.where(row)}: some times have an offset, and some have none; {ZONE_FIX}")
    if offsets == {0.0}:
        tell(f"{rows.path}: its times are in UTC, and the site's clocks are taken to show that; if not, {ZONE_FIX}")
    if (clock := clock_of_offsets(instants, [stamp.offset or 0.0 for stamp in stamps])) is None:
        raise UsageError(f"{rows.path}: its offsets change more often than any clocks do; {ZONE_FIX}")
    return LogTimes(instants, clock)
