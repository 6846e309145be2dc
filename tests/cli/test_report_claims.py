"""What the report's opening says of how good a plan is."""

from dataclasses import replace

import pytest

import patrolc
from patrolc.wording.figures import Money
from patrolc.wording.verdicts import proof_for_managers
from support import SITE


@pytest.fixture(scope="module")
def game():
    return patrolc.load(SITE)


@pytest.fixture(scope="module")
def capped(game):
    return patrolc.solve(game, max_routes=1)


def proof(report):
    return report.html.partition('id="proof">')[2].partition("</p>")[0]


def test_a_capped_plan_keeps_its_proof_and_says_what_it_speaks_of(game, capped):
    cost = patrolc.solve(game).defender_payoff - capped.defender_payoff
    report = patrolc.report(game, capped)
    assert proof(report) == (
        f"This plan is limited to 1 route, and the best one found without that limit is better by {cost:.3g} in each "
        "attempt. Among plans that keep to it, this one is proved best: no other does better with these guards."
    )
    assert "no plan of 1 route has a higher payoff" in report.html


def test_a_cap_that_costs_nothing(game):
    report = patrolc.report(game, patrolc.solve(game, max_routes=5))
    assert "limited to 5 routes, and no better one was found without that limit" in proof(report)


@pytest.mark.parametrize("edit", [{"uncapped_payoff": -1000}, {"uncapped_payoff": "much"}, {"settings": {}}])
def test_a_cap_that_cannot_be_right_voids_the_claims(game, capped, edit):
    data = capped.to_dict() | edit
    del data["checksum"]
    report = patrolc.report(game, data)
    assert "This plan was edited" in report.html
    assert proof(report) == "It is not known how much better another plan could be."


@pytest.mark.parametrize(
    ("is_plain", "guarantee", "bound", "words"),
    [
        (True, None, -10_000, "save more than a further 6,740 in"),
        (True, None, 0, "no useful limit is known"),
        (True, None, -20, "no useful limit is known"),
        (True, -40_000, -12_399, "bring the loss below 12,300 in one attempt, once his mistakes"),
        (False, None, 5_001, "do better than a net gain of 5,010 in"),
        (False, None, 0, "bring the net loss below 0 in"),
    ],
)
def test_no_further_saving_is_larger_than_the_loss(capped, is_plain, guarantee, bound, words):
    figures = {"defender_payoff": -16_731, "guarantee": guarantee, "upper_bound": bound, "uncapped_payoff": None}
    solution = replace(capped, status="feasible", **figures)
    assert words in proof_for_managers(solution, Money(90_000, is_plain), is_watched=False)
