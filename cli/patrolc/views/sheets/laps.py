"""The lap that a car repeats, which its sheet gives once. A guard on foot gets every stop by the clock."""

from collections.abc import Sequence
from typing import NamedTuple

from patrolc.views.sheets.itinerary import Stop
from patrolc_compiler.site import Site

_LONGEST_DRIVEN_ROUND = 20  # seconds; a block takes a car about 10, and a walker over a minute
_FEWEST_TRUE_LAPS = 4  # a drive by dice may happen to end as it began, and that makes no lap


class Laps(NamedTuple):
    lead_in: Sequence[Stop]
    stops: Sequence[Stop]  # of the first lap, which ends where the lead-in does
    starts: range  # the round after which each lap sets out


def laps_of(site: Site, positions: Sequence[str], stops: Sequence[Stop]) -> Laps | None:
    # On the clock, a duty falls in one lap and not in the next.
    if site.kind == "clock" or not _is_driven(site):
        return None
    period = _period(positions)
    leaving = {stop.place.last: at for at, stop in enumerate(stops[:-1])}  # the shift's end may cut the last short
    start = next((number for number in leaving if number + period in leaving), None)
    if start is None:
        return None
    begin, end = leaving[start] + 1, leaving[start + period] + 1
    laps = Laps(stops[:begin], stops[begin:end], range(start, site.rounds, period))
    return None if site.is_watched and len(laps.starts) < _FEWEST_TRUE_LAPS else laps


def _is_driven(site: Site) -> bool:
    """A spec does not say how its units travel, but only a car on a street map needs such short rounds."""
    return bool(site.street_names and site.round_seconds and site.round_seconds <= _LONGEST_DRIVEN_ROUND)


def _period(positions: Sequence[str]) -> int:
    """The least shift that maps the positions onto themselves, by the prefix function of Knuth, Morris and Pratt."""
    borders = [0]
    for vertex in positions[1:]:
        border = borders[-1]
        while border and positions[border] != vertex:
            border = borders[border - 1]
        borders.append(border + (positions[border] == vertex))
    return len(positions) - borders[-1]
