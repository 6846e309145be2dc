"""Free starts and duties in raids, on every backend and against brute force."""

import random

import pyspiel
import pytest
from open_spiel.python.algorithms.stackelberg_lp import solve_stackelberg

import patrolc
from generators.random_games import random_raid, random_strategy, saved
from patrolc_compiler.lowering.lower import lower
from patrolc_compiler.routes.legality import route_fault
from patrolc_compiler.routes.naming import name_joint_route, name_starts, places_of_joint_route
from patrolc_compiler.walks.network import Network
from patrolc_spec import limits
from references.brute_force import Player
from support import ROOT, grid_spec, rows_of, seeds, site_of, small_spec

CASES = ROOT / "tests" / "data" / "shift_cases"
EXPECTED = {row["case"]: float(row["defender_payoff"]) for row in rows_of(CASES / "expected.csv")}
RAIDS = ["raid-plain", "raid-starts", "raid-anywhere", "raid-visits"]
SHORT = {"iterations": 200}


@pytest.mark.parametrize("case", RAIDS)
@pytest.mark.parametrize("backend", ["exact", "dobss", "bc2015", "uct"])
def test_cases(case, backend):
    solution = patrolc.solve(patrolc.load(CASES / f"{case}.patrol"), backend=backend)
    assert solution.defender_payoff == pytest.approx(EXPECTED[case], abs=0.05 if backend == "uct" else 1e-5)


@pytest.mark.parametrize("case", RAIDS)
def test_cases_in_paper_mode(case):
    game = patrolc.load(CASES / f"{case}.patrol")
    solution = patrolc.solve(game, backend="uct", uct_mode="paper", uct_parameters=SHORT)
    assert patrolc.evaluate(game, solution).defender_payoff == pytest.approx(solution.defender_payoff)
    assert solution.defender_payoff <= EXPECTED[case] + 1e-5


@pytest.mark.parametrize("seed", seeds(150))
def test_agrees_with_brute_force(seed, tmp_path):
    data = random_raid(seed, most_pairs=2500)
    player, game = Player(data), patrolc.load(saved(data, tmp_path, "game.patrol" if seed % 2 else "game.json"))
    for beta in (None, [0, 0.5, 10][seed // 3 % 3]):
        value, solution = player.value(beta), patrolc.solve(game, robust=beta)
        score = player.score(solution.to_dict()["strategy"], beta or 0)[0 if beta is None else 3]
        assert (score, solution.upper_bound) == pytest.approx((value, value), abs=1e-5)
    strategy = random_strategy(player, seed)
    written = patrolc.evaluate(game, {"strategy": strategy})
    assert (written.defender_payoff, written.evader_payoff) == pytest.approx(player.score(strategy)[:2])


@pytest.mark.parametrize("seed", range(30))
def test_uniform_lists_each_legal_route_once(seed, tmp_path):
    data = random_raid(seed)
    player, solution = Player(data), patrolc.evaluate(patrolc.load(saved(data, tmp_path)), uniform=True)
    assert player.score(solution.to_dict()["strategy"])[0] == pytest.approx(solution.defender_payoff)
    # Only with `catch passing` can it matter which start a route has.
    legal = {tuple(route if player.passing else route[1:] for route in joint) for joint in player.joint_routes()}
    assert len(solution.strategy) == len(legal)


@pytest.mark.parametrize("seed", range(3))
def test_open_spiel_solves_the_export(seed, cli, tmp_path):
    data = random_raid(seed)
    game = pyspiel.load_nfg_game(cli("compile", saved(data, tmp_path), "--emit", "nfg").out)
    assert solve_stackelberg(game)[2] == pytest.approx(Player(data).value(), abs=1e-4)


@pytest.mark.parametrize("seed", range(30))
def test_a_route_has_a_fault_only_if_it_is_illegal(seed, tmp_path):
    data, rng = random_raid(seed), random.Random(seed)
    player, site = Player(data), site_of(saved(data, tmp_path))
    network = Network(site)
    for unit in site.units:
        legal = player.unit_routes(player.units[unit.name])
        for route in rng.choices(legal, k=40):
            at = rng.randrange(len(route))
            changed = (*route[:at], rng.choice(network.names), *route[at + 1 :])
            assert route_fault(site, network, unit, route[1:], route[0]) is None
            assert (route_fault(site, network, unit, changed[1:], changed[0]) is None) == (changed in legal)


@pytest.mark.parametrize(
    ("start", "route", "step", "words"),
    [
        (None, "hall yard hall yard", 0, "has a choice of start"),
        ("gate", "yard hall yard hall", 0, "not in its `at` list"),
        ("hal", "hall yard hall yard", 0, "no such vertex"),
        ("hall", "hall hall hall yard", 2, "`stands at most 2`"),
        ("hall", "yard hall vault hall", 3, 'rounds 2 to 4: completes no visit to "yard"'),
        ("yard", "hall vault hall yard", 2, "`visits yard every 3`"),
    ],
)
def test_faults_name_the_rule(start, route, step, words, spec_file):
    duties = "duties {\nguard visits yard every 3\nguard stands at most 2\n}"
    site = site_of(spec_file(small_spec(start="hall, yard", extra=duties)))
    fault = route_fault(site, Network(site), site.units[0], route.split(), start)
    assert fault.step == step
    assert words in fault.message


@pytest.mark.parametrize("rules", ["", "rules { catch passing }"])
def test_a_guard_starts_at_its_post(rules, spec_file):
    site = site_of(spec_file(small_spec("vault -- annex -- attic -- loft", start="attic, loft", extra=rules)))
    lowered = lower(site, Network(site))
    # He never gets this far, so a walk to the annex is the same as a post.
    places = places_of_joint_route(lowered, {"guard": ["annex"] * 4}, {"guard": "attic"})
    assert name_joint_route(lowered, places)["guard"] == (name_starts(lowered, places)["guard"],) * 4


@pytest.mark.parametrize(
    ("unit", "duties", "fix"),
    [("returns", "", "fewer starts"), ("at c4_4", "duties { guard visits c3_3, c5_5 every 9 }", "fewer duties")],
)
def test_too_much_to_keep_track_of(unit, duties, fix, spec_file, monkeypatch):
    monkeypatch.setattr(limits, "TRACKED_MOVES", 2000)
    with pytest.raises(patrolc.NoPlanError, match=f"gives guard more than 2,000 possible moves; give it {fix}"):
        patrolc.solve(patrolc.load(spec_file(grid_spec(8, 1, 20).replace("at c4_4", unit) + duties)))
