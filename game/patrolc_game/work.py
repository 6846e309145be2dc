"""A clock that counts work, and so reads the same in every run of one seed.

Whatever is slow charges its thread for about the time that it takes on a modest machine. A run shares out its effort by
this clock. The wall clock only stops it.
"""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from patrolc_game.ir import Floats

# Seconds for one number in a sweep of an array, for one turn of a loop that branches, and for one call of numpy.
CELL, STEP, CALL = 5e-10, 5e-9, 5e-6
DONE, LIMIT = 0, 1  # the entries of a meter
_Result = TypeVar("_Result")


def new_meter() -> Floats:
    return np.array([0.0, math.inf])


class _Thread(threading.local):
    def __init__(self) -> None:
        self.meter = new_meter()


_THREAD = _Thread()


def meter() -> Floats:
    """Gives this thread's. A kernel that cannot be priced beforehand adds to it, and gives up at its limit."""
    return _THREAD.meter


def done() -> float:
    return float(_THREAD.meter[DONE])


def charge(cells: float = 0, steps: float = 0, calls: float = 0, seconds: float = 0) -> None:
    _THREAD.meter[DONE] += CELL * cells + STEP * steps + CALL * calls + seconds


def is_over_limit() -> bool:
    return bool(_THREAD.meter[DONE] > _THREAD.meter[LIMIT])


@contextmanager
def at_most(seconds: float) -> Iterator[None]:
    """Meanwhile, this thread's exact searches give up after so much work in all."""
    own = _THREAD.meter
    before, own[LIMIT] = own[LIMIT], min(own[LIMIT], own[DONE] + seconds)
    try:
        yield
    finally:
        own[LIMIT] = before


@contextmanager
def metered_by(own: Floats) -> Iterator[None]:
    before, _THREAD.meter = _THREAD.meter, own
    try:
        yield
    finally:
        _THREAD.meter = before


def measured(job: Callable[..., _Result], *arguments: object) -> tuple[_Result, float]:
    """Gives the job's result and its work, whatever else this thread has done."""
    with metered_by(new_meter()):
        return job(*arguments), done()
