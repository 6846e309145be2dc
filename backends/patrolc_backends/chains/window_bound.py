"""A bound for a small site that counts on his watching: he picks his raid by the units' last few places.

Any plan gives a law over *windows*, the joint walks from those places to the end of a raid, that is the same
at every moment. If an LP finds no such law that holds him to a level after every history, no plan does.
"""

import math
from collections.abc import Callable
from functools import reduce

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.chains.raids import Raids
from patrolc_game import work
from patrolc_game.highs import INFINITY, interior_point, quiet_highs, sparse_rows
from patrolc_game.ir import NOWHERE, Beat, Bools, Floats, Indices, Shift, ranges
from patrolc_game.plans.chains import Chain, misses_of

_MOST_WINDOWS = 30_000  # an LP with more takes several seconds
_MOST_VERTICES = 100
_MOST_RAIDS = 24
_LONGEST_HISTORY = 8
_HALVINGS = 4  # of the levels that are left, for each length of history
_SECONDS_FOR_AN_LP = 3.0  # one that takes longer seldom proves its level
_MARGIN = 1e-9  # of his prizes; far more than rounding leaves in the check of a proof


def raise_by_windows(
    game: Shift, raids: Raids, low: float, high: float, budget: Budget, report: Callable[[float], None]
) -> None:
    """Reports levels between the two that he can always pass. He must be the only kind, and every catch pay alike."""
    raids = raids.only(np.argsort(raids.rounds, kind="stable"))
    raids = raids.only(raids.rounds <= raids.shortest().rounds.max(initial=0))
    for history in range(1, _LONGEST_HISTORY + 1):
        top = high
        for _ in range(_HALVINGS):
            level = (low + top) / 2
            held = raids.only(np.flatnonzero(raids.prize > level)[:_MOST_RAIDS])
            if budget.spent() or not len(held) or (windows := _Windows.of(game, held, history)) is None:
                return
            if windows.cannot_hold(level, budget):
                report(low := level)
            else:
                top = level


class _Windows:
    def __init__(self, walk: Chain, arcs: Indices, history: int, payoffs: Floats) -> None:
        """`arcs` has a row for each window, and `payoffs` his by window and raid."""
        self._payoffs, states = payoffs, np.column_stack([walk.tail[arcs[:, 0]], walk.to[arcs]])
        self._history = _numbered(states[:, :history])
        self._first, self._last = np.split(_numbered(np.vstack([states[:, :-1], states[:, 1:]])), 2)

    @staticmethod
    def of(game: Shift, raids: Raids, history: int) -> "_Windows | None":
        """None if there are too many."""
        rounds = int(raids.rounds.max())
        if len(game.beats[0].longest_stay) > _MOST_VERTICES:
            return None
        walks = [_walk_that_matters(game, unit, raids) for unit in range(game.unit_count)]
        if math.prod(_count(walk, history + rounds - 1) for walk in walks) > _MOST_WINDOWS:
            return None
        walk = reduce(Chain.beside, walks)
        arcs = np.arange(len(walk.to))[:, None]
        for _ in range(history + rounds - 2):
            first, end = (walk.start[walk.to[arcs[:, -1]] + after] for after in (0, 1))
            window, onward = ranges(first, end)
            arcs = np.column_stack([arcs[window], onward])
        (by_state, by_arc), misses = misses_of(game, [walk]), np.tile(raids.unsensed, (len(arcs), 1))
        for raid, now in np.argwhere(raids.locations != NOWHERE).tolist():
            passes = by_state.at(raids.locations[raid, now], len(walk))[walk.to]
            misses[:, raid] *= (passes * by_arc.at(raids.crossings[raid, now], len(passes)))[arcs[:, history - 1 + now]]
        work.charge(steps=40 * arcs.size + misses.size * rounds)
        return _Windows(walk, arcs, history, raids.catch + misses * (raids.prize - raids.catch))

    def cannot_hold(self, level: float, budget: Budget) -> bool:
        """Looks for weights on each history's raids, and potentials, by which every window pays him over the level."""
        excess = (self._payoffs - level) / np.abs(self._payoffs - level).max()
        windows, raids = excess.shape
        weights, parts = (self._history.max() + 1) * raids, max(self._first.max(), self._last.max()) + 1
        # A column for each window, and one for the greatest excess.
        rows = np.column_stack(
            [
                self._history[:, None] * raids + np.arange(raids),
                weights + self._first,
                weights + self._last,
                np.full(windows, weights + parts),
            ]
        )
        moves = (self._first != self._last)[:, None] * [1.0, -1.0]
        entries, lp = np.column_stack([excess, moves, np.ones(windows)]), quiet_highs()
        limits, none = np.append(np.zeros(weights + parts), 1.0), np.zeros(0, np.int32)
        lp.addRows(
            len(limits),
            np.where(np.arange(len(limits)) < weights, -INFINITY, limits),
            limits,
            0,
            none,
            none,
            np.zeros(0),
        )
        count, starts, _, values = sparse_rows(entries)
        zeros = np.zeros(windows)
        lp.addCols(windows, zeros, zeros, zeros + INFINITY, count, starts, rows[entries != 0].astype(np.int32), values)
        lp.addCol(1.0, 0.0, INFINITY, weights, np.arange(weights, dtype=np.int32), -np.ones(weights))
        with budget.stage(most_seconds=_SECONDS_FOR_AN_LP) as own:
            interior_point(lp, own.remaining, lambda: not own.spent())
        duals = -np.array(lp.getSolution().row_dual)
        if len(duals) != len(limits):
            return False
        # The proof is checked here, so it does not rest on the solver's tolerances.
        duals[:weights] = duals[:weights].clip(0.0)
        gains = (entries[:, :-1] * duals[rows[:, :-1]]).sum(axis=1)
        return bool(gains.min() > _MARGIN * np.abs(duals).max())


