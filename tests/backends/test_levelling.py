"""Among optimal plans, the one chosen holds down each target in turn."""

import numpy as np
import pytest
from scipy.optimize import linprog

import patrolc
from generators.random_games import payoff_rules, random_game, saved
from references.brute_force import Player
from support import ROOT, SITE, seeds

HOPELESS = ROOT / "tests" / "data" / "faults" / "hopeless-target.patrol"


@pytest.mark.parametrize("settings", [{}, {"robust": "auto"}, {"backend": "uct"}, {"backend": "bc2015"}], ids=str)
@pytest.mark.parametrize("shed", [20, 12])
def test_a_lost_target_does_not_leave_the_others_unguarded(shed, settings, spec_file):
    text = HOPELESS.read_text().replace("20", str(shed))
    solution = patrolc.solve(patrolc.load(spec_file(text)), **settings)
    without = patrolc.load(spec_file(text.replace("target shed", "# target shed"), "without.patrol"))
    assert solution.defender_payoff == -shed
    assert patrolc.evaluate(without, solution).defender_payoff == pytest.approx(-4.8)


def test_the_targets_that_cannot_be_helped_are_named(cli, tmp_path):
    assert "No plan can protect shed:" in cli("solve", HOPELESS, "-o", tmp_path / "plan.json").out
    assert "No plan can protect shed:" in cli("solve", HOPELESS, "--json").err
    cli("report", HOPELESS, tmp_path / "plan.json", "-o", tmp_path / "report.html")
    assert "No plan can protect shed:" in (tmp_path / "report.html").read_text("utf-8")
    assert "No plan can" not in cli("solve", SITE).out


def lowest_levels(his, groups, most):
    """Each target's best payoff for the evader, lowered in turn from the highest. No route may pass `most`."""
    caps, count = {}, len(his)

    def lowest(lowered, level):
        rows, limits = [np.column_stack([his.T, np.zeros(his.shape[1])])], [np.full(his.shape[1], most)]
        for name, routes in groups.items():
            rows.append(np.column_stack([his[:, routes].T, np.full(len(routes), -(name in lowered))]))
            limits.append(np.full(len(routes), 0 if name in lowered else caps.get(name, level)))
        bounds = [(0, None)] * count + [(None, None)]
        return linprog(
            [0] * count + [1], np.vstack(rows), np.hstack(limits) + 1e-9, [[1] * count + [0]], [1], bounds
        ).fun

    while unsettled := groups.keys() - caps.keys():
        level = lowest(unsettled, None)
        caps |= {name: level for name in unsettled if lowest({name}, level) > level - 1e-5}
    return caps


@pytest.mark.parametrize("seed", seeds(120))
def test_zero_sum_plans_reach_the_levels_of_brute_force(seed, tmp_path):
    data = random_game(seed)
    for rule in payoff_rules(data):
        rule["defender"] = -rule["evader"]
    player, solution = Player(data), patrolc.solve(patrolc.load(saved(data, tmp_path)))
    routes, groups = player.evader_routes(), {}
    for at, route in enumerate(routes):
        if player.finished_target(route):
            groups.setdefault(route[-1], []).append(at)
    reached = player.expected(solution.to_dict()["strategy"], routes)[:, 1]
    wanted = lowest_levels(player.table(player.joint_routes(), routes)[..., 1], groups, solution.evader_payoff)
    assert {name: reached[own].max() for name, own in groups.items()} == pytest.approx(wanted, abs=1e-4)
