"""Finds good plans on sites where the LP converges too slowly. It proves nothing.

It plays the zero-sum game of holding down the evader's payoff less a share of the defender's. Routes that
are bad for the defender are thus held lower than those that are good for her, so that the best response is a
good one without an exact tie, which a rough solver could not arrange.
"""

from collections.abc import Callable
from concurrent.futures import Executor, Future

import numpy as np

from patrolc_backends.column_generation.generation import Pricer, as_weights
from patrolc_backends.column_generation.master import Master
from patrolc_backends.column_generation.matrix_game import MatrixGame
from patrolc_backends.column_generation.objective import Objective, Threat, threat_prizes, threat_table, threats_of
from patrolc_backends.incumbent import Incumbent
from patrolc_game import work
from patrolc_game.ir import DEFENDER, EVADER, Floats, Game, Ints
from patrolc_game.plans import phases_of
from patrolc_game.plans.mix import Strategy
from patrolc_game.plans.routes import Routes
from patrolc_game.referee.blind import BlindReferee
from patrolc_game.referee.protocol import UnscoredError
from patrolc_game.referee.responses import EVADER_PAYOFF
from patrolc_game.search.defender import JointRoutes, Prizes
from patrolc_game.search.problem import Paths, together

_CAPACITY = 1536  # routes of each side; a pass costs the square of this
_BATCH = 48  # newcomers in a step: a small share of the matrix, so that the mixes stay warm
_PASSES = 250  # enough for a rough answer; new routes help more than a finer one
_SMOOTHING = 0.7  # a route that answers his recent mixes stays useful for longer than one that answers the last
_LEAST_SHARE = 5e-4  # rarer routes add more to the referee's work than to the plan
_WIDEST_BEAM = 24  # past this the exact search in the other thread finds what the beam misses
_NEAR = 0.01  # of the evader's scale; the exact search also hands back the threats this near to the worst
_SETTLING_SHARE, _CAREFUL_SHARE = 0.2, 0.5  # of the time limit: no new routes, and none while a gap is wide
_WIDE_GAP = 0.002  # of the evader's scale; the time for settling closes a narrower one
_DEFENDER_SHARE = 0.06  # enough to part ties, and little enough to keep the evader held down
_PATIENCE = 1.5  # times the last search's work, since plans grow; only then does the descent wait for the next
_CANDIDATES = 48  # of his routes, those nearest to a tie
_OVERSHOOT = 1.15  # so that the route also passes rivals that are not among those known


