"""Solves a tiny shift on the clock exactly, by LPs over a list of all its nights and all its raids."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.nights.ways import Crew, Ways
from patrolc_game.highs import INFINITY, quiet_highs, solved
from patrolc_game.ir import EVADER, NOWHERE, Bools, Floats, Indices, Ints, ranges
from patrolc_game.night import Night
from patrolc_game.plans.nights import NightChain, Nights
from patrolc_game.referee.night_responses import in_view, sensor_chances
from patrolc_game.walkers import Duty

_MOST_NIGHTS, _MOST_RAIDS, _MOST_CELLS = 300_000, 3_000, 1_500_000
_MOST_PLACES = 20_000_000  # a unit with short hours has few walks, but they may lie in a long night
_ROUNDING = 1e-13  # of the size of his payoffs
_CLOSE = 1e-9  # of the span of his payoffs
_RAREST = (1e-9, 1e-7, 1e-5)  # an LP may leave crumbs on nights that a watcher would wait for, so they go
_MOST_LEVELS = 40


class Listing(NamedTuple):
    places: Ints  # night, unit, round
    kind: Ints  # of each raid
    comes: Ints
    threat: Floats  # night, raid: what it pays him more than staying away
    home: Floats  # of each kind


def listing_of(crew: Crew) -> Listing | None:
    """None if there are too many."""
    game = crew.game
    walks: list[Ints] = []
    most = min(_MOST_NIGHTS, _MOST_PLACES // game.on_site.size)
    for unit in range(game.unit_count):
        ways = crew.ways(unit, crew.no_orders())
        own = ways and _all_walks(ways, most // math.prod([len(own) for own in walks]))
        if own is None:
            return None
        walks.append(crew.gaits[unit].vertex[own])
    counts = list(map(len, walks))
    nights = np.arange(math.prod(counts))
    places = np.stack([own[nights // math.prod(counts[at + 1 :]) % len(own)] for at, own in enumerate(walks)], axis=1)
    places = places[_are_legal(game, places)]
    raids = _all_raids(game, min(_MOST_RAIDS, _MOST_CELLS // len(places)))
    if raids is None:
        return None
    homes = np.flatnonzero((game.evader.goal >= 0) & game.whereabouts.is_outside)
    home = game.evader.final[homes[np.argsort(game.evader.kind[homes])], EVADER]
    kind, comes = (
        game.evader.kind[raids[:, 1]],
        game.evader.dag.layer_of()[raids[:, 0]] // game.whereabouts.layers_per_round + 1,
    )
    return Listing(places, kind, comes, _payoffs(game, places, raids, comes) - home[kind], home)


def _all_walks(ways: Ways, most: int) -> Ints | None:
    nodes: Ints = np.zeros(1, np.int32)
    layers: list[tuple[Indices, Ints]] = []
    for _ in range(len(ways.first) - 2):
        parent, arc = ranges(ways.start[nodes], ways.start[nodes + 1])
        if len(parent) > most:
            return None
        nodes = ways.to[arc]
        layers.append((parent, nodes))
    own: Indices = np.arange(len(nodes))
    states = []
    for parents, layer in reversed(layers):
        states.append(ways.state[layer[own]])
        own = parents[own]
    return np.column_stack(states[::-1])


def _are_legal(game: Night, places: Ints) -> Bools:
    are_legal = np.ones(len(places), np.bool_)
    for unit, walker in enumerate(game.walkers):
        if walker.picks_home:
            are_legal &= places[:, unit, walker.first - 1] == places[:, unit, walker.last]
    for duty in game.duties:
        done = np.cumsum(_completions(duty, np.where(game.on_site, places, NOWHERE)), axis=1)
        ends = np.arange(duty.first + duty.every - 1, duty.last + 1)
        are_legal &= (done[:, ends] > done[:, ends - duty.every]).all(axis=1)
    return are_legal


def _completions(duty: Duty, places: Ints) -> Bools:
    own = places[:, list(duty.units)]
    is_complete = np.isin(own, duty.vertices)
    for earlier in range(1, duty.stay):
        is_complete &= own == np.roll(own, earlier, axis=2)  # round 0 has no place, so nothing wraps
    return np.asarray(is_complete.any(axis=1))


def _all_raids(game: Night, most: int) -> Ints | None:
    """Each is the node before his entry, and then his route, padded."""
    dag, is_outside, step = game.evader.dag, game.whereabouts.is_outside, game.whereabouts.layers_per_round
    longest, last_layer = int(game.visitors.stays.max()) * step, dag.layer_start[-2]
    paths, raids = np.flatnonzero(is_outside & (dag.layer_of() % step == 0))[:, None], []
    for length in range(1, longest + 1):
        which, arc = ranges(dag.child_start[paths[:, -1]], dag.child_start[paths[:, -1] + 1])
        paths = np.column_stack([paths[which], dag.child[arc]])
        allowed = game.visitors.stays[game.evader.kind[paths[:, -1]]] * step
        goes_on = ~is_outside[paths[:, -1]] & (length <= allowed)
        paths, allowed = paths[goes_on], allowed[goes_on]
        may_end = ~game.visitors.wanders[paths[:, -1]] | (length == allowed) | (paths[:, -1] >= last_layer)
        ended = paths[(game.evader.goal[paths[:, -1]] >= 0) & may_end]
        raids.append(np.pad(ended, ((0, 0), (0, longest - length)), constant_values=NOWHERE))
        if len(paths) > 20 * _MOST_RAIDS or sum(map(len, raids)) > most:
            return None
    return np.vstack(raids).astype(np.int32)


def _payoffs(game: Night, places: Ints, raids: Ints, comes: Ints) -> Floats:
    """Gives his, by night and raid."""
    where, evader, on_site = game.whereabouts, game.evader, np.where(game.on_site, places, np.int32(NOWHERE))
    passed = game.crossings(np.roll(places, 1, axis=2), on_site)
    misses: dict[tuple[int, int], Floats] = {}

    def miss_on(now: int, location: int) -> Floats:
        if (now, location) not in misses:
            which, seen, chance = in_view(game, np.full(game.locations, now), np.arange(game.locations, dtype=np.int32))
            sight = np.bincount(which[seen == location], chance[seen == location], game.locations + 1)
            misses[now, location] = np.prod(
                1 - (sight[on_site[..., now]] + sight[passed[..., now]]) * game.spots, axis=1
            )
        return misses[now, location]

    payoffs, sensors = np.zeros((len(raids), len(places))), sensor_chances(game, raids)
    for raid, paid, first, sensed in zip(raids, payoffs, comes.tolist(), sensors, strict=True):
        paid[:] = evader.final[raid.max(), EVADER]
        for step in np.flatnonzero(evader.dag.places_of(raid) != NOWHERE)[::-1].tolist():
            caught = evader.caught[evader.dag.place[raid[step]], EVADER]
            miss = miss_on(first + (step - 1) // where.layers_per_round, int(where.location[raid[step]]))
            paid[:] = caught + (paid - caught) * miss * (1 - sensed[step])
    return payoffs.T


class _Rows(NamedTuple):
    """A row for each raid and each thing that he may know when he comes."""

    row: Indices  # by night and raid
    group: Indices  # of each row: those with the same kind, round and knowledge, of which he takes the best
    kind: Indices  # of each group


def _rows(listing: Listing, histories: Sequence[Indices] | None) -> _Rows:
    """`histories` numbers the nights by what has happened up to each round. None stands for blind evaders."""
    nights, raids = listing.threat.shape
    known = np.zeros((nights, raids), np.int64) if histories is None else np.array(histories)[listing.comes - 1].T
    keys, row = np.unique(known * raids + np.arange(raids), return_inverse=True)
    history, raid = np.divmod(keys, raids)
    groups, group = np.unique(
        np.column_stack([listing.kind[raid], listing.comes[raid], history]), axis=0, return_inverse=True
    )
    return _Rows(row.reshape(nights, raids), group.ravel(), groups[:, 0])


def _solved(
    values: Floats, row: Indices, slack: Indices, prices: Floats, upper: Floats, budget: Budget
) -> tuple[Floats, Floats] | None:
    """Mixes the nights so that each row's sum of values is at most its slack, at the least price for the slacks.

    Gives the chances, and the rows' duals.
    """
    nights, rows = len(values), len(slack)
    lp = quiet_highs(primal_feasibility_tolerance=1e-10, dual_feasibility_tolerance=1e-10, small_matrix_value=1e-12)
    empty = np.zeros(0, np.int32)
    lp.addRows(
        rows + 1, np.append(np.full(rows, -INFINITY), 1.0), np.append(np.zeros(rows), 1.0), 0, empty, empty, np.zeros(0)
    )
    values, row = np.column_stack([values, np.ones(nights)]), np.column_stack([row, np.full(nights, rows)])
    is_used = np.abs(values) > 1e-12
    starts = np.cumsum(is_used.sum(axis=1)) - is_used.sum(axis=1)
    zeros = np.zeros(nights)
    lp.addCols(
        nights,
        zeros,
        zeros,
        zeros + INFINITY,
        int(is_used.sum()),
        starts.astype(np.int32),
        row[is_used].astype(np.int32),
        values[is_used],
    )
    order = np.argsort(slack, kind="stable")
    starts = np.searchsorted(slack[order], np.arange(len(prices))).astype(np.int32)
    lp.addCols(len(prices), prices, np.zeros(len(prices)), upper, rows, starts, order.astype(np.int32), -np.ones(rows))
    if budget.spent() or not solved(lp, budget.remaining):
        return None
    solution = lp.getSolution()
    return np.array(solution.col_value)[:nights].clip(0), (-np.array(solution.row_dual)[:rows]).clip(0)


def blind_plans(game: Night, listing: Listing, budget: Budget) -> Iterator[Nights | float]:
    """Yields plans that hold blind evaders lowest, and the least that they get."""
    shares, span, rows = np.array(game.shares), game.spans[EVADER] or 1.0, _rows(listing, None)
    kind, threat = rows.kind[rows.group], listing.threat / span
    if not (found := _solved(threat, rows.row, kind, shares, np.full(len(shares), INFINITY), budget)):
        return
    chances, duals = found
    yield Nights.of_walks(np.where(chances > _RAREST[0], chances, 0.0), listing.places)
    lottery = duals * (shares / np.maximum(shares, np.bincount(kind, duals, len(shares))))[kind]
    yield _safely(float(shares @ listing.home) + span * max(0.0, float((threat @ lottery).min())), span)
    # Of the plans that are as good, the one with the best typical round.
    level = np.zeros(len(shares))
    np.maximum.at(level, kind, chances @ threat)
    prices = (shares / game.visitors.may_come.sum(axis=1))[rows.kind]
    if found := _solved(threat, rows.row, rows.group, prices, level[rows.kind], budget):
        yield Nights.of_walks(np.where(found[0] > _RAREST[0], found[0], 0.0), listing.places)


def watched_plans(game: Night, listing: Listing, least: float, budget: Budget) -> Iterator[Nights | float]:
    """Does the same for one evader who watches, and gets `least` or more. It bisects on what he gets."""
    histories = _histories(listing.places)
    span, rows, home = game.spans[EVADER] or 1.0, _rows(listing, histories), float(listing.home[0])
    threat, slack = listing.threat / span, np.zeros(len(rows.group), np.int64)
    low, high = (least - home) / span, float(threat.max(axis=1, initial=0.0).min())
    proved, level = low, low + _CLOSE / 2
    for turn in range(_MOST_LEVELS):
        if high - low <= _CLOSE or not (
            found := _solved(threat - level, rows.row, slack, np.ones(1), np.full(1, INFINITY), budget)
        ):
            break
        weights = found[1][rows.row]
        # If every night pays him this much in the mean over some rows, then one of those rows does in any plan.
        if (total := weights.sum(axis=1)).all() and (
            sure := float(((weights * threat).sum(axis=1) / total).min())
        ) > proved:
            yield _safely(home + span * (proved := sure), span)
        reached = min(_level(threat, rows, np.where(found[0] > rarest, found[0], 0.0)) for rarest in _RAREST)
        if reached < high:
            high = reached
            yield from (_tree(listing, histories, found[0], rarest) for rarest in _RAREST)
        is_too_low = reached > level + _CLOSE and proved > level
        low = max(low, proved, level if reached > level + _CLOSE else low)
        level = low + _CLOSE / 2 if is_too_low and turn % 2 else (low + high) / 2
    # Of the plans that are as good, one whose rounds are good on the whole.
    both, row = np.hstack([threat - high, threat]), np.hstack([rows.row, rows.row + len(slack)])
    prices = np.append(0.0, np.ones(len(rows.kind)))
    if found := _solved(both, row, np.append(slack, rows.group + 1), prices, np.where(prices, INFINITY, 0.0), budget):
        yield from (_tree(listing, histories, found[0], rarest) for rarest in _RAREST)
    yield from (_tree(listing, histories, np.arange(len(threat)) == threat.max(axis=1, initial=0.0).argmin(), 0.0),)


def _histories(places: Ints) -> list[Indices]:
    histories: list[Indices] = []
    history, size = np.zeros(len(places), np.int64), int(places.max()) + 2
    for by_unit in places.T:
        for own in by_unit:
            history = np.unique(history * size + own + 1, return_inverse=True)[1]
        histories.append(history)
    return histories


def _safely(least: float, span: float) -> float:
    """Leaves room for the rounding of the referee's sums, which even a sure payoff has if there are several kinds."""
    return least - _ROUNDING * (span + abs(least))


