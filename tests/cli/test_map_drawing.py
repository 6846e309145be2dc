"""A site drawn on its floor plan with real clicks, taps and keys, and found again on the report and the sheets."""

import io
import json
import shutil

import numpy as np
import pytest
from PIL import Image, ImageDraw

from helpers.browser import PHONE, overflow, settle
from helpers.planner import Planner, read_back
from patrolc_compiler.site import Link
from support import codes_of

# As shares of the picture from its top left, in the order of a walk round the office.
AREAS = {
    "Entrance": (0.51, 0.22),
    "Reception": (0.38, 0.27),
    "Meeting room": (0.26, 0.20),
    'Boss\'s "den"': (0.20, 0.48),
    "West aisle": (0.28, 0.62),
    "Open office": (0.52, 0.70),
    "Hall": (0.48, 0.43),
    "Server room": (0.65, 0.37),
    "East aisle": (0.73, 0.50),
    "Archive": (0.83, 0.60),
    "Küche <b>": (0.82, 0.28),
    "target": (0.66, 0.24),
}
WALK = list(AREAS)


def generated_plan(path, size=(1200, 700)):
    """Walls without symmetry, so that a mirrored picture would not match."""
    image = Image.new("RGB", size, "white")
    pen = ImageDraw.Draw(image)
    for box in [
        (40, 40, 1160, 660),
        (40, 40, 400, 230),
        (700, 200, 900, 330),
        (930, 330, 1160, 660),
        (300, 400, 800, 660),
    ]:
        pen.rectangle(box, outline="black", width=8)
    image.save(path)
    return path


@pytest.fixture
def start(cli, open_page, tmp_path):
    def open_map(path, **how):
        result = cli("map", path, "-o", tmp_path / "map.html")
        assert (result.status, result.err) == (0, "")
        return Planner(open_page(tmp_path / "map.html", **how), tmp_path)

    return open_map


def rendered_box(page, svg, picture, guess):
    """Where the picture lies in the pixels of a screenshot: by the shift and mirroring that match its file best."""
    others = page.add_style_tag(
        content="svg :is(text, path, circle, polygon, rect:not(.picture *)) { visibility: hidden }"
    )
    shot = Image.open(io.BytesIO(svg.screenshot())).convert("L")
    others.evaluate("(style) => style.remove()")
    frame, box = svg.bounding_box(), guess.bounding_box()
    left, top, size = box["x"] - frame["x"], box["y"] - frame["y"], (round(box["width"]), round(box["height"]))
    file = Image.open(picture).convert("L").resize(size, Image.Resampling.BOX)
    seen = np.asarray(shot, float)[4:-4, 4:-4]

    def likeness(dx, dy):
        expected = Image.new("L", shot.size, 255)
        expected.paste(file, (round(left) + dx, round(top) + dy))
        return np.corrcoef(seen.ravel(), np.asarray(expected, float)[4:-4, 4:-4].ravel())[0, 1]

    best, dx, dy = max((likeness(dx, dy), dx, dy) for dx in range(-2, 3) for dy in range(-2, 3))
    assert best > 0.6
    return np.array([frame["x"] + round(left) + dx, frame["y"] + round(top) + dy]), np.array(size)


# The corners of a path, on the screen.
_CORNERS = """(path) => [...path.getAttribute("d").matchAll(/(-?[\\d.]+)[ ,](-?[\\d.]+)/g)].map(([, x, y]) => {
  const point = new DOMPoint(+x, +y).matrixTransform(path.getScreenCTM());
  return [point.x, point.y];
})"""


@pytest.mark.parametrize("source", ["generated", "office"])
def test_from_a_picture_to_a_guards_sheet(source, request, start, cli, open_page, tmp_path):
    picture, spec, plan = tmp_path / "ground floor.png", tmp_path / "ground floor.patrol", tmp_path / "plan.json"
    if source == "office":
        shutil.copy(request.getfixturevalue("shared") / "maps" / "office.png", picture)
    else:
        generated_plan(picture)
    planner = start(picture)
    spots = {name: planner.on_picture(*shares) for name, shares in AREAS.items()}
    for name, spot in spots.items():
        planner.add(name, spot)
    planner.use("doors")
    for name, following in zip(WALK, [*WALK[1:], WALK[0]], strict=True):
        planner.page.mouse.click(*spots[name])
        planner.page.mouse.click(*spots[following])
    planner.set(delay=2)
    assert [gap.partition(".")[0] for gap in planner.gaps] == ["No way in", "No target"]
    for name, fields in [("Entrance", {"entries": True}), ("Archive", {"targets": True, "loss": 4e4, "work": 3})]:
        planner.page.mouse.click(*spots[name])
        planner.set(**fields)
    assert (planner.gaps, planner.save()) == ([], [spec.name])
    assert 'patrolc check "ground floor.patrol"' in planner.page.inner_text("#next")

    assert [cli(*command, spec).status for command in (["check", "--strict"], ["fmt", "--check"])] == [0, 0]
    site, doors = read_back(spec)
    assert (len(doors), Link("Entrance", "target", delay=2) in doors) == (12, True)
    assert site.evaders[0].targets["Archive"][:2] == ((-4e4, 4e4), 3)
    assert cli("solve", spec, "--time-limit", 60, "-o", plan).status == 0
    assert cli("report", spec, plan, "-o", tmp_path / "report.html").status == 0
    report = Planner(open_page(tmp_path / "report.html"), tmp_path)
    corner, size = rendered_box(report.page, report.page.locator("#map"), picture, report.page.locator("#map image"))
    for name, shares in AREAS.items():
        assert report.mark(name) == pytest.approx(corner + size * shares, abs=4), name

    # The best plan stands still, so the sheet is that of a round through every area.
    plan.write_text(json.dumps({"strategy": [{"probability": 1, "loops": {"guard": WALK}}]}))
    assert cli("roster", spec, plan, "-o", tmp_path / "sheets.html").status == 0
    sheet = open_page(tmp_path / "sheets.html")
    corner, size = rendered_box(sheet, sheet.locator("svg.map").first, picture, sheet.locator("svg.map .picture").first)
    walked = np.array(sheet.locator("svg.map .walk").first.evaluate(_CORNERS))
    for name, shares in AREAS.items():
        assert np.hypot(*(walked - corner - size * shares).T).min() < 4, name


