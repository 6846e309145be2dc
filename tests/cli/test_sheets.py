"""Guards' sheets: a guard who follows one is where the roster says, and each page prints as it was laid out."""

import json
import random
import re
from collections import defaultdict
from itertools import pairwise

import networkx
import pytest

from helpers.browser import PHONE, overflow
from patrolc.files.spreadsheet import cell_text
from patrolc.specs.loading import load_spec
from patrolc_compiler.checks.pipeline import Overrides
from references.sheet_follower import Follower, pages_of
from support import ROOT, rows_of

NIGHT = ROOT / "examples" / "night.patrol"
# With a slow edge, parallel ones, twins, a one-way street and a ring.
GRAPH = """gate -- hall -- vault -- lane -- gate
hall -- shed takes 4\nshed -- lane takes 2\nshed -- lane takes 3\nvault -> shed takes 3\nshed -- shed takes 4
gate -- shed takes 3\ngate -- shed takes 3 only defender"""
NAMES = ["<img src=x>", "=A1", "007", "Küche", "</title></svg>", "{{ 7 * 7 }}"]


def spec_text(length, graph=GRAPH, units="defender guard count 2", extra="", entry="gate", target="vault"):
    return (
        f"{length}\ngraph {{\n{graph}\n}}\nunits {{\n{units}\nevader at {entry}\n}}\n"
        f"payoffs {{\ntarget {target} loss 9 takes 2\n}}\n{extra}"
    )


def network_of(spec):
    return load_spec(spec, Overrides())[0].network


def step_graph(network):
    names = network.names
    return networkx.DiGraph((names[at], names[step.to]) for at, steps in enumerate(network.steps) for step in steps)


def wander(graph, start, rounds, rng):
    """With waits and turns, also halfway along an edge."""
    walk = [start]
    for _ in range(rounds):
        onward = sorted(set(graph[walk[-1]]) - set(walk[-2:]))
        walk.append(rng.choice(onward if onward and rng.random() < 0.8 else [walk[-1], *sorted(graph[walk[-1]])]))
    return walk


def closed(graph, walk):
    return walk[:-1] + networkx.shortest_path(graph, walk[-1], walk[0])[:-1]


@pytest.fixture
def printed(cli, tmp_path):
    """Draw from these patrols, and give the CSV's positions and the sheets of the same draw."""

    def draw(spec, patrols, *flags):
        plan, saved, sheets = (tmp_path / name for name in ("plan.json", "roster.csv", "sheets.html"))
        plan.write_text(json.dumps({"strategy": [{"probability": 1 / len(patrols), **one} for one in patrols]}))
        flags += ("--shift-minutes", 3 * 1440) if "--start" in flags else ()  # so that all begin at that hour
        for source, given, path in ((plan, ("--seed", 1, *flags), saved), (saved, (), sheets)):
            result = cli("roster", spec, source, *given, "-o", path)
            assert result.status == 0, result.err
        positions = defaultdict(dict)
        for row in rows_of(saved):
            positions[cell_text(row["unit"]), int(row["shift"])][int(row["round"])] = cell_text(row["vertex"])
        return positions, sheets

    return draw


def followed(follower, sheets):
    return {(page.unit, page.shift): follower.positions(page) for page in pages_of(sheets)}


def printed_pages(page):
    return [len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=size))) for size in ("A4", "Letter")]


@pytest.mark.parametrize(
    ("rounds", "seconds", "flags", "begins", "lap"),
    [
        (96, 300, ["--start", "22:00"], 79_200, 30),
        (96, 300, [], 0, 30),
        (96, None, [], 0, 30),
        (60, 3600, ["--start", "22:00"], 79_200, 20),
        (2880, 10, ["--start", "2027-01-31T21:59:30"], 79_170, 12),
        (1000, 90, [], 0, 50),
        (900, 60, ["--start", "6:00"], 21_600, 170),
        (700, None, [], 0, 25),
    ],
)
def test_a_guard_who_follows_his_loop_is_where_the_roster_says(rounds, seconds, flags, begins, lap, printed, spec_file):
    spec = spec_file(spec_text(f"shift {rounds}" + (f"\nround {seconds} s" if seconds else "")))
    network, rng = network_of(spec), random.Random(rounds)
    graph = step_graph(network)
    laps = [closed(graph, wander(graph, "gate", lap, rng)) for _ in range(3)]
    positions, sheets = printed(
        spec, [{"loops": {"guard.1": one, "guard.2": one[1:] + one[:1]}} for one in laps], "--shifts", 2, *flags
    )
    assert followed(Follower(network, rounds, seconds, begins), sheets) == positions
    assert len(positions) == 4
    assert not any(re.search(r"\blap\b|\+\d", page.text) for page in pages_of(sheets))  # he is on foot


