import json

import pandas as pd
import pytest

import commgrid
from commgrid.case import yaml12
from tests.sizing.cases import FLAT, day, panels, store
from tests.support import engine, house


def written(tmp_path, case):
    (path := tmp_path / "case.yaml").write_text(yaml12.dump(case), "utf-8")
    return path


def test_every_figure_follows_from_the_table_of_cash_flows():
    roof = panels(capital={"life_years": 15, "grant": 0.2, "upkeep_per_kw_year": 30})
    found = commgrid.size(day(roof, finance={"discount_rate": 0.03, "price_growth": 0.02}))
    figures, flows = found.summary, found.cash_flows
    recovery = 0.03 / (1 - 1.03**-25)
    assert figures["npv"] == pytest.approx(flows["discounted"].sum())
    assert figures["npv"] == pytest.approx((figures["baseline_cost"] - figures["annual_cost"]) / recovery)
    assert (flows["net"] * (1 + figures["irr"]) ** -flows.index).sum() == pytest.approx(0, abs=1e-4)
    assert (figures["capital"], flows.loc[15, "replacements"], flows.loc[25, "salvage"]) == pytest.approx(
        (16e3, -2e4, 2e4 / 3)
    )
    assert flows.loc[2, ["baseline_cost", "operating_cost"]].tolist() == pytest.approx([5256 * 1.02, 3285 * 1.02])
    assert figures["lcoe"] == pytest.approx(figures["annual_cost"] / (2 * 8760))


def test_owners_and_members_share_the_whole_saving():
    houses = [house(2, name="a"), house(1, store(4, 100), name="b")]
    case = day(panels(owner="Co", tariff=0.2), store(2, 100), houses=houses, grid={"buy": {"daily": [0.1, 0.3]}})
    case["assets"][0]["capital"]["per_kw"] = 5000
    figures = commgrid.size(case).summary
    owner = next(entry for entry in figures["owners"] if entry["owner"] == "Co")
    assert owner["income"] == pytest.approx(0.2 * owner["delivered_kwh"])
    members = sum(bill["saving"] for bill in figures["bills"].values())
    assert members + owner["income"] - owner["yearly_cost"] == pytest.approx(figures["saving"])
    assert sum(entry["npv"] for entry in figures["owners"]) == pytest.approx(figures["npv"])

    case["assets"][0]["tariff"] = owner["break_even_tariff"]
    again = next(entry for entry in commgrid.size(case).summary["owners"] if entry["owner"] == "Co")
    assert again["npv"] == pytest.approx(0, abs=1e-3)


def test_the_curves_and_the_limits_that_bind():
    [curve] = commgrid.size(day(panels())).summary["flatness"]
    costs = dict(zip(curve["sizes"], curve["annual_costs"], strict=True))
    assert [costs[kw] for kw in (0, 1, 2, 4)] == pytest.approx([5256, 4770.5, 4285, 4628])

    def binding(*assets, **fields):
        return [limit["limit"] for limit in commgrid.size(day(*assets, **fields)).summary["binding"]]

    assert binding(panels(), finance=FLAT | {"budget": 30_000}) == []
    assert binding(panels({"max": 1})) == ["max"]
    assert binding(panels({"options": [0, 1, 2]}), finance=FLAT | {"budget": 15_000}) == ["budget"]
    assert binding(panels(per_kw=6000), grid={"buy": 0.3, "sell": 0.01, "export_limit_kw": 1}) == ["export_limit_kw"]


def test_a_backtest_keeps_less_where_yesterday_misleads():
    load_kw = ([0] * 6 + [1] * 6 + [0] * 12) * 2
    case = day(
        store(12, 10), time={"days": 4, "step": "2h"}, grid={"buy": {"daily": [0.1, 0.3]}}, houses=[house(load_kw)]
    )
    case["grid"]["sell"] = 0
    figures = commgrid.size(case).summary
    assert figures["backtest"]["saving_kept_share"] < 0.5
    assert figures["backtest"]["npv"] < figures["npv"]


