"""The size of a PNG or JPEG, from its headers. So `check` says the same with Pillow and without, and stays quick."""

import re
import struct
import zlib

from patrolc_spec import limits
from patrolc_spec.pictures.image_file import ImageFile, PictureError, damaged

_PNG, _JPEG = b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff"
_EXIF, _ORIENTATION_TAG = b"Exif\0\0", 0x112
_ON_ITS_SIDE = range(5, 9)
_MARKER = re.compile(rb"\xff([\xc0-\xcf\xda-\xfe])")  # those that begin a segment with a length
_FRAMES, _SCAN, _APP1, _END = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}, 0xDA, 0xE1, b"\xff\xd9"
_MOST_PARTS = 500_000  # a real file has a few thousand chunks or segments


def read_raster(content: bytes) -> ImageFile | None:
    """Gives None if it is neither format."""
    if not content.startswith((_PNG, _JPEG)):
        return None
    is_png = content.startswith(_PNG)
    try:
        width, height, exif = _png_header(content) if is_png else _jpeg_header(content)
    except (ValueError, struct.error):
        width = height = 0
    if not width or not height:
        raise damaged("PNG" if is_png else "JPEG")
    check_pixels(width * height)
    orientation = _orientation(exif.removeprefix(_EXIF))
    size = (height, width) if orientation in _ON_ITS_SIDE else (width, height)
    return ImageFile("PNG" if is_png else "JPEG", content, *size, orientation)


def check_pixels(count: float) -> None:
    if count > limits.PICTURE_PIXELS:
        problem = f"it has {count:,.0f} pixels, and the most is {limits.PICTURE_PIXELS:,}"
        raise PictureError(problem, "export it at a lower resolution; 4,000 pixels across is plenty")


def _png_header(content: bytes) -> tuple[int, int, bytes]:
    at, exif, view = len(_PNG), b"", memoryview(content)
    first, width, height = struct.unpack_from(">4sII", content, at + 4)
    for _ in range(_MOST_PARTS):
        length, kind = struct.unpack_from(">I4s", content, at)
        end = at + 8 + length
        if first != b"IHDR" or struct.unpack_from(">I", content, end)[0] != zlib.crc32(view[at + 4 : end]):
            break
        if kind == b"IEND":
            return width, height, exif
        if kind == b"eXIf":
            exif = content[at + 8 : end]
        at = end + 4
    raise ValueError


def _jpeg_header(content: bytes) -> tuple[int, int, bytes]:
    at, width, height, exif = 2, 0, 0, b""
    for _ in range(_MOST_PARTS):
        if (marker := _MARKER.search(content, at)) is None:
            break
        kind, start = marker[1][0], marker.end()
        at = start + struct.unpack_from(">H", content, start)[0]
        if kind in _FRAMES:
            height, width = struct.unpack_from(">HH", content, start + 3)
        elif kind == _APP1 and not exif and content.startswith(_EXIF, start + 2):
            exif = content[start + 2 : at]
        elif kind == _SCAN:
            content.index(_END, at)  # or it is cut short
            return width, height, exif
    raise ValueError


def _orientation(exif: bytes) -> int:
    """A photo whose notes cannot be read counts as upright, as it does in a viewer."""
    order = "<" if exif.startswith(b"II") else ">"
    try:
        (table,) = struct.unpack_from(f"{order}I", exif, 4)
        for entry in range(struct.unpack_from(f"{order}H", exif, table)[0]):
            tag, value = struct.unpack_from(f"{order}H6xH", exif, table + 2 + 12 * entry)
            if tag == _ORIENTATION_TAG and 1 <= value <= 8:
                return int(value)
    except struct.error:
        pass
    return 1
