"""The intermediate game: one time-layered DAG for each player, in flat read-only arrays.

A route is a path from node 0 to a node without successors. A *place* is a location at one layer where
both sides can be, so the evader is caught at the first place that his route shares with a unit's.

Where a unit may miss him, sees further, or faces several kinds of evader, its nodes hold *posts* in place of places,
and a `Watch` says what each post can catch.

In a shift only the evader has a DAG. Each unit has a *beat*, a graph without time on which it walks laps.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Indices = NDArray[np.integer[Any]]  # of any width, and so not for kernels
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
_Array = TypeVar("_Array", bound=NDArray[Any])

NOWHERE = -1  # the place of a node where no opponent can be; also pads a route that ends early
DEFENDER, EVADER = 0, 1  # the columns of a pair of payoffs
LONGEST_LAP = 1000  # rounds, for the solvers: as many as a duty can wait
MOST_PHASES = 20_000  # of all a plan's loops, as in a plan file
ROUNDING = 2e-15  # of the sizes of a sum's terms: about ten times the spacing of doubles


def read_only(array: _Array) -> _Array:
    array.flags.writeable = False
    return array


def ranges(first: Indices, end: Indices) -> tuple[Ints, Ints]:
    """Every number of every range, beside its range's index."""
    counts = end - first
    index = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    return index, (np.arange(len(index)) + (end - np.cumsum(counts))[index]).astype(np.int32)


class Dag(NamedTuple):
    """Nodes are numbered layer by layer. Arcs are listed by their start, and again by their end."""

    layer_start: Ints
    place: Ints
    child_start: Ints
    child: Ints
    parent_start: Ints
    parent: Ints

    @staticmethod
    def of(layer_start: Any, place: Any, child_start: Any, child: Any) -> "Dag":
        child = np.array(child, np.int32)
        starts = np.repeat(np.arange(len(place)), np.diff(child_start))
        order = np.argsort(child, kind="stable")
        parent_start = np.searchsorted(child[order], np.arange(len(place) + 1))
        arrays = (layer_start, place, child_start, child, parent_start, starts[order])
        return Dag(*(read_only(np.array(array, np.int32)) for array in arrays))

    def children(self, node: int) -> Ints:
        return self.child[self.child_start[node] : self.child_start[node + 1]]

    def path_to(self, node: int) -> list[int]:
        """From the root, by each node's first parent."""
        path = [node]
        while path[-1]:
            path.append(int(self.parent[self.parent_start[path[-1]]]))
        return path[::-1]

    def is_end(self) -> Bools:
        return np.asarray(np.diff(self.child_start) == 0)

    def layer_of(self) -> Ints:
        return np.repeat(np.arange(len(self.layer_start) - 1, dtype=np.int32), np.diff(self.layer_start))

    def places_of(self, paths: Ints) -> Ints:
        return np.where(paths >= 0, self.place[paths], NOWHERE).astype(np.int32)


class EvaderGraph(NamedTuple):
    """The evader's side of the game."""

    dag: Dag
    caught: Floats  # a pair of payoffs for each place
    final: Floats  # a pair for each node, paid if he ends there uncaught
    goal: Ints  # for each end, the goal it belongs to; one search serves all the ends of a goal
    goal_end: Ints  # for each goal, one of its ends
    goal_place: Ints  # for each goal with a single end, that end's place
    kind: Ints  # of each node; the kinds of evader share the root, and no other node, place or goal


class Watch(NamedTuple):
    """What each post watches: entries `start[post]` up to `start[post + 1]`, with no place twice."""

    start: Ints
    place: Ints
    chance: Floats
    sensor: Floats  # for each place, the chance of a catch with no unit's help


class EvaderRoutes(NamedTuple):
    places: Ints  # route, layer
    final: Floats  # route, side


