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
from patrolc_backends.exact.duty_rates import DutyRates
from patrolc_backends.loops.kernels.beats import Beats
from patrolc_backends.loops.kernels.memory import WalkGraph
from patrolc_backends.loops.walk_graphs import CycleSearch, graph_with_duties, plain_graph
from patrolc_game import work
from patrolc_game.ir import LONGEST_LAP, Floats, Ints, Shift
from patrolc_game.plans.loops import Loops, padded
from patrolc_game.referee.responses import ResponseSearch

Share = Callable[[int, Ints], None]
_ROOM = 8_000_000  # arcs, for all squads together: under a gigabyte
_CHANCE_COST = 3  # an arc takes this much more room where it holds chances
_PAIRED_ROOM = 16_000_000  # arcs with duties in their states, which take far less
_MOST_POSITIONS = 600_000  # with duties in them; their arcs must leave room for some memory
_FIRST_MEMORY = 2  # one round forgets even a step out and back
_GROWTH = 2.5  # of the arcs, with one more round of memory, at the least
_SMOOTHING = 0.5  # the best mix so far, in the mix that is priced; an LP's duals alone jump from corner to corner
_RAID_ROUNDS = 12  # of adding raids before each unfolding, which costs far more than they do
_LEAN_FROM = 200_000  # arcs; from here on, the raids that have not lately mattered are left out
_FADING, _FORGOTTEN = 0.5, 1e-3  # of a raid's share in the mix, from step to step; and when it is left out
_HEAD_START = 0.3  # seconds of work for the prices alone, which are far quicker than the duties' clocks
_LEADERS_SHARE = 3.0  # times the work of the other


class Known(NamedTuple):
    """What the search for plans has found."""

    threats: list[Threat]
    laps: list[list[Ints]]  # by squad


def raise_bound(bounds: list["CycleBound"], ask: Callable[[], Known], idle: Callable[[], None], budget: Budget) -> None:
    """Gives most of the work to the bound that leads or still gains, and is `idle` when none has a new raid."""
    worked = [at * _HEAD_START for at in range(len(bounds))]
    while not budget.spent() and (turns := [at for at, bound in enumerate(bounds) if not bound.has_failed]):
        known, best = ask(), max(bound.best for bound in bounds)
        for at in sorted(turns, key=worked.__getitem__):
            bound, before = bounds[at], work.done()
            has_stepped = bound.step(known)
            worked[at] += (work.done() - before) * (1 + bound.stale) / (_LEADERS_SHARE if bound.best >= best else 1.0)
            if has_stepped:
                break
        else:
            idle()


def cycle_bounds(
    objective: Objective, beats: Beats, budget: Budget, report: Callable[[float], None], share: Share
) -> list["CycleBound"]:
    """Gives one that only prices the duties and, if there are any, one that has their clocks in its states."""
    kinds = (False, True) if beats.has_duties.any() else (False,)
    return [CycleBound(objective, beats, budget, report, share, has_clocks) for has_clocks in kinds]


