"""A run that ends before its limit gives the same plan, however fast each of its threads is."""

import random
import threading
import time

import pytest

import patrolc
from patrolc_backends.budget import Budget
from patrolc_backends.sideline import sideline
from patrolc_game import work
from support import NIGHTS, ROOT, grid_spec

DATA = ROOT / "tests" / "data"


def slowed(monkeypatch, seed, is_slow):
    """Has some threads stumble now and then, as on a busy machine."""
    spent, rng = Budget.spent, random.Random(seed)

    def stumbling(budget):
        if is_slow(threading.current_thread()) and rng.random() < 0.1:
            time.sleep(0.004 * rng.random())
        return spent(budget)

    monkeypatch.setattr(Budget, "spent", stumbling)


def is_second(thread):
    return thread.name == "sideline"


def plans_at_three_speeds(monkeypatch, game, **options):
    plans = []
    for seed, is_slow in enumerate([lambda _: False, is_second, lambda thread: not is_second(thread)]):
        with monkeypatch.context() as patch:
            slowed(patch, seed, is_slow)
            solution = patrolc.solve(game, time_limit=60, seed=5, **options)
        plans.append((solution.strategy, solution.status, solution.upper_bound))
    return plans


@pytest.fixture
def sidelines(monkeypatch):
    """Gives a list that has an entry for each second thread."""
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda own: (started.append(is_second(own)), start(own))[1])
    return started


def test_a_shift_that_needs_the_cycle_bound(monkeypatch, sidelines):
    first, *others = plans_at_three_speeds(monkeypatch, patrolc.load(DATA / "sites" / "yard.patrol"))
    assert (first[1], others, sum(sidelines) >= 3) == ("optimal", [first] * 2, True)


def test_a_raid_that_starts_the_descent(monkeypatch, sidelines, spec_file):
    monkeypatch.setattr("patrolc_backends.exact.solver._QUICK_SECONDS", 0.002)
    first, *others = plans_at_three_speeds(monkeypatch, patrolc.load(spec_file(grid_spec(5, 2, 6))))
    assert (first[1], others, sum(sidelines) >= 3) == ("optimal", [first] * 2, True)


@pytest.mark.parametrize(
    ("spec", "options"),
    [
        (DATA / "watch" / "star8-4.patrol", {}),
        (DATA / "shift_cases" / "shift-two-guards.patrol", {"backend": "uct", "workers": 2}),
        (DATA / "shift_cases" / "shift-two-guards.patrol", {"max_routes": 2}),
        (sorted((NIGHTS / "small").glob("*.patrol"))[0], {}),
    ],
    ids=["watcher", "uct", "few loops", "clock"],
)
def test_other_methods(spec, options, monkeypatch):
    first, *others = plans_at_three_speeds(monkeypatch, patrolc.load(spec), **options)
    assert others == [first] * 2


@pytest.mark.parametrize("pauses", [(0, 0), (0.003, 0), (0, 0.003)])
def test_a_message_arrives_when_the_first_thread_has_worked_as_long(pauses):
    heard, now = [], 0

    def job(line):
        for _ in range(3):
            time.sleep(pauses[1])
            work.charge(seconds=0.25)
            line.post(lambda: heard.append(now))
        heard_at = line.ask(lambda: now)
        line.post(lambda: heard.append(-heard_at))

    with sideline(Budget(), job, lambda: True) as line:
        for now in range(1, 12):  # noqa: B007 - the messages read it
            time.sleep(pauses[0])
            work.charge(seconds=0.11)
            line.catch_up()
    assert heard == [3, 5, 7, -7]


@pytest.mark.parametrize(("is_cut_short", "expected"), [(True, ["late"]), (False, [])])
def test_what_is_held_back_counts_only_if_time_runs_out(is_cut_short, expected):
    heard, budget = [], Budget()

    def job(line):
        line.hold_back()
        line.post(lambda: heard.append("late"))

    with sideline(budget, job, lambda: not is_cut_short) as line:
        work.charge(seconds=100)
        line.catch_up()
        budget.end()
    assert heard == expected


def test_a_fault_in_the_second_thread_ends_the_run():
    budget = Budget()
    with pytest.raises(ZeroDivisionError), sideline(budget, lambda _: 1 / 0, lambda: False) as line:
        line.wait()
    assert budget.spent()
