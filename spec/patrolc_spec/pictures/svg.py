"""Writes an SVG anew from its shapes and text, so that it runs nothing and fetches nothing, even opened by itself."""

import base64
import math
import re
from collections.abc import Callable
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from patrolc_spec import limits
from patrolc_spec.pictures.image_file import ImageFile, PictureError
from patrolc_spec.pictures.rasters import check_pixels, read_raster
from patrolc_spec.pictures.styles import harmless_declarations, harmless_sheet, is_harmless

_SVG, _XLINK_HREF = "http://www.w3.org/2000/svg", "{http://www.w3.org/1999/xlink}href"
_XML_SPACE = "{http://www.w3.org/XML/1998/namespace}space"
_TEXTS = frozenset({"text", "tspan", "textPath"})
_KEPT = _TEXTS | (
    {"svg", "g", "defs", "symbol", "use", "switch", "style", "image", "clipPath", "mask", "pattern", "marker"}
    | {"path", "rect", "circle", "ellipse", "line", "polyline", "polygon", "linearGradient", "radialGradient", "stop"}
    | {"filter", "feBlend", "feColorMatrix", "feComposite", "feDropShadow", "feFlood", "feGaussianBlur", "feOffset"}
    | {"feImage", "feTile"}
    | {"feMerge", "feMergeNode", "feMorphology", "feComponentTransfer", "feFuncR", "feFuncG", "feFuncB", "feFuncA"}
)
# Not a handler, a link, an editor's note, or an attribute of another vocabulary.
_KEPT_ATTRIBUTE = re.compile(r"(?!on|data-|aria-|xmlns|(?:href|src|content)$)[a-z][a-z0-9-]*", re.IGNORECASE)
_DATA_URL = re.compile(r"data:[\w/+.-]*;base64,([^\"'<>)]*)")
_OUTER_SIZE = re.compile(r"(?:^|;)\s*(?:min-|max-)?(?:width|height)\s*:[^;]*", re.IGNORECASE)
_REFERENCE = re.compile(r"""(?:^|url\(\s*["']?)#([^\s"')]+)""")
_LENGTH = re.compile(r"\s*\+?((?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)\s*")
_PIXELS_IN = {"": 1, "px": 1, "in": 96, "cm": 96 / 2.54, "mm": 96 / 25.4, "pt": 96 / 72, "pc": 16}
_AS_PNG = "export the plan as a PNG"


def read_svg(text: str, url_of: Callable[[ImageFile], str] | None = None) -> ImageFile:
    """`url_of` makes the data: URL of a PNG or JPEG inside it. Without that they are only checked."""
    if len(_DATA_URL.sub("", text)) > limits.SVG_CHARACTERS:
        raise PictureError(f"this SVG has more than {limits.SVG_CHARACTERS:,} characters of shapes", _AS_PNG)
    if "<!ENTITY" in text or "<!ATTLIST" in text:
        raise PictureError("this SVG declares entities or defaults of its own", f"save it as plain SVG, or {_AS_PNG}")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise PictureError(f"this is not valid XML: {error}", "export it again") from None
    if _tag(root) != "svg":
        raise PictureError("this is not a PNG, JPEG or SVG file", _AS_PNG)
    width, height = _size(root)
    copier = _Copier(url_of)
    try:
        drawing = copier.copy(root, "svg", 0)
        _check_repeats(drawing)
    except RecursionError:
        raise PictureError("the parts of this SVG are nested too deeply", _AS_PNG) from None
    content = ElementTree.tostring(_framed(drawing, width, height), "unicode").encode()
    return ImageFile("SVG", content, width, height, links=tuple(copier.links))


def _tag(element: Element) -> str:
    return element.tag.removeprefix(f"{{{_SVG}}}")


def _pixels(length: str | None) -> float | None:
    found = _LENGTH.fullmatch((length or "").lower())
    return float(found[1]) * _PIXELS_IN[found[2]] if found and found[2] in _PIXELS_IN else None


def _view_size(root: Element) -> tuple[float, float] | None:
    try:
        _, _, width, height = map(float, root.get("viewBox", "").replace(",", " ").split())
    except ValueError:
        return None
    return (width, height) if 0 < width < math.inf and 0 < height < math.inf else None


