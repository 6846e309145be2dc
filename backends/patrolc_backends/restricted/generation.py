"""Grows the restricted game until its answer holds in the whole game."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.restricted.focus import Focus
from patrolc_backends.restricted.master import Answer, Duals, Master
from patrolc_backends.restricted.objective import Objective
from patrolc_backends.standing import Standing
from patrolc_compiler.ir import Floats, Ints, Strategy
from patrolc_compiler.referee import Referee, UnscoredError, Weights
from patrolc_compiler.search.defender import JointRoutes, Prizes

EPSILON = 5e-9  # in the objective's units; above the LP's tolerance and well below a proof's
MOST_LP_ROUTES = 130  # past a plan of this many, the LP is too slow to finish
_OFFER_EVERY = 16  # solves, in case a long run is cut short
_IDLE_SOLVES, _ALWAYS_KEPT = 8, 60


class RouteSource(Protocol):
    def suggest(self, prizes: Prizes, current: Strategy | None, count: int) -> JointRoutes:
        """About `count` joint routes that claim much."""

    def prove(self, prizes: Prizes, floor: float) -> tuple[JointRoutes, float]:
        """Joint routes that claim `floor` or more, and a bound on all, which is infinite if there is no proof."""


class Settled(NamedTuple):
    answer: Answer | None
    bound: float  # proved, on the LP's value over all joint routes
    finished: bool  # whether there was nothing left to add


class Generation:
    def __init__(self, standing: Standing, source: RouteSource) -> None:
        self.standing, self.game, self.source = standing, standing.game, source
        self.objective = Objective.of(self.game, standing.robust)
        first_route, first_threat = standing.strategy.places[0], standing.verdict.best.path
        self.master = Master(self.game, self.objective, standing.budget, first_route, first_threat)
        self._threat_weights = as_weights(self.objective.threat)

    @property
    def cutoff(self) -> float:
        """A focus whose value is no more than this cannot improve the plan."""
        return (self.standing.value + self.standing.tolerance / 2) / self.objective.unit

    def settle(
        self, focus: Focus | None, enough: Callable[[Answer], bool] = lambda _: False, growth: float = math.inf
    ) -> Settled:
        """Adds threats and joint routes until none is left or the answer is `enough`, and offers the plan.

        Joint routes are added after the first `growth` solves only.
        """
        master, budget = self.master, self.standing.budget
        master.aim_at(focus)
        is_plan = focus is None or not len(focus.open_stretch)
        answer, bound, solves = None, math.inf, 0
        while not budget.spent() and (latest := master.solve()) is not None:
            answer = latest
            if enough(answer):
                break
            cutoff = -math.inf if focus is None else self.cutoff
            batch = _batch(answer)
            master.drop_idle(_IDLE_SOLVES, _ALWAYS_KEPT, routes_too=solves < growth)
            referee = Referee(self.game, answer.strategy, budget.stop)
            added = self._add_quick_threats(referee, answer, batch) if answer.value > cutoff else 0
            solves += 1
            if is_plan and solves % _OFFER_EVERY == 0:
                self.standing.offer(answer.strategy, self.standing.tolerance, referee)
            if solves <= growth:
                routes, latest_bound = self._price(answer, cutoff, lazy=added > 0)
                bound = min(bound, latest_bound)
                if bound <= cutoff:
                    return Settled(answer, bound, True)
                added += master.add_routes(routes, batch)
            if added:
                continue
            if answer.value <= cutoff:
                return Settled(answer, bound, True)
            if answer.shortfall > EPSILON / 5 and master.raise_penalty():
                continue
            try:
                if is_plan and self._add_proved_threats(referee, answer, batch):
                    continue
            except UnscoredError:
                break
            if is_plan:
                self.standing.offer(answer.strategy, self.standing.tolerance / 10, referee)
            return Settled(answer, bound, True)
        return Settled(answer, bound, False)

    def prizes_for(self, focus: Focus | None, duals: Duals) -> tuple[Prizes, float]:
        """A joint route's value in the Lagrangian is what it claims, plus the constant."""
        values, constant = duals.prizes, duals.constant
        if focus is not None:
            own, final = focus.prizes(self.game, duals.weights)
            values = values | {places: values.get(places, 0.0) + value for places, value in own.items()}
            constant += final
        return Prizes.of(values, len(self.game.board.caught)), constant

    def _price(self, answer: Answer, cutoff: float, lazy: bool) -> tuple[Ints, float]:
        """Joint routes that would raise the LP's value, best first, and a bound if one was worth proving."""
        prizes, constant = self.prizes_for(self.master.focus, answer.duals)
        needed = max(answer.value + EPSILON, cutoff) - constant
        routes, bound = self.source.suggest(prizes, answer.strategy, _batch(answer)), math.inf
        if not lazy and routes.value.max(initial=-math.inf) <= needed:
            routes, bound = self.source.prove(prizes, needed - EPSILON / 2)
        order = np.argsort(-routes.value, kind="stable")
        return routes.places[order[routes.value[order] > answer.value + EPSILON - constant]], bound + constant

    def _add_quick_threats(self, referee: Referee, answer: Answer, batch: int) -> int:
        found = referee.quick(self._threat_weights, answer.threat + EPSILON, width=2)
        return self._add_threats(found.paths, found.value, answer, batch)

    def _add_proved_threats(self, referee: Referee, answer: Answer, batch: int) -> int:
        found = referee.exact(self._threat_weights, answer.threat + EPSILON)
        return self._add_threats(found.paths, found.value, answer, batch)

    def _add_threats(self, paths: Ints, values: Floats, answer: Answer, batch: int) -> int:
        order = np.argsort(-values, kind="stable")
        order = order[values[order] > answer.threat + EPSILON]
        return self.master.add_threats(paths[order], batch) if len(order) else 0


def too_slow(budget: Budget, until: float) -> Callable[[Answer], bool]:
    """An `enough` for `settle`: the plan has outgrown the LP, or the run's clock has passed `until`."""
    return lambda answer: len(answer.strategy.places) > MOST_LP_ROUTES or budget.elapsed > until


def _batch(answer: Answer) -> int:
    """How many rows or columns to add at once: enough to matter, without swamping a small LP."""
    return 4 + len(answer.strategy.probability) // 4


def as_weights(array: Floats) -> Weights:
    return float(array[0]), float(array[1])
