"""How far one kind of evader has got: to a target, through it, and away. All games share these rules."""

from collections import defaultdict
from typing import NamedTuple

from patrolc_compiler.site import Evader, Payoff
from patrolc_compiler.walks.distances import steps_from
from patrolc_compiler.walks.network import Network, Step
from patrolc_game.ir import NOWHERE


class Stage(NamedTuple):
    vertex: int
    work: int = 0  # his rounds in a row here, on a target that he may still take; once he has one, which of its lines
    taken: int = NOWHERE  # the vertex of the target that he has finished
    waited: int = 0  # his rounds here since he came, as far as a delay on the way out makes them count


class EvaderRules:
    def __init__(self, evader: Evader, network: Network) -> None:
        self._network = network
        self._targets = {network.number[name]: target for name, target in evader.targets.items()}
        self._exits = None if evader.exits is None else {network.number[name] for name in evader.exits}
        self._caught_at = {network.number[name]: payoff for name, payoff in evader.caught_at.items()}
        most = evader.stays or network.rounds  # he has no time for a longer delay, so he need not count towards one
        self._longest_wait = [
            max((step.delay for step in own if step.delay < most), default=0) for own in network.steps
        ]
        self.evader = evader
        self.entries = sorted(network.number[entry] for entry in evader.entries)

    def moves(self, stage: Stage, number: int = 1) -> list[int]:
        """Where he may end this round. Waiting comes first."""
        return self._network.moves(stage.vertex, "evader", number, stage.waited)

    def steps(self, stage: Stage) -> list[Step]:
        """Those that he may take next, if they are open then."""
        own = self._network.steps[stage.vertex]
        return [step for step in own if step.only != "defender" and step.delay <= stage.waited]

    def after(self, stage: Stage, to: int, number: int = 1) -> Stage:
        """`number` is the round, which matters only on the clock."""
        following = self._after_work(stage, to, number)
        if to != stage.vertex or not self._longest_wait[to] or self.wins(following):
            return following
        return following._replace(waited=min(stage.waited + 1, self._longest_wait[to]))

    def _after_work(self, stage: Stage, to: int, number: int) -> Stage:
        if stage.taken != NOWHERE:
            return Stage(to, stage.work, stage.taken)
        if (target := self._targets.get(to)) is None:
            return Stage(to)
        stayed = stage.work + 1 if to == stage.vertex else 1
        if (line := target.line_in(number)) and stayed >= line.takes:
            return Stage(to, target.lines.index(line), to)
        return Stage(to, min(stayed, target.longest_work))

    def wins(self, stage: Stage) -> bool:
        return stage.taken != NOWHERE and (self._exits is None or stage.vertex in self._exits)

    def prize(self, target: int, line: int = 0) -> Payoff:
        return self._targets[target].lines[line].payoff

    def changes(self, vertex: int) -> list[int]:
        """Gives the rounds in which another of a target's lines may begin to decide."""
        windows = (
            [line.during for line in self._targets[vertex].lines if line.during] if vertex in self._targets else []
        )
        return sorted({number for first, last in windows for number in (first, last + 1)})

    def caught(self, location: object) -> Payoff:
        return self._caught_at.get(location, self.evader.caught) if isinstance(location, int) else self.evader.caught

    def least_rounds_to_win(self) -> dict[Stage, int]:
        """From each stage that can lead to a win, as if every edge were always open."""
        stages = [Stage(entry) for entry in self.entries]
        earlier: dict[Stage, list[Stage]] = defaultdict(list, {stage: [] for stage in stages})
        for stage in stages:
            steps = (step.to for step in self.steps(stage))
            for to in () if self.wins(stage) else (stage.vertex, *steps):
                if (following := self.after(stage, to)) not in earlier:
                    stages.append(following)
                earlier[following].append(stage)
        return steps_from(filter(self.wins, stages), earlier.__getitem__)
