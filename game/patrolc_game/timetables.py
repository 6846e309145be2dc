"""A search for nights on the clock that keep their duties.

It loads no numpy, since `check` runs it. The search fixes who keeps each duty and when, and leaves the walks between
open.
"""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from random import Random
from typing import NamedTuple

from patrolc_game.walkers import Duty, Effort, Walker, Walks

_FIRST_TURN, _TURN_PER_ROUND, _GROWTH = 100.0, 6, 1.25  # of the steps that a search has before the other's turn


class _Pin(NamedTuple):
    unit: int
    vertex: int
    rounds: Sequence[int]


class _Option(NamedTuple):
    round: int
    unit: int
    vertex: int


def find_night(
    walkers: Sequence[Walker], duties: Sequence[Duty], rounds: int, random: Random, effort: Effort
) -> Walks | None:
    """Gives a random night that keeps the duties, or None if there is none. It may raise `OutOfEffortError`.

    Two searches take turns. One finds nights, and the other, which tries everything, proves that there are none.
    """
    due = [duty for duty in duties if duty.first + duty.every - 1 <= duty.last]
    random.shuffle(due)
    blame = [0] * len(due)
    start = _Timetable(walkers, due, random, effort)
    if not start.is_possible():
        return None
    proof, steps = None, _FIRST_TURN + _TURN_PER_ROUND * rounds * len(walkers)
    while not (repair := _Repair(start.copy(), random, blame)).run(effort, effort.left - steps):
        if proof is None and not all(map(start.has_options_alone, range(len(due)))):
            return None
        if proof is None or proof.ranks != _ranks(due, blame):
            proof = _Proof(start.copy(), _ranks(due, blame))
        if (found := proof.run(effort, effort.left - steps / 2)) is not None:
            return proof.timetable.walks(rounds) if found else None
        steps *= _GROWTH
    return repair.timetable.walks(rounds)


def _ranks(duties: Sequence[Duty], blame: list[int]) -> list[tuple[bool, bool, int]]:
    """A proof is shortest if it begins with the duties that have been hardest to keep, appointments first."""
    least = max(blame, default=0) / 10
    return [(own < least, not duty.is_once, -duty.stay * duty.is_once) for own, duty in zip(blame, duties, strict=True)]


class _Repair:
    """Takes the duties in the order of their deadlines. At a dead end it goes back, and takes that one sooner."""

    def __init__(self, timetable: "_Timetable", random: Random, blame: list[int]) -> None:
        self.timetable, self._random, self._blame = timetable, random, blame
        duties = timetable.duties
        self._reach = max((duty.every for duty in duties if not duty.is_once), default=1)
        # An appointment is made as its window opens. A post waits for the visits, since whoever is free can hold it.
        self._usual = [duty.every if duty.is_once else -self._reach if duty.every == 1 else 0 for duty in duties]
        self._lead: list[float] = list(self._usual)
        self._made: list[tuple[float, int, int, int]] = []  # its turn, the duty, its last stay before, and the mark
        self._furthest, self._stuck = 0, 0
        # No one setting suits every site.
        self._memory, self._haste = random.choice([0.3, 0.9, 1.0]), random.choice([0.1, 0.3, 1.0])

    def run(self, effort: Effort, until_left: float) -> bool:
        """False if the effort falls that low first."""
        timetable = self.timetable
        while effort.left > until_left or not self._stuck:
            if not self._made and not timetable.choose_homes():
                self._stuck += 1
                continue
            due = [(deadline - self._lead[at], at, deadline) for at, deadline in timetable.deadlines()]
            if not due:
                return True
            turn, at, deadline = min(due)
            until, mark = timetable.kept_until[at], timetable.mark()
            if any(timetable.stay(at, option) for option in self._in_order(at)):
                self._made.append((turn, at, until, mark))
            else:
                self._go_back(at, deadline)
        return False

    def _in_order(self, at: int) -> list[_Option]:
        """A post stays with its holder. A visit that comes again and again is best made late."""
        duty, draw = self.timetable.duties[at], self._random.random
        options = self.timetable.options(at)
        if duty.every == 1:
            return sorted(options, key=lambda option: draw() - self.timetable.is_pinned(option, -1))
        spreads = [math.inf] if duty.is_once else [1, duty.every / 8, duty.every / 2]
        if any(self._blame):  # in a tight night, any stay may do best at either end of its time
            spreads = [*spreads, 1, -1] if duty.is_once else [*spreads * 4, 1, 1, 1, -1]
        spread = self._random.choice(spreads)
        return sorted(options, key=lambda option: draw() - option.round / spread)

    def _go_back(self, at: int, deadline: int) -> None:
        """The longer it makes no headway, the further it may go."""
        random, duty = self._random, self.timetable.duties[at]
        self._blame[at] += 1
        self._stuck = 1 if deadline > self._furthest else self._stuck + 1
        self._furthest = max(deadline, self._furthest)
        self._lead = [
            own if random.random() < self._memory else usual for own, usual in zip(self._lead, self._usual, strict=True)
        ]
        self._lead[at] = max(self._usual[at], 0) + random.random() * (duty.stay + self._reach * self._haste)
        cut = deadline - self._lead[at] - random.expovariate(1) * self._reach * math.sqrt(self._stuck) / 6
        while self._made and self._made[-1][0] >= cut:
            _, earlier, until, mark = self._made.pop()
            self.timetable.kept_until[earlier] = until
            self.timetable.undo(mark)


