import json

import pytest

from references.brute_force import Player
from support import codes_of, site_of


@pytest.mark.parametrize("seed", range(20))
def test_default_warehouses_follow_table_3_and_are_not_trivial(seed, cli, tmp_path):
    path = tmp_path / "w.json"
    assert cli("generate", "warehouse", "--seed", seed, "-o", path).status == 0
    site = site_of(path)
    (evader,) = site.evaders
    assert (len(site.positions), len(evader.targets), site.rounds, evader.caught) == (16, 2, 6, (1, -1))
    assert evader.caught_at == dict.fromkeys(evader.targets, (2, -3))
    assert all(-20 <= payoff.defender <= 0 <= payoff.evader <= 20 for payoff, *_ in evader.targets.values())
    assert "W003" not in codes_of(path)
    data = json.loads(path.read_text())
    data["units"]["defenders"][0]["count"] = 1
    player = Player(data)
    attacks = [route for route in player.evader_routes() if player.finished_target(route)]
    guarded = {step for (route,) in player.joint_routes() for step in enumerate(route)}
    assert attacks
    assert all(guarded & set(enumerate(attack)) for attack in attacks)


def test_the_recorded_command_makes_the_spec_again(cli, spec_file):
    text = cli("generate", "warehouse", "--width", 9, "--length", 6, "--crossings", 2, "--units", 3, "--targets", 4).out
    assert cli(*text.splitlines()[0].split()[4:]).out == text
    site = site_of(spec_file(text))
    assert (len(site.vertices), len(site.units), len(site.evaders[0].targets)) == (54, 3, 4)


@pytest.mark.parametrize("flags", [["--targets", 30], ["--door-probability", 2], ["--width", 1], ["--crossings", 9]])
def test_impossible_buildings(flags, cli):
    assert cli("generate", "warehouse", *flags).status == 2
