"""Turns the lengths in one imported file into rounds, and says where that goes wrong: once for the file."""

from collections.abc import Iterator

from patrolc_spec import limits
from patrolc_spec.amounts import nearest_rounds
from patrolc_spec.codes import Code
from patrolc_spec.diagnostics import Problems
from patrolc_spec.maps.edge_table import EdgeTable, and_more, words_of
from patrolc_spec.maps.measures import LENGTH, Measure, Measures, unit_in
from patrolc_spec.model import Number, Text
from patrolc_spec.text import read_number, shown

# Shares of all travel time that rounding adds or takes away. Edges of a round or two each come to about a fifth.
_NOTABLE_DISTORTION, _FAIR_DISTORTION = 1 / 3, 1 / 4
_USUAL_ROUNDS = (1, 2, 3, 5, 10, 15, 20, 30, *(60 * minutes for minutes in (1, 2, 3, 5, 10, 15, 20, 30, 60)))
# Those that name their unit come first: beside osm2pgrouting's `length_m`, its `length` is in degrees.
USUAL_LENGTHS = (
    *(
        f"{word}_{unit}"
        for word in ("length", "distance")
        for unit in ("m", "(m)", "[m]", "metres", "meters", "(metres)", "(meters)")
    ),
    *("metres", "meters", "length"),
)
_OF_A_DOOR = ("door", "leaf", "frame", "handle", "max")  # such a length is no way to walk
_IN_METRES = "check that the lengths are in metres"


def usual_rounds() -> Iterator[tuple[int, str]]:
    """Lengths of a round that are worth advising, shortest first: in seconds, and as a spec says them."""
    return ((seconds, f"{seconds} s" if seconds < 60 else f"{seconds // 60} min") for seconds in _USUAL_ROUNDS)


def length_column(table: EdgeTable) -> str | None:
    """The filled column that gives lengths: by a usual name, or else one that names a length and its unit."""
    others = [column for column, heading in table.headings.items() if _names_a_length(heading.value)]
    others.sort(key=lambda column: unit_in(table.written(column), LENGTH) is None)
    return next((column for column in (*USUAL_LENGTHS, *others) if table.cells(column)), None)


def _names_a_length(heading: str) -> bool:
    words = set(words_of(heading))
    if unit_in(heading, LENGTH) is None:
        return words in ({"distance"}, {"dist"})
    return words.isdisjoint(_OF_A_DOOR) and (
        not words.isdisjoint(LENGTH.unit_columns) or len(words) == 1 < len(heading)
    )


