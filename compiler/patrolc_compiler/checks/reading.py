"""Picks the reader for a spec or an imported graph. Each is imported on demand, to keep `check` quick."""

from pathlib import Path

from patrolc_compiler.checks.numbers import Numbers
from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.csv_table import table_sources
from patrolc_spec.diagnostics import Problems, SpecError, too_many
from patrolc_spec.errors import UsageError
from patrolc_spec.files import read_source
from patrolc_spec.maps.graph_rows import Timing
from patrolc_spec.maps.pace import Pace
from patrolc_spec.model import Graph, Import, Spec, Text
from patrolc_spec.source import Source
from patrolc_spec.text import CONTROL, shown

SPEC_SUFFIXES = (".patrol", ".yaml", ".yml", ".json", ".ggame")
GRAPH_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".graphml")


def spec_format(path: Path) -> str:
    if path.suffix.lower() not in SPEC_SUFFIXES:
        raise UsageError(f"cannot tell the format of {path}: its name must end in {', '.join(SPEC_SUFFIXES)}")
    return path.suffix.lower()


def read_spec(source: Source, problems: Problems) -> Spec:
    suffix = spec_format(source.path)
    if suffix == ".patrol":
        from patrolc_grammar.parser import parse

        return parse(source, problems)
    if suffix == ".ggame":
        from patrolc_spec.ggame import read_ggame

        return read_ggame(source, problems)
    from patrolc_spec.yaml_reader import read_yaml

    return read_yaml(source, problems)


def file_named(spec: Spec, path: Text) -> Path:
    # A spec written on Windows must also work in CI.
    return spec.source.path.parent / path.value.replace("\\", "/")


def import_path(spec: Spec, written: Import) -> Path:
    return file_named(spec, written.path)


def input_files(spec: Spec) -> list[Path]:
    """Lists its imports and its picture."""
    paths = [*(written.path for written in spec.imports), spec.picture]
    return [file_named(spec, path) for path in paths if path]


def read_imports(spec: Spec, numbers: Numbers, problems: Problems) -> tuple[Graph, bool]:
    """The imported graphs as one, and whether all of them could be read."""
    if len(spec.imports) > limits.IMPORTS:
        raise too_many(spec.imports[-1].path.span, "imports", limits.IMPORTS, "join the files")
    graph = Graph()
    paces = [
        item.speed and Pace(item.speed, numbers.speed(item.speed), numbers.round_seconds, problems)
        for item in spec.imports
    ]
    errors_before = problems.errors
    for written, pace in zip(spec.imports, paces, strict=True):
        try:
            part = _read_import(
                spec, written, Timing(pace, written.takes, numbers.round_seconds, written.delay), problems
            )
        except UsageError as error:
            fix = "name a .csv, .txt, .xlsx or .graphml file, by its path from the spec's folder"
            problems.add(Code.BAD_IMPORT, written.path.span, str(error), fix)
        except SpecError as error:
            problems.extend(error.diagnostics)
        else:
            graph.edges += [edge for edge in part.edges if edge.source.value != edge.target.value]
            graph.vertices += part.vertices
            graph.frames |= part.frames
            graph.street_edges += part.street_edges
            graph.through |= part.through
            _add_labels(graph, part, problems)
        if len(graph.edges) + len(spec.graph.edges) + len(spec.replacements) > limits.EDGES:
            raise too_many(written.path.span, "edges", limits.EDGES)
    return graph, problems.errors == errors_before


def _add_labels(graph: Graph, part: Graph, problems: Problems) -> None:
    clashes = [name for name, label in part.labels.items() if graph.labels.setdefault(name, label).value != label.value]
    if clashes:
        # Two drawings both number their shapes from n0.
        earlier, label = graph.labels[clashes[0]], part.labels[clashes[0]]
        other = f"{shown(earlier.value)} in {earlier.span.source.path.name}"
        message = f"{shown(label.value)} and {other} are one vertex, since both have the id {shown(clashes[0])}"
        fix = "draw the whole site in one file, or give different places different ids"
        problems.add(Code.LABEL_CLASH, label.span, message, fix)


def _read_import(spec: Spec, written: Import, timing: Timing, problems: Problems) -> Graph:
    path = import_path(spec, written)
    suffix = "" if CONTROL.search(written.path.value) else path.suffix.lower()
    if suffix == ".graphml":
        from patrolc_spec.maps.graphml import read_graphml

        return read_graphml(read_source(path, limits.IMPORT_BYTES), problems, timing)
    if suffix in GRAPH_SUFFIXES:
        from patrolc_spec.maps.csv_graph import read_csv_graph

        return read_csv_graph(table_sources(path, limits.IMPORT_BYTES), problems, timing)
    raise UsageError(f"cannot import {shown(written.path.value)}: unknown format")
