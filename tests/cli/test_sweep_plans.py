"""`sweep --plan` and `--against`."""

import csv
import json
import pickle
import shutil
from itertools import product
from statistics import fmean

import pytest

import patrolc
from patrolc.batch.fixed_plans import Score, compared
from patrolc.batch.regret import Case, Standing, swings
from patrolc.batch.sweep import COLUMNS, run_job, run_sent_job
from patrolc.commands import sweep
from patrolc.planning import scoring, solving, warming
from patrolc.wording.regret import conclusions
from patrolc_game.referee.protocol import UnscoredError
from support import ROOT, SITE, compiled, rows_of

GRAPH = (
    "graph {\ngate -- yard -- dock -- store\ngate -- lane -- hall -- vault\nhall -- office\ndock -- hall takes $door\n}"
)
PARAMS = "param guards = 1\nparam vault = 900\nparam store = 600\nparam door = 1\nparam check = 12\n"
DUTY = "duties { guard visits office every $check }\n"
LOSSES = "payoffs {\ntarget vault loss $vault takes 4\ntarget store loss $store takes 4\n}\n"
UNITS = "units {\ndefender guard count $guards at hall\nevader at gate\n}\n"
SHIFT_UNITS = "units {\ndefender guard count $guards\nevader at gate, dock stays 8\n}\n"
RAID = f"{PARAMS}rounds 7\n{GRAPH}\n{UNITS}{LOSSES}".replace(" takes 4", "")
STEADY = f"{PARAMS}round 5 min\nshift 8 h\n{GRAPH}\n{SHIFT_UNITS}{LOSSES}"
WATCHED = STEADY.replace("stays 8", "stays 8 watches")
CLOCK = STEADY.replace("8 h", "23:00..00:00")
LAP = ["hall", "vault", "hall", "dock", "store", "dock"]
VAULT, STORE = ["vault"] * 7, ["dock", *["store"] * 6]


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch, tmp_path):
    """Each job is run as a cluster's worker would get it."""

    def run_here(pending, _):
        for job in pending:
            yield run_sent_job(patrolc.__version__, pickle.dumps(job))

    monkeypatch.setattr(sweep, "run_locally", run_here)
    monkeypatch.setattr(warming, "warm_up", lambda *_: None)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def swept(cli, spec_file, tmp_path):
    """Gives the rows, and the output as one line."""

    def run(spec, *flags, status=0):
        result = cli("sweep", spec_file(spec).name, *flags, "-o", "out.csv")
        assert result.status == status, result.err
        return rows_of(tmp_path / "out.csv"), " ".join(result.out.split())

    return run


@pytest.fixture
def plan(spec_file):
    def save(*walks, key="routes", name="plan.json"):
        strategy = [{"probability": 1 / len(walks), key: {"guard": walk}} for walk in walks]
        return spec_file(json.dumps({"strategy": strategy}), name).name

    return save


@pytest.fixture
def solves(monkeypatch):
    calls, solve_game = [], solving.solve_game
    monkeypatch.setattr(solving, "solve_game", lambda *given: calls.append(given) or solve_game(*given))
    return calls


def game_of(row):
    return patrolc.load(row["spec"], params=dict(pair.split("=") for pair in row["params"].split()))


def test_the_figures_and_the_conclusions_agree_with_solve_and_evaluate(swept, plan):
    guesses = "--set", "vault=300,900,2400", "--set", "store=400,600"
    rows, out = swept(RAID, *guesses, "--plan", plan(VAULT, STORE), "--against", plan(VAULT, name="today.json"))
    regrets, savings = {}, []
    for row, case in zip(rows, product((300, 900, 2400), (400, 600)), strict=True):
        game = game_of(row)
        best = patrolc.solve(game).defender_payoff
        fixed, today = (patrolc.evaluate(game, name).defender_payoff for name in ("plan.json", "today.json"))
        columns = "defender_payoff", "plan_payoff", "against_payoff", "plan_regret", "against_regret", "saving"
        expected = best, fixed, today, best - fixed, best - today, fixed - today
        assert [float(row[column]) for column in columns] == pytest.approx(expected, abs=1e-4)
        regrets[case] = best - fixed
        savings.append(fixed - today)
    assert list(rows[0])[: len(COLUMNS)] == list(COLUMNS)
    assert max(regrets, key=regrets.get) == (2400, 400)
    assert f"worst regret is {regrets[2400, 400]:.0f}, with vault=2400 store=400" in out
    assert f"The mean is {fmean(regrets.values()):.0f}." in out
    assert [saving > 0 for saving in savings] == [True, True, False, True, False, False]
    assert "better than today in 3 of 6 cases; worse in 3. At worst it loses 800 more than today" in out
    lines = [[regret for case, regret in regrets.items() if case[1] == store] for store in (400, 600)]
    swing = fmean(max(line) - min(line) for line in lines)
    assert f"matters most is vault: changing it alone moves the regret by {swing:.0f} on average" in out
    assert "not proved" not in out


