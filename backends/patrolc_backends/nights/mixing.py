"""The chances of some nights or teams that hold the blind kinds' known raids lowest, by an LP."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.nights.raids import Raids
from patrolc_game.highs import INFINITY, quiet_highs, solved, sparse_rows
from patrolc_game.ir import Floats, Indices

_RAREST = 1e-4  # nobody would ever draw it
_IN_PLAY = 0.7  # of the best threat of its round against an even mix; the others are added only if they bind


def best_mix(
    kinds: Sequence[Raids], misses: Sequence[Floats], costs: Floats, typical: float, budget: Budget
) -> tuple[float, Floats]:
    """Gives her loss, as a blend of the worst round and the mean plus the entries' own costs, and their chances.

    `misses` has each kind's, by entry, round and slot.
    """
    count, rounds = len(costs), kinds[0].length.shape[0]
    unit = sum(kind.importance * kind.top for kind in kinds) or 1.0
    lp = quiet_highs(presolve="off")
    # After the chances come, for each kind, his best threat in each round. Round 0 stands for the whole night.
    prices = np.concatenate([costs, *(kind.importance * kind.top * _blend(kind, typical) for kind in kinds)]) / unit
    lp.addVars(len(prices), np.zeros(len(prices)), np.full(len(prices), INFINITY))
    lp.changeColsCost(len(prices), np.arange(len(prices), dtype=np.int32), prices)
    lp.addRows(1, np.ones(1), np.ones(1), *sparse_rows(np.ones((1, count))))
    firsts = count + rounds * np.arange(len(kinds))
    for first in firsts:
        columns = np.column_stack([np.full(rounds - 1, first), first + np.arange(1, rounds)])
        _add_rows(lp, columns, np.tile([-1.0, 1.0], (rounds - 1, 1)))
    values, is_row = (
        np.append(np.full(count, 1 / count), np.zeros(len(prices) - count)),
        [own.length == 0 for own in kinds],
    )
    for turn in range(20):
        added = 0
        for kind, miss, first, known in zip(kinds, misses, firsts, is_row, strict=True):
            threats = kind.threats(np.einsum("e,ers->rs", values[:count], miss)) / kind.top
            limit = values[first : first + rounds] + 1e-7 if turn else _IN_PLAY * threats.max(axis=1, initial=0.0)
            now, slot = np.nonzero((threats > limit[:, None]) & ~known)
            rows = (kind.risk + kind.worth[now, slot, None] * miss[:, now, slot].T) / kind.top
            columns = np.column_stack([np.tile(np.arange(count), (len(now), 1)), first + now])
            _add_rows(lp, columns, np.column_stack([rows, -np.ones(len(now))]))
            known[now, slot], added = True, added + len(now)
        if (turn and not added) or not solved(lp, budget.remaining):
            break
        values = np.array(lp.getSolution().col_value)
    chances = np.where(values[:count] > _RAREST, values[:count], 0.0)
    chances /= chances.sum()
    # The LP may have been cut short, and then its own value is too low.
    loss = float(costs @ chances)
    for kind, miss in zip(kinds, misses, strict=True):
        best = kind.threats(np.einsum("e,ers->rs", chances, miss)).max(axis=1, initial=0.0)
        loss += kind.importance * float(_blend(kind, typical) @ np.append(best.max(), best[1:]))
    return loss, chances


def _blend(kind: Raids, typical: float) -> Floats:
    may_come = kind.game.visitors.may_come[kind.kind]
    return np.append(1 - typical, may_come[1:] * typical / np.count_nonzero(may_come))


def _add_rows(lp: Any, columns: Indices, values: Floats) -> None:
    """Each is at most 0."""
    is_used, count = np.abs(values) > 1e-8, len(values)
    starts = np.cumsum(is_used.sum(axis=1)) - is_used.sum(axis=1)
    sparse = starts.astype(np.int32), columns[is_used].astype(np.int32), values[is_used]
    lp.addRows(count, np.full(count, -INFINITY), np.zeros(count), len(sparse[2]), *sparse)
