"""Finds where a word that is not reserved is a keyword.

A statement that makes sense with such a word as a name is always read so. That is why a new word cannot change
the meaning of a saved spec.
"""

from collections.abc import Callable
from typing import NamedTuple

from patrolc_grammar.lexer import CONTEXTUAL, Token
from patrolc_spec.amounts import SPEED_UNITS, TIME_UNITS, read_time, split_unit

Stack = tuple[int, ...]  # the parser's states


class Reading(NamedTuple):
    tokens: list[Token]
    fitting: int  # how many of them the grammar accepts


def as_keyword(token: Token) -> Token | None:
    if token.kind != "WORD" or not token.value.isascii():
        return None
    word = token.value.lower()
    if word in CONTEXTUAL:
        return token._replace(kind=word, value=word)
    if word in TIME_UNITS:
        return token._replace(kind="TIME_UNIT", value=TIME_UNITS[word])
    if word in SPEED_UNITS:
        return token._replace(kind="SPEED_UNIT", value=SPEED_UNITS[word])
    if read_time(word) is not None:
        return token._replace(kind="TIME", value=word)
    if word[0].isdigit():
        amount, unit = split_unit(word)
        kind = "SPEED" if unit in SPEED_UNITS else "DURATION"
        return token._replace(kind=kind, value=f"{amount} {unit}") if unit else None
    return None


def best_reading(tokens: list[Token], stack: Stack, shift: Callable[[Stack, str], Stack | None]) -> Reading:
    """The reading that gets furthest, so that an error is about what was meant. Of equals, names win from the left."""
    # For each state that the parser can be in, the preferred choice of keywords that leads there.
    choices: dict[Stack, tuple[Token, ...]] = {stack: ()}
    fitting = 0
    for token in tokens:
        keyword = as_keyword(token)
        # `evader escapes at gate` would also make sense with a name, and he would then have no getaway.
        may_be_name = not (fitting == 1 and tokens[0].kind == "evader" and keyword and keyword.kind == "escapes")
        following: dict[Stack, tuple[Token, ...]] = {}
        for before, chosen in choices.items():
            if may_be_name and (after := shift(before, token.kind)):
                following.setdefault(after, chosen)
            if keyword and (after := shift(before, keyword.kind)):
                following.setdefault(after, (*chosen, keyword))
        if not following:
            break
        choices, fitting = following, fitting + 1
    keywords = {(keyword.line, keyword.column): keyword for keyword in next(iter(choices.values()))}
    return Reading([keywords.get((token.line, token.column), token) for token in tokens], fitting)
