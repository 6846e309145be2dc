"""Patrolling with no plan: every joint route has the same probability."""

import math
from typing import NamedTuple

import numpy as np

from patrolc_game.ir import Dag, Floats, Game, Ints
from patrolc_game.plans.mix import Strategy
from patrolc_game.plans.routes import Routes
from patrolc_game.referee.blind import BlindReferee
from patrolc_game.referee.protocol import UnscoredError, Verdict

MOST_LISTED = 20_000  # the referee's labels have a bit for each route
_SAMPLE_SIZES = (2000, 500, 100, 20)  # tried in turn, until the referee has room
_ROOM = 200_000  # labels in a layer; a smaller sample is quicker than a huge search


class UniformPlay(NamedTuple):
    paths: Ints  # joint route, unit, layer; each has the same probability
    strategy: Strategy
    verdict: Verdict
    is_sample: bool


def score_uniform(literal: Game, merged: Game, seed: int, robust: float | None = None) -> UniformPlay:
    """Exact where the joint routes can be listed, or else on the largest sample that the referee can score."""
    random = np.random.default_rng(seed)
    sizes = list(_SAMPLE_SIZES)
    while True:
        listed = len(sizes) == len(_SAMPLE_SIZES) and can_list(literal)
        size = sizes.pop(0)
        paths = all_joint_paths(literal) if listed else draw_joint_paths(literal, size, random)
        strategy = equally_likely(literal, paths)
        try:
            return UniformPlay(
                paths, strategy, BlindReferee(merged, strategy, most_room=_ROOM).verdict(robust), not listed
            )
        except UnscoredError:
            if not sizes:
                raise


def can_list(game: Game) -> bool:
    return bool(sum(log_route_counts(unit)[0] for unit in game.units) <= math.log(MOST_LISTED + 0.5))


def equally_likely(game: Game, paths: Ints) -> Strategy:
    places = np.stack([unit.places_of(paths[:, at]) for at, unit in enumerate(game.units)], axis=1)
    return Routes.of(np.ones(len(places)), places)


def log_route_counts(dag: Dag) -> Floats:
    """For each node of a unit's DAG, the logarithm of the number of ways on from it."""
    counts = np.zeros(len(dag.place))
    for first, end in zip(dag.layer_start[-3::-1], dag.layer_start[-2:0:-1], strict=True):
        arcs = dag.child_start[first : end + 1]
        counts[first:end] = np.logaddexp.reduceat(counts[dag.child[arcs[0] : arcs[-1]]], arcs[:-1] - arcs[0])
    return counts


def all_joint_paths(game: Game) -> Ints:
    each = [_all_paths(unit) for unit in game.units]
    picks = np.arange(math.prod(map(len, each)))
    columns = []
    for paths in each:
        picks, pick = np.divmod(picks, len(paths))
        columns.append(paths[pick])
    return np.stack(columns, axis=1)


def draw_joint_paths(game: Game, count: int, random: np.random.Generator) -> Ints:
    """Uniform over whole routes: a move's chance is its share of the ways on."""
    paths = np.zeros((count, len(game.units), game.depth), np.int32)
    for squad in game.squads:
        dag = game.units[squad[0]]
        counts = log_route_counts(dag)
        starts = np.repeat(np.arange(len(counts)), np.diff(dag.child_start))
        # Each node's chances add up to 1, so those of node n fill the stretch from n to n + 1.
        cumulative = np.cumsum(np.exp(counts[dag.child] - counts[starts]))
        for layer in range(1, game.depth):
            here = paths[:, squad, layer - 1]
            arcs = np.searchsorted(cumulative, here + random.random(here.shape))
            paths[:, squad, layer] = dag.child[np.clip(arcs, dag.child_start[here], dag.child_start[here + 1] - 1)]
    return paths


def _all_paths(dag: Dag) -> Ints:
    paths = np.zeros((1, 1), np.int32)
    for _ in range(len(dag.layer_start) - 2):
        children = [dag.children(node) for node in paths[:, -1]]
        paths = np.column_stack([np.repeat(paths, list(map(len, children)), axis=0), np.concatenate(children)])
    return paths
