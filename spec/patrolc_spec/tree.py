"""YAML and JSON as a tree of text with positions.

`yaml.safe_load` would retype names such as `no` and `010` and hide duplicate keys, and `yaml.compose`
recurses without limit, so the tree is built from the parser's events.
"""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import yaml

from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems, SpecError, fatal, too_many
from patrolc_spec.model import Text
from patrolc_spec.source import Source, Span
from patrolc_spec.text import clean_name, plain_spaces, shown

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_QUOTE_IT = "put the name in quotes if it starts with a symbol"
_MERGE_KEY = "<<"
_make = tuple.__new__  # several times faster than a named tuple's own constructor
_TAB_WIDTHS = (2, 4, 8)
_INDENT = re.compile(r"^[ \t-]*\t", re.MULTILINE)
_CURLY = re.compile("[\u2018\u2019\u201c\u201d\u201e]")
# Straight quotes are matched too, so that curly ones inside them stay as they are.
_QUOTED_SCALAR = re.compile(
    r"((?:^|[\[{,:-])[ \t]{0,80})"
    r"""(?:"(?:[^"\\\n]|\\.){0,999}"|'(?:[^'\n]|''){0,999}'"""
    '|[\u201c\u201d\u201e](?P<double>[^\u201c\u201d"\n]{0,999})[\u201c\u201d]'
    "|[\u2018\u2019](?P<single>[^'\n]{0,999}?)\u2019)"
    r"(?=[ \t]*(?:[,:\]}#]|$))",
    re.MULTILINE,
)
_LATE_COLON = re.compile(r'"([ \t]*+\n\s*+):')
_ESCAPE = re.compile(r"(\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2})|\\\\", re.IGNORECASE)


@dataclass(slots=True)
class Items:
    items: list["Node"]
    span: Span


@dataclass(slots=True)
class Fields:
    values: dict[str, "Node"]
    keys: dict[str, Span]
    span: Span


Node = Text | Items | Fields


Census = Callable[[str, Node], None]


def read_tree(source: Source, problems: Problems, census: Census | None = None) -> Node:
    """`census` sees each list item as it is read, with the list's key, and can refuse a huge file early."""
    try:
        return _Builder(source, problems, census).document()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        span = Span(source, mark.line + 1, mark.column + 1, mark.column + 2) if mark else source.start
        if "nesting depth" in str(error.problem):  # the parser looks ahead, and has a limit of its own
            raise _too_deep(span) from None
        fix = "check the indentation, brackets and commas here; quote a name that holds : # , [ ] { }"
        if error.context_mark and error.context_mark.line + 1 < span.line:
            fix += f"; the unfinished part starts on line {error.context_mark.line + 1}"
        raise fatal(Code.SYNTAX, span, f"not valid YAML or JSON: {error.problem}", fix) from None
    except yaml.reader.ReaderError as error:
        span = source.span_at(max(0, source.text.find(chr(max(0, error.character)))))
        raise fatal(Code.SYNTAX, span, "a control character is not allowed", "delete it") from None
    except UnicodeError:
        raise fatal(Code.SYNTAX, source.start, "an escape is not valid Unicode", _QUOTE_IT) from None


def texts(node: Node) -> Iterator[str]:
    """Every key and scalar under a node."""
    if isinstance(node, Text):
        yield node.value
    elif isinstance(node, Items):
        for item in node.items:
            yield from texts(item)
    else:
        for key, value in node.values.items():
            yield key
            yield from texts(value)


