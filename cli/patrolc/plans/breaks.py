"""Finds the tours that begin partway through a break, and so have fewer whole breaks than their duties promise."""

from collections.abc import Callable, Sequence
from itertools import groupby

from patrolc.plans.roster import Tour
from patrolc_compiler.site import Site, Unit, Visit
from patrolc_spec.text import printable

_MOST_LISTED = 100


def split_break(unit: Unit, route: Sequence[str]) -> tuple[Visit, int] | None:
    """The duty that the route falls short of, with the number of whole breaks that it has."""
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
        promised, rest = site.rounds // duty.every, len(shifts) - _MOST_LISTED
        listed = ", ".join(shifts[:_MOST_LISTED]) + f" and {rest:,} more" * (rest > 0)
        breaks = f"only {whole} of {promised} whole breaks" if whole else "no whole break"
        fix = "give the rest of it before or after the shift"
        if (every := (site.rounds - duty.stay + 1) // promised) > duty.stay:
            fix += f", or change the duty to `every {every}` (rounds) and solve again"
        where = f"at {site.display_name(duty.vertex)} in shift{'s' * (len(shifts) > 1)} {listed}"
        tell(printable(f"{unit} has {breaks} {where}, since the shift begins partway through one; {fix}"))
