"""Gives a spec's numbers their values, with params filled in and durations counted in rounds."""

from collections.abc import Mapping
from typing import NamedTuple

from patrolc_spec import limits
from patrolc_spec.amounts import (
    METRES_PER_SECOND_IN,
    SECONDS_IN,
    SLACK,
    as_percent,
    from_percent,
    nearest_rounds,
    read_time,
    split_percent,
    split_unit,
    split_window,
)
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems
from patrolc_spec.model import Number, Param, Spec
from patrolc_spec.text import hint, read_number, shown

_NOTABLE_ROUNDING = 0.1  # a duration that changes by a larger share gets a warning
_PLAIN_EXAMPLES = "3, -0.5, 1e3 or 1/3"
_CHANCE_EXAMPLES = "80% or 0.8"
_SPEED_EXAMPLES = "30 km/h, 1.4 m/s or 20 mph"
_TIME_EXAMPLES = "06:00 or 22:30"
_COARSER = "model the site in coarser steps"


class _Amount(NamedTuple):
    value: float
    is_seconds: bool = False
    is_percentage: bool = False  # whose value is divided by 100 already
    is_speed: bool = False  # in metres a second
    is_time: bool = False  # in seconds after midnight

    @property
    def noun(self) -> str | None:
        """None for a plain number."""
        nouns = {
            "duration": self.is_seconds,
            "percentage": self.is_percentage,
            "speed": self.is_speed,
            "time of day": self.is_time,
        }
        return next((noun for noun, is_one in nouns.items() if is_one), None)


class Rounding(NamedTuple):
    number: Number
    exact: float
    rounds: int


def is_duration(text: str) -> bool:
    """Whether it is a length of time above zero, such as 5 h, without a param."""
    amount, unit = split_unit(text)
    return unit in SECONDS_IN and limits.SMALLEST <= (read_number(amount) or 0) <= limits.MAGNITUDE


