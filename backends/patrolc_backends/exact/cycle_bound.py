"""A lower bound on the greatest threat in a shift, for teams too large for the joint search.

Against any mix of raids, a team gains at most the sum of what its units could gain alone, and one unit at most
the best mean of a cycle in which it forgets its meetings after a few rounds. An LP over such cycles finds the mix.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.column_generation.generation import as_weights
from patrolc_backends.column_generation.objective import Objective, Threat, threats_of
from patrolc_backends.exact.cycle_lp import STEP, CycleLp
from patrolc_backends.loops.kernels.beats import Beats
from patrolc_backends.loops.kernels.memory import WalkGraph
from patrolc_backends.loops.walk_graphs import CycleSearch, exact_graph, graph_with_duties, plain_graph
from patrolc_game.ir import LONGEST_LAP, Floats, Ints, Shift
from patrolc_game.plans.loops import Loops, padded
from patrolc_game.referee.responses import ResponseSearch

_ROOM = 8_000_000  # arcs, for all squads together: under a gigabyte
_CHANCE_COST = 3  # an arc takes this much more room where it holds chances
_PAIRED_ROOM = 16_000_000  # arcs with duties in their states, which take far less
_FEW_POSITIONS = 400_000  # with these the duties come first, since they leave room for a memory of several rounds
_MOST_POSITIONS = 600_000  # with duties in them; their arcs must leave room for some memory
_FIRST_MEMORY = 2  # one round forgets even a step out and back
_MEMORY_BEFORE_DUTIES = 6  # duties usually cost more than a longer memory would prove
_SMOOTHING = 0.5  # the best mix so far, in the mix that is priced; an LP's duals alone jump from corner to corner
_RAID_ROUNDS = 12  # of adding raids before each unfolding, which costs far more than they do


class Known(NamedTuple):
    """What the search for plans has found."""

    threats: list[Threat]
    laps: list[list[Ints]]  # by squad


class CycleBound:
    def __init__(
        self,
        objective: Objective,
        beats: Beats,
        budget: Budget,
        report: Callable[[float], None],
        share: Callable[[int, Ints], None],
    ) -> None:
        """`report` hears of each bound, and `share` of each good lap that a squad may walk."""
        game = self._game = Shift.of(objective.game)
        self._weights, self._beats, self._share = objective.threat, beats, share
        self._budget, self._report = budget, report
        self._own_beats = [game.beats[units[0]] for units in game.squads]
        self._graphs = list(map(plain_graph, self._own_beats))
        self._with_duties: dict[int, WalkGraph] = {}
        self._keeps_duties = [not has_duties for has_duties in beats.has_duties.tolist()]
        self._cycles: list[list[Ints]] = [[] for _ in game.squads]  # those of the last solution
        self._pressing: list[Threat] = []  # the raids of the last solution

    def run(self, ask: Callable[[], Known], idle: Callable[[], None]) -> None:
        """Remembers for longer whenever its own cycles count a catch twice, and is `idle` when it has no new raid."""
        self._add_few_duties()
        memory, most_memory, duties_wait = _FIRST_MEMORY, math.inf, not all(self._keeps_duties)
        settled: set[object] = set()
        while not self._budget.spent():
            lp = self._with_raids(ask(), memory)
            if lp is None:
                return
            keys = {(memory, _key(threat)) for threat in lp.threats}
            if keys <= settled and not duties_wait:
                idle()
            elif duties_wait and (keys <= settled or memory > _MEMORY_BEFORE_DUTIES):
                self._add_duties()
                memory, most_memory, duties_wait, settled = _FIRST_MEMORY, math.inf, False, set()
            elif (searches := self._searches(lp, memory)) is None:
                if memory == 1:
                    return
                memory = most_memory = memory - 1
            else:
                self._converge(lp, searches)
                del searches  # the next ones need the room
                settled |= keys
                if lp.overcounts() and memory < most_memory:
                    memory += 1

    def _add_few_duties(self) -> None:
        for squad, beat in enumerate(self._own_beats):
            distance = self._beats.distance[squad]
            if not self._keeps_duties[squad] and (graph := exact_graph(beat, distance, _FEW_POSITIONS)):
                self._with_duties[squad], self._keeps_duties[squad] = graph, True

    def _add_duties(self) -> None:
        for squad, beat in enumerate(self._own_beats):
            if not self._keeps_duties[squad]:
                distance = self._beats.distance[squad]
                self._with_duties[squad], self._keeps_duties[squad] = graph_with_duties(beat, distance, _MOST_POSITIONS)
                self._cycles[squad] = []

    def _with_raids(self, found: Known, memory: int) -> CycleLp | None:
        """The LP over the known laps, with the raids that exploit its solution. The master may never need those."""
        known = {_key(threat): threat for threat in (*self._pressing, *found.threats)}
        lp = None
        for _ in range(_RAID_ROUNDS):
            lp = CycleLp(self._game, self._beats, list(known.values()), memory)
            for squad, cycles in enumerate(self._cycles):
                lp.add(squad, cycles + found.laps[squad])
            if not lp.solve(self._budget.remaining):
                return None
            if self._budget.spent():
                break
            fresh = {_key(threat): threat for threat in self._raids_against(lp)}
            if fresh.keys() <= known.keys():
                break
            known |= fresh
        return lp

    def _raids_against(self, lp: CycleLp) -> list[Threat]:
        """A good raid on each target against one unit of each squad. Scaling its catches up changes no choice."""
        threats = []
        for squad, beat in enumerate(self._own_beats):
            laps, weights = lp.used(squad)
            short = [at for at, lap in enumerate(laps) if len(lap) <= LONGEST_LAP]
            if short:
                alone = replace(self._game, beats=(beat,))
                strategy = Loops.of(weights[short], np.array([padded([laps[at]]) for at in short]))
                search = ResponseSearch(alone, strategy, self._budget.stop)
                for kind, level in enumerate((lp.levels + STEP).tolist()):
                    found = search.of_kind(kind).quick(as_weights(self._weights), level)
                    for threat, value in zip(
                        threats_of(self._game, found.paths, self._weights), found.value, strict=True
                    ):
                        if threat.uncaught + len(self._game.squads[squad]) * (value - threat.uncaught) > level:
                            threats.append(threat)
        return threats

    def _searches(self, lp: CycleLp, memory: int) -> list[CycleSearch] | None:
        searches, squads = [], len(self._graphs)
        room = _ROOM // squads // (_CHANCE_COST if len(lp.sightings.chance) else 1)
        for squad, graph in enumerate(self._graphs):
            search = CycleSearch.of(graph, lp.sightings, memory, room, self._budget.stop)
            if search and squad in self._with_duties:
                search = search.with_duties(self._with_duties[squad], _PAIRED_ROOM // squads)
            if search is None:
                return None
            searches.append(search)
        return searches

    def _converge(self, lp: CycleLp, searches: list[CycleSearch]) -> None:
        best, centre, smoothing = -math.inf, lp.mix, 0.0
        while not self._budget.spent():
            priced = smoothing * centre + (1 - smoothing) * lp.mix
            bound, added = self._price(lp, searches, priced)
            if bound > best:
                best, centre = bound, priced
                self._report(bound)
            if lp.level - best < STEP or not (added or smoothing) or not lp.solve(self._budget.remaining):
                break
            smoothing = _SMOOTHING if added else 0.0
        self._cycles = [lp.used(squad)[0] for squad in range(len(searches))]
        self._pressing = [lp.threats[at] for at in np.flatnonzero(centre + lp.mix > STEP)]
        for squad, cycles in enumerate(self._cycles):
            for lap in cycles if self._keeps_duties[squad] else ():
                self._share(squad, lap)

    def _price(self, lp: CycleLp, searches: list[CycleSearch], mix: Floats) -> tuple[float, int]:
        """The bound that this mix of raids proves, and how many cycles improve the LP."""
        values, bound, added = mix @ lp.gains, float(mix @ lp.uncaught), 0
        for squad, search in enumerate(searches):
            cycles, most = search.best(values, lp.best_known(squad, values))
            bound -= len(self._game.squads[squad]) * most
            added += lp.add(squad, [cycle[0] for cycle in cycles])
            if cycles and self._keeps_duties[squad]:
                self._share(squad, cycles[-1][0])
        return bound, added


def _key(threat: Threat) -> object:
    return threat.kind, threat.uncaught, *threat.prizes.items()
