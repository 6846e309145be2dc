"""Sets up the descent of a team's chains: what it aims at, and the tables that its kernel reads."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from patrolc_backends.chains.kernels import BITS, Bundles, Kinds, Net, Work, descend, fill_unseen
from patrolc_backends.chains.raids import Evader, Raids
from patrolc_game import work
from patrolc_game.ir import NOWHERE, Bools, Floats, Indices, Shift
from patrolc_game.jit.lanes import LANES, aligned_rows
from patrolc_game.plans.chains import Team, misses_of

_LEAST_DISTANCE = 0.03  # of a prize from the aim, as a logarithm; a nearer one would take all the slope
_NO_THREAT = -1e3


class Aim(NamedTuple):
    """What each kind of evader is to be held to. Prizes that are no higher are given up."""

    levels: Floats
    # To descend on the loss itself gives a target up, and then sees no slope. So at first a raid is judged by how much
    # of the way to its aim is left, and a target that is given up is the worst of all.
    by_way_left: bool = False
    # A kind, a target, and the share of its prize that counts. Then he likes it best, which may suit her.
    spared: tuple[int, int, float] | None = None


class Stage(NamedTuple):
    steps: int
    sharpness: tuple[float, float]  # of the soft maximum, first and last
    rate: tuple[float, float]


class Threats(NamedTuple):
    """A raid's is `slope * log(miss) + offset`, which is 0 at the aim."""

    raids: Raids
    watches: Bools
    slope: Floats
    offset: Floats
    kinds: Kinds


def threats_at(evader: Evader, raids: Raids, aim: Aim) -> Threats:
    spans = np.maximum(aim.levels - evader.catch, 1e-9 * (evader.game.spans[1] or 1.0))
    if aim.spared:
        kind, target, share = aim.spared
        lessened = raids.catch + share * (raids.prize - raids.catch)
        raids = replace(raids, prize=np.where((raids.kind == kind) & (raids.target == target), lessened, raids.prize))
    is_held = raids.prize > aim.levels[raids.kind]
    left = evader.home.copy()
    np.maximum.at(left, raids.kind[~is_held], raids.prize[~is_held])
    raids = raids.only(is_held)
    room = np.maximum(aim.levels[raids.kind] - raids.catch, 1e-3 * spans[raids.kind]) if len(raids) else spans[:0]
    distance = np.log(np.maximum((raids.prize - raids.catch) * raids.unsensed / room, 1e-300))  # a sensor may be sure
    slope = np.minimum(room / spans[raids.kind], 10.0)
    if aim.by_way_left and len(raids):
        slope = 1 / np.maximum(distance, _LEAST_DISTANCE)
        # Sensors alone may hold a raid to the aim.
        slope = np.where(distance > 0, slope / np.median(slope[distance > 0] if distance.max() > 0 else slope), 1.0)
    least = np.log(np.maximum(left - evader.catch, 1e-300) / spans).clip(_NO_THREAT, 0.0)
    kinds = Kinds(np.array(evader.game.shares) * spans / spans.max(), least)
    return Threats(raids, np.array(evader.game.watchers)[raids.kind], slope, slope * distance, kinds)


def descended(game: Shift, team: Team, threats: Threats, stage: Stage, stop: Bools) -> tuple[Team, Floats]:
    """Gives the team with new chances, and each raid's threat against it."""
    if not len(threats.raids):
        return team, np.zeros(0)
    raids = threats.raids
    # Raids that meet the same chains, for as long, go together.
    order = np.lexsort([raids.rounds, raids.target]) if len(team) > 1 else np.argsort(raids.rounds, kind="stable")
    net = _net(game, team)
    bundles = _bundles(game, team, net, threats, order)
    states, count = len(net.law), len(bundles.start) - 1
    sizes = (bundles.start[-1] * states, count * states, count * states, 2 * states, len(net.to), BITS + 2)
    schedule = np.column_stack([np.geomspace(*stage.sharpness, stage.steps), np.geomspace(*stage.rate, stage.steps)])
    threat, by_raid = np.zeros(count * LANES), np.zeros(len(raids))
    descend(net, bundles, threats.kinds, Work(*map(aligned_rows, sizes)), schedule, threat, stop)
    work.charge(steps=stage.steps * (bundles.start[-1] + 8) * (len(net.to) + 2 * states) / 2, calls=300)
    by_raid[order] = threat[: len(raids)]
    chances = np.split(net.chance.astype(np.float64), net.start[net.first[1:-1]])
    return tuple(chain.reweighted(own) for chain, own in zip(team, chances, strict=True)), by_raid


def _net(game: Shift, team: Team) -> Net:
    first = np.cumsum([0, *map(len, team)]).astype(np.int32)
    tail = np.concatenate([chain.tail + own for chain, own in zip(team, first, strict=False)])
    to = np.concatenate([chain.to + own for chain, own in zip(team, first, strict=False)])
    numbers: dict[tuple[int, bytes], int] = {}
    places = ((at, row.tobytes()) for at, chain in enumerate(team) for row in chain.at)
    position = np.array([numbers.setdefault(key, len(numbers)) for key in places], np.int32)
    move = np.zeros(0, np.int32)
    if game.whereabouts.layers_per_round == 2:
        pairs = position[tail].astype(np.int64) * len(numbers) + position[to]
        move = np.unique(pairs, return_inverse=True)[1].astype(np.int32)
    start = np.searchsorted(tail, np.arange(first[-1] + 1)).astype(np.int32)
    chance = np.concatenate([chain.chance for chain in team]).astype(np.float32)
    law = np.concatenate([chain.law for chain in team])
    return Net(first, start, to, chance, position, move, law, np.zeros(len(law)))


def _bundles(game: Shift, team: Team, net: Net, threats: Threats, order: Indices) -> Bundles:
    raids = threats.raids.only(order)
    spare = -len(raids) % LANES
    rounds = np.pad(raids.rounds, (0, spare)).reshape(-1, LANES).max(axis=1)
    start = np.cumsum([0, *rounds]).astype(np.int32)
    bundles = Bundles(
        start,
        aligned_rows(start[-1] * (net.position.max() + 1), 1.0),
        aligned_rows(start[-1] * (net.move.max(initial=-1) + 1), 1.0),
        np.zeros((len(rounds), len(team)), np.bool_),
        np.pad(raids.kind, (0, spare), constant_values=NOWHERE),
        np.pad(threats.watches[order], (0, spare)),
        np.pad(threats.slope[order], (0, spare)),
        np.pad(threats.offset[order], (0, spare)),
    )
    (by_state, by_arc), owner = (
        misses_of(game, team),
        np.repeat(np.arange(len(team), dtype=np.int32), np.diff(net.first)),
    )
    fill_unseen(by_state, net.position, owner, raids.locations, bundles, bundles.unseen)
    if len(net.move):
        fill_unseen(by_arc, net.move, owner[net.to], raids.crossings, bundles, bundles.unpassed)
    return bundles
