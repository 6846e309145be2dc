import html
import json
import re
from dataclasses import replace

import numpy as np
import pytest

import patrolc
from generators.random_games import random_game, random_strategy, saved
from generators.two_kinds import AT_THE_POST, TWO_KINDS
from helpers.browser import PHONE, overflow
from patrolc.planning.findings import examine, with_direct_raids
from patrolc.plans.plan_file import plan_from_data
from patrolc.plans.solution import Catch, Raid
from patrolc.views.site_layout import positions
from patrolc.wording.figures import rounded, whole_percent
from patrolc.wording.routes import line, raid_line, route_text, steps
from patrolc_compiler.site import Visit
from references.brute_force import Player
from support import ROOT, SITE, compiled, grid_spec, small_spec

HOSTILE = "</script><img src=x>"
NIGHT = (ROOT / "examples" / "night.patrol").read_text()
# A guard who goes to and fro catches him in the hall half of the time. One who stands in a room holds that room alone.
TWO_ROOMS = """
round 10 min
shift 8 h
graph { gate -- hall -- vault, shed }
units {
  defender guard
  evader at gate stays 3
}
payoffs {
  target vault loss 1234567
  target shed loss 2000
}
"""
DETECTED = (
    TWO_ROOMS.replace("vault, shed", "vault, shed delay 1").replace(
        "guard\n  evader at gate stays 3",
        "guard spots 90%\n evader thief share 50% at gate escapes\n evader vandal share 50% at gate",
    )
    + "detection { sensor at vault }"
)


def loops(*laps):
    return {"strategy": [{"probability": 1 / len(laps), "loops": {"guard": lap}} for lap in laps]}


@pytest.fixture
def report(cli, spec_file, tmp_path):
    """Write the report on a spec's text and on plans given as data."""

    def write(spec, plan=None, against=None):
        arguments = [spec_file(spec), "-o", tmp_path / "report.html"]
        if plan:
            arguments.append(spec_file(json.dumps(plan), "plan.json"))
        if against:
            arguments += ["--against", spec_file(json.dumps(against), "present.json")]
        result = cli("report", *arguments)
        assert result.status == 0, result.err
        return tmp_path / "report.html"

    return write


