"""Shares the time among the changes: a short trial for each, then ever longer ones for the leaders in doubt."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress, pairwise

from patrolc.batch import skipping
from patrolc.batch.advice import (
    Advice,
    Change,
    Fittings,
    ScoredChange,
    UnscoredChange,
    changed_site,
    places_in_doubt,
    possible_changes,
)
from patrolc.batch.pool import Pool
from patrolc.batch.recasting import Plan
from patrolc.batch.trials import Outcome, Trial, answer, attempt, can_replan, given_plan, run_trial, starts_slowly
from patrolc.planning.precompiling import Toy
from patrolc.planning.settings import DEFAULT_SECONDS, Request
from patrolc.plans.patrol import Patrol
from patrolc.specs.loading import Loaded
from patrolc_backends.budget import Budget
from patrolc_game.ir import DEFENDER
from patrolc_spec.errors import NoPlanError

_BASE_SHARE, _UNITS_SHARE, _PROVING_SHARE = 0.15, 0.3, 0.1  # of the time limit, at most
_PASS_SHARE = 0.5  # of the time that is left
_SHORTEST_TRIAL, _LONGEST_FIRST_TRIAL = 0.1, 2.0
_SHORTEST_HARD_TRIAL = 0.5  # better to reach fewer changes than to find nothing for any
_GROWTH, _LEAST_GROWTH = 3.0, 1.5  # of a trial's length, from pass to pass
_EASY_SECONDS = 4.0  # a site that is solved in these, with the loading of the kernels, is best solved afresh each time
_REPLANNING_SHARE = 0.5  # of a later trial; the rest is for its bound
_LUCK = 0.03  # of the loss: about what two short searches of one site differ by
_WINDING_UP = 0.25  # seconds, in which a trial that has run out hands in its plan


Workers = Pool[Change | None, Trial, Outcome | str]
Watch = Callable[[float, str], None]  # takes the seconds so far, and the stage


class Contest(ABC):
    """Between any changes to one site. The site as it is counts as the change `None`."""

    _starts_warm = True

    def __init__(
        self, loaded: Loaded, request: Request, changes: list[Change], watch: Watch | None, patrols: Sequence[Patrol]
    ) -> None:
        """`patrols` are those of a plan to begin from."""
        self._given_plans = (given_plan(loaded, patrols),) if patrols else ()
        self._loaded, self._request, self._watch = loaded, request, watch
        self._fittings = Fittings.asked(loaded.site, request)
        self._budget = Budget(request.seconds)
        self._changes = changes
        self._outcomes: dict[Change | None, Outcome] = {}
        self._skipped: dict[Change, str] = {}
        self._failed: dict[Change | None, str] = {}
        self._notes: list[str] = []
        self._given: dict[Change | None, float] = {}  # the seconds of its longest trial
        self._unlent: list[Outcome] = []  # whose plans have not yet been tried on the site as it is
        self._is_hard = False
        self._first_value = -math.inf  # of the site as it is
        self._passes = 0
        self._stage = "planning for the site as it is"

    @abstractmethod
    def _changed(self, change: Change) -> Loaded:
        """Raises `NoPlanError` if there is no such site."""

    @abstractmethod
    def _has_new_team(self, change: Change) -> bool:
        """Whether it needs a plan of its own, which a short trial cannot find."""

    @abstractmethod
    def _try_each(self, workers: Workers) -> float:
        """Rules changes out, and gives the others a first trial. Returns the seconds from which later ones grow."""

    @abstractmethod
    def _plans_near(self, change: Change, is_replanning: bool) -> list[Plan]:
        """Those of other changes, to begin from."""

    @abstractmethod
    def _by_urgency(self) -> list[Change]:
        """The scored changes that deserve more time."""

    @abstractmethod
    def _behind(self) -> list[Change]:
        """The changes that may seem worse only because a better plan has been found since their trial."""

    @abstractmethod
    def _most_comparing(self) -> float:
        """The most seconds to keep for those."""

    @property
    def _base(self) -> Outcome:
        return self._outcomes[None]

    def advice(self) -> Advice:
        """Ranks the changes. After Ctrl-C it returns what it has, with `interrupted` set."""
        seconds = max(self._share(_BASE_SHARE), min(_LONGEST_FIRST_TRIAL, self._budget.seconds / 2))
        outcome, interrupted = run_trial(Trial(self._loaded, seconds, self._given_plans), self._goes_on)
        self._is_hard = self._budget.elapsed > _EASY_SECONDS or not outcome.is_final
        self._record(None, outcome)
        self._given[None], self._first_value = seconds, outcome.value
        toy = Toy.like(self._loaded.site)._replace(spots=0.5)  # a new sensor brings chances into any game
        with Workers(answer, self._request.workers, attempt, toy) as workers:
            try:
                if not interrupted:
                    self._run_passes(workers)
            except KeyboardInterrupt:
                interrupted = True
        return self._result(interrupted, workers.notes)

    def _share(self, share: float) -> float:
        return share * self._budget.seconds if math.isfinite(self._budget.seconds) else DEFAULT_SECONDS

    def _goes_on(self) -> bool:
        if self._watch:
            self._watch(self._budget.elapsed, self._stage)
        return not self._budget.spent()

    def _open(self) -> list[Change]:
        return [change for change in self._changes if change not in self._skipped and change not in self._failed]

    def _run_passes(self, workers: Workers) -> None:
        seconds = self._try_each(workers)
        self._lend_plans(workers)
        while any(self._is_worth(change, math.inf) for change in self._unsettled()):
            seconds = min(_GROWTH * seconds, self._budget.seconds)
            waiting = [change for change in self._unsettled() if self._is_worth(change, seconds)]
            self._run(workers, "looking closer at the leaders", self._leaders(waiting, seconds), len(waiting), seconds)
            self._lend_plans(workers)
        if behind := self._behind():
            self._run(workers, "comparing the plans", behind, len(behind), 0.0)

    def _try_all(self, workers: Workers, stage: str, changes: list[Change]) -> float:
        """On a hard site, those with a new team come first and get far longer."""
        if teams := [change for change in changes if self._is_hard and self._has_new_team(change)]:
            seconds = self._share(_UNITS_SHARE) / math.ceil(len(teams) / self._request.workers)
            self._run(workers, "trying more units", teams, len(teams), seconds)
        others = [change for change in changes if change not in teams]
        return self._try_briefly(workers, stage, others, len(others))

    def _try_briefly(self, workers: Workers, stage: str, changes: Iterable[Change], count: int) -> float:
        seconds = _PASS_SHARE * self._budget.remaining * self._request.workers / max(1, count)
        seconds = min(max(seconds, _SHORTEST_HARD_TRIAL if self._is_hard else _SHORTEST_TRIAL), _LONGEST_FIRST_TRIAL)
        first = seconds
        if self._is_hard and starts_slowly(self._loaded.site):
            # The time is better spent on a few changes, each for as long as the site as it is had.
            first, seconds = 0.0, self._given[None] / _GROWTH
        self._run(workers, stage, changes, count, first)
        return seconds

    def _is_worth(self, change: Change | None, seconds: float) -> bool:
        """Each trial begins its proof afresh, so one that is little longer than the last would be wasted."""
        return min(seconds, self._time_to_search()) > _LEAST_GROWTH * max(self._given[change], _SHORTEST_TRIAL)

    def _leaders(self, waiting: list[Change | None], seconds: float) -> Iterator[Change | None]:
        """As many as the pass has time for, which shows only as they finish."""
        kept = (1 - _PASS_SHARE) * self._time_to_search()
        for at, change in enumerate(waiting):
            if at >= self._request.workers and self._time_to_search() < kept + seconds / 2 < math.inf:
                return
            if self._is_worth(change, seconds):
                yield change

    def _unsettled(self) -> list[Change | None]:
        """Every gain is measured from the base, so it comes first."""
        waiting = (None, *self._by_urgency())
        return [one for one in waiting if not self._outcomes[one].is_final and one not in self._failed]

    def _scored(self) -> list[Change]:
        return [change for change in self._changes if change in self._outcomes]

    def _time_to_search(self) -> float:
        """Enough is kept to score a better plan on every changed site."""
        scoring = sum(outcome.scoring_seconds for outcome in self._outcomes.values() if not outcome.is_optimal)
        return self._budget.remaining - _WINDING_UP - min(scoring / self._request.workers, self._most_comparing())

    def _lend_plans(self, workers: Workers) -> None:
        """A plan found for a change may be better on the site as it is, and then the change deserves no credit."""
        plans = [outcome.plan for outcome in self._unlent if outcome.value > self._base.value]
        self._unlent.clear()
        if plans and not self._base.is_optimal:
            self._run(workers, "comparing the plans", [None], 1, 0.0, plans)

    def _run(
        self,
        workers: Workers,
        stage: str,
        changes: Iterable[Change | None],
        count: int,
        seconds: float,
        plans: Sequence[Plan] = (),
    ) -> None:
        def trials() -> Iterator[tuple[Change | None, Trial]]:
            for change in changes:
                try:
                    yield change, self._trial(change, seconds, plans)
                except NoPlanError as error:
                    self._record(change, str(error))

        self._stage = f"{stage}, 0 of {count:,}" if count > 1 else stage
        self._passes += 1
        for done, (change, outcome) in enumerate(workers.run(trials(), count, self._goes_on), 1):
            self._record(change, outcome or "its process died, perhaps for lack of memory; use fewer jobs")
            self._stage = f"{stage}, {done:,} of {count:,}" if count > 1 else stage

    def _trial(self, change: Change | None, seconds: float, plans: Sequence[Plan]) -> Trial:
        site, known = self._loaded.site, self._outcomes.get(change)
        loaded = self._changed(change) if change else replace(self._loaded)
        replanning = 0.0
        if self._starts_warm:
            plans = [*([known.plan] if known and change else []), self._base.plan, *plans]
            if can_replan(site) and seconds and (known or self._is_hard):
                is_new_team = change is not None and self._has_new_team(change) and site.is_watched
                replanning = _REPLANNING_SHARE if known or is_new_team else 1.0
            plans += self._plans_near(change, replanning > 0) if change else []
        seconds = min(seconds, self._time_to_search() if known else self._budget.remaining - _WINDING_UP)
        self._given[change] = max(seconds, self._given.get(change, 0.0))
        bound = known.bound if known else math.inf
        return Trial(loaded, seconds, tuple(plans), bound, replanning, seed=self._passes)

    def _record(self, change: Change | None, outcome: Outcome | str) -> None:
        if isinstance(outcome, str):
            self._failed[change] = outcome
            return
        self._notes += outcome.notes
        if change and not self._has_new_team(change):
            self._unlent.append(outcome)
        known = self._outcomes.get(change, outcome)
        best = outcome if outcome.value >= known.value else known
        self._outcomes[change] = best._replace(bound=outcome.bound, is_final=known.is_final or outcome.is_final)

    def _best_outcome(self) -> float:
        return float(self._loaded.lowered.game.levels[DEFENDER][-1])

    def _result(self, interrupted: bool, notes: list[str]) -> Advice:
        base, scored = self._base, []
        for change in self._scored():
            outcome = self._outcomes[change]
            gain = outcome.value - base.value
            gain = gain if abs(gain) > base.tolerance else 0.0
            scored.append(ScoredChange(change.kind, change.where, outcome.value, outcome.bound, gain))
        why = "the run was interrupted" if interrupted else "time ran out"
        unreached = (change for change in self._changes if change not in self._outcomes and change not in self._skipped)
        cut_short = [f"a trial failed: {why}" for change, why in self._failed.items() if change in self._outcomes]
        is_proved = all(outcome.is_optimal for outcome in self._outcomes.values())
        return Advice(
            changes=tuple(sorted(scored, key=lambda change: -change.defender_payoff)),
            skipped=tuple(UnscoredChange(one.kind, one.where, reason) for one, reason in self._skipped.items()),
            unreached=tuple(UnscoredChange(one.kind, one.where, self._failed.get(one, why)) for one in unreached),
            defender_payoff=base.value,
            upper_bound=base.bound,
            tolerance=max(outcome.tolerance for outcome in self._outcomes.values()),
            luck=0.0 if is_proved else _LUCK * abs(self._best_outcome() - base.value),
            fittings=self._fittings,
            attempts_per_year=self._request.attempts_per_year,
            seconds=self._budget.elapsed,
            ran_out_of_time=not interrupted and bool(self._unsettled() or set(self._open()) - self._outcomes.keys()),
            interrupted=interrupted,
            warnings=tuple(dict.fromkeys([*self._notes, *cut_short, *notes])),
        )


class Ranking(Contest):
    """Of every single change. The two shortcuts can be left out, to measure them."""

    def __init__(
        self,
        loaded: Loaded,
        request: Request,
        watch: Watch | None = None,
        patrols: Sequence[Patrol] = (),
        skips: bool = True,
        starts_warm: bool = True,
    ) -> None:
        changes = possible_changes(loaded.site, Fittings.asked(loaded.site, request))
        super().__init__(loaded, request, changes, watch, patrols)
        self._skips, self._starts_warm = skips, starts_warm

    def _changed(self, change: Change) -> Loaded:
        return replace(self._loaded, site=changed_site(self._loaded.site, change, self._fittings))

    def _has_new_team(self, change: Change) -> bool:
        return change.kind == "unit"

    def _try_each(self, workers: Workers) -> float:
        self._skip()
        self._put_likely_first()
        return self._try_all(workers, "trying each change", self._open())

    def _skip(self) -> None:
        def solve(trial: Trial) -> Outcome:
            outcome, interrupted = run_trial(trial, lambda: self._goes_on() and not proving.spent())
            if interrupted:
                raise KeyboardInterrupt
            return outcome

        if not self._skips:
            return
        self._stage = "ruling changes out"
        self._skipped = skipping.plainly_useless(self._loaded, self._base, self._changes)
        proving = Budget(min(self._share(_PROVING_SHARE), self._budget.remaining))
        if self._open() and (ground := skipping.needed_ground(self._loaded, self._base, proving, solve)):
            self._skipped |= {change: skipping.NOT_NEEDED for change in self._open() if not ground.has(change)}

    def _put_likely_first(self) -> None:
        """In case time runs out: more units, then what lies on his best routes, then targets."""
        ground = skipping.ground_of(self._loaded, (step for route in self._base.answers for step in pairwise(route)))
        self._changes.sort(key=lambda change: (not ground.has(change), change.kind not in ("unit", "harden")))

    def _plans_near(self, change: Change, is_replanning: bool) -> list[Plan]:
        """Changes at one place call for much the same plan."""
        near = [
            outcome
            for other, outcome in self._outcomes.items()
            if other and other != change and other.kind != "unit" and not set(other.where).isdisjoint(change.where)
        ]
        return [max(near, key=lambda outcome: outcome.value).plan] if near and is_replanning else []

    def _by_urgency(self) -> list[Change]:
        """The leaders whose place is in doubt come first."""
        ranked = sorted(self._scored(), key=lambda change: -self._outcomes[change].value)
        values, bounds = [self._outcomes[one].value for one in ranked], [self._outcomes[one].bound for one in ranked]
        in_doubt = set(compress(ranked, places_in_doubt(values, bounds, self._base.tolerance)))
        # A larger team takes longest to plan for, so a short trial wrongs it most.
        return sorted(ranked, key=lambda change: (change not in in_doubt, change.kind != "unit"))

    def _most_comparing(self) -> float:
        return 0.0 if self._base.is_final else math.inf

    def _behind(self) -> list[Change]:
        if self._base.value <= self._first_value:
            return []
        outcomes, level = self._outcomes, self._base.value - self._base.tolerance
        return [change for change in self._scored() if outcomes[change].value < min(level, outcomes[change].bound)]
