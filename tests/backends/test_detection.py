"""Chances, sight, sensors, getaways and kinds of evader against brute force.

`PYTHONPATH=tests python tests/backends/test_detection.py 2000` runs that many games; two numbers give a range of seeds.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import pytest

import patrolc
from generators.delays import delayed
from generators.random_detection import loaded, random_plan
from helpers.solver_process import one_solver_process
from patrolc_backends.exact.solver import solve_exact
from patrolc_backends.incumbent import mix_incumbent
from support import Countdown, compiled, seeds

MILPS = ("dobss", "bc2015")


pytestmark = pytest.mark.usefixtures("solver_process")


def check_referee(seed, folder):
    player, game = loaded(seed, folder)
    plan = random_plan(player, seed)
    solution = patrolc.evaluate(game, {"strategy": plan}, robust=3)
    figures = solution.defender_payoff, solution.evader_payoff, solution.worst_tie_payoff, solution.guarantee
    assert figures == pytest.approx(player.score(plan, 3), abs=1e-9)


def check_exact(seed, folder):
    (player, game), beta = loaded(seed, folder), [None, None, 0.5, None, 10, None, 0][seed % 7]
    value, solution = player.value(beta), patrolc.solve(game, robust=beta, time_limit=20)
    score = player.score(solution.to_dict()["strategy"], beta or 0)[0 if beta is None else 3]
    assert (solution.status, score, solution.upper_bound) == ("optimal", *[pytest.approx(value, abs=1e-5)] * 2)
    assert score == pytest.approx(solution.defender_payoff if beta is None else solution.guarantee, abs=1e-9)
    for looks in (0, 3 + seed % 41):
        incumbent = mix_incumbent(compiled(game).lowered.game, Countdown(looks), beta)
        solve_exact(incumbent, seed)
        assert incumbent.value - 1e-6 <= value <= incumbent.bound + 1e-6
        assert not incumbent.notes


def check_milps(seed, folder, backends=MILPS):
    player, game = loaded(seed, folder)
    value = player.value()
    for backend in backends:
        solution = patrolc.solve(game, backend=backend, solver=["highs", "cbc"][seed // 2 % 2], time_limit=20)
        figures = player.score(solution.to_dict()["strategy"])[0], solution.defender_payoff, solution.upper_bound
        assert (solution.status, figures) == ("optimal", pytest.approx((value,) * 3, abs=1e-5)), backend


def check_uct(seed, folder):
    player, game = loaded(seed, folder)
    solution = patrolc.solve(game, backend="uct", time_limit=0.2, workers=1, seed=seed)
    value, (_, his, worst_tie, _) = player.value(), player.score(solution.to_dict()["strategy"])
    assert solution.evader_payoff == pytest.approx(his, abs=1e-5)
    assert solution.worst_tie_payoff - 1e-5 <= worst_tie <= value + 1e-5
    assert solution.defender_payoff <= value + 1e-5
    assert solution.upper_bound is None or solution.upper_bound >= value - 1e-5


@pytest.mark.parametrize("seed", delayed(seeds(12)))
def test_uct_has_true_figures_and_a_true_bound(seed, tmp_path):
    check_uct(seed, tmp_path)


@pytest.mark.parametrize("seed", [*seeds(120), *delayed(seeds(60))])
def test_the_referee_agrees_with_brute_force(seed, tmp_path):
    check_referee(seed, tmp_path)


@pytest.mark.parametrize("seed", [*seeds(36), *delayed(seeds(24))])
def test_exact_agrees_with_brute_force_and_brackets_it_when_stopped(seed, tmp_path):
    check_exact(seed, tmp_path)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 6, 8, 11, 12, 13])
def test_each_of_several_kinds_has_his_own_payoffs(seed, tmp_path):
    player, game = loaded(seed, tmp_path)
    plan = random_plan(player, seed)
    by_name = patrolc.evaluate(game, {"strategy": plan}).to_dict()["evaders"]
    for kind, score in zip(player.kinds, player.kind_scores(plan), strict=True):
        own = by_name[kind.name]
        assert (own["defender_payoff"], own["evader_payoff"]) == pytest.approx(score[:2], abs=1e-9)


@pytest.mark.parametrize(
    "seed", sorted({*range(0, 48, 2), *delayed([0, 2, 4, 6])} - {6, 18, 36})
)  # those three are slow
def test_the_milps_agree_with_brute_force_on_raids(seed, tmp_path):
    check_milps(seed, tmp_path, [MILPS[seed // 4 % 2]])


def test_the_proof_closes_when_little_is_at_stake(spec_file):
    text = """
        shift 12
        graph { gate -- kitchen -- hall -- yard }
        units {
          defender guard within hall, gate, yard spots 30%
          defender dog
          evader burglar share 70% at hall, kitchen, yard stays 3
          evader insider share 30% at gate, yard stays 3
        }
        duties { dog visits yard, hall every 6 }
        detection { sensor at gate, kitchen, hall spots 90% }
        payoffs {
          caught defender 5 evader 2
          caught at gate defender -3 evader 4
          caught at kitchen defender -5 evader 2
          target kitchen defender 2 evader 5
          target gate defender -3 evader -4 takes 2
          timeout defender -1 evader -2
        }
        payoffs for insider {
          caught at yard defender 1 evader -2
          caught at kitchen defender -1 evader 4
          target yard loss 4
          target gate loss 4 takes 2
          target hall loss 2
        }
    """
    solution = patrolc.solve(patrolc.load(spec_file(text)))
    assert (solution.status, solution.defender_payoff) == ("optimal", pytest.approx(-3.841))


if __name__ == "__main__":
    run, failed = Counter(), Counter()
    with tempfile.TemporaryDirectory() as scratch, one_solver_process():
        for number in range(*map(int, sys.argv[1:3])):
            for check in [check_referee, check_exact, check_uct] + [check_milps] * (number % 2 == 0):
                run[check] += 1
                try:
                    check(number, Path(scratch))
                except Exception as error:
                    failed[check] += 1
                    line = error.__traceback__.tb_next.tb_lineno
                    print(f"game {number}, {check.__name__}: {error!r} at line {line}", flush=True)
    for check, count in run.items():
        print(f"{check.__name__}: run {count}, failed {failed[check]}")
    sys.exit(f"{failed.total()} checks failed" if failed else 0)
