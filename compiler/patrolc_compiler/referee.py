"""Scores a strategy by the evader's exact best response. Every payoff that a user sees comes from here."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from patrolc_compiler.ir import EVADER, NOWHERE, Bools, Floats, Game, Ints, Strategy
from patrolc_compiler.search.evader import Aim, best_routes, patrols_of, payoffs_against, quick_routes
from patrolc_compiler.search.proof import BREAK_TIES, IGNORE_TIES, Rules
from patrolc_compiler.search.quest import Found
from patrolc_spec.errors import NoPlanError

Weights = tuple[float, float]  # on the defender's payoff and the evader's
HIS_PAYOFF: Weights = (0.0, 1.0)
_UNUSED: Weights = (0.0, 0.0)
_ROUNDING = 1e-14
_FIRST_ROOM = 4096
_LABEL_BYTES = 500_000_000


class UnscoredError(NoPlanError):
    """The referee ran out of room, or was stopped. The plan has no exact score."""


class Reply(NamedTuple):
    """An evader route, and what it gives against the strategy."""

    path: Ints
    defender: float
    evader: float
    caught: float


class Verdict(NamedTuple):
    best: Reply  # his best response, ties to the defender
    worst_tie: Reply
    guarantee: float | None

    @property
    def value(self) -> float:
        """What a solver maximises: the guarantee if there is one, or else the defender's payoff."""
        return self.best.defender if self.guarantee is None else self.guarantee

    def is_no_worse_than(self, other: "Verdict", tolerance: float) -> bool:
        return min(self.value - other.value, self.worst_tie.defender - other.worst_tie.defender) >= -tolerance


def search_rules(game: Game, aim: Aim, ties: int, room: int, stop: Bools) -> Rules:
    largest = np.abs(game.outcomes).max(axis=0) * _ROUNDING
    noise, second_noise = (float(np.abs(weights) @ largest) for weights in (aim.first, aim.second))
    tolerance = 0.0 if ties == IGNORE_TIES else game.tie_tolerance
    return Rules(ties, tolerance, noise, second_noise, room, np.zeros(1, np.uint64), stop)


def together(parts: list[Found]) -> Found:
    """Repeated searches as one; the last says what is left unsearched."""
    paths, value, second, ways = (np.concatenate([part[column] for part in parts]) for column in range(4))
    return Found(paths, value, second, ways, parts[-1].unsearched)


@dataclass(eq=False)
class Referee:
    game: Game
    strategy: Strategy
    stop: Bools | None = None
    allowed: Bools | None = None  # the evader's nodes, to ask about some of his routes only
    most_room: int = 4_000_000  # labels in one layer

    def __post_init__(self) -> None:
        self._patrols = patrols_of(self.game.board, *self.strategy)
        self._allowed = np.ones(len(self.game.board.goal), np.bool_) if self.allowed is None else self.allowed

    def verdict(self, robust: float | None = None) -> Verdict:
        return Verdict(self.best, self.worst_tie, None if robust is None else self.guarantee(robust))

    @cached_property
    def best(self) -> Reply:
        return self._tie_winner(self._ties)

    @cached_property
    def worst_tie(self) -> Reply:
        # Only the goals that had a tie can have one again.
        settled = np.ones(len(self.game.board.goal_end), np.bool_)
        settled[self.game.board.goal[self._ties.paths[self._tying(self._ties)].max(axis=1)]] = False
        return self._tie_winner(self.exact(HIS_PAYOFF, self._ties.value.max(), (-1.0, 0.0), settled))

    def guarantee(self, beta: float) -> float:
        """The least, over his routes, of her payoff plus `beta` times what the route costs him."""
        threat = self.reply(self.most_threatening((-1.0, beta)))
        favourite = self.reply(self.most_threatening(HIS_PAYOFF))
        return threat.defender + beta * (favourite.evader - threat.evader)

    def most_threatening(self, weights: Weights) -> Ints:
        found = self.exact(weights, self.quick(weights).value.max())
        path: Ints = found.paths[found.value.argmax()]
        return path

    def reply(self, path: Ints) -> Reply:
        defender, evader = self.payoffs(path[None])[0]
        places = self.game.board.dag.places_of(path)
        met = ((self.strategy.places == places) & (places != NOWHERE)).any(axis=(1, 2))
        caught = 1.0 if met.all() else float(self.strategy.probability[met].sum())
        return Reply(path, float(defender) + 0.0, float(evader) + 0.0, caught)

    def payoffs(self, paths: Ints) -> Floats:
        """Both sides' expected payoffs for each of these evader routes."""
        table = payoffs_against(self.game.board.caught, self.strategy.places, *self.game.evader_routes(paths))
        return np.asarray(np.einsum("p,prs->rs", self.strategy.probability, table))

    def quick(self, weights: Weights, floor: float = -np.inf, width: int = 4) -> Found:
        """Good routes, but no proof that there are no better."""
        return quick_routes(self.game.board, self._patrols, Aim(weights, _UNUSED, self._allowed), floor, width)

    def exact(self, weights: Weights, floor: float, second: Weights = _UNUSED, settled: Bools | None = None) -> Found:
        """The best routes, if any is worth `floor`. With `second`, also the best by it of those that tie."""
        board = self.game.board
        aim = Aim(weights, second, self._allowed)
        settled = np.zeros(len(board.goal_end), np.bool_) if settled is None else settled
        stop = np.zeros(1, np.bool_) if self.stop is None else self.stop
        rules = search_rules(self.game, aim, IGNORE_TIES if second == _UNUSED else BREAK_TIES, _FIRST_ROOM, stop)
        label_bytes = 4 * (44 + len(self.strategy.probability) // 8 + 8) + 8 * self.game.depth
        most_room = min(self.most_room, _LABEL_BYTES // label_bytes)
        parts: list[Found] = []
        while True:
            part = best_routes(board, self._patrols, aim, floor - rules.tolerance - 100 * rules.noise, rules, settled)
            parts.append(part)
            if part.unsearched == -np.inf:
                return together(parts)
            if rules.room >= most_room or stop[0] or part.unsearched == np.inf:
                raise UnscoredError(
                    f"a plan of {len(self.strategy.probability):,} routes is too intricate on this site for the "
                    "referee to score exactly; use fewer routes or rounds"
                )
            floor = max(floor, part.value.max(initial=-np.inf))
            rules = rules._replace(room=min(16 * rules.room, most_room))

    @cached_property
    def _ties(self) -> Found:
        return self.exact(HIS_PAYOFF, self.quick(HIS_PAYOFF).value.max(), (1.0, 0.0))

    def _tying(self, found: Found) -> Bools:
        rounding = _ROUNDING * np.abs(self.game.outcomes[:, EVADER]).max()
        return np.asarray(found.value >= self._ties.value.max() - self.game.tie_tolerance - rounding)

    def _tie_winner(self, found: Found) -> Reply:
        return self.reply(found.paths[np.where(self._tying(found), found.second, -np.inf).argmax()])
