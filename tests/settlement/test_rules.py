"""Bills that can be worked by hand."""

import numpy as np
import pytest

import commgrid
from commgrid.run.billing import bill
from commgrid.run.outcome import run_strategy
from commgrid.run.strategies import Request
from commgrid.scenario.draws import RandomStreams
from commgrid.settlement.guarantee import capped
from tests.support import battery, case, engine, house, pv, scenario_of

GRID = {"buy": 0.3, "sell": 0.1}
TRIO = [house(0, pv(3), name="a"), house(2, name="b"), house(4, name="c")]


def bills(strategy="optimal", **fields):
    return commgrid.solve(case(**{"grid": GRID, "houses": TRIO} | fields), strategy).bills


@pytest.mark.parametrize("metering", ["shared", "separate"])
@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("marginal", [-0.9, 0.6, 1.2]),
        ("mid-market", [-0.6, 0.5, 1]),
        ("supply-demand", [-0.45, 0.45, 0.9]),
        ("pro-rata", [0, 0.3, 0.6]),
        ("shapley", [-2 / 3, 8 / 15, 31 / 30]),
        ("nucleolus", [-0.8, 0.6, 1.1]),
    ],
)
def test_one_seller_and_two_buyers(rule, expected, metering):
    table = bills(step="30min", market={"sharing": rule, "metering": metering})
    assert (2 * table.cost).tolist() == pytest.approx(expected)
    assert (2 * table.alone).tolist() == pytest.approx([-0.3, 0.6, 1.2])


@pytest.mark.parametrize(("buy", "sell"), [(0.1, 0.3), (0.3, -0.3), (0.3, -0.29)])
def test_supply_demand_is_mid_market_where_it_breaks_down(buy, sell):
    houses = [house(0, pv(3, curtailable=False), name="a"), *TRIO[1:]]
    table = bills(houses=houses, grid={"buy": buy, "sell": sell}, market={"sharing": "supply-demand"})
    assert table.cost["a"] == pytest.approx(-3 * (buy + sell) / 2)


def test_the_drawer_pays_the_fee():
    items = bills(market={"sharing": "mid-market", "fee": 0.02}).loc["c"]
    assert items[["grid_purchases", "local_purchases", "local_fees"]].tolist() == pytest.approx([0.6, 0.4, 0.04])


def test_rent_and_the_standing_charge_go_by_consumption():
    grid = {"buy": {"kind": "fp", "price": 0.3, "standing_charge": 7.2}}
    table = bills(grid=grid, houses=TRIO[1:], assets=[pv(3, owner="SunCo", tariff=0.1)])
    assert table.shared_assets.tolist() == pytest.approx([-0.2, -0.4])
    assert table.standing_charges.tolist() == pytest.approx([0.1, 0.2])


@pytest.mark.parametrize("metering", ["shared", "separate"])
def test_the_peak_is_paid_by_who_causes_it(metering):
    houses = [house([4, 0], name="a"), house([0, 3], name="b")]
    table = bills(steps=2, houses=houses, grid=GRID | {"peak_charge": 1}, market={"metering": metering})
    assert table.peak_charges.tolist() == pytest.approx([4, 0], abs=1e-6)


def test_houses_that_consume_nothing_share_equally():
    assert bills(houses=[house(0, name="a"), house(0, pv(1), name="b")], assets=[pv(2)]).cost.tolist() == pytest.approx(
        [-0.1, -0.2]
    )


def test_twins_pay_alike_though_one_engine_does_the_work():
    table = bills(houses=[house(1, engine(min_kw=2, fuel_price=0.4), count=2)], grid={"buy": 0.3})
    assert table.running_costs.tolist() == pytest.approx([0.1, 0.1])


def test_the_cap_moves_cost_to_houses_with_room():
    shares = np.array([0.5, 0.5, 0])
    assert capped(np.array([3.0, 1, 0]), np.array([1, 2, np.inf]), shares) == pytest.approx([1, 2, 1])
    assert capped(np.array([3.0, 1, 0]), np.array([1.0, 1, 0]), shares) == pytest.approx([2, 2, 0])


def test_a_loss_too_large_to_hide_is_named_and_empties_the_core():
    dear = pv(6, curtailable=False, tariff=0.4)
    sharing = commgrid.solve(case(grid=GRID, houses=TRIO[1:], assets=[dear])).summary["sharing"]
    assert sharing["worse_off"] == pytest.approx({"c": 0.4, "b": 0.2})
    assert (sharing["stability"]["group"], sharing["stability"]["core_empty"]) == (["c"], True)


@pytest.mark.parametrize("strategy", ["optimal", "renewables-first"])
def test_on_an_island_the_engine_is_paid_for(strategy):
    summary = commgrid.solve(case(houses=[house(1, engine(), name="a"), house(2, name="b")]), strategy).summary
    assert [bill["cost"] for bill in summary["bills"].values()] == pytest.approx([0.3, 0.6])
    assert summary["bills"]["b"]["alone"] is None


@pytest.mark.parametrize("metering", ["shared", "separate"])
def test_carbon_stays_out_of_the_bills(metering):
    table = bills(grid=GRID | {"carbon_kg_per_kwh": 0.5}, carbon_price=2, market={"metering": metering})
    assert table.local_sales["a"] == pytest.approx(-0.9)
    assert table.cost.tolist() == pytest.approx([-0.9, 0.6, 1.2])


@pytest.mark.parametrize(("strategy", "expected"), [("grid-only", [0, 0.6, 1.2]), ("alone", [-0.3, 0.6, 1.2])])
def test_under_a_reference_each_house_pays_its_own_cost(strategy, expected):
    whole = scenario_of(case(grid=GRID, houses=TRIO, assets=[battery()]))
    billing = bill(run_strategy(strategy, Request(whole, RandomStreams())), RandomStreams(), lambda *_: None, whole)
    assert [entry["cost"] for entry in billing.summary["bills"].values()] == pytest.approx(expected)
    assert billing.summary["bills"]["a"]["alone"] == pytest.approx(-0.3)


def test_the_pool_account_takes_the_rest():
    summary = commgrid.solve(case(grid=GRID, houses=TRIO, assets=[pv(1, tariff=0.05)]), "pool").summary
    assert summary["pool_account"] != 0
    billed = sum(entry["cost"] for entry in summary["bills"].values())
    assert billed + summary["pool_account"] == pytest.approx(summary["cost"])
