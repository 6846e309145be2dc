"""The plain plans on the clock: each unit stands on one post whenever its duties let it, and the posts are mixed."""

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.incumbent import Incumbent
from patrolc_backends.nights.mixing import best_mix
from patrolc_backends.nights.raids import Hits, Raids, hits_of
from patrolc_backends.nights.walking import Prizes, best_walk, miss_raids
from patrolc_backends.nights.ways import Crew
from patrolc_game import work
from patrolc_game.ir import DEFENDER, NOWHERE, Floats, Ints
from patrolc_game.night import Night
from patrolc_game.plans.nights import Nights
from patrolc_game.referee.night_responses import NightSearch

_SLOTS = 12  # raids for each kind and round
_FEWEST_POSTS, _MOST_POSTS, _MOST_TARGETS = 2, 24, 16
_LAYING_OUT = 0.4  # of the work
_MOST_CELLS = 40_000_000  # units times posts times raids
_TURNS, _PICKS = 4, 12  # searches for raids, and teams of posts that are tried before each
_SHARPNESS = 30  # a raid that pays him less by one part in this many counts 1/e as much
_EFFORT = 1e-3  # of a round on the post, for each step
_TYPICAL = 0.05
Team = tuple[int, ...]  # a post for each unit


def offer_posts(incumbent: Incumbent[Nights], crew: Crew, budget: Budget) -> None:
    posts = _Posts(crew, budget)
    if not posts.lay_out():
        return
    for _ in range(_TURNS):
        posts.pick_teams()
        if budget.spent() or not posts.learn_raids():
            break
    for loss, plan in posts.plans():
        # The known raids flatter a plan, so one that cannot win even against those is not worth scoring.
        if crew.game.levels[DEFENDER][-1] - loss > incumbent.value or not crew.game.is_zero_sum:
            incumbent.offer(plan)


