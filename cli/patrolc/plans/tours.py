"""Tours: a patrol written as "from here, every hour, these stops", with the walks between them left out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from patrolc_compiler.site import Site, Unit
from patrolc_compiler.walks.network import Network
from patrolc_compiler.walks.quickest import QuickestWalks
from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import SpecError, fatal, too_many
from patrolc_spec.source import Span
from patrolc_spec.text import shown


class Stop(NamedTuple):
    vertex: int
    wait: int  # rounds, after the one of arriving
    span: Span


class Tour(NamedTuple):
    base: Stop  # where it begins and ends
    stops: tuple[Stop, ...]
    at: tuple[int, ...]  # the rounds after which it sets out; with `every`, or back to back, only the first
    every: int | None  # 0 for back to back, and None for just the times in `at`
    until: int | None  # the last round after which it may set out
    span: Span


Step = tuple[int, Span]  # a vertex, and the part of the file that put the unit there


@dataclass
class _Turn:
    """When a tour is next due."""

    tour: Tour
    due: int

    def after_setting_out(self, now: int, back: int) -> int | None:
        """Those that were missed meanwhile are not made up."""
        every, until = self.tour.every, self.tour.until
        if every is None:
            return None
        due = self.due + every * ((now - self.due) // every + 1) if every else max(back, now + 1)
        return due if until is None or due <= until else None


class Schedule:
    """One unit's tours, in time. A tour is never cut short: one that falls due meanwhile waits its turn."""

    def __init__(self, site: Site, network: Network, unit: Unit, tours: Sequence[Tour]) -> None:
        self._site, self._network, self._unit, self._tours = site, network, unit, tours
        self._walks = QuickestWalks(site, network, unit)

    def route(self) -> list[Step]:
        """Gives the unit's start, and its place after each round of its hours."""
        first, last = self._site.hours_of(self._unit)
        base = min(self._tours, key=lambda tour: min(tour.at)).base
        start = base._replace(vertex=self._start_for(base.vertex, first - 1))
        steps = [(start.vertex, start.span), *self._way(start.vertex, [base], first - 1)]
        return self._filled(steps, first - 1, last, start if self._unit.returns else None)

    def lap(self) -> list[Step]:
        """Gives the steps after which all the tours of a steady shift come round again."""
        tours, lead = self._tours, min(self._tours, key=lambda tour: tour.at)
        if not any(tour.every for tour in tours):
            stops = [stop for tour in tours for stop in (tour.base, *tour.stops, tour.base)]
            lap = self._way(lead.base.vertex, [*stops, lead.base], 0) or [(lead.base.vertex, lead.span)]
        else:
            period, home = math.lcm(*(tour.every or 1 for tour in tours)), lead.base
            if period > limits.PHASES:
                message = f"the tours of {self._unit.name} take more than {limits.PHASES:,} rounds to repeat"
                raise fatal(Code.LIMIT, lead.span, message, "make each `every` divide the longest")
            lap = self._filled([(home.vertex, home.span)], lead.at[0], lead.at[0] + period, home)[1:]
        late = lead.at[0] % len(lap)
        return lap[len(lap) - late :] + lap[: len(lap) - late]

    def _filled(self, steps: list[Step], origin: int, last: int, home: Stop | None) -> list[Step]:
        """`steps` begins with round `origin`. A tour that would not be over by the end is not begun."""
        turns, walked = [_Turn(tour, at) for tour in self._tours for at in tour.at], set()
        while turns:
            now = origin + len(steps) - 1
            # Tours with a time go before those that only fill it.
            turn = min(turns, key=lambda own: (max(own.due, now), own.tour.every == 0, own.due))
            tour, leaves, here = turn.tour, max(turn.due, now), steps[-1][0]
            way = self._way(here, [tour.base, *tour.stops, tour.base], leaves)
            self._check_pace(tour, len(way) - len(self._way(here, [tour.base], leaves)))
            back = leaves + len(way)
            fits = back + len(self._way(tour.base.vertex, [home] if home else [], back)) <= last
            if fits:
                steps += [steps[-1]] * (leaves - now) + way
                walked.add(tour)
            elif tour.every is None or tour not in walked:
                raise self._no_time(tour, back - last)
            if not fits or (due := turn.after_setting_out(leaves, back)) is None:
                turns.remove(turn)
            else:
                turn.due = due
        return self._homeward(steps, origin, last, home)

    def _homeward(self, steps: list[Step], origin: int, last: int, home: Stop | None) -> list[Step]:
        """Leaves as late as it can."""
        now = origin + len(steps) - 1
        for leaves in range(last, now - 1, -1):
            rounds = self._walks.rounds(steps[-1][0], home.vertex, leaves) if home else 0
            if rounds is not None and leaves + rounds <= last:
                steps += [steps[-1]] * (leaves - now) + self._way(steps[-1][0], [home] if home else [], leaves)
                return steps + [steps[-1]] * (last - leaves - rounds)
        raise self._no_time(self._tours[0], 0)

    def _start_for(self, base: int, now: int) -> int:
        starts = [self._network.number[name] for name in self._unit.starts] or [base]
        ways = {start: self._walks.rounds(start, base, now) for start in starts}
        return min(starts, key=lambda start: math.inf if (rounds := ways[start]) is None else rounds)

    def _way(self, here: int, stops: Sequence[Stop], now: int) -> list[Step]:
        steps: list[Step] = []
        for stop in stops:
            walk = self._walks.walk(here, stop.vertex, now + len(steps))
            if walk is None:
                message = f"{self._unit.name} has no way from {self._shown(here)} to {self._shown(stop.vertex)}"
                if self._site.kind == "clock":
                    message += f" at {self._site.time_after(now + len(steps))}"
                fix = "leave this place out, or see to its `within` list and the doors' directions and hours"
                raise fatal(Code.ILLEGAL_PLAN, stop.span, message, fix)
            here = stop.vertex
            steps += [(vertex, stop.span) for vertex in (*walk, *[here] * stop.wait)]
            if len(steps) > limits.PHASES:
                raise too_many(stop.span, "rounds in a tour", limits.PHASES, "give it fewer stops, or shorter waits")
        return steps

    def _check_pace(self, tour: Tour, rounds: int) -> None:
        if tour.every and rounds > tour.every:
            takes, every = self._site.duration(rounds), self._site.duration(tour.every)
            message = f"this tour takes {self._unit.name} {takes}, so it cannot be walked every {every}"
            fix = "leave `every` out to walk it back to back, or shorten its waits or the spec's rounds"
            raise fatal(Code.ILLEGAL_PLAN, tour.span, message, fix)

    def _no_time(self, tour: Tour, over: int) -> SpecError:
        by = f", by {self._site.duration(over)}" if over > 0 else ""
        message = f"{self._unit.name} has too little time left for this tour{by}"
        return fatal(Code.ILLEGAL_PLAN, tour.span, message, "set out sooner, or shorten this tour or the others")

    def _shown(self, vertex: int) -> str:
        return shown(self._network.display_name(self._network.names[vertex]))
