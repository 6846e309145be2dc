"""Words a syntax error from what the statement looks like, never from a parser state."""

import re
from itertools import pairwise

from patrolc_grammar.lexer import CONTEXTUAL, KEYWORDS, Token
from patrolc_spec.amounts import TIME_UNITS
from patrolc_spec.text import closest, shown

# For each block, how its statements start and an example of each. The empty key stands for an edge, a duty or a sight.
STATEMENTS = {
    "": {
        "game": 'game "North warehouse"',
        "currency": 'currency EUR, or currency "£"',
        "param": "param guards = 2",
        "round": "round 5 min",
        "rounds": "rounds 8",
        "shift": "shift 8 h, or shift 22:00..06:00",
        "graph": "graph {",
        "units": "units {",
        "duties": "duties {",
        "detection": "detection {",
        "payoffs": "payoffs {, or payoffs for insider {",
        "rules": "rules {",
        "require": "require defender >= -4",
        "accept": "accept W013, or accept W013 for access",
    },
    "graph": {
        "": "gate -- yard, or roof -> hall takes 2 only defender open 3..7",
        "vertex": "vertex hall at (3, 4)",
        "import": 'import "doors.csv" takes "Walk time (s)", or import "streets.graphml" speed 30 km/h',
        "picture": 'picture "ground.png"',
        "replace": "replace gate -- yard only defender",
        "remove": "remove gate -- yard",
    },
    "units": {
        "defender": "defender guard count 2 at office within office, hall returns",
        "evader": "evader at gate, roof, or evader burglar share 70% at gate escapes to roof watches",
    },
    "duties": {"": "guard visits boiler, canteen for 2 every 12, or guard stands at most 3"},
    "detection": {
        "": "hall sees lobby, stairs spots 50%",
        "sensor": "sensor at aisle, landing spots 60%",
        "response": "response 10 min",
    },
    "payoffs": {
        "caught": "caught at vault defender 2 evader -3",
        "target": "target vault defender -19 evader 17 takes 2, or target vault loss 20",
        "timeout": "timeout defender 0 evader 0",
    },
    "rules": {"catch": "catch passing"},
}
_CLOCK_DUTIES = {
    "holds": "any guard, porter holds desk during 22:00..02:00",
    "breaks": "guard breaks 30 min at canteen during 01:00..03:00",
    "stops": "guard stops at least 5 min",
}
_BEFORE_HOURS = ("at", "from", "between", "open", "after", "before", "until", "by", "in")
_LIKE_A_TIME = re.compile(r"(?i)[0-9]{1,2}h[0-9]{2}|[0-9]++[ap]m|-?0[0-9]{3}")
_NAMES = ("WORD", "NUMERAL", "STRING")
_VALUES = (*_NAMES, "NUMBER", "REFERENCE")
_NUMBERS = ("NUMERAL", "NUMBER", "REFERENCE")
_BEFORE_A_LENGTH = (
    "=",
    "round",
    "rounds",
    "shift",
    "takes",
    "open",
    "..",
    "stays",
    "for",
    "every",
    "most",
    "response",
    "delay",
)


def describe(tokens: list[Token], at: int, expected: set[str], block: str) -> tuple[str, str]:
    """The message and the fix for `tokens[at]`, where only the `expected` kinds fit."""
    token = tokens[at]
    found = "the end of the line" if token.kind == "_NL" else shown(token.value)
    choices = _choices(expected)
    wanted = " or ".join(filter(None, [", ".join(choices[:-1]), choices[-1]]))
    if _is_in_window(tokens, at):
        wanted = wanted.replace("a number", "a time")
    if token.kind == "STRAY" and token.value in "\"'\u201c\u201d\u201e\u2018\u2019":
        return "this quote is never closed", "add the closing quote on the same line"
    if token.kind in KEYWORDS and "WORD" in expected and (at > 0 or tokens[1].kind in ("--", "->")):
        return f"expected a name, found the keyword {found}", "add the name, or put this one in quotes"
    return f"expected {wanted}, found {found}", _fix(tokens, at, expected, block)


def _is_faulty_length(tokens: list[Token], at: int) -> bool:
    """As in `5 m`, `2 days`, `1h30`, `1 h 30 min`, `8:00`, `12 rounds` and `every hour`."""
    token, kinds = tokens[at], ["", "", *(token.kind for token in tokens[:at])]
    if token.kind == "TIME":
        return kinds[-1] in _BEFORE_A_LENGTH
    if kinds[-1] in ("TIME_UNIT", "DURATION"):
        return token.kind == "NUMERAL" or token.value[:1].isdigit()
    if kinds[-1] in _BEFORE_A_LENGTH:
        return token.kind == "WORD" and (token.value[0].isdigit() or token.value.lower() in TIME_UNITS)
    return kinds[-2] in _BEFORE_A_LENGTH and kinds[-1] in _NUMBERS and token.kind in ("WORD", "STRAY", "rounds")


