import re
from html import unescape

import numpy as np
import pytest

import commgrid
from commgrid.report.html import variants
from commgrid.report.html.periods import Periods
from tests.report import examples
from tests.report.page import Page
from tests.support import battery, case, engine, house, pv, random_case


def assert_supply_meets_load(traces):
    supply = np.sum([trace["y"] for trace in traces.values() if trace["type"] == "bar"] or [0], axis=0)
    assert supply == pytest.approx(traces["Load"]["y"], abs=0.01)


def test_a_solve_opens_with_its_answer():
    result, page = examples.solution(), Page(examples.solution())
    assert f"pays £{result.cost:.2f}. Joining saves the houses £" in page.words
    assert re.findall("<h2>(.*)</h2>", page.html)[:2] == ["The plant assumed", "Bills"]
    assert page.rows("The plant assumed")[0][:3] == ["store (battery)", "StoreCo", "4 kWh"]
    assert "is proven optimal" in page.words
    assert "than if they went alone" in page.words
    for title in ("Prices", "State of charge", "Engine hours", "Discarded energy", "Asset states", "Who gains"):
        assert page.traces(title)


@pytest.mark.parametrize("strategy", ["optimal", "pool", "renewables-first", "grid-only", "alone"])
def test_the_charts_and_bills_add_up(strategy):
    for seed in range(6):
        result = commgrid.solve(commgrid.load(random_case(seed, tame=True)), strategy)
        page = Page(result)
        assert_supply_meets_load(page.traces("Supply against load"))
        if "The flow of money" in page.words:
            labels = page.data("The flow of money")[""]["layout"]["annotations"]
            signed = [float(re.search("<b>£(.*)</b>", label["text"])[1]) * (1 - 2 * label["x"]) for label in labels]
            assert len(signed) > 2
            assert sum(signed) == pytest.approx(0, abs=0.005 * len(signed))
        billed = next(float(cell) for cell in page.rows("Each house's bill (£)")[-1][1:] if "." in cell)
        assert billed == pytest.approx(result.cost - result.summary.get("pool_account", 0), abs=0.0051)
        assert ("not proven optimal" in page.words) == (result.status != "optimal")


def test_an_island_has_no_saving_and_owns_up_to_lost_load():
    island = case(2, houses=[house([2, 9])], assets=[engine(5)], lost_load_cost=2)
    page = Page(commgrid.solve(island))
    assert "4.00 kWh of load was not met, at 1 house" in page.words
    assert page.traces("Supply against load")["Unserved"]["y"] == [0, 4]
    page = Page(commgrid.solve(case(2, houses=[house(2)], assets=[engine(5)])))
    assert "pays £1.20." in page.words
    assert "alone" not in page.words


def test_one_step_with_no_assets_and_no_bills():
    page = Page(commgrid.solve(case(houses=[house(2)], grid={"buy": 0.2}), bills=False))
    assert "£0.40, the same as with the grid alone" in page.words
    assert re.findall("<h2>(.*)</h2>", page.html) == ["Energy", "Method and data"]


def test_a_community_that_earns():
    page = Page(commgrid.solve(case(houses=[house(1, pv(11))], grid={"buy": 0.2, "sell": 0.1})))
    assert "earns £1.00, which is £1.20 better" in page.words


def test_warnings_notes_and_published_figures_are_shown():
    fields = {"note": "All made up.", "published": {"figures": {"cost": 9.99}}}
    result = commgrid.solve(examples.street(assets=[battery(min_soc=0.5)], **fields))
    words = Page(result).words
    assert all(text in words for text in ("All made up.", "9.99", result.summary["warnings"][0]))


def test_a_backtest_says_what_foresight_is_worth():
    result = commgrid.solve(examples.days(2, "2024-01-01"), "backtest")
    assert f"foresight the cost would be £{result.summary['foresight']['cost']:.2f}" in Page(result).words


def test_a_long_run_is_drawn_by_day_and_keeps_its_energy():
    page = Page(examples.autumn())
    overview = page.traces("Supply against load")
    assert len(overview["Load"]["y"]) == 21
    assert sum(overview["Load"]["y"]) == pytest.approx(examples.autumn().summary["energy_kwh"]["load"])
    assert_supply_meets_load(overview)
    assert_supply_meets_load(page.traces("Supply against load", "13", nth=1))


