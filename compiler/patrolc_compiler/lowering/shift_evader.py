"""Unrolls the evader's stay in a shift.

A plan is the same at every moment, so a raid can be moved in time. All raids are made to *end* in the last round,
and he waits outside until his own begins. Then one search covers the raids of every length on a target, and a
node's round tells whether a sensor there is in time.
"""

from typing import NamedTuple

import numpy as np

from patrolc_compiler.lowering.stages import EvaderRules, Stage
from patrolc_compiler.site import Evader
from patrolc_game.ir import NOWHERE, Bools, Ints
from patrolc_spec import limits
from patrolc_spec.errors import NoPlanError

Crossings = dict[tuple[int, int], int]  # the location of each step, in the direction that the evader takes it


class States(NamedTuple):
    """Where he can be, without time. State 0 is before the first round, and each kind has an outside of its own."""

    vertex: Ints  # NOWHERE outside
    kind: Ints
    won: Ints  # the target, if he wins here
    wanders: Bools  # he is on the site, and will never win
    tail: Ints
    head: Ints
    crossing: Ints  # of each arc
    first_round: Ints  # the rounds in which he may take it
    last_round: Ints


class Nodes(NamedTuple):
    """The unrolled nodes, in order, and the arcs between them."""

    sizes: list[int]  # of the layers
    state: Ints
    round: Ints
    location: Ints
    tail: Ints
    head: Ints


def evader_states(all_rules: list[EvaderRules], crossings: Crossings, rounds: int) -> States:
    outside = Stage(NOWHERE)
    states = [(0, outside, False)] * 2 + [(kind, outside, False) for kind in range(1, len(all_rules))]
    number = {state: at for at, state in enumerate(states)}
    arcs, least_stay = [], [0] * len(states)
    for at, (kind, stage, wanders) in enumerate(states):
        rules, windows = all_rules[kind], {wanders: (0, rounds)}
        if stage != outside:
            onward = [] if rules.wins(stage) else rules.moves(stage)
        elif at:
            soonest, onward = rounds - (rules.evader.stays or 1), rules.entries
            windows = {False: (soonest, rounds)} | ({True: (soonest, soonest)} if may_wander(rules.evader) else {})
            arcs.append((at, at, NOWHERE, 0, rounds))
        else:
            continue
        for purpose, window in windows.items():
            for to in onward:
                state = (kind, rules.after(stage, to), purpose)
                if not (purpose and rules.wins(state[1])):
                    if state not in number:
                        if least_stay[at] == rules.evader.stays:
                            continue  # beyond his stay; delays make very many such states
                        number[state] = len(states)
                        states.append(state)
                        least_stay.append(least_stay[at] + 1)
                    arcs.append((at, number[state], crossings.get((stage.vertex, to), NOWHERE), *window))
        if len(arcs) > limits.MOVES:
            raise _too_many_moves(rounds)
    from_root = [(0, *arc[1:]) for arc in arcs if arc[0] <= len(all_rules)]
    rows = [(stage.vertex, kind, stage.taken if all_rules[kind].wins(stage) else NOWHERE) for kind, stage, _ in states]
    vertex, kinds, won = np.array(rows, np.int32).T
    tail, head, crossing, first, last = np.array(from_root + arcs, np.int32).T
    return States(vertex, kinds, won, np.array([state[2] for state in states]), tail, head, crossing, first, last)


def may_wander(evader: Evader) -> bool:
    """Staying to the end without a target is no better for him than staying away, unless a catch is."""
    timeout = evader.timeout
    return not all(
        catch == timeout or (catch.evader < timeout.evader and catch.defender >= timeout.defender)
        for catch in (evader.caught, *evader.caught_at.values())
    )


def ending_last(states: States, rounds: int) -> list[Bools]:
    """From the last round back: the states that can still end in the last round."""
    count = len(states.vertex)
    useful = [(states.won != NOWHERE) | states.wanders | (states.vertex == NOWHERE)]
    for _ in range(rounds - 1):
        useful.append(np.bincount(states.tail[useful[-1][states.head]], minlength=count) > 0)
    return useful


def unrolled(states: States, useful: list[Bools], passing: bool, most_moves: int = limits.MOVES) -> Nodes:
    """`useful` has the states to keep, from the last round back."""
    count, rounds = len(states.vertex), len(useful)
    node = np.where(np.arange(count) == 0, 0, NOWHERE)
    nodes, arcs, total, moves = [(np.zeros(1, np.int32), 0, np.full(1, NOWHERE))], [], 1, 0
    for now in range(rounds):
        is_open = (states.first_round <= now) & (now <= states.last_round)
        taken = np.flatnonzero((node[states.tail] >= 0) & useful[-1 - now][states.head] & is_open)
        if (moves := moves + len(taken) * (3 if passing else 1)) > most_moves:
            raise _too_many_moves(rounds, most_moves)
        tails = node[states.tail[taken]]
        if passing:
            nodes.append((states.head[taken], now, states.crossing[taken]))
            arcs.append((tails, total + np.arange(len(taken))))
            tails, total = arcs[-1][1], total + len(taken)
        reached, order = np.unique(states.head[taken], return_inverse=True)
        nodes.append((reached, now, states.vertex[reached]))
        arcs.append((tails, total + order))
        node = np.full(count, NOWHERE)
        node[reached], total = total + np.arange(len(reached)), total + len(reached)
    sizes = [len(state) for state, _, _ in nodes]
    state, rounds_of, location = zip(*nodes, strict=True)
    tail, head = map(np.concatenate, zip(*arcs, strict=True))
    return Nodes(sizes, np.concatenate(state), np.repeat(rounds_of, sizes), np.concatenate(location), tail, head)


def _too_many_moves(rounds: int, most: int = limits.MOVES) -> NoPlanError:
    return NoPlanError(
        f"in {rounds} rounds the evader has more than {most:,} possible moves on this site; "
        "give him a shorter `stays`, or use longer rounds"
    )
