"""Rosters of a shift on the clock: their hours, their saved form, and the sheets that guards walk."""

import json
import re
from collections import defaultdict
from datetime import date, datetime

import openpyxl
import pytest

import patrolc
from generators.random_nights import loaded, random_plan
from patrolc.files.spreadsheet import cell_text
from references.sheet_follower import Follower, pages_of
from support import compiled, rows_of, seeds

SPEC = """round 30 min
shift 22:00..06:00
graph {
  desk -- hall -- pump -- yard -- dock
  hall -- canteen
}
units {
  defender rover at desk
  defender controller at desk
  defender loader at dock during 04:00..05:30
  evader at yard stays 2 h
}
duties {
  any controller, rover holds desk
  any rover, loader visits pump every 7 h
  rover visits yard for 1 h during 22:00..01:00
  controller breaks 1 h at canteen during 01:30..05:00
}
payoffs {
  target pump loss 9 takes 2
}"""
ROUTES = {
    "rover": ["hall", "pump", "yard", "yard", "pump", "hall", *["desk"] * 10],
    "controller": [*["desk"] * 6, "hall", *["canteen"] * 5, "hall", "pump", "hall", "hall"],
    "loader": [*[None] * 12, "dock", "yard", "yard", None],
}
PLAN = {"strategy": [{"probability": 1, "routes": ROUTES}]}


@pytest.fixture(autouse=True)
def _whatever_the_plan_is_worth(monkeypatch):
    """This one is written for its duties, and would be warned of as no use."""
    for module in ("commands.roster", "planning.unguarded"):
        monkeypatch.setattr(f"patrolc.{module}.warn_if_no_use", lambda *_: None)


@pytest.fixture
def roster(cli, spec_file):
    """Run the command on the plan, or on the text of a saved roster."""

    def run(*flags, saved=None, spec=SPEC):
        source = spec_file(json.dumps(PLAN), "plan.json") if saved is None else spec_file(saved, "saved.csv")
        return cli("roster", spec_file(spec), source, *flags)

    return run


@pytest.fixture
def week(roster, tmp_path):
    assert roster("--shifts", 3, "--start", "31 Jan 2027", "-o", tmp_path / "week.csv") == (0, "", "")
    return (tmp_path / "week.csv").read_text("utf-8-sig")


@pytest.fixture
def draw(spec_file):
    return lambda spec=SPEC, plan=PLAN, **options: patrolc.roster(patrolc.load(spec_file(spec)), plan, **options)


def lines_of(page):
    return re.findall(r"^\d\d:\d\d[- ](?!to).*", page.text.replace("\N{EN DASH}", "-"), re.M)


def first_times(drawn):
    return [row["time"] for row in drawn.rows() if (row["unit"], row["round"]) == ("rover", 1)]


@pytest.mark.parametrize("start", ["2027-01-31", "Sunday 31.01.2027", "2027-01-31 10pm", date(2027, 1, 31)])
def test_a_date_is_enough_and_shifts_are_a_day_apart(start, draw):
    drawn = draw(start=start, shifts=2)
    assert (first_times(drawn), drawn.warnings) == (["2027-01-31 22:30", "2027-02-01 22:30"], ())


def test_without_a_date_and_with_flags_that_agree(draw):
    assert first_times(draw(shifts=2)) == ["22:30"] * 2
    assert draw(start="22:00", round_minutes=30, shift_minutes=1440).rows() == draw().rows()
    assert first_times(draw(start="2027-01-31", shifts=2, shift_minutes=7 * 1440))[1] == "2027-02-07 22:30"
    for zone, offset in (("Z", "UTC"), ("+02:00", "UTC+02:00"), ("UTC-5", "UTC-05:00")):
        row = draw(start=f"2027-01-31 {zone}").rows()[0]
        assert (row["time"], row["utc_offset"]) == ("2027-01-31 22:30", offset)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--start", "2027-01-31T21:00"], "gives the time 21:00, but the spec's shift begins at 22:00"),
        (["--start", "2027-01-31T00:00"], "gives the time 00:00"),
        (["--start", "tonight"], "write the first date"),
        (["--round-minutes", 5], "the spec's round is 30 min"),
        (["--shift-minutes", 480], "whole days"),
        (["--shift-minutes", "nan"], "whole days"),
        (["--shift-minutes", 0], "whole days"),
        (["--shift-minutes", 2880], "need the first date"),
        (["--shifts", 2, "--shift", 3], "only 2 are drawn"),
    ],
)
def test_flags_that_contradict_the_spec_are_refused(flags, message, roster):
    status, _, told = roster(*flags)
    assert (status, message in told) == (2, True), told


