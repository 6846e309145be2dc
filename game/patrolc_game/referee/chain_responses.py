"""Searches the evader's routes against chains."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from patrolc_game import work
from patrolc_game.ir import NOWHERE, Bools, Floats, Ints, Shift
from patrolc_game.plans.chains import Chain, Chains, misses_of
from patrolc_game.referee.protocol import Moment, UnscoredError
from patrolc_game.search.against_chains import Blocks, Found, Question, Room, search_chains

MOST_JOINT_ARCS = 3_000_000  # where catches pay differently, the chains of a team must be searched as one
_FIRST_LABELS = 512  # in a round; most searches need no more
_LABEL_BYTES = 500_000_000
_BEAM = 2  # labels for each node, in the search that gives the exact one its floor
_EVERY_LABEL = 2**31


class Goal(NamedTuple):
    """The ends of one kind of evader that pay the same."""

    kind: int
    ends: Ints
    final: Floats
    catches: Floats  # the different pairs of payoffs that a catch may bring him
    stays_away: bool


class Raid(NamedTuple):
    value: float
    path: Ints
    moment: Moment | None


_GOALS: WeakKeyDictionary[Shift, list[Goal]] = WeakKeyDictionary()


def goals_of(game: Shift, allowed: Bools | None = None) -> list[Goal]:
    if game not in _GOALS:
        _GOALS[game] = _goals(game)
    own = (goal if allowed is None else goal._replace(ends=goal.ends[allowed[goal.ends]]) for goal in _GOALS[game])
    return [goal for goal in own if len(goal.ends)]


def _goals(game: Shift) -> list[Goal]:
    evader, goals = game.evader, []
    ends = np.flatnonzero(evader.goal >= 0).astype(np.int32)
    keys = np.column_stack([evader.kind[ends], game.whereabouts.is_outside[ends], evader.final[ends]])
    distinct, own = np.unique(keys, axis=0, return_inverse=True)
    catches = [np.unique(evader.caught[game.place_kinds == kind], axis=0) for kind in range(len(game.shares))]
    for at, (kind, stays_away, *final) in enumerate(distinct.tolist()):
        pairs = catches[int(kind)] if len(catches[int(kind)]) and not stays_away else np.array([final])
        goals.append(Goal(int(kind), ends[own.ravel() == at], np.array(final), pairs, bool(stays_away)))
    return goals


class ChainSearch:
    def __init__(self, game: Shift, plan: Chains, stop: Bools | None = None) -> None:
        self.game, self.plan = game, plan
        self._stop = np.zeros(1, np.bool_) if stop is None else stop
        self._room: Room | None = None
        self._every_node = np.ones(len(game.evader.goal), np.bool_)

    def best(self, goal: Goal, weights: Floats, floor: float) -> Raid | None:
        """Finds the route to this goal whose payoffs are best by the weights, if it beats the floor."""
        final, catches = float(goal.final @ weights), goal.catches @ weights
        if max(final, catches.max()) <= floor:
            return None
        if goal.stays_away:
            return Raid(final, self._path_from([int(goal.ends[0])]), None)
        if not self.multiplies(goal, weights):
            return self._exact(self._joint[0], self._in_payoffs(goal, weights[None], floor), None)
        catch, best = float(catches[0]), None
        least = (floor - catch) / (final - catch) if final > catch else -math.inf
        for entry, blocks in self._apart(goal):
            if raid := self._exact(blocks, self._in_chances(goal, blocks, least), entry):
                least, best = raid.value, raid._replace(value=catch + raid.value * (final - catch))
        return best

    def best_of_ties(self, goal: Goal, weights: Floats, level: float, second: Floats) -> Raid | None:
        """Finds the best by the second weights, of the routes that reach the level by the first."""
        question = self._in_payoffs(goal, np.array([weights, second]), -math.inf)._replace(level=level)
        return self._exact(self._joint[1], question, None)

    def likely(self, goal: Goal, least: float, keep: float, width: int, count: int, usable: Bools) -> list[Raid]:
        """Finds some routes that are missed more often than `least`, and `keep` times as often as the best."""
        raids = []
        for entry, blocks in self._apart(goal):
            question = self._in_chances(goal, blocks, least)._replace(keep=keep, width=width, usable=usable)
            raids += self._run(blocks, question, count, entry)
        return raids

    @staticmethod
    def multiplies(goal: Goal, weights: Floats) -> bool:
        """Whether the route that is missed most is the best, and settles both payoffs."""
        gain = goal.final - goal.catches[0]
        return len(goal.catches) == 1 and bool(gain @ weights > 0 or not gain.any())

    def _apart(self, goal: Goal) -> Iterator[tuple[int, Blocks]]:
        """A watcher knows which team was drawn, so he plans against each alone."""
        return enumerate(self._each_team if self.game.watchers[goal.kind] else [self._all_teams])

    def _in_chances(self, goal: Goal, blocks: Blocks, least: float) -> Question:
        count, watches = len(blocks.team_end), self.game.watchers[goal.kind]
        caught = np.zeros((count, len(self.game.evader.caught) + 1))
        return Question(
            goal.ends, np.ones(count), caught, 0.0, True, watches, -math.inf, least, 1.0, _EVERY_LABEL, self._every_node
        )

    def _in_payoffs(self, goal: Goal, weights: Floats, floor: float) -> Question:
        caught = np.ascontiguousarray(weights @ np.vstack([self.game.evader.caught, np.zeros(2)]).T)
        best_catch, watches = float((goal.catches @ weights[0]).max()), self.game.watchers[goal.kind]
        final = weights @ goal.final
        return Question(
            goal.ends, final, caught, best_catch, False, watches, -math.inf, floor, 1.0, _EVERY_LABEL, self._every_node
        )

    def _exact(self, blocks: Blocks, question: Question, entry: int | None) -> Raid | None:
        best = None
        for width in (_BEAM, _EVERY_LABEL):
            floor = question.floor if best is None else best.value
            best = next(iter(self._run(blocks, question._replace(floor=floor, width=width), 1, entry)), best)
        return best

    def _run(self, blocks: Blocks, question: Question, count: int, entry: int | None) -> list[Raid]:
        """`entry` is None where the blocks have the joint states of all teams."""
        dag, size = self.game.evader.dag, len(blocks.weight)
        most = _LABEL_BYTES // (16 * size + 12 * self.game.depth)
        room = self._room if self._room and self._room.values.shape[2] == size else None
        while True:
            room = room or Room.of(min(_FIRST_LABELS, most), size, dag)
            row, before = np.zeros((2, count), np.int32)
            found = Found(np.full(count, -np.inf), row, before, np.zeros((count, len(blocks.team_end)), np.int32))
            work.charge(steps=len(dag.place) * 2, cells=min(len(dag.place), room.rank.shape[1]) * size * 4, calls=15)
            if search_chains(dag, self.game.whereabouts, blocks, question, room, found, self._stop):
                self._room = room
                break
            if self._stop[0] or room.rank.shape[1] >= most:
                self._room = None
                raise UnscoredError(
                    f"a plan of {self.plan.states:,} states is too intricate on this site for the referee to score "
                    "exactly; use fewer states, or give the evader a shorter `stays`"
                )
            room = Room.of(min(8 * room.rank.shape[1], most), size, dag)
        raids = []
        for at in np.flatnonzero(found.value > -np.inf).tolist():
            moment = self._moment(entry, found.states[at]) if question.watches else None
            raids.append(
                Raid(float(found.value[at]), self._traced(room.history, found.row[at], found.before[at]), moment)
            )
        return raids

    def _moment(self, entry: int | None, states: Ints) -> Moment:
        own = tuple(states.tolist())
        if entry is None:
            state, entry = own[0], 0
            while state >= (size := math.prod(map(len, self.plan.teams[entry]))):
                state, entry = state - size, entry + 1
            own = tuple(map(int, np.unravel_index(state, list(map(len, self.plan.teams[entry])))))
        chains = zip(self.plan.teams[entry], own, strict=True)
        at = {
            unit: vertex
            for chain, state in chains
            for unit, vertex in zip(chain.units, chain.at[state].tolist(), strict=True)
        }
        return Moment(entry, own, tuple(at[unit] for unit in sorted(at)))

    def _traced(self, history: Ints, row: int, before: int) -> Ints:
        nodes, has_passing = [int(before)], self.game.whereabouts.layers_per_round == 2
        while row != NOWHERE:
            node, via, row = history[row].tolist()
            nodes += [node, via] if has_passing and row != NOWHERE else [node]
        return self._path_from(nodes)

    def _path_from(self, nodes: list[int]) -> Ints:
        """Puts his wait outside before them."""
        return np.array(self.game.evader.dag.path_to(nodes[0]) + nodes[1:], np.int32)

    @cached_property
    def _each_team(self) -> list[Blocks]:
        return [_blocks(self.game, [team], np.ones(1)) for team in self.plan.teams]

    @cached_property
    def _all_teams(self) -> Blocks:
        return self._each_team[0] if len(self.plan) == 1 else _blocks(self.game, self.plan.teams, self.plan.probability)

    @cached_property
    def _joint(self) -> tuple[Blocks, Blocks]:
        """Gives one block of all the joint states, and two such blocks."""
        teams = self.plan.teams
        if sum(math.prod(len(chain.to) for chain in team) for team in teams) > MOST_JOINT_ARCS:
            raise UnscoredError(
                f"where catches pay differently, a plan's chains may have {MOST_JOINT_ARCS:,} joint moves; "
                "use fewer states, or give every catch the same payoffs"
            )
        joint = [(reduce(Chain.beside, team),) for team in teams]
        laws = [reduce(np.outer, [chain.law for chain in team]).ravel() for team in teams]
        weight = np.concatenate([share * law for share, law in zip(self.plan.probability, laws, strict=True)])
        one, two = (
            _blocks(self.game, joint * count, np.ones(count), np.tile(weight, count))._replace(
                first=len(weight) * np.arange(count + 1, dtype=np.int32), team_end=np.ones(count, np.bool_)
            )
            for count in (1, 2)
        )
        return one, two


def _blocks(game: Shift, teams: Sequence[Sequence[Chain]], shares: Floats, weight: Floats | None = None) -> Blocks:
    chains = [chain for team in teams for chain in team]
    first = np.cumsum([0, *map(len, chains)]).astype(np.int32)
    to, tail = (
        np.concatenate([getattr(chain, end) + own for chain, own in zip(chains, first, strict=False)])
        for end in ("to", "tail")
    )
    return Blocks(
        first,
        np.array([chain is team[-1] for team in teams for chain in team]),
        np.searchsorted(tail, np.arange(first[-1] + 1)).astype(np.int32),
        to,
        np.concatenate([chain.chance for chain in chains]),
        tail,
        np.concatenate([chain.law for chain in chains]) if weight is None else weight,
        np.array(shares, np.float64),
        *misses_of(game, chains),
    )
