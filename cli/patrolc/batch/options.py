"""The options on offer for a site: the site with each, and the combinations that a budget buys."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from patrolc.batch.advice import Change
from patrolc.batch.costs import CostError, Costs, same_currency
from patrolc.batch.quote_table import Quote, QuoteTable
from patrolc.specs.loading import Loaded
from patrolc_compiler.checks.pipeline import Checked, Overrides
from patrolc_compiler.site import Site
from patrolc_spec import limits
from patrolc_spec.amounts import METRES_PER_SECOND_IN, SECONDS_IN, nearest_rounds, read_time, split_percent, split_unit
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic, Problems
from patrolc_spec.errors import NoPlanError, PatrolError, UsageError
from patrolc_spec.source import Span
from patrolc_spec.text import hint, read_number, shown

MOST_COMBINATIONS = 1_024  # which any ten options keep to
_DECIMALS = 6  # of a sum of costs, so that 0.1 and 0.2 fit a budget of 0.3
_LISTED_PARAMS = 12

Check = Callable[[Overrides], Checked]  # checks the spec with other params


class RejectedError(NoPlanError):
    """The spec does not take these params."""


@dataclass(frozen=True)
class Prices:
    """A purchase is a `Change` of the kind "option", with the names of its options in the table's order."""

    quotes: Mapping[str, Quote]
    budget: float | None = None

    @property
    def singles(self) -> list[Change]:
        return [Change("option", (name,)) for name in self.quotes]

    def cost(self, purchase: Change) -> float:
        return round(sum(self.quotes[name].cost for name in purchase.where), _DECIMALS)

    def affords(self, purchase: Change) -> bool:
        return self.budget is None or self.cost(purchase) <= self.budget

    def as_one(self, purchase: Change) -> Quote:
        params = {param: value for name in purchase.where for param, value in self.quotes[name].params.items()}
        return Quote(" + ".join(purchase.where), self.cost(purchase), params)

    def thrift(self, purchase: Change) -> tuple[float, int, list[int]]:
        """Of two that save the same, the lower wins: the cheaper, then the simpler, then the earlier."""
        names = list(self.quotes)
        return self.cost(purchase), len(purchase.where), list(map(names.index, purchase.where))


