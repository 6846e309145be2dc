"""A raid's routes that follow a simple pattern: a standing post, a shift's loop, or a shift's raid."""

from dataclasses import replace
from itertools import zip_longest

import numpy as np

from patrolc_compiler.checks.travel import Ways
from patrolc_compiler.lowering.lower import Lowered
from patrolc_game.ir import NOWHERE, Dag, Game, Ints
from patrolc_game.plans.loops import periods
from patrolc_game.plans.mix import Strategy
from patrolc_game.plans.routes import Routes

_MOST_CELLS = 40_000_000  # patterns times a unit's moves: a fifth of a second
_MOST_PHASES = 400  # more joint routes would be slow to referee


def posts_game(lowered: Lowered) -> Game:
    """The same game, but each unit can only hurry to a vertex and stand there as long as its rules allow."""
    site = lowered.site
    stars: dict[int, Dag] = {}
    ways = Ways(site, "evader")
    # A large site has time only for the posts nearest to the targets and the entries.
    near = zip_longest(*(ways.rounds_to(dict.fromkeys(ends, 0)) for ends in (site.target_names, site.entry_names)))
    names = dict.fromkeys([*(name for pair in near for name in pair if name), *lowered.network.names])
    posts = np.array([lowered.network.number[name] for name in names], np.int32)
    for squad in lowered.game.squads:
        most = max(len(site.target_names), _MOST_CELLS // len(lowered.literal.units[squad[0]].child))
        routes = _closest_routes(lowered, squad[0], np.repeat(posts[:most, None], site.rounds, axis=1))
        stars |= dict.fromkeys(squad, _star(np.array(list({route.tobytes(): route for route in routes}.values()))))
    return replace(lowered.game, units=tuple(stars[unit] for unit in range(len(stars))))


def unrolled_loops(lowered: Lowered, loops: Strategy) -> Strategy:
    """Each loop from each of its phases, which the units join as soon as they can."""
    lengths = periods(loops.patrols)
    counts = np.ceil(lengths * min(1.0, _MOST_PHASES / lengths.sum())).astype(int)
    loop = np.repeat(np.arange(len(counts)), counts)
    phase = np.concatenate([np.arange(count) * length // count for count, length in zip(counts, lengths, strict=True)])
    routes = []
    for unit, laps in enumerate(loops.patrols[loop].transpose(1, 0, 2)):
        steps = (phase[:, None] + np.arange(lowered.site.rounds)) % (laps != NOWHERE).sum(axis=1, keepdims=True)
        routes.append(_closest_routes(lowered, unit, np.take_along_axis(laps, steps, axis=1)))
    return Routes.of((loops.probability / counts)[loop], np.stack(routes, axis=1))


def repeated_raids(lowered: Lowered, shift: Lowered, raids: Ints) -> list[Ints]:
    """For each of the shift's raids that wins, its paths in the literal game after every wait on its entry."""
    evader, rounds, step = lowered.literal.evader, lowered.site.rounds, lowered.layers_per_round
    dag, vertices = evader.dag, len(lowered.network.names)
    tails = np.repeat(np.arange(len(dag.place), dtype=np.int64), np.diff(dag.child_start))
    kinds = len(lowered.game.shares)
    moves = (tails * kinds + evader.kind[dag.child]) * vertices + lowered.evader_vertices[dag.child]
    order = np.argsort(moves, kind="stable")
    moves, heads, families = moves[order], dag.child[order], []
    for raid in raids[shift.evader_wins[raids.max(axis=1)]]:
        walk, kind = shift.evader_vertices[raid[step::step]], shift.game.evader.kind[raid[1]]
        walk = walk[walk != NOWHERE]
        waits = np.arange(-1, rounds - len(walk) + 1)
        paths = np.zeros((len(waits), lowered.game.depth), np.int32)
        for layer in range(1, lowered.game.depth):
            wanted = walk[((layer - 1) // step - waits).clip(0, len(walk) - 1)]
            move = (paths[:, layer - 1].astype(np.int64) * kinds + kind) * vertices + wanted
            at = np.searchsorted(moves, move).clip(max=len(moves) - 1)
            paths[:, layer] = np.where(moves[at] == move, heads[at], NOWHERE)
        if len(whole := paths[lowered.evader_wins[paths.max(axis=1)]]):
            families.append(whole)
    return families


def _closest_routes(lowered: Lowered, unit: int, patterns: Ints) -> Ints:
    """For each pattern of a vertex for each round, the places of the route that is off it least often."""
    dag, vertex = lowered.literal.units[unit], lowered.unit_vertices[unit]
    wanted = np.repeat(patterns, lowered.layers_per_round, axis=1).T
    missed = np.zeros((len(vertex), len(patterns)), np.int16)  # from each node on
    for layer in range(len(wanted), 0, -1):
        first, end = dag.layer_start[layer : layer + 2]
        missed[first:end] = vertex[first:end, None] != wanted[layer - 1]
        if layer < len(wanted):
            arcs = dag.child_start[first : end + 1]
            missed[first:end] += np.minimum.reduceat(missed[dag.child[arcs[0] : arcs[-1]]], arcs[:-1] - arcs[0])
    paths, own = np.zeros((len(wanted) + 1, len(patterns)), np.int32), np.arange(len(patterns))
    for layer in range(1, len(paths)):
        first, end = dag.child_start[paths[layer - 1]], dag.child_start[paths[layer - 1] + 1]
        children = dag.child[np.minimum(first + np.arange((end - first).max())[:, None], end - 1)]
        paths[layer] = children[missed[children, own].argmin(axis=0), own]
    return np.ascontiguousarray(dag.place[paths.T])


def _star(routes: Ints) -> Dag:
    """With a chain of its own for each route."""
    count, depth = routes.shape
    degrees = np.concatenate([[0, count], np.ones(count * (depth - 2), int), np.zeros(count, int)])
    places = np.append(NOWHERE, routes[:, 1:].T)
    return Dag.of([0, *range(1, len(places) + 1, count)], places, np.cumsum(degrees), np.arange(1, len(places)))
