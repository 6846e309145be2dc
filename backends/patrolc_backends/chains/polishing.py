"""Of the plans with dice that are equally good, finds one that does best against a blind evader, and a small one.

There is a choice where the best plan gives a target up: the others then need only be held below its prize.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.chains.descent import Aim, Threats, descended, threats_at
from patrolc_backends.chains.kernels import Kinds
from patrolc_backends.chains.raids import Evader, Raids
from patrolc_backends.chains.shapes import pruned
from patrolc_backends.chains.trials import FINISHING, REOPENING, SETTLING, Trial
from patrolc_backends.incumbent import Incumbent
from patrolc_backends.loops.kernels.beats import Beats
from patrolc_game.ir import DEFENDER, Floats, Shift
from patrolc_game.plans.chains import Chains, Team
from patrolc_game.referee.chains import ChainReferee
from patrolc_game.referee.protocol import UnscoredError

_PATIENCE = 40  # trials without a gain
_MARGIN = 0.99  # of the level, so that what the descent leaves over it stays below
_BREACH_WEIGHT = 20.0  # of a watcher's gain over the level, against a blind evader's
_PRICE_OF_SIZE = 0.003  # the share of a blind evader's threat that doubling the states must save


def polish_chains(incumbent: Incumbent[Chains], budget: Budget, seed: int) -> None:
    if len(incumbent.strategy) > 1:
        return
    game, random, evader = Shift.of(incumbent.game), np.random.default_rng(seed), Evader(Shift.of(incumbent.game))
    raids, blind = evader.quickest(budget.stop), Evader(game.if_watched(False))
    levels = np.array([kind.best.evader for kind in incumbent.verdict.kinds])
    if not len(raids) or not np.isin(levels, [*raids.prize, *evader.home]).all():
        return
    trial = Trial(evader, Beats.of(game, budget.stop), raids.shortest(), random, budget.stop)
    cost, blind_levels = _cost(blind, incumbent.strategy.teams[0], budget)
    failures = 0
    while failures < _PATIENCE and not budget.spent():
        team, failures = incumbent.strategy.teams[0], failures + 1
        if random.random() < 0.5:
            team = tuple(trial.shapes.merged(chain, random.uniform(0.2, 1.0)) for chain in team)
        else:
            team = tuple(
                map(trial.changed, trial.with_detour(team, raids.only(raids.prize >= blind_levels[raids.kind])))
            )
        for step in (*REOPENING, *SETTLING, *FINISHING):
            raids = raids.joined(evader.against(team, levels, budget.stop))
            raids = raids.joined(blind.against(team, blind.lowered(blind_levels, 0.9), budget.stop))
            threats = _both(evader, blind, raids, levels, blind.lowered(blind_levels, 0.8))
            team = descended(game, team, threats, step.stage, budget.stop)[0]
            team = tuple(pruned(chain, step.least_share, step.least_chance) for chain in team)
        with suppress(UnscoredError):
            referee, (own_cost, own_levels) = trial.scored(team, raids).referee, _cost(blind, team, budget)
            if own_cost < cost - 1e-4 and incumbent.swap(referee):
                cost, blind_levels, failures = own_cost, own_levels, 0


def _cost(blind: Evader, team: Team, budget: Budget) -> tuple[float, Floats]:
    """Gives the logarithm of what is left to a blind evader, with the price of the size; and what each kind gets."""
    verdict = ChainReferee(blind.game, Chains.only(team), budget.stop).verdict()
    levels = np.array([kind.best.evader for kind in verdict.kinds])
    loss = blind.game.levels[DEFENDER][-1] - verdict.best.defender
    return math.log(max(loss, 1e-300)) + _PRICE_OF_SIZE * math.log2(sum(map(len, team))), levels


def _both(evader: Evader, blind: Evader, raids: Raids, levels: Floats, blind_levels: Floats) -> Threats:
    """The evader as he is only counts above his level. Each kind has a blind twin, who always does."""
    held = evader.lowered(levels, _MARGIN)
    own = threats_at(evader, raids.only(raids.prize > levels[raids.kind]), Aim(held))
    twins, count = threats_at(blind, raids, Aim(blind_levels)), len(held)
    both = own.raids.joined(replace(twins.raids, kind=twins.raids.kind + np.int32(count)))
    kinds = Kinds(
        np.append(_BREACH_WEIGHT * own.kinds.weight, twins.kinds.weight), np.append(np.zeros(count), twins.kinds.least)
    )
    return Threats(
        both,
        np.append(own.watches, twins.watches),
        np.append(own.slope, twins.slope),
        np.append(own.offset, twins.offset),
        kinds,
    )
