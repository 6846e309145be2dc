"""Breadth-first search, over any sort of node."""

import math
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

_Node = TypeVar("_Node", bound=Hashable)


def steps_from(
    starts: Iterable[_Node], onward: Callable[[_Node], Iterable[_Node]], most: float = math.inf
) -> dict[_Node, int]:
    """Gives the fewest steps from any start to each node that is within `most`, the nearest first."""
    steps = dict.fromkeys(starts, 0)
    queue = list(steps)
    for node in queue:
        if steps[node] >= most:
            break
        for following in onward(node):
            if following not in steps:
                steps[following] = steps[node] + 1
                queue.append(following)
    return steps
