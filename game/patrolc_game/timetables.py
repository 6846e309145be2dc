"""How units may move through a night on the clock, and a search for nights that keep its duties.

It loads no numpy, since `check` runs it. The search fixes who keeps each duty and when, and leaves the walks between
open.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, compress, count
from random import Random
from typing import NamedTuple

_BITS = bytes.maketrans(b"01", b"\0\1")
_FIRST_DEAD_ENDS = 30  # before the search starts afresh; each later start may meet more
_STATES_PER_STEP = 25  # working out where this many states lead costs about as much as a step


class Move(NamedTuple):
    to: int
    first: int  # the rounds in which it may be made
    last: int


class Duty(NamedTuple):
    """In any `every` rounds in a row from `first` to `last`, some unit completes a stay on one of the vertices."""

    units: tuple[int, ...]
    vertices: tuple[int, ...]
    stay: int  # rounds in a row that end there
    first: int
    last: int
    every: int


@dataclass(frozen=True, eq=False)
class Walker:
    """The moves of a unit. A state is a vertex, with what its rules must remember of the way there."""

    vertex: list[int]
    came_from: list[int]  # the vertex that it has just left; -1 if it waited, or that does not matter
    moves: list[list[Move]]  # waiting comes first
    starts: list[int]  # states, of round `first - 1`
    ends: list[int]
    first: int  # the rounds that it is on site
    last: int
    picks_home: bool  # it has a choice of start, and must end on the same
    _steps: dict[tuple[bool, int, int], int] = field(default_factory=dict)

    @cached_property
    def states_at(self) -> dict[int, int]:
        """A set of states is a number with a bit for each."""
        masks: dict[int, int] = {}
        for state, vertex in enumerate(self.vertex):
            masks[vertex] = masks.get(vertex, 0) | 1 << state
        return masks

    def set_of(self, states: Iterator[int] | Sequence[int]) -> int:
        flags = bytearray(b"0" * len(self.vertex))
        for state in set(states):
            flags[state] = ord("1")
        return int(flags[::-1], 2)

    def step(self, states: int, number: int, backwards: bool, effort: "Effort") -> int:
        """Gives the states that a move in this round leads to from these, or with `backwards` comes from."""
        key = backwards, self._era[number], states
        if key not in self._steps:
            effort.left -= len(self.vertex) / _STATES_PER_STEP
            members = f"{states:b}"[::-1].encode().translate(_BITS)
            self._steps[key] = self.set_of(chain.from_iterable(compress(self._arcs(key[1])[backwards], members)))
        return self._steps[key]

    @cached_property
    def _era(self) -> list[int]:
        """For each round, the first of those in a row that have the same moves."""
        changes = {number for own in self.moves for move in own for number in (move.first, move.last + 1)}
        eras = [0]
        for number in range(1, self.last + 1):
            eras.append(number if number in changes else eras[-1])
        return eras

    @cached_property
    def _known_arcs(self) -> dict[int, tuple[list[list[int]], list[list[int]]]]:
        return {}

    def _arcs(self, era: int) -> tuple[list[list[int]], list[list[int]]]:
        if era not in self._known_arcs:
            onward = [[move.to for move in own if move.first <= era <= move.last] for own in self.moves]
            back: list[list[int]] = [[] for _ in onward]
            for state, own in enumerate(onward):
                for to in own:
                    back[to].append(state)
            self._known_arcs[era] = onward, back
        return self._known_arcs[era]


class OutOfEffortError(Exception):
    """A search has used up its steps."""


class Effort:
    """Counts steps and not seconds, so that a search gives the same answer on any machine."""

    def __init__(self, steps: float) -> None:
        self.left = steps

    def spend(self, steps: float) -> None:
        self.left -= steps
        if self.left < 0:
            raise OutOfEffortError


Walks = list[list[int]]  # for each unit and each round from 0, its state; -1 before its start and after its hours


class _Pin(NamedTuple):
    unit: int
    vertex: int
    rounds: Sequence[int]


def find_night(
    walkers: Sequence[Walker], duties: Sequence[Duty], rounds: int, random: Random, effort: Effort
) -> Walks | None:
    """Gives a random night that keeps the duties, or None if there is none. It may raise `OutOfEffortError`."""
    for attempt in count():
        search = _Search(walkers, duties, random, effort, attempt)
        found = search.run(_FIRST_DEAD_ENDS * 2 ** (attempt / 2))
        if found is not None:
            return [search.walk(unit, rounds) for unit in range(len(walkers))] if found else None
    raise AssertionError


class _Search:
    """For each unit and round it keeps the states that lie on some walk through the unit's pins."""

    def __init__(
        self, walkers: Sequence[Walker], duties: Sequence[Duty], random: Random, effort: Effort, attempt: int
    ) -> None:
        self._walkers, self._random, self._effort, self._attempt = walkers, random, effort, attempt
        self._duties = [duty for duty in duties if duty.first + duty.every - 1 <= duty.last]
        random.shuffle(self._duties)
        self._posts = [duty for duty in self._duties if duty.every == 1]
        self._kept_until = [duty.first - 1 for duty in self._duties]
        self._homeless = [unit for unit, walker in enumerate(walkers) if walker.picks_home]
        self._trail: list[tuple[int, int, int]] = []
        free = {walker: self._free(walker) for walker in dict.fromkeys(walkers)}
        self._states = [free[walker].copy() for walker in walkers]

    def run(self, most_dead_ends: float) -> bool | None:
        """None if it met too many dead ends to tell."""
        if not all(own[-1] for own in self._states):
            return False
        choices: list[Iterator[bool]] = []
        while (choice := self._next_choice()) is not None:
            choices.append(choice)
            while not next(choices[-1], False):
                choices.pop()
                if not choices:
                    return False
                if (most_dead_ends := most_dead_ends - 1) < 0:
                    return None
        return True

    def walk(self, unit: int, rounds: int) -> list[int]:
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

    def _next_choice(self) -> Iterator[bool] | None:
        """Each step of a choice takes back its last option, and tries the next."""
        if self._homeless:
            return self._choose_home()
        self._effort.spend(len(self._duties) / 10)
        due = [
            (self._rank(duty), until + duty.every, at)
            for at, (duty, until) in enumerate(zip(self._duties, self._kept_until, strict=True))
            if until + duty.every <= duty.last
        ]
        return self._choose_stay(min(due)[2]) if due else None

    def _rank(self, duty: Duty) -> int:
        """Single appointments come first, then posts. Every third attempt goes by deadlines alone."""
        if self._attempt % 3 == 2:
            return 0
        return 0 if duty.first + duty.every > duty.last else 1 if duty.every == 1 else 2

    def _choose_home(self) -> Iterator[bool]:
        walker = self._walkers[unit := self._homeless.pop()]
        for start in self._random.sample(walker.starts, len(walker.starts)):
            yield from self._with(_Pin(unit, walker.vertex[start], (walker.first - 1, walker.last)))
        self._homeless.append(unit)

    def _choose_stay(self, at: int) -> Iterator[bool]:
        duty, until = self._duties[at], self._kept_until[at]
        for number, unit, vertex in self._options(duty, until):
            walker = self._walkers[unit]
            if walker.first + duty.stay - 1 <= number <= walker.last:
                self._kept_until[at] = number
                yield from self._with(_Pin(unit, vertex, range(number - duty.stay + 1, number + 1)))
        self._kept_until[at] = until

    def _options(self, duty: Duty, until: int) -> list[tuple[int, int, int]]:
        """A post goes to the first unit that is free for it. A visit that comes again and again is best made late."""
        rounds = range(until + duty.every, until, -1)
        options = [(number, unit, vertex) for number in rounds for unit in duty.units for vertex in duty.vertices]
        self._effort.spend(len(options) / 10)
        if duty.every == 1 and self._attempt < 2:
            return options
        is_last = duty.first + duty.every > duty.last
        spread = math.inf if is_last else duty.every / 2 if self._attempt % 2 == 0 else 1
        draw = self._random.random
        return sorted(options, key=lambda option: draw() - option[0] / spread)

    def _with(self, pin: _Pin) -> Iterator[bool]:
        """Yields once if the pin can be kept, and then takes it back."""
        mark = len(self._trail)
        there = self._walkers[pin.unit].states_at.get(pin.vertex, 0)
        self._effort.spend(1)
        if (
            all(self._states[pin.unit][number] & there for number in pin.rounds)
            and all(self._narrow(pin.unit, number, there) for number in pin.rounds)
            and self._can_hold_posts(mark)
        ):
            yield True
        while len(self._trail) > mark:
            unit, number, states = self._trail.pop()
            self._states[unit][number] = states

    def _narrow(self, unit: int, number: int, kept: int) -> bool:
        walker, states, mark = self._walkers[unit], self._states[unit], len(self._trail)
        if not states[number] & kept:
            return False
        if self._keep(unit, number, kept):
            for later in range(number + 1, walker.last + 1):
                if not self._keep(unit, later, walker.step(states[later - 1], later, False, self._effort)):
                    break
            for later in range(number, walker.first - 1, -1):
                if not self._keep(unit, later - 1, walker.step(states[later], later, True, self._effort)):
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

    def _can_hold_posts(self, mark: int) -> bool:
        return all(
            any(self._can_be(unit, number, vertex) for unit in post.units for vertex in post.vertices)
            for post in self._posts
            for changed, number, _ in self._trail[mark:]
            if changed in post.units and post.first <= number <= post.last
        )

    def _can_be(self, unit: int, number: int, vertex: int) -> bool:
        walker = self._walkers[unit]
        return walker.first <= number <= walker.last and bool(
            self._states[unit][number] & walker.states_at.get(vertex, 0)
        )
