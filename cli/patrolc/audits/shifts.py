"""Cuts a log's scans into shifts, and finds each in the roster."""

import math
from bisect import bisect
from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import pairwise
from statistics import median

from patrolc.audits.log_rows import LogRows
from patrolc.audits.log_times import LogTimes
from patrolc.audits.scans import LoggedShift, Scan, Span
from patrolc.audits.schedule import Schedule
from patrolc.audits.site_clock import ZONE_FIX, SiteClock, wall_seconds
from patrolc.files.messages import first_few
from patrolc.rosters.nights import time_of_day
from patrolc.rosters.roster import Roster
from patrolc_compiler.site import Site
from patrolc_spec.amounts import DAY, time_text
from patrolc_spec.errors import UsageError

MARGIN = 1800  # seconds before and after a shift, in which a scan still belongs to it
LONGEST_PAUSE = 7 * DAY  # without scans; a longer one is a hole in the log, and not a week off work
MOST_SHIFTS = 20_000
_SHORTEST_CUT = 3600  # seconds; a shorter silence at an end of the log is the guards' own
_NEARLY_ALL = 0.9
_MOST_LISTED = 5


class Cutter:
    """Shifts are numbered from the schedule's first, and keep their time of day when the clocks change."""

    def __init__(
        self, site: Site, schedule: Schedule, rows: LogRows, times: LogTimes, tell: Callable[[str], None]
    ) -> None:
        self._schedule, self._rows, self._tell = schedule, rows, tell
        self._instants, self._clock = times
        self._round = site.round_seconds or 0.0
        self._length = site.rounds * self._round
        self._origin = wall_seconds(schedule.first.at)
        ahead = self._clock.offset_at(self._clock.instants(self._origin)[0])
        self._rota_clock = SiteClock(lambda _: ahead) if schedule.is_in_real_time else self._clock
        self._walls = list(map(self._rota_clock.wall, self._instants))
        if not schedule.first.has_date:
            self._origin += DAY * ((min(self._walls) + MARGIN - self._origin) // DAY)
        self.notes: list[str] = []
        self._apart = schedule.apart or self._likely_spacing()

    def shifts(self, roster: Roster | None) -> list[LoggedShift]:
        """Each scan has its badge, as it is written, in place of a unit."""
        groups = self._groups()
        rostered = self._rostered(roster, groups) if roster else {}
        stretches = self._stretches(sorted(groups))
        if sum(map(len, stretches)) > MOST_SHIFTS:
            raise UsageError(f"{self._rows.path} spans more than {MOST_SHIFTS:,} shifts; export a shorter time")
        # The roster may leave out a night on which the site needs no guards.
        listed = range(min(rostered, default=0), max(rostered, default=0))
        shifts = [
            [
                self._shift(number, groups.get(number, []))._replace(rostered=rostered.get(number))
                for number in stretch
                if number in groups or number in rostered or number not in listed
            ]
            for stretch in stretches
        ]
        if len(groups) > 1:
            self._cut_ends(shifts)
        found = [shift for stretch in shifts for shift in stretch]
        if roster:
            self._tell_of_unpaired(roster, found)
        return found

    def _likely_spacing(self) -> float:
        within = sum((wall - self._origin + MARGIN) % DAY <= self._length + 2 * MARGIN for wall in self._walls)
        is_daily = self._length <= DAY and within >= _NEARLY_ALL * len(self._walls)
        self.notes.append(
            f"shifts are taken to begin each day at {time_text(self._origin)}"
            if is_daily
            else "shifts are taken to follow each other directly; if they do not, give --shift-minutes"
        )
        return DAY if is_daily else self._length

    def _start(self, number: int) -> float:
        return self._rota_clock.instants(self._origin + number * self._apart)[0]

    def _groups(self) -> dict[int, list[int]]:
        """Gives the rows of each shift. Where one follows another directly, the last round's scan is the earlier's."""
        pause = self._apart - self._length
        lead = pause - max(pause, self._round) / 2
        groups: dict[int, list[int]] = {}
        outside = []
        for row in sorted(range(len(self._walls)), key=self._instants.__getitem__):
            number = math.floor((self._walls[row] - self._origin + lead) / self._apart)
            since = self._walls[row] - self._origin - number * self._apart
            if -MARGIN <= since <= self._length + MARGIN or self._is_in(row, number, MARGIN):
                groups.setdefault(number, []).append(row)
            else:
                outside.append(row)
        for end, inwards in ((min, 1), (max, -1)):
            # A scan just before the log's first shift, or after its last, makes no shift of its own.
            number, margin = end(groups, default=0), min(MARGIN, self._length / 8)
            if number + inwards in groups and all(self._is_in(row, number + inwards, margin) for row in groups[number]):
                merged = groups.pop(number) + groups[number + inwards]
                groups[number + inwards] = sorted(merged, key=self._instants.__getitem__)
        path, hours = self._rows.path, f"{time_text(self._origin)}\N{EN DASH}{time_text(self._origin + self._length)}"
        if not groups:
            raise UsageError(f"no scan of {path} is in a shift, {hours}; check the shift's hours, or {ZONE_FIX}")
        if outside:
            self._tell(
                f"{path}: {len(outside):,} of {len(self._walls):,} scans are outside every shift, {hours}, and are "
                f"left out ({self._rows.lines(outside)})"
            )
        if self._schedule.is_first_given:
            early = [row for number in sorted(groups) if number < 0 for row in groups.pop(number)]
            if not groups:
                raise UsageError(f"every scan of {path} is before --start; give an earlier date")
            if early:
                self._tell(f"{path}: the scans before --start are left out ({self._rows.lines(early)})")
            if min(groups) > 0:
                self._tell(f"{path} has no scan until {self._day(min(groups))}, so earlier shifts are left out")
        return groups

    def _is_in(self, row: int, number: int, margin: float) -> bool:
        return -margin <= self._instants[row] - self._start(number) <= self._length + margin

    def _day(self, number: int) -> str:
        return _shift_text(self._clock.moment(self._start(number)))

    def _stretches(self, numbers: Sequence[int]) -> list[range]:
        stretches, first = [], numbers[0]
        for number, following in pairwise(numbers):
            if (following - number - 1) * self._apart > LONGEST_PAUSE:
                self._tell(
                    f"{self._rows.path} has no scan between the shifts of {self._day(number)} and "
                    f"{self._day(following)}, so those between are left out; if they were due, none was walked"
                )
                stretches.append(range(first, number + 1))
                first = following
        return [*stretches, range(first, numbers[-1] + 1)]

    def _shift(self, number: int, own: Sequence[int]) -> LoggedShift:
        start, rows = self._start(number), self._rows
        scans = tuple(Scan(self._instants[row] - start, rows.vertices[row], rows.badges[row] or None) for row in own)
        offset_at = self._clock.offset_at
        change = offset_at(start + self._length) - offset_at(start)
        seconds = range(math.ceil(self._length) if change else 0)
        changes_at = bisect(seconds, False, key=lambda at: offset_at(start + at) != offset_at(start))
        # When the clocks go forward, guards go home by the clock unless their sheet keeps them an hour longer.
        end = self._length - (0 if self._schedule.is_in_real_time else max(change, 0))
        end = self._length if scans and scans[-1].seconds > end + MARGIN / 2 else end
        return LoggedShift(self._clock.moment(start), scans, Span(0.0, end), change, changes_at)

    def _cut_ends(self, stretches: list[list[LoggedShift]]) -> None:
        """An export may begin or end in a shift. It is taken to, at midnight or after an unusually long silence."""
        silences = [
            max(later.seconds - scan.seconds for scan, later in pairwise(shift.scans))
            for stretch in stretches
            for shift in stretch
            if shift.scans[1:]
        ]
        unusual = 1.5 * median(silences or [0.0])
        for stretch in stretches:
            for at, verb, side in ((0, "begin", "before"), (-1, "end", "after")):
                shift = stretch[at]
                seconds, edge = shift.scans[at].seconds, shift.covered[at]
                silence, since_midnight = (edge - seconds if at else seconds), time_of_day(shift.start).total_seconds()
                is_other_day = (since_midnight + seconds) // DAY != (since_midnight + edge - 1 if at else 0) // DAY
                if silence > _SHORTEST_CUT and (silence > unusual or is_other_day):
                    covered = Span(shift.covered.begin, seconds) if at else Span(seconds, shift.covered.end)
                    stretch[at] = shift._replace(covered=covered)
                    self._tell(
                        f"{self._rows.path} seems to {verb} partway through the shift of {_shift_text(shift.start)}, "
                        f"so the time {side} {time_text(since_midnight + seconds)[:5]} is left out; if the log is "
                        "whole, nobody scanned then"
                    )

    def _rostered(self, roster: Roster, groups: dict[int, list[int]]) -> dict[int, int]:
        """Gives the roster's number for each shift that it has."""
        numbers = sorted({tour.shift for tour in roster.tours})
        if roster.times and roster.times.has_date:
            places = {number: self._place_of(roster.times.of_shift[number][0]) for number in numbers}
            return {round(place): number for number, place in places.items() if abs(place - round(place)) < 1e-6}
        if self._schedule.is_first_given:
            return {number - 1: number for number in numbers}
        self._tell(
            f"the roster has no dates, so its shift {numbers[0]} is taken to be that of {self._day(min(groups))}; "
            "if it is not, give the date of shift 1 with --start"
        )
        return {min(groups) + number - numbers[0]: number for number in numbers}

    def _place_of(self, start: datetime) -> float:
        is_zoned = start.tzinfo and self._clock.is_known
        wall = self._rota_clock.wall(start.timestamp()) if is_zoned else wall_seconds(start)
        return (wall - self._origin) / self._apart

    def _tell_of_unpaired(self, roster: Roster, shifts: Sequence[LoggedShift]) -> None:
        path, paired = self._rows.path, {shift.rostered for shift in shifts}
        if paired == {None}:
            raise UsageError(
                f"the roster has none of the shifts of {path}, which begins with {_shift_text(shifts[0].start)}; "
                "give the roster of those dates, and check --start and --zone"
            )
        if extra := [_shift_text(shift.start) for shift in shifts if shift.rostered is None]:
            self._tell(f"the roster has no shift for {first_few(extra, _MOST_LISTED)}, so only duties are checked then")
        if unlogged := sorted({tour.shift for tour in roster.tours} - paired):
            listed = first_few(list(map(str, unlogged)), _MOST_LISTED)
            self._tell(f"{path} does not reach the roster's shift {listed}, so nothing shows that it was walked")


def _shift_text(start: datetime) -> str:
    return f"{start.day} {start:%b %Y %H:%M}"
