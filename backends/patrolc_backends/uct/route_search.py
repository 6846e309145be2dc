"""UCT for one unit's route against a fixed mix of evader routes."""

import numpy as np

from patrolc_backends.uct.tree import OUTSIDE, VISITS, Tree, back_up, choose
from patrolc_game.ir import Dag, Floats, Ints
from patrolc_game.jit.kernels import hot, kernel
from patrolc_game.search.problem import Bits, PathProblem, meetings_at, random_share

# As shares of the range of payoffs seen: UCB's C for each doubling of the simulations, and the playouts' randomness.
_EXPLORATION, _NOISE = 0.08, 0.2


@kernel
def search_route(tree: Tree, problem: PathProblem, simulations: int, paths: Ints, values: Floats) -> None:
    """UCT for one unit's route through a path problem, a level at a time. Fills in the best routes played.

    Many branches lead to the same place at the same time. So below the tree, a playout leans to the places from which
    earlier ones claimed most.
    """
    dag, depth = problem.dag, paths.shape[1]
    path, trail, claims = np.zeros(depth, np.int32), np.zeros(depth, np.int32), np.zeros(depth)
    met_in, missed = np.zeros(problem.meetings.routes, np.int32), np.empty(problem.meetings.routes)
    onward, lowest, played = np.full(len(dag.place), np.inf), np.inf, 0
    boldness = _EXPLORATION * np.log2(1 + simulations)  # a long look is for the one good route among bad ones
    for level in range(depth - 1):
        for _ in range(simulations):
            node, bottom = int(np.int64(trail[level])), level
            # While every route has paid the same, any positive C explores evenly.
            spread = values[0] - lowest if values[0] > lowest else 1.0
            for layer in range(level, depth - 1):
                first = dag.child_start[path[layer]]
                if node != OUTSIDE and (layer == level or tree.numbers[node, VISITS] > 0):
                    move, node = choose(tree, node, dag.child_start[path[layer] + 1] - first, boldness * spread)
                else:
                    move, node = _playout_move(dag, path[layer], onward, _NOISE * spread, tree.random), OUTSIDE
                path[layer + 1] = dag.child[first + move]
                if node != OUTSIDE:
                    bottom += 1
                    trail[bottom] = node
            played += 1
            value = _claim(problem, path, claims, met_in, missed, played)
            lowest = min(lowest, value)
            back_up(tree, trail, level, bottom, value, 1.0)
            _learn(onward, path, claims, level)
            _remember(path, value, paths, values)
        move = 0
        while dag.child[dag.child_start[path[level]] + move] != paths[0, level + 1]:
            move += 1
        if tree.children[trail[level]] == 0:
            return
        path[level + 1], trail[level + 1] = paths[0, level + 1], tree.first_child[trail[level]] + move


@hot
def _playout_move(dag: Dag, node: int, onward: Floats, noise: float, random: Bits) -> int:
    """To a node that no playout has seen if there is one, or else to the most promising."""
    first, best, highest, unseen = dag.child_start[node], 0, -np.inf, 0
    for move in range(dag.child_start[node + 1] - first):
        promise, luck = onward[dag.child[first + move]], random_share(random)
        unseen += promise == np.inf
        if luck * unseen < 1 if promise == np.inf else promise + noise * luck > highest:
            best, highest = move, promise + noise * luck
    return best


@hot
def _learn(onward: Floats, path: Ints, claims: Floats, level: int) -> None:
    """The latest playout counts for half, since what is left to claim changes as the route's start is settled."""
    rest = 0.0
    for layer in range(len(path) - 1, level, -1):
        rest += claims[layer]
        onward[path[layer]] = rest if onward[path[layer]] == np.inf else (rest + onward[path[layer]]) / 2


@hot
def _claim(problem: PathProblem, path: Ints, claims: Floats, met_in: Ints, missed: Floats, stamp: int) -> float:
    """Fills in what the path claims in each layer, and returns the sum."""
    total = 0.0
    for layer in range(len(path)):
        (low, high), value = meetings_at(problem, path[layer]), 0.0
        for meeting in range(low, high):
            route, chances = problem.meetings.route[meeting], problem.meetings.chance
            left, chance = missed[route] if met_in[route] == stamp else 1.0, chances[meeting] if len(chances) else 1.0
            value += problem.gain[meeting] * left * chance
            met_in[route], missed[route] = stamp, left * (1 - chance)
        claims[layer] = value
        total += value
    return total


@hot
def _remember(path: Ints, value: float, paths: Ints, values: Floats) -> None:
    """Keeps the best paths of distinct values, best first."""
    rank = len(values)
    while rank > 0 and values[rank - 1] < value:
        rank -= 1
    if rank == len(values) or (rank > 0 and values[rank - 1] == value):
        return
    for at in range(len(values) - 1, rank - 1, -1):
        values[at] = value if at == rank else values[at - 1]
        for layer in range(len(path)):
            paths[at, layer] = path[layer] if at == rank else paths[at - 1, layer]
