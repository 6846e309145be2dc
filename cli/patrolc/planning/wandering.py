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
from patrolc_game.referee.choosing import referee_for
from patrolc_game.referee.protocol import UnscoredError, Verdict
from patrolc_game.referee.uniform import score_uniform

_SECONDS_FOR_WALKS = 10.0


class Wandering(NamedTuple):
    patrols: list[Patrol]
    verdict: Verdict
    is_sample: bool


def wandering(lowered: Lowered, seed: int, robust: float | None, budget: Budget) -> Wandering:
    game = lowered.game
    if not isinstance(game, Shift):
        return _uniform_routes(lowered, seed, robust)
    if game.is_watched:
        from patrolc_backends.chains.wandering import random_walks

        with budget.stage(most_seconds=_SECONDS_FOR_WALKS) as stage, suppress(UnscoredError, MemoryError):
            walks = random_walks(game)
            return Wandering(name_patrols(lowered, walks), referee_for(game, walks, stage.stop).verdict(robust), False)
    from patrolc_backends.loops.wandering import score_wandering

    loops, verdict = score_wandering(game, seed, robust)
    if game.is_watched:  # that verdict is a blind evader's
        verdict = referee_for(game, loops, budget.stop).verdict(robust)
    return Wandering(name_patrols(lowered, loops), verdict, True)


def _uniform_routes(lowered: Lowered, seed: int, robust: float | None) -> Wandering:
    paths, _, verdict, is_sample = score_uniform(lowered.literal, lowered.game, seed, robust)
    patrols = []
    for own in paths:
        starts = naming.starts_of_unit_paths(lowered, own) if has_choice_of_start(lowered.site) else {}
        patrols.append(Patrol(1 / len(paths), naming.name_unit_paths(lowered, own), starts))
    return Wandering(patrols, verdict, is_sample)
