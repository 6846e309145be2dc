"""A shift on the clock in the terminal, the report, the map and a notebook."""

import html
import json
import re

import pytest

import patrolc
from generators.random_nights import night_game, random_plan, saved
from helpers.browser import PHONE, overflow
from patrolc.plans.nights import night_law
from patrolc.wording.night_odds import Odds, given
from patrolc_compiler.routes.hopeless import hopeless_targets
from references.night_brute_force import NightPlayer
from support import NIGHTS, compiled, seeds

HOSTILE = "</script><img src=x>[b]"
# He needs two rounds on the vault, so he is safe only while nobody stands there.
SPEC = """
round 10 min
shift 23:00..01:00
graph {{
  gate -- vault -- canteen -- yard -- shed
  {graph}
}}
units {{
  defender guard at vault {guard}
  {units}
  evader at gate stays 30 min {evader}
}}
payoffs {{
  target vault loss 900 takes 20 min
  {targets}
}}
{extra}
"""
BREAK = "duties { guard breaks 20 min at canteen during 23:30..00:50 }"
POSTED = "vault " * 12
RESTING = "vault " * 6 + "canteen " * 3 + "vault " * 3  # from 00:10 to 00:30
SOONER = "vault " * 3 + "canteen " * 3 + "vault " * 6


def spec(**parts):
    return SPEC.format(**dict.fromkeys(("graph", "guard", "units", "evader", "targets", "extra"), "") | parts)


def nights(*walks, **others):
    def route(text):
        return [None if place == "-" else place for place in text.split()]

    routes = {unit: route(walk) for unit, walk in others.items()}
    return {"strategy": [{"probability": 1 / len(walks), "routes": {"guard": route(own), **routes}} for own in walks]}


def words(text):
    return " ".join(text.split())


def text_of(markup):
    return words(html.unescape(re.sub("<[^>]*>", " ", markup)))


@pytest.fixture
def told(cli, spec_file):
    """What `evaluate` prints."""

    def run(text, plan):
        result = cli("evaluate", spec_file(text), spec_file(json.dumps(plan), "plan.json"), "--no-compare")
        assert result.status == 0, result.err
        return words(result.out)

    return run


@pytest.fixture
def report(spec_file, tmp_path):
    def write(text, plan=None):
        patrolc.report(patrolc.load(spec_file(text)), plan).save(tmp_path / "report.html")
        return tmp_path / "report.html"

    return write


def test_the_summary_is_in_clock_times(told):
    out = told(spec(extra=BREAK, evader="during 23:10..00:40"), nights(RESTING, SOONER))
    assert "the shift 23:00\u201301:00 in rounds of 10 min" in out
    # Four of his nine rounds find the vault empty on one night in two.
    assert "from one attempt: 450, at his best moment at a typical moment: 200" in out
    assert "One of 2 whole nights" in out and "75% at vault, 25% at canteen" in out
    assert "a break of 20 min at canteen, which begins at 23:40 or 00:10" in out
    assert "comes when he likes during 23:10\u201300:40" in out
    assert re.search(r"at (23:30|23:40|00:00|00:10): gate > vault \(20 min\) 50.0% by guard at vault, at \d\d:\d0", out)


def test_a_watcher_waits_for_a_time_and_a_night(told):
    out = told(spec(extra=BREAK, evader="watches"), nights(RESTING, SOONER))
    assert "He waits for a night when, at 23:50, guard is at vault" in out and "on 50% of nights" in out
    assert "Weakest moment: 00:00, as guard goes on a break." in out


@pytest.mark.parametrize("name", ["blind", "mixed", "watcher"])
def test_a_large_plan_is_not_dumped(cli, name):
    out = cli(
        "evaluate", NIGHTS / f"depot-night-{name}.patrol", NIGHTS / f"depot-night-{name}.plan.json", "--no-compare"
    ).out
    assert out.count("a break of 30 min at canteen") == 2 and len(out.splitlines()) < 100


