"""Holds the install recipes of the manual to the package's requirements."""

import re
import tomllib

import yaml
from packaging.requirements import Requirement

from support import ROOT

PAGE = (ROOT / "docs" / "ci.md").read_text("utf-8")
REQUIRED = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]


def test_the_small_install_has_the_bounds_of_the_full_one():
    small = re.findall(r'"(\w+>=[^"]+)"', PAGE.partition("## A small install")[2].partition("\n## ")[0])
    assert {Requirement(line).name for line in small} == {"jsonschema", "lark", "openpyxl", "pyyaml"}
    assert set(small) <= set(REQUIRED)


def test_no_xlsxwriter_that_breaks_sheet_names_is_allowed():
    (versions,) = (own.specifier for own in map(Requirement, REQUIRED) if own.name == "xlsxwriter")
    assert list(versions.filter(["3.2.0", "3.3.4", "3.3.5"])) == ["3.3.5"]


def test_the_workflow_suits_forks_and_node_24():
    text = PAGE.partition("## GitHub Actions")[2].partition("```yaml\n")[2].partition("```")[0]
    used = dict(step["uses"].split("@v") for step in yaml.safe_load(text)["jobs"]["specs"]["steps"] if "uses" in step)
    least = {"actions/checkout": 5, "actions/setup-python": 6, "actions/cache": 5}
    assert all(int(used[action]) >= version for action, version in least.items())
    assert "vars." not in text