def opening(path):
    """The words above the map."""
    markup = path.read_text("utf-8").partition("<main>")[2].partition("</section>")[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def test_a_raid_in_a_browser(cli, spec_file, report, open_page):
    text = SITE.read_text().replace("store", f'"{HOSTILE}"').replace("North warehouse", HOSTILE)
    text = text.replace("vault", '"=A1"')
    page = open_page(report(text, json.loads(cli("solve", spec_file(text), "--json").out)))
    assert page.inner_text("h1") == page.inner_text("#weakest .figure") == HOSTILE
    assert {HOSTILE, "=A1"} <= set(page.locator("#map text").all_text_contents())
    assert page.locator("img").count() == 0
    assert re.search(r"just as well at =A1 \(caught 6[23]%\)\.", page.inner_text("#weakest"))
    assert "Expected net loss" in page.inner_text("#loss")
    assert re.search(r"net loss is 5\.8[78]", page.inner_text("#ties"))
    jargon = re.compile("payoff|evader|defender|bound|equilibrium|uniform", re.IGNORECASE)
    assert not jargon.search(page.inner_text("body").partition("The game theory")[0])

    page.focus("#round")
    page.keyboard.press("ArrowRight")
    assert page.inner_text("#round-label") == "round 1"
    assert sorted(page.locator("#map .chance").all_text_contents()) in (["38%", "63%"], ["37%", "63%"], ["38%", "62%"])
    page.locator("#round").fill("2")
    page.click('[data-patrol="1"]')
    assert f"In round 2: guard is at {HOSTILE}." in page.inner_text("#caption")
    assert page.locator("#map .marker.patrol").count() == 1
    page.select_option("#patrol", "0")
    assert "In round 2: guard is at =A1." in page.inner_text("#caption")
    page.click("#play")
    page.locator("#round-label", has_text="round 3").wait_for()

    bare = open_page(report(text), PHONE)
    assert bare.get_attribute("#map .edge", "d").count("M") == 10
    assert (bare.locator("#round").count(), overflow(bare)) == (0, 0)


def test_a_shift_on_a_phone_and_on_paper(report, open_page):
    name = "W" * 150
    text = (NIGHT + "duties {\nguard visits store every 1 h\n}\n").replace("store", name)
    path = report(text, loops(["dock", name, name, name], ["hall", "vault", "hall", "dock", name, "dock"]))
    page = open_page(path, PHONE)
    assert overflow(page) == 0
    assert "gives up after 1 h" in page.inner_text("#intruders")
    assert f"laps in 20 min: dock → {name} (15 min)" in page.inner_text("#patrols")
    assert f"visits {name} every 1 h" in page.inner_text("#guards")

    page.set_viewport_size({"width": 1280, "height": 800})
    page.locator("#round").fill("3")
    assert page.locator("#map .chance").all_text_contents() == ["46%", "29%", "17%", "8%"]
    page.select_option("#attempt", "")
    page.select_option("#patrol", "1")
    page.locator("#round").fill("2")
    assert page.inner_text("#caption").endswith("After 10 min: guard is at vault.")

    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("select:visible, input:visible").count() == 0
    # Each move of a loop is a leg with two ends.
    paths = [path.get_attribute("d") for path in page.locator("#patrols .trail:visible").all()]
    assert [(path.count("L") + 1) / 2 for path in paths] == [2, 6]


def test_kinds_and_getaways_in_a_browser(report, open_page):
    page = open_page(report(TWO_KINDS["shift"].replace("burglar", f'"{HOSTILE}"'), AT_THE_POST["shift"]))
    assert page.locator("#targets h3").all_inner_texts() == [
        "insider makes 25% of the attempts",
        f"{HOSTILE} makes 75% of the attempts",
    ]
    insider, burglar = page.locator("#targets table").all_inner_texts()
    assert ("out of his reach" in insider, "10.0% by a sensor at vault, after 15 min" in burglar) == (True, True)
    assert "gate → hall → vault, then away by hall → gate" in burglar
    assert page.locator("#weakest .steps > *").all_inner_texts() == [
        *("0 to 5 min", "comes in at gate", "5 to 10 min", "passes hall", "10 to 15 min"),
        *("takes his target at vault", "15 to 20 min", "passes hall", "20 to 25 min", "gets away at gate"),
    ]
    drawn = [page.locator(f"#map .{name}").count() for name in ("trail.getaway", "exit", "sensor", "sight", "target")]
    assert drawn == [1, 1, 1, 1, 2]
    page.click('[data-attempt="0 0"]')
    assert [page.locator(f"#map .trail.{name}").count() for name in ("evader", "getaway")] == [1, 0]


def test_a_large_site_with_many_routes(report, open_page):
    stays = [["c3_3"] * at + ["c3_4"] * (6 - at) for at in range(6)]
    routes = [{"guard.1": first, "guard.2": second} for first in stays for second in stays]
    plan = {"strategy": [{"probability": 1 / 36, "routes": joint} for joint in routes]}
    page = open_page(report(grid_spec(7, 2, 6).replace("c1_6", "c1_4"), plan), PHONE)
    shown = page.locator("#patrols article:visible").count()
    assert page.inner_text("#rest").startswith(f"The plan has {36 - shown} more routes, for {1 - shown / 36:.0%} of")
    page.click("#rest button")
    assert (page.locator("#patrols .trail:visible").count(), overflow(page)) == (72, 0)
    assert page.inner_text(":focus") == f"Route {shown + 1}"


def test_a_plan_that_catches_less_and_is_better(report):
    words = opening(report(TWO_ROOMS, loops(["vault"]), against=loops(["hall", "shed"])))
    assert words.startswith("Expected loss from one attempt 2,000 This is the average")
    assert "Weakest target shed It is the one that he would choose. On his best way there, he is caught 0%" in words
    assert "With the present patrol, the expected loss is 617,000. This plan saves 615,000" in words
    assert (
        "less often than the present patrol (0% against 50%), and is still better. Against the present patrol he goes "
        "for vault, with 1,234,567 at stake. Against this plan he would be caught there 100% of the time, so he goes "
        "for shed, with 2,000 at stake."
    ) in words
    assert "It is not known how much better another plan could be. This plan catches" in words


def test_a_fall_in_catches_over_several_kinds_is_put_down_to_the_right_one(report):
    kinds = "evader burglar share 20% at gate stays 3\n evader vandal share 80% at shed stays 1"
    spec = TWO_ROOMS.replace("evader at gate stays 3", kinds).replace("defender guard", "defender guard spots 90%")
    words = opening(report(spec, loops(["hall"]), against=loops(["shed"])))
    assert (
        "catches fewer intruders in all than the present patrol (18% against 72%), and is still better. It saves most "
        "against burglar. The chance of catching burglar rises from 0% to 90%. The chance of catching vandal falls "
        "from 90% to 0%."
    ) in words


def test_a_plan_whose_catches_are_worth_more(report):
    spec = TWO_ROOMS.replace("payoffs {", "payoffs {\ncaught at hall defender 9000000 evader 0")
    words = opening(report(spec, loops(["hall"], ["shed"], ["shed"]), against=loops(["vault"], ["shed"])))
    assert "(33% against 50%), and is still better. What a catch is worth depends on its place" in words


def test_a_plan_that_is_worse_or_the_same(report):
    assert "present patrol Worse by 615,000" in opening(report(TWO_ROOMS, loops(["hall", "shed"]), loops(["vault"])))
    assert "present patrol No better" in opening(report(TWO_ROOMS, loops(["vault"]), loops(["vault", "vault"])))


def test_a_gain_is_not_called_a_loss(report):
    raid = small_spec().replace("evader -1", "evader +1")
    words = opening(report(raid, {"strategy": [{"probability": 1, "routes": {"guard": ["hall"] * 4}}]}))
    assert words.startswith("Expected net gain from one attempt 1 ")


def test_an_intruder_who_stays_away(report):
    spec = TWO_ROOMS.replace("payoffs {", "payoffs {\ncaught defender 0 evader -5")
    words = opening(report(spec, loops(["hall"]), against=loops(["hall", "shed"])))
    assert "attempt 0 An intruder who has studied past patrols does best to stay away" in words
    assert ("No target is worth his risk" in words, "because nobody comes" in words) == (True, True)


def test_the_plan_to_compare_with_is_checked(cli, spec_file, tmp_path):
    spec, out = spec_file(TWO_ROOMS), tmp_path / "report.html"
    plan = spec_file(json.dumps(loops(["vault"])), "plan.json")
    leap = spec_file(json.dumps(loops(["vault", "shed"])), "leap.txt")
    assert "leap.txt:1:" in cli("report", spec, plan, "--against", leap, "-o", out).err
    assert "this command's input" in cli("report", spec, plan, "--against", leap, "-o", leap).err
    assert "give the plan to report on" in cli("report", spec, "--against", plan, "-o", out).err
    assert not out.exists()


@pytest.mark.parametrize(
    ("value", "span", "up", "text"),
    [
        (16730.8, 9e4, False, "16,700"),
        (999.7, 9e4, False, "1,000"),
        (0.03412, 20, True, "0.0342"),
        (0.9, 20, True, "0.9"),
        (1_000_003.62, 20, False, "1,000,003.6"),
        (4.5, 1e9, False, "4.5"),
        (-1e-14, 20, False, "0"),
    ],
)
def test_rounding(value, span, up, text):
    assert rounded(value, span, 3, up) == text


def test_only_certainty_reads_as_certain():
    assert [whole_percent(p) for p in (-1e-17, 0.001, 0.399, 0.999, 1)] == ["0%", "under 1%", "40%", "over 99%", "100%"]


def test_a_wait_at_the_entry_is_told(spec_file):
    loaded = compiled(patrolc.load(spec_file(small_spec())))
    assert [raid_line(loaded, "gate", ["gate"] * waits + ["yard", "hall"], None) for waits in range(3)] == [
        "from gate: yard → hall",
        "from gate: gate (1 round) → yard → hall",
        "from gate: gate (2 rounds) → yard → hall",
    ]


def test_an_entry_that_is_his_target(spec_file):
    loaded = compiled(patrolc.load(spec_file(NIGHT)))
    assert steps(loaded, "office", ["office"] * 3, 3) == [
        ("at first", "comes in at", "office"),
        ("0 to 15 min", "takes his target at", "office"),
    ]


def test_what_the_model_leaves_out_suits_the_site(report):
    def told(spec):
        return report(spec).read_text("utf-8").partition('id="left-out"')[2].partition("</section>")[0]

    plain, rich = told(small_spec()), told(DETECTED)
    for words in ("never misses him", "begins just as the guards set out", "nobody stops him on his way out"):
        assert words in plain
    for words in ("no false alarms", "makes no noise", "disguise", "Every hour is alike", "Unless he is said to need"):
        assert (words in plain, words in rich) == (False, True)
    assert "never misses" not in rich


def test_slow_edges_and_streets_in_words(spec_file):
    spec_file("from,to,name\nvault,1,Oak Road\n1,2,Oak Road\n2,3,Elm Road\n", "roads.csv")
    loaded = compiled(patrolc.load(spec_file(small_spec('bay -- yard takes 2\nimport "roads.csv"'))))
    half, place = "bay~yard 1/2", loaded.network.display_name
    assert line(loaded, ["bay", half, "yard", half, "yard"]) == "bay → yard → between bay and yard → yard"
    assert line(loaded, ["vault", "1", "2", "3"]) == f"vault → {place('2')} → {place('3')}"
    assert steps(loaded, "bay", [half, half, "yard"], None)[1] == ("rounds 1 to 2", "waits", "between bay and yard")
    assert steps(loaded, "bay", ["bay", half], None)[1] == ("round 1", "waits at", "bay")
    assert steps(loaded, "bay", [half, "yard", "yard"], None)[1] == ("round 1", "passes", "between bay and yard")


def test_a_checkpoint_along_one_street_is_told_in_every_view(spec_file):
    spec_file("from,to,name\nvault,1,Oak Road\n1,2,Oak Road\n2,3,Oak Road\n3,4,Oak Road\n", "roads.csv")
    loaded = compiled(patrolc.load(spec_file(small_spec('import "roads.csv"'))))
    guard = loaded.site.units[0]._replace(visits=(Visit(vertex="2", every=4, stay=1),))
    loaded = replace(loaded, site=replace(loaded.site, units=(guard,)))
    route, checkpoint, end = ["vault", "1", "2", "3", "4"], *map(loaded.network.display_name, "24")
    assert route_text(loaded, route) == f"vault > along Oak Road > {checkpoint} > along Oak Road > {end}"
    assert line(loaded, route) == f"vault → {checkpoint} → {end}"


def test_a_detour_is_cut_only_where_nothing_watches(spec_file):
    graph = "gate -- lawn -- path -- hall -- vault, shed\ngate -- porch -- hall\ngate -- hall only defender\n"
    text = TWO_ROOMS.replace("gate -- hall -- vault, shed", "\n" + graph).replace("stays 3", "stays 8")
    detour = ("gate", "lawn", "lawn", "path", "hall", "vault")
    raid = Raid(None, "vault", 0, 0, 1, "gate", detour, (Catch(5, "hall", False, "guard", 1),))
    for detection, way in (("", ("porch",)), ("detection { hall sees porch }", ("lawn", "path"))):
        game = patrolc.load(spec_file(text + detection))
        solution = replace(patrolc.evaluate(game, loops(["hall"])), raids=(raid,))
        (direct,) = with_direct_raids(compiled(game), solution).raids
        assert (direct.route, direct.catches[0].round) == (("gate", *way, "hall", "vault"), len(way) + 2)


@pytest.mark.parametrize("seed", range(40))
def test_the_best_route_to_each_target_agrees_with_brute_force(seed, tmp_path):
    data = random_game(seed)
    player = Player(data)
    strategy = random_strategy(player, seed)
    findings = examine(compiled(patrolc.load(saved(data, tmp_path))), plan_from_data({"strategy": strategy}))
    raids = {raid.target: raid for raid in findings.solution.raids}
    missing = {raid.target for raid in findings.solution.missing_raids}
    for target in data["payoffs"]["targets"]:
        routes = [route for route in player.evader_routes() if route[-1] == target and player.finished_target(route)]
        assert (target in raids, target in missing) == (bool(routes), not routes)
        if routes:
            assert raids[target].evader_payoff == pytest.approx(player.expected(strategy, routes)[:, 1].max())
            assert (raids[target].entry, *raids[target].route) in routes
            assert sum(catch.chance for catch in raids[target].catches) == pytest.approx(raids[target].caught)


def test_an_edited_plan_is_not_called_optimal(cli, spec_file, tmp_path):
    solution = json.loads(cli("solve", SITE, "--json").out)
    for change, is_optimal in ((0.0, True), (0.1, False)):
        solution["strategy"][0]["probability"] += change
        solution["strategy"][1]["probability"] -= change
        cli("report", SITE, spec_file(json.dumps(solution), "plan.json"), "-o", tmp_path / "r.html")
        page = (tmp_path / "r.html").read_text("utf-8")
        assert ("Optimal" in page, "is proved best" in page) == (is_optimal, is_optimal)
    assert ("This plan was edited" in page, "could save" in page) == (True, False)


@pytest.mark.parametrize("size", [4, 30])
def test_the_automatic_layout_keeps_neighbours_close(size, spec_file):
    pinned = "vertex c0_0 at (0, 0)\nvertex c3_0 at (3, 0)\n}\nunits"
    loaded = compiled(patrolc.load(spec_file(grid_spec(size, 1, 2).replace("}\nunits", pinned))))
    points, number = positions(loaded.site, loaded.network), loaded.network.number
    lengths = [np.hypot(*(points[number[link.source]] - points[number[link.target]])) for link in loaded.site.links]
    assert max(lengths) < 2.5 * np.ptp(points, axis=0).max() / (size - 1)
    assert points[number["c3_0"]] == pytest.approx([3, 0])
