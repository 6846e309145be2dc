"""Finds the evader routes whose lead over a given one is lost in the rounding of the ordinary search.

That search adds up payoffs, so beside a huge one it cannot see what a minute probability or a near tie adds. This one
adds up the differences from the given route, in two parts. The search's second criterion carries the finer part.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from patrolc_game import work
from patrolc_game.ir import DEFENDER, EVADER, ROUNDING, Bools, Floats, Game, Ints
from patrolc_game.referee.precision import PRECISION, expectation, resolution, stake
from patrolc_game.search.evader import Patrols, leading_to
from patrolc_game.search.labelling import BREAK_TIES, SearchSettings, label_search
from patrolc_game.search.problem import PathProblem
from patrolc_game.search.survival import survival_search

_HARMLESS = PRECISION / 1000  # of what the defender has at stake
_NUDGE = 1e-10  # of the smallest lead: how far her payoff may sway the search among routes that tie
_FAINT = 10.0 ** -np.arange(3, 19, 3)  # where chances are multiplied, the patrols below each of these are searched
_ROOMS = (4096, 65_536)  # labels in a layer


class _Split(NamedTuple):
    """A search for one goal: the two parts of each meeting's gain, and how near in the first a rival can be."""

    coarse: Floats
    fine: Floats
    floor: float
    tolerance: float


class NearTies(NamedTuple):
    game: Game
    patrols: Patrols
    outcomes: Floats  # both sides' payoffs from the given route, by patrol
    goals: Ints  # those that the ordinary search could not rule out
    noise: float  # its rounding, as a share of the payoffs that it adds

    def can_matter(self) -> bool:
        """A lead that it missed would take a correction of the plan, which moves the defender's payoff."""
        levels, probability = self._levels(), self.patrols.probability
        if len(levels) < 2:
            return False
        correction = self.noise * (levels[-1] - levels[0]) / np.diff(levels).min()
        defender = self.outcomes[:, DEFENDER]
        at_stake = resolution(self.game, DEFENDER, expectation(probability, defender), stake(probability, defender))
        return bool(correction > _HARMLESS or correction * np.ptp(defender) > _HARMLESS * at_stake)

    def rivals(self, allowed: Bools, sign: float, stop: Bools) -> Iterator[Ints]:
        """Routes that may lead, or tie and be better for the defender; or worse for her, if `sign` is -1."""
        evader, meetings = self.game.evader, self.patrols.meetings
        caught = np.repeat(evader.caught, np.diff(meetings.start), axis=0)
        search, splits = (survival_search, self._by_patrol) if len(meetings.chance) else (label_search, self._by_digit)
        random = np.zeros(1, np.uint64)
        for goal in self.goals.tolist():
            usable = leading_to(evader, allowed, goal)
            for coarse, fine, floor, tolerance in splits(caught, evader.final[evader.goal_end[goal]], sign):
                for room in _ROOMS:
                    settings = SearchSettings(BREAK_TIES, tolerance, 0.0, 0.0, room, random, stop, work.meter())
                    found = search(PathProblem(evader.dag, usable, meetings, coarse, fine), floor, settings)
                    if found.unsearched == -np.inf:
                        break
                yield found.paths

    def _levels(self) -> Floats:
        evader = self.game.evader
        ends = evader.goal_end[self.goals]
        caught = evader.caught[self.game.place_kinds == evader.kind[ends[0]], EVADER]
        return np.unique(np.concatenate([caught, evader.final[ends, EVADER]]))

    def _by_digit(self, caught: Floats, final: Floats, sign: float) -> Iterator[_Split]:
        """The coarse parts are multiples of one step, so their sums are exact. Together the parts keep 30 digits."""
        levels, probability, route = self._levels(), self.patrols.probability, self.patrols.meetings.route
        step = math.ldexp(1.0, math.frexp(levels[-1] - levels[0])[1] - 50)
        least_lead = np.diff(levels).min() * probability[probability > 0].min()
        nudge = sign * min(step, _NUDGE * least_lead) / (self.game.spans[DEFENDER] or 1.0)

        def parts(differences: Floats, weights: Floats) -> Floats:
            # As in `shortfalls`. Otherwise a route that leads only by rounding could hide one that truly does.
            lead = weights * (differences[:, EVADER] - ROUNDING * np.abs(differences[:, EVADER]))
            coarse = np.round(lead / step) * step
            return np.array([coarse, lead - coarse + nudge * weights * differences[:, DEFENDER]])

        unmet = parts(final - self.outcomes, probability)
        coarse, fine = np.ascontiguousarray(parts(caught - self.outcomes[route], probability[route]) - unmet[:, route])
        tolerance = (len(probability) + 2) * step
        yield _Split(coarse, fine, -float(unmet[0].sum()) - tolerance, tolerance)

    def _by_patrol(self, caught: Floats, final: Floats, _: float) -> Iterator[_Split]:
        """Products of chances are rounded, so no sum is exact. The fine part is what the least likely patrols pay."""
        levels, probability, route = self._levels(), self.patrols.probability, self.patrols.meetings.route
        gain = probability[route] * (caught[:, EVADER] - final[EVADER])
        tolerance = 100 * self.noise * float(np.abs(levels).max())
        floor = float(probability @ (self.outcomes[:, EVADER] - final[EVADER])) - tolerance
        faint = {int(is_faint.sum()): is_faint for is_faint in probability < _FAINT[:, None] if is_faint.any()}
        for is_faint in faint.values():
            yield _Split(gain, gain * is_faint[route], floor, tolerance)
