"""Teams of chains for a descent to start from."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from patrolc_backends.chains.posts import post_misses
from patrolc_backends.chains.raids import Raids
from patrolc_backends.chains.shapes import Shapes
from patrolc_backends.loops.kernels.beats import FAR, Beats
from patrolc_game.ir import Floats, Ints, Shift
from patrolc_game.plans.chains import Chain, Chains, Team

_LONGEST_WALK = 70  # rounds; longer ones are cut short
_MOST_PAIRED = 120  # joint places of two units in one chain


class Starts:
    def __init__(self, game: Shift, beats: Beats, random: Generator) -> None:
        self._game, self._beats, self._random = game, beats, random
        self._shapes = Shapes(beats, random)

    def from_loops(self, loops: Chains) -> Team:
        """Has each unit lean to its laps in a few of the loops."""
        drawn = self._random.choice(len(loops), self._random.integers(1, 4), p=loops.probability)
        at = [loops.teams[entry][0].at for entry in drawn]
        walks = [
            self._shapes.closed(unit, np.concatenate([own[:_LONGEST_WALK, unit] for own in at])) for unit in self._units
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
        singles = [at for at, chain in enumerate(team) if len(chain.units) == 1]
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

    def _gap(self, first: Chain, second: Chain) -> float:
        return float(self._distance(first.units[0])[np.ix_(first.at[:, 0], second.at[:, 0])].min())

    def _distance(self, unit: int) -> Ints:
        """By the vertex to go to, and the one to leave."""
        table: Ints = self._beats.distance[self._beats.squad[unit]]
        return table

    def _team(self, walks: Sequence[Ints]) -> Team:
        looseness = self._random.choice([0.3, 1.0, 3.0])
        return tuple(self._shapes.along([unit], walk[:, None], looseness) for unit, walk in enumerate(walks))

    def _posts(self, unit: int, raids: Raids) -> Ints:
        """Picks for each target a vertex from which its raids are in view for long; -1 if there is none."""
        vertices, misses = post_misses(self._game, unit, raids)
        posts, is_plain = [], self._random.random() < 0.5
        for target in np.unique(raids.target).tolist():
            seen = 1 - misses[:, raids.target == target]
            score = seen.mean(axis=1) ** 2 * self._random.lognormal(0, 0.3, len(vertices))
            score[vertices == target] *= 10 if is_plain else 1.3
            posts.append(vertices[score.argmax()] if score.any() else -1)
        return np.array(posts, np.int32)

    def _shares(self, posts: list[Ints]) -> list[list[int]]:
        """Each unit starts with a post far from the others', and each post then goes to a unit that is near."""
        shares: list[list[int]] = [[] for _ in posts]
        targets = self._random.permutation(len(posts[0]))

        def gap(unit: int, target: int) -> float:
            post, share = posts[unit][target], shares[unit]
            if post < 0 or not share:
                return float(FAR)
            both = self._distance(unit)[post, share].astype(float) + self._distance(unit)[share, post]
            return float(FAR if both.max() >= FAR else (both.min() + both.mean()) / 4)

        for unit in self._random.permutation(len(posts)).tolist():
            usable = [target for target in targets.tolist() if posts[unit][target] >= 0]
            weights = np.array([min(gap(other, target) for other in self._units) + 0.5 for target in usable]) ** 1.5
            first = self._game.beats[unit].first_lap[0]
            shares[unit].append(
                posts[unit][self._random.choice(usable, p=weights / weights.sum())] if usable else first
            )
        sharing = self._random.choice([0.0, 0.3])
        for target in targets.tolist():
            gaps = np.array([gap(unit, target) for unit in self._units])
            nearest = np.argsort((gaps + 0.5) * self._random.lognormal(0, 0.3, len(gaps)))
            for unit in nearest[: 2 if self._random.random() < sharing else 1].tolist():
                if gaps[unit] < FAR and posts[unit][target] not in shares[unit]:
                    shares[unit].append(posts[unit][target])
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
