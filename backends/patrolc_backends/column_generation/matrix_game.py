"""A zero-sum matrix game whose rows and columns come and go, solved roughly by predictive regret matching.

A few hundred passes over the matrix give an answer spread over many routes. Unlike the corner that the
simplex method finds, it is hard to exploit and changes little when a route is added.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from patrolc_game import work
from patrolc_game.ir import Floats, Ints
from patrolc_game.jit.kernels import hot, kernel

Singles = NDArray[np.float32]

_MEMORY = 0.8  # a slot that falls out of use is kept for a few steps, in case it comes back


class Player(NamedTuple):
    losses: Singles  # what the opponent gains: this player's slots by the opponent's
    regret: Singles
    mix: Singles
    usage: Floats  # a running average of the mix; the least used slots are given to newcomers


class MatrixGame:
    """Player 0 is the defender and player 1 the evader, who gains the entries."""

    def __init__(self, capacity: int) -> None:
        self.sizes = [0, 0]
        self.players = [
            Player(np.zeros((capacity, capacity), np.float32), regret, mix, np.zeros(capacity))
            for regret, mix in np.zeros((2, 2, capacity), np.float32)
        ]

    def add(self, side: int, entries: Floats) -> Ints:
        """Takes a row of entries for each newcomer, against the opponent's slots, and returns their slots."""
        player, size = self.players[side], self.sizes[side]
        self.sizes[side] = min(size + len(entries), len(player.mix))
        evicted = np.argsort(player.usage[:size], kind="stable")[: size + len(entries) - self.sizes[side]]
        slots = np.concatenate([np.arange(size, self.sizes[side]), evicted]).astype(np.int32)
        sign = 1 if side == 0 else -1
        player.losses[slots, : entries.shape[1]] = sign * entries
        self.players[1 - side].losses[: entries.shape[1], slots] = -sign * entries.T
        player.regret[slots], player.mix[slots] = 0.0, 0.0 if size else 1.0 / len(slots)
        player.usage[slots] = 0.3 / self.sizes[side]
        return slots

    def play(self, passes: int) -> list[Floats]:
        """Each side's average mix."""
        averages = [np.zeros(size) for size in self.sizes]
        _play(self.players[0], self.players[1], averages[0], averages[1], passes)
        work.charge(cells=passes * self.sizes[0] * self.sizes[1] / 10, calls=10)
        for player, average in zip(self.players, averages, strict=True):
            average /= average.sum()
            player.usage[: len(average)] += (1 - _MEMORY) * (average - player.usage[: len(average)])
        return averages

    def greatest_entry(self, defender_mix: Floats) -> float:
        return float(
            np.einsum(
                "d,de->e", defender_mix.astype(np.float32), self.players[0].losses[: self.sizes[0], : self.sizes[1]]
            ).max()
        )


@kernel
def _play(first: Player, second: Player, first_total: Floats, second_total: Floats, passes: int) -> None:
    gains = np.empty(len(first.mix), np.float32)
    for turn in range(1, passes + 1):
        _respond(first, second, len(second_total), gains[: len(first_total)])
        _respond(second, first, len(first_total), gains[: len(second_total)])
        for slot in range(len(first_total)):
            first_total[slot] += turn * first.mix[slot]
        for slot in range(len(second_total)):
            second_total[slot] += turn * second.mix[slot]


@hot
def _respond(player: Player, opponent: Player, opponent_size: int, gains: Singles) -> None:
    zero = np.float32(0.0)
    for slot in range(len(gains)):
        gains[slot] = zero
    for other in range(opponent_size):
        weight, row = opponent.mix[other], opponent.losses[other]
        if weight > zero:
            for slot in range(len(gains)):
                gains[slot] += weight * row[slot]
    expected = total = 0.0
    for slot in range(len(gains)):
        expected += gains[slot] * player.mix[slot]
    for slot in range(len(gains)):
        # The latest regret counts twice: once as history, and once as a forecast.
        latest = gains[slot] - expected
        player.regret[slot] = max(0.0, player.regret[slot] + latest)
        player.mix[slot] = max(0.0, player.regret[slot] + latest)
        total += player.mix[slot]
    for slot in range(len(gains)):
        player.mix[slot] = player.mix[slot] / total if total > 0 else 1.0 / len(gains)
