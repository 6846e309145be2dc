"""What a report and a notebook repeat of a solution's own claims, and what they say of a watcher."""

from dataclasses import replace

import pytest
import yaml

import patrolc
from support import ROOT, SITE


@pytest.fixture(scope="module")
def game():
    return patrolc.load(SITE)


@pytest.fixture(scope="module")
def solution(game):
    return patrolc.solve(game, robust="auto")


def claims(report):
    return [claim for claim in ("proved best", "Optimal", "Upper bound", "could save") if claim in report.html]


def tilt(data):
    data["strategy"][0]["probability"] += 0.01
    data["strategy"][1]["probability"] -= 0.01


EDITS = {
    "probabilities": tilt,
    "robustness": lambda data: data["settings"].pop("robust"),
    "figure": lambda data: data.update(defender_payoff=0),
    "bound below the plan": lambda data: data.update(upper_bound=-1000),
}


@pytest.mark.parametrize("is_released", [False, True])
@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_is_named_and_voids_the_claims(edit, is_released, game, solution):
    data = solution.to_dict()
    if is_released:
        del data["checksum"]
    EDITS[edit](data)
    report = patrolc.report(game, data)
    assert (claims(report), "This plan was edited" in report.html, "was edited" in report.warnings[0]) == (
        [],
        True,
        True,
    )


def test_a_proof_cannot_be_typed_in(game):
    data = patrolc.evaluate(game, uniform=True).to_dict()
    assert patrolc.report(game, data).warnings == ()
    report = patrolc.report(game, data | {"status": "optimal", "upper_bound": data["defender_payoff"]})
    assert (claims(report), "This plan was edited" in report.html) == ([], True)


def test_another_layout_is_no_edit(game, solution, spec_file):
    report = patrolc.report(game, spec_file(yaml.safe_dump(solution.to_dict()), "plan.yaml"))
    assert (report.warnings, "This plan is proved best" in report.html) == ((), True)


def test_other_payoffs_are_named_on_the_page(solution, spec_file):
    other = patrolc.load(spec_file(SITE.read_text().replace("-19", "-20")))
    report = patrolc.report(other, solution)
    assert (claims(report), "the payoffs have changed" in report.html) == ([], True)
    assert claims(patrolc.report(other, solution.to_dict() | {"fingerprint": other.fingerprint})) == []


def test_a_notebook_shows_no_stale_figures(solution):
    edited = replace(solution, strategy=(replace(solution.strategy[0], probability=1.0),))._repr_html_()
    assert ("Optimal" in solution._repr_html_(), "Optimal" in edited, "was edited" in edited) == (True, False, True)


def test_the_figure_of_a_shift_says_what_a_watcher_learns():
    game = patrolc.load(ROOT / "tests" / "data" / "faults" / "start-with-a-point" / "site.patrol")
    plan = {"strategy": [{"probability": 1, "loops": {"guard": ["yard", "hall", "vault", "hall"]}}]}
    card = patrolc.report(game, plan).html.partition('id="loss"')[2].partition("</div>")[0]
    assert "anyone who watches a lap, or enough of one to recognise it, knows the rest of the night" in card
