"""What the report and the map share: the site as `web/drawing.js` takes it, and a template filled into one file."""

import base64
import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np

from patrolc.specs.game_kinds import game_kind
from patrolc.specs.loading import Loaded
from patrolc.views.picture import embedded
from patrolc.views.site_layout import lines, positions
from patrolc.wording.rules import door_rules, sensor_text
from patrolc_game.ir import Floats
from patrolc_spec import limits
from patrolc_spec.errors import NoPlanError

_MAP_SCRIPTS = (
    *("shapes", "measures", "redrawing"),
    *("space", "lettering", "labels", "naming"),
    *("viewport", "place_marks", "drawing", "tips", "panning"),
)


def render_page(
    name: str, filters: Mapping[str, Callable[..., Any]], scripts: Sequence[str] = (), **context: Any
) -> str:
    """`name` is that of the page's own template and style. It needs `title`, and for a map `data` and `scripts`."""
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_read), autoescape=True, undefined=jinja2.StrictUndefined, lstrip_blocks=True
    )
    environment.filters |= filters
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    styles, scripts = (["drawing", name], [*_MAP_SCRIPTS, *scripts]) if scripts else ([name], ["printing"])
    style = "".join(_read(f"{part}.css") for part in ("page", *styles))
    script = "".join(_read(f"{part}.js") for part in scripts)
    script_hash = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return environment.get_template(f"{name}.html").render(context, style=style, script=script, script_hash=script_hash)


def _read(name: str) -> str:
    return files("patrolc.views.pages").joinpath("web", name).read_text("utf-8")


def refuse_undrawable(loaded: Loaded) -> None:
    if len(loaded.network.names) > limits.DRAWN_VERTICES:
        raise NoPlanError(
            f"a report or map draws at most {limits.DRAWN_VERTICES:,} vertices; use a smaller part of the site"
        )


def site_drawing(loaded: Loaded) -> dict[str, Any]:
    site, network = loaded.site, loaded.network
    points = positions(site, network)
    edges = lines(network, site.rounds, points)
    picture = site.picture and embedded(site.picture.path)
    box = np.array([0, 0, picture.width, picture.height] if picture else []).reshape(-1, 2)
    everything = np.concatenate([points, box, *(line.points for line in edges)])
    corner, size = everything.min(axis=0), np.ptp(everything, axis=0).max() or 1.0

    def scaled(some: Floats) -> Any:
        return ((some - corner) / size).round(7 if picture else 5).tolist()

    return {
        "names": list(map(network.display_name, network.names)),
        "picture": picture and picture._asdict() | {"box": [at for point in scaled(box) for at in point]},
        "named": len(site.vertices),
        "points": scaled(points),
        "edges": [
            {
                "from": network.number[link.source],
                "to": network.number[link.target],
                "line": scaled(line),
                "oneWay": link.one_way,
                "rules": door_rules(site, link),
                "street": site.street_of(link),
            }
            for link, line in edges
        ],
        "entries": numbers(loaded, site.entry_names),
        "targets": numbers(loaded, site.target_names),
        "exits": numbers(loaded, sorted({name for evader in site.evaders for name in evader.exits or ()})),
        "sensors": [[network.number[name], sensor_text(site, name)] for name in site.detection.sensor_vertices],
        "sights": [numbers(loaded, pair) for pair in dict.fromkeys(sight[:2] for sight in site.detection.sights)],
        "bases": numbers(
            loaded, [] if game_kind(site).first_round else [at for unit in site.units for at in unit.starts]
        ),
    }


def numbers(loaded: Loaded, names: Iterable[str]) -> list[int]:
    return [loaded.network.number[name] for name in names]