class Descent:
    def __init__(
        self,
        incumbent: Incumbent,
        objective: Objective,
        pricer: Pricer,
        helper: Executor,
        on_hurry: Callable[[], None] = lambda: None,
    ) -> None:
        """`on_hurry` hears when the wall clock first changes what it does."""
        game = self._game = objective.game
        self._incumbent, self._budget, self._helper = incumbent, incumbent.budget, helper
        self._origin = objective.origin[DEFENDER]
        self._pricer, self._on_hurry, self._is_hurried = pricer, on_hurry, False
        tilt = _DEFENDER_SHARE / game.scales[DEFENDER]
        if incumbent.robust:
            tilt = max(tilt, 1 / (incumbent.robust * game.scales[EVADER]))
        self._weights = np.array([-tilt, 1 / game.scales[EVADER]])
        self._matrix = MatrixGame(_CAPACITY)
        self._routes = np.zeros((_CAPACITY, len(game.units), game.depth), np.int32)
        self._paths = np.zeros((_CAPACITY, game.depth), np.int32)
        self._threats: dict[int, Threat] = {}
        self._most_routes = _CAPACITY
        self._add_routes(incumbent.strategy.patrols[:_BATCH])
        self._add_threats(incumbent.verdict.best.path[None])

    def take_over(self, master: Master) -> None:
        """Starts from both sides' routes in an LP that has grown too slow."""
        self._add_routes(master.routes[-_CAPACITY // 2 :])
        self._add_threats(master.paths[-_CAPACITY // 2 :])

    def run(self) -> None:
        """The exact search works on a recent plan in the helper's thread, for about as long as it last needed."""
        refereeing: Future[tuple[list[Paths], float]] | None = None
        due = 0.0
        while not self._budget.spent():
            defender_mix, evader_mix = self._matrix.play(_PASSES)
            strategy, known = (
                Routes.of(defender_mix, self._routes, _LEAST_SHARE),
                self._matrix.greatest_entry(defender_mix),
            )
            width = min(4 + len(strategy) // 12, _WIDEST_BEAM)
            quick = BlindReferee(self._game, strategy, self._budget.stop).quick(as_weights(self._weights), known, width)
            found = [quick]
            if refereeing is None or (refereeing.done() if self._is_hurried else work.done() >= due):
                missed, cost = refereeing.result() if refereeing else ([], 0.0)
                found, due = found + missed, work.done() + _PATIENCE * cost
                held = self._paths[: self._matrix.sizes[1]].copy()
                floor = quick.value.max(initial=known)
                refereeing = self._helper.submit(work.measured, self._referee, strategy, floor, held)
            gap = quick.value.max(initial=known) - known
            routes = None if self._is_settling(gap) else self._better_routes(strategy, evader_mix)
            threats = together(found)
            self._add_threats(threats.paths[_best_distinct(threats.value, known + 1e-6)])
            if routes is not None:
                self._add_routes(routes.places[_best_distinct(routes.value, -np.inf)])
        if refereeing:
            refereeing.result()

    def _is_settling(self, gap: float) -> bool:
        """Each new route opens new gaps for the evader, so late in a run they wait for threats to close the old."""
        budget = self._budget
        left = 1 - budget.worked / budget.planned
        if budget.remaining < _SETTLING_SHARE * budget.seconds and not self._is_hurried:
            self._is_hurried = True
            self._on_hurry()
        is_late = self._is_hurried or (budget.ends_by_work and left < _SETTLING_SHARE)
        return is_late or (left < _CAREFUL_SHARE and gap > _WIDE_GAP)

    def _better_routes(self, strategy: Strategy, evader_mix: Floats) -> JointRoutes:
        usage = self._matrix.players[1].usage[: len(evader_mix)]
        evader_mix = (1 - _SMOOTHING) * evader_mix + _SMOOTHING * usage / usage.sum()
        slots = np.flatnonzero(evader_mix > _LEAST_SHARE).tolist()
        pressure = [(self._threats[slot], float(evader_mix[slot])) for slot in slots]
        prizes = Prizes.of(threat_prizes(pressure)[0], self._game)
        return self._pricer.heuristic(prizes, strategy, _BATCH)

    def _referee(self, strategy: Strategy, floor: float, held: Ints) -> list[Paths]:
        """Gives the threats that the beam missed, and offers the plan, without its rarest routes if need be."""
        strategy = strategy.likeliest(self._most_routes)
        referee = BlindReferee(self._game, strategy, self._budget.stop)
        try:
            missed = referee.exact(as_weights(self._weights), floor, within=_NEAR)
        except UnscoredError:
            self._most_routes = max(1, len(strategy) * 3 // 4)
            return []
        # Scoring costs as much again, so it is skipped if the best response so far already makes the plan a loser.
        paths = together([referee.quick(EVADER_PAYOFF), missed]).paths
        payoffs = referee.payoffs(paths)
        if payoffs[payoffs[:, EVADER].argmax(), DEFENDER] + self._origin > self._incumbent.value:
            self._incumbent.offer(strategy)
        elif self._incumbent.robust is None:
            paths = np.vstack([paths, held])
            if better := tie_tipped(self._game, strategy, paths, self._incumbent.value - self._origin):
                self._incumbent.offer(better)
        return [missed]

    def _add_routes(self, places: Ints) -> None:
        entries = threat_table(self._game, places, self._paths[: self._matrix.sizes[1]], self._weights)
        self._routes[self._matrix.add(0, entries)] = places

    def _add_threats(self, paths: Ints) -> None:
        entries = threat_table(self._game, self._routes[: self._matrix.sizes[0]], paths, self._weights)
        slots = self._matrix.add(1, entries.T)
        self._paths[slots] = paths
        self._threats.update(zip(slots.tolist(), threats_of(self._game, paths, self._weights), strict=True))


def _best_distinct(values: Floats, floor: float) -> Ints:
    """Indices of values above `floor`, best first. Equal values nearly always belong to equivalent routes."""
    best = np.unique(-values.round(10), return_index=True)[1][: 2 * _BATCH]
    return best[values[best] > floor].astype(np.int32)


def tie_tipped(game: Game, strategy: Strategy, paths: Ints, floor: float) -> Strategy | None:
    """Against `paths` alone, the plan promises her more than `floor`. Only the referee can say if it does."""
    payoffs = phases_of(game, strategy.patrols).against(game, game.evader_routes(paths))
    means, best = np.einsum("r,rps->ps", strategy.probability, payoffs), None
    nearest = np.argsort(-means[:, EVADER], kind="stable")
    for path in nearest[means[nearest, DEFENDER] > floor][:_CANDIDATES].tolist():
        his = payoffs[:, path, EVADER]
        opening = strategy.probability * (his - his.min())
        if not opening.any():
            continue
        opening /= opening.sum()
        used = np.flatnonzero(opening)
        opened = np.einsum("r,rps->ps", opening[used], payoffs[used])
        share = _least_share(means[:, EVADER] - means[path, EVADER], opened[:, EVADER] - opened[path, EVADER])
        value = (1 - share) * means[path, DEFENDER] + share * opened[path, DEFENDER]
        if share < 1 and value > floor:
            floor, best = value, (1 - share) * strategy.probability + share * opening
    return None if best is None else strategy.reweighted(best)


def _least_share(leads: Floats, opened_leads: Floats) -> float:
    """How much of the opening mix takes every rival's lead away. 1 if none does."""
    ahead = leads > 0
    if (opened_leads[ahead] >= 0).any():
        return 1.0
    return min(1.0, _OVERSHOOT * float((leads[ahead] / (leads[ahead] - opened_leads[ahead])).max(initial=0.0)))
