"""What a delay means: by hand, and against brute force for the routes that are named and the times that `check` finds.

The tests of the referees and the backends have games with delays among their seeds.
`PYTHONPATH=tests python tests/compiler/test_delays.py 500` runs that many games; two numbers give a range of seeds.
"""

import sys
import tempfile
from pathlib import Path

import pytest

import patrolc
from generators import random_nights
from generators.delays import delayed
from generators.random_detection import game_data, loaded, player_of, random_plan, routes_of
from patrolc.planning.findings import with_direct_raids
from patrolc.planning.raids import with_raids
from patrolc_compiler.checks.presence import Presence
from patrolc_compiler.checks.travel import Raids, Ways
from support import codes_of, compiled, seeds, site_of

RAID, STEADY, CLOCK = "rounds 12", "shift 96", "round 5 min\nshift 22:00..23:00"


def spec(length, edges, evader="", targets="target vault loss 9"):
    """The guard is shut in, so the evader wins whatever he has time for."""
    return (
        f"{length}\ngraph {{\n{edges}\ngate -- hut only defender\n}}\n"
        f"units {{\ndefender guard at hut within hut\nevader at gate {evader}\n}}\npayoffs {{\n{targets}\n}}\n"
    )


# The edges, the evader, the target, and the rounds that he needs in a raid.
CASES = [
    ("gate -- vault delay 0", "", "", 1),
    ("gate -- vault delay 2", "", "", 3),
    ("gate -- hall\nhall -- vault delay 2", "", "", 4),
    ("gate -- vault takes 3 delay 2", "", "", 5),
    ("vault -- gate takes 3 delay 2", "escapes", "", 10),
    ("gate -- vault delay 2", "escapes", "takes 2", 6),
    ("gate -- vault delay 2", "escapes", "takes 4", 7),
    ("gate -> vault delay 2\nvault -> gate", "escapes", "", 4),
    ("gate -- vault delay 5\ngate -- hall -- vault", "", "", 2),
]


@pytest.mark.parametrize(("edges", "evader", "target", "needed"), CASES)
@pytest.mark.parametrize("length", [RAID, STEADY, CLOCK])
def test_he_wins_only_with_time_for_every_delay(length, edges, evader, target, needed, spec_file):
    for spare in (0, -1)[: 1 + (needed > 1)]:
        time = (
            (f"rounds {needed + spare}", evader) if length == RAID else (length, f"{evader} stays {needed + 1 + spare}")
        )
        path = spec_file(spec(time[0], edges, time[1], f"target vault loss 9 {target}"))
        assert patrolc.evaluate(patrolc.load(path), uniform=True).defender_payoff == (0 if spare else -9)
        assert ("W001" in codes_of(path)) == bool(spare)
    if length != RAID:
        site = site_of(spec_file(spec(length, edges, evader, f"target vault loss 9 {target}")))
        assert site.evaders[0].stays == 2 * (needed + 1)


@pytest.mark.parametrize(("takes", "loss"), [(3, 1), (4, 9)])
def test_forcing_the_way_out_of_a_target_may_finish_it(takes, loss, spec_file):
    targets = f"target vault loss 9\ntarget till loss 1 takes {takes}"
    path = spec_file(spec(RAID, "gate -- till\ntill -- vault delay 2", targets=targets))
    assert patrolc.evaluate(patrolc.load(path), uniform=True).defender_payoff == -loss
    assert ("W001" in codes_of(path)) == (loss == 1)


def test_he_may_force_a_door_before_it_opens(spec_file):
    game = patrolc.load(spec_file(spec("rounds 3", "gate -- vault delay 2 open 3..3")))
    assert patrolc.evaluate(game, uniform=True).best_response.route == ("gate", "gate", "vault")


def test_check_finds_that_a_delay_makes_him_miss_a_door(spec_file):
    edges = "gate -- hall delay {}\nhall -- vault open 22:00..22:20"
    assert ["W001" in codes_of(spec_file(spec(CLOCK, edges.format(delay)))) for delay in (1, 2)] == [False, True]


