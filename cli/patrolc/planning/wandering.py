"""Patrolling with no plan, which is what `--uniform` scores and the report compares with."""

from contextlib import suppress
from typing import NamedTuple

from patrolc.plans.kinds import name_patrols
from patrolc.plans.patrol import Patrol
from patrolc.plans.routes import has_choice_of_start
from patrolc_backends.budget import Budget
from patrolc_compiler.lowering.lower import Lowered
from patrolc_compiler.routes import naming
from patrolc_game.ir import Shift
from patrolc_game.night import Night
from patrolc_game.referee.choosing import referee_for
from patrolc_game.referee.protocol import UnscoredError, Verdict
from patrolc_game.referee.uniform import score_uniform
from patrolc_spec.limits import CHAIN_STATES, PLAN_STATES

_SECONDS_FOR_WALKS, _SECONDS_FOR_NIGHTS = 10.0, 5.0
_NIGHTS, _FEWER_NIGHTS = 64, 16


class Wandering(NamedTuple):
    patrols: list[Patrol]
    verdict: Verdict
    is_sample: bool


def wandering(lowered: Lowered, seed: int, robust: float | None, budget: Budget) -> Wandering:
    game = lowered.game
    if isinstance(game, Night):
        return _random_nights(lowered, seed, robust, budget)
    if not isinstance(game, Shift):
        return _uniform_routes(lowered, seed, robust)
    if game.is_watched and (walks := _random_walks(lowered, robust, budget)):
        return walks
    from patrolc_backends.loops.wandering import score_wandering

    loops, verdict = score_wandering(game, seed, robust)
    if game.is_watched:  # that verdict is a blind evader's
        verdict = referee_for(game, loops, budget.stop).verdict(robust)
    return Wandering(name_patrols(lowered, loops), verdict, True)


def _random_nights(lowered: Lowered, seed: int, robust: float | None, budget: Budget) -> Wandering:
    """The referee's work grows steeply with the sample, so a large site gets the smaller one."""
    from patrolc_backends.nights.wandering import wandering_nights

    def scored(sample: int, own: Budget) -> Wandering:
        nights = wandering_nights(Night.of(lowered.game), seed, sample)
        verdict = referee_for(lowered.game, nights, own.stop).verdict(robust)
        return Wandering(name_patrols(lowered, nights), verdict, True)

    with budget.stage(most_seconds=_SECONDS_FOR_NIGHTS) as stage, suppress(UnscoredError):
        return scored(_NIGHTS, stage)
    return scored(_FEWER_NIGHTS, budget)


def _random_walks(lowered: Lowered, robust: float | None, budget: Budget) -> Wandering | None:
    """None if they are too large to save or to score."""
    from patrolc_backends.chains.wandering import random_walks

    walks = random_walks(Shift.of(lowered.game))
    if walks.states <= PLAN_STATES and max(map(len, walks.teams[0])) <= CHAIN_STATES:
        with budget.stage(most_seconds=_SECONDS_FOR_WALKS) as stage, suppress(UnscoredError, MemoryError):
            verdict = referee_for(lowered.game, walks, stage.stop).verdict(robust)
            return Wandering(name_patrols(lowered, walks), verdict, False)
    return None


def _uniform_routes(lowered: Lowered, seed: int, robust: float | None) -> Wandering:
    paths, _, verdict, is_sample = score_uniform(lowered.literal, lowered.game, seed, robust)
    patrols = []
    for own in paths:
        starts = naming.starts_of_unit_paths(lowered, own) if has_choice_of_start(lowered.site) else {}
        patrols.append(Patrol(1 / len(paths), naming.name_unit_paths(lowered, own), starts))
    return Wandering(patrols, verdict, is_sample)
