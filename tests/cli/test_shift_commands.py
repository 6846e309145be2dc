"""What the commands say of a shift."""

import json
import re
from dataclasses import replace

import pytest

import patrolc
from generators.random_games import saved
from generators.random_shifts import random_loops, random_shift
from patrolc.planning.findings import examine
from patrolc.plans.patrol import Patrol
from patrolc.plans.plan_file import plan_from_data
from patrolc.wording.figures import Money
from patrolc.wording.narrators import walks
from patrolc.wording.verdicts import comparison_sentence
from references.shift_brute_force import ShiftPlayer
from support import ROOT, SITE, compiled, rows_of, small_spec

NIGHT = ROOT / "examples" / "night.patrol"
POST = "strategy:\n  - probability: 1\n    loops: {guard: [vault]}\n"


def words(text):
    return " ".join(text.split())


def test_the_guard_of_the_example_moves():
    solution = patrolc.solve(patrolc.load(NIGHT))
    assert solution.status == "optimal"
    assert sum(patrol.probability for patrol in solution.strategy if len(set(patrol.loops["guard"])) > 1) > 0.5


def test_the_starter_leads_to_sheets_with_a_break_and_checkpoints(cli, tmp_path):
    spec, plan, sheets = tmp_path / "new.patrol", tmp_path / "plan.json", tmp_path / "sheets.html"
    assert cli("init", spec).status == 0
    solved = cli("solve", spec, "--time-limit", "2", "-o", plan)
    assert "lookout watches: 20% of attempts" in words(solved.out)
    assert cli("roster", spec, plan, "-o", sheets).status == 0
    page = sheets.read_text("utf-8")
    assert len(re.findall(r"break 0[1-3]:\d\d", page)) >= 2
    assert "checkpoint" in page


def test_loops_read_as_stays_and_keep_in_step():
    loaded = compiled(patrolc.load(NIGHT, params={"guards": 3}))
    loops = {"guard.1": ("hall", "office", "hall", "hall"), "guard.2": ("dock", "store"), "guard.3": ("vault",)}
    assert walks(loaded, Patrol(1.0, {}, loops=loops)) == [
        ("guard.1", "20 min", "office > hall (15 min)"),
        ("guard.2", "10 min", "store > dock"),
        ("guard.3", "", "vault (all shift)"),
    ]


def test_the_summary_is_on_the_clock(cli):
    out = cli("solve", NIGHT).out
    assert "a shift of 8 h in rounds of 5 min" in out
    assert "gives up after 1 h" in out
    assert "rounds)" not in out


def test_an_evader_who_stays_away(cli, spec_file):
    spec = spec_file(NIGHT.read_text().replace("payoffs {", "payoffs {\ncaught defender 0 evader -1000000"))
    out = cli("solve", spec).out
    assert ("he stays away" in out, "How it ends" in out) == (True, False)


def test_a_raid_shows_times_and_starts(cli, spec_file):
    out = cli("solve", spec_file(small_spec(start="vault, gate", extra="round 90 s"))).out
    assert "4 rounds of 1 min 30 s" in out
    assert "guard from " in words(out)


def test_the_present_patrol_is_set_against_the_best(cli, spec_file, tmp_path):
    plan, scored = spec_file(POST, "present.yaml"), tmp_path / "scored.json"
    best = patrolc.solve(patrolc.load(NIGHT)).defender_payoff
    status, out, _ = cli("evaluate", NIGHT, plan, "-o", scored)
    assert status == 0
    assert f"The best plan has a payoff of {best:.5g}, so this one loses {best + 60000:.5g} against it" in words(out)
    data = json.loads(scored.read_text())
    assert (data["defender_payoff"], data["upper_bound"], data["status"]) == (-60000, None, "feasible")


def test_the_best_plan_loses_nothing(cli, spec_file):
    strategy = patrolc.solve(patrolc.load(NIGHT)).to_dict()["strategy"]
    assert "loses nothing" in cli("evaluate", NIGHT, spec_file(json.dumps({"strategy": strategy}), "plan.json")).out