def test_units_have_keys(spec_file):
    text = spec("rounds 2", "gate -- hall -- vault\nhut -- vault delay 9").replace("within hut", "")
    assert patrolc.solve(patrolc.load(spec_file(text))).defender_payoff == 0


def test_the_fingerprint_has_just_the_delays_that_hold(spec_file):
    def fingerprint(edges):
        return patrolc.load(spec_file(spec(RAID, edges))).fingerprint

    assert fingerprint("gate -- vault delay 0") == fingerprint("gate -- vault")
    assert fingerprint("gate -- vault delay 2") == fingerprint("vault -- gate delay 2")
    options = ["", "delay 1", "delay 2", "delay 2\ngate -- vault", "delay 2\ngate -> vault"]
    assert len({fingerprint(f"gate -- vault {own}") for own in options}) == len(options)


def check_routes(seed, folder):
    """Every route that is named is one of his, and `check` knows his quickest."""
    player, game = loaded(seed, folder)
    site, is_raid = compiled(game).site, "rounds" in game_data(seed)
    scored = with_raids(compiled(game), patrolc.evaluate(game, {"strategy": random_plan(player, seed)}), 60)
    for kind, evader in zip(player.kinds, site.evaders, strict=True):
        routes = routes_of(player, kind)
        raids = [own for solution in (scored, with_direct_raids(compiled(game), scored)) for own in solution.raids]
        best = scored.evaders[kind.name].best_response if scored.evaders else scored.best_response
        for raid in (best, *(own for own in raids if own.evader == kind.name)):
            assert (raid.entry,) * is_raid + tuple(raid.route) in routes
        quickest = {}
        for route in sorted(routes, key=len, reverse=True):
            quickest[player.finished_target(route, kind)] = len(route) - is_raid
        quickest.pop(None, None)
        wins, last = Raids(evader, Ways(site, "evader")).wins, evader.stays or site.rounds
        found = {name: win for name, win in wins.items() if win <= last}
        # `check` lets him wait on a target for a door to open.
        is_exact = not any(link.open for link in site.links)
        assert found == quickest if is_exact else all(found[name] <= own for name, own in quickest.items())
        assert is_raid or evader.stays == player.stays_of[kind]


def check_presence(seed, folder):
    """On the clock, `check` rules out nothing that he can do."""
    player, game = random_nights.loaded(seed, folder)
    site, network = compiled(game).site, compiled(game).network
    for kind, evader in zip(player.kinds, site.evaders, strict=True):
        presence = Presence(site, network, evader)
        for first in kind.first_rounds:
            for route, wins in kind.routes(first).items():
                assert all(presence.rounds_on(at) >> now & 1 for now, at in enumerate(route, first))
                assert not wins or any(presence.can_win(wins[0], own) for own in evader.targets[wins[0]].lines)


@pytest.mark.parametrize("seed", delayed(seeds(60)))
def test_named_routes_and_quickest_raids_agree_with_brute_force(seed, tmp_path):
    check_routes(seed, tmp_path)


@pytest.mark.parametrize("seed", delayed(seeds(30)))
def test_the_warnings_on_the_clock_rule_out_nothing_possible(seed, tmp_path):
    check_presence(seed, tmp_path)


def test_the_delays_of_the_seeded_games_often_change_their_values():
    changed = 0
    for data in map(game_data, delayed(range(10))):
        edges = [own | {"delay": 0} if isinstance(own, dict) else own for own in data["graph"]["edges"]]
        changed += abs(player_of(data).value() - player_of(data | {"graph": {"edges": edges}}).value()) > 1e-6
    assert changed >= 3


if __name__ == "__main__":
    failed = []
    with tempfile.TemporaryDirectory() as scratch:
        for number in delayed(range(*map(int, sys.argv[1:]))):
            for check in (check_routes, check_presence):
                try:
                    check(number, Path(scratch))
                except (AssertionError, KeyError) as error:
                    failed.append(number)
                    print(f"seed {number}, {check.__name__}: {error!r} at line {error.__traceback__.tb_next.tb_lineno}")
    sys.exit(f"failed: {failed}" if failed else 0)
