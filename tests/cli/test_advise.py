"""`advise` against solving each edited spec by itself.

`PYTHONPATH=tests python tests/cli/test_advise.py 200` runs that many games; two numbers give a range of seeds.
"""

import json
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest
from rich.cells import cell_len

import patrolc
from generators.random_detection import detection_game
from generators.random_games import random_raid, saved
from generators.random_shifts import random_shift
from patrolc.batch import skipping
from patrolc.batch.advice import Advice, Change, Fittings, ScoredChange, changed_site, possible_changes
from patrolc.batch.ranking import Ranking
from patrolc.batch.trials import Trial, run_trial
from patrolc.planning.settings import Request, Settings
from patrolc.planning.solving import solve_game
from patrolc.specs.loading import load_spec
from patrolc.views.terminal.advice import print_advice
from patrolc.wording.advice import how_to_write
from patrolc_backends.budget import Budget
from patrolc_compiler.checks.pipeline import Overrides
from references.edited_sites import edited_games, zero_sum
from support import ROOT, small_spec

SHIFT_CASES = ROOT / "tests" / "data" / "shift_cases"

FIELDS = ["kind", "where", "defender_payoff", "upper_bound", "gain"]
CLOSE = 1e-5
TWO_WINGS = """
round 5 min
shift 8 h
graph {
  east -- safe
  west -- till
  safe -- till takes 15 min only defender
  west -- shed
  vertex pond
}
units {
  defender guard
  evader at east, west stays 20 min
}
payoffs {
  target safe loss 90000 takes 10 min
  target till loss 60000 takes 10 min
  target shed loss 100
}
"""


def advise(loaded, watch=lambda *_: None, **request):
    return Ranking(loaded, Request(**request), watch).advice()


def loaded_from(path):
    return load_spec(path, Overrides())[0]


def solved(path, seconds=60):
    return solve_game(loaded_from(path), Settings(time_limit=seconds), decided=lambda value, bound: False)


