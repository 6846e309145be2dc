"""Warns of a plan that does no better than having no guards. A solved plan for a plain site needs no referee."""

import math
from collections.abc import Callable
from dataclasses import replace

from patrolc.plans.kinds import strategy_of, without_duties
from patrolc.plans.plan_file import SavedPlan
from patrolc.plans.solution import checksum_of
from patrolc.specs.loading import Loaded
from patrolc_compiler.checks.travel import Raids, Ways
from patrolc_compiler.site import Site
from patrolc_spec.errors import NoPlanError

_SECONDS = 10.0  # for the referee
_PRECISION = 1e-9  # of the payoffs


def warn_if_no_use(loaded: Loaded, plan: SavedPlan, tell: Callable[[str], None]) -> None:
    try:
        unguarded = _plain_payoff(loaded.site)
        if unguarded is None:
            unguarded = _refereed(_without_guards(loaded), None)
        stated = {} if plan.is_hand_written else plan.stated()
        is_as_scored = "checksum" in stated and stated["checksum"] == checksum_of(stated)
        payoff = stated["defender_payoff"] if is_as_scored else _refereed(loaded, plan)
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
    """Each kind takes the target that he likes most. None where sensors, hours or his start may decide otherwise."""
    may_be_trapped = not site.is_shift and any(own.targets.keys() & own.entries for own in site.evaders)
    if site.detection.sensors or site.kind == "clock" or may_be_trapped:
        return None
    ways, payoff = Ways(site, "evader"), 0.0
    for evader in site.evaders:
        wins = Raids(evader, ways).wins
        in_reach = (evader.targets[name].payoff for name, last in wins.items() if last <= (evader.stays or site.rounds))
        payoff += evader.share * max((own.evader, own.defender) for own in (evader.timeout, *in_reach))[1]
    return payoff


def _without_guards(loaded: Loaded) -> Loaded:
    """Leaves one who sees nothing, since a game needs a unit."""
    site = without_duties(loaded, returns=True).site
    return replace(loaded, site=replace(site, units=(site.units[0]._replace(spots=0.0),)))


def _refereed(loaded: Loaded, plan: SavedPlan | None) -> float:
    from patrolc.planning.refereeing import refereed_payoff
    from patrolc_backends.incumbent import first_plan_of

    strategy = first_plan_of(loaded.lowered.game) if plan is None else strategy_of(loaded, plan.patrols(loaded))
    return refereed_payoff(loaded, strategy, _SECONDS)
