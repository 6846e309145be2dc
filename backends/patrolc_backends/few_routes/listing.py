"""Where both sides' routes can be listed, branch and bound over which of them a plan uses proves the best one.

A shift has no end of loops, so there it tries the shortest, and proves nothing.
"""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from patrolc_backends.column_generation.objective import Objective
from patrolc_backends.few_routes.mixing import Aim, MixingLp
from patrolc_backends.incumbent import Incumbent
from patrolc_game import work
from patrolc_game.ir import DEFENDER, EVADER, Floats, Game, Ints, Shift
from patrolc_game.sequences import NormalForm, evader_route_count, form_of, normal_form, size_of

_MOST_PAIRS = 4_000_000  # of routes; their payoffs take 64 MB
_MOST_ROUTES = 100_000  # of either side
_MOST_RAIDS = 2_000  # in a shift; with more, too few loops could be tried
_MOST_AIMS = 5_000  # choices of a response for each kind; each has a search of its own
_MOST_COLUMNS = 400  # with more undominated joint routes, the branching would not end


def can_list(game: Game) -> bool:
    if isinstance(game, Shift):
        return evader_route_count(game) <= _MOST_RAIDS
    size = size_of(game)
    return size.route_pairs <= _MOST_PAIRS and max(size.defender_routes, size.evader_routes) <= _MOST_ROUTES


def search_all_mixes(incumbent: Incumbent) -> None:
    objective = Objective.of(incumbent.game, incumbent.robust)
    if isinstance(game := objective.game, Shift):
        from patrolc_backends.loops.short_loops import short_loops  # a raid need not wait for its kernels

        if len(loops := short_loops(game, _MOST_PAIRS // evader_route_count(game))):
            _best_mix(incumbent, objective, form_of(game, loops))
    else:
        incumbent.tighten(objective.payoff(_best_mix(incumbent, objective, normal_form(game))))


def _best_mix(incumbent: Incumbent, objective: Objective, form: NormalForm) -> float:
    """Offers it, and gives a bound on all mixes of these patrols."""
    routes, paths, payoffs = form
    kinds, bound = objective.game.kinds_of(paths), -math.inf
    if incumbent.most_routes == 1:
        values = each_alone(objective, incumbent.robust, payoffs, kinds)
        incumbent.offer(incumbent.strategy.only(routes[values.argmax()]))
        return float(values.max() / objective.unit)
    if (aims := _aims(objective, incumbent.robust, payoffs, kinds)) is None:
        return math.inf
    for aim in aims:
        if (needed := _undominated(np.vstack([-aim.gains, aim.leads]).T)) is None:
            return math.inf
        bound = max(bound, _branch(incumbent, objective, aim.among(needed), routes[needed]))
        if incumbent.budget.spent():
            return math.inf
    return bound


def each_alone(objective: Objective, robust: float | None, payoffs: Floats, kinds: Ints) -> Floats:
    """The most that each joint route can pay, if it is the whole plan."""
    game, values = objective.game, np.zeros(len(payoffs))
    slack = 8 * game.rounding * np.abs(game.outcomes).max(axis=0)  # more than the referee forgives
    for kind, share in enumerate(game.shares):
        hers, his = payoffs[:, kinds == kind, DEFENDER], payoffs[:, kinds == kind, EVADER]
        behind = his.max(axis=1, keepdims=True) - his
        if robust is None:
            values += share * hers.max(axis=1, where=behind <= slack[EVADER], initial=-np.inf)
        else:
            values += share * (hers + robust * (behind + slack[EVADER])).min(axis=1)
    return np.asarray(values + slack[DEFENDER])


def _aims(objective: Objective, robust: float | None, payoffs: Floats, kinds: Ints) -> Iterator[Aim] | None:
    if robust is None and objective.game.is_zero_sum:
        # He gains what she loses, so whichever route he takes is her worst.
        return iter([Aim.holding_down(-payoffs[..., DEFENDER] / objective.unit, kinds)])
    choices = [np.flatnonzero(kinds == kind) for kind in range(len(objective.game.shares))]
    # A route can be his best only if it can match what his safest one secures.
    choices = [own[payoffs[:, own, EVADER].max(axis=0) >= payoffs[:, own, EVADER].min(axis=0).max()] for own in choices]
    if math.prod(map(len, choices)) > _MOST_AIMS:
        return None
    return (
        Aim.inducing(objective, robust, payoffs, kinds, chosen)
        for chosen in product(*(own.tolist() for own in choices))
    )


def _undominated(costs: Floats) -> Ints | None:
    """The rows that no other matches or undercuts everywhere. None if they are too many."""
    left, kept = np.argsort(costs.sum(axis=1), kind="stable"), []
    while len(left):
        kept.append(left[0])
        work.charge(cells=4 * len(left) * costs.shape[1], calls=3)
        left = left[(costs[left] < costs[left[0]]).any(axis=1)]
        if len(kept) > _MOST_COLUMNS:
            return None
    return np.array(kept, np.int32)


def _branch(incumbent: Incumbent, objective: Objective, aim: Aim, routes: Ints) -> float:
    """A branch has routes that count against the cap, and others that it may use. Returns a bound on all branches."""
    lp, most = MixingLp(aim, objective.game.shares, objective.game.rounding), incumbent.most_routes
    branches, bound = [(np.zeros(len(routes), np.bool_), np.ones(len(routes), np.bool_))], -math.inf
    while branches and not incumbent.budget.spent():
        counted, allowed = branches.pop()
        cutoff = objective.scaled(incumbent.value + incumbent.tolerance / 4)
        if (mix := lp.solve(incumbent.budget, allowed, cutoff)) is None:
            return math.inf
        if mix.bound <= cutoff or np.count_nonzero(mix.probability) <= most:
            if mix.bound > cutoff:
                incumbent.offer(incumbent.strategy.of(mix.probability, routes))
            bound = max(bound, mix.bound)
            continue
        # The plan must do without one of the likeliest routes, unless it keeps all for which there is room.
        for route in np.argsort(-mix.probability * ~counted, kind="stable")[: int(most - counted.sum())]:
            branches.append((counted, allowed & (np.arange(len(routes)) != route)))
            counted = counted | (np.arange(len(routes)) == route)
        branches.append((counted, counted))
    return bound
