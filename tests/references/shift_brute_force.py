"""A plain player of the rules of a shift, written from the language manual alone. It shares no code with patrolc.

A game is the data of its YAML form, with every time in rounds. A plan that is the same at every moment is a law over
windows, the stretches of joint walk that one raid can see, in which a window's first part has the law of its last.
"""

import math
from collections import Counter
from functools import cache, cached_property
from itertools import pairwise, product

import numpy as np
from scipy import sparse

from references.brute_force import Player, listed
from references.stackelberg import kind_score, mean_score, optimum

AWAY = ()  # the route of an evader who does not come


class ShiftPlayer:
    """Where a method takes a kind of evader, the default is the first."""

    def __init__(self, game):
        # The map, the payoffs and the duties read as in a raid. Every round has the moves of the first.
        self.rules = Player({**game, "rounds": 1})
        self.units, self.kinds = self.rules.units, self.rules.kinds
        self.vertices = sorted({vertex for step in self.rules.steps for vertex in step[:2]})
        self._his_moves = cache(lambda here, _, waits: self.rules.moves(here, "evader", 1, waits))
        self.stays_of = {kind: kind.stays or self._default_stays(kind) for kind in self.kinds}
        self.stays = max(self.stays_of.values())  # the length of a window

    def _default_stays(self, kind):
        longest = max(edge.get("delay", 0) for _, _, edge in self.rules.steps)
        rounds_to = {(kind.advanced(None, entry), 0): 1 for entry in kind.entries}
        pending, quickest = list(rounds_to), {}
        for state in pending:
            progress, waits = state
            here, _, taken = progress
            if kind.has_won(progress):
                quickest.setdefault(taken, rounds_to[state])
                continue
            for to in self._his_moves(here, 1, waits):
                onward = kind.advanced(progress, to), min(waits + 1, longest) if to == here else 0
                if onward not in rounds_to:
                    rounds_to[onward] = rounds_to[state] + 1
                    pending.append(onward)
        return 2 * max(quickest.values(), default=1)

    def unit_moves(self, unit):
        """From each vertex where the unit may be. With an `at`, it can get there from one of them and back."""
        ground = self.rules.ground(unit)
        moves = {here: [to for to in self.rules.moves(here, "defender", 1) if to in ground] for here in ground}
        if "at" not in unit:
            return moves
        reach = {here: _reachable(moves, here) for here in ground}
        kept = {vertex for base in listed(unit["at"]) for vertex in reach[base] if base in reach[vertex]}
        return {here: [to for to in moves[here] if to in kept] for here in sorted(kept)}

    def is_legal(self, unit, lap):
        moves = self.unit_moves(unit)
        if not lap or not all(there in moves.get(here, ()) for here, there in pairwise([*lap, lap[0]])):
            return False
        # Enough laps for the longest stay, and then for a window of each duty to begin at every step.
        times = [duty.get(key, 1) for duty in self.rules.duties for key in ("for", "every", "stands")]
        longest = max(times, default=1)
        return self.rules.keeps_duties(unit, list(lap) * (2 * longest // len(lap) + 3), first=longest)

    def _step(self, unit, memory, here, there):
        """A memory is the rounds in a row on the vertex, and since each visit. None if the step breaks a duty."""
        visits, longest = self.rules.visits(unit), self.rules.longest_stay(unit, there)
        run = memory[0] + 1 if here == there else 1
        if longest is not None and run > longest:
            return None
        since = [
            0 if there == vertex and run >= stay else rounds + 1
            for (vertex, stay, _), rounds in zip(visits, memory[1:], strict=True)
        ]
        if any(rounds >= every for (_, _, every), rounds in zip(visits, since, strict=True)):
            return None
        worth_counting = longest or max([1, *(stay for vertex, stay, _ in visits if vertex == there)])
        return (min(run, worth_counting), *since)

    def unit_graph(self, unit):
        """From each vertex and memory to the next ones. Its cycles are the unit's legal loops, and it may be empty."""
        moves, graph = self.unit_moves(unit), {}
        pending = [(vertex, (1, *[0] * len(self.rules.visits(unit)))) for vertex in moves]
        while pending:
            here, memory = state = pending.pop()
            if state not in graph:
                steps = [(there, self._step(unit, memory, here, there)) for there in moves[here]]
                graph[state] = [step for step in steps if step[1] is not None]
                pending += graph[state]
        while True:
            kept = {to for onward in graph.values() for to in onward if graph.get(to)}
            if len(kept) == len(graph):
                return graph
            graph = {state: [to for to in onward if to in kept] for state, onward in graph.items() if state in kept}

    def unit_windows(self, unit):
        """Each as its positions, its first part and its last. A part also has the memory at its end."""
        graph = self.unit_graph(unit)
        parts = {((state[0],), state) for state in graph}
        for _ in range(self.stays - 2):
            parts = {((*walk, to[0]), to) for walk, state in parts for to in graph[state]}
        return [
            ((*walk, to[0]), (walk, state), ((*walk[1:], to[0]), to))
            for walk, state in sorted(parts)
            for to in graph[state]
        ]

    def finished_target(self, route, kind=None):
        """The name of the target that the route wins, if any."""
        return (kind or self.kinds[0]).won_target(route)

    @cached_property
    def routes_of(self):
        """For each kind, his position after each of his rounds, beginning with an entry."""
        routes = {}
        for kind, stays in self.stays_of.items():
            going = [((entry,), kind.advanced(None, entry)) for entry in kind.entries]
            routes[kind] = [AWAY, *kind.routes(going, range(2, stays + 1), self._his_moves)]
        return routes

    @property
    def evader_routes(self):
        return self.routes_of[self.kinds[0]]

    def table(self, windows, kind):
        """Both payoffs for each joint window and evader route. His first round is the window's first."""
        return self.rules.table(windows, self.routes_of[kind], kind, first=0)

    def expected(self, strategy, kind=None):
        """Both payoffs for each evader route, against the `strategy` of a solution file."""
        chances = Counter()
        for entry in strategy:
            assert entry["loops"].keys() == self.units.keys()
            laps = [entry["loops"][name] for name in self.units]
            assert all(map(self.is_legal, self.units.values(), laps)), entry
            period = math.lcm(*map(len, laps))
            for phase in range(period):
                window = tuple(tuple(lap[(phase + now) % len(lap)] for now in range(self.stays)) for lap in laps)
                chances[window] += entry["probability"] / period
        return np.einsum("w,wrs->rs", list(chances.values()), self.table(list(chances), kind or self.kinds[0]))

    def kind_scores(self, strategy, beta=0.0):
        return [kind_score(kind, self.expected(strategy, kind), beta) for kind in self.kinds]

    def score(self, strategy, beta=0.0):
        """Her payoff, his, hers at the worst tie, and the guarantee."""
        return mean_score(self.kinds, self.kind_scores(strategy, beta))

    def target_levels(self, strategy):
        """For each target that he can finish, the most that a raid on it pays him."""
        levels = {}
        for route, (_, his) in zip(self.evader_routes, self.expected(strategy), strict=True):
            if (target := self.finished_target(route)) is not None:
                levels[target] = max(his, levels.get(target, -np.inf))
        return levels

    @cached_property
    def _program(self):
        """Each kind's table, and the equations that make a law over the windows the same at every moment."""
        windows = list(product(*map(self.unit_windows, self.units.values())))
        walks = [[walk for walk, _, _ in window] for window in windows]
        parts, cells = {}, []
        for column, window in enumerate(windows):
            _, first, last = zip(*window, strict=True)
            cells.append((parts.setdefault(first, len(parts)), column, 1))
            cells.append((parts.setdefault(last, len(parts)), column, -1))
        rows, columns, signs = zip(*cells, strict=True)
        balance = sparse.csr_array((signs, (rows, columns)), shape=(len(parts), len(windows)))
        return [self.table(walks, kind) for kind in self.kinds], balance

    def tables(self):
        """For each kind, over all the joint windows."""
        return self._program[0]

    def value(self, beta=None):
        """The equilibrium payoff, or the best guarantee."""
        tables, balance = self._program
        return optimum(self.kinds, tables, beta, balance)


def _reachable(moves, start):
    found = [start]
    for here in found:
        found += [to for to in moves[here] if to not in found]
    return set(found)
