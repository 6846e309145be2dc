"""Tables of options as people type and save them."""

import openpyxl
import pytest

from patrolc.batch.costs import CostError, Costs, same_currency
from patrolc.batch.quote_table import Quote, QuoteTable
from patrolc_spec.diagnostics import Problems

SPEC = """
currency "£"
round 5 min
rounds 4
param guards = 1
param cage = 0
param spare = 1
accept W007
graph { gate -- hall -- vault delay $cage }
units {
  defender guard count $guards at vault
  evader at gate
}
payoffs { target vault loss 900 }
"""
WANTED = [Quote("Steel cage", 1200.5, {"cage": "6 min", "guards": "3"}), Quote("Café", 950, {"cage": "2"})]


def read(path):
    problems = Problems()
    quotes = [quote for quote, _ in QuoteTable(path, "EUR", problems).quotes()]
    problems.raise_errors()
    return quotes, [found.message for found in problems.in_order()]


@pytest.mark.parametrize(
    ("text", "amount"),
    {
        "£1,200": 1200,
        "1.200,50 €": 1200.5,
        "1,200.50": 1200.5,
        "1\u202f200,5 EUR": 1200.5,
        "CHF 1'200.-": 1200,
        "1.200.000": 1200000,
        "12k": 12000,
        "£1.1K": 1100,
        "1,5k €": 1500,
        "US$ 99.99": 99.99,
        "1200 kr": 1200,
        "1200kr.": 1200,
        "0": 0,
    }.items(),
)
def test_a_cost_is_read(text, amount):
    assert Costs([text], ",", None).read(text).amount == amount


@pytest.mark.parametrize(
    "text",
    [
        *(
            "1.200",
            "1,200k",
            "12 k",
            "1.2m",
            "1,20,000",
            "12 34",
            "-5",
            "(500)",
            "1/2",
            "1e3",
            "1.2E+04",
            "50%",
            "free",
        ),
        *("£300/month", "300 pa", "1000-1200", "£5 €", "2 x 600", "1200 + VAT", "~900", "9" * 400, "10²", "1½"),
    ],
)
def test_a_doubtful_cost_is_refused(text):
    with pytest.raises(CostError):
        Costs([text], ",", None).read(text)


def test_the_column_settles_a_separator():
    assert Costs(["1.200", "950,50"], "\t", None).read("1.200").amount == 1200
    assert Costs(["1.200 €"], ";", None).read("1.200 €").amount == 1200
    assert Costs(["416.667"], None, None).read("416.667").amount == 416.667
    with pytest.raises(CostError, match="may be 1200"):
        Costs(["1,200", "950,50"], ";", None).read("1,200")


def test_a_sign_and_its_code_are_one_currency():
    assert same_currency("£", "gbp") and same_currency("$", "CAD") and same_currency("kr.", "DKK")
    assert not same_currency("US$", "CAD") and not same_currency("€", "£")


@pytest.mark.parametrize(
    "text",
    [
        'name,cost,set\nSteel cage,"1,200.50",cage=6 min guards=3\nCafé,950,cage=2\n',
        "Quotes\n\nOption;Set;Price (EUR)\nSteel cage;cage = 6 min, guards = 3;1.200,50 €\n;;\nCafé;$cage=2;950\n",
        "NAME\tCost ex VAT\tparams\nSteel cage\t1200.5\t--set cage=6 min guards=3\nCafé\t950\tcage=2;\nTotal\t2150\n",
    ],
)
def test_a_table_is_read(text, spec_file):
    assert read(spec_file(text.encode("cp1252"), "quotes.csv")) == (WANTED, [])


def test_a_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Quotes")
    for row in [("name", "cost", "set", "Yearly fee"), *((own.name, own.cost, own.settings, 5) for own in WANTED)]:
        sheet.append(row)
    book.save(tmp_path / "quotes.xlsx")
    assert read(tmp_path / "quotes.xlsx") == (WANTED, ['the column "Yearly fee" is not read'])


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("B,5,gaurds=2", ['no param "gaurds"', "did you mean guards?"]),
        ("B,5,moat=2", ['no param "moat"', "use cage, guards, spare"]),
        ("B,5,guards=1.5", ['does not take "guards=1.5"', "site.patrol:", "write a whole number"]),
        ("B,5,cage=thick", ['cannot set "cage" to "thick"', "30min"]),
        ("B,5,guards=1", ['"guards=1" leaves the site as it is']),
        ("B,5,spare=2", ["leaves the site as it is", "use the param"]),
        ("B,€5,guards=2", ['this is in "€", and the spec is in "£"', "convert it to £"]),
        ("B,5,guards=2,USD", ['this is in "USD"']),
        ("B,1.200,guards=2", ["may be 1200 or 1.2"]),
        ("B,£1,200,guards=2", ['may be the start of "£1,200"', "quotes"]),
        ("B,,guards=2", ["has no cost"]),
        (",5,guards=2", ["has no name"]),
        ("a,5,guards=2", ['two options are named "a"', "line 2"]),
        ("B,5,", ["sets nothing"]),
        ("B,5,guards", ['cannot read "guards"', "cage=6min rovers=3"]),
        ("B,5,guards=2 guards=3", ['sets "guards" twice']),
    ],
)
def test_a_fault_is_told_with_its_row_and_its_fix(row, words, cli, spec_file):
    table = spec_file(f"name,cost,set,currency\nA,1,cage=1\n{row}\n", "quotes.csv")
    status, out, err = cli("advise", spec_file(SPEC), "--options", table)
    assert (status, out) == (1, "") and "quotes.csv:3:1: error" in err and "quotes.csv:2" not in err
    assert [word for word in words if word not in err] == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no header row"),
        ("name,cost,set\n", "has no options"),
        ("name,cost (£k),set\nA,1,cage=1", 'what "£k" in'),
        ("name,Cost per year,set\nA,1,cage=1", 'what "year" in'),
        ("name,cost (€),set\nA,1,cage=1", 'this is in "€"'),
        ("name,Cost (£),Price,set\nA,1,2,cage=1", "may each be the cost"),
    ],
)
def test_a_doubtful_header_is_refused(text, words, cli, spec_file):
    status, _, err = cli("advise", spec_file(SPEC), "--options", spec_file(text, "quotes.csv"))
    assert (status, words in err) == (1, True)


def test_costs_share_one_currency_if_the_spec_names_none(cli, spec_file):
    table = spec_file("name,cost,set\nA,$1,cage=1\nB,€1,cage=2\n", "quotes.csv")
    err = cli("advise", spec_file(SPEC.replace('currency "£"', "")), "--options", table).err
    assert 'this is in "€", and line 2 is in "$"' in err


def test_a_time_that_is_rounded_far_is_told(cli, spec_file):
    table = spec_file("name,cost,set\nHasp,1,cage=30s\n", "quotes.csv")
    assert "With Hasp, " in cli("advise", spec_file(SPEC), "--options", table, "--jobs", 1).out