class _Proof:
    """Tries every way."""

    def __init__(self, timetable: "_Timetable", ranks: list[tuple[bool, bool, int]]) -> None:
        self.timetable, self.ranks = timetable, ranks
        self._homeless = timetable.homeless()
        self._choices: list[Iterator[bool]] = []

    def run(self, effort: Effort, until_left: float) -> bool | None:
        """Whether there is a night. None if the effort falls that low first. It can then be run on."""
        while effort.left > until_left:
            if (choice := self._next_choice()) is None:
                return True
            self._choices.append(choice)
            while not next(self._choices[-1], False):
                self._choices.pop()
                if not self._choices:
                    return False
        return None

    def _next_choice(self) -> Iterator[bool] | None:
        """Each step of a choice takes back its last option, and tries the next."""
        if self._homeless:
            return self._choose_home()
        due = [(self.ranks[at], deadline, at) for at, deadline in self.timetable.deadlines()]
        return self._choose_stay(min(due)[2]) if due else None

    def _choose_home(self) -> Iterator[bool]:
        unit, mark = self._homeless.pop(), self.timetable.mark()
        for pin in self.timetable.homes(unit):
            if self.timetable.pin(pin):
                yield True
                self.timetable.undo(mark)
        self._homeless.append(unit)

    def _choose_stay(self, at: int) -> Iterator[bool]:
        """A stay of one round that has been tried is ruled out for the rest, so that no night is tried twice."""
        timetable = self.timetable
        until, first_mark = timetable.kept_until[at], timetable.mark()
        for option in timetable.options(at):
            mark = timetable.mark()
            if timetable.stay(at, option):
                yield True
                timetable.undo(mark)
                if timetable.duties[at].stay == 1 and not timetable.rule_out(option):
                    break
        timetable.kept_until[at] = until
        timetable.undo(first_mark)