class Pace:
    """Where the speed or the round is faulty, and so None, the lengths are only checked."""

    def __init__(
        self, written: Number, metres_per_second: float | None, round_seconds: float | None, problems: Problems
    ) -> None:
        self._written = written
        self._speed = metres_per_second
        self._round = round_seconds
        self._problems = problems
        self._lengths: list[tuple[float, Text]] = []

    def timed(self, table: EdgeTable, takes: list[Number | None], lengths_win: bool) -> list[Number | None]:
        """Each row's `takes`, from its length."""
        column, errors = length_column(table), self._problems.errors
        if column is None:
            self._report_no_lengths(table)
            return takes
        measures = Measures(table, column, LENGTH, self._problems)
        timed, missing, faulty, overruled = list(takes), [], [], []
        for at, (row, given) in enumerate(zip(table.rows, takes, strict=True)):
            if row.source.value == row.target.value or (given and not lengths_win):
                continue
            if (cell := row.filled(column)) is None:
                missing += [] if given else [row.source]
            elif (metres := _metres(measures.of(row), column)) is None:
                faulty.append(cell)
            else:
                self._lengths.append((metres, cell))
                if self._speed and self._round:
                    rounds = nearest_rounds(metres / self._speed / self._round)
                    timed[at] = Text(str(min(rounds, limits.TAKES)), cell.span)
                    overruled += [given] if given and read_number(given.value) != rounds else []
        self._report_cells(missing, faulty, overruled)
        if self._speed and self._round and self._lengths and self._problems.errors == errors:
            times = [metres / self._speed for metres, _ in self._lengths]
            if nearest_rounds(max(times) / self._round) > limits.TAKES:
                self._report_longest(max(times), self._round)
            else:
                self._report_distortion(times, self._round)
        return timed

    def _report_cells(self, missing: list[Text], faulty: list[Text], overruled: list[Text]) -> None:
        if missing:
            message = f"this edge has no length{and_more(len(missing))}"
            fix = "give each edge its length, or its own `takes`"
            self._problems.add(Code.BAD_LENGTH, missing[0].span, message, fix)
        if faulty:
            message = f"{shown(faulty[0].value)} is not a length{and_more(len(faulty))}"
            fix = "write a number of 0 or more, with its unit in the cell or the heading, as in 1250.5 m or 820 ft"
            self._problems.add(Code.BAD_LENGTH, faulty[0].span, message, fix)
        if overruled:
            message = f"`speed` goes by this edge's length, so its `takes` is not used{and_more(len(overruled))}"
            fix = "empty the length of each edge that should keep its `takes`, and the `takes` of the others"
            self._problems.add(Code.UNUSED_COLUMN, overruled[0].span, message, fix)

    def _report_no_lengths(self, table: EdgeTable) -> None:
        fix = "give its edges a column `length`, in metres, or delete `speed`"
        likely = [name for name in table.headings if not set(words_of(name)).isdisjoint(LENGTH.unit_columns)]
        if any(column in USUAL_LENGTHS for column in likely):
            fix = "fill in the lengths, in metres, or delete `speed`"
        elif likely:
            fix = f"rename {shown(table.written(likely[0]))} to length if it is in metres; if not, {fix}"
        message = "`speed` needs lengths, and no edge in this file has one"
        self._problems.add(Code.BAD_LENGTH, self._written.span, message, fix)

    def _report_longest(self, seconds: float, round_seconds: float) -> None:
        metres, cell = max(self._lengths, key=lambda length: length[0])
        rounds = nearest_rounds(seconds / round_seconds)
        message = f"this edge of {metres:,.0f} m takes {rounds:,} rounds, and the limit is {limits.TAKES:,}"
        enough = (written for usual, written in usual_rounds() if nearest_rounds(seconds / usual) <= limits.TAKES)
        fix = f"write round {longer} or longer, or {_IN_METRES}" if (longer := next(enough, None)) else _IN_METRES
        self._problems.add(Code.LIMIT, cell.span, message, fix)

    def _report_distortion(self, times: list[float], round_seconds: float) -> None:
        if _error(times, round_seconds) <= _NOTABLE_DISTORTION * sum(times):
            return
        typical = sorted(times)[len(times) // 2]
        message = f"a typical edge takes {_seconds(typical)} at this speed, and a round is {_seconds(round_seconds)}"
        if any(times):
            message += f", so travel times are off by {_error(times, round_seconds) / sum(times):,.0%}"
        shorter = [usual for usual in usual_rounds() if usual[0] < round_seconds]
        better = next((written for usual, written in reversed(shorter) if _is_faithful(times, usual)), None)
        fix = f"write round {better}" if better else f"{_IN_METRES}; if they are, make a round shorter"
        self._problems.add(Code.COARSE_ROUND, self._written.span, message, fix)


def _error(times: list[float], round_seconds: float) -> float:
    """The seconds that rounding adds to some edges and takes from others."""
    return sum(abs(nearest_rounds(time / round_seconds) * round_seconds - time) for time in times)


def _is_faithful(times: list[float], round_seconds: float) -> bool:
    return _error(times, round_seconds) <= _FAIR_DISTORTION * sum(times)


def _seconds(seconds: float) -> str:
    return f"{seconds:,.0f} s" if seconds >= 10 else f"{seconds:.2g} s"


def _metres(length: Measure | None, column: str) -> float | None:
    """To the millimetre, since a street's two directions are summed in different orders."""
    if length is None or not 0 <= length.amount <= limits.MAGNITUDE:
        return None
    # A bare `distance` is as often in miles.
    return round(length.amount, 3) if length.has_unit or column in USUAL_LENGTHS else None
