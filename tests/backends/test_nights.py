"""The solver of a shift on the clock, against brute force.

`PYTHONPATH=tests python tests/backends/test_nights.py 0 500` runs the games of that range of seeds.
"""

import copy
import json
import math
import random
import sys
import tempfile
import threading
import traceback
import warnings
from contextlib import nullcontext
from itertools import islice
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import patrolc
from generators.delays import delayed
from generators.random_nights import game_data, saved
from helpers.night_rules import rules_of
from patrolc_backends.budget import Budget
from patrolc_backends.nights.mixing import best_mix
from patrolc_backends.nights.walking import best_walk
from patrolc_backends.nights.whole_nights import WholeNights
from patrolc_game.night import Night
from references.night_brute_force import NightPlayer
from references.night_optimum import blind_optimum, watched_optimum
from support import NIGHTS, Countdown, compiled, rows_of, seeds

SLACK = 1e-4  # of the bisection, and of the optima that are on file
METHODS = ["listing", "general", "uct"]
MOST_NIGHTS, MOST_PLAYED = 1500, 3000  # for the LP, and for the brute force
ROUNDED_UP = 105  # a seed in which the mean of two kinds' sure payoffs is not exact
SURELY_LISTED = 2000  # nights, before any duty
SMALL = rows_of(NIGHTS / "small" / "expected.csv")

# A false bound is dropped with a warning, which would hide it from the checks.
pytestmark = pytest.mark.filterwarnings("error:internal fault")


class SolverCountdown(Countdown):
    """Only the solver's own looks count. The main thread's come by the clock, and the bound's race with them."""

    _solver = None

    def spent(self):
        thread = threading.current_thread()
        if self._solver is None and thread is not threading.main_thread():
            self._solver = thread
        return super().spent() if thread is self._solver else Budget.spent(self)


def solved(game, method, looks=10**9, **options):
    """It has no limit in seconds. The `general` method is that of a game that is too large to list."""
    unlisted = mock.patch("patrolc_backends.nights.solver.listing_of", return_value=None)
    with (
        mock.patch("patrolc.planning.time_limit.TimeLimit.for_search", lambda _: SolverCountdown(looks)),
        unlisted if method == "general" else nullcontext(),
    ):
        return patrolc.solve(game, backend="uct" if method == "uct" else "exact", **options)


def zero_sum(data):
    if isinstance(data, list):
        return [zero_sum(own) for own in data]
    if not isinstance(data, dict):
        return data
    if {"defender", "evader"} <= data.keys():
        return data | {"defender": -data["evader"]}
    return {key: zero_sum(own) for key, own in data.items()}


def with_known_optimum(seed):
    """The seed's game, made zero-sum, with blind kinds or one who watches."""
    data = zero_sum(copy.deepcopy(game_data(seed)))
    kinds = data["units"].get("evaders") or [data["units"]["evader"]]
    for kind in kinds:
        kind["watches"] = len(kinds) == 1 and seed % 3 > 0
    return data


def optimum_of(player):
    """None if there are too many nights."""
    nights = list(islice(player.legal_nights(), MOST_NIGHTS + 1))
    if len(nights) > MOST_NIGHTS:
        return None
    return (watched_optimum if player.kinds[0].watches else blind_optimum)(player, nights)


def count_nights(entry):
    total = 1
    for chain in entry.get("chains", []):
        ways, states = {}, chain["states"]
        for number in sorted(range(len(states)), key=lambda own: -states[own]["round"]):
            ways[number] = sum(ways[to] for to, _ in states[number].get("next", [])) or 1
        total *= sum(ways[number] for number, state in enumerate(states) if "start" in state)
    return total


def check_plan(player, game, solution, robust=None):
    """It is legal, and has its scores again when it is read back."""
    plan = json.loads(json.dumps(solution.to_dict()))
    again = patrolc.evaluate(game, plan, robust=robust)
    for figure in ("defender_payoff", "evader_payoff", "typical_payoff", "guarantee"):
        assert getattr(again, figure) == pytest.approx(getattr(solution, figure), abs=1e-7)
    if sum(map(count_nights, plan["strategy"])) <= MOST_PLAYED:
        match = player.against(plan["strategy"])
        hers, his, _, guarantee = match.score(robust or 0)
        assert solution.evader_payoff == pytest.approx(his, abs=1e-7)
        if robust is not None:
            assert solution.guarantee == pytest.approx(guarantee, abs=1e-6)
        # A solver's ties are near ones, which the brute force does not break in her favour.
        if solution.worst_tie_payoff > solution.defender_payoff - 1e-9:
            assert solution.defender_payoff == pytest.approx(hers, abs=1e-6)


