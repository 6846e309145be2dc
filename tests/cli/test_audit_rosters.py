"""A roster turned into scans audits clean, each fault that is put in is found, and duties agree with brute force."""

import random
from datetime import datetime, timedelta
from functools import cache
from itertools import permutations

import pytest

import patrolc
from generators.random_nights import night_game, random_night, routes_entry
from generators.random_shifts import random_loops, random_shift
from helpers.centre_rounds import written_nights
from helpers.scan_logs import HABITS, audited, scans_of, visits_of, write_log
from patrolc.arguments import saved_plan
from patrolc.audits.badges import best_pairs
from patrolc.results import Inputs, Roster
from patrolc.rosters.drawing import draw_roster
from patrolc.rosters.timetable import TimeFlags
from references.night_brute_force import NightPlayer
from references.shift_brute_force import ShiftPlayer
from support import NIGHTS, compiled, seeds

MINUTE = timedelta(minutes=1)


def drawn(game, plan, seed, start="2027-03-01", shifts=4, apart=None):
    flags, plan = TimeFlags(start, None, apart), saved_plan("plan", plan)
    roster = draw_roster(compiled(game), plan, shifts=shifts, flags=flags, seed=seed, tell=lambda _: None)
    return Roster(roster, (), Inputs(()))


@cache
def small_night(seed):
    data = night_game(seed)
    player, rng, game = NightPlayer(data), random.Random(seed), patrolc.load(data)
    nights = [{"probability": 1 / 4} | routes_entry(player, random_night(player, rng)) for _ in range(4)]
    return game, drawn(game, {"strategy": nights}, seed)


@cache
def steady(seed):
    data = random_shift(2 * seed + 1) | {"shift": 96}
    plan, game = {"strategy": random_loops(ShiftPlayer(data), seed)}, patrolc.load(data | {"round": "5 min"})
    return game, drawn(game, plan, seed, "2027-03-01 22:00", apart=[1440, None][seed % 2])


@cache
def real_site(seed):
    if seed % 2:
        game = patrolc.load(NIGHTS / "depot-night-blind.patrol")
        return game, drawn(game, NIGHTS / "depot-night-blind.plan.json", seed)
    game = patrolc.load(NIGHTS / "centre-night.patrol")
    nights = [night | {"probability": 1 / 3} for night in written_nights(game).values()]
    return game, drawn(game, {"strategy": nights}, seed)


def checkpoints(game):
    site = compiled(game).site
    calls = [*(duty.call for duty in site.team_duties), *(call for unit in site.units for call in unit.calls)]
    own = {visit.vertex for unit in site.units for visit in unit.visits}
    return own | {vertex for call in calls for vertex in call.vertices}


def with_badges(scans, rng):
    """The guards swap badges from one day to the next."""
    units = sorted({unit for *_, unit in scans})
    badges = cache(lambda _: dict(zip(units, rng.sample(range(100, 100 + len(units)), len(units)), strict=True)))
    return [(at, vertex, f"G-{badges((at - 720 * MINUTE).date())[unit]}") for at, vertex, unit in scans]


CASES = [
    *((small_night, seed) for seed in seeds(120)),
    *((steady, seed) for seed in seeds(36)),
    *((real_site, seed) for seed in range(2)),
]


@pytest.mark.parametrize(("make", "seed"), CASES)
def test_a_roster_turned_into_scans_audits_clean(make, seed, tmp_path):
    (game, roster), rng = make(seed), random.Random(seed)
    for habit in HABITS:
        scans = scans_of(visits_of(roster), habit, checkpoints(game), rng)
        if len({visit.shift for visit in visits_of(roster) if scans_of([visit], habit, checkpoints(game))}) < 4:
            continue  # a tiny shift may have no stop
        rng.shuffle(scans)
        for header in (("Time", "Place", "Guard"), ("Time", "Place")):
            found = audited(game, write_log(tmp_path / "log.csv", scans, header), roster)
            assert (len(found.log.shifts), found.breaches) == (4, ()), (habit, header)
            assert found.all_stops.keys() <= {"made"}


@pytest.mark.parametrize(("make", "seed"), CASES)
def test_its_duties_are_kept_without_the_roster(make, seed, tmp_path):
    game, roster = make(seed)
    flags = {"start": "2027-03-01 22:00"} if make is steady else {}
    for habit in ["every round", *["at stops"] * (make is not small_night)]:
        scans = scans_of(visits_of(roster), habit, checkpoints(game), random.Random(seed))
        is_post = any(len(visit.times) == 96 for visit in visits_of(roster))  # which two scans cannot prove
        has_stops = all(
            scans_of([own for own in visits_of(roster) if own.shift == at], habit, checkpoints(game))
            for at in range(1, 5)
        )
        if habit == "every round" or (has_stops and not is_post):
            found = audited(game, write_log(tmp_path / "log.csv", scans), **flags)
            assert found.breaches == (), habit
            assert found.scans == len(scans)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("has_roster", [True, False])
def test_badges_are_given_their_units_each_night(seed, has_roster, tmp_path):
    (game, roster), rng = real_site(seed), random.Random(seed)
    scans = scans_of(visits_of(roster), "at stops", checkpoints(game), rng)
    found = audited(game, write_log(tmp_path / "log.csv", with_badges(scans, rng)), roster if has_roster else None)
    assert found.breaches == ()
    assert [len(shift.badges) for shift in found.log.shifts] == [len(game.units)] * 4
    assert "is taken to be the unit whose" in found.log.notes[-1]


