"""The equilibrium and the robust objective in one form, and in units near 1.

With D and E the two payoffs, and e the route that the evader is meant to take:

    maximise g  subject to  g <= D(e),   tau g + w <= sigma E(e),   w >= threat(e') for every route e'

where threat = sigma E - tau D. The equilibrium has tau = 0, and `--robust BETA` has sigma / tau = BETA.
"""

from typing import NamedTuple

import numpy as np

from patrolc_compiler.ir import DEFENDER, EVADER, Floats, Game


class Objective(NamedTuple):
    """The arrays are weights on a pair of payoffs."""

    unit: float  # the defender's payoff for each 1 of g
    tau: float
    gain: Floats  # D
    lure: Floats  # sigma E
    threat: Floats

    @staticmethod
    def of(game: Game, robust: float | None) -> "Objective":
        unit, his_unit = game.scales[DEFENDER], game.scales[EVADER]
        tau = 0.0 if robust is None else 1.0 / (1.0 + robust * his_unit / unit)
        gain, lure = np.array([1.0 / unit, 0.0]), np.array([0.0, (1.0 - tau) / his_unit])
        return Objective(float(unit), float(tau), gain, lure, lure - tau * gain)

    def envelope(self, outcomes: Floats, least_threat: float) -> float:
        """The most g that any mix of these outcomes gives, if w is `least_threat` or more."""
        points = frontier(outcomes)
        gain, spare = points @ self.gain, points @ self.lure - least_threat
        # g <= gain and tau g <= spare. The best mix is one point, or lies where both bind between two.
        excess = spare - self.tau * gain
        best = gain[excess >= -1e-12].max(initial=-np.inf)
        if self.tau > 0:
            best = max(best, (spare / self.tau)[excess < 0].max(initial=-np.inf))
        for at in np.flatnonzero(excess[:-1] * excess[1:] < 0):
            share = excess[at] / (excess[at] - excess[at + 1])
            best = max(best, gain[at] + share * (gain[at + 1] - gain[at]))
        return float(best)


def frontier(outcomes: Floats) -> Floats:
    """The corners of the outcomes' convex hull that are best for some mix of both sides' interests."""
    corners: list[tuple[float, float]] = []
    for hers, his in sorted(set(map(tuple, outcomes.tolist())), reverse=True):
        if corners and his <= corners[-1][1]:
            continue
        while len(corners) > 1:
            (hers_0, his_0), (hers_1, his_1) = corners[-2:]
            if (hers_1 - hers_0) * (his - his_0) > (hers - hers_0) * (his_1 - his_0):
                break
            corners.pop()
        corners.append((hers, his))
    return np.array(corners).reshape(-1, 2)