LATE = "- " * 6
REASONS = {
    "00:10, while guard is on a break.": (
        {"extra": BREAK.replace("20 min", "30 min"), "evader": "during 00:00..00:20"},
        nights("vault " * 6 + "canteen " * 4 + "vault " * 2),
    ),
    "a break on 50% of nights.": ({"extra": BREAK}, nights(RESTING, SOONER)),
    "00:00, while shed is a target (00:00\u201301:00).": (
        {"graph": "gate -- shed", "targets": "target shed loss 5 during 00:00..01:00"},
        nights(POSTED),
    ),
    "while more is at stake at shed (00:00\u201301:00).": (
        {"graph": "gate -- shed", "targets": "target shed loss 5\n target shed loss 50 during 00:00..01:00"},
        nights(POSTED),
    ),
    "00:00, while the way between gate and shed is open (00:00\u201300:10).": (
        {"graph": "gate -- shed open 00:00..00:10", "targets": "target shed loss 5"},
        nights(POSTED),
    ),
    "while the sensor at vault is off.": (
        {"extra": "detection { sensor at vault during 23:00..00:00 }"},
        nights("canteen " * 12),
    ),
    "while vault cannot be seen from canteen.": (
        {"extra": "detection { canteen sees vault during 23:00..00:00 }"},
        nights("canteen " * 12),
    ),
    "after the hours of porter, which end at 00:00.": (
        {"units": "defender porter at vault during 23:00..00:00"},
        nights("canteen " * 12, porter="vault " * 6 + LATE),
    ),
    "before the hours of porter, which begin at 00:00.": (
        {"units": "defender porter at vault during 00:00..01:00"},
        nights("canteen " * 12, porter=LATE + "vault " * 6),
    ),
    "while guard is at the checkpoint shed, 30 min from vault.": (
        {"extra": "duties { guard visits shed during 00:00..00:10 }", "evader": "during 00:00..00:10"},
        nights("vault " * 4 + "canteen yard shed yard canteen vault vault vault"),
    ),
    "while another guard relieves porter at yard": (
        {
            "units": "defender porter at yard",
            "extra": "duties { any guard, porter holds yard }",
            "evader": "during 00:00..00:10",
        },
        nights(
            "vault " * 4 + "canteen " + "yard " * 4 + "canteen vault vault",
            porter="yard " * 6 + "shed " * 3 + "yard " * 3,
        ),
    ),
    "Weakest moment: 23:10. Of the 11 other moments at which he may come, 9 are about as bad.": (
        {},
        nights("canteen " * 12),
    ),
}


@pytest.mark.parametrize("reason", REASONS)
def test_the_weakest_moment_has_its_reason(told, reason):
    parts, plan = REASONS[reason]
    assert reason in told(spec(**parts), plan)


def test_the_ends_of_the_shift_are_reasons(told):
    far = spec(graph="shed -- hut", guard="returns").replace("guard at vault", "guard at hut")
    plan = nights("shed yard canteen " + "vault " * 5 + "canteen yard shed hut")
    assert "23:10, before any guard can get to vault." in told(far, plan)
    late = far.replace("stays 30 min", "stays 30 min during 00:20..01:00")
    assert "00:30, when no guard can be at vault and still get back by the end of the shift." in told(late, plan)


def test_a_window_that_he_cannot_use_is_no_reason(told):
    text = spec(units="defender porter at vault during 00:30..01:00", evader="during 23:00..23:30")
    assert "Weakest moment: 23:10. Every other" in told(text, nights("canteen " * 12, porter="- " * 9 + "vault " * 3))


@pytest.mark.parametrize("passing", ["", "rules { catch passing }"])
@pytest.mark.parametrize(("stays", "hopeless"), [("30 min", []), ("40 min", ["shed"])])
def test_a_target_is_hopeless_only_within_his_stay(spec_file, passing, stays, hopeless):
    parts = {"graph": "vault -- shed\n gate -- shed takes 30 min", "targets": "target shed loss 5", "extra": passing}
    text = spec(guard="within vault", **parts).replace("stays 30 min", f"stays {stays}")
    assert hopeless_targets(compiled(patrolc.load(spec_file(text))).lowered) == hopeless


RICH = spec(
    graph=f'gate -- shed open 00:00..00:30\n yard -- "{HOSTILE}"',
    units=f'defender porter at yard during 00:00..01:00\n evader "{HOSTILE}" share 30% at gate stays 30 min watches',
    evader="during 23:10..00:40",
    targets="target shed loss 50\n target shed loss 70 takes 20 min during 00:00..00:20",
    extra=BREAK + "\nduties { any guard, porter visits vault every 1 h\n guard stops at least 10 min }\n"
    "detection { sensor at shed spots 40% during 23:00..00:10\n yard sees shed spots 20% during 00:20..01:00 }",
).replace("evader at", "evader burglar share 70% at")
RICH_PLAN = nights(RESTING, SOONER, porter=LATE + "yard " * 6)


def test_the_site_is_told_with_all_its_hours(report):
    text = text_of(report(RICH).read_text("utf-8")).replace("\u2013", "-")
    for sentence in (
        "through the shift 23:00-01:00",
        "porter is on the site 00:00-01:00",
        "stops for at least 10 min; breaks 20 min at canteen during 23:30-00:50",
        "any one of guard or porter visits vault every 1 h",
        "comes during 23:10-00:40",
        "gate and shed open 00:00-00:30",
        "shed at other times 50 10 min shed during 00:00-00:20 70 20 min",
        "a sensor at shed, during 23:00-00:10 40%",
        "looking into shed, during 00:20-01:00 20%",
    ):
        assert sentence in text


