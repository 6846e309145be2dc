"""Warns of a plan that does no better than having no guards. A solved plan for a plain site needs no referee."""

import math
from collections.abc import Callable
from dataclasses import replace

from patrolc.plans.plan_file import SavedPlan
from patrolc.specs.loading import Loaded
from patrolc_compiler.checks.travel import Raids, Ways
from patrolc_compiler.site import Site
from patrolc_spec.errors import NoPlanError
from patrolc_spec.text import read_number

_SECONDS = 10.0  # for the referee
_PRECISION = 1e-9  # of the payoffs


def warn_if_no_use(loaded: Loaded, plan: SavedPlan, tell: Callable[[str], None]) -> None:
    try:
        unguarded = _plain_payoff(loaded.site)
        if unguarded is None:
            unguarded = _refereed(replace(loaded, site=_without_guards(loaded.site)), None)
        stated = None if plan.is_hand_written else plan.data.get("defender_payoff")
        payoff = read_number(stated.value) if stated else None
        payoff = _refereed(loaded, plan) if payoff is None else payoff
    except (NoPlanError, MemoryError, ModuleNotFoundError):
        tell("this plan could not be scored here, so nothing shows that it is any use; `patrolc evaluate` says why")
        return
    if payoff <= unguarded or math.isclose(payoff, unguarded, rel_tol=_PRECISION):
        tell(
            "this plan does no better than having no guards, against an intruder who knows it and picks his best "
            "moment; before you issue it, see where it is weak with `patrolc report`, and what would help with "
            "`patrolc advise`"
        )


def _plain_payoff(site: Site) -> float | None:
    """Each kind takes the target that he likes most. None where sensors or hours may decide otherwise."""
    if site.detection.sensors or site.kind == "clock":
        return None
    ways, payoff = Ways(site, "evader"), 0.0
    for evader in site.evaders:
        wins = Raids(evader, ways).wins
        in_reach = (evader.targets[name].payoff for name, last in wins.items() if last <= (evader.stays or site.rounds))
        payoff += evader.share * max((own.evader, own.defender) for own in (evader.timeout, *in_reach))[1]
    return payoff


def _without_guards(site: Site) -> Site:
    """Leaves one who sees nothing, since a game needs a unit."""
    blind = site.units[0]._replace(spots=0.0, visits=(), stands=None, calls=(), stops=None)
    return replace(site, units=(blind,), team_duties=())


def _refereed(loaded: Loaded, plan: SavedPlan | None) -> float:
    from patrolc.planning.supervision import supervised
    from patrolc.plans.kinds import strategy_of
    from patrolc_backends.budget import Budget
    from patrolc_backends.incumbent import first_plan_of
    from patrolc_game.referee.choosing import referee_for

    game, budget = loaded.lowered.game, Budget(_SECONDS)
    strategy = first_plan_of(game) if plan is None else strategy_of(loaded, plan.patrols(loaded))
    return supervised(
        lambda: referee_for(game, strategy, budget.stop).best.defender, budget, lambda: None, waits=False
    )[0]
