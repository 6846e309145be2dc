"""Makes a Solution from a plan and the referee's verdict on it."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, replace

import numpy as np

from patrolc.planning.settings import Robustness
from patrolc.planning.supervision import supervised
from patrolc.plans.kinds import name_patrols, strategy_of
from patrolc.plans.patrol import Patrol
from patrolc.plans.plan_file import SavedPlan
from patrolc.plans.routes import has_choice_of_start
from patrolc.plans.solution import FORMAT, SECOND_FORMAT, BestResponse, Chances, Kind, Solution
from patrolc.specs.game_kinds import game_kind
from patrolc.specs.loading import Loaded
from patrolc_backends.budget import Budget
from patrolc_compiler.lowering.lower import Lowered
from patrolc_compiler.routes import naming
from patrolc_compiler.site import Evader
from patrolc_game.ir import Game, Ints, Shift
from patrolc_game.plans import strategy_type
from patrolc_game.plans.loops import Loops
from patrolc_game.plans.routes import Routes
from patrolc_game.referee.choosing import referee_for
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


def name_response(lowered: Lowered, path: Ints, literal: bool = False) -> naming.EvaderRoute:
    """Names the evader's path in the merged game, or in the `literal` one."""
    if game_kind(lowered.site).entry_round == 0:
        return (naming.name_literal_evader_route if literal else naming.name_evader_route)(lowered, path)
    route = naming.name_raid(lowered, path)
    return naming.EvaderRoute(route[0] if route else None, route, bool(lowered.evader_wins[path[-1]]))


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


def score_plan(
    loaded: Loaded, plan: SavedPlan | None, robustness: Robustness, seed: int = 0, on_tick: Tick = lambda _: None
) -> Solution:
    """Has the referee score a plan or, without one, uniform patrolling."""

    def score(budget: Budget) -> Solution:
        robust = beta_for(game := loaded.lowered.game, robustness)
        settings: dict[str, object] = {} if robust is None else {"robust": robust}
        if plan is not None:
            patrols = plan.patrols(loaded)
            verdict = referee_for(game, strategy_of(loaded, patrols), budget.stop).verdict(robust)
            return scored(loaded, "evaluate", patrols, verdict, settings, budget.elapsed)
        patrols, verdict, is_sample = _WANDERING[strategy_type(game)](loaded.lowered, seed, robust)
        settings = {"sample": len(patrols) if is_sample else None, **settings}
        return replace(scored(loaded, "uniform", patrols, verdict, settings, budget.elapsed), seed=seed)

    # A score is of no use unfinished, so Ctrl-C ends it at once.
    budget = Budget()
    return supervised(lambda: score(budget), budget, lambda: on_tick(budget.elapsed), waits=False)[0]


def _uniform_routes(lowered: Lowered, seed: int, robust: float | None) -> tuple[list[Patrol], Verdict, bool]:
    paths, _, verdict, is_sample = score_uniform(lowered.literal, lowered.game, seed, robust)
    patrols = []
    for own in paths:
        starts = naming.starts_of_unit_paths(lowered, own) if has_choice_of_start(lowered.site) else {}
        patrols.append(Patrol(1 / len(paths), naming.name_unit_paths(lowered, own), starts))
    return patrols, verdict, is_sample


def _random_loops(lowered: Lowered, seed: int, robust: float | None) -> tuple[list[Patrol], Verdict, bool]:
    from patrolc_backends.loops.wandering import score_wandering

    strategy, verdict = score_wandering(Shift.of(lowered.game), seed, robust)
    return name_patrols(lowered, strategy), verdict, True


_WANDERING = {Routes: _uniform_routes, Loops: _random_loops}  # each also says whether its patrols are a sample
