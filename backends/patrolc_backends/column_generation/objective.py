"""The equilibrium and the robust objective in one form, and in units near 1.

With D and E the two payoffs, and e the route that the evader is meant to take:

    maximise g  subject to  g <= D(e),   tau g + w <= sigma E(e),   w >= threat(e') for every route e'

where threat = sigma E - tau D. The equilibrium has tau = 0, and `--robust BETA` has sigma / tau = BETA.
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from patrolc_backends.incumbent import Incumbent
from patrolc_game import work
from patrolc_game.ir import DEFENDER, EVADER, ROUNDING, Floats, Game, Ints
from patrolc_game.plans import phases_of
from patrolc_game.referee.precision import resolution
from patrolc_game.search.defender import PlaceSet, beside_sensors, prizes_of_route

_FINEST_UNIT = 1e-12  # of the span; HiGHS refuses coefficients much beyond the inverse
Point = tuple[float, float]


class Objective(NamedTuple):
    """The arrays are weights on a pair of payoffs in `game`."""

    game: Game  # with its payoffs measured from the origin
    origin: Floats
    unit: float  # the defender's payoff for each 1 of g
    tau: float
    defender: Floats  # D
    evader: Floats  # sigma E
    threat: Floats

    @staticmethod
    def of(game: Game, robust: float | None, origin: Floats | None = None, units: Floats | None = None) -> "Objective":
        """By default, the origin takes out an offset that all payoffs share."""
        if origin is None:
            origin = np.array([min(max(0.0, levels[0]), levels[-1]) for levels in game.levels])
        unit, evader_unit = map(_unit, game.scales if units is None else units, game.spans)
        tau, sigma = 0.0, 1.0
        if robust is not None:
            ratio = robust * evader_unit / unit
            tau, sigma = 1.0 / (1.0 + ratio), ratio / (1.0 + ratio)
        defender, evader = np.array([1.0 / unit, 0.0]), np.array([0.0, sigma / evader_unit])
        return Objective(game.measured_from(origin), origin, unit, tau, defender, evader, evader - tau * defender)

    @staticmethod
    def around(incumbent: Incumbent) -> "Objective":
        """In the units that tell plans apart near the best so far."""
        return Objective.of(incumbent.game, incumbent.robust, *_surroundings(incumbent))

    def payoff(self, g: float) -> float:
        return float(self.origin[DEFENDER]) + g * self.unit

    def scaled(self, payoff: float) -> float:
        return (payoff - float(self.origin[DEFENDER])) / self.unit

    def envelope(self, outcomes: Floats, least_threat: float) -> float:
        """The most g that any mix of these outcomes gives, if w is `least_threat` or more."""
        points = frontier(outcomes)
        gain, evader = points @ self.defender, points @ self.evader
        # Both are rounded up, by more than the referee forgives.
        gain += 2 * self.game.rounding * np.abs(gain)
        spare = evader - least_threat + 2 * self.game.rounding * (np.abs(evader) + abs(least_threat))
        # g <= gain and tau g <= spare. The best mix is one point, or lies where both bind between two.
        excess = spare - self.tau * gain
        best = gain[excess >= 0].max(initial=-np.inf)
        if self.tau > 0:
            best = max(best, (spare / self.tau)[excess < 0].max(initial=-np.inf))
        for at in np.flatnonzero((excess[:-1] < 0) & (excess[1:] >= 0)):
            short, over = -excess[at], excess[at + 1]
            parts = np.array([over, short]) / (short + over) * gain[at : at + 2]
            best = max(best, parts.sum() + ROUNDING * np.abs(parts).sum())
        return float(best)


def objectives(incumbent: Incumbent, least_change: float) -> Iterator[Objective]:
    """Units to solve in, one after another, for as long as a run ends without a proof.

    An LP keeps nine digits, and payoffs of 1 beside losses of 1e9 need more. So the run is repeated in the units
    of its best plan, and then with finer and coarser ones for the evader. Units that differ from an earlier
    try by less than the factor `least_change` are passed over.
    """
    game = incumbent.game
    yield Objective.of(game, incumbent.robust)
    tried = [game.scales]
    while not incumbent.budget.spent():
        origin, (defender, evader) = _surroundings(incumbent)
        finest = np.diff(game.levels[EVADER]).min(initial=evader)
        choices = np.array([(defender, evader), (defender, finest), (defender, game.spans[EVADER] or evader)])
        fresh = [
            units
            for units in choices
            if all(np.maximum(units / old, old / units).max() > least_change for old in tried)
        ]
        if not fresh:
            return
        tried.append(fresh[0])
        yield Objective.of(game, incumbent.robust, origin, fresh[0])


def _surroundings(incumbent: Incumbent) -> tuple[Floats, Floats]:
    best = incumbent.verdict.best
    origin = (incumbent.value, best.evader)
    units = [resolution(incumbent.game, side, origin[side], best.stakes[side]) or 1.0 for side in (DEFENDER, EVADER)]
    return np.array(origin), np.array(units)


def _unit(size: float, span: float) -> float:
    """A power of two, by which dividing is exact."""
    return 2.0 ** round(math.log2(max(size, _FINEST_UNIT * span)))


def frontier(outcomes: Floats) -> Floats:
    """The corners of the outcomes' convex hull that are best for some mix of both sides' interests."""
    corners: list[Point] = []
    for defender, evader in sorted(set(map(tuple, outcomes.tolist())), reverse=True):
        if corners and evader <= corners[-1][1]:
            continue
        while len(corners) > 1 and not _bulges(corners[-2], corners[-1], (defender, evader)):
            corners.pop()
        corners.append((defender, evader))
    return np.array(corners).reshape(-1, 2)


def _bulges(first: Point, middle: Point, last: Point) -> bool:
    left, right = (middle[0] - first[0]) * (last[1] - first[1]), (last[0] - first[0]) * (middle[1] - first[1])
    if abs(left - right) > ROUNDING * abs(left):
        return left > right
    x0, y0, x1, y1, x2, y2 = map(Fraction, (*first, *middle, *last))
    return (x1 - x0) * (y2 - y0) > (x2 - x0) * (y1 - y0)


class Threat(NamedTuple):
    prizes: dict[PlaceSet, float]
    uncaught: float  # if no unit meets him
    size: float  # of its largest term, which rounding errors follow
    kind: int


def threats_of(game: Game, paths: Ints, weights: Floats) -> list[Threat]:
    caught = game.evader.caught @ weights
    places, final = game.evader_routes(paths)
    caught_sizes = np.append(np.abs(game.evader.caught) @ np.abs(weights), 0.0)  # the last answers for NOWHERE
    sizes = np.maximum(caught_sizes[places].max(axis=1), np.abs(final) @ np.abs(weights))
    work.charge(steps=20 * places.size + len(caught), calls=8 + 3 * len(paths))
    threats = []
    for route, uncaught, size, kind in zip(
        places, (final @ weights).tolist(), sizes.tolist(), game.kinds_of(paths).tolist(), strict=True
    ):
        prizes, sensed = beside_sensors(game, prizes_of_route(route, caught, uncaught))
        threats.append(Threat(prizes, uncaught + sensed, size, kind))
    return threats


def threat_table(game: Game, joint_routes: Ints, paths: Ints, weights: Floats) -> Floats:
    payoffs = phases_of(game, joint_routes).against(game, game.evader_routes(paths))
    return payoffs[..., DEFENDER] * float(weights[DEFENDER]) + payoffs[..., EVADER] * float(weights[EVADER])


def threat_prizes(shares: Iterable[tuple[Threat, float]]) -> tuple[dict[PlaceSet, float], float]:
    """Minus a weighted sum of threats, as prizes and a constant."""
    prizes: dict[PlaceSet, float] = {}
    constant = 0.0
    for threat, share in shares:
        constant -= share * threat.uncaught
        for places, value in threat.prizes.items():
            prizes[places] = prizes.get(places, 0.0) - share * value
    return prizes, constant


def unconditional_threat(game: Game, threat: Floats) -> float:
    """What the evader secures by the route whose worst outcome is best; the mean, if there are several."""
    dag = game.evader.dag
    caught, final = (
        payoffs @ threat - 2 * game.rounding * (np.abs(payoffs) @ np.abs(threat))
        for payoffs in (game.evader.caught, game.evader.final)
    )
    caught = np.append(caught, np.inf)[dag.place]
    secured = np.minimum(caught, final)
    going_on = np.flatnonzero(~dag.is_end())
    for nodes in reversed(np.split(going_on, np.searchsorted(going_on, dag.layer_start[1:-2]))):
        if len(nodes):
            first = dag.child_start[nodes[0]]
            children = dag.child[first : dag.child_start[nodes[-1] + 1]]
            secured[nodes] = np.minimum(
                caught[nodes], np.maximum.reduceat(secured[children], dag.child_start[nodes] - first)
            )
    first = dag.children(0)
    by_kind = [secured[first[game.evader.kind[first] == kind]].max() for kind in range(len(game.shares))]
    return float(np.dot(game.shares, by_kind))