def test_by_keys_alone_and_then_again_from_the_saved_spec(start, tmp_path):
    planner = start(generated_plan(tmp_path / "ground.png"))
    page, spec = planner.page, tmp_path / "ground.patrol"

    def keys(text):
        for key in text.split():
            page.keyboard.insert_text(key[1:]) if key.startswith("'") else page.keyboard.press(key)

    def tab_to(selector, key="Tab"):
        for _ in range(40):
            if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
                return
            page.keyboard.press(key)
        pytest.fail(f"Tab never reaches {selector}")

    keys("Tab Enter")
    assert planner.status.startswith("Arrows move the cross")
    keys("Enter 'gate Enter ArrowRight ArrowRight Enter 'safe Enter ArrowUp ArrowUp Enter 'Gate Enter")
    assert "“gate” is another area" in planner.status
    keys("Escape Control+z")
    assert page.inner_text("#size") == "2 areas and 0 doors."
    keys("Control+y Delete n Enter")
    tab_to("#entries")
    keys("Space")
    assert planner.gaps[1:] == ["gate has no door.", "safe has no door."]
    tab_to("[data-tool=doors]", "Shift+Tab")
    keys("Enter Enter n Enter")
    tab_to("#takes")
    keys("'2 Tab ArrowDown ArrowDown")
    assert "Nothing leads to safe: its doors only lead out." in planner.gaps
    with page.expect_download() as started:
        keys("Control+s")
    started.value.save_as(spec)
    assert "not ready to solve" in planner.status

    planner = start(spec)
    planner.pick_door("gate", "safe")
    planner.set(way="both")
    planner.pick("safe")
    planner.set(targets=True, work=150, name="Strong room")
    planner.drag(planner.mark("Strong room"), planner.on_picture(0.75, 0.2))
    assert planner.save() == [spec.name]
    site, doors = read_back(spec)
    assert (doors, site.evaders[0].stays, codes_of(spec)) == ({Link("Strong room", "gate", takes=2)}, 200, [])
    assert site.positions == {"gate": (600, 350), "Strong room": pytest.approx((900, 560), abs=2)}
    planner.set(work=250)
    assert planner.gaps[0].startswith("He needs 252 min for Strong room, and has only 200 min")


def test_by_touch_on_a_phone_and_a_warning_before_closing(cli, chromium, tmp_path):
    assert cli("map", generated_plan(tmp_path / "ground.png"), "-o", tmp_path / "map.html").status == 0
    with chromium.new_context(offline=True, has_touch=True, viewport={"width": PHONE, "height": 844}) as context:
        page = context.new_page()
        page.goto((tmp_path / "map.html").as_uri())
        planner, screen = Planner(page, tmp_path), context.new_cdp_session(page)
        for name, shares in (("down", (0.1, 0.2)), ("up", (0.9, 0.2))):
            page.touchscreen.tap(*planner.on_picture(*shares))
            page.keyboard.type(name)
        page.tap("[data-tool=doors]")
        for name in ("down", "up"):
            page.touchscreen.tap(*planner.mark(name))
        assert (page.inner_text("#door-name"), overflow(page)) == ("down \u2013 up", 0)
        # The drag comes last, since Chromium takes a tap straight after one for the end of a fling.
        page.tap("[data-tool=areas]")
        for kind, down in (("touchStart", 0.2), ("touchMove", 0.5), ("touchMove", 0.8), ("touchEnd", None)):
            points = [dict(zip("xy", planner.on_picture(0.1, down), strict=True))] if down else []
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        settle(page)
        assert planner.mark("down") == pytest.approx(planner.on_picture(0.1, 0.8), abs=2)

        with page.expect_event("dialog") as asked:
            page.close(run_before_unload=True)
        assert asked.value.type == "beforeunload"
        asked.value.dismiss()
        planner.save()
        with page.expect_event("close"):
            page.on("dialog", lambda dialog: dialog.dismiss())
            page.close(run_before_unload=True)


def test_a_picture_that_cannot_be_shown_and_a_spec_that_is_there_already(cli, spec_file, tmp_path):
    result = cli("map", spec_file("%PDF-1.7", "ground.pdf"), "-o", tmp_path / "map.html")
    assert (result.status != 0, "export its page as a PNG" in result.err) == (True, True)
    spec_file("graph { a -- b }", "ground.patrol")
    assert "to go on with" in cli("map", generated_plan(tmp_path / "ground.png"), "-o", tmp_path / "map.html").err
