"""Advice as one page for whoever signs the order: what to do, the figures, how sure they are, and what they assume."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from patrolc.batch.advice import Advice, ScoredChange
from patrolc.batch.choosing import Choice
from patrolc.specs.loading import Loaded
from patrolc.views.pages.page import render_page
from patrolc.wording import options
from patrolc.wording.advice import (
    change_text,
    fitting_texts,
    instead_of_a_lock,
    listed_changes,
    order_doubts,
    saving_columns,
    unranked,
    yearly_rate,
)
from patrolc.wording.figures import Money, counted, listed
from patrolc.wording.games import subtitle
from patrolc_compiler.site import Site

_SHOWN_CHANGES, _SHOWN_RUNNERS_UP, _NAMED_TARGETS = 20, 5, 6
_HEADINGS = {"Saves": "Saves per attempt", "A year": "Saves per year", "Payback": "Pays back in"}


class Row(NamedTuple):
    name: str
    note: str
    figures: Sequence[str]
    is_chosen: bool


class Table(NamedTuple):
    heading: str
    subject: str  # of the first column
    columns: Sequence[str]
    rows: Sequence[Row]
    notes: Sequence[str] = ()


class Brief(NamedTuple):
    verdict: str
    cards: Mapping[str, str]
    remarks: Sequence[str]
    tables: Sequence[Table]
    sureness: Sequence[str]
    assumptions: Sequence[str]


def advice_page(loaded: Loaded, advice: Advice, name: str) -> str:
    """`name` stands in for a missing title."""
    site = loaded.site
    brief = _of_options(site, advice) if isinstance(advice, Choice) else _of_changes(site, advice)
    warnings = ["The work was stopped early, so this is only the advice so far."] if advice.interrupted else []
    return render_page(
        "advice",
        {"dashed": lambda text: text.replace(" -- ", " \u2013 ")},  # between a door's two ends
        title=site.title or name,
        subtitle=f"{counted(len(site.units), 'guard')} today, {subtitle(site)}",
        brief=brief,
        warnings=[*warnings, *advice.warnings],
        may_settle_more=advice.ran_out_of_time,
        assumptions=[*brief.assumptions, *_assumptions(loaded, advice)],
    )


def _of_options(site: Site, choice: Choice) -> Brief:
    def table(heading: str, subject: str, purchases: Sequence[ScoredChange]) -> Table:
        chosen = choice.best.where if choice.best and subject == "Option" else ()
        notes = [
            ", ".join(filter(None, ["recommended" * (own.where[0] in chosen), options.remark(choice, own)]))
            for own in purchases
        ]
        columns = options.price_columns(site, choice, purchases)
        rows = [
            Row(change_text(site, own), note, figures, own.where[0] in chosen)
            for own, note, *figures in zip(purchases, notes, *columns.values(), strict=True)
        ]
        return Table(heading, subject, _headed(columns), rows)

    best, tables = choice.best, [table("Each option by itself", "Option", choice.singles)]
    if choice.prices.budget is not None:
        tables.append(table("The best for less money", "Choice", choice.runners_up[:_SHOWN_RUNNERS_UP]))
    figures = options.price_columns(site, choice, [best]) if best else {}
    effects = "; ".join(f"{quote.name}: {quote.settings}" for quote in choice.prices.quotes.values())
    assumptions = [
        "The best choice is the one that saves most; of equals, the cheapest. It need not be the quickest to pay back.",
        "Each cost is paid once. Wages and upkeep count only as far as they are in it, and there is no interest.",
        f"Each option does just what was entered for it. {effects}.",
        *choice.cautions,
    ]
    sureness = [*options.proofs(site, choice), *options.doubts(site, choice)]
    return Brief(
        options.verdict(site, choice), _cards(figures), [_losses(site, choice, best)], tables, sureness, assumptions
    )


def _of_changes(site: Site, advice: Advice) -> Brief:
    places = advice.places
    ranked, leaders = list(places)[:_SHOWN_CHANGES], [change for change, place in places.items() if place == 1]
    columns = saving_columns(site, advice, ranked)
    rows = [
        Row(_capital(change_text(site, change)), "", figures, change in leaders)
        for change, *figures in zip(ranked, *columns.values(), strict=True)
    ]
    doubts, fittings = order_doubts(site, advice), fitting_texts(site, advice)
    if leaders:
        verdict = f"The change {'found to save' if doubts else 'that saves'} most is: {change_text(site, leaders[0])}."
    else:
        verdict = (
            "So far, no single change is shown to save anything." if doubts else "No single change saves anything."
        )
    remarks = [_losses(site, advice, leaders[0] if leaders else None)]
    remarks += [f"These save about as much: {listed_changes(site, leaders[1:])}."] if leaders[1:] else []
    remarks += [fittings.pop("lock")] if any(change.kind == "lock" for change in leaders) else []
    remarks += filter(None, [instead_of_a_lock(site, advice)])
    return Brief(
        verdict,
        _cards(saving_columns(site, advice, leaders[:1]) if leaders else {}),
        remarks,
        [Table("Each change by itself", "Change", _headed(columns), rows, unranked(site, advice, len(ranked)))],
        doubts
        or [
            "The order is proved, and so is each saving."
            if all(map(advice.is_proved, ranked))
            else "The order is proved."
        ],
        ["No prices were given, so weigh each saving against its cost. Savings do not add up.", *fittings.values()],
    )


def _headed(columns: Mapping[str, object]) -> list[str]:
    return [_HEADINGS.get(column, column) for column in columns]


def _cards(columns: Mapping[str, Sequence[str]]) -> dict[str, str]:
    return {_HEADINGS.get(column, column): cells[0] for column, cells in columns.items() if column != "At most"}


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _losses(site: Site, advice: Advice, best: ScoredChange | None) -> str:
    money = Money.of(site)

    def outcome(payoff: float) -> str:
        return f"{'gains' if money.is_gain(payoff) else 'costs'} us {money.figure(abs(payoff))}"

    today = f"Today one attempt by an intruder {outcome(advice.defender_payoff)}, on average."
    return f"{today} Afterwards it {outcome(best.defender_payoff)}." if best else today


def _assumptions(loaded: Loaded, advice: Advice) -> Iterator[str]:
    site, money = loaded.site, Money.of(loaded.site)
    if rate := yearly_rate(advice):
        yield f"{rate} That is an estimate: with half as many, a year saves half as much."
    yield (
        "The guards follow the best patrol plan found, both today and after the change. "
        "A saving may need new patrols, and today's real loss may be higher."
    )
    watching = " Some also watch where the guards are." if site.is_watched else ""
    yield f"Intruders come one at a time, have studied the patrols, and take the way that suits them best.{watching}"
    stakes: dict[str, float] = {}
    for evader in site.evaders:
        for name, target in evader.targets.items():
            stakes[name] = min(stakes.get(name, 0.0), *(line.payoff.defender for line in target.lines))
    dearest = sorted(stakes, key=stakes.__getitem__)
    named = [f"{site.display_name(name)} {money.stake(stakes[name])}" for name in dearest[:_NAMED_TARGETS]]
    if named:
        more = [counted(len(dearest) - len(named), "lesser target")] if dearest[len(named) :] else []
        yield f"What is at stake is as estimated: {listed(named + more)}."
    if params := loaded.overrides.params:
        yield f"The site today is taken with {listed([f'{name}={value}' for name, value in params.items()])}."
