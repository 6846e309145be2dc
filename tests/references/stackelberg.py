"""Scores and optima of a Bayesian Stackelberg game that is given as tables. It shares no code with patrolc.

A kind of evader has a `share` and a `tolerance`. His table has both payoffs for each of her choices and his routes.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def kind_score(kind, expected, beta):
    """Her payoff, his, hers at the worst tie, and the guarantee, from both payoffs for each of his routes."""
    hers, his = expected.T
    ties = hers[his >= his.max() - kind.tolerance]
    return ties.max(), his.max(), ties.min(), (hers + beta * (his.max() - his)).min()


def mean_score(kinds, scores):
    return tuple(np.array([kind.share for kind in kinds]) @ np.array(scores))


def optimum(kinds, tables, beta=None, balance=None):
    """The equilibrium payoff, or the best guarantee, by one LP for each combination of responses that may be best.

    Her chances sum to 1, and make each row of `balance` 0.
    """
    total = sparse.csr_array(np.ones((1, len(tables[0]))))
    equations = total if balance is None else sparse.vstack([total, balance])
    tables = list(map(_without_repeated_routes, tables))
    choices = [
        _responses(kind, table, beta, equations, is_alone=len(kinds) == 1)
        for kind, table in zip(kinds, tables, strict=True)
    ]

    def search(chosen, best):
        rest = sum(later[0][0] for later in choices[len(chosen) + 1 :])
        so_far = _most_level(chosen, equations) if chosen else 0
        if len(chosen) == len(kinds):
            return max(best, so_far)
        for alone, response in choices[len(chosen)]:
            # No kind yields more beside the others than alone.
            if so_far + alone + rest > best + 1e-10:
                best = search([*chosen, response], best)
        return best

    return choices[0][0][0] if len(kinds) == 1 else search([], -np.inf)


def _without_repeated_routes(table):
    return table[:, list({table[:, route].tobytes(): route for route in range(table.shape[1])}.values())]


def _responses(kind, table, beta, equations, is_alone):
    """Those that some plan induces, each after the most that it can add to her payoff, and the best first."""
    hers, his = table[..., 0], table[..., 1]
    if beta == 0 or np.array_equal(hers, -his):
        response = (kind.share, hers.T, np.ones(table.shape[1]))  # she gets what her worst route pays
        return [(_most_level([response], equations), response)]
    # A guarantee depends on what his best route pays him, and not on what it pays her.
    kept = _undominated(hers if beta is None else np.zeros_like(hers), his, kind.tolerance)
    found = []
    for route in sorted(np.flatnonzero(kept), key=lambda route: -hers[:, route].max()):
        if is_alone and found and hers[:, route].max() <= max(level for level, _ in found):
            break
        lead = his[:, [route]] - his
        if beta is None:
            binding = lead.T[kept & (lead.min(axis=0) < 0)]
            response = (kind.share, np.vstack([binding, hers[:, route]]), np.append(np.zeros(len(binding)), 1))
        else:
            response = (kind.share, (hers + beta * lead).T, np.ones(table.shape[1]))
        if (level := _most_level([response], equations)) > -np.inf:
            found.append((level, response))
    return sorted(found, key=lambda pair: -pair[0])


def _undominated(hers, his, tolerance):
    """A route is dominated if another never pays him less, and pays her no less wherever it pays him the same."""
    kept = np.ones(his.shape[1], bool)
    for route in range(len(kept)):
        lead, kept[route] = his - his[:, [route]], False
        is_as_good = (lead > tolerance) | ((lead >= -tolerance) & (hers >= hers[:, [route]]))
        kept[route] = not is_as_good.all(axis=0)[kept].any()
    return kept


def _most_level(responses, equations):
    """A response is a share, rows and weights: each row's mean under her chances is at least its weight in levels.

    The variables are her chances and then a level for each response, and the levels count by share.
    """
    shares, rows, weights = zip(*responses, strict=True)
    height, count = equations.shape
    levels = np.repeat(np.eye(len(shares)), list(map(len, weights)), axis=0) * np.concatenate(weights)[:, None]
    result = linprog(
        np.append(np.zeros(count), np.negative(shares)),
        np.hstack([-np.vstack(rows), levels]),
        np.zeros(len(levels)),
        sparse.hstack([equations, sparse.csr_array((height, len(shares)))]),
        [1] + [0] * (height - 1),
        bounds=[(0, None)] * count + [(None, None)] * len(shares),
    )
    assert result.status in (0, 2), result.message  # solved or infeasible
    return -result.fun if result.status == 0 else -np.inf
