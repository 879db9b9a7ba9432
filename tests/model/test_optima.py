"""Optima that can be worked by hand, each at several step lengths."""

# ruff: noqa: E501 - the table reads best with a case on each line

import numpy as np
import pytest

import commgrid
from tests.support import battery, engine, house, pv


def hourly(*values):
    return {"hourly": values}


def stay(start, end, arrival_soc, departure_soc):
    return {"from": start, "to": end, "arrival_soc": arrival_soc, "departure_soc": departure_soc}


def car(*stays, **fields):
    lossless = {"charge_efficiency": 1, "discharge_efficiency": 1}
    return {"kind": "ev", "capacity_kwh": 10, "charge_kw": 2, "stays": list(stays), **lossless, **fields}


def washer(start, end, **fields):
    return {"kind": "appliance", "power_kw": 1, "duration_h": 2, "from": start, "to": end, **fields}


CHEAP_THEN_DEAR = {"buy": hourly(0.1, 0.1, 0.5, 0.5)}
ZIGZAG = {"buy": hourly(0.1, 0.9, 0.2, 0.9)}
SEPARATE = {"metering": "separate"}
DOWN = [{"from": "01:00", "to": "02:00"}]

OPTIMA = {
    "losses each way": (0.5, CHEAP_THEN_DEAR, [house(hourly(0, 0, 4.05, 0), battery(charge_efficiency=0.9, discharge_efficiency=0.9))], {}),
    "power limit": (0.2 + 2.0, CHEAP_THEN_DEAR, [house(hourly(0, 0, 3, 3), battery(kw=1))], {}),
    "range of charge": (0.3 + 1.5, CHEAP_THEN_DEAR, [house(hourly(0, 0, 3, 3), battery(min_soc=0.2, max_soc=0.5, initial_soc=0.2))], {}),
    "wear outweighs the spread": (1.0, CHEAP_THEN_DEAR, [house(hourly(0, 0, 1, 1), battery(wear_cost=0.45))], {}),
    "ends as full as it began": (0.8, {"buy": 0.2}, [house(1, battery(initial_soc=0.5))], {}),
    "recovers from below its range": (0.6, {"buy": hourly(0.5, 0.1, 0.1, 0.1)}, [house(0, battery(kw=1, min_soc=0.2))], {}),
    "may stay above its range": (0.0, {"buy": 0.2}, [house(0, battery(max_soc=0.5, initial_soc=0.8))], {}),
    "a store that may not export": (-0.2, CHEAP_THEN_DEAR | {"sell": hourly(0, 0, 0.4, 0.4)}, [house(hourly(0, 0, 1, 0), battery(export=False), pv(hourly(0, 0, 0.75, 0)))], {}),
    "a shared one that may not": (0.1, CHEAP_THEN_DEAR | {"sell": hourly(0, 0, 0.4, 0.4)}, [house(hourly(0, 0, 1, 0))], {"assets": [battery(export=False)]}),
    "one direction at the grid": (0.2, {"buy": 0.05, "sell": 0.1}, [house(1)], {}),
    "curtails at a negative price": (0.0, {"buy": 0.2, "sell": -0.1}, [house(1, pv(3))], {}),
    "unless it cannot": (0.8, {"buy": 0.2, "sell": -0.1}, [house(1, pv(3, curtailable=False))], {}),
    "export limit": (-0.4, {"buy": 0.2, "sell": 0.1, "export_limit_kw": 1}, [house(1, pv(3))], {}),
    "import limit": (0.4 + 1.2, {"buy": 0.1, "import_limit_kw": 1}, [house(2, engine())], {}),
    "the fee falls on local energy": (0.08 + 0.8, {"buy": 0.2}, [house(2), house(0, pv(1), name="b")], {"market": {"fee": 0.02}}),
    "a dear tariff is not taken": (0.8, {"buy": 0.2}, [house(1)], {"assets": [pv(5, tariff=0.3)]}),
    "a tariff replaces fuel": (0.4, {"buy": 0.2}, [house(1)], {"assets": [engine(tariff=0.1)]}),
    "one start beats two": (0.2 + 1.8 + 0.6, ZIGZAG, [house(2, engine(min_kw=2, start_cost=0.6))], {}),
    "minimum run": (0.2 + 1.8, ZIGZAG, [house(2, engine(min_kw=2, min_up_h=2))], {}),
    "minimum rest": (1.8 + 0.6 * 3, {"buy": 0.9}, [house(2, engine(min_down_h=2, off_for_h=1))], {}),
    "maintenance ends a minimum run": (0.6 + 0.6, {"buy": 0.1}, [house(2, engine(min_kw=2, min_up_h=4, on_for_h=0, maintenance=DOWN))], {}),
    "no-load fuel all day": (0.4 + 4 * 0.6, {"buy": 0.1}, [house(1, engine(fuel_intercept=0.1, no_load="always"))], {}),
    "an island": (1.2, None, [house(2, engine(), pv(1))], {}),
    "lost load in an outage": (0.3 + 5, {"buy": 0.1, "outages": DOWN}, [house(1)], {"lost_load_cost": 5}),
    "peak charge": (0.4 + 10, {"buy": 0.1, "peak_charge": 10}, [house(hourly(0, 0, 0, 4), battery())], {}),
    "standing charge once": (0.1, {"buy": {"kind": "fp", "price": 0, "standing_charge": 0.6}}, [house(count=3)], {}),
    "or for each house": (0.3, {"buy": {"kind": "fp", "price": 0, "standing_charge": 0.6}}, [house(count=3)], {"market": SEPARATE}),
    "no resale": (1.6, {"buy": 0.3}, [house(1, battery(0), buy=0.1), house(1, name="b")], {"market": SEPARATE}),
    "the dearest buyer first": (0.8, {"buy": 0.3}, [house(0, pv(1)), house(1, name="b", buy=0.2), house(1, name="c")], {"market": SEPARATE}),
    "a car charges when cheap": (0.4 + 0.9, ZIGZAG, [house(0, car(stay("01:00", "04:00", 0.2, 0.5)))], {}),
    "a car feeds its home": (0.1, CHEAP_THEN_DEAR, [house(hourly(0, 0, 1, 0), car(stay("00:00", "04:00", 0.5, 0.5), discharge_kw=2))], {}),
    "a stay from before the start": (0.2, ZIGZAG, [house(0, car(stay("18:00", "02:00", 0.2, 0.4)))], {}),
    "a stay past the end owes what cannot wait": (0.2, ZIGZAG, [house(0, car(stay("02:00", "05:00", 0.2, 0.5)))], {}),
    "an unbroken run": (1.0, ZIGZAG, [house(0, washer("00:00", "04:00"))], {}),
    "an interruptible run": (0.3, ZIGZAG, [house(0, washer("00:00", "04:00", interruptible=True))], {}),
    "a run under way": (0.1, ZIGZAG, [house(0, washer("20:00", "04:00", done_h=1))], {}),
}  # fmt: skip


