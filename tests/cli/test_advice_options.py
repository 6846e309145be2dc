"""`advise --options`, against solving every combination by itself.

`PYTHONPATH=tests python tests/cli/test_advice_options.py 200` runs that many games; two numbers give a range of seeds.
"""

import csv
import json
import random
import shlex
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path

import pytest

import patrolc
from generators.random_chains import watched_game
from generators.random_detection import detection_game
from generators.random_games import random_raid, saved
from generators.random_nights import night_game
from generators.random_shifts import random_shift
from helpers.two_wings import WINGS
from patrolc.batch.advice import Fittings, ScoredChange
from patrolc.batch.choosing import OUTDONE, Choice, Choosing
from patrolc.batch.options import MOST_COMBINATIONS, Options, Prices
from patrolc.batch.quote_table import MOST_OPTIONS, Quote
from patrolc.batch.recasting import Plan, recast
from patrolc.batch.trials import Trial, run_trial
from patrolc.planning.settings import Request
from patrolc.specs.loading import check_spec, load_spec
from patrolc.views.terminal.options import print_choice
from patrolc_compiler.checks.pipeline import Overrides
from references.edited_sites import with_options, zero_sum
from support import ROOT, seeds

CLOSE = 1e-5
GAMES = [random_raid, random_shift, detection_game, night_game, detection_game, watched_game]
QUOTES = "name,cost,set\nEast beam,£1200,east=50%\nWest beam,900,west=50%\nGuard,30k,guards=2\n"


def chosen(spec, table, budget=None, watch=None, **request):
    loaded = load_spec(spec, Overrides())[0]
    options = Options(table, loaded, partial(check_spec, spec), budget)
    return Choosing(loaded, Request(**{"jobs": 1, "time_limit": 600} | request), options, watch).advice()


def every_purchase(spec, quotes, budget, seconds):
    """Gives the cost and the solution of each set of names that may be bought, the empty one too."""
    found = {}
    for own in (own for size in range(len(quotes) + 1) for own in combinations(quotes, size)):
        settings, cost = {item for _, _, params in own for item in params.items()}, sum(cost for _, cost, _ in own)
        if cost <= budget and len(dict(settings)) == len(settings):
            try:
                game = patrolc.load(spec, params=dict(settings))
            except patrolc.SpecError:
                continue
            found[tuple(name for name, _, _ in own)] = cost, patrolc.solve(game, time_limit=seconds)
    return found


def check_against_every_combination(seed, folder, make, seconds=60):
    """Says what sort of answer it was. Where a solve leaves a gap, the two ranges must meet."""
    rng, game = random.Random(f"options {seed}"), make(seed)
    game, quotes = with_options(zero_sum(game) if seed % 4 < 2 and make is not night_game else game, rng)
    spec, budget = saved(game, folder), rng.randint(3, 9)
    with (folder / "quotes.csv").open("w", newline="") as stream:
        rows = [(name, cost, " ".join(f"{key}={value}" for key, value in own.items())) for name, cost, own in quotes]
        csv.writer(stream).writerows([("name", "cost", "set"), *rows])
    choice = chosen(spec, folder / "quotes.csv", budget, time_limit=10 * seconds)
    alone, bought = every_purchase(spec, quotes, budget, seconds), choice.best.where if choice.best else ()
    assert choice.warnings == () and {own.reason for own in choice.unreached} <= {"time ran out"}
    for own in choice.affordable:
        cost, solution = alone[own.where]
        assert cost == choice.prices.cost(own)
        assert own.defender_payoff - CLOSE <= solution.upper_bound, own
        assert solution.defender_payoff - CLOSE <= own.upper_bound, own
    if not choice.is_settled:
        return "in doubt"
    most = max(solution.defender_payoff for _, solution in alone.values())
    payoff = (choice.best or choice).defender_payoff
    assert payoff >= most - CLOSE
    assert all(cost >= alone[bought][0] for cost, own in alone.values() if own.defender_payoff >= payoff - CLOSE)
    return f"{len(bought)} bought" + (", some ruled out" if choice.skipped else "")


@pytest.mark.parametrize("seed", seeds(24))
def test_the_budget_agrees_with_solving_every_combination(seed, tmp_path):
    assert check_against_every_combination(seed, tmp_path, GAMES[seed % 3]) != "in doubt"


