"""The map on a guard's sheet, as a browser lays it out."""

import io
import json
import random
from dataclasses import replace
from itertools import combinations, pairwise

import networkx
import numpy as np
import pytest
from PIL import Image

from helpers.browser import DESKTOP, PHONE, overflow
from patrolc.views.sheets.labels import short_names
from support import site_of

# Of each map: the boxes of its names and marks, and where its stops are in each picture, from the bottom left.
MEASURE = """[...document.querySelectorAll(".map")].map(map => {
  const box = (shape) => ["left", "top", "right", "bottom"].map(side => shape.getBoundingClientRect()[side]);
  const dots = (path) => [...path.getAttribute("d").matchAll(/M(\\S+) (\\S+?)h0/g)]
    .map(([, x, y]) => new DOMPoint(x, y));
  const marks = [...map.querySelectorAll(".stops, .others")].flatMap(path => dots(path).map(dot => {
    const {x, y} = dot.matrixTransform(path.getScreenCTM());
    const radius = parseFloat(getComputedStyle(path).strokeWidth) / 2 * path.getScreenCTM().a;
    return [x - radius, y - radius, x + radius, y + radius];
  }));
  const stops = map.querySelector(".stops");
  const spots = [...map.querySelectorAll("svg:has(> .picture)")].map(panel => {
    const [frame, [left, top, right, bottom]] = [".frame", ".picture"].map(part => box(panel.querySelector(part)));
    return dots(stops).map(dot => dot.matrixTransform(stops.getScreenCTM()))
      .filter(({x, y}) => frame[0] < x && x < frame[2] && frame[1] < y && y < frame[3])
      .map(({x, y}) => [(x - left) / (right - left), (bottom - y) / (bottom - top)]);
  });
  const names = [...map.querySelectorAll("text")].filter(text => text.getBoundingClientRect().width);
  return {names: names.map(box), marks: marks.concat([...map.querySelectorAll("rect, circle")].map(box)), spots};
})"""
WORDS = ["Ward", "MRI ROOM", "Women's locker room, west", "Щитовая", "Lab", "Store #", "Main hall"]
SIZE = np.array([4400, 800])


def four_floors(picture):
    """100 rooms, with a stair from each floor to the next."""
    rooms = [(floor, x, y) for floor in range(4) for x in range(5) for y in range(5)]
    names = {room: f'"{WORDS[at % len(WORDS)]} {at}"' for at, room in enumerate(rooms)}
    lines = [
        f"vertex {name} at ({1100 * floor + 140 + 180 * x}, {120 + 140 * y})" for (floor, x, y), name in names.items()
    ]
    for (floor, x, y), name in names.items():
        beside = [(floor, x + 1, y), (floor, x, y + 1), *([(floor + 1, 0, 0)] if x == y == 0 else [])]
        lines += [f"{name} -- {names[other]}" for other in beside if other in names]
    return (
        f"round 2 min\nshift 2 h\ngraph {{\n{picture}\n" + "\n".join(lines) + "\n}\n"
        'units {\ndefender guard\nevader at "Ward 0"\n}\npayoffs { target "Lab 4" loss 9 }\n'
        'duties { guard visits "Ward 0" every 4 h }'
    )


def lap(site, calls):
    graph = networkx.Graph(link[:2] for link in site.links)
    return [
        name for leg in pairwise([*calls, calls[0]]) for name in [leg[0], *networkx.shortest_path(graph, *leg)[:-1]]
    ]


@pytest.fixture
def sheets_of(cli, spec_file, tmp_path):
    Image.new("L", tuple(SIZE), "black").save(tmp_path / "floors.png")

    def draw(spec, loops, shifts):
        plan = spec_file(
            json.dumps({"strategy": [{"probability": 1 / len(loops), "loops": own} for own in loops]}), "p.json"
        )
        result = cli("roster", spec, plan, "--shifts", shifts, "--seed", 1, "-o", tmp_path / "sheets.html")
        assert result.status == 0, result.err
        return tmp_path / "sheets.html"

    return draw


def touch(one, other):
    return all(one[axis] < other[axis + 2] and other[axis] < one[axis + 2] for axis in (0, 1))


