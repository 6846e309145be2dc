"""Keeps a few lines of teams, and spends its trials on new starts and on the lines that look best.

Trials run side by side, but each is planned from those a fixed number before it, so a seed gives one sequence.
"""

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from patrolc_backends.chains import finishing
from patrolc_backends.chains.descent import Aim, threats_at
from patrolc_backends.chains.posts import offer_posts
from patrolc_backends.chains.raids import Evader
from patrolc_backends.chains.trials import Outcome, Trial
from patrolc_backends.chains.window_bound import raise_by_windows
from patrolc_backends.incumbent import Incumbent
from patrolc_backends.loops.kernels.beats import Beats
from patrolc_game import work
from patrolc_game.ir import DEFENDER, EVADER, Floats, Shift
from patrolc_game.plans.chains import Chains
from patrolc_game.referee.protocol import UnscoredError

_AHEAD = 4  # trials under way or waiting
_LINES = 12
_FIRST_STARTS = 12
_START_SHARE = 0.35
_PATIENCE = 600  # trials without a gain worth having, and as many again as it took to the last
_WORTH_HAVING = 5e-4
# These are shares of the threat.
_PRICE_OF_SIZE = 0.0015  # what doubling the states must save
_HEAD_START = 0.06  # what a line is expected to gain from its first changes
_PRICE_OF_FAILURE = 0.004
_NEAR_A_PROOF = 0.003


@dataclass(eq=False)
class _Line:
    outcome: Outcome
    changes: int = 0
    failures: int = 0  # in a row

    @property
    def promise(self) -> float:
        return _cost(self.outcome) - _HEAD_START / (1 + self.changes / 2) + _PRICE_OF_FAILURE * self.failures


def _cost(outcome: Outcome) -> float:
    return math.log(max(outcome.threat, 1e-300)) + _PRICE_OF_SIZE * math.log2(outcome.size)


