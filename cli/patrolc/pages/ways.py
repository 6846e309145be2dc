"""Routes as people would tell them: an intruder's step by step, and a guard's in one line."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from patrolc.specs.loading import Loaded
from patrolc.terminal.routes_in_words import duration
from patrolc_compiler.site import Site
from patrolc_compiler.walks.network import stretch_name


class Stay(NamedTuple):
    vertex: str
    after: int  # the rounds that went before it
    rounds: int


class Step(NamedTuple):
    when: str
    action: str
    places: str


def listed(words: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def line(loaded: Loaded, route: Sequence[str]) -> str:
    """Points along a slow edge, and junctions along one street, are left out unless the walker waits or turns."""
    stays, texts = _stays(route), []
    for at, stay in enumerate(stays):
        name = loaded.network.display_name(stay.vertex)
        if stay.rounds > 1:
            texts.append(f"{name} ({duration(loaded.site, stay.rounds)})")
        elif not _only_passes(loaded, stays, at):
            texts.append(name)
    return " → ".join(texts)


def steps(loaded: Loaded, entry: str, route: Sequence[str], taken: int | None) -> list[Step]:
    """`taken` is the round in which he finishes a target, if he does."""
    site, place = loaded.site, loaded.network.display_name
    before = _stays(route[:taken])
    stays = before + _stays(route[taken:] if taken else (), taken or 0)
    actions = ["waits at" if stay.rounds > 1 else "passes" for stay in stays]
    if site.is_shift:
        actions[0] = "comes in at" if stays[0].rounds == 1 else "comes in and waits at"
    elif route[0] == entry:
        actions[0] = "waits at"
    if taken:
        actions[-1] = "gets away at"
        actions[len(before) - 1] = "comes in at and takes" if site.is_shift and len(before) == 1 else "takes"
    told = [] if site.is_shift else [Step("at first", "is at", place(entry))]
    for action, run in groupby(range(len(stays)), key=actions.__getitem__):
        for group in [list(run)] if action == "passes" else ([at] for at in run):
            named = [place(stays[at].vertex) for at in group if not _only_passes(loaded, stays, at)]
            first, last = stays[group[0]], stays[group[-1]]
            places = " → ".join(named) or _stretch(loaded, first.vertex, stays[group[0] + 1].vertex)
            words = action.removesuffix(" at") if places.startswith("between ") else action
            told.append(Step(_between(site, first.after, last.after + last.rounds), words, places))
    return told


def _stays(route: Sequence[str], after: int = 0) -> list[Stay]:
    stays = []
    for vertex, run in groupby(route):
        stays.append(Stay(vertex, after, len(list(run))))
        after += stays[-1].rounds
    return stays


def _only_passes(loaded: Loaded, stays: list[Stay], at: int) -> bool:
    if stays[at].rounds > 1 or not 0 < at < len(stays) - 1:
        return False
    before, here, after = (stay.vertex for stay in stays[at - 1 : at + 2])
    if before == after or here in loaded.site.target_names:
        return False
    return bool(loaded.network.waypoint(here)) or _street(loaded, before, here) == _street(loaded, here, after) != ""


def _street(loaded: Loaded, *ends: str) -> str:
    for end in filter(loaded.network.waypoint, ends):
        return loaded.site.street_of(loaded.network.link_of(end))
    return loaded.site.street_names.get((min(ends), max(ends)), "")


def _stretch(loaded: Loaded, here: str, following: str) -> str:
    if loaded.network.waypoint(here):
        return stretch_name(loaded.site, loaded.network.link_of(here))
    return f"along {_street(loaded, here, following)}"


def _between(site: Site, after: int, until: int) -> str:
    if site.round_seconds is None:
        return f"round {until}" if until == after + 1 else f"rounds {after + 1} to {until}"
    start, end = duration(site, after) if after else "0", duration(site, until)
    if end.count(" ") == start.count(" ") == 1:
        start = start.removesuffix(end[end.index(" ") :])
    return f"{start} to {end}"
