"""A plan on the clock: chains whose states each belong to one round. A night without dice never branches."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from patrolc_game.ir import NOWHERE, Bools, Floats, Indices, Ints, ranges
from patrolc_game.jit.kernels import kernel


@dataclass(frozen=True, eq=False)
class NightChain:
    """States are in the order of their rounds, and all can be reached. The first, of round -1, leads to the starts."""

    units: tuple[int, ...]
    round: Ints
    at: Ints  # state, unit: a vertex, or NOWHERE before the unit's start and after its hours
    start: Ints  # of each state's arcs, and the end
    to: Ints
    chance: Floats
    label: Ints  # of each state, for whoever made the chain

    @staticmethod
    def of(
        units: Iterable[int], rounds: Indices, at: Ints, tails: Indices, heads: Indices, weights: Floats, label: Indices
    ) -> "NightChain":
        """Takes states and arcs in any order, with the first state first, and leaves out what is never reached."""
        order = np.argsort(rounds, kind="stable")
        position = np.argsort(order)
        arcs = np.lexsort((position[heads], position[tails]))
        start = np.searchsorted(position[tails][arcs], np.arange(len(order) + 1))
        arrays = rounds[order], at[order], start, position[heads][arcs], label[order]
        own_rounds, at, own_start, to, labels = (np.ascontiguousarray(array, np.int32) for array in arrays)
        return NightChain(tuple(units), own_rounds, at, own_start, to, weights[arcs], labels).reweighted(weights[arcs])

    @staticmethod
    def of_walks(units: Iterable[int], places: Ints) -> "NightChain":
        """`places` has each unit's vertex in each round from 0."""
        count = places.shape[1]
        states = np.arange(count + 2, dtype=np.int32)
        at = np.vstack([np.full(len(places), NOWHERE), places.T]).astype(np.int32)
        rounds = states[:-1] - 1
        return NightChain(tuple(units), rounds, at, states.clip(max=count), states[1:-1], np.ones(count), rounds)

    def __len__(self) -> int:
        return len(self.at)

    @cached_property
    def tail(self) -> Ints:
        return np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.start))

    @property
    def has_dice(self) -> bool:
        return len(self.to) > int(self.round[-1]) + 1

    @cached_property
    def law(self) -> Floats:
        """The chance that a night passes each state."""
        law = np.zeros(len(self))
        law[0] = 1.0
        spread_law(self.start, self.to, self.chance, law)
        return law

    def reweighted(self, weights: Floats) -> "NightChain":
        """Scales each state's arcs to sum to 1. Those without weight go, with the states that only they lead to."""
        is_reached = np.zeros(len(self), np.bool_)
        _mark_reached(self.start, self.to, np.ascontiguousarray(weights, np.float64), is_reached)
        states, arcs = np.flatnonzero(is_reached), np.flatnonzero(is_reached[self.tail] & (weights > 0))
        position = (np.cumsum(is_reached) - 1).astype(np.int32)
        tails = position[self.tail[arcs]]
        start = np.searchsorted(tails, np.arange(len(states) + 1)).astype(np.int32)
        chance = weights[arcs] / np.bincount(tails, weights[arcs])[tails]
        to = position[self.to[arcs]]
        return NightChain(self.units, self.round[states], self.at[states], start, to, chance, self.label[states])

    def labelled(self, label: Indices) -> "NightChain":
        return replace(self, label=label.astype(np.int32))

    def with_one_origin(self) -> tuple["NightChain", Ints]:
        """Splits any state that follows several places. It also gives each state's places in the round before."""
        left = np.full_like(self.at, NOWHERE)
        left[self.to] = self.at[self.tail]
        if (left[self.to] == self.at[self.tail]).all():
            return self, left
        old = np.append(0, self.to)
        tails, arcs = ranges(self.start[old], self.start[old + 1])
        start = np.searchsorted(tails, np.arange(len(old) + 1)).astype(np.int32)
        split = NightChain(
            self.units, self.round[old], self.at[old], start, arcs + 1, self.chance[arcs], self.label[old]
        )
        return split, np.vstack([self.at[:1], self.at[self.tail]])

    def firsts(self) -> Indices:
        """Gives the first state of each round from -1, and the end."""
        return np.searchsorted(self.round, np.arange(-1, self.round[-1] + 2))

    def beside(self, other: "NightChain") -> "NightChain":
        """Gives one chain for the units of both. A label counts a round's pairs of states, the other's fastest."""
        mine, its = self.firsts(), other.firsts()
        sizes = np.diff(its)
        firsts = np.cumsum([0, *(np.diff(mine) * sizes)])
        own, others = ranges(its[self.round + 1], its[self.round + 2])
        state, own_arc = ranges(self.start[own], self.start[own + 1])
        pair, other_arc = ranges(other.start[others[state]], other.start[others[state] + 1])
        own_to, other_to = self.to[own_arc[pair]], other.to[other_arc]
        layer = self.round[own_to] + 1
        to = firsts[layer] + (own_to - mine[layer]) * sizes[layer] + other_to - its[layer]
        start = np.searchsorted(state[pair], np.arange(len(own) + 1)).astype(np.int32)
        at, chance = np.hstack([self.at[own], other.at[others]]), self.chance[own_arc[pair]] * other.chance[other_arc]
        units = self.units + other.units
        label = np.arange(len(own)) - firsts[self.round[own] + 1]
        return NightChain(units, self.round[own], at, start, to.astype(np.int32), chance, label.astype(np.int32))

    def in_unit_order(self) -> "NightChain":
        return replace(
            self, units=tuple(sorted(self.units)), at=np.ascontiguousarray(self.at[:, np.argsort(self.units)])
        )


