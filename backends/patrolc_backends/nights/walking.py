"""One unit's best walk through its ways, where each raid is a prize that pays once."""

from typing import NamedTuple

import numpy as np

from patrolc_backends.nights.raids import Hits
from patrolc_backends.nights.ways import Gait, Ways
from patrolc_game.ir import NOWHERE, Floats, Ints
from patrolc_game.jit.kernels import hot, kernel, wide
from patrolc_game.jit.lanes import LANES, Singles, load, spread, store, times, times_plus, total

_NEGLIGIBLE = 2e-3  # of the best prize of its round, or of the mean of those


class Prizes(NamedTuple):
    hits: Hits
    value: Floats  # of each raid
    spots: float
    effort: float  # what a step costs


@kernel
def miss_raids(hits: Hits, gait: Gait, spots: float, walk: Ints, miss: Singles) -> int:
    """Fills in each raid's chance of passing the unit, and counts its steps."""
    steps = 0
    for raid in range(len(miss)):
        miss[raid] = 1.0
    for now in range(gait.first, gait.last + 1):
        steps += gait.vertex[walk[now]] != gait.vertex[walk[now - 1]]
        for location in (gait.vertex[walk[now]], gait.passed[walk[now]]):
            for hit in met(hits, now, location):
                miss[hits.raid[hit]] *= 1.0 - spots * hits.chance[hit]
    return steps


@hot
def met(hits: Hits, now: int, location: int) -> range:
    cell = now * hits.locations + max(location, 0)
    return range(hits.start[cell], hits.start[cell + (location != NOWHERE)])


@kernel
def best_walk(ways: Ways, gait: Gait, prizes: Prizes, walk: Ints) -> None:
    """Keeps one walk to each node, with what is left of each prize after it. That is nearly always the best."""
    hits, width, most_met = prizes.hits, 1, 0
    for now in range(len(walk)):
        width = max(width, ways.first[now + 2] - ways.first[now + 1])
        most_met = max(most_met, hits.start[(now + 1) * hits.locations] - hits.start[now * hits.locations])
    slot = np.full(len(prizes.value), NOWHERE, np.int32)
    size = (_give_slots(hits, prizes.value, slot, np.zeros(len(slot), np.int32)) + LANES - 1) // LANES
    left = np.zeros((2 * width * size, LANES), np.float32)
    # A row of `seen` has the unit's chance of catching each raid from one location. Row 0 sees none.
    seen = np.zeros(((min(most_met, hits.locations) + 1) * size, LANES), np.float32)
    row, gain = np.zeros(hits.locations + 1, np.int32), np.full(len(ways.state), -np.inf)
    parent, gain[0] = np.zeros(len(ways.state), np.int32), 0.0
    for now in range(len(walk)):
        before, first, end = wide(ways.first[now]), wide(ways.first[now + 1]), wide(ways.first[now + 2])
        old, new = (now % 2 * width - before) * size, ((1 - now % 2) * width - first) * size
        _look(prizes, slot, now, gait.first <= now <= gait.last, size, seen, row)
        for raid in range(now * hits.per_round, (now + 1) * hits.per_round):
            if slot[raid] != NOWHERE:
                for node in range(before, first):
                    left[old + node * size + slot[raid] // LANES, slot[raid] % LANES] = prizes.value[raid]
        for node in range(before, first):
            own, here = old + node * size, gait.vertex[ways.state[node]]
            for arc in range(ways.start[node], ways.start[node + 1]):
                to = wide(ways.to[arc])
                there, caught = gait.vertex[ways.state[to]], spread(0.0)
                for met_row in (row[there], row[gait.passed[ways.state[to]]]):
                    for at in range(size if met_row else 0):
                        caught = times_plus(load(left, own + at), load(seen, met_row + at), caught)
                worth = gain[node] + total(caught) - (prizes.effort if there != here else 0.0)
                if worth > gain[to]:
                    gain[to], parent[to] = worth, node
        for node in range(first, end):
            own, source, less = new + node * size, old + parent[node] * size, spread(-1.0)
            there, passed = row[gait.vertex[ways.state[node]]], row[gait.passed[ways.state[node]]]
            for at in range(size):
                prize = load(left, source + at)
                prize = times_plus(times(prize, less), load(seen, there + at), prize)
                if passed:
                    prize = times_plus(times(prize, less), load(seen, passed + at), prize)
                store(left, own + at, prize)
    trace(ways, gain, parent, walk)


@hot
def _look(prizes: Prizes, slot: Ints, now: int, is_on_site: bool, size: int, seen: Singles, row: Ints) -> None:
    """Gives a row of `seen` to each location from which a prize can be won in this round."""
    hits, last = prizes.hits, 0
    for location in range(hits.locations):
        row[location] = 0
        for hit in met(hits, now, location if is_on_site else NOWHERE):
            own = slot[hits.raid[hit]]
            if own != NOWHERE:
                if not row[location]:
                    row[location] = last = last + size
                    for at in range(size):
                        store(seen, last + at, spread(0.0))
                seen[last + own // LANES, own % LANES] = prizes.spots * hits.chance[hit]


@hot
def trace(ways: Ways, gain: Floats, parent: Ints, walk: Ints) -> None:
    """Follows the parents from the best node of the last round."""
    node = wide(ways.first[-2])
    for other in range(ways.first[-2], ways.first[-1]):
        node = other if gain[other] > gain[node] else node
    for now in range(len(walk) - 1, -1, -1):
        walk[now], node = ways.state[node], wide(parent[node])


@hot
def _give_slots(hits: Hits, value: Floats, slot: Ints, taken_until: Ints) -> int:
    """Raids that are never under way together share a slot. Counts the slots."""
    rounds, mean, count = len(value) // hits.per_round, 0.0, 0
    for raid in range(len(value)):
        mean += value[raid] / rounds
    for now in range(rounds):
        best, free = 0.0, 0
        for raid in range(now * hits.per_round, (now + 1) * hits.per_round):
            best = max(best, value[raid])
        for raid in range(now * hits.per_round, (now + 1) * hits.per_round):
            if value[raid] > _NEGLIGIBLE * min(best, mean):
                while free < count and taken_until[free] > now:
                    free += 1
                slot[raid], taken_until[free], count = free, now + hits.length[raid], max(count, free + 1)
    return count
