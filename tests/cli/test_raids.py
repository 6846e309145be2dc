"""What a solution says of each kind of evader, and of his raid on each target."""

import json
import time
from dataclasses import astuple

import pytest

import patrolc
from generators.two_kinds import AT_THE_POST, TWO_KINDS
from patrolc.planning import raids
from patrolc_game.referee.protocol import UnscoredError
from support import ROOT, SITE, rows_of

BOTH = pytest.mark.parametrize("game", ["raid", "shift"])
PASSING = """
rules { catch passing }
graph { gate -- hall -- vault }
units {
  defender guard at hall spots 50%
  evader at gate STAYS
}
payoffs { target vault loss 8 }
"""


def words(text):
    return " ".join(text.split())


def catches_of(raid):
    return [(*astuple(catch)[:-1], pytest.approx(catch.chance)) for catch in raid.catches]


@pytest.fixture
def files(spec_file):
    return lambda game: (spec_file(TWO_KINDS[game]), spec_file(json.dumps(AT_THE_POST[game]), "plan.json"))


@BOTH
def test_each_ending_is_averaged_kind_by_kind(game, files):
    spec, plan = files(game)
    data = patrolc.evaluate(patrolc.load(spec), plan).to_dict()
    insider, burglar = data["evaders"]["insider"], data["evaders"]["burglar"]
    assert (data["format"], data["best_response"]) == ("patrolc-solution/2", burglar["best_response"])
    assert data["chances"] == pytest.approx({"caught": 0.6, "lost": 0.15, "timeout": 0.25})
    assert (data["defender_payoff"], data["evader_payoff"]) == pytest.approx((-0.9, 0.9))
    assert (burglar["share"], burglar["defender_payoff"], burglar["evader_payoff"]) == pytest.approx((0.75, -1.2, 1.2))
    assert (insider["evader_payoff"], insider["chances"]) == (0, {"caught": 0, "lost": 0, "timeout": 1})
    stays = [kind["stays"] for kind in (insider, burglar) if "stays" in kind]
    assert (stays, "stays" in data["settings"]) == ([8, 5] if game == "shift" else [], False)


@BOTH
def test_where_he_is_caught_and_by_what(game, files):
    spec, plan = files(game)
    solution = patrolc.evaluate(patrolc.load(spec), plan)
    insider, burglar = solution.raids
    entering = int(game == "shift")  # a shift's first round ends on the entry
    assert (burglar.target, burglar.route[entering:]) == ("vault", ("hall", "vault", "hall", "gate"))
    assert catches_of(burglar) == [
        (entering + 1, "hall", False, "guard", 0.5),
        (entering + 2, "vault", False, None, 0.1),
        (entering + 3, "hall", False, "guard", 0.2),
    ]
    # The sensor comes too late for one who needs no getaway.
    assert catches_of(insider) == [(1, "hall", False, "guard", 0.5)] * entering
    assert (insider.evader, insider.evader_payoff) == ("insider", pytest.approx(-0.75 if entering else -0.5))
    assert list(map(astuple, solution.missing_raids)) == [("insider", "post", "unreachable")]


def test_a_catch_in_passing(cli, spec_file):
    raid = patrolc.load(spec_file("rounds 2" + PASSING.replace("STAYS", "")))
    solution = patrolc.evaluate(raid, {"strategy": [{"probability": 1, "routes": {"guard": ["gate", "gate"]}}]})
    assert catches_of(solution.raids[0]) == [(1, "hall", True, "guard", 0.5)]
    assert ("evaders" in solution.to_dict(), solution.raids[0].evader) == (False, None)

    # Half of the time she walks with him, and half of the time against him.
    shift = spec_file("shift 9" + PASSING.replace("STAYS", "stays 3"))
    plan = spec_file("strategy: [{probability: 1, loops: {guard: [hall, gate]}}]", "plan.yaml")
    assert (
        "25.0% by guard at gate, in round 1 25.0% by guard on the way to hall, in round 2 "
        "12.5% by guard at hall, in round 2"
    ) in words(cli("evaluate", shift, plan, "--no-compare").out)


