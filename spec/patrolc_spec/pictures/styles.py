"""Keeps of an SVG's CSS only what can fetch nothing. What is not known to be harmless is dropped."""

import re

_HARMLESS_FUNCTIONS = frozenset(
    {"", "rgb", "rgba", "hsl", "hsla", "hwb", "lab", "lch", "oklab", "oklch", "color", "icc-color", "var", "calc"}
    | {"matrix", "translate", "translatex", "translatey", "scale", "scalex", "scaley", "rotate", "skewx", "skewy"}
    | {"not", "is", "where", "nth-child", "nth-of-type", "path", "inset", "blur", "drop-shadow"}
)
_CALL = re.compile(r"""(?<![\w-])([\w-]*+)\((\s*+["']?#)?""")
_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)", re.DOTALL)
_PIECE = re.compile(r"([^{}]*+)([{}]|\Z)")


def is_harmless(value: str) -> bool:
    """It may refer to a part of the same picture. An escape could spell any word."""
    if "\\" in value or "@" in value:
        return False
    return "(" not in value or all(
        name.lower() in _HARMLESS_FUNCTIONS or (name.lower() == "url" and is_inside)
        for name, is_inside in _CALL.findall(value)
    )


def harmless_declarations(text: str) -> str:
    return ";".join(filter(is_harmless, _COMMENT.sub(" ", text).split(";")))


def harmless_sheet(text: str) -> str:
    """Keeps the plain rules, and no at-rule."""
    rules, depth, selector = [], 0, ""
    for words, brace in _PIECE.findall(_COMMENT.sub(" ", text)):
        if brace == "{":
            # What stands before a semicolon is a statement such as @import.
            selector = "" if depth else words.rpartition(";")[2].strip()
            depth += 1
        elif depth:
            depth -= 1
            if selector and is_harmless(selector):
                rules.append(f"{selector}{{{harmless_declarations(words)}}}")
            selector = ""
    return "".join(rules)
