"""The report's map in a browser: its catches against the referee and brute force, its captions and its controls."""

import math
from collections import Counter

import pytest

import patrolc
from generators import random_chains, random_detection, random_nights
from generators.random_shifts import random_loops
from helpers.browser import PHONE, overflow
from patrolc.planning.findings import Findings, with_direct_raids
from patrolc.planning.raids import with_raids
from patrolc.planning.scoring import score_plan
from patrolc.plans.plan_file import plan_from_data
from patrolc.views.pages.report import render_report
from patrolc.wording.attempts import prospects
from support import ROOT, compiled, seeds

MUSEUM = ROOT / "examples" / "museum.patrol"
# For each attempt, every walk of the guards that the page may play against it, with where he is caught.
PLAYED = """() => data.attempts.map((attempts) => attempts.map((attempt) =>
  (attempt.moment ? [{ ...attempt.moment, probability: 1 }] : data.patrols).flatMap((patrol) =>
    Array.from({ length: patrol.period ?? 1 }, (_, phase) => {
      const routes = patrol.routes.map((route) => route.map((_, at) => route[(at + phase) % route.length]));
      const { first, brushes } = raidAgainst(attempt, guardsOf({ ...patrol, routes }));
      const catches = brushes.map(({ round, isPassing, free }, at) =>
        [round - first + 1, isPassing, (brushes[at - 1]?.free ?? 1) - free]);
      return { chance: patrol.probability / (patrol.period ?? 1), routes, catches };
    }))))"""


def totals(catches):
    """By round, and whether in passing."""
    found = Counter()
    for number, is_passing, chance in catches:
        found[number, is_passing] += chance
    return {when: chance for when, chance in found.items() if chance > 1e-9}


@pytest.fixture
def played(open_page, tmp_path):
    def play(game, strategy):
        loaded, path = compiled(game), tmp_path / "report.html"
        solution = with_raids(loaded, score_plan(loaded, plan_from_data({"strategy": strategy}), None), math.inf)
        findings = Findings(with_direct_raids(loaded, solution), None, None, [], None)  # wandering is slow to score
        path.write_text(render_report(loaded, findings, "site"), "utf-8")
        kinds = zip(prospects(loaded, findings.solution), open_page(path).evaluate(PLAYED), strict=True)
        return [(at, *pair) for at, (kind, own) in enumerate(kinds) for pair in zip(kind.attempts, own, strict=True)]

    return play


def agrees_with_the_referee(attempts):
    for _, attempt, walks in attempts:
        shown = totals((*when, walk["chance"] * chance) for walk in walks for *when, chance in walk["catches"])
        assert sum(shown.values()) == pytest.approx(attempt.caught, abs=1e-6)
        if attempt.risks is not None:
            assert shown == pytest.approx(totals((own.round, own.passing, own.chance) for own in attempt.risks))


@pytest.mark.parametrize("seed", seeds(30))
def test_raids_and_loops_play_as_the_referee_scores_them(played, tmp_path, seed):
    player, game = random_detection.loaded(seed, tmp_path)
    agrees_with_the_referee(played(game, random_detection.random_plan(player, seed)))


@pytest.mark.parametrize("seed", seeds(9))
def test_a_watcher_plays_as_the_referee_scores_him(played, tmp_path, seed):
    player, game = random_chains.loaded(random_chains.watched_game(seed), tmp_path)
    agrees_with_the_referee(played(game, random_loops(player, seed)))


@pytest.mark.parametrize("seed", seeds(21))
def test_a_night_plays_as_brute_force_does(played, tmp_path, seed):
    player, game = random_nights.loaded(seed, tmp_path)
    names = dict(enumerate(compiled(game).network.names))
    for kind, attempt, walks in played(game, random_nights.random_plan(player, seed)):
        for walk in walks:
            night = {unit: list(map(names.get, own)) for unit, own in zip(player.units, walk["routes"], strict=True)}
            match = player.against([{"probability": 1, **random_nights.routes_entry(player, night)}])
            catches = match.catches(player.kinds[kind], attempt.round, attempt.route)
            expected = totals((number, is_passing, chance) for (number, _, is_passing, _), chance in catches.items())
            assert totals(walk["catches"]) == pytest.approx(expected)


