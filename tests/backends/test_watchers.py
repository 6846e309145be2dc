"""Plans against an evader who watches, held to brute force.

`PYTHONPATH=tests python tests/backends/test_watchers.py 200` runs that many games; two numbers give a range of seeds.
"""

import copy
import math
import sys
import tempfile
import warnings
from collections import Counter
from itertools import pairwise, product
from pathlib import Path
from unittest import mock

import pytest

import patrolc
from generators.delays import delayed
from generators.random_chains import loaded, random_chain_plan, textbook_game, watched_game, without_watchers
from references.stackelberg import kind_score, mean_score
from support import ROOT, Countdown, seeds

WATCH = ROOT / "tests" / "data" / "watch"
SLACK = 1e-4  # probabilities are good to 1e-7, and payoffs reach 20
ONLY_POSTS = 1  # looks at the budget
SOME_CHAINS = 14

# A false bound is dropped with a warning, which would hide it from the checks.
pytestmark = pytest.mark.filterwarnings("error:internal fault")


def solved(game, looks, **options):
    with mock.patch("patrolc.planning.time_limit.TimeLimit.for_search", lambda _: Countdown(looks)):
        return patrolc.solve(game, **options)


def small_game(seed, only_losses=False):
    return watched_game(seed, only_losses, most_units=2, longest_stay=4)


def payoff_range(match, watchers=None):
    """A solver's ties are near ones, so her payoff lies between those with exact ties and with loose ones."""
    strict, loose = match.score(watchers=watchers)[0], []
    for kind in match.player.kinds:
        lenient = copy.copy(kind)
        lenient.tolerance = SLACK
        loose.append(kind_score(lenient, match.options(kind, watchers), 0))
    return strict - SLACK, mean_score(match.player.kinds, loose)[0] + SLACK


def check_figures(player, solution):
    """The player refuses a plan that is not legal."""
    match = player.against(solution.to_dict()["strategy"])
    assert solution.evader_payoff == pytest.approx(match.score()[1], abs=SLACK)
    figures = solution.defender_payoff, solution.watched_payoff, solution.blind_payoff
    for figure, watchers in zip(figures, (None, player.kinds, []), strict=True):
        least, most = payoff_range(match, watchers)
        assert least <= figure <= most
    return match.score()[0]


def post_payoffs(player):
    posts = product(*map(player.unit_moves, player.units.values()))
    plans = [{name: [at] for name, at in zip(player.units, own, strict=True)} for own in posts]
    return [player.against([{"probability": 1, "loops": loops}]).score()[0] for loops in plans]


def check_backends(seed, folder):
    player, game = loaded(small_game(seed), folder)
    runs = [solved(game, looks, seed=seed) for looks in (seed % 3, SOME_CHAINS)]
    runs.append(patrolc.solve(game, backend="uct", time_limit=0.2, workers=1, seed=seed))
    payoffs = [check_figures(player, run) for run in runs] + post_payoffs(player)
    payoffs += [player.against(random_chain_plan(player, other)).score()[0] for other in range(10)]
    assert runs[1].upper_bound is not None
    for run in runs:
        assert run.upper_bound is None or run.upper_bound >= max(*payoffs, run.defender_payoff) - 1e-6
        assert run.status != "optimal" or run.defender_payoff >= max(payoffs) - SLACK


def check_losses(seed, folder):
    data = small_game(seed, only_losses=True)
    blind = patrolc.solve(loaded(without_watchers(data), folder)[1], time_limit=math.inf)
    player, game = loaded(data, folder)
    posts, exact = max(post_payoffs(player)), solved(game, SOME_CHAINS, seed=seed)
    assert max(posts, check_figures(player, exact)) - 1e-6 <= exact.upper_bound <= blind.upper_bound + SLACK
    for run in (exact, solved(game, ONLY_POSTS, backend="uct", workers=1, seed=seed)):
        assert check_figures(player, run) >= posts - 1e-6


def check_robust(seed, folder):
    (player, game), beta = loaded(small_game(seed), folder), [0.5, 10, 0][seed % 3]
    solution = solved(game, SOME_CHAINS, robust=beta, seed=seed)
    plans = [solution.to_dict()["strategy"], *(random_chain_plan(player, other) for other in range(10))]
    guarantees = [player.against(plan).score(beta)[3] for plan in plans]
    assert solution.guarantee == pytest.approx(guarantees[0], abs=SLACK)
    assert solution.upper_bound >= max(guarantees) - 1e-6


@pytest.mark.parametrize("seed", [*seeds(45), *delayed(seeds(9))])
def test_a_run_stopped_anywhere_has_a_legal_plan_true_figures_and_a_true_bound(seed, tmp_path):
    check_backends(seed, tmp_path)


@pytest.mark.parametrize("seed", seeds(45))
def test_with_losses_it_lies_between_the_best_posts_and_the_blind_optimum(seed, tmp_path):
    check_losses(seed, tmp_path)


@pytest.mark.parametrize("seed", seeds(18))
def test_a_guarantee_and_its_bound_are_true(seed, tmp_path):
    check_robust(seed, tmp_path)


@pytest.mark.parametrize(("spec", "payoff"), [("star8-4", 1 / 4 - 1), ("depot-3", 0)])
def test_known_optima_are_proved(spec, payoff):
    solution = patrolc.solve(patrolc.load(WATCH / f"{spec}.patrol"), time_limit=math.inf)
    assert (solution.status, solution.defender_payoff) == ("optimal", pytest.approx(payoff, abs=1e-6))


def test_where_a_watcher_always_wins_the_plan_still_hinders_a_blind_evader(tmp_path):
    """The ends of the line are too far apart to hold both. A post is as good as any plan, and leaves one end bare."""
    data = textbook_game([list(pair) for pair in pairwise("abcdef")], takes=3)
    data["payoffs"]["targets"] = {end: data["payoffs"]["targets"][end] for end in "af"}
    solution = solved(loaded(data, tmp_path)[1], 3 * SOME_CHAINS)
    assert solution.watched_payoff == pytest.approx(-1)
    assert solution.blind_payoff > -0.75


if __name__ == "__main__":
    warnings.filterwarnings("error", "internal fault")
    numbers, failed = range(*map(int, sys.argv[1:3])), Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for number in numbers:
            for check in (check_backends, check_losses, check_robust):
                try:
                    check(number, Path(scratch))
                except Exception as error:
                    failed[check.__name__] += 1
                    line = error.__traceback__.tb_next.tb_lineno
                    print(f"game {number}, {check.__name__}: {error!r} at line {line}", flush=True)
    print(f"{len(numbers)} games")
    sys.exit(f"failed: {dict(failed)}" if failed else 0)