def check_against_separate_solves(seed, folder, seconds=60):
    """Gives counts of what was compared. Where a solve leaves a gap, the two ranges must meet."""
    game = [detection_game, detection_game, random_raid, random_shift][seed // 4 % 4](seed)
    game, sensor = zero_sum(game) if seed % 4 < 2 else game, [0.5, 1.0, 0.3][seed % 3]
    delay = 1 + seed % 5 // 3
    advice = advise(loaded_from(saved(game, folder)), sensor=sensor, delay=delay, time_limit=5 * seconds, jobs=1)
    base, edited = solved(saved(game, folder), seconds), edited_games(game, sensor, delay)
    assert advice.defender_payoff - CLOSE <= base.upper_bound and base.defender_payoff - CLOSE <= advice.upper_bound
    listed = [(change.kind, frozenset(change.where)) for change in (*advice.changes, *advice.skipped)]
    assert (Counter(listed), advice.unreached, advice.warnings) == (Counter(edited.keys()), (), ())
    gains, counts = [change.gain for change in advice.changes], Counter()
    assert gains == sorted(gains, reverse=True)
    for change, key in zip((*advice.changes, *advice.skipped), listed, strict=True):
        alone = solved(saved(edited[key], folder), seconds)
        if change in advice.skipped:
            assert alone.defender_payoff <= advice.defender_payoff + CLOSE, change
            counts[change.reason] += 1
            continue
        assert change.gain == pytest.approx(change.defender_payoff - advice.defender_payoff, abs=CLOSE)
        assert change.defender_payoff - CLOSE <= alone.upper_bound, change
        assert alone.defender_payoff - CLOSE <= change.upper_bound, change
        if change.upper_bound - change.defender_payoff > CLOSE:
            counts["unproved, but proved alone" if alone.status == "optimal" else "unproved"] += 1
        counts["helps" if change.gain > 0 else "harms" if change.gain < 0 else "changes nothing"] += 1
    return counts


@pytest.mark.parametrize("seed", [0, 1, 7, 22])
def test_it_agrees_with_solving_each_change(seed, tmp_path):
    counts = check_against_separate_solves(seed, tmp_path)
    assert counts["helps"] and not any("unproved" in name for name in counts)


def test_the_command(cli, spec_file, tmp_path):
    spec, output = spec_file(TWO_WINGS), tmp_path / "advice.json"
    status, out, _ = cli("advise", spec, "--jobs", 1, "--sensor", "80%", "-o", output)
    rows, words = json.loads(output.read_text()), " ".join(out.split())
    assert status == 0 and all(list(row) == FIELDS for row in rows)
    assert (rows[0]["kind"], rows[0]["where"]) == ("unit", ["guard"])
    # One guard loses 1 / (1/90,000 + 1/60,000); two lose nothing.
    assert "loses 36,000 in an attempt" in words and "one more guard" in words and "`count 2`" in words
    assert rows[0]["gain"] == pytest.approx(36000) and "80% of the time" in words
    assert skipping.OUT_OF_REACH in words and skipping.NOT_NEEDED in words and "doubt" not in words
    assert not [row for row in rows if {"pond", "shed"} & set(row["where"])]


@pytest.mark.parametrize(
    ("flags", "rounds"), [((), 1), (("--delay", "11min"), 2), (("--delay", 2), 2), (("--delay", 0), 0)]
)
def test_a_door_is_tried_with_a_delay(flags, rounds, cli, spec_file):
    out = cli("advise", spec_file(TWO_WINGS), "--jobs", 1, "--json", "--attempts-per-year", 3, *flags).out
    rows = [row for row in json.loads(out) if (row["kind"], row["where"]) == ("delay", ["east", "safe"])]
    edited = solved(spec_file(TWO_WINGS.replace("east -- safe", f"east -- safe delay {rounds}")))
    wanted = [pytest.approx(3 * (36000 + edited.defender_payoff), abs=0.01)] if rounds else []
    assert [row["yearly_saving"] for row in rows] == wanted


def test_changes_that_time_did_not_reach_are_listed(cli, spec_file):
    status, out, err = cli("advise", spec_file(small_spec()), "--json", "--time-limit", 1e-9)
    rows = json.loads(out)
    assert status == 0 and "Not tried, because time ran out: one more guard" in err
    assert rows[0] == dict(zip(FIELDS, ["unit", ["guard"], None, None, None], strict=True))


def test_ctrl_c_keeps_what_is_done(spec_file):
    def watch(_, stage):
        if ", 1 of " in stage:
            raise KeyboardInterrupt

    advice = advise(loaded := loaded_from(spec_file(TWO_WINGS)), jobs=1, watch=watch)
    assert advice.interrupted and [change.kind for change in advice.changes] == ["unit"]
    assert {change.reason for change in advice.unreached} == {"the run was interrupted"}
    assert len(advice.changes + advice.skipped + advice.unreached) == len(
        possible_changes(loaded.site, advice.fittings)
    )


@pytest.mark.parametrize(
    "option",
    [
        "--sensor=0",
        "--sensor=80",
        "--sensor=often",
        "--time-limit=0",
        "--jobs=5000",
        "--delay=5min",
        "--delay=long",
        "--delay=1001",
    ],
)
def test_a_wrong_option_is_refused(option, cli, spec_file):
    status, out, err = cli("advise", spec_file(small_spec()), option)
    assert (status, out) == (2, "") and "error" in err


def test_the_spec_is_not_overwritten(cli, spec_file):
    spec = spec_file(TWO_WINGS)
    assert cli("advise", spec, "-o", spec).status == 2 and spec.read_text() == TWO_WINGS


def test_a_default_stay_grows_and_never_shrinks(spec_file):
    graph = "graph {\ngate -- till\ngate -- lane -- yard -- till\ngate -- barn takes 2\n}\n"
    rest = "units {\ndefender guard\nevader at gate\n}\npayoffs {\ntarget till loss 9\ntarget barn loss 1\n}"
    site = loaded_from(spec_file(f"shift 96\n{graph}{rest}")).site
    detour, sealed = Change("lock", ("gate", "till")), Change("lock", ("gate", "barn"))
    assert [changed_site(site, change, Fittings(1)).evaders[0].stays for change in (detour, sealed)] == [8, 6]
    edits = [
        [edit.words for edit in how_to_write(site, change, Fittings(1), ".patrol")][1:] for change in (detour, sealed)
    ]
    assert edits == [[], ["Give the evader `stays 6`, which he has now by default."]]


def test_the_lines_to_add_make_the_change(spec_file):
    edges = 'gate -> "Car park" takes 2 open 1..3\n"Car park" -- vault only evader\nyard -- hall takes 3 delay 1'
    text = small_spec(edges, extra="detection { sensor at hall spots 50% }")
    loaded = loaded_from(spec_file(text))
    data = {
        "rounds": 4,
        "units": {"defenders": [{"name": "guard", "at": "hall"}], "evader": {"at": "gate"}},
        "payoffs": {"caught": {"defender": 1, "evader": -1}, "targets": {"vault": {"defender": -9, "evader": 8}}},
    }
    links = [
        {"from": link.source, "to": link.target} | {key: getattr(link, key) for key in keys if getattr(link, key)}
        for link in loaded.site.links
        for keys in [("one_way", "takes", "only", "open", "delay")]
    ]
    fittings = Fittings(0.25, 2)
    for change in (own for own in possible_changes(loaded.site, fittings) if own.kind in ("lock", "delay", "sensor")):
        (edit,), (in_data,) = (how_to_write(loaded.site, change, fittings, suffix) for suffix in (".patrol", ".yaml"))
        lines, items = "\n".join(edit.lines), list(map(json.loads, in_data.lines))
        graph, sensors = {"edges": links}, [{"at": ["hall"], "spots": 0.5}]
        if change.kind != "sensor":
            lines, graph[in_data.words.split("`")[1]] = f"graph {{\n{lines}\n}}", items
        else:
            sensors += items
        as_data = json.dumps(data | {"graph": graph, "detection": {"sensors": sensors}})
        wanted = replace(loaded, site=changed_site(loaded.site, change, fittings)).fingerprint
        assert loaded_from(spec_file(text + lines)).fingerprint == wanted, change
        assert loaded_from(spec_file(as_data, "site.yaml")).fingerprint == wanted, change


def test_gaps_are_told_within_80_columns(spec_file, capsys):
    site = loaded_from(spec_file(small_spec())).site
    site = replace(site, labels={"gate": "[red]" + "門" * 50, "yard": "the yard \x1b[2J behind " * 5})
    changes = (
        ScoredChange("lock", ("gate", "yard"), -1e6, -1e6, 8e6),
        ScoredChange("sensor", ("hall",), -3e6, -2e6, 6e6),
        ScoredChange("sensor", ("vault",), -4e6, -2.5e6, 5e6),
        ScoredChange("harden", ("vault",), -9.5e6, -9.5e6, -5e5),
    )
    advice = Advice(changes, (), (), -9e6, -8.9e6, 1e-3, Fittings(0.5), 1.0, ran_out_of_time=True, interrupted=False)
    print_advice(site, advice, ".patrol")
    out = capsys.readouterr().out
    words = " ".join(out.split())
    assert max(map(cell_len, out.splitlines())) <= 80 and "[red]" in out and "\x1b" not in out
    assert advice.in_doubt == changes[1:3] and "1. 8,000,000" in words and "2? 6,000,000 7,000,000" in words
    assert "the order below it is in doubt" in words and "Up to 100,000 of each saving" in words
    assert "no intruder can ever open or force" in words and "the best is: a sensor at hall, which saves" in words
    assert "Makes things worse: make vault take 1 round longer" in words


def test_his_ground_grows_even_if_the_confined_plan_is_useless_outside_it(shared):
    loaded = loaded_from(shared / "shifts" / "depot.patrol")
    base = run_trial(Trial(loaded, 600))[0]
    ground = skipping.needed_ground(loaded, base, Budget(600), lambda trial: run_trial(trial)[0])
    assert "safe" in ground.vertices and len(ground.vertices) < len(loaded.site.vertices)


def test_replanning_adapts_a_plan(spec_file):
    loaded = loaded_from(spec_file(TWO_WINGS))
    base = run_trial(Trial(loaded, 60))[0]
    sensed = replace(loaded, site=changed_site(loaded.site, Change("sensor", ("east",)), Fittings(0.5)))
    kept, adapted = (run_trial(Trial(sensed, seconds, (base.plan,), replanning=1.0))[0] for seconds in (0, 60))
    assert (kept.value, adapted.value) == pytest.approx((-36000, -1 / (1 / 45000 + 1 / 60000)))


def test_other_processes_need_no_guard_in_the_script(spec_file, tmp_path):
    """This process is kept busy, so that the other must do the work."""
    script = tmp_path / "script.py"
    script.write_text(
        "import sys, threading, patrolc\n"
        "from patrolc.batch import ranking\n"
        "print('began')\n"
        "attempt, turn = ranking.attempt, threading.Event()\n"
        "ranking.attempt = lambda *arguments: turn.wait() and attempt(*arguments)\n"
        "watch = lambda _, stage: ', 1 of ' in stage and turn.set()\n"
        "advice = ranking.Ranking(patrolc.load(sys.argv[1])._loaded, ranking.Request(0.5, 600, 2), watch).advice()\n"
        "print(advice.unreached, advice.warnings, advice.changes[0].defender_payoff)\n"
    )
    spec = spec_file(small_spec("gate -- vault"))
    out = subprocess.check_output([sys.executable, script, spec], text=True, timeout=600)
    assert out.split() == ["began", "()", "()", str(advise(loaded_from(spec), jobs=1).changes[0].defender_payoff)]


if __name__ == "__main__":
    total = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(*map(int, sys.argv[1:])):
            own = check_against_separate_solves(number, Path(scratch), seconds=2)
            total += own
            print(number, dict(own), flush=True)
    print(dict(total))


def test_it_begins_from_a_given_plan(cli, spec_file, monkeypatch):
    spec = SHIFT_CASES / "shift-two-guards.patrol"
    best = patrolc.solve(game := patrolc.load(spec))
    monkeypatch.setattr("patrolc.batch.trials._solve", lambda *_: None)
    monkeypatch.setattr("patrolc.batch.trials._replan_loops", lambda *_: None)
    unaided, given = (patrolc.advise(game, jobs=1, plan=plan).defender_payoff for plan in (None, best))
    assert unaided < given == pytest.approx(best.defender_payoff)
    stranger = spec_file('{"strategy": [{"probability": 1, "loops": {"nobody": ["nowhere"]}}]}', "plan.json")
    status, _, message = cli("advise", spec, "--plan", stranger)
    assert (status, "nobody" in message) == (1, True)
    assert cli("advise", spec, "--plan", stranger, "-o", stranger).status == 2


def test_on_a_hard_site_more_units_come_first_and_get_far_longer(monkeypatch):
    trials = []

    def recorded(trial, goes_on):
        trials.append((len(trial.loaded.site.units), trial.seconds))
        return run_trial(trial._replace(seconds=0.0), goes_on)[0]

    monkeypatch.setattr("patrolc.batch.ranking._EASY_SECONDS", -1.0)
    monkeypatch.setattr("patrolc.batch.ranking.attempt", recorded)
    Ranking(loaded_from(SHIFT_CASES / "shift-two-guards.patrol"), Request(time_limit=600, jobs=1), skips=False).advice()
    assert trials[:2] == [(3, 180.0), (2, 2.0)]


def test_it_does_not_rank_what_it_cannot_tell_apart(capsys):
    site = loaded_from(SHIFT_CASES / "shift-two-guards.patrol").site
    payoffs = [-50.0, -70.0, -72.0, -80.0, -98.0, -100.0]
    changes = [
        ScoredChange("sensor", (name,), own, 0.0, own + 100) for name, own in zip(site.vertices, payoffs, strict=False)
    ]
    advice = Advice(tuple(changes), (), (), -100.0, -20.0, 1e-6, Fittings(0.5), 1.0, False, False, luck=3.0)
    assert list(advice.places.values()) == [1, 2, 2, 4]
    print_advice(site, advice, ".patrol")
    text = " ".join(capsys.readouterr().out.split())
    assert (text.count("2="), f"luck of the search: a sensor at {site.vertices[4]}." in text) == (2, True)
