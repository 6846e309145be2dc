"""Unfolds a walk's graph by what it remembers, so that the gain of a step depends on nothing but the state.

A state is a position, and the raids under way that were met lately and could be met again before they are forgotten.
A meeting counts for the chance that those remembered were missed. With a memory as long as a raid that is exact; with
less, some prizes count twice. Histories that no prize can tell apart share a state.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from patrolc_backends.loops.kernels.tally import Sightings
from patrolc_game.ir import NOWHERE, Bools, Floats, Ints
from patrolc_game.jit.kernels import hot, inner, kernel, wide
from patrolc_game.work import CELL, DONE, LIMIT, STEP

Bytes = NDArray[np.uint8]
Items = NDArray[np.int64]
_NEVER = 255
CHANCE_STEP = 2.0**-38  # a remembered chance is rounded up to this, so that equal ones make equal states
_SLOT, _ROUNDS, _CHANCE = 46, 38, 2**38 - 1  # where an item keeps each
MOST_SLOTS = 2**17 - 1  # that an item can hold
# Room for each state, on average. Arrays take memory only as they fill.
_ITEMS_PER_STATE, _CLAIMS_PER_ARC = 48, 16


class WalkGraph(NamedTuple):
    """The positions of one unit, or of several together, with whatever their duties must remember."""

    arc_start: Ints
    head: Ints
    locations: Ints  # for each arc, where it meets the evader, padded with NOWHERE
    vertices: Ints  # position, unit
    move: Ints  # for each arc of a single unit, its number in the beat


class Slots(NamedTuple):
    """A slot is a prize in one round of its raid. A prize's slots lie side by side."""

    of_sighting: Ints
    later: Ints  # how many slots of the same prize follow
    sighting_start: Ints
    location: Ints  # of the sightings, slot by slot

    @staticmethod
    def of(sightings: Sightings) -> "Slots":
        first, last = np.full(len(sightings.value), sightings.rounds), np.zeros(len(sightings.value), np.int64)
        np.minimum.at(first, sightings.prize, sightings.round)
        np.maximum.at(last, sightings.prize, sightings.round)
        sizes = np.maximum(0, last - first + 1)
        ends = np.cumsum(sizes)
        slot = (ends - sizes - first)[sightings.prize] + sightings.round
        later = np.repeat(ends, sizes) - 1 - np.arange(sizes.sum())
        order = np.argsort(slot, kind="stable")
        start = np.searchsorted(slot[order], np.arange(len(later) + 1))
        return Slots(*(np.array(array, np.int32) for array in (slot, later, start, sightings.location[order])))


class StateGraph(NamedTuple):
    position: Ints  # of each state; there are none if they did not fit
    arc_start: Ints
    head: Ints
    source: Ints  # for each arc, the list of claims that it makes; empty if each has its own
    claim_start: Ints
    claim: Ints  # prizes
    share: Floats  # of each claim; empty if all are whole


class _States(NamedTuple):
    """An item packs a slot for the coming round, how long it is still remembered, and the chance that he was missed."""

    position: Ints
    item_start: Ints
    item: Items
    table: Ints  # open hashing; holds a state's number plus 1
    size: Ints