def test_the_summary(cli, spec_file, files):
    _, plan = files("shift")
    spec = spec_file(TWO_KINDS["shift"].replace("burglar", '"[red]x"'))
    out = words(cli("evaluate", spec, plan, "--no-compare").out)
    for expected in (
        "Against [red]x, who makes 75.0% of the attempts Evader's time he comes when he likes, and gives up after 25 m",
        "gives up after 40 min Evader's best route he stays away",
        "post: out of his reach",
        "vault 1.2 -1.2 80.0% gate > hall > vault; getaway: hall > gate 50.0% by guard at hall, after 10 min "
        "20.0% by guard at hall on the getaway, after 20 min 10.0% by a sensor at vault, after 15 min",
        "caught 60.0%, target lost 15.0%, timeout 0.0%, he stays away 25.0% Defender's payoff -0.9",
    ):
        assert expected in out


@BOTH
def test_a_solution_reads_back(game, cli, files, tmp_path):
    spec, plan, page = files(game)[0], tmp_path / "solved.json", tmp_path / "report.html"
    solved = json.loads(cli("solve", spec, "--json", "-o", plan).out)
    again = json.loads(cli("evaluate", spec, plan, "--json").out)
    assert again["defender_payoff"] == pytest.approx(solved["defender_payoff"])
    assert [raid["caught"] for raid in again["raids"]] == pytest.approx([raid["caught"] for raid in solved["raids"]])
    assert cli("roster", spec, plan, "--shifts", 2).status == cli("report", spec, plan, "-o", page).status == 0
    assert cli("report", spec, "-o", page).status == 0
    assert all(text in page.read_text("utf-8") for text in ("burglar (75%)", "must get away to gate", "target post"))


def test_uniform_patrols_and_sweeps(cli, files, tmp_path):
    spec, _ = files("raid")
    uniform = json.loads(cli("evaluate", spec, "--uniform", "--rounds", 3, "--json").out)
    assert {"evader": "burglar", "target": "vault", "reason": "unreachable"} in uniform["missing_raids"]
    assert cli("sweep", spec, "--rounds", 3, "--jobs", 1, "-o", tmp_path / "s.csv").status == 0
    assert [row["status"] for row in rows_of(tmp_path / "s.csv")] == ["optimal"]


def test_plain_games_gain_nothing_and_do_not_wait(monkeypatch):
    monkeypatch.setattr(raids, "with_raids", lambda *_: pytest.fail("it searched"))
    for spec in (SITE, ROOT / "examples" / "night.patrol"):
        assert not {"evaders", "raids", "missing_raids"} & set(patrolc.solve(patrolc.load(spec)).to_dict())


def test_a_search_that_runs_out_of_time_leaves_time_for_the_next(cli, files, monkeypatch):
    referee, searches = raids.referee_for, []

    def endless_at_first(game, strategy, stop, allowed):
        searches.append(stop)
        if len(searches) > 1:
            return referee(game, strategy, stop, allowed)
        while not stop[0]:
            time.sleep(0.01)
        raise UnscoredError("stopped")

    monkeypatch.setattr(raids, "referee_for", endless_at_first)
    monkeypatch.setattr(raids, "_MOST_SECONDS", 2.0)
    status, out, _ = cli("evaluate", *files("raid"))
    assert (status, "vault: not scored" in out, "by a sensor" in out, "payoff    -0.9" in out) == (0, True, True, True)


@pytest.mark.parametrize("command", ["solve", "evaluate"])
def test_ctrl_c_during_the_searches_keeps_the_plan(command, cli, files, monkeypatch, tmp_path):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(raids, "supervised", interrupt)
    spec, plan = files("raid")
    status = cli(command, spec, *[plan] * (command == "evaluate"), "-o", tmp_path / "out.json").status
    data = json.loads((tmp_path / "out.json").read_text())
    assert (status, data["interrupted"], data["raids"], bool(data["strategy"])) == (130, True, [], True)
    assert [raid["reason"] for raid in data["missing_raids"]] == ["unscored", "unreachable", "unscored"]
