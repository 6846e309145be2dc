"""Standing posts, and the shift like a long raid."""

import numpy as np
import pytest

import patrolc
from generators.random_games import random_raid, saved
from patrolc.planning.opening import open_raid
from patrolc.plans.kinds import name_patrols
from patrolc_backends.budget import Budget
from patrolc_backends.exact.solver import run
from patrolc_backends.incumbent import Task, mix_incumbent
from patrolc_backends.opening import mix_posts
from patrolc_compiler import as_shift
from patrolc_compiler.routes.following import posts_game
from references.brute_force import Player
from support import ROOT, compiled

LONG = ROOT / "tests" / "data" / "long_raids"


def opened(game, beta=None):
    lowered = compiled(game).lowered
    incumbent = mix_incumbent(lowered.game, Budget(), beta)
    open_raid(lowered, Task("exact", incumbent, lowered.literal, 0, "cbc", 1, {}, 1.0), run, bounds=True)
    return incumbent


def line(rounds, passing, caught):
    """He waits outside, and enters a line of five rooms at either end or in the middle."""
    doors = [{"from": "out", "to": room, "one_way": True, "only": "evader"} for room in "ace"]
    return {
        "rounds": rounds,
        "graph": {"edges": [*map(list, ("ab", "bc", "cd", "de")), *doors]},
        "units": {"defenders": [{"name": "guard", "at": "c"}], "evader": {"at": ["out"]}},
        "payoffs": {
            "caught": {"defender": caught, "evader": -2 * caught},
            "targets": {room: {"loss": loss, "takes": 3} for room, loss in zip("ace", (4, 5, 6), strict=True)},
        },
        "rules": {"catch_passing": passing},
    }


def test_posts_are_mixed_as_by_hand():
    """Two guards on three targets: he is held to w, where the chances (gain - w) / (gain + 1) add up to 2."""
    lowered = compiled(patrolc.load(LONG / "grid-30.patrol")).lowered
    mix_posts(incumbent := mix_incumbent(lowered.game, Budget()), posts_game(lowered), 0)
    gains, losses = np.array([4, 7, 10]), np.array([5, 8, 11])
    held = ((gains / (gains + 1)).sum() - 2) / (1 / (gains + 1)).sum()
    caught = (gains - held) / (gains + 1)
    assert incumbent.value == pytest.approx((caught - (1 - caught) * losses).max())


@pytest.mark.parametrize("seed", range(25))
def test_posts_keep_every_rule(seed, tmp_path):
    data = random_raid(seed)
    lowered, player = compiled(patrolc.load(saved(data, tmp_path))).lowered, Player(data)
    mix_posts(incumbent := mix_incumbent(lowered.game, Budget()), posts_game(lowered), seed)
    plan = [vars(patrol) for patrol in name_patrols(lowered, incumbent.strategy)]
    for entry in plan:
        for name, unit in player.units.items():
            assert tuple(entry["routes"][name]) in {route[1:] for route in player.unit_routes(unit)}
    assert incumbent.value <= player.value() + 1e-6


@pytest.mark.parametrize(
    ("passing", "caught", "beta"), [(False, 0, None), (True, 0, None), (False, 1, None), (True, 1, 2)]
)
def test_the_shifts_loops_beat_posts_and_its_bound_holds(passing, caught, beta, tmp_path, monkeypatch):
    monkeypatch.setattr(as_shift, "_LEAST_ROUNDS", 0)
    game = patrolc.load(saved(line(9, passing, caught), tmp_path))
    best, incumbent, lowered = patrolc.solve(game, robust=beta), opened(game, beta), compiled(game).lowered
    mix_posts(posts := mix_incumbent(lowered.game, Budget(), beta), posts_game(lowered), 0)
    value = best.defender_payoff if beta is None else best.guarantee
    assert best.status == "optimal"
    assert posts.value + 0.1 < incumbent.value <= value + 1e-6 <= incumbent.bound + 2e-6 < caught - 0.1
    assert not incumbent.notes


def test_a_depots_night_as_a_raid():
    incumbent = opened(patrolc.load(LONG / "depot-96.patrol"))
    assert -4.6154 <= incumbent.value <= incumbent.bound < 0.9 * incumbent.value


def test_a_wide_gap_points_to_a_shift(cli):
    status, _, err = cli("solve", LONG / "depot-96.patrol", "--gap", 100)
    assert (status, "shift" in err) == (0, False)
    status, _, err = cli("solve", LONG / "depot-96.patrol", "--time-limit", 0.001)
    assert (status, "write `shift 96`" in " ".join(err.split())) == (0, True)
