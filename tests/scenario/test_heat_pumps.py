"""A heat pump, and the building that stores its heat."""

import numpy as np
import pytest

import commgrid
from tests.support import case, heat_pump, house

BASELINES = ["grid-only", "pool", "renewables-first", "genetic"]
STRATEGIES = ["optimal", "backtest", "alone", *BASELINES]


def heated(steps, pump, buy=0.2, home=None, **fields):
    return case(steps, grid={"buy": buy} | fields.pop("grid", {}), houses=[house(0, pump, **home or {})], **fields)


def indoor_c(solution):
    return solution.schedule["home/heat_pump:indoor_c"].to_numpy()


def test_it_warms_the_house_while_power_is_cheap():
    day = heated(2, heat_pump(), [0.1, 0.5])
    solution = commgrid.solve(day)
    assert (solution.cost, solution.summary["grid_only_cost"]) == pytest.approx((0.412367, 1.2), abs=1e-6)
    assert indoor_c(solution) == pytest.approx([20 * np.exp(0.06), 20])
    assert commgrid.solve_model(commgrid.pyomo_model(day)).cost == pytest.approx(solution.cost)


@pytest.mark.parametrize("strategy", BASELINES)
def test_a_baseline_is_a_thermostat(strategy):
    solution = commgrid.solve(heated(3, heat_pump(), [0.1, 0.5, 0.1]), strategy)
    assert solution.schedule["home/heat_pump:power_kw"].tolist() == pytest.approx([-2] * 3)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(
    ("pump", "fields"),
    [
        (heat_pump(2.5, outdoor_c=[2, -8]), {}),
        (heat_pump(outdoor_c=[2, -8]), {"home": {"import_limit_kw": 2.5}}),
        (heat_pump(), {"grid": {"outages": [{"from": "01:00", "to": "02:00"}]}}),
    ],
)
def test_it_warms_ahead_of_a_cold_snap_a_fuse_or_an_outage(strategy, pump, fields):
    assert indoor_c(commgrid.solve(heated(2, pump, **fields), strategy))[0] > 20.1


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_it_ends_as_warm_as_it_began_if_it_can(strategy):
    assert indoor_c(commgrid.solve(heated(6, heat_pump(initial_c=21.5)), strategy))[-1] == pytest.approx(21.5)
    weak = commgrid.solve(heated(2, heat_pump(initial_c=21.5), home={"import_limit_kw": 2}), strategy)
    assert indoor_c(weak)[-1] == pytest.approx(20 + 1.5 * np.exp(-0.12))


@pytest.mark.parametrize("solver", [{}, {"rolling": {"window_h": 2, "commit_h": 1}}])
def test_warm_weather_is_never_impossible(solver):
    day = heated(8, heat_pump(outdoor_c=[0] * 3 + [45] * 5), [-1] * 3 + [0.2] * 5, solver=solver)
    solution = commgrid.solve(day)
    assert indoor_c(solution)[-1] > 25
    assert solution.schedule["home/heat_pump:power_kw"].iloc[3:].tolist() == pytest.approx([0] * 5)


def test_windows_come_close_to_one_solve():
    pump, buy = heat_pump(4, capacity_kwh_per_k=20), {"daily": [0.1, 0.3, 0.2, 0.5]}
    one, rolled = (
        commgrid.solve(heated(72, pump, buy, solver={"rolling": {"window_h": hours, "commit_h": 6}}), bills=False)
        for hours in (72, 12)
    )
    assert one.cost - 1e-6 <= rolled.cost < 1.01 * one.cost


def test_tomorrow_starts_as_warm_as_today_ends_and_ends_as_written(tmp_path):
    commgrid.solve(heated(2, heat_pump(), -0.1)).save(tmp_path)
    tomorrow = heated(6, heat_pump(), start_from=str(tmp_path)).as_written()
    handed_on, measured = (
        indoor_c(commgrid.solve(commgrid.load(tomorrow, {"time.start": "2024-01-01 02:00", **changes})))
        for changes in ({}, {"houses.home.assets.heat_pump.initial_c": 21.5})
    )
    assert (handed_on[0], measured[0]) == pytest.approx(np.array([22, 21.5]) * np.exp(-0.06))
    assert (handed_on[-1], measured[-1]) == pytest.approx((20, 20))


@pytest.mark.parametrize(
    ("pump", "home", "words"),
    [
        (heat_pump(1), {}, "home/heat_pump is 1.13 degrees short of its min_c of 20 at 2024-01-01 02:00"),
        (heat_pump(), {"import_limit_kw": 1}, "1.13 degrees short .*\n.*home needs .* its own import_limit_kw"),
    ],
)
def test_a_cold_house_is_explained(pump, home, words):
    with pytest.raises(commgrid.InfeasibleError, match=words):
        commgrid.solve(heated(2, pump, home=home))


def test_a_breakdown_cools_the_house_and_the_summary_says_so():
    fragile = heat_pump(failures={"mtbf_h": 10, "repair_h": 10})
    for strategy in ("optimal", "renewables-first"):
        figures = commgrid.solve(heated(72, fragile), strategy, bills=False).summary["heat_pumps"]["home/heat_pump"]
        assert figures["too_cold_h"] > 0
        assert figures["coldest_c"] < 19


def test_temperatures_are_averaged_and_shown(tmp_path):
    houses = [house(0, heat_pump()), house(0, heat_pump(min_c=18), name="b")]
    solution = commgrid.solve(case(2, grid={"buy": 0.2}, houses=houses))
    assert solution.table("community")["heat_pump_indoor_c"].tolist() == pytest.approx([19, 19])
    solution.save(tmp_path)
    assert "Comfort" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(("fields", "words"), [({"min_c": [20, 23]}, "23 is above max_c"), ({"cop": 0}, "cop: is 0")])
def test_a_wrong_setting_is_refused(fields, words):
    with pytest.raises(commgrid.InputError, match=words):
        commgrid.solve(heated(2, heat_pump(**fields)))
