"""The exact search can hand back more than the one best route."""

import numpy as np
import pytest

import patrolc
from generators.random_games import random_game, random_strategy, saved
from patrolc.plans.kinds import strategy_of
from patrolc_game.referee.responses import EVADER_PAYOFF, ResponseSearch
from references.brute_force import Player
from support import compiled


@pytest.mark.parametrize("seed", range(20))
def test_a_wide_margin_gives_a_route_to_every_goal_and_the_same_best(seed, tmp_path):
    data = random_game(seed)
    player, game = Player(data), patrolc.load(saved(data, tmp_path))
    plan = random_strategy(player, seed)
    strategy = strategy_of(compiled(game), patrolc.evaluate(game, {"strategy": plan}).strategy)
    search = ResponseSearch(compiled(game).lowered.game, strategy)
    found, evader = search.exact(EVADER_PAYOFF, -np.inf, within=1e9), search.game.evader
    assert found.value.max() == pytest.approx(player.expected(plan, player.evader_routes())[:, 1].max())
    assert set(evader.goal[found.paths.max(axis=1)]) == set(range(len(evader.goal_end)))
