"""The route that the evader is meant to take, or a bound on all routes with one beginning and one goal.

Between the beginning and the goal lies the *open stretch*. A patrol that passes any place in it may be
counted as catching him there, or not, whichever suits the defender. No real route does better than that.
A kind of evader that has not been branched on is *free*: any of his outcomes may stand in for any other.
"""

from typing import NamedTuple

import numpy as np

from patrolc_backends.column_generation.objective import frontier
from patrolc_game.ir import NOWHERE, EvaderRoutes, Floats, Game, Ints
from patrolc_game.plans import phases_of
from patrolc_game.search.defender import PlaceSet, beside_sensors, prizes_of_route

MOST_OPTIONS = 4  # each has two columns in the master; more are merged, which only loosens the bound
_NO_PLACES = np.zeros(0, np.int32)


class InducedResponse(NamedTuple):
    beginning: Ints  # places, in order
    open_stretch: Ints
    end: Ints  # the goal's place, if it has one
    final: Floats
    at_end: Floats  # the payoffs if he is caught at the end
    options: Floats  # the payoffs of a catch in the open stretch
    is_free: bool = False

    @staticmethod
    def on_route(game: Game, path: Ints) -> "InducedResponse":
        places, final = game.evader_routes(path[None])
        return InducedResponse(places[places != NOWHERE], _NO_PLACES, _NO_PLACES, final[0], final[0], np.zeros((0, 2)))

    @staticmethod
    def on_subtree(game: Game, goal: int, beginning: Ints, open_stretch: Ints) -> "InducedResponse":
        evader = game.evader
        final, place = evader.final[evader.goal_end[goal]], evader.goal_place[goal]
        end, at_end = (_NO_PLACES, final) if place == NOWHERE else (np.array([place], np.int32), evader.caught[place])
        options = _few(evader.caught[open_stretch])
        return InducedResponse(beginning[beginning != NOWHERE], open_stretch, end, final, at_end, options)

    @staticmethod
    def free(game: Game, kind: int) -> "InducedResponse":
        options = _few(game.outcomes_of(kind))
        return InducedResponse(_NO_PLACES, _NO_PLACES, _NO_PLACES, options[0], options[0], options, is_free=True)

    @property
    def is_route(self) -> bool:
        return not len(self.options)

    def against(self, game: Game, patrols: Ints) -> tuple[Floats, Floats]:
        """Each patrol's payoffs without the open stretch, and how much it may swap for `at_end` or `final` there."""
        certain = np.concatenate([self.beginning, self.end])[None]
        phases = phases_of(game, patrols)
        payoffs = phases.against(game, EvaderRoutes(certain, self.final[None].copy()))[:, 0]
        if self.is_route or self.is_free:
            return payoffs, np.tile([0.0, self.is_free], (len(patrols), 1))
        if game.watch is not None:
            early, opened, whole, late = (phases.catches(game, places) for places in self._parts())
            return payoffs, np.column_stack([opened - early - whole + late, whole - late]).clip(min=0.0)
        kind = np.zeros(len(game.evader.caught) + 1, np.int8)  # the spare last entry answers for NOWHERE
        kind[self.open_stretch], kind[self.end], kind[self.beginning] = 1, 2, 4
        passes = np.bitwise_or.reduce(kind[phases.places.reshape(len(phases.places), -1)], axis=1)
        return payoffs, phases.mean(np.column_stack([passes == 3, passes == 1]).astype(np.float64))

    def size(self, game: Game, weights: Floats) -> float:
        """Of the largest weighted payoff, which rounding errors follow."""
        payoffs = np.vstack([game.evader.caught[self.beginning], self.options, self.at_end, self.final])
        return float((np.abs(payoffs) @ weights).max())

    def prizes(self, game: Game, weights: Floats) -> tuple[dict[PlaceSet, float], float]:
        """The weighted payoff of a patrol with its best option, as prizes and a constant."""
        final = float(self.final @ weights)
        values = prizes_of_route(np.concatenate([self.beginning, self.end]), game.evader.caught @ weights, final)
        if self.is_free:
            return {}, float((self.options @ weights).max())
        if len(self.options):
            best = float((self.options @ weights).max())
            with_end, without_end = max(0.0, best - float(self.at_end @ weights)), max(0.0, best - final)
            # By inclusion and exclusion, since a prize can only ask for a patrol to pass *any* of its places.
            signed = (-with_end, with_end, without_end - with_end, with_end - without_end)
            for places, value in zip(self._parts(), signed, strict=True):
                values[places.tobytes()] = values.get(places.tobytes(), 0.0) + value
        values, sensed = beside_sensors(game, values)
        return values, final + sensed

    def _parts(self) -> list[Ints]:
        """The beginning: alone, with the open stretch, with that and the end, and with the end."""
        rests = ((), (self.open_stretch,), (self.open_stretch, self.end), (self.end,))
        return [np.concatenate([self.beginning, *rest]) for rest in rests]


def _few(outcomes: Floats) -> Floats:
    options = frontier(outcomes)
    if len(options) > MOST_OPTIONS:
        return np.array([part.max(axis=0) for part in np.array_split(options, MOST_OPTIONS)])
    return options
