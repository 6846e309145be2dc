"""Gradient descent on the chances of a team's chains, against known raids. It proves nothing.

It lowers a soft maximum over the raids and, for a watcher, over the states, each weighed by the long-run law. That
is a product over the chains, so each is stepped alone. Sixteen raids go through the chains at once, as a *bundle*.
"""

import math
from typing import NamedTuple

import numpy as np

from patrolc_game.ir import NOWHERE, Bools, Floats, Ints, Misses
from patrolc_game.jit.kernels import hot, kernel, reordered, wide
from patrolc_game.jit.lanes import LANES, Singles, larger, load, spread, store, times, times_plus, total

_TINY = 1e-12  # keeps products of chances clear of the slow subnormal numbers
_LEAST_CHANCE = 1e-6  # of an arc, so that it can come back
_IDLE = 1e-5  # a bundle with less of the soft maximum than this gives no slope
_MOMENTUM, _MEMORY = 0.9, 0.99  # Adam's two rates
BITS = 15  # of a whole power, which so is at most 32,767
_SWEEPS = 2  # for the law and the bias in each step; both start from the last step's


class Net(NamedTuple):
    """A team's chains, with their states and arcs numbered on from one to the next."""

    first: Ints  # each chain's first state, and the end
    start: Ints
    to: Ints
    chance: Singles
    position: Ints  # of each state: states with the same places share one
    move: Ints  # of each arc, likewise; empty without `catch passing`
    law: Floats
    bias: Floats


class Bundles(NamedTuple):
    start: Ints  # each one's first round, and the end; a shorter raid is padded with rounds in which nobody sees him
    unseen: Singles  # by round and position
    unpassed: Singles  # by round and move
    is_met: Bools  # bundle, chain
    kind: Ints  # by raid; NOWHERE for a spare lane
    watches: Bools
    slope: Floats  # a raid's threat is `slope * log(miss) + offset`
    offset: Floats


class Kinds(NamedTuple):
    weight: Floats
    least: Floats  # the threat that is left to him whatever the plan


class Work(NamedTuple):
    ahead: Singles  # by round and state: the chance of a miss from there on
    missed: Singles  # by bundle and state: the same from the moment before he comes
    powered: Singles
    rows: Singles  # two for each state
    slopes: Singles  # by arc
    small: Singles  # the bits of each lane's power, and a few rows to pass numbers in


@kernel
def fill_unseen(misses: Misses, shared: Ints, owner: Ints, locations: Ints, bundles: Bundles, table: Singles) -> None:
    """`shared` has each state's position or each arc's move, `owner` its chain, and `locations` a row for each raid."""
    size = len(table) // bundles.start[-1]
    for raid in range(len(locations)):
        bundle, lane = divmod(raid, LANES)
        for now in range(bundles.start[bundle + 1] - bundles.start[bundle]):
            location = locations[raid, now]
            if location != NOWHERE:
                for at in range(misses.start[location], misses.start[location + 1]):
                    table[(bundles.start[bundle] + now) * size + shared[misses.which[at]], lane] = misses.chance[at]
                    bundles.is_met[bundle, owner[misses.which[at]]] = True


@kernel
def descend(
    net: Net, bundles: Bundles, kinds: Kinds, work: Work, schedule: Floats, threat: Floats, stop: Bools
) -> None:
    """Takes a step for each row of `schedule`, a sharpness and a rate. It leaves each raid's last `threat`."""
    chains, arcs, count = len(net.first) - 1, len(net.to), len(bundles.start) - 1
    most, sums = np.ones((count, chains, LANES)), np.ones((count, chains, LANES))
    powers, pressure, top = np.ones(count * LANES), np.zeros(count * LANES), np.zeros((2, len(kinds.weight)))
    gain, spare = np.zeros(len(net.law)), np.zeros(len(net.law))
    slope, mean, square = np.zeros(arcs, np.float32), np.zeros(arcs, np.float32), np.zeros(arcs, np.float32)
    for step in range(len(schedule)):
        if stop[0]:
            return
        sharpness = schedule[step, 0]
        for bundle in range(count):
            _set_powers(bundles, work, bundle, sharpness, powers)
            for lane in range(LANES):
                threat[bundle * LANES + lane] = bundles.offset[bundle * LANES + lane]
            for chain in range(chains):
                if bundles.is_met[bundle, chain]:
                    _backwards(net, bundles, work, bundle, chain)
                    _soften(net, work, bundle, chain, powers, most[bundle, chain], sums[bundle, chain])
                    for lane in range(LANES):
                        raid = bundle * LANES + lane
                        soft = math.log(most[bundle, chain, lane]) + math.log(sums[bundle, chain, lane]) / powers[raid]
                        threat[raid] += bundles.slope[raid] * soft
        _press(bundles, kinds, sharpness, threat, top, pressure)
        for state in range(len(gain)):
            gain[state] = 0.0
        for bundle in range(count):
            weight = 0.0
            for lane in range(LANES):
                weight += pressure[bundle * LANES + lane]
            for chain in range(chains):
                if weight > _IDLE and bundles.is_met[bundle, chain]:
                    _seed(net, work, bundle, chain, powers, pressure, most[bundle, chain], sums[bundle, chain], gain)
                    _forwards(net, bundles, work, bundle, chain)
        for chain in range(chains):
            _follow_law(net, chain, gain, spare)
        _slopes(net, work, slope)
        _adam(net.chance, slope, mean, square, schedule[step, 1], step + 1)
        _rescale(net)


