"""Keeps a whole solve to its time limit, with the loading before the search and the scoring after it."""

import math

from patrolc_backends.budget import Budget

_GRACE_SHARE, _LEAST_GRACE = 0.1, 1.5  # by how much a solve may pass its limit
_PARTING_SECONDS = 0.7  # for writing the answer and leaving, and for what the command could not time as it began
_SHORT_SEARCH, _LENT_SHARE = 2.0, 0.6  # a search with fewer seconds may take this share of the grace


class TimeLimit:
    def __init__(self, seconds: float | None, lost: float = 0.0) -> None:
        """`lost` seconds have already gone on reading the spec."""
        seconds = math.inf if seconds is None else seconds
        self.seconds, self._lost, self._clock = seconds, lost, Budget()
        self._grace = max(_GRACE_SHARE * seconds, _LEAST_GRACE) - _PARTING_SECONDS

    @property
    def used(self) -> float:
        return self._lost + self._clock.elapsed

    @property
    def left(self) -> float:
        """Gives the seconds until the answer is due."""
        return max(0.0, self.seconds + self._grace - self.used)

    def for_search(self) -> Budget:
        """Its work is planned for the whole limit, so that a slow start does not change what the search does."""
        spare = self.seconds - self.used
        borrowed = min(max(0.0, _SHORT_SEARCH - spare), _LENT_SHARE * self._grace)
        return Budget(min(self.seconds, max(0.0, spare + borrowed)), planned=self.seconds)
