"""Makes a Solution from a plan and the referee's verdict on it."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, replace

import numpy as np

from patrolc.planning.settings import Robustness
from patrolc.planning.supervision import interruptible
from patrolc.plans.plan_file import SavedPlan
from patrolc.solution import FORMAT, SECOND_FORMAT, BestResponse, Chances, Kind, Patrol, Solution
from patrolc.specs.loading import Loaded
from patrolc_backends.budget import Budget
from patrolc_compiler.lowering.lower import Lowered
from patrolc_compiler.routes.naming import (
    EvaderRoute,
    name_evader_route,
    name_joint_loop,
    name_joint_route,
    name_literal_evader_route,
    name_raid,
    name_starts,
    name_unit_paths,
    numbered_loops,
    places_of_joint_route,
    starts_of_unit_paths,
)
from patrolc_compiler.site import Evader
from patrolc_game.ir import Game, Ints, Shift
from patrolc_game.plans import strategy_type
from patrolc_game.plans.mix import Strategy
from patrolc_game.referee.blind import BlindReferee
from patrolc_game.referee.protocol import Reply, Verdict
from patrolc_game.referee.uniform import score_uniform

Tick = Callable[[float], None]  # hears how many seconds the referee has taken so far
_AUTO_BETA = 10.0  # a mistake worth a tenth of the evader's span excuses the defender's worst outcome


def beta_for(game: Game, robust: Robustness) -> float | None:
    """`auto` weighs equal shares of the two sides' spans equally, so that units cancel out."""
    if robust != "auto":
        return robust
    defender_span, evader_span = game.spans
    return _AUTO_BETA * defender_span / evader_span if evader_span else 0.0


def name_response(lowered: Lowered, path: Ints, literal: bool = False) -> EvaderRoute:
    """For a path in the merged game, or in the `literal` one."""
    if not lowered.site.is_shift:
        return (name_literal_evader_route if literal else name_evader_route)(lowered, path)
    route = name_raid(lowered, path)
    return EvaderRoute(route[0] if route else None, route, bool(lowered.evader_wins[path[-1]]))


def name_patrols(lowered: Lowered, strategy: Strategy) -> list[Patrol]:
    """The likeliest first."""
    patrols = []
    for probability, places in zip(strategy.probability.tolist(), strategy.patrols, strict=True):
        if lowered.site.is_shift:
            patrols.append(Patrol(probability, {}, loops=name_joint_loop(lowered, places)))
        else:
            starts = name_starts(lowered, places) if _has_choice_of_start(lowered) else {}
            patrols.append(Patrol(probability, name_joint_route(lowered, places), starts))
    return sorted(patrols, key=lambda patrol: -patrol.probability)


def _has_choice_of_start(lowered: Lowered) -> bool:
    return any(unit.chooses_start for unit in lowered.site.units)


def scored(
    loaded: Loaded,
    backend: str,
    patrols: Sequence[Patrol],
    verdict: Verdict,
    settings: dict[str, object],
    seconds: float,
) -> Solution:
    best, evaders = verdict.best, loaded.site.evaders
    kinds = [_kind(loaded.lowered, evader, own.best) for evader, own in zip(evaders, verdict.kinds, strict=True)]
    # One kind may go for a target while another stays away, so each ending is averaged by itself.
    chances = np.average([astuple(kind.chances) for kind in kinds], axis=0, weights=[kind.share for kind in kinds])
    named = {str(evader.name): kind for evader, kind in zip(evaders, kinds, strict=True)} if len(kinds) > 1 else {}
    stays = None if named else evaders[0].stays
    rounds = loaded.overrides.rounds and loaded.site.rounds  # a count, even if it was given as a duration
    changes = {"rounds": rounds, "params": dict(loaded.overrides.params), "stays": stays}
    return Solution(
        backend=backend,
        status="feasible",
        defender_payoff=best.defender,
        evader_payoff=best.evader,
        worst_tie_payoff=min(verdict.worst_tie.defender, best.defender),
        guarantee=verdict.guarantee,
        upper_bound=None,
        strategy=tuple(patrols),
        best_response=max(kinds, key=lambda kind: kind.share).best_response,
        chances=Chances(*chances.tolist()),
        evaders=named,
        seconds=seconds,
        interrupted=False,
        seed=None,
        settings=settings | {name: value for name, value in changes.items() if value},
        fingerprint=loaded.fingerprint,
        format=FORMAT if loaded.site.is_first_kind else SECOND_FORMAT,
    )


def _kind(lowered: Lowered, evader: Evader, best: Reply) -> Kind:
    entry, route, wins = name_response(lowered, best.path)
    uncaught = max(0.0, 1.0 - best.caught)
    chances = Chances(best.caught, uncaught if wins else 0.0, 0.0 if wins else uncaught)
    return Kind(evader.share, evader.stays, best.defender, best.evader, BestResponse(entry, route), chances)


def strategy_of(loaded: Loaded, patrols: Sequence[Patrol]) -> Strategy:
    lowered = loaded.lowered
    if lowered.site.is_shift:
        places = numbered_loops(lowered, [patrol.loops for patrol in patrols])
    else:
        places = np.array([places_of_joint_route(lowered, patrol.routes, patrol.starts or None) for patrol in patrols])
    return strategy_type(lowered.game).of(np.array([patrol.probability for patrol in patrols]), places)


def score_plan(loaded: Loaded, plan: SavedPlan, robustness: Robustness, on_tick: Tick = lambda _: None) -> Solution:
    clock, game = Budget(), loaded.lowered.game
    robust, patrols = beta_for(game, robustness), plan.patrols(loaded)
    strategy = strategy_of(loaded, patrols)
    verdict = interruptible(lambda budget: BlindReferee(game, strategy, budget.stop).verdict(robust), on_tick)
    return scored(loaded, "evaluate", patrols, verdict, _robustness(robust), clock.elapsed)


def score_uniform_patrols(
    loaded: Loaded, robustness: Robustness, seed: int, on_tick: Tick = lambda _: None
) -> Solution:
    return interruptible(lambda _: _score_uniform_patrols(loaded, robustness, seed), on_tick)


def _score_uniform_patrols(loaded: Loaded, robustness: Robustness, seed: int) -> Solution:
    clock, lowered = Budget(), loaded.lowered
    robust = beta_for(lowered.game, robustness)
    if lowered.site.is_shift:
        from patrolc_backends.loops.wandering import score_wandering

        strategy, verdict = score_wandering(Shift.of(lowered.game), seed, robust)
        patrols, is_sample = name_patrols(lowered, strategy), True
    else:
        paths, _, verdict, is_sample = score_uniform(lowered.literal, lowered.game, seed, robust)
        patrols = []
        for own in paths:
            starts = starts_of_unit_paths(lowered, own) if _has_choice_of_start(lowered) else {}
            patrols.append(Patrol(1 / len(paths), name_unit_paths(lowered, own), starts))
    settings = {"sample": len(patrols) if is_sample else None, **_robustness(robust)}
    return replace(scored(loaded, "uniform", patrols, verdict, settings, clock.elapsed), seed=seed)


def _robustness(robust: float | None) -> dict[str, object]:
    return {} if robust is None else {"robust": robust}
