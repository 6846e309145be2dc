"""Takes a small team the last digits to its optimum, by LPs on its arcs. The descent stops short of a proof."""

from typing import NamedTuple

import numpy as np

from patrolc_backends.budget import Budget
from patrolc_backends.chains.descent import Threats
from patrolc_backends.chains.shapes import pruned
from patrolc_game.highs import INFINITY, quiet_highs, solved, sparse_rows
from patrolc_game.ir import Floats, Misses, Shift
from patrolc_game.plans.chains import Chain, Team, misses_of

MOST_ARCS = 400
_STEPS = 30
_FIRST_RADIUS, _LEAST_RADIUS = 0.01, 1e-11  # of the change in an arc's chance
_NEAR = 20  # radii; a state or raid that is further from the greatest cannot become it in one step
_TINY = 1e-30


class _Line(NamedTuple):
    """One chain against one raid: the logarithm of each state's miss, and its slopes by the arcs' chances."""

    logs: Floats
    slopes: Floats


def finished(game: Shift, team: Team, threats: Threats, budget: Budget) -> Team:
    """Every kind must watch."""
    misses, radius = [misses_of(game, [chain]) for chain in team], _FIRST_RADIUS
    lines = _lines(team, misses, threats)
    for _ in range(_STEPS):
        if radius < _LEAST_RADIUS or budget.spent() or (moved := _stepped(team, lines, threats, radius)) is None:
            break
        new_lines = _lines(moved, misses, threats)
        gain = (_levels(lines, threats)[1] - _levels(new_lines, threats)[1]) @ threats.kinds.weight
        if gain > 0:
            team, lines = moved, new_lines
        if gain < radius / 100:
            radius /= 8
    return tuple(pruned(chain, 0.0, 1e-12) for chain in team)


def _lines(team: Team, misses: list[tuple[Misses, Misses]], threats: Threats) -> list[list[_Line]]:
    raids = threats.raids
    return [
        [
            _line(chain, *own, locations[:rounds].tolist(), crossings[:rounds].tolist())
            for chain, own in zip(team, misses, strict=True)
        ]
        for locations, crossings, rounds in zip(raids.locations, raids.crossings, raids.rounds, strict=True)
    ]


def _line(chain: Chain, by_state: Misses, by_arc: Misses, locations: list[int], crossings: list[int]) -> _Line:
    missed, slopes, arcs = np.ones(len(chain)), np.zeros((len(chain), len(chain.to))), np.arange(len(chain.to))
    for location, crossing in zip(locations[::-1], crossings[::-1], strict=True):
        passes = by_arc.at(crossing, len(arcs)) * by_state.at(location, len(chain))[chain.to]
        slopes = np.add.reduceat((chain.chance * passes)[:, None] * slopes[chain.to], chain.start[:-1])
        slopes[chain.tail, arcs] += passes * missed[chain.to]
        missed = np.add.reduceat(chain.chance * passes * missed[chain.to], chain.start[:-1])
    missed = np.maximum(missed, _TINY)
    return _Line(np.log(missed), slopes / np.maximum(missed, 1e-6)[:, None])


def _levels(lines: list[list[_Line]], threats: Threats) -> tuple[Floats, Floats]:
    """Gives each raid's threat, and each kind's."""
    threat = threats.slope * [sum(line.logs.max() for line in own) for own in lines] + threats.offset
    levels = threats.kinds.least.copy()
    np.maximum.at(levels, threats.raids.kind, threat)
    return threat, levels


def _stepped(team: Team, lines: list[list[_Line]], threats: Threats, radius: float) -> Team | None:
    """The variables are changes, in radii: of the arcs, the kinds' levels, and each raid's miss by each chain."""
    (threat, levels), kinds = _levels(lines, threats), threats.raids.kind
    near = np.flatnonzero(threat > levels[kinds] - _NEAR * radius)
    firsts = np.cumsum([0, *(len(chain.to) for chain in team)])
    arcs, size = firsts[-1], firsts[-1] + len(levels) + len(near) * len(team)
    rows, limits = [], []
    for at, raid in enumerate(near.tolist()):
        own = arcs + len(levels) + at * len(team)
        rows.append(np.zeros((1, size)))
        rows[-1][0, own : own + len(team)], rows[-1][0, arcs + kinds[raid]] = threats.slope[raid], -1
        limits.append([(levels[kinds[raid]] - threat[raid]) / radius])
        for chain, (logs, slopes) in enumerate(lines[raid]):
            states = np.flatnonzero(logs > logs.max() - _NEAR * radius)
            rows.append(np.zeros((len(states), size)))
            rows[-1][:, firsts[chain] : firsts[chain + 1]], rows[-1][:, own + chain] = slopes[states], -1
            limits.append((logs.max() - logs[states]) / radius)
    if not rows:
        return None
    lp, chances = quiet_highs(), np.concatenate([chain.chance for chain in team])
    lower = np.concatenate(
        [
            np.maximum(-1, -chances / radius),
            (threats.kinds.least - levels) / radius,
            np.full(size - arcs - len(levels), -INFINITY),
        ]
    )
    lp.addVars(size, lower, np.where(np.arange(size) < arcs, 1.0, INFINITY))
    lp.changeColsCost(len(levels), np.arange(arcs, arcs + len(levels), dtype=np.int32), threats.kinds.weight)
    upper = np.concatenate(limits)
    lp.addRows(len(upper), np.full(len(upper), -INFINITY), upper, *sparse_rows(np.vstack(rows)))
    starts = np.concatenate([chain.start[:-1] + first for chain, first in zip(team, firsts, strict=False)]).astype(
        np.int32
    )
    zeros = np.zeros(len(starts))
    lp.addRows(len(starts), zeros, zeros, arcs, starts, np.arange(arcs, dtype=np.int32), np.ones(arcs))
    if not solved(lp, 1.0):
        return None
    moved = np.split(np.maximum(chances + radius * np.array(lp.getSolution().col_value[:arcs]), 0.0), firsts[1:-1])
    return tuple(chain.reweighted(own) for chain, own in zip(team, moved, strict=True))
