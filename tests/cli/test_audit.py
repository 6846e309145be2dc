"""What scans show of each sort of duty, and the command, its files and `patrolc.audit`."""

import json
import shutil
from datetime import datetime, timedelta

import openpyxl
import pytest

import patrolc
from helpers.browser import PHONE, overflow
from helpers.scan_logs import audited, scans_of, visits_of, write_log
from patrolc.wording.audit import breach_text, unshown
from support import NIGHTS, ROOT, SITE, compiled

LOGS = ROOT / "tests" / "data" / "logs"
DEPOT, PLAN = NIGHTS / "depot-night-blind.patrol", NIGHTS / "depot-night-blind.plan.json"
SPEC = """round 5 min
shift {shift}
graph {{
  gate -- yard -- hall -- safe
  hall -- desk, canteen, "<b>=1+1"
}}
units {{
  {units}
  evader at gate stays 40 min
}}
duties {{
  {duties}
}}
payoffs {{ target safe loss 80000 takes 15 min }}
"""


@pytest.fixture
def night(tmp_path, spec_file):
    """Audits scans written as `23:10 gate Ann`, from the evening of `day`."""

    def run(duties, scans, units="defender guard", shift="22:00..06:00", day="2027-05-01", **flags):
        game, rows = patrolc.load(spec_file(SPEC.format(shift=shift, units=units, duties=duties))), []
        for time, place, *badge in map(str.split, scans.split(",")):
            at = datetime.fromisoformat(f"{day} {time}")
            rows.append((at + timedelta(at.hour < 12), place, "".join(badge)))
        found = audited(game, write_log(tmp_path / "log.csv", rows), **flags)
        run.texts = [breach_text(compiled(game).site, breach) for breach in found.breaches]
        run.found, run.unshown = found, "\n".join(unshown(found))
        return [(breach.vertex, breach.unit, breach.minutes) for breach in found.breaches]

    return run


def test_the_grace_lengthens_the_gap_that_is_allowed(night):
    duty, scans = "guard visits gate every 3 h", "00:00 gate, 01:00 hall, 03:05 gate, 05:50 hall"
    assert night(duty, scans) == []
    assert night(duty, scans, grace=240) == [("gate", "guard", 185)]
    assert night.texts == ["no visit for 3 h 5 min; one is due every 3 h"]


def test_a_shifts_start_and_end_count(night):
    scans = "22:30 hall, 01:30 gate, 02:00 gate, 05:50 hall"
    assert night("guard visits gate every 3 h", scans) == [("gate", "guard", 210), ("gate", "guard", 240)]
    assert night("guard visits gate every 8 h", "22:30 hall") == [("gate", "guard", 480)]
    assert "no scan at all of gate" in night.found.warnings[0]


def test_two_scans_are_a_stay_only_where_guards_scan_on_leaving(night):
    duty, stay = "guard visits gate every 3 h", "23:40 gate, 04:00 gate, 04:30 hall"
    assert night(duty, f"22:10 hall, 22:30 safe, 23:00 desk, {stay}") == [("gate", "guard", 260)]
    assert night(duty, f"22:10 hall, 22:20 hall, 22:30 safe, 22:40 safe, 23:00 desk, 23:10 desk, {stay}") == []
    assert "is taken to have stayed" in night.unshown


def test_each_guard_keeps_his_own_duty_and_any_a_shared_one(night):
    scans, units = "00:00 gate guard.1, 03:00 gate guard.1, 01:00 hall Guard2", "defender guard count 2"
    assert night("any guard visits gate every 3 h", scans, units) == []
    assert night("guard visits gate every 3 h", scans, units) == [("gate", "guard.2", 480)]
    assert night("guard visits gate every 3 h", "00:00 gate, 03:00 gate", units) == []
    assert "each guard visits gate every 3 h, in 1 shift: the log does not say who scanned" in night.unshown
    assert night("guard visits gate every 3 h", "00:00 gate", units) == [("gate", None, 360)]


def test_a_visit_in_a_window(night):
    duty = "guard visits safe for 30 min during 04:00..05:00"
    assert night(duty, "03:50 hall, 04:10 safe, 04:35 safe, 04:40 hall") == []
    assert night.unshown == ""
    assert night(duty, "04:05 hall, 04:10 safe, 04:20 safe, 04:25 hall") == [("safe", "guard", 15)]
    assert night(duty, "04:05 hall, 04:10 safe, 04:45 hall") == []
    assert "there was time for it" in night.unshown
    assert night("guard visits safe during 04:00..05:00", "03:30 safe, 05:20 safe, 04:30 hall") == [
        ("safe", "guard", 60)
    ]


