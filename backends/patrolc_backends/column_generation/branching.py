"""Branch and bound over the evader's routes, best bound first, with plunges. Each kind of evader has his own branch."""

import heapq
import math
from collections.abc import Callable
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from patrolc_backends.column_generation.generation import ColumnGeneration, as_weights
from patrolc_backends.column_generation.master import Duals, MasterSolution, Responses
from patrolc_backends.column_generation.objective import Objective
from patrolc_backends.column_generation.response import InducedResponse
from patrolc_game import work
from patrolc_game.ir import NOWHERE, Bools, Game, Ints
from patrolc_game.plans.mix import Strategy
from patrolc_game.referee.responses import ResponseSearch
from patrolc_game.search.evader import leading_to

_MEAN_WEIGHT = 0.25  # in a layer's worth; its least guarded node counts fully, since that child is the hardest to drop
_DIVE_EVERY = 8  # splits; a dive costs a whole LP, but only dives and leaves give plans
_GUESSING_SPLITS = 60  # a guess must stay short beside the LP that it interrupts
_GUESSING_GROWTH = 25  # solves of each LP after which routes may be added
_PLUNGE = 60  # branches taken depth first below one; the master then still holds the routes that they need
_SOLVES_ABOVE = 4  # an LP that stays well above the cutoff for so long will be split, however it ends
_WELL_ABOVE = 0.25  # of the way from the cutoff to the branch's bound
_MOST_OPEN = 200_000  # bounds the memory; a branch past it keeps its bound, unexplored
_MOST_WITH_DUALS = 5_000  # duals take far more memory than their branch


class Branch(NamedTuple):
    goal: int
    passed: tuple[int, ...] = ()  # nodes


class _Routes(NamedTuple):
    usable: Bools
    certain: Ints  # the places that all of them pass before the goal, in order
    undecided: Ints  # the other nodes that they may pass, but for the goal's
    is_alike: bool  # whether every catch before the goal pays the same, so that it does not matter which comes first


