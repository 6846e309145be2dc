import math

import pytest

import patrolc
from generators.random_games import saved
from generators.random_shifts import random_loops, random_shift
from helpers.solver_parts import cycle_bound
from patrolc_backends.exact.solver import solve_exact
from patrolc_backends.incumbent import mix_incumbent
from patrolc_compiler.checks.pipeline import Overrides, check_file
from patrolc_spec.plain_data import to_data
from references.alpern import SHAPES, alpern_spec, chance_of_a_catch
from references.shift_brute_force import ShiftPlayer
from support import ROOT, Countdown, compiled, rows_of, seeds

CASES = ROOT / "tests" / "data" / "shift_cases"
EXPECTED = {
    row["case"]: float(row["defender_payoff"]) for row in rows_of(CASES / "expected.csv") if "shift" in row["case"]
}


@pytest.mark.parametrize("backend", ["exact", "uct"])
@pytest.mark.parametrize("case", EXPECTED)
def test_cases(case, backend):
    solution = patrolc.solve(patrolc.load(CASES / f"{case}.patrol"), backend=backend)
    assert solution.status == ("optimal" if backend == "exact" else "feasible")
    assert solution.defender_payoff == pytest.approx(EXPECTED[case], abs=1e-5)


@pytest.mark.parametrize("seed", seeds(150))
def test_the_referee_agrees_with_brute_force(seed, tmp_path):
    player = ShiftPlayer(data := random_shift(seed))
    plan = random_loops(player, seed)
    solution = patrolc.evaluate(patrolc.load(saved(data, tmp_path)), {"strategy": plan}, robust=3)
    figures = solution.defender_payoff, solution.evader_payoff, solution.worst_tie_payoff, solution.guarantee
    assert figures == pytest.approx(player.score(plan, 3), abs=1e-9)


@pytest.mark.parametrize("seed", seeds(150))
def test_agrees_with_brute_force_and_brackets_it_when_stopped(seed, tmp_path):
    player, beta = ShiftPlayer(data := random_shift(seed)), [None, None, 0.5, None, 10, None, 0][seed % 7]
    game, value = patrolc.load(saved(data, tmp_path)), player.value(beta)
    solution = patrolc.solve(game, robust=beta, time_limit=20)
    score = player.score(solution.to_dict()["strategy"], beta or 0)[0 if beta is None else 3]
    assert solution.status == "optimal"
    assert (score, solution.upper_bound) == pytest.approx((value, value), abs=1e-5)
    for looks in (0, 10 + seed % 40):
        incumbent = mix_incumbent(compiled(game).lowered.game, Countdown(looks), beta)
        solve_exact(incumbent, seed)
        assert incumbent.value - 1e-6 <= value <= incumbent.bound + 1e-6
        assert not incumbent.notes


@pytest.mark.parametrize("seed", seeds(100))
def test_the_cycle_bound_is_sound(seed, tmp_path):
    data, beta = random_shift(seed), [None, 2][seed % 2]
    game = compiled(patrolc.load(saved(data, tmp_path))).lowered.game
    assert ShiftPlayer(data).value(beta) <= cycle_bound(game, beta, 300) + 1e-6 < math.inf


@pytest.mark.parametrize("case", ["shift-plain", "shift-visits", "shift-break", "shift-passing", "shift-two-guards"])
def test_the_cycle_bound_alone_reaches_the_optimum(case):
    game = compiled(patrolc.load(CASES / f"{case}.patrol")).lowered.game
    assert cycle_bound(game, None, 3000) == pytest.approx(EXPECTED[case], abs=1e-5)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("vertices", "attack"), [(5, 2), (7, 12), (10, 8), (13, 5), (20, 10)])
def test_closed_forms(shape, vertices, attack, spec_file):
    solution = patrolc.solve(patrolc.load(spec_file(alpern_spec(shape, vertices, attack))))
    assert solution.status == "optimal"
    assert 1 + solution.defender_payoff == pytest.approx(chance_of_a_catch(shape, vertices, attack))


@pytest.mark.parametrize(("site", "guards"), [("depot", "1"), ("depot", "2"), ("floor", "2"), ("yard", "2")])
def test_real_sites_are_proved(site, guards, shared):
    rows = rows_of(shared / "shifts" / "expected.csv")
    known = next(row["best_plan_known"] for row in rows if (row["site"], row["guards"]) == (site, guards))
    solution = patrolc.solve(patrolc.load(shared / "shifts" / f"{site}.patrol", params={"guards": guards}))
    assert (solution.status, solution.defender_payoff) == ("optimal", pytest.approx(float(known), abs=1e-4))


@pytest.mark.parametrize("seed", seeds(25))
def test_uct_and_wandering_give_legal_refereed_plans(seed, tmp_path):
    player = ShiftPlayer(data := random_shift(seed))
    game = patrolc.load(saved(data, tmp_path))
    grown = patrolc.solve(game, backend="uct", uct_parameters={"simulations": 20}, workers=1)
    for solution in (grown, patrolc.evaluate(game, uniform=True)) if seed < 5 else (grown,):
        assert player.score(solution.to_dict()["strategy"], 0)[0] == pytest.approx(solution.defender_payoff)


def test_the_length_of_the_shift_changes_nothing():
    short, long = (patrolc.solve(patrolc.load(CASES / "shift-break.patrol", rounds=rounds)) for rounds in (1, 100_000))
    assert (short.strategy, short.fingerprint) == (long.strategy, long.fingerprint)


@pytest.mark.parametrize("case", EXPECTED)
def test_laps_have_their_true_period_and_no_needless_step(case):
    """Standing still through any step out and back costs some target something, or breaks a duty."""
    data = spec_data(CASES / f"{case}.patrol")
    player, plan = ShiftPlayer(data), patrolc.solve(patrolc.load(CASES / f"{case}.patrol")).to_dict()["strategy"]
    levels, payoff = player.target_levels(plan), player.score(plan, 0)[0]
    for lap in (lap for entry in plan for lap in entry["loops"].values()):
        assert all(lap != lap[turn:] + lap[:turn] for turn in range(1, len(lap)))
        for at, step in enumerate(list(lap)):
            if lap[at - 1] == lap[(at + 1) % len(lap)] != step:
                lap[at] = lap[at - 1]
                assert is_worse(player, plan, levels, payoff)
                lap[at] = step


def spec_data(path):
    return to_data(check_file(path, Overrides()).spec)


def is_worse(player, plan, levels, payoff):
    try:
        lazier = player.target_levels(plan)
    except AssertionError:  # a duty is broken
        return True
    return player.score(plan, 0)[0] < payoff - 1e-9 or any(lazier[target] > levels[target] + 1e-9 for target in levels)


@pytest.mark.parametrize("flags", [("dobss",), ("bc2015",), ("uct", "--uct-mode", "paper")])
def test_the_papers_methods_refuse_a_shift(flags, cli):
    status, _, message = cli("solve", CASES / "shift-plain.patrol", "--backend", *flags)
    assert (status, "use --backend exact or --backend uct" in message) == (3, True)


def test_a_shift_past_the_limits_is_refused(cli, spec_file):
    text = (CASES / "shift-plain.patrol").read_text()
    roads = "".join(f"dock -- far{at} takes 1000\n" for at in range(11))
    status, _, message = cli("solve", spec_file(text.replace("graph {", "graph {\n" + roads)))
    assert (status, "a shift can have 10,000 vertices" in message) == (3, True)
