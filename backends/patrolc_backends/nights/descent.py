"""The slope of a team's loss in the chances of its moves, sixteen raids at a time, and a step of Adam down it.

A watcher takes a chain's worst state. That is smoothed to a power mean over the states, weighed by how likely each is,
with a power of 2 ** `squarings`. The plain mean is what a blind evader gets. Each unit has its own chain, so the means
multiply.
"""

from typing import NamedTuple

import numpy as np

from patrolc_game.ir import NOWHERE, Floats, Ints
from patrolc_game.jit.kernels import hot, kernel, wide
from patrolc_game.jit.lanes import LANES, Lanes, Singles, larger, load, spread, store, times, times_plus, total
from patrolc_game.night import Sights

# Arithmetic on numbers that are too small for single precision is very slow, so products are held above these.
_LEAST_MISS, _LEAST_POWER, _LEAST_SLOPE, _LEAST_LAW = 1e-9, 1e-9, 1e-20, 1e-9
_WIDEST_LOGITS = 12.0
_MOMENTUM, _SCALE_MEMORY = 0.8, 0.98


class Net(NamedTuple):
    """A team's chains, one after another."""

    first: Ints  # chain, round + 1: its first state
    spots: Floats  # of each chain's unit
    here: Ints  # of each state: the unit's location plus 1, or 0 if it is not on site
    passed: Ints  # likewise
    start: Ints
    to: Ints
    logit: Singles
    chance: Singles
    law: Floats
    slope: Singles  # by arc, in its chance
    law_slope: Floats
    moments: Singles  # Adam's two, by arc


class Table(NamedTuple):
    """One kind's raids, by the round in which he comes."""

    location: Ints  # round, slot, step
    length: Ints
    weight: Singles  # the slope of the loss in each one's chance of a miss; at most about 1
    miss: Singles  # what is found of that chance
    steps_per_round: int
    squarings: int


class Scratch(NamedTuple):
    """Rows of lanes."""

    seen: Singles  # round of the raid, location + 1
    values: Singles  # chain, round of the raid + 1, state
    slopes: Singles  # two rounds of states
    powers: Singles  # chain, state
    means: Singles  # for each chain the mean, the greatest entry and the sum of powers; and two more to work in
    locations: int
    width: int


@kernel
def add_slopes(net: Net, sights: Sights, table: Table, scratch: Scratch) -> None:
    chains, means = len(net.first), scratch.means
    for comes in range(1, len(table.length)):
        for slot in range(0, table.length.shape[1], LANES):
            length, heaviest = 0, 0.0
            for lane in range(LANES):
                length = max(length, table.length[comes, slot + lane])
                heaviest = max(heaviest, table.weight[comes, slot + lane])
            if not length:
                continue
            _mark(sights, table, scratch, comes, slot, 1.0)
            for chain in range(chains):
                _walk_back(net, scratch, chain, comes, length, table.steps_per_round == 2)
                _power_mean(net, scratch, chain, comes, table.squarings)
            for lane in range(LANES):
                table.miss[comes, slot + lane] = 1.0
                for chain in range(chains):
                    table.miss[comes, slot + lane] *= means[3 * chain, lane]
            for chain in range(chains if heaviest > 0.0 else 0):
                for lane in range(LANES):
                    slope = (
                        table.weight[comes, slot + lane] * table.miss[comes, slot + lane] / means[3 * chain + 2, lane]
                    )
                    means[3 * chains, lane] = slope / means[3 * chain + 1, lane]
                _walk_on(net, scratch, chain, comes, length, table)
            _mark(sights, table, scratch, comes, slot, 0.0)


@hot
def _mark(sights: Sights, table: Table, scratch: Scratch, comes: int, slot: int, factor: float) -> None:
    """Writes, or with a factor of 0 wipes, the chance with which each location sees each raid."""
    for lane in range(LANES):
        for step in range(table.length[comes, slot + lane] * table.steps_per_round):
            location, later = table.location[comes, slot + lane, step], step // table.steps_per_round
            if location != NOWHERE:
                for sight in range(sights.start[location], sights.start[location + 1]):
                    if sights.first[sight] <= comes + later <= sights.last[sight]:
                        scratch.seen[later * scratch.locations + sights.source[sight] + 1, lane] = (
                            factor * sights.chance[sight]
                        )


@hot
def _missed(net: Net, scratch: Scratch, chain: int, later: int, state: int, is_passing: bool) -> Lanes:
    one, against, row = spread(1.0), spread(-net.spots[chain]), later * scratch.locations
    miss = times_plus(load(scratch.seen, row + net.here[state]), against, one)
    if is_passing:
        miss = times(miss, times_plus(load(scratch.seen, row + net.passed[state]), against, one))
    return miss


@hot
def _row(net: Net, scratch: Scratch, chain: int, comes: int, later: int) -> int:
    """Gives what to add to a state of round `comes + later` for its row of the values."""
    rounds = len(scratch.values) // (len(net.first) * scratch.width)
    return (chain * rounds + later + 1) * scratch.width - wide(net.first[chain, comes + later + 1])


@hot
def _walk_back(net: Net, scratch: Scratch, chain: int, comes: int, length: int, is_passing: bool) -> None:
    values, least = scratch.values, spread(_LEAST_MISS)
    for later in range(length - 1, -2, -1):
        row, next_row = _row(net, scratch, chain, comes, later), _row(net, scratch, chain, comes, later + 1)
        for state in range(net.first[chain, comes + later + 1], net.first[chain, comes + later + 2]):
            value = spread(1.0)
            if later < length - 1:
                value = spread(0.0)
                for arc in range(net.start[state], net.start[state + 1]):
                    value = times_plus(load(values, next_row + net.to[arc]), spread(net.chance[arc]), value)
            if later >= 0:
                value = times(value, _missed(net, scratch, chain, later, state, is_passing))
            store(values, row + state, larger(value, least))


