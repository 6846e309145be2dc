"""What is proved of a plan, and what to warn of."""

from patrolc.plans.solution import Solution, bounded_value
from patrolc.wording.figures import Money
from patrolc.wording.narrators import narrator_of

_MUCH_LOWER = 0.01  # of the way from the defender's best outcome down to the worst tie
_WIDE_GAP, _NO_COST = 0.03, 1e-9  # of the span of her payoffs
_NEARLY_ALL = 0.98  # of a loss; what is less stays so when it is rounded up
LOOSE_BOUND = "Against one who watches the bound is often loose, so this plan may well be the best."


def proof_sentence(solution: Solution, money: Money) -> str:
    """Says how far a plan is proved best."""
    subject = _subject(solution)
    plan = "plan" if solution.uncapped_payoff is None else f"plan of {_cap(solution, 'at most ')}"
    if solution.status == "optimal":
        return f"Optimal: it is proved that no {plan} has a higher {subject}."
    if solution.upper_bound is None:
        return "There is no bound on how much better another plan could be."
    bound, gap = money.payoff(solution.upper_bound), solution.upper_bound - bounded_value(solution)
    return f"No {plan} has a {subject} above {bound}, so this one is within {money.payoff(gap)} of the best."


def proof_for_managers(solution: Solution, money: Money, *, is_watched: bool) -> str:
    """Says the same for the report's opening, without payoffs, and what any cap on the routes costs."""
    cap = _plain_cap(solution, money)
    subject = f"{cap} Among plans that keep to it, this one" if cap else "This plan"
    allowing, bound = _allowing(solution), solution.upper_bound
    if solution.status == "optimal":
        return f"{subject} is proved best: no other does better with these guards{allowing}."
    if bound is None:
        return f"{cap} It is not known how much better another plan could be.".lstrip()
    gap, loss = bound - bounded_value(solution), -solution.defender_payoff
    # A saving that is about as large as the loss would read as a mistake, or say nothing.
    if loss < 0 or gap <= _NEARLY_ALL * loss:
        limit = f"save more than a further {money.size(gap, round_up=True)} in one attempt"
    elif money.is_plain and -bound <= (1 - _NEARLY_ALL) * loss:
        return f"{subject} is not proved best, and no useful limit is known on what another could save."
    elif money.is_gain(bound):
        limit = f"do better than a net gain of {money.size(bound, round_up=True)} in one attempt"
    else:
        limit = f"bring the {money.noun} below {money.at_least(-bound)} in one attempt"
    sentence = f"{subject} is not proved best, but no other could {limit}{allowing}."
    if solution.by_round:
        return f"{sentence} On the clock that limit is generous, and says little."
    if is_watched:
        return f"{sentence} Against one who watches that limit is often generous, so this plan may well be the best."
    return sentence


def _plain_cap(solution: Solution, money: Money) -> str:
    if solution.uncapped_payoff is None:
        return ""
    cost, limit = solution.uncapped_payoff - bounded_value(solution), f"This plan is limited to {_cap(solution)}"
    if cost <= _NO_COST * money.span:
        return f"{limit}, and no better one was found without that limit."
    better = f"better by {money.size(cost)} in each attempt{_allowing(solution)}"
    return f"{limit}, and the best one found without that limit is {better}."


def _allowing(solution: Solution) -> str:
    return "" if solution.guarantee is None else ", once his mistakes are allowed for"


def _subject(solution: Solution) -> str:
    return "payoff" if solution.guarantee is None else "guarantee"


def cap_sentence(solution: Solution, money: Money) -> str | None:
    if solution.uncapped_payoff is None:
        return None
    subject = _subject(solution)
    cost = solution.uncapped_payoff - bounded_value(solution)
    if cost <= _NO_COST * money.span:
        return f"Keeping to {_cap(solution)} costs nothing against the best plan found without the cap."
    most = "" if solution.status == "optimal" else "at most "  # a better plan may keep to the cap too
    return (
        f"Keeping to {_cap(solution)} costs {most}{money.payoff(cost)} in each attempt: "
        f"the best plan found without the cap has a {subject} of {money.payoff(solution.uncapped_payoff)}."
    )


def _cap(solution: Solution, before_several: str = "") -> str:
    most, noun = solution.settings["max_routes"], narrator_of(solution.strategy[0]).noun
    return f"1 {noun}" if most == 1 else f"{before_several}{most} {noun}s"


def wide_gap_note(solution: Solution, span: float, accepted: float, *, is_watched: bool = False) -> str | None:
    """`accepted` is the gap that was asked for. What a cap on the routes costs is told apart."""
    if solution.upper_bound is None or solution.status == "optimal":
        return None
    gap = solution.upper_bound - (
        bounded_value(solution) if solution.uncapped_payoff is None else solution.uncapped_payoff
    )
    if gap <= max(accepted, _WIDE_GAP * span):
        return None
    size = f"The gap is wide: {gap / span:.0%} of the way from the defender's worst outcome to her best."
    if solution.by_round:
        return f"{size} On the clock the bound is loose, and says little. A longer --time-limit may find a better plan."
    if is_watched:
        return f"{size} {LOOSE_BOUND} A longer --time-limit may find a better plan, but seldom closes the gap."
    return f"{size} Either the plan is poor or the bound is loose; a longer --time-limit may tell which."


def shift_note(rounds: int) -> str:
    return (
        f"This raid is long enough to be a whole shift. If the intruder may come at any time, write `shift {rounds}` "
        f"in place of the spec's `rounds`. Shifts are solved far faster, and their plans are a few loops."
    )


def comparison_sentence(given: Solution, best: Solution, money: Money, tolerance: float) -> str:
    """What a plan loses against the best that a solver found."""
    subject = _subject(given)
    loss = bounded_value(best) - bounded_value(given)
    figure = f"a {subject} of {money.payoff(bounded_value(best))}"
    if best.status == "optimal":
        if loss <= tolerance:
            return f"This plan loses nothing against the best: it is proved that no plan has a higher {subject}."
        return f"The best plan has {figure}, so this one loses {money.payoff(loss)} against it in each attempt."
    bound = "" if best.upper_bound is None else f" No plan has a {subject} above {money.payoff(best.upper_bound)}."
    if loss <= tolerance:
        return f"No better plan was found in the time; a longer --time-limit may find one.{bound}"
    return (
        f"The best plan found in the time has {figure}, so this one loses at least {money.payoff(loss)} "
        f"against the best in each attempt.{bound}"
    )


def hopeless_sentence(targets: list[str]) -> str | None:
    if not targets:
        return None
    them = "it" if len(targets) == 1 else "each"
    return (
        f"No plan can protect {', '.join(targets)}: the evader has a way to {them} on which no unit can meet him. "
        "Base a unit nearer, or close or slow that way."
    )


def tie_warning(solution: Solution, best_outcome: float, money: Money) -> str | None:
    # Measured against the span, a fall would be hidden by one huge loss that the plan averts.
    fall = solution.defender_payoff - solution.worst_tie_payoff
    if fall <= _MUCH_LOWER * (best_outcome - solution.worst_tie_payoff):
        return None
    return (
        "This plan leaves the evader several equally good routes, and counts on him taking the one that is best "
        f"for the defender. If he takes the worst, the payoff falls from {money.payoff(solution.defender_payoff)} "
        f"to {money.payoff(solution.worst_tie_payoff)}. Solve with --robust auto for a plan that does not rely on that."
    )