@pytest.fixture
def report(spec_file, tmp_path):
    def write(text, plan, against=None):
        patrolc.report(patrolc.load(spec_file(text)), plan, against=against).save(tmp_path / "report.html")
        return tmp_path / "report.html"

    return write


def caption_in(page, number):
    page.fill("#round", str(number))
    return page.inner_text("#caption")


def markers(page):
    return page.locator("#map .marker title").all_text_contents()


CORRIDOR = """
rounds 4
graph {{ gate -- yard -- hall -- vault\n hall -- desk }}
units {{ defender guard at hall {spots}\n evader at gate }}
payoffs {{ target vault loss 9 takes 2 }}
{rules}
"""
MEETS, PASSES, WAITS = "hall hall desk desk", "hall yard gate gate", "desk desk desk desk"
SENSOR = "detection {{ sensor at hall spots {} \n response {} }}"
# He has just the time for yard, hall, vault and vault.
CAPTIONS = [
    (MEETS, "", "", "He is caught by guard at hall, in round 2.", "He was caught by guard at hall"),
    (MEETS, "spots 80%", "", "guard catches him at hall is 80%. The chance that he gets this far is 20%", "80% of"),
    (PASSES, "", "", "pass each other, which the spec does not count", "Nothing catches him: he has taken"),
    (PASSES, "", "rules { catch passing }", "caught by guard on the way from yard to hall", "He was caught"),
    (WAITS, "spots 50%", "detection { desk sees hall spots 60% }", "from desk) catches him at hall is 30%", "30% of"),
    (WAITS, "", SENSOR.format("100%", 2), "He is caught by a sensor at hall", "He was caught by a sensor"),
    (WAITS, "", SENSOR.format("60%", 3), "may go off, but too late: the response takes 3 rounds", "Nothing catches"),
]


@pytest.mark.parametrize(("route", "spots", "rules", "meeting", "ending"), CAPTIONS)
def test_a_catch_is_told_as_sure_or_as_a_chance(report, open_page, route, spots, rules, meeting, ending):
    text = CORRIDOR.format(spots=spots, rules=rules) + "payoffs { timeout defender 0 evader -9 }"
    page = open_page(report(text, {"strategy": [{"probability": 1, "routes": {"guard": route.split()}}]}))
    page.select_option("#attempt", label="to vault")
    page.select_option("#patrol", "0")
    assert meeting in caption_in(page, 2)
    assert ending in caption_in(page, 4)
    assert page.locator("#map .marker.caught").count() == ("was caught" in ending)


def test_a_guard_who_comes_late_can_pass_him_from_her_start(played, spec_file):
    text = """round 10 min\n shift 23:00..23:20\n graph { gate -- vault }\n rules { catch passing }
    units { defender guard at vault during 23:10..23:20\n evader at gate }\n payoffs { target vault loss 9 }"""
    attempts = played(patrolc.load(spec_file(text)), [{"probability": 1, "routes": {"guard": [None, "gate"]}}])
    assert [walk["catches"] for _, _, walks in attempts for walk in walks] == [[[2, True, 1]]]


def test_play_picks_a_route_and_stops_at_a_sure_catch(report, open_page):
    # In five rounds he must cross the Egyptian hall in the third or the fourth, and the fourth is less guarded.
    text = MUSEUM.read_text().replace("rounds 8", "rounds 5").replace('room" returns', 'room"')
    hall = "Egyptian hall"
    walks = {0.6: ["atrium", hall, hall, hall, "Back stairs"], 0.4: ["atrium", hall, hall, "atrium", "atrium"]}
    entries = [{"probability": p, "routes": {"attendant": ["foyer"] * 5, "officer": own}} for p, own in walks.items()]
    page = open_page(report(text, {"strategy": entries}))
    page.select_option("#attempt", label="to Coin cabinet")
    assert "The chance that he has been caught by now is 60%" in caption_in(page, 4)
    assert "Nobody is caught at the start" in caption_in(page, 0)
    page.clock.install()
    page.click("#play")
    page.clock.run_for(4_000)
    assert (page.input_value("#patrol"), page.inner_text("#play")) == ("0", "Play")
    assert page.inner_text("#round-label") == "round 4"
    assert markers(page) == [
        "attendant is at foyer",
        "officer is at Egyptian hall",
        "The intruder is caught by officer at Egyptian hall, in round 4",
    ]


