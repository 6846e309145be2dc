"""The laps that a planner would try first: posts, shuttles and tours, and the same between the rounds of a duty."""

from itertools import combinations, cycle

import numpy as np

from patrolc_backends.loops.kernels.beats import FAR, Beats, fit
from patrolc_game.ir import EVADER, NOWHERE, Ints, Shift

_MOST_POSTS = 200
_MOST_TOURED, _MOST_BETWEEN_DUTIES = 10, 6  # of the dearest targets; their pairs are many
_LINGERING = 3  # rounds at a stop, where one look may miss him
Walk = list[int]


def plain_laps(game: Shift, beats: Beats, squad: int, longest: int) -> list[Ints]:
    """Gives laps that keep the squad's duties, the shortest first."""
    ways = _Ways(game, beats, squad)
    targets = [target for target in _dearest_first(game) if ways.distance[target, target] == 0]
    toured = targets[: _MOST_BETWEEN_DUTIES if len(ways.beat.visits) else _MOST_TOURED]
    # Local changes cannot wind a lap round a long cycle, so the tour of all targets is among them.
    groups = {frozenset(targets), *map(frozenset, combinations(toured, 2))}
    groups |= {frozenset(toured[:size]) for size in range(3, len(toured) + 1)}
    for target in toured:
        near = sorted(toured, key=lambda other: ways.distance[other, target])
        groups |= {frozenset(near[:size]) for size in (3, 4)}
    entries = [entry for entry in game.whereabouts.entries(game.evader.dag) if ways.distance[entry, entry] == 0]
    most = _MOST_BETWEEN_DUTIES if len(ways.beat.visits) else _MOST_POSTS
    walks = [ways.post(post) for post in (*targets[:most], *entries[:most])]
    for stay in (1, _LINGERING) if (game.views.chance < 1).any() else (1,):
        walks += [walk for group in sorted(map(sorted, groups)) for walk in ways.tours(group, stay)]
    laps = (ways.lawful(walk, longest) for walk in walks if 0 < len(walk) <= longest)
    distinct = {lap.tobytes(): lap for lap in (ways.beat.first_lap.copy(), *laps) if lap is not None}
    return sorted(distinct.values(), key=len)


def _dearest_first(game: Shift) -> list[int]:
    won, worth = game.whereabouts.won, dict.fromkeys(game.targets, -np.inf)
    for end in np.flatnonzero(won != NOWHERE).tolist():
        worth[int(won[end])] = max(worth[int(won[end])], game.evader.final[end, EVADER])
    return sorted(worth, key=lambda target: -worth[target])


class _Ways:
    def __init__(self, game: Shift, beats: Beats, squad: int) -> None:
        self._beats, self._squad = beats, squad
        self.beat, self.distance = game.beats[game.squads[squad][0]], beats.distance[squad]
        self._known: dict[tuple[int, int], Walk] = {}

    def post(self, vertex: int) -> Walk:
        """A unit that may not stand for long steps out and back."""
        if not (longest := int(self.beat.longest_stay[vertex])):
            return [vertex]
        out = min(self._moves(vertex)[1:].tolist(), key=lambda to: self.distance[vertex, to], default=vertex)
        return [vertex] * (longest - 1) + [out, *self._way(out, vertex)]

    def tours(self, stops: list[int], stay: int) -> list[Walk]:
        """Goes to the nearest stop each time. Stops with no way between them get tours of their own."""
        waiting, tours = list(stops), []
        while waiting:
            order = [waiting.pop(0)]
            while waiting and (distances := self.distance[waiting, order[-1]]).min() < FAR:
                order.append(waiting.pop(int(distances.argmin())))
            if len(order) > 1 and self.distance[order[0], order[-1]] < FAR:
                stays = (min(stay, int(self.beat.longest_stay[stop]) or stay) for stop in order)
                tours.append(self._through(order[-1], list(zip(order, stays, strict=True))))
        return tours

    def lawful(self, walk: Walk, longest: int) -> Ints | None:
        """Gives the walk as a lap, repeated in whatever time the unit's visits leave."""
        length = len(walk)
        if len(self.beat.visits):
            walk, length = self._between_visits(walk, longest)
        lap, random = np.array(walk, np.int32), np.zeros(1, np.uint64)
        # A way that is too long for the table of distances leaves a gap.
        if not 0 < len(lap) <= longest or self.distance[lap, np.roll(lap, 1)].max() > 1:
            return None
        for size in (length, len(lap)):
            if fit(self._beats, self._squad, lap, fitted := np.empty(size, np.int32), random):
                return fitted
        return None

    def _between_visits(self, walk: Walk, longest: int) -> tuple[Walk, int]:
        """A lap has equal spells. Each begins with the frequent visits, and the first goes on to the rare ones."""
        spell, length = _spell_and_length(self.beat.visits, longest)
        order = self.beat.first_lap.tolist()
        visits = sorted(
            self.beat.visits.tolist(), key=lambda visit: (visit[2] >= length > spell, order.index(visit[0]))
        )
        first, lap = visits[0][0], list[int]()
        for at in range(length // spell):
            stays: dict[int, int] = {}
            for vertex, stay, every in visits:
                if not at or every < length:
                    stays[vertex] = max(stay, stays.get(vertex, 0))
            if self.distance[np.ix_(*[[*stays, walk[-1]]] * 2)].max() == FAR:
                return [], length
            part = [first, *self._through(first, [(first, stays.pop(first)), *stays.items()])]
            for vertex in self._after(part[-1], walk, spell):
                if len(part) + int(self.distance[first, vertex]) > spell:
                    break
                part.append(vertex)
            lap += (part + self._way(part[-1], first)[:-1]) if part[-1] != first else part
        return lap, length

    def _after(self, here: int, walk: Walk, rounds: int) -> Walk:
        """Goes to where the walk ends, and then round and round it."""
        onward = cycle(walk)
        return self._way(here, walk[-1]) + [next(onward) for _ in range(rounds)]

    def _through(self, here: int, stays: list[tuple[int, int]]) -> Walk:
        walk: Walk = []
        for stop, stay in stays:
            walk, here = walk + self._way(here, stop) + [stop] * (stay - 1), stop
        return walk

    def _way(self, here: int, goal: int) -> Walk:
        """Ends on the goal, and is empty if it begins there."""
        if (key := (here, goal)) not in self._known:
            way = self._known[key] = []
            while here != goal and self.distance[goal, here] < FAR:
                moves = self._moves(here)
                way.append(here := int(moves[self.distance[goal, moves].argmin()]))
        return self._known[key]

    def _moves(self, vertex: int) -> Ints:
        return self.beat.move[self.beat.move_start[vertex] : self.beat.move_start[vertex + 1]]


def _spell_and_length(visits: Ints, longest: int) -> tuple[int, int]:
    """Gives the longest lap that makes each visit once, and the longest multiple that makes the rarest once."""
    spell = min(int(visits[:, 2].min()), longest)
    return spell, min(int(visits[:, 2].max()), longest) // spell * spell
