"""The referee of a shift on the clock against brute force.

`PYTHONPATH=tests python tests/game/test_night_referee.py 2000` runs that many games; two numbers give a range of seeds.
"""

import json
import sys
import tempfile
from collections import Counter
from pathlib import Path

import pytest

import patrolc
from generators.delays import delayed
from generators.random_nights import game_data, loaded, random_plan
from references.night_brute_force import NightPlayer
from support import NIGHTS, rows_of, seeds

SEEDS = 900
OUTLASTED = [1235, 1276]  # a target whose hours would keep him waiting past his stay
BETAS = [3, 0.5, 0, 10]


def close(expected):
    return pytest.approx(expected, abs=1e-9)


def check_night(seed, folder):
    player, game = loaded(seed, folder)
    plan, beta = random_plan(player, seed), BETAS[seed // 5 % 4]
    match, solution = player.against(plan), patrolc.evaluate(game, {"strategy": plan}, robust=beta)
    figures = solution.defender_payoff, solution.evader_payoff, solution.worst_tie_payoff, solution.guarantee
    assert figures == close(match.score(beta))
    assert solution.watched_payoff == close(match.score(watches=True)[0])
    assert solution.blind_payoff == close(match.score(watches=False)[0])
    assert solution.typical_payoff == close(match.typical_payoff)
    saved = solution.to_dict()
    # Moments count entries and states as the solution does, which may order them otherwise.
    rewritten = player.against(saved["strategy"])
    for kind in player.kinds:
        own = saved["evaders"][kind.name] if len(player.kinds) > 1 else saved
        assert (own["defender_payoff"], own["evader_payoff"]) == close(match.kind_score(kind)[:2])
        assert saved["by_round"][kind.name or "evader"] == close(match.by_round(kind))
        check_response(rewritten, kind, own)
        if "raids" in saved:
            check_raids(rewritten, saved, kind)


def raid_of(match, kind, response):
    """His first round, his route and the moment that he waits for."""
    first, waits_for = response["round"], response.get("waits_for")
    assert first in kind.first_rounds
    assert (waits_for is not None) == kind.watches
    if waits_for is None:
        return first, tuple(response["route"]), None
    moment = waits_for["entry"], tuple(waits_for["states"])
    places = match.places(first, moment).items()
    assert waits_for["at"] == {
        name: at if max(1, first - 1) in match.player.hours[name] else None for name, at in places
    }
    return first, tuple(response["route"]), moment


def check_response(match, kind, own):
    if not own["best_response"]["route"]:
        assert (own["defender_payoff"], own["evader_payoff"]) == close(kind.timeout)
        assert own["best_response"].get("round") is None
        return
    raid = raid_of(match, kind, own["best_response"])
    assert (own["defender_payoff"], own["evader_payoff"]) == close(match.payoffs(kind, *raid))
    caught, wins = sum(match.catches(kind, *raid).values()), kind.routes(raid[0])[raid[1]] is not None
    assert own["chances"] == close(
        {"caught": caught, "lost": wins * (1 - caught), "timeout": (1 - wins) * (1 - caught)}
    )


def check_raids(match, saved, kind):
    listed, best = [own for own in saved["raids"] if own["evader"] == kind.name], match.best_raids(kind)
    assert sorted(own["target"] for own in listed) == sorted(best)
    missing = [own for own in saved["missing_raids"] if own["evader"] == kind.name]
    assert {own["target"]: own["reason"] for own in missing} == dict.fromkeys(kind.targets.keys() - best, "unreachable")
    for own in listed:
        raid = raid_of(match, kind, own)
        assert kind.routes(raid[0])[raid[1]][0] == own["target"]
        assert (own["defender_payoff"], own["evader_payoff"]) == close(best[own["target"]])
        assert best[own["target"]] == close(match.payoffs(kind, *raid))
        catches = {(one["round"], one["vertex"], one["passing"], one["unit"]): one["chance"] for one in own["catches"]}
        assert catches == close(match.catches(kind, *raid))
        assert own["caught"] == close(sum(catches.values()))


@pytest.mark.parametrize("seed", [*seeds(SEEDS), *delayed(seeds(60)), *OUTLASTED])
def test_the_referee_agrees_with_brute_force(seed, tmp_path):
    check_night(seed, tmp_path)


@pytest.mark.parametrize("row", rows_of(NIGHTS / "expected.csv"), ids=lambda row: row["spec"])
def test_the_depot_plans_have_their_known_scores(row):
    solution = patrolc.evaluate(patrolc.load(NIGHTS / f"{row['spec']}.patrol"), NIGHTS / f"{row['spec']}.plan.json")
    expected = float(row["payoff"]), float(row["typical_payoff"])
    assert (solution.defender_payoff, solution.typical_payoff) == pytest.approx(expected, abs=1e-5)


def features_of(seed):
    data = game_data(seed)
    player, text = NightPlayer(data), json.dumps(data)
    plan = random_plan(player, seed)
    match, chains = player.against(plan), [chain for entry in plan for chain in entry.get("chains", [])]
    hers, _, worst_tie, _ = match.score()
    lines = [*player.detection.get("sees", []), *player.detection.get("sensors", []), *player.duties]
    keys = ["open", "response", "within", "one_way", "only", "returns", "escapes", "holds", "breaks", "stops", "stands"]
    return {key: f'"{key}"' in text for key in keys} | {
        "a late unit": any(hours[0] > 1 for hours in player.hours.values()),
        "a window in two pieces": any(len(own) <= own[-1] - own[0] for own in map(player.during, lines)),
        "a target with two lines": any(len(own) > 1 for kind in player.kinds for own in kind.targets.values()),
        "blind kinds and watchers": len({kind.watches for kind in player.kinds}) == 2,
        "a slow edge": bool(player.between),
        "a joint chain": any(len(chain["units"]) > 1 for chain in chains),
        "separate chains": any(len(entry.get("chains", [])) > 1 for entry in plan),
        "dice": len(match.nights) > len(plan),
        "a tie that matters": worst_tie < hers - 1e-6,
        "watching pays": match.score(watches=True)[1] > match.score(watches=False)[1] + 1e-6,
    }


def test_the_games_have_every_feature():
    counts = Counter()
    for seed in range(120):
        counts.update({feature: int(has) for feature, has in features_of(seed).items()})
    assert {feature: count for feature, count in counts.items() if count < 5} == {}


if __name__ == "__main__":
    failed = []
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(*map(int, sys.argv[1:])):
            try:
                check_night(number, Path(scratch))
            except (AssertionError, patrolc.PatrolError) as error:
                failed.append(number)
                print(f"seed {number}: {error!r}")
    sys.exit(f"failed: {failed}" if failed else 0)
