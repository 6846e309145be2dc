"""A solution as a notebook shows it."""

from dataclasses import asdict

from patrolc.pages.money import Money
from patrolc.results.markup import cell, paragraph, table
from patrolc.solution import Solution, checksum_of
from patrolc.specs.loading import Loaded
from patrolc.terminal.raids_in_words import nobody_comes, raid_text, threats
from patrolc.terminal.routes_in_words import game_length, walks
from patrolc.terminal.wording import bound_sentence, money, percent

_SHOWN_PATROLS = 6


def solution_html(solution: Solution, loaded: Loaded | None) -> str:
    """Without its site, as after pickling, it has only the figures."""
    if solution.checksum not in (None, checksum_of(asdict(solution))):
        return cell(paragraph("This plan was edited after it was scored. `patrolc.evaluate` gives its new figures."))
    scale, is_loss = Money.of(loaded.site) if loaded else (abs(solution.defender_payoff), False)
    scale = scale or 1.0
    facts = _figures(solution, scale, is_loss)
    if not nobody_comes(solution):
        facts.append(("He is caught", percent(solution.chances.caught)))
        facts.append(("A target is lost", percent(solution.chances.lost)))
    proof = None if solution.backend in ("evaluate", "uniform") else bound_sentence(solution, scale)
    stopped = paragraph("It was interrupted before it had finished." if solution.interrupted else None)
    if loaded is None:
        return cell(table((), facts), paragraph(proof), stopped)
    for evader, kind, *_ in threats(loaded.site, solution):
        label = (
            f"Best way for {evader.name} ({percent(kind.share)} of attempts)" if solution.evaders else "His best way"
        )
        facts.append((label, raid_text(loaded, evader, kind.best_response.entry, kind.best_response.route)))
    heading = paragraph(f"{loaded.site.title or 'Patrol plan'}: {game_length(loaded.site)}", strong=True)
    return cell(heading, table((), facts), paragraph(proof), stopped, _patrols(solution, loaded))


def _figures(solution: Solution, scale: float, is_loss: bool) -> list[tuple[str, str]]:
    def text(payoff: float) -> str:
        return money(-payoff if is_loss else payoff, scale)

    figures = [(f"Expected {'loss' if is_loss else 'payoff'} from one attempt", text(solution.defender_payoff))]
    if text(solution.worst_tie_payoff) != text(solution.defender_payoff):
        figures.append(("If he takes the worst of his equally good ways", text(solution.worst_tie_payoff)))
    if solution.guarantee is not None:
        figures.append(("Its robust guarantee", text(solution.guarantee)))
    return figures


def _patrols(solution: Solution, loaded: Loaded) -> str:
    is_shift, hidden = loaded.site.is_shift, solution.strategy[_SHOWN_PATROLS:]
    rows = [
        ("" if at else percent(patrol.probability), *(walk if is_shift else (walk.unit, walk.text)))
        for patrol in solution.strategy[:_SHOWN_PATROLS]
        for at, walk in enumerate(walks(loaded, patrol))
    ]
    rest = f"And {len(hidden):,} more, {percent(sum(patrol.probability for patrol in hidden))} in all."
    return table(("Chance", "Unit", *(("Lap", "Loop") if is_shift else ("Route",))), rows) + paragraph(
        rest if hidden else None
    )
