import numpy as np
import pytest

import commgrid
from tests.support import battery, case, engine, house, pv, random_case


def rolling(window_h, commit_h):
    return {"rolling": {"window_h": window_h, "commit_h": commit_h}}


@pytest.mark.parametrize("seed", range(30))
def test_rolling_and_backtests_pass_the_audit_and_never_beat_the_optimum(seed):
    data = random_case(seed, steps=8, houses=2)
    try:
        best = commgrid.solve(commgrid.load(data), bills=False)
    except commgrid.InfeasibleError:
        return
    short = commgrid.load(data | {"solver": rolling(3, 2)})
    rolled = commgrid.solve(short, bills=False)
    assert (rolled.status, rolled.gap) == ("feasible", None)
    assert rolled.cost >= best.cost - 1e-4 * abs(best.cost) - 1e-6
    replayed = commgrid.solve(commgrid.load(data), "backtest", bills=False)
    assert replayed.cost == pytest.approx(best.cost, rel=3e-4, abs=1e-5)


def test_a_long_horizon_rolls_by_itself_and_comes_close_to_one_solve():
    random = np.random.default_rng(0)
    fields = {
        "grid": {"buy": random.uniform(0.1, 0.4, 120), "sell": 0.05},
        "houses": [house(random.uniform(0, 2, 120), battery(initial_soc=0.5, kw=2, charge_efficiency=0.9))],
    }
    rolled, single = (commgrid.solve(case(120, "2h", solver=solver, **fields)) for solver in ({}, rolling(240, 24)))
    assert (rolled.status, single.status) == ("feasible", "optimal")
    assert "48 h" in rolled.summary["notes"][0]
    assert single.cost - 1e-6 <= rolled.cost <= 1.005 * single.cost


def test_windows_hand_on_an_engines_hours():
    home = house(3, engine(min_kw=2, min_up_h=4))
    rolled = case(6, grid={"buy": [0.9, 0.9, 0.1, 0.1, 0.1, 0.1]}, houses=[home], solver=rolling(4, 2))
    assert commgrid.solve(rolled).cost == pytest.approx(3.8)


def test_windows_hand_on_the_months_peak():
    grid = {"buy": [0.1, 0.1, 0.1, 0.5], "peak_charge": 10}
    rolled = case(4, grid=grid, houses=[house([4, 0, 0, 4], battery())], solver=rolling(2, 2))
    assert commgrid.solve(rolled).cost == pytest.approx(40.8)


def test_a_target_beyond_the_window_is_charged_for_in_time():
    slow = battery(kw=1, final_soc=0.5)
    assert commgrid.solve(
        case(6, grid={"buy": 1}, houses=[house(0, slow)], solver=rolling(1, 1))
    ).cost == pytest.approx(5)


def test_windows_are_redone_when_they_missed_an_outage():
    grid = {"buy": 1, "outages": [{"from": "04:00", "to": "06:00"}]}
    assert commgrid.solve(
        case(6, grid=grid, houses=[house(1, battery(kw=1))], solver=rolling(1, 1))
    ).cost == pytest.approx(6)


def two_days(first_kw, second_kw, **home):
    """Two-hour steps; all load falls in each day's one dear step."""
    load_kw = np.zeros(24)
    load_kw[[11, 23]] = first_kw, second_kw
    grid = {"buy": ([0.1] * 11 + [0.5]) * 2, "sell": 0}
    return case(24, "2h", grid=grid, houses=[house(load_kw, battery(), **home)])


def test_a_backtest_plans_on_yesterday_and_the_grid_takes_the_difference():
    summary = commgrid.solve(two_days(1, 3), "backtest").summary
    assert summary["cost"] == pytest.approx(0.2 + 0.2 + 4 * 0.5)
    assert summary["foresight"] == pytest.approx({"cost": 0.8, "saving": 3.2, "saving_kept_share": 0.5})


def test_a_given_forecast_replaces_yesterday():
    forecast_kw = [0] * 11 + [1] + [0] * 11 + [2]
    assert commgrid.solve(two_days(1, 3, load_forecast_kw=forecast_kw), "backtest").cost == pytest.approx(0.2 + 0.4 + 1)


def test_assets_leave_the_plan_only_where_the_grid_cannot_take_the_difference():
    home = house(2, pv([0, 0], forecast_kw=[2, 2]), engine())
    summary = commgrid.solve(case(2, grid={"buy": 0.9, "import_limit_kw": 1.5}, houses=[home]), "backtest").summary
    assert summary["cost"] == pytest.approx(3 * 0.9 + 1 * 0.3)
    assert any("In 2 steps" in note for note in summary["notes"])


def test_a_backtest_leaves_its_plan_before_it_sheds_load():
    home = house(2, pv([0, 0], forecast_kw=[2, 2]), engine())
    summary = commgrid.solve(case(2, houses=[home], lost_load_cost=5), "backtest").summary
    assert (summary["cost"], summary["energy_kwh"]["unserved"]) == pytest.approx((1.2, 0))


def test_a_backtest_does_not_prepare_for_what_it_did_not_expect():
    home = house([0, 3], battery(), load_forecast_kw=0)
    surprised = case(2, grid={"buy": 0.1, "import_limit_kw": 2}, houses=[home], lost_load_cost=5)
    assert commgrid.solve(surprised).cost == pytest.approx(0.3)
    assert commgrid.solve(surprised, "backtest").cost == pytest.approx(0.2 + 5)


def test_a_day_of_maintenance_is_not_taken_for_a_dull_one():
    panel = pv({"daily": [0, 1, 0]}, maintenance=[{"from": "2024-01-02 00:00", "to": "2024-01-03 00:00"}])
    home = house({"daily": [0, 0, 1]}, panel, battery())
    week = case(36, "2h", grid={"buy": {"daily": [0.1, 0.5, 0.5]}}, houses=[home])
    assert commgrid.solve(week, "backtest").cost == pytest.approx(commgrid.solve(week).cost) == pytest.approx(0.8)


def test_yesterday_is_by_the_wall_clock_when_the_clocks_change():
    home = house({"daily": [0] * 18 + [2] + [0] * 5}, battery())
    time = {"start": "2024-03-30", "days": 3, "zone": "Europe/London"}
    spring = commgrid.load({"time": time, "grid": {"buy": {"daily": [0.1, 0.5]}, "sell": 0}, "houses": [home]})
    assert commgrid.solve(spring, "backtest").cost == pytest.approx(0.6)


@pytest.mark.parametrize("unit", [1e-6, 1, 2e4, 1e8])
def test_a_backtest_is_the_same_in_any_currency(unit):
    """The plan leaves the battery idle, and the grid takes the surprise however dear its peak."""
    home = house([2, 2, 6, 2], battery(kw=4, initial_soc=0.5, charge_efficiency=0.9), load_forecast_kw=2)
    grid = {"buy": 0.1 * unit, "peak_charge": 4 * unit}
    surprised = case(4, "15min", grid=grid, houses=[home], lost_load_cost=1000 * unit)
    assert commgrid.solve(surprised, "backtest", bills=False).cost == pytest.approx(24.3 * unit)
