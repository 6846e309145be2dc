import json
import math
import re
from itertools import combinations

import pytest

import patrolc
from helpers.browser import PHONE, overflow
from support import ROOT, SITE, compiled

DOORS = 'from,to\ngate,<img src=x>\n<img src=x>,=A1\n=A1,Große Küche\ngate,"the ""old"" wing"\ngate,payoffs\n'
STREETS = """from,to,name,from_x,from_y,to_x,to_y
101,102,Oak Road,0,0,10,0
102,103,Oak Road,10,0,20,0
102,104,Élm <b>Lane,10,0,10,9
"""


@pytest.fixture
def draw(cli, tmp_path):
    def write(path):
        result = cli("map", path, "-o", tmp_path / "map.html")
        assert result.status == 0, result.err
        return tmp_path / "map.html"

    return write


def data_of(page):
    return json.loads(re.search('application/json">(.*)</script>', page.read_text("utf-8"))[1])


def ids_of(data):
    return [area["id"] for area in data["editing"]["areas"]]


def choose(page, words, role):
    page.fill("#search", words)
    page.press("#search", "Enter")
    page.check(f"#{role}")


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_from_a_table_of_doors_to_a_spec(draw, spec_file, open_page):
    page = open_page(draw(spec_file(DOORS, "my doors.csv")), PHONE)
    assert {"<img src=x>", "=A1"} <= set(page.locator("#map text").all_text_contents())
    page.fill("#search", "KUCHE")
    assert page.locator("#matches li").all_inner_texts() == ["Große Küche"]
    page.fill("#search", "cellar")
    assert page.inner_text("#count").startswith("No place")

    choose(page, "gate", "entries")
    for words in ("img", "=a1", "wing old", "payoffs"):
        choose(page, words, "targets")
    page.uncheck("#targets")
    assert page.inner_text("#written") == '"payoffs"'
    assert (page.locator("img").count(), page.locator("#map .target").count(), overflow(page)) == (0, 3, 0)
    site = compiled(patrolc.load(spec_file(page.inner_text("#lines")))).site
    assert (site.entry_names, site.target_names) == (("gate",), ("<img src=x>", "=A1", 'the "old" wing'))


def test_streets_picking_and_moving(draw, spec_file, open_page):
    page = open_page(draw(spec_file(STREETS, "streets.csv")))
    assert set(page.locator("#map .street").all_text_contents()) == {"Oak Road", "Élm <b>Lane"}
    for words in ("elm oak", "102"):
        page.fill("#search", words)
        assert page.locator("#matches li").first.inner_text() in ("Oak Road & Élm <b>Lane", "Élm <b>Lane & Oak Road")

    x, y = centre(page.locator("#map .vertex").nth(1))
    page.mouse.click(x + 5, y + 5)
    assert page.inner_text("#facts").startswith("Its id, 102, works too")
    page.mouse.move(x, y)
    page.mouse.wheel(0, -100)
    page.locator("#map.zoomed").wait_for()
    assert centre(page.locator("#map .picked")) == pytest.approx((x, y), abs=2)
    before = page.get_attribute("#map .picked", "cx")
    page.mouse.down()
    page.mouse.move(x - 60, y)
    page.mouse.up()
    page.locator(f'#map .picked:not([cx="{before}"])').wait_for()
    assert centre(page.locator("#map .picked")) == pytest.approx((x - 60, y), abs=2)


def test_a_spec_whole_or_unfinished(draw, spec_file):
    whole = data_of(draw(SITE))
    assert [whole["names"][target] for target in whole["targets"]] == ["vault", "store"]
    assert ids_of(data_of(draw(spec_file("graph { a -- b takes 2 }")))) == ["a", "b"]


def test_a_duty_may_still_lack_its_door(cli, draw, spec_file):
    text = "shift 9\ngraph { a -- b\nvertex c }\nunits { defender g\nevader at a }\nduties { g visits a, c every 5 }\n"
    spec = spec_file(text + "payoffs { target b loss 1 }")
    assert (cli("check", spec).status, ids_of(data_of(draw(spec)))) == (1, ["a", "b", "c"])


HALF_WRITTEN = ROOT / "tests" / "data" / "faults" / "half-written-map"


@pytest.mark.parametrize(("cut", "entries"), [("", ["gate", "roof"]), ("evader at gate, roof", [])])
def test_a_half_written_spec_keeps_its_marks(cut, entries, draw, spec_file):
    text = (HALF_WRITTEN / "site.patrol").read_text().replace(cut, "") + "detection {\nsensor at dock spots 50%\n}"
    data = data_of(draw(spec_file(text)))
    marks = [[data["names"][at] for at in some] for some in (data["entries"], data["targets"], data["sensors"][0][:1])]
    assert marks == [entries, ["vault", "store"], ["dock"]]


def test_a_half_written_spec_may_name_a_junction_by_its_streets(draw, spec_file):
    spec_file(STREETS, "streets.csv")
    graph = 'graph { import "streets.csv" }\n'
    for name in ("Oak Road & Élm <b>Lane", "Élm <b>Lane & Oak Road"):
        data = data_of(draw(spec_file(f'{graph}payoffs {{ target "{name}" loss 1 }}')))
        assert [ids_of(data)[at] for at in data["targets"]] == ["102"]


def test_half_written_yaml(cli, draw, spec_file, tmp_path):
    text = "graph: {edges: [{from: gate, to: yard}]}\npayoffs: {targets: {yard: {loss: 1}}}\n"
    assert data_of(draw(spec_file(text, "site.yaml")))["targets"] == [1]
    misspelt = spec_file(text.replace("{yard", "{yrad"), "site.yaml")
    assert "did you mean yard?" in cli("map", misspelt, "-o", tmp_path / "map.html").err


def test_nothing_is_drawn_over_a_vertex(draw):
    data = data_of(draw(HALF_WRITTEN / "in-a-row.patrol"))
    a, b, c = (data["names"].index(name) for name in "abc")
    (line,) = (edge["line"] for edge in data["edges"] if (edge["from"], edge["to"]) == (a, c))
    assert (len(line), math.dist(line[1], data["points"][b]) > 0.1) == (3, True)
    assert min(math.dist(*pair) for pair in combinations(data["points"], 2)) > 0.05


def test_every_name_of_a_town_means_its_junction(draw, shared, spec_file, open_page):
    town = spec_file((shared / "maps" / "piedmont.graphml").read_bytes(), "town.graphml")
    ids = ids_of(data_of(page := draw(town)))
    written = open_page(page).evaluate("site.areas.map(({ name }) => writtenName(name))")
    targets = "\n".join(f"target {name} loss 1" for name in written)
    units = f"units {{\ndefender car\nevader at {ids[0]}\n}}"
    spec = spec_file(f'rounds 2\ngraph {{ import "town.graphml" }}\n{units}\npayoffs {{\n{targets}\n}}')
    assert list(compiled(patrolc.load(spec)).site.target_names) == ids


def test_the_graph_is_never_replaced(cli, spec_file):
    doors = spec_file(DOORS, "doors.csv")
    assert "this command's input" in cli("map", doors, "-o", doors).err
    assert doors.read_text("utf-8") == DOORS