@pytest.mark.parametrize(
    ("spec", "key", "walk"),
    [(STEADY, "loops", LAP), (WATCHED, "loops", LAP), (CLOCK, "routes", LAP * 2)],
    ids=["steady", "watched", "clock"],
)
def test_every_kind_of_shift(spec, key, walk, swept, plan):
    rows, _ = swept(spec, "--set", "vault=300,2400", "--plan", plan(walk, key=key), "--time-limit", 0.2)
    for row in rows:
        fixed = patrolc.evaluate(game_of(row), "plan.json").defender_payoff
        assert float(row["plan_payoff"]) == pytest.approx(fixed)
        assert float(row["defender_payoff"]) >= float(row["plan_payoff"])
        assert float(row["plan_regret"]) == pytest.approx(float(row["defender_payoff"]) - fixed, abs=1e-3)


def test_a_plan_that_beats_the_solver_is_the_best_and_is_not_kept_for_another(swept, plan, solves):
    flags = "--backend=uct", "--uct-mode=paper", "--uct-iterations=1", "--uct-simulations=1"
    (row,), out = swept(RAID, *flags, "--plan", plan(VAULT, STORE))
    assert (row["best_from"], row["status"], row["routes"], row["plan_regret"]) == ("plan", "feasible", "2", "0.0")
    assert float(row["defender_payoff"]) == float(row["plan_payoff"]) == -450
    assert "as well as the best plan found" in out
    assert "not proved in 1 of 1 case, so the regret there may be higher, with no known limit" in out
    (_, row), _ = swept(RAID, *flags, "--plan", plan(["office"] * 7))
    assert (float(row["defender_payoff"]) < -450, len(solves)) == (True, 2)


def test_the_bound_of_a_cap_is_dropped_for_a_larger_plan(swept, plan):
    (row,), _ = swept(SITE.read_text(), "--max-routes=1", "--plan", plan(VAULT[:6], VAULT[:6], STORE[:6]))
    assert (row["best_from"], row["status"], row["upper_bound"]) == ("plan", "feasible", "")


def test_seeds_and_backends_are_one_case_and_specs_are_several(swept, plan, spec_file):
    other = spec_file(RAID.replace("vault = 900", "vault = 100"), "cheap.patrol").name
    plans = "--plan", plan(VAULT, STORE), "--against", plan(STORE, name="today.json")
    rows, out = swept(RAID, other, "--seed=0,1", "--backend=exact,uct", "--uct-iterations=2", *plans)
    assert (len(rows), "not proved" in out) == (8, False)
    assert "better than today in 1 of 2 cases" in out
    assert "with SPEC=cheap.patrol" in out


def test_robust_plans_are_compared_by_their_guarantees(swept, plan):
    (row,), out = swept(SITE.read_text(), "--robust=auto", "--plan", plan(VAULT[:6], VAULT[:6], STORE[:6]))
    game = game_of(row)
    fixed, best = patrolc.evaluate(game, "plan.json", robust="auto"), patrolc.solve(game, robust="auto")
    assert float(row["plan_guarantee"]) == pytest.approx(fixed.guarantee)
    assert float(row["plan_regret"]) == pytest.approx(best.guarantee - fixed.guarantee, abs=1e-5)
    assert "once his mistakes are allowed for" in out


def test_a_robust_plan_in_a_plain_sweep_gets_a_note(cli):
    cli("solve", SITE, "--robust=auto", "-o", "plan.json")
    assert "was made with --robust" in cli("sweep", SITE, "--plan", "plan.json").err


@pytest.mark.parametrize(
    ("guess", "name", "reason"),
    [
        ("--set=guards=1,2", "guards", "no route for guard.1"),
        ("--set=door=1,2", "door", 'cannot step from "hall" to "dock"'),
        ("--rounds=7,8", "--rounds", "8"),
    ],
)
def test_a_case_in_which_the_plan_is_illegal_is_shown(guess, name, reason, swept, plan):
    (legal, illegal), out = swept(RAID, guess, "--plan", plan(STORE), "--against", plan(STORE, name="today.json"))
    assert (legal["plan_status"], illegal["plan_status"], illegal["status"]) == ("legal", "illegal", "optimal")
    assert (illegal["plan_payoff"], reason in illegal["plan_note"], illegal["plan_note"] in out) == ("", True, True)
    assert "The plan cannot be walked in 1 of 2 cases" in out
    assert "0 of 2 cases; the same in 1 and not compared in 1" in out
    assert f"can be walked at all turns on {name}" in out


