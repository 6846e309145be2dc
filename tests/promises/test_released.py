"""Each folder here holds files made by the release with that commit, and their results. They are never edited."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import rows_of

RELEASES = [folder for folder in Path(__file__).parent.iterdir() if (folder / "program.py").exists()]
SOLUTIONS = sorted(path for release in RELEASES for path in release.glob("*.solution.json"))
PAYOFFS = ("defender_payoff", "evader_payoff", "worst_tie_payoff", "guarantee")
each_solution = pytest.mark.parametrize("path", SOLUTIONS, ids=lambda path: f"{path.parent.name}/{path.name}")


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "release"))


def read(path):
    return json.loads(Path(path).read_text("utf-8"))


def spec_and_flags(path):
    robust = read(path)["settings"].get("robust")
    return path.with_name(".".join(path.name.split(".")[:2])), *(() if robust is None else ("--robust", robust))


def assert_holds(before, now):
    """Everything that was there still is. Mappings may have gained keys, and numbers may differ by a proof's gap."""
    if isinstance(before, dict):
        for key, value in before.items():
            assert_holds(value, now[key])
    elif isinstance(before, list):
        for old, new in zip(before, now, strict=True):
            assert_holds(old, new)
    else:
        assert now == (pytest.approx(before, rel=1e-7, abs=1e-6) if isinstance(before, float) else before)


@each_solution
def test_a_solution_opens_whole_and_keeps_its_score(path, cli):
    spec, *flags = spec_and_flags(path)
    status, out, message = cli("evaluate", spec, path, "--json", *flags)
    kept = ("format", "fingerprint", "strategy", "chances", *PAYOFFS)
    assert (status, "another version" in message) == (0, False)
    assert_holds({field: value for field, value in read(path).items() if field in kept}, json.loads(out))


@each_solution
def test_a_spec_has_the_same_optimum_and_fields(path, cli):
    before, now = read(path), json.loads(cli("solve", *spec_and_flags(path), "--json").out)
    kept = ("format", "backend", "status", "fingerprint", "settings", "upper_bound", "defender_payoff")
    assert before.keys() <= now.keys()
    assert_holds({field: before[field] for field in kept}, now)


@each_solution
def test_a_report_keeps_the_proof(path, cli, tmp_path):
    assert cli("report", spec_and_flags(path)[0], path, "-o", tmp_path / "report.html").status == 0
    assert "Optimal: it is proved" in (tmp_path / "report.html").read_text("utf-8")


def test_a_written_plan_keeps_its_score(release, cli):
    before, now = (
        read("plan.yaml.score.json"),
        json.loads(cli("evaluate", "everything.patrol", "plan.yaml", "--json").out),
    )
    assert_holds({field: value for field, value in before.items() if field != "seconds"}, now)


def test_names_that_became_keywords_read_and_format_the_same(release, cli):
    assert json.loads(cli("check", "words.patrol", "--format", "json").out) == read("words.check.json")
    assert cli("fmt", "--check", "words.patrol").status == 0


def test_a_roster_opens_and_is_drawn_the_same(release, cli):
    assert cli("roster", "roster.csv", "--unit", "guard", "-o", "sheet.csv").status == 0
    assert Path("sheet.csv").read_bytes() == Path("roster-guard.csv").read_bytes()
    times = ("--start", "2027-03-01T22:00", "--round-minutes", 5, "--shift-minutes", 1440)
    plan = ("everything.patrol", "everything.patrol.solution.json")
    assert cli("roster", *plan, "--shifts", 3, "--seed", 1, *times, "-o", "again.csv").status == 0
    assert Path("again.csv").read_bytes() == Path("roster.csv").read_bytes()


def test_a_sweep_table_resumes(release, cli):
    before = rows_of(Path("sweep.csv"))
    backends = ",".join(dict.fromkeys(row["backend"] for row in before))
    limit = ("--time-limit", 1) if "uct" in backends else ()
    flags = ("--set", "guards=1,2,3", "--rounds", 3, "--backend", backends, "--jobs", 1, *limit)
    status, _, message = cli("sweep", "site.patrol", *flags, "-o", "sweep.csv")
    assert (status, "4 rows are already in sweep.csv; 2 to go" in message) == (0, True)
    assert_holds(before, rows_of(Path("sweep.csv"))[:4])


def test_a_program_gives_the_same_results(release):
    before, now = read("program.json"), json.loads(subprocess.check_output([sys.executable, "program.py"]))
    assert set(before.pop("fields")) <= set(now["fields"])
    assert_holds(before, now)


@pytest.mark.parametrize(
    "path", [path for folder in RELEASES for path in folder.glob("advice.json")], ids=lambda path: path.parent.name
)
def test_advice_has_the_same_changes_and_fields(path, cli):
    def by_change(advice):
        return {(entry["kind"], *entry["where"]): entry for entry in advice}

    now = by_change(json.loads(cli("advise", path.with_name("site.patrol"), "--jobs", 1, "--json").out))
    for change, entry in by_change(read(path)).items():
        assert entry.keys() <= now[change].keys()
        assert now[change]["gain"] == pytest.approx(entry["gain"], abs=0.01)
