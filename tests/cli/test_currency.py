"""A spec's currency is shown with its money, and changes nothing else."""

import json
import re

import pytest

import patrolc
from patrolc.wording.figures import Money

NIGHT = """
round 5 min
shift 22:00..22:20
graph { gate -- vault }
units {
  defender guard at vault within vault spots 50%
  evader at gate stays 10 min
}
payoffs { target vault loss 24000 }
"""


@pytest.mark.parametrize(
    ("currency", "size", "payoff"),
    [
        (None, "1,200", "-1200"),
        ("£", "£1,200", "-£1,200"),
        ("US$", "US$1,200", "-US$1,200"),
        ("EUR", "1,200 EUR", "-1,200 EUR"),
        ("£k", "1,200 £k", "-1,200 £k"),
    ],
)
def test_a_symbol_goes_before_the_figure_and_a_word_after(currency, size, payoff):
    money = Money(5000, True, currency)
    assert [money.size(-1200), money.stake(-1200), money.loss(-1200), money.figure(1200)] == [size] * 4
    assert (money.payoff(-1200), money.loss(1200)) == (payoff, f"a gain of {size}")


def test_every_view_shows_it_and_the_plan_does_not(cli, spec_file, tmp_path):
    plain, path = spec_file(NIGHT, "plain.patrol"), spec_file(f'currency "£"\n{NIGHT}')
    plan, page = tmp_path / "plan.json", tmp_path / "report.html"
    summary = cli("solve", path, "-o", plan).out
    assert "Expected loss from one attempt: £12,000" in summary
    assert re.search("Defender's payoff +-£12,000", summary)
    assert json.loads(plan.read_text("utf-8"))["defender_payoff"] == -12000
    assert patrolc.load(plain).fingerprint == patrolc.load(path).fingerprint
    cli("report", path, plan, "-o", page)
    for view in (summary, page.read_text("utf-8"), patrolc.solve(patrolc.load(path))._repr_html_()):
        assert set(re.findall(r"(.)\b\d\d?,000\b", view)) == {"£"}


def test_a_requirement_a_comparison_and_a_sweep_show_it(cli, spec_file):
    path = spec_file(f'currency "£"\n{NIGHT}require defender >= -20000\n'.replace(" within vault", ""))
    assert "a plan reaches -£12,000" in cli("check", "--solve", path).err
    idle = spec_file("tours: [{from: gate}, {from: gate, at: 22:05, stops: [vault]}]", "plan.yaml")
    assert "The best plan has a payoff of -£" in cli("evaluate", path, idle).out
    assert "payoffs in £" in cli("sweep", path, "--jobs", 1).out


def test_it_stays_text_in_a_page(cli, spec_file, tmp_path):
    cli("report", spec_file(f'currency "<i>"\n{NIGHT}'), "-o", tmp_path / "report.html")
    assert "24,000 &lt;i&gt;" in (tmp_path / "report.html").read_text("utf-8")