def _is_in_window(tokens: list[Token], at: int) -> bool:
    """Whether it stands where a time of day, or the `..` between two, was meant."""
    kinds = [token.kind for token in tokens]
    opener = max((own for own in range(at) if kinds[own] in ("shift", "during", "open")), default=None)
    if opener is None or kinds[opener + 1 : opener + 4] == ["TIME", "..", "TIME"]:
        return False
    has_time = any(token.kind == "TIME" or _LIKE_A_TIME.fullmatch(token.value) for token in tokens[opener:])
    return at - opener <= 4 and (has_time or kinds[opener] == "during")


def _hours_fix(tokens: list[Token], at: int, expected: set[str], block: str) -> str | None:
    token, kinds = tokens[at], [token.kind for token in tokens]
    if _is_in_window(tokens, at):
        return "write two times of day, as in: 22:00..06:00" + "; or a length, as in: 8 h" * (kinds[0] == "shift")
    if kinds[0] == "param" and kinds[at - 1 : at + 1] == ["TIME", ".."]:
        return "a param holds one time; declare two, and write $begin..$end"
    if "TIME" not in kinds[at:]:
        return None
    if token.kind == "," and kinds[at - 1] == "TIME":
        return "write a line for each window"
    if "open" in expected:
        return "write an edge's hours as in: open 04:00..06:00"
    if token.value.lower() == "during":
        where = {"duties": "the defender", "payoffs": "a target"}.get(block)
        return where and f"this holds all the time; delete its hours, or give them to {where}"
    if "during" in expected and token.value.lower() in _BEFORE_HOURS:
        return "write its hours as in: during 01:00..03:00"
    return None


def _speed_fix(tokens: list[Token], at: int) -> str | None:
    if tokens[0].kind == "import":
        is_in_speed = any(token.kind == "speed" for token in tokens[:at])
        return "write one number with km/h, m/s or mph, as in: speed 30 km/h" if is_in_speed else None
    is_speed = tokens[at].kind in ("SPEED", "SPEED_UNIT") or any(
        token.kind == "WORD" and token.value.lower() == "speed" and after.kind in (*_NUMBERS, "SPEED")
        for token, after in pairwise(tokens[max(at - 1, 0) : at + 2])
    )
    if is_speed and tokens[0].kind != "param":
        return 'a speed holds for everybody on an imported map, as in: import "streets.graphml" speed 30 km/h'
    return None


def _duty_fix(tokens: list[Token], at: int, block: str) -> str | None:
    if block != "duties":
        is_duty = (
            at < 2 and tokens[1].kind == "WORD" and tokens[1].value.lower() in ("visits", "stands", *_CLOCK_DUTIES)
        )
        return "move this statement into a duties block" if is_duty else None
    if at == 1 and tokens[1].kind == "NUMBER" and tokens[1].value.startswith("."):
        return f"a duty holds for every {tokens[0].value}; to give it to one, make that unit a defender of its own"
    if at == 1 and tokens[1].kind == ",":
        return "a duty names one defender; write a line for each, or begin with `any` if one of them will do"
    if tokens[0].kind == "any" and tokens[at].value.lower() in ("or", "and"):
        return "part the defenders with commas, as in: any guard, porter holds desk"
    if verb := next((token.kind for token in tokens[:at] if token.kind in _CLOCK_DUTIES), None):
        return f"write it like: {_CLOCK_DUTIES[verb]}"
    if tokens[0].kind == "any" and tokens[at].value.lower() in ("breaks", "stops", "stands"):
        return "delete `any`, and write a line for each defender; only `visits` and `holds` can be shared"
    if at == 3 and tokens[2].value.lower() in ("for", "every"):
        return "add the vertices, as in: guard visits boiler every 12"
    return None


def _detection_fix(tokens: list[Token], at: int, block: str) -> str | None:
    token, words = tokens[at], [token.value.lower() for token in tokens]
    if block != "detection":
        is_sensor = words[:2] == ["sensor", "at"] or (words[0] == "response" and tokens[1].kind in _NUMBERS)
        return "move this statement into a detection block" if at < 2 and (is_sensor or words[1] == "sees") else None
    if at == 1 and token.kind == "," and "sees" in words:
        return "sight starts from one vertex; write a line for each"
    if at == 1 and words[0] == "sensor" and token.kind in _NAMES:
        return f"write it like: {STATEMENTS[block]['sensor']}"
    return None


def _chance_fix(tokens: list[Token], at: int, expected: set[str]) -> str | None:
    token, before = tokens[at], tokens[at - 1]
    if token.kind == "%":
        return "drop the %; only `spots`, `share` and a param take a percentage"
    if "%" in expected and token.value.lower() in ("percent", "pct", "per"):
        return f"write {before.value}%"
    if token.kind in _NUMBERS and tokens[at + 1].kind == "%":
        return "put `spots` or `share` before a chance" if "spots" in expected or "share" in expected else None
    return None


