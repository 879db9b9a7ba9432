"""One run from another: end levels, measurements, and starts inside the earlier result."""

import shutil
from pathlib import Path

import pytest

import commgrid
from commgrid.scenario.build import build_scenario
from tests.support import battery, engine, house

RELEASED = Path(__file__).parents[2] / "results" / "format-1"
SOC = "houses.home.assets.battery.initial_soc"


def hours(start, steps, *assets, buy=0.2, load_kw=1, **fields):
    time = {"start": f"2024-01-01 {start:02}:00", "steps": steps}
    return {"time": time, "grid": {"buy": buy, "peak_charge": 0.001}, "houses": [house(load_kw, *assets)], **fields}


@pytest.fixture
def filled(tmp_path):
    """A negative price has left the battery full."""
    commgrid.solve(hours(0, 2, battery(initial_soc=0.3), buy=-0.1)).save(tmp_path / "today")
    return tmp_path / "today"


def stored_kwh(case, changes=None, strategy="optimal"):
    schedule = commgrid.solve(commgrid.load(case, changes), strategy).schedule
    level_kwh, power_kw = schedule["home/battery:stored_kwh"], schedule["home/battery:power_kw"]
    return level_kwh.iloc[0] + power_kw.iloc[0], level_kwh.iloc[-1]


@pytest.mark.parametrize("strategy", ["optimal", "backtest", "alone", "pool", "renewables-first"])
def test_the_end_level_is_the_one_written_and_does_not_ratchet(filled, strategy):
    tomorrow = hours(2, 12, battery(initial_soc=0.3), start_from=filled)
    assert stored_kwh(tomorrow, strategy=strategy) == pytest.approx((10, 3))


@pytest.mark.parametrize("measured", [0.1, 0.3])
def test_a_measured_charge_wins_but_sets_no_end_level(filled, measured):
    tomorrow = hours(2, 12, battery(initial_soc=0.3), start_from=filled)
    assert stored_kwh(tomorrow, {SOC: measured}) == pytest.approx((10 * measured, 3))


def test_with_no_earlier_result_a_set_charge_is_the_end_level_too():
    assert stored_kwh(hours(0, 4, battery(initial_soc=0.3)), {SOC: 0.1}) == pytest.approx((1, 1))


def test_an_end_level_above_the_start_gives_way_to_the_connection(filled):
    tomorrow = hours(2, 2, battery(initial_soc=0.3), start_from=filled)
    assert stored_kwh(tomorrow, {SOC: 0, "grid.import_limit_kw": 2}) == pytest.approx((0, 2))


def test_a_measurement_finds_its_asset_in_a_house_table(filled, tmp_path):
    (tmp_path / "houses.csv").write_text("name,pv,soc\nhome,,0.3\n")
    assets = [{"kind": "pv", "power_kw": "{pv}"}, battery(initial_soc="{soc}")]
    entry = house(1, *assets, name="{name}", table=str(tmp_path / "houses.csv"))
    tomorrow = hours(2, 12, start_from=filled) | {"houses": [entry]}
    assert stored_kwh(tomorrow, {"houses.0.assets.battery.initial_soc": 0.1}) == pytest.approx((1, 3))


def busy(start, steps, **fields):
    stay = {"from": "01:00", "to": "09:00", "arrival_soc": 0.1, "departure_soc": 0.5}
    assets = [
        battery(4, 1, initial_soc=0.5),
        engine(min_kw=1, min_up_h=2, min_down_h=1),
        {"kind": "ev", "capacity_kwh": 10, "charge_kw": 1, "stays": [stay]},
        {"kind": "appliance", "power_kw": 1, "duration_h": 3, "from": "01:00", "to": "08:00"},
    ]
    buy = {"daily": [0.1, 0.2, 0.11, 0.12, 0.9, 0.8, *[0.13] * 18]}
    return hours(start, steps, *assets, buy=buy, load_kw=2, **fields)


@pytest.mark.parametrize("has_carried_table", [True, False])
def test_a_start_at_any_step_goes_on_as_the_plan_would_have(tmp_path, has_carried_table):
    plan = commgrid.solve(busy(0, 9), bills=False)
    plan.save(tmp_path)
    if not has_carried_table:
        (tmp_path / "carried.csv").unlink()
    for step in range(not has_carried_table, 9):
        rest = commgrid.solve(busy(step, 9 - step, start_from=tmp_path), bills=False)
        energy_cost = rest.cost - rest.summary["cost_items"]["peak_charges"]
        assert energy_cost == pytest.approx(plan.table("community").cost.iloc[step:].sum(), abs=0.01)
        planned_kwh = plan.schedule["home/appliance:power_kw"].iloc[step:].sum()
        assert rest.schedule["home/appliance:power_kw"].sum() == pytest.approx(planned_kwh)


def test_a_released_folder_can_be_started_inside(tmp_path):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    case = commgrid.load(tmp_path / "case.yaml", {"time.start": "2024-01-01 01:00", "start_from": "result"})
    scenario = build_scenario(case)
    assert (scenario.stores.initial_kwh[0], scenario.engines.was_running[0]) == (pytest.approx(2.1), False)


def test_a_start_between_steps_or_in_a_damaged_table_is_refused(filled):
    between = hours(0, 2, battery(), start_from=filled) | {"time": {"start": "2024-01-01 00:30", "steps": 2}}
    with pytest.raises(commgrid.InputError, match="start at its end or at one of its steps"):
        commgrid.solve(between)
    table = filled / "carried.csv"
    table.write_text(table.read_text().rstrip().rpartition(",")[0])
    with pytest.raises(commgrid.InputError, match=r"carried\.csv is damaged"):
        commgrid.solve(hours(1, 2, battery(), start_from=filled))
