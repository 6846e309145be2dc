"""Chooses, among equally good plans for a shift, one with little for the guards to learn."""

from functools import partial

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.incumbent import Incumbent
from patrolc_backends.loops.kernels.beats import Beats
from patrolc_backends.loops.kernels.straightening import straighten
from patrolc_backends.loops.kernels.tally import Sightings
from patrolc_backends.loops.laps import in_step
from patrolc_backends.loops.pricing import AnnealingPricer
from patrolc_backends.polishing.capped import Capped, CappedLp
from patrolc_backends.polishing.tidying import tidy
from patrolc_game import work
from patrolc_game.ir import NOWHERE, Bools, Floats, Ints, Shift
from patrolc_game.plans.loops import laps_of, padded
from patrolc_game.plans.mix import Strategy
from patrolc_game.search.defender import Prizes, prizes_of_route

_SHORT_ENOUGH = 12  # rounds for each unit, over all its laps; a shorter plan would not be easier to follow
_PATIENCE = 4  # pricings that shorten nothing
_ATTEMPTS = 8  # at mending a mix that overlooks a raid
_RARE = 0.05  # a loop this rare costs about as much to learn as one that is not in the plan
_TIDYING_ATTEMPTS = 200  # each learns about one route for each target


def shorten(incumbent: Incumbent, lp: CappedLp, pricer: AnnealingPricer, budget: Budget) -> None:
    """The LP charges each loop for its length. Charging the rare ones more then leaves few of them."""
    idle = 0
    while idle < _PATIENCE and not budget.spent():
        before = _sizes(incumbent.strategy.patrols).sum()
        if before <= _SHORT_ENOUGH * incumbent.game.unit_count:
            break
        solution = _cheapest(incumbent, lp, _sizes(lp.routes), budget)
        if solution is None:
            break
        prizes = lp.prizes(solution)
        _cheapest(incumbent, lp, _sizes(lp.routes) / (lp.weights() + _RARE), budget)
        lp.add_routes(pricer.shorter(prizes, incumbent.strategy).places)
        idle = idle + 1 if _sizes(incumbent.strategy.patrols).sum() == before else 0
    lp.charge(np.zeros(len(lp.routes)))


def _sizes(loops: Ints) -> Floats:
    return np.asarray((loops != NOWHERE).sum(axis=(1, 2)), np.float64)


def _cheapest(incumbent: Incumbent, lp: CappedLp, costs: Floats, budget: Budget) -> Capped | None:
    """Takes the LP's plan if it is shorter in all, and as good."""
    lp.charge(costs / costs.max())
    solution = None
    for _ in range(_ATTEMPTS):
        if (solution := lp.solve()) is None:
            break
        strategy = solution.strategy
        if lp.add_threats(lp.likely_breaches(strategy, 0.0)):
            continue
        if _sizes(strategy.patrols).sum() >= _sizes(incumbent.strategy.patrols).sum():
            break
        if not len(breaches := lp.breaches(strategy, 0.0)):
            incumbent.swap(incumbent.referee_of(strategy, budget.stop))
        if not lp.add_threats(breaches):
            break
    return solution


def tidy_loops(incumbent: Incumbent, lp: CappedLp, budget: Budget) -> None:
    lazier = partial(straightened, Shift.of(incumbent.game), budget.stop)
    tidy(incumbent, lp, budget, lp.tight_paths(incumbent.strategy), lazier, _TIDYING_ATTEMPTS)


def straightened(game: Shift, stop: Bools, strategy: Strategy, evaders: Ints, is_pinned: Bools) -> Ints:
    """Takes out the steps that change no meeting with these evader routes."""
    beats, random = Beats.of(game), np.zeros(1, np.uint64)
    # A catch at another place is another outcome only if it pays otherwise.
    outcomes = np.unique(game.evader.caught, axis=0, return_inverse=True)[1].ravel().astype(np.float64)
    prizes: dict[bytes, bool] = {}
    for places, pinned in zip(evaders, is_pinned.tolist(), strict=True):
        for prize in prizes_of_route(places, outcomes, NOWHERE):
            prizes[prize] = prizes.get(prize, False) or pinned
    sightings = Sightings.of(Prizes.of(dict.fromkeys(prizes, 1.0), game), game.place_table)
    loops = [in_step(laps_of(loop)) for loop in strategy.patrols]
    for loop in loops:
        tries = straighten(beats, sightings, loop, np.array(list(prizes.values()), np.bool_), random, stop)
        work.charge(steps=100 * loop.size + tries * (30 + 8 * len(prizes)), calls=20)
    return np.array(list(map(padded, loops)))
