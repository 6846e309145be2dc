"""Plans with dice and evaders who watch, in the terminal, the report, a notebook and the sheets."""

import html
import json
import re
from dataclasses import replace

import pytest

import patrolc
from helpers.browser import PHONE, overflow
from patrolc.plans.patrol import Chain, State
from patrolc.rosters.roster import Roster, Tour
from patrolc.views.sheets.sheet import render_sheets
from patrolc.wording.dice import has_lookalike
from patrolc.wording.verdicts import wide_gap_note
from support import compiled

HOSTILE = "</script><img src=x>[b]"
BLIND = """
round 5 min
shift 8 h
graph { vault -- hall -- store }
units {
  defender guard
  evader at vault stays 2
}
payoffs {
  target vault loss 900 takes 2
}
"""
WATCHED = BLIND.replace("stays 2", "stays 2 watches")
TWO_GUARDS = WATCHED.replace("defender guard", "defender guard count 2")
MIXED = BLIND.replace("evader at", "evader insider share 25% at vault stays 2 watches\n evader burglar share 75% at")
LAP = {"probability": 1, "loops": {"guard": ["vault", "hall", "store", "hall"]}}


def chain(units, *states):
    return {"units": units.split(), "states": [{"at": at.split(), "next": following} for at, following in states]}


def plan(*chains):
    return {"strategy": [{"probability": 1, "chains": list(chains)}]}


def coin(unit="guard"):
    """Half of the time in the hall, and then a toss. From the store it reaches the vault in two rounds, or not."""
    return chain(unit, ("vault", [[1, 1]]), ("hall", [[0, 0.5], [2, 0.5]]), ("store", [[1, 1]]))


# He does best to set out as the guard reaches the store, since it then comes to the vault only 1 time in 4.
LINGERING = chain("guard", ("vault", [[1, 1]]), ("hall", [[0, 0.5], [2, 0.5]]), ("store", [[1, 0.5], [2, 0.5]]))


def words(text):
    return " ".join(text.split())


def text_of(markup):
    return words(html.unescape(re.sub("<[^>]*>", " ", markup)))


@pytest.fixture
def evaluated(cli, spec_file):
    """Give what the terminal says of a plan."""

    def evaluate(spec, data):
        result = cli("evaluate", spec_file(spec), spec_file(json.dumps(data), "plan.json"), "--no-compare")
        assert result.status == 0, result.err
        return words(result.out)

    return evaluate


@pytest.fixture
def report(cli, spec_file, tmp_path):
    def write(spec, data, against=None):
        more = ["--against", spec_file(json.dumps(against), "present.json")] if against else []
        path = tmp_path / "report.html"
        result = cli("report", spec_file(spec), spec_file(json.dumps(data), "plan.json"), "-o", path, *more)
        assert result.status == 0, result.err
        return path

    return write


def test_a_shift_without_a_watcher_has_both_figures_and_the_cure(evaluated):
    out = evaluated(BLIND, {"strategy": [LAP]})
    assert "attempt: 450 to one who does not watch: 450 to one who watches: 900 To plan for one who watches" in out
    assert "`watches: true`" in out
    assert "Evader's moment" not in out


def test_the_cure_is_offered_only_where_it_helps_and_is_allowed(evaluated):
    assert "`watches`" not in evaluated(BLIND, plan(chain("guard", ("vault", [[0, 1]]))))
    assert "`watches`" not in evaluated(WATCHED, {"strategy": [LAP]})
    with_duties = evaluated(BLIND + "duties { guard visits store every 1 h }", {"strategy": [LAP]})
    assert "To plan for one who watches and keep the duties, put the shift on the clock" in with_duties


def test_a_mix_of_kinds_has_three_figures(evaluated):
    out = evaluated(MIXED, {"strategy": [LAP]})
    assert "attempt: 562 to one who does not watch: 450 to one who watches: 900" in out
    assert "in which insider watches: 25% of attempts" in out
    insider, burglar = out.split("Against burglar")
    assert ("He waits until" in insider, "waits" in burglar, "sets out" in burglar) == (True, False, False)


def test_payoffs_that_are_not_plain_losses_have_both_figures(evaluated):
    spec = BLIND.replace("payoffs {", "payoffs {\n caught defender 100 evader -100")
    assert "if none watches -400 if all watch -900" in evaluated(spec, {"strategy": [LAP]})