class Numbers:
    """A faulty number is reported and replaced by a harmless one, so that checking goes on."""

    def __init__(self, spec: Spec, overrides: Mapping[str, str], problems: Problems) -> None:
        self._problems = problems
        self._unread = spec.unread
        self._overrides = overrides
        self._params: dict[str, Param] = {}
        self._amounts: dict[str, _Amount | None] = {}
        self._literals: dict[str, _Amount] = {}  # a large graph repeats a few of them
        self._used: set[str] = set()
        for param in spec.params:
            first = self._params.setdefault(param.name.value, param)
            if first is not param:
                problems.duplicate(f"the param {shown(param.name.value)}", param.name.span, first.name.span)
        for param in self._params.values():
            self._amount(param.value)
        self.round_seconds = self._round_seconds(spec.round) if spec.round else None
        self.notable_roundings: list[Rounding] = []
        self._must_ask_for_round = spec.round is None and "round" not in spec.unread

    def unused_params(self) -> list[Param]:
        return [param for name, param in self._params.items() if name not in self._used]

    def real(self, number: Number) -> float:
        return self._plain(number) or 0.0

    def whole(self, number: Number | None, what: str, most: float, least: int = 1) -> int:
        """1 where the spec is silent."""
        return 1 if number is None else self._in_range(self._plain(number), number, what, least, most, _COARSER)

    def rounds(self, number: Number | None, what: str, most: float, past_limit: str = _COARSER, least: int = 1) -> int:
        """A count of rounds, which may be written as a duration. `least` where the spec is silent."""
        amount = number and self._amount(number, example="3, 90 s, 5 min or 1.5 h")
        if number is None or amount is None or amount.value == least == 0:
            return least
        if not amount.is_seconds:
            return self._in_range(self._plain(number), number, what, least, most, past_limit)
        return self._in_range(
            self._nearest_rounds(amount.value, number), number, f"{what}, in rounds,", least, most, past_limit
        )

    def chance(self, number: Number | None, what: str) -> float:
        """1 where the spec is silent."""
        amount = number and self._amount(number, example=_CHANCE_EXAMPLES)
        if number is None or amount is None:
            return 1.0
        if amount.noun and not amount.is_percentage:
            message = f"{shown(number.value)} is a {amount.noun}, and {what} is a chance"
            self._problems.add(Code.BAD_NUMBER, number.span, message, f"write it like {_CHANCE_EXAMPLES}")
        elif 0 <= amount.value <= 1:
            return amount.value
        else:
            value = as_percent(amount.value) if amount.is_percentage else f"{amount.value:.12g}"
            fix = "write a chance from 0% to 100%, or from 0 to 1"
            if not amount.is_percentage and 1 < amount.value <= 100:
                fix = f"did you mean {value}%?"
            self._problems.add(Code.OUT_OF_RANGE, number.span, f"{what} is a chance, and cannot be {value}", fix)
        return 1.0

    def speed(self, number: Number) -> float | None:
        """In metres a second."""
        amount = self._amount(number, example=_SPEED_EXAMPLES)
        if amount is None:
            return None
        if not amount.is_speed:
            message = (
                f"{shown(number.value)} is a {amount.noun}, not a speed" if amount.noun else "a speed needs a unit"
            )
            self._problems.add(Code.BAD_NUMBER, number.span, message, f"write it like {_SPEED_EXAMPLES}")
        elif amount.value <= 0:
            message = "a speed must be more than 0"
            self._problems.add(Code.OUT_OF_RANGE, number.span, message, f"write it like {_SPEED_EXAMPLES}")
        else:
            self._ask_for_round(number, "`speed` turns lengths into rounds", "such as 10 s")
            return amount.value
        return None

    def ends(self, hours: Number) -> tuple[Number, Number] | None:
        """Splits a window, such as 22:00..06:00. None if it is something else."""
        ends = split_window(hours.value, self._params)
        return ends and (hours._replace(value=ends[0]), hours._replace(value=ends[1]))

    def names_a_time(self, number: Number) -> bool:
        """Reports nothing of a literal, so that its own use can say what would fit."""
        if not number.value.startswith("$"):
            return ":" in number.value or read_time(number.value) is not None
        amount = self._amount(number)
        return amount is not None and amount.is_time

    def time(self, number: Number) -> int | None:
        """In seconds after midnight."""
        amount = self._amount(number, example=_TIME_EXAMPLES)
        if amount and not amount.is_time:
            message = f"{shown(number.value)} is no time of day"
            self._problems.add(Code.BAD_NUMBER, number.span, message, f"write it like {_TIME_EXAMPLES}")
        elif amount:
            self._ask_for_round(number, f"{shown(number.value)} is a time of day", "such as 5 min")
            return int(amount.value)
        return None

    def is_faulty(self, number: Number | None) -> bool:
        """Its error may have been reported already, at a param."""
        return number is not None and self._amount(number, example=_CHANCE_EXAMPLES) is None

    def _in_range(self, value: float | None, number: Number, what: str, least: int, most: float, fix: str) -> int:
        if value is None:
            return 1
        if value < least or not value.is_integer():
            fix = f"write a whole number of {least} or more"
            self._problems.add(Code.OUT_OF_RANGE, number.span, f"{what} cannot be {value:g}", fix)
        elif value > most:
            self._problems.add(Code.LIMIT, number.span, f"{what} is {value:,.0f}, and the limit is {most:,}", fix)
        else:
            return int(value)
        return 1

    def _round_seconds(self, number: Number) -> float | None:
        amount = self._amount(number, example="90 s, 5 min or 1.5 h")
        if amount is None:
            return None
        if not amount.is_seconds:
            fix = f"add s, min or h, as in: {amount.value:g} min; the number of rounds is `rounds`"
            self._problems.add(Code.BAD_NUMBER, number.span, "a round's length needs a unit of time", fix)
        elif amount.value <= 0:
            self._problems.add(Code.OUT_OF_RANGE, number.span, "a round must take some time", "write it like 5 min")
        elif amount.value > limits.ROUND_SECONDS:
            message = f"a round takes {amount.value:,.0f} s, and the limit is {limits.ROUND_SECONDS:,}"
            self._problems.add(Code.LIMIT, number.span, message, "check its unit")
        else:
            return amount.value
        return None

    def _nearest_rounds(self, seconds: float, number: Number) -> float | None:
        if seconds < 0:
            self._problems.add(Code.OUT_OF_RANGE, number.span, "a duration cannot be negative", "drop the minus sign")
            return None
        if self.round_seconds is None:
            advice = "such as 5 min; or write a number of rounds"
            self._ask_for_round(number, f"{shown(number.value)} is a duration", advice)
            return None
        exact = seconds / self.round_seconds
        rounds = nearest_rounds(exact)
        if abs(rounds - exact) > _NOTABLE_ROUNDING * exact + SLACK:
            self.notable_roundings.append(Rounding(number, exact, rounds))
        return float(rounds)

    def _ask_for_round(self, number: Number, reason: str, advice: str) -> None:
        if self._must_ask_for_round:
            message = f"{reason}, and the spec does not say how long a round is"
            fix = f"add `round` to the spec, with a length {advice}"
            self._problems.add(Code.NO_ROUND_LENGTH, number.span, message, fix)
            self._must_ask_for_round = False  # one line mends them all

    def _plain(self, number: Number) -> float | None:
        amount = self._amount(number)
        if amount and amount.is_seconds:
            message = f"{shown(number.value)} is a duration, and this is no count of rounds"
            self._problems.add(Code.BAD_NUMBER, number.span, message, "write a number without a unit")
            return None
        if amount and amount.is_percentage:
            message = f"{shown(number.value)} is a percentage, and this is no chance"
            self._problems.add(Code.BAD_NUMBER, number.span, message, "write a number without %")
            return None
        if amount and amount.is_speed:
            message = f"{shown(number.value)} is a speed, which only an import can have"
            self._problems.add(Code.BAD_NUMBER, number.span, message, "write a number without that unit")
            return None
        if amount and amount.is_time:
            message = f"{shown(number.value)} is a time of day, which only a window such as 22:00..06:00 can have"
            self._problems.add(
                Code.BAD_NUMBER, number.span, message, "write a number, or a duration such as 90 min or 1.5 h"
            )
            return None
        return amount.value if amount else None

    def _split(self, number: Number) -> tuple[str, str | None]:
        text, unit = split_unit(number.value, self._params)
        return (text, unit) if unit else split_percent(text, self._params)

    def _amount(self, number: Number, example: str = _PLAIN_EXAMPLES) -> _Amount | None:
        if known := self._literals.get(number.value):
            return known
        mentions: dict[str, tuple[Number, str | None]] = {}  # of the params on the way, each with its unit
        text, unit = self._split(number)
        while text.startswith("$") and (name := text[1:]) in self._params:
            self._used.add(name)
            if name in self._amounts or name in mentions:
                break
            mentions[name] = (number, unit)
            number = self._params[name].value
            number = number._replace(value=self._overrides.get(name, number.value))
            text, unit = self._split(number)
        if text.startswith("$"):
            amount = self._known_param(number, text[1:])
        else:
            amount = self._literal(number, text, _PLAIN_EXAMPLES if mentions else example)
        amount = self._in_unit(amount, number, unit)
        for name, (mention, unit) in reversed(mentions.items()):
            self._amounts[name] = amount
            amount = self._in_unit(amount, mention, unit)
        return amount

    def _literal(self, number: Number, text: str, example: str) -> _Amount | None:
        value = read_number(text)
        if value is None and (time := read_time(text)) is not None:
            return _Amount(time, is_time=True)
        if value is None and split_window(text):
            message = f"{shown(text)} is a window, and only one value can stand here"
            fix = "give a param one time, as in $begin..$end, and give each window a line of its own"
            self._problems.add(Code.BAD_NUMBER, number.span, message, fix)
            return None
        if value is None and (":" in text or example == _TIME_EXAMPLES):
            message = f"{shown(text)} is no time of day"
            self._problems.add(Code.BAD_NUMBER, number.span, message, f"write it like {_TIME_EXAMPLES}")
            return None
        if value is None:
            message = f"{shown(text)} is not a finite number"
            self._problems.add(Code.BAD_NUMBER, number.span, message, f"write it like {example}")
            return None
        if abs(value) > limits.MAGNITUDE or 0 < abs(value) < limits.SMALLEST:
            message = f"{value:g} is outside {limits.SMALLEST:g} to {limits.MAGNITUDE:g} in size"
            self._problems.add(Code.LIMIT, number.span, message, "use another unit")
            return None
        return self._literals.setdefault(text, _Amount(value))

    def _in_unit(self, amount: _Amount | None, number: Number, unit: str | None) -> _Amount | None:
        if amount is None or unit is None:
            return amount
        if amount.noun:
            message = f"the param in {shown(number.value)} is a {amount.noun} already"
            self._problems.add(Code.BAD_NUMBER, number.span, message, "give the unit here or in the param, not both")
            return None
        if unit == "%":
            return _Amount(from_percent(amount.value), is_percentage=True)
        if unit in METRES_PER_SECOND_IN:
            return _Amount(amount.value * METRES_PER_SECOND_IN[unit], is_speed=True)
        return _Amount(amount.value * SECONDS_IN[unit], is_seconds=True)

    def _known_param(self, number: Number, name: str) -> _Amount | None:
        if name in self._amounts:
            return self._amounts[name]
        if name in self._params:
            message = f"the param {shown(name)} depends on itself"
            self._problems.add(Code.UNKNOWN_PARAM, number.span, message, "give it a number")
        elif name not in self._unread:
            fix = hint(name, list(self._params)[:1000], f"declare it, as in: param {name} = 1")
            if read_number(name) is not None:
                fix = "`$` starts the name of a param; write an amount of money without it"
            self._problems.add(Code.UNKNOWN_PARAM, number.span, f"unknown param {shown(name)}", fix)
        return None
