"""The least that the evader can get on the clock, whatever the plan.

Take any lottery over his raids. He gets at least its mean against the night that does best against it, and that night
catches no more than the sum of what each unit could alone. A unit's catches are counted anew in each round, less what
it met in the round before, and it keeps only some of its duties. All three err in her favour, so every lottery gives a
bound. The lottery is improved by multiplicative weights.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from patrolc_backends.nights.raids import Hits, Raids, hits_of
from patrolc_backends.nights.walking import Prizes, met, trace
from patrolc_backends.nights.ways import Crew, Gait, Ways
from patrolc_game.ir import NOWHERE, Floats, Ints
from patrolc_game.jit.kernels import kernel, wide

_RATE = 1.0
_ROUNDING = 1e-11  # of his payoffs: more than the sums can lose
_HOPELESS = 100  # steps; if he has nothing by then, the units are counted to catch too much for a bound
_FAR_BELOW = 0.1  # of his greatest gain; a lottery that loses him more shows that sooner
_CHECK_EVERY = 20  # steps, for the mean of the recent lotteries


def least_payoff(crew: Crew, kinds: Sequence[Raids], steps: Iterable[object]) -> float:
    """Gives it as the mean over his kinds. One who watches gets no less."""
    game, hits = crew.game, hits_of(crew.game, list(kinds))
    shape = game.rounds + 1, len(kinds), -1
    worth = np.hstack([own.worth for own in kinds]).reshape(shape)
    is_raid = np.hstack([own.length > 0 for own in kinds]).reshape(shape)
    risk, top, home = (np.array([getattr(own, name) for own in kinds]) for name in ("risk", "top", "home"))
    shares, squads = np.array(game.shares)[:, None], _squads(crew)

    def threats(lottery: Floats) -> tuple[float, Floats]:
        """Gives the bound, and what each raid pays him against the best reply."""
        caught, value = np.zeros(worth.size), (lottery * worth * shares).ravel()
        for (unit, ways), count in squads:
            _best_reply(ways, crew.gaits[unit], Prizes(hits, value, game.spots[unit], 0.0), count, caught)
        paid = risk[:, None] + worth * (1 - caught.reshape(worth.shape))
        return float((lottery * paid * shares).sum()), paid

    # Staying away is one more raid, which pays nothing.
    scores, best = np.where(is_raid, 0.0, -np.inf), 0.0
    mean, weight, hopeless = np.zeros(worth.shape), 0.0, -_FAR_BELOW * float(shares[:, 0] @ top)
    for step, _ in enumerate(steps, 1):
        most = scores.max(axis=(0, 2), initial=0.0)[:, None]
        lottery = np.exp(np.maximum(scores - most, -80.0)) * is_raid
        lottery /= (lottery.sum(axis=(0, 2))[:, None] + np.exp(-most)) * (1 + 1e-12)
        bound, paid = threats(lottery)
        scores += _RATE / np.sqrt(step) * paid / top[:, None]
        mean, weight = mean + step * lottery, weight + step
        best = max(best, bound, threats(mean / weight)[0] if step % _CHECK_EVERY == 0 else 0.0)
        if step % _CHECK_EVERY == 0 and not best and (step == _HOPELESS or threats(mean / weight)[0] < hopeless):
            break
    best = max(best, float(shares[:, 0] @ _sure(crew, kinds, hits, squads)))
    return float(shares[:, 0] @ home) + best - _ROUNDING * float(shares[:, 0] @ (top + np.abs(home) + np.abs(risk)))


def _sure(crew: Crew, kinds: Sequence[Raids], hits: Hits, squads: list[tuple[tuple[int, Ways], int]]) -> Floats:
    """Gives each kind's best raid on which no unit can ever meet him."""
    is_held = np.zeros((crew.game.rounds + 1, hits.locations), np.bool_)
    for (unit, ways), _ in squads:
        is_held |= crew.reach(unit, ways) & (crew.game.spots[unit] > 0)
    is_met = np.zeros(len(hits.length), np.bool_)
    is_met[hits.raid[np.repeat(is_held.ravel(), np.diff(hits.start))]] = True
    by_kind = is_met.reshape(len(is_held), len(kinds), -1)
    return np.array([own.threats(np.where(by_kind[:, own.kind], 0.0, 1.0)).max(initial=0.0) for own in kinds])


def _squads(crew: Crew) -> list[tuple[tuple[int, Ways], int]]:
    """Gives each unit's ways, with those of its single appointments that do not overlap, and how many are alike."""
    game, squads = crew.game, {}
    for unit, walker in enumerate(game.walkers):
        orders, kept = crew.no_orders(), []
        for at, duty in sorted(enumerate(game.duties), key=lambda own: -own[1].stay):
            errand = orders.errand[unit, duty.first - duty.stay + 1 : duty.last + 1]
            is_single = duty.first + duty.every - 1 == duty.last and duty.first - duty.stay + 1 >= walker.first
            if duty.units == (unit,) and is_single and crew.can_be_errand(duty) and (errand == NOWHERE).all():
                errand[:], orders.is_due[unit, duty.last] = at, True
                kept.append(duty[1:])
        key = walker, game.spots[unit], tuple(kept)
        if key not in squads:
            ways = crew.ways(unit, orders)
            assert ways is not None, "the first night is one of them"
            squads[key] = (unit, Ways(*(own.copy() for own in ways))), 0
        squads[key] = squads[key][0], squads[key][1] + 1
    return list(squads.values())


@kernel
def _best_reply(ways: Ways, gait: Gait, prizes: Prizes, count: int, caught: Floats) -> None:
    """Adds to `caught` what `count` units on the best walk are counted to catch of each raid."""
    hits, passing = prizes.hits, np.ones(len(caught))
    gain, parent = np.full(len(ways.state), -np.inf), np.zeros(len(ways.state), np.int32)
    gain[0], rounds = 0.0, len(ways.first) - 2
    for now in range(rounds):
        for node in range(ways.first[now], ways.first[now + 1]):
            here = wide(gait.vertex[ways.state[node]]) if now > gait.first else wide(NOWHERE)
            for hit in met(hits, max(now - 1, 0), here):
                passing[hits.raid[hit]] = 1.0 - prizes.spots * hits.chance[hit]
            for arc in range(ways.start[node], ways.start[node + 1]):
                to, total = wide(ways.to[arc]), gain[node]
                if now >= gait.first:
                    for location in (gait.vertex[ways.state[to]], gait.passed[ways.state[to]]):
                        for hit in met(hits, now, location):
                            total += prizes.value[hits.raid[hit]] * hits.chance[hit] * passing[hits.raid[hit]]
                if total > gain[to]:
                    gain[to], parent[to] = total, node
            for hit in met(hits, max(now - 1, 0), here):
                passing[hits.raid[hit]] = 1.0
    walk: Ints = np.empty(rounds, np.int32)
    trace(ways, gain, parent, walk)
    for now in range(gait.first, gait.last + 1):
        here = wide(gait.vertex[walk[now - 1]]) if now > gait.first else wide(NOWHERE)
        for hit in met(hits, now - 1, here):
            passing[hits.raid[hit]] = 1.0 - prizes.spots * hits.chance[hit]
        for location in (gait.vertex[walk[now]], gait.passed[walk[now]]):
            for hit in met(hits, now, location):
                caught[hits.raid[hit]] += count * prizes.spots * hits.chance[hit] * passing[hits.raid[hit]]
        for hit in met(hits, now - 1, here):
            passing[hits.raid[hit]] = 1.0