@hot
def _power_mean(net: Net, scratch: Scratch, chain: int, comes: int, squarings: int) -> None:
    """Leaves in `powers` each state's share of the greatest entry, to the power less 1."""
    first, end, means = wide(net.first[chain, comes]), wide(net.first[chain, comes + 1]), scratch.means
    row, most, least = _row(net, scratch, chain, comes, -1), spread(_LEAST_MISS), spread(_LEAST_POWER)
    for state in range(first, end):
        most = larger(most, load(scratch.values, row + state))
    store(means, 3 * chain + 1, most)
    for lane in range(LANES):
        means[3 * chain, lane] = 1.0 / means[3 * chain + 1, lane]
    inverse, whole = load(means, 3 * chain), spread(0.0)
    for state in range(first, end):
        share = square = times(load(scratch.values, row + state), inverse)
        power = spread(1.0)
        for _ in range(squarings):
            power, square = larger(times(power, square), least), larger(times(square, square), least)
        store(scratch.powers, chain * scratch.width + state - first, power)
        whole = times_plus(times(power, share), spread(max(net.law[state], _LEAST_LAW)), whole)
    store(means, 3 * chain + 2, whole)
    for lane in range(LANES):
        root = means[3 * chain + 2, lane]
        for _ in range(squarings):
            root = np.sqrt(root)
        means[3 * chain, lane] = means[3 * chain + 1, lane] * root


@hot
def _walk_on(net: Net, scratch: Scratch, chain: int, comes: int, length: int, table: Table) -> None:
    slopes, values, least = scratch.slopes, scratch.values, spread(_LEAST_SLOPE)
    first, row = wide(net.first[chain, comes]), _row(net, scratch, chain, comes, -1)
    outer = larger(load(scratch.means, 3 * len(net.first)), spread(_LEAST_POWER))
    for state in range(first, net.first[chain, comes + 1]):
        own = times(outer, load(scratch.powers, chain * scratch.width + state - first))
        net.law_slope[state] += total(times(own, load(values, row + state))) / (1 << table.squarings)
        store(slopes, state - first, larger(times(own, spread(max(net.law[state], _LEAST_LAW))), least))
    for later in range(length):
        before, first, end = (
            net.first[chain, comes + later],
            net.first[chain, comes + later + 1],
            net.first[chain, comes + later + 2],
        )
        old, new = later % 2 * scratch.width - before, (1 - later % 2) * scratch.width - first
        row = _row(net, scratch, chain, comes, later)
        for state in range(first, end):
            store(slopes, new + state, spread(0.0))
        for state in range(before, first):
            own = load(slopes, old + state)
            for arc in range(net.start[state], net.start[state + 1]):
                to = net.to[arc]
                net.slope[arc] += total(times(own, load(values, row + to)))
                store(slopes, new + to, times_plus(own, spread(net.chance[arc]), load(slopes, new + to)))
        for state in range(first, end):
            missed = _missed(net, scratch, chain, later, state, table.steps_per_round == 2)
            store(slopes, new + state, larger(times(load(slopes, new + state), missed), least))


@kernel
def step_down(net: Net, rate: float, effort: float, evening: float, steps: int) -> None:
    """Uses up the slopes, after so many earlier `steps`. `effort` is what a unit's move costs."""
    ahead, chance = net.law_slope, net.chance
    size = rate * np.sqrt(1.0 - _SCALE_MEMORY ** (steps + 1)) / (1.0 - _MOMENTUM ** (steps + 1))
    for state in range(len(net.law) - 1, -1, -1):
        low, high, mean, onward = wide(net.start[state]), wide(net.start[state + 1]), 0.0, 0.0
        for arc in range(low, high):
            own = ahead[net.to[arc]] + (effort if net.here[net.to[arc]] != net.here[state] else 0.0)
            onward += chance[arc] * own
            # What all the arcs have in common would drown their differences in single precision.
            net.slope[arc] += net.law[state] * (own - ahead[net.to[low]])
            mean += chance[arc] * net.slope[arc]
        ahead[state] += onward
        most, whole = -np.inf, 0.0
        for arc in range(low, high if high - low > 1 else low):
            slope = chance[arc] * (net.slope[arc] - mean)
            first = _MOMENTUM * net.moments[arc, 0] + (1.0 - _MOMENTUM) * slope
            second = np.sqrt(_SCALE_MEMORY * net.moments[arc, 1] ** 2.0 + (1.0 - _SCALE_MEMORY) * slope * slope) + 1e-18
            net.moments[arc, 0], net.moments[arc, 1] = first + 1e-30, second
            net.logit[arc] -= size * first / second + rate * evening * net.logit[arc]
            most = max(most, net.logit[arc])
        for arc in range(low, high if high - low > 1 else low):
            net.logit[arc] = max(net.logit[arc] - most, -_WIDEST_LOGITS)
            chance[arc] = np.exp(net.logit[arc])
            whole += chance[arc]
        for arc in range(low, high):
            chance[arc], net.slope[arc] = chance[arc] / whole if whole else 1.0, 0.0
    for state in range(len(net.law)):
        net.law[state] = ahead[state] = 0.0
    for chain in range(len(net.first)):
        net.law[net.first[chain, 0]] = 1.0
    for state in range(len(net.law)):
        for arc in range(net.start[state], net.start[state + 1]):
            net.law[net.to[arc]] += max(net.law[state], 1e-30) * chance[arc]