def test_a_break(night):
    duty = "guard breaks 30 min at canteen during 01:00..02:00"
    assert night(duty, "01:10 canteen, 01:38 canteen") == []
    assert night(duty, "00:50 hall, 01:20 gate, 02:10 hall") == []
    assert "the log has no scan of that place" in night.unshown
    assert night(duty, "01:05 hall, 01:10 canteen, 01:20 canteen, 01:25 hall, 01:40 gate, 02:00 safe") == [
        ("canteen", "guard", 20)
    ]
    assert night.texts == ["break of 30 min cut short by 20 min"]


def test_a_post(night):
    duty, units = "any guard holds desk", "defender guard count 2 at desk"
    first = "22:00 desk A, 01:00 desk A, 01:05 hall A, 22:10 hall B, "
    assert night(duty, first + "00:55 hall B, 01:00 desk B, 06:00 desk B", units) == []
    assert night(duty, first + "01:35 hall B, 01:40 desk B, 06:00 desk B", units) == [("desk", None, 40)]
    assert night(duty, "22:00 desk, 06:00 desk", units) == []
    assert "any guard holds desk, in 1 shift" in night.unshown


def test_a_stand_is_a_breach_only_if_he_cannot_have_left(night):
    duty = "guard stands at most 15 min"
    assert night(duty, "23:00 canteen, 01:00 canteen") == []
    assert "It looks longer at canteen on Sat 1 May, 23:00" in night.unshown
    assert night(duty, ",".join(f"23:{minute:02} canteen" for minute in range(0, 45, 5))) == [("canteen", "guard", 40)]


def test_badges_go_by_zone_and_a_relief_takes_over(night):
    units = "defender porter within gate, yard\n defender rover"
    duties = "porter visits gate every 4 h\n rover visits safe every 4 h"
    assert (
        night(duties, "23:00 gate Z, 02:30 gate Z, 23:00 safe A, 01:00 gate A, 02:30 safe M, 05:00 hall M", units) == []
    )
    assert night.found.log.shifts[0].badges == {"porter": ("Z",), "rover": ("A", "M")}


def test_the_hour_that_the_clocks_skip_is_no_gap(night):
    duty, scans = "guard visits gate every 2 h", "23:30 gate, 01:15 gate, 04:00 gate, 05:55 gate"
    assert night(duty, scans, day="2027-03-27", zone="Europe/Berlin") == []
    assert night(duty, scans, day="2027-03-27") == [("gate", "guard", 165)]
    assert "if the clocks went forward on 28 Mar" in night.found.warnings[0]


def test_the_hour_that_the_clocks_repeat_is_one(night):
    scans = "23:30 gate, 01:15 gate, 03:10 gate, 05:00 gate"
    assert night("guard visits gate every 2 h", scans, day="2027-10-30", zone="Europe/Berlin") == [
        ("gate", "guard", 175)
    ]
    assert night.found.breaches[0].end.isoformat() == "2027-10-31T03:10:00+01:00"
    window = "guard visits gate during 05:30..06:00"
    assert night(window, "05:45 gate", day="2027-10-30", zone="Europe/Berlin") == []


def test_a_steady_shift_needs_its_start(night):
    duty, scans = "guard visits gate every 3 h", "23:00 gate, 03:00 gate, 05:00 gate"
    with pytest.raises(patrolc.UsageError, match="--start 22:00"):
        night(duty, scans, shift="8 h")
    assert night(duty, scans, shift="8 h", start="22:00") == [("gate", "guard", 240)]
    night(duty, f"{scans}, 08:00 gate, 11:00 gate", shift="8 h", start="22:00")
    assert [shift.start.hour for shift in night.found.log.shifts] == [22, 6]


def test_the_command(cli):
    status, out, err = cli("audit", DEPOT, LOGS / "european.csv", "--plan", PLAN)
    assert status == 1, err
    for words in (
        "2 breaches in 2 of 14 shifts, with 5 min of grace.",
        "Thu 11 Mar 22:00\N{EN DASH}06:00 archive no visit for 8 h; one is due every 3 h",
        "each guard stops at least 10 min",
        "42 0 3 h 1 min Mon 8 Mar, 01:48\N{EN DASH}04:49 backdoor",
        "14 shifts drawn from the plan",
    ):
        assert words in " ".join(out.split())


