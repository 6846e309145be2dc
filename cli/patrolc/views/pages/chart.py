"""Lays out the loss through a shift on the clock. Positions are percentages, so that text keeps its size."""

import math
from collections.abc import Sequence
from itertools import groupby
from statistics import fmean
from typing import NamedTuple

from patrolc.plans.solution import Solution
from patrolc.wording.figures import Money, rounded
from patrolc.wording.weak_moment import WeakMoment, payoffs_by_round
from patrolc_compiler.site import Evader, Site, Window
from patrolc_spec.amounts import time_text

_HOUR = 3600
_TIME_STEPS = (1, 5, 15, 30, 60, 120, 300, 600, 900, 1800, _HOUR, 2 * _HOUR)  # seconds
_MOST_TIMES, _MOST_ON_A_PHONE, _MOST_LOSSES = 13, 5, 5
_TICK_DIGITS = 6
_FEWEST = 3  # hours, and rounds in each, for their means to be worth a line


class Tick(NamedTuple):
    at: float  # from the left, or from the top
    text: str
    is_minor: bool = False  # a phone has no room for it


class Mark(NamedTuple):
    x: float
    y: float
    kind: int
    time: str


class Hour(NamedTuple):
    rounds: Window
    payoffs: list[tuple[float, float] | None]  # by kind: the mean and the worst; None if he may not come


class Chart(NamedTuple):
    lines: list[str]  # an SVG path for each kind, round by round
    means: list[str]  # the same by the hour; none if the shift has too few hours, or an hour too few rounds
    marks: list[Mark]
    times: list[Tick]
    losses: list[Tick]
    hours: list[Hour]


def loss_chart(site: Site, solution: Solution, moments: Sequence[WeakMoment]) -> Chart | None:
    """None unless the solution has payoffs by round."""
    if not solution.by_round:
        return None
    curves = [payoffs_by_round(solution, evader) for evader in site.evaders]
    payoffs = [*(own for curve in curves for own in curve.values()), *(own.kind.choice.hers for own in moments)]
    money, hours = Money.of(site), _hours(site, curves)
    losses = _loss_steps([0.0, *(-payoff for payoff in payoffs)], money.span)

    def x(number: float) -> float:
        return round(100 * number / site.rounds, 2)

    def y(payoff: float) -> float:
        return round(100 * (losses[-1] + payoff) / (losses[-1] - losses[0]), 2)

    def path(curve: dict[int, float]) -> str:
        # A line of no length shows a round that stands alone.
        return "".join(f"{'L' if at - 1 in curve else 'M'}{x(at)},{y(own)}h0" for at, own in curve.items())

    def mean_path(kind: int) -> str:
        by_round = {
            number: own[0]
            for hour in hours
            for number in range(hour.rounds.first, hour.rounds.last + 1)
            if (own := hour.payoffs[kind]) and number in curves[kind]
        }
        return "".join(
            f"{'L' if at - 1 in by_round else 'M'}{x(at - 1)},{y(own)}H{x(at)}" for at, own in by_round.items()
        )

    def mark(evader: Evader, number: int | None, payoff: float, time: str) -> Mark:
        return Mark(x(number or 0), y(payoff), site.evaders.index(evader), time)

    return Chart(
        list(map(path, curves)),
        list(map(mean_path, range(len(curves)))) if _FEWEST <= len(hours) <= site.rounds / _FEWEST else [],
        [mark(own.kind.evader, own.kind.choice.round, own.kind.choice.hers, own.time) for own in moments],
        _times(site),
        [Tick(y(-loss), money.marked(rounded(loss, money.span, _TICK_DIGITS))) for loss in losses],
        hours,
    )


def _loss_steps(losses: list[float], span: float) -> list[float]:
    """Gives round figures that take in all the losses."""
    low, high = min(losses), max(losses)
    if high - low <= 1e-9 * span:
        low, high = 0.0, span or 1.0
    power = 10.0 ** math.floor(math.log10((high - low) / _MOST_LOSSES))
    step = next(own * power for own in (1, 2, 5, 10, 20) if own * power * _MOST_LOSSES >= high - low)
    return [step * count for count in range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)]


def _times(site: Site) -> list[Tick]:
    start, length = site.start_time or 0, site.rounds * (site.round_seconds or 1)
    step = next(own for own in _TIME_STEPS if length / own < _MOST_TIMES)
    times = range(-(-start // step) * step, math.floor(start + length) + 1, step)
    stride = math.ceil(len(times) / _MOST_ON_A_PHONE)
    return [Tick(round(100 * (at - start) / length, 2), time_text(at), n % stride > 0) for n, at in enumerate(times)]


def _hours(site: Site, curves: list[dict[int, float]]) -> list[Hour]:
    """As in a window, a round belongs to the hour in which it ends."""

    def hour_of(number: int) -> int:
        return math.ceil(((site.start_time or 0) + number * (site.round_seconds or 0)) / _HOUR - 1e-9)

    hours = []
    for _, run in groupby(range(1, site.rounds + 1), hour_of):
        rounds = list(run)
        by_kind = [[curve[number] for number in rounds if number in curve] for curve in curves]
        if any(by_kind):
            hours.append(
                Hour(Window(rounds[0], rounds[-1]), [(fmean(own), min(own)) if own else None for own in by_kind])
            )
    return hours
