"""Times, dates and zones as people write them, in `--start` and in saved rosters."""

import re
from datetime import datetime, time
from zoneinfo import ZoneInfo

import openpyxl
import pytest

import patrolc
from support import ROOT, rows_of

FAULTS = ROOT / "tests" / "data" / "faults"
BERLIN = ZoneInfo("Europe/Berlin")
NIGHT, POST = FAULTS / "daylight-saving" / "site.patrol", FAULTS / "daylight-saving" / "plan.yaml"
WEEK = FAULTS / "roster-us-dates" / "week.csv"
WEEK_TIMES = ["2027-02-01 23:00", "2027-02-01 23:30", "2027-02-02 00:00", "2027-02-02 00:30"]


@pytest.fixture(scope="module")
def draw():
    game = patrolc.load(NIGHT)
    return lambda start, **options: patrolc.roster(game, POST, start=start, **options)


def test_a_start_with_a_point(cli):
    folder = FAULTS / "start-with-a-point"
    assert "22:35" in cli("roster", folder / "site.patrol", folder / "plan.yaml", "--start", "22.30").out.split("\n")[2]


@pytest.mark.parametrize(
    ("starts", "first_round_ends"),
    [
        ("22.30|22,30|2230|22h30|22.30 Uhr|10:30 PM|10.30pm|10:30 p.m.|1030pm|T22:30|22.30.00| 22:30:00 ", "23:00"),
        ("10pm|10 PM|22|22h|2200 hrs", "22:30"),
        ("9.05|9:05|905|0905|9:05am", "09:35"),
        ("12am|midnight|24:00|0.00", "00:30"),
        ("12pm|noon", "12:30"),
        ("22.30.15|22:30:15|223015|10:30:15 pm", "23:00:15"),
        (
            "2027-01-31T22.30|2027-01-31 10:30 PM|2027/1/31 22h30|31.01.2027 22.30|31.1.27, 22:30|31/01/2027 22:30"
            "|1/31/27 10:30pm|31 Jan 2027 22:30|31-Jan-27 22:30|Sunday, January 31st, 2027 at 10:30 pm"
            "|10:30pm on 31 January 2027|22:30 Jan 31 2027|So. 31. Januar 2027 um 22.30 Uhr|20270131T2230"
            "|2027-W04-7T22:30|31 de enero de 2027 22:30|2027-01-31T22:30:00.000",
            "2027-01-31 23:00",
        ),
        ("2027-02-01|1 Feb 2027|2027-01-31 24:00|Mon 1/2/2027|Mon 2/1/2027 0:00|01.02.2027", "2027-02-01 00:30"),
    ],
)
def test_a_start_as_people_write_it(starts, first_round_ends, draw):
    read = {start: draw(start).rows()[0]["time"] for start in starts.split("|")}
    assert read == dict.fromkeys(read, first_round_ends)


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        *((start, "write 22:00") for start in ("22.5", "2027-01-31T22.5", "22-05", "", "late", "22:00 tomorrow")),
        *((start, "no clock shows") for start in ("22.75", "13pm", "24:30")),
        ("22:00-06:00", "hours of a shift"),
        ("01/02/2027 22:00", "the day or the month first"),
        ("10.10.15", "a time or a date"),
        ("31 Jan 22:00", "no year"),
        ("2/1 22:00", "no year"),
        ("30 Feb 2027", "no such date"),
        ("Mon 31 Jan 2027", "weekday"),
        ("31 Jan 2027 midnight", "begin or end"),
        ("2027-01-31 22:00 CET", "full name"),
        ("2027-01-31 22:00 Europe/Berln", "did you mean Europe/Berlin"),
        ("2027-03-28 02:30 Europe/Berlin", "skip"),
        ("2027-10-31 02:30 Europe/Berlin", r"twice, so put \+0200 or \+0100"),
        ("2027-01-31T22:00+02:00[Europe/Berlin]", "not that of its zone"),
        ("9999-12-31 24:00", "off the calendar"),
    ],
)
def test_a_start_in_doubt_is_refused(start, cause, draw):
    with pytest.raises(patrolc.UsageError, match=cause):
        draw(start)


@pytest.mark.parametrize(
    ("start", "end", "offset", "change"),
    [
        (datetime(2027, 10, 30, 22, tzinfo=BERLIN), "2027-10-31 05:00", "UTC+01:00", "back"),
        ("2027-10-30T22:00+02:00[Europe/Berlin]", "2027-10-31 05:00", "UTC+01:00", "back"),
        ("13 Mar 2027 10pm america/new york", "2027-03-14 07:00", "UTC-04:00", "forward"),
    ],
)
def test_a_shift_takes_real_time_when_the_clocks_change(start, end, offset, change, draw):
    roster = draw(start)
    assert (roster.rows()[-1]["time"], roster.rows()[-1]["utc_offset"]) == (end, offset)
    assert f"the clocks change during shift 1: they go {change} 60 min" in roster.warnings[0]


