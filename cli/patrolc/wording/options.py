"""The choice among priced options, in words that a manager can act on."""

from collections import Counter
from collections.abc import Sequence

from patrolc.batch.advice import Advice, ScoredChange
from patrolc.batch.choosing import Choice
from patrolc.wording.advice import MORE_TIME, change_text, listed_changes, saving_columns, shortcomings, untried
from patrolc.wording.figures import Money, counted, listed
from patrolc_compiler.site import Site

_LONGEST_PAYBACK = 100  # years


def price(site: Site, amount: float) -> str:
    return Money.of(site).marked(f"{amount:,.2f}".removesuffix(".00"))


def payback(choice: Choice, purchase: ScoredChange) -> str:
    if not choice.tells_apart(purchase, choice) or (years := choice.payback_years(purchase)) is None:
        return "never" if purchase.upper_bound <= choice.defender_payoff + choice.tolerance else "not known"
    if years > _LONGEST_PAYBACK:
        return f"over {_LONGEST_PAYBACK} years"
    if years >= 2:
        return f"{round(years, 1):g} years"
    return "at once" if years == 0 else "under a month" if years < 1 / 12 else counted(round(12 * years), "month")


def verdict(site: Site, choice: Choice) -> str:
    """What to do, in one sentence."""
    budget = choice.prices.budget
    if choice.best:
        names = listed(choice.best.where)
        if budget is None:
            return f"The best single option is {names}." if choice.is_settled else f"The best option found is {names}."
        return f"The best {'use' if choice.is_settled else 'use found'} of {price(site, budget)} is {names}."
    if not any(map(choice.prices.affords, choice.prices.singles)):
        return f"No option costs {price(site, budget or 0)} or less."
    nothing = "no option" if budget is None else f"nothing that {price(site, budget)} buys"
    return (
        f"Buy nothing: {nothing} saves anything."
        if choice.is_settled
        else f"So far, {nothing} is shown to save anything."
    )


def terms(site: Site, choice: Choice, purchase: ScoredChange) -> str:
    money, cost = Money.of(site), price(site, choice.prices.cost(purchase))
    text = f"It costs {cost}, and saves {money.figure(purchase.gain)} on each attempt."
    if (yearly := choice.yearly_saving(purchase)) is None:
        return text
    return f"{text} That is {money.figure(yearly)} a year. Payback: {payback(choice, purchase)}."


def price_columns(site: Site, choice: Choice, purchases: Sequence[ScoredChange]) -> dict[str, list[str]]:
    costs = {"Cost": [price(site, choice.prices.cost(own)) for own in purchases]}
    paybacks = {"Payback": [payback(choice, own) for own in purchases]} if choice.attempts_per_year else {}
    return costs | saving_columns(site, choice, purchases) | paybacks


def remark(choice: Choice, purchase: ScoredChange) -> str:
    """What its figures do not show at a glance."""
    remarks = [] if choice.prices.affords(purchase) else ["over budget"]
    if purchase.upper_bound < choice.defender_payoff - choice.tolerance:
        remarks.append("makes things worse")
    elif purchase.gain != 0 and not choice.tells_apart(purchase, choice):
        remarks.append("no sure saving")
    elif purchase.gain == 0 and not choice.is_proved(purchase):
        remarks.append("no saving found yet")
    return ", ".join(remarks)


def proofs(site: Site, choice: Choice) -> list[str]:
    """What is proved of the choice, and how the combinations were covered."""
    lines = []
    if choice.is_settled and choice.best:
        others = "other option" if choice.prices.budget is None else "other choice within the budget"
        lines.append(f"This is proved: no {others} saves more, or as much for less.")
    elif choice.is_settled and choice.affordable:
        lines.append("This is proved.")
    if solved := [own for own in choice.changes if own.where[1:]]:
        lines.append(f"Savings do not add up, so patrols were planned anew for {counted(len(solved), 'combination')}.")
    for reason, count in Counter(own.reason for own in choice.skipped).items():
        example = listed_changes(site, [own for own in choice.skipped if own.reason == reason][:1])
        which = example if count == 1 else f"{count:,} combinations, such as {example},"
        lines.append(f"{which} {'was' if count == 1 else 'were'} ruled out, since {reason}.")
    return lines


def doubts(site: Site, choice: Choice) -> list[str]:
    """What more time might alter."""
    money, lines = Money.of(site), []
    if choice.best and (idle := [own for own in choice.rivals if own and own.gain == 0]):
        lines.append(
            f"No patrols were found that make any use of {listed_changes(site, idle, 'or')}. "
            "That is often for lack of time, so run it for longer before you buy."
        )
    if rivals := [own for own in choice.rivals if own]:
        lead = (
            "The choice is not proved. Better patrols might yet favour" if choice.best else "There may be a saving in"
        )
        lines.append(f"{lead}: {listed_changes(site, rivals, 'or')}.")
    if unproved := [own.upper_bound for own in choice.affordable if not choice.is_proved(own)]:
        most = money.figure(max(*unproved, (choice.best or choice).defender_payoff) - choice.defender_payoff)
        lines.append(f"Savings are those of the best patrols found. No choice that was tried can save over {most}.")
    if choice.best:
        leader = max(choice.affordable, key=lambda own: own.defender_payoff)
        if (extra := leader.gain - choice.best.gain) > choice.tolerance:
            lines.append(
                f"{change_text(site, leader)} was found to save {money.figure(extra)} more, which is little enough "
                "to be the luck of the search, so the cheaper is preferred."
            )
    if None in choice.rivals:
        lines.append("It is not ruled out that better patrols would save as much with nothing bought.")
    elif not choice.is_proved(choice):
        gap = money.figure(choice.upper_bound - choice.defender_payoff)
        lines.append(f"Up to {gap} of each saving might be had with nothing bought, by better patrols.")
    return lines + untried(site, choice)


def shortcomings_of(site: Site, choice: Advice) -> list[str]:
    """Of advice with options or without."""
    if not isinstance(choice, Choice):
        return shortcomings(site, choice)
    lines = doubts(site, choice)
    return [*choice.cautions, *lines, *([MORE_TIME] if lines and choice.ran_out_of_time else [])]
