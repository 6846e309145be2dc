"""The references for shifts must be right before anything is held to them."""

import math

import pytest

from generators.random_shifts import EDGES, LOSSES, QUICK, random_loops, random_shift
from references.roster_simulation import catch_rate, keeps_duties
from references.shift_brute_force import ShiftPlayer


def shift(unit=(), duty=None, targets=LOSSES, entries=("gate", "dock", "roof"), stays=5):
    return {
        "shift": 6,
        "graph": {"edges": EDGES},
        "units": {"defenders": [{"name": "guard", **dict(unit)}], "evader": {"at": entries, "stays": stays}},
        "duties": [{"unit": "guard", **duty}] if duty else [],
        "payoffs": {"targets": targets},
    }


def rows_of_walks(*walks):
    return [
        {"shift": str(number), "unit": "guard", "round": str(round_number), "vertex": vertex}
        for number, walk in enumerate(walks, 1)
        for round_number, vertex in enumerate(walk.split(), 1)
    ]


@pytest.mark.parametrize(
    ("data", "value"),
    [
        (shift(), -8.235294),
        (shift({"within": ["safe", "hall", "store"]}), -14),
        (shift(duty={"visits": "gate", "every": 6}), -12.690058),
        (shift(duty={"visits": "store", "for": 2, "every": 6}), -10.577778),
        (shift({"count": 2}, targets=QUICK | {"hall": {"loss": 6}}, stays=3), -3.471074),
    ],
)
def test_known_values(data, value):
    assert ShiftPlayer(data).value() == pytest.approx(value, abs=1e-6)


def test_the_default_stay_counts_the_getaway():
    data = shift(stays=None, entries=["gate"])
    data["units"]["evader"]["escapes"] = True
    assert ShiftPlayer(data).stays == 2 * (5 + 2 + 4)


def test_he_stays_twice_his_quickest_raid_on_the_slowest_target():
    assert ShiftPlayer(shift(stays=None)).stays == 8


@pytest.mark.parametrize("seed", range(10))
def test_no_written_plan_beats_the_value(seed):
    player = ShiftPlayer(random_shift(seed))
    strategy = random_loops(player, seed)
    hers, his, _, guarantee = player.score(strategy, 0.5)
    assert hers <= player.value() + 1e-7
    assert guarantee <= player.value(0.5) + 1e-7
    assert max(player.target_levels(strategy).values()) <= his


@pytest.mark.parametrize("seed", range(1, 20, 2))
def test_every_phase_of_a_legal_loop_keeps_the_duties(seed):
    data = random_shift(seed)
    loops = random_loops(ShiftPlayer(data), seed)[0]["loops"]
    rows = [
        {"shift": phase, "unit": name, "round": now + 1, "vertex": lap[(phase + now) % len(lap)]}
        for phase in range(math.lcm(*map(len, loops.values())))
        for name, lap in loops.items()
        for now in range(data["shift"])
    ]
    assert keeps_duties(data, rows)


def test_a_roster_that_breaks_a_duty():
    rest = shift(duty={"visits": "hall", "for": 2, "every": 4})
    assert keeps_duties(rest, rows_of_walks("hall gate gate hall hall gate"))
    assert not keeps_duties(rest, rows_of_walks("gate hall gate hall hall gate"))
    assert not keeps_duties(shift(duty={"stands": 2}), rows_of_walks("gate hall hall hall gate gate"))


def test_the_rate_of_catches():
    rows = rows_of_walks("safe hall gate hall safe hall", "gate gate hall safe safe safe", "cage " * 6)
    assert catch_rate(shift(), rows, ["gate", "hall"], 2) == 1 / 3
    assert catch_rate(shift() | {"rules": {"catch_passing": True}}, rows, ["gate", "hall"], 2) == 2 / 3
