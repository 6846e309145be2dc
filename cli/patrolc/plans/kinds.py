"""The table of the kinds of plan, and what is asked of a whole plan whatever its entries are."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING

from patrolc.plans.chains import ChainPlan
from patrolc.plans.loops import LoopPlan
from patrolc.plans.nights import NightChainPlan, NightRoutePlan
from patrolc.plans.patrol import Coverage, Entry, Patrol, PlanKind
from patrolc.plans.routes import RoutePlan
from patrolc.specs.game_kinds import game_kind
from patrolc.specs.loading import Loaded
from patrolc_compiler.site import Site
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic

if TYPE_CHECKING:  # a roster needs neither numpy nor numba
    from patrolc_compiler.lowering.lower import Lowered
    from patrolc_game.plans import AnyPlan

KINDS: tuple[PlanKind, ...] = (RoutePlan(), LoopPlan(), ChainPlan(), NightRoutePlan(), NightChainPlan())


def kind_of(patrol: Patrol) -> PlanKind:
    return next((kind for kind in KINDS if type(patrol) is kind.patrol_type and getattr(patrol, kind.key)), KINDS[0])


def written_kind(site: Site, entry: Entry) -> PlanKind:
    """Tells an entry's kind by its key. One without any is taken for the first kind that suits the site."""
    suited = _suited(site)
    return next((kind for kind in (*suited, *KINDS) if kind.key in entry), suited[0])


def _suited(site: Site) -> list[PlanKind]:
    return [kind for kind in KINDS if game_kind(site) in kind.games]


def shape_fault(site: Site, entries: Sequence[Entry]) -> Diagnostic | None:
    """Finds what is wrong with the plan as a whole, and makes its steps not worth reading."""
    game, usual = game_kind(site), written_kind(site, {})
    for entry, kind in product(entries, KINDS):
        if kind.key in entry and all(kind.key != own.key for own in _suited(site)):
            message = f"this plan has the {kind.key} of a {kind.games[0].name}, and the spec is a {game.name}"
            fix = f"write {usual.key} in place of {kind.key}, with {usual.contents}, or {kind.otherwise}"
            return Diagnostic(Code.ILLEGAL_PLAN, entry.keys_at[kind.key], message, fix)
    for entry in entries:
        if len(keys := [kind.key for kind in _suited(site) if kind.key in entry]) > 1:
            message, fix = f"this entry has both {' and '.join(keys)}", "keep one, or give each an entry of its own"
            return Diagnostic(Code.ILLEGAL_PLAN, entry.keys_at[keys[-1]], message, fix)
    faults = (kind.shape_fault([entry for entry in entries if written_kind(site, entry) is kind]) for kind in KINDS)
    return next(filter(None, faults), None)


def coverage(patrols: Sequence[Patrol]) -> Coverage:
    """Gives the chance that some unit is on each vertex, without those where none ever is."""
    chances: Coverage = {}
    for patrol in patrols:
        for where, chance in kind_of(patrol).coverage(patrol).items():
            chances[where] = chances.get(where, 0.0) + chance
    return chances


def breaches(loaded: Loaded, patrols: Sequence[Patrol]) -> list[str]:
    """Says of each duty that some patrol breaks how the first of them does."""
    by_duty = zip(*(kind_of(patrol).breaches(loaded, patrol) for patrol in patrols), strict=True)
    return [found for own in by_duty if (found := next(filter(None, own), None))]


def without_duties(loaded: Loaded, returns: bool = False) -> Loaded:
    """Duties only bind the units, so a patrol pays the same here, and one that breaks them can be scored."""
    units = (
        unit._replace(returns=returns and unit.returns, visits=(), stands=None, calls=(), stops=None)
        for unit in loaded.site.units
    )
    site = replace(loaded.site, units=tuple(units), team_duties=())
    return loaded if site == loaded.site else replace(loaded, site=site)


def strategy_of(loaded: Loaded, patrols: Sequence[Patrol]) -> "AnyPlan":
    """Puts patrols into the game's numbers. As chains they keep their order, which a watcher's moment refers to."""
    if loaded.site.is_watched or len(set(map(kind_of, patrols))) > 1:
        patrols = [kind_of(patrol).as_chains(patrol) for patrol in patrols]
    return kind_of(patrols[0]).to_strategy(loaded.lowered, patrols)


def name_patrols(lowered: "Lowered", strategy: "AnyPlan") -> list[Patrol]:
    """Puts a strategy into the user's names, the likeliest patrol first."""
    kind = next(kind for kind in KINDS if kind.strategy_name == type(strategy).__name__)
    return sorted(kind.from_strategy(lowered, strategy), key=lambda patrol: -patrol.probability)
