"""An evader who watches, through each command and the API."""

import csv
import json

import pytest

import patrolc
from patrolc.batch.recasting import Plan
from patrolc.batch.trials import Trial, run_trial
from support import ROOT, SITE, compiled

STAR = ROOT / "tests/data/watch/star8-4.patrol"
SPEC = """shift 30
graph {
gate -- left
gate -- right
right -- shed
}
units {
defender guard
evader thief at left, right stays 3 watches
}
payoffs {
target left loss 9 takes 3
target right loss 6 takes 3
}
"""


@pytest.fixture
def spec(spec_file):
    return spec_file(SPEC)


def loops(*laps):
    return {"strategy": [{"probability": 1 / len(laps), "loops": {"guard": lap}} for lap in laps]}


def test_a_solved_plan_is_saved_and_scores_the_same(spec):
    game = patrolc.load(spec)
    solution = patrolc.solve(game, time_limit=0.5)
    data, figures = solution.to_dict(), ("defender_payoff", "watched_payoff", "blind_payoff")
    again = patrolc.evaluate(game, data).to_dict()
    assert [again[name] for name in figures] == pytest.approx([data[name] for name in figures])
    assert data["format"] == "patrolc-solution/3"
    assert solution.blind_payoff >= solution.watched_payoff == solution.defender_payoff >= -6
    for response in (data["best_response"], *data["raids"]):
        moment = response["waits_for"]
        (chain,), (state,) = data["strategy"][moment["entry"]]["chains"], moment["states"]
        assert dict(zip(chain["units"], chain["states"][state]["at"], strict=True)) == moment["at"]
    assert patrolc.report(game, data).warnings == ()


def test_a_watcher_waits_for_an_entry_and_a_phase_as_they_are_written(spec):
    safe, lap = ["left"], ["left", "gate", "right", "gate", "gate", "left"]
    solution = patrolc.evaluate(patrolc.load(spec), loops(safe, safe, lap))
    moment = solution.best_response.waits_for
    assert (solution.defender_payoff, moment.entry) == (-9, 2)
    assert (moment.states, moment.at) in (((0,), {"guard": "left"}), ((1,), {"guard": "gate"}))
    assert solution.blind_payoff > -9


def test_only_a_shift_has_both_payoffs(spec, spec_file):
    plan = loops(["left"], ["right"])
    blind = patrolc.evaluate(patrolc.load(spec_file(SPEC.replace(" watches", ""), "blind.patrol")), plan)
    watched = patrolc.evaluate(patrolc.load(spec), plan)
    for solution in (blind, watched):
        assert (solution.blind_payoff, solution.watched_payoff) == (-4.5, -9)
    assert (blind.defender_payoff, watched.defender_payoff) == (-4.5, -9)
    assert not {"watched_payoff", "blind_payoff"} & patrolc.evaluate(patrolc.load(SITE), uniform=True).to_dict().keys()


def test_uniform_and_robust_scores_are_the_watchers(spec):
    """He waits until the guard is in the shed, from where it takes three steps of chances 1/2, 1/3 and 1/3."""
    solution = patrolc.evaluate(patrolc.load(spec), uniform=True, robust=1)
    assert (solution.defender_payoff, solution.guarantee) == pytest.approx((-9 * 17 / 18,) * 2)
    assert solution.best_response.waits_for is not None


def test_where_a_random_walk_is_too_large_uniform_is_a_sample_of_laps(spec, monkeypatch):
    monkeypatch.setattr("patrolc.planning.wandering.CHAIN_STATES", 3)
    solution = patrolc.evaluate(patrolc.load(spec), uniform=True)
    assert (solution.defender_payoff, solution.settings["sample"]) == (-9, len(solution.strategy))


