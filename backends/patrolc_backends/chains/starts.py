"""Teams of chains for a descent to start from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from patrolc_backends.chains.posts import post_misses
from patrolc_backends.chains.raids import Raids
from patrolc_backends.chains.shapes import Shapes
from patrolc_backends.loops.kernels.beats import FAR, Beats
from patrolc_game.ir import Floats, Ints, Shift
from patrolc_game.plans.chains import Chain, Chains, Team
from patrolc_game.plans.loops import cut_to_period

_LONGEST_WALK = 70  # rounds; longer ones are cut short
_LONG_WAY = 16  # vertices in one unit's walk
_MOST_PAIRED = 120  # joint places of two units in one chain


class _Posts(NamedTuple):
    """One unit's, by target."""

    vertices: list[int]
    views: Floats  # the chance that it sees a raid on the target from there


class Starts:
    def __init__(self, game: Shift, beats: Beats, random: Generator) -> None:
        self._game, self._beats, self._random = game, beats, random
        self._shapes = Shapes(beats, random)

    def from_loops(self, loops: Chains) -> Team:
        """Has each unit lean to its laps in a few of the loops."""
        drawn = self._random.choice(len(loops), self._random.integers(1, 4), p=loops.probability)
        at = [loops.teams[entry][0].at for entry in drawn]
        walks = [
            self._shapes.closed(unit, np.concatenate([cut_to_period(own[:, unit])[:_LONGEST_WALK] for own in at]))
            for unit in self._units
        ]
        return self._team(walks)

    def from_shares(self, raids: Raids, levels: Floats) -> Team:
        """Gives each unit a share of the targets that matter, and only the ways between them."""
        raids = raids.only(raids.prize > levels[raids.kind])
        posts = [self._posts(units[0], raids) for units in self._game.squads]
        shares = self._shares([posts[squad] for squad in self._beats.squad])
        return self._team([self._tour(unit, share) for unit, share in enumerate(shares)])

    def paired(self, team: Team) -> Team | None:
        """Starts two single units afresh in one chain, on the places that they use most."""
        singles = [at for at, chain in enumerate(team) if len(chain.units) == 1 and self._can_move(chain.units[0])]
        if len(singles) < 2:
            return None
        first = team[self._random.choice(singles)]
        gaps = [
            self._gap(first, team[at]) + 3 * self._random.random() if team[at] is not first else np.inf
            for at in singles
        ]
        second = team[singles[int(np.argmin(gaps))]]
        own, other = (np.unique(chain.at) for chain in (first, second))
        if len(own) * len(other) > _MOST_PAIRED:
            return None
        places = np.column_stack([np.repeat(own, len(other)), np.tile(other, len(own))])
        pair = self._shapes.anywhere_on(first.units + second.units, places)
        return (pair, *(chain for chain in team if chain is not first and chain is not second))

    @property
    def _units(self) -> range:
        return range(self._game.unit_count)

    def _can_move(self, unit: int) -> bool:
        beat = self._game.beats[unit]
        return bool(len(beat.move) > np.count_nonzero(np.diff(beat.move_start)))

    def _gap(self, first: Chain, second: Chain) -> float:
        return float(self._distance(first.units[0])[np.ix_(first.at[:, 0], second.at[:, 0])].min())

    def _distance(self, unit: int) -> Ints:
        """By the vertex to go to, and the one to leave."""
        table: Ints = self._beats.distance[self._beats.squad[unit]]
        return table

    def _team(self, walks: Sequence[Ints]) -> Team:
        """A long way between two posts is never walked by a chain that strays at every step."""
        longest = max(len(np.unique(walk)) for walk in walks)
        looseness = self._random.choice([0.3, 1.0, 3.0] if longest < _LONG_WAY else [0.01, 0.05, 0.3])
        return tuple(self._shapes.along([unit], walk[:, None], looseness) for unit, walk in enumerate(walks))

    def _posts(self, unit: int, raids: Raids) -> _Posts:
        """Picks for each target a vertex from which its raids are likely to be seen."""
        vertices, misses = post_misses(self._game, unit, raids)
        posts, views, is_plain = [], [], self._random.random() < 0.5
        for target in np.unique(raids.target).tolist():
            seen = 1 - misses[:, raids.target == target].mean(axis=1)
            score = seen**2 * self._random.lognormal(0, 0.3, len(vertices))
            score[vertices == target] *= 10 if is_plain else 1.3
            posts.append(int(vertices[score.argmax()]))
            views.append(float(seen[score.argmax()]))
        return _Posts(posts, np.array(views))

    def _shares(self, posts: list[_Posts]) -> list[list[int]]:
        """Each unit starts with a post far from the others', and a target goes to one that is near and sees it."""
        shares: list[list[int]] = [[] for _ in posts]
        views = np.array([own.views for own in posts])
        views = (views / np.maximum(views.max(axis=0), 1e-9)) ** 2  # as a share of the best unit's

        def cost(unit: int, target: int) -> float:
            post, share = posts[unit].vertices[target], shares[unit]
            both = self._distance(unit)[post, share].astype(float) + self._distance(unit)[share, post]
            if not (share and views[unit, target] and both.max() < FAR):
                return FAR
            return min(FAR - 1, float(((both.min() + both.mean()) / 4 + 1) / views[unit, target]))

        targets = range(views.shape[1])
        for unit in self._random.permutation(len(posts)).tolist():
            weights = views[unit] * [min(cost(other, target) for other in self._units) ** 1.5 for target in targets]
            if weights.any():
                shares[unit].append(posts[unit].vertices[self._random.choice(len(weights), p=weights / weights.sum())])
            else:
                shares[unit].append(int(self._game.beats[unit].first_lap[0]))
        sharing = self._random.choice([0.0, 0.3, 0.7])
        for target in self._random.permutation(targets).tolist():
            costs = np.array([cost(unit, target) for unit in self._units])
            nearest = np.argsort(costs * self._random.lognormal(0, 0.3, len(costs)))
            for unit in nearest[: 2 if self._random.random() < sharing else 1].tolist():
                if costs[unit] < FAR and posts[unit].vertices[target] not in shares[unit]:
                    shares[unit].append(posts[unit].vertices[target])
        return shares

    def _tour(self, unit: int, posts: list[int]) -> Ints:
        """Goes round the posts a few times, mostly to the nearest that is left."""
        distance, stops = self._distance(unit), [posts[0]]
        for _ in range(self._random.integers(1, 4) if len(posts) > 1 else 0):
            left = [post for post in posts if post != stops[-1]]
            while left:
                noise = self._random.lognormal(0, 0.5, len(left))
                stops += [left.pop(int((distance[left, stops[-1]] * noise).argmin()))] * self._random.choice([1, 1, 2])
            if distance[stops[1:], stops[:-1]].astype(int).clip(1).sum() > _LONGEST_WALK / 2:
                break
        return self._shapes.closed(unit, np.array(stops))
