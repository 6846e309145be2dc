"""Splits `.patrol` text into tokens, reading typographic quotes and dashes as their plain forms."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from patrolc_spec.amounts import SPEED_UNITS, TIME_UNITS, read_time, split_unit
from patrolc_spec.text import MINUS_SIGNS, clean_name, plain_minus

KEYWORDS = frozenset(
    {"game", "param", "rounds", "require", "graph", "units", "payoffs", "rules"}
    | {"vertex", "import", "takes", "only", "open", "defender", "evader", "at", "count", "within", "returns"}
    | {"caught", "target", "timeout", "catch", "passing"}
)
# These are WORDs to the lexer, and keywords only where no name would do. Every new word belongs here.
CONTEXTUAL = frozenset(
    {"replace", "remove", "round", "shift", "stays", "loss", "duties", "visits", "for", "every", "stands", "most"}
    | {"spots", "share", "escapes", "to", "detection", "sees", "sensor", "response", "speed", "accept"}
    | {"watches", "during", "any", "holds", "breaks", "stops", "least", "delay", "currency", "picture"}
)

_MINUS = f"[-{MINUS_SIGNS}]"
# `\w` lacks the combining marks that many scripts need; `_is_word` weeds out what else this lets in.
_LETTER = r"[^\x00-/:-@\[-^`{-\xa0\xab\xbb\u2000-\u200b\u200e-\u206f\u2190-\u2265\u3000]"
_DECIMAL = rf"(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE](?:\+|{_MINUS})?[0-9]+)?"
_SPEED_UNIT = rf"(?ai:{'|'.join(SPEED_UNITS)})(?!{_LETTER})"
_HALF = "(?ai:[ap]m)"  # of the day
_STRING = (
    r'"(?:[^"\\\n]|\\.)*+"'
    r'|[\u201c\u201d\u201e][^\u201c\u201d"\n]{0,999}+[\u201c\u201d"]'
    r"|'[^'\n]*+'|[\u2018\u2019][^\u2019\n]{0,999}+\u2019|\u00ab[^\u00bb\n]{0,999}+\u00bb"
)
_TOKEN = re.compile(
    r"[\s\u200b]*+(?:"
    rf"(?P<COMMENT>#.*)|(?P<STRING>{_STRING})"
    rf"|(?P<TIME>[0-9]++(?:(?::[0-9]++){{1,2}}(?:\ ?{_HALF})?|\ {_HALF})(?!{_LETTER}))"
    rf"|(?P<UNTIL>(?:{_MINUS}|[\u2013\u2014])(?=\s*+[0-9]++(?::[0-9]|\ {_HALF}(?!{_LETTER}))))"
    rf"|(?P<NUMERAL>[0-9]++(?:[eE][0-9]++)?(?!{_LETTER}|\.(?!\.)|\s*/))"
    rf"|(?P<NUMBER>(?>(?:\+|-|(?<!\w){_MINUS})?{_DECIMAL}(?:\s*/\s*{_DECIMAL})?)(?!{_LETTER}))"
    # With a whole number, as in 5min, it is a WORD that may be a name.
    rf"|(?P<DURATION>(?=[0-9]*+[./]){_DECIMAL}(?:/{_DECIMAL})?(?ai:{'|'.join(TIME_UNITS)})(?!{_LETTER}))"
    # So are mph and 30mph, but a name cannot hold a slash or a point.
    rf"|(?P<SPEED>(?:(?=[0-9]*+[./])|(?=[0-9]++[a-zA-Z]++/)){_DECIMAL}(?:/{_DECIMAL})?{_SPEED_UNIT})"
    rf"|(?P<SPEED_UNIT>(?=[a-zA-Z]{{1,2}}/){_SPEED_UNIT})"
    rf"|(?P<WORD>{_LETTER}+)|(?P<REFERENCE>\$(?:{_LETTER}+|{_STRING}))"
    rf"|(?P<ONE_WAY>(?:{_MINUS}|\u2014)>|\u2192)|(?P<TWO_WAY>{_MINUS}{{2}}|[\u2013\u2014])"
    r"|(?P<SYMBOL>>=|\u2265|\.\.|[{}(),=%])|(?P<STRAY>\S))"
)
_UNTIL = frozenset({"to", "To", "TO", "-", "\u2013", "\u2014"})
_WORD = re.compile(f"{_LETTER}+")
_NAME = f"{_LETTER}++|{_STRING}"
_EDGE_RUN = (
    rf"#.*|((?:vertex +|(?:{_NAME})[ \t]*+-[->][ \t]*+)(?:{_NAME})"
    rf"(?:(?:[ \t]*+-[->][ \t]*+|[ \t]*+,\s*+)(?:{_NAME}))*+)|{_NAME}"
)


class Token(NamedTuple):
    """`kind` is an upper-case class such as WORD, or else the keyword or symbol itself."""

    kind: str
    value: str
    line: int
    column: int
    end_column: int


def tokenize(line: str, number: int) -> Iterator[Token]:
    opener = first_end = ""  # the two tokens before
    for match in _TOKEN.finditer(line.rstrip().rstrip("\u200b")):
        group = str(match.lastgroup)
        text, (start, end) = match[group], match.span(group)
        if text in _UNTIL and _is_window(opener, first_end):
            group = "UNTIL"
        yield Token(*_classify(group, text), number, start + 1, end + 1)
        opener, first_end = first_end, text


def _is_window(opener: str, first_end: str) -> bool:
    """Elsewhere `10pm` may be a vertex, and a dash an edge."""
    return opener.lower() in ("shift", "during", "open") and (first_end[0] == "$" or read_time(first_end) is not None)


def written(name: str) -> str:
    """A name as source text, in quotes only if it needs them."""
    if _WORD.fullmatch(name) and _classify("WORD", name)[0] == "WORD":
        return name
    return quoted(name)


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def graph_size_at_least(text: str) -> tuple[int, int]:
    """A low count of vertices and edges that takes a fraction of the time of parsing."""
    runs = [run.removeprefix("vertex ") for run in re.findall(_EDGE_RUN, text) if run]
    names = re.findall(_NAME, "\n".join(runs))
    return len({name.strip('"') for name in set(names)} - KEYWORDS), len(names) - len(runs)


def _classify(group: str, text: str) -> tuple[str, str]:
    if group == "WORD":
        if text.isascii():
            return (text.lower(),) * 2 if text.lower() in KEYWORDS else (group, text)
        return (group, clean_name(text)) if _is_word(text) else ("STRAY", text)
    if group == "STRING":
        return group, _unquoted(text)
    if group == "REFERENCE":
        return group, "$" + (clean_name(text[1:]) if _WORD.match(text, 1) else _unquoted(text[1:]))
    if group == "NUMBER":
        return group, "".join(plain_minus(text).split())
    if group == "SPEED_UNIT":
        return group, SPEED_UNITS[text.lower()]
    if group in ("DURATION", "SPEED"):
        amount, unit = split_unit(text)
        return group, f"{amount} {unit}" if unit else text
    if group in ("ONE_WAY", "TWO_WAY", "UNTIL", "SYMBOL"):
        symbol = {"ONE_WAY": "->", "TWO_WAY": "--", "UNTIL": ".."}.get(group, text.replace("\u2265", ">="))
        return symbol, symbol
    return group, text


def _unquoted(text: str) -> str:
    # Any other backslash stands for itself, as in a Windows path.
    return clean_name(re.sub(r'\\(["\\])', r"\1", text[1:-1]))


def _is_word(text: str) -> bool:
    return all(unicodedata.category(letter)[0] in "LMN" or letter in "_\u200c\u200d" for letter in text)
