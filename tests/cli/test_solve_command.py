import json
import os
import signal
import subprocess
import sys

import pytest

import patrolc
from support import PATROLC, SITE, grid_spec


def test_the_table(cli):
    status, out, err = cli("solve", SITE)
    assert status == 0
    for part in ("62.5%   guard   vault (6 rounds)", "caught 37.5%, target lost 62.5%, timeout 0.0%", "Optimal"):
        assert part in out
    assert "--robust" in err
    assert "warning" not in cli("solve", SITE, "--robust", 10).err


def test_the_solution_file_is_what_the_api_gives(cli, tmp_path):
    printed = json.loads(
        cli("solve", SITE, "--json", "--set", "guards=2", "--rounds", 4, "-o", tmp_path / "p.json").out
    )
    assert printed == json.loads((tmp_path / "p.json").read_text())
    direct = patrolc.solve(patrolc.load(SITE, rounds=4, params={"guards": 2})).to_dict()
    assert printed | {"seconds": 0} == direct | {"seconds": 0}
    assert list(printed) == [
        *("format", "backend", "status", "defender_payoff", "evader_payoff", "worst_tie_payoff", "upper_bound"),
        *("strategy", "best_response", "chances", "seconds", "interrupted", "seed", "settings"),
        *("checksum", "fingerprint"),
    ]
    assert list(printed["strategy"][0]["routes"]) == ["guard.1", "guard.2"]


@pytest.mark.parametrize(
    "flags",
    [
        ["--time-limit", "nan"],
        ["--time-limit", 0],
        ["--seed", -1],
        ["--rounds", 5000],
        ["--set", "guards=two"],
        ["--set", "guards"],
        ["--robust", -1],
        ["--robust", 1, "--backend", "dobss"],
        ["--uct-threshold", 2],
        ["-o", "no/such/folder/plan.json"],
        ["-o", SITE],
    ],
)
def test_wrong_usage(flags, cli):
    status, out, err = cli("solve", SITE, *flags)
    assert (status, out, "error: " in err) == (2, "", True)


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
@pytest.mark.parametrize(
    ("flags", "size"),
    [
        ([], (9, 4, 18)),
        (["--backend=uct"], (9, 4, 18)),
        (["--backend=uct", "--uct-mode=paper"], (9, 4, 18)),
        (["--backend=bc2015"], (4, 1, 5)),
    ],
)
def test_ctrl_c_gives_the_best_plan_so_far(flags, size, spec_file):
    spec = spec_file(grid_spec(*size))
    command = [*PATROLC, "solve", spec, "--json", "--time-limit=inf", *flags]
    environment = os.environ | {"TTY_COMPATIBLE": "1", "TTY_INTERACTIVE": "1"}  # so that rich draws its bar
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=environment) as process:
        shown = b""
        while b"best payoff" not in shown and process.poll() is None:
            shown += os.read(process.stderr.fileno(), 1000)
        process.send_signal(signal.SIGINT)
        solution = json.loads(process.communicate()[0])
    assert (process.returncode, solution["interrupted"]) == (130, True)
    assert patrolc.evaluate(patrolc.load(spec), solution).defender_payoff == pytest.approx(solution["defender_payoff"])


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_evaluate_shows_progress_and_ends_on_ctrl_c(cli, tmp_path):
    cli("solve", SITE, "-o", plan := tmp_path / "plan.json")
    endless_referee = (
        "import sys, threading; from patrolc.main import main; from patrolc_game.referee.blind import BlindReferee; "
        "BlindReferee.verdict = lambda *_: threading.Event().wait(); sys.exit(main(sys.argv[1:]))"
    )
    command = [sys.executable, "-c", endless_referee, "evaluate", SITE, plan]
    environment = os.environ | {"TTY_COMPATIBLE": "1", "TTY_INTERACTIVE": "1"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=environment) as process:
        shown = b""
        while b"best route" not in shown and process.poll() is None:
            shown += os.read(process.stderr.fileno(), 1000)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, out, b"Traceback" in err) == (130, b"", False)


def test_a_first_run_says_that_it_is_compiling(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    with subprocess.Popen([*PATROLC, "solve", SITE], stderr=subprocess.PIPE, env=environment, text=True) as process:
        line = process.stderr.readline()
        process.kill()
    assert "compiling" in line


def test_options_may_stand_between_the_files(cli, tmp_path):
    cli("solve", SITE, "--rounds", 4, "-o", tmp_path / "plan.json")
    assert "-3.625" in cli("evaluate", SITE, "--rounds", 4, tmp_path / "plan.json").out


@pytest.mark.parametrize(
    ("arguments", "status"), [([], 2), (["slove"], 2), (["--"], 2), (["--help"], 0), (["--version"], 0)]
)
def test_without_a_command(arguments, status, cli):
    assert cli(*arguments).status == status


def test_the_bare_command_shows_the_help(cli):
    assert cli().err == cli("--help").out


@pytest.mark.parametrize(
    ("arguments", "fix"),
    [
        (["slove", SITE], "did you mean solve?"),
        (["site.patrol"], "patrolc solve site.patrol"),
        (["help"], "patrolc --help"),
        (["solve", SITE, "--timelimit=4"], "did you mean --time-limit?"),
    ],
)
def test_a_slip_gets_a_suggestion(arguments, fix, cli):
    status, _, message = cli(*arguments)
    assert (status, fix in message) == (2, True)