def _size(root: Element) -> tuple[float, float]:
    """As a browser shows it, or else that of its viewBox."""
    width, height = _pixels(root.get("width")), _pixels(root.get("height"))
    if (view := _view_size(root)) and not (width and height):
        scale = width / view[0] if width else height / view[1] if height else 1.0
        width, height = view[0] * scale, view[1] * scale
    if not (width and height and all(limits.SMALLEST <= side <= limits.MAGNITUDE for side in (width, height))):
        raise PictureError("this SVG does not say how large it is", f"give it a viewBox, or {_AS_PNG}")
    return width, height


def _framed(drawing: Element, width: float, height: float) -> Element:
    """On white, and with a viewBox of its own shape, so that every browser fits it to a box in the same way."""
    view, size = _view_size(drawing), {"width": f"{width:.9g}", "height": f"{height:.9g}"}
    style = "background:#fff;" + _OUTER_SIZE.sub("", drawing.attrib.pop("style", ""))
    drawing.attrib = {name: value for name, value in drawing.items() if name not in ("x", "y")} | size
    frame = drawing
    if view and not math.isclose(view[0] / view[1], width / height, rel_tol=1e-4):
        frame, view = Element("svg", size), None
        frame.append(drawing)
    if view is None:
        frame.set("viewBox", "0 0 {width} {height}".format(**size))
    frame.attrib |= {"xmlns": _SVG, "style": style}
    return frame


class _Copier:
    def __init__(self, url_of: Callable[[ImageFile], str] | None) -> None:
        self._url_of = url_of
        self._pixels = 0.0
        self.links: list[str] = []

    def copy(self, element: Element, tag: str, depth: int) -> Element:
        if depth > limits.SVG_NESTING:
            raise RecursionError
        kept = Element(tag, self._attributes(element))
        if tag == "style":
            kept.text = harmless_sheet("".join(element.itertext()))
            return kept
        link = (element.get("href") or element.get(_XLINK_HREF) or "").strip()
        if tag == "image":
            self._add_image(kept, link)
        elif link.startswith("#"):
            kept.set("href", link)
        elif link and tag in ("use", "feImage"):
            self.links.append(link)
        is_text = tag in _TEXTS
        kept.text = element.text if is_text else None
        for child in element:
            name = ("tspan" if is_text else "g") if _tag(child) == "a" else _tag(child)
            if name in _KEPT:
                kept.append(self.copy(child, name, depth + 1))
            if is_text and child.tail and len(kept):
                kept[-1].tail = (kept[-1].tail or "") + child.tail
            elif is_text and child.tail:
                kept.text = (kept.text or "") + child.tail
        return kept

    def _attributes(self, element: Element) -> dict[str, str]:
        kept = {}
        for name, value in element.items():
            if name == "style":
                kept[name] = harmless_declarations(value)
            elif (name == _XML_SPACE or _KEPT_ATTRIBUTE.fullmatch(name)) and is_harmless(value):
                kept[name] = value
        return kept

    def _add_image(self, image: Element, link: str) -> None:
        inner = _DATA_URL.fullmatch(link)
        try:
            raster = inner and read_raster(base64.b64decode(unquote(inner[1]) + "=="))
        except ValueError:
            raster = None
        if not raster:
            self.links += [link.partition(",")[0] if link.startswith("data:") else link] if link else []
            return
        self._pixels += raster.width * raster.height
        check_pixels(self._pixels)
        if "width" not in image.attrib and "height" not in image.attrib:
            image.attrib |= {"width": str(raster.width), "height": str(raster.height)}  # it may be scaled down
        if self._url_of:
            image.set("href", self._url_of(raster))


def _check_repeats(drawing: Element) -> None:
    """A few lines that each repeat the one before would hang the browser that draws them."""
    named = {element.get("id"): element for element in reversed(list(drawing.iter()))}
    counts: dict[Element, int] = {}

    def count(element: Element) -> int:
        if element not in counts:
            counts[element] = 0  # a browser ignores a part that is inside itself
            names = (name for value in element.attrib.values() if "#" in value for name in _REFERENCE.findall(value))
            counts[element] = 1 + sum(map(count, (*element, *(named[name] for name in names if name in named))))
        return counts[element]

    if count(drawing) > limits.SVG_SHAPES:
        raise PictureError(f"this SVG has more than {limits.SVG_SHAPES:,} shapes, counting each repeat", _AS_PNG)
