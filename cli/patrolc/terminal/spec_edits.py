"""How to write a change in a spec."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from patrolc.advice.changes import Change, changed_site, crews, ends_of
from patrolc_compiler.checks.game_kind import default_stays
from patrolc_compiler.checks.travel import Ways
from patrolc_compiler.site import Link, Site
from patrolc_grammar.lexer import written
from patrolc_spec.amounts import as_percent


class Edit(NamedTuple):
    words: str
    lines: tuple[str, ...] = ()


def how_to_write(site: Site, change: Change, sensor: float, suffix: str) -> Iterator[Edit]:
    """In the format that the spec's `suffix` stands for."""
    is_data, after, name = suffix in (".yaml", ".yml", ".json"), changed_site(site, change, sensor), change.where[0]

    def option(key: str, value: object) -> str:
        return f"`{key}: {value}`" if is_data else f"`{key} {value}`"

    if suffix == ".ggame":
        yield Edit("First make a .patrol file of the game, with `patrolc convert`.")
    if change.kind == "unit":
        yield Edit(f"Give the defender {written(name)} {option('count', len(crews(site)[name]) + 1)}.")
    elif change.kind == "harden":
        takes = {evader.name: evader.targets[name].takes for evader in after.evaders if name in evader.targets}
        for whose, rounds in takes.items() if len(set(takes.values())) > 1 else [(None, max(takes.values()))]:
            owner = f" in the payoffs that hold for {whose}" if whose else ""
            yield Edit(f"Give the target {written(name)} {option('takes', _length(site, rounds))}{owner}.")
    elif change.kind == "sensor" and is_data:
        yield Edit("Add to `sensors`, under `detection`:", (_item({"at": [name], "spots": as_percent(sensor)}),))
    elif change.kind == "sensor":
        yield Edit("Add to the spec:", (f"detection {{ sensor at {written(name)} spots {as_percent(sensor)} }}",))
    else:
        yield _lock(after, change, is_data)
    ways = Ways(after, "evader")
    for evader in after.evaders:
        if evader.stays_by_default and evader.stays and default_stays(evader, ways) < evader.stays:
            stays = option("stays", _length(site, evader.stays))
            yield Edit(f"Give {evader.name or 'the evader'} {stays}, which he has now by default.")


def _lock(after: Site, change: Change, is_data: bool) -> Edit:
    links = dict.fromkeys(link for link in after.links if ends_of(link) == frozenset(change.where))
    instead = "in place of any `replace` between the two:"
    if is_data:
        items = [_item(_edge_data(link)) for link in links] or [_item(list(change.where))]
        return Edit(f"Add to `{'replace' if links else 'remove'}`, under `graph`, {instead}", tuple(items))
    lines = list(map(_replacement, links)) or ["remove " + " -- ".join(map(written, change.where))]
    return Edit(f"Add to `graph`, {instead}", tuple(lines))


def _replacement(link: Link) -> str:
    edge = f"{written(link.source)} {'->' if link.one_way else '--'} {written(link.target)}"
    takes = f" takes {link.takes}" if link.takes > 1 else ""
    return f"replace {edge}{takes} only defender" + (" open {}..{}".format(*link.open) if link.open else "")


def _edge_data(link: Link) -> dict[str, Any]:
    options = {"one_way": link.one_way, "takes": link.takes > 1 and link.takes, "open": link.open, "only": "defender"}
    return {"from": link.source, "to": link.target} | {key: value for key, value in options.items() if value}


def _item(data: object) -> str:
    """JSON is YAML too."""
    return json.dumps(data, ensure_ascii=False)


def _length(site: Site, rounds: int) -> str:
    """A spec takes one number and one unit."""
    seconds = rounds * (site.round_seconds or 0.0)
    return f"{seconds / 60:.0f} min" if seconds and seconds % 60 == 0 else str(rounds)
