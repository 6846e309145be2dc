"""The single changes that a site allows, the site after each, and what `advise` finds of them."""

import json
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, compress, count, takewhile
from typing import Any, Literal, NamedTuple

from patrolc.planning.settings import DEFAULT_DELAY_MINUTES, Request
from patrolc_compiler.checks.game_kind import default_stays
from patrolc_compiler.checks.numbers import is_duration
from patrolc_compiler.checks.travel import Ways
from patrolc_compiler.site import Evader, Link, Site, Unit
from patrolc_spec import limits
from patrolc_spec.amounts import SECONDS_IN, nearest_rounds, split_unit
from patrolc_spec.errors import NoPlanError, UsageError
from patrolc_spec.text import read_number, shown

ChangeKind = Literal["unit", "lock", "delay", "sensor", "harden", "option"]


@dataclass(frozen=True)
class Change:
    kind: ChangeKind
    where: tuple[str, ...]  # a `defender` statement's name, a door's two ends, a vertex, or some options' names


class Fittings(NamedTuple):
    """What is tried in each place."""

    sensor: float  # its chance in each round
    delay: int = 0  # in rounds, on top of any that a door has

    @staticmethod
    def asked(site: Site, request: Request) -> "Fittings":
        delay = request.delay
        if delay is None:
            seconds = 60 * DEFAULT_DELAY_MINUTES
            return Fittings(
                request.sensor, min(nearest_rounds(seconds / (site.round_seconds or seconds)), limits.TAKES)
            )
        if isinstance(delay, str) and is_duration(delay):
            if site.round_seconds is None:
                fix = "add a line such as `round 5 min` to it, or give a number of rounds"
                raise UsageError(f"the delay {shown(delay)} is a duration, and the spec has no `round`; {fix}")
            amount, unit = split_unit(delay)
            delay = nearest_rounds((read_number(amount) or 0) * SECONDS_IN[unit or "s"] / site.round_seconds)
        if not (isinstance(delay, int) and 0 <= delay <= limits.TAKES):
            wanted = f"from 0 to {limits.TAKES:,} rounds, as a count or a duration such as 5min"
            raise UsageError(f"the delay must be {wanted}, not {request.delay}")
        return Fittings(request.sensor, delay)


def possible_changes(site: Site, fittings: Fittings) -> list[Change]:
    """All the edges between two vertices are one door, as they are to `replace`."""
    doors: dict[frozenset[str], tuple[str, str]] = {}
    for link in site.links:
        if link.only != "defender" and link.source != link.target:
            doors.setdefault(ends_of(link), (link.source, link.target))
    return [
        *(Change("unit", (name,)) for name in crews(site)),
        *(Change("lock", ends) for ends in doors.values()),
        *(Change("delay", ends) for ends in doors.values() if fittings.delay),
        *(Change("harden", (name,)) for name in site.target_names),
        *(Change("sensor", (name,)) for name in site.vertices),
    ]


def crews(site: Site) -> dict[str, list[Unit]]:
    """The units of each `defender` statement. Those of `guard count 2` are `guard.1` and `guard.2`."""
    found: dict[str, list[Unit]] = {}
    waiting = list(site.units)
    while waiting:
        first, size = waiting[0], 0
        stem = first.name.removesuffix(".1")
        while size < len(waiting) and waiting[size] == first._replace(name=f"{stem}.{size + 1}"):
            size += 1
        name, size = (stem, size) if size > 1 else (first.name, 1)
        found[name], waiting = waiting[:size], waiting[size:]
    return found


def ends_of(link: Link) -> frozenset[str]:
    return frozenset((link.source, link.target))


def locked(links: Collection[Link], doors: Collection[frozenset[str]]) -> Iterator[Link]:
    """A lock gives the units no new way, so an edge that only the evader could use is gone."""
    for link in links:
        if ends_of(link) not in doors:
            yield link
        elif link.only != "evader":
            yield link._replace(only="defender", delay=0)


def changed_site(site: Site, change: Change, fittings: Fittings) -> Site:
    """Raises `NoPlanError` if no spec could describe it."""
    name = change.where[0]
    if change.kind == "unit":
        return _with_another(site, name)
    if change.kind == "sensor":
        earlier = site.detection.sensors.get(name, 0.0)
        sensors = {**site.detection.sensors, name: earlier + (1 - earlier) * fittings.sensor}
        return replace(site, detection=site.detection._replace(sensors=sensors))
    if change.kind == "lock":
        site = replace(site, links=tuple(locked(site.links, [frozenset(change.where)])))
    elif change.kind == "delay":
        site = replace(site, links=tuple(_delayed(link, change, fittings.delay) for link in site.links))
    else:
        site = replace(site, evaders=tuple(_slowed(evader, name) for evader in site.evaders))
    return _with_time_to_raid(site)


def _with_another(site: Site, crew: str) -> Site:
    """The new unit comes last, so that the others keep their part of a plan. It joins their shared duties."""
    if len(site.units) == limits.UNITS:
        raise NoPlanError(f"a site can have {limits.UNITS} defender units at most")
    taken = {unit.name for unit in site.units}
    name = next(name for number in count(2) if (name := f"{crew}.{number}") not in taken)
    model = crews(site)[crew][0]
    units = (*site.units, model._replace(name=name))
    duties = len(site.team_duties) + sum(len(unit.visits) + len(unit.calls) for unit in units)
    if site.kind == "clock" and duties > limits.CLOCK_DUTIES:
        raise NoPlanError(f"a shift on the clock can have {limits.CLOCK_DUTIES:,} duties at most")
    shared = (own._replace(units=(*own.units, name)) if model.name in own.units else own for own in site.team_duties)
    return replace(site, units=units, team_duties=tuple(shared))


