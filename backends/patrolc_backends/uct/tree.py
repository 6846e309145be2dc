"""The search tree and the simulations that grow it. Kernels that call each other must share this file,
because numba's cache notices a change only in a kernel's own file."""

import math
from typing import NamedTuple

import numpy as np

from patrolc_compiler.ir import NOWHERE, Bools, Floats, Game, Ints
from patrolc_compiler.search.jit import hot, inner, kernel
from patrolc_compiler.search.quest import Bits, Quest, meetings_at, random_share

NODE_BYTES = 57
VISITS, _MEAN, _RADIUS, _PASSES = 0, 1, 2, 3
_OUTSIDE = -1  # a simulation that has left the tree moves at random
_MOST_JOINT_MOVES = 4096
import os
PREFIX=0


class Tree(NamedTuple):
    """Node 0 is the root. A node's children lie side by side, and it has none until it is expanded."""

    first_child: Ints
    children: Ints
    numbers: Floats  # visits, mean payoff, 1 / sqrt(visits), and the visits of its children
    changed: Bools
    size: Ints
    random: Bits

    @staticmethod
    def empty(nodes: int, random: Bits) -> "Tree":
        links = (np.zeros(nodes, np.int32), np.zeros(nodes, np.int32))
        return Tree(*links, np.zeros((nodes, 6)), np.zeros(nodes, np.bool_), np.ones(1, np.int32), random)


class Arena(NamedTuple):
    """The units' DAGs in one set of arrays. Each level of the tree moves some units by one layer."""

    place: Ints
    child_start: Ints
    child: Ints
    root: Ints
    levels: Ints  # for each level: the layer, the first unit that moves, and the one after the last

    @staticmethod
    def of(game: Game, jointly: bool) -> "Arena":
        dags = [game.units[squad[0]] for squad in game.squads]
        nodes = np.cumsum([0, *(len(dag.place) for dag in dags)])
        root = np.zeros(len(game.units), np.int32)
        for offset, squad in zip(nodes, game.squads, strict=False):
            root[squad] = offset
        degrees = np.concatenate([np.diff(dag.child_start) for dag in dags])
        units = len(root)
        together = max(1, int(math.log(_MOST_JOINT_MOVES, max(2, degrees.max())))) if jointly else 1
        levels = [(layer, first, min(first + together, units)) for layer in range(1, game.depth) for first in range(0, units, together)]
        arrays = (
            np.concatenate([dag.place for dag in dags]),
            np.cumsum([0, *degrees]),
            np.concatenate([dag.child + offset for dag, offset in zip(dags, nodes, strict=False)]),
            root,
            levels,
        )
        return Arena(*(np.array(array, np.int32) for array in arrays))


class Evaders(NamedTuple):
    """The evader's recent best responses, and what each outcome pays the defender."""

    places: Ints
    last_layer: Ints
    final: Floats
    caught: Floats  # by place


@kernel
def train(tree: Tree, arena: Arena, evaders: Evaders, simulations: int, exploration: float, stop: Bools, mode: int) -> int:
    """One iteration: I2-UCT at each level in turn. Returns the number of simulations that used the tree."""
    position, trial = arena.root.copy(), arena.root.copy()
    trail = np.empty(len(arena.levels) + 1, np.int32)
    over = np.zeros(len(evaders.final), np.bool_)  # whether the moves so far have ended that evader's game
    paid = np.zeros(len(evaders.final))
    node, played = np.int32(0), 0
    for level in range(len(arena.levels)):
        trail[level] = node
        tree.changed[node] = True
        for _ in range(simulations):
            evader = int(random_share(tree.random) * len(over))
            if not over[evader]:
                for unit in range(len(position)):
                    trial[unit] = position[unit]
                payoff, depth = _simulate(tree, arena, evaders, evader, level, trial, trail, exploration)
                _back_up(tree, trail, 0 if mode & 1 else level, depth, payoff)
                played += 1
            elif mode & 4:
                _back_up(tree, trail, 0, level, paid[evader])
        if tree.children[node] == 0 or stop[0]:
            break
        move = _best_move(tree, node, VISITS if mode & 2 else _MEAN)
        node = np.int32(tree.first_child[node] + move)
        make_move(arena, level, position, move)
        for evader in range(len(over)):
            if not over[evader]:
                over[evader], paid[evader] = _outcome(arena, evaders, evader, level, position)
    return played


@hot
def _simulate(
    tree: Tree, arena: Arena, evaders: Evaders, evader: int, level: int, position: Ints, trail: Ints, exploration: float
) -> tuple[float, int]:
    """Plays to the end of the game. Returns her payoff, and the level of the last node on the trail."""
    node, depth = np.int64(trail[level]), level
    while True:
        move, node = _choose(tree, node, _move_count(arena, level, position), exploration)
        if node != _OUTSIDE:
            depth += 1
            trail[depth] = node
        make_move(arena, level, position, move)
        ended, payoff = _outcome(arena, evaders, evader, level, position)
        if ended:
            return payoff, depth
        level += 1