def runs_of(player, game, seed, robust=None):
    """Each method, stopped early and late."""
    rng, runs = random.Random(seed), []
    for method in METHODS:
        for looks in (rng.randint(0, 12), rng.randint(13, 330)):
            runs.append(solved(game, method, looks, seed=seed, robust=robust))
            check_plan(player, game, runs[-1], robust)
    return runs


def check_bounds(runs, best):
    for run in runs:
        assert run.upper_bound is None or run.upper_bound >= best - SLACK
        assert run.status != "optimal" or value_of(run) >= best - SLACK


def value_of(solution):
    return solution.defender_payoff if solution.guarantee is None else solution.guarantee


def check_zero_sum(seed, folder):
    data = with_known_optimum(seed)
    player, game = NightPlayer(data), patrolc.load(saved(data, folder))
    runs, optimum = runs_of(player, game, seed), optimum_of(player)
    best = max(map(value_of, runs))
    check_bounds(runs, best if optimum is None else optimum)
    assert optimum is None or best <= optimum + SLACK
    is_listed = math.prod(len(player.free_walks(name)) for name in player.units) <= SURELY_LISTED
    if optimum is not None and is_listed and not player.kinds[0].watches:
        assert runs[1].defender_payoff == pytest.approx(optimum, abs=SLACK), "the listing settles these"