def test_it_agrees_on_the_clock(spec_file):
    spec = spec_file(WINGS.replace("8 h", "22:00..22:15"))
    choice = chosen(spec, spec_file("name,cost,set\nA,2,east=0.5\nB,1,west=0.5\nC,2,till=5", "quotes.csv"), 3)
    alone = every_purchase(spec, [("A", 2, {"east": 0.5}), ("B", 1, {"west": 0.5}), ("C", 2, {"till": 5})], 3, 60)
    best = max(alone, key=lambda names: alone[names][1].defender_payoff)
    assert (choice.best.where, choice.is_settled) == (best, True)
    assert choice.best.defender_payoff == pytest.approx(alone[best][1].defender_payoff, abs=0.01)


def test_against_a_watcher_it_claims_no_proof_that_it_lacks(spec_file, monkeypatch):
    def scored(trial, goes_on):
        return run_trial(trial._replace(seconds=0.0), goes_on)[0]._replace(is_final=True)

    monkeypatch.setattr("patrolc.batch.ranking.attempt", scored)
    monkeypatch.setattr("patrolc.batch.ranking.run_trial", lambda *arguments: (scored(*arguments), False))
    choice = chosen(spec_file(WINGS.replace("20 min", "20 min watches")), spec_file(QUOTES, "quotes.csv"), 5000)
    assert choice.best.gain > 0 and not choice.is_settled and (choice.unreached, choice.warnings) == ((), ())


def test_the_command(cli, spec_file, tmp_path):
    spec, table, output = spec_file(WINGS), spec_file(QUOTES, "quotes.csv"), tmp_path / "advice.json"
    flags = "--budget", "£2,500", "--attempts-per-year", "1/10", "--jobs", 1
    status, out, err = cli("advise", spec, "--options", table, *flags, "-o", output)
    rows, words = {row["name"]: row for row in json.loads(output.read_text())}, " ".join(out.split())
    gains = {"Guard": 36000, "East beam + West beam": 18000, "West beam": 13500, "East beam": 36000 - 180000 / 7}
    assert (status, err) == (0, "") and {name: row["gain"] for name, row in rows.items()} == pytest.approx(gains)
    assert rows["East beam + West beam"] == {
        "name": "East beam + West beam",
        "cost": 2100,
        "set": {"east": "50%", "west": "50%"},
        "kind": "option",
        "where": ["East beam", "West beam"],
        "defender_payoff": pytest.approx(-18000),
        "upper_bound": pytest.approx(-18000),
        "gain": pytest.approx(18000),
        "yearly_saving": pytest.approx(1800),
        "payback_years": pytest.approx(2100 / 1800),
        "best": True,
        "in_doubt": False,
    }
    assert "The best use of £2,500 is East beam and West beam. It costs £2,100, and saves £18,000" in words
    assert "Payback: 14 months" in words and "Guard (over budget)" in words and "This is proved" in words
    solve = shlex.split(out.splitlines()[-1])[1:]
    assert json.loads(cli(*solve, "--json").out)["defender_payoff"] == pytest.approx(-18000)


def test_options_begin_from_the_set_params_and_the_plan(cli, spec_file, tmp_path):
    spec, table, plan = spec_file(WINGS), spec_file(QUOTES, "quotes.csv"), tmp_path / "plan.json"
    assert cli("solve", spec, "--set", "till=90000", "-o", plan).status == 0
    out = cli("advise", spec, "--options", table, "--set", "till=90000", "--plan", plan, "--jobs", 1, "--json").out
    assert [(row["name"], row["gain"], row["best"]) for row in json.loads(out)][:2] == [
        ("Guard", pytest.approx(45000), True),
        ("East beam", pytest.approx(15000), False),
    ]


def test_the_cheaper_wins_a_tie_and_rules_out_dearer_combinations(spec_file):
    table = spec_file(QUOTES + "Three guards,45k,guards=3\nAgency guard,29k,guards=2\n", "quotes.csv")
    choice = chosen(spec_file(WINGS), table, 10**6)
    assert choice.best.where == ("Agency guard",) and choice.is_settled
    assert [own.where for own in choice.changes if own.where[1:]] == [("East beam", "West beam")]
    assert {own.reason for own in choice.skipped} == {OUTDONE}


def test_only_different_values_exclude_each_other(spec_file):
    rows = "A,0.1,door=5min east=50%\nB,0.2,door=300 s west=0.5\nC,0,door=2\n"
    spec, table = spec_file(WINGS), spec_file(f"name,cost,set\n{rows}", "quotes.csv")
    options = Options(table, load_spec(spec, Overrides())[0], partial(check_spec, spec), 0.3)
    assert [own.where for own in options.combinations] == [("A", "B")]