@pytest.mark.parametrize("at", ["at gate", "at gate, shed"])
@pytest.mark.parametrize(("flags", "seconds"), [([], None), (["--start", "0:00", "--round-minutes", 2.5], 150)])
def test_a_raids_sheet_begins_at_the_start(at, flags, seconds, printed, spec_file):
    spec = spec_file(spec_text("rounds 40", units=f"defender guard {at}"))
    network, rng = network_of(spec), random.Random(3)
    routes = [wander(step_graph(network), "gate", 40, rng)[1:] for _ in range(6)]
    starts = {"starts": {"guard": "gate"}} if "," in at else {}
    positions, sheets = printed(spec, [{"routes": {"guard": one}, **starts} for one in routes], "--shifts", 4, *flags)
    assert followed(Follower(network, 40, seconds), sheets) == {
        key: {0: "gate"} | own for key, own in positions.items()
    }


def test_a_line_is_a_stop_with_the_way_to_it_and_duties_are_marked(printed, spec_file):
    duties = "duties {\nguard visits gate every 1 h\nguard visits shed for 15 min every 1 h\n}"
    spec = spec_file(spec_text("rounds 12\nround 5 min", units="defender guard at gate", extra=duties))
    route = ["hall", "hall", "hall~shed 1/4", "hall~shed 2/4", "hall~shed 3/4", "shed", "shed", "shed"]
    route += ["lane~shed 1/2", "lane", "gate", "gate"]
    (page,) = pages_of(printed(spec, [{"routes": {"guard": route}}], "--start", "22:00")[1])
    assert re.findall(r"^\d\d:.*", page.text.replace("\N{EN DASH}", "-"), re.M)[1:] == [
        "22:00 gate",  # the start is no visit
        "22:05-22:10 hall",
        "22:30-22:40 shed break",
        "22:55-23:00 gate checkpoint, by way of lane at 22:50",  # a slower edge leads there too
    ]
    for words in (
        "Start: gate, at 22:00",
        "Break: shed, for 15 min",
        "Checkpoint: gate, at least every 1 h",
        "Initials",
    ):
        assert words in page.text


@pytest.mark.parametrize("flags", [[], ["--start", "22:00"], ["--start", "2027-01-31T22:00", "--shift-minutes", 500.5]])
def test_a_reprint_is_the_same_as_the_sheets_of_the_draw(flags, cli, spec_file, tmp_path):
    plan = spec_file("strategy: [{probability: 1, loops: {guard: [hall, vault, vault]}}]", "plan.yaml")
    for name in ("r.csv", "first.html"):
        assert cli("roster", NIGHT, plan, "--shifts", 2, "--seed", 1, *flags, "-o", tmp_path / name).status == 0
    assert cli("roster", NIGHT, tmp_path / "r.csv", "-o", tmp_path / "again.html").status == 0
    assert (tmp_path / "again.html").read_bytes() == (tmp_path / "first.html").read_bytes()


def test_a_page_tells_nothing_of_other_draws(cli, printed, tmp_path):
    laps = [["hall", "vault"], ["dock", "store", "store"], ["gate", "yard", "dock", "hall", "lane"]]
    _, sheets = printed(NIGHT, [{"loops": {"guard": lap}} for lap in laps], "--shifts", 6)
    header, *rows = (tmp_path / "roster.csv").read_text("utf-8").splitlines()
    (tmp_path / "one.csv").write_text("\n".join([header, *(row for row in rows if row.startswith("4,"))]), "utf-8")
    assert cli("roster", NIGHT, tmp_path / "one.csv", "-o", tmp_path / "one.html").status == 0
    assert pages_of(tmp_path / "one.html") == [pages_of(sheets)[3]]


def test_a_night_on_the_move_prints_on_one_page_and_names_stay_text(printed, spec_file, open_page):
    rooms = [*NAMES, *(f"East wing store {number}" for number in range(26))]
    graph = " -- ".join(f'"{name}"' for name in [*rooms, rooms[0]])
    duties = 'duties {\n"<b>x" visits "=A1", "Küche" every 4 h\n}'
    length = 'game "</title><img src=x>"\nround 5 min\nshift 8 h'
    spec = spec_file(spec_text(length, graph, 'defender "<b>x" count 2', duties, '"007"', '"Küche"'))
    positions, sheets = printed(
        spec, [{"loops": {"<b>x.1": rooms, "<b>x.2": rooms[::-1]}}], "--shifts", 2, "--start", "22:00"
    )
    assert followed(Follower(network_of(spec), 96, 300, 79_200), sheets) == positions
    page = open_page(sheets)
    assert printed_pages(page) == [4, 4]
    assert page.locator("article").first.locator("li").count() == 9  # a walk without a stop still has times
    assert page.locator("article").first.locator("input").count() == 6
    assert page.locator("img, script, h1 b").count() == 0
    assert (page.title(), page.inner_text("h1")) == ("</title><img src=x>: patrol sheets", "<b>x.1, shift 1")
    assert all(name in page.inner_text("ol") for name in NAMES)
    assert "=A1" in page.locator("g.paper text").all_text_contents()
    page.set_viewport_size({"width": PHONE, "height": 844})
    assert overflow(page) == 0