@pytest.mark.parametrize(
    ("first", "ends", "advice"),
    [("2027-10-30", "05:00", "arrange cover until 06:00"), ("2027-03-27", "07:00", "later than the spec's hours")],
)
def test_when_the_clocks_change_the_next_night_still_begins_on_time(first, ends, advice, draw, tmp_path):
    drawn = draw(start=f"{first} Europe/Berlin", shifts=2)
    assert [time[-5:] for time in first_times(drawn)] == ["22:30"] * 2
    (warning,) = drawn.warnings
    assert (f"ends at {ends}, not 06:00" in warning, advice in warning) == (True, True)
    drawn.save(tmp_path / "r.csv")
    assert draw(plan=tmp_path / "r.csv").rows() == drawn.rows()


@pytest.mark.parametrize(("hours", "rounds"), [("02:30..03:30", 2), ("01:30..02:30", 2), ("06:00..06:00", 48)])
def test_a_start_that_the_clocks_skip_and_a_whole_day_read_back(hours, rounds, draw, tmp_path):
    spec = f"round 30 min\nshift {hours}\ngraph {{ a -- b }}\nunits {{\ndefender rover at a\nevader at b stays 2\n}}\n"
    spec += "payoffs { target a loss 1 }"
    plan = {"strategy": [{"probability": 1, "routes": {"rover": ["a"] * rounds}}]}
    drawn = draw(spec, plan, start="2027-03-27 Europe/Berlin", shifts=3)
    drawn.save(tmp_path / "r.csv")
    assert draw(spec, tmp_path / "r.csv").rows() == drawn.rows()
    assert first_times(drawn)[0][-5:] == first_times(drawn)[2][-5:]


def test_a_whole_day_leaves_no_time_to_walk_back(draw):
    spec = (
        "round 12 h\nshift 06:00..06:00\ngraph { a -- b -- c }\nunits {\ndefender rover at a\nevader at b stays 2\n}\n"
    )
    plan = {"strategy": [{"probability": 1, "routes": {"rover": ["b", "c"]}}]}
    (warning,) = draw(spec + "payoffs { target a loss 1 }", plan, shifts=2).warnings
    assert ("add `returns` to rover" in warning, "shift-minutes" in warning) == (True, False)


def test_the_sheets_show_checkpoints_the_break_and_the_post(roster, week, tmp_path):
    assert roster("--shift", 2, "-o", tmp_path / "s.html", saved=week) == (0, "", "")
    rover, controller, loader = pages_of(tmp_path / "s.html")
    assert lines_of(rover) == [
        "22:00 desk",
        "23:30-00:00 yard checkpoint, by way of hall, pump checkpoint at 23:00",
        "01:30-06:00 desk, by way of pump checkpoint at 00:30, hall "
        "Take over the post from controller at 01:30, and hold it until 06:00.",
    ]
    assert lines_of(controller) == [
        "22:00-01:00 desk Hold the post. Do not leave until relieved by rover, due at 01:30.",
        "02:00-04:00 canteen break 02:00-03:00, by way of hall",
        "05:00 pump, by way of hall",  # not his checkpoint
        "05:30-06:00 hall",
    ]
    assert lines_of(loader) == ["04:00-04:30 dock", "05:00-05:30 yard"]
    assert "Mon 1 Feb 2027, 22:00 to Tue 2 Feb, 06:00" in rover.text
    assert "Tue 2 Feb 2027, 04:00 to 05:30" in loader.text
    assert ("a full 1 h" in controller.text, "Break" in rover.text) == (True, False)


def test_one_guard_gets_only_his_own_page(cli, roster, week, draw, tmp_path):
    assert roster("-o", tmp_path / "all.html", saved=week).status == 0
    assert roster("--shift", 2, "--unit", "Controller", "-o", tmp_path / "one.html", saved=week) == (0, "", "")
    assert pages_of(tmp_path / "one.html") == [pages_of(tmp_path / "all.html")[4]]
    own = draw(plan=tmp_path / "week.csv").only(shift=2).only(unit="controller")
    own.save(tmp_path / "python.html")
    assert (tmp_path / "python.html").read_bytes() == (tmp_path / "one.html").read_bytes()
    assert repr(own) == "<Roster: shifts 1, units 1>"
    for spec in ([], [tmp_path / "site.patrol"]):
        assert cli("roster", *spec, tmp_path / "week.csv", "--shift", 3, "-o", tmp_path / "3.csv") == (0, "", "")
        assert rows_of(tmp_path / "3.csv") == [row for row in rows_of(tmp_path / "week.csv") if row["shift"] == "3"]
        assert "no shift 4; it has shifts 1 to 3" in cli("roster", *spec, tmp_path / "week.csv", "--shift", 4).err
    assert "write --shifts 3" in roster("--shift", 3, "--start", "2027-01-31", "-o", tmp_path / "drawn.csv").err
    assert rows_of(tmp_path / "drawn.csv") == rows_of(tmp_path / "3.csv")


