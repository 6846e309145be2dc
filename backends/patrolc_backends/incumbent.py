"""What a run has so far: the best plan that the referee has scored, and the best proved bound."""

import copy
import math
import threading
from collections.abc import Callable, Iterator, Mapping, Sized
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Generic

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_game import work
from patrolc_game.ir import DEFENDER, MOST_PHASES, Bools, Game
from patrolc_game.night import Night
from patrolc_game.plans import first_plan
from patrolc_game.plans.loops import Loops, periods
from patrolc_game.plans.mix import Strategy
from patrolc_game.referee.blind import BlindReferee
from patrolc_game.referee.choosing import referee_for
from patrolc_game.referee.precision import PRECISION, resolution
from patrolc_game.referee.protocol import Referee, RefereeOf, UnscoredError, Verdict

Enough = Callable[[float, float], bool]  # sees the value and the bound
_REFEREEING_SHARE, _LEAST_REFEREEING = 0.1, 0.6  # for one plan: of the planned work, and in seconds

if TYPE_CHECKING:
    from typing_extensions import TypeVar

    from patrolc_game.plans import AnyPlan

    Plan = TypeVar("Plan", bound=Sized, default=Strategy)  # a default needs Python 3.13 to run
else:
    from patrolc_game.referee.protocol import Plan


def _never(value: float, bound: float) -> bool:
    return False


def proof_tolerance(game: Game, value: float, at_stake: float = 0.0) -> float:
    """A plan of this value is optimal if it is this close to the bound."""
    return PRECISION * resolution(game, DEFENDER, value, at_stake) + 2 * math.ulp(value)


