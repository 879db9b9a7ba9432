"""Fuses, inverters, chargers and reserve, on cases that can be worked by hand."""

import pytest

import commgrid
from commgrid.run.review import audit_file
from tests.support import battery, case, engine, house, pv

RULES = ["pool", "renewables-first", "genetic"]
FULL = {"initial_soc": 1, "final_soc": 0}


def car(departure_soc, **fields):
    stay = {"from": "00:00", "to": "02:00", "arrival_soc": 0.2, "departure_soc": departure_soc}
    return {"kind": "ev", "capacity_kwh": 50, "charge_kw": 11, "charge_efficiency": 1, "stays": [stay], **fields}


def set_of(count):
    return [engine(10, fuel_price=1, fuel_intercept=0.1)] * count


# The least cost, and the case, over two hours.
CASES = {
    "a fuse": (
        2.6,
        {"grid": {"buy": [0.1, 0.3]}, "houses": [house(1, car(0.4), import_limit_kw=7), house(1, name="b")]},
    ),
    "a fuse by step": (2.6, {"grid": {"buy": [0.1, 0.3]}, "houses": [house(0, car(0.4), import_limit_kw=[2, 9])]}),
    "the grid's limit by step": (
        2.6,
        {"grid": {"buy": [0.1, 0.3], "import_limit_kw": [2, 9]}, "houses": [house(0, car(0.4))]},
    ),
    "a battery behind a small fuse": (
        0.8,
        {"grid": {"buy": 0.2}, "houses": [house([0, 4], battery(), import_limit_kw=2)]},
    ),
    "an export limit on one of two like houses": (
        -1.2,
        {"grid": {"buy": 0.3, "sell": 0.1}, "houses": [house(0, pv(5), export_limit_kw=1), house(0, pv(5), name="b")]},
    ),
    "a hybrid inverter": (
        -4,
        {"grid": {"buy": 0.5, "sell": 0.4}, "houses": [house(0, pv(5), battery(**FULL), inverter_kw=5)]},
    ),
    "sun beyond the inverter is stored": (
        -3.2,
        {"grid": {"buy": 0.5, "sell": 0.4}, "houses": [house(0, pv([8, 0]), battery(), inverter_kw=5)]},
    ),
    "no grid charging": (
        1.5,
        {"grid": {"buy": [0.1, 0.5]}, "houses": [house([0, 4], pv([1, 0]), battery(grid_charging=False))]},
    ),
    "a neighbour's sun is not its own": (
        2,
        {"grid": {"buy": 0.5}, "houses": [house([0, 4], battery(grid_charging=False)), house(0, pv([3, 0]), name="b")]},
    ),
    "a shared battery takes anyone's sun": (
        0.5,
        {
            "grid": {"buy": [0.1, 0.5]},
            "houses": [house([0, 4]), house(0, pv([3, 0]), name="b")],
            "assets": [battery(grid_charging=False)],
        },
    ),
    "a charger's minimum": (1.2, {"grid": {"buy": 0.3}, "houses": [house(0, car(0.22, min_charge_kw=4))]}),
    "a minimum and a ceiling": (
        3.6,
        {"grid": {"buy": 0.3}, "houses": [house(0, car(0.44, min_charge_kw=4, max_soc=0.44))]},
    ),
    "reserve starts a second engine": (9, {"reserve": {"load": 0.2}, "houses": [house(10)], "assets": set_of(2)}),
    "reserve for the sun keeps an engine idling": (
        2,
        {"reserve": {"renewables": 0.5}, "houses": [house(4, pv(4))], "assets": set_of(1)},
    ),
    "a battery is reserve": (
        7,
        {"reserve": {"load": 0.2}, "houses": [house(10, battery(initial_soc=0.2))], "assets": set_of(2)},
    ),
    "but not below min_soc": (
        9,
        {
            "reserve": {"load": 0.2},
            "houses": [house(10, battery(initial_soc=0.2, min_soc=0.1, max_soc=0.2))],
            "assets": set_of(2),
        },
    ),
    "nor past its inverter": (
        9,
        {"reserve": {"load": 0.2}, "houses": [house(10, battery(initial_soc=0.2), inverter_kw=1)], "assets": set_of(2)},
    ),
    "reserve only in the outage": (
        5.5,
        {
            "grid": {"buy": 0.1, "outages": [{"from": "01:00", "to": "02:00"}]},
            "reserve": {"load": 0.2},
            "houses": [house(10)],
            "assets": set_of(2),
        },
    ),
    "load is shed for reserve": (
        2 * (1 + 8 * 0.25 + 2 * 5),
        {"reserve": {"load": 0.25}, "lost_load_cost": 5, "houses": [house(10)], "assets": set_of(1)},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_optimum_is_the_same_on_every_path(name):
    cost, fields = CASES[name]
    separate = {"market": {"metering": "separate"}}
    assert commgrid.solve(case(2, **fields)).cost == pytest.approx(cost)
    assert commgrid.solve(case(2, **fields, **separate), bills=False).cost == pytest.approx(cost)
    assert commgrid.solve(case(2, **fields), "backtest", bills=False).cost == pytest.approx(cost)
    assert commgrid.solve_model(commgrid.pyomo_model(case(2, **fields)), bills=False).cost == pytest.approx(cost)


@pytest.mark.parametrize("name", CASES)
def test_every_rule_keeps_to_the_limits(name):
    cost, fields = CASES[name]
    for strategy in RULES:
        assert commgrid.solve(case(2, **fields), strategy, bills=False).cost >= cost - 1e-6


def test_a_house_keeps_its_fuse_alone_and_with_the_grid_alone():
    summary = commgrid.solve(case(2, **CASES["a fuse"][1])).summary
    assert (summary["bills"]["home"]["alone"], summary["grid_only_cost"]) == pytest.approx((2.2, 2.6))


def test_a_reference_that_a_fuse_defeats_is_null():
    assert commgrid.solve(case(2, **CASES["a battery behind a small fuse"][1])).summary["grid_only_cost"] is None


def test_many_equal_houses_each_keep_their_limits():
    houses = [house(0, car(0.22, min_charge_kw=4), pv([0, 9]), count=20, export_limit_kw=1, inverter_kw=4.5)]
    solution = commgrid.solve(case(2, grid={"buy": 0.3, "sell": 0.1}, houses=houses), bills=False)
    assert solution.cost == pytest.approx(20 * -0.05)


def test_a_house_table_gives_limits_to_some_houses(tmp_path):
    (tmp_path / "houses.csv").write_text("name,fuse\na,7\nb,\n")
    entry = house(1, car(0.4), name="{name}", import_limit_kw="{fuse}", table=str(tmp_path / "houses.csv"))
    assert commgrid.solve(case(2, grid={"buy": [0.1, 0.3]}, houses=[entry])).cost == pytest.approx(2.2 + 1.4)


def test_a_schedule_with_no_column_for_the_panels_is_clipped_by_the_house(tmp_path):
    (tmp_path / "plan.csv").write_text("battery\n-1\n1\n")
    home = house(0, pv(6), battery(), inverter_kw=4, export_limit_kw=[9, 2])
    summary = audit_file(case(2, grid={"buy": 0.3, "sell": 0.1}, houses=[home]), tmp_path / "plan.csv").summary
    assert (summary["violations"], summary["cost"]) == ([], pytest.approx(-0.6))


def test_chargers_that_cannot_all_run_at_their_minimum_take_turns():
    cars = [car(0.28, min_charge_kw=4), car(0.28, min_charge_kw=4)]
    crowded = case(2, grid={"buy": [0.3, 0.1]}, houses=[house(0, *cars, import_limit_kw=7)])
    assert commgrid.solve(crowded).summary["grid_only_cost"] == pytest.approx(1.6)
