"""The referee of watchers and of plans with dice against brute force.

`PYTHONPATH=tests python tests/game/test_chain_referee.py 2000` runs that many games; two numbers give a range of seeds.
"""

import json
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import patrolc
from generators.delays import delayed
from generators.random_chains import loaded, random_chain_plan, watched_game, without_watchers
from generators.random_detection import game_data
from generators.random_shifts import random_loops
from references.brute_force import evaders_of
from references.watcher_brute_force import WatcherPlayer, step_chances
from support import rows_of, seeds

SEEDS = 600
BETAS = [3, 0.5, 0, 10]


def close(expected):
    return pytest.approx(expected, abs=1e-9)


def game_of(seed):
    """In one of eight nobody watches, since `evaluate` takes chains for any shift."""
    return without_watchers(watched_game(seed)) if seed % 8 == 7 else watched_game(seed)


def check_chains(seed, folder):
    player, game = loaded(game_of(seed), folder)
    plan, beta = random_chain_plan(player, seed), BETAS[seed // 5 % 4]
    match, solution = player.against(plan), patrolc.evaluate(game, {"strategy": plan}, robust=beta)
    figures = solution.defender_payoff, solution.evader_payoff, solution.worst_tie_payoff, solution.guarantee
    assert figures == close(match.score(beta))
    assert (solution.watched_payoff, solution.blind_payoff) == close((match.watched_payoff, match.blind_payoff))
    saved = solution.to_dict()
    # Moments count entries and states as the solution does, which may order them otherwise.
    match = player.against(saved["strategy"])
    for kind, score in zip(player.kinds, match.kind_scores(), strict=True):
        own = saved["evaders"][kind.name] if len(player.kinds) > 1 else saved
        assert (own["defender_payoff"], own["evader_payoff"]) == close(score[:2])
        check_response(match, kind, own)
        if "raids" in saved:
            check_raids(match, saved, kind)


def moment_of(match, kind, response):
    waits_for = response.get("waits_for")
    assert (waits_for is not None) == (kind in match.player.watchers and bool(response["route"]))
    if waits_for is None:
        return None
    moment = waits_for["entry"], tuple(waits_for["states"])
    assert waits_for["at"] == match.places(moment)
    return moment


def check_response(match, kind, own):
    route, moment = own["best_response"]["route"], moment_of(match, kind, own["best_response"])
    assert (own["defender_payoff"], own["evader_payoff"]) == close(tuple(match.payoffs(kind, route, moment)))
    caught, wins = match.catch_chance(kind, route, moment), kind.won_target(route) is not None
    assert own["chances"] == close(
        {"caught": caught, "lost": wins * (1 - caught), "timeout": (1 - wins) * (1 - caught)}
    )


def check_raids(match, saved, kind):
    raids, best = [raid for raid in saved["raids"] if raid["evader"] == kind.name], match.best_raids(kind)
    assert sorted(raid["target"] for raid in raids) == sorted(best)
    for raid in raids:
        route, moment = raid["route"], moment_of(match, kind, raid)
        assert kind.won_target(route) == raid["target"]
        assert (raid["defender_payoff"], raid["evader_payoff"]) == close(best[raid["target"]])
        assert best[raid["target"]] == close(tuple(match.payoffs(kind, route, moment)))
        assert raid["caught"] == close(match.catch_chance(kind, route, moment))
        assert raid["caught"] == close(sum(catch["chance"] for catch in raid["catches"]))
        assert all(catch["vertex"] == route[catch["round"] - 1] for catch in raid["catches"])


def check_loops(seed, folder):
    """Half of the games have duties, and are small enough to be contested."""
    player, game = loaded(game_data(seed) if seed % 2 else without_watchers(watched_game(seed)), folder)
    plan = random_loops(player, seed)
    match, solution = player.against(plan), patrolc.evaluate(game, {"strategy": plan})
    assert (solution.watched_payoff, solution.blind_payoff) == close((match.watched_payoff, match.blind_payoff))


@pytest.mark.parametrize("seed", [*seeds(SEEDS), *delayed(seeds(60))])
def test_the_referee_agrees_with_brute_force(seed, tmp_path):
    check_chains(seed, tmp_path)


@pytest.mark.parametrize("seed", seeds(150))
def test_loops_are_scored_against_a_watcher_whom_the_spec_does_not_have(seed, tmp_path):
    check_loops(seed, tmp_path)


def is_periodic(chain):
    steps = step_chances(chain)
    return (steps > 0).sum() > len(steps) and not np.linalg.matrix_power(steps, len(steps) ** 2).all()


def features_of(seed):
    data = game_of(seed)
    player, text = WatcherPlayer(data), json.dumps(data)
    plan = random_chain_plan(player, seed)
    match, chains = player.against(plan), [chain for entry in plan for chain in entry.get("chains", [])]
    hers, _, worst_tie, _ = match.score()
    keys = ["spots", "sees", "sensors", "response", "within", "one_way", "only", "loss", "timeout"]
    return {key: f'"{key}"' in text for key in keys} | {
        "a getaway": any(kind.exits for kind in player.watchers),
        "catch passing": player.rules.passing,
        "a slow edge": bool(player.rules.between),
        "caught at": any(kind.payoffs["caught_at"] for kind in player.watchers),
        "one kind of catch": any(not kind.payoffs["caught_at"] for kind in player.watchers),
        "a kind's own payoffs": any("payoffs" in evader for evader in evaders_of(data)),
        "a catch that pays him": any(kind.payoffs["caught"]["evader"] > 0 for kind in player.watchers),
        "some kinds watch": 0 < len(player.watchers) < len(player.kinds),
        "several watchers": len(player.watchers) > 1,
        "no watcher": not player.watchers,
        "several entries": len(plan) > 1,
        "loops beside chains": bool(chains) and any("loops" in entry for entry in plan),
        "several chains": any(len(entry.get("chains", [])) > 1 for entry in plan),
        "several units in a chain": any(len(chain["units"]) > 1 for chain in chains),
        "memory": any(len({str(state["at"]) for state in own["states"]}) < len(own["states"]) for own in chains),
        "a period": any(map(is_periodic, chains)),
        "a tie that matters": worst_tie < hers - 1e-6,
        "watching matters": abs(match.watched_payoff - match.blind_payoff) > 1e-6,
    }


def test_the_first_seeds_cover_every_feature():
    counts = Counter()
    for seed in range(SEEDS // 3):
        counts.update({feature: int(has) for feature, has in features_of(seed).items()})
    assert {feature: count for feature, count in counts.items() if count < 8} == {}


def test_the_known_plans_have_their_known_payoffs(shared):
    rows, found, known = rows_of(shared / "watch" / "expected.csv"), {}, {}
    for row in rows:
        spec = shared / "watch" / f"{row['spec']}.patrol"
        solution = patrolc.evaluate(patrolc.load(spec), spec.with_suffix(".plan.json"))
        found[spec.stem] = solution.defender_payoff, solution.blind_payoff
        known[spec.stem] = pytest.approx((float(row["payoff"]), float(row["payoff_if_none_watches"])), abs=1e-4)
    assert found == known != {}


if __name__ == "__main__":
    numbers, failed = range(*map(int, sys.argv[1:3])), Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for number in numbers:
            for check in (check_chains, check_loops):
                try:
                    check(number, Path(scratch))
                except Exception as error:
                    failed[check.__name__] += 1
                    trace = error.__traceback__
                    while trace.tb_next and trace.tb_next.tb_frame.f_code.co_filename == __file__:
                        trace = trace.tb_next
                    print(f"game {number}, {check.__name__}: {error!r} at line {trace.tb_lineno}", flush=True)
    print(f"{len(numbers)} games")
    sys.exit(f"failed: {dict(failed)}" if failed else 0)
