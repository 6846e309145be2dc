"""A roster: where each unit is at the end of each round of each shift."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from patrolc.files.messages import first_few
from patrolc.specs.loading import Loaded
from patrolc_compiler.site import Site, Unit, Visit
from patrolc_spec.text import printable

COLUMNS = ("shift", "unit", "round", "vertex")
Row = dict[str, str]
_MOST_LISTED = 100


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
        pattern = ("%Y-%m-%d " if self.has_date else "") + ("%H:%M:%S" if self.has_seconds else "%H:%M")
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


def split_break(unit: Unit, route: Sequence[str]) -> tuple[Visit, int] | None:
    """Finds the duty that a route falls short of by beginning partway through a break, and counts its whole breaks."""
    for duty in unit.visits:
        if duty.vertex == route[0]:
            stays = [len(list(rounds)) for vertex, rounds in groupby(route) if vertex == duty.vertex]
            whole = sum(stay // duty.stay for stay in stays)
            if stays[0] < duty.stay and whole < len(route) // duty.every:
                return duty, whole
    return None


def warn_of_split_breaks(site: Site, tours: Sequence[Tour], tell: Callable[[str], None]) -> None:
    """Names the shifts, for each unit and duty. To draw them again would change the plan's chances."""
    units = {unit.name: unit for unit in site.units}
    short: dict[tuple[str, Visit, int], list[str]] = {}
    for tour in tours:
        if found := split_break(units[tour.unit], tour.route):
            short.setdefault((tour.unit, *found), []).append(str(tour.shift))
    for (unit, duty, whole), shifts in short.items():
        promised, listed = site.rounds // duty.every, first_few(shifts, _MOST_LISTED)
        breaks = f"only {whole} of {promised} whole breaks" if whole else "no whole break"
        fix = "give the rest of it before or after the shift"
        if (every := (site.rounds - duty.stay + 1) // promised) > duty.stay:
            fix += f", or change the duty to `every {every}` (rounds) and solve again"
        where = f"at {site.display_name(duty.vertex)} in {'shifts' if len(shifts) > 1 else 'shift'} {listed}"
        tell(printable(f"{unit} has {breaks} {where}, since the shift begins partway through one; {fix}"))