def test_a_plan_that_is_never_legal_stops_the_sweep_at_once(cli, plan, solves):
    status, _, err = cli("sweep", SITE, "--rounds=3,4", "--plan", plan(["vualt"] * 3))
    assert (status, "plan.json:1:" in err, solves) == (1, True, [])


def test_a_plan_that_breaks_a_duty_is_scored_but_is_never_the_best(swept, plan, spec_file):
    (row,), out = swept(STEADY + DUTY, "--set=check=4", "--plan", plan(LAP, key="loops"))
    free = patrolc.evaluate(patrolc.load(spec_file(STEADY, "free.patrol")), "plan.json").defender_payoff
    assert (row["plan_status"], "office" in row["plan_note"]) == ("breaks duties", True)
    assert (float(row["plan_payoff"]), row["plan_regret"], row["best_from"]) == (pytest.approx(free), "0.0", "")
    assert float(row["defender_payoff"]) == pytest.approx(patrolc.solve(game_of(row)).defender_payoff)
    assert "breaks duties in 1 of 1 case" in out
    assert "but the best must keep every duty" in out


def test_a_failed_case_and_an_unscored_plan_are_counted(swept, plan, monkeypatch):
    def give_up(*_):
        raise UnscoredError("too intricate")

    monkeypatch.setattr(scoring, "score_walked", give_up)
    rows, out = swept(RAID, "--set=guards=0,1", "--plan", plan(VAULT), status=1)
    assert [(row["status"], row["plan_status"]) for row in rows] == [("failed", ""), ("optimal", "unscored")]
    assert "no result for 1 of 2 cases, which failed. The plan could not be scored in 1 of 2 cases." in out
    assert "too intricate" in out


def test_money_has_the_currency_and_two_are_not_mixed(swept, plan, cli, spec_file):
    _, out = swept(f'currency "£"\n{RAID}', "--plan", plan(VAULT))
    assert ("£600 £360 £240" in out, "The regret is £240." in out) == (True, True)
    status, _, err = cli("sweep", "site.patrol", spec_file(f"currency EUR\n{RAID}", "b.patrol"), "--plan", "plan.json")
    assert (status, "different currencies" in err) == (2, True)


def test_stops_are_filled_in_for_each_case(swept, spec_file):
    today = spec_file("tours:\n- {from: hall, every: 1 h, stops: [vault, store]}\n", "today.yaml").name
    rows, _ = swept(STEADY, "--set=door=1,2", "--against", today)
    for row in rows:
        assert float(row["against_payoff"]) == pytest.approx(patrolc.evaluate(game_of(row), today).defender_payoff)
    # The fingerprint is the same, but an hour is now another number of rounds.
    (*_, row), _ = swept(STEADY.replace("5 min", "10 min").replace("8 h", "16 h"), "--set=door=1", "--against", today)
    assert row["fingerprint"] == rows[0]["fingerprint"]
    assert float(row["against_payoff"]) == pytest.approx(patrolc.evaluate(game_of(row), today).defender_payoff)
    assert row["against_payoff"] != rows[0]["against_payoff"]


def test_a_log_is_read_for_the_site_as_the_spec_has_it(swept, plan, spec_file):
    walk = LAP[1:] + LAP + LAP[:1]
    scans = [f"2027-03-01 23:{5 * at:02}:00,{place}" for at, place in enumerate(["hall", *walk[:-1]])]
    log = spec_file("\n".join(["When,Where", *scans, "2027-03-02 00:00:00,hall"]), "log.csv").name
    flags = "--set=guards=2,1", "--set=check=4", "--time-limit=0.2", "--columns=time=When,place=Where"
    (two, one), _ = swept(CLOCK + DUTY, *flags, "--against", log)
    free = patrolc.evaluate(patrolc.load(spec_file(CLOCK, "free.patrol")), plan(walk)).defender_payoff
    assert (two["against_status"], one["against_status"]) == ("illegal", "breaks duties")
    assert float(one["against_payoff"]) == pytest.approx(free)


def test_the_flags_of_a_log_need_one(cli):
    status, _, err = cli("sweep", SITE, "--start=22:00")
    assert (status, "add --against LOG" in err) == (2, True)


def test_an_unproved_best_gives_the_limit_of_the_regret():
    site = compiled(patrolc.load(SITE)).site
    plans = {"plan": Standing("legal", "", -6.0, 2.0)}
    cases = [Case({"a": "1"}, site, "", -4.0, -1.0, False, plans), Case({"a": "2"}, site, "", -4.0, -4.0, True, plans)]
    expected = "not proved in 1 of 2 cases, so the regret there may be higher, though never above 5."
    assert expected in " ".join(conclusions(cases, ["plan"]))


