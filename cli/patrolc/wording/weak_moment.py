"""The weakest moment of a shift on the clock, and what in the plan or the spec makes it so."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from patrolc.plans.solution import Solution
from patrolc.specs.loading import Loaded
from patrolc.wording.attempts import Prospects
from patrolc.wording.figures import Money, listed, whole_percent
from patrolc.wording.night_odds import Odds, given
from patrolc_compiler.site import Evader, Unit, Window
from patrolc_compiler.walks.distances import steps_from
from patrolc_compiler.walks.nights import calls_of

_OFTEN, _LIKELY, _SURE = 0.25, 0.5, 1 - 1e-9
_NEARLY = 0.02  # of the span of her payoffs
_SHOWN_REASONS = 3


class WeakMoment(NamedTuple):
    kind: Prospects
    time: str
    reasons: list[str]  # each follows the time; none if nothing sets the moment apart
    rivals: str  # says how much of the night is nearly as bad; empty if no other moment is

    @property
    def why(self) -> str:
        return listed(self.reasons)

    def __str__(self) -> str:
        return f"{self.time}, {self.why}" if self.reasons else self.time


def weak_moments(loaded: Loaded, solution: Solution, kinds: list[Prospects]) -> Iterator[WeakMoment]:
    """Gives the moment of each kind who goes for a target on the clock, starting with the kind who costs most."""
    coming, odds = [kind for kind in kinds if kind.choice.round and kind.choice.target is not None], None
    for kind in sorted(coming, key=lambda kind: kind.evader.share * kind.choice.hers):
        case = _Case(loaded, solution, odds := odds or Odds(loaded.site, solution.strategy), kind)
        yield WeakMoment(kind, loaded.site.time_after(case.first), case.reasons()[:_SHOWN_REASONS], case.rivals())


def payoffs_by_round(solution: Solution, evader: Evader) -> dict[int, float]:
    """Only for the rounds in which he may come."""
    payoffs = solution.by_round.get(evader.name or "evader", ())
    return {number: payoff for number, payoff in enumerate(payoffs, 1) if payoff is not None}


class _Case:
    """One raid, and how the site stands while it lasts. Against a watcher, only the nights that he waits for count."""

    def __init__(self, loaded: Loaded, solution: Solution, odds: Odds, kind: Prospects) -> None:
        evader, attempt = kind.evader, kind.choice
        assert attempt.round and attempt.taken and attempt.target is not None
        self._site, self._network, self._evader, self._attempt = loaded.site, loaded.network, evader, attempt
        self._place, self._money = loaded.site.display_name, Money.of(loaded.site)
        self.first, self._target = attempt.round, attempt.target
        self._way = dict(enumerate(attempt.route, self.first))
        self._finish, self._payoffs = self.first + attempt.taken - 1, payoffs_by_round(solution, evader)
        self._usual = self._odds = odds
        if waits := attempt.waits_for:
            self._odds = Odds(loaded.site, [given(solution.strategy[waits.entry], waits.states)])

    def reasons(self) -> list[str]:
        """Those that open his way come before those that only thin the guard."""
        finders = (self._prize, self._doors, self._breaks, self._reliefs, self._absences, self._blind_spots)
        return list(dict.fromkeys(text for find in (*finders, self._ends, self._checkpoints) for text in find()))

    def rivals(self) -> str:
        level = self._attempt.hers + _NEARLY * self._money.span
        others = [payoff for number, payoff in self._payoffs.items() if number != self.first]
        if not (count := sum(payoff <= level for payoff in others)):
            return ""
        if count == len(others):
            return "Every other moment at which he may come is about as bad."
        verb = "is" if count == 1 else "are"
        return f"Of the {len(others):,} other moments at which he may come, {count:,} {verb} about as bad."

    def _prize(self) -> Iterator[str]:
        target, name = self._evader.targets[self._target], self._place(self._target)
        line = self._attempt.line
        assert line is not None
        # What the target is at the other times when he could finish it.
        lag = self._finish - self.first
        others = {target.line_in(own + lag) for own in self._payoffs if own + lag <= self._site.rounds} - {line}
        lines = [other for other in others if other]
        hours = f" ({self._site.hours_text(line.during)})" if line.during else ""
        if others and not lines:
            yield f"while {name} is a target{hours}"
        elif lines and all(other.payoff.defender > line.payoff.defender for other in lines):
            yield f"while more is at stake at {name}{hours}"
        elif lines and all(other.takes > line.takes for other in lines):
            yield f"while {name} is quicker to take{hours}"

    def _doors(self) -> Iterator[str]:
        network, rounds = self._network, self._site.rounds
        for number, (here, there) in enumerate(pairwise(self._attempt.route), self.first + 1):
            start, end = network.number[here], network.number[there]
            if start == end or all(end in network.moves(start, "evader", own) for own in self._payoffs):
                continue
            for link, path in network.paths.items():
                is_his = link.only != "defender" and {start, end} in map(set, pairwise(path))
                if is_his and link.open and (hours := Window(*link.open)).has(number):
                    times = self._site.hours_text(hours._replace(last=min(hours.last, rounds)))
                    ends = listed([self._place(link.source), self._place(link.target)])
                    yield f"while the way between {ends} is open ({times})"

    def _breaks(self) -> Iterator[str]:
        """It must hold for half of his raid."""
        by_round = list(map(self._odds.resting, self._way))
        anyone, each = sorted(by_round, key=lambda own: own[0])[len(by_round) // 2]
        names = [unit for unit, chance in each.items() if chance >= _SURE]
        if anyone >= _SURE:
            who, is_one = listed(names) or "a guard", len(names) <= 1
            if by_round[0][0] >= _SURE and all(by_round[0][1][name] >= _SURE for name in names):
                yield f"while {who} {'is' if is_one else 'are'} on a break"
            else:
                yield f"as {who} {'goes' if is_one else 'go'} on a break"
        elif anyone >= _OFTEN and self._is_safer(lambda number: not self._odds.resting(number)[0]):
            verb, chance = ("is on", by_round[0][0]) if by_round[0][0] >= _OFTEN else ("is about to go on", anyone)
            yield f"when a guard {verb} a break on {whole_percent(chance)} of nights"

    def _reliefs(self) -> Iterator[str]:
        for names, call in self._site.team_duties:
            if call.verb != "holds" or (call.during and not call.during.has(self._finish)):
                continue
            (post,) = call.vertices
            held = {name: sum(own.get(post, 0.0) for own in self._usual.places[name]) for name in names}
            usual = max(names, key=held.__getitem__)
            now = {name: fmean(self._odds.places[name][own].get(post, 0.0) for own in self._way) for name in names}
            relief = sum(now.values()) - now[usual]
            if held[usual] > 2 * (sum(held.values()) - held[usual]) and min(1 - now[usual], relief) >= _LIKELY:
                verb = "often relieves" if now[usual] else "relieves"
                yield f"while another guard {verb} {usual} at {self._place(post)}"

    def _absences(self) -> Iterator[str]:
        away = {}
        for unit in self._site.units:
            hours = self._site.hours_of(unit)
            is_away = 2 * sum(map(hours.has, self._way)) < len(self._way)
            if is_away and self._could_meet(unit) and self._is_safer(hours.has):
                away[unit.name] = hours
        for hours in dict.fromkeys(away.values()):
            names = listed([name for name, own in away.items() if own == hours])
            if hours.first <= self.first:
                yield f"after the hours of {names}, which end at {self._site.time_after(hours.last)}"
            else:
                yield f"before the hours of {names}, which begin at {self._site.time_after(hours.first - 1)}"

    def _blind_spots(self) -> Iterator[str]:
        detection = self._site.detection
        passed = {vertex: [own for own in self._way if self._way[own] == vertex] for vertex in self._way.values()}
        for vertex, _, hours in detection.timed_sensors:
            own = [sensor.during for sensor in detection.timed_sensors if sensor.vertex == vertex]
            is_off = vertex in passed and not any(other.has(at) for other in own for at in passed[vertex])
            if is_off and self._is_safer(hours.has):
                yield f"while {'a' if vertex in detection.sensors else 'the'} sensor at {self._place(vertex)} is off"
        for source, vertex, _, during in detection.sights:
            windows = [sight.during for sight in detection.sights if sight[:2] == (source, vertex)]
            is_dark = vertex in passed and not any(not own or own.has(at) for own in windows for at in passed[vertex])
            is_manned = any(source in chances for rounds in self._usual.places.values() for chances in rounds)
            if during and is_dark and is_manned and self._is_safer(during.has):
                yield f"while {self._place(vertex)} cannot be seen from {self._place(source)}"

    def _ends(self) -> Iterator[str]:
        """The first and last minutes, when the guards are tied to their bases."""
        units = [unit for unit in self._site.units if self._site.hours_of(unit).has(self._finish)]
        units = [unit for unit in units if unit.within is None or self._target in unit.within]
        if not units or not all(unit.starts for unit in units):
            return
        name, arrival = self._place(self._target), min(at for at in self._way if self._way[at] == self._target)
        walks = [(self._site.hours_of(unit), [self._network.number[at] for at in unit.starts]) for unit in units]
        if all(self._nearest(self._to_target, at) > self._finish - hours.first + 1 for hours, at in walks):
            if all(at in self._to_target for _, starts in walks for at in starts):
                yield f"before any guard can get to {name}"
        elif all(unit.returns for unit in units) and all(
            self._nearest(self._from_target, at) > hours.last - arrival for hours, at in walks
        ):
            yield f"when no guard can be at {name} and still get back by the end of the shift"

    def _checkpoints(self) -> Iterator[str]:
        for unit in self._site.units:
            calls = [call for call in calls_of(self._site, unit) if call.verb == "visits"]
            for number, call in ((number, call) for number in self._way for call in calls):
                (vertex,) = call.vertices
                chance = self._odds.places[unit.name][number].get(vertex, 0.0)
                steps = self._to_target.get(self._network.number[vertex], 0)
                is_due = call.during is None or call.during.has(number)
                # Too far to get there before he has finished, from a moment when he has not yet begun.
                if is_due and chance >= _LIKELY and steps > self._finish - number >= (self._finish - self.first) / 2:
                    verb, far = "is" if chance >= _SURE else "is likely to be", self._site.duration(steps)
                    where = f"{self._place(vertex)}, {far} from {self._place(self._target)}"
                    yield f"while {unit.name} {verb} at the checkpoint {where}"
                    break

    def _is_safer(self, holds: Callable[[int], bool]) -> bool:
        """Whether he may come in the rounds for which this holds, and costs less then."""
        payoffs = [payoff for number, payoff in self._payoffs.items() if holds(number)]
        return bool(payoffs) and fmean(payoffs) > self._payoffs[self.first] + 1e-9 * self._money.span

    def _could_meet(self, unit: Unit) -> bool:
        walked = {place for chances in self._usual.places[unit.name] for place in chances}
        seen = {sight.target for sight in self._site.detection.sights if sight.source in walked}
        return not (walked | seen).isdisjoint(self._attempt.route)

    def _nearest(self, steps: dict[int, int], vertices: list[int]) -> int:
        return min(steps.get(vertex, self._site.rounds + 1) for vertex in vertices)

    @cached_property
    def _onward(self) -> list[list[int]]:
        return [[step.to for step in own if step.only != "evader"] for own in self._network.steps]

    @cached_property
    def _from_target(self) -> dict[int, int]:
        """A guard's fewest rounds to each vertex, as if every edge were always open."""
        return steps_from([self._network.number[self._target]], self._onward.__getitem__)

    @cached_property
    def _to_target(self) -> dict[int, int]:
        earlier: list[list[int]] = [[] for _ in self._onward]
        for here, own in enumerate(self._onward):
            for there in own:
                earlier[there].append(here)
        return steps_from([self._network.number[self._target]], earlier.__getitem__)
