"""Finds the targets that no plan can help."""

import numpy as np

from patrolc_compiler.lowering.lower import Lowered
from patrolc_game.ir import NOWHERE, Bools, read_only
from patrolc_game.night import Night
from patrolc_game.search.evader import leading_to


def hopeless_targets(lowered: Lowered) -> list[str]:
    """Those that every kind of evader who can win them can win by a route on which nothing can ever catch him."""
    evader = lowered.literal.evader
    possible, free = (
        set(zip(lowered.evader_targets[nodes].tolist(), evader.kind[nodes].tolist(), strict=True))
        for nodes in (possible_wins(lowered), _wins_through(lowered, evader.dag.place == NOWHERE))
    )
    lost = {target for target, _ in free} - {target for target, _ in possible - free}
    return [name for name in lowered.site.target_names if lowered.network.number[name] in lost]


def possible_wins(lowered: Lowered) -> Bools:
    """Gives the nodes on which he can win, within his stay."""
    if not isinstance(lowered.literal, Night):
        return lowered.evader_wins
    return _wins_through(lowered, np.ones(len(lowered.evader_wins), np.bool_))


def _wins_through(lowered: Lowered, allowed: Bools) -> Bools:
    game, wins = lowered.literal, lowered.evader_wins
    if isinstance(game, Night):
        return wins & _within_stay(game, allowed)
    as_one_goal = game.evader._replace(goal=read_only(np.where(wins, 0, -1).astype(np.int32)))
    return leading_to(as_one_goal, allowed, 0) & wins


def _within_stay(game: Night, allowed: Bools) -> Bools:
    """On the clock his graph has routes of any length, so this counts his fewest rounds on the site to each node."""
    dag, where = game.evader.dag, game.whereabouts
    stay = np.full(len(allowed), np.inf)
    stay[0] = 0
    for layer in range(1, game.depth):
        first, middle, end = dag.layer_start[layer - 1 : layer + 2]
        starts = dag.child_start[first : middle + 1]
        np.minimum.at(stay, dag.child[starts[0] : starts[-1]], np.repeat(stay[first:middle], np.diff(starts)))
        if layer % where.layers_per_round == 0:
            stay[middle:end] += ~where.is_outside[middle:end]
        stay[middle:end][~allowed[middle:end]] = np.inf
    return np.asarray(stay <= game.visitors.stays[game.evader.kind])
