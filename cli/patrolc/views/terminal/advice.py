"""Advice as a planner reads it in the terminal."""

from collections import Counter
from collections.abc import Mapping, Sequence

from rich.cells import cell_len

from patrolc.batch.advice import Advice, ScoredChange
from patrolc.views.terminal.tables import print_table, wrapped
from patrolc.wording.advice import (
    change_text,
    fitting_texts,
    how_to_write,
    instead_of_a_lock,
    saving_columns,
    shortcomings,
    today,
    unranked,
    yearly_rate,
)
from patrolc.wording.figures import Money
from patrolc_compiler.site import Site
from patrolc_spec.text import printable

_WIDTH = 80
_COLUMN_GAP, _NARROWEST_COLUMN = 3, 20
_SHOWN_CHANGES = 12
_FLAGS = {"delay": " --delay sets that.", "sensor": " --sensor sets that."}


def print_advice(site: Site, advice: Advice, suffix: str) -> None:
    """`suffix` is the spec's, for the words in which to write a change."""
    say(f"{site.title or 'Advice'}: what one change would save, {advice.seconds:.1f} s")
    say("", today(site, advice))
    helpful = list(advice.places)
    if helpful:
        print()
        _print_changes(site, advice, helpful[:_SHOWN_CHANGES])
    say(
        "",
        *unranked(site, advice, _SHOWN_CHANGES),
        *(["--json lists every change."] if helpful[_SHOWN_CHANGES:] else []),
    )
    say(*(text + _FLAGS.get(kind, "") for kind, text in fitting_texts(site, advice).items()))
    say(*filter(None, (instead_of_a_lock(site, advice), yearly_rate(advice))), *shortcomings(site, advice))
    if helpful:
        say("", f"To make the first change ({change_text(site, helpful[0])}):")
        for words, lines in how_to_write(site, helpful[0], advice.fittings, suffix):
            say(words)
            # A line of a spec cannot be broken, so a long name overruns.
            print(*(printable(f"    {line}") for line in lines), sep="\n", end="\n" if lines else "")


def _print_changes(site: Site, advice: Advice, changes: Sequence[ScoredChange]) -> None:
    in_doubt, places = set(advice.in_doubt), advice.places
    shared = {place for place, count in Counter(places.values()).items() if count > 1}
    marks = ["=" if places[change] in shared else "?" if change in in_doubt else "." for change in changes]
    money, is_loss = Money.of(site), all(change.defender_payoff <= 0 for change in changes)
    columns = {
        "": [f"{places[change]}{mark}" for change, mark in zip(changes, marks, strict=True)],
        **saving_columns(site, advice, changes),
        "Loss after" if is_loss else "Payoff after": [
            money.figure(-change.defender_payoff if is_loss else change.defender_payoff) for change in changes
        ],
    }
    print_figures(columns, "Change", [change_text(site, change) for change in changes])
    if "=" in marks:
        print("= marks changes that save the same, or too nearly so to tell them apart.")
    if "?" in marks:
        print("? marks a place in the order that is not proved.")


def print_figures(columns: Mapping[str, Sequence[str]], heading: str, names: Sequence[str]) -> None:
    """The names come last, and wrap."""
    used = sum(max(map(cell_len, [own, *cells])) + _COLUMN_GAP for own, cells in columns.items())
    rows = []
    for name, *figures in zip(names, *columns.values(), strict=True):
        first, *rest = wrapped(name, max(_WIDTH - used, _NARROWEST_COLUMN))
        rows += [[*figures, first], *([""] * len(figures) + [line] for line in rest)]
    print_table([*columns, heading], rows, numbers=list(columns))


def say(*paragraphs: str) -> None:
    for text in paragraphs:
        print(*wrapped(text, _WIDTH), sep="\n")
