"""Who can catch the evader where, and with what chance, in a game where a unit watches more than its own place."""

import numpy as np

from patrolc_game.ir import NOWHERE, Floats, Ints, Watch
from patrolc_game.jit.kernels import kernel
from patrolc_game.search.problem import Meetings


def watchers(watch: Watch, posts: Ints) -> Meetings:
    """For each place, the joint routes that may catch him there. A sensor counts for all of them."""
    routes, sensed = len(posts), np.flatnonzero(watch.sensor).astype(np.int32)
    # The sensors are one more post, which every route holds.
    ends = np.append(watch.start, len(watch.place) + len(sensed)).astype(np.int32)
    seen = Meetings(
        ends, np.append(watch.place, sensed), len(watch.sensor), np.append(watch.chance, watch.sensor[sensed])
    )
    held = np.column_stack([posts.reshape(routes, -1), np.full(routes, len(watch.start) - 1, np.int32)])
    starts = np.arange(0, held.size + 1, held.shape[1], dtype=np.int32)
    start, place, _, chance = _through(Meetings(starts, held.ravel(), 0, np.ones(held.size)), seen)
    order = np.argsort(place, kind="stable")
    by_place = np.searchsorted(place[order], np.arange(len(watch.sensor) + 1)).astype(np.int32)
    route = np.repeat(np.arange(routes, dtype=np.int32), np.diff(start))
    return _plain_if_certain(Meetings(by_place, route[order], routes, chance[order]))


def by_post(watch: Watch, by_place: Meetings) -> Meetings:
    """For each post, the prizes that it may claim."""
    posts = Meetings(watch.start.copy(), watch.place.copy(), 0, watch.chance.copy())
    return _plain_if_certain(_through(posts, by_place._replace(chance=np.ones(len(by_place.route)))))


def _plain_if_certain(meetings: Meetings) -> Meetings:
    return meetings._replace(chance=np.zeros(0)) if (meetings.chance == 1).all() else meetings


@kernel
def _through(first: Meetings, second: Meetings) -> Meetings:
    """Follows the one table and then the other. Several ways to the same entry are independent chances."""
    room = 0
    for middle in first.route:
        room += second.start[middle + 1] - second.start[middle] if middle != NOWHERE else 0
    start, entry, chance = np.zeros(len(first.start), np.int32), np.empty(room, np.int32), np.empty(room)
    latest = np.full(second.routes, -1, np.int64)
    for row in range(len(start) - 1):
        count = np.int64(start[row])
        for at in range(first.start[row], first.start[row + 1]):
            middle = first.route[at]
            if middle != NOWHERE:
                for other in range(second.start[middle], second.start[middle + 1]):
                    found, added = second.route[other], first.chance[at] * second.chance[other]
                    if latest[found] < start[row]:
                        latest[found], entry[count], chance[count] = count, found, added
                        count += 1
                    else:
                        chance[latest[found]] = 1 - (1 - chance[latest[found]]) * (1 - added)
        start[row + 1] = count
    return Meetings(start, entry[: start[-1]], second.routes, chance[: start[-1]])


@kernel
def expected_payoffs(watch: Watch, caught: Floats, posts: Ints, evader_places: Ints, final: Floats) -> Floats:
    """Both sides' payoffs, for each joint route against each evader route."""
    payoffs = np.empty((len(posts), len(final), 2))
    missed = np.ones(len(caught))
    for patrol in range(len(posts)):
        held = posts[patrol].ravel()
        for post in held:
            if post != NOWHERE:
                for at in range(watch.start[post], watch.start[post + 1]):
                    missed[watch.place[at]] *= 1 - watch.chance[at]
        for route in range(len(final)):
            # From his last place back, each catch takes its share of what would have followed.
            defender, evader = final[route, 0], final[route, 1]
            for place in evader_places[route, ::-1]:
                passes = missed[place] * (1 - watch.sensor[place]) if place != NOWHERE else 1.0
                if passes < 1:
                    defender = caught[place, 0] + passes * (defender - caught[place, 0])
                    evader = caught[place, 1] + passes * (evader - caught[place, 1])
            payoffs[patrol, route, 0], payoffs[patrol, route, 1] = defender, evader
        for post in held:
            if post != NOWHERE:
                for at in range(watch.start[post], watch.start[post + 1]):
                    missed[watch.place[at]] = 1.0
    return payoffs
