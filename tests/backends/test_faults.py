"""Inputs on which a proof was once false, with their right values."""

import json
import re

import pytest

import patrolc
from patrolc.plans.kinds import strategy_of
from patrolc_backends.budget import Budget
from patrolc_backends.exact import solver
from patrolc_backends.incumbent import mix_incumbent
from patrolc_game.referee.blind import BlindReferee
from support import ROOT, SITE, compiled

FAULTS = ROOT / "tests" / "data" / "faults"
RIGHT = {"large-losses": 11 / 21, "wide-ties": 0, "wide-ties-2": 1, "offset-payoffs": 1, "hopeless-target": -20}


@pytest.mark.filterwarnings("ignore:the payoffs differ too much")
@pytest.mark.parametrize("method", ["exact", "large sites", "uct", "dobss", "bc2015"])
@pytest.mark.parametrize("name", RIGHT)
def test_every_method_gives_the_right_value(name, method, monkeypatch):
    if method == "large sites":
        monkeypatch.setattr(solver, "_QUICK_SECONDS", -1.0)
    solution = patrolc.solve(patrolc.load(FAULTS / f"{name}.patrol"), backend=method.replace("large sites", "exact"))
    assert solution.defender_payoff == pytest.approx(RIGHT[name], abs=1e-9)
    if method != "uct":
        assert solution.status == "optimal"
        assert 0 <= solution.upper_bound - solution.defender_payoff <= 1e-6


@pytest.mark.parametrize(("name", "score"), [("large-losses", 11 / 21), ("wide-ties", -10 * 0.56 + 0.44)])
def test_no_plan_scores_above_the_bound(name, score):
    game = patrolc.load(FAULTS / f"{name}.patrol")
    assert patrolc.evaluate(game, FAULTS / f"{name}.plan.json").defender_payoff == pytest.approx(score, abs=1e-12)
    assert score <= patrolc.solve(game).upper_bound


def test_a_robust_plan_beside_large_losses():
    """She is there to catch him on every way to a target, which leaves half the nights for the gate."""
    solution = patrolc.solve(patrolc.load(FAULTS / "large-losses.patrol"), robust=10)
    assert (solution.status, solution.guarantee) == ("optimal", pytest.approx(0.5, abs=1e-4))


def test_a_plan_that_polishing_lifts_to_the_bound_is_optimal(monkeypatch):
    game = patrolc.load(SITE)
    best = patrolc.solve(game)
    monkeypatch.setattr(solver, "solve_exact", lambda incumbent, seed: incumbent.tighten(best.upper_bound))

    def lift(lowered, incumbent, budget, seed):
        assert not incumbent.is_optimal
        incumbent.offer(strategy_of(compiled(game), best.strategy))

    monkeypatch.setattr("patrolc.planning.polishing.polish", lift)
    assert patrolc.solve(game).status == "optimal"


def test_a_run_of_thirty_rounds_ends_with_its_proof():
    solution = patrolc.solve(patrolc.load(FAULTS / "status-lags.patrol"))
    assert (solution.status, solution.defender_payoff) == ("optimal", pytest.approx(-53 / 7))


def test_a_bound_below_a_plan_is_dropped_with_a_warning(cli, monkeypatch):
    best = patrolc.solve(game := patrolc.load(SITE))

    def faulty(incumbent, seed):
        incumbent.tighten(0.5)
        incumbent.tighten(-4.0)
        incumbent.offer_refereed(BlindReferee(incumbent.game, strategy_of(compiled(game), best.strategy)))

    monkeypatch.setattr(solver, "solve_exact", faulty)
    status, out, message = cli("solve", SITE, "--json")
    assert (status, json.loads(out)["status"], json.loads(out)["upper_bound"]) == (0, "feasible", 0.5)
    assert "warning: internal fault: a bound of -4.0" in message
    with pytest.warns(UserWarning, match="internal fault"):
        patrolc.solve(game)


def test_a_false_bound_does_not_end_the_run():
    incumbent = mix_incumbent(compiled(patrolc.load(SITE)).lowered.game, Budget())
    incumbent.tighten(incumbent.value - 1)
    assert (incumbent.is_optimal, incumbent.budget.spent(), len(incumbent.notes)) == (False, False, 1)


@pytest.mark.parametrize("digits", [7, 9, 12])
def test_a_plan_with_rounded_probabilities_keeps_its_tie(digits):
    game = patrolc.load(FAULTS / "large-losses.patrol")
    plan = json.loads((FAULTS / "large-losses.plan.json").read_text())
    for entry in plan["strategy"]:
        entry["probability"] = round(entry["probability"], digits + 1)
    assert patrolc.evaluate(game, plan).defender_payoff == pytest.approx(11 / 21, abs=1e-7)


def test_robust_auto_does_not_depend_on_the_unit_of_money(cli, spec_file):
    in_money = re.sub(r"defender ([+-]\d+)", r"defender \g<1>0000", SITE.read_text())
    small, large = (
        json.loads(cli("solve", spec, "--robust", "auto", "--json").out) for spec in (SITE, spec_file(in_money))
    )
    assert large["guarantee"] == pytest.approx(10_000 * small["guarantee"])
    assert large["settings"]["robust"] == pytest.approx(10_000 * small["settings"]["robust"])
    assert small["worst_tie_payoff"] == pytest.approx(small["defender_payoff"])
    assert "--robust auto" in cli("solve", SITE).err
    assert cli("solve", SITE, "--robust", "lots").status == 2
