"""Mixed-UCT on the clock: each walk of the first stage is grown from trees, one round at a time."""

from functools import partial

import numpy as np

from patrolc_backends.incumbent import Task
from patrolc_backends.nights.solver import plan_nights
from patrolc_backends.nights.walking import Prizes, met
from patrolc_backends.nights.ways import Gait, Ways
from patrolc_backends.nights.whole_nights import FindWalk
from patrolc_backends.uct.tree import OUTSIDE, Tree, back_up, best_move, choose
from patrolc_game.ir import Floats, Ints
from patrolc_game.jit.kernels import hot, kernel, wide

_SIMULATIONS = 60  # for each round
_EXPLORATION = 0.5  # of the prizes of a mean round
_MOST_NODES = 200_000


def run(task: Task) -> None:
    simulations = int(task.uct_parameters.get("simulations", _SIMULATIONS))
    if unread := sorted(task.uct_parameters.keys() - {"simulations"}):
        task.incumbent.notes.append(f"on the clock the trees take only `simulations`, and not {', '.join(unread)}")

    def new_finder(seed: int) -> FindWalk:
        tree = Tree.empty(min(_MOST_NODES, 50 * simulations + 1000), np.array([seed], np.uint64))
        return partial(grow_walk, tree, simulations)

    plan_nights(task.incumbent, new_finder, task.seed, task.workers, proves=False)


@kernel
def grow_walk(tree: Tree, simulations: int, ways: Ways, gait: Gait, prizes: Prizes, walk: Ints) -> None:
    """Each round gets a new tree, which looks as far ahead as the longest raid lasts."""
    hits, horizon, left, usual = prizes.hits, 1, prizes.value.copy(), 0.0
    for raid in range(len(left)):
        horizon, usual = max(horizon, hits.length[raid]), usual + left[raid] / len(walk)
    trail, tried, node = np.zeros(horizon + 1, np.int32), np.empty(len(left)), wide(0)
    for now in range(len(walk)):
        move, end = 0, min(len(walk), now + horizon)
        if ways.start[node + 1] - ways.start[node] > 1:
            _clear(tree)
            for _ in range(simulations):
                for raid in range(max(0, now - horizon) * hits.per_round, end * hits.per_round):
                    tried[raid] = left[raid]
                ahead, payoff, depth = node, 0.0, 0
                for later in range(now, end):
                    branch = wide(trail[later - now])
                    move, child = choose(tree, branch, ways.start[ahead + 1] - ways.start[ahead], _EXPLORATION * usual)
                    to, trail[later - now + 1] = wide(ways.to[ways.start[ahead] + move]), child
                    payoff += _step(ways, gait, prizes, later, ahead, to, tried)
                    ahead, depth = to, depth + (child != OUTSIDE)
                back_up(tree, trail, 0, depth, payoff, 1.0)
            move = best_move(tree, 0)
        to = wide(ways.to[ways.start[node] + move])
        _step(ways, gait, prizes, now, node, to, left)
        walk[now], node = ways.state[to], to


@hot
def _clear(tree: Tree) -> None:
    for node in range(tree.size[0]):
        tree.children[node] = tree.tried[node] = 0
        for column in range(tree.numbers.shape[1]):
            tree.numbers[node, column] = 0.0
    tree.size[0] = 1


@hot
def _step(ways: Ways, gait: Gait, prizes: Prizes, now: int, node: int, to: int, left: Floats) -> float:
    """Takes what the move wins out of the prizes that are left."""
    if not gait.first <= now <= gait.last:
        return 0.0
    there, hits = gait.vertex[ways.state[to]], prizes.hits
    payoff = -prizes.effort if there != gait.vertex[ways.state[node]] else 0.0
    for location in (there, gait.passed[ways.state[to]]):
        for hit in met(hits, now, location):
            won = left[hits.raid[hit]] * prizes.spots * hits.chance[hit]
            left[hits.raid[hit]] -= won
            payoff += won
    return float(payoff)