@hot
def _move_count(arena: Arena, level: int, position: Ints) -> int:
    count = 1
    for unit in range(arena.levels[level, 1], arena.levels[level, 2]):
        count *= arena.child_start[position[unit] + 1] - arena.child_start[position[unit]]
    return count


@hot
def make_move(arena: Arena, level: int, position: Ints, move: int) -> None:
    """A joint move is a number with one digit for each unit."""
    last = arena.levels[level, 2] - 1
    for unit in range(arena.levels[level, 1], last):
        first = arena.child_start[position[unit]]
        choices = arena.child_start[position[unit] + 1] - first
        position[unit], move = arena.child[first + move % choices], move // choices
    position[last] = arena.child[arena.child_start[position[last]] + move]


@hot
def _outcome(arena: Arena, evaders: Evaders, evader: int, level: int, position: Ints) -> tuple[bool, float]:
    if arena.levels[level, 2] < len(position):
        return False, 0.0
    layer = arena.levels[level, 0]
    place = evaders.places[evader, layer]
    if place != NOWHERE:
        for unit in range(len(position)):
            if arena.place[position[unit]] == place:
                return True, evaders.caught[place]
    return layer == evaders.last_layer[evader], evaders.final[evader]


@hot
def _choose(tree: Tree, node: int, moves: int, exploration: float) -> tuple[int, int]:
    """An untried move if there is one, or else the one with the highest upper confidence bound."""
    if node != _OUTSIDE and tree.children[node] == 0 and tree.size[0] + moves <= len(tree.children):
        tree.first_child[node], tree.children[node] = tree.size[0], moves
        tree.size[0] += moves
    if node == _OUTSIDE or tree.children[node] == 0:
        return int(random_share(tree.random) * moves), _OUTSIDE
    first, passes = np.int64(tree.first_child[node]), tree.numbers[node, _PASSES]
    best = 0
    if passes < moves:
        skips = int(random_share(tree.random) * (moves - passes))
        while tree.numbers[first + best, VISITS] > 0 or skips > 0:
            skips -= tree.numbers[first + best, VISITS] == 0
            best += 1
    elif moves > 1:
        reach, highest = exploration * math.sqrt(math.log(passes)), -np.inf
        for move in range(moves):
            bound = tree.numbers[first + move, _MEAN] + reach * tree.numbers[first + move, _RADIUS]
            best, highest = (move, bound) if bound > highest else (best, highest)
    return best, first + best


@hot
def _back_up(tree: Tree, trail: Ints, top: int, bottom: int, payoff: float) -> None:
    for level in range(top, bottom):
        child = trail[level + 1]
        tree.numbers[trail[level], _PASSES] += 1.0
        visits = tree.numbers[child, VISITS] = tree.numbers[child, VISITS] + 1.0
        share = 1.0 / visits
        tree.numbers[child, 4] += 1.0
        tree.numbers[trail[level], 5] += 1.0
        tree.numbers[child, _MEAN] += (payoff - tree.numbers[child, _MEAN]) * share
        tree.numbers[child, _RADIUS] = math.sqrt(share)
        tree.changed[child] = True


@hot
def _best_move(tree: Tree, node: int, column: int) -> int:
    first, best, highest = tree.first_child[node], 0, -np.inf
    for move in range(tree.children[node]):
        if tree.numbers[first + move, VISITS] > 0 and tree.numbers[first + move, column] > highest:
            best, highest = move, tree.numbers[first + move, column]
    return best


class Weights(NamedTuple):
    """For each node, the logarithms of the sum and of the greatest of equation 5 over the paths below it."""

    total: Floats
    heaviest: Floats


@kernel
def extract(tree: Tree, arena: Arena, weights: Weights, threshold: float, most: int, mode: int) -> tuple[Floats, Ints]:
    """Algorithm 3: the weights and places of the joint routes that pass the filter."""
    _weigh(tree, weights, len(arena.levels), mode, np.empty(len(arena.levels) + 1, np.int32), np.empty(len(arena.levels) + 1, np.int32))
    cut = weights.total[0] + math.log(threshold)
    if cut > weights.heaviest[0] or mode & 8:
        cut = weights.heaviest[0] + math.log(threshold)
    places = np.full((most, len(arena.root), arena.levels[-1, 0] + 1), NOWHERE, np.int32)
    found = np.empty(most)
    count = _collect(tree, arena, weights, cut - 1e-9, found, places)
    while count == most and cut < weights.heaviest[0]:
        cut = min(cut + 0.5, weights.heaviest[0])
        count = _collect(tree, arena, weights, cut - 1e-9, found, places)
    return found[:count], places[:count]


