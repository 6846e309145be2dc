"""Lays out `.patrol` text in one style, keeping comments and the order of statements."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import groupby

from patrolc_grammar.lexer import Token, quoted, tokenize, written
from patrolc_grammar.parser import parse
from patrolc_spec.diagnostics import Problems
from patrolc_spec.errors import PatrolError
from patrolc_spec.plain_data import to_data
from patrolc_spec.source import Source

_INDENT = "  "
_PAYOFF_COLUMNS = ("defender", "evader", "loss", "takes", "during")


@dataclass
class _Line:
    depth: int
    block: str
    tokens: list[Token] = field(default_factory=list)
    comment: str = ""
    code: str = ""

    @property
    def last_kind(self) -> str:
        return self.tokens[-1].kind if self.tokens else ""


def format_source(source: Source) -> str:
    """Raises `SpecError` on text that does not parse."""
    keywords: list[Token] = []
    before = _meaning(source, keywords)
    text = _layout(source, keywords)
    if _meaning(Source(source.path, text)) != before:
        raise PatrolError(f"formatting would change the meaning of {source.path}, so it is left as it is")
    return text


def _meaning(source: Source, keywords: list[Token] | None = None) -> tuple[object, ...]:
    problems = Problems()
    spec = parse(source, problems, keywords)
    problems.raise_errors()
    lines = [line for line in source.lines if "#" in line]
    comments = [token.value for line in lines for token in tokenize(line, 0) if token.kind == "COMMENT"]
    return to_data(spec), [comment.rstrip() for comment in comments]


def _layout(source: Source, keywords: list[Token]) -> str:
    lines = list(_without_spare_blanks(list(_lines(source, keywords))))
    for line in lines:
        line.code = _joined(line.tokens)
    for run in _runs(lines, lambda line: line.block == "payoffs" and line.depth == 1 and bool(line.tokens)):
        _align_payoffs(run)
    for line in lines:
        line.code = _INDENT * line.depth + line.code
    for run in _runs(lines, lambda line: bool(line.tokens and line.comment)):
        width = max(len(line.code) for line in run) + 2
        for line in run:
            line.code = line.code.ljust(width)
    return "".join((line.code + line.comment).rstrip() + "\n" for line in lines)


def _lines(source: Source, keywords: list[Token]) -> Iterator[_Line]:
    """Source lines, broken so that a block's opening and closing each stand alone."""
    contextual = {(token.line, token.column): token for token in keywords}
    block, continued = "", False
    keyword: _Line | None = None  # a block's keyword, whose brace may come on a later line
    for number, text in enumerate(source.lines, 1):
        line = _Line(bool(block) + continued, block)
        pieces = [line]
        for word in tokenize(text, number):
            token = contextual.get((number, word.column), word)
            if token.kind == "COMMENT":
                line.comment = token.value
            elif token.kind == "{" and keyword:
                keyword.tokens.append(token)
                block = keyword.tokens[0].kind
            else:
                block = "" if token.kind == "}" else block
                if line.last_kind in ("{", "}") or line.block != block:
                    pieces.append(line := _Line(int(bool(block)), block))
                line.tokens.append(token)
                keyword = line
                continued = token.kind == ","
        yield from [piece for piece in pieces if piece.tokens or piece.comment] or pieces[:1]


def _without_spare_blanks(lines: list[_Line]) -> Iterator[_Line]:
    previous: _Line | None = None
    blank = False
    for line in lines:
        if not line.tokens and not line.comment:
            blank = True
            continue
        if previous is not None:
            hugging = previous.last_kind in ("{", ",") or line.last_kind == "}"
            if previous.last_kind == "}" or (blank and not hugging):
                yield _Line(0, "")
        yield line
        previous, blank = line, False


def _runs(lines: list[_Line], belongs: Callable[[_Line], bool]) -> list[list[_Line]]:
    return [list(run) for inside, run in groupby(lines, belongs) if inside]


def _joined(tokens: list[Token]) -> str:
    pieces: list[str] = []
    previous = "("
    for token in tokens:
        if previous not in ("(", "..") and token.kind not in (",", ")", "..", "%"):
            pieces.append(" ")
        if token.kind == "STRING":
            pieces.append(quoted(token.value))
        else:
            pieces.append("$" + written(token.value[1:]) if token.kind == "REFERENCE" else token.value)
        previous = token.kind
    return "".join(pieces)


def _align_payoffs(lines: list[_Line]) -> None:
    rows = []
    for line in lines:
        starts = [at for at, token in enumerate(line.tokens) if at == 0 or token.kind in _PAYOFF_COLUMNS]
        rows.append([_joined(line.tokens[start:end]) for start, end in zip(starts, [*starts[1:], None], strict=True)])
    widths = [max((len(row[at]) for row in rows if at + 1 < len(row)), default=0) for at in range(max(map(len, rows)))]
    for line, row in zip(lines, rows, strict=True):
        line.code = "  ".join(map(str.ljust, row, widths)).rstrip()
