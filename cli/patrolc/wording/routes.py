"""A walk in words. `stays_of` decides what is merely passed, for the terminal, pages, sheets and notebooks alike."""

from collections.abc import Container, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from patrolc.specs.game_kinds import game_kind
from patrolc.specs.loading import Loaded
from patrolc.wording.figures import duration, listed
from patrolc_compiler.site import Site
from patrolc_compiler.walks.network import stretch_name
from patrolc_compiler.walks.nights import calls_of


class Stay(NamedTuple):
    """The walker is here at the end of each round from `first` to `last`."""

    first: int
    last: int
    vertex: str
    street: str  # by which he comes; empty if it has no name
    stretch: str = ""  # the street or slow edge, if he merely passes along it

    @property
    def rounds(self) -> int:
        return self.last - self.first + 1


class Forcing(NamedTuple):
    vertex: str  # where he works on it
    towards: str  # the edge's other end
    rounds: int


class Step(NamedTuple):
    when: str
    action: str
    places: str


def stays_of(loaded: Loaded, route: Sequence[str], first_round: int = 1, cut: int | None = None) -> list[Stay]:
    """Merges a route's rounds, but not across the end of round `cut`.

    A place is merely passed unless the walker starts, waits, turns or stops there, changes street, or finds a
    target, sensor or checkpoint.
    """
    site, network = loaded.site, loaded.network
    stays: list[Stay] = []
    for number, vertex in enumerate(route, first_round):
        if stays and stays[-1].vertex == vertex and stays[-1].last != cut:
            stays[-1] = Stay(stays[-1].first, number, vertex, stays[-1].street)
        else:
            stays.append(Stay(number, number, vertex, _street(loaded, stays[-1].vertex if stays else vertex, vertex)))
    checkpoints = (vertex for unit in site.units for call in calls_of(site, unit) for vertex in call.vertices)
    notable = {*site.target_names, *site.detection.sensor_vertices, *checkpoints}
    for at, (before, here, after) in enumerate(zip(stays, stays[1:], stays[2:], strict=False), 1):
        if here.rounds > 1 or before.vertex == after.vertex or here.vertex in notable:
            continue
        if network.waypoint(here.vertex):
            stays[at] = here._replace(stretch=stretch_name(site, network.link_of(here.vertex)))
        elif here.street and here.street == after.street:
            stays[at] = here._replace(stretch=f"along {here.street}")
    return stays


def forcings(loaded: Loaded, entry: str, route: Sequence[str], comes: int | None = None) -> dict[int, Forcing]:
    """Finds the ways that an intruder forces, each by the round of his route after which he is through."""
    network, found = loaded.network, {}
    for after, (here, there) in enumerate(pairwise([entry, *route])):
        number = min((comes or 1) + after, loaded.site.distinct_rounds)
        ways = (step for step in network.steps[network.number[here]] if step.to == network.number[there])
        if delay := min((step.delay for step in ways if step.allows("evader", number)), default=0):
            ends = network.waypoint(there) or (here, there)
            found[after] = Forcing(here, ends[1] if ends[0] == here else ends[0], delay)
    return found


def route_text(loaded: Loaded, route: Sequence[str], forced: Container[int] = (), first_round: int = 1) -> str:
    """Tells a route round by round. What is merely passed along one street or slow edge reads as one stretch.

    `forced` has the rounds of an intruder's `forcings`.
    """
    place, texts = loaded.network.display_name, []
    for name, run in groupby(stays_of(loaded, route, first_round), lambda stay: stay.stretch or place(stay.vertex)):
        stays = list(run)
        rounds = sum(stay.rounds for stay in stays)
        is_forcing = stays[-1].last in forced
        texts.append(
            f"{name} ({duration(loaded.site, rounds)}, forcing the way on)"
            if is_forcing
            else _timed(loaded.site, name, rounds)
        )
    return " > ".join(texts)


def line(loaded: Loaded, route: Sequence[str]) -> str:
    """Tells a route beside its map, and so leaves out what is merely passed."""
    stops = (stay for stay in stays_of(loaded, route) if not stay.stretch)
    return " → ".join(_timed(loaded.site, loaded.network.display_name(stay.vertex), stay.rounds) for stay in stops)