class Beat(NamedTuple):
    """Where a unit may walk in a shift. Vertices are locations, and those that it may not use have no moves."""

    move_start: Ints
    move: Ints  # waiting comes first, and every move has a way back
    crossing: Ints  # for each move, the location where it meets an evader who comes the other way, or NOWHERE
    longest_stay: Ints  # rounds in a row on each vertex; 0 for any number
    visits: Ints  # rows of a vertex, a stay there, and the most rounds from one that completes such a stay to the next
    first_lap: Ints  # one that keeps all this
    offset: int  # the place table's column for its location 0; units that see alike share their columns

    def tails(self) -> Indices:
        """Gives the vertex that each move leaves."""
        return np.repeat(np.arange(len(self.move_start) - 1), np.diff(self.move_start))


class PlaceTable(NamedTuple):
    """Ties the locations of a shift to what a unit holds there: a place in the evader's DAG, or else a post."""

    place: Ints  # round, column; a column is a beat's offset plus a location
    round: Ints  # of each place or post, from 0
    location: Ints  # its column


class Views(NamedTuple):
    """Every way for a unit of a shift to catch the evader, in the order of the location where he is."""

    column: Ints  # where the unit is, as in the place table
    location: Ints
    chance: Floats


class Misses(NamedTuple):
    """For each location of the evader, the states or arcs in which he may be caught there, and his chance to pass."""

    start: Ints
    which: Ints
    chance: Floats

    def at(self, location: int, size: int) -> Floats:
        chances = np.ones(size)
        if location != NOWHERE:
            own = slice(self.start[location], self.start[location + 1])
            chances[self.which[own]] = self.chance[own]
        return chances


class Whereabouts(NamedTuple):
    """Where the evader of a shift is, by the nodes of his DAG."""

    location: Ints  # NOWHERE outside, and between two rounds in which he waits
    is_outside: Bools
    sensor: Floats  # the chance of a catch with no unit's help
    won: Ints  # the vertex of the target, where he wins; otherwise NOWHERE
    layers_per_round: int

    def entries(self, dag: Dag) -> list[int]:
        """Gives the vertices on which he may spend his first round."""
        heads = dag.child[np.repeat(self.is_outside, np.diff(dag.child_start))]
        heads = heads[~self.is_outside[heads]]
        if self.layers_per_round == 2:  # the first node lies between two rounds
            heads = dag.child[dag.child_start[heads]]
        return [int(vertex) for vertex in np.unique(self.location[heads]) if vertex != NOWHERE]


