"""Makes a Solution from a plan and the referee's verdict on it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from typing import TYPE_CHECKING

import numpy as np

from patrolc.planning.settings import Robustness
from patrolc.planning.supervision import supervised
from patrolc.planning.wandering import wandering
from patrolc.plans.kinds import strategy_of, without_duties
from patrolc.plans.patrol import Patrol
from patrolc.plans.plan_file import SavedPlan, Walked
from patrolc.plans.solution import FORMAT, SECOND_FORMAT, THIRD_FORMAT, BestResponse, Chances, Kind, Solution, WaitsFor
from patrolc.specs.game_kinds import game_kind
from patrolc.specs.loading import Loaded
from patrolc_backends.budget import Budget
from patrolc_compiler.lowering.lower import Lowered
from patrolc_compiler.routes import naming
from patrolc_compiler.site import Evader, Site
from patrolc_game.ir import NOWHERE, Bools, Game, Ints, Shift
from patrolc_game.night import Night
from patrolc_game.referee.choosing import payoff_if, referee_for
from patrolc_game.referee.protocol import Moment, Reply, Verdict

if TYPE_CHECKING:
    from patrolc_game.plans import AnyPlan

Tick = Callable[[float], None]  # hears how many seconds the referee has taken so far
_OTHER_EVADER_SECONDS = 10.0  # for a given plan's payoff against a sort of evader that the spec does not have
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
    return naming.EvaderRoute(route[0] if route else None, route, bool(lowered.evader_wins[path.max()]))


def name_moment(lowered: Lowered, moment: Moment | None, entries: Sequence[int] | None = None) -> WaitsFor | None:
    """`entries` gives each entry's position in the solution, if that has another order than the referee's plan."""
    if moment is None:
        return None
    places = zip(lowered.site.units, moment.at, strict=True)
    at = {unit.name: lowered.network.names[vertex] for unit, vertex in places if vertex != NOWHERE}
    return WaitsFor(int(moment.entry if entries is None else entries[moment.entry]), tuple(map(int, moment.states)), at)


def first_round(lowered: Lowered, path: Ints) -> int | None:
    """Gives the round in which he comes, if he does and the shift is on the clock."""
    if lowered.site.kind != "clock" or not (route := naming.name_raid(lowered, path)):
        return None
    return (int(np.count_nonzero(path != NOWHERE)) - 1) // lowered.layers_per_round - len(route) + 1


def _by_round(site: Site, verdict: Verdict) -> dict[str, tuple[float | None, ...]]:
    return {
        evader.name or "evader": tuple(None if math.isnan(payoff) else payoff for payoff in own.by_round.tolist())
        for evader, own in zip(site.evaders, verdict.kinds, strict=True)
        if own.by_round is not None
    }


def scored(
    loaded: Loaded,
    backend: str,
    patrols: Sequence[Patrol],
    verdict: Verdict,
    settings: dict[str, object],
    seconds: float,
    entries: Sequence[int] | None = None,
) -> Solution:
    """`entries` is as for `name_moment`."""
    best, evaders = verdict.best, loaded.site.evaders
    kinds = [
        _kind(loaded.lowered, evader, own.best, entries) for evader, own in zip(evaders, verdict.kinds, strict=True)
    ]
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
        typical_payoff=verdict.typical,
        by_round=_by_round(loaded.site, verdict),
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
        format=_format(loaded.site),
    )


def with_both_payoffs(solution: Solution, game: Game, plan: "AnyPlan", verdict: Verdict, stop: Bools) -> Solution:
    """Adds what a shift's plan pays if every kind of evader watches, and if none does."""
    if not isinstance(game, Shift | Night):
        return solution
    blind, watched = (payoff_if(game, plan, verdict, watches, stop) for watches in (False, True))
    return replace(solution, watched_payoff=watched, blind_payoff=blind)


def _format(site: Site) -> str:
    if site.is_watched or site.kind == "clock":
        return THIRD_FORMAT
    return FORMAT if site.is_first_kind else SECOND_FORMAT


def _kind(lowered: Lowered, evader: Evader, best: Reply, entries: Sequence[int] | None) -> Kind:
    entry, route, wins = name_response(lowered, best.path)
    uncaught = max(0.0, 1.0 - best.caught)
    chances = Chances(best.caught, uncaught if wins else 0.0, 0.0 if wins else uncaught)
    response = BestResponse(entry, route, name_moment(lowered, best.moment, entries), first_round(lowered, best.path))
    return Kind(evader.share, evader.stays, best.defender, best.evader, response, chances)


def score_walked(loaded: Loaded, walked: Walked, robustness: Robustness = None) -> tuple[Loaded, Solution]:
    """Scores patrols that may break duties. It also gives the game that the solution's routes belong to."""
    game = without_duties(loaded)
    solution = score_plan(game, walked.patrols, robustness)
    return game, replace(solution, breaches=tuple(walked.breaches), fingerprint=loaded.fingerprint)


def score_plan(
    loaded: Loaded,
    plan: SavedPlan | list[Patrol] | None,
    robustness: Robustness,
    seed: int = 0,
    on_tick: Tick = lambda _: None,
) -> Solution:
    """Has the referee score a plan or, without one, uniform patrolling."""

    def score(budget: Budget) -> Solution:
        robust = beta_for(game := loaded.lowered.game, robustness)
        settings: dict[str, object] = {} if robust is None else {"robust": robust}
        if plan is not None:
            patrols = plan if isinstance(plan, list) else plan.patrols(loaded)
            verdict = referee_for(game, strategy_of(loaded, patrols), budget.stop).verdict(robust)
            solution = scored(loaded, "evaluate", patrols, verdict, settings, budget.elapsed)
        else:
            patrols, verdict, is_sample = wandering(loaded.lowered, seed, robust, budget)
            settings = {"sample": len(patrols) if is_sample else None, **settings}
            solution = replace(scored(loaded, "uniform", patrols, verdict, settings, budget.elapsed), seed=seed)
        if not isinstance(game, Shift | Night):
            return solution
        with budget.stage(most_seconds=_OTHER_EVADER_SECONDS) as stage:
            return with_both_payoffs(solution, game, strategy_of(loaded, patrols), verdict, stage.stop)

    # A score is of no use unfinished, so Ctrl-C ends it at once.
    budget = Budget()
    return supervised(lambda: score(budget), budget, lambda: on_tick(budget.elapsed), waits=False)[0]
