"""Reads the `tours` of a plan file's entry, and writes the entry out as the routes or loops that they come to."""

from collections.abc import Mapping

from patrolc.plans.patrol import Entry
from patrolc.plans.tours import Schedule, Step, Stop, Tour
from patrolc.specs.loading import Loaded
from patrolc_compiler.routes.legality import position_problem
from patrolc_compiler.routes.nights import OFF_SITE
from patrolc_compiler.site import Unit
from patrolc_spec import limits
from patrolc_spec.amounts import DAY, SECONDS_IN, nearest_rounds, read_time, split_unit
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems, SpecError, fatal, too_many
from patrolc_spec.model import Text
from patrolc_spec.source import Span
from patrolc_spec.text import hint, read_number, shown
from patrolc_spec.validation import Keyed


def written_out(loaded: Loaded, entries: list[Entry]) -> list[Entry]:
    """Gives an entry without tours as it is. Raises `SpecError`."""
    count = 0
    for entry in (entry for entry in entries if "tours" in entry):
        count += sum(len(_listed(tour.get("at", []))) or 1 for own in _by_unit(loaded, entry).values() for tour in own)
        if count > limits.TOURS:
            raise too_many(entry.keys_at["tours"], "tours", limits.TOURS, "use `every`, or fewer entries")
    return [_as_walks(loaded, entry) if "tours" in entry else entry for entry in entries]


def _as_walks(loaded: Loaded, entry: Entry) -> Entry:
    site, span = loaded.site, entry.keys_at["tours"]
    if other := next((key for key in entry if key not in ("probability", "tours")), None):
        raise _fault(entry.keys_at[other], f"this entry has both tours and {other}", "keep one")
    problems, steps = Problems(), {}
    for unit, written in _by_unit(loaded, entry).items():
        try:
            schedule = Schedule(site, loaded.network, unit, _TourReader(loaded, unit).tours(written))
            steps[unit] = schedule.lap() if site.kind == "steady" else schedule.route()
        except SpecError as error:
            problems.extend(error.diagnostics)
    problems.raise_errors()
    walks = {unit: _named(loaded, own) for unit, own in steps.items()}
    if site.kind == "steady":
        loops = _keyed({unit.name: lap for unit, lap in walks.items()}, span)
        return _keyed({"probability": entry["probability"], "loops": loops}, span)
    routes, off = {}, [Text(OFF_SITE, span)]
    for unit, walk in walks.items():
        first, last = site.hours_of(unit)
        routes[unit.name] = off * (first - 1) + walk[1:] + off * (site.rounds - last)
    starts = _keyed({unit.name: walk[0] for unit, walk in walks.items()}, span)
    return _keyed({"probability": entry["probability"], "routes": _keyed(routes, span), "starts": starts}, span)


def as_strategy(data: Entry) -> list[Entry]:
    """For a file that has just `tours`."""
    span = data.keys_at["tours"]
    return [_keyed({"probability": Text("1", span), "tours": data["tours"]}, span)]


def _keyed(values: Mapping[str, object], span: Span) -> Entry:
    keyed = Keyed(values)
    keyed.keys_at = dict.fromkeys(values, span)
    return keyed


def _named(loaded: Loaded, steps: list[Step]) -> list[Text]:
    return [Text(loaded.network.names[vertex], span) for vertex, span in steps]


def _fault(span: Span, message: str, fix: str) -> SpecError:
    return fatal(Code.ILLEGAL_PLAN, span, message, fix)


def _by_unit(loaded: Loaded, entry: Entry) -> dict[Unit, list[Entry]]:
    """The name of a `defender` statement stands for each of its units."""
    tours: dict[Unit, list[Entry]] = {unit: [] for unit in loaded.site.units}
    names = [unit.name for unit in tours]
    for tour in entry["tours"]:
        if not tour:
            raise _fault(entry.keys_at["tours"], "one of these tours is empty", "give it a `from`, or delete it")
        if "unit" not in tour and len(names) > 1:
            raise _fault(_span_of(tour), "this tour names no unit", f"add unit: one of {', '.join(names)}")
        for name, span in _listed(tour.get("unit", Text(names[0], _span_of(tour)))):
            units = [unit for unit in tours if unit.name == name] or [
                unit for unit in tours if unit.name.rpartition(".")[0] == name
            ]
            if not units:
                fix = hint(name, names, f"the units are {', '.join(names)}")
                raise _fault(span, f"the spec has no unit {shown(name)}", fix)
            for unit in units:
                tours[unit].append(tour)
    if idle := [unit.name for unit, own in tours.items() if not own]:
        fix = f"give every unit one; for a post, write {{unit: {idle[0]}, from: PLACE}}"
        raise _fault(entry.keys_at["tours"], f"no tour for {', '.join(idle)}", fix)
    return tours