def test_python_refuses_what_a_roster_lacks(draw, week, tmp_path):
    for options, message in (({"shift": 2}, "only shift 1"), ({"unit": "rovr"}, "did you mean rover")):
        with pytest.raises(patrolc.UsageError, match=message):
            draw().only(**options)
    with pytest.raises(patrolc.UsageError, match="drawn already"):
        draw(plan=tmp_path / "week.csv", shifts=2)


def test_one_units_rows_still_print_though_they_name_no_relief(roster, week, tmp_path):
    alone = re.sub(r"(?m)^\d,(rover|loader),.*\n", "", week)
    assert "no rows for rover" in roster("-o", tmp_path / "s.html", saved=alone).err
    assert lines_of(pages_of(tmp_path / "s.html")[0])[0].endswith("Do not leave until relieved.")


def test_a_unit_off_site_has_an_empty_place_in_the_csv_and_the_workbook(roster, week, tmp_path):
    rows = [row for row in rows_of(tmp_path / "week.csv") if (row["shift"], row["unit"]) == ("1", "loader")]
    assert [row["vertex"] or None for row in rows] == ROUTES["loader"]
    assert roster("--shift", 1, "-o", tmp_path / "r.xlsx", saved=week).status == 0
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert [row[4] for row in book["Roster"].values if row[1] == "loader"] == ROUTES["loader"]
    assert [row[1] for row in book["loader"].values][1:] == [datetime(2027, 2, 1, 4), datetime(2027, 2, 1, 5)]
    assert [row[3:5] for row in book["rover"].values][2:4] == [("pump", "checkpoint"), ("yard", "checkpoint")]


def test_it_reads_back_also_without_empty_rows_or_times(roster, week, tmp_path):
    untimed = re.sub(r"(?m),[^,\n]*$", "", week)
    for saved, flags in ((week, []), (re.sub(r"(?m)^.*,,.*\n", "", week), []), (untimed, ["--start", "2027-01-31"])):
        assert roster(*flags, "-o", tmp_path / "again.csv", saved=saved) == (0, "", "")
        assert (tmp_path / "again.csv").read_text("utf-8-sig") == week
    assert "22:30" in roster(saved=untimed).out


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2,rover,7,desk", "2,rover,7,hall", "shift 2, in round 7 (01:30), none of rover, controller keeps the duty"),
        ("1,rover,4,yard", "1,rover,4,pump", "rover does not keep the duty `visits yard for 1 h"),
        ("1,controller,10,canteen", "1,controller,10,hall", "controller does not keep the duty `breaks 1 h"),
        ("1,rover,2,pump", "1,rover,2,yard", 'saved.csv:3: shift 1, rover, round 2 (23:00): cannot step from "hall"'),
        ("1,loader,3,", "1,loader,3,dock", "saved.csv:36: loader is on site only during 04:00"),
        ("1,loader,12,", "1,loader,12,yard", "saved.csv:45: shift 1, loader, round 12 (04:00): cannot start at"),
        ("1,loader,14,yard", "1,loader,14,", "saved.csv:47: this row has no vertex"),
    ],
)
def test_a_saved_roster_is_held_to_every_rule(old, new, message, roster, week):
    status, _, told = roster(saved=week.replace(old, new))
    assert (status, message in told) == (1, True), told


def test_saved_times_are_held_to_the_specs_hours(roster, week):
    earlier = re.sub(r"(\d\d):", lambda hour: f"{(int(hour[1]) - 1) % 24:02}:", re.sub(r"2027-..-.. ", "", week))
    assert "saved.csv:2: shift 1 begins at 21:00, and the spec's shift at 22:00" in roster(saved=earlier).err
    assert roster("--start", "2027-01-31", saved=earlier).status == 0


@pytest.mark.parametrize("seed", seeds(90))
def test_guards_who_follow_their_sheets_walk_the_drawn_night(seed, tmp_path):
    player, game = loaded(seed, tmp_path)
    site, network = compiled(game).site, compiled(game).network
    drawn = patrolc.roster(game, {"strategy": random_plan(player, seed)}, shifts=3, seed=seed)
    drawn.save(tmp_path / "r.csv")
    patrolc.roster(game, tmp_path / "r.csv").save(tmp_path / "s.html")
    walks = defaultdict(dict)
    for row in (row for row in rows_of(tmp_path / "r.csv") if row["vertex"]):
        walks[cell_text(row["unit"]), int(row["shift"])][int(row["round"])] = cell_text(row["vertex"])
    follower = Follower(network, site.rounds, int(site.round_seconds), site.start_time)
    pages, units = pages_of(tmp_path / "s.html"), {unit.name: unit for unit in site.units}
    assert len(pages) == 3 * len(units)
    for page in pages:
        unit = units[page.unit]
        start = {} if unit.chooses_start else {min(player.hours[page.unit]) - 1: unit.starts[0]}
        assert follower.positions(page) == start | walks[page[:2]]
        breaks = [box for *_, box in follower.boxes(page) if box.startswith("break")]
        assert bool(breaks) == any(call.verb == "breaks" for call in unit.calls)
