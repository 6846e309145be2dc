"""Finds the stays of a tour that keep a duty: its checkpoints, its breaks, and its turns on a post."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from patrolc.rosters.roster import Roster, Tour
from patrolc.wording.routes import Stay
from patrolc_compiler.site import Window
from patrolc_compiler.walks.nights import night_duties
from patrolc_game.walkers import Duty

Kind = Literal["checkpoint", "break", "post"]
# Only the clock has `breaks`. Elsewhere a break is written as a visit that lasts.
LONG_VISIT: Mapping[str, Kind] = {"raid": "break", "steady": "break", "clock": "checkpoint"}


class Mark(NamedTuple):
    kind: Kind
    rounds: Window | None = None  # those that end in a break or on the post; None for the whole stay
    relieves: str = ""  # the unit from which he takes over a post
    relief: str | None = None  # the one that takes it from him: empty if it is not known, and None if none does
    relief_due: int = 0


class _Turn(NamedTuple):
    unit: str
    comes: int  # the round in which it is first on the post, which may be before its turn
    rounds: Window


class Marks:
    def __init__(self, roster: Roster) -> None:
        self._site, self._names = roster.loaded.site, roster.loaded.network.names
        self._duties = sorted(night_duties(self._site, roster.loaded.network), key=lambda pair: pair[0].last)
        self._routes = {(tour.shift, tour.unit): tour.route for tour in (*roster.tours, *roster.unlisted)}
        self._position = {unit.name: at for at, unit in enumerate(self._site.units)}
        self._turns: dict[tuple[int, Duty], list[_Turn]] = {}

    def of(self, tour: Tour, stays: Sequence[Stay]) -> dict[int, list[Mark]]:
        """By the position of the stay. Every visit that counts is marked, whoever else shares the duty."""
        position, marks = self._position[tour.unit], dict[int, list[Mark]]()
        begins = self._site.hours_of(self._site.units[position]).first  # a start is no visit
        at_vertex: dict[str, list[tuple[int, Window]]] = {}
        for at, stay in enumerate(stays):
            at_vertex.setdefault(stay.vertex, []).append((at, Window(max(stay.first, begins), stay.last)))
        # Posts come first, so that a break can keep clear of them.
        for duty, call in sorted(self._duties, key=lambda pair: pair[1].verb != "holds"):
            if position not in duty.units:
                continue
            there = sorted(own for vertex in duty.vertices for own in at_vertex.get(self._names[vertex], ()))
            if call.verb == "holds":
                found = self._posts(tour, duty, there)
            elif call.verb == "breaks":
                found = _break(duty, there, marks)
            else:
                mark = Mark(LONG_VISIT[self._site.kind] if duty.stay > 1 else "checkpoint")
                found = ((at, mark) for at, rounds in there if _completions(duty, rounds))
            for at, mark in found:
                if mark not in marks.setdefault(at, []):
                    marks[at].append(mark)
        return marks

    def _posts(self, tour: Tour, duty: Duty, there: Sequence[tuple[int, Window]]) -> Iterator[tuple[int, Mark]]:
        if (key := (tour.shift, duty)) not in self._turns:
            units = (self._site.units[unit].name for unit in duty.units)
            routes = {unit: self._routes[tour.shift, unit] for unit in units if (tour.shift, unit) in self._routes}
            self._turns[key] = _turns(routes, self._names[duty.vertices[0]], Window(duty.first, duty.last))
        turns = self._turns[key]
        for before, turn, after in zip([None, *turns], turns, [*turns[1:], None], strict=False):
            if turn.unit != tour.unit:
                continue
            first, last = turn.rounds
            mark = Mark("post", turn.rounds, relief=None if last == duty.last else "")
            # A gap is the turn of a unit that a saved roster lacks.
            if before and before.rounds.last == first - 1:
                mark = mark._replace(rounds=Window(max(turn.comes, first - 1), last), relieves=before.unit)
            if after and after.rounds.first == last + 1:
                mark = mark._replace(relief=after.unit, relief_due=max(after.comes, last))
            yield next(at for at, rounds in there if rounds.first <= last <= rounds.last), mark


def _completions(duty: Duty, stay: Window) -> range:
    """Gives the rounds in which a stay is long enough for the duty, and within its window."""
    return range(max(stay.first + duty.stay - 1, duty.first), min(stay.last, duty.last) + 1)


def _break(
    duty: Duty, there: Sequence[tuple[int, Window]], marks: Mapping[int, list[Mark]]
) -> Iterator[tuple[int, Mark]]:
    """Takes the first time that is free of a post and of another break, or else the first."""
    choices = [(at, Window(last - duty.stay + 1, last)) for at, stay in there for last in _completions(duty, stay)]

    def is_taken(choice: tuple[int, Window]) -> bool:
        at, (first, last) = choice
        return any(mark.rounds and mark.rounds.first < last and first < mark.rounds.last for mark in marks.get(at, ()))

    if choices:
        at, rounds = min(choices, key=is_taken)
        yield at, Mark("break", rounds)


def _turns(routes: Mapping[str, Sequence[str]], post: str, hours: Window) -> list[_Turn]:
    """Whoever has the post keeps it until he leaves. It then goes to the one there who stays longest."""

    def reach(route: Sequence[str], number: int, step: int, end: int) -> int:
        while number != end and route[number + step - 1] == post:
            number += step
        return number

    turns, number = [], hours.first
    while number <= hours.last:
        until = {
            unit: reach(route, number, 1, hours.last) for unit, route in routes.items() if route[number - 1] == post
        }
        if until:
            unit = max(until, key=until.__getitem__)
            turns.append(_Turn(unit, reach(routes[unit], number, -1, 1), Window(number, until[unit])))
        number = max(until.values(), default=number) + 1
    return turns