def _delayed(link: Link, door: Change, rounds: int) -> Link:
    if ends_of(link) != frozenset(door.where) or link.only == "defender":
        return link
    if link.delay + rounds > limits.TAKES:
        raise NoPlanError(f"a door can delay him for {limits.TAKES:,} rounds at most")
    return link._replace(delay=link.delay + rounds)


def _slowed(evader: Evader, name: str) -> Evader:
    if (target := evader.targets.get(name)) is None:
        return evader
    if any(line.takes == limits.TAKES for line in target.lines):
        raise NoPlanError(f"a target can take {limits.TAKES:,} rounds at most")
    first, *others = (line._replace(takes=line.takes + 1) for line in target.lines)
    return evader._replace(targets={**evader.targets, name: first._replace(others=tuple(others))})


def _with_time_to_raid(site: Site) -> Site:
    """A default `stays` grows with his raids, as in an edited spec, or a long detour would pass for a sealed target.

    It never shrinks: sealing a far target would then seem to protect the near ones, by making him impatient.
    """
    if not any(evader.stays_by_default for evader in site.evaders):
        return site
    ways, evaders = Ways(site, "evader"), list(site.evaders)
    for at, evader in enumerate(evaders):
        if evader.stays_by_default and (stays := default_stays(evader, ways)) > (evader.stays or 0):
            if stays > limits.STAYS:
                raise NoPlanError(f"the evader would stay {stays:,} rounds, past the limit; give him a `stays`")
            evaders[at] = evader._replace(stays=stays)
    return replace(site, evaders=tuple(evaders))


def places_in_doubt(payoffs: Sequence[float], bounds: Sequence[float], tolerance: float) -> list[bool]:
    """For each place in an order by payoff, whether it might yet pass the one above, or be passed."""
    highest_from = [*accumulate(reversed(bounds), max, initial=-math.inf)][::-1]
    return [
        highest_from[at + 1] > payoff + tolerance or (at > 0 and bounds[at] > payoffs[at - 1] + tolerance)
        for at, payoff in enumerate(payoffs)
    ]


@dataclass(frozen=True)
class ScoredChange(Change):
    defender_payoff: float  # of the best plan found after the change, as the referee scored it
    upper_bound: float  # proved, on every plan after the change
    gain: float  # over the best plan found for the site as it is


@dataclass(frozen=True)
class UnscoredChange(Change):
    reason: str


@dataclass(frozen=True)
class Advice:
    changes: tuple[ScoredChange, ...]  # best first
    skipped: tuple[UnscoredChange, ...]  # proved to gain nothing
    unreached: tuple[UnscoredChange, ...]  # nothing is known of these
    defender_payoff: float  # of the site as it is
    upper_bound: float
    tolerance: float  # payoffs this close count as equal
    fittings: Fittings
    seconds: float
    ran_out_of_time: bool  # so that a longer limit might settle more
    interrupted: bool
    warnings: tuple[str, ...] = ()
    luck: float = 0.0  # by which payoffs that are not proved may differ for no better reason
    attempts_per_year: float | None = None

    def is_proved(self, one: "ScoredChange | Advice") -> bool:
        return one.upper_bound - one.defender_payoff <= self.tolerance

    def yearly_saving(self, change: Change) -> float | None:
        if self.attempts_per_year is None or not isinstance(change, ScoredChange):
            return None
        return change.gain * self.attempts_per_year

    def tells_apart(self, better: "ScoredChange", worse: "ScoredChange | Advice") -> bool:
        """Whether the first leads by a proof, or by more than luck. The advice itself stands for no change."""
        lead = better.defender_payoff - worse.defender_payoff
        return better.defender_payoff > worse.upper_bound + self.tolerance or lead > max(self.luck, self.tolerance)

    @property
    def places(self) -> dict[ScoredChange, int]:
        """Of the changes that surely help. Those that cannot be told from the first of their group share its place."""
        places: dict[ScoredChange, int] = {}
        first = None
        for change in takewhile(lambda own: own.gain > 0 and self.tells_apart(own, self), self.changes):
            first = change if first is None or self.tells_apart(first, change) else first
            places[change] = places.get(first, len(places) + 1)
        return places

    @property
    def in_doubt(self) -> tuple[ScoredChange, ...]:
        """The changes whose place in the order the bounds do not prove."""
        payoffs, bounds = [one.defender_payoff for one in self.changes], [one.upper_bound for one in self.changes]
        return tuple(compress(self.changes, places_in_doubt(payoffs, bounds, self.tolerance)))

    def to_list(self) -> list[dict[str, Any]]:
        """Unreached changes come last, without figures, so that only a proof keeps a change off the list."""
        return [self._row(change) for change in (*self.changes, *self.unreached)]

    def _row(self, change: Change) -> dict[str, Any]:
        figures = {name: getattr(change, name, None) for name in ("defender_payoff", "upper_bound", "gain")}
        yearly = {"yearly_saving": self.yearly_saving(change)} if self.attempts_per_year else {}
        return {"kind": change.kind, "where": list(change.where), **figures, **yearly}

    def to_json(self) -> str:
        """One line for each change."""
        lines = ",\n  ".join(map(json.dumps, self.to_list()))
        return f"[\n  {lines}\n]\n" if lines else "[]\n"
