"""The solver looks for this bound only below its best plan, where a false one would not show. Here it may go higher."""

import math
from itertools import count

import pytest

import patrolc
from generators.random_chains import loaded, textbook_game, watched_game
from patrolc_backends.budget import Budget
from patrolc_backends.chains import window_bound
from patrolc_backends.chains.raids import Evader
from references.brute_force import evaders_of
from support import compiled, seeds


@pytest.fixture(autouse=True)
def few_windows(monkeypatch):
    monkeypatch.setattr(window_bound, "_MOST_WINDOWS", 3_000)


def least_for_a_watcher(game, low, high):
    shift, budget, levels = compiled(game).lowered.game, Budget(math.inf), [low]
    window_bound.raise_by_windows(shift, Evader(shift).quickest(budget.stop), low, high, budget, levels.append)
    return max(levels)


def test_on_a_triangle_it_nears_the_golden_section_from_below(tmp_path):
    """With memory the guard catches him with a chance of (√5 - 1) / 2. One who is blind gets only 1/3."""
    game = loaded(textbook_game([["a", "b"], ["b", "c"], ["c", "a"]], takes=2), tmp_path)[1]
    assert 0.36 < least_for_a_watcher(game, 1 / 3, 0.5) <= (3 - math.sqrt(5)) / 2


@pytest.mark.parametrize("seed", seeds(36))
def test_it_never_passes_what_he_gets_from_a_real_plan(seed, tmp_path):
    games = (watched_game(number, only_losses=True, most_units=2, longest_stay=4) for number in count(100 * seed))
    player, game = loaded(next(data for data in games if len(evaders_of(data)) == 1), tmp_path)
    plan = patrolc.solve(game, time_limit=0.3).to_dict()["strategy"]
    gets = player.against(plan).score()[1]
    assert least_for_a_watcher(game, 0.0, 1.3 * gets + 0.1) <= gets + 1e-6