class Options:
    """Raises `SpecError` with every fault in the table, and `UsageError` for a fault in the budget."""

    def __init__(self, path: Path, loaded: Loaded, check: Check, budget: float | str | None = None) -> None:
        self._today, self._check = loaded, check
        self._checked = check(loaded.overrides)
        if self._checked.site != loaded.site:
            raise UsageError("the spec has changed since it was loaded; load it again")
        problems, own_currency = Problems(), loaded.site.currency
        table = QuoteTable(path, own_currency, problems)
        self._sites: dict[str, Site] = {}
        self.cautions: list[str] = []  # whatever else bears on the answer
        rows = [(quote, span) for quote, span in table.quotes() if self._is_taken(quote, span, problems)]
        self._values = {quote.name: _values(quote, loaded.site) for quote, _ in rows}
        for quote, span in rows:
            if self._changes_nothing(quote, [other for other, _ in rows]):
                message = f"{shown(quote.settings)} leaves the site as it is"
                fix = "give the values after the work, or use the param in the spec; a time counts in whole rounds"
                problems.add(Code.OUT_OF_RANGE, span, message, fix)
        problems.raise_errors()
        self.warnings = problems.in_order()
        self.cautions += [f"On line {own.span.line} of {path.name}, {own.message}." for own in self.warnings]
        if table.currency and not own_currency:
            self.cautions.append(f"The spec names no currency, so its figures are taken to be in {table.currency}.")
        self.prices = Prices({quote.name: quote for quote, _ in rows}, _budget(budget, table.currency))
        self.combinations = self._combinations() if budget is not None else []

    def loaded(self, purchase: Change) -> Loaded:
        """Raises `NoPlanError` if there is no such site."""
        site = _as_patient(self._as_written(purchase), self._today.site)
        return replace(self._today, site=site, overrides=self._overrides(self.prices.as_one(purchase).params))

    def notes_on_stays(self, purchase: Change) -> Iterator[str]:
        """Where `solve` with the same params would not agree."""
        if not any(evader.stays_by_default for evader in self._today.site.evaders):
            return
        site = self._as_written(purchase)
        for written, kept in zip(site.evaders, _as_patient(site, self._today.site).evaders, strict=True):
            if kept.stays and kept != written:
                yield (
                    f"With {self.prices.as_one(purchase).name}, {kept.name or 'the evader'} is taken to stay "
                    f"{site.duration(kept.stays)}, as he does today. Give him `stays {kept.stays}` to keep that."
                )

    def _as_written(self, purchase: Change) -> Site:
        return (
            self._site(self.prices.as_one(purchase).params)[0] if purchase.where[1:] else self._sites[purchase.where[0]]
        )

    def _overrides(self, params: Mapping[str, str]) -> Overrides:
        return replace(self._today.overrides, params={**self._today.overrides.params, **params})

    def _site(self, params: Mapping[str, str]) -> tuple[Site, list[Diagnostic]]:
        try:
            checked = self._check(self._overrides(params))
        except UsageError as error:
            raise RejectedError(*str(error).split(": ", 1)) from None
        if checked.site is None:
            first = next(found for found in checked.diagnostics if found.is_error)
            raise RejectedError(f"{first.message} ({first.span})", first.fix)
        return checked.site, checked.diagnostics

    def _is_taken(self, quote: Quote, span: Span, problems: Problems) -> bool:
        declared = sorted(self._checked.param_names)
        unknown = [name for name in quote.params if name not in declared]
        for name in unknown:
            known = f"use {', '.join(declared[:_LISTED_PARAMS])}, or " if declared else ""
            fix = hint(name, declared, f"{known}declare it in the spec with `param {name} = ...` and use ${name} there")
            problems.add(Code.UNKNOWN_PARAM, span, f"the spec has no param {shown(name)}", fix)
        if unknown:
            return False
        try:
            self._sites[quote.name], warnings = self._site(quote.params)
        except RejectedError as error:
            message, fix = (*error.args, "give another value")[:2]
            problems.add(Code.OUT_OF_RANGE, span, f"the spec does not take {shown(quote.settings)}: {message}", fix)
            return False
        usual = {found.message for found in self._checked.diagnostics}
        self.cautions += [f"With {quote.name}, {found.message}." for found in warnings if found.message not in usual]
        return True

    def _changes_nothing(self, quote: Quote, quotes: Sequence[Quote]) -> bool:
        """Training for a dog changes nothing by itself, and counts if another option buys the dog."""

        def matters_beside(other: Quote) -> bool:
            try:
                return self._site({**other.params, **quote.params})[0] != self._sites[other.name]
            except PatrolError:
                return False

        others = (other for other in quotes if other != quote and self._agree(quote.name, other.name))
        return self._sites[quote.name] == self._today.site and not any(map(matters_beside, others))

    def _agree(self, first: str, second: str) -> bool:
        others = self._values[second]
        return all(others.get(param, value) == value for param, value in self._values[first].items())

    def _combinations(self) -> list[Change]:
        """Of two or more options. Of those that set just the same, only the cheapest can win."""
        found = list(islice(self._extended((), list(self.prices.quotes)), MOST_COMBINATIONS + 1))
        if len(found) > MOST_COMBINATIONS:
            fix = "lower it, or drop options; without a budget, each is tried alone"
            raise UsageError(f"the budget buys more than {MOST_COMBINATIONS:,} combinations of the options; {fix}")
        cheapest: dict[frozenset[tuple[str, float]], Change] = {}
        for purchase in sorted(found, key=self.prices.thrift):
            values = frozenset(item for name in purchase.where for item in self._values[name].items())
            cheapest.setdefault(values, purchase)
        return [purchase for purchase in cheapest.values() if purchase.where[1:]]

    def _extended(self, bought: tuple[str, ...], left: Sequence[str]) -> Iterator[Change]:
        for at, name in enumerate(left):
            if self.prices.affords(purchase := Change("option", (*bought, name))):
                yield purchase
                yield from self._extended(purchase.where, [own for own in left[at + 1 :] if self._agree(name, own)])


def _values(quote: Quote, site: Site) -> dict[str, float]:
    """So that 6min agrees with 360 s, and 80% with 0.8."""

    def value(text: str) -> float:
        number, unit = split_unit(text)
        if unit is None:
            number, unit = split_percent(text)
        sizes = {name: seconds / (site.round_seconds or 1) for name, seconds in SECONDS_IN.items()}
        if (amount := read_number(number)) is None:
            return read_time(text) or 0
        return float(f"{amount * (sizes | METRES_PER_SECOND_IN | {'%': 0.01}).get(unit or '', 1):.12g}")

    return {name: value(text) for name, text in quote.params.items()}


def _budget(given: float | str | None, currency: str | None) -> float | None:
    if not isinstance(given, str):
        if given is not None and not 0 <= given <= limits.MAGNITUDE:
            raise UsageError(f"the budget must be a number from 0 to {limits.MAGNITUDE:g}, not {given}")
        return given
    try:
        cost = Costs([given], ",", currency).read(given)
    except CostError as error:
        raise UsageError(f"the budget {shown(given)} {error.args[0]}; {error.args[1]}") from None
    if cost.currency and currency and not same_currency(cost.currency, currency):
        raise UsageError(f"the budget is in {cost.currency}, and the costs are in {currency}; convert it")
    return cost.amount


def _as_patient(site: Site, today: Site) -> Site:
    """A default `stays` never shrinks, or an option would get the credit for making him give up sooner."""
    evaders, pace = list(site.evaders), (today.round_seconds or 1) / (site.round_seconds or 1)
    for at, (evader, before) in enumerate(zip(site.evaders, today.evaders, strict=True)):
        if evader.stays_by_default and (stays := nearest_rounds((before.stays or 0) * pace)) > (evader.stays or 0):
            if stays > limits.STAYS:
                raise NoPlanError(f"the evader would stay {stays:,} rounds, past the limit; give him a `stays`")
            evaders[at] = evader._replace(stays=stays)
    return replace(site, evaders=tuple(evaders))
