"""Pictures as people have them: each is embedded as it is seen, or refused with a way out."""

import base64
import io
import random
import struct
import zlib
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageOps

import patrolc
from patrolc.views.pages.page import site_drawing
from patrolc.views.picture import embedded
from patrolc_spec import limits
from support import codes_of, compiled, small_spec

SVG = '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" {}>{}</svg>'
SIZE = 'width="60" height="40"'


def plan():
    """Its top left corner is black."""
    image = Image.new("L", (60, 40), 255)
    image.paste(0, (0, 0, 20, 10))
    image.paste(128, (40, 20, 60, 40))
    return image


def saved(image, kind="PNG", **options):
    stream = io.BytesIO()
    image.save(stream, kind, **options)
    return stream.getvalue()


def content_of(href):
    return base64.b64decode(href.partition(",")[2])


def looks_like(content, expected):
    seen = Image.open(io.BytesIO(content)).convert("L")
    return seen.size == expected.size and np.abs(np.asarray(seen, int) - np.asarray(expected, int)).mean() < 3


def chunk(kind, body):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def hollow_png(width, height):
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 1, 0, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", b"no pixels") + chunk(b"IEND", b"")


def ink(colour):
    image = Image.new("RGBA", (60, 40), colour)
    image.putalpha(ImageOps.invert(plan()))
    return image


