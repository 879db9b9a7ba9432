import pytest

import commgrid
from tests.support import case, house, pv, scenario_of


def prices(bands, **time):
    grid = {"buy": {"kind": "tou", "price": 1, "bands": bands}}
    return scenario_of(commgrid.load({"time": time, "grid": grid, "houses": [house()]})).grid.buy.tolist()


@pytest.mark.parametrize(
    ("start", "hours", "cheap"), [("2024-03-31", 23, 5), ("2024-10-27", 25, 7), ("2024-06-01", 24, 6)]
)
def test_a_day_and_its_bands_follow_the_wall_clock(start, hours, cheap):
    buy = prices([{"from": "00:00", "to": "06:00", "price": 0}], start=start, days=1, zone="Europe/London")
    assert buy == [0] * cheap + [1] * (hours - cheap)


def test_a_band_inside_the_repeated_hour_applies_twice():
    buy = prices([{"from": "01:30", "to": "02:00", "price": 0}], start="2024-10-27", steps=4, zone="Europe/London")
    assert buy == [1, 0.5, 0.5, 1]


def test_part_of_a_step_is_weighted_and_the_later_band_wins():
    bands = [{"from": "00:30", "to": "02:00", "price": 3}, {"from": "00:45", "to": "01:15", "price": 7}]
    assert prices(bands, steps=3) == [0.5 * 1 + 0.25 * 3 + 0.25 * 7, 0.25 * 7 + 0.75 * 3, 1]


def test_days_and_months_name_where_a_window_starts():
    friday_nights = {"from": "22:00", "to": "02:00", "days": "fri", "price": 0}
    assert prices([friday_nights], start="2024-01-05 20:00", step="2h", steps=15) == [1, 0, 0] + [1] * 12
    assert prices([{"months": [2], "price": 0}], start="2024-01-31 23:00", steps=2) == [1, 0]


def test_an_outage_takes_every_step_it_touches_and_a_stay_only_whole_ones():
    window = {"from": "00:30", "to": "02:30"}
    car = {"kind": "ev", "capacity_kwh": 9, "charge_kw": 1, "stays": [window | {"arrival_soc": 0, "departure_soc": 0}]}
    scenario = scenario_of(case(4, grid={"buy": 1, "outages": [window]}, houses=[house(0, car)]))
    assert scenario.grid.connected.tolist() == [False, False, False, True]
    assert scenario.stores.plugged_in[0].tolist() == [False, True, False, False]


def test_counts_and_wildcards_make_houses_that_each_get_the_assets(tmp_path):
    (tmp_path / "loads.csv").write_text("a,b\n1,2\n")
    wild = house({"file": str(tmp_path / "loads.csv"), "column": "*"}, pv(1), pv(2), name="flat")
    scenario = scenario_of(case(houses=[house(5, count=2), wild]))
    assert scenario.meters.name.tolist() == ["home-1", "home-2", "flat-a", "flat-b"]
    assert scenario.meters.load_kw.ravel().tolist() == [5, 5, 1, 2]
    assert scenario.generators.name.tolist() == ["flat-a/pv-1", "flat-a/pv-2", "flat-b/pv-1", "flat-b/pv-2"]


CUBIC = {"kind": "wind", "rated_kw": 50, "cut_in_m_s": 3, "rated_m_s": 11, "cut_out_m_s": 25}


@pytest.mark.parametrize(
    ("asset", "output_kw"),
    [
        ({"kind": "pv", "rated_kw": 4, "irradiance_w_m2": [1200, 500, 0]}, [4, 2, 0]),
        (
            {"kind": "pv", "area_m2": 10, "efficiency": 0.2, "rated_kw": 1.5, "irradiance_w_m2": [900, 500, 0]},
            [1.5, 1, 0],
        ),
        (CUBIC | {"speed_m_s": [3, 7, 25]}, [0, 50 * (343 - 27) / (1331 - 27), 50]),
        (CUBIC | {"speed_m_s": [26, 12, 12], "count": 3, "efficiency": 0.5}, [0, 75, 75]),
        ({"kind": "wind", "curve": [[4, 2], [8, 36]], "speed_m_s": [3, 6, 9]}, [0, 19, 0]),
        ({"kind": "wind", "curve": {0: 0, 10: 10}, "speed_m_s": 2, "hub_height_m": 40, "shear_exponent": 0.5}, [4] * 3),
        (pv(2, maintenance=[{"from": "01:00", "to": "01:01"}]), [2, 0, 2]),
    ],
)
def test_what_a_generator_makes_available(asset, output_kw):
    available_kw = scenario_of(case(3, houses=[house()], assets=[asset])).generators.available_kw
    assert available_kw[0] == pytest.approx(output_kw)
