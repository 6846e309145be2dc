"""Makes chains from walks, and changes which states and arcs they have."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from patrolc_backends.loops.kernels.beats import FAR, Beats
from patrolc_game.ir import Bools, Floats, Indices, Ints
from patrolc_game.plans.chains import Chain

_MOST_ARCS = 10  # from a state to others, when arcs are opened


class Shapes:
    def __init__(self, beats: Beats, random: Generator) -> None:
        self._beats, self._random = beats, random

    def along(self, units: Sequence[int], walk: Ints, looseness: float) -> Chain:
        """Gives a chain that leans to a closed walk, with a state for each of its rounds."""
        return self.opened(Chain.round_trip(units, walk), looseness)

    def anywhere_on(self, units: Sequence[int], places: Ints) -> Chain:
        """Gives a chain that wanders at random among these places, with a state for each row."""
        tails, heads = np.nonzero(self._steps(units, places, places))
        return pruned(Chain.of(units, places, tails, heads, self._random.lognormal(0, 0.5, len(tails))), 0.0, 0.0)

    def opened(self, chain: Chain, share: float) -> Chain:
        """Gives this share of each state's chances to arcs that are picked at random."""
        tails, heads = np.nonzero(self._steps(chain.units, chain.at, chain.at))
        counts = np.bincount(tails)[tails]
        picked = self._random.random(len(tails)) * counts < _MOST_ARCS
        weights = share / np.minimum(counts, _MOST_ARCS) * self._random.lognormal(0, 0.5, len(tails))
        return _with_arcs(chain, chain.at, tails[picked], heads[picked], weights[picked])

    def widened(self, chain: Chain, count: int, share: float) -> Chain:
        """Adds states at places next to the chain's own."""
        places = chain.at[self._random.choice(len(chain), count, p=chain.law)]
        for row in places:
            column = self._random.integers(len(row))
            start = self._beats.move_start[self._beats.squad[chain.units[column]]]
            row[column] = self._beats.move[self._random.integers(start[row[column]], start[row[column] + 1])]
        at = np.vstack([chain.at, places])
        steps = self._steps(chain.units, at, at)
        steps[: len(chain), : len(chain)] = False
        tails, heads = np.nonzero(steps)
        counts = np.bincount(tails)[tails]
        picked = self._random.random(len(tails)) * counts < _MOST_ARCS
        waits = np.arange(len(chain), len(at))
        tails, heads = np.append(tails[picked], waits), np.append(heads[picked], waits)
        return pruned(_with_arcs(chain, at, tails, heads, np.full(len(tails), share)), 0.0, 0.0)

    def with_detour(self, chain: Chain, column: int, stop: int, share: float) -> Chain:
        """Adds a way for one of its units to a vertex and back, while any other stands."""
        distance = self._beats.distance[self._beats.squad[chain.units[column]]]
        there, back = distance[stop, chain.at[:, column]], distance[chain.at[:, column], stop]
        if not (usable := (there < FAR) & (back < FAR) & (there > 0)).any():
            return chain
        first = int(np.where(usable, there + 2 * self._random.random(len(chain)), np.inf).argmin())
        walk = self.closed(chain.units[column], np.array([chain.at[first, column], stop]))
        places = np.tile(chain.at[first], (len(walk) - 1, 1))
        places[:, column] = walk[1:]
        way = np.concatenate([[first], len(chain) + np.arange(len(places)), [first]])
        weights = np.append(share, np.ones(len(places)))
        return _with_arcs(chain, np.vstack([chain.at, places]), way[:-1], way[1:], weights)

    def merged(self, chain: Chain, share: float) -> Chain:
        """Joins about this share of the states to a commoner one with the same places. That takes memory away."""
        order = np.argsort(-chain.law * self._random.lognormal(0, 0.5, len(chain)))
        joins, commonest = np.arange(len(chain)), dict[bytes, int]()
        for state in order.tolist():
            kept = commonest.setdefault(chain.at[state].tobytes(), state)
            joins[state] = kept if self._random.random() < share else state
        states, number = np.unique(joins, return_inverse=True)
        flow = chain.law[chain.tail] * chain.chance + 1e-300
        return Chain.of(chain.units, chain.at[states], number[chain.tail], number[chain.to], flow)

    def closed(self, unit: int, stops: Ints) -> Ints:
        """Joins the stops by shortest ways, and comes back. It leaves out those that have no way there and back."""
        squad, walk = self._beats.squad[unit], [int(stops[0])]
        distance, start = self._beats.distance[squad], self._beats.move_start[squad]
        for stop in [*stops[1:].tolist(), walk[0]]:
            if max(distance[stop, walk[0]], distance[walk[0], stop], distance[stop, walk[-1]]) < FAR:
                while True:
                    moves = self._beats.move[start[walk[-1]] : start[walk[-1] + 1]]
                    walk.append(int(self._random.choice(moves[distance[stop, moves] == distance[stop, moves].min()])))
                    if walk[-1] == stop:
                        break
        return np.array(walk[:-1], np.int32)

    def with_twins(self, chain: Chain, count: int) -> Chain:
        """Splits busy states in two, each of which is mostly reached in its own ways. That adds memory."""
        flow = chain.law[chain.tail] * chain.chance
        greatest = np.zeros(len(chain))
        np.maximum.at(greatest, chain.to, flow)
        mixed = 1.1 * chain.law - greatest + 1e-12
        split = self._random.choice(len(chain), min(count, len(chain)), replace=False, p=mixed / mixed.sum())
        twin = np.full(len(chain), -1)
        twin[split] = len(chain) + np.arange(len(split))
        copied = twin[chain.tail] >= 0
        tails, heads = np.append(chain.tail, twin[chain.tail[copied]]), np.append(chain.to, chain.to[copied])
        weights = np.append(chain.chance, chain.chance[copied]) * self._random.lognormal(0, 0.1, len(tails))
        parted = twin[heads] >= 0
        shares = np.where(parted, self._random.choice([0.1, 0.9], len(heads)), 0.0)
        return Chain.of(
            chain.units,
            np.vstack([chain.at, chain.at[split]]),
            np.append(tails, tails[parted]),
            np.append(heads, twin[heads[parted]]),
            np.append(weights * (1 - shares), (weights * shares)[parted]),
        )

    def _steps(self, units: Sequence[int], here: Ints, there: Ints) -> Bools:
        """Says for each pair of rows whether every unit can go from the one to the other in a round."""
        legal = np.ones((len(here), len(there)), np.bool_)
        for column, unit in enumerate(units):
            legal &= self._beats.distance[self._beats.squad[unit]][np.ix_(there[:, column], here[:, column])].T <= 1
        return legal