class ChainSolver:
    def __init__(self, incumbent: Incumbent[Chains], seed: int) -> None:
        self._incumbent, self._game = incumbent, Shift.of(incumbent.game)
        self._budget, self._random = incumbent.budget, np.random.default_rng(seed)
        self._evader, self._beats = Evader(self._game), Beats.of(self._game, self._budget.stop)
        self._raids = self._evader.quickest(self._budget.stop)
        self._shortest = self._raids.shortest()
        self._lines: list[_Line] = []
        self._best: Outcome | None = None
        self._to_spare: list[tuple[int, int]] = []  # kinds and targets to try with the best team
        self._trials = self._last_gain = 0

    def offer_posts(self) -> None:
        self._raids = offer_posts(self._incumbent, self._evader, self._raids)

    def run(self, loops: Chains, workers: int, only_loops: bool, most_trials: float = math.inf) -> None:
        """With `only_loops`, every new start leans to some of the loops."""
        waiting: deque[tuple[_Line | None, Future[tuple[Outcome, float]]]] = deque()
        with ThreadPoolExecutor(min(workers, _AHEAD)) as pool:
            while not self._budget.spent():
                goes_on = len(self._shortest) > 0 and self._trials < min(most_trials, 2 * self._last_gain + _PATIENCE)
                if goes_on and len(waiting) < _AHEAD:
                    line, job = self._next(loops, only_loops)
                    waiting.append((line, pool.submit(work.measured, job)))
                    self._trials += 1
                elif not waiting:
                    return
                else:
                    line, future = waiting.popleft()
                    try:
                        outcome, cost = future.result()
                        work.charge(seconds=cost / 2)  # on two cores; more of them must not change the plan
                        self._take(line, outcome)
                    except UnscoredError:
                        if line:
                            line.failures += 1

    def raise_threat(self, low: float, report: Callable[[float], None]) -> None:
        """Reports what a watcher gets from any plan, if that can be shown to be above `low`."""
        if len(self._game.shares) == 1 and self._evader.multiplies and self._best:
            raids, high = self._raids.joined(self._best.raids), float(self._best.levels[0])
            raise_by_windows(self._game, raids, low, high, self._incumbent.budget, report)

    def _trial(self) -> Trial:
        return Trial(self._evader, self._beats, self._shortest, self._random.spawn(1)[0], self._budget.stop)

    def _next(self, loops: Chains, only_loops: bool) -> tuple[_Line | None, Callable[[], Outcome]]:
        trial, best = self._trial(), self._best
        if best and self._to_spare and self._random.random() < 0.3:
            return None, partial(trial.sparing, best, *self._to_spare.pop())
        if self._lines and self._trials >= _FIRST_STARTS and self._random.random() > _START_SHARE:
            line = min(self._lines, key=lambda line: line.promise + 0.005 * self._random.random())
            line.changes += 1
            return line, partial(trial.change, line.outcome)
        levels, strives = self._aim()
        raids = self._raids if best is None else best.raids.joined(self._shortest)
        uses_loops = only_loops or self._random.random() < 0.25

        def start() -> Outcome:
            team = trial.starts.from_loops(loops) if uses_loops else trial.starts.from_shares(raids, levels)
            return trial.start(team, raids, levels, best.threat if best else math.inf, strives)

        return None, start

    def _aim(self) -> tuple[Floats, bool]:
        """Picks levels below the best so far. If that gives a target up, no slope leads on, so it must strive."""
        levels, raids = np.array([kind.best.evader for kind in self._incumbent.verdict.kinds]), self._shortest
        if self._best and self._best.threat < self._evader.threat(levels):
            levels = self._best.levels
        if self._best and np.isin(levels, raids.prize).all() and self._random.random() < 0.7:
            return self._evader.lowered(levels, 0.96), True
        most = 1.0 if len(levels) == 1 else 1.2  # one kind may gain, if another loses more
        return self._evader.lowered(levels, self._random.uniform(0.8 if self._best else 0.5, most, len(levels))), False

    def _take(self, line: _Line | None, outcome: Outcome) -> None:
        cost, least = _cost(outcome), _cost(self._best) if self._best else math.inf
        if cost < least:
            self._best = outcome
            self._last_gain = self._trials if cost < least - _WORTH_HAVING else self._last_gain
            self._to_spare = self._better_targets(outcome)
        self._offer(outcome, is_best=cost < least)
        if line is None or len(outcome.team) != len(line.outcome.team):
            self._lines.append(_Line(outcome))
            self._lines.sort(key=lambda line: -math.inf if line.outcome is self._best else line.promise)
            del self._lines[_LINES:]
        elif cost < _cost(line.outcome) and (line.outcome.strives_for is None or not self._is_given_up(outcome)):
            line.failures = 0 if cost < _cost(line.outcome) - 2 * _WORTH_HAVING else line.failures + 1
            line.outcome = outcome
        else:
            line.failures += 5 if self._is_given_up(line.outcome) else 1

    def _is_given_up(self, outcome: Outcome) -> bool:
        return outcome.strives_for is None and bool(np.isin(outcome.levels, self._shortest.prize).all())

    def _offer(self, outcome: Outcome, is_best: bool) -> None:
        """A larger team must pay for its size, unless it ends the run or suits her for other reasons."""
        incumbent = self._incumbent
        price = (
            0.0
            if is_best
            else _PRICE_OF_SIZE * abs(incumbent.value) * math.log2(max(1, outcome.size / incumbent.strategy.states))
        )
        incumbent.offer_refereed(outcome.referee, max(price, 0.0))
        is_small = sum(len(chain.to) for chain in outcome.team) <= finishing.MOST_ARCS
        gap = incumbent.bound - outcome.referee.value()
        if is_small and all(self._game.watchers) and gap < _NEAR_A_PROOF * outcome.threat and not incumbent.is_optimal:
            threats = threats_at(self._evader, outcome.raids, Aim(self._evader.lowered(outcome.levels, 0.99)))
            incumbent.offer(Chains.only(finishing.finished(self._game, outcome.team, threats, self._budget)))

    def _better_targets(self, outcome: Outcome) -> list[tuple[int, int]]:
        """Lists the targets that she would rather have a kind try, for what he gets now. The best is last."""
        found, kinds = [], outcome.referee.verdict().kinds
        for goal in self._evader.goals:
            best, catch = kinds[goal.kind].best, goal.catches.mean(axis=0)
            if goal.final[EVADER] > catch[EVADER] and goal.final[EVADER] >= best.evader:
                miss = (best.evader - catch[EVADER]) / (goal.final[EVADER] - catch[EVADER])
                gain = catch[DEFENDER] + miss * (goal.final[DEFENDER] - catch[DEFENDER]) - best.defender
                if gain > 1e-6 * self._game.spans[DEFENDER]:
                    found.append((gain, goal.kind, int(self._game.whereabouts.won[goal.ends[0]])))
        return [(kind, target) for _, kind, target in sorted(found)]
