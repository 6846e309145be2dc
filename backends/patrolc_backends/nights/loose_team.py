"""One entry of a plan with dice while it is being tuned: a chain for each unit, over ways that keep the duties."""

from collections.abc import Sequence

import numpy as np

from patrolc_backends.nights.descent import Net, Scratch, Table, add_slopes, step_down
from patrolc_backends.nights.raids import Raids
from patrolc_backends.nights.ways import Crew
from patrolc_game.ir import NOWHERE, Floats, Indices, Ints
from patrolc_game.jit.lanes import LANES, aligned_rows
from patrolc_game.plans.nights import NightChain, NightTeam

_FREED = 0.9
MOST_ARCS = 200_000  # of a team; on a large site its units keep near their models
_UNTRIED = 0.015  # the weight of a move that no model makes, beside one that they all do
_LIGHT = 0.1  # of the weight of a round


def loosened(
    crew: Crew, walks: Ints, models: Sequence[tuple[float, NightTeam]], most_arcs: int = MOST_ARCS
) -> NightTeam:
    """Gives chains that keep the duties much as this night does, and that lean to the models by their weights."""
    orders = crew.orders(crew.places(walks), np.ones(len(walks), np.bool_), _FREED)
    assert orders is not None
    team = []
    for unit, gait in enumerate(crew.gaits):
        ways = crew.ways(unit, orders)
        assert ways is not None, "the night itself is one of them"
        chain, states = ways.as_chain(unit, gait), len(gait.vertex)
        known = np.concatenate([_moves(model[unit], states) for _, model in models])
        flows = np.concatenate(
            [weight * own.law[own.tail] * own.chance for weight, model in models for own in [model[unit]]]
        )
        distinct, which = np.unique(known, return_inverse=True)
        at = np.searchsorted(distinct, moves := _moves(chain, states)).clip(max=len(distinct) - 1)
        flow = np.where(distinct[at] == moves, np.bincount(which, flows)[at], 0.0)
        leaving = np.bincount(chain.tail, flow)[chain.tail]
        team.append(_within(chain.reweighted(flow / np.maximum(leaving, 1e-300) + _UNTRIED), most_arcs // len(walks)))
    return tuple(team)


def _within(chain: NightChain, most_arcs: int) -> NightChain:
    """Keeps about so many arcs, by leaving out the rarest states."""
    while len(chain.to) > 1.5 * most_arcs:
        smaller = pruned(chain, 0.0, float(np.quantile(chain.law, 1 - most_arcs / len(chain.to))))
        if len(smaller.to) > 0.9 * len(chain.to):
            break
        chain = smaller
    return chain


def _moves(chain: NightChain, states: int) -> Indices:
    """Gives each arc a number that stands for its round and the states of the walker at its ends."""
    label = chain.label.astype(np.int64) + 1
    return np.asarray(
        ((chain.round[chain.tail] + 1).astype(np.int64) * states + label[chain.tail]) * states + label[chain.to]
    )


def team_of(crew: Crew, walks: Ints) -> NightTeam:
    """Gives a night without dice as a model."""
    chains = (NightChain.of_walks([unit], places[None]) for unit, places in enumerate(crew.places(walks)))
    return tuple(chain.labelled(np.append(NOWHERE, walk)) for chain, walk in zip(chains, walks, strict=True))


def in_file_order(team: NightTeam) -> NightTeam:
    """Labels each state with its place in a plan file."""
    return tuple(chain.labelled(np.arange(-1, len(chain) - 1)) for chain in team)


def drawn(team: NightTeam, random: np.random.Generator) -> Ints:
    """Gives the states of one night."""
    walks = []
    for chain in team:
        state, walk, sums = 0, [], np.cumsum(chain.chance)
        for roll in random.random(int(chain.round[-1]) + 1):
            low, high = chain.start[state : state + 2]
            arc = np.searchsorted(sums[low : high - 1], sums[low] - chain.chance[low] + roll)
            walk.append(chain.label[state := chain.to[low + arc]])
        walks.append(walk)
    return np.array(walks, np.int32)


def pruned(chain: NightChain, least_chance: float, least_flow: float) -> NightChain:
    """Drops the rare moves and states, since a watcher may wait for the rarest. Each state keeps its likeliest move."""
    likeliest = np.maximum.reduceat(chain.chance, chain.start[: chain.tail[-1] + 1])[chain.tail]
    is_kept = (chain.chance >= least_chance) & (chain.law[chain.to] >= least_flow)
    return chain.reweighted(np.where(is_kept | (chain.chance == likeliest), chain.chance, 0.0))


class LooseTeam:
    def __init__(self, crew: Crew, team: NightTeam) -> None:
        self._crew, self._team, self._steps = crew, team, 0
        game, offsets = crew.game, np.cumsum([0, *map(len, team)])
        self._arcs = np.cumsum([0, *(len(chain.to) for chain in team)])
        here, passed = [], []
        for unit, (chain, gait) in enumerate(zip(team, crew.gaits, strict=True)):
            is_on_site = game.on_site[unit, chain.round.clip(0)]
            here.append((gait.vertex[chain.label] + 1) * is_on_site)
            passed.append((gait.passed[chain.label] + 1) * is_on_site)
        first = np.array([chain.firsts() + offset for chain, offset in zip(team, offsets, strict=False)], np.int32)
        starts = [*(chain.start[:-1] + own for chain, own in zip(team, self._arcs, strict=False)), self._arcs[-1:]]
        heads = [chain.to + own for chain, own in zip(team, offsets, strict=False)]
        chance = np.concatenate([chain.chance for chain in team]).astype(np.float32)
        law = np.concatenate([chain.law for chain in team])
        self._net = Net(
            first,
            np.array(game.spots, np.float64),
            np.concatenate(here, dtype=np.int32),
            np.concatenate(passed, dtype=np.int32),
            np.concatenate(starts, dtype=np.int32),
            np.concatenate(heads, dtype=np.int32),
            np.log(chance),
            chance,
            law,
            np.zeros_like(chance),
            np.zeros_like(law),
            np.zeros((len(chance), 2), np.float32),
        )
        stays, width, locations = int(game.visitors.stays.max()), int(np.diff(first).max()), game.locations + 1
        sizes = stays * locations, len(team) * (stays + 2) * width, 2 * width, len(team) * width, 3 * len(team) + 1
        seen, values, slopes, powers, means = map(aligned_rows, sizes)
        self._scratch = Scratch(seen, values, slopes, powers, means, locations, width)

    def team(self) -> NightTeam:
        chances = np.split(self._net.chance.astype(np.float64), self._arcs[1:-1])
        return tuple(chain.reweighted(own) for chain, own in zip(self._team, chances, strict=True))

    def misses(self, raids: Raids, squarings: int, weight: Floats | None = None, known: Floats | None = None) -> Floats:
        """Gives each raid's chance of being missed. With the slopes of the loss in those, it also adds up its own.

        With their `known` chances, it passes over the bundles of raids that weigh little.
        """
        game, miss = self._crew.game, np.zeros(raids.length.shape, np.float32)
        weights = np.zeros_like(miss) if weight is None else weight.astype(np.float32)
        length = raids.length
        if known is not None:
            bundles = weights.reshape(len(weights), -1, LANES).sum(axis=2)
            is_heavy = bundles > _LIGHT * np.maximum(bundles.sum(axis=1, keepdims=True), bundles.mean())
            length, miss = length * np.repeat(is_heavy, LANES, axis=1), known.astype(np.float32)
        table = Table(raids.location, length, weights, miss, game.whereabouts.layers_per_round, squarings)
        add_slopes(self._net, game.sights, table, self._scratch)
        return miss.astype(np.float64)

    def step(self, rate: float, effort: float, evening: float) -> None:
        step_down(self._net, rate, effort, evening, self._steps)
        self._steps += 1
