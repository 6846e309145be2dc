import ast
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest

import patrolc
from patrolc.plans.kinds import KINDS, kind_of
from patrolc.wording.narrators import narrator_of
from patrolc_backends import table
from patrolc_game import ir
from patrolc_spec import limits
from support import ROOT, SITE

PACKAGES = [
    "spec/patrolc_spec",
    "grammar/patrolc_grammar",
    "game/patrolc_game",
    "compiler/patrolc_compiler",
    "backends/patrolc_backends",
    "cli/patrolc",
]
NAMES = [package.partition("/")[2] for package in PACKAGES]


def imports(package):
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module


@pytest.mark.parametrize("level", range(len(PACKAGES)))
def test_a_package_imports_only_those_before_it(level):
    used = {module.partition(".")[0] for module in imports(PACKAGES[level])}
    assert NAMES[level] in used
    assert not used & set(NAMES[level + 1 :])


def folder_imports(package):
    """Between the folders and the top-level modules of one package. `__init__` only gathers names."""
    root, graph = ROOT / package, {}
    for path in set(root.rglob("*.py")) - {root / "__init__.py"}:
        own = path.relative_to(root).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == root.name:
                used = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                graph.setdefault(own, set()).update(set(used) - {own})
    return graph


@pytest.mark.parametrize("package", PACKAGES)
def test_no_folders_import_each_other_in_a_circle(package):
    graph = folder_imports(package)
    assert set(TopologicalSorter(graph).static_order()) >= graph.keys() != set()


LAYERS = ["files specs", "plans", "planning rosters", "audits", "batch", "wording", "views"]


@pytest.mark.parametrize("level", range(len(LAYERS)))
def test_a_layer_of_the_public_package_imports_only_those_before_it(level):
    graph, allowed = folder_imports("cli/patrolc"), {"__version__", *" ".join(LAYERS[: level + 1]).split()}
    assert {used for folder in LAYERS[level].split() for used in graph[folder]} <= allowed


def test_every_kind_of_plan_has_a_field_and_a_narrator():
    for kind in KINDS:
        patrol = kind.patrol_type(1.0, **{"routes": {}, kind.key: {"guard": ("hall",)}})
        assert kind_of(patrol) is kind
        assert type(kind) in narrator_of(patrol).kinds


def test_no_test_imports_another():
    assert [module for module in imports("tests") if module.rpartition(".")[2].startswith("test_")] == []


def ours(package):
    """What a package imports from the others."""
    others = set(NAMES) - {package.partition("/")[2]}
    return {module for module in imports(package) if module.partition(".")[0] in others}


def test_the_game_imports_only_errors():
    assert ours("game/patrolc_game") == {"patrolc_spec.errors"}


def test_backends_see_only_the_game():
    used = ours("backends/patrolc_backends")
    assert [module for module in used if not module.startswith(("patrolc_game", "patrolc_spec.errors"))] == []


def test_the_solvers_keep_to_the_limits_of_the_language():
    assert (ir.MOST_PHASES, ir.LONGEST_LAP) == (limits.PHASES, limits.DUTY_ROUNDS)


def test_the_top_of_the_public_package_is_its_api():
    modules = {path.stem for path in (ROOT / "cli" / "patrolc").glob("*.py")}
    assert modules == {
        "__init__",
        "__main__",
        "api",
        "arguments",
        "audit_result",
        "main",
        "present",
        "results",
        "solution",
    }


def test_a_backend_is_imported_only_when_chosen():
    program = "import sys, patrolc; patrolc.solve(patrolc.load(sys.argv[1])); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program, SITE], text=True).split()
    assert [backend.name for backend in table.BACKENDS if f"patrolc_backends.{backend.module}" in loaded] == ["exact"]


def test_the_manual_has_the_table_of_backends():
    assert table.as_markdown() in (ROOT / "docs" / "commands.md").read_text("utf-8")


def test_the_public_names():
    errors = {"PatrolError", "SpecError", "PlanError", "UsageError", "NoPlanError"}
    functions = {"load", "solve", "evaluate", "roster", "report", "advise", "audit"}
    assert set(patrolc.__all__) == {"Game", "Solution", "Roster", "Report", "Advice", "Audit", *functions, *errors}
