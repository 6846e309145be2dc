"""A roster: where each unit is at the end of each round of each shift."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from patrolc.specs.loading import Loaded

COLUMNS = ("shift", "unit", "round", "vertex")
Row = dict[str, str]


class Tour(NamedTuple):
    """One unit's part of one shift."""

    shift: int
    unit: str
    start: str | None  # round 0, which a roster has only where some unit has a choice of start
    route: tuple[str, ...]

    def positions(self) -> Iterator[tuple[int, str]]:
        """Each round with its vertex."""
        if self.start is not None:
            yield 0, self.start
        yield from enumerate(self.route, 1)


class Times(NamedTuple):
    """When each round ends, by which time a unit must be at its vertex."""

    of_shift: Mapping[int, Sequence[datetime]]  # from round 0, the start of the shift; any zone is a fixed offset
    has_date: bool
    has_seconds: bool

    def text(self, shift: int, round_number: int) -> str:
        pattern = "%Y-%m-%d " * self.has_date + "%H:%M" + ":%S" * self.has_seconds
        return self.of_shift[shift][round_number].strftime(pattern)

    def cells(self, shift: int, round_number: int) -> Row:
        """The offset has a column of its own, so that a spreadsheet still takes the time for one."""
        time, zone = self.text(shift, round_number), self.of_shift[shift][round_number].tzname()
        return {"time": time, "utc_offset": zone} if zone else {"time": time}


def clock_change(earlier: datetime, later: datetime) -> str | None:
    """How the clocks go between two moments, such as "back 60 min"."""
    minutes = ((later.utcoffset() or timedelta()) - (earlier.utcoffset() or timedelta())).total_seconds() / 60
    return f"{'forward' if minutes > 0 else 'back'} {abs(minutes):g} min" if minutes else None


@dataclass(frozen=True, repr=False)
class Roster:
    loaded: Loaded
    tours: Sequence[Tour]
    times: Times | None

    def rows(self) -> Iterator[Row]:
        """As in the CSV file."""
        for tour in self.tours:
            for round_number, vertex in tour.positions():
                row = {"shift": str(tour.shift), "unit": tour.unit, "round": str(round_number), "vertex": vertex}
                yield row | self.times.cells(tour.shift, round_number) if self.times else row