def test_three_cars_in_a_town(shared, printed, spec_file, open_page):
    streets = f'import "{(shared / "maps" / "piedmont.graphml").as_posix()}" speed 30 km/h'
    spec = spec_file(spec_text("round 10 s\nshift 8 h", streets, "defender car count 3", "", "53021742", "53021742"))
    network, rng = network_of(spec), random.Random(2)
    graph = step_graph(network)
    junctions = sorted(name for name in max(networkx.strongly_connected_components(graph), key=len) if "~" not in name)

    def lap(calls):
        stops = rng.sample(junctions, calls)
        legs = (networkx.shortest_path(graph, *leg)[:-1] for leg in pairwise([*stops, stops[0]]))
        walk = [name for leg in legs for name in leg]
        return walk[:1] * (-len(walk) % 20) + walk

    loops = {"car.1": junctions[:1], "car.2": lap(2), "car.3": lap(4)}
    positions, sheets = printed(spec, [{"loops": loops}], "--start", "22:00")
    assert followed(Follower(network, 2880, 10, 79_200), sheets) == positions
    drive = pages_of(sheets)[2].text
    assert (", along " in drive, "repeat this lap" in drive, "~" in sheets.read_text("utf-8")) == (True, True, False)
    assert not re.search(r"\d{8}", "".join(page.text for page in pages_of(sheets)))
    page = open_page(sheets, PHONE)
    assert (overflow(page), printed_pages(page)) == (0, [page.locator("section").count()] * 2)
    assert page.locator("section").count() <= 5
    for labels in page.evaluate(
        "[...document.querySelectorAll('g.phone')].map(g => [...g.children].map(t => t.getBoundingClientRect()))"
    ):
        assert labels
        assert all(box["height"] >= 10 and box["left"] >= 0 and box["right"] <= PHONE for box in labels)


def test_a_sheet_that_runs_on_loses_no_line_and_heads_every_page(cli, printed, spec_file, tmp_path, open_page):
    spec = spec_file(spec_text("rounds 1000\nround 1 min", units="defender guard at gate"))
    network = network_of(spec)
    walk = wander(step_graph(network), "gate", 1000, random.Random(1))
    _, sheets = printed(spec, [{"routes": {"guard": walk[1:]}}], "--start", "2027-01-31T22:00")
    assert followed(Follower(network, 1000, 60, 79_200), sheets) == {("guard", 1): dict(enumerate(walk))}
    page = open_page(sheets)
    headers = page.locator("header").all_inner_texts()
    assert printed_pages(page) == [len(headers)] * 2
    for number, header in enumerate(headers, 1):
        assert all(
            words in header for words in ("guard, shift 1", "Sun 31 Jan 2027", f"page {number} of {len(headers)}")
        )
    told = cli("roster", spec, tmp_path / "plan.json", "-o", sheets).err
    assert ("too many lines for one page" in told, "for clock times" in told) == (True, True)


def test_it_is_one_list_on_a_phone_held_either_way_and_dark_only_on_a_screen(printed, spec_file, open_page):
    spec = spec_file(spec_text("rounds 500", units="defender guard at gate"))
    walk = wander(step_graph(network_of(spec)), "gate", 500, random.Random(1))
    page = open_page(printed(spec, [{"routes": {"guard": walk[1:]}}])[1])
    assert page.locator("header:visible").count() > 1
    for width, height in ((PHONE, 844), (844, PHONE)):
        page.set_viewport_size({"width": width, "height": height})
        lefts = page.evaluate("[...document.querySelectorAll('li')].map(li => li.getBoundingClientRect().left)")
        size = page.evaluate("getComputedStyle(document.querySelector('li')).fontSize")
        assert (overflow(page), len(set(lefts)), size, page.locator("header:visible").count()) == (0, 1, "16px", 1)

    def brightness(selector, part):
        colour = page.evaluate(f"getComputedStyle(document.querySelector('{selector}')).{part}")
        return max(map(int, re.findall(r"\d+", colour)[:3]))

    page.emulate_media(color_scheme="dark")
    assert brightness("article", "backgroundColor") < 40 < 180 < brightness("li b", "color")
    page.emulate_media(media="print")
    assert brightness("li b", "color") < 40


def test_too_many_sheets_are_refused(cli, spec_file, tmp_path):
    plan = spec_file("strategy: [{probability: 1, loops: {guard: [hall]}}]", "plan.yaml")
    status, _, message = cli("roster", NIGHT, plan, "--rounds", 2, "--shifts", 2001, "-o", tmp_path / "s.html")
    assert (status, "at most 2,000" in message, (tmp_path / "s.html").exists()) == (2, True, False)