def _listed(written: Text | list[Text]) -> list[Text]:
    return written if isinstance(written, list) else [written]


def _span_of(tour: Entry) -> Span:
    span: Span = next(iter(tour.keys_at.values()))
    return span


class _TourReader:
    def __init__(self, loaded: Loaded, unit: Unit) -> None:
        self._site, self._network, self._unit = loaded.site, loaded.network, unit

    def tours(self, written: list[Entry]) -> list[Tour]:
        """One without `from` has that of the tour above it, or else the unit's start."""
        tours: list[Tour] = []
        for tour in written:
            span = _span_of(tour)
            if "from" in tour:
                base = self._stop(tour["from"], 0)
            elif tours:
                base = tours[-1].base
            elif len(self._unit.starts) == 1:
                base = self._stop(Text(self._unit.starts[0], span), 0)
            else:
                raise _fault(span, f"{self._unit.name} has no one start to set out from", "add from: PLACE")
            wait = self._rounds(tour["wait"]) if "wait" in tour else self._unit.stops or 0
            stops = tuple(self._stop(stop, wait) for stop in tour.get("stops", ()))
            tours.append(Tour(base, stops, *self._times(tour), span))
        return tours

    def _times(self, tour: Entry) -> tuple[tuple[int, ...], int | None, int | None]:
        at = tuple(self._moment(time) for time in _listed(tour.get("at", [])))
        every = self._rounds(tour["every"], least=1) if "every" in tour else None
        until = self._moment(tour["until"]) if "until" in tour else None
        is_steady = self._site.kind == "steady"
        if is_steady and (until is not None or (at and every is None) or len(at) > 1):
            message, fix = "every hour of a steady shift is alike", "use `every`, or put the shift on the clock"
            raise _fault(tour.keys_at["until" if "until" in tour else "at"], message, fix)
        if every is None and tour.get("stops") and (not at or until is not None):
            every = 0
        if len(at) > 1 and every is not None:
            fix = "give just the first time, or leave out `every` and `until`"
            raise _fault(tour.keys_at["at"], "a tour that repeats has one `at`", fix)
        at = at or (self._site.hours_of(self._unit).first - 1,)
        if until is not None and until < at[0]:
            raise _fault(tour["until"].span, "this is before the tour first sets out", "write a later time")
        return at, every, until

    def _stop(self, written: Text | Entry, wait: int) -> Stop:
        if not isinstance(written, Text):
            return self._stop(written["place"], self._rounds(written["wait"]) if "wait" in written else wait)
        name = self._network.name_of(written.value)
        if problem := position_problem(self._network, self._unit, name):
            raise _fault(written.span, f"{self._unit.name} cannot stop at {problem[0]}", problem[1])
        return Stop(self._network.number[name], wait, written.span)

    def _rounds(self, written: Text, least: int = 0) -> int:
        amount, unit = split_unit(written.value)
        number, seconds = read_number(amount), self._site.round_seconds
        if unit in SECONDS_IN and seconds is None:
            fix = "count rounds here, or add a line such as `round 5 min` to the spec"
            raise _fault(written.span, "the spec does not say how long a round is", fix)
        if number is not None and number > 0 and unit in SECONDS_IN and seconds:
            number = nearest_rounds(min(number * SECONDS_IN[unit] / seconds, limits.PHASES + 1))
        if (
            number is None
            or number != int(number)
            or not least <= number <= limits.PHASES
            or unit not in (None, *SECONDS_IN)
        ):
            fix = f"write one such as 10 min or 1.5 h, or a count of rounds, from {least} to {limits.PHASES:,} rounds"
            raise _fault(written.span, f"{shown(written.value)} will not do as a length of time", fix)
        return int(number)

    def _moment(self, written: Text) -> int:
        """Gives the round that ends nearest to a time of day or, off the clock, to a time from the start."""
        site, time = self._site, read_time(written.value)
        if site.start_time is None or site.round_seconds is None:
            if time is not None:
                fix = "write a time from the start, such as 30 min, or put the shift on the clock"
                raise _fault(written.span, "this spec knows no time of day", fix)
            return self._rounds(written)
        if time is None:
            raise _fault(written.span, f"{shown(written.value)} is no time of day", "write one such as 22:30")
        number, hours = round((time - site.start_time) % DAY / site.round_seconds), site.hours_of(self._unit)
        if not hours.first - 1 <= number <= hours.last:
            message = f"{self._unit.name} is not on site at {shown(written.value)}"
            raise _fault(written.span, message, f"write a time in {site.hours_text(hours)}")
        return number
