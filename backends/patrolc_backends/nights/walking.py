"""One unit's best walk through its ways, where each raid is a prize that pays once."""

from typing import NamedTuple

import numpy as np

from patrolc_backends.nights.raids import Hits
from patrolc_backends.nights.ways import Gait, Ways
from patrolc_game.ir import NOWHERE, Floats, Ints
from patrolc_game.jit.kernels import hot, kernel, wide
from patrolc_game.jit.lanes import Singles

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
    hits, width = prizes.hits, 0
    for layer in range(len(ways.first) - 1):
        width = max(width, ways.first[layer + 1] - ways.first[layer])
    slot = np.full(len(prizes.value), NOWHERE, np.int32)
    slots = _give_slots(hits, prizes.value, slot, np.zeros(len(prizes.value), np.int32))
    left, gain = np.zeros((2, width, slots), np.float32), np.full(len(ways.state), -np.inf)
    parent, gain[0] = np.zeros(len(ways.state), np.int32), 0.0
    for now in range(len(walk)):
        before, first, end = wide(ways.first[now]), wide(ways.first[now + 1]), wide(ways.first[now + 2])
        old, new, is_on_site = left[now % 2], left[1 - now % 2], gait.first <= now <= gait.last
        for raid in range(now * hits.per_round, (now + 1) * hits.per_round):
            if slot[raid] != NOWHERE:
                for node in range(first - before):
                    old[node, slot[raid]] = prizes.value[raid]
        for node in range(before, first):
            own, here = old[node - before], gait.vertex[ways.state[node]]
            for arc in range(ways.start[node], ways.start[node + 1]):
                to, total = wide(ways.to[arc]), gain[node]
                if is_on_site:
                    there, caught = gait.vertex[ways.state[to]], 0.0
                    for location in (there, gait.passed[ways.state[to]]):
                        for hit in met(hits, now, location):
                            caught += own[slot[hits.raid[hit]]] * hits.chance[hit]
                    total += prizes.spots * caught - (prizes.effort if there != here else 0.0)
                if total > gain[to]:
                    gain[to], parent[to] = total, node
        for node in range(first, end):
            own, source = new[node - first], old[parent[node] - before]
            for at in range(slots):
                own[at] = source[at]
            if is_on_site:
                for location in (gait.vertex[ways.state[node]], gait.passed[ways.state[node]]):
                    for hit in met(hits, now, location):
                        own[slot[hits.raid[hit]]] *= 1.0 - prizes.spots * hits.chance[hit]
    trace(ways, gain, parent, walk)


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
    """Raids that are never under way together share a slot. The last, which NOWHERE names, stays empty."""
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
    return count + 1
