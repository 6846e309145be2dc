"""Printing a saved roster, which is held to its spec."""

import re

import pytest

from references.sheet_follower import pages_of
from support import rows_of

SPEC = """round 30 min\nshift 6\ngraph {\ngate -- yard -- hall -- vault\n}
units {\ndefender guard\ndefender dog\nevader at gate\n}\npayoffs {\ntarget vault loss 9 takes 2\n}
duties {\nguard visits hall for 3 every 5\n}"""
PLAN = "strategy: [{probability: 1, loops: {guard: [hall, hall, hall, yard, yard], dog: [gate]}}]"
TIMES = ["22:30", "23:00", "23:30", "00:00", "00:30", "01:00"]
WALKS = {"guard": ["hall", "yard", "yard", "hall", "hall", "hall"], "dog": ["gate"] * 6}
ROSTER = "shift,unit,round,vertex,time\n" + "".join(
    f"1,{unit},{at + 1},{vertex},{TIMES[at]}\n" for unit, walk in WALKS.items() for at, vertex in enumerate(walk)
)
DATED = re.sub(r",(\d\d:)", lambda hour: f",2027-{'01-31' if hour[1] > '12' else '02-01'} {hour[1]}", ROSTER)


@pytest.fixture
def reprint(cli, spec_file, tmp_path):
    def run(roster, *flags, output="out.csv"):
        return cli("roster", spec_file(SPEC), spec_file(roster, "saved.csv"), *flags, "-o", tmp_path / output)

    return run


def test_every_draw_reads_back_though_the_shift_cuts_a_break(cli, spec_file, tmp_path):
    spec, drawn, again = spec_file(SPEC), tmp_path / "drawn.csv", tmp_path / "again.csv"
    flags = ["--shifts", 40, "--seed", 1, "--start", "22:00", "--shift-minutes", 200.5]
    assert cli("roster", spec, spec_file(PLAN, "plan.yaml"), *flags, "-o", drawn).status == 0
    assert cli("roster", spec, drawn, "-o", again).status == 0
    assert again.read_bytes() == drawn.read_bytes()


@pytest.mark.parametrize(
    ("written", "pattern", "saved"),
    [
        (ROSTER, r",00:", ",0:"),
        (ROSTER, r"(:\d\d)\n", r"\1:00\n"),
        (ROSTER, r",(\d\d)(:\d\d)", lambda m: f",{(int(m[1]) - 1) % 12 + 1}{m[2]} {'AP'[int(m[1]) > 11]}M"),
        (ROSTER, r"(?s)\n(.*)", lambda rows: "\n" + "\n".join(sorted(rows[1].split(), reverse=True))),
        (DATED, r"2027-(..)-(..)", r"\2.\1.2027"),
        (DATED, r"2027-0(.)-0?(\d+)", r"\1/\2/27"),
        (DATED, r"2027-(..)-(..)", r"\2/\1/2027"),
    ],
    ids=["short hours", "seconds", "am and pm", "sorted", "German", "American", "British"],
)
def test_a_spreadsheet_may_have_saved_it(written, pattern, saved, reprint, tmp_path):
    assert re.sub(pattern, saved, written) != written
    assert reprint(re.sub(pattern, saved, written)) == (0, "", "")
    assert (tmp_path / "out.csv").read_text("utf-8-sig") == written


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("guard,2,yard", "guard,2,gate", 'saved.csv:3: shift 1, guard, round 2: cannot step from "hall" to "gate"'),
        ("dog,1,gate", "dog,1,gaet", "did you mean gate?"),
        ("guard,6,hall", "guard,6,vault", "against its duty `visits hall for 3 every 5`"),
        ("1,dog,3", "1,dgo,3", 'saved.csv:10: the spec has no unit "dgo"'),
        ("1,dog,3,gate,23:30\n", "", "dog in shift 1 has no round 3"),
        ("1,dog,6,gate,01:00\n", "", "ends with round 5, and the spec has 6"),
        ("dog,3", "dog,2", "round 2 of shift 1 twice"),
        ("dog,1,", "dog,0,", "only a raid has a round 0"),
        ("dog,3", "dog,three", '"three" is not a round'),
        ("gate,23:30", "gate,", "saved.csv:10: this row has no time"),
        ("gate,23:30", "gate,23:35", 'saved.csv:10: "23:35" is out of step'),
        ("gate,23:30", "gate,late", 'cannot read the time "late"'),
        ("gate,23:30", "gate,2027-01-31 23:30", "some times have a date"),
        (ROSTER.partition("\n")[2], "", "has no rows"),
    ],
)
def test_a_roster_that_breaks_the_spec_is_refused(old, new, message, reprint, tmp_path):
    status, _, told = reprint(ROSTER.replace(old, new), output="sheets.html")
    assert (status, (tmp_path / "sheets.html").exists()) == (1, False)
    assert message in told


def test_a_date_in_doubt_is_not_guessed_and_start_sets_the_times_anew(reprint, tmp_path):
    in_doubt = re.sub(r",(\d\d):", lambda hour: f",01/02/2027 {(int(hour[1]) + 12) % 24}:", ROSTER)
    assert "the day or the month first" in reprint(in_doubt).err
    assert reprint(in_doubt, "--start", "2027-01-31T22:00").status == 0
    assert (tmp_path / "out.csv").read_text("utf-8-sig") == DATED


def test_one_unit(reprint, tmp_path):
    assert reprint(ROSTER, "--unit", "dog", output="dog.html") == (0, "", "")
    assert [page[:2] for page in pages_of(tmp_path / "dog.html")] == [("dog", 1)]
    assert "did you mean dog?" in reprint(ROSTER, "--unit", "dogs", output="dog.html").err
    assert reprint(ROSTER, "--unit", "dog").status == 0
    assert [row["time"] for row in rows_of(tmp_path / "out.csv")] == TIMES
    alone = (tmp_path / "out.csv").read_bytes()
    assert "no rows for guard in shift 1" in reprint(alone, output="dog.html").err


def test_nothing_is_dropped_in_silence(cli, reprint, spec_file, tmp_path):
    assert 'the column "uhrzeit"' in reprint(ROSTER.replace("time", "Uhrzeit")).err
    for flags in (["--shifts", 2], ["--seed", 1], ["--shift-minutes", 500]):
        assert reprint(ROSTER, *flags).status == 2
    assert "give the spec too" in cli("roster", tmp_path / "saved.csv", "--unit", "dog", "-o", tmp_path / "s.html").err
    assert "saved as .csv" in cli("roster", spec_file(SPEC), tmp_path / "roster.xlsx").err
    drawn = cli("roster", spec_file(SPEC), spec_file(PLAN, "plan.yaml"), "-o", tmp_path / "s.html")
    assert ("each run makes a new draw" in drawn.err, len(pages_of(tmp_path / "s.html"))) == (True, 2)
