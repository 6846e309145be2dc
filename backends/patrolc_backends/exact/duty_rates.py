"""What duties ask of a unit in the long run, as rows over how often it makes each move.

Every lap that keeps the duties keeps these rows, and so does every mix of such laps. The cycle bound can then put a
price on the time that duties take, without their clocks in its states.
"""

import numpy as np

from patrolc_backends.loops.kernels.memory import Bytes
from patrolc_game.ir import Beat, Floats, Indices, Ints

_MOST_VISITS, _MOST_RINGS, _MOST_STANDS = 12, 24, 40  # the heaviest visits, and the nearest rings round each


class DutyRates:
    """For the shares of its rounds in which a unit makes each move, `rows @ shares >= 0`."""

    def __init__(self, beat: Beat, distance: Bytes, posts: tuple[int, ...]) -> None:
        """`posts` are where it would like to stand for long."""
        tail, head = beat.tails(), beat.move
        self._vertices = len(beat.longest_stay)
        self._order = np.argsort(keys := tail.astype(np.int64) * self._vertices + head)
        self._keys, rows = keys[self._order], []
        heaviest = np.argsort(beat.visits[:, 2] / beat.visits[:, 1], kind="stable")[:_MOST_VISITS]
        for vertex, stay, every in beat.visits[heaviest].tolist():
            rows.append((head == vertex) - min(1.0, stay / every))
            rows.append(((head == vertex) & (tail == vertex)) - min(1.0, (stay - 1) / every))
            rows += _rings(tail, head, distance[:, vertex], distance[vertex], every - stay)
        for post in posts[:_MOST_STANDS]:
            if longest := int(beat.longest_stay[post]):
                rows.append((head == post) * np.where(tail == post, -1.0, longest - 1.0) / longest)
        self.rows: Floats = np.array(rows, np.float64).reshape(len(rows), len(head))

    def of_laps(self, laps: list[Ints]) -> Floats:
        """Gives by how much each lap keeps each row."""
        kept = np.zeros((len(laps), len(self.rows)))
        for own, lap in zip(kept, laps if len(self.rows) else (), strict=False):
            moves = np.searchsorted(self._keys, np.roll(lap, 1).astype(np.int64) * self._vertices + lap)
            own[:] = self.rows[:, self._order[moves]].mean(axis=1)
        return kept


def _rings(tail: Indices, head: Ints, away: Bytes, back: Bytes, spare: int) -> list[Floats]:
    """A unit can be far from a checkpoint only for what its deadline leaves, less the way out and back.

    So its rounds beyond each ring round the checkpoint are at most that many times its crossings of the ring.
    """
    rows = []
    for ring in range(_MOST_RINGS):
        is_out, was_out = away[head] > ring, away[tail] > ring
        if not (entrances := head[was_out & ~is_out]).size:
            break
        longest = max(0, spare - ring - int(back[entrances].min()))
        rows.append((longest * (is_out & ~was_out) - 1.0 * is_out) / max(1, longest))
    return rows