class Incumbent(Generic[Plan]):
    """It starts with a plan, so a run that is stopped at any moment has one to give."""

    def __init__(
        self,
        game: Game,
        budget: Budget,
        referee_of: RefereeOf[Plan],
        first: Plan,
        robust: float | None = None,
        enough: Enough = _never,
        most_routes: float = math.inf,
    ) -> None:
        """The budget ends early at a proof, or when the value and the bound are `enough`."""
        self.is_enough, self.referee_of = enough, referee_of
        self._lock = threading.Lock()
        self._bounds: list[float] = []  # all that were claimed, in case the tightest proves false
        self.game = game
        self.budget = budget
        self.robust = robust
        self.most_routes = most_routes  # a larger plan is refused, and the bound speaks of the others
        self.bound = math.inf
        self.notes: list[str] = []  # what the user must be told about this run
        self.threats = np.zeros((0, game.depth), np.int32)  # the evader routes that a master last held down
        self.unscored = 0  # plans that the referee gave up on
        self.hard_goals: Bools | None = None  # what it could not settle of the last
        self.on_better: Callable[[Referee[Plan], Verdict], None] = lambda *_: None
        self._record: Verdict  # the best that was ever held
        self.start_again(first)

    @property
    def value(self) -> float:
        return self.verdict.value

    @property
    def is_optimal(self) -> bool:
        return self.bound - self.value <= self.tolerance

    def is_done(self) -> bool:
        """A proof says nothing of the typical round."""
        return (self.is_optimal and self.verdict.typical is None) or self.is_enough(self.value, self.bound)

    def offer(self, strategy: Plan, margin: float = 0.0, share: float = _REFEREEING_SHARE) -> bool:
        """Keeps the plan if the referee scores it above the best so far by more than `margin`.

        The referee may take this `share` of the planned work.
        """
        return self.offer_refereed(self.referee_of(strategy, self.budget.stop), margin, share)

    def offer_refereed(self, referee: Referee[Plan], margin: float = 0.0, share: float = _REFEREEING_SHARE) -> bool:
        if not self._can_take(referee.strategy):
            return False
        try:
            with self.refereeing(share):
                if referee.value(self.robust) <= self.value + margin and self.verdict.typical is None:
                    return False
                verdict = referee.verdict(self.robust)
        except UnscoredError:
            return False
        return self.offer_scored(referee, verdict, margin)

    def offer_scored(self, referee: Referee[Plan], verdict: Verdict, margin: float = 0.0) -> bool:
        with self._lock:
            if not self._is_better(verdict, margin):
                return False
            self._hold(referee, verdict)
            self._record = verdict if verdict.value > self._record.value else self._record
        self.on_better(referee, verdict)
        self._end_if_done()
        return True

    @contextmanager
    def refereeing(self, share: float = _REFEREEING_SHARE) -> Iterator[None]:
        """Keeps one intricate plan from taking the whole run, and counts those that the referee gives up on."""
        try:
            with work.at_most(max(_LEAST_REFEREEING, share * self.budget.planned)):
                yield
        except UnscoredError as error:
            self.unscored, self.hard_goals = self.unscored + 1, error.goals
            raise

    def forked(self, budget: Budget) -> "Incumbent[Plan]":
        """Gives another thread one of its own, with the same plan and bound."""
        fork = copy.copy(self)
        fork.budget, fork._lock, fork._bounds, fork.is_enough = budget, threading.Lock(), self._bounds.copy(), _never
        return fork

    def take_from(self, fork: "Incumbent[Plan]") -> None:
        self.offer_refereed(self.referee_of(fork.strategy, None))
        self.tighten(fork.bound)

    def swap(self, referee: Referee[Plan], verdict: Verdict | None = None) -> bool:
        """Takes a plan that is better in some other way, if it loses neither payoff nor proof."""
        verdict = verdict or referee.verdict(self.robust)
        if not self._can_take(referee.strategy):
            return False
        loss = max(self._record.value - verdict.value, self._record.worst_tie.defender - verdict.worst_tie.defender)
        if loss > self.tolerance / 100 or (self.is_optimal and self.bound - verdict.value > self._tolerance(verdict)):
            return False
        with self._lock:
            self._hold(referee, verdict)
        return True

    def start_again(self, strategy: Plan) -> None:
        """Takes the plan even if it is worse, for a method whose results must be its own."""
        referee = self.referee_of(strategy, None)
        self._record = referee.verdict(self.robust)
        self._hold(referee, self._record)

    def tighten(self, bound: float) -> None:
        with self._lock:
            if bound < self.bound:
                self._bounds.append(float(bound))
                self._drop_false_bounds()
        self._end_if_done()

    @contextmanager
    def stage(self, share: float, most_seconds: float, is_timed: bool = False) -> Iterator[Budget]:
        """Meanwhile, whatever works for it has only this much of the time that is left."""
        whole = self.budget
        try:
            with whole.stage(share, most_seconds, is_timed) as self.budget:
                yield self.budget
        finally:
            self.budget = whole
            self._end_if_done()

    def _can_take(self, strategy: Plan) -> bool:
        """A plan past the limit on phases could be saved, but not read again."""
        is_too_long = isinstance(strategy, Loops) and periods(strategy.patrols).sum() > MOST_PHASES
        return len(strategy) <= self.most_routes and not is_too_long

    def _is_better(self, verdict: Verdict, margin: float) -> bool:
        """On the clock, the better typical round decides between plans of the same value."""
        if verdict.typical is None or self.verdict.typical is None:
            return verdict.value > self.value + margin
        if abs(verdict.value - self._record.value) <= self.tolerance / 10:
            return verdict.typical > self.verdict.typical
        return verdict.value > self._record.value

    def _hold(self, referee: Referee[Plan], verdict: Verdict) -> None:
        self.tolerance = self._tolerance(verdict)
        self.strategy, self.verdict = referee.as_scored(verdict), verdict
        self._drop_false_bounds()

    def _tolerance(self, verdict: Verdict) -> float:
        return proof_tolerance(self.game, verdict.value, verdict.best.stakes[DEFENDER])

    def _drop_false_bounds(self) -> None:
        while self._bounds and self._bounds[-1] < self.value:
            self.notes.append(
                f"internal fault: a bound of {self._bounds.pop()!r} lay below a plan that the referee scored "
                f"{self.value!r}, so it was dropped. The plan's score stands; please report this with the spec"
            )
        self.bound = self._bounds[-1] if self._bounds else math.inf

    def _end_if_done(self) -> None:
        if self.is_done():
            self.budget.end()


def mix_incumbent(
    game: Game, budget: Budget, robust: float | None = None, enough: Enough = _never, most_routes: float = math.inf
) -> Incumbent[Strategy]:
    """Makes one for plans of routes or loops."""
    return Incumbent(game, budget, partial(BlindReferee, game), first_plan(game), robust, enough, most_routes)


def incumbent_for(
    game: Game, budget: Budget, robust: float | None, enough: Enough, most_routes: float
) -> Incumbent[Any]:
    """Makes one for the kind of plan that the game needs."""
    if not isinstance(game, Night) and not game.is_watched:
        return mix_incumbent(game, budget, robust, enough, most_routes)
    return Incumbent(game, budget, partial(referee_for, game), first_plan_of(game), robust, enough)


def first_plan_of(game: Game) -> "AnyPlan":
    """Gives a legal one, of the kind that the game needs."""
    if isinstance(game, Night):
        from patrolc_game.plans.nights import Nights  # other games need not load its kernels

        return Nights.of_walks(np.ones(1), [game.places_of(game.first_walks)])
    plan: AnyPlan = referee_for(game, first_plan(game)).strategy if game.is_watched else first_plan(game)
    return plan


@dataclass
class Task:
    backend: str
    incumbent: Incumbent[Any]  # holds the game and the budget, and takes the backend's plans and bounds
    literal: Game  # the same game without merged routes
    seed: int
    solver: str  # a backend that falls back on another MILP solver says so here
    workers: int
    uct_parameters: Mapping[str, float]
    paper_unit: float  # what 1 of the Mixed-UCT paper's payoffs is in this game's