def test_an_option_may_count_only_beside_another(spec_file):
    text = WINGS.replace("units {", "param dogs = 0\nparam nose = 10%\nunits {\ndefender dog count $dogs spots $nose")
    table = spec_file("name,cost,set\nDog,5,dogs=1\nTraining,1,nose=100%\n", "quotes.csv")
    choice = chosen(spec_file(text), table, 6)
    assert (choice.best.where, choice.best.gain) == (("Dog", "Training"), pytest.approx(36000))


def test_a_combination_that_the_spec_rejects_is_no_purchase(cli, spec_file):
    text = WINGS.replace("units {", "param dogs = 1\nunits {\ndefender dog count $dogs")
    table = spec_file("name,cost,set\nNo dog,0,dogs=0\nNo guard,0,guards=0\n", "quotes.csv")
    out = " ".join(cli("advise", spec_file(text), "--options", table, "--budget", 0, "--jobs", 1).out.split())
    assert "Buy nothing" in out and "No dog + No guard was ruled out, since the spec does not take" in out
    assert "No dog (makes things worse)" in out


def test_an_option_gets_no_credit_for_a_shorter_default_stay(spec_file):
    graph = "graph {\ngate -- till\ngate -- barn takes $lane\n}\n"
    rest = "units {\ndefender guard\nevader at gate\n}\npayoffs {\ntarget till loss 9\ntarget barn loss 1\n}"
    spec = spec_file(f"shift 96\nparam lane = 3\n{graph}{rest}")
    table = spec_file("name,cost,set\nShort,1,lane=1\nLong,1,lane=4\n", "quotes.csv")
    options = Options(table, load_spec(spec, Overrides())[0], partial(check_spec, spec))
    assert [options.loaded(own).site.evaders[0].stays for own in options.prices.singles] == [8, 10]
    assert [note for note in chosen(spec, table).cautions if "stays" in note] == [
        "With Short, the evader is taken to stay 8 rounds, as he does today. Give him `stays 8` to keep that."
    ]


def test_luck_sells_nothing(spec_file, capsys):
    quotes = {name: Quote(name, cost, {name: "1"}) for name, cost in [("A", 10), ("B", 5), ("C", 1)]}
    found = [(("A", "B"), -49.0, -30.0), (("A",), -50.0, -40.0), (("B",), -98.0, -60.0), (("C",), -99.0, -99.0)]
    changes = tuple(ScoredChange("option", names, own, bound, own + 100) for names, own, bound in found)
    plain = changes, (), (), -100.0, -90.0, 1e-6, Fittings(0.5), 1.0, True, False
    choice = Choice(*plain, luck=3.0, prices=Prices(quotes, 15))
    assert (choice.best, choice.rivals, choice.is_settled) == (changes[1], [changes[0]], False)
    assert replace(choice, prices=Prices(quotes, 6)).best is None
    print_choice(load_spec(spec := spec_file(WINGS), Overrides())[0], choice, spec)
    words = " ".join(capsys.readouterr().out.split())
    assert "The best use found of £15 is A." in words and "might yet favour: A + B." in words
    assert "luck of the search" in words and "Up to £10 of each saving" in words and "This is proved" not in words


def test_a_plan_found_for_a_combination_is_tried_without_its_options(spec_file, monkeypatch):
    """Only the site with both is searched, and its plan does as well with the beam alone."""

    def lucky(trial, goes_on):
        site = trial.loaded.site
        has_both = "east" in site.detection.sensors and site.evaders[0].targets["till"].payoff.defender > -60000
        outcome = run_trial(trial._replace(seconds=60.0 * has_both, replanning=0.0), goes_on)[0]
        return outcome._replace(is_final=True)

    monkeypatch.setattr("patrolc.batch.ranking.attempt", lucky)
    table = spec_file("name,cost,set\nBeam,1,east=90%\nSticker,1,till=59999\n", "quotes.csv")
    choice = chosen(spec_file(WINGS), table, 2)
    assert choice.best.where == ("Beam",)
    assert choice.best.defender_payoff == pytest.approx(-1 / (1 / 9000 + 1 / 60000), rel=1e-4)


