"""Logs as other people's systems write them."""

from datetime import UTC, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import pytest
import xlsxwriter

import patrolc
from helpers.scan_logs import audited, write_log
from patrolc.files import long_sheets
from patrolc_spec.csv_table import table_sources
from support import NIGHTS, ROOT, rows_of

LOGS = ROOT / "tests" / "data" / "logs"
BERLIN = ZoneInfo("Europe/Berlin")
SCANS = [
    (datetime.fromisoformat(row["Date/Time"]), row["Location"], row["Guard Name"]) for row in rows_of(LOGS / "iso.csv")
]
SKIPPED = [("2027-03-11 22:00", "archive", None, 480), ("2027-03-17 22:00", "workshop", None, 480)]


@cache
def depot():
    return patrolc.load(NIGHTS / "depot-night-blind.patrol")


def breaches(found):
    return [(f"{own.shift:%Y-%m-%d %H:%M}", own.vertex, own.unit, own.minutes) for own in found.breaches]


def is_the_sample(found):
    read = [
        (shift.moment(scan.seconds).replace(tzinfo=None), scan.vertex)
        for shift in found.log.shifts
        for scan in shift.scans
    ]
    return sorted(read) == sorted(scan[:2] for scan in SCANS) and breaches(found) == SKIPPED


def utc(at):
    return at.replace(tzinfo=BERLIN).astimezone(UTC)


def serial(at):
    return (at - datetime(1899, 12, 30)) / timedelta(1)


@pytest.mark.parametrize("name", ["iso", "european", "no-guard"])
def test_the_three_samples_have_the_same_two_breaches(name):
    found = audited(depot(), LOGS / f"{name}.csv")
    assert is_the_sample(found)
    assert (len(found.log.shifts), found.warnings) == (14, ())