@dataclass(frozen=True, eq=False)
class Game:
    """A raid, in which both sides start together."""

    evader: EvaderGraph
    units: tuple[Dag, ...]  # identical units share one object
    watch: Watch | None = None
    shares: tuple[float, ...] = (1.0,)  # the chance of each kind of evader

    @property
    def rounding(self) -> float:
        """Of a payoff, as a share of its terms. With chances, every layer rounds once more."""
        return ROUNDING * (1 if self.watch is None else self.depth)

    def kinds_of(self, paths: Ints) -> Ints:
        return np.asarray(self.evader.kind[paths[:, 1]])

    @cached_property
    def place_kinds(self) -> Ints:
        kinds = np.zeros(len(self.evader.caught) + 1, np.int32)  # the spare last entry takes NOWHERE
        kinds[self.evader.dag.place] = self.evader.kind
        return kinds[:-1]

    def outcomes_of(self, kind: int) -> Floats:
        ends = self.evader.goal_end[self.evader.kind[self.evader.goal_end] == kind]
        return np.vstack([self.evader.caught[self.place_kinds == kind], self.evader.final[ends]])

    @property
    def depth(self) -> int:
        """The number of layers, with the root's."""
        return len(self.evader.dag.layer_start) - 1

    @property
    def is_watched(self) -> bool:
        """Whether some kind of evader sees the units."""
        return False

    @property
    def team(self) -> tuple[object, ...]:
        """What each unit may do."""
        return self.units

    @property
    def unit_count(self) -> int:
        return len(self.team)

    @property
    def patrol_shape(self) -> tuple[int, int]:
        """Of one joint route, or one joint loop, as the solvers hold it."""
        return self.unit_count, self.depth

    @cached_property
    def squads(self) -> list[list[int]]:
        """The units' indices, with identical units together."""
        squads: dict[int, list[int]] = {}
        for index, unit in enumerate(self.team):
            squads.setdefault(id(unit), []).append(index)
        return list(squads.values())

    @cached_property
    def outcomes(self) -> Floats:
        """Every pair of payoffs that the game can end with."""
        pairs = np.vstack([self.evader.caught, self.evader.final[self.evader.goal_end]])
        # As complex numbers the pairs sort many times faster than as rows.
        return np.unique(pairs.view(np.complex128)).view(np.float64).reshape(-1, 2)

    @cached_property
    def goal_payoffs(self) -> tuple[Floats, Ints]:
        """The different pairs of payoffs among the goals, and for each goal which is its own."""
        pairs, own = np.unique(self.evader.final[self.evader.goal_end].view(np.complex128), return_inverse=True)
        return pairs.view(np.float64).reshape(-1, 2), own.ravel().astype(np.int32)

    @cached_property
    def ends(self) -> Indices:
        """The evader's nodes that have a goal."""
        return np.flatnonzero(self.evader.goal >= 0)

    @cached_property
    def layer_of(self) -> Ints:
        """For each of his nodes."""
        return self.evader.dag.layer_of()

    @cached_property
    def is_zero_sum(self) -> bool:
        return not self.outcomes.sum(axis=1).any()

    @cached_property
    def every_catch_is_alike(self) -> bool:
        caught = self.evader.caught
        return len(caught) > 0 and bool((caught == caught[0]).all())

    @cached_property
    def levels(self) -> tuple[Floats, Floats]:
        """Each side's payoffs that can occur, from the lowest up."""
        return np.unique(self.outcomes[:, DEFENDER]), np.unique(self.outcomes[:, EVADER])

    @cached_property
    def spans(self) -> tuple[float, float]:
        """From each side's lowest payoff that can occur to its highest."""
        defender, evader = (float(levels[-1] - levels[0]) for levels in self.levels)
        return defender, evader

    @cached_property
    def scales(self) -> Floats:
        """A first guess at the size of each side's payoffs that matter. One huge payoff must not drown the others."""
        gaps = [np.sort(np.diff(levels)) for levels in self.levels]
        return np.array([gap[(len(gap) - 1) // 2] * len(gap) if len(gap) else 1.0 for gap in gaps])

    def measured_from(self, origin: Floats) -> Self:
        """The same game with `origin`, a pair of payoffs or a pair for each kind of evader, as its zero."""
        if not origin.any():
            return self
        origins = np.broadcast_to(origin, (len(self.shares), 2))
        caught = read_only(self.evader.caught - origins[self.place_kinds])
        final = read_only(self.evader.final - origins[self.evader.kind])
        return replace(self, evader=self.evader._replace(caught=caught, final=final))

    def evader_routes(self, paths: Ints) -> EvaderRoutes:
        # Nodes are numbered by layer, so a path's last node is its highest.
        return EvaderRoutes(self.evader.dag.places_of(paths), self.evader.final[paths.max(axis=1)])


@dataclass(frozen=True, eq=False, kw_only=True)
class Shift(Game):
    """A game that may begin at any moment. Its units have beats, and no DAGs."""

    beats: tuple[Beat, ...]  # identical units share one object
    place_table: PlaceTable
    targets: tuple[int, ...]  # their vertices, as a hint for first plans
    views: Views
    whereabouts: Whereabouts
    watchers: tuple[bool, ...]  # for each kind of evader, whether he sees the units

    @staticmethod
    def of(game: Game) -> "Shift":
        assert isinstance(game, Shift)
        return game

    @property
    def is_watched(self) -> bool:
        return any(self.watchers)

    @cached_property
    def locations(self) -> int:
        """One more than the highest where the evader can be."""
        return int(self.whereabouts.location.max()) + 1

    def if_watched(self, is_watched: bool) -> "Shift":
        """Gives the same game if every kind of evader watched, or none."""
        return replace(self, watchers=(is_watched,) * len(self.watchers))

    @property
    def team(self) -> tuple[object, ...]:
        return self.beats

    @property
    def patrol_shape(self) -> tuple[int, int]:
        return self.unit_count, LONGEST_LAP
