"""The intermediate game of a shift on the clock.

The evader's DAG runs through the whole night. He waits outside until he comes, and may end in any layer. How long he
may stay, and whether a sensor is in time, depend on both ends of his route, so the search sees to those.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from patrolc_game.ir import NOWHERE, Bools, Floats, Game, Indices, Ints, Whereabouts
from patrolc_game.walkers import Duty, Walker


class Sights(NamedTuple):
    """From where a unit catches the evader on each of his locations, that location included."""

    start: Ints  # by his location
    source: Ints
    chance: Floats  # to be multiplied by the unit's own
    first: Ints  # the rounds in which it works
    last: Ints


class Visitors(NamedTuple):
    """What the nodes of the evader's DAG do not show."""

    least_stay: Ints  # of each node: the fewest rounds that he has spent on the site
    wanders: Bools  # of each node: he will never win, and so stays as long as he may
    stays: Ints  # of each kind
    may_come: Bools  # kind, round from 0
    response: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Night(Game):
    """Its places have no time, and only say what a catch pays. Its locations are vertices, and then crossings."""

    walkers: tuple[Walker, ...]  # identical units share one object
    spots: tuple[float, ...]
    duties: tuple[Duty, ...]
    first_walks: Ints  # unit, round from 0: the states of a night that keeps the duties
    vertices: int
    steps: Indices  # of each crossing, in order: the vertex that he leaves, times `vertices`, plus the one he goes to
    sights: Sights
    whereabouts: Whereabouts
    visitors: Visitors
    watchers: tuple[bool, ...]

    @staticmethod
    def of(game: Game) -> "Night":
        assert isinstance(game, Night)
        return game

    @property
    def rounds(self) -> int:
        return len(self.first_walks[0]) - 1

    @property
    def locations(self) -> int:
        return self.vertices + len(self.steps)

    @property
    def is_watched(self) -> bool:
        return any(self.watchers)

    @property
    def team(self) -> tuple[object, ...]:
        return self.walkers

    def if_watched(self, is_watched: bool) -> "Night":
        return replace(self, watchers=(is_watched,) * len(self.watchers))

    @cached_property
    def on_site(self) -> Bools:
        """By unit, and round from 0."""
        rounds = np.arange(self.rounds + 1)
        return np.array([(walker.first <= rounds) & (rounds <= walker.last) for walker in self.walkers])

    def places_of(self, walks: Ints) -> Ints:
        """Turns each unit's states into vertices."""
        units = zip(self.walkers, walks, strict=True)
        return np.array([np.append(walker.vertex, NOWHERE)[walk] for walker, walk in units], np.int32)

    def crossings(self, left: Ints, reached: Ints) -> Ints:
        """Gives the location where a unit that makes each step passes him, or NOWHERE."""
        if not len(self.steps):
            return np.full(left.shape, NOWHERE, np.int32)
        his = reached.astype(np.int64) * self.vertices + left
        at = np.searchsorted(self.steps, his).clip(max=len(self.steps) - 1)
        is_passing = (self.steps[at] == his) & (left != NOWHERE) & (reached != NOWHERE)
        return np.where(is_passing, self.vertices + at, NOWHERE).astype(np.int32)
