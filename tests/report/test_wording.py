"""What a committee is told, in figures that can be worked by hand."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from babel import numbers

import commgrid
from commgrid.report.currency import COMMON_SYMBOLS, currency_named
from commgrid.report.remarks import proof, remarks_on
from tests.report import examples
from tests.report.page import Page
from tests.support import battery, case, engine, house, pv

ROOT = Path(__file__).parents[2]


def neighbours(**fields):
    """From the grid they would pay 1.50. Alone they pay -0.20 and 0.90, and together 0.30."""
    houses = [house(2, pv(4), name="sunny"), house(3, name="shady")]
    return case(**{"houses": houses, "grid": {"buy": 0.3, "sell": 0.1}} | fields)


@pytest.mark.parametrize(
    ("name", "amount", "words"),
    [
        ("GBP", 7846.5, "£7,847"),
        ("GBP", -0.405, "-£0.41"),
        ("EUR", -0.001, "€0.00"),
        ("JPY", 120.4, "¥120"),
        ("CHF", 12, "CHF\N{NO-BREAK SPACE}12.00"),
        ("£", 3, "£3.00"),
        ("credits", 3, "3.00 credits"),
    ],
)
def test_money_is_written_as_people_do(name, amount, words):
    assert currency_named(name).said(amount) == words


def test_the_common_currencies_are_as_babel_has_them():
    for code, symbol in COMMON_SYMBOLS.items():
        assert numbers.get_currency_symbol(code, "en") == symbol
        assert currency_named(code).exact(-1234.5) == numbers.format_currency(-1234.5, code, locale="en")


def test_what_plant_saves_stands_apart_from_what_joining_saves():
    page = Page(commgrid.solve(neighbours()))
    assert "pays £0.30. Joining saves the houses £0.40; their own plant saves £0.80." in page.words
    assert page.rows("Each house's bill (£)")[-1][:4] == ["Total", "0.30", "0.70", "0.40"]
    assert "met 80.0% of its use of 5.0 kWh itself" in page.words


def test_charging_a_battery_is_not_use_that_the_community_met():
    store = battery(charge_efficiency=1, discharge_efficiency=1, initial_soc=0)
    result = commgrid.solve(case(2, houses=[house([0, 4])], assets=[pv([3, 0]), store], grid={"buy": 0.3}))
    assert result.summary["energy_kwh"]["local"] == pytest.approx(6)
    assert "met 75.0% of its use of 4.0 kWh itself" in Page(result).words


def test_imports_with_no_factor_are_not_called_clean():
    words = Page(commgrid.solve(case(houses=[house(8)], assets=[engine(5)], grid={"buy": 1}))).words
    assert "from engines; imports are not counted" in words
    assert "CO₂" not in Page(commgrid.solve(neighbours())).words


def test_months_have_their_savings():
    result = commgrid.solve(neighbours(time={"start": "2024-01-31 22:00", "steps": 5}))
    assert result.table("months")["saving"].tolist() == pytest.approx([2.4, 3.6])
    assert [row[:4] for row in Page(result).rows("Month by month")] == [
        ["2024-01", "0.60", "2.40", "0.80"],
        ["2024-02", "0.90", "3.60", "1.20"],
        ["Total", "1.50", "6.00", "2.00"],
    ]


def test_equal_houses_share_a_row_and_rounding_has_its_own():
    page = Page(commgrid.solve(case(houses=[house(1, count=30)], grid={"buy": 0.333})))
    assert [row[:3] for row in page.rows("Each house's bill (£)")] == [
        ["home-1 to home-30", "30", "0.33"],
        ["Rounding", "", "0.09"],
        ["Total", "30", "9.99"],
    ]
    assert "The flow of money" not in page.words


@pytest.mark.parametrize(("missing", "is_on_top"), [(1, False), (8, True)])
def test_only_gaps_that_could_change_the_answer_stay_on_top(tmp_path, missing, is_on_top):
    rows = [f"2024-01-01 {hour:02}:00,1" for hour in range(24) if not 3 <= hour < 3 + missing]
    (file := tmp_path / "meter.csv").write_text("\n".join(["time,load (kW)", *rows]))
    home = house({"file": str(file), "gaps": "interpolate"}, battery())
    rolling = {"rolling": {"window_h": 12, "commit_h": 6}}
    top, _, end = Page(commgrid.solve(case(24, houses=[home], grid={"buy": 0.3}, solver=rolling))).html.partition(
        "<main>"
    )
    assert ("faulty value" in top, "faulty value" in end) == (is_on_top, not is_on_top)
    assert ("not proven" in top, "not proven" in end) == (False, True)


def test_a_doubt_about_a_price_stays_on_top():
    summary = commgrid.solve(neighbours(grid={"buy": 28})).summary
    assert remarks_on(summary).cautions == summary["warnings"] != []


def test_what_is_unproven_is_told_in_money_where_that_is_known():
    summary = {"currency": "GBP", "status": "feasible", "gap": 0.02}
    assert proof(summary | {"unproven_cost": 0.111}) == "at most £0.12 above the best possible"
    assert proof(summary) == "at most 2.0% above the best possible"
    assert proof(summary | {"gap": None, "unproven_cost": None}) == "not proven optimal"


def test_a_reference_that_would_dwarf_the_differences_is_only_named():
    """The pool serves all or nothing, so the lodge buys 3 kWh from the grid where 1 would do."""
    houses = [house(100, pv(102), name="works"), house(3, name="lodge")]
    page = Page(commgrid.compare(case(houses=houses, grid={"buy": 0.3}), ["grid-only", "pool", "optimal"], runs=2))
    assert page.traces("The differences")[None]["x"] == pytest.approx([0.6])
    assert "Too far off to draw here: grid-only (+£30.60)." in page.words


def test_a_study_opens_with_its_savings_and_draws_from_zero():
    page = Page(commgrid.study(neighbours(), {"grid.buy": [0.423, 0.416]}, workers=1))
    assert re.findall("<h2>(.*)</h2>", page.html)[0] == "Every variant"
    assert page.data("Cost")[""]["range"][0] == 0
    page = Page(commgrid.study(neighbours(), {"grid.buy": [0.3, 0.2]}, workers=1))
    assert [row[:3] for row in page.rows("Every variant")] == [["0.3", "0.30", "0.00"], ["0.2", "0.20", "0.10"]]


def test_figures_for_a_paper():
    supply = examples.solution().plot("Supply against load")
    assert next(trace.y for trace in supply.data if trace.name == "Load") == (3, 3, 2, 7)
    assert supply.data[0].x == ("00:00", "01:00", "02:00", "03:00")
    assert {"Cost", "Varying grid buy (£ per kWh): Cost"} <= set(examples.study().plot())
    with pytest.raises(KeyError, match="; What each strategy costs;"):
        examples.comparison().plot("costs")


def test_rules_are_compared_from_python():
    compared = commgrid.bills(neighbours(), "marginal, mid-market")
    assert compared.rules.loc["shady"].tolist() == pytest.approx([0.9, 0.9, 0.7])
    assert compared.plot("marginal").data[0].x == (0.4, 0)


@pytest.mark.parametrize("columns", [80, 40])
@pytest.mark.parametrize("command", ["solve", "bills"])
def test_a_narrow_screen_breaks_no_word_and_loses_no_figure(cli, monkeypatch, command, columns):
    printed = {}
    for width in (200, columns):
        monkeypatch.setenv("COLUMNS", str(width))
        printed[width] = cli(command, ROOT / "cases" / "100-houses.yaml").out.replace("─", "")
    assert max(map(len, printed[columns].splitlines())) <= columns
    assert set(printed[columns].split()) == set(printed[200].split())


def test_json_needs_no_babel():
    code = "from commgrid.cli import app; import sys; app(standalone_mode=False); sys.exit('babel' in sys.modules)"
    words = ["solve", ROOT / "cases" / "tutorial.yaml", "--json", "--strategy", "grid-only", "--no-bills"]
    words += ["--set", "currency=CHF"]
    assert subprocess.run([sys.executable, "-c", code, *words], capture_output=True).returncode == 0
