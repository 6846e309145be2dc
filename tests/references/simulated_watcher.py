"""A watcher who plays against the nights of a roster's CSV file, with dice. It shares no code with patrolc.

A game is the data of its YAML form, with every time in rounds. A roster shows places, and not the plan's memory. So he
draws the states of each night from their law given all its places, which is the law that the true ones have.
"""

import math
from collections import defaultdict

import numpy as np

from references.brute_force import chance, listed
from references.roster_simulation import walks_by_shift
from references.watcher_brute_force import WatcherPlayer, chains_of, long_run_law, step_chances


class SimulatedWatcher:
    """He is the game's first kind of evader. A moment is an entry of the plan, and a state of each of its chains."""

    def __init__(self, game, strategy, rows, seed):
        self._player, self._rng = WatcherPlayer(game), np.random.default_rng(seed)
        self.routes = [route for route in self._player.evader_routes if self._player.finished_target(route)]
        stays, openings = self._player.stays, defaultdict(list)
        for walks in walks_by_shift(rows):
            entry, states = self._recall(strategy, walks)
            places, free_from = np.array([walks[name] for name in self._player.units]), defaultdict(int)
            for now, own in enumerate(states[:-stays]):
                # Tries from one moment do not overlap, which makes them independent.
                if now >= free_from[own]:
                    openings[entry, own].append(places[:, now + 1 : now + 1 + stays])
                    free_from[own] = now + stays
        self._openings = {moment: np.array(windows) for moment, windows in openings.items()}

    @property
    def moments(self):
        """How often each came."""
        return {moment: len(windows) for moment, windows in self._openings.items()}

    def _recall(self, strategy, walks):
        filtered = [[_filtered(chain, walks) for chain in chains_of(entry)] for entry in strategy]
        odds = np.array([sum(log_odds for _, _, log_odds in own) for own in filtered])
        assert odds.max() > -math.inf, "the plan cannot give this night"
        entry = self._drawn(np.exp(odds - odds.max()) * [entry["probability"] for entry in strategy])
        return entry, list(zip(*(self._states(steps, beliefs) for steps, beliefs, _ in filtered[entry]), strict=True))

    def _states(self, steps, beliefs):
        states = [self._drawn(beliefs[-1])]
        for belief in reversed(beliefs[:-1]):
            states.append(self._drawn(belief * steps[:, states[-1]]))
        return states[::-1]

    def _drawn(self, weights):
        sums = weights.cumsum()
        return int(sums.searchsorted(self._rng.random() * sums[-1], "right"))

    def catches(self, moment, route):
        """Whether he is caught, each time that the moment comes and he then walks this winning route."""
        rules, places = self._player.rules, self._openings[moment]
        alert = np.array([chance(unit.get("spots", 1)) for unit in self._player.units.values()])
        tries = []
        for now, there in enumerate(route):
            tries.append((places[:, :, now] == there) * alert)
            if rules.passing and now and route[now - 1] != there:
                tries.append(((places[:, :, now - 1] == there) & (places[:, :, now] == route[now - 1])) * alert)
            for sight in rules.detection.get("sees", []):
                if there in listed(sight["to"]):
                    tries.append((places[:, :, now] == sight["from"]) * alert * chance(sight.get("spots", 1)))
            for sensor in rules.detection.get("sensors", []):
                if there in listed(sensor["at"]) and len(route) - 1 - now >= rules.detection.get("response", 0):
                    tries.append(np.full((len(places), 1), chance(sensor.get("spots", 1))))
        chances = np.hstack(tries)
        return (self._rng.random(chances.shape) < chances).any(axis=1)


def _filtered(chain, walks):
    """The chain's steps, his belief about its state after each round, and the logarithm of the night's chance."""
    steps, places = step_chances(chain), np.array([state["at"] for state in chain["states"]])
    seen = np.array([walks[name] for name in chain["units"]]).T
    expected, beliefs, log_odds = long_run_law(chain), [], 0.0
    for fits in (seen[:, None] == places).all(axis=2):
        if (total := expected @ fits) <= 0:
            return steps, beliefs, -math.inf
        beliefs.append(expected * fits / total)
        expected, log_odds = beliefs[-1] @ steps, log_odds + math.log(total)
    return steps, beliefs, log_odds