def _evader_fix(tokens: list[Token], at: int) -> str | None:
    token, before = tokens[at], tokens[at - 1]
    if tokens[0].kind == "payoffs" and token.kind == ",":
        return "a block names one evader; write a block for each"
    if tokens[0].kind == "payoffs" and at == 1 and token.kind in _NAMES:
        return "write it like: payoffs for insider {"
    if tokens[0].kind != "evader":
        return None
    if before.kind == "escapes" and token.kind in _NAMES:
        return "write `escapes` alone for his entries, or name his exits, as in: escapes to gate, roof"
    if at == 2 and before.kind == "WORD" and token.kind in _NUMBERS:
        meant = closest(before.value, ["stays", "share"])
        return meant and f"did you mean {meant}?"
    if at == 2 and before.kind in _NAMES and token.kind in ("_NL", ","):
        return f"write it like: {STATEMENTS['units']['evader']}"
    return None


def _fix(tokens: list[Token], at: int, expected: set[str], block: str) -> str:
    token, first = tokens[at], tokens[0]
    before = tokens[at - 1] if at else None
    if first.kind == "currency" and not block:
        return f"put a symbol in quotes, and write it like: {STATEMENTS['']['currency']}"
    if first.kind == "picture":
        return f"name one file, in quotes, as in: {STATEMENTS['graph']['picture']}"
    if first.value.lower() == "picture" and block != "graph" and at < 2 and tokens[1].kind == "STRING":
        return "move this statement into a graph block"
    if first.kind == "import" and any(own.kind == "delay" for own in tokens[max(at - 2, 0) : at]):
        return 'name the column that has the delays, as in: delay "Minutes to force"'
    if first.kind == "remove" and (token.kind in ("->", "takes", "only", "open") or token.value.lower() == "delay"):
        return "remove drops every edge between the two, as in: remove gate -- yard; use replace to keep one"
    if fix := _speed_fix(tokens, at) or _hours_fix(tokens, at, expected, block):
        return fix
    if token.kind == "WORD" and (meant := closest(token.value, expected & (KEYWORDS | CONTEXTUAL))):
        return f"did you mean {meant}?"
    if _is_faulty_length(tokens, at):
        duration = "write one number with s, min or h, as in 90 min or 1.5 h"
        return duration if first.kind == "round" else f"{duration}; or a number of rounds, with no unit"
    if fix := (
        _duty_fix(tokens, at, block)
        or _detection_fix(tokens, at, block)
        or _chance_fix(tokens, at, expected)
        or _evader_fix(tokens, at)
    ):
        return fix
    if before and before.kind in _NUMBERS and token.value.lower() in TIME_UNITS:
        return "drop the unit; only a count of rounds can be a duration"
    if at == 1 and first.kind == "WORD" and (meant := closest(first.value, STATEMENTS[block])):
        return f"did you mean {meant}?"
    if token.kind == "," and before and before.kind in ("NUMERAL", "NUMBER") and block != "graph":
        return "write decimals with a point and no thousands separator; options need no comma between them"
    if token.kind == "WORD" and "REFERENCE" in expected:
        return f"write a number, or ${token.value} for a param"
    touching = before is not None and before.end_column == token.column
    if (token.kind == "NUMBER" and "WORD" in expected) or (
        before and before.kind == "WORD" and (token.kind in _VALUES or (token.kind == "STRAY" and touching))
    ):
        return 'put a name with spaces or punctuation in quotes, as in "Car park"; part names with commas'
    homes = [name for name, starts in STATEMENTS.items() if name and first.kind in starts]
    if (not block or at == 0) and any(other.kind in ("--", "->") for other in tokens):
        homes = ["graph"]
    if block and at < 2 and first.value.lower() in ("round", "shift") and tokens[1].kind in _NUMBERS:
        return "move this statement out of the block"
    if homes and homes[0] != block:
        return f"move this statement into a {homes[0]} block"
    example = STATEMENTS[block].get(first.kind) or STATEMENTS[block].get("")
    if example is None or (token.kind == "}" and not block):
        return "delete it, or start the statement with one of these words"
    return f"write it like: {example}"


def _choices(expected: set[str]) -> list[str]:
    choices = [f"`{kind}`" for kind in sorted(expected) if kind not in (*_VALUES, "_NL", "}", "%")]
    described = {"WORD": "a name", "REFERENCE": "a number"}
    choices = [text for kind, text in described.items() if kind in expected] + choices
    return choices if choices and len(expected) > 8 else choices + ["the end of the line"] * ("_NL" in expected)
