"""A site's picture as a page holds it: upright, of a sensible size, and with nothing in it but what is seen."""

import base64
import io
import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from patrolc_spec.pictures.image_file import ImageFile, damaged, faults_of
from patrolc_spec.pictures.reading import read_picture

if TYPE_CHECKING:
    from PIL.Image import Image

_MOST_PIXELS, _LONGEST_SIDE = 6_000_000, 8_000  # by area, so that floors side by side keep their detail
_QUALITY = 75
_FEW_COLOURS = 256  # a drawing with no more is smaller without loss
_UNSEEN_ON_WHITE = 225  # of 255
# By EXIF orientation: whether to mirror it, and then the degrees to turn it anticlockwise.
_TURNS = {2: (True, 0), 3: (False, 180), 4: (True, 180), 5: (True, 90), 6: (False, 270), 7: (True, 270), 8: (False, 90)}


class Embedded(NamedTuple):
    href: str  # a data: URL
    width: float  # in the pixels that positions refer to
    height: float


def embedded(path: Path) -> Embedded:
    """Raises `UsageError` for a file that cannot be shown."""
    image = read_picture(path, lambda inner: _webp_url(_decoded(inner)))
    if image.format == "SVG":
        return Embedded(_url("svg+xml", image.content), image.width, image.height)
    with faults_of(path):
        return Embedded(_webp_url(_opaque(_decoded(image))), image.width, image.height)


def _url(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _decoded(file: ImageFile) -> "Image":
    """Upright and scaled down, in 8-bit grey, RGB or RGBA."""
    from PIL import Image, ImageOps

    try:
        with warnings.catch_warnings(action="ignore"):  # of metadata, which is dropped anyway
            image: Image.Image = Image.open(io.BytesIO(file.content), formats=[file.format])
            scale = min(1.0, math.sqrt(_MOST_PIXELS / (image.width * image.height)), _LONGEST_SIDE / max(image.size))
            size = max(1, round(image.width * scale)), max(1, round(image.height * scale))
            image.draft(None, size)
            image.load()
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        raise damaged(file.format) from None
    if image.mode.startswith("I"):  # 16 bits of grey, which a plain conversion would clip
        image = image.point(lambda level: level / 256).convert("L")
        image.info.clear()
    mode = "RGBA" if image.has_transparency_data else "L" if image.mode in ("1", "L") else "RGB"
    image = (image if image.mode == mode else image.convert(mode)).resize(size, Image.Resampling.LANCZOS)
    is_mirrored, degrees = _TURNS.get(file.orientation, (False, 0))
    return (ImageOps.mirror(image) if is_mirrored else image).rotate(degrees, expand=True)


def _opaque(image: "Image") -> "Image":
    """On white, unless it is a drawing in white."""
    from PIL import Image

    if image.mode != "RGBA":
        return image
    on_white = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB")
    if any(on_white.convert("L").histogram()[:_UNSEEN_ON_WHITE]):
        return on_white
    return Image.alpha_composite(Image.new("RGBA", image.size, "dimgrey"), image).convert("RGB")


def _webp_url(image: "Image") -> str:
    image.info.clear()  # where and when a photo was taken
    is_drawing = image.convert("RGBA").getcolors(_FEW_COLOURS if image.mode != "L" else 32) is not None
    stream = io.BytesIO()
    image.save(stream, "WEBP", lossless=is_drawing, quality=_QUALITY, method=2)
    return _url("webp", stream.getvalue())
