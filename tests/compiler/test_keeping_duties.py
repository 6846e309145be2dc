"""Finding a lap, a conflict of duties and the fault in a loop, against brute force."""

import random
from dataclasses import replace

import pytest

from generators.random_games import random_duties, random_raid, saved
from generators.random_shifts import random_loops, random_shift
from patrolc_compiler.checks.duties import conflicting_duties
from patrolc_compiler.lowering.lower import lower
from patrolc_compiler.routes.legality import loop_fault
from patrolc_compiler.site import Unit, Visit
from patrolc_compiler.walks.beats import duties_of, shift_moves
from patrolc_compiler.walks.first_lap import first_lap
from patrolc_compiler.walks.network import Network
from patrolc_spec.errors import NoPlanError
from references.brute_force import Player
from references.shift_brute_force import ShiftPlayer
from support import grid_spec, seeds, site_of, small_spec


def first_unit(data, folder):
    """The site with the duties of its first unit, which `check` would refuse if they conflict."""
    site, rules = site_of(saved({**data, "duties": []}, folder)), Player({"rounds": 1, **data})
    own = rules.units[site.units[0].name]
    stands = [duty["stands"] for duty in data["duties"] if duty["unit"] == own["name"] and "stands" in duty]
    visits = tuple(Visit(*visit) for visit in rules.visits(own))
    unit = site.units[0]._replace(visits=visits, stands=min(stands, default=None))
    return replace(site, units=(unit,)), unit


def can_keep(data, visits, stands):
    own = data["units"]["defenders"][0]
    duties = [{"visits": visit.vertex, "for": visit.stay, "every": visit.every} for visit in visits]
    duties += [] if stands is None else [{"stands": stands}]
    data = {**data, "duties": [{"unit": own["name"], **duty} for duty in duties]}
    return bool(ShiftPlayer(data).unit_graph(own) if "shift" in data else Player(data).unit_routes(own))


def assert_is_the_conflict(data, site, unit):
    conflict = conflicting_duties(site, unit)
    assert (conflict is None) == can_keep(data, unit.visits, unit.stands)
    if conflict is not None:
        visits, stands = conflict[0], unit.stands if conflict[1] else None
        assert not can_keep(data, visits, stands)
        assert stands is None or can_keep(data, visits, None)
        assert all(can_keep(data, set(visits) - {spared}, stands) for spared in visits)


def lap_of(site, unit):
    network = Network(site)
    lap = first_lap(shift_moves(network, unit), duties_of(network, unit))
    return lap and [network.names[vertex] for vertex in lap]


@pytest.mark.parametrize("seed", seeds(100))
def test_conflicts_in_raids(seed, tmp_path):
    data = random_raid(seed, feasible=False)
    site, unit = first_unit(data, tmp_path)
    assert_is_the_conflict(data, site, unit)
    if not can_keep(data, unit.visits, unit.stands):
        with pytest.raises(NoPlanError, match="keeps all its duties"):
            lower(site, Network(site))


@pytest.mark.parametrize("seed", seeds(100))
def test_conflicts_and_laps_in_shifts(seed, tmp_path):
    data, rng = random_shift(14 * seed), random.Random(seed)
    # Two draws can ask for stays of different lengths on one vertex.
    data["duties"] = [duty for _ in range(1 + seed % 2) for duty in random_duties(rng, data, 12)]
    site, unit = first_unit(data, tmp_path)
    assert_is_the_conflict(data, site, unit)
    player, lap = ShiftPlayer(data), lap_of(site, unit)
    assert player.is_legal(player.units[unit.name], lap) if lap else not can_keep(data, unit.visits, unit.stands)


@pytest.mark.parametrize("seed", range(30))
def test_a_loop_has_a_fault_only_if_it_is_illegal(seed, tmp_path):
    data, rng = random_shift(seed), random.Random(seed)
    player, site = ShiftPlayer(data), site_of(saved(data, tmp_path))
    network = Network(site)
    for unit in site.units:
        laps = [[name] for name in network.names]
        for entry in random_loops(player, seed):
            lap = entry["loops"][unit.name]
            laps += [lap, *([*lap[:at], *lap[at + 1 :]] for at in range(len(lap)))]
            laps += [[*lap[:at], rng.choice(network.names), *lap[at:]] for at in range(len(lap))]
        for lap in laps:
            assert (loop_fault(site, network, unit, lap) is None) == player.is_legal(player.units[unit.name], lap)


@pytest.mark.parametrize(
    ("lap", "words"),
    [
        ("hall yard gate yard hall", None),
        ("gate yard hall", 'end to its beginning: cannot step from "hall" to "gate"'),
        ("hall", 'stands at "hall" all shift, against its duty `stands at most 1`'),
        ("hall yard", 'no stay of 2 rounds at "hall", against its duty `visits hall for 2 every 5`'),
        ("hall hall yard gate yard gate yard", 'step 2: the next stay of 2 rounds at "hall" ends 7 rounds later'),
        ("hal yard", "no such vertex"),
    ],
)
def test_the_faults_of_a_loop_name_the_rule(lap, words, spec_file):
    site = site_of(spec_file(small_spec().replace("rounds 4", "shift 40")))
    unit = Unit("guard", (), visits=(Visit("hall", 2, 5),), stands=1)
    fault = loop_fault(site, Network(site), unit, lap.split())
    assert words in fault.message if words else fault is None


@pytest.fixture
def yard(spec_file):
    return site_of(spec_file(grid_spec(30, 1, 400).replace("rounds", "shift")))


FENCE = ["c0_0", "c29_29", "c0_15", "c29_0", "c15_29", "c15_0", "c0_29", "c29_15"]


def test_the_lap_of_many_checkpoints_is_one_tour(yard):
    unit = Unit("guard", (), visits=tuple(Visit(vertex, 1, 116) for vertex in FENCE), stands=2)
    lap = lap_of(yard, unit)
    assert len(lap) == 116
    assert loop_fault(yard, Network(yard), unit, lap) is None


def test_a_frequent_visit_is_made_between_the_rare_ones(yard):
    unit = Unit("guard", (), visits=(Visit("c15_15", 2, 70), *(Visit(vertex, 1, 400) for vertex in FENCE)))
    lap = lap_of(yard, unit)
    assert len(lap) <= 300
    assert loop_fault(yard, Network(yard), unit, lap) is None


@pytest.mark.parametrize("stays", [None, 12])
def test_a_conflict_among_many_duties_on_a_large_site(stays, yard):
    near, far = Visit("c0_0", 1, 100), Visit("c29_29", 1, 150)
    unit = Unit("guard", (), visits=(Visit("c5_5", 1, 200), near, Visit("c9_9", 3, 200), far), stands=5)
    assert conflicting_duties(replace(yard, evaders=(yard.evaders[0]._replace(stays=stays),)), unit) == (
        [near, far],
        False,
    )