def _with_arcs(chain: Chain, at: Ints, tails: Indices, heads: Indices, weights: Floats) -> Chain:
    return Chain.of(
        chain.units, at, np.append(chain.tail, tails), np.append(chain.to, heads), np.append(chain.chance, weights)
    )


def pruned(chain: Chain, least_share: float, least_chance: float) -> Chain:
    """Cuts rare states and arcs, since he may wait for the rarest. Of what is left, it keeps a part that is closed.

    `least_share` is measured against a state's fair share of the time.
    """
    if (chain.at == chain.at[0]).all():
        return Chain.round_trip(chain.units, chain.at[:1])
    law = chain.law
    is_kept = (
        chain.chance >= np.minimum(least_chance, np.maximum.reduceat(chain.chance, chain.start[:-1])[chain.tail])
    ) & (law[chain.to] * len(chain) >= least_share)
    root = int(law.argmax())
    tails, heads = chain.tail[is_kept], chain.to[is_kept]
    inside = reached(len(chain), root, tails, heads) & reached(len(chain), root, heads, tails)
    is_kept &= inside[chain.tail] & inside[chain.to]
    if is_kept.all():
        return chain
    if not is_kept.any():
        return Chain.round_trip(chain.units, chain.at[root][None])
    number = np.cumsum(inside) - 1
    return Chain.of(
        chain.units, chain.at[inside], number[chain.tail[is_kept]], number[chain.to[is_kept]], chain.chance[is_kept]
    )


def reached(size: int, root: int, tails: Indices, heads: Indices) -> Bools:
    reached, count = np.arange(size) == root, 0
    while count < (count := int(reached.sum())):
        reached[heads[reached[tails]]] = True
    return np.asarray(reached)