def test_today_alone_has_the_regret(swept, plan):
    (row,), out = swept(RAID, "--against", plan(VAULT))
    assert (float(row["against_regret"]), row["plan_status"]) == (pytest.approx(600 - 360), "")
    assert "what today's patrol loses in one attempt, beyond the best plan for the case. The regret is 240." in out


def test_an_edited_plan_is_scored_again_but_not_solved_again(swept, plan, solves):
    (first,), out = swept(RAID, "--plan", plan(VAULT))
    assert swept(RAID, "--plan", "plan.json") == ([first], out)
    (kept, edited), out = swept(RAID, "--plan", plan(STORE))
    assert (kept, edited["plan_payoff"], "The regret is 540" in out, len(solves)) == (first, "-900.0", True, 1)
    rows, _ = swept(RAID)
    assert (rows[:2], rows[2]["plan_status"], len(solves)) == ([kept, edited], "", 1)


@pytest.mark.parametrize("damage", [{"plan_regret": "240,0"}, {"plan_status": ""}, {"defender_payoff": ""}])
def test_a_row_that_a_spreadsheet_spoilt_is_made_again(damage, swept, plan, tmp_path):
    (row,), out = swept(RAID, "--plan", plan(VAULT))
    with (tmp_path / "out.csv").open("w", newline="") as stream:
        csv.writer(stream).writerows([row, (row | damage).values()])
    (again,), same = swept(RAID, "--plan", "plan.json")
    assert (same, again["plan_regret"]) == (out, row["plan_regret"])


def test_a_released_table_keeps_its_rows_and_lends_its_solves(cli, plan, solves, tmp_path):
    for name in ("site.patrol", "sweep.csv"):
        shutil.copy(ROOT / "tests" / "promises" / "1b0764d" / name, tmp_path)
    before = rows_of(tmp_path / "sweep.csv")
    flags = "--set=guards=1,2", "--rounds=3", "--time-limit=1", "--plan", plan(["safe"], key="loops")
    assert cli("sweep", "site.patrol", *flags, "-o", "sweep.csv").status == 0
    *kept, one, two = rows_of(tmp_path / "sweep.csv")
    assert [{column: row[column] for column in before[0]} for row in kept] == before
    assert (one["plan_status"], two["plan_status"], solves) == ("legal", "illegal", [])


def test_ctrl_c_gives_the_cases_so_far_and_says_so(swept, plan, monkeypatch):
    def run_one(pending, _):
        yield run_job(pending[0])
        raise KeyboardInterrupt

    monkeypatch.setattr(sweep, "run_locally", run_one)
    rows, out = swept(RAID, "--set=vault=900,100,200", "--plan", plan(VAULT), status=130)
    assert (len(rows), out.count("not reached")) == (1, 2)
    assert "stopped with 2 of 3 cases still to do" in out
    assert "The regret in the 1 case with a score is 240, with vault=900" in out


def test_a_worker_needs_no_plan_file(swept, plan, monkeypatch, tmp_path):
    def run_without_files(pending, _):
        for name in ("plan.json", "site.patrol"):
            (tmp_path / name).unlink()
        yield run_sent_job(patrolc.__version__, pickle.dumps(pending[0]))

    monkeypatch.setattr(sweep, "run_locally", run_without_files)
    assert swept(RAID, "--plan", plan(VAULT))[0][0]["plan_payoff"] == "-600.0"


@pytest.mark.parametrize("flag", ["--plan", "--against"])
def test_the_table_never_replaces_a_plan(flag, cli, plan):
    name = plan(VAULT[:6], name="plan.txt")
    status, _, err = cli("sweep", SITE, flag, name, "-o", name)
    assert (status, "this command's input" in err) == (2, True)


def test_a_difference_within_the_precision_is_none(plan):
    scored = patrolc.evaluate(patrolc.load(SITE), plan(VAULT[:6]))
    cells = compared([Score("plan", "legal", "", scored)], scored.defender_payoff + 1e-9, tolerance=1e-7)
    assert cells["plan_regret"] == "0.0"


def test_guesses_that_matter_only_together_do_not_cancel_out():
    cases = [
        Case({"a": a, "b": b, "c": c}, None, plans={"plan": Standing("legal", "", 0.0, 10.0 * (a != b) + int(c))})
        for a, b, c in product("01", repeat=3)
    ]
    assert swings(cases, "plan") == {"a": 10, "b": 10, "c": 1}
