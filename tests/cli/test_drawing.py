"""The drawing that the report and the map share, as Chromium renders it."""

import math
import re

import pytest

import patrolc
from generators.crowded_sites import LONG, PICTURE, hundred_places
from helpers.browser import DESKTOP, PHONE, collisions, overflow, settle
from support import ROOT, grid_spec

NARROW = 320
HOSPITAL = ROOT / "tests" / "data" / "sites" / "hospital.patrol"
DOORS = """
round 5 min
shift 22:00..23:00
graph {
  roof -> hall only evader
  hall -- office only defender
  hall -- vault delay 10 min
  hall -- shop open 22:00..22:30
  shop -- yard takes 10 min only evader delay 5 min
}
units {
  defender guard at office
  evader at roof stays 30 min
}
payoffs { target vault loss 100 }
"""


@pytest.fixture
def report(spec_file, tmp_path):
    def write(text, plan=None):
        spec_file(PICTURE, "ground.svg")
        patrolc.report(patrolc.load(spec_file(text)), plan).save(tmp_path / "report.html")
        return tmp_path / "report.html"

    return write


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def written(page):
    return set(texts(page, "#map :is(.name, .important)"))


def left_off(page):
    found = re.match(r"(\d+) name", page.inner_text("#map + .left-off"))
    return int(found[1]) if found else 0


def in_view(page):
    return set(page.evaluate("data.names.filter((_, vertex) => vertex < data.named && map.shows(map.place(vertex)))"))


def resize(page, width):
    page.set_viewport_size({"width": width, "height": 844})
    settle(page)


def zoom_in(page, times):
    page.evaluate("(times) => { while (times--) byId('zoom-in').click(); }", times)
    settle(page)


def on_screen(page, pixel):
    """`pixel` is an expression for a point of the large map."""
    page.locator("#map").scroll_into_view_if_needed()
    settle(page)
    return page.evaluate(f"(({{ x, y }}) => [x, y])(new DOMPoint(...{pixel}).matrixTransform(map.svg.getScreenCTM()))")


@pytest.mark.parametrize("layout", ["scattered", "clusters", "picture"])
def test_no_name_covers_a_dot_or_a_name(layout, report, open_page):
    page = open_page(report(*hundred_places(layout)))
    page.select_option("#patrol", "0")
    everyone = in_view(page)
    assert (len(everyone), page.locator("#map .marker").count()) == (100, 2)
    assert page.locator(".small .name").count() > 1
    for width in (DESKTOP, PHONE, NARROW):
        page.evaluate("map.reset()")
        resize(page, width)
        for steps in (0, 2):
            zoom_in(page, steps)
            assert collisions(page) == []
            assert len(written(page)) + left_off(page) == len(in_view(page)) and written(page) <= everyone
            assert written(page) or not in_view(page)

    resize(page, 690)
    page.emulate_media(media="print")
    settle(page)
    assert collisions(page) == []
    entries = zip(texts(page, "#map + .left-off b"), texts(page, "#map + .left-off li"), strict=True)
    key = [(number, entry.removeprefix(number).strip()) for number, entry in entries]
    assert written(page) | {name for _, meaning in key for name in meaning.split("; ")} >= everyone
    assert sorted(texts(page, "#map .keyed")) == sorted(number for number, _ in key if number.isdigit())


def test_names_are_measured_in_the_font_that_they_get(report, open_page):
    path = report(HOSPITAL.read_text())
    path.write_text(
        path.read_text("utf-8").replace("</style>", "svg text { font: 15px monospace; letter-spacing: 1px }</style>"),
        "utf-8",
    )
    page = open_page(path)
    assert (collisions(page), len(written(page)) > 20) == ([], True)


def test_the_hospital_on_a_desktop_and_a_phone(report, open_page):
    page = open_page(report(HOSPITAL.read_text()))
    everyone = in_view(page)
    assert (len(written(page)), page.inner_text("#map + .left-off"), collisions(page)) == (44, "", [])
    resize(page, PHONE)
    assert (collisions(page), overflow(page)) == ([], 0)
    hidden = sorted(everyone - written(page))
    assert page.inner_text("#map + .left-off").startswith(f"{len(hidden)} names left off. Zoom in")
    page.mouse.click(*on_screen(page, f"map.place(data.names.indexOf({hidden[0]!r}))"))
    assert page.inner_text(".map-tip") == hidden[0]