@hot
def _weigh(tree: Tree, weights: Weights, levels: int, mode: int, trail: Ints, next_move: Ints) -> None:
    """Brings the weights up to date, bottom-up, where simulations have passed."""
    level, trail[0], next_move[0] = 0, 0, 0
    while level >= 0:
        node = trail[level]
        if next_move[level] < tree.children[node]:
            child = tree.first_child[node] + next_move[level]
            next_move[level] += 1
            if tree.changed[child]:
                level += 1
                trail[level], next_move[level] = child, 0
        else:
            _weigh_node(tree, weights, node, 0 if mode & 32 else levels - level)
            if mode & 16:
                for c in range(4): tree.numbers[node,c]=0.0
            level -= 1


@hot
def _weigh_node(tree: Tree, weights: Weights, node: int, levels_left: int) -> None:
    """A node's weights include its own visits. A path that stops short repeats its last count."""
    own = math.log(max(1.0, tree.numbers[node, 4]))
    total = heaviest = own * levels_left
    if tree.numbers[node, 5] > 0:
        children = range(tree.first_child[node], tree.first_child[node] + tree.children[node])
        heaviest, largest, shares = -np.inf, -np.inf, 0.0
        for child in children:
            if tree.numbers[child, 4] > 0:
                heaviest, largest = max(heaviest, weights.heaviest[child]), max(largest, weights.total[child])
        for child in children:
            if tree.numbers[child, 4] > 0:
                shares += math.exp(weights.total[child] - largest)
        total = largest + math.log(shares)
    weights.total[node], weights.heaviest[node], tree.changed[node] = own + total, own + heaviest, False


@inner
def _collect(tree: Tree, arena: Arena, weights: Weights, cut: float, found: Floats, places: Ints) -> int:
    """Lists the paths of weight `cut` or more, until there is no more room."""
    levels = len(arena.levels)
    trail, next_move, above = np.zeros(levels + 1, np.int32), np.zeros(levels + 1, np.int32), np.zeros(levels + 1)
    position = arena.root.copy()
    level = count = 0
    while level >= 0 and count < len(found):
        node = trail[level]
        if tree.numbers[node, 5] == 0:
            found[count] = math.exp(above[level] + weights.heaviest[node] - weights.heaviest[0])
            _write_route(arena, next_move, level, position, places[count])
            count, level = count + 1, level - 1
        elif next_move[level] == tree.children[node]:
            level -= 1
        else:
            child = tree.first_child[node] + next_move[level]
            next_move[level] += 1
            through = above[level] + math.log(max(1.0, tree.numbers[node, 4]))
            if tree.numbers[child, 4] > 0 and through + weights.heaviest[child] >= cut:
                level += 1
                trail[level], next_move[level], above[level] = child, 0, through
    return count


@hot
def _write_route(arena: Arena, next_move: Ints, chosen_levels: int, position: Ints, places: Ints) -> None:
    """Below the tree, each unit takes its first move, which is to wait where it can."""
    for unit in range(len(position)):
        position[unit] = arena.root[unit]
    for level in range(len(arena.levels)):
        make_move(arena, level, position, next_move[level] - 1 if level < chosen_levels else 0)
        for unit in range(len(position)):
            places[unit, arena.levels[level, 0]] = arena.place[position[unit]]


@kernel
def hunt(tree: Tree, quest: Quest, simulations: int, paths: Ints, values: Floats) -> None:
    """UCT for one unit's route through a quest, a level at a time. Fills in the best routes played."""
    dag, depth = quest.dag, paths.shape[1]
    path, trail = np.zeros(depth, np.int32), np.zeros(depth, np.int32)
    met_in = np.zeros(quest.meetings.routes, np.int64)
    lowest, played = np.inf, 0
    for level in range(depth - 1):
        for _ in range(simulations):
            node, bottom = np.int64(trail[level]), level
            exploration = 0.5 * (values[0] - lowest) if played else 0.0
            for layer in range(level, depth - 1):
                first = dag.child_start[path[layer]]
                move, node = _choose(tree, node, dag.child_start[path[layer] + 1] - first, exploration)
                path[layer + 1] = dag.child[first + move]
                if node != _OUTSIDE:
                    bottom += 1
                    trail[bottom] = node
            played += 1
            value = _claims(quest, path, met_in, played)
            lowest = min(lowest, value)
            _back_up(tree, trail, level, bottom, value)
            _remember(path, value, paths, values)
        move = 0
        while dag.child[dag.child_start[path[level]] + move] != paths[0, level + 1]:
            move += 1
        if tree.children[trail[level]] == 0:
            return
        path[level + 1], trail[level + 1] = paths[0, level + 1], tree.first_child[trail[level]] + move


@hot
def _claims(quest: Quest, path: Ints, met_in: Ints, stamp: int) -> float:
    value = 0.0
    for node in path:
        low, high = meetings_at(quest, node)
        for meeting in range(low, high):
            value += quest.gain[meeting] * (met_in[quest.meetings.route[meeting]] != stamp)
            met_in[quest.meetings.route[meeting]] = stamp
    return value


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
