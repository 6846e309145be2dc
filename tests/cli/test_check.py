import json
import re
import shlex
import subprocess
import sys
import textwrap
import tomllib

import pytest
import yaml

from patrolc_grammar.lexer import KEYWORDS
from patrolc_spec import limits
from support import ROOT, SAMPLES, SITE, grid_spec, small_spec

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
    (project / "plan.json").write_bytes((ROOT / "tests" / "data" / "samples" / "solution-1.json").read_bytes())
    (project / "broken.yaml").write_text("rounds: 3\nunits: {evader: [\npayoffs: {}\n")
    (project / ".venv").mkdir()
    (project / ".venv" / "b.patrol").write_text("nonsense")
    status, out, _ = cli("check", ".", "--format", "json")
    assert (status, [found["file"] for found in json.loads(out)]) == (1, ["broken.yaml", "specs, old/a.patrol"])


DATA = {
    "game": "\U0001f6e1",
    "rounds": 3,
    "graph": {"edges": [["gate", "hall"], ["hall", "vault"]]},
    "units": {"defenders": [{"name": "guard", "at": "nowhere"}], "evader": {"at": "gate"}},
    "payoffs": {"caught": {"defender": 1, "evader": -1}},
}
ONE_LINE, BLOCKS = json.dumps(DATA), yaml.safe_dump(DATA)
BROKEN = {
    "emoji.json": ONE_LINE,
    "unclosed.json": ONE_LINE[:-1],
    "cut-short.json": ONE_LINE.partition('"units"')[0],
    "colons.json": json.dumps(DATA, separators=(",", "\n:")),
    "deep-indent.json": json.dumps(DATA, indent=8) + "}",
    "single-quotes.json": repr(DATA)[:-1],
    "curly-quotes.json": re.sub('"(.*?)"', "\u201c\\1\u201d", ONE_LINE),
    "indented.yaml": textwrap.indent(BLOCKS, "  ") + "  x: [",
    "two-documents.yaml": "a: 1\n---\n" + BLOCKS,
    "cyrillic.yaml": ("# \u0441\u043a\u043b\u0430\u0434\n" + BLOCKS).encode("cp1251"),
    "half-a-letter.json": ONE_LINE.encode("utf-16")[:-1],
    "nul.yaml": BLOCKS + "\0",
    "empty.patrol.yaml": "",
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_spec_fails_its_folder(name, cli, spec_file, tmp_path):
    spec_file(small_spec())
    spec_file(BROKEN[name], name)
    status, out, _ = cli("check", tmp_path)
    assert (status, name in out) == (1, True)


def test_an_oversized_spec_fails_its_folder(cli, spec_file, tmp_path):
    spec_file(ONE_LINE.replace('"units"', " " * limits.SPEC_BYTES + '"units"'), "huge.json")
    status, out, _ = cli("check", tmp_path)
    assert (status, "bytes in the file" in out) == (1, True)


def test_a_doubtful_file_is_named_in_a_warning(cli, spec_file, tmp_path):
    spec_file(small_spec())
    spec_file("rounds: 3\ngraph: {}\n", "begun.yaml")
    spec_file("units: {evader: [\n", "scrap.yaml")
    (tmp_path / "gone.json").symlink_to(tmp_path / "nothing")
    spec_file(cli("schema").out, "patrol.schema.json")
    spec_file((SAMPLES / "solution-1.json").read_bytes(), "plan.json")
    spec_file(b"\x00\xff\x81", "binary.json")
    status, _, err = cli("check", tmp_path)
    skipped = re.findall(r"warning: skipped .*?(\w+\.\w+):", err)
    assert (status, skipped) == (0, ["begun.yaml", "gone.json", "scrap.yaml"])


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


def test_sarif_doubles_braces(cli, spec_file):
    spec = spec_file(small_spec(start='"{0}"'))
    (run,) = json.loads(cli("check", spec, "--format", "sarif").out)["runs"]
    assert '"{{0}}"' in run["results"][0]["message"]["text"]
    rules = run["tool"]["driver"]["rules"]
    texts = "".join(text for rule in rules for part in ("fullDescription", "help") for text in rule[part].values())
    assert set(re.findall("[{}]", texts)) == set("{}")
    assert not re.search("[{}]", texts.replace("{{", "").replace("}}", ""))


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_sarif_line_hashes_are_those_of_githubs_uploader(line_end, cli, spec_file):
    text = "\ufeff" + small_spec(extra=f"\toops # \U0001f6e1 {'x' * 100}\n" * 2 + "oops")
    (run,) = json.loads(cli("check", spec_file(text.replace("\n", line_end)), "--format", "sarif").out)["runs"]
    hashes = [result["partialFingerprints"]["primaryLocationLineHash"] for result in run["results"]]
    assert hashes == ["b2fcf625bb629ae6:1", "b2fcf625bb629ae6:2", "f37e99594796fde6:1"]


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


def test_the_small_install_checks_specs_and_explains_what_it_lacks():
    recipe = re.search(r'pip install ("jsonschema.*)', (ROOT / "docs" / "ci.md").read_text("utf-8"))[1]
    small = set(shlex.split(recipe))
    full = set(tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"])
    assert small < full
    absent = [re.match(r"\w+", requirement)[0] for requirement in full - small]
    script = f"import sys; sys.modules.update(dict.fromkeys({absent})); import patrolc.main as m; sys.exit(m.main())"
    checked, solved = (
        subprocess.run([sys.executable, "-c", script, command, ROOT / "examples" / "port.yaml"], capture_output=True)
        for command in ("check", "solve")
    )
    assert (checked.returncode, solved.returncode) == (0, 2)
    assert b"which is not installed" in solved.stderr


def test_pre_commit_hooks_run(cli):
    for hook in yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text()):
        assert re.search(hook["files"], SITE.name)
        assert cli(*hook["entry"].split()[1:], SITE).status == 0


def test_the_editor_grammar_colours_every_keyword():
    rules = json.loads((ROOT / "grammar" / "patrol.tmLanguage.json").read_text("utf-8"))["patterns"]
    for word in (*KEYWORDS, "ROUNDS", "-0.5", "1/3", "$guards", '"Car park"', "--", "# note"):
        assert any(re.fullmatch(rule["match"], word) for rule in rules), word
    assert not any(re.search(rule["match"], "gate_2") for rule in rules)
