"""Goes between real time and what the site's clocks show. Both are in seconds since 1970."""

from bisect import bisect
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from patrolc.files.written_times import read_moment
from patrolc_spec.amounts import DAY
from patrolc_spec.errors import UsageError
from patrolc_spec.text import shown

ZONE_FIX = "give the site's zone, as in --zone Europe/Berlin"
EPOCH = datetime(1970, 1, 1)
_QUARTER = 900  # clocks change only on a quarter of an hour
_SHORTEST_SEASON = 20 * DAY


class SiteClock(NamedTuple):
    offset_at: Callable[[float], float]
    is_known: bool = True  # if not, its clocks are taken never to change

    def wall(self, instant: float) -> float:
        return instant + self.offset_at(instant)

    def instants(self, wall: float) -> list[float]:
        """There are two where the clocks go back. A time that they skip is read as by a clock that was not set."""
        before, after = self.offset_at(wall - DAY), self.offset_at(wall + DAY)
        if before == after:
            return [wall - before]
        return [wall - ahead for ahead in (before, after) if self.offset_at(wall - ahead) == ahead] or [wall - before]

    def moment(self, instant: float) -> datetime:
        zone = timezone(timedelta(seconds=self.offset_at(instant))) if self.is_known else None
        return (EPOCH + timedelta(seconds=round(self.wall(instant)))).replace(tzinfo=zone)


def read_zone(name: str) -> tzinfo:
    try:
        if zone := read_moment(f"2001-01-15 12:00 {name}").at.tzinfo:
            return zone
    except ValueError as error:
        if str(error):
            raise UsageError(f"cannot read the zone {shown(name)}: {error}") from None
    raise UsageError(f"cannot read the zone {shown(name)}; write it like Europe/Berlin, or UTC")


def wall_seconds(at: datetime) -> float:
    return (at.replace(tzinfo=None) - EPOCH).total_seconds()


def clock_of_zone(zone: tzinfo) -> SiteClock:
    @cache
    def of_quarter(quarter: float) -> float:
        utc = (EPOCH + timedelta(seconds=quarter * _QUARTER)).replace(tzinfo=zone)
        return (zone.fromutc(utc).utcoffset() or timedelta()).total_seconds()

    return SiteClock(lambda instant: of_quarter(instant // _QUARTER))


def clock_of_offsets(instants: Sequence[float], offsets: Sequence[float]) -> SiteClock | None:
    """The clocks change halfway between two scans whose offsets differ. None if no zone could have those offsets."""
    ordered = sorted(zip(instants, offsets, strict=True))
    changes = [((one[0] + other[0]) / 2, other[1]) for one, other in pairwise(ordered) if one[1] != other[1]]
    times, seasons = [at for at, _ in changes], [ordered[0][1], *(offset for _, offset in changes)]
    if max(seasons) - min(seasons) > 3600 or any(later - at < _SHORTEST_SEASON for at, later in pairwise(times)):
        return None
    return SiteClock(lambda instant: seasons[bisect(times, instant)])
