"""Finds the best option, or the best combination that a budget buys.

Savings do not add up, and even one more unit can do harm, so each combination is solved. One is left unsolved only
if a cheaper purchase already has the best outcome that its site allows, or if the spec rejects it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

from patrolc.batch.advice import Advice, Change, ScoredChange
from patrolc.batch.options import Options, Prices, RejectedError
from patrolc.batch.ranking import Contest, Watch, Workers
from patrolc.batch.recasting import Plan
from patrolc.batch.skipping import best_outcome
from patrolc.planning.settings import Request
from patrolc.plans.patrol import Patrol
from patrolc.specs.loading import Loaded
from patrolc_compiler.site import Unit
from patrolc_spec.errors import NoPlanError

OUTDONE = "a cheaper choice already has the best outcome that there is"
_KEPT_SITES = 32
_COMPARING_SHARE = 0.1  # of the time limit


@dataclass(frozen=True, kw_only=True)
class Choice(Advice):
    """Its changes are purchases. Where one is expected, None stands for buying nothing."""

    prices: Prices
    cautions: tuple[str, ...] = ()

    @cached_property
    def affordable(self) -> list[ScoredChange]:
        """The cheapest first."""
        return sorted(filter(self.prices.affords, self.changes), key=self.prices.thrift)

    @cached_property
    def best(self) -> ScoredChange | None:
        """The cheapest that cannot be told from the one that saves most, so that luck sells nothing."""
        leader = max(self.affordable, key=lambda purchase: purchase.defender_payoff, default=None)
        if leader is None or not self.tells_apart(leader, self):
            return None
        return next(own for own in self.affordable if self.tells_apart(own, self) and not self.tells_apart(leader, own))

    @cached_property
    def rivals(self) -> list[ScoredChange | None]:
        """Those that the bounds allow to beat the best: by saving more, or as much for less. The likeliest first."""
        payoff, slack = (self.best or self).defender_payoff, 2 * self.tolerance  # each of two proofs has its tolerance
        cheaper = set(self.affordable[: self.affordable.index(self.best)] if self.best else ())
        found: list[ScoredChange | None] = [
            own
            for own in filter(self.prices.affords, self.changes)
            if own != self.best and own.upper_bound > payoff + (-self.tolerance if own in cheaper else slack)
        ]
        return [*found, None] if self.best and self.upper_bound > payoff - self.tolerance else found

    @property
    def is_settled(self) -> bool:
        """Whether the best is proved to be so."""
        return not self.rivals and not any(map(self.prices.affords, self.unreached))

    @property
    def singles(self) -> list[ScoredChange]:
        """What saves most comes first, and of equals the cheaper."""
        ranked: list[list[ScoredChange]] = []
        for own in (own for own in self.changes if not own.where[1:]):
            if not ranked or ranked[-1][0].defender_payoff - own.defender_payoff > self.tolerance:
                ranked.append([])
            ranked[-1].append(own)
        return [own for equals in ranked for own in sorted(equals, key=self.prices.thrift)]

    @property
    def runners_up(self) -> list[ScoredChange]:
        """The purchases that are cheaper than the best, and save more than any that is cheaper still. Dearest first."""
        steps: list[ScoredChange] = []
        for own in self.affordable[: self.affordable.index(self.best)] if self.best else ():
            if self.tells_apart(own, steps[-1] if steps else self):
                steps = [step for step in steps if self.prices.cost(step) < self.prices.cost(own)] + [own]
        return steps[::-1]

    def payback_years(self, purchase: Change) -> float | None:
        """None if it saves nothing."""
        saving = self.yearly_saving(purchase)
        return self.prices.cost(purchase) / saving if saving and saving > 0 else None

    def _row(self, change: Change) -> dict[str, Any]:
        name, cost, params = self.prices.as_one(change)
        payback = {"payback_years": self.payback_years(change)} if self.attempts_per_year else {}
        verdict = {"best": change == self.best, "in_doubt": not self.is_settled and self._is_contested(change)}
        return {"name": name, "cost": cost, "set": dict(params)} | super()._row(change) | payback | verdict

    def _is_contested(self, change: Change) -> bool:
        is_unknown = not isinstance(change, ScoredChange) and self.prices.affords(change)
        return is_unknown or change == self.best or change in self.rivals


class Choosing(Contest):
    def __init__(
        self,
        loaded: Loaded,
        request: Request,
        options: Options,
        watch: Watch | None = None,
        patrols: Sequence[Patrol] = (),
    ) -> None:
        super().__init__(loaded, request, [*options.prices.singles, *options.combinations], watch, patrols)
        self._options, self._prices = options, options.prices
        self._variant = lru_cache(_KEPT_SITES)(options.loaded)
        self._teams: dict[Change, tuple[Unit, ...]] = {}

    def advice(self) -> Choice:
        choice = Choice(**vars(super().advice()), prices=self._prices)
        shown = dict.fromkeys(filter(None, (*choice.singles, choice.best)))
        stays = (note for purchase in shown for note in self._options.notes_on_stays(purchase))
        return replace(choice, cautions=(*self._options.cautions, *stays))

    def _changed(self, change: Change) -> Loaded:
        variant = self._variant(change)
        self._teams[change] = variant.site.units
        return Loaded(variant.site, variant.overrides, variant.payoff_unit)  # so that no lowered game is kept

    def _has_new_team(self, change: Change) -> bool:
        """Today's plan suits units that only see better."""
        try:
            units = self._teams.get(change) or self._changed(change).site.units
        except NoPlanError:
            return False
        return [unit._replace(spots=1) for unit in units] != [
            unit._replace(spots=1) for unit in self._loaded.site.units
        ]

    def _try_each(self, workers: Workers) -> float:
        singles = self._prices.singles
        seconds = self._try_all(workers, "trying each option", list(filter(self._prices.affords, singles)))
        if dear := [own for own in singles if not self._prices.affords(own)]:
            self._try_briefly(workers, "trying the options over budget", dear, len(dear))
        if combinations := self._options.combinations:
            self._lend_plans(workers)
            seconds = self._try_briefly(workers, "trying combinations", self._contenders(), len(combinations))
        return seconds

    def _contenders(self) -> Iterator[Change]:
        """In case time runs out, those whose options save most by themselves come first."""
        gains = {own.where[0]: self._outcomes[own].value - self._base.value for own in self._scored()}

        def promise(purchase: Change) -> float:
            total = sum(gains.get(name, 0.0) for name in purchase.where)
            return min(total, self._best_outcome() - self._base.value)

        for purchase in sorted(self._options.combinations, key=lambda own: -promise(own)):
            if not self._goes_on() or self._time_to_search() <= 0:
                return
            try:
                ceiling = best_outcome(self._changed(purchase).site)
            except RejectedError as error:
                self._skipped[purchase] = f"the spec does not take them together: {error.args[0]}"
                continue
            except NoPlanError:
                ceiling = math.inf  # its trial reports why
            if self._is_outdone(purchase, ceiling):
                self._skipped[purchase] = OUTDONE
            else:
                yield purchase

    def _is_outdone(self, purchase: Change, ceiling: float) -> bool:
        thrift = self._prices.thrift(purchase)
        return any(
            outcome.value >= ceiling - outcome.tolerance and (other is None or self._prices.thrift(other) < thrift)
            for other, outcome in self._outcomes.items()
        )

    def _plans_near(self, change: Change, is_replanning: bool) -> list[Plan]:
        """The best with some of its options, with them and more, and with its team.

        If a plan that was found with one more option does as well without it, that option deserves no credit.
        """
        names, others = set(change.where), [own for own in self._scored() if own != change]
        groups = (
            [own for own in others if names > set(own.where)],
            [own for own in others if names < set(own.where) and self._teams[own] == self._teams[change]],
            [own for own in others if self._teams[own] == self._teams[change]],
        )
        best = (max(group, key=lambda own: self._outcomes[own].value) for group in groups if group)
        return [self._outcomes[own].plan for own in dict.fromkeys(best)]

    def _by_urgency(self) -> list[Change]:
        """First those that may yet be the best. Any other combination is proved to lose, and gets no more time."""
        outcomes = self._outcomes
        ranked = sorted(self._scored(), key=lambda own: -outcomes[own].value)
        affordable = list(filter(self._prices.affords, ranked))
        lead = max(outcomes[own].value for own in (None, *affordable)) - self._base.tolerance
        contenders = [own for own in affordable if outcomes[own].bound >= lead]
        return list(dict.fromkeys([*contenders, *(own for own in ranked if not own.where[1:])]))

    def _most_comparing(self) -> float:
        return self._share(_COMPARING_SHARE)

    def _behind(self) -> list[Change]:
        """The leader's own parts come first, since it is they that its luck would wrong."""
        urgent = self._by_urgency()
        lead = set(urgent[0].where) if urgent else set()
        unproved = (own for own in urgent if not self._outcomes[own].is_optimal)
        return sorted(unproved, key=lambda own: not lead > set(own.where))