NightTeam = tuple[NightChain, ...]  # each unit is in one of them


def as_one(team: NightTeam) -> NightChain:
    return reduce(NightChain.beside, team).in_unit_order()


def joint_arcs(team: NightTeam) -> float:
    """Counts those of `as_one`."""
    return float(np.prod([np.diff(chain.start[chain.firsts()]).astype(float) for chain in team], axis=0).sum())


def mixed(chains: Sequence[NightChain], probability: Floats) -> NightChain:
    """Gives the chain that follows one of these, which all have the same units."""
    firsts = np.cumsum([0, *(len(chain) for chain in chains)])[:-1]
    rounds, at = np.concatenate([chain.round for chain in chains]), np.vstack([chain.at for chain in chains])
    pairs = list(zip(chains, firsts, probability, strict=True))
    tails = np.concatenate([np.where(chain.tail, chain.tail + first, 0) for chain, first, _ in pairs])
    heads = np.concatenate([chain.to + first for chain, first, _ in pairs])
    weights = np.concatenate([chain.chance * np.where(chain.tail, 1.0, share) for chain, _, share in pairs])
    return NightChain.of(chains[0].units, rounds, at, tails, heads, weights, np.zeros(len(at), np.int32))


@dataclass(frozen=True, eq=False)
class Nights:
    """One of the teams is drawn for the night."""

    probability: Floats
    teams: tuple[NightTeam, ...]

    @staticmethod
    def of_walks(weights: Floats, places: Iterable[Ints]) -> "Nights":
        """Adds up equal nights, each of which has every unit's vertex in each round from 0."""
        totals: dict[bytes, tuple[float, Ints]] = {}
        for weight, night in zip(weights.tolist(), places, strict=True):
            if weight > 0:
                totals[night.tobytes()] = weight + totals.get(night.tobytes(), (0.0,))[0], night
        shares = np.array([total for total, _ in totals.values()])
        teams = tuple((NightChain.of_walks(range(len(night)), night),) for _, night in totals.values())
        return Nights(shares / shares.sum(), teams)

    def __len__(self) -> int:
        return len(self.teams)

    @property
    def states(self) -> int:
        return sum(len(chain) - 1 for team in self.teams for chain in team)


@kernel
def spread_law(start: Ints, to: Ints, chance: Floats, law: Floats) -> None:
    for state in range(len(law)):
        for arc in range(start[state], start[state + 1]):
            law[to[arc]] += law[state] * chance[arc]


@kernel
def _mark_reached(start: Ints, to: Ints, weights: Floats, is_reached: Bools) -> None:
    is_reached[0] = True
    for state in range(len(is_reached)):
        for arc in range(start[state], start[state + 1]):
            if is_reached[state] and weights[arc] > 0.0:
                is_reached[to[arc]] = True