def in_steps(value, an_hour):
    if isinstance(value, dict):
        if "hourly" in value:
            return np.repeat(value["hourly"], an_hour)
        return {key: in_steps(item, an_hour) for key, item in value.items()}
    return [in_steps(item, an_hour) for item in value] if isinstance(value, list) else value


@pytest.mark.parametrize("an_hour", [1, 4])
@pytest.mark.parametrize("name", OPTIMA)
def test_the_optimum(name, an_hour):
    cost, grid, houses, more = OPTIMA[name]
    data = {"time": {"steps": 4 * an_hour, "step": f"{60 // an_hour}min"}, "grid": grid, "houses": houses, **more}
    solution = commgrid.solve(commgrid.load(in_steps(data, an_hour)), bills=False)
    assert (solution.cost, solution.status) == (pytest.approx(cost, abs=1e-6), "optimal")


def solve_hours(steps, step="1h", **fields):
    return commgrid.solve(commgrid.load({"time": {"steps": steps, "step": step}, **fields}), bills=False)


@pytest.mark.parametrize(("steps", "step"), [(1, "2h"), (8, "15min")])
def test_self_discharge_compounds(steps, step):
    leaky = battery(initial_soc=1, final_soc=1, kw=50, self_discharge_per_hour=0.1)
    buy = [9] * (steps - 1) + [1]
    assert solve_hours(steps, step, grid={"buy": buy}, houses=[house(0, leaky)]).cost == pytest.approx(1.9)


def test_a_full_battery_does_not_burn_energy_for_a_negative_price():
    lossy = battery(initial_soc=1, charge_efficiency=0.9, discharge_efficiency=0.9)
    assert solve_hours(1, grid={"buy": -0.1}, houses=[house(0, lossy)]).cost == pytest.approx(0)


def test_each_calendar_month_has_its_own_peak():
    time = {"start": "2024-01-31 23:00", "steps": 2}
    solution = commgrid.solve(
        commgrid.load({"time": time, "grid": {"buy": 0, "peak_charge": 1}, "houses": [house([2, 3])]})
    )
    assert {month: row["cost"] for month, row in solution.summary["months"].items()} == {"2024-01": 2, "2024-02": 3}


def test_a_carbon_price_steers_but_is_not_charged():
    fields = {"grid": {"buy": 0.4, "carbon_kg_per_kwh": 0.1}, "houses": [house(1, engine())]}
    free, priced = (solve_hours(1, carbon_price=price, **fields).summary for price in (0, 1))
    assert (free["cost"], free["carbon_kg"]["engines"]) == pytest.approx((0.3, 0.25 * 2.68))
    assert (priced["cost"], priced["carbon_kg"]["total"], priced["status"]) == (0.4, 0.1, "optimal")


def test_shed_load_is_spread_over_the_houses_that_are_short():
    houses = [house(1), house(3, name="b"), house(1, pv(3), name="c")]
    summary = solve_hours(1, houses=houses, lost_load_cost=2).summary
    assert summary["unserved_kwh_by_house"] == pytest.approx({"home": 0.5, "b": 1.5})