class _Timetable:
    """For each unit and round it keeps the states that lie on some walk through the unit's pins."""

    def __init__(self, walkers: Sequence[Walker], duties: Sequence[Duty], random: Random, effort: Effort) -> None:
        self._walkers, self.duties, self._random, self._effort = walkers, duties, random, effort
        self._posts = [duty for duty in duties if duty.every == 1]
        self.kept_until = [duty.first - 1 for duty in duties]
        self._trail: list[tuple[int, int, int]] = []
        free = {walker: self._free(walker) for walker in dict.fromkeys(walkers)}
        self._states = [free[walker].copy() for walker in walkers]

    def copy(self) -> "_Timetable":
        twin = copy(self)
        twin.kept_until, twin._trail, twin._states = self.kept_until.copy(), [], [own.copy() for own in self._states]
        return twin

    def is_possible(self) -> bool:
        """Whether every unit has a walk, and every post somebody who can be there."""
        return (
            all(own[-1] for own in self._states)
            and all(self._man(post, number) for post in self._posts for number in range(post.first, post.last + 1))
            and self._man_posts(0)
        )

    def deadlines(self) -> list[tuple[int, int]]:
        """Gives each duty that is still due, with the last round for its next stay."""
        self._effort.spend(len(self.duties) / 10)
        pairs = enumerate(zip(self.duties, self.kept_until, strict=True))
        return [(at, until + duty.every) for at, (duty, until) in pairs if until + duty.every <= duty.last]

    def options(self, at: int) -> list[_Option]:
        """Gives the ends of a duty's next stay that are not plainly impossible, the latest first."""
        duty, until = self.duties[at], self.kept_until[at]
        self._effort.spend(duty.every * len(duty.units) * len(duty.vertices) / 10)
        return [
            _Option(number, unit, vertex)
            for number in range(until + duty.every, until, -1)
            for unit in duty.units
            for vertex in duty.vertices
            if self._can_be(unit, number, vertex) and self._can_be(unit, number - duty.stay + 1, vertex)
        ]

    def has_options_alone(self, at: int) -> bool:
        """Whether each of a duty's deadlines could be met if there were no other."""
        duty, mark, until = self.duties[at], self.mark(), self.kept_until[at]
        has_options = True
        while has_options and self.kept_until[at] + duty.every <= duty.last:
            has_options = any(self.stay(at, option) for option in self.options(at))
            self.undo(mark)
        self.kept_until[at] = until
        return has_options

    def stay(self, at: int, end: _Option) -> bool:
        if is_kept := self.pin(_Pin(end.unit, end.vertex, range(end.round - self.duties[at].stay + 1, end.round + 1))):
            self.kept_until[at] = end.round
        return is_kept

    def is_pinned(self, option: _Option, later: int) -> bool:
        there = self._walkers[option.unit].states_at[option.vertex]
        return not self._states[option.unit][option.round + later] & ~there

    def homeless(self) -> list[int]:
        return [unit for unit, walker in enumerate(self._walkers) if walker.picks_home]

    def homes(self, unit: int) -> list[_Pin]:
        walker = self._walkers[unit]
        starts = self._random.sample(walker.starts, len(walker.starts))
        return [_Pin(unit, walker.vertex[start], (walker.first - 1, walker.last)) for start in starts]

    def choose_homes(self) -> bool:
        """Takes back every pin first."""
        self.undo(0)
        return all(any(map(self.pin, self.homes(unit))) for unit in self.homeless())

    def pin(self, pin: _Pin) -> bool:
        """Changes nothing if the pin cannot be kept."""
        mark, there = self.mark(), self._walkers[pin.unit].states_at.get(pin.vertex, 0)
        self._effort.spend(1)
        is_kept = self._narrow(pin.unit, pin.rounds, there) and self._man_posts(mark)
        if not is_kept:
            self.undo(mark)
        return is_kept

    def rule_out(self, option: _Option) -> bool:
        mark, there = self.mark(), self._walkers[option.unit].states_at[option.vertex]
        return self._narrow(option.unit, [option.round], ~there) and self._man_posts(mark)

    def mark(self) -> int:
        return len(self._trail)

    def undo(self, mark: int) -> None:
        while len(self._trail) > mark:
            unit, number, states = self._trail.pop()
            self._states[unit][number] = states

    def walks(self, rounds: int) -> Walks:
        return [self._walk(unit, rounds) for unit in range(len(self._walkers))]

    def _walk(self, unit: int, rounds: int) -> list[int]:
        """Waits wherever it can."""
        walker, states, walk = self._walkers[unit], self._states[unit], [-1] * (rounds + 1)
        walk[walker.first - 1] = self._random.choice(
            [own for own in walker.starts if states[walker.first - 1] >> own & 1]
        )
        for number in range(walker.first, walker.last + 1):
            moves = (move for move in walker.moves[walk[number - 1]] if move.first <= number <= move.last)
            walk[number] = next(move.to for move in moves if states[number] >> move.to & 1)
        return walk

    def _free(self, walker: Walker) -> list[int]:
        states = [0] * (walker.first - 1) + [walker.set_of(walker.starts)]
        for number in range(walker.first, walker.last + 1):
            states.append(walker.step(states[-1], number, False, self._effort))
        states[-1] &= walker.set_of(walker.ends)
        for number in range(walker.last, walker.first - 1, -1):
            states[number - 1] &= walker.step(states[number], number, True, self._effort)
        self._effort.spend(len(states) / 5)
        return states

    def _narrow(self, unit: int, rounds: Sequence[int], kept: int) -> bool:
        """Keeps the unit to these states in each of the rounds, which rise. False if it has no walk left."""
        walker, states, mark = self._walkers[unit], self._states[unit], len(self._trail)
        if not all(states[number] & kept for number in rounds):
            return False
        if changed := [number for number in rounds if self._keep(unit, number, kept)]:
            for later in range(changed[0] + 1, walker.last + 1):
                is_new = self._keep(unit, later, walker.step(states[later - 1], later, False, self._effort))
                if not states[later]:
                    return False
                if not is_new and later > changed[-1]:
                    break
            for later in range(changed[-1], walker.first - 1, -1):
                is_new = self._keep(unit, later - 1, walker.step(states[later], later, True, self._effort))
                if not is_new and later <= changed[0]:
                    break
        self._effort.spend((len(self._trail) - mark) / 5)
        return True

    def _keep(self, unit: int, number: int, kept: int) -> bool:
        """Whether that changed anything."""
        states = self._states[unit][number]
        if states & kept == states:
            return False
        self._trail.append((unit, number, states))
        self._states[unit][number] = states & kept
        return True

    def _man_posts(self, mark: int) -> bool:
        """Looks at the posts wherever a unit has lost some freedom since the mark, which may cost others theirs."""
        while self._posts and mark < len(self._trail):
            unit, number, _ = self._trail[mark]
            mark += 1
            for post in self._posts:
                if unit in post.units and post.first <= number <= post.last and not self._man(post, number):
                    return False
        return True

    def _man(self, post: Duty, number: int) -> bool:
        """Pins the only unit that can be on the post, if there is just one. False if there is none."""
        self._effort.left -= len(post.units) / 10
        able = [(unit, vertex) for unit in post.units for vertex in post.vertices if self._can_be(unit, number, vertex)]
        if len(able) == 1 and not self.is_pinned(_Option(number, *able[0]), 0):
            unit, vertex = able[0]
            self._narrow(unit, [number], self._walkers[unit].states_at[vertex])
        return bool(able)

    def _can_be(self, unit: int, number: int, vertex: int) -> bool:
        walker = self._walkers[unit]
        return walker.first <= number <= walker.last and bool(
            self._states[unit][number] & walker.states_at.get(vertex, 0)
        )
