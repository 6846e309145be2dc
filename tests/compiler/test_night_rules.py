"""What `check` and the reader of plans make of the duties of a shift on the clock, against brute force.

`PYTHONPATH=tests python tests/compiler/test_night_rules.py 2000` runs that many games, or a range of seeds.
"""

import json
import random
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

import pytest

import patrolc
from generators.random_nights import any_chains, loaded, night_game, random_night, routes_entry, saved
from helpers.night_rules import rules_of
from patrolc.plans.plan_file import plan_from_data
from patrolc_compiler.checks.pipeline import Overrides, check_file
from patrolc_compiler.walks.network import Network
from patrolc_compiler.walks.nights import first_night, walkers_of
from patrolc_game.walkers import Effort
from references.night_brute_force import NightPlayer
from support import NIGHTS, codes_of, compiled, seeds, site_of

CONFLICT = "E019"


def check_conflict(seed, folder):
    data = night_game(seed, feasible=False)
    errors = [code for code in codes_of(saved(data, folder, "game.patrol")) if code.startswith("E")]
    assert set(errors) == (set() if NightPlayer(data).has_night() else {CONFLICT})
    return bool(errors)


def with_a_wrong_step(player, rng, name, walk):
    """Most such walks break a rule of the map, or of the unit's hours."""
    now = rng.randint(player.hours[name][0] - 1, player.rounds)
    return (*walk[:now], rng.choice(player.places), *walk[now + 1 :])


def doubtful_entry(player, rng, free):
    sort = rng.choice(["own duties", "shared duties", "map"])
    walks = player.walks if sort == "shared duties" else free
    if sort == "map":
        walks = {
            name: [walk, with_a_wrong_step(player, rng, name, walk)] for name, walk in random_night(player, rng).items()
        }
    if rng.random() < 0.6:
        return any_chains(player, rng, walks)
    name = rng.choice(list(player.units))
    return routes_entry(player, random_night(player, rng) | {name: rng.choice(walks[name])})


def is_accepted(game, entry):
    try:
        plan_from_data({"strategy": [{"probability": 1, **entry}]}).patrols(compiled(game))
    except patrolc.PlanError:
        return False
    return True


def check_reader(seed, folder):
    player, game = loaded(seed, folder)
    rng, free = random.Random(seed), {name: player.free_walks(name) for name in player.units}
    entries = [doubtful_entry(player, rng, free) for _ in range(8)]
    verdicts = [player.is_legal(entry) for entry in entries]
    assert [is_accepted(game, entry) for entry in entries] == verdicts
    return Counter(verdicts)


def test_duties_conflict_exactly_when_no_night_keeps_them(tmp_path):
    conflicts = [check_conflict(seed, tmp_path) for seed in seeds(450)]
    assert 0.2 < sum(conflicts) / len(conflicts) < 0.8


def test_exactly_the_legal_plans_are_accepted(tmp_path):
    verdicts = sum((check_reader(seed, tmp_path) for seed in seeds(300)), Counter())
    assert min(verdicts[True], verdicts[False]) > verdicts.total() / 5


def drawn(entry, rng):
    routes = {}
    for chain in entry["chains"]:
        states = chain["states"]
        night = rng.choices(states, [state.get("start", 0) for state in states])
        while night[-1].get("next"):
            night.append(states[rng.choices(*zip(*night[-1]["next"], strict=True))[0]])
        routes |= {unit: [state["at"][column] for state in night[1:]] for column, unit in enumerate(chain["units"])}
    return {"routes": routes}


def test_the_checker_passes_the_known_plan_and_fails_guards_who_stay_put(tmp_path):
    rules, rng = rules_of(NIGHTS / "depot-night-mixed.patrol", tmp_path), random.Random(0)
    strategy = json.loads((NIGHTS / "depot-night-mixed.plan.json").read_text("utf-8"))["strategy"]
    assert [fault for entry in strategy * 5 for fault in rules.faults(rules.night_of(drawn(entry, rng)))] == []
    idle = rules.night_of({"routes": dict.fromkeys(rules.units, ["lobby"] * 96)})
    assert len(rules.faults(idle)) == 5  # two breaks and three checkpoints


def changed(name, changes, folder):
    text = (NIGHTS / f"{name}.patrol").read_text("utf-8").replace('import "', f'import "{NIGHTS.as_posix()}/')
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    (path := folder / "site.patrol").write_text(text, encoding="utf-8")
    return path


def with_duty(duty):
    return {"duties {": "duties {\n" + duty}


ONE_ROVER = {"rovers = 2": "rovers = 1"}


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("centre-night", {}),
        ("centre-night", ONE_ROVER | {"every 2 h": "every 90 min"}),
        ("centre-night", {"every 2 h": "every 60 min"}),
        ("centre-night", dict.fromkeys(["22:30..02:30", "23:00..03:00"], "23:00..00:30")),
        ("centre-night", with_duty("rover stands at most 10 min")),
        ("centre-night", with_duty("any rover holds Gatehouse during 19:00..05:00")),
        ("depot-night-blind", {"180 min": "60 min"}),
        ("depot-night-blind", with_duty("any guard holds lobby") | {"180 min": "150 min"}),
    ],
)
def test_a_night_is_found_on_a_tight_site(name, changes, tmp_path):
    site, rules = site_of(path := changed(name, changes, tmp_path)), rules_of(path, tmp_path)
    walkers = walkers_of(site, network := Network(site))
    walks = zip(rules.units, walkers, first_night(site, network, walkers, Effort(1_000_000)), strict=True)
    night = {
        unit: tuple(network.names[walker.vertex[state]] if state >= 0 else None for state in walk)
        for unit, walker, walk in walks
    }
    assert rules.faults(night) == []


@pytest.mark.parametrize(
    ("name", "changes", "named"),
    [
        (
            "centre-night",
            ONE_ROVER | dict.fromkeys(["22:30..02:30", "23:00..03:00"], "23:00..00:00"),
            ["any rover, controller holds", "rover breaks", "controller breaks"],
        ),
        ("depot-night-blind", {"180 min": "60 min", "any guard": "guard"}, ["guard visits", "guard visits"]),
        ("depot-night-blind", {"180 min": "30 min"}, ["any guard visits"] * 3),
    ],
)
def test_a_conflict_on_a_real_site_names_only_its_own_duties(name, changes, named, tmp_path):
    (error,) = check_file(changed(name, changes, tmp_path), Overrides()).diagnostics
    assert re.findall(r"[:;] ([a-z, ]+ (?:holds|breaks|visits|stops|returns))", error.message) == named


if __name__ == "__main__":
    failed = []
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(*map(int, sys.argv[1:])):
            for check in (check_conflict, check_reader):
                try:
                    check(number, Path(scratch))
                except (AssertionError, patrolc.PatrolError) as error:
                    failed.append(number)
                    print(f"seed {number}, {check.__name__}: {error!r}")
    sys.exit(f"failed: {failed}" if failed else 0)
