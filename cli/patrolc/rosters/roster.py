"""A roster: where each unit is at the end of each round of each shift."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from patrolc.files.messages import first_few
from patrolc.specs.game_kinds import game_kind
from patrolc.specs.loading import Loaded
from patrolc_compiler.routes.nights import OFF_SITE
from patrolc_compiler.site import Site, Unit, Visit
from patrolc_spec.errors import UsageError
from patrolc_spec.text import hint, printable, shown

COLUMNS = ("shift", "unit", "round", "vertex")
Row = dict[str, str]
_MOST_LISTED = 100


class Tour(NamedTuple):
    """One unit's part of one shift."""

    shift: int
    unit: str
    start: str | None  # just before its hours; a roster has it only where some unit has a choice of start
    route: tuple[str, ...]  # from round 1, with `OFF_SITE` outside its hours

    def positions(self) -> Iterator[tuple[int, str]]:
        """Each round with its vertex, from round 0 if the tour has a start."""
        if self.start is None:
            return enumerate(self.route, 1)
        away = next(at for at, vertex in enumerate(self.route) if vertex != OFF_SITE)
        return enumerate((*self.route[:away], self.start, *self.route[away:]))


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
    unlisted: Sequence[Tour] = ()  # the other units of these shifts, which tell who relieves whom

    def only(self, shift: int | None, unit: str | None, source: str = "the roster") -> "Roster":
        """Picks one shift, one unit or both."""
        if shift is not None and shift not in (shifts := {tour.shift for tour in self.tours}):
            raise no_shift(source, shift, shifts)
        tours = [tour for tour in self.tours if shift in (None, tour.shift)]
        if unit is not None and unit not in (units := dict.fromkeys(tour.unit for tour in tours)):
            raise no_unit(source, unit, units)
        others = [*self.unlisted, *(tour for tour in tours if unit not in (None, tour.unit))]
        return replace(self, tours=[tour for tour in tours if unit in (None, tour.unit)], unlisted=others)

    def rows(self) -> Iterator[Row]:
        """As in the CSV file."""
        for tour in self.tours:
            for round_number, vertex in tour.positions():
                row = {"shift": str(tour.shift), "unit": tour.unit, "round": str(round_number), "vertex": vertex}
                yield row | self.times.cells(tour.shift, round_number) if self.times else row


def no_shift(source: str, shift: int, shifts: Collection[int]) -> UsageError:
    first, last = min(shifts), max(shifts)
    is_run = last - first + 1 == len(shifts) > 2
    listed = f"{first} to {last}" if is_run else first_few(list(map(str, sorted(shifts))), _MOST_LISTED)
    return UsageError(f"{source} has no shift {shift}; it has {'shifts' if last > first else 'only shift'} {listed}")


def no_unit(source: str, unit: str, units: Iterable[str]) -> UsageError:
    known = list(filter(None, units))
    listed = ", ".join(known) or "no rows"
    return UsageError(f"{source} has no unit {shown(unit)}; {hint(unit, known, f'it has {listed}')}")


def split_break(site: Site, unit: Unit, route: Sequence[str]) -> tuple[Visit, int] | None:
    """Finds the duty that a route falls short of by beginning partway through a break, and counts its whole breaks."""
    for duty in unit.visits if game_kind(site).first_round else ():  # from a start, nothing is under way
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
        if found := split_break(site, units[tour.unit], tour.route):
            short.setdefault((tour.unit, *found), []).append(str(tour.shift))
    for (unit, duty, whole), shifts in short.items():
        promised, listed = site.rounds // duty.every, first_few(shifts, _MOST_LISTED)
        breaks = f"only {whole} of {promised} whole breaks" if whole else "no whole break"
        fix = "give the rest of it before or after the shift"
        if (every := (site.rounds - duty.stay + 1) // promised) > duty.stay:
            fix += f", or change the duty to `every {every}` (rounds) and solve again"
        where = f"at {site.display_name(duty.vertex)} in {'shifts' if len(shifts) > 1 else 'shift'} {listed}"
        tell(printable(f"{unit} has {breaks} {where}, since the shift begins partway through one; {fix}"))
