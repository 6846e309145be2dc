"""Proves, without solving them, that some changes gain nothing.

That a change is off the evader's best routes proves nothing: it may free a unit for those. So there are three proofs.

1. The plan already gives the defender the best of all her payoffs.
2. The change touches no route that he can take, so the game stays the same.
3. In a zero-sum game, she does no better even if he is confined to a part of the site. A change elsewhere leaves him
   all the routes of that part, each paying as before, so it cannot give her more than the confined game does.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from patrolc.batch.advice import Change, ends_of, locked
from patrolc.batch.trials import Outcome, Trial
from patrolc.specs.game_kinds import game_kind
from patrolc.specs.loading import Loaded
from patrolc_backends.budget import Budget
from patrolc_compiler.site import Evader, Payoff, Site
from patrolc_game.ir import NOWHERE

NOTHING_TO_GAIN = "the plan already has the best outcome that there is"
OUT_OF_REACH = "no raid can pass there"
NOT_NEEDED = "the evader does as well without going there"
ALREADY_SURE = "a sensor there already never misses"


class Ground(NamedTuple):
    """What some of the evader's routes pass."""

    vertices: set[str]
    doors: set[frozenset[str]]

    def has(self, change: Change) -> bool:
        if change.kind in ("lock", "delay"):
            return frozenset(change.where) in self.doors
        return change.kind == "unit" or change.where[0] in self.vertices


def best_outcome(site: Site) -> float:
    """No plan gives the defender more."""
    return sum(evader.share * max(payoff.defender for payoff in _payoffs(evader)) for evader in site.evaders)


def plainly_useless(loaded: Loaded, base: Outcome, changes: Sequence[Change]) -> dict[Change, str]:
    """By the first two proofs, each with its reason."""
    site = loaded.site
    if base.value >= best_outcome(site) - base.tolerance:
        return dict.fromkeys(changes, NOTHING_TO_GAIN)
    ground = _all_ground(loaded)
    sure = (Change("sensor", (name,)) for name, chance in site.detection.sensors.items() if chance == 1)
    return dict.fromkeys(sure, ALREADY_SURE) | {change: OUT_OF_REACH for change in changes if not ground.has(change)}


def needed_ground(loaded: Loaded, base: Outcome, budget: Budget, solve: Callable[[Trial], Outcome]) -> Ground | None:
    """A part of the site for the third proof, if there is time to find one.

    It begins as his best route. While a plan does better there than the base plan, his answer to that plan is added.
    """
    site = loaded.site
    if not (base.is_optimal and all(map(_is_pure_opponent, site.evaders))):
        return None
    doors: set[frozenset[str]] = set()
    entries: list[set[str]] = [set() for _ in site.evaders]
    answers, size = base.answers, -1
    while not budget.spent():
        for own, route in zip(entries, answers, strict=True):
            own.update(route[:1])
            doors |= ground_of(loaded, pairwise(route)).doors
        if size == (size := len(doors) + sum(map(len, entries))):
            return None
        confined = replace(loaded, site=_confined(site, doors, entries))
        outcome = solve(Trial(confined, budget.remaining, (base.plan,)))
        if outcome.bound <= base.value + base.tolerance:
            return _all_ground(confined)
        answers = solve(Trial(loaded, 0.0, (outcome.plan,), insists=True)).answers
    return None


def ground_of(loaded: Loaded, steps: Iterable[tuple[str, str]]) -> Ground:
    """For steps between vertices or waypoints. To wait is a step too."""
    network, taken = loaded.network, set(map(frozenset, steps))
    doors = {
        ends_of(link)
        for link, path in network.paths.items()
        if any(frozenset((network.names[here], network.names[there])) in taken for here, there in pairwise(path))
    }
    return Ground(set().union(*taken), doors)


def _all_ground(loaded: Loaded) -> Ground:
    lowered, names = loaded.lowered, loaded.network.names
    dag, vertex = lowered.literal.evader.dag, lowered.evader_vertices.astype(np.int64)
    tails, heads = np.repeat(vertex, np.diff(dag.child_start)), vertex[dag.child]
    tails = np.where(tails == NOWHERE, heads, tails)
    keys = np.unique((tails * len(names) + heads)[heads != NOWHERE]).tolist()
    steps = [(names[key // len(names)], names[key % len(names)]) for key in keys]
    if game_kind(loaded.site).entry_round == 0:
        # His entries share the root, which does not tell where a first step comes from.
        first = set(vertex[dag.children(0)].tolist())
        for entry in loaded.site.entry_names:
            moves = loaded.network.moves(loaded.network.number[entry], "evader", 1)
            steps += [(entry, names[to]) for to in moves if to in first]
    return ground_of(loaded, steps)


def _confined(site: Site, doors: set[frozenset[str]], entries: list[set[str]]) -> Site:
    others = set(map(ends_of, site.links)) - doors
    evaders = tuple(
        evader._replace(entries=tuple(sorted(own)) or evader.entries[:1])
        for evader, own in zip(site.evaders, entries, strict=True)
    )
    return replace(site, links=tuple(locked(site.links, others)), evaders=evaders)


def _payoffs(evader: Evader) -> set[Payoff]:
    prizes = (line.payoff for target in evader.targets.values() for line in target.lines)
    return {evader.caught, evader.timeout, *evader.caught_at.values(), *prizes}


def _is_pure_opponent(evader: Evader) -> bool:
    """Whether his payoffs fall as hers rise, along one line, so that his best route is her worst."""
    catches = (evader.caught, *evader.caught_at.values())
    if evader.stays_by_default and any(catch.evader > evader.timeout.evader for catch in catches):
        return False  # he may idle in the hope of a catch, and a change may make him idle for longer
    (low, high), *others = [tuple(map(Fraction, payoff)) for payoff in sorted(_payoffs(evader))]
    if any(defender == low for defender, _ in others):
        return False
    slopes = {(own - high) / (defender - low) for defender, own in others}
    return len(slopes) <= 1 and all(slope < 0 for slope in slopes)
