"""Nights that are drawn from the solver's plans for large sites, against the independent checker."""

import shutil

import pytest

import patrolc
from helpers.night_rules import rules_of
from patrolc_backends.nights import cycles, solver
from patrolc_backends.nights.pacing import Pace
from patrolc_backends.nights.phases import FIRST
from support import NIGHTS

AT_ONCE = 250  # a roster has a limit on its rows


@pytest.fixture
def _hurried(monkeypatch):
    """Each stage takes its fewest steps, so that no limit in seconds is needed. Chains are pruned to score quickly."""
    paced, phases = Pace.steps, [FIRST[0]._replace(least_chance=0.1, least_flow=0.03)]
    monkeypatch.setattr(Pace, "steps", lambda own, most, *rest: paced(own, min(most, 2), *rest))
    for name, value in {"MOST_ENTRIES": 2, "_MOST_NIGHTS": 8, "_MOST_REWEIGHED": 0}.items():
        monkeypatch.setattr(solver, name, value)
    for name, value in {"_MOST_CYCLES": 1, "FIRST": phases, "POLISHING": phases}.items():
        monkeypatch.setattr(cycles, name, value)


def drawn_faults(spec, game, plan, rosters, folder):
    rules, entries = rules_of(spec, folder), {}
    for seed in range(rosters):
        for tour in patrolc.roster(game, plan, shifts=AT_ONCE, seed=seed)._drawn.tours:
            entry = entries.setdefault((seed, tour.shift), {"routes": {}, "starts": {}})
            entry["routes"][tour.unit], entry["starts"][tour.unit] = tour.route, tour.start
    assert len(entries) == rosters * AT_ONCE
    distinct = {repr(entry): entry for entry in entries.values()}
    assert len(distinct) > 1
    return [fault for entry in distinct.values() for fault in rules.faults(rules.night_of(entry))]


@pytest.mark.usefixtures("_hurried")
@pytest.mark.parametrize("form", ["routes", "chains"])
@pytest.mark.parametrize("name", ["depot-night-mixed", "centre-night"])
def test_a_thousand_drawn_nights_keep_every_duty(name, form, tmp_path, monkeypatch):
    shutil.copytree(NIGHTS.parent / "watch", tmp_path / "watch")
    spec = shutil.copytree(NIGHTS, tmp_path / "nights") / f"{name}.patrol"
    if form == "routes":
        spec.write_text(spec.read_text("utf-8").replace(" watches", ""), "utf-8")
    else:  # hurried chains may be no better than the whole nights that they come from
        monkeypatch.setattr("patrolc_backends.nights.solver.offer_posts", lambda *_: None)
        offer = Pace.offer
        monkeypatch.setattr(Pace, "offer", lambda own, plan, *rest: len(plan.teams[0]) > 1 and offer(own, plan, *rest))
    game = patrolc.load(spec)
    plan = patrolc.solve(game, time_limit=float("inf")).to_dict()
    assert all(entry.get(form) for entry in plan["strategy"])
    assert drawn_faults(spec, game, plan, 1000 // AT_ONCE, tmp_path) == []


@pytest.mark.parametrize("name", ["depot-night-blind", "depot-night-mixed"])
def test_wandering_keeps_every_duty(name, tmp_path):
    game = patrolc.load(spec := NIGHTS / f"{name}.patrol")
    assert drawn_faults(spec, game, patrolc.evaluate(game, uniform=True).to_dict(), 1, tmp_path) == []
