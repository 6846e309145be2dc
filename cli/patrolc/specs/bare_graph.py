"""The graph of a CSV or GraphML file, or of a spec that may not be finished yet."""

from dataclasses import replace
from pathlib import Path

from patrolc.specs.loading import Loaded, check_spec
from patrolc_compiler.checks.labels import Labels
from patrolc_compiler.checks.numbers import Numbers
from patrolc_compiler.checks.pipeline import Checked, Overrides, check_source
from patrolc_compiler.checks.reading import GRAPH_SUFFIXES, SPEC_SUFFIXES
from patrolc_compiler.checks.resolve import Resolver
from patrolc_compiler.site import Site
from patrolc_grammar.lexer import quoted
from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic, Problems, SpecError, fatal
from patrolc_spec.errors import UsageError
from patrolc_spec.files import read_source
from patrolc_spec.model import Graph, Kind, Name, Spec
from patrolc_spec.source import Source
from patrolc_spec.validation import is_missing_section

_ONLY_FOR_A_GAME = (Code.MISSING, Code.NO_ROUND_LENGTH, Code.UNUSED_COLUMN)


def load_graph(path: Path, overrides: Overrides) -> tuple[Loaded, list[Diagnostic]]:
    """The site and its warnings. Unless the file is a whole spec, the site can only be drawn.

    A spec may lack parts, but those that it has must be right.
    """
    checked = _checked(path, overrides)
    found = [item for item in checked.diagnostics if item.code not in _ONLY_FOR_A_GAME and not is_missing_section(item)]
    if checked.spec is None or any(item.is_error for item in found):
        raise SpecError(found or checked.diagnostics)
    overrides.refuse_unknown(checked.param_names)
    if checked.site is not None:
        return Loaded(checked.site, overrides), found
    if not checked.first_mentions:
        fix = 'give it an edge, as in: graph { gate -- yard }, or graph { import "streets.graphml" }'
        if path.suffix.lower() in GRAPH_SUFFIXES:
            fix = "add an edge to it, or export it again"
        raise fatal(Code.MISSING, Source(path, "").start, "this file has no vertices", fix)
    return Loaded(_site_so_far(checked.spec, checked.graph, overrides), overrides), found


def _site_so_far(spec: Spec, graph: Graph, overrides: Overrides) -> Site:
    """With the ways in and out, targets, guards and sensors that the spec has."""
    # The graph has the names that people see. Labels finds those of junctions again, in their other spellings.
    reported, ids = Problems(), {label.value: vertex for vertex, label in graph.labels.items()}
    spec = spec.with_vertices(lambda name: name._replace(value=ids.get(name.value, name.value)))
    spec = replace(Labels(spec, replace(graph, labels={}), reported).spec_with_ids(), unread=set())
    if not spec.evaders:
        # Targets belong to an evader, so each table of payoffs gets one who has no way in.
        owners = [Name(owner, spec.source.start) for owner in spec.own_payoffs or ["evader"]]
        spec = replace(spec, evaders=[Kind(owner, ()) for owner in owners])
    site = Resolver(spec, graph, Numbers(spec, overrides.params, reported), reported).site(True, None)
    # In YAML, a missing section has kept these from being reported.
    if unknown := [item for item in reported.in_order() if item.code is Code.UNKNOWN_VERTEX]:
        raise SpecError(unknown)
    return site


def _checked(path: Path, overrides: Overrides) -> Checked:
    if path.suffix.lower() in SPEC_SUFFIXES:
        return check_spec(path, overrides)
    if path.suffix.lower() not in GRAPH_SUFFIXES:
        suffixes = ", ".join((*GRAPH_SUFFIXES, *SPEC_SUFFIXES))
        raise UsageError(f"cannot tell the format of {path}: its name must end in {suffixes}")
    read_source(path, limits.IMPORT_BYTES)  # so that a file which cannot be read is not blamed on an import
    importing = Source(path.with_suffix(".patrol"), f"graph {{ import {quoted(path.name)} }}")
    return check_source(importing, overrides)
