"""Column and row generation: solve the master, add violated threats, price new joint routes, and repeat."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.column_generation.easing import offer_eased
from patrolc_backends.column_generation.master import Duals, Master, MasterSolution, Responses
from patrolc_backends.column_generation.objective import Objective
from patrolc_backends.incumbent import Incumbent
from patrolc_game import work
from patrolc_game.ir import EVADER, Floats, Ints
from patrolc_game.plans.mix import Strategy
from patrolc_game.referee.protocol import UnscoredError
from patrolc_game.referee.responses import ResponseSearch, Weights
from patrolc_game.search.defender import JointRoutes, Prizes
from patrolc_game.search.problem import Paths

# The least gain worth a row or a column, in the objective's units: just above the LP's tolerance, unless a proof
# needs less, and always above its rounding.
_COARSEST_STEP, _FINEST_STEP = 5e-9, 1e-12
MOST_LP_ROUTES = 130  # past a plan of this many, the LP is too slow to finish
_OFFER_EVERY = 16  # solves, in case a long run is cut short
_IDLE_SOLVES, _ALWAYS_KEPT = 16, 60  # a small LP stays quick, but what is dropped too soon must be found again


class Pricer(Protocol):
    def heuristic(self, prizes: Prizes, current: Strategy | None, count: int) -> JointRoutes:
        """About `count` joint routes that claim much."""

    def exact(self, prizes: Prizes, floor: float) -> tuple[JointRoutes, float]:
        """Joint routes that claim `floor` or more, and a bound on all, which is infinite if there is no proof."""


class Lagrangian(NamedTuple):
    """A joint route's value is what it claims of the prizes, plus the constant. A bound adds `rounding` too."""

    prizes: Prizes
    constant: float
    rounding: float


class Convergence(NamedTuple):
    solution: MasterSolution | None
    bound: float  # proved, on the LP's value over all joint routes
    finished: bool  # whether there was nothing left to add
    failed: bool = False  # whether HiGHS could not solve the LP


