"""A plan with dice: Markov chains over where the units are. Several states with the same places are its memory."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from patrolc_game.ir import NOWHERE, Floats, Indices, Ints, Misses, Shift, ranges
from patrolc_game.jit.kernels import kernel
from patrolc_game.plans.loops import laps_of, periods
from patrolc_game.plans.mix import Strategy

_HUGE = 1e100  # a state that is this much likelier than the first must not overflow


@dataclass(frozen=True, eq=False)
class Chain:
    """The walk of some units. A state's arcs run from `start[state]` to `start[state + 1]`, and it has at least one."""

    units: tuple[int, ...]
    at: Ints  # state, unit: a vertex
    start: Ints
    to: Ints
    chance: Floats

    @staticmethod
    def of(units: Iterable[int], at: Ints, tails: Indices, heads: Indices, weights: Floats) -> "Chain":
        """Adds up repeated arcs, and scales each state's to sum to 1."""
        arcs, own = np.unique(np.asarray(tails, np.int64) * len(at) + heads, return_inverse=True)
        (tails, heads), sums = np.divmod(arcs, len(at)), np.bincount(own, weights)
        start = np.searchsorted(tails, np.arange(len(at) + 1)).astype(np.int32)
        chance = sums / np.bincount(tails, sums)[tails]
        return Chain(tuple(units), np.ascontiguousarray(at, np.int32), start, heads.astype(np.int32), chance)

    @staticmethod
    def round_trip(units: Iterable[int], at: Ints) -> "Chain":
        states = np.arange(len(at), dtype=np.int32)
        return Chain.of(units, at, states, np.roll(states, -1), np.ones(len(at)))

    def __len__(self) -> int:
        return len(self.at)

    @cached_property
    def tail(self) -> Ints:
        return np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.start))

    @property
    def has_dice(self) -> bool:
        return len(self.to) > len(self)

    @cached_property
    def law(self) -> Floats:
        """The share of all time that is spent in each state. Every state must lead to every other."""
        if not self.has_dice:
            return np.full(len(self), 1 / len(self))
        law = _long_run_law(self.start, self.to, self.chance)
        return np.asarray(law / law.sum())

    def reweighted(self, weights: Floats) -> "Chain":
        return replace(self, chance=weights / np.add.reduceat(weights, self.start[:-1])[self.tail])

    def beside(self, other: "Chain") -> "Chain":
        """Gives one chain for the units of both, which roll their own dice. Some states may never lead to others."""
        size = len(other)
        at = np.hstack([np.repeat(self.at, size, axis=0), np.tile(other.at, (len(self), 1))])
        tails, heads = (
            np.add.outer(own * size, its).ravel() for own, its in ((self.tail, other.tail), (self.to, other.to))
        )
        return Chain.of(self.units + other.units, at, tails, heads, np.outer(self.chance, other.chance).ravel())


Team = tuple[Chain, ...]  # each unit is in one of them


@dataclass(frozen=True, eq=False)
class Chains:
    """One of the teams is drawn for the night."""

    probability: Floats
    teams: tuple[Team, ...]

    @staticmethod
    def only(team: Iterable[Chain]) -> "Chains":
        return Chains(np.ones(1), (tuple(team),))

    @staticmethod
    def of_loops(loops: Strategy) -> "Chains":
        """A joint loop is a chain that never branches."""
        teams = []
        for loop, period in zip(loops.patrols, periods(loops.patrols).tolist(), strict=True):
            at = np.column_stack([np.resize(lap, period) for lap in laps_of(loop)])
            teams.append((Chain.round_trip(range(len(loop)), at),))
        return Chains(loops.probability, tuple(teams))

    def __len__(self) -> int:
        return len(self.teams)

    @property
    def states(self) -> int:
        return sum(len(chain) for team in self.teams for chain in team)


def columns_held(game: Shift, unit: int, chain: Chain) -> tuple[Ints, Ints]:
    """Gives the unit's column of the place table in each state, and in passing on each arc; NOWHERE if it has none."""
    beat, here = game.beats[unit], chain.at[:, chain.units.index(unit)]
    if game.whereabouts.layers_per_round == 1:
        return here + beat.offset, np.full(len(chain.to), NOWHERE, np.int32)
    size = len(beat.move_start)
    moves = beat.tails() * size + beat.move
    order = np.argsort(moves)
    crossing = beat.crossing[
        order[np.searchsorted(moves[order], here[chain.tail].astype(np.int64) * size + here[chain.to])]
    ]
    return here + beat.offset, np.where(crossing == NOWHERE, NOWHERE, crossing + beat.offset)


def misses_of(game: Shift, chains: Sequence[Chain]) -> tuple[Misses, Misses]:
    """Gives those of the states, and those of the arcs, each numbered on from one chain to the next."""
    held = [np.zeros((2, 0), np.int32)], [np.zeros((2, 0), np.int32)]
    firsts = [0, 0]
    for chain in chains:
        for unit in chain.units:
            for rows, first, columns in zip(held, firsts, columns_held(game, unit, chain), strict=True):
                rows.append(np.array([first + np.arange(len(columns)), columns]))
        firsts = [firsts[0] + len(chain), firsts[1] + len(chain.to)]
    return _misses(game, np.hstack(held[0]), firsts[0]), _misses(game, np.hstack(held[1]), firsts[1])


def _misses(game: Shift, held: Ints, size: int) -> Misses:
    """`held` has a row of indices, and one of a column that each holds."""
    if (held[1] == NOWHERE).all():
        return Misses(np.zeros(game.locations + 1, np.int32), np.zeros(0, np.int32), np.zeros(0))
    views, (indices, columns) = game.views, held[:, np.argsort(held[1], kind="stable")]
    first, end = (np.searchsorted(columns, views.column, side) for side in ("left", "right"))
    view, entry = ranges(first, end)
    keys, own = np.unique(views.location[view].astype(np.int64) * size + indices[entry], return_inverse=True)
    chance = np.ones(len(keys))
    np.multiply.at(chance, own, 1 - views.chance[view])
    start = np.searchsorted(keys, np.arange(game.locations + 1, dtype=np.int64) * size)
    return Misses(start.astype(np.int32), (keys % size).astype(np.int32), chance)


@kernel
def _long_run_law(start: Ints, to: Ints, chance: Floats) -> Floats:
    """By the elimination of Grassmann, Taksar and Heyman. It never subtracts, so rare states keep their digits."""
    size = len(start) - 1
    matrix, leaving, law = np.zeros((size, size)), np.ones(size), np.ones(size)
    for state in range(size):
        for arc in range(start[state], start[state + 1]):
            matrix[state, to[arc]] += chance[arc]
    for last in range(size - 1, 0, -1):
        gone, total = matrix[last], 1e-200
        for state in range(last):
            total += gone[state]
        leaving[last] = total
        for state in range(last):
            row = matrix[state]
            share = row[last] / total
            if share > 0.0:
                for other in range(last):
                    row[other] += share * gone[other]
    for last in range(1, size):
        total = 0.0
        for state in range(last):
            total += law[state] * matrix[state, last]
        law[last] = total / leaving[last]
        if law[last] > _HUGE:
            for state in range(last + 1):
                law[state] /= law[last]
    return law