@kernel
def unfold(
    graph: WalkGraph, sightings: Sightings, slots: Slots, memory: int, room: int, stop: Bools, meter: Floats
) -> StateGraph:
    """`room` is the most arcs."""
    positions, slot_count = len(graph.arc_start) - 1, len(slots.later)
    most_states = max(positions, room * positions // max(1, len(graph.head))) + 1
    states = _empty_states(most_states, slot_count)
    chosen = np.zeros(slot_count + 1, np.int64)
    for position in range(positions):
        _state_for(states, position, wide(0), chosen)
    soonest = _soonest(graph, slots, len(sightings.start))
    meter[DONE] += STEP / 2 * slot_count * len(graph.head) + CELL * len(states.table)
    arc_start, head = np.empty(most_states + 1, np.int32), np.empty(room, np.int32)
    most_claims, is_certain = 2 * len(sightings.prize) * graph.locations.shape[1], len(sightings.chance) == 0
    claim_start, claim = np.empty(room + 1, np.int32), np.empty(room * _CLAIMS_PER_ARC + most_claims, np.int32)
    share = np.empty(0 if is_certain else len(claim))
    remembered, met = np.full(slot_count, -1, np.int32), np.full(slot_count, -1, np.int32)
    before, missed, touched = np.empty(slot_count), np.empty(slot_count), np.empty(slot_count, np.int32)
    prizes = len(sightings.value)
    listed = np.full(2 * prizes, -1, np.int64)  # each prize's latest claim
    state = arcs = claims = wide(0)
    arc_start[0] = claim_start[0] = 0
    while state < states.size[0]:
        items = states.item[states.item_start[state] : states.item_start[state + 1]]
        for item in items:
            remembered[item >> _SLOT], before[item >> _SLOT] = state, (item & _CHANCE) * CHANCE_STEP
        for arc in range(graph.arc_start[states.position[state]], graph.arc_start[states.position[state] + 1]):
            first = end = wide(states.item_start[states.size[0]])
            is_full = arcs == room or states.size[0] == most_states or first + slot_count > len(states.item)
            if is_full or claims + most_claims > len(claim) or stop[0] or meter[DONE] > meter[LIMIT]:
                return StateGraph(head[:0], head[:0], head[:0], head[:0], head[:0], head[:0], share[:0])
            to, count = graph.head[arc], 0
            for location in graph.locations[arc]:
                if location == NOWHERE:
                    continue
                for sighting in range(sightings.start[location], sightings.start[location + 1]):
                    slot, chance = slots.of_sighting[sighting], 1.0 if is_certain else sightings.chance[sighting]
                    if met[slot] != arcs:
                        met[slot], missed[slot] = arcs, before[slot] if remembered[slot] == state else 1.0
                        touched[count], count = slot, count + 1
                    prize, left = wide(sightings.prize[sighting]), missed[slot] * (1 - chance)
                    claims = _claim(claim, share, listed, claim_start[arcs], claims, prize, missed[slot] * chance)
                    beyond = min(missed[slot], sightings.knee) - min(left, sightings.knee)
                    claims = _claim(claim, share, listed, claim_start[arcs], claims, prizes + prize, beyond)
                    missed[slot] = left
            for slot in touched[:count]:
                steps = min(_CHANCE, int(np.ceil(missed[slot] / CHANCE_STEP)))
                end = _remember(states, end, wide(slot), min(memory, wide(slots.later[slot])), steps, soonest, to)
            for item in items:
                if met[item >> _SLOT] != arcs:
                    rounds = ((item >> _ROUNDS) & 255) - 1
                    end = _remember(states, end, item >> _SLOT, rounds, item & _CHANCE, soonest, to)
            head[arcs], claim_start[arcs + 1] = _state_for(states, to, end - first, chosen), claims
            meter[DONE] += STEP * (28 + 3 * count + 3 * len(items))
            arcs += 1
        state += 1
        arc_start[state] = arcs
    arc_lists = (head[:arcs], head[:0], claim_start[: arcs + 1], claim[:claims], share[:claims])
    return StateGraph(states.position[:state], arc_start[: state + 1], *arc_lists)


@hot
def _claim(claim: Ints, share: Floats, listed: Items, first: int, end: int, prize: int, part: float) -> int:
    """Adds to an arc's claims, which run from `first` to `end`, and returns their new end."""
    if part <= 0:
        return end
    if len(share) and listed[prize] >= first:
        share[listed[prize]] += part
        return end
    claim[end], listed[prize] = prize, end
    if len(share):
        share[end] = part
    return end + 1


@inner
def _empty_states(most: int, slots: int) -> _States:
    buckets = 1
    while buckets < 2 * most:
        buckets *= 2
    item_start, items = np.empty(most + 1, np.int32), np.empty(most * _ITEMS_PER_STATE + slots, np.int64)
    item_start[0] = 0
    return _States(np.empty(most, np.int32), item_start, items, np.zeros(buckets, np.int32), np.zeros(1, np.int32))


@hot
def _remember(states: _States, end: int, slot: int, rounds: int, steps: int, soonest: Bytes, position: int) -> int:
    if rounds > 0 and soonest[slot + 1, position] < rounds:
        states.item[end] = ((slot + 1) << _SLOT) | (rounds << _ROUNDS) | steps
        return end + 1
    return end


@hot
def _state_for(states: _States, position: int, count: int, chosen: Items) -> int:
    """The state with this position and the `count` items just written, which is added if it is new."""
    size = wide(states.size[0])
    items = states.item[states.item_start[size] : states.item_start[size] + count]
    key = _scrambled(-1 - position)
    for item in items:
        key += _scrambled(item)  # a sum, because the items come in any order
        chosen[item >> _SLOT] = item
    bucket = int(np.int64(key >> np.uint64(20))) & (len(states.table) - 1)
    while states.table[bucket] and not _is_chosen(states, states.table[bucket] - 1, position, count, chosen):
        bucket = (bucket + 1) & (len(states.table) - 1)
    for item in items:
        chosen[item >> _SLOT] = 0
    if not states.table[bucket]:
        states.position[size], states.item_start[size + 1] = position, states.item_start[size] + count
        states.table[bucket] = states.size[0] = size + 1
    return int(states.table[bucket] - 1)


@hot
def _is_chosen(states: _States, state: int, position: int, count: int, chosen: Items) -> bool:
    same = states.position[state] == position and states.item_start[state + 1] - states.item_start[state] == count
    for at in range(states.item_start[state], states.item_start[state] + count * same):
        same &= chosen[states.item[at] >> _SLOT] == states.item[at]
    return bool(same)


@hot
def _scrambled(number: int) -> np.uint64:
    mixed = np.uint64(np.int64(number ^ (number >> 30))) * np.uint64(0x9E3779B97F4A7C15)
    return (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)


@inner
def _soonest(graph: WalkGraph, slots: Slots, locations: int) -> Bytes:
    """By slot and position: after how many more rounds the prize can first be met."""
    soonest = np.empty((len(slots.later) + 1, len(graph.arc_start) - 1), np.uint8)
    marked = np.full(locations, -1, np.int32)  # the spare last entry answers for NOWHERE
    for slot in range(len(slots.later) - 1, -1, -1):
        for location in slots.location[slots.sighting_start[slot] : slots.sighting_start[slot + 1]]:
            marked[location] = slot
        for position in range(soonest.shape[1]):
            least = _NEVER
            for arc in range(graph.arc_start[position], graph.arc_start[position + 1]):
                if slots.later[slot]:
                    least = min(least, wide(soonest[slot + 1, graph.head[arc]]) + 1)
                for column in range(graph.locations.shape[1]):
                    least = 0 if marked[graph.locations[arc, column]] == slot else least
            soonest[slot, position] = least
    return soonest
