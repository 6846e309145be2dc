"""The best standing posts, by branch and bound against the raids found so far."""

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.chains.raids import Evader, Raids
from patrolc_backends.incumbent import Incumbent
from patrolc_game import work
from patrolc_game.ir import NOWHERE, Floats, Ints, Shift, ranges
from patrolc_game.plans.chains import Chain, Chains, misses_of
from patrolc_game.referee.chains import ChainReferee

_MOST_BRANCHES = 4_000  # in one search; a team of five or so needs fewer
_MOST_SEARCHES = 200  # each learns the raids that beat the last one's posts


def post_misses(game: Shift, unit: int, raids: Raids) -> tuple[Ints, Floats]:
    """Gives the vertices where the unit may stand, and by vertex and raid the chance that it misses him from there."""
    vertices = np.flatnonzero(np.diff(game.beats[unit].move_start)).astype(np.int32)
    states = np.arange(len(vertices), dtype=np.int32)
    misses = misses_of(game, [Chain.of([unit], vertices[:, None], states, states, np.ones(len(states)))])[0]
    raid, now = np.nonzero(raids.locations != NOWHERE)
    first, end = (misses.start[raids.locations[raid, now] + after] for after in (0, 1))
    step, entry = ranges(first, end)
    table = np.ones((len(vertices), len(raids)))
    np.multiply.at(table, (misses.which[entry], raid[step]), misses.chance[entry])
    return vertices, table


def offer_posts(incumbent: Incumbent[Chains], evader: Evader, raids: Raids) -> Raids:
    """Offers the posts that leave him least, and gives the raids that it has found on the way."""
    game, budget = evader.game, incumbent.budget
    for _ in range(_MOST_SEARCHES):
        search = _PostSearch(evader, raids, budget)
        team = (Chain.round_trip(range(game.unit_count), search.best()[None]),)
        referee = ChainReferee(game, Chains.only(team), budget.stop)
        incumbent.offer_refereed(referee)
        if budget.spent() or referee.verdict().best.evader <= search.least + 1e-9 * game.spans[1]:
            break
        known, found = len(raids), evader.against(team, search.levels, budget.stop)
        raids = raids.joined(found).joined(evader.raids_of(referee.verdict().responses))
        if len(raids) == known:
            break
    return raids


class _PostSearch:
    """To do better than the posts so far, some other unit must see the best raid of some kind."""

    def __init__(self, evader: Evader, raids: Raids, budget: Budget) -> None:
        game = self._game = evader.game
        self._budget = budget
        self._home, self._raids, self._branches = evader.home, raids, 0
        self._own = [np.flatnonzero(raids.kind == kind) for kind in range(len(game.shares))]
        self._choices = []
        for units in game.squads:
            vertices, table = post_misses(game, units[0], raids)
            distinct = list({row.tobytes(): at for at, row in enumerate(table)}.values())
            self._choices.append((vertices[distinct], table[distinct]))
        self.least, self.levels, self._placed = np.inf, evader.home, [(0, 0)][:0]
        self._seen: set[tuple[tuple[int, int], ...]] = set()

    def best(self) -> Ints:
        self._branch([], self._raids.unsensed)
        posts = np.zeros(self._game.unit_count, np.int32)
        for squad, units in enumerate(self._game.squads):
            vertices, table = self._choices[squad]
            taken = [choice for own, choice in self._placed if own == squad]
            busiest = int(table.sum(axis=1).argmin())
            posts[units] = vertices[taken + [busiest] * (len(units) - len(taken))]
        return posts

    def _payoffs(self, misses: Floats) -> Floats:
        return self._raids.catch + misses * (self._raids.prize - self._raids.catch)

    def _levels(self, misses: Floats) -> Floats:
        payoffs = self._payoffs(misses)
        return np.stack(
            [payoffs[..., own].max(axis=-1, initial=home) for own, home in zip(self._own, self._home, strict=True)], -1
        )

    def _branch(self, placed: list[tuple[int, int]], misses: Floats) -> None:
        """`placed` has a squad and one of its choices for each unit that has a post."""
        levels = self._levels(misses)
        if (threat := float(levels @ self._game.shares)) < self.least:
            self.least, self.levels, self._placed = threat, levels, placed
        self._branches += 1
        work.charge(cells=12 * sum(table.size for _, table in self._choices), calls=15 + 20 * len(self._own))
        payoffs, options = self._payoffs(misses), []
        worst = [own[payoffs[own].argmax()] for kind, own in enumerate(self._own) if levels[kind] > self._home[kind]]
        for squad, units in enumerate(self._game.squads):
            if sum(own == squad for own, _ in placed) < len(units):
                table = self._choices[squad][1]
                helpful = np.flatnonzero((table[:, worst] < 1).any(axis=1))
                left = self._levels(misses * table[helpful]) @ self._game.shares
                crowd = self._payoffs(misses * table[helpful]).sum(axis=1)
                options += [
                    (*order, squad, choice) for *order, choice in zip(left, crowd, helpful.tolist(), strict=True)
                ]
        for *_, squad, choice in sorted(options)[: 1 if len(placed) + 1 == self._game.unit_count else None]:
            key = tuple(sorted([*placed, (squad, choice)]))
            # The first dive is always finished, so that every unit has a post.
            is_cut_short = self._branches > self._game.unit_count and self._budget.spent()
            if is_cut_short or self._branches >= _MOST_BRANCHES:
                return
            if key not in self._seen:
                self._seen.add(key)
                self._branch(list(key), misses * self._choices[squad][1][choice])