FORMS = {
    "grey": saved(plan()),
    "palette": saved(plan().convert("P")),
    "16-bit": saved(Image.fromarray(np.asarray(plan(), np.uint16) * 257)),
    "transparent": saved(ink("black")),
    "transparent grey": saved(ink("black").convert("LA")),
    "transparent colour": saved(plan().point(lambda level: 7 if level == 255 else level).convert("P"), transparency=7),
    "animated": saved(plan(), save_all=True, append_images=[ImageOps.invert(plan())]),
    "progressive": saved(plan().convert("RGB"), "JPEG", progressive=True),
    "CMYK": saved(plan().convert("CMYK"), "JPEG"),
    "with a trailer": saved(plan(), "JPEG") + b"a phone's video",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_looks_the_same_whatever_its_suffix(form, spec_file):
    href, *size = embedded(spec_file(FORMS[form], "plan.svg"))
    assert (size, looks_like(content_of(href), plan())) == ([60, 40], True)


def test_a_drawing_in_white_does_not_vanish(spec_file):
    seen = Image.open(io.BytesIO(content_of(embedded(spec_file(saved(ink("white")), "a.png")).href))).convert("L")
    assert seen.getpixel((5, 5)) > seen.getpixel((30, 5)) + 100


@pytest.mark.parametrize("kind", ["JPEG", "PNG"])
@pytest.mark.parametrize("orientation", range(10))
def test_a_photo_is_upright_and_loses_its_notes(kind, orientation, spec_file):
    exif = Image.Exif()
    exif.endian = "<>"[orientation % 2]
    exif.update({0x112: orientation, 0x10E: "taken at home"})
    path = spec_file(saved(plan(), kind, exif=exif, comment="taken at home"), "plan.jpg")
    with Image.open(path) as photo:
        upright = ImageOps.exif_transpose(photo)
    href, *size = embedded(path)
    assert (tuple(size), looks_like(content_of(href), upright)) == (upright.size, True)
    assert (b"at home" in path.read_bytes(), b"at home" in content_of(href)) == (True, False)


def test_a_large_scan_is_scaled_down_and_keeps_its_pixels_and_thin_lines(spec_file):
    scan = Image.new("1", (12_000, 600), 1)
    scan.paste(0, (9000, 0, 9001, 600))
    href, *size = embedded(spec_file(saved(scan), "a.png"))
    seen = Image.open(io.BytesIO(content_of(href))).convert("L")
    assert (size, seen.size) == ([12_000, 600], (8000, 400))
    assert seen.getpixel((6000, 200)) < 150 < seen.getpixel((5990, 200))


def test_a_real_scan_takes_a_fraction_of_its_bytes(shared):
    href, *size = embedded(shared / "maps" / "office.png")
    with Image.open(shared / "maps" / "office.png") as scan:
        assert (tuple(size), len(href) < 250_000) == (scan.size, True)
        assert looks_like(content_of(href), scan.convert("L"))


REPEATS = "".join(f'<g id="n{at}">' + f'<use href="#n{at + 1}"/>' * 10 + "</g>" for at in range(9))
REFUSED = {
    "pdftoppm": b"%PDF-1.7\n",
    "HEIC": b"\0\0\0\x18ftypheic",
    "a GIF image": saved(plan(), "GIF"),
    "a TIFF image": saved(plan(), "TIFF"),
    "CAD": b"AC1032\0\0",
    "empty": b"",
    "not a PNG": "from,to\n",
    "JPEG or SVG": "<html></html>",
    "PNG is damaged": saved(plan())[:-20],
    "damaged": saved(plan()).replace(b"IDATx", b"IDATy"),
    "JPEG is damaged": saved(plan(), "JPEG")[:-20],
    "2,500,000,000 pixels": hollow_png(50_000, 50_000),
    "not valid XML": SVG.format(SIZE, "<g>"),
    "entities": '<!DOCTYPE svg [<!ENTITY a "b">]>' + SVG.format(SIZE, "<text>&a;</text>"),
    "declares": ('<!DOCTYPE svg [<!ENTITY a "b">]>' + SVG.format(SIZE, "")).encode("utf-16"),
    "how large": SVG.format('width="100%" viewBox="0 0 nan 0"', ""),
    "nested too deeply": SVG.format(SIZE, "<g>" * 2000 + "</g>" * 2000),
    "counting each repeat": SVG.format(SIZE, REPEATS),
    "characters of shapes": SVG.format(SIZE, " " * limits.SVG_CHARACTERS),
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_cannot_be_shown_is_told_by_check(words, spec_file, cli):
    picture = spec_file(REFUSED[words], "plan.png")
    status, told, _ = cli("check", spec_file(small_spec('picture "plan.png"')))
    assert (status, told.count("warning"), "W027" in told, words in told) == (0, 1, True, True), told
    with pytest.raises(patrolc.UsageError, match=words):
        embedded(picture)


def test_damage_that_only_decoding_finds_is_a_clear_error(spec_file, cli, tmp_path):
    spec_file(hollow_png(60, 40), "plan.png")
    status, _, told = cli("report", spec_file(small_spec('picture "plan.png"')), "-o", tmp_path / "r.html")
    assert (status, "plan.png: the PNG is damaged" in told, (tmp_path / "r.html").exists()) == (2, True, False)


def test_a_changed_byte_never_gives_a_traceback(spec_file):
    inner = base64.b64encode(FORMS["grey"]).decode()
    drawing = SVG.format(SIZE, f'<style>a{{b:c}}</style><image href="data:image/png;base64,{inner}"/>').encode()
    rng, outcomes = random.Random(0), set()
    for content in (FORMS["CMYK"], FORMS["progressive"], FORMS["palette"], drawing) * 60:
        changed = bytearray(content)
        changed[rng.randrange(min(len(content), 300))] = rng.choice(b"\0\1\xff<&#9%")
        try:
            outcomes.add(embedded(spec_file(bytes(changed), "plan")).href[:11])
        except patrolc.UsageError:
            outcomes.add("refused")
    assert outcomes == {"data:image/", "refused"}


@pytest.mark.parametrize(
    ("attributes", "size"),
    [
        ('width="600px" height="4e2"', (600, 400)),
        ('width="254mm" height="72pt" viewBox="0 0 10 1"', (960, 96)),
        ('width="100%" height="100%" viewBox="-5,-5, 30,20"', (30, 20)),
        ('height="1in" viewBox="0 0 30 20"', (144, 96)),
    ],
)
def test_the_pixels_of_an_svg(attributes, size, spec_file):
    assert embedded(spec_file(SVG.format(attributes, ""), "a.svg"))[1:] == pytest.approx(size)


@pytest.mark.parametrize("attributes", ['width="200" height="100"', 'width="200" height="100" viewBox="5 5 90 90"'])
def test_an_svg_looks_the_same_once_it_is_written_anew(attributes, spec_file, open_page):
    shapes = f"""<style><![CDATA[ /* a */ g > i, .wall {{ fill: rgb(200, 0, 0); stroke: url("#ramp") }} ]]></style>
        <defs><linearGradient id="ramp"><stop stop-color="blue"/></linearGradient><circle id="pillar" r="6"/></defs>
        <a xlink:href="next.svg"><rect class="wall" x="10" y="10" width="30" height="20" transform="rotate(5)"/></a>
        <use xlink:href="#pillar" x="70" y="20" style="fill: green"/>
        <text x="8" y="50">Kü <tspan font-weight="bold">&lt;1</tspan><title>Kitchen</title> b</text>
        <image y="55" xlink:href="data:image/png;base64,{base64.encodebytes(saved(ink("black"))).decode()}"/>"""
    doctype = '<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "svg11.dtd">'
    path = spec_file((doctype + SVG.format(attributes, shapes)).encode("latin-1"), "a.svg")
    images, page = [], open_page(spec_file("<img>", "page.html"))
    for href in (
        "data:image/svg+xml;base64," + base64.b64encode(SVG.format(attributes, shapes).encode()).decode(),
        embedded(path).href,
    ):
        page.locator("img").evaluate("(image, href) => (image.src = href) && image.decode()", href)
        images.append(np.asarray(Image.open(io.BytesIO(page.locator("img").screenshot())).convert("RGB"), int))
    assert images[0].std() > 30
    assert (np.abs(images[0] - images[1]) > 100).mean() < 0.002  # text may be smoothed in another way


ACTIVE = r"""<script>console.log("ran")</script><script xlink:href="other.js"/>
    <style>@import "other.css"; @import url(other.css); @font-face { font-family: f; src: url(other.ttf) }
      rect { fill: red; mask: \75rl(other.svg#m); cursor: URL( 'other.png' ), auto; font-family: f }
      svg { background: image-set("other.png" 1x) } @media all { svg { background: url(other.png) } }</style>
    <rect width="9" height="9" onclick="console.log('ran')" filter="url(other.svg#f)" style="fill:url(other.svg#p)"/>
    <a xlink:href="javascript:console.log('ran')"><set attributeName="href" to="other.html"/><text>x</text></a>
    <image href="other.png"/><use href="other.svg#a"/><filter><feImage href="other.png"/></filter>
    <image href="data:image/svg+xml,other"/><g xml:base="other/"/><metadata>other</metadata>
    <foreignObject><iframe xmlns="http://www.w3.org/1999/xhtml" src="other.html"/></foreignObject>
    <h:script xmlns:h="http://www.w3.org/1999/xhtml">console.log("ran")</h:script>"""


def test_an_svg_runs_nothing_and_fetches_nothing_even_by_itself(spec_file, open_page, cli):
    drawing = '<?xml-stylesheet href="other.css"?>' + SVG.format(SIZE + " onload=\"console.log('ran')\"", ACTIVE)
    content = content_of(embedded(spec_file(drawing, "plan.svg")).href)
    assert (b"other" in content, b"console" in content) == (False, False)
    page = open_page(spec_file(content, "alone.svg"))  # the fixture fails on a message or a request
    assert page.evaluate("getComputedStyle(document.querySelector('rect')).fill") == "rgb(255, 0, 0)"
    assert 'links to "other.png", which is left out' in cli("check", spec_file(small_spec('picture "plan.svg"'))).out


def test_a_photo_inside_an_svg_loses_its_notes(spec_file):
    photo = base64.b64encode(saved(plan(), "JPEG", comment="taken at home")).decode()
    href = embedded(spec_file(SVG.format(SIZE, f'<image href="data:image/jpeg;base64,{photo}"/>'), "a.svg")).href
    inner = content_of(ElementTree.fromstring(content_of(href))[0].get("href"))
    assert (looks_like(inner, plan()), b"at home" in inner) == (True, False)


def drawn_in_pixels(spec):
    data = site_drawing(compiled(patrolc.load(spec)))
    left, bottom, right, top = data["picture"]["box"]
    scale = np.array([data["picture"]["width"] / (right - left), data["picture"]["height"] / (top - bottom)])
    points = (np.array(data["points"]) - [left, bottom]) * scale
    lines = [(np.array(edge["line"]) - [left, bottom]) * scale for edge in data["edges"]]
    return dict(zip(data["names"], points, strict=True)), np.concatenate(lines)


@pytest.mark.parametrize(
    "given",
    [
        {"gate": (13.1, 32.2), "yard": (13.4, 32.9), "hall": (13.7, 32.3), "vault": (13.2, 32.5)},  # like degrees
        {"gate": (9, 9), "yard": (9, 9), "hall": (9, 9), "vault": (9, 9)},
        {"gate": (-30, 90), "yard": (50, 5), "hall": (50, 5)},
        {"hall": (0, 40)},
        {},
    ],
)
def test_no_position_moves_and_the_rest_find_a_spot_on_the_picture(given, spec_file):
    spec_file(saved(plan()), "plan.png")
    placed = "".join(f"vertex {name} at {at}\n" for name, at in given.items())
    points, _ = drawn_in_pixels(spec_file(small_spec(f'picture "plan.png"\n{placed}vault -- a, b, c\nd -- e')))
    for name, point in points.items():
        if name in given:
            assert point == pytest.approx(given[name], abs=0.001)
        else:
            assert (point > 0).all() and (point < (60, 40)).all()
            assert min(np.hypot(*(point - other)) for own, other in points.items() if own != name) > 1


def test_a_stair_between_floors_does_not_bow_off_the_picture(spec_file):
    spec_file(saved(Image.new("1", (3000, 200))), "plan.png")
    spots = {"gate": 100, "yard": 200, "hall": 300, "vault": 400, "loft": 2900}
    placed = "".join(f"vertex {name} at ({x}, 100)\n" for name, x in spots.items())
    spec = spec_file(small_spec(f'picture "plan.png"\n{placed}gate -- loft'))
    heights = drawn_in_pixels(spec)[1][:, 1]
    assert (codes_of(spec), 10 < np.abs(heights - 100).max() < 100) == ([], True)
