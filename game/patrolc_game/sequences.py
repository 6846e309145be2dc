"""Lists each side's routes as a tree of move sequences, for the MILPs and exports that need them all.

Routes that pass the same places are one, and so are joint routes that differ by swapping identical units.
"""

import math
from collections import Counter
from itertools import combinations_with_replacement, groupby, product
from typing import NamedTuple

import numpy as np

from patrolc_game.ir import NOWHERE, Bools, Dag, Floats, Game, Ints, Watch
from patrolc_game.plans import phases_of
from patrolc_spec.errors import NoPlanError

_MOST_NODE_SETS = 30_000  # keeps a refusal quick; past it, paths are counted instead
_MOST_CELLS = 50_000_000  # bounds the memory of the listed routes


class Sequences(NamedTuple):
    """Sequences are numbered layer by layer, with each one's extensions side by side. 0 is the empty one."""

    layer_start: Ints
    parent: Ints
    paths: Ints  # sequence, unit, layer: nodes of the DAG, padded with NOWHERE
    places: Ints

    def is_whole(self) -> Bools:
        return np.asarray(np.bincount(self.parent[1:], minlength=len(self.parent)) == 0)

    def extensions(self, sequence: int) -> range:
        return range(*np.searchsorted(self.parent, [sequence, sequence + 1]))

    def only(self, routes: Ints) -> "Sequences":
        """With just these of the whole sequences, which are counted from 0."""
        kept, reached = np.zeros(len(self.parent), np.bool_), np.flatnonzero(self.is_whole())[routes]
        while len(reached):
            kept[reached] = True
            reached = np.unique(self.parent[reached[reached > 0]])
        before = np.concatenate([[0], np.cumsum(kept)]).astype(np.int32)
        parent = np.where(self.parent < 0, -1, before[self.parent])
        return Sequences(before[self.layer_start], parent[kept], self.paths[kept], self.places[kept])


class Trees(NamedTuple):
    defender: Sequences
    evaders: list[Sequences]  # one for each kind

    @staticmethod
    def of(game: Game) -> "Trees":
        return Trees(defender_sequences(game), [evader_sequences(game, kind) for kind in range(len(game.shares))])

    def size(self) -> "Size":
        defender, *evaders = (np.diff(tree.layer_start).astype(np.int64) for tree in (self.defender, *self.evaders))
        routes = [int(tree.is_whole().sum()) for tree in (self.defender, *self.evaders)]
        return Size(routes[0], sum(routes[1:]), int((defender * evaders).sum()), len(defender))


class Size(NamedTuple):
    defender_routes: int
    evader_routes: int
    sequence_pairs: int  # pairs of equally long sequences
    depth: int

    @property
    def route_pairs(self) -> int:
        return self.defender_routes * self.evader_routes

    def refuse_above(self, pairs: int, most: int, what: str, advice: str) -> None:
        if pairs > most or (self.defender_routes + self.evader_routes) * self.depth**2 > _MOST_CELLS:
            raise NoPlanError(
                f"too large for {what}: {figure(self.defender_routes)} defender routes by "
                f"{figure(self.evader_routes)} evader routes make {figure(pairs)} pairs over {self.depth - 1} "
                f"layers, and the limit is {most:,} pairs; {advice}"
            )


class Endings(NamedTuple):
    """Every pair of sequences at whose last move the game may end."""

    defender: Ints
    evader: Ints
    chance: Floats  # of this ending, if both are played
    payoffs: Floats


def size_of(game: Game) -> Size:
    """Counted without listing."""
    evader, whole = _count(game.evader.dag, game.evader.goal, game.evader.final)
    defender = [1] * game.depth
    for squad in game.squads:
        counts, _ = _count(game.units[squad[0]], None, None)
        defender = [
            total * math.comb(count + len(squad) - 1, len(squad)) for total, count in zip(defender, counts, strict=True)
        ]
    return Size(
        defender[-1],
        whole,
        sum(defender_at * evader_at for defender_at, evader_at in zip(defender, evader, strict=True)),
        game.depth,
    )


