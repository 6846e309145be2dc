"""The one place that turns a user's file into text, however it was saved."""

import codecs
import re
from pathlib import Path

from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import fatal, too_many
from patrolc_spec.errors import UsageError
from patrolc_spec.source import Source
from patrolc_spec.text import shown

# UTF-32 comes first, because its mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Signs that bytes which are not UTF-8 are not Windows-1252 either.
_NOT_WESTERN = re.compile(
    rb"[\xc0-\xff]{4}"  # four accented letters in a row: Cyrillic or Greek
    rb"|[\xa1-\xaa\xac-\xb9\xbc-\xbe][\xa1-\xaa\xac-\xb9\xbc-\xbe]"  # two symbols: a double-byte code page
    rb"|[\xc0-\xff][\xa1-\xaa\xac-\xb1\xb5-\xb9\xbc-\xbf]|[\xa2\xa4-\xa8\xac-\xb9\xbc-\xbe][\xc0-\xff]"
    rb"|[\x82\x83\x86-\x89\x8b\x98][A-Za-z\x80-\xff]"
    rb"|[\xc2\xc3][\x80-\x90\x95-\x9f\xa1-\xba]|\xe2\x80[\x80-\xbf]"  # UTF-8, mixed with something else
)
_XML_DECLARATION = re.compile(rb"""\s*<\?xml\s[^>]{0,100}?encoding\s*=\s*["']([\w.:-]{1,40})["']""")
# Tools declare these by habit, so bytes that say otherwise are believed.
_UNICODE = re.compile(r"utf.*|(us-)?ascii", re.IGNORECASE)
_WESTERN = re.compile(r"(iso.?8859|latin).?1|(windows|cp).?1252", re.IGNORECASE)
_SAVE_AS_UTF8 = "save the file as plain text in UTF-8"


def read_source(path: Path, most_bytes: int = limits.SPEC_BYTES) -> Source:
    return source_of(path, decoded(path, read_bytes(path, most_bytes)))


def read_bytes(path: Path, most_bytes: int) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise UsageError(f"cannot read {path}: it is not a file")
        with path.open("rb") as stream:
            data = stream.read(most_bytes + 1)
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > most_bytes:
        raise too_many(Source(path, "").start, "bytes in the file", most_bytes)
    return data


def source_of(path: Path, text: str) -> Source:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Joined files carry a mark in the middle, and DOS tools end a file with Ctrl-Z.
    source = Source(path, text.replace("\ufeff", "").removesuffix("\x1a"))
    if "\0" in source.text:
        raise fatal(Code.ENCODING, Source(path, "").start, "this is not a text file", _SAVE_AS_UTF8)
    return source


def decoded(path: Path, data: bytes) -> str:
    declared = _marked_encoding(data) or _xml_encoding(path, data)
    data = data.removeprefix(codecs.BOM_UTF8)  # or it would double the memory of a text in ASCII
    try:
        return data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        fault = error.start
    if declared is None and (not _NOT_WESTERN.search(data) or _declares_western(data)):
        try:
            return data.decode("cp1252")
        except UnicodeDecodeError as error:
            fault = error.start
    encoding = declared or "utf-8"
    shown = Source(path, data.decode(encoding, "replace").replace("\r", " "))
    place = shown.span_at(len(data[:fault].decode(encoding, "replace")))
    raise fatal(Code.ENCODING, place, "cannot tell which encoding this text is in", _SAVE_AS_UTF8)


def _declares_western(data: bytes) -> bool:
    declaration = _XML_DECLARATION.match(data)
    return declaration is not None and _WESTERN.fullmatch(declaration[1].decode()) is not None


def _xml_encoding(path: Path, data: bytes) -> str | None:
    """The code page that an XML declaration names, unless an editor has since saved the file as UTF-8."""
    declaration = _XML_DECLARATION.match(data)
    if declaration is None or data.isascii():
        return None
    encoding = declaration[1].decode()
    if _UNICODE.fullmatch(encoding) or _WESTERN.fullmatch(encoding):
        return None
    try:
        is_known = declaration[0].decode(encoding, "replace") == declaration[0].decode()
    except (LookupError, UnicodeError):
        is_known = False
    try:
        data.decode("utf-8").encode(encoding if is_known else "utf-8")
    except UnicodeError:
        if is_known:
            return encoding
        start = Source(path, "").start
        raise fatal(Code.ENCODING, start, f"cannot read the encoding {shown(encoding)}", _SAVE_AS_UTF8) from None
    return None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in the zero half of each ASCII character.
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) * 4 > len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
