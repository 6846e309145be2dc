"""Takes needless walking out of a plan.

Each patrol keeps only the meetings that matter and gets to them in the fewest moves. Which meetings matter
is learnt from the referee: an evader route that profits from the change is watched in the next attempt.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.incumbent import Incumbent
from patrolc_backends.polishing.capped import CappedLp
from patrolc_game import work
from patrolc_game.ir import NOWHERE, Bools, Game, Ints, Watch
from patrolc_game.plans.mix import Strategy
from patrolc_game.search.walking import ANYWHERE, laziest_path

_MOST_ROUTES = 100  # each attempt is refereed, which is slow for a large plan
_ATTEMPTS = 20  # each learns at least one more evader route to watch
# Takes the places of the watched evader routes, and which of them must not gain a meeting either.
Lazier = Callable[[Strategy, Ints, Bools], Ints]


def tidy(incumbent: Incumbent, lp: CappedLp, budget: Budget, paths: Ints, lazier: Lazier, attempts: int) -> None:
    """Proposes lazier patrols until they are taken. `paths` are watched from the start, with the best responses."""
    strategy, dag = incumbent.strategy, incumbent.game.evader.dag
    watched = {places.tobytes(): places for places in dag.places_of(incumbent.verdict.responses)}
    pinned = set(watched)
    watched |= {places.tobytes(): places for places in dag.places_of(paths)}
    for _ in range(attempts):
        if budget.stop[0] or work.is_over_limit():
            return
        patrols = lazier(strategy, np.array(list(watched.values())), np.array([key in pinned for key in watched]))
        proposal = strategy.of(strategy.probability, patrols)
        if np.array_equal(proposal.patrols, strategy.patrols):
            return
        objections = _objections(incumbent, lp, budget, proposal)
        if all(places.tobytes() in pinned for places in objections):
            return
        pinned |= {places.tobytes() for places in objections} & watched.keys()
        watched |= {places.tobytes(): places for places in objections}


def _objections(incumbent: Incumbent, lp: CappedLp, budget: Budget, strategy: Strategy) -> Ints:
    """Takes the plan, or gives the places of the evader routes that stand in its way."""
    if len(breaches := lp.likely_breaches(strategy, 0.0)) or len(breaches := lp.breaches(strategy, 0.0)):
        return lp.game.evader.dag.places_of(breaches)
    referee = incumbent.referee_of(strategy, budget.stop)
    verdict = referee.verdict(incumbent.robust)
    if incumbent.swap(referee, verdict):
        return breaches
    paths = np.vstack([verdict.responses, *(kind.worst_tie.path for kind in verdict.kinds)])
    return incumbent.game.evader.dag.places_of(paths)


def tidy_routes(incumbent: Incumbent, lp: CappedLp, budget: Budget, literal: Game, vertices: Sequence[Ints]) -> None:
    """`vertices` has each unit's vertex at each node of the `literal` game."""
    watch = literal.watch
    needs = partial(_first_meetings, len(literal.evader.caught)) if watch is None else partial(_views, watch)

    def lazier(strategy: Strategy, evaders: Ints, is_pinned: Bools) -> Ints:
        return np.array([_laziest(literal, vertices, *needs(route, evaders, is_pinned)) for route in strategy.patrols])

    if len(incumbent.strategy) <= _MOST_ROUTES:
        tidy(incumbent, lp, budget, incumbent.verdict.responses, lazier, _ATTEMPTS)


def _first_meetings(places: int, joint_route: Ints, evaders: Ints, is_pinned: Bools) -> tuple[Ints, Bools]:
    """The places to keep, and those to shun."""
    meets = (joint_route == evaders[:, None]) & (evaders[:, None] != NOWHERE)  # evader, unit, layer
    met = meets.any(axis=1)
    first = np.where(met.any(axis=1), met.argmax(axis=1), evaders.shape[1])
    needed = np.full_like(joint_route, ANYWHERE)
    caught = np.flatnonzero(met.any(axis=1))
    needed[meets[caught, :, first[caught]].argmax(axis=1), first[caught]] = evaders[caught, first[caught]]
    shunned = np.zeros(places + 1, np.bool_)  # the spare last entry takes NOWHERE
    shunned[evaders[is_pinned[:, None] & (np.arange(evaders.shape[1]) < first[:, None])]] = True
    return needed, shunned


def _views(watch: Watch, joint_route: Ints, evaders: Ints, is_pinned: Bools) -> tuple[Ints, Bools]:
    """The posts to keep, and those to shun. Where he may be missed, every meeting matters."""
    post = np.repeat(np.arange(len(watch.start) - 1), np.diff(watch.start))
    sees, sees_pinned = (
        np.bincount(post[np.isin(watch.place, places)], minlength=len(watch.start)) > 0  # the last takes NOWHERE
        for places in (evaders, evaders[is_pinned])
    )
    return np.where(sees[joint_route], joint_route, ANYWHERE).astype(np.int32), sees_pinned


def _laziest(literal: Game, vertices: Sequence[Ints], needed: Ints, shunned: Bools) -> Ints:
    units = zip(literal.units, vertices, needed, strict=True)
    return np.array([dag.place[laziest_path(dag, at, own, shunned, dag.is_end())] for dag, at, own in units])
