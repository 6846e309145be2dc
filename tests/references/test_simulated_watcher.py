"""A watcher with dice, against drawn rosters, is caught as often as the referee says."""

import json
import math

import pytest

import patrolc
from generators.random_chains import chain, textbook_game
from references.simulated_watcher import SimulatedWatcher
from support import ROOT, rows_of

NIGHTS, ROUNDS = 60, 400
ERRORS = 4  # standard ones
LEAST_TRIES = 200

STAR = textbook_game([["0", leaf] for leaf in "123"], 4)
RING = textbook_game([["a", "b"], ["b", "c"], ["c", "d"], ["d", "e"], ["e", "a"]], 3, count=2, spots=0.7)
WINGS = textbook_game([[hub, hub + leaf] for hub in "ns" for leaf in "123"] + [["n", "s"]], 4)
WINGS["units"]["defenders"] = [
    {"name": name, "spots": 0.8, "within": [hub + leaf for leaf in ("", "1", "2", "3")]}
    for name, hub in (("guard", "n"), ("dog", "s"))
]
OFFICE = {
    "graph": {"edges": [["gate", "hall"], ["hall", "safe"], ["hall", "store"], ["store", "gate"]]},
    "units": {
        "defenders": [{"name": "guard", "spots": 0.6}],
        "evader": {"at": ["gate"], "escapes": True, "stays": 6, "watches": True},
    },
    "detection": {
        "sees": [{"from": "store", "to": ["hall"], "spots": 0.5}],
        "sensors": [{"at": ["safe", "gate"], "spots": 0.1}],
        "response": 2,
    },
    "payoffs": {"targets": {"safe": {"loss": 1}}},
    "rules": {"catch_passing": True},
}

_OUT = {"1": 0.3, "2": 0.3, "3": 0.4}
_STAR_WALK = {"0": _OUT} | {leaf: {"0": 1} for leaf in _OUT}
_DAWDLE = {"0": _OUT} | {leaf: {"0": 0.8, leaf: 0.2} for leaf in _OUT}
_TURNS = {"a": {"b": 0.8, "e": 0.2}, "b": {"c": 0.8, "a": 0.2}, "c": {"d": 0.8, "b": 0.2}}
_TURNS |= {"d": {"e": 0.8, "c": 0.2}, "e": {"a": 0.8, "d": 0.2}}
_WANDER = {
    "gate": {"hall early": 0.3, "hall late": 0.2, "store": 0.5},
    "hall early": {"safe": 0.7, "gate": 0.3},
    "hall late": {"store": 0.6, "hall early": 0.4},
    "safe": {"hall late": 0.6, "safe": 0.4},
    "store": {"gate": 0.5, "hall early": 0.5},
}


def plan_of(*teams):
    return {"strategy": [{"probability": 1 / len(teams), "chains": team} for team in teams]}


def solved_plan(name):
    """Saved from `solve`, so that the draws are the same on any machine."""
    return json.loads((ROOT / "tests" / "data" / "watch" / f"{name}.plan.json").read_text("utf-8"))


def standard_error(chance, tries):
    return math.sqrt(chance * (1 - chance) / tries)


def played(data, plan, folder):
    """The referee's verdict, and two watchers who each have half of the nights."""
    data = data | {"shift": ROUNDS}
    game = patrolc.load(data)
    verdict = patrolc.evaluate(game, plan).to_dict()
    patrolc.roster(game, plan, shifts=NIGHTS, seed=1).save(folder / "roster.csv")
    rows = rows_of(folder / "roster.csv")
    halves = [[row for row in rows if int(row["shift"]) % 2 == half] for half in (0, 1)]
    return verdict, [SimulatedWatcher(data, verdict["strategy"], own, seed) for seed, own in enumerate(halves)]


def check_rate(verdict, watchers):
    response, chance = verdict["best_response"], verdict["chances"]["caught"]
    moment = response["waits_for"]["entry"], tuple(response["waits_for"]["states"])
    catches = [caught for watcher in watchers for caught in watcher.catches(moment, response["route"])]
    assert len(catches) >= LEAST_TRIES
    assert 0.05 < chance < 0.95
    assert sum(catches) / len(catches) == pytest.approx(chance, abs=ERRORS * standard_error(chance, len(catches)))


def check_nothing_better_is_learnt(verdict, watchers):
    """One finds what did best on his nights, and the other tries that on his own."""
    (scout, thief), chance = watchers, verdict["chances"]["caught"]
    moments = [moment for moment, count in scout.moments.items() if count >= LEAST_TRIES / 2]
    rates = {(moment, route): scout.catches(moment, route).mean() for moment in moments for route in scout.routes}
    assert rates
    for moment, route in sorted(rates, key=rates.get)[:5]:
        catches = thief.catches(moment, route)
        assert catches.mean() >= chance - ERRORS * standard_error(chance, len(catches))


@pytest.mark.parametrize(
    ("data", "plan"),
    [
        pytest.param(STAR, plan_of([chain("guard", _STAR_WALK)]), id="a period"),
        pytest.param(STAR, plan_of([chain("guard", _STAR_WALK)], [chain("guard", _DAWDLE)]), id="two entries"),
        pytest.param(RING, plan_of([chain("guard.1", _TURNS), chain("guard.2", _TURNS)]), id="two chains"),
        pytest.param(OFFICE, plan_of([chain("guard", _WANDER)]), id="detection and hidden memory"),
    ],
)
def test_written_plans(data, plan, tmp_path):
    verdict, watchers = played(data, plan, tmp_path)
    check_rate(verdict, watchers)
    check_nothing_better_is_learnt(verdict, watchers)


@pytest.mark.parametrize(("data", "name"), [(STAR, "star"), (WINGS, "wings"), (OFFICE, "office")])
def test_solved_plans(data, name, tmp_path):
    verdict, watchers = played(data, solved_plan(name), tmp_path)
    check_rate(verdict, watchers)
    check_nothing_better_is_learnt(verdict, watchers)
