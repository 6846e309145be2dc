"""Results as plain HTML for a notebook's cell, which takes the notebook's own style."""

import html
from collections.abc import Iterable, Sequence

from patrolc.batch.advice import Advice
from patrolc.plans.solution import Solution, checksum_of, fields_of
from patrolc.rosters.roster import Roster
from patrolc.specs.loading import Loaded
from patrolc.wording.advice import change_text
from patrolc.wording.figures import Money, percent
from patrolc.wording.games import heading
from patrolc.wording.narrators import examples, overview, patrol_table
from patrolc.wording.raids import nobody_comes, opponents, raid_text
from patrolc.wording.routes import route_text
from patrolc.wording.verdicts import proof_sentence
from patrolc.wording.watching import both_figures, how_to_plan_for_him, mix_sentence, moment_of
from patrolc_compiler.site import Site

_SHOWN_PATROLS, _SHOWN_CHANGES, _SHOWN_TOURS, _SHOWN_ROUNDS = 6, 10, 8, 12
_INTERRUPTED = "It was interrupted before it had finished."
# MathJax would typeset what lies between two dollar signs in a name.
_CELL = '<div class="tex2jax_ignore mathjax_ignore">{}</div>'


def solution_html(solution: Solution, loaded: Loaded | None) -> str:
    """Without its site, as after pickling, it has only the figures."""
    if solution.checksum not in (None, checksum_of(fields_of(solution))):
        return cell(paragraph("This plan was edited after it was scored. `patrolc.evaluate` gives its new figures."))
    money = Money.of(loaded.site) if loaded else Money(abs(solution.defender_payoff), is_plain=False)
    scale = money.span or 1.0
    facts = _figures(solution, money)
    if not nobody_comes(solution):
        facts.append(("He is caught", percent(solution.chances.caught)))
        facts.append(("A target is lost", percent(solution.chances.lost)))
    proof = (
        None if solution.backend in ("evaluate", "uniform") else proof_sentence(solution, money._replace(span=scale))
    )
    stopped = paragraph(_INTERRUPTED if solution.interrupted else None)
    if loaded is None:
        return cell(table((), facts), paragraph(proof), stopped)
    facts += _weak_moments(solution, loaded)
    for evader, kind, *_ in opponents(loaded.site, solution):
        label = (
            f"Best way for {evader.name} ({percent(kind.share)} of attempts)" if solution.evaders else "His best way"
        )
        if moment := moment_of(loaded, solution, kind.best_response.waits_for):
            facts.append((f"Moment for {evader.name}" if solution.evaders else "His moment", str(moment)))
        facts.append((label, raid_text(loaded, evader, kind.best_response)))
    title = paragraph(heading(loaded.site), strong=True)
    watching = paragraph(mix_sentence(loaded.site) or how_to_plan_for_him(loaded.site, solution))
    plan = _patrols(solution, loaded) + _examples(solution, loaded)
    return cell(title, table((), facts), watching, paragraph(proof), stopped, plan)


def _figures(solution: Solution, money: Money) -> list[tuple[str, str]]:
    def text(payoff: float) -> str:
        return money.figure(-payoff if money.is_plain else payoff)

    figures = [(f"Expected {'loss' if money.is_plain else 'payoff'} from one attempt", text(solution.defender_payoff))]
    if solution.typical_payoff is not None:
        figures.append(("At a typical moment, and not his best", text(solution.typical_payoff)))
    for whom, _, payoff in both_figures(solution):
        figures.append((f"Against {whom}", "not scored" if payoff is None else text(payoff)))
    if text(solution.worst_tie_payoff) != text(solution.defender_payoff):
        figures.append(("If he takes the worst of his equally good ways", text(solution.worst_tie_payoff)))
    if solution.guarantee is not None:
        figures.append(("Its robust guarantee", text(solution.guarantee)))
    return figures


def _weak_moments(solution: Solution, loaded: Loaded) -> list[tuple[str, str]]:
    # These load the kernels, which a roster does not wait for.
    from patrolc.wording.attempts import prospects
    from patrolc.wording.weak_moment import weak_moments

    return [
        (f"Weakest moment for {moment.kind.evader.name}" if solution.evaders else "Weakest moment", str(moment))
        for moment in weak_moments(loaded, solution, prospects(loaded, solution))
    ]


