"""Searches the evader's routes against one strategy."""

import copy
from functools import cached_property

import numpy as np

from patrolc_game import work
from patrolc_game.ir import DEFENDER, EVADER, Bools, Floats, Game, Ints
from patrolc_game.plans.mix import Phases, Strategy
from patrolc_game.referee.near_ties import NearTies
from patrolc_game.referee.precision import PRECISION, expectation, shortfalls
from patrolc_game.referee.protocol import UnscoredError
from patrolc_game.search import backward, uncertain_backward, uncertain_evader
from patrolc_game.search import evader as certain_evader
from patrolc_game.search.evader import Criteria, Patrols, patrols_of
from patrolc_game.search.labelling import BREAK_TIES, IGNORE_TIES, SearchSettings
from patrolc_game.search.problem import Paths, together
from patrolc_game.search.watching import watchers

Weights = tuple[float, float]  # on the defender's payoff and the evader's
EVADER_PAYOFF: Weights = (0.0, 1.0)
_UNUSED: Weights = (0.0, 0.0)
_SEARCH_NOISE = 1e-14  # of the largest payoff; a search keeps whatever is this close to its floor
_FIRST_ROOM = 4096  # labels in a layer; most searches need no more, and it is quick to allocate
_LABEL_BYTES = 500_000_000  # leaves room for two searches at once on a small machine


def search_settings(game: Game, criteria: Criteria, ties: int, room: int, stop: Bools) -> SearchSettings:
    largest = np.abs(game.outcomes).max(axis=0) * _SEARCH_NOISE
    noise, second_noise = (float(np.abs(weights) @ largest) for weights in (criteria.first, criteria.second))
    tolerance = 0.0 if ties == IGNORE_TIES else PRECISION * game.spans[EVADER]  # no tie is wider
    return SearchSettings(ties, tolerance, noise, second_noise, room, np.zeros(1, np.uint64), stop, work.meter())


