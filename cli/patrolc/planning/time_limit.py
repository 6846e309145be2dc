"""Keeps a whole solve to its time limit, with the loading before the search and the scoring after it."""

import math

from patrolc_backends.budget import Budget

_GRACE_SHARE, _LEAST_GRACE = 0.1, 1.5  # by how much a solve may pass its limit
_PARTING_SECONDS = 0.45  # for writing the answer and leaving, and for what the command could not time as it began
_KEPT_SHARE = 0.7  # of the grace, for after the search; loading may use the rest


class TimeLimit:
    def __init__(self, seconds: float | None, lost: float = 0.0) -> None:
        """`lost` seconds have already gone on reading the spec."""
        seconds = math.inf if seconds is None else seconds
        self.seconds, self._clock = seconds, Budget()
        self._grace = max(_GRACE_SHARE * seconds, _LEAST_GRACE) - _PARTING_SECONDS
        self._end = seconds + self._grace - lost

    @property
    def left(self) -> float:
        """Gives the seconds until the answer is due."""
        return max(0.0, self._end - self._clock.elapsed)

    def for_search(self) -> Budget:
        """Its work is planned for the whole limit, so that a slow start does not change what the search does."""
        spare = self.left - _KEPT_SHARE * self._grace if math.isfinite(self.seconds) else math.inf
        return Budget(min(self.seconds, max(0.0, spare)), planned=self.seconds)
