import json
import re
import subprocess
import sys

import pytest
import yaml

from patrolc_grammar.lexer import KEYWORDS
from support import ROOT, SITE, grid_spec, small_spec

TYPO = small_spec().replace("target vault", "target valut")


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "specs, old").mkdir()
    (tmp_path / "specs, old" / "a.patrol").write_text(TYPO)
    return tmp_path


def test_a_folder_leaves_other_files_alone(project, cli):
    (project / "ci.yaml").write_text("jobs: {test: [1, 1]}\njobs: oops")
    (project / "schema.json").write_text(cli("schema").out)
    (project / "plan.json").write_bytes((ROOT / "tests" / "samples" / "solution-1.json").read_bytes())
    (project / "broken.yaml").write_text("rounds: 3\nunits: {evader: [\npayoffs: {}\n")
    (project / ".venv").mkdir()
    (project / ".venv" / "b.patrol").write_text("nonsense")
    status, out, _ = cli("check", ".", "--format", "json")
    assert (status, [found["file"] for found in json.loads(out)]) == (1, ["broken.yaml", "specs, old/a.patrol"])


def test_exit_statuses(cli, spec_file, tmp_path):
    warned = spec_file(small_spec(extra="param spare = 1"))
    assert [cli("check", warned, *flags).status for flags in ([], ["--strict"], ["--set", "nope=1"])] == [0, 1, 2]
    assert cli("check", tmp_path / "missing.patrol").status == 2
    assert cli("check", spec_file("", "notes.txt")).status == 2


def test_json_and_github_formats(project, cli):
    assert json.loads(cli("check", ".", "--format", "json").out) == [
        {"code": "E009", "severity": "error", "file": "specs, old/a.patrol", "line": 12, "column": 8}
        | {"end_column": 13, "message": 'unknown vertex "valut"', "fix": "did you mean vault?"}
    ]
    assert cli("check", ".", "--format", "github").out == (
        "::error file=specs%2C old/a.patrol,line=12,col=8,endColumn=13,title=patrolc E009"
        '::unknown vertex "valut"%0Afix: did you mean vault?\n'
    )


def test_sarif_has_what_github_requires(project, cli):
    log = json.loads(cli("check", project, "--format", "sarif").out)
    assert (log["version"], "sarif-2.1.0" in log["$schema"]) == ("2.1.0", True)
    (run,) = log["runs"]
    driver, (result,) = run["tool"]["driver"], run["results"]
    assert driver["name"] == "patrolc"
    for rule in driver["rules"]:
        assert all(0 < len(rule[part]["text"]) <= 1024 for part in ("shortDescription", "fullDescription", "help"))
    assert driver["rules"][result["ruleIndex"]]["id"] == result["ruleId"] == "E009"
    assert "valut" in result["message"]["text"]
    assert result["partialFingerprints"]["primaryLocationLineHash"]
    assert result["locations"][0]["physicalLocation"] == {
        "artifactLocation": {"uri": "specs%2C%20old/a.patrol"},
        "region": {"startLine": 12, "startColumn": 8, "endLine": 12, "endColumn": 13},
    }


@pytest.mark.parametrize(("wanted", "codes"), [(-4, []), (-3.625, []), (-3.62, ["E020"])])
def test_requirements(wanted, codes, cli, spec_file):
    spec = spec_file(f"{SITE.read_text()}require defender >= {wanted}")
    assert cli("check", spec).status == 0
    status, out, _ = cli("check", spec, "--solve", "--format", "json")
    assert (status, [found["code"] for found in json.loads(out)]) == (len(codes), codes)


def test_solving_stops_once_the_requirements_are_decided(cli, spec_file):
    spec = spec_file(grid_spec(9, 4, 18) + "require defender >= -15\nrequire defender >= 5")
    status, out, err = cli("check", spec, "--solve", "--time-limit", "inf")
    assert (status, "E020" in out, "requirement met" in err) == (1, True, True)


def test_control_characters_never_reach_the_terminal(cli, spec_file):
    assert "\x1b" not in cli("check", spec_file(small_spec('hall -- "\x1b[2J"'))).out


@pytest.mark.parametrize("command", ["check", "fmt --check"])
def test_light_commands_load_no_solver(command):
    script = f"import sys, patrolc.main as m; m.main([*{command.split()}, sys.argv[1]]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script, SITE], capture_output=True, text=True).stdout.split()
    assert "lark" in loaded
    assert not {"numba", "numpy", "highspy", "jsonschema"} & set(loaded)


def test_pre_commit_hooks_run(cli):
    for hook in yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text()):
        assert re.search(hook["files"], SITE.name)
        assert cli(*hook["entry"].split()[1:], SITE).status == 0


def test_the_editor_grammar_colours_every_keyword():
    rules = json.loads((ROOT / "grammar" / "patrol.tmLanguage.json").read_text("utf-8"))["patterns"]
    for word in (*KEYWORDS, "ROUNDS", "-0.5", "1/3", "$guards", '"Car park"', "--", "# note"):
        assert any(re.fullmatch(rule["match"], word) for rule in rules), word
    assert not any(re.search(rule["match"], "gate_2") for rule in rules)