@hot
def _set_powers(bundles: Bundles, work: Work, bundle: int, sharpness: float, powers: Floats) -> None:
    """A watcher's soft maximum over states is a mean of a whole power, which repeated squaring gives."""
    for lane in range(LANES):
        raid = bundle * LANES + lane
        power = min(max(1, int(sharpness * bundles.slope[raid])), 2**BITS) if bundles.watches[raid] else 1
        powers[raid] = power
        for bit in range(BITS):
            work.small[bit, lane] = 1 - ((power - 1) >> bit & 1)


@hot
def _backwards(net: Net, bundles: Bundles, work: Work, bundle: int, chain: int) -> None:
    first, end, states = wide(net.first[chain]), wide(net.first[chain + 1]), len(net.law)
    positions, moves = len(bundles.unseen) // bundles.start[-1], len(bundles.unpassed) // bundles.start[-1]
    own = bundle * states
    for state in range(first, end):
        store(work.missed, own + state, spread(1.0))
    for now in range(wide(bundles.start[bundle + 1]) - 1, wide(bundles.start[bundle]) - 1, -1):
        row = now * states
        for state in range(first, end):
            unseen = load(bundles.unseen, now * positions + net.position[state])
            store(work.ahead, row + state, times(unseen, load(work.missed, own + state)))
        for state in range(first, end):
            missed = spread(_TINY)
            for arc in range(np.uint32(net.start[state]), np.uint32(net.start[state + 1])):
                chance = spread(net.chance[arc])
                if moves:
                    chance = times(chance, load(bundles.unpassed, now * moves + net.move[arc]))
                missed = times_plus(chance, load(work.ahead, row + net.to[arc]), missed)
            store(work.missed, own + state, missed)


@hot
def _soften(net: Net, work: Work, bundle: int, chain: int, powers: Floats, most: Floats, sums: Floats) -> None:
    """Finds each lane's greatest miss, and the mean power of the misses as shares of that."""
    first, end, own = wide(net.first[chain]), wide(net.first[chain + 1]), bundle * len(net.law)
    greatest, highest = spread(_TINY), 1.0
    for state in range(first, end):
        greatest = larger(greatest, load(work.missed, own + state))
    store(work.small, BITS, greatest)
    for lane in range(LANES):
        most[lane], highest = work.small[BITS, lane], max(highest, powers[bundle * LANES + lane])
        work.small[BITS, lane] = 1.0 / most[lane]
    scale, mean, tiny, bits = load(work.small, BITS), spread(0.0), spread(_TINY), 0
    while (int(highest) - 1) >> bits:
        bits += 1
    for state in range(first, end):
        squared = share = times(load(work.missed, own + state), scale)
        powered = spread(1.0)
        for bit in range(bits):
            powered = larger(times(powered, larger(squared, load(work.small, bit))), tiny)
            squared = larger(times(squared, squared), tiny)
        store(work.missed, own + state, share)
        store(work.powered, own + state, powered)
        mean = times_plus(times(powered, share), spread(net.law[state]), mean)
    store(work.small, BITS, mean)
    for lane in range(LANES):
        sums[lane] = max(work.small[BITS, lane], _TINY)


@hot
def _press(bundles: Bundles, kinds: Kinds, sharpness: float, threat: Floats, top: Floats, pressure: Floats) -> None:
    """Finds how much the objective rises with the logarithm of each raid's miss. The raids' add up to 1."""
    for kind in range(len(kinds.least)):
        top[0, kind] = kinds.least[kind]
    for raid in range(len(threat)):
        if bundles.kind[raid] != NOWHERE:
            top[0, bundles.kind[raid]] = max(top[0, bundles.kind[raid]], threat[raid])
    for kind in range(len(kinds.least)):
        top[1, kind] = math.exp(sharpness * (kinds.least[kind] - top[0, kind]))
    for raid in range(len(threat)):
        kind, pressure[raid] = bundles.kind[raid], 0.0
        if kind != NOWHERE:
            pressure[raid] = math.exp(max(-50.0, sharpness * (threat[raid] - top[0, kind])))
            top[1, kind] += pressure[raid]
    whole = 1e-300
    for raid in range(len(threat)):
        kind = bundles.kind[raid]
        if kind != NOWHERE:
            pressure[raid] *= bundles.slope[raid] * kinds.weight[kind] * math.exp(min(top[0, kind], 1.0)) / top[1, kind]
            whole += pressure[raid]
    for raid in range(len(threat)):
        pressure[raid] = pressure[raid] / whole if pressure[raid] > _TINY * whole else 0.0


