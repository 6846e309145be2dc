"""The walks of a unit in a raid, where it has duties to keep or a chosen start to return to. It loads no numpy."""

import math

from patrolc_compiler.site import Site, Unit
from patrolc_compiler.walks.beats import Clock, Duties, raid_moves, raid_starts
from patrolc_compiler.walks.deadlines import Deadlines, Distances
from patrolc_compiler.walks.network import Network
from patrolc_game.walkers import Effort

WalkState = tuple[int, int | None, Clock]  # a vertex, the start that it must return to, and the clock of its duties


class RaidWalks:
    """Any walk of these states that lasts to the final round is legal, and every legal route is such a walk."""

    def __init__(
        self,
        site: Site,
        network: Network,
        unit: Unit,
        duties: Duties,
        effort: Effort,
        distances: Distances | None = None,
    ) -> None:
        self._rounds, self._network, self._duties, self._effort = site.rounds, network, duties, effort
        self._distances = distances or Distances(raid_moves(network, unit), site.rounds)
        self.deadlines = Deadlines(self._distances, duties.visits, effort)
        self.starts: list[WalkState] = [
            (start, start if unit.returns else None, duties.fresh()) for start in raid_starts(network, unit)
        ]
        self._round = 0
        self._moves: dict[int, list[int]] = {}
        self._settled: dict[tuple[int, Clock], Clock | None] = {}

    def following(self, state: WalkState, round_number: int) -> list[WalkState]:
        if round_number != self._round:
            self._round, self._moves, self._settled = round_number, {}, {}
        here, home, clock = state
        left, moves = self._rounds - round_number, self._moves_from(here)
        self._effort.spend(len(moves))
        if home is not None:
            way_back = self._distances.to(home, self._effort)
            moves = [there for there in moves if way_back.get(there, math.inf) <= left]
        if self._duties.are_none:
            return [(there, home, clock) for there in moves]
        arrivals: list[WalkState] = []
        for there in moves:
            if (after := self._duties.after(clock, here, there)) is not None:
                if (there, after) not in self._settled:
                    self._settled[there, after] = self._settle(there, after, left)
                if (settled := self._settled[there, after]) is not None:
                    arrivals.append((there, home, settled))
        return arrivals

    def _moves_from(self, here: int) -> list[int]:
        if here not in self._moves:
            moves = self._network.moves(here, "defender", self._round)
            self._moves[here] = [there for there in moves if there in self._distances.moves]
        return self._moves[here]

    def _settle(self, vertex: int, clock: Clock, left: int) -> Clock | None:
        """None if a visit is sure to come late. What can no longer bind is forgotten, so that such states are one."""
        run, *waits = clock
        if not self.deadlines.can_be_met(vertex, run, waits, left):
            return None
        longest = self._duties.longest_stay(vertex)
        run_matters = longest is not None and run + left > longest
        for index, visit in enumerate(self._duties.visits):
            if waits[index] + left < visit.every:
                waits[index] = 0
            elif visit.vertex == vertex:
                run_matters = True
        return (run if run_matters else 0, *waits)