ZONE = {"zone": "Europe/Berlin"}
FORMS = {
    "epoch": ("ts|tag_id|badge", lambda at: [f"{utc(at).timestamp():.0f}"], ZONE),
    "milliseconds": (
        "epoch_ms|checkpoint|user",
        lambda at: [f"{utc(at).timestamp():.0f}123"],
        {"start": "2027-03-08 Europe/Berlin"},
    ),
    "a column of zones": (
        "Unix time|Time zone|Point|Officer",
        lambda at: [f"{utc(at).timestamp()}", "Europe/Berlin"],
        {},
    ),
    "offsets": ("scannedAt|checkpointName|guardId", lambda at: [at.replace(tzinfo=BERLIN).isoformat()], {}),
    "utc": ("created_at|location|employee", lambda at: [f"{utc(at):%Y-%m-%dT%H:%M:%S.250Z}"], ZONE),
    "utc in the heading": ("Timestamp (UTC)|Station|Scanned by", lambda at: [f"{utc(at):%Y-%m-%d %H:%M:%S}"], ZONE),
    "a short zone": ("Time|Place|Guard", lambda at: [f"{at} CET"], ZONE),
    "day first": ("Date|Time|Tag|Name", lambda at: [f"{at:%d/%m/%y}", f"{at:%H:%M:%S}"], {}),
    "words": ("When|Where|Who", lambda at: [f"{at:%a, %b %d, %Y %I:%M:%S %p}"], {}),
    "german": ("Datum|Uhrzeit|Kontrollpunkt|Wächter", lambda at: [f"{at:%d.%m.%Y}", f"{at:%H:%M:%S} Uhr"], {}),
    "compact": ("DateTime|Place|Guard", lambda at: [f"{at:%Y%m%d%H%M%S}"], {}),
    "zeros dropped": ("Date|Time|Place|Guard", lambda at: [f"{at:%Y%m%d}", int(f"{at:%H%M%S}")], {}),
    "serials": ("Date/Time|Place|Guard", lambda at: [serial(at)], {}),
    "serials apart": ("Date|Time|Place|Guard", lambda at: [int(serial(at)), serial(at) % 1], {}),
    "due and actual": ("Scheduled time|Actual time|Site|Place|Guard", lambda at: ["2027-03-08 22:00", at, "gate"], {}),
    "shift and scan": (
        "Shift date|Scan time|Uploaded|Place|Guard",
        lambda at: [(at - timedelta(0.5)).date(), at, 5],
        {},
    ),
    "columns": ("A|B|C|D", lambda at: [at.date(), at.time()], {"columns": "date=a, time=B,place=C,guard=D"}),
    "columns in order": ("Kiedy|Gdzie|Kto", lambda at: [at], {"columns": "Kiedy,Gdzie,Kto"}),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_of_log_is_read(form, tmp_path):
    header, cells, flags = FORMS[form]
    log = write_log(tmp_path / "log.csv", [(*cells(at), *rest) for at, *rest in SCANS], header.split("|"), ";")
    found = audited(depot(), log, **flags)
    assert is_the_sample(found)
    assert (found.warnings, found.names_guards) == ((), True)


def write_workbook(path, is_apart, extra=None):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("About").write(0, 0, "Made for the client")
        day, clock = (book.add_format({"num_format": pattern}) for pattern in ("d/m/yyyy", "h:mm"))
        for half in (SCANS[:300], SCANS[300:]):
            sheet = book.add_worksheet()
            sheet.merge_range(0, 0, 0, 3, 'Tours & "scans"')
            sheet.write_row(2, 1, ["Date", "Time" if is_apart else "", "Checkpoint", "Badge"])
            for row, (at, place, guard) in enumerate(half, 3):
                sheet.write_datetime(row, 1, at.date() if is_apart else at, day)
                if is_apart:
                    sheet.write_datetime(row, 2, at.time(), clock)
                sheet.write_row(row, 3, [place.title(), 100 + int(guard[-1])])
        if extra:
            extra(book, sheet)
    return path


@pytest.mark.parametrize("is_apart", [False, True])
def test_a_workbook_with_date_cells_is_read_from_all_its_sheets(is_apart, tmp_path):
    found = audited(depot(), write_workbook(tmp_path / "log.xlsx", is_apart))
    assert is_the_sample(found)
    assert found.warnings == ('the sheet "About" of log.xlsx is left out: it has no columns of time and place',)


EXTRAS = {
    "plain": None,
    "formula": lambda _, sheet: sheet.write_formula(3, 6, "=1+1", None, 2),
    "merged": lambda _, sheet: sheet.merge_range(3, 6, 9, 6, "tour 1"),
    "padded": lambda book, sheet: sheet.write(3, 6, 7, book.add_format({"num_format": "000"})),
    "far": lambda _, sheet: sheet.write(3, 30, True),
}


@pytest.mark.parametrize("extra", EXTRAS)
def test_the_quick_way_through_a_workbook_gives_the_same_text(extra, tmp_path, monkeypatch):
    path = write_workbook(tmp_path / "log.xlsx", True, EXTRAS[extra])
    slow, calls = table_sources(path, 10**8), []
    monkeypatch.setattr(long_sheets, "_LONG", 0)
    monkeypatch.setattr(long_sheets, "table_sources", lambda *_: calls.append(1) or slow)
    quick = long_sheets.long_table_sources(path, 10**8)
    assert [(sheet.title, sheet.text) for sheet in quick] == [(sheet.title, sheet.text) for sheet in slow]
    assert bool(calls) == (extra != "plain")


def test_places_may_be_labels_in_any_case_and_spacing(tmp_path):
    (tmp_path / "site.graphml").write_text(
        '<graphml><key id="l" for="node" attr.name="label"/><graph edgedefault="undirected">'
        '<node id="n1"><data key="l">Main Gate</data></node><node id="n2"><data key="l">Room 1.10</data></node>'
        '<edge source="n1" target="n2"/></graph></graphml>'
    )
    units = {"defenders": [{"name": "guard"}], "evader": {"at": "n1"}}
    site = {"round": "5 min", "shift": "22:00..23:00", "graph": {"import": tmp_path / "site.graphml"}, "units": units}
    game = patrolc.load(site | {"payoffs": {"targets": {"n2": {"loss": 5}}}})
    tags = ["MAIN GATE", "main_gate", "N2", "room 1.10", "Room 11.0"]
    found = audited(
        game, write_log(tmp_path / "log.csv", [(f"2027-03-01 22:{at}5", tag, "") for at, tag in enumerate(tags)])
    )
    assert [scan.vertex for scan in found.log.shifts[0].scans] == ["n1", "n1", "n2", "n2"]
    assert found.log.unknown_tags == (("Room 11.0", 1, 6, "Room 1.10"),)


def test_a_title_is_no_header_and_an_incident_no_missed_scan(tmp_path):
    rows = [["Time", "Place", "Guard", "Incident type"], *((*scan, "Door not locked") for scan in SCANS)]
    assert is_the_sample(
        audited(depot(), write_log(tmp_path / "log.csv", rows, ["Date:", "22/03/2027", "Site:", "North"]))
    )


def test_no_row_is_left_out_in_silence(tmp_path):
    extra = [
        ("2027-03-12 00:30:00", "archve", "guard.1", "OK"),
        ("2027-03-12 03:00:00", "archive", "guard.1", "Missed"),
        ("", "archive", "guard.1", "NOT_SCANNED"),
        ("2027-03-12 14:00:00", "archive", "guard.1", "OK"),
        ("2027-03-12 22:00:00", "", "guard.1", "OK"),
        (*SCANS[0], "Tampered"),
        ("Total", "635", "", ""),
    ]
    rows = [*extra, *((*scan, "OK") for scan in SCANS)]
    found = audited(depot(), write_log(tmp_path / "log.csv", rows, ["Time", "Place", "Guard", "Status"]))
    assert is_the_sample(found)
    assert found.log.rows == len(rows)
    for words in (
        'no place "archve", so its scans are left out (line 2); did you mean archive?',
        'rows marked "Missed" do not count as scans (line 3)',
        'rows marked "NOT_SCANNED" do not count as scans (line 4)',
        "outside every shift, 22:00\N{EN DASH}06:00, and are left out (line 5)",
        "rows with no place do not count as scans (line 6)",
        'the status "Tampered" count as scans',
        "leaves out 1 of its rows",
        "no time and no known place do not count as scans (line 8)",
    ):
        assert words in "\n".join(found.warnings)


@pytest.mark.parametrize(("pattern", "first"), [("%d/%m/%Y %H:%M", "day"), ("%m/%d/%Y %H:%M", "month")])
def test_the_whole_file_tells_the_day_from_the_month(pattern, first, tmp_path):
    rows = [(at.strftime(pattern), *rest) for at, *rest in SCANS if at < datetime(2027, 3, 12, 12)]
    found = audited(depot(), write_log(tmp_path / "log.csv", rows))
    assert breaches(found) == SKIPPED[:1]
    assert f"with the {first} first, from 8 March 2027" in found.warnings[0]


def test_the_start_settles_a_date_that_nothing_else_does(tmp_path):
    log = write_log(tmp_path / "log.csv", [("03/04/2027 22:30", "gate", "")])
    with pytest.raises(patrolc.UsageError, match=r"log.csv:2: .* --start, as 2027-04-03 or 2027-03-04"):
        audited(depot(), log)
    for day in ("2027-04-03", "2027-03-04"):
        assert audited(depot(), log, start=day).log.shifts[0].start == datetime.fromisoformat(f"{day} 22:00")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Time,Tag\n1804539812,gate", "seconds since 1970.*--zone"),
        ("Time,Tag\n2027-03-08 22:10,gate\n2027-03-08 25:10,gate", "log.csv:3: .*no clock shows that time"),
        ("Time,Tag\n22:10,gate", "it has no date"),
        ("Date,Tag\n2027-03-08,gate", "it has no time of day"),
        ("Date,Time,Tag\n2027-03-08,,gate", "it has no time of day"),
        ("Time,Tag\n,gate\n2027-03-08 22:10,gate", "log.csv:2: this scan has no time"),
        ("Time,Tag\n13/03/2027 22:10,gate\n01/03/2027 22:10,gate\n03/14/2027 22:10,gate", "log.csv:4: .*no such date"),
        ("Time,Tag\n2027-03-08 22:10Z,gate\n2027-03-08 22:20,gate", "some times have an offset"),
        ("Time,Tag\n2027-03-08 22:10 CST,gate", "full name.*--zone"),
        ("Time,Tag\n2027-03-08 12:10,gate", "no scan of .* is in a shift"),
        ("Time,Tag\n2027-03-08 22:10,CP-1", "no scan of a place of the spec"),
        ("Time in,Time out,Tag\n2027-03-08 22:10,2027-03-08 22:20,gate", 'both "Time in" and "Time out"'),
        ("2027-03-08 22:10,gate", "give it a row of headings"),
        ("Time,Tag\n2027-03-08 22:10,gate,more", "log.csv:2: this row has more cells"),
        (
            "Date,Time,Tag\n" + "\n".join(f"2027-03-08,{hour % 24}:10,gate" for hour in range(22, 30)),
            "date of the shift",
        ),
        ("", "is empty"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(text, message, tmp_path):
    (tmp_path / "log.csv").write_text(text)
    with pytest.raises(patrolc.UsageError, match=message):
        audited(depot(), tmp_path / "log.csv")


def test_a_night_without_scans_is_not_walked(tmp_path):
    rows = [scan for scan in SCANS if not datetime(2027, 3, 14, 12) < scan[0] < datetime(2027, 3, 15, 12)]
    found = audited(depot(), write_log(tmp_path / "log.csv", rows))
    assert len(found.log.shifts) == 14
    assert {own[1] for own in breaches(found) if "03-14" in own[0]} == {"archive", "backdoor", "workshop", "canteen"}
    assert "no scan at all in the shift of 14 Mar" in found.warnings[0]


@pytest.mark.parametrize(("begin", "end"), [("03-09 00:00", "03-22 00:00"), ("03-09 03:30", "03-21 01:10")])
def test_an_export_may_begin_and_end_partway_through_a_shift(begin, end, tmp_path):
    found = audited(
        depot(), write_log(tmp_path / "log.csv", [scan for scan in SCANS if begin < f"{scan[0]:%m-%d %H:%M}" < end])
    )
    assert breaches(found) == SKIPPED
    assert ["seems to begin partway" in found.warnings[0], "seems to end partway" in found.warnings[1]] == [True] * 2


def test_a_stray_date_makes_no_years_of_breaches(tmp_path):
    found = audited(depot(), write_log(tmp_path / "log.csv", [("2000-01-01 00:03", "gate", "guard.1"), *SCANS]))
    assert (len(found.log.shifts), breaches(found)) == (15, SKIPPED)
    assert "no scan between the shifts of 31 Dec 1999" in found.warnings[0]
