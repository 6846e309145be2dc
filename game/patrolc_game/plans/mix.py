"""A plan as a lottery among whole patrols, drawn once for the night, and how it plays against evader routes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from patrolc_game import work
from patrolc_game.ir import ROUNDING, EvaderRoutes, Floats, Game, Ints, read_only
from patrolc_game.jit.kernels import kernel
from patrolc_game.search.evader import payoffs_against
from patrolc_game.search.watching import expected_payoffs


class Phases(NamedTuple):
    places: Ints  # phase, unit, layer
    start: Ints | None  # each patrol's first phase, and the end; None where each has only one

    def spread(self, probability: Floats) -> Floats:
        """Gives each phase's probability, from each patrol's."""
        if self.start is None:
            return probability
        counts = np.diff(self.start)
        return np.repeat(probability / counts, counts)

    def mean(self, table: Floats) -> Floats:
        """By patrol, for a table with a row for each phase."""
        if self.start is None:
            return table
        rows = np.ascontiguousarray(table).reshape(len(table), int(np.prod(table.shape[1:])))
        return _means(rows, self.start).reshape(len(self.start) - 1, *table.shape[1:])

    def against(self, game: Game, routes: EvaderRoutes) -> Floats:
        """Both sides' payoffs, by patrol and evader route."""
        return self.mean(_payoffs(game, game.evader.caught, self.places, routes))

    def catches(self, game: Game, places: Ints) -> Floats:
        """Each patrol's chance of catching an evader who passes all these places."""
        caught, route = read_only(np.ones_like(game.evader.caught)), EvaderRoutes(places[None], np.zeros((1, 2)))
        return self.mean(_payoffs(game, caught, self.places, route)[:, 0, 0])


def _payoffs(game: Game, caught: Floats, places: Ints, routes: EvaderRoutes) -> Floats:
    work.charge(
        cells=len(places) * (2 if game.watch is None else 4) * (routes.places.size + 4 * places[:1].size), calls=4
    )
    if game.watch is None:
        return payoffs_against(caught, places, *routes)
    return expected_payoffs(game.watch, caught, places, *routes)


@dataclass(frozen=True, eq=False)
class Strategy(ABC):
    """Patrols and their probabilities. Each subclass says what a patrol is."""

    probability: Floats
    patrols: Ints  # patrol, unit, step

    @classmethod
    def of(cls, weights: Floats, patrols: Ints, least: float = 0.0) -> Self:
        """Adds up equal patrols, drops those of `least` or less, and scales the rest to sum to 1."""
        totals: dict[bytes, list[Any]] = {}
        for at in np.flatnonzero(weights > least):
            totals.setdefault(patrols[at].tobytes(), [0.0, at])[0] += weights[at]
        probability = np.array([total for total, _ in totals.values()])
        kept = patrols[[at for _, at in totals.values()]]
        # Scaling by a sum that is 1 but for rounding would change the last digits of a saved plan.
        total = probability.sum() if abs(probability.sum() - 1) > ROUNDING else 1.0
        return cls(probability / total, np.ascontiguousarray(kept, np.int32))

    @classmethod
    def only(cls, patrol: Ints) -> Self:
        return cls(np.ones(1), patrol[None])

    @staticmethod
    @abstractmethod
    def phases_of(game: Game, patrols: Ints) -> Phases:
        """Gives the joint routes that the evader may meet."""

    @staticmethod
    @abstractmethod
    def first_patrol(game: Game) -> Ints:
        """Gives a legal one, without a search."""

    def __len__(self) -> int:
        return len(self.patrols)

    def phases(self, game: Game) -> Phases:
        return self.phases_of(game, self.patrols)

    def reweighted(self, probability: Floats) -> Self:
        return replace(self, probability=probability)

    def merged(self) -> Self:
        return self.of(self.probability, self.patrols)

    def likeliest(self, count: int) -> Self:
        """Drops all but this many of its patrols."""
        kept = np.argsort(-self.probability, kind="stable")[:count]
        return self.of(self.probability[kept], self.patrols[kept])


@kernel
def _means(rows: Floats, start: Ints) -> Floats:
    """With compensated sums, so that the same outcomes in another order tie exactly."""
    means = np.empty((len(start) - 1, rows.shape[1]))
    for patrol in range(len(means)):
        for column in range(rows.shape[1]):
            first, total, lost, same = rows[start[patrol], column], 0.0, 0.0, True
            for phase in range(start[patrol], start[patrol + 1]):
                term = rows[phase, column]
                after = total + term
                lost += (total - after) + term if abs(total) >= abs(term) else (term - after) + total
                total, same = after, same and term == first
            means[patrol, column] = first if same else (total + lost) / (start[patrol + 1] - start[patrol])
    return means