class ColumnGeneration:
    def __init__(self, incumbent: Incumbent, pricer: Pricer, objective: Objective) -> None:
        self.incumbent, self.game, self.pricer, self.objective = incumbent, objective.game, pricer, objective
        first_route, first_threats = incumbent.strategy.patrols[0], incumbent.verdict.responses
        self.master = Master(objective, incumbent.budget, first_route, first_threats)
        if len(incumbent.strategy) <= 2 * MOST_LP_ROUTES:
            self.master.add_routes(incumbent.strategy.patrols)
        self._threat_weights = as_weights(self.objective.threat)
        self.has_been_too_intricate = False  # whether a plan could not be scored, even when eased
        self.between_solves: Callable[[], None] = lambda: None

    @property
    def cutoff(self) -> float:
        """A response whose value is no more than this cannot improve the plan."""
        return self.objective.scaled(self.incumbent.value) + self.incumbent.tolerance / 4 / self.objective.unit

    @property
    def _step(self) -> float:
        return min(_COARSEST_STEP, max(_FINEST_STEP, self.incumbent.tolerance / 8 / self.objective.unit))

    def converge(
        self,
        responses: Responses | None,
        enough: Callable[[MasterSolution], bool] = lambda _: False,
        growth: float = math.inf,
    ) -> Convergence:
        """Adds threats and joint routes until none is left or the solution is `enough`, and offers the plan.

        Joint routes are added after the first `growth` solves only.
        """
        master, budget = self.master, self.incumbent.budget
        master.induce(responses)
        is_plan = responses is None or all(response.is_route for response in responses)
        solution, bound, solves = None, math.inf, 0
        while self._goes_on():
            if (latest := master.solve()) is None:
                return Convergence(solution, bound, False, failed=True)
            solution = latest
            if responses is None:
                self.incumbent.threats = master.paths
            if enough(solution):
                break
            cutoff = -math.inf if responses is None else self.cutoff
            batch = batch_size(solution.strategy)
            master.drop_idle(_IDLE_SOLVES, _ALWAYS_KEPT, routes_too=solves < growth)
            search = ResponseSearch(self.game, solution.strategy, budget.stop)
            try:
                added = self._add_quick_threats(search, solution, batch) if solution.value > cutoff else 0
            except UnscoredError:
                break
            solves += 1
            if is_plan and solves % _OFFER_EVERY == 0:
                self._offer(solution, self.incumbent.tolerance)
            if solves <= growth:
                routes, latest_bound = self._price(solution, cutoff, lazy=added > 0)
                bound = min(bound, latest_bound)
                if bound <= cutoff:
                    return Convergence(solution, bound, True)
                added += master.add_routes(routes, batch)
            if added:
                continue
            if solution.value <= cutoff:
                return Convergence(solution, bound, True)
            if solution.shortfall > self._step / 5 and master.raise_penalty():
                continue
            try:
                with self.incumbent.refereeing():
                    if is_plan and self._add_proved_threats(search, solution, batch):
                        continue
            except UnscoredError:
                self._ease(solution.strategy)
                break
            if is_plan:
                self._offer(solution, self.incumbent.tolerance / 10)
            return Convergence(solution, bound, True)
        return Convergence(solution, bound, False)

    def prizes_for(self, responses: Responses | None, duals: Duals) -> Lagrangian:
        values, constant, size = duals.prizes, duals.constant, duals.size
        for response, weights in zip(responses or (), duals.weights, strict=False):
            own, final = response.prizes(self.game, weights)
            values = values | {places: values.get(places, 0.0) + value for places, value in own.items()}
            constant += final
            size += response.size(self.game, weights)
        # Once for these sums, and once for what the referee forgives.
        return Lagrangian(Prizes.of(values, self.game), constant, 2 * self.game.rounding * size)

    def _offer(self, solution: MasterSolution, margin: float) -> None:
        incumbent, before = self.incumbent, self.incumbent.unscored
        # The threats that are known flatter a plan, so one that loses even by those is not worth scoring.
        is_direct = incumbent.game.is_zero_sum and incumbent.robust is None and self.master.responses is None
        if is_direct and self._payoff_of(solution.threat - _COARSEST_STEP) < incumbent.value:
            return
        incumbent.offer(solution.strategy, margin)
        if incumbent.unscored > before:
            self._ease(solution.strategy)

    def _payoff_of(self, threat: float) -> float:
        """In a game of losses."""
        return -float(self.objective.origin[EVADER] + threat / self.objective.threat[EVADER])

    def _ease(self, strategy: Strategy) -> None:
        self.has_been_too_intricate |= not offer_eased(self.incumbent, strategy)

    def _goes_on(self) -> bool:
        work.charge(calls=60)
        self.between_solves()
        return not self.incumbent.budget.spent()

    def _price(self, solution: MasterSolution, cutoff: float, lazy: bool) -> tuple[Ints, float]:
        """Joint routes that would raise the LP's value, best first, and a bound if one was worth proving."""
        prizes, constant, rounding = self.prizes_for(self.master.responses, solution.duals)
        useful = solution.value + self._step - constant
        needed = max(useful, cutoff - constant - rounding)
        routes, bound = self.pricer.heuristic(prizes, solution.strategy, batch_size(solution.strategy)), math.inf
        # The LP's own routes can seem to gain by rounding, which must not put off the proof.
        if not lazy and not self.master.lacks_any(routes.above(needed)):
            routes, bound = self.pricer.exact(prizes, needed - self._step / 2)
        return routes.above(useful), bound + constant + rounding

    def _add_quick_threats(self, search: ResponseSearch, solution: MasterSolution, batch: int) -> int:
        floors = enumerate((solution.threats + self._step).tolist())
        weights = self._threat_weights
        return sum(
            self._add_threats(search.of_kind(kind).quick(weights, floor, 2), floor, batch) for kind, floor in floors
        )

    def _add_proved_threats(self, search: ResponseSearch, solution: MasterSolution, batch: int) -> int:
        floors = enumerate((solution.threats + self._step).tolist())
        weights = self._threat_weights
        return sum(
            self._add_threats(search.of_kind(kind).exact(weights, floor), floor, batch) for kind, floor in floors
        )

    def _add_threats(self, found: Paths, floor: float, batch: int) -> int:
        order = np.argsort(-found.value, kind="stable")
        order = order[found.value[order] > floor]
        return self.master.add_threats(found.paths[order], batch) if len(order) else 0


def too_slow(budget: Budget, until: float, most_routes: float = MOST_LP_ROUTES) -> Callable[[MasterSolution], bool]:
    """An `enough` for `converge`: the plan has outgrown the LP, or the run has worked `until` then."""
    return lambda solution: len(solution.strategy) > most_routes or budget.worked > until


def batch_size(strategy: Strategy) -> int:
    """How many rows or columns to add at once: enough to matter, without swamping a small LP."""
    return 4 + len(strategy.probability) // 4


def as_weights(array: Floats) -> Weights:
    return float(array[0]), float(array[1])
