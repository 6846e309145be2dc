"""Advice as a planner reads it in the terminal."""

from collections import Counter
from collections.abc import Sequence

from rich.cells import cell_len

from patrolc.batch.advice import Advice, ScoredChange
from patrolc.views.terminal.tables import print_table, wrapped
from patrolc.wording.advice import change_text, how_to_write, listed_changes, shortcomings
from patrolc.wording.figures import money
from patrolc_compiler.site import Site
from patrolc_spec.amounts import as_percent
from patrolc_spec.text import printable

_WIDTH = 80
_COLUMN_GAP, _NARROWEST_COLUMN = 3, 20
_SHOWN_CHANGES = 12


def print_advice(site: Site, advice: Advice, suffix: str) -> None:
    """`suffix` is the spec's, for the words in which to write a change."""
    _say(f"{site.title or 'Advice'}: what one change would save, {advice.seconds:.1f} s")
    _say("", _today(site, advice))
    helpful = list(advice.places)
    if helpful:
        print()
        _print_changes(site, advice, helpful[:_SHOWN_CHANGES])
    _say("", *_the_others(site, advice, helpful), *shortcomings(site, advice))
    if helpful:
        _say("", f"To make the first change ({change_text(site, helpful[0])}):")
        for words, lines in how_to_write(site, helpful[0], advice.sensor, suffix):
            _say(words)
            # A line of a spec cannot be broken, so a long name overruns.
            print(*(printable(f"    {line}") for line in lines), sep="\n", end="\n" if lines else "")


def _today(site: Site, advice: Advice) -> str:
    value, bound = advice.defender_payoff, advice.upper_bound
    is_optimal = bound - value <= advice.tolerance
    plan = "the best plan" if is_optimal else "the best plan found"
    if site.is_watched:
        plan += " against one who watches" if all(kind.watches for kind in site.evaders) else " against all the kinds"
    if value <= 0:
        return f"As the site is, {plan} loses {money(-value)} in an attempt, on average."
    return f"As the site is, {plan} gains {money(value)} from an attempt, on average."


def _print_changes(site: Site, advice: Advice, changes: Sequence[ScoredChange]) -> None:
    in_doubt, places = set(advice.in_doubt), advice.places
    shared = {place for place, count in Counter(places.values()).items() if count > 1}
    marks = ["=" if places[change] in shared else "?" if change in in_doubt else "." for change in changes]
    is_loss = all(change.defender_payoff <= 0 for change in changes)
    columns = {
        "": [f"{places[change]}{mark}" for change, mark in zip(changes, marks, strict=True)],
        "Saves": [money(change.gain) for change in changes],
        "At most": [money(change.upper_bound - advice.defender_payoff) for change in changes],
        "Loss after" if is_loss else "Payoff after": [
            money(-change.defender_payoff if is_loss else change.defender_payoff) for change in changes
        ],
    }
    if all(change.upper_bound - change.defender_payoff <= advice.tolerance for change in changes):
        del columns["At most"]
    used = sum(max(map(cell_len, [heading, *cells])) + _COLUMN_GAP for heading, cells in columns.items())
    rows = []
    for change, *figures in zip(changes, *columns.values(), strict=True):
        first, *rest = wrapped(change_text(site, change), max(_WIDTH - used, _NARROWEST_COLUMN))
        rows += [[*figures, first], *([""] * len(figures) + [line] for line in rest)]
    print_table([*columns, "Change"], rows, numbers=list(columns))
    if "=" in marks:
        print("= marks changes that save the same, or too nearly so to tell them apart.")
    if "?" in marks:
        print("? marks a place in the order that is not proved.")


def _the_others(site: Site, advice: Advice, helpful: Sequence[ScoredChange]) -> list[str]:
    def is_proved_useless(change: ScoredChange) -> bool:
        return change.upper_bound <= advice.defender_payoff + advice.tolerance

    rest = advice.changes[len(helpful) :]
    harmful = [change for change in rest if change.upper_bound < advice.defender_payoff - advice.tolerance]
    useless = [change for change in rest if is_proved_useless(change) and change not in harmful]
    slight = [change for change in rest if change.gain > 0]
    unproved = [change for change in rest[len(slight) :] if not is_proved_useless(change)]
    lines = [] if helpful or slight or unproved or advice.unreached else ["No single change saves anything."]
    if hidden := helpful[_SHOWN_CHANGES:]:
        lines.append(f"And {len(hidden):,} more, saving up to {money(hidden[0].gain)}; --json or -o lists them all.")
    if slight:
        lines.append(
            f"Not ranked, since a saving of under {money(advice.luck)} may be only the luck of the search: "
            f"{listed_changes(site, slight)}."
        )
    if unproved:
        lines.append(f"No saving was found, though there may be one: {listed_changes(site, unproved)}.")
    if useless:
        lines.append(f"Saves nothing: {listed_changes(site, useless)}.")
    if harmful:
        lines.append(f"Makes things worse: {listed_changes(site, harmful[::-1])}.")
    for reason, count in Counter(change.reason for change in advice.skipped).items():
        lines.append(f"{count:,} {'change' if count == 1 else 'changes'} cannot help, since {reason}.")
    if any(change.kind == "sensor" for change in advice.changes):
        lines.append(f"A new sensor is taken to spot him {as_percent(advice.sensor)} of the time; --sensor sets that.")
    return lines


def _say(*paragraphs: str) -> None:
    print(*(line for text in paragraphs for line in wrapped(text, _WIDTH)), sep="\n")