def raid_line(loaded: Loaded, entry: str, route: Sequence[str], taken: int | None) -> str:
    """Tells an intruder's way beside its map. `taken` is as for `steps`."""
    way, getaway = route[:taken], route[taken or len(route) :]
    text = line(loaded, way)
    if not game_kind(loaded.site).entry_round:
        start = loaded.network.display_name(entry)
        # Next to the start, its bare name would not read as a round spent there.
        if way[0] == entry and entry not in way[1:2]:
            text = f"{start} ({duration(loaded.site, 1)}){text.removeprefix(start)}"
        text = f"from {start}: {text}"
    return text + (f", then away by {line(loaded, getaway)}" if getaway else "")


def steps(loaded: Loaded, entry: str, route: Sequence[str], taken: int | None, comes: int | None = None) -> list[Step]:
    """Tells an intruder's way step by step.

    `taken` is the round of his route in which he finishes a target, if he does, and `comes` his first on the clock.
    """
    site, place = loaded.site, loaded.network.display_name
    stays, comes_in = stays_of(loaded, route, cut=taken), game_kind(site).entry_round
    actions = ["waits at" if stay.rounds > 1 else "passes" for stay in stays]
    if comes_in:
        actions[0] = "comes in at" if stays[0].rounds == 1 else "comes in and waits at"
    elif route[0] == entry:
        actions[0] = "waits at"
    forced = forcings(loaded, entry, route, comes)
    for at, stay in enumerate(stays):
        if forcing := forced.get(stay.last):
            # Unless he starts here or has just taken it, his first round is that of coming.
            spare = (
                stay.rounds
                - forcing.rounds
                - (stay.vertex != [entry, *route][stay.first - 1] or stay.first == comes_in)
            )
            before = ["comes in"] * (stay.first == comes_in) + ["waits"] * (spare > 0)
            actions[at] = listed([*before, f"forces the way to {place(forcing.towards)} from"])
    if taken:
        actions[-1] = "gets away at"
        target = [stay.last for stay in stays].index(taken)
        actions[target] = "takes his target at"
    told = []
    if not comes_in or actions[0] == "takes his target at":
        told.append(Step("at first", "comes in at" if comes_in else "is at", place(entry)))
    for action, run in groupby(range(len(stays)), key=actions.__getitem__):
        own = [stays[at] for at in run]
        for group in [own] if action == "passes" else ([stay] for stay in own):
            places = " → ".join(place(stay.vertex) for stay in group if not stay.stretch) or group[0].stretch
            words = action.removesuffix(" at") if places.startswith("between ") else action
            told.append(Step(_between(site, group[0].first - 1, group[-1].last, comes), words, places))
    return told


def at_place(loaded: Loaded, vertex: str) -> str:
    """Puts "at" before a place, unless its name says where it is."""
    name = loaded.network.display_name(vertex)
    return name if loaded.network.waypoint(vertex) and name.startswith("between ") else f"at {name}"


def _timed(site: Site, name: str, rounds: int) -> str:
    return name if rounds == 1 else f"{name} ({duration(site, rounds)})"


def _street(loaded: Loaded, here: str, there: str) -> str:
    for end in filter(loaded.network.waypoint, (here, there)):
        return loaded.site.street_of(loaded.network.link_of(end))
    return loaded.site.street_names.get((min(here, there), max(here, there)), "") if here != there else ""


def _between(site: Site, after: int, until: int, comes: int | None) -> str:
    if comes:  # as on a guard's sheet, the times at which he is there
        return " to ".join(dict.fromkeys(site.time_after(comes + own) for own in (after, until - 1)))
    if site.round_seconds is None:
        return f"round {until}" if until == after + 1 else f"rounds {after + 1} to {until}"
    start, end = duration(site, after) if after else "0", duration(site, until)
    if end.count(" ") == start.count(" ") == 1:
        start = start.removesuffix(end[end.index(" ") :])
    return f"{start} to {end}"
