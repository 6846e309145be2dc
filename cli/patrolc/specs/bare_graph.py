"""The site of a picture, of a CSV or GraphML file, or of a spec that may not be finished yet."""

from dataclasses import dataclass, replace
from pathlib import Path

from patrolc.specs.loading import Loaded, check_spec
from patrolc_compiler.checks.labels import Labels
from patrolc_compiler.checks.numbers import Numbers
from patrolc_compiler.checks.pipeline import Checked, Overrides, check_source
from patrolc_compiler.checks.reading import GRAPH_SUFFIXES, SPEC_SUFFIXES, read_spec
from patrolc_compiler.checks.resolve import Resolver
from patrolc_compiler.site import Site
from patrolc_grammar.lexer import quoted
from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic, Problems, SpecError, fatal
from patrolc_spec.errors import UsageError
from patrolc_spec.files import read_source
from patrolc_spec.model import Graph, Kind, Name, Spec
from patrolc_spec.pictures.reading import read_picture
from patrolc_spec.source import Source
from patrolc_spec.text import one_line
from patrolc_spec.validation import is_missing_section

# A duty that cannot be kept may only lack a door, which is yet to be drawn.
_ONLY_FOR_A_GAME = (Code.MISSING, Code.NO_ROUND_LENGTH, Code.UNUSED_COLUMN, Code.IMPOSSIBLE_DUTIES)
_PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".svg")
# The reader of pictures says how to convert these.
_OTHER_PICTURES = (".pdf", ".heic", ".avif", ".webp", ".gif", ".tif", ".tiff", ".bmp", ".dwg", ".dxf", ".svgz")
STARTER_ROUND = "round 1 min"
_STARTER = """\
# Change the hours and numbers to fit your site, then run
#   patrolc check FILE                                           to find mistakes
#   patrolc solve FILE --time-limit 10 -o plan.json              to get a patrol plan
#   patrolc roster FILE plan.json --start 22:00 -o sheets.html   to get one night's sheets
#   patrolc map FILE -o map.html                                 to go on drawing
game {title}

# $guards stands for this number below. Try others with --set guards=3.
param guards = 1

# In each round, everyone waits or walks into the next area.
{round}
shift {shift}

graph {{
  {source}
}}

# The evader is the intruder. Add `watches` to his line if he sees the guards before he comes.
units {{
  defender guard count $guards
}}

# What each theft would cost you, and how long he needs there.
payoffs {{
}}
"""


@dataclass(frozen=True, kw_only=True)
class Draft(Loaded):
    """With what it was read from. A picture or a graph file gets a new spec, which is on no disk yet."""

    spec: Spec
    graph: Graph
    is_new: bool


def load_graph(path: Path, overrides: Overrides, round_line: str = "") -> tuple[Draft, list[Diagnostic]]:
    """The site and its warnings. Unless the file is a whole spec, the site can only be drawn.

    A spec may lack parts, but those that it has must be right. `round_line` is for a file that is no spec.
    """
    is_new = path.suffix.lower() not in SPEC_SUFFIXES
    if is_new:
        text = f"{round_line}\ngraph {{ {_statement_for(path)} }}"
        checked = check_source(Source(path.with_suffix(".patrol"), text), overrides)
    else:
        checked = check_spec(path, overrides)
    found = [item for item in checked.diagnostics if item.code not in _ONLY_FOR_A_GAME and not is_missing_section(item)]
    if checked.spec is None or any(item.is_error for item in found):
        raise SpecError(found or checked.diagnostics)
    overrides.refuse_unknown(checked.param_names)
    if not checked.first_mentions and checked.spec.picture is None:
        fix = 'give it an edge, as in: graph { gate -- yard }, or graph { import "streets.graphml" }'
        if path.suffix.lower() in GRAPH_SUFFIXES:
            fix = "add an edge to it, or export it again"
        raise fatal(Code.MISSING, Source(path, "").start, "this file has no vertices", fix)
    site = checked.site or _site_so_far(checked.spec, checked.graph, overrides)
    spec = _starter(path, checked) if is_new else checked.spec
    return Draft(site, overrides, spec=spec, graph=checked.graph, is_new=is_new), found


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


def _statement_for(path: Path) -> str:
    """The file is read first, so that its faults are not blamed on a spec that nobody wrote."""
    if path.suffix.lower() in (*_PICTURE_SUFFIXES, *_OTHER_PICTURES):
        read_picture(path)
        return f"picture {quoted(path.name)}"
    if path.suffix.lower() not in GRAPH_SUFFIXES:
        suffixes = ", ".join((*_PICTURE_SUFFIXES, *GRAPH_SUFFIXES, *SPEC_SUFFIXES))
        raise UsageError(f"cannot tell the format of {path}: its name must end in {suffixes}")
    read_source(path, limits.IMPORT_BYTES)
    return f"import {quoted(path.name)}"


def _starter(path: Path, checked: Checked) -> Spec:
    assert checked.spec is not None
    source = f"{'picture' if checked.spec.picture else 'import'} {quoted(path.name)}"
    # Only a shift on the clock can have doors with hours.
    shift = "22:00..06:00" if any(edge.open for edge in checked.graph.edges) else "8 h"
    title = quoted(one_line(path.stem)[: limits.NAME_LENGTH] or "My site")
    text = _STARTER.format(title=title, round=STARTER_ROUND, shift=shift, source=source)
    return read_spec(Source(checked.spec.source.path, text), Problems())
