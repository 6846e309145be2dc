"""The referee's choice against rational arithmetic, where leads are far below the last digit of a payoff."""

import random
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

import patrolc
from generators.random_games import random_strategy, saved
from patrolc.planning.scoring import name_response
from patrolc.plans.kinds import name_patrols, strategy_of
from patrolc_game.referee.blind import BlindReferee
from references.brute_force import Player
from support import compiled, seeds

MINUTE = [1, 1e-7, 1e-10, 1e-10]
exact = np.vectorize(Fraction, otypes=[object])


def lopsided_game(seed, spots, gap):
    """A sentry bars the way to a fortune. All that he can choose is where to be caught, which matters more to her."""
    rng, rooms = random.Random(seed), ["hall", "shop", "yard", "shed"]
    edges = [pair for pair in combinations(["gate", *rooms, "door"], 2) if rng.random() < 0.5]
    edges = {("gate", "hall"), ("hall", "shop"), ("shop", "yard"), ("shop", "shed"), ("shop", "door"), *edges}
    small = (0, 1, 1 + gap)
    rules = [{"defender": rng.choice([0, 1, 1e9, -1e9]), "evader": rng.choice(small)} for _ in range(5)]
    guards = [{"name": "sentry", "at": "door", "within": ["door"]}, {"name": "rover", "at": "shop", "spots": spots}]
    return {
        "rounds": 4,
        "graph": {"edges": [{"from": one, "to": other} for one, other in [*sorted(edges), ("door", "vault")]]},
        "units": {"defenders": guards, "evader": {"at": ["gate"]}},
        "payoffs": {
            "caught": {"defender": 0, "evader": 1},
            "caught_at": dict(zip(["gate", *rooms], rules, strict=True)),
            "targets": {"vault": {"defender": -1, "evader": 1e9}},
            "timeout": {"defender": 0, "evader": -1e9},
        },
    }


def uneven_plan(game, player, seed, scales):
    plan = patrolc.evaluate(game, {"strategy": random_strategy(player, seed)}).strategy
    plan, rng = strategy_of(compiled(game), plan).likeliest(8), random.Random(seed)
    return plan.of(plan.probability * [1, *(rng.choice(scales) for _ in range(len(plan) - 1))], plan.patrols)


@pytest.mark.parametrize(("spots", "gap", "scales"), [(1, 1, MINUTE), (1, 1e-9, [1]), (0.5, 1, MINUTE)])
@pytest.mark.parametrize("seed", seeds(60))
def test_no_route_leads_the_chosen_one(seed, spots, gap, scales, tmp_path):
    data = lopsided_game(seed, spots, gap)
    player, game = Player(data), patrolc.load(saved(data, tmp_path))
    lowered, strategy = compiled(game).lowered, uneven_plan(game, player, seed, scales)
    best = BlindReferee(lowered.game, strategy).best

    routes, response = player.evader_routes(), name_response(lowered, best.path)
    patrols = (name_patrols(lowered, strategy.only(own))[0] for own in strategy.patrols)
    joints = [[(unit["at"], *patrol.routes[name]) for name, unit in player.units.items()] for patrol in patrols]
    table = exact(player.table(joints, routes))
    terms = (table - table[:, [routes.index((response.entry, *response.route))]]) * exact(best.probability)[
        :, None, None
    ]
    (hers, his), sizes = terms.sum(axis=0).T, np.abs(terms[..., 1]).sum(axis=0)
    if spots < 1:  # a product of chances rounds the whole of a patrol's payoff
        sizes = exact(best.probability) @ (10**9 * (terms[..., 1] != 0))
    assert (his <= 1e-13 * sizes).all(), "a route pays him more"
    if spots == 1 and best.probability is strategy.probability:
        assert not ((sizes == 0) & (hers > 1e-7 * max(1, best.stakes[0]))).any(), "a tie went against her"