def test_json_and_the_api_agree(cli, tmp_path):
    printed = json.loads(cli("audit", DEPOT, LOGS / "no-guard.csv", "--json", "-o", tmp_path / "audit.json").out)
    audit = patrolc.audit(patrolc.load(DEPOT), LOGS / "no-guard.csv", grace=timedelta(minutes=5))
    assert printed == audit.to_dict() == json.loads((tmp_path / "audit.json").read_text())
    assert (printed["shifts"], printed["scans"]) == (audit.shifts, audit.scans) == (14, 635)
    assert [list(breach.values())[:4] for breach in audit.breaches] == [
        ["2027-03-11T22:00:00", "archive", None, 480],
        ["2027-03-17T22:00:00", "workshop", None, 480],
    ]
    assert repr(audit) == "<Audit: shifts 14, scans 635, breaches 2>"
    assert "2 breaches" in audit._repr_html_()


@pytest.mark.parametrize("start", ["2027-03-01", None])
def test_a_saved_roster_with_or_without_dates(start, cli, tmp_path):
    game = patrolc.load(DEPOT)
    patrolc.roster(game, PLAN, shifts=3, start=start, seed=1).save(tmp_path / "week.csv")
    visits = visits_of(patrolc.roster(game, PLAN, shifts=3, start="2027-03-01", seed=1))
    log = write_log(tmp_path / "log.csv", scans_of(visits, "at stops", {"archive", "backdoor", "workshop"}))
    status, out, err = cli("audit", DEPOT, log, "--roster", tmp_path / "week.csv", "--grace", "0")
    assert (status, "No breaches" in out, "made on time." in out) == (0, True, True)
    assert ("the roster has no dates" in err) == (start is None)


def test_a_roster_of_other_dates_is_refused():
    game = patrolc.load(DEPOT)
    with pytest.raises(patrolc.UsageError, match="the roster has none of the shifts"):
        patrolc.audit(game, LOGS / "iso.csv", roster=patrolc.roster(game, PLAN, start="2027-01-01"))


@pytest.mark.parametrize(
    ("spec", "flags", "message"),
    [
        (SITE, [], "a raid, which has no times"),
        (DEPOT, ["--grace", "5"], "with its unit"),
        (DEPOT, ["--zone", "Europe/Berln"], "did you mean Europe/Berlin?"),
        (DEPOT, ["--columns", "plaec=Location"], "did you mean place?"),
        (DEPOT, ["--columns", "place=Point"], 'no row with the headings "Point"'),
        (DEPOT, ["--roster", "week.xlsx"], "give the .csv file"),
        (DEPOT, ["--shift-minutes", "nan"], "whole days"),
        (DEPOT, ["-o", "log.csv"], "this command's input"),
        (DEPOT, ["-o", "audit.pdf"], "print that to PDF"),
    ],
)
def test_wrong_usage_is_not_taken_for_a_breach(spec, flags, message, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, _, err = cli("audit", spec, shutil.copy(LOGS / "iso.csv", "log.csv"), *flags)
    assert (status, message in err) == (2, True), err


@pytest.mark.parametrize(
    "wrong", [{"grace": 5}, {"columns": ["a"]}, {"columns": {"time": 1}}, {"zone": 1}, {"roster": 1}]
)
def test_an_argument_of_the_wrong_type(wrong):
    with pytest.raises(patrolc.UsageError, match="must be"):
        patrolc.audit(patrolc.load(DEPOT), LOGS / "iso.csv", **wrong)


@pytest.fixture
def odd_names(spec_file, tmp_path):
    spec = SPEC.format(shift="22:00..06:00", units="defender guard", duties='guard visits "<b>=1+1" every 3 h')
    rows = [("2027-05-01 23:00", "<b>=1+1", "=A1"), ("2027-05-02 01:00", "=HYPERLINK(1)<i>", "=A1")]
    return patrolc.audit(patrolc.load(spec_file(spec)), write_log(tmp_path / "log.csv", rows))


def test_the_workbook_has_times_and_keeps_text_as_text(odd_names, tmp_path):
    odd_names.save(tmp_path / "audit.xlsx")
    book = openpyxl.load_workbook(tmp_path / "audit.xlsx")
    assert book.sheetnames == ["Summary", "Breaches", "Duties", "Gaps", "Shifts", "Unknown tags"]
    times = datetime(2027, 5, 1, 22), datetime(2027, 5, 1, 23), datetime(2027, 5, 2, 6)
    assert list(book["Breaches"].values)[1][:8] == (*times, "<b>=1+1", "guard", "=A1", "visits", 420)
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}


def test_the_page_fits_a_phone_and_keeps_text_as_text(odd_names, open_page, tmp_path):
    odd_names.save(tmp_path / "audit.html")
    page = open_page(tmp_path / "audit.html", PHONE)
    assert "<b>=1+1" in page.inner_text("#breaches")
    assert "=HYPERLINK(1)<i>" in page.inner_text("#tags")
    assert str(tmp_path) not in page.content()
    assert overflow(page) == 0
