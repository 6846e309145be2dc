"""Searches the evader's routes against a plan on the clock."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from patrolc_game import work
from patrolc_game.ir import NOWHERE, Bools, Floats, Indices, Ints, Misses, ranges
from patrolc_game.night import Night
from patrolc_game.plans.nights import NightChain, Nights, NightTeam, as_one, joint_arcs, mixed
from patrolc_game.referee.protocol import UnscoredError
from patrolc_game.search.through_the_night import Best, Labels, Layers, Query, play, sweep

MOST_JOINT_ARCS = 20_000_000  # where catches pay differently, the chains of a team must be searched as one
EVERY_LABEL = 2**31
_FIRST_LABELS = 2048  # in a round; most searches need no more
_LABEL_BYTES = 400_000_000
_SURE = 1e-13  # a chance that is this near to 1 may be so but for rounding


class Opposition(NamedTuple):
    """Some of a plan's chains, laid out for the search."""

    layers: Layers
    chains: list[NightChain]
    position: Ints  # of each state of the layers, in its own chain


def locations_held(game: Night, chain: NightChain) -> tuple[NightChain, list[tuple[int, Ints]]]:
    """Gives each unit with its location in each state, and again with the one that it passed on the way there."""
    left = None
    if len(game.steps):
        chain, left = chain.with_one_origin()
    held = []
    for column, unit in enumerate(chain.units):
        here = np.where(game.on_site[unit, chain.round.clip(0)], chain.at[:, column], NOWHERE)
        held += [(unit, here)] if left is None else [(unit, here), (unit, game.crossings(left[:, column], here))]
    return chain, held


def opposition(game: Night, teams: Sequence[NightTeam], shares: Sequence[float]) -> Opposition:
    chains, held = zip(*(locations_held(game, chain) for team in teams for chain in team), strict=True)
    sizes = np.column_stack([np.diff(chain.firsts()) for chain in chains])
    ends = np.cumsum(sizes).reshape(sizes.shape)
    first = np.column_stack([ends - sizes, ends[:, -1]]).astype(np.int32)
    offsets = np.cumsum([0, *map(len, chains)])
    rounds = np.concatenate([chain.round for chain in chains])
    order = np.argsort(rounds, kind="stable")
    number = np.argsort(order).astype(np.int32)
    arc_offsets = np.cumsum([0, *(len(chain.to) for chain in chains)])
    starts = np.concatenate([chain.start[:-1] + own for chain, own in zip(chains, arc_offsets, strict=False)])[order]
    counts = np.concatenate([np.diff(chain.start) for chain in chains])[order]
    arcs = ranges(starts, starts + counts)[1]
    to = number[np.concatenate([chain.to + own for chain, own in zip(chains, offsets, strict=False)])[arcs]]
    rows = [
        (number[first : first + len(at)], at, game.spots[unit])
        for own, first in zip(held, offsets, strict=False)
        for unit, at in own
    ]
    states, locations = np.concatenate([row[0] for row in rows]), np.concatenate([row[1] for row in rows])
    spots = np.repeat([row[2] for row in rows], [len(row[0]) for row in rows])
    layers = Layers(
        first,
        np.array([at == len(team) - 1 for team in teams for at in range(len(team))]),
        np.repeat(np.array(shares, np.float64), list(map(len, teams))),
        np.cumsum(np.append(0, counts)).astype(np.int32),
        to,
        np.concatenate([chain.chance for chain in chains])[arcs],
        np.concatenate([chain.law for chain in chains])[order],
        _misses(game, states, rounds[order][states], locations, spots),
    )
    position = np.concatenate([np.arange(len(chain), dtype=np.int32) for chain in chains])[order]
    return Opposition(layers, list(chains), position)


def in_view(game: Night, rounds: Indices, locations: Ints) -> tuple[Ints, Ints, Floats]:
    """For units on these locations: the index of each that sees a location of his, that location, and the chance."""
    sights = game.sights
    seen = np.repeat(np.arange(game.locations, dtype=np.int32), np.diff(sights.start))
    order = np.argsort(sights.source, kind="stable")
    first = np.searchsorted(sights.source[order], np.arange(NOWHERE, game.locations + 1))
    which, at = ranges(first[locations + 1], first[locations + 2])
    sight = order[at]
    works = (sights.first[sight] <= rounds[which]) & (rounds[which] <= sights.last[sight])
    return which[works], seen[sight[works]], sights.chance[sight[works]]


def _misses(game: Night, states: Ints, rounds: Ints, locations: Ints, spots: Floats) -> Misses:
    which, seen, chance = in_view(game, rounds, locations)
    cells = rounds[which].astype(np.int64) * game.locations + seen
    order = np.argsort(cells, kind="stable")
    start = np.cumsum(np.bincount(cells + 1, minlength=(game.rounds + 1) * game.locations + 1), dtype=np.int32)
    return Misses(start, states[which][order], (1 - spots[which] * chance)[order])


class Found(NamedTuple):
    """A kind's best routes against some chains, by the round in which he comes."""

    best: Best
    against: Opposition

    @property
    def rounds(self) -> Indices:
        """Those that have one."""
        return np.flatnonzero(self.best.nodes[:, 0] != NOWHERE)


def sensor_chances(game: Night, nodes: Ints) -> Floats:
    """Gives the chance that a sensor catches him in time, on each node of some padded routes."""
    to_go = np.count_nonzero(nodes != NOWHERE, axis=1)[:, None] - 1 - np.arange(nodes.shape[1])
    in_time = game.visitors.wanders[nodes] | (to_go >= game.visitors.response * game.whereabouts.layers_per_round)
    return np.where((nodes != NOWHERE) & in_time, game.whereabouts.sensor[nodes], 0.0)


