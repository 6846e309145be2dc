"""What loops pay against an evader who watches. Once he has seen the phase, he knows the rest of the night."""

from itertools import pairwise

import numpy as np

from patrolc_game.ir import DEFENDER, EVADER, NOWHERE, Bools, Floats, Ints, Shift, ranges
from patrolc_game.plans.mix import Strategy
from patrolc_game.referee.precision import expectation
from patrolc_game.referee.protocol import UnscoredError

_CELLS = 2_000_000  # arcs of a layer times phases, at a time
_TIE = 1e-12  # of his payoffs' size; more than rounding leaves between equal products of chances


def watched_payoff(game: Shift, loops: Strategy, stop: Bools) -> float:
    """Gives her payoff if every kind watched. It needs no kernel, so a shift without a watcher compiles none for it."""
    dag, posts = game.evader.dag, loops.phases(game).places
    firsts, tie = np.arange(*dag.layer_start[1:3]), _TIE * np.abs(game.levels[EVADER]).max()
    batch, values = max(1, _CELLS // int(np.diff(dag.child_start[dag.layer_start]).max())), []
    ceiling = np.array([game.outcomes_of(kind)[:, EVADER].max() for kind in range(len(game.shares))])
    for first in range(0, len(posts), batch):
        values.append(_first_values(game, posts[first : first + batch], tie, stop))
        own = (np.concatenate(values, axis=2)[:, game.evader.kind[firsts] == kind] for kind in range(len(ceiling)))
        best = np.array([_favourite(payoffs.reshape(2, -1, 1), np.zeros(1, np.int32), tie).ravel() for payoffs in own])
        if game.is_zero_sum and (best[:, EVADER] >= ceiling).all():
            break
    return expectation(np.array(game.shares), best[:, DEFENDER])


def _first_values(game: Shift, posts: Ints, tie: float, stop: Bools) -> Floats:
    """Gives both payoffs of his best route, by side, node of the first layer and phase."""
    evader, dag = game.evader, game.evader.dag
    caught, values = np.vstack([evader.caught, np.zeros(2)]), np.zeros((2, 0, len(posts)))
    for layer, (first, end) in reversed(list(enumerate(pairwise(dag.layer_start.tolist())))[1:]):
        if stop[0]:
            raise UnscoredError("the referee was stopped")
        arcs = dag.child_start[first : end + 1]
        if arcs[0] == arcs[-1]:
            values = np.repeat(evader.final[first:end].T[..., None], len(posts), axis=2)
        else:
            values = _favourite(values[:, dag.child[arcs[0] : arcs[-1]] - end], arcs[:-1] - arcs[0], tie)
        places = dag.place[first:end]
        catch, passes = caught[places].T[..., None], _passes(game, posts[:, :, layer], places)
        values = np.where(passes == 1, values, catch + passes * (values - catch))
    return values


def _favourite(values: Floats, starts: Ints, tie: float) -> Floats:
    """Takes his best of each run of rows, with ties to her."""
    his = np.maximum.reduceat(values[EVADER], starts)
    ties = values[EVADER] >= np.repeat(his, np.diff(starts, append=values.shape[1]), axis=0) - tie
    return np.array([np.maximum.reduceat(np.where(ties, values[DEFENDER], -np.inf), starts), his])


def _passes(game: Shift, posts: Ints, places: Ints) -> Floats:
    """Gives his chance to go on, by these places and phase."""
    if (watch := game.watch) is None:
        return np.asarray(1.0 - ((places[:, None, None] == posts) & (posts != NOWHERE)).any(axis=2))
    distinct, own = np.unique(places, return_inverse=True)
    passes = np.repeat(1 - np.append(watch.sensor, 0.0)[distinct, None], len(posts), axis=1)
    phase, unit = np.nonzero(posts != NOWHERE)
    first, end = watch.start[posts[phase, unit]], watch.start[posts[phase, unit] + 1]
    held, entry = ranges(first, end)
    rows = np.searchsorted(distinct, watch.place[entry])
    np.multiply.at(passes, (rows, phase[held]), 1 - watch.chance[entry])
    return passes[own]