class Branches:
    def __init__(self, game: Game) -> None:
        self._game, self._dag = game, game.evader.dag
        self._layer = self._dag.layer_of()
        self._routes = lru_cache(maxsize=100_000_000 // len(self._layer) // 5)(self._find_routes)

    def roots(self, kind: int) -> list[Branch]:
        evader = self._game.evader
        return [Branch(goal) for goal in np.flatnonzero(evader.kind[evader.goal_end] == kind).tolist()]

    def children(self, branch: Branch, plan: Strategy) -> list[Branch]:
        """Split at the layer where the plan is hardest to avoid, since that is where the relaxation flatters it."""
        routes = self._routes(branch)
        layers, places = self._layer[routes.undecided], self._dag.place[routes.undecided]
        chosen = layers[0]
        if routes.is_alike:
            guarded = ResponseSearch(self._game, plan).coverage(routes.certain)[places] + 1e-12 * (places != NOWHERE)
            starts = np.flatnonzero(np.diff(layers, prepend=-1))
            mean = np.add.reduceat(guarded, starts) / np.diff(starts, append=len(layers))
            chosen = layers[starts[(np.minimum.reduceat(guarded, starts) + _MEAN_WEIGHT * mean).argmax()]]
        return [Branch(branch.goal, (*branch.passed, node)) for node in routes.undecided[layers == chosen].tolist()]

    def response(self, branch: Branch) -> InducedResponse:
        routes = self._routes(branch)
        places = np.unique(self._dag.place[routes.undecided])
        return InducedResponse.on_subtree(self._game, branch.goal, routes.certain, places[places != NOWHERE])

    def envelope(self, objective: Objective, branch: Branch, least_threat: float) -> float:
        """A bound on a whole goal from which outcomes it has, if the greatest threat is at least this."""
        evader, routes = self._game.evader, self._routes(branch)
        places = self._dag.place[routes.usable]
        caught = evader.caught[places[places != NOWHERE][: 1 if self._game.every_catch_is_alike else None]]
        return objective.envelope(np.vstack([caught, evader.final[evader.goal_end[branch.goal]]]), least_threat)

    def allowed(self, branch: Branch) -> Bools:
        return self._routes(branch).usable

    def _find_routes(self, branch: Branch) -> _Routes:
        evader, allowed = self._game.evader, np.ones(len(self._layer), np.bool_)
        for node in branch.passed:
            layer = self._layer[node]
            allowed[self._dag.layer_start[layer] : self._dag.layer_start[layer + 1]], allowed[node] = False, True
        work.charge(steps=2 * len(allowed), calls=25)
        usable = leading_to(evader, allowed, branch.goal)
        nodes, end = np.flatnonzero(usable).astype(np.int32), evader.goal_place[branch.goal]
        nodes = nodes if end == NOWHERE else nodes[:-1]
        places = self._dag.place[nodes]
        caught = evader.caught[places[places != NOWHERE]]
        is_alike, is_alone = (
            bool((caught == caught[:1]).all()),
            np.bincount(self._layer[nodes])[self._layer[nodes]] == 1,
        )
        is_certain = is_alone if is_alike else np.logical_and.accumulate(is_alone)
        return _Routes(usable, places[is_certain & (places != NOWHERE)], nodes[~is_certain], is_alike)


Node = tuple[Branch | None, ...]  # None for a kind that is still free


class _Open(NamedTuple):
    priority: float
    order: int
    bound: float
    branches: Node
    duals: Duals | None


class BranchAndBound:
    def __init__(self, generation: ColumnGeneration, guesswork: bool = False) -> None:
        """`guesswork` makes it a short heuristic, which takes each LP's value on trust and reports no bound."""
        self._generation, self._pricer, self._guesswork = generation, generation.pricer, guesswork
        self._growth = _GUESSING_GROWTH if guesswork else math.inf
        self._incumbent, self._objective = generation.incumbent, generation.objective
        self._branches = Branches(generation.game)
        self._least_threat = -math.inf
        self._goals_bounded_at: float | None = None  # the least threat that the open goals already reflect
        self._open: list[_Open] = []
        self._plunge: list[_Open] = []  # open too; the last is next
        self._order = count(0, -1)  # the newest first among equals, to reach whole routes sooner
        self._closed = -math.inf  # the highest bound of the branches that are no longer open
        self._splits = 0
        self._dived: set[bytes] = set()
        self._last_proof: Duals | None = None

    def raise_least_threat(self, threat: float) -> None:
        """Takes a proof that no plan holds the greatest threat below this."""
        self._least_threat = max(self._least_threat, threat)
        envelope = self._objective.envelope(self._generation.game.outcomes, self._least_threat)
        self._publish(envelope)

    def bound_goals(self) -> None:
        """Starts afresh with one branch for each goal, which bounds more tightly than all outcomes together."""
        if self._goals_bounded_at == self._least_threat:
            return
        self._open.clear()
        self._plunge.clear()
        game = self._generation.game
        if len(game.shares) > 1:
            # Only the mean of their threats is known, so no one kind's goal has a bound of its own.
            bound = self._objective.envelope(game.outcomes, self._least_threat)
            self._push(self._open, bound, bound, (None,) * len(game.shares), None)
        for root in self._branches.roots(0) if len(game.shares) == 1 else ():
            if self._incumbent.budget.spent():
                return
            bound = self._branches.envelope(self._objective, root, self._least_threat)
            self._push(self._open, bound, bound, (root,), None)
        self._goals_bounded_at = self._least_threat
        self._publish_bound()

    def run(self) -> None:
        budget = self._incumbent.budget
        self.bound_goals()
        if budget.spent():  # some goals may be missing, so the open branches bound nothing
            return
        most_splits = _GUESSING_SPLITS if self._guesswork else math.inf
        plunged = 0
        while (self._open or self._plunge) and self._splits < most_splits and not budget.spent():
            plunged = plunged + 1 if self._plunge else 0
            while plunged > _PLUNGE and self._plunge:
                heapq.heappush(self._open, self._plunge.pop())
            node = self._plunge.pop() if self._plunge else heapq.heappop(self._open)
            if node.bound <= self._generation.cutoff:
                self._closed = max(self._closed, node.bound)
            else:
                self._explore(node)
            if node.order % (1 + len(self._open) // 1000) == 0:
                self._publish_bound()
        self._publish_bound()

    def _publish_bound(self) -> None:
        bound = max((node.bound for node in (*self._open, *self._plunge)), default=-math.inf)
        self._publish(max(bound, self._closed))

    def _publish(self, bound: float) -> None:
        if not self._guesswork:
            self._incumbent.tighten(self._objective.payoff(bound))

    def _push(self, pile: list[_Open], estimate: float, bound: float, branches: Node, duals: Duals | None) -> None:
        if len(self._open) + len(self._plunge) >= _MOST_OPEN:
            self._closed = max(self._closed, bound)
            return
        duals = duals if len(self._open) < _MOST_WITH_DUALS else None
        add = heapq.heappush if pile is self._open else list.append
        add(pile, _Open(-round(estimate, 7), next(self._order), bound, branches, duals))

    def _explore(self, node: _Open) -> None:
        generation = self._generation
        work.charge(calls=30)
        responses = tuple(
            self._branches.response(branch) if branch else InducedResponse.free(generation.game, kind)
            for kind, branch in enumerate(node.branches)
        )
        if any(duals and self._dismisses(duals, responses) for duals in (self._last_proof, node.duals)):
            self._closed = max(self._closed, generation.cutoff)
            return
        undecided = [kind for kind, response in enumerate(responses) if not response.is_route]
        is_young = all(branch is None or not branch.passed for branch in node.branches)
        enough = self._plainly_open(node, math.inf if is_young or not undecided else _SOLVES_ABOVE)
        solution, proved, _, failed = generation.converge(responses, enough, self._growth)
        bound = min(node.bound, solution.value if solution and self._guesswork else proved)
        if solution is None or bound <= generation.cutoff or not undecided:
            self._closed = max(self._closed, bound)
            self._last_proof = solution.duals if solution and bound <= generation.cutoff else self._last_proof
            return
        self._splits += 1
        if (is_young or self._splits % _DIVE_EVERY == 0) and not failed and solution.value > generation.cutoff:
            self._dive(node.branches, solution)
        # A free kind's relaxation is the loosest. After those, the kind that the LP flatters most is split.
        kind = max(
            undecided,
            key=lambda at: (
                responses[at].is_free,
                responses[at].is_free * generation.game.shares[at],
                solution.leeway[at],
            ),
        )
        branch, pile = node.branches[kind], self._open if is_young or self._guesswork else self._plunge
        # Where the joint search could not prove the LP's value, that value is still the better guide.
        for child in self._branches.children(branch, solution.strategy) if branch else self._branches.roots(kind):
            branches = (*node.branches[:kind], child, *node.branches[kind + 1 :])
            self._push(pile, min(bound, solution.value), bound, branches, solution.duals)

    def _plainly_open(self, node: _Open, patience: float) -> Callable[[MasterSolution], bool]:
        solves = 0

        def enough(solution: MasterSolution) -> bool:
            nonlocal solves
            cutoff = self._generation.cutoff
            solves = solves + 1 if solution.value - cutoff > _WELL_ABOVE * (node.bound - cutoff) else 0
            return solves >= patience

        return enough

    def _dismisses(self, duals: Duals, responses: Responses) -> bool:
        """Another LP's duals bound this branch too, at the price of one search."""
        prizes, constant, rounding = self._generation.prizes_for(responses, duals)
        needed = self._generation.cutoff - constant - rounding
        if self._pricer.heuristic(prizes, None, 0).value.max() > needed:
            return False
        return self._pricer.exact(prizes, needed)[1] <= needed

    def _dive(self, branches: Node, solution: MasterSolution) -> None:
        """Solves for each branch's most promising route, in the optimistic of a better plan."""
        game, paths = self._generation.game, []
        for kind, branch in enumerate(branches):
            allowed = self._branches.allowed(branch) if branch else None
            search = ResponseSearch(game, solution.strategy, self._incumbent.budget.stop, allowed)
            found = search.of_kind(kind).quick(as_weights(solution.duals.weights[kind]))
            paths.append(found.paths[found.value.argmax()])
        if (key := np.array(paths).tobytes()) not in self._dived:
            self._dived.add(key)
            self._generation.converge(
                tuple(InducedResponse.on_route(game, path) for path in paths), growth=self._growth
            )


def guess_best_plan(generation: ColumnGeneration, held: MasterSolution) -> None:
    """Looks for the evader route to aim at, starting from a plan of least threat. It proves nothing."""
    search = BranchAndBound(generation, guesswork=True)
    search.raise_least_threat(held.threat)
    search.run()
