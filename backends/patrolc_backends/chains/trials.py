"""One attempt at a better team: a new start, or a change to a known team, and then the descent."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from patrolc_backends.chains.descent import Aim, Stage, descended, threats_at
from patrolc_backends.chains.raids import Evader, Raids
from patrolc_backends.chains.shapes import Shapes, pruned
from patrolc_backends.chains.starts import Starts
from patrolc_backends.loops.kernels.beats import Beats
from patrolc_game.ir import Bools, Floats
from patrolc_game.plans.chains import Chain, Chains, Team
from patrolc_game.referee.chains import ChainReferee
from patrolc_game.referee.protocol import UnscoredError

_MOST_RAIDS = 80  # that are kept from one stage to the next
_MOST_STATES, _MOST_ARCS = 500, 6_000  # a larger chain gets no more twins
_MOST_JOINT_ARCS = 40_000  # where the referee must search a team as one chain, more would take a trial too long
_PROMISING = 1.03  # times the threat to beat; a team that is worse is not finished
_LONG_TOUR, _GENTLE_SHARE = 64, 0.2  # so many states can fall apart in the soft stage, so some changes skip it
_SPARED_SHARES = (0.999, 0.99, 0.95, 0.8, 0.5, 0.0)


class Step(NamedTuple):
    """A stage of the descent, and what is cut after it."""

    stage: Stage
    least_share: float
    least_chance: float


_OPENING = (Step(Stage(60, (2, 5), (0.2, 0.2)), 0.0, 0.0), Step(Stage(150, (5, 40), (0.2, 0.15)), 0.003, 0.001))
REOPENING = (Step(Stage(250, (10, 100), (0.2, 0.1)), 0.003, 0.001),)
SETTLING = (Step(Stage(200, (60, 600), (0.1, 0.04)), 0.02, 0.004),)
FINISHING = (Step(Stage(200, (500, 8000), (0.03, 0.002)), 0.0, 0.0),)


class Outcome(NamedTuple):
    team: Team
    raids: Raids
    referee: ChainReferee
    levels: Floats  # what each kind gets
    threat: float  # that of the levels or, while it strives, how far it is from its aim
    strives_for: Floats | None = None  # levels at which no target may be given up, even if that would be better now

    @property
    def size(self) -> int:
        return sum(map(len, self.team))


class Trial:
    def __init__(self, evader: Evader, beats: Beats, shortest: Raids, random: Generator, stop: Bools) -> None:
        """`shortest` has a raid on each target, which is always kept."""
        self._evader, self._shortest, self._random, self._stop = evader, shortest, random, stop
        self._game, self.shapes = evader.game, Shapes(beats, random)
        self.starts = Starts(evader.game, beats, random)

    def start(self, team: Team, raids: Raids, levels: Floats, to_beat: float, strives: bool) -> Outcome:
        raids = raids.joined(self._evader.against(team, levels, self._stop))
        team, raids = self.stepped(team, raids, Aim(levels, by_way_left=True), _OPENING)
        return self._settled(team, raids, Aim(levels, strives), (), to_beat)

    def change(self, known: Outcome) -> Outcome:
        random, team = self._random, list(known.team)
        levels = self._evader.lowered(known.levels, random.choice([0.99, 0.95, 0.85], p=[0.5, 0.35, 0.15]))
        aim = Aim(levels) if known.strives_for is None else Aim(known.strives_for, by_way_left=True)
        if random.random() < 0.1 and (paired := self.starts.paired(known.team)):
            return self.start(paired, known.raids, aim.levels, math.inf, aim.by_way_left)
        if known.strives_for is None and known.size >= _LONG_TOUR and random.random() < _GENTLE_SHARE:
            twinned = tuple(self._twinned(chain) for chain in team)
            return self._settled(twinned, known.raids, aim, (), known.threat)
        if random.random() < 0.15:
            team = list(
                self.with_detour(known.team, known.raids.only(known.raids.prize > aim.levels[known.raids.kind]))
            )
        for at in range(len(team)) if random.random() < 0.5 else [int(random.integers(len(team)))]:
            team[at] = self.changed(team[at])
        return self._settled(tuple(team), known.raids, aim, REOPENING, known.threat)

    def changed(self, chain: Chain) -> Chain:
        random, shapes = self._random, self.shapes
        if random.random() < 0.1:
            chain = shapes.merged(chain, random.uniform(0.1, 0.7))
        if random.random() < 0.25:
            chain = shapes.widened(chain, int(random.integers(1, 9)), 0.05)
        if random.random() < 0.8:
            chain = self._twinned(chain)
        if random.random() < 0.6:
            chain = shapes.opened(chain, random.choice([0.02, 0.1, 0.3]))
        return chain

    def _twinned(self, chain: Chain) -> Chain:
        if len(chain) >= _MOST_STATES or len(chain.to) >= _MOST_ARCS:
            return chain
        return self.shapes.with_twins(chain, math.ceil(len(chain) * self._random.uniform(0.1, 1.0)))

    def with_detour(self, team: Team, raids: Raids) -> Team:
        """Sends some unit to the target of one of these raids."""
        if not len(raids):
            return team
        at, target = int(self._random.integers(len(team))), int(self._random.choice(np.unique(raids.target)))
        chain = self.shapes.with_detour(team[at], int(self._random.integers(len(team[at].units))), target, 0.3)
        return (*team[:at], chain, *team[at + 1 :])

    def sparing(self, known: Outcome, kind: int, target: int) -> Outcome:
        """Guards one target less and less, until this kind likes it best."""
        outcome, levels = known, self._evader.lowered(known.levels, 0.9)
        for share in _SPARED_SHARES:
            aim = Aim(levels, spared=(kind, target, share))
            steps = FINISHING if share > 0.98 else SETTLING + FINISHING
            outcome = self.scored(*self.stepped(outcome.team, outcome.raids, aim, steps))
            if self._game.whereabouts.won[outcome.referee.verdict().responses[kind, -1]] == target:
                break
        return outcome

    def stepped(self, team: Team, raids: Raids, aim: Aim, steps: Sequence[Step]) -> tuple[Team, Raids]:
        for step in steps:
            threats = threats_at(self._evader, raids, aim)
            team, threat = descended(self._game, team, threats, step.stage, self._stop)
            team = tuple(pruned(chain, step.least_share, step.least_chance) for chain in team)
            if step is not FINISHING[-1]:
                top = np.full(len(aim.levels), -np.inf)  # each kind has its own
                np.maximum.at(top, threats.raids.kind, threat)
                kept = threats.raids.only(np.argsort(top[threats.raids.kind] - threat, kind="stable")[:_MOST_RAIDS])
                raids = kept.joined(self._shortest).joined(self._evader.against(team, aim.levels, self._stop))
        return team, raids

    def scored(self, team: Team, raids: Raids) -> Outcome:
        if not self._evader.multiplies and math.prod(len(chain.to) for chain in team) > _MOST_JOINT_ARCS:
            raise UnscoredError("this team would take the referee too long")
        referee = ChainReferee(self._game, Chains.only(team), self._stop)
        verdict = referee.verdict()
        levels = np.array([kind.best.evader for kind in verdict.kinds])
        raids = raids.joined(self._evader.raids_of(verdict.responses))
        return Outcome(team, raids, referee, levels, self._evader.threat(levels))

    def _settled(self, team: Team, raids: Raids, aim: Aim, first: Sequence[Step], to_beat: float) -> Outcome:
        outcome = self.scored(*self.stepped(team, raids, aim, (*first, *SETTLING)))
        if aim.by_way_left and outcome.threat > self._evader.threat(aim.levels):
            threats = threats_at(self._evader, outcome.raids, aim)
            threat = descended(self._game, outcome.team, threats, Stage(1, (8000, 8000), (1e-9, 1e-9)), self._stop)[1]
            distance = self._evader.threat(aim.levels) * math.exp(min(threat.max(initial=0.0), 10.0))
            return outcome._replace(threat=max(distance, outcome.threat), strives_for=aim.levels)
        if outcome.threat < _PROMISING * to_beat:
            finished = self.scored(*self.stepped(outcome.team, outcome.raids, Aim(aim.levels), FINISHING))
            return min(outcome, finished, key=lambda own: own.threat)
        return outcome
