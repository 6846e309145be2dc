"""The cycle with the greatest mean gain, by Howard's policy iteration, with a bound that holds at any stage."""

from typing import NamedTuple

import numpy as np

from patrolc_backends.loops.kernels.memory import StateGraph
from patrolc_game.ir import ROUNDING, Bools, Floats, Ints
from patrolc_game.jit.kernels import hot, kernel, wide
from patrolc_game.work import DONE, LIMIT, STEP

_STOP = -1  # a state without a chosen arc keeps its potential
_MOST_SWEEPS = 400  # it usually takes a few dozen; past this the bound is returned as it stands
_MOST_CYCLES, _CYCLE_ROOM = 48, 16_384  # more than an LP can use at once
_NEW, _ON_TRAIL, _DONE = 0, 1, 2


class Cycles(NamedTuple):
    position: Ints  # of the cycles' states, one cycle after another
    start: Ints
    bound: float  # on the mean gain of every cycle


class Bonus(NamedTuple):
    """What the arcs between positions gain beside their claims. A state's arcs are its position's, in order."""

    arc_start: Ints
    gain: Floats  # empty for nothing


class _Policy(NamedTuple):
    arc: Ints
    potential: Floats
    steps: Ints  # to the state where the policy stops
    mark: Ints
    trail: Ints


@kernel
def best_cycles(
    graph: StateGraph, values: Floats, bonus: Bonus, floor: float, chosen: Ints, stop: Bools, meter: Floats
) -> Cycles:
    """Cycles that gain more than `floor` in a round, the best among them. `chosen` is a policy to start from."""
    states, gain, largest = len(graph.position), np.empty(len(graph.claim_start) - 1), abs(floor)
    for arc in range(len(gain)):
        total = 0.0
        for at in range(graph.claim_start[arc], graph.claim_start[arc + 1]):
            total += values[np.uint32(graph.claim[at])] * (graph.share[at] if len(graph.share) else 1.0)
        gain[arc], largest = total, max(largest, abs(total))
    if len(graph.source):
        listed, gain = gain, np.empty(len(graph.head))
        for arc in range(len(gain)):
            gain[arc] = listed[graph.source[arc]]
    for state in range(states if len(bonus.gain) else 0):
        first = bonus.arc_start[graph.position[state]] - graph.arc_start[state]
        for arc in range(graph.arc_start[state], graph.arc_start[state + 1]):
            gain[arc] += bonus.gain[first + arc]
            largest = max(largest, abs(gain[arc]), abs(bonus.gain[first + arc]))
    steps, mark, trail = np.empty(states, np.int32), np.empty(states, np.int32), np.empty(states, np.int32)
    policy = _Policy(chosen, np.zeros(states), steps, mark, trail)
    found, start = np.empty(_CYCLE_ROOM, np.int32), np.zeros(_MOST_CYCLES + 2, np.int32)
    meter[DONE] += STEP * (len(graph.claim) / 2 + len(graph.head))
    mean, noise = floor, 100 * ROUNDING * largest
    for _ in range(_MOST_SWEEPS):
        mean = _evaluate(graph, gain, policy, floor + noise, mean, found, start)
        meter[DONE] += STEP * (4 * states + len(graph.head))
        if stop[0] or meter[DONE] > meter[LIMIT] or not _improve(graph, gain, policy, mean, noise):
            break
    # Round any cycle the potentials cancel, so no mean can pass the best step's gain plus its change of potential.
    bound, highest = -np.inf, largest
    for state in range(states):
        highest = max(highest, abs(policy.potential[state]))
        for arc in range(graph.arc_start[state], graph.arc_start[state + 1]):
            bound = max(bound, gain[arc] + policy.potential[graph.head[arc]] - policy.potential[state])
    return Cycles(found, start[: start[-1] + 1], bound + ROUNDING * highest)


@hot
def _improve(graph: StateGraph, gain: Floats, policy: _Policy, mean: float, noise: float) -> bool:
    changed = False
    for state in range(len(policy.arc) - 1, -1, -1):
        best = policy.potential[state] + noise + mean
        for arc in range(graph.arc_start[state], graph.arc_start[state + 1]):
            value = gain[arc] + policy.potential[np.uint32(graph.head[arc])]
            if value > best:
                best, policy.arc[state], policy.potential[state], changed = value, arc, value - mean, True
    return changed


@hot
def _evaluate(
    graph: StateGraph, gain: Floats, policy: _Policy, floor: float, mean: float, found: Ints, start: Ints
) -> float:
    """Cuts open and records the policy's cycles, and sets the potentials for the best mean so far, which it returns."""
    for state in range(len(policy.arc)):
        policy.mark[state] = _NEW
    for first in range(len(policy.arc)):
        state, size = first, 0
        while policy.mark[state] == _NEW and policy.arc[state] != _STOP:
            policy.mark[state], policy.trail[size] = _ON_TRAIL, state
            state, size = wide(graph.head[policy.arc[state]]), size + 1
        if policy.mark[state] == _ON_TRAIL:
            begins, total = size - 1, gain[policy.arc[policy.trail[size - 1]]]
            while policy.trail[begins] != state:
                begins -= 1
                total += gain[policy.arc[policy.trail[begins]]]
            if total / (size - begins) > floor:
                _record(graph, policy.trail[begins:size], total / (size - begins) > mean, found, start)
            mean = max(mean, total / (size - begins))
            size -= 1
            state = wide(policy.trail[size])
            policy.arc[state] = _STOP
        if policy.mark[state] != _DONE:
            policy.mark[state], policy.steps[state] = _DONE, 0
        for at in range(size - 1, -1, -1):
            before = policy.trail[at]
            policy.potential[before] = gain[policy.arc[before]] + policy.potential[state]
            policy.mark[before], policy.steps[before], state = _DONE, policy.steps[state] + 1, wide(before)
    for state in range(len(policy.arc)):
        policy.potential[state] -= mean * policy.steps[state]
    return mean


@hot
def _record(graph: StateGraph, cycle: Ints, is_best: bool, found: Ints, start: Ints) -> None:
    """The last entry of `start` is the count. When room is short, a new best takes the place of the latest."""
    count = start[-1]
    if count >= _MOST_CYCLES // 2 and not is_best:
        return
    count = min(count, _MOST_CYCLES - 1)
    if start[count] + len(cycle) <= len(found):
        for at in range(len(cycle)):
            found[start[count] + at] = graph.position[cycle[at]]
        start[count + 1], start[-1] = start[count] + len(cycle), count + 1