class CycleBound:
    def __init__(
        self,
        objective: Objective,
        beats: Beats,
        budget: Budget,
        report: Callable[[float], None],
        share: Share,
        has_clocks: bool,
    ) -> None:
        """`report` hears of each bound, and `share` of each good lap that a squad may walk."""
        game = self._game = Shift.of(objective.game)
        self._weights, self._beats, self._share = objective.threat, beats, share
        self._budget, self._report = budget, report
        self._own_beats = [game.beats[units[0]] for units in game.squads]
        self._graphs = list(map(plain_graph, self._own_beats))
        self._rates = [DutyRates(*own, game.targets) for own in zip(self._own_beats, beats.distance, strict=True)]
        self._keeps_duties = [not has_duties for has_duties in beats.has_duties.tolist()]
        self._with_duties: dict[int, WalkGraph] | None = None if has_clocks else {}
        self._cycles: list[list[Ints]] = [[] for _ in game.squads]  # those of the last solution
        self._pressing: list[Threat] = []  # the raids of the last solution
        self._use: dict[object, float] = {}  # each raid's recent share in the mix
        self._settled: set[object] = set()
        self._memory, self._most_memory, self._is_lean = _FIRST_MEMORY, math.inf, False
        self._is_leanest = False  # whether it has only the raids of the latest mix
        self.best, self.stale, self.has_failed = -math.inf, 0, False  # stale counts the steps since it last gained

    def step(self, known: Known) -> bool:
        """Solves for the raids that matter now. False if it has done so already."""
        lp = self._with_raids(known)
        if lp is None or (self._is_lean and (lp := self._leaner(lp, known)) is None):
            self.has_failed = True
            return True
        keys = frozenset((self._memory, _key(threat)) for threat in lp.threats)
        if keys in self._settled or (not self._is_lean and keys <= self._settled):
            return False
        self.stale += 1
        if (searches := self._searches(lp)) is None:
            self._make_room()
            return True
        self._converge(lp, searches)
        self._settled, self._is_leanest = self._settled | {keys, *keys}, False
        self._is_lean |= sum(search.size for search in searches) > _LEAN_FROM
        spare = min(search.room / search.size for search in searches)
        if self._memory < self._most_memory and spare > _GROWTH and lp.overcounts():
            self._memory += 1
        if spare < _GROWTH**2:
            self._use, self._is_leanest = {}, True
        return True

    def _make_room(self) -> None:
        if self._is_lean and self._is_leanest:
            self._memory = self._most_memory = self._memory - 1
        self._use, self._is_leanest = {}, True
        self._is_lean, self.has_failed = True, self._memory == 0

    def _with_raids(self, found: Known) -> CycleLp | None:
        """The LP over the known laps, with the raids that exploit its solution. The master may never need those."""
        known = {_key(threat): threat for threat in (*self._pressing, *found.threats)}
        lp = None
        for _ in range(_RAID_ROUNDS):
            if (lp := self._solved(list(known.values()), found)) is None or self._budget.spent():
                break
            fresh = {_key(threat): threat for threat in self._raids_against(lp)}
            if fresh.keys() <= known.keys():
                break
            known |= fresh
        return lp

    def _leaner(self, lp: CycleLp, known: Known) -> CycleLp | None:
        """Keeps only the raids that have lately mattered, since each one multiplies the states."""
        use = {_key(threat): _FADING * self._use.get(_key(threat), 0.0) for threat in lp.threats}
        for threat, share in zip(lp.threats, lp.mix(lp.duals).tolist(), strict=True):
            use[_key(threat)] += share / self._game.shares[threat.kind]
        self._use = {key: share for key, share in use.items() if share > _FORGOTTEN}
        return self._solved(list({key: own for own in lp.threats if (key := _key(own)) in self._use}.values()), known)

    def _solved(self, threats: list[Threat], known: Known) -> CycleLp | None:
        lp = CycleLp(self._game, self._beats, self._rates, threats, self._memory)
        for squad, cycles in enumerate(self._cycles):
            lp.add(squad, cycles + known.laps[squad])
        return lp if lp.solve(self._budget.remaining) else None

    def _raids_against(self, lp: CycleLp) -> list[Threat]:
        """A good raid on each target against one unit of each squad. Scaling its catches up changes no choice."""
        threats = []
        for squad, beat in enumerate(self._own_beats):
            laps, weights = lp.used(squad)
            short = [at for at, lap in enumerate(laps) if len(lap) <= LONGEST_LAP]
            if short and lp.counts[squad]:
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

    def _searches(self, lp: CycleLp) -> list[CycleSearch] | None:
        searches, squads = [], max(1, sum(map(bool, lp.counts)))
        room = _ROOM // squads // (_CHANCE_COST if len(lp.sightings.chance) else 1)
        for squad, graph in enumerate(self._graphs):
            search = CycleSearch.of(graph, lp.sightings, self._memory, room, self._budget.stop)
            if search and squad in self._clocked():
                search = search.with_duties(self._clocked()[squad], _PAIRED_ROOM // squads)
            if search is None:
                return None
            searches.append(search)
        return searches

    def _clocked(self) -> dict[int, WalkGraph]:
        """Gives the squads' graphs with their duties. They are slow to make, and a proof may come without them."""
        if self._with_duties is None:
            self._with_duties = {}
            for squad, beat in enumerate(self._own_beats):
                if not self._keeps_duties[squad]:
                    found = graph_with_duties(beat, self._beats.distance[squad], _MOST_POSITIONS, self._budget.stop)
                    self._with_duties[squad], self._keeps_duties[squad] = found
        return self._with_duties

    def _converge(self, lp: CycleLp, searches: list[CycleSearch]) -> None:
        best, centre, smoothing = -math.inf, lp.duals, 0.0
        while not self._budget.spent():
            priced = smoothing * centre + (1 - smoothing) * lp.duals
            bound, added = self._price(lp, searches, priced)
            if bound > best:
                best, centre = bound, priced
                self._report(bound)
            if bound > self.best + STEP:
                self.best, self.stale = bound, 0
            if lp.level - best < STEP or not (added or smoothing) or not lp.solve(self._budget.remaining):
                break
            smoothing = _SMOOTHING if added else 0.0
        self._cycles = [lp.used(squad)[0] for squad in range(len(searches))]
        self._pressing = [lp.threats[at] for at in np.flatnonzero(lp.mix(centre + lp.duals) > STEP)]
        for squad, cycles in enumerate(self._cycles):
            for lap in cycles if self._keeps_duties[squad] else ():
                self._share(squad, lap)

    def _price(self, lp: CycleLp, searches: list[CycleSearch], duals: Floats) -> tuple[float, int]:
        """The bound that this mix of raids and these prices prove, and how many cycles improve the LP."""
        values, bound, added = lp.mix(duals) @ lp.gains, float(lp.mix(duals) @ lp.uncaught), 0
        for squad, search in enumerate(searches):
            prices = lp.prices(squad, duals)
            by_move = prices @ self._rates[squad].rows if prices.any() else None
            cycles, most = search.best(values, lp.best_known(squad, duals), by_move)
            bound -= lp.counts[squad] * (most + self._game.rounding * prices.sum())
            added += lp.add(squad, [cycle[0] for cycle in cycles])
            if cycles and self._keeps_duties[squad]:
                self._share(squad, cycles[-1][0])
        return bound, added


def _key(threat: Threat) -> object:
    return threat.kind, threat.uncaught, *threat.prizes.items()