def test_daily_shifts_keep_their_hour_and_others_follow_on(draw):
    def second_shift(**options):
        return draw("2027-10-30 22:00 Europe/Berlin", shifts=2, **options).rows()[16]["time"]

    assert (second_shift(shift_minutes=1440), second_shift()) == ("2027-10-31 22:30", "2027-10-31 05:30")


def test_an_offset_is_kept_and_a_zone_needs_a_date(draw):
    fixed = draw("2027-10-30T22:00+02:00")
    assert (fixed.rows()[-1]["time"], fixed.rows()[-1]["utc_offset"]) == ("2027-10-31 06:00", "UTC+02:00")
    assert "does not say when the clocks change" in fixed.warnings[0]
    assert (draw("2027-10-30T22:00Z").warnings, draw("22:00Z").rows()[0]["utc_offset"]) == ((), "UTC")
    for start in (time(22, tzinfo=BERLIN), "22:00 Europe/Berlin"):
        assert (draw(start).rows(), "zone is left out" in draw(start).warnings[0]) == (draw("22:00").rows(), True)


def test_the_night_that_the_clocks_go_back_in_every_file(cli, tmp_path):
    drawn, again = tmp_path / "drawn.csv", tmp_path / "again.csv"
    assert "clocks change" in cli("roster", NIGHT, POST, "--start", "2027-10-30 22:00 Europe/Berlin", "-o", drawn).err
    for arguments in ((NIGHT, drawn), (drawn, "--unit", "guard")):
        assert cli("roster", *arguments, "-o", again) == (0, "", "")
        assert again.read_bytes() == drawn.read_bytes()
    cli("roster", NIGHT, drawn, "-o", tmp_path / "r.html")
    assert "the round after 02:30 ends at 02:00" in (tmp_path / "r.html").read_text("utf-8")
    cli("roster", NIGHT, drawn, "-o", tmp_path / "r.xlsx")
    *_, last = openpyxl.load_workbook(tmp_path / "r.xlsx")["Roster"].values
    assert last[-2:] == (datetime(2027, 10, 31, 5), "UTC+01:00")


@pytest.fixture
def times_read(cli, spec_file, tmp_path):
    """The times of a saved roster, which are the same with its spec and without."""

    def read(text):
        saved, outputs = spec_file(text, "saved.csv"), []
        for arguments in ((WEEK.with_name("site.patrol"), saved), (saved, "--unit", "guard")):
            assert cli("roster", *arguments, "-o", tmp_path / "out.csv") == (0, "", "")
            outputs.append(rows_of(tmp_path / "out.csv"))
        assert outputs[0] == outputs[1]
        return [row["time"] for row in outputs[0]]

    return read


def with_times(times):
    rows = (f'{at // 4 + 1},guard,{at % 4 + 1},yard,"{time}"\n' for at, time in enumerate(times))
    return "shift,unit,round,vertex,time\n" + "".join(rows)


@pytest.mark.parametrize(
    "text",
    [
        WEEK.read_text(),
        WEEK.read_text().replace("2/1/", "1/2/"),
        WEEK.read_text().replace("guard", "GUARD", 1).replace("1,guard,2", "1.0,guard.,\uff12"),
        WEEK.read_text().replace("\n", "\n-,,-,,\n", 1),
        re.sub("2/(.)/2027", r"\1 Feb 2027", WEEK.read_text()),
        with_times(["46419.95833", "46419,97917", "46420", "46420.02083"]),
    ],
    ids=["month first", "day first", "retyped", "dashes", "month's name", "serial"],
)
def test_a_saved_roster_with_one_meaning_is_read(text, times_read):
    assert times_read(text) == WEEK_TIMES


def test_shares_of_a_day_and_dates_that_only_the_next_shift_explains(times_read):
    assert times_read(with_times(["0.958333", "0.979167", "0", "0.020833"])) == [time[11:] for time in WEEK_TIMES]
    days = with_times(f"2/{day}/2027 {hour}" for day in (1, 2) for hour in ("9:00", "9:30", "10:00", "10:30"))
    assert times_read(days)[::4] == ["2027-02-01 09:00", "2027-02-02 09:00"]


def test_a_date_that_nothing_explains_is_not_guessed(cli, spec_file):
    saved = spec_file(with_times(f"2/1/2027 {hour}" for hour in ("9:00", "9:30", "10:00", "10:30")), "saved.csv")
    status, _, message = cli("roster", WEEK.with_name("site.patrol"), saved)
    assert (status, "saved.csv:2: " in message, "the day or the month first" in message) == (1, True, True)
    assert "2/1/2027 9:30" in cli("roster", saved, "--unit", "guard").out


def test_units_that_differ_only_in_case_stay_apart(cli, spec_file):
    saved = spec_file("shift,unit,round,vertex\n1,a,1,yard\n1,A,1,gate\n", "saved.csv")
    status, out, message = cli("roster", saved, "--unit", "A")
    assert (status, out.split()[-4:], "yard" in out, message) == (0, ["1", "A", "1", "gate"], False, "")
