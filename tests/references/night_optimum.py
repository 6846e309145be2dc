"""The optimum of a tiny zero-sum shift on the clock, by LPs over the brute force's nights. It uses no patrolc code."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from references.night_brute_force import Match

_HALVINGS = 22


def _tables(player, nights):
    """For each kind and first round, his payoff by night and route."""
    entries = [
        {
            "probability": 1 / len(nights),
            "routes": {name: walk[1:] for name, walk in night.items()},
            "starts": {name: walk[player.hours[name][0] - 1] for name, walk in night.items()},
        }
        for night in nights
    ]
    match = Match(player, entries)
    return [{first: match._table(kind, first)[..., 1] for first in kind.first_rounds} for kind in player.kinds]


def _least(rows, owners, prices):
    """Mixes the columns so that each row is at most its owner's level, at the least price for the levels."""
    nights = rows.shape[1]
    result = linprog(
        np.append(np.zeros(nights), prices),
        A_ub=sparse.hstack([sparse.csr_array(rows), sparse.csr_array(-np.eye(len(prices))[owners])]),
        b_ub=np.zeros(len(owners)),
        A_eq=[np.append(np.ones(nights), np.zeros(len(prices)))],
        b_eq=[1],
        bounds=[(0, None)] * nights + [(None, None)] * len(prices),
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    assert result.success
    return result.fun


def blind_optimum(player, nights):
    """Her payoff, if no kind watches."""
    rows = [np.hstack(list(own.values())).T for own in _tables(player, nights)]
    owners = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    return -_least(np.vstack(rows), owners, [kind.share for kind in player.kinds])


def _known(player, night, first):
    """A plan need not tell where a unit that comes late will start."""
    return tuple(
        walk[0 if player.hours[name][0] == 1 else player.hours[name][0] : first] for name, walk in night.items()
    )


def watched_optimum(player, nights):
    """Her payoff against one kind who watches, to within a millionth of his span."""
    (tables,) = _tables(player, nights)
    paid, are_alike = [], []
    for first, table in tables.items():
        numbers = {}
        history = [numbers.setdefault(_known(player, night, first), len(numbers)) for night in nights]
        members = sparse.csr_array((np.ones(len(nights)), (history, range(len(nights)))))
        for payoffs in np.unique(table.T, axis=0):
            paid.append(members * payoffs)
            are_alike.append(members)
    paid, are_alike = sparse.vstack(paid), sparse.vstack(are_alike)
    low, high = min(own.min() for own in tables.values()), max(own.max() for own in tables.values())
    for _ in range(_HALVINGS):
        level = (low + high) / 2
        is_held = _least(paid - level * are_alike, np.zeros(paid.shape[0], int), [1]) <= 1e-10
        low, high = (low, level) if is_held else (level, high)
    return -high
