"""Tells a picture's format by its content, whatever its name ends in."""

import re
from collections.abc import Callable
from pathlib import Path

from patrolc_spec import limits
from patrolc_spec.diagnostics import SpecError
from patrolc_spec.files import decoded, read_bytes
from patrolc_spec.pictures.image_file import ImageFile, PictureError, faults_of
from patrolc_spec.pictures.rasters import read_raster
from patrolc_spec.pictures.svg import read_svg

_SAVE_AS = "open it in an image viewer, and save it as PNG or JPEG"
_OTHER_FORMATS = (
    (rb"%PDF", "a PDF", "export its page as a PNG, as with: pdftoppm -png -r 150 -singlefile plan.pdf plan"),
    (rb"....ftyp(?:hei|hev|m[is]f1)", "a HEIC photo", "export it as a JPEG, as with: heif-convert plan.heic plan.jpg"),
    (rb"....ftypavi", "an AVIF image", _SAVE_AS),
    (rb"RIFF....WEBP", "a WebP image", _SAVE_AS),
    (rb"GIF8", "a GIF image", _SAVE_AS),
    (rb"II[*+]\0|MM\0[*+]", "a TIFF image", _SAVE_AS),
    (rb"BM....\0\0\0\0", "a BMP image", _SAVE_AS),
    (rb"AC10\d\d|\s*0\s+SECTION", "a CAD drawing", "export or plot it as a PNG or SVG from your CAD program"),
    (rb"\x1f\x8b", "compressed with gzip", "unpack it, or save it as a plain SVG"),
    (rb"\Z", "an empty file", "copy or export it again"),
)


def read_picture(path: Path, url_of: Callable[[ImageFile], str] | None = None) -> ImageFile:
    """Raises `UsageError`, which is a `PictureError` if the file could be opened. `url_of` is for `read_svg`."""
    with faults_of(path):
        return _read(path, url_of)


def _read(path: Path, url_of: Callable[[ImageFile], str] | None) -> ImageFile:
    try:
        content = read_bytes(path, limits.PICTURE_BYTES)
    except SpecError:
        fix = "export it as a PNG or JPEG of a lower resolution"
        raise PictureError(f"it has more than {limits.PICTURE_BYTES:,} bytes", fix) from None
    if raster := read_raster(content):
        return raster
    for opening, kind, fix in _OTHER_FORMATS:
        if re.match(opening, content[:100], re.DOTALL):
            raise PictureError(f"it is {kind}", fix)
    if not re.match(rb"[\s\0\xef\xbb\xbf\xfe\xff]*<", content[:1000]):
        raise PictureError("this is not a PNG, JPEG or SVG file", "export the plan in one of those formats")
    try:
        return read_svg(decoded(path, content), url_of)
    except SpecError as error:
        raise PictureError(error.diagnostics[0].message, error.diagnostics[0].fix) from None
