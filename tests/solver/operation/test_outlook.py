"""Windows, however short, do as well as one solve when they know the worth of what they hand on."""

import numpy as np
import pytest

import commgrid
from tests.support import battery, engine, house, pv

CHEAP_NIGHTS = {"kind": "tou", "price": 0.3, "bands": [{"from": "00:00", "to": "02:00", "price": 0.05}]}
BLIND = {"rolling": {"window_h": 2, "commit_h": 2}}


def solved(*houses, time, strategy="optimal", **fields):
    return commgrid.solve(commgrid.load({"time": time, "houses": list(houses), **fields}), strategy, bills=False)


def days(count):
    return {"start": "2025-03-03", "days": count, "step": "2h"}


def parked(to, departure_soc=0.8, start="2025-03-03"):
    stay = {"from": start, "to": to, "arrival_soc": 0.2, "departure_soc": departure_soc}
    return {"kind": "ev", "capacity_kwh": 60, "charge_kw": 3, "charge_efficiency": 1, "stays": [stay]}


@pytest.mark.parametrize("strategy", ["optimal", "backtest"])
def test_a_parked_car_takes_each_cheap_night(strategy):
    home = house(0, parked("2025-03-11"))
    assert solved(home, time=days(8), grid={"buy": CHEAP_NIGHTS}, strategy=strategy).cost == pytest.approx(1.8)


def test_so_does_one_among_many_that_leave_each_morning():
    commuter = parked("06:00", 0.3, "22:00")
    homes = [house(0.01 * n, commuter, name=f"h{n}") for n in range(30)]
    fields = {"time": days(8) | {"step": "1h"}, "grid": {"buy": CHEAP_NIGHTS}}
    added = solved(*homes, house(0.01, parked("2025-03-11")), **fields).cost - solved(*homes, **fields).cost
    assert added == pytest.approx(1.8 + 8 * 0.01 * (22 * 0.3 + 2 * 0.05))


def test_so_does_an_appliance_with_a_week_to_run_in():
    kiln = {"kind": "appliance", "power_kw": 2, "duration_h": 12, "interruptible": True}
    home = house(0, kiln | {"from": "2025-03-03", "to": "2025-03-11"})
    assert solved(home, time=days(8), grid={"buy": CHEAP_NIGHTS}).cost == pytest.approx(1.2)


def test_free_sun_is_kept_for_dark_days_that_the_window_cannot_see():
    panel = pv({"daily": [0, 3, 3, 0]}, maintenance=[{"from": "2025-03-06", "to": "2025-03-09"}])
    home = house(0.5, engine(), panel, battery(40, 5, initial_soc=0.5))
    assert solved(home, time=days(8)).cost == pytest.approx((42 - 40) * 0.3)


def test_a_window_fills_the_store_for_dear_hours_after_it():
    home = house(1, battery(initial_soc=0.5))
    assert solved(home, time={"steps": 4}, grid={"buy": [0.2, 0.2, 0.9, 0.9]}, solver=BLIND).cost == pytest.approx(0.8)


def test_a_building_is_warmed_before_dear_hours_after_the_window():
    pump = {"kind": "heat_pump", "power_kw": 1, "cop": 3, "outdoor_c": 10, "min_c": 18, "max_c": 24}
    home = house(0, pump | {"loss_kw_per_k": 0.1, "capacity_kwh_per_k": 4})
    fields = {"time": {"steps": 8}, "grid": {"buy": [0.1] * 2 + [0.9] * 6}}
    assert solved(home, solver=BLIND, **fields).cost == pytest.approx(solved(home, **fields).cost)


def test_load_is_not_shed_to_keep_a_store_stocked():
    home = house(1, pv([0, 0, 0, 9]), battery(initial_soc=0.5))
    assert solved(home, time={"steps": 4}, lost_load_cost=1, solver=BLIND).cost == 0


PRICES = [0.1, 0.5] * 6
DYNAMIC = {"kind": "dynamic", "price": PRICES}
TIERED = {"kind": "tiered", "tiers": [{"up_to_kwh": 7, "price": 0}, {"price": 4}], "adders": [PRICES]}
FALLING = {"kind": "tiered", "tiers": [{"up_to_kwh": 3, "price": 4}, {"price": 0}], "adders": [PRICES]}


@pytest.mark.parametrize("metering", ["shared", "separate"])
@pytest.mark.parametrize(
    "grid",
    [
        {"buy": PRICES, "peak_charge": 1},
        {"buy": DYNAMIC | {"demand_charges": [{"price": 1}]}},
        {"buy": TIERED},
        {"buy": FALLING},
        {"buy": DYNAMIC | {"minimum_bill": 0.25 * 744}},
    ],
    ids=["peak", "demand", "rising", "falling", "minimum"],
)
def test_windows_know_what_the_rest_of_the_month_brings(grid, metering):
    home = house(1, battery(charge_efficiency=0.8, wear_cost=0.01), engine(0.3, fuel_price=8))
    fields = {"time": {"start": "2024-01-31 16:00", "steps": 12}, "grid": grid, "market": {"metering": metering}}
    assert solved(home, solver=BLIND, **fields).cost == pytest.approx(solved(home, **fields).cost)


def test_long_windows_keep_whole_months():
    load_kw = np.random.default_rng(0).uniform(0, 2, 12 * 70)
    fields = {"time": days(70), "grid": {"buy": CHEAP_NIGHTS, "peak_charge": 3}}
    by_months, single = (
        solved(house(load_kw, battery()), solver={"rolling": {"window_h": 24 * length, "commit_h": 24 * 32}}, **fields)
        for length in (33, 70)
    )
    assert (by_months.cost, by_months.status) == (pytest.approx(single.cost, rel=1e-3), "feasible")


@pytest.mark.parametrize("has_forecast", [False, True])
def test_a_backtest_learns_nothing_of_later_days_from_it(has_forecast):
    def early_kw(later_kw):
        load_kw = np.repeat([1, 1, 1, 1, 1, later_kw, later_kw, later_kw, later_kw], 12)
        home = house(load_kw, battery(200, 5), **({"load_forecast_kw": load_kw} if has_forecast else {}))
        solution = solved(home, time=days(9), grid={"buy": CHEAP_NIGHTS, "peak_charge": 0.5}, strategy="backtest")
        return solution.schedule["home/battery:power_kw"].tolist()[: 12 * 4]

    assert early_kw(0) == pytest.approx(early_kw(9))
