"""The opening of a long raid: plans from standing posts, and a bound from an evader who picks a random moment."""

import math
from dataclasses import replace

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.column_generation.branching import guess_best_plan
from patrolc_backends.column_generation.generation import ColumnGeneration
from patrolc_backends.column_generation.objective import Objective, threat_prizes, threats_of
from patrolc_backends.column_generation.pricing import LabellingPricer
from patrolc_backends.incumbent import Incumbent
from patrolc_backends.lp.warm import WarmLp
from patrolc_game.ir import Floats, Game, Ints
from patrolc_game.plans.mix import Strategy
from patrolc_game.search.defender import DefenderSearch, PlaceSet, Prizes, unclaimed

_CLOSE_ENOUGH = 1e-4  # in the objective's units; the two ends of the raid cost the bound far more
_WIDTH = 16  # of the beam; a route of many rounds has many near equals
_ROOM = 32_768  # labels in a layer


def mix_posts(incumbent: Incumbent, posts: Game, seed: int, others: Strategy | None = None) -> None:
    """In `posts`, the units have no routes but those to a post. The routes of `others` may join the mix."""
    objective = Objective.of(incumbent.game, incumbent.robust)
    generation = ColumnGeneration(incumbent, LabellingPricer(posts, incumbent.budget, seed), objective)
    if others is not None:
        incumbent.offer(others)
        generation.master.add_routes(others.patrols)
    if held := generation.converge(None).solution:
        guess_best_plan(generation, held)


def bound_by_repeated_raids(incumbent: Incumbent, literal: Game, families: list[Ints]) -> None:
    """Each family is the paths in `literal` of one raid at every moment. Every kind of evader needs one."""
    objective = Objective.of(incumbent.game, incumbent.robust)
    game = literal.measured_from(objective.origin)
    kinds = np.array([game.kinds_of(paths)[0] for paths in families])
    if len(np.unique(kinds)) == len(game.shares):
        threat = _Raids(game, families, kinds, objective.threat).least_threat(objective.game, incumbent.budget)
        if threat > -math.inf:
            incumbent.tighten(objective.payoff(objective.envelope(objective.game.outcomes, threat)))


class _Raids:
    def __init__(self, game: Game, families: list[Ints], kinds: Ints, weights: Floats) -> None:
        self._game, self._kinds = game, kinds
        self._gains: list[dict[PlaceSet, float]] = []
        self._uncaught, self._size = np.zeros(len(families)), 0.0
        for family, paths in enumerate(families):
            threats = threats_of(game, paths, weights)
            prizes, constant = threat_prizes((threat, 1 / len(paths)) for threat in threats)
            # Leaving out what a catch may cost the defender only flatters her, and lets the units' gains add up.
            self._gains.append({places: value for places, value in prizes.items() if value > 0})
            self._uncaught[family], self._size = -constant, max(self._size, *(threat.size for threat in threats))
        self._prizes = [Prizes.of(gains, game) for gains in self._gains]

    def least_threat(self, merged: Game, budget: Budget) -> float:
        """The LP's columns are each family's share, and then what one unit of each squad gains."""
        families, squads = len(self._kinds), self._game.squads
        own = np.equal.outer(np.arange(len(merged.shares)), np.append(self._kinds, [-1] * len(squads))) * 1.0
        lp = WarmLp(np.vstack([own, -own]), np.concatenate([merged.shares, np.negative(merged.shares)]))
        lp.costs[:] = [*self._uncaught, *(-len(squad) for squad in squads)]
        searches = [DefenderSearch(replace(merged, units=(merged.units[squad[0]],))) for squad in squads]
        best = -math.inf
        while not budget.spent() and (optimum := lp.solve(budget)):
            mix, gained = np.split(optimum.values.clip(min=0.0), [families])
            mix *= (np.array(merged.shares) / np.bincount(self._kinds, mix))[self._kinds]
            prizes, nobody = self._prizes_for(mix), np.full((1, merged.depth), -1, np.int32)
            found = [search.reroute(prizes, nobody, 0, _WIDTH) for search in searches]
            if all(routes.value[0] <= known + _CLOSE_ENOUGH for routes, known in zip(found, gained, strict=True)):
                proofs = [
                    search.prove(prizes, float(routes.value[0]) - _CLOSE_ENOUGH, _ROOM, budget.stop)
                    for search, routes in zip(searches, found, strict=True)
                ]
                best = max(best, mix @ self._uncaught + lp.costs[families:] @ [bound for _, bound in proofs])
                found = [routes for routes, _ in proofs]
            rows = [
                [*(unclaimed(own, route, -1)[2] for own in self._prizes), *-np.eye(len(squads))[squad]]
                for squad, routes in enumerate(found)
                for route in routes.above(gained[squad] + _CLOSE_ENOUGH)[:1]
            ]
            if not rows:
                break
            lp.add_rows(np.array(rows), np.zeros(len(rows)))
        return float(best - 2 * self._game.rounding * self._game.depth * self._size * (1 + merged.unit_count))

    def _prizes_for(self, mix: Floats) -> Prizes:
        values: dict[PlaceSet, float] = {}
        for family in np.flatnonzero(mix).tolist():
            for places, value in self._gains[family].items():
                values[places] = values.get(places, 0.0) + mix[family] * value
        return Prizes.of(values, self._game)