def check_names(page):
    for media, width in (("screen", DESKTOP), ("screen", PHONE), ("screen", 320), ("print", 700)):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 844})
        maps = page.evaluate(MEASURE)
        assert overflow(page) == 0
        assert np.mean([len(found["names"]) for found in maps]) > 5
        for found in maps:
            assert not any(touch(*pair) for pair in combinations(found["names"], 2))
            assert not any(touch(name, mark) for name in found["names"] for mark in found["marks"])


@pytest.mark.parametrize("picture", ["", 'picture "floors.png"'])
def test_on_100_places_no_name_covers_a_mark_or_a_name(picture, sheets_of, spec_file, open_page):
    spec, rng = spec_file(four_floors(picture)), random.Random(1)
    site = site_of(spec)
    loops = [{"guard": lap(site, ["Ward 0", *rng.sample(site.vertices, 7)])} for _ in range(4)]
    check_names(open_page(sheets_of(spec, loops, 4)))


def test_in_a_hospital_no_name_covers_a_mark_or_a_name(shared, sheets_of, open_page):
    spec, rng = shared / "sites" / "hospital.patrol", random.Random(1)
    site = site_of(spec)
    site = replace(site, links=[link for link in site.links if not link.one_way])
    senior = ["Canteen"] * 15 + lap(site, ["Canteen", *rng.sample(site.vertices, 9)])
    rover, porter = lap(site, ["Boiler room", "Mortuary", *rng.sample(site.vertices, 5)]), lap(site, site.vertices)
    laps = {"senior": senior, "rover": rover, "porter": porter}
    in_step = {unit: own[:1] * (-len(own) % 20) + own for unit, own in laps.items()}
    check_names(open_page(sheets_of(spec, [in_step], 3)))


@pytest.mark.parametrize(("calls", "panels"), [(["Ward 0", "Ward 14"], 1), (["Ward 0", "Ward 14", "Ward 91"], 4)])
def test_each_stop_is_on_its_spot_of_the_picture(calls, panels, sheets_of, spec_file, open_page):
    spec = spec_file(four_floors('picture "floors.png"'))
    site = site_of(spec)
    sheets = sheets_of(spec, [{"guard": lap(site, calls)}], 3)
    assert sheets.read_text("utf-8").count("data:image") == 1
    page = open_page(sheets)
    for found in page.evaluate(MEASURE):
        spots = np.concatenate(found["spots"]) * SIZE
        wanted = np.array([site.positions[name] for name in set(lap(site, calls))])
        assert (len(found["spots"]), len(spots)) == (panels, len(wanted))
        assert np.abs(spots[:, None] - wanted).max(axis=2).min(axis=0).max() < 4  # under a pixel of the sheet
    # All of it across the page would be a sixth of its size.
    assert page.locator(".picture").first.evaluate("use => use.getBoundingClientRect().width") > SIZE[0] / 5


def test_the_darkest_picture_is_paler_than_the_walk_and_turns_with_a_dark_phone(sheets_of, spec_file, open_page):
    spec = spec_file(four_floors('picture "floors.png"'))
    page = open_page(sheets_of(spec, [{"guard": lap(site_of(spec), ["Ward 0", "Ward 14"])}], 1), PHONE)
    for scheme, media in (("dark", "screen"), ("dark", "print")):
        page.emulate_media(color_scheme=scheme, media=media)
        grey = np.asarray(Image.open(io.BytesIO(page.locator(".map").screenshot())).convert("L"), int)
        walk = page.locator(".walk").evaluate("path => getComputedStyle(path).stroke")
        difference = Image.new("RGB", (1, 1), walk).convert("L").getpixel((0, 0)) - np.median(grey)
        assert 100 < np.median(grey) < 160
        assert difference > 60 if media == "screen" else difference < -60


def test_names_that_are_cut_do_not_read_alike():
    long = "Corridor between the imaging department and the theatres, "
    names = ["hall", long + "east", long + "west", long + "1, " + long, long + "2, " + long, "Unique " + long]
    short = short_names(names)
    assert len(set(short.values())) == len(names)
    assert [len(short[name]) for name in names] == [4, 56, 56, len(names[3]), len(names[4]), 56]
    assert short[names[1]].endswith("theatres, east")