def evader_route_count(game: Game) -> int:
    return _count(game.evader.dag, game.evader.goal, game.evader.final)[1]


def evader_sequences(game: Game, kind: int = 0) -> Sequences:
    dag = game.evader.dag
    others = np.flatnonzero(game.evader.kind[dag.children(0)] != kind)  # the root's arcs come first
    own = dag._replace(child_start=np.maximum(dag.child_start - len(others), 0), child=np.delete(dag.child, others))
    return _tree(own, game.evader.goal, game.evader.final)


def defender_sequences(game: Game) -> Sequences:
    trees = [_tree(game.units[squad[0]], None, None) for squad in game.squads]
    if len(game.units) == 1:
        return trees[0]
    joint = [tuple((0,) * len(squad) for squad in game.squads)]
    parent, layer_start = [-1], [0, 1]
    for _ in range(1, game.depth):
        for at in range(*layer_start[-2:]):
            extended = list(product(*map(_squad_extensions, trees, joint[at])))
            joint += extended
            parent += [at] * len(extended)
        layer_start.append(len(joint))
    paths, places = np.zeros((2, len(joint), len(game.units), game.depth), np.int32)
    for at, (squad, tree) in enumerate(zip(game.squads, trees, strict=True)):
        own = np.array([sequence[at] for sequence in joint])
        paths[:, squad], places[:, squad] = tree.paths[own, 0], tree.places[own, 0]
    return Sequences(np.array(layer_start, np.int32), np.array(parent, np.int32), paths, places)


def endings(game: Game, defender: Sequences, evader: Sequences) -> Endings:
    going_on, whole = np.ones((1, 1)), evader.is_whole()
    parts = []
    for layer in range(1, game.depth):
        rows, columns = (np.arange(*tree.layer_start[layer : layer + 2]) for tree in (defender, evader))
        going_on = going_on[
            np.ix_(
                defender.parent[rows] - defender.layer_start[layer - 1],
                evader.parent[columns] - evader.layer_start[layer - 1],
            )
        ]
        place = evader.places[columns, 0, layer]
        met = _catch_chances(game.watch, defender.places[rows, :, layer], place)
        row, column = np.nonzero(going_on * met)
        parts.append((rows[row], columns[column], (going_on * met)[row, column], game.evader.caught[place[column]]))
        going_on = going_on * (1 - met)
        row, column = np.nonzero(going_on * whole[columns])
        final = game.evader.final[evader.paths[columns[column], 0, layer]]
        parts.append((rows[row], columns[column], going_on[row, column], final))
    return Endings(*map(np.concatenate, zip(*parts, strict=True)))


def _catch_chances(watch: Watch | None, posts: Ints, places: Ints) -> Floats:
    """For each row of the units' posts, against each place."""
    if watch is None:
        return np.asarray((posts[..., None] == places).any(axis=1) & (places != NOWHERE), np.float64)
    distinct, column = np.unique(places, return_inverse=True)
    missed = np.ones((len(watch.start), len(distinct)))  # by post; the spare last row answers for NOWHERE
    post, entries = np.repeat(np.arange(len(watch.start) - 1), np.diff(watch.start)), np.isin(watch.place, distinct)
    missed[post[entries], np.searchsorted(distinct, watch.place[entries])] = 1 - watch.chance[entries]
    passes = missed[posts].prod(axis=1) * (1 - np.append(watch.sensor, 0.0)[distinct])
    return np.asarray(1 - passes[:, column])


class NormalForm(NamedTuple):
    """Routes with the same payoffs against every opposing route are one."""

    joint_routes: Ints  # places
    evader_paths: Ints
    payoffs: Floats


def normal_form(game: Game, trees: Trees | None = None) -> NormalForm:
    defender, evaders = trees or Trees.of(game)
    return form_of(game, defender.places[defender.is_whole()], evaders)