def test_ctrl_c_keeps_what_is_done(spec_file):
    def watch(_, stage):
        if stage.startswith("trying each option, 2 of"):
            raise KeyboardInterrupt

    choice = chosen(spec_file(WINGS), spec_file(QUOTES, "quotes.csv"), 5000, watch)
    assert (choice.interrupted, choice.best.where, choice.is_settled) == (True, ("West beam",), False)
    assert [own.where for own in choice.unreached] == [("Guard",), ("East beam", "West beam")]


def test_what_time_did_not_reach_is_in_doubt(cli, spec_file):
    flags = "--options", spec_file(QUOTES, "quotes.csv"), "--budget", 5000, "--time-limit", 1e-9
    status, out, err = cli("advise", spec_file(WINGS), *flags, "--json")
    assert status == 0 and "Not tried, because time ran out: East beam" in err
    assert [(row["gain"], row["in_doubt"]) for row in json.loads(out)] == [(None, row != 2) for row in range(4)]
    assert "So far, nothing that £5,000 buys is shown" in cli("advise", spec_file(WINGS), *flags).out


@pytest.mark.parametrize(
    ("count", "status", "words"),
    [
        (11, 2, f"more than {MOST_COMBINATIONS:,} combinations"),
        (MOST_OPTIONS + 1, 1, f"more than {MOST_OPTIONS} options"),
    ],
)
def test_the_limits(count, status, words, cli, spec_file):
    table = spec_file("name,cost,set\n" + "".join(f"o{at},1,east=50%\n" for at in range(count)), "quotes.csv")
    result = cli("advise", spec_file(WINGS), "--options", table, "--budget", 99)
    assert (result.status, words in result.err) == (status, True)
    assert words.split()[2] in (ROOT / "docs" / "advice.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--budget 5", "--budget needs prices"),
        ("--options quotes.csv --budget lots", "not one sum of money"),
        ("--options quotes.csv --budget 5.000", "may be 5000 or 5"),
        ("--options quotes.csv --budget €500", "the budget is in €"),
        ("--options quotes.csv --sensor 80%", "drop --sensor"),
        ("--options quotes.csv --attempts-per-year 0", "above 0"),
        ("--options quotes.csv -o quotes.csv", "this command's input"),
        ("--options missing.csv", "cannot read missing.csv"),
        ("-o advice.pdf", "name it advice.html"),
    ],
)
def test_a_wrong_flag_is_refused(flags, words, cli, spec_file, monkeypatch):
    monkeypatch.chdir(spec_file(QUOTES, "quotes.csv").parent)
    status, out, err = cli("advise", spec_file(WINGS), *flags.split())
    assert (status, out, words in err) == (2, "", True)


@pytest.mark.parametrize("length", ["rounds 4", "shift 8 h", "shift 22:00..22:30", "shift 8 h # watched"])
def test_a_plan_is_carried_over_to_more_units_and_fewer(length, spec_file):
    stays = "" if "rounds" in length else " stays 20 min" + " watches" * ("watched" in length)
    spec = spec_file(WINGS.replace("shift 8 h", length).replace(" stays 20 min", stays))
    one, two, three = (load_spec(spec, Overrides(params={"guards": str(count)}))[0] for count in (1, 2, 3))
    first = run_trial(Trial(one, 0.2))[0]
    larger = Plan.on(three.site, recast(first.plan, three))
    assert recast(larger, two) and recast(larger, one) == list(first.plan.patrols)
    assert run_trial(Trial(three, 0.0, (first.plan,)))[0].value >= first.value - CLOSE


def test_python_gives_what_the_command_does(cli, spec_file):
    spec, table = spec_file(WINGS), spec_file(QUOTES, "quotes.csv")
    listed = json.loads(cli("advise", spec, "--options", table, "--budget", 2500, "--jobs", 1, "--json").out)
    advice = patrolc.advise(patrolc.load(spec), options=table, budget=2500, jobs=1)
    assert [row["where"] for row in listed if row["best"]] == [list(advice.best.where)]
    with pytest.raises(patrolc.UsageError, match="a budget needs prices"):
        patrolc.advise(patrolc.load(spec), budget=2500)


if __name__ == "__main__":
    total = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(*map(int, sys.argv[1:])):
            make = GAMES[number % 6]
            total[make.__name__, check_against_every_combination(number, Path(scratch), make, seconds=0.5)] += 1
            print(number, flush=True, end=" ")
    print(*sorted(total.items()), sep="\n")
