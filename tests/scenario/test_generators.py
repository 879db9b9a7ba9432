"""What panels, turbines and supplies make available. The weather is made up."""

import numpy as np
import pytest

from commgrid.errors import InputError
from tests.support import case, house, scenario_of


def built(asset, steps=2):
    return scenario_of(case(steps, grid={"buy": 1}, houses=[house(0, asset)]))


@pytest.mark.parametrize(
    ("asset", "expected_kw"),
    [
        ({"kind": "pv", "rated_kw": 4, "output_per_kw": [0.5, 1], "losses": 0.1}, [1.8, 3.6]),
        ({"kind": "supply", "rated_kw": 4, "output_per_kw": [0.5, 1.1]}, [2, 4.4]),
        ({"kind": "wind", "rated_kw": 4, "output_per_kw": [0.5, 1], "count": 3}, [6, 12]),
        ({"kind": "pv", "power_kw": [1, 2], "losses": 0.25}, [0.75, 1.5]),
        ({"kind": "pv", "rated_kw": 4, "irradiance_w_m2": [500, 1100], "losses": 0.25}, [1.5, 3]),
    ],
)
def test_output(asset, expected_kw):
    assert built(asset).generators.available_kw[0] == pytest.approx(expected_kw)


@pytest.mark.parametrize(
    ("asset", "cure"),
    [
        ({"kind": "pv", "output_per_kw": 1}, "rated_kw; give that too"),
        ({"kind": "pv", "rated_kw": 1, "output_per_kw": 1, "tilt_deg": 30}, "remove tilt_deg"),
        ({"kind": "wind", "rated_kw": 1, "output_per_kw": 1, "speed_m_s": 5}, "remove speed_m_s"),
        ({"kind": "wind", "rated_kw": 1}, "give speed_m_s"),
        ({"kind": "supply", "rated_kw": 1}, "rated_kw with output_per_kw"),
    ],
)
def test_an_output_has_one_source(asset, cure):
    with pytest.raises(InputError, match=cure):
        built(asset)


@pytest.fixture
def weather(tmp_path):
    def weather(header, *rows):
        (tmp_path / "weather.csv").write_text("\n".join([header, *rows]))
        return {"file": str(tmp_path / "weather.csv")}

    return weather


def test_real_light_on_ideal_panels_is_pointed_out(weather):
    panels = {"kind": "pv", "rated_kw": 4, "irradiance_w_m2": weather("GHI", "500", "800")}
    assert "set losses" in built(panels).warnings[0]
    assert not built(panels | {"losses": 0}).warnings


def test_a_yield_from_the_weather(weather):
    file = weather("POA (W/m2),Temperature (F),Wind speed (m/s)", "800,68,1", "800,32,8", "0,32,8")
    scenario = built({"kind": "pv", "rated_kw": 4, "weather": file}, 3)
    cell_c = np.array([20 + 800 / (25 + 6.84), 800 / (25 + 6.84 * 8)])
    by_hand_kw = 4 * 0.8 * 0.96 * (1 - 0.0037 * (cell_c - 25)) * 0.86 * 0.96
    assert scenario.generators.available_kw[0] == pytest.approx([*by_hand_kw, 0], rel=0.005)
    assert not scenario.warnings


def test_weather_that_is_only_light_says_what_is_assumed(weather):
    warnings = built({"kind": "pv", "rated_kw": 4, "weather": weather("GHI", "500", "800")}).warnings
    assert "15 °C is assumed" in warnings[0]


def test_a_plant_of_stated_size_is_scaled_to_one_kw(weather):
    file = weather("Nominal power of the PV system (kWp): 4.0", "step,P (W)", "a,1000", "b,3000")
    for source in (file, file | {"scale": 0.25}):
        scenario = built({"kind": "pv", "rated_kw": 10, "output_per_kw": source})
        assert scenario.generators.available_kw[0] == pytest.approx([2.5, 7.5])


def test_watts_for_each_kw_are_pointed_out():
    assert "W/kW" in built({"kind": "pv", "rated_kw": 4, "output_per_kw": [0, 700]}).warnings[0]
