"""`advise` and `sweep` on the clock."""

import json
from dataclasses import replace

import pytest

from generators.random_games import saved
from generators.random_nights import night_game
from patrolc.batch import skipping
from patrolc.batch.advice import Change, Fittings, changed_site, possible_changes
from patrolc.batch.ranking import Ranking
from patrolc.batch.trials import Trial, run_trial
from patrolc.planning.settings import Request
from patrolc.specs.loading import load_spec
from patrolc.wording.advice import how_to_write
from patrolc_compiler.checks.pipeline import Overrides
from support import rows_of, seeds

SPEC = """
round 10 min
shift 23:00..00:00
param opens = 23:30
graph {
  gate -- hall -- vault
  gate -- shed open $opens..23:50
  hall -- shed open 23:50..23:10
  vault -- pond only defender
}
units {
  defender guard count 1 at vault
  defender porter at pond within pond during 23:20..00:00
  evader at gate stays 40 min
}
duties {
  any guard, porter visits pond during 23:30..23:50
  guard breaks 10 min at pond during 23:10..00:00
}
detection { sensor at shed spots 30% during 23:00..23:40 }
payoffs {
  target vault loss 900 takes 20 min
  target shed loss 100 takes 10 min
  target shed loss 500 takes 20 min during 23:40..00:00
}
"""
FITTINGS = Fittings(0.25, 1)


def loaded_from(path):
    return load_spec(path, Overrides())[0]


def after(loaded, change):
    return replace(loaded, site=changed_site(loaded.site, change, FITTINGS))


def edits(loaded, change, suffix=".patrol"):
    return list(how_to_write(loaded.site, change, FITTINGS, suffix))


def test_one_more_unit_shares_the_duties_of_its_statement(spec_file):
    site = changed_site(loaded_from(spec_file(SPEC)).site, Change("unit", ("guard",)), FITTINGS)
    assert [duty.units for duty in site.team_duties] == [("guard", "porter", "guard.2")]
    assert site.units[-1] == site.units[0]._replace(name="guard.2")


def test_hardening_slows_every_line(spec_file):
    loaded, change = loaded_from(spec_file(SPEC)), Change("harden", ("shed",))
    assert [edit.words for edit in edits(loaded, change)] == [
        "Give the target shed `takes 20 min` on its line without hours.",
        "Give the target shed `takes 30 min` on its line for 23:40\u201300:00.",
    ]
    edited = SPEC.replace("100 takes 10", "100 takes 20").replace("500 takes 20", "500 takes 30")
    assert after(loaded, change).fingerprint == loaded_from(spec_file(edited)).fingerprint


def test_the_lines_to_add_make_the_change(cli, spec_file, tmp_path):
    loaded = loaded_from(spec_file(SPEC))
    assert cli("convert", spec_file(SPEC), tmp_path / "site.json").status == 0
    for change in (own for own in possible_changes(loaded.site, FITTINGS) if own.kind in ("lock", "delay", "sensor")):
        (edit,), (in_data,) = edits(loaded, change), edits(loaded, change, ".json")
        lines, items = "\n".join(edit.lines), list(map(json.loads, in_data.lines))
        data = json.loads((tmp_path / "site.json").read_text())
        if change.kind != "sensor":
            lines, data["graph"]["replace"] = f"graph {{\n{lines}\n}}", items
        else:
            data["detection"]["sensors"] += items
        wanted = after(loaded, change).fingerprint
        assert loaded_from(spec_file(SPEC + lines)).fingerprint == wanted, change
        assert loaded_from(spec_file(json.dumps(data), "edited.json")).fingerprint == wanted, change


def test_the_command(cli, spec_file):
    status, out, err = cli("advise", spec_file(SPEC), "--jobs", 1, "--time-limit", 30)
    assert (status, err) == (0, "") and "To make the first change" in out and "Not tried" not in out


def test_a_line_with_hours_counts_among_the_outcomes(spec_file):
    text = SPEC.replace("loss 500", "defender 50 evader -1").replace("loss 100", "loss 0").replace("loss 900", "loss 0")
    loaded = loaded_from(spec_file(text))
    base, _ = run_trial(Trial(loaded, 0.0))
    assert base.value == 0
    assert (
        skipping.NOTHING_TO_GAIN
        not in skipping.plainly_useless(loaded, base, possible_changes(loaded.site, FITTINGS)).values()
    )


@pytest.mark.parametrize("seed", seeds(6))
def test_a_skipped_change_gains_nothing(tmp_path, seed):
    loaded = loaded_from(saved(night_game(seed), tmp_path))
    advice = Ranking(loaded, Request(sensor=0.25, delay=1, time_limit=5, jobs=1)).advice()
    assert advice.warnings == () and all(change.reason == "time ran out" for change in advice.unreached)
    for change in advice.skipped:
        outcome, _ = run_trial(Trial(after(loaded, change), 0.3))
        assert outcome.value <= advice.defender_payoff + 1e-5, change


def test_a_sweep_over_times_of_day(cli, spec_file, tmp_path):
    arguments = "--set", "opens=23:10,23:40", "--jobs", 1, "--time-limit", 2, "-o", tmp_path / "sweep.csv"
    status, out, _ = cli("sweep", spec_file(SPEC), *arguments)
    rows = rows_of(tmp_path / "sweep.csv")
    assert status == 0 and [row["params"] for row in rows] == ["opens=23:10", "opens=23:40"]
    assert all(float(row["typical_payoff"]) >= float(row["defender_payoff"]) for row in rows)
    assert "typical" in out and "23:40" in out