def _patrols(solution: Solution, loaded: Loaded) -> str:
    if whole := overview(loaded, solution.strategy):
        return paragraph(whole.caption) + table(*whole.table())
    headings, rows = patrol_table(loaded, solution.strategy[:_SHOWN_PATROLS])
    hidden = solution.strategy[_SHOWN_PATROLS:]
    rest = f"And {len(hidden):,} more, {percent(sum(patrol.probability for patrol in hidden))} in all."
    return table(["Chance", *(text.partition(",")[0] for text in headings)], rows) + paragraph(rest if hidden else None)


def _examples(solution: Solution, loaded: Loaded) -> str:
    drawn = examples(loaded, solution.strategy)
    return paragraph(drawn.caption) + table(("Example", "Unit", "Walk"), drawn.rows()) if drawn else ""


def roster_html(roster: Roster, warnings: Iterable[str]) -> str:
    loaded, tours, times = roster.loaded, roster.tours, roster.times
    rows = []
    for tour in tours[:_SHOWN_TOURS]:
        start = f"from {loaded.network.display_name(tour.start)}: " if tour.start else ""
        walk = [place for place in tour.route if place]  # a unit may be off the site for part of the shift
        route = route_text(loaded, walk[:_SHOWN_ROUNDS]) + (" > ..." if walk[_SHOWN_ROUNDS:] else "")
        rows.append((str(tour.shift), *([times.text(tour.shift, 0)] if times else []), tour.unit, start + route))
    rest = f"And {len(tours) - _SHOWN_TOURS:,} more. " if len(tours) > _SHOWN_TOURS else ""
    return cell(
        warning_paragraphs(warnings),
        table(("Shift", *(["Begins"] if times else []), "Unit", "Route"), rows),
        paragraph(f"{rest}A roster is secret: clear this output before you share the notebook."),
    )


def advice_html(site: Site, advice: Advice, warnings: Iterable[str]) -> str:
    rows = savings(site, advice)
    hidden = len(advice.places) - len(rows)
    headings = ("Change", "Saves", "At most")
    return cell(
        paragraph("What one change would save on each attempt", strong=True),
        table(headings[: len(rows[0])], rows) if rows else paragraph("No change was found to save anything."),
        paragraph(f"And {hidden:,} more; rows() lists every change." if hidden else None),
        paragraph(_INTERRUPTED if advice.interrupted else None),
        warning_paragraphs(warnings),
    )


def savings(site: Site, advice: Advice) -> list[tuple[str, ...]]:
    """Lists the best changes with what they save and, unless that is proved, the most that they might."""
    best, money = list(advice.places)[:_SHOWN_CHANGES], Money.of(site).figure
    is_proved = all(map(advice.is_proved, best))
    rows = [
        (change_text(site, change), money(change.gain), money(change.upper_bound - advice.defender_payoff))
        for change in best
    ]
    return [row[:2] if is_proved else row for row in rows]


def cell(*parts: str) -> str:
    return _CELL.format("".join(parts))


def paragraph(text: str | None, *, strong: bool = False) -> str:
    if not text:
        return ""
    return f"<p><b>{html.escape(text)}</b></p>" if strong else f"<p>{html.escape(text)}</p>"


def warning_paragraphs(warnings: Iterable[str]) -> str:
    return "".join(paragraph(f"Warning: {warning}") for warning in warnings)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = f"<thead>{_row('th', headings)}</thead>" if headings else ""
    return f"<table>{head}<tbody>{''.join(_row('td', row) for row in rows)}</tbody></table>"


def frame(page: str, title: str) -> str:
    """A whole page, with its own style. In a sandbox, Chromium may run its script before the frame has a size."""
    style = "width: 100%; height: 48em; border: 0"
    return f'<iframe title="{html.escape(title)}" style="{style}" srcdoc="{html.escape(page)}"></iframe>'


def _row(tag: str, texts: Sequence[str]) -> str:
    """Only the last column, which has the long text, is wrapped."""
    styles = ["text-align: left; white-space: nowrap"] * (len(texts) - 1) + ["text-align: left"]
    cells = (f'<{tag} style="{style}">{html.escape(text)}</{tag}>' for style, text in zip(styles, texts, strict=True))
    return f"<tr>{''.join(cells)}</tr>"
