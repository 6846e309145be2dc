"""A roster from a plan that does no better than no guards gets a warning."""

import json
from dataclasses import replace

import pytest

import patrolc
from generators.random_detection import loaded
from patrolc.planning import unguarded
from support import SITE, compiled, seeds

WARNING = "does no better than having no guards"
SHIFT = """{time}
graph {{ gate -- yard -- shop\n yard -- hut }}
units {{ defender guard {guard}\n evader at gate stays 5 {evader} }}
payoffs {{ target shop loss 900 takes 2 }}
{more}
"""


def site(spec_file, time="shift 12", guard="", evader="", more=""):
    return spec_file(SHIFT.format(time=time, guard=guard, evader=evader, more=more))


@pytest.mark.parametrize("more", ["", "detection { sensor at yard spots 40% }"])
@pytest.mark.parametrize(
    ("lap", "evader", "is_useless"),
    [
        (["hut"], "", True),
        (["shop"], "", False),
        (["hut"] * 9 + ["yard"], "", False),
        (["hut"] * 9 + ["yard"], "watches", True),
    ],
)
def test_a_written_plan(lap, evader, is_useless, more, cli, spec_file):
    plan = spec_file(json.dumps({"strategy": [{"probability": 1, "loops": {"guard": lap}}]}), "plan.json")
    status, _, messages = cli("roster", site(spec_file, evader=evader, more=more), plan)
    assert (status, WARNING in messages) == (0, is_useless)


@pytest.mark.parametrize("time", ["shift 12", "round 5 min\nshift 22:00..23:00"])
@pytest.mark.parametrize(("guard", "is_useless"), [("within hut", True), ("", False)])
def test_a_solved_plan(time, guard, is_useless, spec_file):
    game = patrolc.load(site(spec_file, time, guard))
    assert any(WARNING in warning for warning in patrolc.roster(game, patrolc.solve(game)).warnings) == is_useless


def test_a_solved_plan_for_a_plain_site_needs_no_referee(monkeypatch):
    solution = patrolc.solve(game := patrolc.load(SITE))
    monkeypatch.setattr(unguarded, "_refereed", lambda *_: pytest.fail("it was refereed"))
    assert not any(WARNING in warning for warning in patrolc.roster(game, solution).warnings)


@pytest.mark.parametrize("seed", seeds(120))
def test_the_quick_reckoning_agrees_with_the_referee(seed, tmp_path):
    own = compiled(loaded(seed, tmp_path)[1])
    own = replace(own, site=replace(own.site, detection=own.site.detection._replace(sensors={})))
    refereed = unguarded._refereed(unguarded._without_guards(own), None)
    assert unguarded._plain_payoff(own.site) in (None, pytest.approx(refereed))
