"""The layered game as linked objects, which passes can change, and its freezing into arrays."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np

from patrolc_compiler.lowering.stages import EvaderRules
from patrolc_compiler.site import Payoff
from patrolc_compiler.walks.network import Coverage
from patrolc_game.ir import NOWHERE, Dag, EvaderGraph, Game, Ints, Watch, read_only

Location = int | tuple[int, int]  # a vertex, or an edge in the direction that the evader crosses it
_Value = TypeVar("_Value")


@dataclass(eq=False, slots=True)
class Node:
    vertex: int  # where the player stands at the end of this round
    location: Location | None  # where he can meet an opponent
    children: list["Node"] = field(default_factory=list)
    final: Payoff | None = None
    won: int = NOWHERE  # the target, if the evader wins here
    kind: int = 0
    sensor: float = 0.0  # the chance that one catches him here
    number: int = 0  # in the DAG that was last made of it


Layers = list[list[Node]]


@dataclass
class Draft:
    evader: Layers  # of all kinds
    squads: list[Layers]  # one for each kind of unit
    squad_of_unit: list[int]
    spots: list[float]  # of each squad
    all_rules: list[EvaderRules]
    coverage: Coverage

    @property
    def players(self) -> list[Layers]:
        return [self.evader, *self.squads]


class Numbering(NamedTuple):
    places: dict[tuple[int, Location, int, float], int]  # by layer, location, kind and the sensors' chance
    posts: dict[tuple[int, Location, float], int]  # by layer, location and the unit's chance
    watch: Watch | None


def node_values(layers: Layers, value: Callable[[Node], _Value]) -> list[_Value]:
    return [value(node) for layer in layers for node in layer]


def number_places(draft: Draft) -> Numbering:
    places: dict[tuple[int, Location, int, float], int] = {}
    for depth, location, node in _located(draft.evader):
        places.setdefault((depth, location, node.kind, node.sensor), len(places))
    if draft.coverage.is_plain:
        return Numbering(places, {(depth, where, 1.0): at for (depth, where, _, _), at in places.items()}, None)
    at_location = defaultdict(list)
    for (depth, location, _, _), place in places.items():
        at_location[depth, location].append(place)
    held = (
        (depth, location, spots)
        for layers, spots in zip(draft.squads, draft.spots, strict=True)
        for depth, location, _ in _located(layers)
    )
    posts = {post: at for at, post in enumerate(sorted(dict.fromkeys(held), key=lambda post: post[0]))}
    watched = [
        [
            (place, spots * chance)
            for seen, chance in ((location, 1.0), *draft.coverage.in_sight.get(location, {}).items())
            for place in at_location.get((depth, seen), ())
        ]
        for depth, location, spots in posts
    ]
    watch = Watch(
        read_only(np.cumsum([0, *map(len, watched)], dtype=np.int32)),
        read_only(np.array([place for entries in watched for place, _ in entries], np.int32)),
        read_only(np.array([chance for entries in watched for _, chance in entries], np.float64)),
        read_only(np.array([sensor for _, _, _, sensor in places], np.float64)),
    )
    return Numbering(places, posts, watch)


def freeze(draft: Draft, numbering: Numbering) -> Game:
    places, posts, watch = numbering
    evader = _dag(draft.evader, lambda depth, at, node: places[depth, at, node.kind, node.sensor])
    finals = node_values(draft.evader, lambda node: node.final)
    kinds = read_only(np.array(node_values(draft.evader, lambda node: node.kind), np.int32))
    caught = np.array([draft.all_rules[kind].caught(location) for _, location, kind, _ in places], np.float64)
    final = np.array([payoff or (0.0, 0.0) for payoff in finals], np.float64)
    goal, goal_end, goal_place = _goals(evader, finals, kinds)
    graph = EvaderGraph(evader, read_only(caught.reshape(-1, 2)), read_only(final), goal, goal_end, goal_place, kinds)

    def squad_dag(layers: Layers, spots: float) -> Dag:
        return _dag(layers, lambda depth, at, _: posts[depth, at, spots])

    squads = list(map(squad_dag, draft.squads, draft.spots))
    shares = tuple(rules.evader.share for rules in draft.all_rules)
    return Game(graph, tuple(squads[squad] for squad in draft.squad_of_unit), watch, shares)


def _located(layers: Layers) -> list[tuple[int, Location, Node]]:
    return [
        (depth, node.location, node)
        for depth, layer in enumerate(layers)
        for node in layer
        if node.location is not None
    ]


def _dag(layers: Layers, number_of: Callable[[int, Location, Node], int]) -> Dag:
    nodes = [node for layer in layers for node in layer]
    for at, node in enumerate(nodes):
        node.number = at
    return Dag.of(
        np.cumsum([0, *map(len, layers)]),
        [
            NOWHERE if node.location is None else number_of(depth, node.location, node)
            for depth, layer in enumerate(layers)
            for node in layer
        ],
        np.cumsum([0, *(len(node.children) for node in nodes)]),
        np.array([child.number for node in nodes for child in node.children], np.int32),
    )


def _goals(evader: Dag, finals: list[Payoff | None], kinds: Ints) -> tuple[Ints, Ints, Ints]:
    """Each end is a goal of its own, but for a kind's many in the last layer that pay the same."""
    last_layer = np.arange(evader.layer_start[-2], len(finals))
    goal = np.full(len(finals), -1, np.int32)
    ends: list[int] = []
    for kind in np.unique(kinds[last_layer]):
        own = last_layer[kinds[last_layer] == kind].tolist()
        usual = Counter(finals[at] for at in own).most_common(1)[0][0]
        pooled = [at for at in own if finals[at] == usual]
        goal[pooled] = len(ends)
        ends.append(pooled[0])
    for at, final in enumerate(finals):
        if final is not None and goal[at] < 0:
            goal[at] = len(ends)
            ends.append(at)
    goal_place = np.where(np.bincount(goal[goal >= 0]) > 1, NOWHERE, evader.place[ends]).astype(np.int32)
    return read_only(goal), read_only(np.array(ends, np.int32)), read_only(goal_place)
