"""When a kind of evader can be where, in a shift on the clock. A set of rounds is a number with a bit for each.

Targets do not stop him here, so what this rules out cannot happen.
"""

from collections import defaultdict
from functools import cached_property

from patrolc_compiler.site import Evader, Site, Target, Window
from patrolc_compiler.walks.network import Network

_Timed = dict[int, list[tuple[int, int]]]  # for each vertex: rounds taken, and the rounds that need just so many


def rounds_of(window: Window | None, rounds: int) -> int:
    return sum(
        (2 << last) - (1 << first) for first, last in (window or Window(1, rounds)).pieces(rounds) if first <= last
    )


def deciding_rounds(target: Target, line: Target, rounds: int) -> int:
    others = () if line.during else (rounds_of(other.during, rounds) for other in target.lines if other.during)
    return rounds_of(line.during, rounds) & ~sum(others)


class Presence:
    def __init__(self, site: Site, network: Network, evader: Evader) -> None:
        self._site, self._network, self._evader, self._stays = site, network, evader, evader.stays or 1
        self._all = rounds_of(None, site.rounds)
        self._steps = [
            (here, step.to, rounds_of(Window(step.first_round, step.last_round), site.rounds), step.delay)
            for here, steps in enumerate(network.steps)
            for step in steps
            if step.only != "defender" and step.first_round <= step.last_round
        ]
        self._since_entry = self._spread(evader.entries, rounds_of(evader.during, site.rounds), backwards=False)

    def rounds_on(self, vertex: str) -> int:
        return sum(rounds for _, rounds in self._since_entry.get(self._network.number[vertex], ()))

    def can_win(self, vertex: str, line: Target) -> bool:
        at, deciding = (
            self._network.number[vertex],
            deciding_rounds(self._evader.targets[vertex], line, self._site.rounds),
        )
        getaways = self._to_exit.get(at, ()) if self._evader.exits else [(0, self._all)]
        return any(
            arrivals << line.takes - 1 & deciding & departures
            for way_in, arrivals in self._since_entry.get(at, ())
            for way_out, departures in getaways
            if way_in + line.takes + way_out <= self._stays
        )

    @cached_property
    def _to_exit(self) -> _Timed:
        return self._spread(self._evader.exits or (), self._all, backwards=True)

    def _spread(self, starts: tuple[str, ...], rounds: int, backwards: bool) -> _Timed:
        moves = defaultdict(list)
        for here, there, is_open, delay in self._steps:
            # His work on a target counts as waiting, so on the way out its delays may cost him nothing.
            length = 1 if backwards and self._network.names[here] in self._evader.targets else 1 + delay
            moves[there if backwards else here].append((here if backwards else there, is_open, length))
        reached: defaultdict[int, defaultdict[int, int]] = defaultdict(lambda: defaultdict(int))  # by rounds taken
        reached[0].update({self._network.number[start]: rounds for start in starts})
        seen, found = defaultdict[int, int](int), defaultdict(list)
        for taken in range(self._stays):
            for here, arrivals in reached.pop(taken, {}).items():
                if own := arrivals & self._all & ~seen[here]:
                    seen[here] |= own
                    found[here].append((taken, own))
                    for there, is_open, length in [(here, self._all, 1), *moves[here]]:
                        onward = (own & is_open) >> length if backwards else own << length & is_open
                        reached[taken + length][there] |= onward
        return found
