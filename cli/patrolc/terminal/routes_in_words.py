"""Routes, loops, duties and lengths of time in a planner's words, for the terminal and the report alike."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

from patrolc.solution import Patrol, period
from patrolc.specs.loading import Loaded
from patrolc_compiler.site import Link, Site, Unit
from patrolc_compiler.walks.network import stretch_name


class Walk(NamedTuple):
    """One unit's part of a patrol."""

    unit: str
    lap: str  # how long one takes; empty for a route or a post
    text: str


def duration(site: Site, rounds: int) -> str:
    """On the clock, if the spec says how long a round is."""
    if site.round_seconds is None:
        return f"{rounds:,} round{'s' * (rounds != 1)}"
    minutes, seconds = divmod(round(rounds * site.round_seconds, 3), 60)
    parts = zip((*divmod(minutes, 60), seconds), ("h", "min", "s"), strict=True)
    return " ".join(f"{count:g} {unit}" for count, unit in parts if count) or "0 s"


def game_length(site: Site) -> str:
    if site.is_shift:
        in_rounds = f" in rounds of {duration(site, 1)}" if site.round_seconds else ""
        return f"a shift of {duration(site, site.rounds)}{in_rounds}"
    return f"{site.rounds} rounds" + (f" of {duration(site, 1)}" if site.round_seconds else "")


def route_text(loaded: Loaded, route: Sequence[str]) -> str:
    """What is merely passed along one street or slow edge reads as one stretch."""
    site, network = loaded.site, loaded.network
    checkpoints = (visit.vertex for unit in site.units for visit in unit.visits)
    notable = {*site.target_names, *site.detection.sensors, *checkpoints}

    def words(at: int) -> str:
        around = route[max(at - 1, 0) : at + 2]
        is_passed = len(set(around)) == 3 and route[at] not in notable
        return (is_passed and _stretch(loaded, *around)) or network.display_name(route[at])

    stays = ((name, len(list(rounds))) for name, rounds in groupby(map(words, range(len(route)))))
    return " > ".join(name if rounds == 1 else f"{name} ({duration(site, rounds)})" for name, rounds in stays)


def _stretch(loaded: Loaded, before: str, here: str, after: str) -> str | None:
    """None at a vertex where the way turns into another street, or has no name."""
    site, network = loaded.site, loaded.network
    if network.waypoint(here):
        return stretch_name(site, network.link_of(here))
    links = [network.link_of(other) if network.waypoint(other) else Link(here, other) for other in (before, after)]
    coming, going = map(site.street_of, links)
    return stretch_name(site, links[0]) if coming and coming == going else None


def walks(loaded: Loaded, patrol: Patrol, text: Callable[[Loaded, Sequence[str]], str] = route_text) -> list[Walk]:
    place = loaded.network.display_name
    found = []
    for unit, route in patrol.routes.items():
        start = f"from {place(patrol.starts[unit])}: " if unit in patrol.starts else ""
        found.append(Walk(unit, "", start + text(loaded, route)))
    for unit, lap in aligned_laps(patrol).items():
        if len(set(lap)) == 1:
            found.append(Walk(unit, "", f"{place(lap[0])} (all shift)"))
        else:
            found.append(Walk(unit, duration(loaded.site, len(lap)), text(loaded, lap)))
    return found


def aligned_laps(patrol: Patrol) -> dict[str, tuple[str, ...]]:
    """Begun at the moment that cuts the fewest stays in two. It is the same for all, so that they stay in step."""
    laps = patrol.loops.values()

    def arrivals(phase: int) -> int:
        return sum(lap[phase % len(lap)] != lap[(phase - 1) % len(lap)] for lap in laps)

    first = max(range(period(patrol)), key=arrivals)
    return {unit: lap[first % len(lap) :] + lap[: first % len(lap)] for unit, lap in patrol.loops.items()}


def duty_texts(site: Site, unit: Unit) -> list[str]:
    texts = []
    for visit in unit.visits:
        stay = f" for {duration(site, visit.stay)}" if visit.stay > 1 else ""
        texts.append(f"visits {site.display_name(visit.vertex)}{stay} every {duration(site, visit.every)}")
    if unit.stands is not None:
        texts.append(f"stands at most {duration(site, unit.stands)}")
    return texts
