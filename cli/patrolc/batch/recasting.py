"""Carries a plan over to another variant of the site, which may have more units or fewer."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

from patrolc.plans.kinds import kind_of
from patrolc.plans.patrol import Chain, Patrol
from patrolc.specs.loading import Loaded
from patrolc_compiler.site import Site, Unit

_NUMBER = re.compile(r"\.\d+$")


class Plan(NamedTuple):
    patrols: Sequence[Patrol]  # in names, which mean the same on every variant of a site
    units: tuple[Unit, ...]
    rounds: int  # that differ from each other

    @staticmethod
    def on(site: Site, patrols: Sequence[Patrol]) -> "Plan":
        return Plan(patrols, site.units, site.distinct_rounds)


def recast(plan: Plan, loaded: Loaded) -> Sequence[Patrol] | None:
    """A new unit copies one of its sort. None if the plan cannot be walked there."""
    site, patrols = loaded.site, plan.patrols
    if plan.rounds != site.distinct_rounds or (models := _models(plan.units, site.units)) is None:
        return None
    if list(models.items()) != [(unit.name, unit.name) for unit in plan.units]:
        patrols = [_with_units(patrol, models) for patrol in patrols]
    # A change may tighten a duty, and a lock on one of several slow edges can rename the vertices along them.
    return patrols if all(kind_of(patrol).is_legal(loaded, patrol) for patrol in patrols) else None


def _models(old: Sequence[Unit], new: Sequence[Unit]) -> dict[str, str] | None:
    """For each new unit, the old one whose part it takes."""
    models: dict[str, str] = {}
    for unit in new:
        stems = {unit.name, _NUMBER.sub("", unit.name)}
        alike = [own.name for own in old if own.during == unit.during and stems & {own.name, _NUMBER.sub("", own.name)}]
        if not alike:
            return None
        models[unit.name] = unit.name if unit.name in alike else alike[0]
    return models


def _with_units(patrol: Patrol, models: Mapping[str, str]) -> Patrol:
    names: dict[str, str] = {}  # the new name of each part
    for name, model in models.items():
        if model in names:
            patrol = kind_of(patrol).with_twin(patrol, model, twin := f"\0{name}")  # no unit has such a name
            names[twin] = name
        else:
            names[model] = name
    by_unit: dict[str, Any] = {
        field.name: {names[unit]: own for unit, own in part.items() if unit in names}
        for field in fields(patrol)
        if isinstance(part := getattr(patrol, field.name), Mapping)
    }
    chains = tuple(_renamed(chain, names) for chain in patrol.chains if not names.keys().isdisjoint(chain.units))
    return replace(patrol, chains=chains, **by_unit)


def _renamed(chain: Chain, names: Mapping[str, str]) -> Chain:
    kept = [at for at, unit in enumerate(chain.units) if unit in names]
    states = (replace(state, at=tuple(state.at[at] for at in kept)) for state in chain.states)
    return Chain(tuple(names[chain.units[at]] for at in kept), tuple(states))
