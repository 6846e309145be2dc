"""The hours of a shift on the clock, and the rounds that a window of the day holds."""

import math

from patrolc_compiler.checks.numbers import Numbers, Rounding
from patrolc_compiler.site import Window
from patrolc_spec import limits
from patrolc_spec.amounts import DAY, SLACK, time_text
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems
from patrolc_spec.model import Hours, Number, Spec
from patrolc_spec.source import Span
from patrolc_spec.text import shown

PUT_ON_THE_CLOCK = "put the shift on the clock, as in: shift 22:00..06:00"
_TWO_TIMES = "write two times of day, as in: 22:00..06:00"


class Clock:
    """A faulty window is reported and counts as none, so that checking goes on."""

    def __init__(self, spec: Spec, numbers: Numbers, problems: Problems) -> None:
        self._spec, self._numbers, self._problems = spec, numbers, problems
        ends = numbers.ends(spec.shift) if spec.shift else None
        self.is_running = ends is not None
        self.start: int | None = None  # in seconds after midnight; None if the shift's hours are faulty too
        self.rounds = 1
        if spec.shift and ends and (times := self._times(*ends)):
            self._set(spec.shift, *times)
        elif spec.shift and not ends and numbers.names_a_time(spec.shift):
            self.is_running = True  # as was meant, or every window would get an error too
            message = f"{shown(spec.shift.value)} is neither a window nor a length"
            problems.add(Code.BAD_NUMBER, spec.shift.span, message, f"{_TWO_TIMES}; or a length, as in: 8 h")

    def needed_for(self, what: str, span: Span) -> bool:
        """Reports a construct that only a shift on the clock can have. True if this is one."""
        if not self.is_running and "shift" not in self._spec.unread and (self._spec.shift or self._spec.rounds):
            game = "a steady shift" if self._spec.shift else "a raid"
            fix = PUT_ON_THE_CLOCK if self._spec.shift else "write `shift 22:00..06:00` in place of `rounds`"
            self._problems.add(Code.WRONG_KIND, span, f"{what} needs the clock, and this is {game}", fix)
        return self.is_running

    def window(self, hours: Hours | None, is_one_piece: bool = False) -> Window | None:
        if hours is None or not self.needed_for("`during`", hours.span):
            return None
        if (ends := self._numbers.ends(hours)) is None:
            self._problems.add(Code.BAD_NUMBER, hours.span, f"{shown(hours.value)} is no window", _TWO_TIMES)
            return None
        window = self.between(*ends)
        if window and is_one_piece and window.first > window.last:
            message = f"{shown(hours.value)} holds the start and the end of the shift, and not its middle"
            self._problems.add(Code.OUT_OF_RANGE, hours.span, message, "put the earlier time first, or write two lines")
            return None
        return window

    def between(self, start: Number, end: Number) -> Window | None:
        """Gives the rounds that end after one time and no later than the other."""
        times = self._times(start, end)
        if times is None or self.start is None:
            return None
        opens, length = (times[0] - self.start) % DAY, _length(*times)
        # It may have opened on the day before, and may open again before the shift is over.
        pieces = (
            Window(max(1, self._whole_rounds(since) + 1), min(self.rounds, self._whole_rounds(since + length)))
            for since in (opens - DAY, opens)
        )
        match [piece for piece in pieces if piece.first <= piece.last]:
            case [only]:
                return only
            case [early, late]:
                return Window(1, self.rounds) if late.first <= early.last + 1 else Window(late.first, early.last)
        shift = f"{time_text(self.start)} to {time_text(self.start + self.rounds * (self._numbers.round_seconds or 0))}"
        message = f"no round ends between {time_text(times[0])} and {time_text(times[1])}"
        fix = f"make it overlap the shift, {shift}, by a round or more"
        self._problems.add(Code.OUT_OF_RANGE, start.span, message, fix)
        return None

    def _times(self, start: Number, end: Number) -> tuple[int, int] | None:
        first = self._numbers.time(start)
        last = None if first is None else self._numbers.time(end)
        return None if first is None or last is None or self._numbers.round_seconds is None else (first, last)

    def _set(self, shift: Hours, start: int, end: int) -> None:
        rounds = self._whole_rounds(_length(start, end))
        exact = _length(start, end) / (self._numbers.round_seconds or 1)
        if rounds < 1:
            self._problems.add(
                Code.OUT_OF_RANGE, shift.span, "the shift is shorter than a round", "make a round shorter"
            )
        elif rounds > limits.CLOCK_ROUNDS:
            message = f"the shift has {rounds:,} rounds, and the limit on the clock is {limits.CLOCK_ROUNDS:,}"
            self._problems.add(Code.LIMIT, shift.span, message, "make a round longer")
        else:
            self.start, self.rounds = start, rounds
            if exact - rounds > SLACK:
                self._numbers.notable_roundings.append(Rounding(shift, exact, rounds))

    def _whole_rounds(self, seconds: float) -> int:
        return math.floor(seconds / (self._numbers.round_seconds or 1) + SLACK)


def _length(start: int, end: int) -> int:
    """From a time to itself is a whole day."""
    return (end - start) % DAY or DAY


def overlap(first: Window | None, second: Window | None, rounds: int) -> bool:
    """None stands for the whole shift."""
    one, other = (window.pieces(rounds) if window else [Window(1, rounds)] for window in (first, second))
    return any(mine.first <= its.last and its.first <= mine.last for mine in one for its in other)
