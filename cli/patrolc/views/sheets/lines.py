"""A stop in the words of its line."""

from collections.abc import Sequence
from typing import NamedTuple

from patrolc.views.sheets.clocks import Clock
from patrolc.views.sheets.itinerary import Place, Stop
from patrolc.views.sheets.marks import Mark
from patrolc_compiler.site import Window
from patrolc_compiler.walks.network import Network
from patrolc_spec.maps.junction_names import seen_from_street, without_which

_SHORT_NAME = 12


class Named(NamedTuple):
    name: str
    tags: Sequence[str] = ()  # each gets a box
    time: str = ""  # for a place that is passed, where it matters

    @property
    def is_short(self) -> bool:
        """Then it is kept on one row, since "Aisle" above "B" is misread."""
        return len(self.name) <= _SHORT_NAME


class Line(NamedTuple):
    time: str
    place: Named
    way: str = ""  # leads up to `via`
    via: Sequence[Named] = ()
    notes: Sequence[str] = ()
    kind: str = ""  # of its weightiest duty

    @property
    def way_text(self) -> str:
        return f"{self.way} {', '.join(f'{name} {time}'.rstrip() for name, _, time in self.via)}".rstrip()


def line_of(network: Network, stop: Stop, clock: Clock) -> Line:
    place, street = stop.place, stop.street
    via = [
        Named(
            _crossing(network.display_name(passed.vertex), street),
            _tags(passed, clock),
            f"at {clock.at(passed.last)}" if passed.marks or passed.needs_time else "",
        )
        for passed in stop.via
    ]
    way = (f"along {street} past" if via else f"along {street}") if street else "by way of" if via else ""
    notes = [_post(place, mark, mark.rounds, clock) for mark in place.marks if mark.kind == "post" and mark.rounds]
    kinds = {mark.kind for mark in place.marks}
    kind = next((kind for kind in ("break", "post", "checkpoint") if kind in kinds), "")
    named = Named(network.display_name(place.vertex), _tags(place, clock))
    return Line(clock.span(place.first, place.last), named, way, via, notes, kind)


def _tags(place: Place, clock: Clock) -> list[str]:
    marks = (mark for mark in place.marks if mark.kind != "post")
    return [f"{mark.kind} {clock.span(*mark.rounds)}" if mark.rounds else mark.kind for mark in marks]


def _post(place: Place, mark: Mark, rounds: Window, clock: Clock) -> str:
    if mark.relieves:
        begins = f"Take over the post from {mark.relieves} at {clock.at(rounds.first)}"
    else:
        begins = "Hold the post" + (f" from {clock.at(rounds.first - 1)}" if rounds.first - 1 > place.first else "")
    if mark.relief is None:
        return f"{begins}{', and hold it' if mark.relieves else ''} until {clock.at(rounds.last)}."
    by = f" by {mark.relief}, due at {clock.at(mark.relief_due)}" if mark.relief else ""
    return f"{begins}. Do not leave until relieved{by}."


def _crossing(junction: str, street: str) -> str:
    """It keeps an ending such as "(east)", for a street that crosses twice."""
    short = seen_from_street(junction, street) if street else junction
    return short if short == junction else short + junction.removeprefix(without_which(junction))
