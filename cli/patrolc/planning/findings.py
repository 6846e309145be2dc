"""What the report says about a plan, beyond its solution. The referee scores all of it."""

from dataclasses import replace
from typing import Any, NamedTuple

from patrolc.planning.raids import with_raids
from patrolc.planning.scoring import score_plan, score_walked
from patrolc.planning.settings import Settings
from patrolc.plans.kinds import coverage, strategy_of
from patrolc.plans.plan_file import SavedPlan, Walked, fingerprint_changes
from patrolc.plans.solution import Raid, Solution, bounded_value, checksum_of
from patrolc.specs.loading import Loaded
from patrolc_backends.incumbent import proof_tolerance
from patrolc_compiler.lowering.stages import EvaderRules, Stage
from patrolc_compiler.routes.hopeless import hopeless_targets
from patrolc_game.ir import DEFENDER, EVADER
from patrolc_game.referee.choosing import referee_for
from patrolc_game.referee.protocol import UnscoredError
from patrolc_spec.text import read_number

_RAID_SECONDS = 120.0  # the raids are what a report is for, so it waits far longer than a summary
_FIGURES = {"defender_payoff": DEFENDER, "guarantee": DEFENDER, "evader_payoff": EVADER}
_SAME = 1e-6  # of a side's span
_EDITED = "was edited after it was saved"


class Findings(NamedTuple):
    solution: Solution  # with its raids, whatever the game
    uniform: Solution | None
    present: Solution | None  # the plan that it is held against
    hopeless: list[str]
    doubt: str | None  # why the file's bound and proof are left out


def examine(loaded: Loaded, plan: SavedPlan, against: Walked | None = None) -> Findings:
    robust = Settings(robust=plan.robustness()).robust
    solution, doubt = with_claims(loaded, plan, score_plan(loaded, plan, robust))
    present = None if against is None else score_walked(loaded, against)[1]
    try:
        uniform = score_plan(loaded, None, None)
    except UnscoredError:
        uniform = None
    solution = with_raids(loaded, solution, _RAID_SECONDS)
    if solution.interrupted:
        raise KeyboardInterrupt
    return Findings(with_direct_raids(loaded, solution), uniform, present, hopeless_targets(loaded.lowered), doubt)


def with_claims(loaded: Loaded, plan: SavedPlan, scored: Solution) -> tuple[Solution, str | None]:
    """Adds its file's bound and proof to a plan that was just scored, or says why they cannot be believed."""
    if changes := fingerprint_changes(plan.data, loaded):
        return scored, f"was made for another version of the spec: {' and '.join(changes)}"
    if plan.is_hand_written:
        return scored, None
    stated, bound = plan.stated(), plan.upper_bound()
    if _is_edited(loaded, stated, scored):
        return scored, _EDITED
    if (capped := _with_cap(loaded, stated, scored)) is None:
        return scored, _EDITED
    if bound is None:
        return capped, None
    value, game = bounded_value(scored), loaded.lowered.game
    tolerance = proof_tolerance(
        game, value, referee_for(game, strategy_of(loaded, scored.strategy)).best.stakes[DEFENDER]
    )
    if bound < value - tolerance or "defender_payoff" not in stated:
        return scored, _EDITED
    is_proved = bound <= value + tolerance and stated.get("status") == "optimal"
    return replace(capped, upper_bound=bound, status="optimal" if is_proved else "feasible"), None


def _with_cap(loaded: Loaded, stated: dict[str, Any], scored: Solution) -> Solution | None:
    """Adds any `max_routes`, which limits what the bound speaks of. None if the file cannot be right about it."""
    written = (stated.get("settings") or {}).get("max_routes"), stated.get("uncapped_payoff")
    if written == (None, None):
        return scored
    most, uncapped = (read_number(str(own)) for own in written)
    least = bounded_value(scored) - _SAME * loaded.lowered.game.spans[DEFENDER]
    if most is None or uncapped is None or most < len(scored.strategy) or uncapped < least:
        return None
    return replace(scored, uncapped_payoff=uncapped, settings={**scored.settings, "max_routes": int(most)})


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


def with_direct_raids(loaded: Loaded, solution: Solution) -> Solution:
    """Takes the idle wandering out of each raid on a steady shift.

    Where nothing ever watches, a detour costs him nothing, so the referee may give one. The plan is the same at every
    moment, so a shorter way to the first watched place changes no chance and no payoff. A watcher's route stays as it
    is, since it is timed from the moment that he waits for.
    """
    site = loaded.site
    if site.kind != "steady":
        return solution
    walked = {name for _, name in coverage(solution.strategy)}
    seen = {sight.target for sight in site.detection.sights if sight.source in walked}
    watched = walked | seen | set(site.detection.sensors)
    return replace(
        solution, raids=tuple(raid if raid.waits_for else _direct(loaded, raid, watched) for raid in solution.raids)
    )


def _direct(loaded: Loaded, raid: Raid, watched: set[str]) -> Raid:
    network = loaded.network
    evader = next(evader for evader in loaded.site.evaders if evader.name == raid.evader)
    stops = watched | set(evader.targets)
    idle = next(at for at, name in enumerate(raid.route) if name in stops)
    rules = EvaderRules(evader, network)
    ways: dict[Stage, tuple[str, ...]] = {Stage(network.number[entry]): () for entry in evader.entries}
    queue = list(ways)
    for stage in queue:
        name = network.names[stage.vertex]
        for to in () if name in stops else rules.moves(stage):
            if (following := rules.after(stage, to)) not in ways:
                ways[following] = (*ways[stage], name)
                queue.append(following)
    way = next(way for stage, way in ways.items() if network.names[stage.vertex] == raid.route[idle])
    if len(way) == idle:
        return raid
    route = way + raid.route[idle:]
    catches = tuple(replace(catch, round=catch.round + len(way) - idle) for catch in raid.catches)
    return replace(raid, entry=route[0], route=route, catches=catches)
