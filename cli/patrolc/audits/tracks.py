"""Where one guard's scans put him, and where they leave him time to have been."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

from patrolc.audits.scans import LoggedShift, Scan, Span
from patrolc.specs.loading import Loaded
from patrolc_compiler.walks.distances import steps_from

_FEWEST_PAIRS = 3
_SHARE_OF_PAIRS = 0.2  # the other stops may be checkpoints that are only passed


class Run(NamedTuple):
    """Scans of one place, with none of another between them."""

    vertex: str
    times: list[float]


class WalkingTimes:
    """No door is taken to be shut, so that no walk is shorter."""

    def __init__(self, loaded: Loaded) -> None:
        network = self._network = loaded.network
        self._round = loaded.site.round_seconds or 0.0
        onward = [[step.to for step in steps if step.only != "evader"] for steps in network.steps]
        backward: list[list[int]] = [[] for _ in onward]
        for here, theres in enumerate(onward):
            for there in theres:
                backward[there].append(here)
        self._from = cache(lambda vertex: steps_from([network.number[vertex]], onward.__getitem__))
        self._to = cache(lambda vertex: steps_from([network.number[vertex]], backward.__getitem__))

    def to(self, place: str, other: str) -> float:
        return self._round * self._to(place).get(self._network.number[other], math.inf)

    def away_from(self, place: str, other: str) -> float:
        return self._round * self._from(place).get(self._network.number[other], math.inf)


class Track:
    def __init__(self, scans: Iterable[Scan]) -> None:
        runs = groupby(scans, lambda scan: scan.vertex)
        self.runs = [Run(vertex, [scan.seconds for scan in own]) for vertex, own in runs]

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for at, run in enumerate(self.runs):
            positions.setdefault(run.vertex, []).append(at)
        return positions

    def times(self, place: str) -> list[float]:
        return [time for at in self._positions.get(place, ()) for time in self.runs[at].times]

    def stays(self, place: str) -> list[Span]:
        """From the first scan of each run to its last."""
        return [Span(self.runs[at].times[0], self.runs[at].times[-1]) for at in self._positions.get(place, ())]

    def longest_stays(self, place: str, walking: WalkingTimes, scans_on_leaving: bool) -> Iterator[Span]:
        """Stretches each run as far as the scans on either side allow, unless it has both of its own ends."""
        for at in self._positions.get(place, ()):
            times = self.runs[at].times
            begin = self._silence(at, place, walking).begin
            end = self._silence(at + 1, place, walking).end
            if scans_on_leaving and len(times) > 1:
                begin, end = times[0] if at else begin, times[-1] if at + 1 < len(self.runs) else end
            yield Span(min(begin, times[0]), max(end, times[-1]))

    def unscanned_stays(self, place: str, walking: WalkingTimes, scans_on_leaving: bool) -> Iterator[Span]:
        """Those for which he had time between two scans elsewhere."""
        spans = [self._silence(at, place, walking) for at in range(len(self.runs) + 1)]
        for vertex, times in () if scans_on_leaving else self.runs:
            there, back = walking.to(place, vertex), walking.away_from(place, vertex)
            spans += [Span(time + there, later - back) for time, later in pairwise(times)]
        return (span for span in spans if span.begin <= span.end)

    def before_any_scan(self, place: str, walking: WalkingTimes) -> Span:
        return self._silence(0, place, walking)

    def _silence(self, at: int, place: str, walking: WalkingTimes) -> Span:
        """When he could have been at the place, between this run and the one before."""
        before, after = self.runs[at - 1] if at else None, self.runs[at] if at < len(self.runs) else None
        return Span(
            before.times[-1] + walking.to(place, before.vertex) if before else -math.inf,
            after.times[0] - walking.away_from(place, after.vertex) if after else math.inf,
        )


Tracks = dict[str | None, Track]  # by unit; that of None mixes all the scans that name nobody


def tracks_of(shift: LoggedShift) -> Tracks:
    scans: dict[str | None, list[Scan]] = {}
    for scan in shift.scans:
        scans.setdefault(scan.unit, []).append(scan)
    return {unit: Track(own) for unit, own in scans.items()}


def scans_on_leaving(shifts: Sequence[Tracks], round_seconds: float) -> bool:
    """Whether these guards scan twice at a stop, on coming and on going. A double beep is no sign of that."""
    runs = [run.times for tracks in shifts for unit, track in tracks.items() if unit for run in track.runs]
    pairs = sum(len(times) == 2 and times[1] - times[0] >= round_seconds / 2 for times in runs)
    return pairs >= max(_FEWEST_PAIRS, _SHARE_OF_PAIRS * len(runs))
