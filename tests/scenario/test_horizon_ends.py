"""Stays and appliance windows that the horizon, the clocks or a failure cut short."""

import pytest

import commgrid
from tests.support import case, house

OVERNIGHT = {"from": "22:00", "to": "06:00"}


def car(**fields):
    stay = OVERNIGHT | {"arrival_soc": 0.1, "departure_soc": 0.9}
    return {"kind": "ev", "capacity_kwh": 50, "charge_kw": 7, "charge_efficiency": 1, "stays": [stay], **fields}


def washer(**fields):
    return {"kind": "appliance", "power_kw": 1, "duration_h": 2, **OVERNIGHT, **fields}


@pytest.mark.parametrize("interruptible", [False, True])
@pytest.mark.parametrize("strategy", ["optimal", "grid-only", "pool", "renewables-first", "genetic"])
def test_a_nightly_appliance_runs_once_in_a_day(strategy, interruptible):
    day = case(24, grid={"buy": 1}, houses=[house(0, washer(interruptible=interruptible))])
    assert commgrid.solve(day, strategy).cost == pytest.approx(2)


@pytest.mark.parametrize(
    "trouble", [{"self_discharge_per_hour": 0.01}, {"maintenance": [{"from": "02:00", "to": "03:00"}]}]
)
def test_a_car_is_left_with_enough_to_finish_the_next_day(trouble, tmp_path):
    def day(start, **fields):
        return {"time": {"start": start, "days": 1}, "grid": {"buy": 1}, "houses": [house(0, car(**trouble))], **fields}

    commgrid.solve(day("2024-01-01")).save(tmp_path / "today")
    tomorrow = commgrid.solve(day("2024-01-02", start_from=tmp_path / "today"))
    assert tomorrow.schedule["home/ev:stored_kwh"].iloc[5] == pytest.approx(45)


def test_a_lone_stay_that_passes_the_end_is_pointed_out():
    time = {"start": "2024-01-01 12:00", "steps": 12}
    summary = commgrid.solve({"time": time, "grid": {"buy": 1}, "houses": [house(0, car())]}).summary
    assert summary["cost"] == 0
    assert "passes the horizon's end" in summary["warnings"][0]


def test_a_run_that_the_clocks_leave_no_room_for_is_left_out():
    time = {"start": "2024-03-30", "days": 3, "zone": "Europe/London"}
    tight = washer(**{"from": "00:00", "to": "02:00"})
    summary = commgrid.solve({"time": time, "grid": {"buy": 1}, "houses": [house(0, tight)]}).summary
    assert summary["cost"] == pytest.approx(4)
    assert "clocks change" in summary["warnings"][0]


def test_a_broken_appliance_skips_its_run():
    fragile = washer(**{"from": "08:00", "to": "12:00"}, failures={"mtbf_h": 30, "repair_h": 30})
    solution = commgrid.solve(case(24 * 7, grid={"buy": 1}, houses=[house(0, fragile)]))
    assert round(solution.cost, 6) in range(2, 14, 2)


def commuter():
    stay = {"from": "18:00", "to": "07:00", "arrival_soc": 0.3, "departure_soc": 0.8}
    return car(capacity_kwh=60, stays=[stay])


@pytest.mark.parametrize("strategy", ["optimal", "backtest", "pool", "renewables-first"])
@pytest.mark.parametrize(
    ("grid", "houses", "kwh"),
    [
        ({"import_limit_kw": 5}, [house(1, commuter())], 54),
        ({}, [house(1, commuter(), import_limit_kw=5)], 54),
        ({"import_limit_kw": 9}, [house(1, commuter(), count=2)], 108),
        ({"import_limit_kw": 5}, [house(1, commuter(), washer())], 56),
        ({"outages": [{"from": "01:00", "to": "06:00"}]}, [house(0, commuter())], 30),
    ],
)
def test_a_day_holds_one_nights_charge_whatever_the_connection_leaves_free(strategy, grid, houses, kwh):
    day = case(24, grid={"buy": 1, **grid}, houses=houses)
    assert commgrid.solve(day, strategy, bills=False).cost == pytest.approx(kwh)


def test_tonight_leaves_tomorrow_possible_behind_a_limit(tmp_path):
    def day(start, **fields):
        grid = {"buy": {"daily": [0.1, 0.5]}, "import_limit_kw": 4}
        return {"time": {"start": start, "days": 1}, "grid": grid, "houses": [house(1, commuter())], **fields}

    commgrid.solve(day("2024-01-01")).save(tmp_path / "today")
    tomorrow = commgrid.solve(day("2024-01-02", start_from=tmp_path / "today"))
    assert tomorrow.schedule["home/ev:stored_kwh"].iloc[6] == pytest.approx(48)


def test_a_night_that_is_too_short_for_the_connection_is_refused():
    with pytest.raises(commgrid.InfeasibleError, match="4 kWh short of its departure_soc"):
        commgrid.solve(case(24, grid={"buy": 1, "import_limit_kw": 3}, houses=[house(1, commuter())]))


@pytest.mark.parametrize("interruptible", [False, True])
def test_an_appliance_runs_tonight_if_the_small_hours_have_no_power_for_it(interruptible):
    grid = {"buy": 1, "import_limit_kw": {"daily": [0, 5, 5, 5]}}
    day = case(24, grid=grid, houses=[house(0, washer(interruptible=interruptible))])
    assert commgrid.solve(day).schedule["home/appliance:power_kw"].tolist() == pytest.approx([0] * 22 + [-1, -1])