def test_the_written_case_is_solved_as_it_is_from_anywhere(cli, tmp_path):
    (tmp_path / "loads.csv").write_text("a (kW),b (kW)\n" + "2,1\n" * 24, "utf-8")
    homes = house({"file": "loads.csv", "column": "*"}, panels())
    diesel = engine({"max": 9}, min_kw=2, capital={"per_kw": 500})
    case = written(tmp_path, day(diesel, houses=[homes], market={"fee": 0.29}))
    out = tmp_path / "far" / "away"
    sized = cli("size", case, "--out", out, "--json").json
    solved = cli("solve", out / "case.yaml", "--json").json
    assert [sizes["rated_kw"] for sizes in sized["sizes"].values()] == [2, 1, 0]
    assert solved["cost"] * 365 == pytest.approx(sized["operating_cost"])
    assert "before capital" in " ".join(solved["notes"])
    assert commgrid.size(out / "case.yaml").annual_cost == pytest.approx(sized["annual_cost"])
    assert commgrid.load_result(out).cash_flows["discounted"].sum() == pytest.approx(sized["npv"])


def test_a_pandas_series_is_written_as_its_values():
    load_kw = pd.Series(2.0, pd.date_range("2024-01-01", periods=48, freq="30min"))
    text = commgrid.size(day(panels(), houses=[house(load_kw)])).case_text
    assert yaml12.parse(text, "case.yaml").data["houses"][0]["load_kw"] == [2] * 24


@pytest.mark.parametrize(
    ("case", "says"),
    [
        (day(panels(name="<b>")), "Buy <b> (2 kW) for £20,000. That pays back in 10.1 years"),
        (day(panels(per_kw=1e5)), "Nothing pays: at these prices it is cheapest to buy nothing."),
        (day(store(10)), "This does not pay: spending £12,400 on store (10 kWh) leaves you £12,400 worse off"),
        (day(engine({}, capital={"per_kw": 100}), grid=None), "Buy diesel (2"),
    ],
)
def test_the_terminal_and_the_report_open_with_the_answer(cli, tmp_path, case, says):
    ran = cli("size", written(tmp_path, case), "--out", tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert says in ran.out
    assert says.replace("<", "&lt;").replace(">", "&gt;") in page
    assert "not a year" in ran.err
    json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"), parse_constant=pytest.fail)


def test_a_study_counts_capital_and_so_finds_the_cheapest_in_the_middle():
    study = commgrid.study(
        day(panels(tariff=0.01)), {"assets.roof.rated_kw": [0, 2, 4]}, strategies=["optimal", "grid-only"]
    )
    means = study.means.set_index("strategy")
    assert means.loc["optimal", "annual_cost"].tolist() == pytest.approx([5256, 4285, 4628])
    assert means.loc["grid-only", "annual_cost"].tolist() == pytest.approx([5256] * 3)
    assert "The cheapest is roof size (kW) = 2" in study._repr_html_()


@pytest.mark.parametrize(
    ("case", "says"),
    [
        (day({key: value for key, value in panels().items() if key != "capital"}), "open, but it has no capital"),
        (
            day(panels({}, 100), grid={"buy": 0.3, "sell": 0.1}),
            "no upper limit, and more of it always pays; give it a max",
        ),
        (day(), "there is nothing to buy"),
        (day(panels({"min": 3}), finance={"budget": 100}), "finance.budget: is 100.00, but the least"),
        (day(panels({"min": 3, "max": 2})), r"assets\[0\].rated_kw: min \(3\) is above max"),
        (day(panels({"mx": 3})), r"rated_kw.mx: unknown key; did you mean 'max'"),
        (day(panels({"options": [1], "max": 2})), "options lists every size"),
        (day(panels(capital={"per_kwh": 1})), "only a battery has kWh"),
        (day(panels(forecast_kw=1)), "forecast_kw: is for one size"),
        (day(panels({"by_house": {"home": 1}})), "suits a house's assets only"),
        (day(store({}, min_soc=0.2)), "initial_soc: a battery that is to be bought starts within its range"),
        (day(houses=[house(1, panels())], population={"size": 3}), "made-up neighbours cannot buy"),
    ],
)
def test_what_cannot_be_sized_is_refused_with_the_cure(case, says):
    with pytest.raises(commgrid.InputError, match=says):
        commgrid.size(case)


def test_an_impossible_case_says_that_no_size_would_do():
    with pytest.raises(commgrid.InfeasibleError, match=r"(?s)kW short.*even with the most that may be bought"):
        commgrid.size(day(panels(), grid=None))


def test_other_commands_name_size_for_an_open_one(cli, tmp_path):
    case = written(tmp_path, day(panels()))
    for words in (["solve"], ["compare"], ["study"], ["export", "--out", tmp_path / "m.lp"]):
        ran = cli(words[0], case, *words[1:])
        assert (ran.status, "`commgrid size`" in ran.err) == (2, True)
    assert cli("check", case, "--json").json["energy_kwh"]["available"] == 90
