"""Tells what a file is, once it has failed to be what a command wanted."""

import re
from pathlib import Path

from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic, Problems
from patrolc_spec.errors import PatrolError
from patrolc_spec.files import read_source
from patrolc_spec.source import Source

_SPEC, _PLAN, _ROSTER, _GRAPH = "a spec", "a plan", "a roster", "a graph"
_SPEC_SECTIONS = {"graph", "units", "payoffs", "graphconfig"}
_SPEC_BLOCK = re.compile(r"^[ \t]*(?:graph|units|payoffs)[ \t]*\{", re.MULTILINE)
_LARGE = 1_000_000  # characters; to parse more a second time would keep an error waiting
_OPENINGS = {
    _ROSTER: re.compile(r'[" ]*shift\W+unit\W+round\W+vertex\b'),
    _GRAPH: re.compile(r'[" ]*(?:from|source)"?[,;\t][" ]*(?:to|target)\b|\s*(?=<).{0,500}<graphml\b', re.I | re.S),
    "a sweep's table": re.compile(r'[" ]*spec\W+params\W+rounds\W+backend\b'),
    "a web page": re.compile(r"\s*<!doctype html", re.I),
}
_INSTEAD_OF_A_SPEC = {
    _PLAN: "give the spec here; evaluate, report and roster take the plan after the spec",
    _ROSTER: "give the spec here; `patrolc roster ROSTER.csv --unit NAME` reads a roster",
    _GRAPH: "import it in a spec's graph, and give that spec here; `patrolc map` draws it as it is",
}


def not_a_spec(path: Path) -> Diagnostic | None:
    """The one error of a file that is plainly something else."""
    source = _source(path)
    kind = _kind(source, may_be_data="strategy" in source.text.lower())
    if kind is None or kind == _SPEC:
        return None
    fix = _INSTEAD_OF_A_SPEC.get(kind, "give the spec here")
    return Diagnostic(Code.STRUCTURE, source.start, f"this is {kind}, not a spec", fix)


def not_a_plan(path: Path) -> Diagnostic | None:
    source = _source(path)
    is_large_plan = len(source.text) > _LARGE and "strategy" in source.text[:_LARGE].lower()
    kind = _kind(source, may_be_data=not is_large_plan)
    if kind is None or kind == _PLAN:
        return None
    fix = "give a plan here; `patrolc solve SPEC -o plan.json` makes one"
    return Diagnostic(Code.STRUCTURE, source.start, f"this is {kind}, not a plan", fix)


def _source(path: Path) -> Source:
    try:
        return read_source(path, limits.PLAN_BYTES)
    except PatrolError:
        return Source(path, "")


def _kind(source: Source, may_be_data: bool) -> str | None:
    """`may_be_data` allows a parse as YAML or JSON, which is slow."""
    for kind, opening in _OPENINGS.items():
        if opening.match(source.text):
            return kind
    if _SPEC_BLOCK.search(source.text):
        return _SPEC
    keys = _outer_keys(source) if may_be_data else set()
    has_sections = bool(keys & _SPEC_SECTIONS)
    if has_sections == ("strategy" in keys):
        return None
    return _SPEC if has_sections else _PLAN


def _outer_keys(source: Source) -> set[str]:
    from patrolc_spec.tree import Fields, read_tree, readings

    try:
        tree = read_tree(next(iter(readings(source))), Problems())
    except PatrolError:
        return set()
    return {key.lower() for key in tree.keys} if isinstance(tree, Fields) else set()