def test_a_marker_leaves_its_place_a_name_and_long_names_differ(report, open_page):
    east, west = f"{LONG}, east end", f"{LONG}, west end"
    text = f'shift 20\ngraph {{ gate -- "{east}" -- "{west}" }}\npayoffs {{ target "{west}" loss 1 }}\n'
    text += "units {\ndefender guard count 3\nevader at gate stays 4\n}"
    loops = {f"guard.{number}": [east] for number in (1, 2, 3)}
    page = open_page(report(text, {"strategy": [{"probability": 1, "loops": loops}]}), NARROW)
    page.select_option("#patrol", "0")
    assert (page.locator("#map .marker.patrol").count(), collisions(page)) == (3, [])
    assert written(page) == {"gate", east, west}


def test_a_crowd_of_places_gets_the_names_that_matter(report, open_page):
    graph = [f"vertex c{x}_{y} at ({x}, {y})" for x in range(20) for y in range(20)]
    text = grid_spec(20, 1, 2).replace("graph {", "graph {\n" + "\n".join(graph))
    page = open_page(report(text, {"strategy": [{"probability": 1, "routes": {"guard": ["c10_11", "c10_12"]}}]}), PHONE)
    page.select_option("#patrol", "0")
    page.locator("#round").fill("2")
    assert written(page) == {"c0_0", "c19_0", "c1_19", "c19_19", "c10_10", "c10_12"}
    assert (left_off(page), collisions(page)) == (394, [])


def test_streets_are_named_before_their_junctions(report, spec_file, open_page):
    rows = ["1,2,Oak Road,0,0,10,0", "2,3,Oak Road,10,0,20,0", "2,4,Elm Lane,10,0,10,9"]
    spec_file("\n".join(["from,to,name,from_x,from_y,to_x,to_y", *rows]), "streets.csv")
    units = "units {\ndefender car at 3\nevader at 1\n}"
    page = open_page(report(f'rounds 4\ngraph {{ import "streets.csv" }}\n{units}\npayoffs {{ target 4 loss 1 }}'))
    assert (set(texts(page, "#map .street")), len(written(page))) == ({"Oak Road", "Elm Lane"}, 4)
    assert collisions(page) == []


def test_every_rule_of_a_door_is_written_and_told(report, open_page):
    page = open_page(report(DOORS))
    rules = [
        "intruder only",
        "guards only",
        "10 min to force",
        "open 22:00\u201322:30",
        "intruder only, 5 min to force",
    ]
    assert sorted(texts(page, "#map .rules")) == sorted(rules)
    assert "roof to hall: one way, intruder only" in texts(page, "#map .titled title")
    page.mouse.click(
        *on_screen(page, "partWay(...['hall', 'vault'].map((n) => map.place(data.names.indexOf(n))), 0.5)")
    )
    assert page.inner_text(".map-tip") == "hall \u2013 vault: 10 min to force"

    museum = open_page(report((ROOT / "examples" / "museum.patrol").read_text()))
    assert sorted(texts(museum, "#map .rules")) == ["guards only", "guards only", "intruder only"]


def test_paper_gets_the_whole_site_and_the_screen_its_view_back(report, open_page):
    page = open_page(report(HOSPITAL.read_text()))
    zoom_in(page, 3)
    page.press("#map", "ArrowLeft")
    settle(page)
    zoomed = in_view(page)
    assert 0 < len(zoomed) < 20
    for start, end in [
        (lambda: page.emulate_media(media="print"), lambda: page.emulate_media(media="screen")),
        [lambda when=when: page.evaluate(f"dispatchEvent(new Event('{when}print'))") for when in ("before", "after")],
    ]:
        start()
        settle(page)
        assert len(written(page)) == 44
        end()
        settle(page)
        assert in_view(page) == zoomed