def check_any(seed, folder):
    data = game_data(seed)
    player, game = NightPlayer(data), patrolc.load(saved(data, folder))
    runs = runs_of(player, game, seed, [None, None, 0.5, 3][seed // 5 % 4])
    check_bounds(runs, max(map(value_of, runs)))
    check_plan(player, game, patrolc.evaluate(game, uniform=True, seed=seed))


@pytest.mark.parametrize("seed", [*seeds(30), *delayed(seeds(9)), ROUNDED_UP])
def test_the_optimum_lies_between_plan_and_bound(seed, tmp_path):
    check_zero_sum(seed, tmp_path)


@pytest.mark.parametrize("seed", seeds(30))
def test_with_any_payoffs_and_kinds_the_bound_is_above_every_plan(seed, tmp_path):
    check_any(seed, tmp_path)


def small_game(row, folder):
    spec = NIGHTS / "small" / f"{row['spec']}.patrol"
    return NightPlayer(rules_of(spec, folder).game), patrolc.load(spec), float(row["optimum"])


@pytest.mark.parametrize("row", SMALL, ids=lambda row: row["spec"])
def test_the_small_games_are_proved(row, tmp_path):
    player, game, optimum = small_game(row, tmp_path)
    solution = solved(game, "listing")
    assert (solution.status, solution.defender_payoff) == ("optimal", pytest.approx(optimum, abs=SLACK))
    check_plan(player, game, solution)


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize("row", SMALL, ids=lambda row: row["spec"])
def test_the_small_games_get_fair_plans_without_the_listing(row, method, tmp_path):
    player, game, optimum = small_game(row, tmp_path)
    solution = solved(game, method, 700)
    check_plan(player, game, solution)
    check_bounds([solution], optimum)
    (kind,) = player.kinds
    top = max(line["loss"] for lines in kind.targets.values() for line in lines.values())
    # The units' chains roll their own dice and remember little, which costs most against a watcher.
    assert optimum - (0.2 if kind.watches else 0.05) * top <= solution.defender_payoff <= optimum + SLACK


def corridor(shift="22:00..22:30", guard="at hall", evader="stays 15 min", loss=9, more=""):
    return (
        f"round 5 min\nshift {shift}\ngraph {{\ngate -- yard -- hall -- vault\nhall -- desk\n{more}\n}}\n"
        f"units {{\ndefender guard {guard}\nevader at gate {evader}\n}}\n"
        f"payoffs {{\ntarget yard loss {loss}\n}}\n"
    )


DEGENERATE = {
    "no raid wins": (corridor(evader="stays 5 min"), 0),
    "no unit can move": (corridor(guard="at desk within desk"), -9),
    "a crowd that cannot move": (corridor(guard="count 64 at yard within yard spots 1%"), -9 * 0.99**64),
    "nothing to lose": (corridor(loss=0), 0),
    "one round": (corridor("22:00..22:05", evader="stays 5 min").replace("at gate", "at yard"), 0),
    "a unit with count 0": (corridor(guard="at desk within desk\ndefender dog count 0 at yard"), -9),
    "a unit that sees nothing": (corridor(guard="at hall spots 0%"), -9),
    "a short watch in a long night": (corridor("22:00..21:00", "at hall during 22:00..22:55"), -9),
}


@pytest.mark.parametrize("watches", ["", " watches"])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", DEGENERATE)
def test_degenerate_games(name, method, watches, spec_file):
    text, optimum = DEGENERATE[name]
    game = patrolc.load(spec_file(text.replace(" stays", f"{watches} stays")))
    looks = 200 if name == "one round" else 25  # in the others any night is as good
    solution = solved(game, method, looks, seed=10**20)
    assert patrolc.evaluate(game, solution.to_dict()).defender_payoff == pytest.approx(optimum, abs=1e-9)
    assert patrolc.evaluate(game, uniform=True, seed=10**20).defender_payoff <= optimum + 1e-9
    check_bounds([solution], optimum)


@pytest.mark.parametrize("watches", ["", " watches"])
@pytest.mark.parametrize("method", METHODS)
def test_a_bad_start_does_not_excuse_the_rest_of_the_night(method, watches, spec_file):
    """Nothing stops him in the first of his six rounds, as the guard is three steps from the yard."""
    spec = corridor(guard="at far", evader=f"stays 10 min{watches}", more="far -- desk")
    solution = solved(patrolc.load(spec_file(spec)), method, 300)
    assert (solution.defender_payoff, solution.typical_payoff) == pytest.approx((-9, -9 / 6))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["4", "8"])
def test_a_run_that_ends_by_itself_gives_the_same_plan_from_the_same_seed(name, method, monkeypatch):
    for limit, value in {"_MOST_NIGHTS": 16, "_MOST_STARTS": 2, "_BOUND_STEPS": 20}.items():
        monkeypatch.setattr(f"patrolc_backends.nights.solver.{limit}", value)
    for limit, value in {"_PATIENCE": 1, "_MOST_RIVALS": 2}.items():
        monkeypatch.setattr(f"patrolc_backends.nights.cycles.{limit}", value)
    game = patrolc.load(NIGHTS / "small" / f"{name}.patrol")
    options = {"uct_parameters": {"simulations": 5}} if method == "uct" else {}
    first, second = (solved(game, method, seed=7, **options).to_dict()["strategy"] for _ in range(2))
    assert first == second


@pytest.mark.parametrize("flags", [["--max-routes", 3], ["--backend", "dobss"], ["--backend", "bc2015"]])
def test_what_cannot_work_on_the_clock_is_refused(flags, cli):
    status, out, err = cli("solve", NIGHTS / "small" / "1.patrol", *flags)
    assert (status, out) == (3, "")
    assert str(flags[flags[0] == "--backend"]) in err
    assert "clock" in err or "shift" in err


def test_a_mix_that_is_cut_short_gives_its_true_loss():
    game = Night.of(compiled(patrolc.load(NIGHTS / "small" / "2.patrol")).lowered.game)
    nights = WholeNights(game, lambda _: best_walk, 0, Budget().stop)
    nights.renew_raids()
    arguments = nights.kinds, nights.misses(), np.zeros(1), 0.0, Budget()
    with mock.patch("patrolc_backends.nights.mixing.solved", return_value=False):
        cut_short, _ = best_mix(*arguments)
    assert cut_short == best_mix(*arguments)[0] == pytest.approx(19)


if __name__ == "__main__":
    warnings.filterwarnings("error", "internal fault")
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(*map(int, sys.argv[1:])):
            for check in (check_zero_sum, check_any):
                try:
                    check(number, Path(scratch))
                except Exception:
                    print(check.__name__, number, traceback.format_exc(-3), flush=True)
