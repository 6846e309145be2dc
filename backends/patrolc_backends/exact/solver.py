"""Branch and bound over the evader's routes. `docs/exact.md` says why its bounds hold."""

import heapq
import math
from itertools import count
from typing import NamedTuple

import numpy as np

from patrolc_backends.exact.branches import Branch, Branches
from patrolc_backends.exact.pricing import SearchedRoutes
from patrolc_backends.restricted.focus import Focus
from patrolc_backends.restricted.generation import Generation
from patrolc_backends.restricted.master import Answer, Duals
from patrolc_backends.standing import Standing
from collections import Counter
STATS=Counter()

class _Open(NamedTuple):
    priority: float
    order: int
    bound: float
    branch: Branch
    duals: Duals | None


def solve_exact(standing: Standing, seed: int = 0) -> None:
    _Search(standing, seed).run()


class _Search:
    def __init__(self, standing: Standing, seed: int) -> None:
        self._standing, self._game, self._budget = standing, standing.game, standing.budget
        self._routes = SearchedRoutes(self._game, self._budget, seed)
        self._generation = Generation(standing, self._routes)
        self._objective = self._generation.objective
        self._branches = Branches(self._game)
        self._open: list[_Open] = []
        self._order = count(0, -1)
        self._closed = -math.inf
        self._tried: set[bytes] = set()
        self._last: Duals | None = None

    def run(self) -> None:
        standing, generation = self._standing, self._generation
        standing.tighten(self._game.outcomes[:, 0].max())
        settled = generation.settle(None)
        least = max(-settled.bound, (self._game.outcomes @ self._objective.threat).min())
        for branch in self._branches.roots():
            focus = self._branches.focus(branch)
            bound = self._objective.envelope(np.vstack([focus.options, focus.at_end, focus.final]), least)
            self._push(bound, branch, None)
        while self._open and not self._budget.spent():
            standing.tighten(max(self._closed, self._open[0].bound) * self._objective.unit)
            if standing.is_optimal:
                return
            self._explore(heapq.heappop(self._open))
        standing.tighten(max([self._closed, *(node.bound for node in self._open[:1])]) * self._objective.unit)

    def _push(self, bound: float, branch: Branch, duals: Duals | None) -> None:
        heapq.heappush(self._open, _Open(-round(bound, 7), next(self._order), bound, branch, duals))

    def _explore(self, node: _Open) -> None:
        generation = self._generation
        focus = self._branches.focus(node.branch)
        STATS['nodes']+=1
        for duals in (self._last, node.duals):
            if duals is not None:
                prizes, constant = generation.prizes_for(focus, duals)
                needed = generation.cutoff - constant
                if self._routes.suggest(prizes, None).value.max() <= needed and self._routes.prove(prizes, needed)[1] <= needed:
                    STATS['dual']+=1
                    return
        settled = generation.settle(focus)
        bound = min(node.bound, settled.bound)
        if bound <= generation.cutoff:
            self._last = settled.answer.duals
            STATS['lp']+=1
            return
        if not len(focus.open_stretch) or not settled.finished:
            self._closed = max(self._closed, bound)
            return
        STATS['split']+=1
        if len(node.branch.beginning) == 1 or STATS['split'] % 4 == 0:
            self._dive(node.branch, settled.answer)
        for child in self._branches.children(node.branch):
            self._push(bound, child, settled.answer.duals)

    def _dive(self, branch: Branch, answer: Answer) -> None:
        path = self._generation.promising_routes(answer.strategy, answer.duals.weights, self._branches.allowed(branch))[0]
        if path.tobytes() not in self._tried:
            self._tried.add(path.tobytes())
            STATS['dive']+=1
            self._generation.settle(Focus.on_route(self._game, path))