@pytest.mark.parametrize(("start", "bars"), [("2024-03-31", 46), ("2024-10-27", 50)])
def test_a_day_on_which_the_clocks_change_has_a_label_for_every_step(start, bars):
    result = commgrid.solve(examples.days(1, start), "grid-only", bills=False)
    labels = Page(result).data("Prices")[""]["x"]
    assert len(set(labels)) == bars
    assert labels[-1] == "23:30"


def test_a_year_is_drawn_by_week_with_a_tick_for_each_month():
    stamps = [f"{hour}:00:00+00:00" for hour in np.arange("2025-01-01T00", "2026-01-01T00", dtype="datetime64[h]")]
    periods = Periods.fitting(stamps, 1.0, "UTC")
    assert periods.flow(np.ones(8760)).tolist() == [24] * 53
    assert periods.axis["ticktext"][::11] == ["Jan", "Dec"]


def test_a_comparison_shows_intervals_the_spread_and_the_saving():
    summary, page = examples.comparison().summary, Page(examples.comparison())
    assert f"£{summary['saving']['cost']:.2f} less than the pool strategy" in page.words
    low, high = summary["strategies"]["pool"]["cost_ci"]
    assert page.traces("What each strategy costs")[None]["error_x"]["array"][1] == pytest.approx((high - low) / 2, 1e-3)
    assert sum(page.traces("The spread of the pool strategy's runs")["pool"]["y"]) == 20
    sources = page.traces("Where the saving comes from")[None]["x"]
    assert sum(sources) == pytest.approx(summary["saving"]["cost"], abs=1e-3)


def test_strategies_and_variants_with_no_schedule_are_said_to_have_none():
    island = case(2, houses=[house(2)], assets=[engine(5, name="genset")])
    words = Page(commgrid.compare(island, ["grid-only", "optimal"], workers=1)).words
    assert "The optimal strategy costs £1.20." in words
    assert "grid-only is infeasible" in words
    assert "No strategy has a schedule" in Page(commgrid.compare(island, ["grid-only"], workers=1)).words
    page = Page(commgrid.study(island, {"assets.genset.rated_kw": [5, 1]}, workers=1))
    assert page.traces("Cost")["optimal"]["y"] == [None, 1.2]
    assert "No variant has" in Page(commgrid.study(island, {"assets.genset.rated_kw": [1]}, workers=1)).words


def test_a_study_draws_each_variant_where_its_sliders_say():
    page, means = Page(examples.study()), examples.study().means.query("strategy == 'optimal'")
    for at, price in enumerate([0.1, 0.25]):
        expected = means[means["grid.buy"] == price]["cost"].tolist()
        assert page.traces("Cost", str(at))["optimal"]["y"] == pytest.approx(expected, abs=1e-3)
    assert "store capacity (kWh)" in page.words
    frames = page.data("Supply against load")
    assert len(frames) == 8
    for setting in frames:
        assert_supply_meets_load(page.traces("Supply against load", setting))


def test_a_study_of_one_change_at_a_time_over_horizons_that_differ():
    vary = {"time.days": [2, 5], "time.step": ["1h", "2h"]}
    result = commgrid.study(examples.days(1, "2024-10-27", time={"days": 1}), vary, one_at_a_time=True, workers=1)
    frames = Page(result).data("Supply against load")
    assert [len(frame["x"]) for frame in frames.values()] == [24, 48, 24, 24, 12]
    assert frames["1,0"]["x"][-1] == "Day 2, 23:00"


def test_a_large_study_keeps_some_settings_and_the_cheapest(monkeypatch):
    monkeypatch.setattr(variants, "_MOST_SETTINGS", 2)
    page = Page(examples.study())
    assert len(page.data("Supply against load")) == 4
    assert "only some of the values" in page.words
    assert max(page.traces("State of charge", "0,0,1")["Batteries"]["y"]) > 1


@pytest.mark.parametrize("make", [examples.solution, examples.comparison, examples.study])
def test_a_loaded_folder_gives_the_same_words_and_a_table_in_a_notebook(make, tmp_path):
    make().save(tmp_path)
    loaded = commgrid.load_result(tmp_path)
    assert Page(loaded).words == Page(make()).words
    assert "<th>cost</th>" in loaded._repr_html_()


def test_names_are_escaped_in_the_page_and_in_notebooks():
    hostile = examples.with_hostile_names()
    result = commgrid.solve(hostile)
    for html in (Page(result).html, result._repr_html_(), commgrid.bills(hostile)._repr_html_()):
        assert examples.HOUSE in unescape(html)
        assert not any(name in html for name in (examples.HOUSE, examples.TITLE, examples.OWNER, examples.CURRENCY))