COVERED = """() => {
  const boxes = (selector) => [...document.querySelectorAll(selector)].map((shape) => shape.getBoundingClientRect());
  const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const names = boxes("svg.drawing text:not(.initial)");
  return boxes("svg.drawing .marker").filter((marker) => names.some((name) => meet(name, marker))).length;
}"""
LAP = ["gate", "lane", "hall", "vault", *["hall"] * 9, "office", "hall", "dock", "yard"]
LOOPS = [{"guard.1": LAP, "guard.2": LAP, "guard.3": [post]} for post in ("store", "hall")]
THREE_GUARDS = {"strategy": [{"probability": 0.5, "loops": loops} for loops in LOOPS]}


@pytest.fixture(scope="module")
def three_guards(tmp_path_factory):
    path = tmp_path_factory.mktemp("night") / "report.html"
    patrolc.report(patrolc.load(ROOT / "examples" / "night.patrol", params={"guards": 3}), THREE_GUARDS).save(path)
    return path


def test_the_controls(three_guards, open_page):
    page = open_page(three_guards, PHONE)
    assert page.locator("#who li").all_inner_texts()[:3] == ["1 guard.1", "2 guard.2", "3 guard.3"]
    page.click('[data-patrol="1"]')
    sliders = []
    for number in (1, 3, 13):
        caption_in(page, number)
        sliders.append(page.locator("#round").bounding_box()["width"])
        assert page.evaluate(COVERED) == 0
    assert (page.inner_text("#round-label"), len(set(sliders))) == ("1 h 5 min", 1)
    page.locator("#map .marker.unit-2").click(force=True)
    assert page.inner_text(".map-tip").startswith("guard.1 is at hall; guard.2 is at hall; guard.3 is at hall")

    for button in ("[data-patrol]", "[data-attempt]"):
        page.click("#zoom-in")
        page.locator("#map.zoomed").wait_for()
        page.locator(button).first.click()
        assert page.locator("#map.zoomed").count() == 0


def test_the_lists_and_the_map_agree_after_back(three_guards, chromium):
    page = chromium.new_page(offline=True)
    page.goto(three_guards.as_uri())
    page.select_option("#patrol", "1")
    page.goto("about:blank")
    page.go_back()
    assert ("loop 2" in page.inner_text("#caption")) == (page.input_value("#patrol") == "1")
    page.close()


LONG = "Wm" * 40
WIDE = f"""
game "{LONG}"
currency "{LONG[:8]}"
round 90.5 s
shift 22:00..22:20
graph {{ {LONG}a -- {LONG}b -- {LONG}c delay 1 }}
units {{
  defender {LONG}d at {LONG}b spots 55%
  evader {LONG}e share 50% at {LONG}a watches
  evader {LONG}f share 50% at {LONG}a escapes
}}
detection {{ sensor at {LONG}c spots 5% }}
payoffs {{
  caught defender 123456789012 evader -123456789
  target {LONG}c loss 987654321098
}}
"""


def test_nothing_scrolls_sideways_on_the_narrowest_phone(report, open_page):
    plan = {"strategy": [{"probability": 1, "routes": {f"{LONG}d": [f"{LONG}b"] * 13}}]}
    page = open_page(report(WIDE, plan, against=plan), 320)
    page.click("#chart summary")
    page.click("#play")
    assert overflow(page) == 0
