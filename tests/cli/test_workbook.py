"""The roster's workbook, as openpyxl and LibreOffice read it."""

import json
import shutil
import subprocess
from datetime import datetime, time, timedelta

import openpyxl
import pytest

from patrolc.files.spreadsheet import cell_text
from support import rows_of

NAMES = ["=A1", "007", "Mon 1/2", "Küche", "<img src=x>", "http://example.com", "{=A1}", "<r>x</r>", "'quoted"]


@pytest.fixture
def workbook(cli, spec_file, tmp_path):
    """Save one draw as roster.csv and roster.xlsx, and open the latter."""

    def save(*flags, units=("=B2", "dog"), length="5 min"):
        edges = [{"from": NAMES[at - 1], "to": name} for at, name in enumerate(NAMES)]
        spec = {
            "shift": 12,
            "graph": {"edges": edges},
            "units": {"defenders": [{"name": name} for name in units], "evader": {"at": ["007"]}},
            "duties": [{"unit": units[0], "visits": ["Küche"], "every": 12}],
            "payoffs": {"targets": {"Küche": {"loss": 5}}},
        } | ({"round": length} if length else {})
        plan = {"strategy": [{"probability": 1, "loops": dict.fromkeys(units, (*NAMES, NAMES[-1]))}]}
        spec, plan = spec_file(json.dumps(spec), "site.json"), spec_file(json.dumps(plan), "plan.json")
        result = cli("roster", spec, plan, "--shifts", 2, "--seed", 1, *flags, "-o", tmp_path / "roster.csv")
        assert result.status == 0, result.err
        assert cli("roster", spec, tmp_path / "roster.csv", "-o", tmp_path / "roster.xlsx").status == 0
        return openpyxl.load_workbook(tmp_path / "roster.xlsx")

    return save


def saved_rows(path):
    return [{column: cell_text(cell) for column, cell in row.items()} for row in rows_of(path)]


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.mark.parametrize(
    ("start", "read"), [("23:30", time.fromisoformat), ("2027-01-31T23:30:15", datetime.fromisoformat)]
)
def test_the_workbook_holds_the_csvs_draw(start, read, workbook, tmp_path):
    book = workbook("--start", start)
    rows = [
        row
        | {"shift": int(row["shift"]), "round": int(row["round"]), "time": read(row["time"]), "place": row["vertex"]}
        for row in saved_rows(tmp_path / "roster.csv")
    ]
    assert (book.sheetnames, records(book["Roster"])) == (["Roster", "=B2", "dog"], rows)
    times = {(row["shift"], row["round"]): row["time"] for row in rows}
    for unit in ("=B2", "dog"):
        lines = records(book[unit])
        spread = [
            (line["shift"], at, line["place"])
            for line in lines
            for at in range(line["first round"], line["last round"] + 1)
        ]
        own = [(row["shift"], row["round"], row["place"]) for row in rows if row["unit"] == unit]
        passed = [name for line in lines if line["way"] for name in line["way"].removeprefix("by way of ").split(", ")]
        assert (spread, passed) == ([at for at in own if at in spread], [at[2] for at in own if at not in spread])
        assert len(lines) < len(spread) < len(own)
        for line in lines:
            assert (line["from"], line["until"]) == tuple(
                times[line["shift"], line[f"{end} round"]] for end in ("first", "last")
            )
            assert (line["duty"] == "checkpoint") == ((unit, line["place"]) == ("=B2", "Küche"))
    for sheet in book:
        assert sheet.freeze_panes == "A2"
        assert not any(cell.data_type == "f" or cell.hyperlink for row in sheet for cell in row)
    assert book["dog"].column_dimensions["D"].width > len("http://example.com")


def test_without_a_start(workbook):
    assert records(workbook()["dog"])[-1]["until"] == timedelta(hours=1)
    assert next(workbook(length=None)["dog"].values) == ("shift", "place", "duty", "first round", "last round", "way")


def test_any_unit_gets_a_sheet_name_that_excel_allows(workbook):
    units = ["roster", "History", "a/b", "a:b", "'x'", "w" * 40 + ".1", "w" * 41 + ".1", "\N{POLICE CAR}" * 20]
    names = workbook(units=units).sheetnames
    assert names[:6] == ["Roster", "roster (2)", "History (2)", "a_b", "a_b (2)", "_x_"]
    assert (len(set(names)), names[6][-2:]) == (9, ".1")
    assert max(len(name.encode("utf-16-le")) for name in names) == 62


@pytest.mark.skipif(shutil.which("soffice") is None, reason="needs LibreOffice's soffice on PATH")
def test_libreoffice_shows_the_same_names_and_times(workbook, tmp_path):
    workbook("--start", "2027-01-31T23:30")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["--convert-to", "csv:Text - txt - csv (StarCalc):44,34,76", "--outdir", tmp_path / "seen"]
    subprocess.run(["soffice", profile, "--headless", *convert, tmp_path / "roster.xlsx"], check=True, timeout=120)
    expected = [row | {"place": row["vertex"]} for row in saved_rows(tmp_path / "roster.csv")]
    assert rows_of(tmp_path / "seen" / "roster.csv") == expected