def test_a_chain_is_described(evaluated):
    out = evaluated(WATCHED, plan(LINGERING))
    assert "guard 40% at hall, 40% at store, 20% at vault" in out
    assert "How 1 h may go. These are only examples" in out
    assert "He waits until guard is at store. That moment comes about 38 times a shift." in out
    assert "caught 25.0%" in out
    assert out.partition("Expected")[2] == evaluated(WATCHED, plan(LINGERING)).partition("Expected")[2]


def test_posts_and_fixed_laps_are_told_as_such(evaluated):
    post = evaluated(WATCHED, plan(chain("guard", ("store", [[0, 1]]))))
    assert "guard store (all shift)" in post
    assert "He need not wait, since the guards never move." in post
    lap = evaluated(WATCHED, plan(chain("guard", ("hall", [[1, 1]]), ("store", [[0, 1]]))))
    assert "guard 10 min hall > store" in lap
    assert "about 48 times a shift. But watching adds nothing to the harm that he does." in lap
    assert [text for text in (post, lap) if "dice" in text or "Example" in text] == []


def test_a_watcher_waits_for_the_shift_with_the_weaker_post(evaluated):
    posts = [(0.2, "store"), (0.8, "vault")]
    data = {"strategy": [{"probability": share, "chains": [chain("guard", (at, [[0, 1]]))]} for share, at in posts]}
    assert "He waits for a shift in which guard stands at store. That is 20% of shifts." in evaluated(WATCHED, data)


def test_units_that_share_a_chain_are_told_one_by_one(evaluated):
    shared = chain("guard.2 guard.1", ("hall store", [[0, 0.5], [1, 0.5]]), ("store store", [[0, 1]]))
    out = evaluated(TWO_GUARDS, plan(shared))
    assert "guard.1 store (all shift) guard.2 67% at hall, 33% at store" in out
    assert "He waits until guard.2 is at" in out


def test_a_slow_edge_is_one_place(evaluated, spec_file):
    spec = WATCHED.replace("hall -- store }", "hall\n hall -- store takes 3 }")
    first, second = compiled(patrolc.load(spec_file(spec))).network.names[3:]
    places = ["hall", first, second, "store", second, first]
    states = [{"at": [place], "next": [[(at + 1) % 6, 1]]} for at, place in enumerate(places)]
    states[0]["next"] = [[0, 0.5], [1, 0.5]]
    out = evaluated(spec, plan({"units": ["guard"], "states": states}))
    assert "guard 57% between hall and store, 29% at hall, 14% at store" in out


def test_a_plan_of_loops_and_chains_is_told_as_one(evaluated, report):
    data = {"strategy": [LAP | {"probability": 0.75}, {"probability": 0.25, "chains": [coin()]}]}
    out = evaluated(WATCHED, data)
    assert "75.0% guard 20 min vault > hall > store > hall 25.0% guard 50% at hall, 25% at store" in out
    assert "He waits for the patrol that has 75% of the shifts, and then until guard is at" in out
    text = text_of(report(WATCHED, data).read_text("utf-8"))
    assert ("Patrol 2 25.0% of shifts" in text, "He sets out when guard is at" in text) == (True, True)


def test_a_moment_is_not_claimed_to_be_the_only_one_that_looks_so():
    def cycle(places):
        return Chain(("guard",), tuple(State((at,), (((n + 1) % len(places), 1.0),)) for n, at in enumerate(places)))

    assert [has_lookalike(cycle("abcb"), state) for state in range(4)] == [False] * 4
    assert [has_lookalike(cycle("aaaab"), state) for state in range(5)] == [False, True, True, False, False]


def test_an_evader_who_stays_away_has_no_moment(evaluated):
    spec = WATCHED.replace("payoffs {", "payoffs {\n caught defender 0 evader -100000")
    out = evaluated(spec, plan(coin()))
    assert ("he stays away" in out, "Evader's moment" in out) == (True, False)


def test_a_wide_gap_does_not_blame_a_plan_for_a_watcher(spec_file):
    solution = replace(patrolc.evaluate(patrolc.load(spec_file(WATCHED)), plan(coin())), upper_bound=0.0)
    assert "may well be the best" in wide_gap_note(solution, 900, 0, is_watched=True)


