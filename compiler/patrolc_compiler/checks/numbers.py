"""Gives a spec's numbers their values, with params filled in."""

from collections.abc import Mapping

from patrolc_spec import limits
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems
from patrolc_spec.model import Number, Param, Spec
from patrolc_spec.text import hint, read_number, shown


class Numbers:
    """A faulty number is reported and replaced by a harmless one, so that checking goes on."""

    def __init__(self, spec: Spec, overrides: Mapping[str, str], problems: Problems) -> None:
        self._problems = problems
        self._unread = spec.unread
        self._overrides = overrides
        self._params: dict[str, Param] = {}
        self._values: dict[str, float | None] = {}
        self._used: set[str] = set()
        for param in spec.params:
            first = self._params.setdefault(param.name.value, param)
            if first is not param:
                problems.duplicate(f"the param {shown(param.name.value)}", param.name.span, first.name.span)
        for param in self._params.values():
            self._value(param.value)

    def unused_params(self) -> list[Param]:
        return [param for name, param in self._params.items() if name not in self._used]

    def real(self, number: Number) -> float:
        return self._value(number) or 0.0

    def whole(self, number: Number | None, what: str, most: float, least: int = 1) -> int:
        """1 where the spec is silent."""
        value = None if number is None else self._value(number)
        if number is None or value is None:
            return 1
        if value < least or not value.is_integer():
            fix = f"write a whole number of {least} or more"
            self._problems.add(Code.OUT_OF_RANGE, number.span, f"{what} cannot be {value:g}", fix)
        elif value > most:
            message = f"{what} is {value:,.0f}, and the limit is {most:,}"
            self._problems.add(Code.LIMIT, number.span, message, "model the site in coarser steps")
        else:
            return int(value)
        return 1

    def _value(self, number: Number) -> float | None:
        followed: dict[str, None] = {}
        value = self._follow(number, followed)
        self._values.update(dict.fromkeys(followed, value))
        return value

    def _follow(self, number: Number, followed: dict[str, None]) -> float | None:
        while number.value.startswith("$"):
            name = number.value[1:]
            self._used.add(name)
            if name in self._values:
                return self._values[name]
            if name not in self._params or name in followed:
                self._report_param(number, name)
                return None
            followed[name] = None
            number = self._params[name].value
            number = number._replace(value=self._overrides.get(name, number.value))
        value = read_number(number.value)
        if value is None:
            message = f"{shown(number.value)} is not a finite number"
            self._problems.add(Code.BAD_NUMBER, number.span, message, "write it like 3, -0.5, 1e3 or 1/3")
        elif abs(value) > limits.MAGNITUDE or 0 < abs(value) < limits.SMALLEST:
            message = f"{value:g} is outside {limits.SMALLEST:g} to {limits.MAGNITUDE:g} in size"
            self._problems.add(Code.LIMIT, number.span, message, "use another unit")
            return None
        return value

    def _report_param(self, number: Number, name: str) -> None:
        if name in self._params:
            message = f"the param {shown(name)} depends on itself"
            self._problems.add(Code.UNKNOWN_PARAM, number.span, message, "give it a number")
        elif name not in self._unread:
            fix = hint(name, list(self._params)[:1000], f"declare it, as in: param {name} = 1")
            self._problems.add(Code.UNKNOWN_PARAM, number.span, f"unknown param {shown(name)}", fix)
