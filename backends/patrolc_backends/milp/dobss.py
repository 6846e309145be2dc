"""DOBSS: the paper's equation 6, on the normal form."""

import numpy as np

from patrolc_backends.milp.model import Formulation, LinearModel, normalised
from patrolc_compiler.ir import DEFENDER, EVADER, Game
from patrolc_compiler.sequences import normal_form, size_of

MOST_PAIRS = 400_000
_MOST_OBEDIENCE_ENTRIES = 4_000_000


def dobss(game: Game) -> Formulation:
    size = size_of(game)
    size.refuse_above(size.route_pairs, MOST_PAIRS, "dobss", "use --backend exact")
    routes, paths, payoffs = normal_form(game)
    his = normalised(payoffs[..., EVADER])
    each_i, each_j = np.arange(len(routes)), np.arange(len(paths))
    i, j = each_i[:, None], each_j[None, :]
    model = LinearModel()
    z = model.add_variables("z", *his.shape, gain=payoffs[..., DEFENDER])
    x = model.add_variables("x", len(routes))  # the sums of z that the paper writes out in every row
    q = model.add_variables("q", len(paths), binary=True)
    a = model.add_variables("a", 1)
    model.add_constraints("marginal", [(i, z, 1.0), (each_i, x, -1.0)], "=", 0.0)
    model.add_constraints("chosen", [(j, z, 1.0), (each_j, q, -1.0)], "=", 0.0)
    model.add_constraints("one_route", [(0, q, 1.0)], "=", 1.0)
    model.add_constraints("no_better", [(j, x[i], his), (each_j, a, -1.0)], "<", 0.0)
    big_m = (his.max(axis=1, keepdims=True) - his).max(axis=0)
    model.add_constraints("best", [(each_j, a, 1.0), (j, x[i], -his), (each_j, q, big_m)], "<", big_m)
    # Implied for whole q, but it makes the relaxation far tighter: `a` is what he expects under z.
    model.add_constraints("expected", [(0, z, his), (0, a, -1.0)], "=", 0.0)
    if his.size * len(paths) <= _MOST_OBEDIENCE_ENTRIES:
        # Also implied: when he is meant to take route j, no route k pays him more. This closes the relaxation.
        pairs = np.arange(len(paths) ** 2).reshape(len(paths), -1)
        regret = his[:, None, :] - his[:, :, None]
        model.add_constraints("obeys", [(pairs[None], z[:, :, None], regret)], "<", 0.0)
    return Formulation(model, x, routes, q, paths)