def test_places_stay_on_their_spots_of_the_picture(report, open_page):
    text, plan = hundred_places("picture")
    name, x, y = re.search(r'vertex "([^"]* 44)" at \((\d+), (\d+)\)', text).groups()
    path = report(text, plan)
    page = open_page(path)
    assert path.read_text("utf-8").count(page.get_attribute("#map image", "href")[-200:]) == 1

    def misses():
        """For each map that has the place, how far its mark is from its pixel of the picture."""
        boxes = page.evaluate(
            """(name) => [...document.querySelectorAll("svg.drawing")].flatMap((svg) => {
              const mark = [...svg.querySelectorAll(".vertex")].find((dot) => dot.textContent.split(",")[0] === name);
              return mark ? [[svg.querySelector("image"), mark].map((shape) => shape.getBoundingClientRect())] : [];
            })""",
            name,
        )
        return [
            math.dist(
                (image["left"] + image["width"] * int(x) / 1000, image["bottom"] - image["height"] * int(y) / 700),
                (dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2),
            )
            for image, dot in boxes
        ]

    assert page.locator("svg.drawing > :first-child > image").count() == page.locator("svg.drawing").count() > 1
    frame, image = (page.locator(selector).bounding_box() for selector in ("#map", "#map image"))
    assert 0.9 * frame["width"] < image["width"] < frame["width"] and image["height"] < frame["height"]
    assert max(misses()) < 1
    zoom_in(page, 2)
    assert max(misses()) < 1
    page.emulate_media(media="print")
    settle(page)
    assert max(misses()) < 1


def test_a_page_may_change_the_site_and_take_a_drag(report, open_page):
    page = open_page(report(DOORS))
    page.evaluate("""() => {
      const svg = map.svg.cloneNode();
      map.svg.replaceWith(svg);
      window.own = new SiteMap(svg);
      const draw = () => (measureSite(), own.begin(svg.clientWidth, 400, 400), own.places());
      Object.assign(data, { names: [], named: 0, points: [], edges: [], entries: [], targets: [], bases: [] });
      draw();
      Object.assign(data, { names: ["a", "b"], named: 2, points: [[-1, -1], [2, 0]] });
      draw();
      const move = (pixel) => (data.points[1] = own.unproject(pixel));
      makeMovable(own, draw, { onGrab: () => ({ move, drop: () => (data.names[1] = "dropped") }) });
    }""")

    def dot():
        box = page.locator("#map .vertex").last.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    x, y = dot()
    page.mouse.move(x, y)
    page.mouse.down()
    for step in (40, 80):
        page.mouse.move(x - step, y + step)
        settle(page)
        assert dot() == pytest.approx((x - step, y + step), abs=1.5)
    page.mouse.up()
    settle(page)
    assert written(page) == {"a", "dropped"}


def contrast(*colours):
    """As WCAG 2 defines it."""

    def luminance(colour):
        shares = [int(part) / 255 for part in re.findall(r"\d+", colour)[:3]]
        linear = [share / 12.92 if share <= 0.04045 else ((share + 0.055) / 1.055) ** 2.4 for share in shares]
        return sum(weight * share for weight, share in zip((0.2126, 0.7152, 0.0722), linear, strict=True))

    darker, lighter = sorted(map(luminance, colours))
    return (lighter + 0.05) / (darker + 0.05)


def test_both_themes_are_readable_and_paper_is_light(report, open_page):
    page = open_page(report(DOORS))
    inks = ["ink", "quiet", "guard", "evader", "watch", "purple", "teal", "brown", "pink", "slate"]
    grounds = ["page", "paper", "warning", "highlight", "good"]

    def colours():
        return page.evaluate(
            """(names) => Object.fromEntries(names.map((name) => {
              document.head.style.color = `var(--${name})`;
              return [name, getComputedStyle(document.head).color];
            }))""",
            [*inks, *grounds, "control"],
        )

    light = colours()
    page.emulate_media(color_scheme="dark")
    dark = colours()
    assert contrast(light["page"], dark["page"]) > 15
    for theme in (light, dark):
        assert [(ink, on) for ink in inks for on in grounds if contrast(theme[ink], theme[on]) < 4.5] == []
        assert min(contrast(theme["control"], theme[on]) for on in ("page", "paper")) >= 3
    for part in ("body", "#zoom-in"):
        style = page.locator(part).evaluate("(e) => [getComputedStyle(e).color, getComputedStyle(e).backgroundColor]")
        assert style == [dark["ink"], dark["page"]]
    page.emulate_media(media="print")
    assert colours() == light


def test_only_the_shared_style_names_a_colour():
    styles = (ROOT / "cli" / "patrolc" / "views" / "pages" / "web").glob("*.css")
    colour = re.compile(r"#[0-9a-f]{3,8}\b(?=[^{}]*})|\b(rgb|hsl)a?\(")
    assert [style.name for style in styles if colour.search(style.read_text("utf-8"))] == ["page.css"]
