"""Payoffs, chances, counts and times as people read them."""

import math
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from patrolc_compiler.site import Payoff, Site

_DIGITS = 3
_NOISE = 1e-12  # of the span


class Money(NamedTuple):
    span: float  # from the defender's worst ending to her best
    is_plain: bool  # whether only a lost target counts, and always as a loss
    currency: str | None = None

    @staticmethod
    def of(site: Site, span: float | None = None) -> "Money":
        """`span` is the game's own, which leaves out the endings that cannot occur."""
        losses, others = _defender_payoffs(site)
        is_plain = max(losses, default=0) <= 0 and not any(others)
        return Money(max(losses + others) - min(losses + others) if span is None else span, is_plain, site.currency)

    @property
    def noun(self) -> str:
        return "loss" if self.is_plain else "net loss"

    def marked(self, figure: str) -> str:
        """Gives a written number its currency: a symbol before it, and a code or a word after it."""
        if not self.currency:
            return figure
        if unicodedata.category(self.currency[-1]) != "Sc":
            return f"{figure} {self.currency}"
        digits = figure.lstrip("+-")
        return figure.removesuffix(digits) + self.currency + digits

    def figure(self, value: float) -> str:
        """With its sign, and whole from 100 up."""
        return self.marked(money(value, self.span or 1.0))

    def payoff(self, value: float, span: float | None = None) -> str:
        """With its sign and five digits. The evader's need his own `span`."""
        text = amount(value, self.span if span is None else span)
        return self.marked(f"{value:,.5g}" if self.currency and 1000 <= abs(value) < 99_999.5 else text)

    def size(self, value: float, round_up: bool = False) -> str:
        """Without its sign."""
        return self.marked(rounded(abs(value), self.span, _DIGITS, round_up))

    def at_least(self, size: float) -> str:
        """Rounds down."""
        return self.marked(rounded(-size, self.span, _DIGITS, up=True).removeprefix("-"))

    def is_gain(self, payoff: float) -> bool:
        return payoff > _NOISE * self.span

    def loss(self, payoff: float) -> str:
        """For a place where a loss is expected."""
        return f"a gain of {self.size(payoff)}" if self.is_gain(payoff) else self.size(payoff)

    def stake(self, payoff: float) -> str:
        """The same for a figure from the spec, which is not rounded."""
        size = self.marked(as_written(abs(payoff)))
        return f"a gain of {size}" if payoff > 0 else size


def rounded(value: float, span: float, digits: int, up: bool = False) -> str:
    """A value far above the span keeps the digits in which plans differ."""
    if abs(value) <= _NOISE * span:
        return "0"
    decimals = digits - 1 - math.floor(math.log10(min(abs(value), span or math.inf)))
    if up:
        value = math.ceil(value * 10.0**decimals - 1e-9) / 10.0**decimals
    text = f"{round(value, decimals):,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if decimals > 0 else text


def as_written(value: float) -> str:
    return f"{value:,.15g}"


def whole_percent(chance: float) -> str:
    """Only what is certain shows as 0% or 100%."""
    if 1e-9 < chance <= 0.005 or 0.995 <= chance < 1 - 1e-9:
        return "under 1%" if chance < 0.5 else "over 99%"
    return f"{abs(chance):.0%}"


def _defender_payoffs(site: Site) -> tuple[list[float], list[float]]:
    """Of the targets, and of the other endings."""
    others: list[Payoff] = []
    for evader in site.evaders:
        others += [evader.caught, evader.timeout, *evader.caught_at.values()]
    losses = [line.payoff.defender for evader in site.evaders for own in evader.targets.values() for line in own.lines]
    return losses, [payoff.defender for payoff in others]


def amount(value: float, scale: float = 1.0) -> str:
    """Rounding noise, far below `scale`, shows as 0."""
    return "0" if abs(value) < 1e-12 * scale else f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:.5g}"


def money(value: float, scale: float = 1.0) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else amount(value, scale)


def percent(chance: float) -> str:
    if 0 < chance < 0.0005 or 0.9995 < chance < 1 - 1e-12:
        return "<0.1%" if chance < 0.5 else ">99.9%"
    return f"{chance:.1%}"


duration = Site.duration


def listed(words: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