def form_of(game: Game, routes: Ints, evaders: list[Sequences] | None = None) -> NormalForm:
    """Of these patrols, against all his routes."""
    evaders = evaders or [evader_sequences(game, kind) for kind in range(len(game.shares))]
    paths = np.vstack([evader.paths[evader.is_whole(), 0] for evader in evaders])
    payoffs = phases_of(game, routes).against(game, game.evader_routes(paths))
    rows = list({line.tobytes(): at for at, line in enumerate(payoffs)}.values())
    kinds = game.kinds_of(paths).tolist()
    columns = list({(kinds[at], line.tobytes()): at for at, line in enumerate(payoffs.swapaxes(0, 1))}.values())
    return NormalForm(routes[rows], paths[columns], payoffs[np.ix_(rows, columns)])


def _moves(dag: Dag, goal: Ints | None, final: Floats | None, nodes: frozenset[int]) -> list[dict[int, int]]:
    """The moves that an opponent could tell apart, each with the nodes it may lead to and where from."""
    moves: dict[object, dict[int, int]] = {}
    for node in sorted(nodes):
        for child in dag.children(node).tolist():
            ending = None if goal is None or final is None or goal[child] < 0 else final[child].tobytes()
            moves.setdefault((int(dag.place[child]), ending), {}).setdefault(child, node)
    return list(moves.values())


def _count(dag: Dag, goal: Ints | None, final: Floats | None) -> tuple[list[int], int]:
    """Sequences in each layer, and whole routes. On a huge DAG it gives paths, which are somewhat more."""
    ways, counts, whole, visited = Counter({frozenset([0]): 1}), [], 0, 0
    while ways and visited <= _MOST_NODE_SETS:
        counts.append(ways.total())
        visited += sum(map(len, ways))
        ways, above = Counter(), ways
        for nodes, count in above.items():
            moves = _moves(dag, goal, final, nodes)
            whole += 0 if moves else count
            for move in moves:
                ways[frozenset(move)] += count
    if ways:
        return _count_paths(dag)
    return counts + [0] * (len(dag.layer_start) - 1 - len(counts)), whole


def _count_paths(dag: Dag) -> tuple[list[int], int]:
    ways = np.ones(len(dag.place))
    for first, end in zip(dag.layer_start[1:-1], dag.layer_start[2:], strict=True):
        if end > first:
            arcs = dag.parent_start[first : end + 1]
            ways[first:end] = np.minimum(
                np.add.reduceat(ways[dag.parent[arcs[0] : arcs[-1]]], arcs[:-1] - arcs[0]), 1e290
            )
    counts = np.bincount(dag.layer_of(), ways, len(dag.layer_start) - 1)
    return list(map(int, counts)), int(ways[dag.is_end()].sum())


def _tree(dag: Dag, goal: Ints | None, final: Floats | None) -> Sequences:
    depth = len(dag.layer_start) - 1
    sequences: list[dict[int, tuple[int, ...]]] = [{0: (0,)}]  # a path to each node that a sequence may be at
    parent, layer_start = [-1], [0, 1]
    for _ in range(1, depth):
        for at in range(*layer_start[-2:]):
            for move in _moves(dag, goal, final, frozenset(sequences[at])):
                sequences.append({child: (*sequences[at][node], child) for child, node in move.items()})
                parent.append(at)
        layer_start.append(len(sequences))
    paths = np.full((len(sequences), 1, depth), NOWHERE, np.int32)
    for at, reached in enumerate(sequences):
        path = next(iter(reached.values()))
        paths[at, 0, : len(path)] = path
    return Sequences(np.array(layer_start, np.int32), np.array(parent, np.int32), paths, dag.places_of(paths))


def _squad_extensions(tree: Sequences, sequences: tuple[int, ...]) -> list[tuple[int, ...]]:
    together = [
        combinations_with_replacement(tree.extensions(at), len(list(units))) for at, units in groupby(sequences)
    ]
    return [sum(parts, ()) for parts in product(*together)]


def figure(count: int) -> str:
    return f"{count:,}" if count < 10**12 else f"about 10^{round(math.log10(count))}"
