"""Mixed-UCT on the clock: each walk of the first stage is grown from trees, one round at a time."""

from functools import partial

import numpy as np

from patrolc_backends.incumbent import Task
from patrolc_backends.nights.solver import plan_nights
from patrolc_backends.nights.walking import Prizes, met
from patrolc_backends.nights.ways import Gait, Ways
from patrolc_backends.nights.whole_nights import FindWalk
from patrolc_backends.uct.tree import OUTSIDE, Tree, back_up, choose, clear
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
    """Each round gets a new tree, which looks as far ahead as the longest raid lasts, and guesses the rest.

    Nothing here is left to chance, so it takes the best line that it has seen, and not the move with the best mean.
    """
    hits, horizon, left, usual = prizes.hits, 1, prizes.value.copy(), 0.0
    for raid in range(len(left)):
        horizon, usual = max(horizon, hits.length[raid]), usual + left[raid] / len(walk)
    trail, tried, node = np.zeros(horizon + 1, np.int32), np.empty(len(left)), wide(0)
    onward, guess = np.zeros(len(ways.state)), np.zeros(len(ways.state), np.int32)
    _guess_onward(ways, gait, prizes, onward, guess)
    line, best_line, known = np.zeros(len(walk), np.int32), np.zeros(len(walk), np.int32), 0
    for now in range(len(walk)):
        end, best = min(len(walk), now + horizon), -np.inf
        clear(tree)
        # The first line is the last round's best, carried on by the guess.
        for turn in range(1 + simulations if ways.start[node + 1] - ways.start[node] > 1 else 1):
            for raid in range(max(0, now - horizon) * hits.per_round, end * hits.per_round):
                tried[raid] = left[raid]
            ahead, payoff, depth = node, 0.0, 0
            for later in range(now, end):
                to = wide(best_line[later] if later < known else guess[ahead])
                if turn:
                    branch = wide(trail[later - now])
                    move, child = choose(tree, branch, ways.start[ahead + 1] - ways.start[ahead], _EXPLORATION * usual)
                    to, trail[later - now + 1] = wide(ways.to[ways.start[ahead] + move]), child
                    depth += child != OUTSIDE
                payoff += _step(ways, gait, prizes, later, ahead, to, tried)
                ahead = line[later] = to
            payoff += onward[ahead]
            back_up(tree, trail, 0, depth, payoff, 1.0)
            if payoff > best:
                best, known = payoff, end
                for later in range(now, end):
                    best_line[later] = line[later]
        to = wide(best_line[now])
        _step(ways, gait, prizes, now, node, to, left)
        walk[now], node = ways.state[to], to


@hot
def _guess_onward(ways: Ways, gait: Gait, prizes: Prizes, onward: Floats, guess: Ints) -> None:
    """Gives each node what it can still win, and its best move, if a raid paid an equal part in each of its rounds."""
    hits = prizes.hits
    for now in range(len(ways.first) - 3, -1, -1):
        is_on_site = gait.first <= now <= gait.last
        for node in range(ways.first[now], ways.first[now + 1]):
            onward[node] = -np.inf
            for arc in range(ways.start[node], ways.start[node + 1]):
                to = wide(ways.to[arc])
                there, total = gait.vertex[ways.state[to]], onward[to]
                if is_on_site:
                    total -= prizes.effort if there != gait.vertex[ways.state[node]] else 0.0
                    for location in (there, gait.passed[ways.state[to]]):
                        for hit in met(hits, now, location):
                            raid = hits.raid[hit]
                            total += prizes.value[raid] * prizes.spots * hits.chance[hit] / hits.length[raid]
                if total > onward[node]:
                    onward[node], guess[node] = total, to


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
