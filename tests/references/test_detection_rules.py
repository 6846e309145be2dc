"""Brute force must know chances, getaways and kinds of evader before anything is held to it."""

import pytest

from generators.random_detection import detection_game, player_of, random_plan
from generators.random_shifts import EDGES, LOSSES, QUICK

ENTRIES = ["gate", "dock", "roof"]
SIGHT = {"sees": [{"from": "hall", "to": ["safe"]}, {"from": "store", "to": ["cage", "hall"], "spots": "25%"}]}
SENSORS = {"sensors": [{"at": ["roof", "cage"], "spots": "30%"}, {"at": ["safe"], "spots": "20%"}]}
RESPONSE = SENSORS | {"response": 2}
TWO_SIDED = {
    "caught": {"defender": 1, "evader": -2},
    "targets": {
        "safe": {"defender": -20, "evader": 11, "takes": 3},
        "store": {"defender": -4, "evader": 9, "takes": 2},
        "cage": {"defender": -14, "evader": 13, "takes": 3},
    },
}


def raid(unit=(), evaders=({"at": ENTRIES},), **rest):
    units = {"defenders": [{"name": "guard", "at": "hall", **dict(unit)}], "evaders": evaders}
    return {"rounds": 5, "graph": {"edges": EDGES}, "units": units, "payoffs": {"targets": LOSSES}, **rest}


def shift(unit=(), evaders=({"at": ENTRIES},), **rest):
    units = {"defenders": [{"name": "guard", **dict(unit)}], "evaders": [{"stays": 5, **one} for one in evaders]}
    return {"shift": 96, "graph": {"edges": EDGES}, "units": units, "payoffs": {"targets": LOSSES}, **rest}


def two_kinds(**store):
    insider = {"share": "30%", "at": "hall", "payoffs": {"targets": {"store": {**store, "takes": 2}}}}
    return [{"share": "70%", "at": ENTRIES}, insider]


GETAWAY = shift(
    {"within": ["hall", "safe", "store", "dock", "cage"]},
    [{"at": "gate", "escapes": True}],
    graph={"edges": [*EDGES, ["gate", "dock"]]},
    payoffs={"targets": QUICK},
)


@pytest.mark.parametrize(
    ("data", "value"),
    [
        (shift({"spots": "60%"}), -8.862792),
        (shift(detection=SIGHT), -5.478261),
        (shift(detection=SENSORS), -3.593743),
        (shift(detection=RESPONSE), -6.077519),
        (GETAWAY, -5.833333),
        (shift(evaders=two_kinds(loss=25)), -8.881288),
        (shift(evaders=two_kinds(defender=-25, evader=16), payoffs=TWO_SIDED), -4.98),
        (raid({"spots": "60%"}, payoffs=TWO_SIDED), -3.406626),
        (raid(detection=SIGHT), -5.650224),
        (raid(detection=RESPONSE), -6.815196),
        (raid(evaders=[{"at": ENTRIES, "escapes": True}], rounds=6), -8.235294),
    ],
)
def test_known_values(data, value):
    assert player_of(data).value() == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_no_written_plan_beats_the_value(seed):
    player = player_of(detection_game(seed))
    hers, _, worst_tie, guarantee = player.score(random_plan(player, seed), 0.5)
    assert guarantee - 1e-9 <= worst_tie <= hers <= player.value() + 1e-7
    assert guarantee <= player.value(0.5) + 1e-7