@pytest.mark.parametrize(("make", "seed"), CASES[len(seeds(120)) :])
@pytest.mark.parametrize("habit", HABITS)
def test_each_skip_and_late_stop_is_found(make, seed, habit, tmp_path):
    (game, roster), rng = make(seed), random.Random(seed)
    visits, places = visits_of(roster), checkpoints(game)
    starts = {visit.shift: roster._drawn.times.of_shift[visit.shift][0] for visit in visits}

    def stands_alone(visit):
        others = (other for other in visits if other is not visit and other[1:3] == visit[1:3])
        return all(abs(at - own) > 7 * MINUTE for other in others for at in other.times for own in visit.times[:1])

    stops = [visit for visit in visits if visit.times[1:] and visit.vertex in game.vertices]
    stops = [stop for stop in stops if stop.times[0] > starts[stop.shift] + 5 * MINUTE]
    for stop in filter(stands_alone, rng.sample(stops, min(len(stops), 3))):
        late = stop._replace(
            times=[stop.times[0] + 7 * MINUTE, *(at for at in stop.times if at > stop.times[0] + 7 * MINUTE)]
        )
        for fault, instead in (("missed", []), ("late", [late])):
            rest = scans_of([visit for visit in visits if visit is not stop], habit, places, rng)
            log = write_log(tmp_path / "log.csv", rest + scans_of(instead, "every round"))
            found = [
                breach
                for breach in audited(game, log, roster).breaches
                if breach.begin == stop.times[0] or breach.end == stop.times[0]
            ]
            assert (starts[stop.shift], stop.vertex, stop.unit) in [(own.shift, own.vertex, own.unit) for own in found]
            if make is real_site:
                own = next(own for own in found if not own.call and own.unit == stop.unit)
                assert (own.kind, own.minutes) == (fault, 7 if instead else (stop.times[-1] - stop.times[0]) / MINUTE)


@pytest.mark.parametrize("seed", seeds(240))
def test_broken_duties_agree_with_brute_force(seed, tmp_path):
    """Any walks, scanned a second before the end of every round."""
    data = night_game(seed)
    player, rng, game = NightPlayer(data), random.Random(seed), patrolc.load(data)
    site, walks = compiled(game).site, {name: list(player.free_walks(name)) for name in player.units}
    nights, scans = [{name: rng.choice(own) for name, own in walks.items()} for _ in range(6)], []
    starts = [datetime(2027, 5, day) + timedelta(seconds=site.start_time) for day in range(1, 7)]
    for start, night in zip(starts, nights, strict=True):
        for name, walk in night.items():
            scans += [
                (start + timedelta(seconds=now * site.round_seconds - 1), walk[now], name) for now in player.hours[name]
            ]
    found = audited(game, write_log(tmp_path / "log.csv", scans), grace=0)
    duties = [duty for duty in player.duties if not {"stands", "stops"} & duty.keys()]
    for start, night in zip(starts, nights, strict=True):
        teams = {
            id(duty): [night]
            if "any" in duty
            else [{name: walk} for name, walk in night.items() if player.units[name]["name"] == duty["unit"]]
            for duty in duties
        }
        is_kept = all(player.keeps(duty, team) for duty in duties for team in teams[id(duty)])
        is_cut = any(
            shift.start == start and shift.covered != (0, site.rounds * site.round_seconds)
            for shift in found.log.shifts
        )
        assert is_cut or is_kept == (not any(breach.call and breach.shift == start for breach in found.breaches)), night


@pytest.mark.parametrize("start", ["2027-03-26 {}Europe/Berlin", "2027-10-29 {}Europe/Berlin"])
@pytest.mark.parametrize("make", [real_site, steady])
@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%S%z", "epoch"])
def test_a_roster_across_a_change_of_the_clocks_audits_clean(start, make, form, tmp_path):
    game, _ = make(1)
    if make is steady:
        plan = {"strategy": random_loops(ShiftPlayer(random_shift(3) | {"shift": 96}), 1)}
        roster = drawn(game, plan, 1, start.format("22:00 "), shifts=7)
    else:
        roster = drawn(game, NIGHTS / "depot-night-blind.plan.json", 1, start.format(""))
    rows = [row for row in roster.rows() if row["round"]]
    times = [datetime.fromisoformat(row["time"] + row["utc_offset"][3:]) for row in rows]
    cells = [f"{at.timestamp():.0f}" if form == "epoch" else at.strftime(form) for at in times]
    log = write_log(
        tmp_path / "log.csv", [(cell, row["vertex"], row["unit"]) for cell, row in zip(cells, rows, strict=True)]
    )
    found = audited(game, log, roster)
    assert (found.breaches, found.warnings, found.scans) == ((), (), len(rows))
    assert sum(abs(shift.clock_change) for shift in found.log.shifts) == 3600


@pytest.mark.parametrize("seed", range(30))
def test_the_best_pairs_are_those_of_trying_all(seed):
    rng = random.Random(seed)
    rows, columns = rng.randint(1, 5), rng.randint(1, 5)
    gains = [[rng.randint(-4, 9) for _ in range(columns)] for _ in range(rows)]
    orders = (list(enumerate(order)) for order in permutations(range(max(rows, columns))))
    best = max(sum(gains[row][at] for row, at in own if row < rows and at < columns) for own in orders)
    pairs = best_pairs(gains)
    assert (len(set(pairs.values())), sum(gains[row][at] for row, at in pairs.items())) == (min(rows, columns), best)
