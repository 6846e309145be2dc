"""The picture that a site is drawn on. It changes no plan, so whatever is wrong with it is only a warning."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from patrolc_compiler.checks.reading import file_named
from patrolc_compiler.site import Picture, Site
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Diagnostic, Problems
from patrolc_spec.errors import UsageError
from patrolc_spec.model import Graph, Name, Spec
from patrolc_spec.pictures.image_file import PictureError
from patrolc_spec.text import CONTROL, shown

_MOST_NAMED = 5  # more vertices than this share one warning
_MARGIN = 0.5  # pixels, for a position that was rounded


def resolve_picture(spec: Spec, problems: Problems) -> Picture | None:
    """Gives None also for one that cannot be shown, so that the site is drawn without it."""
    if spec.picture is None:
        return None
    from patrolc_spec.pictures.reading import read_picture

    (written, span), path = spec.picture, file_named(spec, spec.picture)
    if CONTROL.search(written):
        message = f"the name {shown(written)} holds a line break, tab or control character"
        problems.add(Code.BAD_NAME, span, message, "write the path with / between its folders")
        return None
    try:
        image = read_picture(path)
    except UsageError as error:
        problem, fix = str(error), "name a PNG, JPEG or SVG file, by its path from the spec's folder"
        if isinstance(error, PictureError):
            problem, fix = error.problem, error.fix
        problems.add(Code.BAD_PICTURE, span, f"{problem}, so the site is drawn without it", fix)
        return None
    if image.links:
        message = f"{shown(written)} links to {shown(image.links[0])}, which is left out of the drawing"
        problems.add(
            Code.BAD_PICTURE, span, message, "embed that in the SVG as a PNG or JPEG, or export it all as a PNG"
        )
    return Picture(Path(os.path.realpath(path)), written, image.width, image.height)


def misplaced(spec: Spec, graph: Graph, site: Site, first_mentions: Mapping[str, Name]) -> Iterator[Diagnostic]:
    if spec.picture is None or (picture := site.picture) is None:
        return
    whole = spec.picture.span

    def warnings(code: Code, vertices: Sequence[Name], fault: str, fix: str) -> Iterator[Diagnostic]:
        if len(vertices) > _MOST_NAMED:
            # No name is quoted, or to accept the warning for that one would hide the rest.
            example = f"such as the one at {vertices[0].span}"
            yield Diagnostic(code, whole, f"{len(vertices):,} vertices are {fault}, {example}", fix)
            return
        for name, span in vertices:
            yield Diagnostic(code, span, f"{shown(site.display_name(name))} is {fault}", fix)

    placed_by = {name.value: name for name, position in reversed(graph.vertices) if position}
    outside = [
        placed_by[name]
        for name, (x, y) in site.positions.items()
        if not (-_MARGIN <= x <= picture.width + _MARGIN and -_MARGIN <= y <= picture.height + _MARGIN)
    ]
    corner = f"({picture.width:.6g}, {picture.height:.6g})"
    fix = f"give positions in its pixels, from (0, 0) at the bottom left to {corner} at the top right"
    yield from warnings(Code.OFF_THE_PICTURE, outside, "outside the picture", fix)
    unplaced = [mention for name, mention in first_mentions.items() if name not in site.positions]
    fix = "give it a position with `patrolc map`, or as in: vertex hall at (420, 310)"
    yield from warnings(Code.NO_POSITION, unplaced, "not placed on the picture", fix)
