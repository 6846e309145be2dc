"""The page on which a planner looks up a site's places, draws its areas and doors, and saves them."""

import math
import re
import shlex
from pathlib import Path
from typing import Any

import numpy as np

from patrolc.files.calendar_words import MONTH, WEEKDAY
from patrolc.specs.bare_graph import Draft
from patrolc.views.pages.map_editing import Editing
from patrolc.views.pages.page import refuse_undrawable, render_page, site_drawing
from patrolc_grammar.lexer import CONTEXTUAL, KEYWORDS
from patrolc_spec import limits

_SCRIPTS = ("site", "words", "gaps", "tables", "edits", "spec", "yaml", "saving")
_SCRIPTS_OF_THE_VIEW = ("scene", "search", "forms", "tools", "keys")
_STEPS = 2_000  # a position is saved at least this finely across the site
_UNPLACED_SIZE = 1_000  # of a site that has no positions yet


def render_map(draft: Draft, path: Path) -> str:
    refuse_undrawable(draft)
    site, spec, data = draft.site, draft.spec, site_drawing(draft)
    data["editing"] = Editing(draft).data() | {
        "frame": _frame(draft, data),
        "round": site.round_seconds,
        "isRaid": spec.rounds is not None,
        "isShift": spec.shift is not None,
        "hasGuards": bool(spec.defenders),
        "limits": {
            "areas": limits.DRAWN_VERTICES,
            "name": limits.NAME_LENGTH,
            "stays": limits.STAYS,
            "takes": limits.TAKES,
            "loss": limits.MAGNITUDE,
        },
        "keywords": sorted(KEYWORDS | CONTEXTUAL),
        "calendarWords": f"{MONTH}|{WEEKDAY}".replace(r"[^\W\d]", r"\p{L}"),
    }
    scripts = [*(f"map_{name}" for name in (*_SCRIPTS, *_SCRIPTS_OF_THE_VIEW)), "map"]
    context = {"site": site, "data": data, "given": path.name, "typed": _as_argument(spec.source.path.name)}
    return render_page("map", {}, scripts, title=site.title or path.name, **context)


def _as_argument(name: str) -> str:
    """Double quotes work on Windows too."""
    return f'"{name}"' if re.fullmatch(r"[\w .,()'&-]+", name) and shlex.quote(name) != name else shlex.quote(name)


def _frame(draft: Draft, data: dict[str, Any]) -> dict[str, Any]:
    """A position in the spec is `origin + scale * point` on each axis, to so many `digits`."""
    # Of the vertices that share a position, only the first is drawn there.
    drawn = {position: draft.network.number[name] for name, position in sorted(draft.site.positions.items())[::-1]}
    positions, points = np.array(list(drawn)), np.array([data["points"][at] for at in drawn.values()])
    if picture := data["picture"]:
        positions = np.array([[0, 0], [picture["width"], picture["height"]]])
        points = np.array(picture["box"]).reshape(2, 2)
    elif not drawn:
        positions = points = np.zeros((1, 2))
    # Degrees of longitude are drawn shorter than those of latitude.
    spans = zip(np.ptp(positions, axis=0).tolist(), np.ptp(points, axis=0).tolist(), strict=True)
    scales = [span / length if span and length else None for span, length in spans]
    scale = [own or next(filter(None, scales), _UNPLACED_SIZE) for own in scales]
    origin = positions.min(axis=0) - scale * points.min(axis=0)
    digits = math.ceil(math.log10(_STEPS / max(scale))) if not picture or max(scale) < _STEPS / 10 else 0
    return {"origin": origin.tolist(), "scale": scale, "digits": min(12, max(0, digits))}