def _numbered(rows: Indices) -> Indices:
    return np.unique(rows, axis=0, return_inverse=True)[1].ravel()


def _count(walk: Chain, steps: int) -> float:
    counts = np.ones(len(walk))
    for _ in range(steps):
        counts = np.add.reduceat(counts[walk.to], walk.start[:-1])
    return float(counts.sum())


def _walk_that_matters(game: Shift, unit: int, raids: Raids) -> Chain:
    """Gives the unit's moves among as few vertices as it needs against these raids.

    A map of its beat onto those, which keeps every move and every view, turns any plan into one that is no worse.
    """
    beat, views = game.beats[unit], game.views
    size, steps = len(beat.longest_stay), _steps(beat)
    columns = views.column[np.isin(views.location, raids.locations)] - beat.offset
    kept = steps.diagonal() & np.isin(np.arange(size), columns)
    kept[beat.first_lap[0]] |= not kept.any()
    while (stuck := _stuck(steps, kept)) is not None:
        kept[stuck] = True
    tails, heads = np.nonzero(steps[np.ix_(kept, kept)])
    return Chain.of([unit], np.flatnonzero(kept).astype(np.int32)[:, None], tails, heads, np.ones(len(tails)))


def _steps(beat: Beat) -> Bools:
    size = len(beat.longest_stay)
    steps = np.zeros((size, size), np.bool_)
    steps[beat.tails(), beat.move] = True
    return steps


def _stuck(steps: Bools, kept: Bools) -> int | None:
    """Maps each other vertex to a kept one in turn, and gives one for which that fails."""
    onto = steps[np.ix_(kept, kept)].astype(np.float32)
    choices = np.ones((len(kept), len(onto)), np.bool_)
    choices[kept] = np.eye(len(onto), dtype=np.bool_)
    free = steps.diagonal() & ~kept
    while True:
        count = -1
        while count != (count := int(choices.sum())):
            # An image must have a move to some image of each successor, and from one of each predecessor.
            barred = steps @ ~(choices @ onto.T > 0) | steps.T @ ~(choices @ onto > 0)
            choices[free] &= ~barred[free]
            if not (left := choices.any(axis=1)).all():
                return int(left.argmin())
        if not len(open_vertices := np.flatnonzero(free & (choices.sum(axis=1) > 1))):
            return None
        choices[open_vertices[0]] = np.arange(len(onto)) == choices[open_vertices[0]].argmax()