def test_a_roster_reads_back(spec, cli, tmp_path):
    plan, rows = tmp_path / "plan.json", tmp_path / "week.csv"
    states = [{"at": ["left"], "next": [[0, 0.5], [1, 0.5]]}, {"at": ["gate"], "next": [[0, 1]]}]
    plan.write_text(json.dumps({"strategy": [{"probability": 1, "chains": [{"units": ["guard"], "states": states}]}]}))
    status, _, err = cli("roster", spec, plan, "--shifts", 3, "-o", rows)
    assert (status, "a random point of its patrol" in " ".join(err.split())) == (0, True)
    assert cli("roster", spec, rows, "-o", tmp_path / "sheets.html").status == 0


@pytest.mark.parametrize(("least", "status", "words"), [(-0.8, 0, "requirement met"), (-0.5, 1, "no plan reaches")])
def test_a_requirement_is_decided(spec_file, cli, least, status, words):
    result = cli("check", "--solve", spec_file(f"{STAR.read_text()}require defender >= {least}\n"))
    assert (result.status, words in result.out + result.err) == (status, True)


@pytest.mark.parametrize(
    "flags",
    [["--max-routes", 2], ["--backend", "dobss"], ["--backend", "bc2015"], ["--backend", "uct", "--uct-mode", "paper"]],
)
def test_what_cannot_work_is_refused(spec, cli, flags):
    status, _, err = cli("solve", spec, *flags)
    assert (status, "an evader who watches" in err, "use --backend exact" in err) == (3, True, True)


def test_a_sweep_has_both_payoffs(spec, cli, tmp_path):
    table = tmp_path / "results.csv"
    assert cli("sweep", spec, SITE, "--time-limit", 0.3, "--jobs", 1, "-o", table).status == 0
    shift, raid = csv.DictReader(table.read_text("utf-8-sig").splitlines())
    assert float(shift["blind_payoff"]) >= float(shift["watched_payoff"]) == float(shift["defender_payoff"])
    assert (raid["watched_payoff"], raid["blind_payoff"]) == ("", "")


def test_advice_plans_for_the_watcher(spec):
    advice = patrolc.advise(patrolc.load(spec), time_limit=3, jobs=1)
    payoffs = {(change.kind, *change.where): change.defender_payoff for change in advice.changes}
    assert payoffs["unit", "guard"] == 0
    assert advice.defender_payoff <= advice.upper_bound
    assert all(change.defender_payoff <= change.upper_bound for change in advice.changes)
    assert payoffs["sensor", "left"] > advice.defender_payoff


def test_known_chains_are_adapted_to_a_changed_site():
    game = patrolc.load(STAR)
    spokes = [{"at": [leaf], "next": [[0, 1]]} for leaf in range(1, 9)]
    hub = {"at": [0], "next": [[leaf, leaf / 36] for leaf in range(1, 9)]}
    plan = {"strategy": [{"probability": 1, "chains": [{"units": ["guard"], "states": [hub, *spokes]}]}]}
    known = patrolc.evaluate(game, plan)
    start = Plan.on(compiled(game).site, known.strategy)
    outcome, _ = run_trial(Trial(compiled(game), 1.0, (start,), replanning=1.0))
    assert known.defender_payoff < -0.9 < outcome.value <= -0.75 + 1e-9


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
@pytest.mark.parametrize(
    "text",
    [
        SPEC,
        SPEC.replace("thief", "watches"),
        SPEC.replace("left, right", "right, left").replace("left", "watches"),
        SPEC.replace("guard", "watches"),
        SPEC.replace(" watches", "").replace("thief", "watches"),
        SPEC.replace("left, right stays 3 watches", "left").replace("left", "watches"),
    ],
)
def test_the_word_survives_formatting_and_conversion(spec_file, cli, text, suffix):
    path = spec_file(text)
    other, back, fingerprint = path.with_suffix(suffix), path.with_name("back.patrol"), patrolc.load(path).fingerprint
    assert ("watches:" in fingerprint) == ("3 watches" in text)
    commands = [("fmt", path), ("convert", path, other), ("convert", other, back)]
    assert [cli(*command).status for command in commands] == [0, 0, 0]
    assert {patrolc.load(own).fingerprint for own in (path, other, back)} == {fingerprint}
    if suffix == ".json":
        assert patrolc.load(json.loads(other.read_text())).fingerprint == fingerprint
