"""Hand-written plans for a shift on the clock."""

import pytest

import patrolc
from support import SAMPLES

PLAN = (SAMPLES / "clock-plan.yaml").read_text("utf-8")
LOADER, FIRST, LAST = (
    "[null, null, null, null, null, null, store, store]",
    "{round: 0, at: [hall, desk], start: 1,",
    "{round: 8, at: [hall, safe]}",
)


@pytest.fixture(scope="module")
def game():
    return patrolc.load(SAMPLES / "clock.patrol")


def figures(solution):
    return solution.defender_payoff, solution.typical_payoff, solution.watched_payoff


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("guard: [safe, safe,", "guard: [safe, hall,", 'round 2 (23:20): turns back at "safe" without a stop'),
        ("guard: [safe, safe,", "guard: [safe, null,", "it is on site then, and has no place"),
        ("hall, hall, hall]", "hall, safe, safe]", "it must return to its start"),
        ("[desk, desk, desk,", "[desk, desk, hall,", "in round 3 (23:30), none of guard, porter keeps the duty `holds"),
        (LOADER, "[store, store]", "and null outside its hours"),
        (LOADER, LOADER.replace("null", "yard", 1), "it is on site only during 00:00\u201300:20"),
        (
            LOADER,
            LOADER.replace("null, store", "store, store"),
            'starts at "yard" in `starts`, and elsewhere in its route',
        ),
        ("starts: {loader: yard}", "", "may have started at store or yard"),
        (FIRST, FIRST.replace(" start: 1,", ""), "the chain's starts add up to 0"),
        (FIRST, FIRST.replace("round: 0,", ""), "state 0: it has no `round`"),
        (FIRST, FIRST.replace("hall", "null"), "guard has no place in round 0"),
        (LAST, LAST.replace("}", ", next: [[0, 1]]}"), "it is of the last round"),
        ("next: [[6, 1]]}", "next: [[8, 1]]}", "it is of round 4, and leads to state 8 of round 6"),
        ("{round: 5, at: [hall, yard]", "{round: 5, at: [hall, desk]", "`visits yard every 1 h`"),
    ],
)
def test_a_mistake_gets_one_error(old, new, words, game, spec_file):
    with pytest.raises(patrolc.PlanError) as raised:
        patrolc.evaluate(game, spec_file(PLAN.replace(old, new, 1), "plan.yaml"))
    assert (words in str(raised.value), str(raised.value).count("error E015")) == (True, 1)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (LOADER, LOADER.replace("null", "~")),
        (LOADER + "\n    starts: {loader: yard}", LOADER.replace("null, store", "yard, store")),
        # No night passes this state, so a watcher cannot wait for it.
        (LAST, LAST + "\n          - {round: 2, at: [gate, gate], next: [[3, 1]]}"),
    ],
)
def test_other_ways_to_write_the_same_plan(old, new, game, spec_file):
    assert old in PLAN
    solution = patrolc.evaluate(game, spec_file(PLAN.replace(old, new), "plan.yaml"))
    assert figures(solution) == pytest.approx(figures(patrolc.evaluate(game, SAMPLES / "clock-plan.yaml")))


def test_a_saved_solution_scores_the_same(game):
    solution = patrolc.evaluate(game, SAMPLES / "clock-plan.yaml")
    assert figures(patrolc.evaluate(game, solution.to_dict())) == pytest.approx(figures(solution))