class NightSearch:
    def __init__(self, game: Night, plan: Nights, stop: Bools) -> None:
        self.game, self.plan, self._stop = game, plan, stop
        self._known: dict[tuple[int | None, bool], Opposition] = {}

    def entries(self, kind: int) -> list[int | None]:
        """A watcher knows which team was drawn, so he plans against each alone. None stands for them all."""
        return list(range(len(self.plan))) if self.game.watchers[kind] else [None]

    def best(
        self, kind: int, entry: int | None, is_end: Bools, weights: Floats, floor: float, is_overall: bool = False
    ) -> Found:
        """Finds the routes to these ends whose payoffs are best by the weights, where they beat the floor."""
        evader = self.game.evader
        final, caught = evader.final @ weights, evader.caught @ weights
        own = caught[self.game.place_kinds == kind]
        least_final = final[is_end].min(initial=np.inf)
        catch = float(own[0]) if len(own) else min(float(least_final), 0.0)
        pairs = evader.caught[self.game.place_kinds == kind]
        if (pairs == pairs[:1]).all() and catch <= least_final:
            query, against = self.query(kind, is_end, final - catch, is_overall), self.against(entry)
        else:
            query, against, catch = self.query(kind, is_end, final, is_overall), self.against(entry, True), 0.0
            query = query._replace(caught=np.append(caught, 0.0), best_catch=float(own.max()), shuns_catch=False)
        found = self.unfound(kind, against, floor - catch)
        for width in (1, EVERY_LABEL):
            self.improve(found, query._replace(width=width))
        found.best.value[:] += catch
        return found

    def query(self, kind: int, is_end: Bools, gain: Floats, is_overall: bool = False) -> Query:
        """Asks for the routes with the most gain times the chance of being missed."""
        visitors, caught = self.game.visitors, np.zeros(len(self.game.evader.caught) + 1)
        rules = visitors.least_stay, visitors.wanders, int(visitors.stays[kind]), visitors.response
        return Query(is_end, gain, caught, 0.0, *rules, self.game.watchers[kind], True, is_overall, EVERY_LABEL)

    def unfound(self, kind: int, against: Opposition, floor: float | Floats) -> Found:
        game = self.game
        steps = 1 + int(game.visitors.stays[kind]) * game.whereabouts.layers_per_round
        nodes, states = (np.full((game.rounds + 1, size), NOWHERE, np.int32) for size in (steps, len(against.chains)))
        return Found(Best(np.where(game.visitors.may_come[kind], floor, np.inf), nodes, states), against)

    def improve(self, found: Found, query: Query) -> None:
        dag, layers = self.game.evader.dag, found.against.layers
        size = int((layers.first[:, -1] - layers.first[:, 0]).max())
        most = _LABEL_BYTES // (32 * size + 12 * query.stays + 60)
        count = min(_FIRST_LABELS, most)
        work.charge(steps=len(dag.child) * (8 + size) * min(query.width, 4), calls=10)
        while not sweep(
            dag, self.game.whereabouts, layers, query, Labels.of(count, size, query.stays, dag), found.best, self._stop
        ):
            if self._stop[0] or count >= most:
                raise UnscoredError(
                    f"a plan of {self.plan.states:,} states is too intricate on this site for the referee to score "
                    "exactly; use fewer states, or give the evader a shorter `stays`"
                )
            count = min(8 * count, most)

    def outcomes(self, kind: int, found: Found) -> tuple[Floats, Floats]:
        """Plays the routes, so that no figure rests on the search's. By round: each ending's chance and payoffs.

        The endings are a catch on each node, and then being missed.
        """
        game, nodes, evader = self.game, found.best.nodes, self.game.evader
        free = np.ones(nodes.shape)
        play(game.whereabouts, found.against.layers, found.best, game.watchers[kind], free)
        free = np.minimum.accumulate(np.where(free > 1 - _SURE, 1.0, free), axis=1)
        free *= np.cumprod(1 - sensor_chances(game, nodes), axis=1)
        chances = np.column_stack([-np.diff(free, prepend=1.0), free[:, -1]])
        caught = np.vstack([evader.caught, np.zeros(2)])[evader.dag.places_of(nodes)]
        return chances, np.concatenate([caught, evader.final[nodes.max(axis=1)][:, None]], axis=1)

    def against(self, entry: int | None, is_joint: bool = False) -> Opposition:
        if (entry, is_joint) not in self._known:
            teams = self._joint_teams if is_joint else self.plan.teams
            shares = self.plan.probability
            if entry is not None:
                teams, shares = teams[entry : entry + 1], np.ones(1)
            elif len(teams) > 1 and all(len(team) == 1 for team in teams):  # one block is quicker than many
                teams, shares = ((mixed([team[0].in_unit_order() for team in teams], shares),),), np.ones(1)
            self._known[entry, is_joint] = opposition(self.game, teams, shares.tolist())
        return self._known[entry, is_joint]

    @cached_property
    def _joint_teams(self) -> tuple[NightTeam, ...]:
        if sum(map(joint_arcs, self.plan.teams)) > MOST_JOINT_ARCS:
            raise UnscoredError(
                f"where catches pay differently, a plan's chains may have {MOST_JOINT_ARCS:,} joint moves; "
                "use fewer states, or give every catch the same payoffs"
            )
        return tuple((as_one(team),) for team in self.plan.teams)
