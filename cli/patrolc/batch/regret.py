"""A sweep's rows gathered into cases, and how much each guess bears on a fixed plan's regret."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple, TypeVar

from patrolc.batch.sweep import FAILED, Job, Row, figure_in, value_in
from patrolc_compiler.site import Site

_Measure = TypeVar("_Measure")


class Standing(NamedTuple):
    """Of a fixed plan in one case. Without a score it has no figures."""

    status: str
    note: str
    value: float | None
    regret: float | None


class Case(NamedTuple):
    guesses: Mapping[str, str]  # only those that differ between the cases
    site: Site | None
    error: str = ""  # why it has no result, unless it was not reached
    best: float | None = None
    bound: float | None = None
    is_proved: bool = False
    plans: Mapping[str, Standing] = {}  # by role
    saving: float | None = None  # of the plan over today's patrol

    def regret(self, role: str) -> float | None:
        return self.plans[role].regret if self.plans else None

    def most_regret(self, role: str) -> float | None:
        """The most that a scored plan's regret could prove to be, if that is known."""
        standing = self.plans[role]
        if self.is_proved or standing.value is None:
            return standing.regret
        return None if self.bound is None else max(0.0, self.bound - standing.value)

    def gains_by_breaches(self, role: str) -> bool:
        """A plan that kept every duty would have been taken for the best."""
        if self.best is None or (value := self.plans[role].value) is None:
            return False
        return value > self.best and not math.isclose(value, self.best, abs_tol=1e-12)


def cases_of(outcomes: Iterable[tuple[Job, Row | None]]) -> list[Case]:
    """Seeds and backends are tries at one case, whose best is the best of them all."""
    tries: dict[tuple[tuple[str, str], ...], list[tuple[Job, Row | None]]] = defaultdict(list)
    for job, row in outcomes:
        tries[job.case].append((job, row))
    varying = [pairs[0][0] for pairs in zip(*tries, strict=True) if len(set(pairs)) > 1]
    return [
        _case({name: value for name, value in key if name in varying}, own[0][0], [row for _, row in own if row])
        for key, own in tries.items()
    ]


def _case(guesses: Mapping[str, str], job: Job, rows: Sequence[Row]) -> Case:
    site = None if isinstance(job.loaded, str) else job.loaded.site
    done = [row for row in rows if row["status"] != FAILED]
    if not done:
        return Case(guesses, site, rows[0].get("error", FAILED) if rows else "")
    best = max(done, key=value_in)
    bounds = [bound for row in done if (bound := figure_in(row, "upper_bound")) is not None]
    is_proved = any(row["status"] == "optimal" for row in done)
    plans = {plan.role: _standing(best, plan.role) for plan in job.plans}
    return Case(
        guesses, site, "", value_in(best), min(bounds, default=None), is_proved, plans, figure_in(best, "saving")
    )


def _standing(row: Row, role: str) -> Standing:
    guarantee, regret = figure_in(row, f"{role}_guarantee"), figure_in(row, f"{role}_regret")
    value = figure_in(row, f"{role}_payoff") if guarantee is None else guarantee
    return Standing(row[f"{role}_status"], row.get(f"{role}_note", ""), value, regret)


def swings(cases: Sequence[Case], role: str) -> dict[str, float]:
    """How far each guess alone moves the regret, on average over the other guesses' values; the furthest first.

    A guess that moves every plan's loss alike changes no decision, so the loss itself would be the wrong measure.
    """
    means = {
        guess: fmean(max(line) - min(line) for line in lines)
        for guess in cases[0].guesses
        if (lines := _along(cases, guess, lambda case: case.regret(role)))
    }
    return dict(sorted(means.items(), key=lambda item: -item[1]))


def deciding(cases: Sequence[Case], answer: Callable[[Case], bool | None]) -> list[str]:
    """Lists the guesses that can change the answer by themselves."""
    return [guess for guess in cases[0].guesses if any(len(set(line)) > 1 for line in _along(cases, guess, answer))]


def _along(cases: Sequence[Case], guess: str, measure: Callable[[Case], _Measure | None]) -> list[list[_Measure]]:
    """Measures each set of two or more cases that differ only in this guess."""
    lines = defaultdict(list)
    for case in cases:
        if (measured := measure(case)) is not None:
            lines[tuple(value for name, value in case.guesses.items() if name != guess)].append(measured)
    return [line for line in lines.values() if len(line) > 1]