def test_a_notebook_describes_a_chain_in_plain_text(spec_file):
    game = patrolc.load(spec_file(WATCHED.replace("store", f'"{HOSTILE}"')))
    markup = patrolc.evaluate(game, json.loads(json.dumps(plan(LINGERING)).replace("store", HOSTILE)))._repr_html_()
    assert "<img" not in markup
    for piece in ("Against one who watches 675", f"He waits until guard is at {HOSTILE}.", "only examples"):
        assert piece in text_of(markup)


def test_the_present_patrol_has_both_figures_too(report):
    text = text_of(report(BLIND, plan(LINGERING), {"strategy": [LAP]}).read_text("utf-8"))
    assert "The present patrol's loss is 450 to one who does not watch, and 900 to one who watches." in text
    assert "To one who does not watch 540 To one who watches 675" in text
    assert "add watches at the end of the evader's line" in text


def test_the_map_plays_a_raid_from_the_watchers_moment(report, open_page):
    data = json.loads(json.dumps(plan(LINGERING)).replace("store", HOSTILE))
    page = open_page(report(MIXED.replace("store", f'"{HOSTILE}"'), data), PHONE)
    assert (overflow(page), page.locator("img").count()) == (0, 0)
    assert "watches the guards" in page.inner_text("#intruders tr:first-child")
    assert "does not watch" in page.inner_text("#intruders tr:last-child")
    assert sorted(page.locator("#map .chance").all_text_contents()) == ["20%", "40%", "40%"]
    assert f"He waits until guard is at {HOSTILE}. That moment comes" in page.inner_text("#targets")
    assert page.locator("#examples article").count() == 3

    page.select_option("#attempt", "0 0")
    page.locator("#round").fill("2")
    assert "he is caught 25% of the time" in page.inner_text("#caption")
    assert [page.locator(f"#map .marker.{who}").count() for who in ("patrol", "evader")] == [1, 1]
    page.locator("#round").fill("0")
    assert f"waits for: guard is at {HOSTILE}. He is still outside." in page.inner_text("#caption")
    assert [page.locator(f"#map .marker.{who}").count() for who in ("patrol", "evader")] == [1, 0]

    page.select_option("#attempt", "")
    page.select_option("#patrol", "0")
    page.locator("#round").fill("96")
    assert "After 8 h" in page.inner_text("#caption")
    page.click("#play")
    page.locator("#round-label", has_text=re.compile(r"^\d+ min")).wait_for()


def test_the_map_shows_a_watcher_only_against_the_patrol_that_he_waits_for(report, open_page):
    laps = [(0.25, ["store", "hall", "vault", "hall"]), (0.75, ["vault"])]
    page = open_page(report(WATCHED, {"strategy": [{"probability": p, "loops": {"guard": lap}} for p, lap in laps]}))
    page.select_option("#patrol", "0")
    assert "he waits for a shift with loop 2" in page.inner_text("#caption")
    assert page.locator("#map .evader").count() == 0
    page.select_option("#patrol", "1")
    for number in "12":
        page.locator("#round").fill(number)
        assert re.search(
            r"in loop 2, .*: guard is at (hall|store)\. The intruder is at vault", page.inner_text("#caption")
        )
    assert "Nothing catches him" in page.inner_text("#caption")


def test_a_sheet_for_a_watcher_is_secret_and_takes_no_chance_repeat_for_a_lap(spec_file):
    route = ("vault", "hall") * 140 + ("store", "hall") + ("vault", "hall") * 40

    def sheet(spec):
        loaded = compiled(patrolc.load(spec_file(spec.replace("8 h", str(len(route))))))
        driven = replace(loaded.site, round_seconds=10, street_names={("hall", "vault"): "Oak Avenue"})
        roster = Roster(replace(loaded, site=driven), [Tour(1, "guard", None, route)], None)
        return text_of("".join(render_sheets(roster, print)))

    watched, blind = (sheet(spec).partition("guard, shift 1")[2] for spec in (WATCHED, BLIND))
    assert ("for this shift only" in watched, "lap" in watched) == (True, False)
    assert ("for this shift only" in blind, "lap" in blind) == (False, True)
