"""The optimum of a small game in exact rational arithmetic. It shares no code with patrolc, and has no tolerance."""

import math
from fractions import Fraction

import numpy as np


def optimum(player, beta=None):
    """The equilibrium payoff with exact ties, or the best guarantee, by one LP for each evader route."""
    table = np.unique(np.unique(player.table(player.joint_routes(), player.evader_routes()), axis=0), axis=1)
    hers, his = (np.vectorize(Fraction, otypes=[object])(table[..., side]) for side in (0, 1))
    least, best = hers.min(), None
    for route in np.argsort(-table[..., 0].max(axis=0)):
        if best is not None and hers[:, route].max() <= best:
            break
        lead = his[:, [route]] - his
        # The variables are the probabilities, then the payoff above the least. Every row is at most its last entry.
        if beta is None:
            rows = [[*-column, 0, 0] for column in lead.T] + [[*(least - hers[:, route]), 1, 0]]
        else:
            rows = [[*column, 1, 0] for column in (least - hers - Fraction(beta) * lead).T]
        rows.append([1] * len(table) + [0, 1])
        # All rows but the last are homogeneous, so an optimum has probabilities that add up to 1, or is 0.
        value = least + _maximum_of_last(rows)
        best = value if best is None else max(best, value)
    return least if best is None else best


def _maximum_of_last(rows):
    """The simplex method from the origin, with Bland's rule. Entries are integers over one common `divisor`."""
    rows = [_whole(row) for row in rows]
    count, divisor = len(rows[0]) - 1, 1
    rows.append([-(at == count - 1) for at in range(count + 1)])
    free, basic = list(range(count)), list(range(count, count + len(rows) - 1))
    while entering := [at for at in range(count) if rows[-1][at] < 0]:
        column = min(entering, key=free.__getitem__)
        limiting = [at for at, row in enumerate(rows[:-1]) if row[column] > 0]
        leaving = min(limiting, key=lambda at: (Fraction(rows[at][-1], rows[at][column]), basic[at]))
        pivot = rows[leaving][column]
        for at, row in enumerate(rows):
            if at != leaving:
                factor = row[column]
                rows[at] = [
                    (own * pivot - factor * other) // divisor for own, other in zip(row, rows[leaving], strict=True)
                ]
                rows[at][column] = -factor
        rows[leaving][column], divisor = divisor, pivot
        free[column], basic[leaving] = basic[leaving], free[column]
    return Fraction(rows[-1][-1], divisor)


def _whole(row):
    scale = math.lcm(*(Fraction(entry).denominator for entry in row))
    return [int(entry * scale) for entry in row]
