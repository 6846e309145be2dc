"""The references for watchers must be right before anything is held to them."""

from itertools import pairwise

import pytest

from generators.random_chains import chain, textbook_game
from generators.random_detection import game_data
from generators.random_shifts import random_loops
from references.watcher_brute_force import WatcherPlayer

PAIR = [["a", "b"]]
COIN = {"a": {"a": 0.5, "b": 0.5}, "b": {"a": 0.5, "b": 0.5}}
SWING = {"a": {"b": 1}, "b": {"a": 1}}


def catches(game, *entries):
    """The chance of a catch of one who watches, and of one who does not."""
    match = WatcherPlayer(game).against([{"probability": 1 / len(entries), **entry} for entry in entries])
    return pytest.approx((match.watched_payoff + 1, match.blind_payoff + 1))


def alone(steps):
    return {"chains": [chain("guard", steps)]}


def test_he_knows_the_state_but_not_the_next_roll():
    sticky = {"a": {"a": 0.9, "b": 0.1}, "b": {"a": 0.3, "b": 0.7}}
    assert catches(textbook_game(PAIR, 1), alone(COIN)) == (0.5, 0.5)
    assert catches(textbook_game(PAIR, 1), alone(SWING)) == (0, 0.5)
    assert catches(textbook_game(PAIR, 1), alone(sticky)) == (0.1, 0.25)
    assert catches(textbook_game(PAIR, 2), alone(sticky)) == (1 - 0.9**2, 1 - 0.75 * 0.9)


def test_he_waits_for_the_night_that_suits_him():
    assert catches(textbook_game(PAIR, 2), {"loops": {"guard": ["a"]}}, {"loops": {"guard": ["b"]}}) == (0, 0.5)
    assert catches(textbook_game(PAIR, 2), alone(COIN), alone(SWING)) == (0.75, 0.875)


def test_he_sees_the_plans_memory():
    slow_swing = {"a 1": {"a 2": 1}, "a 2": {"b 1": 1}, "b 1": {"b 2": 1}, "b 2": {"a 1": 1}}
    assert catches(textbook_game(PAIR, 2), alone(slow_swing)) == (0, 0.75)


def test_two_chains_are_out_of_step_on_some_nights_and_one_loop_never_is():
    game = textbook_game(PAIR, 1, count=2)
    assert catches(game, {"chains": [chain("guard.1", SWING), chain("guard.2", SWING)]}) == (0, 0.75)
    assert catches(game, {"loops": {"guard.1": ["a", "b"], "guard.2": ["b", "a"]}}) == (1, 1)


def test_a_guard_who_may_miss_him():
    assert catches(textbook_game(PAIR, 2, spots=0.5), alone(COIN)) == (1 - 0.75**2, 1 - 0.75**2)


def test_the_published_formula_for_a_star():
    leaves = list("12345678")
    steps = {"0": dict.fromkeys(leaves, 1 / 8)} | {leaf: {"0": 1} for leaf in leaves}
    assert catches(textbook_game([["0", leaf] for leaf in leaves], 4), alone(steps)) == (1 - (7 / 8) ** 2,) * 2


def test_the_published_formula_for_a_line():
    steps = {str(at): {str(at - 1): 0.5, str(at + 1): 0.5} for at in range(1, 8)} | {"0": {"1": 1}, "8": {"7": 1}}
    player = WatcherPlayer(textbook_game(list(map(list, pairwise("012345678"))), 8))
    # Only those who stand still can win, and the others are thousands.
    player.routes_of = {player.kinds[0]: [(vertex,) * 8 for vertex in player.vertices]}
    assert player.against([{"probability": 1, **alone(steps)}]).watched_payoff + 1 == pytest.approx(1 / 128)


@pytest.mark.parametrize("seed", range(1, 12, 2))
def test_blind_kinds_score_loops_as_the_player_of_shifts_does(seed):
    player = WatcherPlayer(game_data(seed))
    plan = random_loops(player, seed)
    assert player.against(plan).score(2) == pytest.approx(player.score(plan, 2))


@pytest.mark.parametrize("steps", [{"a": {"c": 1}, "c": {"a": 1}}, {"a": {"b": 1}, "b": {"b": 1}}, {"a": {"a": 0.9}}])
def test_a_leap_a_trap_or_a_missing_chance_is_not_legal(steps):
    with pytest.raises(AssertionError):
        catches(textbook_game([*PAIR, ["b", "c"]], 1), alone(steps))