class _Posts:
    def __init__(self, crew: Crew, budget: Budget) -> None:
        self._crew, self._budget, self._game = crew, budget, crew.game.if_watched(False)
        self._kinds = [Raids(self._game, kind, _SLOTS) for kind in range(len(self._game.shares))]
        self._walks = self._game.first_walks[:, None].copy()  # unit, post, round
        self._teams: list[Team] = [(0,) * self._game.unit_count]
        self._chances = np.ones(1)
        self._take_stock()

    def lay_out(self) -> bool:
        """Finds each unit's walk for each post. Any choice of those keeps the duties, since each has its own orders."""
        crew, game = self._crew, self._game
        self.learn_raids()
        orders = crew.orders(crew.places(game.first_walks), np.ones(game.unit_count, np.bool_), 1.0)
        assert orders is not None
        posts = self._likely_posts()[: _MOST_CELLS // self._miss.size]
        walks = np.repeat(self._walks, 1 + len(posts), axis=1)
        for unit, gait in enumerate(crew.gaits):
            ways = crew.ways(unit, orders)
            assert ways is not None, "the first night is one of them"
            steps = 4 * len(ways.to) + game.rounds * game.locations
            work.charge(steps=steps)
            affordable = _LAYING_OUT * self._budget.planned / (game.unit_count * steps * work.STEP)
            posts = posts[: int(min(max(affordable, _FEWEST_POSTS), len(posts)))]
            for post, walk in zip(posts, walks[unit, 1:], strict=False):
                if self._budget.stop[0]:
                    return False
                best_walk(ways, gait, Prizes(_one_post(game, post), np.ones(game.rounds + 1), 1.0, _EFFORT), walk)
                work.charge(steps=steps, calls=10)
        self._walks = np.ascontiguousarray(walks[:, : 1 + len(posts)])
        self._take_stock()
        return len(posts) > 0

    def pick_teams(self) -> None:
        """Adds teams that each answer the mean of those before, and one that does best alone, and mixes them all."""
        mean = np.einsum("t,tr->r", self._chances, self._misses(self._teams))
        for pick in range(_PICKS):
            self._teams.append(self._best_against(self._weights(mean)))
            mean += (self._misses(self._teams[-1:])[0] - mean) / (pick + 2)
        self._teams = list(dict.fromkeys([*self._teams, self._best_alone()]))
        by_kind = list(np.moveaxis(self._by_kind(self._misses(self._teams)), 2, 0))
        self._chances = best_mix(self._kinds, by_kind, np.zeros(len(self._teams)), _TYPICAL, self._budget)[1]

    def learn_raids(self) -> bool:
        """Tells whether any raid beats those that it knew."""
        is_news = False
        for teams, chances in self._candidates():
            before = self._loss(mean := np.einsum("t,tr->r", chances, self._misses(teams)))
            search = NightSearch(self._game, self._plan(teams, chances), self._budget.stop)
            for kind in self._kinds:
                kind.renew(search, None, self._by_kind(mean)[:, kind.kind])
            self._take_stock()
            is_news |= self._loss(np.einsum("t,tr->r", chances, self._misses(teams))) > before * (1 + 1e-6)
        return is_news

    def plans(self) -> list[tuple[float, Nights]]:
        """Gives each with her loss to the known raids."""
        return [
            (self._loss(np.einsum("t,tr->r", chances, self._misses(teams))), self._plan(teams, chances))
            for teams, chances in self._candidates()
        ]

    def _candidates(self) -> list[tuple[list[Team], Floats]]:
        """A watcher sees which team was drawn, so against him one team alone may do better than the mix."""
        watchers, used = self._crew.game.watchers, np.flatnonzero(self._chances)
        mix = [self._teams[at] for at in used], self._chances[used]
        if not any(watchers) or len(used) == len(self._teams) == 1:
            return [mix]
        alone = [min(self._teams, key=lambda team: self._loss(self._misses([team])[0]))], np.ones(1)
        return [alone] if all(watchers) else [alone, mix]

    def _likely_posts(self) -> list[int]:
        """The entries if all can be manned, the dearest targets, and the places that most raids pass."""
        game, ends = self._game, np.flatnonzero(self._game.whereabouts.won != NOWHERE)
        dearest = game.whereabouts.won[ends[np.argsort(game.evader.final[ends, DEFENDER], kind="stable")]]
        passed = np.zeros(game.locations + 1)  # the last answers for NOWHERE
        for kind in self._kinds:
            routes = np.sort(kind.location, axis=2)
            is_first = np.diff(routes, axis=2, prepend=-2) != 0
            np.add.at(passed, routes[is_first], np.broadcast_to(kind.worth[..., None], routes.shape)[is_first])
        busiest = np.argsort(-passed[: game.vertices], kind="stable")[: np.count_nonzero(passed[: game.vertices])]
        entries = game.whereabouts.entries(game.evader.dag)
        entries = entries if len(entries) <= game.unit_count else []
        targets = list(dict.fromkeys(dearest.tolist()))[:_MOST_TARGETS]
        return list(dict.fromkeys([*entries, *targets[:2], *busiest[:2].tolist(), *targets, *busiest.tolist()]))[
            :_MOST_POSTS
        ]

    def _best_against(self, weights: Floats) -> Team:
        team, units = [0] * len(self._miss), list(range(len(self._miss)))
        misses = np.ones_like(self._miss[:, 0])
        for unit in units * 2:
            misses[unit] = 1.0
            team[unit] = int(np.einsum("pr,r->p", self._miss[unit], weights * misses.prod(axis=0)).argmin())
            misses[unit] = self._miss[unit, team[unit]]
            work.charge(cells=3 * self._miss[unit].size + misses.size, calls=5)
        return tuple(team)

    def _best_alone(self) -> Team:
        """Gives each unit in turn the post that leaves him least, and of those the one that sees the most."""
        team, misses = [], np.ones(self._miss.shape[2])
        for own in self._miss:
            options = misses * own
            team.append(min(range(len(own)), key=lambda at: (self._loss(options[at]), self._exposure(options[at]))))
            misses = options[team[-1]]
        return tuple(team)

    def _weights(self, miss: Floats) -> Floats:
        weights = []
        for kind in self._kinds:
            threats = kind.threats(self._by_kind(miss)[:, kind.kind])
            weights.append(kind.weights(threats, kind.level(threats) / _SHARPNESS, _TYPICAL) * kind.worth)
        work.charge(steps=4 * miss.size, calls=20 * len(weights))
        return np.hstack(weights).ravel()

    def _loss(self, miss: Floats) -> float:
        work.charge(steps=miss.size, calls=6 * len(self._kinds))
        own = self._by_kind(miss)
        return sum(kind.importance * float(kind.threats(own[:, kind.kind]).max(initial=0.0)) for kind in self._kinds)

    def _exposure(self, miss: Floats) -> float:
        return sum(float((kind.worth * self._by_kind(miss)[:, kind.kind]).sum()) for kind in self._kinds)

    def _by_kind(self, miss: Floats) -> Floats:
        return miss.reshape(*miss.shape[:-1], -1, len(self._kinds), _SLOTS)

    def _misses(self, teams: list[Team]) -> Floats:
        return np.array([self._miss[range(len(team)), team].prod(axis=0) for team in teams], np.float64)

    def _plan(self, teams: list[Team], chances: Floats) -> Nights:
        return Nights.of_walks(chances, (self._crew.places(self._walks[range(len(team)), team]) for team in teams))

    def _take_stock(self) -> None:
        hits, game = hits_of(self._game, self._kinds), self._game
        self._miss = np.empty((*self._walks.shape[:2], len(hits.length)), np.float32)
        for unit, post in np.ndindex(self._walks.shape[:2]):
            own = game.spots[unit], self._walks[unit, post], self._miss[unit, post]
            miss_raids(hits, self._crew.gaits[unit], *own)
        work.charge(steps=25 * len(hits.raid) + len(hits.start), cells=4 * self._miss.size, calls=30)


def _one_post(game: Night, post: int) -> Hits:
    """Makes a prize of each round on the post."""
    is_post = np.tile(np.arange(game.locations) == post, game.rounds + 1)
    rounds: Ints = np.arange(game.rounds + 1, dtype=np.int32)
    start = np.cumsum(np.append(0, is_post), dtype=np.int32)
    return Hits(1, game.locations, np.ones_like(rounds), start, rounds, np.ones(len(rounds)))
