"""Whether what a solution file says of its plan can still be believed."""

from dataclasses import replace
from typing import Any

from patrolc.planning.scoring import strategy_of
from patrolc.plans.plan_file import SavedPlan
from patrolc.plans.plan_fit import fingerprint_changes
from patrolc.solution import Solution, bounded_value, checksum_of
from patrolc.specs.loading import Loaded
from patrolc_backends.incumbent import proof_tolerance
from patrolc_game.ir import DEFENDER, EVADER
from patrolc_game.referee.blind import BlindReferee
from patrolc_spec.text import read_number

_FIGURES = {"defender_payoff": DEFENDER, "guarantee": DEFENDER, "evader_payoff": EVADER}
_SAME = 1e-6  # of a side's span
_EDITED = "was edited after it was saved"


def with_claims(loaded: Loaded, plan: SavedPlan, scored: Solution) -> tuple[Solution, str | None]:
    """The plan as it was just scored, with its file's bound and proof; or without them, and the reason."""
    if changes := fingerprint_changes(plan.data, loaded):
        return scored, f"was made for another version of the spec: {' and '.join(changes)}"
    if plan.is_hand_written:
        return scored, None
    stated, bound = plan.stated(), plan.upper_bound()
    if _is_edited(loaded, stated, scored):
        return scored, _EDITED
    if bound is None:
        return scored, None
    value, game = bounded_value(scored), loaded.lowered.game
    tolerance = proof_tolerance(
        game, value, BlindReferee(game, strategy_of(loaded, scored.strategy)).best.stakes[DEFENDER]
    )
    if bound < value - tolerance or "defender_payoff" not in stated:
        return scored, _EDITED
    is_proved = bound <= value + tolerance and stated.get("status") == "optimal"
    return replace(scored, upper_bound=bound, status="optimal" if is_proved else "feasible"), None


def _is_edited(loaded: Loaded, stated: dict[str, Any], scored: Solution) -> bool:
    """Files of earlier releases have no checksum, but an edit that matters changes what the plan scores."""
    for name, side in _FIGURES.items():
        before, now = read_number(str(stated.get(name))), getattr(scored, name)
        if before is not None and (now is None or abs(before - now) > _SAME * loaded.lowered.game.spans[side]):
            return True
    try:
        return "checksum" in stated and stated["checksum"] != checksum_of(stated)
    except KeyError:  # the reader of plans also takes "Strategy"
        return True