class _Builder:
    def __init__(self, source: Source, problems: Problems, census: Census | None) -> None:
        self._census = census
        self._source = source
        self._problems = problems
        self._next = _LOADER(source.text).get_event
        self._anchors: dict[str, tuple[Node, int]] = {}
        self._is_json = source.path.suffix.lower() in (".json", ".ggame")  # in YAML, a room may be called null
        self._size = 0
        self._aliased = 0

    def document(self) -> Node:
        self._next()
        if isinstance(self._next(), yaml.StreamEndEvent):
            return Fields({}, {}, self._source.start)
        root = self._node(self._next(), 1)
        self._next()
        while isinstance(self._next(), yaml.DocumentStartEvent):
            event = self._next()
            if getattr(event, "value", None) != "":
                raise fatal(Code.SYNTAX, self._span(event), "a second document", "keep one in each file")
            self._next()
        return root

    def _span(self, event: Any) -> Span:
        start, end = event.start_mark, event.end_mark
        last = end.column if end.line == start.line else start.column + 1
        return _make(Span, (self._source, start.line + 1, start.column + 1, last + 1))

    def _node(self, event: Any, depth: int, key: str = "") -> Node:
        kind, span = type(event), self._span(event)
        if kind is yaml.ScalarEvent and event.tag is None and event.anchor is None:
            self._size += 1
            return self._text(event, span)
        if kind is yaml.AliasEvent:
            return self._alias(event.anchor, span, depth)
        if event.tag is not None and not event.tag.startswith("tag:yaml.org"):
            self._problems.add(Code.SYNTAX, span, f"the tag {shown(event.tag)} has no meaning here", _QUOTE_IT)
        size_before = self._size
        self._size += 1
        node: Node
        if kind is yaml.ScalarEvent:
            node = self._text(event, span)
        else:
            self._reach(depth, span)
            node = self._items(span, depth, key) if kind is yaml.SequenceStartEvent else self._fields(span, depth)
        if event.anchor is not None:
            self._anchors[event.anchor] = (node, self._size - size_before)
        return node

    def _text(self, event: Any, span: Span) -> Text:
        value = event.value
        if value == "null" and self._is_json and not event.style:
            value = ""
        return _make(Text, (value if value.isascii() else clean_name(value), span))

    def _reach(self, depth: int, span: Span) -> None:
        if depth > limits.NESTING:
            raise _too_deep(span)

    def _alias(self, anchor: str, span: Span, depth: int) -> Node:
        if anchor not in self._anchors:
            message = f"the alias {shown('*' + anchor)} has no finished anchor before it"
            raise fatal(Code.SYNTAX, span, message, f"define the anchor first, or {_QUOTE_IT}")
        node, size = self._anchors[anchor]
        self._size += size
        self._aliased += size
        if self._aliased > limits.ALIASED_VALUES:
            raise too_many(span, "values repeated by aliases", limits.ALIASED_VALUES, "use fewer aliases")
        self._reach(depth + _height(node), span)
        return node

    def _items(self, span: Span, depth: int, key: str) -> Items:
        items = []
        while type(event := self._next()) is not yaml.SequenceEndEvent:
            items.append(self._node(event, depth + 1))
            if self._census:
                self._census(key, items[-1])
        return Items(items, span)

    def _fields(self, span: Span, depth: int) -> Fields:
        fields = Fields({}, {}, span)
        merged: list[Node] = []
        while type(event := self._next()) is not yaml.MappingEndEvent:
            key = self._node(event, depth + 1)
            value = self._node(self._next(), depth + 1, key.value if isinstance(key, Text) else "")
            if not isinstance(key, Text):
                self._problems.add(Code.SYNTAX, key.span, "a key must be a single name", _QUOTE_IT)
            elif key.value == _MERGE_KEY and not getattr(event, "style", None):
                merged += value.items if isinstance(value, Items) else [value]
            elif key.value in fields.keys:
                self._problems.duplicate(f"the key {shown(key.value)}", key.span, fields.keys[key.value])
            else:
                fields.values[key.value], fields.keys[key.value] = value, key.span
        for base in merged:
            if isinstance(base, Fields):
                fields.values, fields.keys = base.values | fields.values, base.keys | fields.keys
            else:
                self._problems.add(Code.SYNTAX, base.span, "<< merges only mappings", "give it an alias of one")
        return fields


def _too_deep(span: Span) -> SpecError:
    return too_many(span, "levels of nesting", limits.NESTING, "check the brackets and aliases")


def _height(node: Node) -> int:
    if isinstance(node, Text):
        return -1
    return 1 + max(map(_height, node.items if isinstance(node, Items) else node.values.values()), default=-1)


def readings(source: Source) -> list[Source]:
    """The plain texts that the file may stand for: one, unless tabs of unknown width indent it."""
    text = plain_spaces(source.text)
    if _CURLY.search(text):
        text = _QUOTED_SCALAR.sub(_straighten, text)
    if text.lstrip().startswith("{"):
        # JSON escapes a character past U+FFFF as two halves, which YAML refuses.
        text = _ESCAPE.sub(lambda match: json.loads(f'"{match[1]}"') if match[1] else match[0], text)
        text = _LATE_COLON.sub(r'":\1 ', text)  # YAML wants a key and its colon on one line
        return [Source(source.path, _INDENT.sub(lambda match: match[0].replace("\t", " "), text))]
    if "\t" not in text or not _INDENT.search(text):
        return [Source(source.path, text)]
    return [Source(source.path, _expand_tabs(text, width)) for width in _TAB_WIDTHS]


def _expand_tabs(text: str, width: int) -> str:
    return _INDENT.sub(lambda match: match[0].expandtabs(width), text)


def _straighten(match: re.Match[str]) -> str:
    if match["double"] is not None:
        return f'{match[1]}"{match["double"]}"'
    if match["single"] is not None:
        return f"{match[1]}'{match['single']}'"
    return match[0]