def _level(threat: Floats, rows: _Rows, chances: Floats) -> float:
    """Gives the most that a watcher gets."""
    used = np.flatnonzero(chances)
    row, weights = rows.row[used].ravel(), np.repeat(chances[used], threat.shape[1])
    mass = np.bincount(row, weights)
    return float((np.bincount(row, weights * threat[used].ravel())[mass > 0] / mass[mass > 0]).max(initial=0.0))


def _tree(listing: Listing, histories: Sequence[Indices], chances: Floats, rarest: float) -> Nights:
    """Gives the chain whose states are all that has happened so far."""
    used = np.flatnonzero(chances > rarest)
    rounds, at, tails, weights = [np.full(1, -1)], [np.full((1, listing.places.shape[1]), NOWHERE)], [], []
    state, count = np.zeros(len(used), np.int64), 1
    for now, history in enumerate(histories):
        _, first, own = np.unique(history[used], return_index=True, return_inverse=True)
        rounds.append(np.full(len(first), now))
        at.append(listing.places[used[first], :, now])
        tails.append(state[first])
        weights.append(np.bincount(own, chances[used]))
        state, count = count + own, count + len(first)
    units, states = range(listing.places.shape[1]), np.arange(count)
    tail, weight = np.concatenate(tails), np.concatenate(weights).astype(np.float64)
    return Nights(
        np.ones(1),
        ((NightChain.of(units, np.concatenate(rounds), np.vstack(at), tail, states[1:], weight, states - 1),),),
    )