class ResponseSearch:
    def __init__(
        self,
        game: Game,
        strategy: Strategy,
        stop: Bools | None = None,
        allowed: Bools | None = None,
        most_room: int = 4_000_000,
    ) -> None:
        """`allowed` are the evader's nodes, to ask about some routes only. `most_room` is in labels for a layer."""
        self.game, self.strategy, self.most_room = game, strategy, most_room
        self.stop = np.zeros(1, np.bool_) if stop is None else stop
        self.allowed = np.ones(len(game.evader.goal), np.bool_) if allowed is None else allowed
        self._goals = np.ones(len(game.evader.goal_end), np.bool_)
        if allowed is not None:
            self._goals = np.bincount(game.evader.goal[allowed] + 1, minlength=len(self._goals) + 1)[1:] > 0
        self.phases = strategy.phases(game)
        probability, places = self.phases.spread(strategy.probability), self.phases.places
        if game.watch is None:
            self._patrols = patrols_of(game.evader, probability, places)
        else:
            self._patrols = Patrols(watchers(game.watch, places), probability)
        work.charge(steps=places.size + (1 if game.watch is None else 10) * len(self._patrols.meetings.route), calls=10)
        self._is_certain = not len(self._patrols.meetings.chance)
        self._searches = certain_evader if self._is_certain else uncertain_evader

    def of_kind(self, kind: int) -> "ResponseSearch":
        """For the routes of one kind of evader. Ask before any of the cached results."""
        if len(self.game.shares) == 1:
            return self
        own, evader = copy.copy(self), self.game.evader
        own.allowed = self.allowed & (evader.kind == kind)
        own.allowed[0] = True
        own._goals = self._goals & (evader.kind[evader.goal_end] == kind)
        return own

    def quick(self, weights: Weights, floor: float = -np.inf, width: int = 4, near: float = np.inf) -> Paths:
        """Good routes, but no proof that there are no better. Those not so `near` to the best may be left out."""
        criteria = self._criteria(weights, _UNUSED)
        found, criteria = self._backwards(criteria, floor, width, near)
        if criteria.goals.any() or not found:
            limits = self.stop, work.meter()
            found.append(self._searches.quick_routes(self.game.evader, self._patrols, criteria, floor, width, *limits))
        if self.stop[0]:
            raise UnscoredError("the referee was stopped")
        work.charge(calls=10)
        return together(found)

    def exact(
        self,
        weights: Weights,
        floor: float,
        second: Weights = _UNUSED,
        settled: Bools | None = None,
        within: float = 0.0,
    ) -> Paths:
        """The best routes, if any is worth `floor`. With `second`, also the best by it of those that tie.

        Without it, a goal's best route may come too if it is `within` this much of the best of all.
        """
        evader, routes = self.game.evader, len(self.phases.places)
        criteria = self._criteria(weights, second)
        settled = np.zeros(len(evader.goal_end), np.bool_) if settled is None else settled
        ties = IGNORE_TIES if second == _UNUSED else BREAK_TIES
        settings = search_settings(self.game, criteria, ties, _FIRST_ROOM, self.stop)
        # A label has a bit for each route, or else a chance.
        label_bytes = 4 * (52 + routes // 8) + 8 * self.game.depth
        label_bytes += 0 if self._is_certain else 16 * routes + 20 * self.game.depth
        most_room = min(self.most_room, _LABEL_BYTES // label_bytes)
        margin = settings.tolerance + 100 * settings.noise
        settings = settings._replace(tolerance=settings.tolerance + within)
        parts, criteria = self._backwards(
            criteria._replace(goals=self._goals & ~settled), floor - margin, None, margin + within
        )
        if parts and not criteria.goals.any():
            return parts[0]
        while True:
            part = self._searches.best_routes(evader, self._patrols, criteria, floor - margin, settings, settled)
            parts.append(part)
            if part.unsearched == -np.inf:
                return together(parts)
            if settings.room >= most_room or self.stop[0] or part.unsearched == np.inf:
                error = UnscoredError(
                    f"a plan of {routes:,} routes or phases of loops is too intricate on this site for the referee "
                    "to score exactly; use fewer or shorter ones"
                )
                error.goals = self._safest.unsettled if self._safest else None
                raise error
            floor = max(floor, part.value.max(initial=-np.inf))
            settings = settings._replace(room=min(16 * settings.room, most_room))

    def coverage(self, passed: Ints) -> Floats:
        """For each place, the chance of a meeting there and at none of `passed`. The last entry is for NOWHERE."""
        (start, route, _, _), probability = self._patrols.meetings, self._patrols.probability.copy()
        places = np.repeat(np.arange(len(start) - 1), np.diff(start))
        probability[route[np.isin(places, passed)]] = 0.0
        return np.asarray(np.bincount(places, probability[route], len(start)), np.float64)

    def against(self, paths: Ints) -> Floats:
        """Both sides' payoffs, by patrol and evader route."""
        return self.phases.against(self.game, self.game.evader_routes(paths))

    def payoffs(self, paths: Ints) -> Floats:
        """Both sides' expected payoffs for each of these evader routes."""
        return np.asarray(np.einsum("p,prs->rs", self.strategy.probability, self.against(paths)))

    def table(self, paths: Ints, side: int) -> Floats:
        """One side's payoffs, by evader route and patrol."""
        return np.ascontiguousarray(self.against(paths)[..., side].T)

    def leads(self, rivals: Ints, path: Ints) -> Floats:
        """What each rival route pays the evader more than this one, against each patrol."""
        table = self.table(np.vstack([path, rivals]), EVADER)
        leads = table[1:] - table[0]
        if self.game.watch is not None:
            # The same chances in another order give another last digit, which must not part a tie.
            places, final = self.game.evader_routes(path[None])
            size = np.abs(np.append(self.game.evader.caught[places[places >= 0], EVADER], final[0, EVADER])).max()
            leads[np.abs(leads) <= self.game.rounding / 4 * size] = 0.0
        return np.asarray(leads)

    def ranked(self, paths: Ints, sign: float) -> list[tuple[Ints, float]]:
        """With the defender's payoffs, from the highest down if `sign` is 1, and from the lowest up if it is -1."""
        payoffs = [expectation(self.strategy.probability, row) for row in self.table(paths, DEFENDER)]
        return sorted(zip(paths, payoffs, strict=True), key=lambda pair: -sign * pair[1])

    @cached_property
    def contenders(self) -> Ints:
        """The routes that the search cannot rule out as best responses. They are compared again, more finely."""
        return self._near_best(self._ties)

    def harmful_contenders(self) -> Ints:
        """The same, if of two that tie the worse for the defender is kept."""
        # Only the goals that had a tie can have one again.
        settled = np.ones(len(self.game.evader.goal_end), np.bool_)
        settled[self._contested_goals()] = False
        return self._near_best(self.exact(EVADER_PAYOFF, self._ties.value.max(), (-1.0, 0.0), settled))

    def hidden_rivals(self, path: Ints, probability: Floats, sign: float) -> Ints:
        """Routes that rounding hid: those that lead this one, or tie and gain the defender something times `sign`."""
        patrols = Patrols(self._patrols.meetings, self.phases.spread(probability))
        outcomes = Phases(self.phases.places, None).against(self.game, self.game.evader_routes(path[None]))[:, 0]
        search = NearTies(self.game, patrols, outcomes, self._contested_goals(), _SEARCH_NOISE)
        if not search.can_matter():
            return self.contenders[:0]
        paths = np.vstack([path, *search.rivals(self.allowed, sign, self.stop)])
        if self.stop[0] or work.is_over_limit():
            raise UnscoredError("the referee was stopped")
        leads, defender = self.leads(paths, path), self.table(paths, DEFENDER)
        ties = shortfalls(probability, -leads) <= 0
        gains = shortfalls(probability, sign * (defender - defender[0])) > 0
        return np.asarray(paths[(shortfalls(probability, leads) > 0) | (ties & gains)])

    def admit(self, paths: Ints) -> bool:
        """Makes these routes contenders, and says if any was not yet one."""
        known = {path.tobytes() for path in self.contenders}
        if new := [path for path in paths if path.tobytes() not in known]:
            self.contenders = np.vstack([self.contenders, *new])
            vars(self).pop("favourite", None)
        return bool(new)

    @cached_property
    def favourite(self) -> Ints:
        """A route that pays the evader most."""
        path: Ints = self.contenders[0]
        for _ in self.contenders:
            behind = shortfalls(self.strategy.probability, self.leads(self.contenders, path))
            if behind.max() <= 0:
                break
            path = self.contenders[behind.argmax()]
        return path

    def _criteria(self, first: Weights, second: Weights) -> Criteria:
        """With floats for weights, since a whole number would have the kernels compiled again."""
        return Criteria(
            (float(first[0]), float(first[1])), (float(second[0]), float(second[1])), self.allowed, self._goals
        )

    def _backwards(
        self, criteria: Criteria, floor: float, width: int | None, near: float
    ) -> tuple[list[Paths], Criteria]:
        """What the backward search finds, and what is left to the forward one."""
        if self._safest:
            goals = self._safest.goals_for(criteria)
            if found := self._safest.routes(criteria, goals, floor, width, near):
                return [found], criteria._replace(goals=criteria.goals & ~goals)
        return [], criteria

    @cached_property
    def _safest(self) -> backward.SafestRoutes | None:
        if backward.suits(self.game, self._patrols):
            return backward.SafestRoutes(self.game, self._patrols, self.allowed, self.stop)
        if uncertain_backward.suits(self.game, self._patrols):
            return uncertain_backward.UncertainSafestRoutes(self.game, self._patrols, self.allowed, self.stop)
        return None

    @cached_property
    def _ties(self) -> Paths:
        return self.exact(EVADER_PAYOFF, self.quick(EVADER_PAYOFF, near=0.0).value.max(), (1.0, 0.0))

    def _contested_goals(self) -> Ints:
        return np.unique(self.game.evader.goal[self.contenders.max(axis=1)])

    def _near_best(self, found: Paths) -> Ints:
        width = PRECISION * self.game.spans[EVADER] + 100 * _SEARCH_NOISE * np.abs(self.game.levels[EVADER]).max()
        return np.asarray(found.paths[found.value >= self._ties.value.max() - width])
