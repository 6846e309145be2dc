"""Places the names on a sheet's map, which has no script to measure them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from patrolc.views.sheets.paper import BOLD, text_width
from patrolc_game.ir import Floats

ROW = 1.1  # ems
_ASCENT, _DESCENT = 1.0, 0.3  # ems that a browser may count above the first row and below the last
_ONE_ROW, _LONGEST = 18, 56  # letters; the lines of the sheet have the whole name
_MOST_TRIED = 400
_GAP = 1.5  # pixels, which allow for rounding
_NEAR = 6  # pixels from another mark, where a name could be taken for that one's
# Where a name's middle may be, best first: across and down in halves of its size, and then in radii of its mark.
_SIDES = np.array(
    [(0, -1, 0, -1), (0, 1, 0, 1), (1, 0, 1, 0), (-1, 0, -1, 0)]
    + [(x, y, -x, y) for y in (-1, 1) for x in (1, -1)]
    + [(x, 0.8 * y, x, 0) for y in (-1, 1) for x in (1, -1)]
)


class Wish(NamedTuple):
    texts: Sequence[str]  # the first that finds room is written
    x: float
    y: float
    radius: float  # of its mark
    kind: str
    may_cover_walk: bool = True


class Label(NamedTuple):
    rows: list[str]
    x: int  # of the end that `anchor` names, so that it stays beside its place in a narrower type
    y: int
    anchor: str
    kind: str


def short_names(names: Iterable[str]) -> dict[str, str]:
    """Cuts the end of each long name, or else its middle. One that would still read like another stays whole."""
    left, half = set(names), _LONGEST // 2
    short = {name: name for name in left}
    for head, tail in ((_LONGEST - 1, 0), (half, half - 1)):
        cuts = {name: f"{name[:head]}…{name[len(name) - tail :]}" if name[_LONGEST:] else name for name in left}
        alike = Counter(cuts.values())
        short |= {name: cut for name, cut in cuts.items() if alike[cut] == 1 and short[name] == name}
    return short


def placed(wishes: Sequence[Wish], marks: Floats, walk: Floats, size: float, room: Sequence[int]) -> list[Label]:
    """Places labels so that none covers another or one of the boxes in `marks`, and few cover points of `walk`.

    The first wishes get the first choice. One that finds no room is left out.
    """
    labels: list[Label] = []
    taken, near, along = marks, marks + _NEAR * np.array([-1, -1, 1, 1]), np.hstack([walk, walk])
    for wish in wishes[:_MOST_TRIED]:
        for rows in map(_rows, wish.texts):
            width = max(map(text_width, rows)) * (BOLD if wish.kind == "start" else 1)
            half = np.array([width, _ASCENT + ROW * (len(rows) - 1) + _DESCENT]) * size / 2
            middles = [wish.x, wish.y] + _SIDES[:, :2] * half + _SIDES[:, 2:] * (wish.radius + _GAP + 0.1)
            middles[:2, 0] = min(max(wish.x, half[0]), room[0] - half[0])
            boxes = np.hstack([middles - half - _GAP, middles + half + _GAP])
            covered = _overlaps(boxes, along)
            is_free = (boxes[:, :2] > -2 * _GAP).all(axis=1) & (boxes[:, 2:] < np.add(room, 2 * _GAP)).all(axis=1)
            is_free &= (_overlaps(boxes, taken) == 0) & (wish.may_cover_walk | (covered == 0))
            if is_free.any():
                side = int(np.where(is_free, covered + 2 * _overlaps(boxes, near), np.inf).argmin())
                (x, y), across = middles[side], int(_SIDES[side, 0])
                taken = np.vstack([taken, [*(middles[side] - half), *(middles[side] + half)]])
                anchor = ("middle", "start", "end")[across]
                labels.append(
                    Label(rows, round(x - across * half[0]), round(y - half[1] + _ASCENT * size), anchor, wish.kind)
                )
                break
    return labels


def _rows(text: str) -> list[str]:
    """A long name is broken after the & of a junction, or else near its middle."""
    spaces = [at for at, letter in enumerate(text) if letter == " "]
    if len(text) <= _ONE_ROW or not spaces:
        return [text]
    cut = min(spaces, key=lambda at: (text[at - 1] != "&", abs(2 * at - len(text))))
    return [text[:cut], text[cut + 1 :]]


def _overlaps(boxes: Floats, others: Floats) -> NDArray[np.int64]:
    """Counts for each box the others that it touches. A box is its left, top, right and bottom."""
    left, top, right, bottom = boxes.T[:, :, None]
    touching = (left < others[:, 2]) & (others[:, 0] < right) & (top < others[:, 3]) & (others[:, 1] < bottom)
    counts: NDArray[np.int64] = touching.sum(axis=1)
    return counts
