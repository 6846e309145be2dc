"""How units may move through a night on the clock, their duties, and the effort that a search of those may take.

It loads no numpy, since `check` uses it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, compress
from typing import NamedTuple

_BITS = bytes.maketrans(b"01", b"\0\1")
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

    @property
    def is_once(self) -> bool:
        return self.first + self.every > self.last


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
