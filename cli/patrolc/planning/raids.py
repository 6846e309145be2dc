"""Each kind of evader's best raid on each target, and what is likely to catch him on it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from patrolc.planning.scoring import first_round, name_moment, name_response
from patrolc.planning.supervision import supervised
from patrolc.plans.kinds import strategy_of
from patrolc.plans.solution import Catch, MissingRaid, Raid, Solution
from patrolc.specs.loading import Loaded
from patrolc_backends.budget import Budget
from patrolc_compiler.lowering.lower import Lowered
from patrolc_compiler.site import Site
from patrolc_game.ir import EVADER, NOWHERE, Bools, Ints
from patrolc_game.referee.choosing import referee_for
from patrolc_game.referee.protocol import Exposure, UnscoredError

if TYPE_CHECKING:
    from patrolc_game.plans import AnyPlan

_MOST_SECONDS = 5.0  # most sites need a fraction of one
_NOISE = 1e-12  # what rounding leaves of a chance after a certain catch


def lists_raids(site: Site) -> bool:
    """Whether solutions carry the raids. Games with one plain evader and certain catches do not wait for them."""
    return (
        site.kind == "clock"
        or any(site.detection)
        or any(unit.spots != 1 for unit in site.units)
        or any(evader.name is not None or evader.exits is not None for evader in site.evaders)
    )


def completed(loaded: Loaded, solution: Solution, seconds: float = math.inf) -> Solution:
    """As `solve` and `evaluate` hand it over."""
    if not lists_raids(loaded.site):
        return solution
    return with_raids(loaded, solution, min(seconds, _MOST_SECONDS))


def with_raids(loaded: Loaded, solution: Solution, seconds: float) -> Solution:
    """The plan comes through whatever ends the searches. Those left undone are listed as missing."""
    lowered, evaders = loaded.lowered, loaded.site.evaders
    ends = np.flatnonzero(lowered.evader_wins)
    won = set(zip(lowered.literal.evader.kind[ends].tolist(), lowered.evader_targets[ends].tolist(), strict=True))
    aims = [(kind, target) for kind, evader in enumerate(evaders) for target in evader.targets]
    in_reach = [(kind, target) for kind, target in aims if (kind, loaded.network.number[target]) in won]
    found: dict[tuple[int, str], Raid] = {}
    try:
        if not solution.interrupted and seconds > 0:
            for aim, raid in _searches(loaded, solution, in_reach, Budget(seconds)):
                found[aim] = raid
    except KeyboardInterrupt:
        solution = replace(solution, interrupted=True)
    missing = (
        MissingRaid(evaders[kind].name, target, "unscored" if (kind, target) in in_reach else "unreachable")
        for kind, target in aims
        if (kind, target) not in found
    )
    span = lowered.game.spans[EVADER] or 1.0
    # A good plan leaves him many ties, and those go to the defender here too.
    order = sorted(
        found, key=lambda aim: (aim[0], -round(found[aim].evader_payoff / span, 6), -found[aim].defender_payoff)
    )
    return replace(solution, raids=tuple(found[aim] for aim in order), missing_raids=tuple(missing))


def _searches(
    loaded: Loaded, solution: Solution, aims: list[tuple[int, str]], whole: Budget
) -> Iterator[tuple[tuple[int, str], Raid]]:
    strategy = strategy_of(loaded, solution.strategy)
    for aim in aims:
        if whole.spent():
            return
        # One intricate target must leave time for the others.
        budget = Budget(whole.remaining / (1 if aim == aims[-1] else 2))
        search = partial(_best_raid, loaded.lowered, strategy, *aim, budget.stop)
        raid, interrupted = supervised(search, budget, lambda: None)
        if raid is not None:
            yield aim, raid
        if interrupted:
            raise KeyboardInterrupt


def _best_raid(lowered: Lowered, strategy: "AnyPlan", kind: int, target: str, stop: Bools) -> Raid | None:
    evader = lowered.literal.evader
    wins = (lowered.evader_targets == lowered.network.number[target]) & (evader.kind == kind)
    try:
        referee = referee_for(lowered.literal, strategy, stop, allowed=wins | (evader.goal < 0))
        reply = referee.best
        entry, route, _ = name_response(lowered, reply.path, literal=True)
        catches = _catches(lowered, referee.exposure(reply), reply.path, route)
    except (UnscoredError, MemoryError):
        return None
    assert entry is not None
    name = lowered.site.evaders[kind].name
    when = name_moment(lowered, reply.moment), first_round(lowered, reply.path)
    return Raid(name, target, reply.defender, reply.evader, reply.caught, entry, route, tuple(catches), *when)


def _catches(lowered: Lowered, exposure: Exposure, path: Ints, route: tuple[str, ...]) -> list[Catch]:
    step = lowered.layers_per_round
    chances = np.column_stack(exposure)
    catchers = [*(unit.name for unit in lowered.site.units), None]
    # In a shift he waits outside first, so that his raid ends in the last layer.
    waited = (int(np.count_nonzero(path != NOWHERE)) - 1) // step - len(route)
    catches = []
    for layer, catcher in np.argwhere(chances > _NOISE).tolist():
        number, is_passing = (layer + step - 1) // step - waited, bool(layer % step)
        catches.append(Catch(number, route[number - 1], is_passing, catchers[catcher], float(chances[layer, catcher])))
    return catches
