"""The schedule of a descent: from a blind evader's mean to a watcher's worst state, and from many moves to few.

Higher rates, or no pull towards even chances, make the dice collapse early, and what is pruned cannot come back.
"""

from typing import NamedTuple

STEPS = 15  # of a phase, which begins with a search for raids


class Phase(NamedTuple):
    rate: float
    evening: float  # the pull towards even chances
    squarings: int
    sharpness: float  # a raid that pays him less by one part in this many counts 1/e as much
    least_chance: float  # the moves that are rarer go when it ends
    least_flow: float
    width: int = 1  # of the beam that looks for the blind kinds' raids; 0 for no such search


def _twice(*phases: Phase) -> tuple[Phase, ...]:
    return tuple(own for phase in phases for own in (phase, phase._replace(width=0)))


AGAIN = _twice(
    Phase(0.12, 0.08, 4, 11, 0.0, 1e-6),
    Phase(0.12, 0.08, 5, 15, 0.0, 1e-6),
    Phase(0.1, 0.04, 6, 22, 0.0, 1e-5),
    Phase(0.07, 0.0, 7, 38, 0.005, 3e-4),
    Phase(0.05, 0.0, 8, 52, 0.02, 1e-3),
)
FIRST = (
    Phase(0.3, 0.08, 1, 6, 0.0, 1e-6),
    Phase(0.24, 0.08, 2, 6, 0.0, 1e-6),
    *_twice(Phase(0.16, 0.08, 3, 11, 0.0, 1e-6)),
    *AGAIN,
)
POLISHING = (
    Phase(0.05, 0.0, 8, 60, 0.02, 1e-3, 2),
    Phase(0.035, 0.0, 9, 75, 0.02, 1e-3),
    Phase(0.03, 0.0, 10, 110, 0.02, 1e-3, 2),
    Phase(0.02, 0.0, 10, 150, 0.02, 1e-3),
    Phase(0.01, 0.0, 12, 300, 0.0, 0.0, 2),
)
