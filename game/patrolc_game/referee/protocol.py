"""What every referee gives, whatever the kind of plan."""

from collections.abc import Callable, Sequence, Sized
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from patrolc_game.ir import Bools, Floats, Ints
from patrolc_game.referee.precision import expectation
from patrolc_spec.errors import NoPlanError

Plan = TypeVar("Plan", bound=Sized)  # its length is the lines that a person would have to read
_Judged = TypeVar("_Judged", bound=Sized, covariant=True)


class UnscoredError(NoPlanError):
    """The search ran out of room, or was stopped. The plan has no exact score."""

    goals: Bools | None = None  # the evader's that it could not settle, if it knows


class Moment(NamedTuple):
    """What a watcher waits for."""

    entry: int  # of the plan
    states: tuple[int, ...]  # of each of that entry's chains, at the end of the round before his first
    at: tuple[int, ...]  # each unit's vertex then


class Reply(NamedTuple):
    """An evader route, and what it gives against the strategy."""

    path: Ints
    defender: float
    evader: float
    caught: float
    stakes: tuple[float, float]
    probability: Floats  # the strategy's own, unless a tie needed them corrected
    moment: Moment | None = None  # only for a watcher who comes


class Exposure(NamedTuple):
    """The chance that the catch comes in each layer. All the entries add up to the chance of a catch."""

    units: Floats  # layer, unit
    sensors: Floats


class Verdict(NamedTuple):
    """With several kinds of evader, the figures are means by share and the paths are the likeliest kind's."""

    best: Reply  # the evader's best response, ties to the defender
    worst_tie: Reply
    guarantee: float | None
    several: tuple["Verdict", ...] = ()
    # Only on the clock. For one kind: her payoff if he must come in each round, NaN where he may not; and its mean.
    by_round: Floats | None = None
    typical: float | None = None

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


def mean_reply(shares: Floats, replies: Sequence[Reply]) -> Reply:
    if len(replies) == 1:
        return replies[0]
    figures = np.array([(reply.defender, reply.evader, reply.caught, *reply.stakes) for reply in replies])
    defender, evader, caught, *stakes = (expectation(shares, column) for column in figures.T)
    likeliest = replies[int(shares.argmax())]
    return likeliest._replace(defender=defender, evader=evader, caught=caught, stakes=(stakes[0], stakes[1]))


def mean_verdict(shares: Floats, kinds: Sequence[Verdict]) -> Verdict:
    if len(kinds) == 1:
        return kinds[0]
    best, worst_tie = (
        mean_reply(shares, [kind.best for kind in kinds]),
        mean_reply(shares, [kind.worst_tie for kind in kinds]),
    )
    guarantee = (
        None if kinds[0].guarantee is None else expectation(shares, np.array([kind.guarantee for kind in kinds]))
    )
    typical = None if kinds[0].typical is None else expectation(shares, np.array([kind.typical for kind in kinds]))
    return Verdict(best, worst_tie, guarantee, tuple(kinds), typical=typical)


def catch_shares(parties: Sequence[tuple[Floats, Floats]]) -> Floats:
    """Gives each catcher's share in a catch. The parties roll their own dice, and no two have a catcher in common.

    Each has the chances of some cases, and in each case every catcher's chance.
    """
    mass, chances = np.ones(1), np.zeros((1, parties[0][1].shape[1]))
    for own_mass, own_chances in parties:
        distinct, case = np.unique(own_chances, axis=0, return_inverse=True)
        joint = np.outer(mass, np.bincount(case.ravel(), own_mass, len(distinct)))
        earlier, own = np.nonzero(joint)
        mass, chances = joint[earlier, own], chances[earlier] + distinct[own]
    caught = mass * (1 - np.prod(1 - chances, axis=1))
    return np.asarray(caught / np.maximum(chances.sum(axis=1), np.finfo(float).tiny) @ chances)


class Referee(Protocol[_Judged]):
    """Judges one plan. Each method may raise `UnscoredError`. `robust` is the BETA of a guarantee, if one is wanted."""

    @property
    def strategy(self) -> _Judged: ...

    @property
    def best(self) -> Reply:
        """Gives the verdict's best response alone."""

    def value(self, robust: float | None = None) -> float:
        """Gives the verdict's value alone, which may take less work."""

    def verdict(self, robust: float | None = None) -> Verdict: ...

    def as_scored(self, verdict: Verdict) -> _Judged:
        """Gives the plan with any correction that a tie needed."""

    def exposure(self, reply: Reply) -> Exposure:
        """Where several could catch him at once, they share the catch in proportion to their chances."""


RefereeOf = Callable[[Plan, Bools | None], Referee[Plan]]  # takes a plan, and a flag that stops the work
