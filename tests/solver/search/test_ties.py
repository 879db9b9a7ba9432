"""Among schedules of equal cost, the one that a person would choose."""

import numpy as np
import pytest

import commgrid
from tests.support import battery, case, engine, house, pv

WINDOWS = {"rolling": {"window_h": 3, "commit_h": 2}}


def power_kw(a_case, asset, strategy="optimal"):
    return commgrid.solve(a_case, strategy, bills=False).schedule[f"home/{asset}:power_kw"].tolist()


@pytest.mark.parametrize(("strategy", "solver"), [("optimal", {}), ("optimal", WINDOWS), ("backtest", WINDOWS)])
@pytest.mark.parametrize("grid", [None, {"buy": 0.3}, {"buy": 0.3, "sell": 0}])
def test_free_sun_is_stored_while_there_is_room(strategy, solver, grid):
    store = battery(10, 5, charge_efficiency=0.8, discharge_efficiency=0.9, initial_soc=0.5, final_soc=0.2)
    sunny = case(5, houses=[house(1, pv(3), store)], grid=grid, solver=solver)
    assert power_kw(sunny, "battery", strategy) == pytest.approx([-2, -2, -2, -0.25, 0])


def test_a_lossless_battery_rests_at_a_flat_price():
    assert power_kw(case(6, houses=[house(1, battery(initial_soc=0.5))], grid={"buy": 0.2}), "battery") == [0] * 6


def test_a_car_charges_in_one_go():
    stay = {"from": "00:00", "to": "08:00", "arrival_soc": 0, "departure_soc": 0.7}
    car = {"kind": "ev", "capacity_kwh": 10, "charge_kw": 2, "charge_efficiency": 1, "stays": [stay]}
    assert power_kw(case(8, houses=[house(1, car)], grid={"buy": 0.2}), "ev") == pytest.approx(
        [-2] * 3 + [-1] + [0] * 4
    )


def test_an_interruptible_run_stays_in_one_piece():
    pump = {"kind": "appliance", "power_kw": 1, "duration_h": 3, "to": "10:00", "interruptible": True}
    flat = case(10, houses=[house(1, pump)], grid={"buy": [0.3, *[0.2] * 9]})
    assert power_kw(flat, "appliance") == [0, -1, -1, -1, 0, 0, 0, 0, 0, 0]


def test_an_engine_that_starts_for_free_still_starts_once():
    plant = engine(4, min_kw=4, fuel_intercept=0.05), battery(40, 4, initial_soc=0.5)
    running = np.array(power_kw(case(12, houses=[house(1, *plant)]), "diesel")) > 0
    assert (running.sum(), np.diff(running, prepend=0).clip(0).sum()) == (3, 1)


def test_a_tie_is_not_broken_at_a_cost():
    barely = case(2, houses=[house([0, 1], battery())], grid={"buy": [0.2, 0.20001]})
    assert power_kw(barely, "battery") == pytest.approx([-1, 1])