def test_a_comparison_claims_no_more_than_is_proved():
    given = patrolc.evaluate(patrolc.load(NIGHT), {"strategy": [{"probability": 1, "loops": {"guard": ["vault"]}}]})
    found = replace(given, defender_payoff=-20000.0, upper_bound=-15000.0)
    sentence = comparison_sentence(given, found, Money(1.0, True), 1e-6)
    assert ("loses at least 40000" in sentence, "No plan has a payoff above -15000" in sentence) == (True, True)
    assert comparison_sentence(found, given, Money(1.0, True), 1e-6).startswith("No better plan was found in the time")


def test_when_nothing_is_compared(cli, spec_file, monkeypatch):
    solved = spec_file(patrolc.solve(patrolc.load(NIGHT)).to_json(), "solved.json")
    present = spec_file(POST, "present.yaml")
    raid = spec_file(POST.replace("loops", "routes").replace("vault", ", ".join(["vault"] * 6)), "raid.yaml")
    monkeypatch.setattr("patrolc.planning.solving.solve_game", lambda *_, **__: pytest.fail("it solved"))
    for arguments in ([NIGHT, solved], [NIGHT, present, "--no-compare"], [NIGHT, present, "--json"], [SITE, raid]):
        assert cli("evaluate", *arguments).status == 0


def test_a_plan_keeps_its_score_if_the_solver_fails(cli, spec_file, monkeypatch):
    def fail(*_, **__):
        raise patrolc.NoPlanError("too large")

    monkeypatch.setattr("patrolc.planning.solving.solve_game", fail)
    status, out, note = cli("evaluate", NIGHT, spec_file(POST, "present.yaml"))
    assert (status, "-60000" in out, "no best plan to compare with: too large" in note) == (0, True, True)


@pytest.mark.parametrize("emit", ["ir", "lp", "mps", "nfg", "efg"])
def test_exports_refuse_a_shift(emit, cli):
    status, out, message = cli("compile", NIGHT, "--emit", emit)
    assert (status, out, "patrolc solve" in message) == (3, "", True)


def test_a_sweep(cli, tmp_path):
    arguments = ["sweep", NIGHT, "--set", "guards=1,2", "--jobs", 1, "-o", tmp_path / "s.csv"]
    assert cli(*arguments).status == 0
    one, two = rows_of(tmp_path / "s.csv")
    assert (one["rounds"], one["status"]) == ("96", "optimal")
    assert float(one["defender_payoff"]) < float(two["defender_payoff"])
    assert "0 to go" in cli(*arguments).err


def test_a_param_may_be_a_duration(cli, spec_file, tmp_path):
    spec = spec_file(NIGHT.read_text().replace("stays 1 h", "stays $dwell") + "param dwell = 1 h\n")
    table = cli("sweep", spec, "--set", "dwell=30 min,1 h", "--set", "guards=1", "--jobs", 1).out
    assert ("guards 1" in table, "30 min  optimal" in table) == (True, True)
    cli("solve", spec, "--set", "dwell=30 min", "-o", tmp_path / "plan.json")
    assert "give --set dwell='30 min'" in cli("roster", spec, tmp_path / "plan.json", "--shifts", 1).err


@pytest.mark.parametrize("seed", range(12))
def test_the_report_has_his_best_raid_on_each_target(seed, tmp_path):
    data = random_shift(seed)
    player = ShiftPlayer(data)
    strategy = random_loops(player, seed)
    findings = examine(compiled(patrolc.load(saved(data, tmp_path))), plan_from_data({"strategy": strategy}))
    attacks = {raid.target: raid for raid in findings.solution.raids}
    missing = {raid.target for raid in findings.solution.missing_raids}
    his = dict(zip(player.evader_routes, player.expected(strategy)[:, 1], strict=True))
    for target in data["payoffs"]["targets"]:
        raids = [route for route in his if route and route[-1] == target and player.finished_target(route)]
        assert (target in attacks, target in missing) == (bool(raids), not raids)
        if raids:
            assert attacks[target].evader_payoff == pytest.approx(max(map(his.get, raids)))
            assert his[attacks[target].route] == pytest.approx(attacks[target].evader_payoff)


@pytest.mark.parametrize(("least", "status", "verdict"), [(-59000, 0, "requirement met"), (-1000, 1, "it is proved")])
def test_requirements(least, status, verdict, cli, spec_file):
    result = cli("check", "--solve", spec_file(f"{NIGHT.read_text()}require defender >= {least}\n"))
    assert (result.status, verdict in result.out + result.err) == (status, True)
