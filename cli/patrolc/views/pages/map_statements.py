"""A `.patrol` spec as `web/map_spec.js` takes it: its text, cut up around the statements that the page may change."""

from collections.abc import Iterator, Mapping
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from patrolc_grammar.lexer import Token, tokenize
from patrolc_spec.source import Source

Place = tuple[int, int]  # a line and a column
_OPTIONS = {"edges": ("takes", "delay", "only", "open"), "target": ("loss", "defender", "evader", "takes", "during")}


class _Statement(NamedTuple):
    block: str
    tokens: list[Token]
    remarks: list[str]  # the comments inside it


def spec_parts(source: Source, areas: Mapping[Place, int], doors: Mapping[Place, int]) -> list[Any]:
    """Text, statements, and the ends of blocks that can take more lines. `doors` are by their second ends."""
    starts = [0, *accumulate(len(line) + 1 for line in source.lines)]

    def start(token: Token) -> int:
        return starts[token.line - 1] + token.column - 1

    def end(token: Token) -> int:
        return starts[token.line - 1] + token.end_column - 1

    parts: list[Any] = []
    done = 0
    for block, tokens, remarks in _statements(source):
        first, names = tokens[0], [token for token in tokens if (token.line, token.column) in areas]
        if first.kind == "}":
            if source.lines[first.line - 1].lstrip().startswith("}"):
                parts += [source.text[done : starts[first.line - 1]], {"kind": "end", "block": block}]
                done = starts[first.line - 1]
            continue
        kind = _kind(block, tokens, names)
        if not names and kind != "import":
            continue
        # Text and names take turns.
        cuts = [start(first), *(edge(name) for name in names for edge in (start, end)), end(tokens[-1])]
        keys = [token for token in tokens if token.value.lower() in _OPTIONS.get(kind, ()) and start(token) >= cuts[-2]]
        options = zip(keys, [*map(start, keys[1:]), cuts[-1]], strict=False)
        statement = {
            "kind": kind,
            "line": first.line,
            "indent": source.lines[first.line - 1].removesuffix(source.lines[first.line - 1].lstrip()),
            "pieces": [source.text[before:after] for before, after in pairwise(cuts)],
            "names": [[areas[name.line, name.column], name.value] for name in names],
            "options": {key.value.lower(): source.text[end(key) : stop].strip() for key, stop in options},
            "doors": [doors[place] for name in names if (place := (name.line, name.column)) in doors],
            "remarks": remarks,
        }
        if kind == "import":
            statement["path"] = tokens[1].value
        if kind == "evader":
            statement["entries"] = _entries(tokens, names)
        parts += [source.text[done : cuts[0]], statement]
        done = cuts[-1]
    return [*parts, source.text[done:]]


def _kind(block: str, tokens: list[Token], names: list[Token]) -> str:
    if tokens[0].kind in ("vertex", "import", "target", "evader"):
        return tokens[0].kind
    is_removal = tokens[0].value.lower() == "remove" and tokens[0] not in names
    return "edges" if block == "graph" and not is_removal else "other"


def _entries(tokens: list[Token], names: list[Token]) -> tuple[int, int]:
    """The first and the last of the names after `at`. Any others are exits."""
    first = last = next(at for at, token in enumerate(tokens) if token.kind == "at") + 1
    while last + 1 < len(tokens) and tokens[last + 1].kind == ",":
        last += 2
    return names.index(tokens[first]), names.index(tokens[last])


def _statements(source: Source) -> Iterator[_Statement]:
    """A closing brace counts as one."""
    block = ""
    tokens: list[Token] = []
    remarks: list[str] = []
    for number, line in enumerate(source.lines, 1):
        remark = None
        for token in tokenize(line, number):
            if token.kind == "COMMENT":
                remark = token.value
            elif token.kind == "{":
                block, tokens = " ".join(own.value for own in tokens), []
            elif token.kind == "}":
                yield from [_Statement(block, tokens, remarks)] if tokens else []
                yield _Statement(block, [token], [])
                block, tokens, remarks = "", [], []
            else:
                tokens.append(token)
        if tokens and tokens[-1].kind == ",":
            remarks += [remark] if remark else []
        elif tokens:
            yield _Statement(block, tokens, remarks)
            tokens, remarks = [], []
