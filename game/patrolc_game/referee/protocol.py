"""What every referee gives, whatever the kind of plan."""

from collections.abc import Callable, Sized
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from patrolc_game.ir import Bools, Floats, Ints
from patrolc_spec.errors import NoPlanError

Plan = TypeVar("Plan", bound=Sized)  # its length is the lines that a person would have to read
_Judged = TypeVar("_Judged", bound=Sized, covariant=True)


class UnscoredError(NoPlanError):
    """The search ran out of room, or was stopped. The plan has no exact score."""


class Reply(NamedTuple):
    """An evader route, and what it gives against the strategy."""

    path: Ints
    defender: float
    evader: float
    caught: float
    stakes: tuple[float, float]
    probability: Floats  # the strategy's own, unless a tie needed them corrected


class Verdict(NamedTuple):
    """With several kinds of evader, the figures are means by share and the paths are the likeliest kind's."""

    best: Reply  # the evader's best response, ties to the defender
    worst_tie: Reply
    guarantee: float | None
    several: tuple["Verdict", ...] = ()

    @property
    def value(self) -> float:
        """What a solver maximises: the guarantee if there is one, or else the defender's payoff."""
        return self.best.defender if self.guarantee is None else self.guarantee

    @property
    def kinds(self) -> tuple["Verdict", ...]:
        return self.several or (self,)

    @property
    def responses(self) -> Ints:
        """Each kind's best path."""
        return np.array([kind.best.path for kind in self.kinds])


class Referee(Protocol[_Judged]):
    """Judges one plan. Each method may raise `UnscoredError`. `robust` is the BETA of a guarantee, if one is wanted."""

    @property
    def strategy(self) -> _Judged: ...

    def value(self, robust: float | None = None) -> float:
        """Gives the verdict's value alone, which may take less work."""

    def verdict(self, robust: float | None = None) -> Verdict: ...

    def as_scored(self, verdict: Verdict) -> _Judged:
        """Gives the plan with any correction that a tie needed."""


RefereeOf = Callable[[Plan, Bools | None], Referee[Plan]]  # takes a plan, and a flag that stops the work