@hot
def _seed(
    net: Net,
    work: Work,
    bundle: int,
    chain: int,
    powers: Floats,
    pressure: Floats,
    most: Floats,
    sums: Floats,
    gain: Floats,
) -> None:
    """Finds the objective's slope by each state's miss, and adds its slope by the law to `gain`."""
    for lane in range(LANES):
        raid = bundle * LANES + lane
        work.small[BITS, lane] = pressure[raid] / (most[lane] * sums[lane])
        work.small[BITS + 1, lane] = pressure[raid] / (powers[raid] * sums[lane])
    by_miss, by_law, own = load(work.small, BITS), load(work.small, BITS + 1), bundle * len(net.law)
    for state in range(wide(net.first[chain]), wide(net.first[chain + 1])):
        powered = load(work.powered, own + state)
        store(work.rows, state, larger(times(times(powered, by_miss), spread(net.law[state])), spread(_TINY)))
        gain[state] += total(times(times(powered, load(work.missed, own + state)), by_law))


@hot
def _forwards(net: Net, bundles: Bundles, work: Work, bundle: int, chain: int) -> None:
    first, end, states = wide(net.first[chain]), wide(net.first[chain + 1]), len(net.law)
    positions, moves = len(bundles.unseen) // bundles.start[-1], len(bundles.unpassed) // bundles.start[-1]
    for now in range(wide(bundles.start[bundle]), wide(bundles.start[bundle + 1])):
        row = now * states
        for state in range(first, end):
            store(work.rows, states + state, spread(_TINY))
        for state in range(first, end):
            here = load(work.rows, state)
            for arc in range(np.uint32(net.start[state]), np.uint32(net.start[state + 1])):
                to, free = net.to[arc], here
                if moves:
                    free = times(here, load(bundles.unpassed, now * moves + net.move[arc]))
                store(work.slopes, arc, times_plus(free, load(work.ahead, row + to), load(work.slopes, arc)))
                store(work.rows, states + to, times_plus(free, spread(net.chance[arc]), load(work.rows, states + to)))
        for state in range(first, end):
            unseen = load(bundles.unseen, now * positions + net.position[state])
            store(work.rows, state, times(unseen, load(work.rows, states + state)))


@reordered
def _follow_law(net: Net, chain: int, gain: Floats, spare: Floats) -> None:
    """Moves the law on, and the bias: how much more is gained from each state on than from the law."""
    first, end, mean = wide(net.first[chain]), wide(net.first[chain + 1]), 0.0
    for state in range(first, end):
        mean += net.law[state] * gain[state]
    for _ in range(_SWEEPS):
        # A little laziness lets a periodic chain settle.
        for state in range(first, end):
            spare[state] = 0.2 * net.law[state]
        for state in range(first, end):
            moving, onward = 0.8 * net.law[state], 0.0
            for arc in range(np.uint32(net.start[state]), np.uint32(net.start[state + 1])):
                spare[np.uint32(net.to[arc])] += moving * net.chance[arc]
                onward += net.chance[arc] * net.bias[np.uint32(net.to[arc])]
            net.bias[state] += 0.8 * (gain[state] - mean + onward - net.bias[state])
        whole, level = 0.0, 0.0
        for state in range(first, end):
            whole, level = whole + spare[state], level + spare[state] * net.bias[state]
        for state in range(first, end):
            net.law[state] = max(spare[state] / whole, 1e-9)
            net.bias[state] -= level


@reordered
def _slopes(net: Net, work: Work, slope: Singles) -> None:
    """Finds the slope by the logarithm of each arc's chance, where a state's chances are scaled to sum to 1."""
    for state in range(len(net.law)):
        mean = 0.0
        for arc in range(np.uint32(net.start[state]), np.uint32(net.start[state + 1])):
            slope[arc] = total(load(work.slopes, arc)) + net.law[state] * net.bias[np.uint32(net.to[arc])]
            mean += net.chance[arc] * slope[arc]
            store(work.slopes, arc, spread(0.0))
        for arc in range(np.uint32(net.start[state]), np.uint32(net.start[state + 1])):
            slope[arc] = net.chance[arc] * (slope[arc] - mean)


@reordered
def _adam(chance: Singles, slope: Singles, mean: Singles, square: Singles, rate: float, step: int) -> None:
    size = np.float32(rate * math.sqrt(1 - _MEMORY**step) / (1 - _MOMENTUM**step))
    for arc in range(len(chance)):
        mean[arc] += np.float32(1 - _MOMENTUM) * (slope[arc] - mean[arc])
        square[arc] += np.float32(1 - _MEMORY) * (slope[arc] * slope[arc] + np.float32(1e-24) - square[arc])
        change = -size * mean[arc] / np.sqrt(square[arc])
        chance[arc] *= np.float32(1) + change * (np.float32(1) + np.float32(0.5) * change)


@reordered
def _rescale(net: Net) -> None:
    for state in range(len(net.law)):
        whole = np.float32(0)
        for arc in range(np.uint32(net.start[state]), np.uint32(net.start[state + 1])):
            net.chance[arc] = max(net.chance[arc], np.float32(_LEAST_CHANCE))
            whole += net.chance[arc]
        for arc in range(np.uint32(net.start[state]), np.uint32(net.start[state + 1])):
            net.chance[arc] /= whole