def test_the_report_in_a_browser(report, open_page):
    path = report(RICH, RICH_PLAN)
    page = open_page(path)
    assert page.locator("img").count() == 0 and HOSTILE in page.inner_text("#chart .legend")
    assert page.inner_text("#weak-moment .figure >> nth=0") == page.text_content("#chart text.weakest") == "23:30"
    assert page.locator("#chart .plot path").count() == page.locator("#chart circle").count() == 2
    assert f"shed (a target, has a sensor, a guard may see into it); gate (a way in); {HOSTILE}" in page.inner_text(
        "#unvisited"
    )
    page.click("#chart summary")
    assert words(page.inner_text("#chart tbody tr >> nth=0")).startswith("23:00\u201300:00 ")

    def show(number):
        page.fill("#round", str(number))
        return page.inner_text("#round-label"), page.locator("#map .marker").count()

    assert page.input_value("#round") == "2"
    page.select_option("#patrol", "0")
    assert [show(number) for number in (1, 3, 7)] == [("23:10", 1), ("23:30", 2), ("00:10", 3)]
    assert (
        "At 00:10: guard is at canteen; porter is at yard. He was caught by guard at vault, at 23:40."
        in page.inner_text("#caption")
    )
    show(1)
    assert "At 23:10: guard is at vault; porter is off the site. He comes at 23:30." in page.inner_text("#caption")
    page.select_option("#patrol", "")
    page.select_option("#attempt", "0 0")
    page.check("#whole")
    page.click("#play")
    assert "The moment that he waits for" in page.inner_text("#caption")
    page.get_by_role("button", name="Play", exact=True).wait_for()
    assert "Nothing catches him: he has taken his target at vault" in page.inner_text("#caption")
    assert overflow(open_page(path, PHONE)) == 0


def test_the_map_has_times(cli, spec_file, tmp_path, open_page):
    assert cli("map", spec_file(RICH), "-o", tmp_path / "map.html").status == 0
    page = open_page(tmp_path / "map.html")
    assert "open 00:00\u201300:30" in page.locator("#map text").all_text_contents()
    assert "shed, sensor 40% during 23:00\u201300:10" in page.locator("#map title").all_text_contents()


def test_a_steady_shift_has_its_unvisited_places_and_no_chart(report):
    text = spec().replace("23:00..01:00", "2 h")
    page = report(text, {"strategy": [{"probability": 1, "loops": {"guard": ["vault", "canteen"]}}]}).read_text("utf-8")
    assert "No guard comes to 3 of the 5 places" in page and "<b>gate</b> (a way in); shed; yard" in page
    assert 'id="chart"' not in page


def test_a_notebook(spec_file):
    markup = patrolc.evaluate(patrolc.load(spec_file(RICH)), RICH_PLAN)._repr_html_()
    assert "<img" not in markup
    for part in ("At a typical moment", "Weakest moment for burglar 23:30", "porter 00:00\u201301:00 100% at yard"):
        assert part in text_of(markup)


def test_exports_are_refused(cli, spec_file):
    status, out, err = cli("compile", spec_file(spec()), "--emit", "lp")
    assert (status != 0, out) == (True, "") and "this spec is a shift on the clock" in err


def test_a_written_night_is_compared_and_a_requirement_decided(cli, spec_file):
    plan = spec_file(json.dumps(nights("canteen " * 12)), "plan.json")
    out = words(cli("evaluate", spec_file(spec()), plan, "--time-limit", 5).out)
    assert "The best plan has a payoff of 0, so this one loses 900 against it" in out
    status, _, err = cli("check", "--solve", spec_file(spec(extra="require defender >= -1")), "--time-limit", 5)
    assert status == 0 and "requirement met" in err


@pytest.mark.parametrize("seed", seeds(60))
def test_any_plan_can_be_told(cli, spec_file, tmp_path, seed):
    data = night_game(seed)
    path, plan = saved(data, tmp_path), {"strategy": random_plan(NightPlayer(data), seed)}
    status, out, _ = cli("evaluate", path, spec_file(json.dumps(plan), "plan.json"), "--no-compare")
    assert status == 0 and "Where the time goes" in out
    game = patrolc.load(path)
    solution = patrolc.evaluate(game, plan)
    assert 'id="chart"' in patrolc.report(game, solution).html
    site = compiled(game).site
    odds = Odds(site, solution.strategy)
    for unit in site.units:
        assert sum(odds.range_of(unit).shares.values()) == pytest.approx(1)
        assert out.count(f"\n{unit.name} ") >= 1
    for raid in (raid for raid in solution.raids if raid.waits_for):
        patrol = given(solution.strategy[raid.waits_for.entry], raid.waits_for.states)
        for chain, state in zip(patrol.chains, raid.waits_for.states, strict=True):
            assert night_law(chain)[state] == pytest.approx(1)
