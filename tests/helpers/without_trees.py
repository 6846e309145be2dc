"""Tuned Mixed-UCT with its parts taken out, to measure what each is worth."""

from contextlib import contextmanager
from unittest.mock import patch

import numba
import numpy as np

from patrolc_backends.uct import tuned
from patrolc_backends.uct.route_search import _claim, _remember
from patrolc_game.search.problem import random_share


@numba.njit(nogil=True)
def walk_at_random(tree, problem, simulations, paths, values):
    dag, depth = problem.dag, paths.shape[1]
    path, claims = np.zeros(depth, np.int32), np.zeros(depth)
    met_in, missed = np.zeros(problem.meetings.routes, np.int32), np.empty(problem.meetings.routes)
    for walk in range(max(1, simulations * depth // 2)):  # as many moves as the tree's simulations make
        for layer in range(depth - 1):
            first, end = dag.child_start[path[layer]], dag.child_start[path[layer] + 1]
            path[layer + 1] = dag.child[first + int(random_share(tree.random) * (end - first))]
        _remember(path, _claim(problem, path, claims, met_in, missed, walk + 1), paths, values)


@contextmanager
def random_routes():
    """The same LP, but each tree's search is as many random walks, of which the best are kept."""
    with patch.object(tuned, "search_route", walk_at_random), patch.object(tuned, "_opening", lambda *_: []):
        yield


def papers_loop_alone():
    return patch.object(tuned, "_reweigh", lambda *_: None)
