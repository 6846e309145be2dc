"""What a sweep says of a fixed plan: its regret, how it compares with today's patrol, and which guess matters most."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean

from patrolc.batch.fixed_plans import AGAINST, BREAKS_DUTIES, ILLEGAL, PLAN, UNSCORED
from patrolc.batch.regret import Case, deciding, swings
from patrolc.wording.figures import Money, counted, listed

SUBJECTS = {PLAN: "the plan", AGAINST: "today's patrol"}
FAULTS = {ILLEGAL: "cannot be walked", UNSCORED: "could not be scored", BREAKS_DUTIES: "breaks duties"}


def conclusions(cases: Sequence[Case], roles: Sequence[str]) -> Iterator[str]:
    """Gives paragraphs. The regret is that of the first role."""
    role = roles[0]
    if caveats := [*_missing(cases), *(sentence for own in roles for sentence in _faults(cases, own))]:
        yield " ".join(caveats)
    scored = [case for case in cases if case.regret(role) is not None]
    if not scored:
        return
    moneys = [Money.of(case.site) for case in scored if case.site]
    money = min(moneys, key=lambda own: own.span)
    yield " ".join([_regret(scored, len(cases), role, money), *_doubts(scored, role, money)])
    if len(roles) > 1:
        yield " ".join(_against_today(cases, money))
    if sentences := list(_guesses(cases, role, money)):
        yield " ".join(sentences)


def _where(case: Case) -> str:
    return f", with {' '.join(f'{name}={value}' for name, value in case.guesses.items())}" if case.guesses else ""


def _share(count: int, total: int) -> str:
    return f"{count:,} of {counted(total, 'case')}"


def _missing(cases: Sequence[Case]) -> Iterator[str]:
    failed = sum(bool(case.error) for case in cases)
    if failed:
        yield f"There is no result for {_share(failed, len(cases))}, which failed."
    if waiting := sum(case.best is None for case in cases) - failed:
        yield f"The sweep was stopped with {_share(waiting, len(cases))} still to do."


def _faults(cases: Sequence[Case], role: str) -> Iterator[str]:
    subject = SUBJECTS[role].capitalize()
    for status, fault in FAULTS.items():
        if count := sum(case.plans[role].status == status for case in cases if case.plans):
            scoring = ", and is scored there all the same" if status == BREAKS_DUTIES else ""
            yield f"{subject} {fault} in {_share(count, len(cases))}{scoring}."
    if count := sum(case.gains_by_breaches(role) for case in cases):
        yield f"{subject} beats the best plan in {counted(count, 'case')}, but the best must keep every duty."


def _regret(scored: Sequence[Case], total: int, role: str, money: Money) -> str:
    regrets = [case.regret(role) or 0.0 for case in scored]
    worst, subject = max(regrets), SUBJECTS[role]
    scope = "" if len(scored) == total else f" in the {counted(len(scored), 'case')} with a score"
    if not worst:
        if all(case.is_proved for case in scored):
            return f"There is no regret{scope}: {subject} does as well as the best plan."
        return f"No regret was found{scope}: {subject} does as well as the best plan found."
    meaning = f"Regret is what {subject} loses in one attempt, beyond the best plan for the case."
    most = f"{money.size(worst)}{_where(scored[regrets.index(worst)])}"
    if len(scored) == 1:
        return f"{meaning} The regret{scope} is {most}."
    return f"{meaning} The worst regret{scope} is {most}. The mean is {money.size(fmean(regrets))}."


def _doubts(scored: Sequence[Case], role: str, money: Money) -> Iterator[str]:
    unproved = sum(not case.is_proved for case in scored)
    if not unproved:
        return
    limits = [limit for case in scored if (limit := case.most_regret(role)) is not None]
    is_bounded = len(limits) == len(scored)
    cap = f"though never above {money.size(max(limits), round_up=True)}" if is_bounded else "with no known limit"
    yield f"The best plan is not proved in {_share(unproved, len(scored))}, so the regret there may be higher, {cap}."
    yield "A longer --time-limit may find better plans."


def _against_today(cases: Sequence[Case], money: Money) -> Iterator[str]:
    compared = [case for case in cases if case.saving is not None]
    savings = [case.saving or 0.0 for case in compared]
    better, worse = sum(saving > 0 for saving in savings), sum(saving < 0 for saving in savings)
    others = {"the same": len(compared) - better - worse, "worse": worse, "not compared": len(cases) - len(compared)}
    counts = [f"{outcome} in {count:,}" for outcome, count in others.items() if count]
    yield f"The plan is better than today in {_share(better, len(cases))}{f'; {listed(counts)}' if counts else ''}."
    if worse:
        least = min(savings)
        yield f"At worst it loses {money.size(least)} more than today{_where(compared[savings.index(least)])}."
    elif better:
        ends = dict.fromkeys(map(money.size, (min(savings), max(savings))))
        yield f"It saves {' to '.join(ends)} in one attempt."
    if guesses := deciding(cases, lambda case: None if case.saving is None else case.saving > 0):
        yield f"Whether it is better turns on {listed(guesses)}."


def _guesses(cases: Sequence[Case], role: str, money: Money) -> Iterator[str]:
    moved = swings(cases, role)
    most = max(moved.values(), default=0.0)
    is_sure = all(case.is_proved for case in cases if case.regret(role) is not None)
    if most and len(cases[0].guesses) == 1:
        yield f"Changing {listed(list(moved))} moves the regret by up to {money.size(most)}."
    elif most:
        first = [guess for guess, swing in moved.items() if math.isclose(swing, most, rel_tol=1e-6)]
        lead, each = (
            ("guess that matters most is", "it") if len(first) == 1 else ("guesses that matter most are", "each")
        )
        rest = [f"{money.size(swing)} for {guess}" for guess, swing in moved.items() if guess not in first]
        yield (
            f"The {lead} {listed(first)}: changing {each} alone moves the regret by {money.size(most)} on average"
            f"{f', against {listed(rest)}' if rest else ''}."
        )
        if len(moved) > 1 and not is_sure:
            yield "Better plans could change that order."
    elif moved:
        yield f"Changing {listed(list(moved), 'or')} {'does not' if is_sure else 'was not seen to'} move the regret."
    for status, question in (ILLEGAL, "can be walked at all"), (BREAKS_DUTIES, "keeps its duties"):
        if guesses := _deciding_fault(cases, role, status):
            yield f"Whether {SUBJECTS[role]} {question} turns on {listed(guesses)}."


def _deciding_fault(cases: Sequence[Case], role: str, status: str) -> list[str]:
    """Only a plan that was scored is known to keep its duties or not."""

    def has_it(case: Case) -> bool | None:
        is_known = case.plans if status == ILLEGAL else case.regret(role) is not None
        return case.plans[role].status == status if is_known else None

    return deciding(cases, has_it)
