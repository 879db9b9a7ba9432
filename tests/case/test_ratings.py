import pytest

import commgrid
from commgrid.scenario.build import build_scenario


def stores_with(**rating):
    battery = {"kind": "battery", "capacity_kwh": 10, **rating}
    case = {"time": {"steps": 1}, "houses": [{"name": "a", "load_kw": 0, "assets": [battery]}]}
    return build_scenario(commgrid.load(case)).stores


@pytest.mark.parametrize(
    ("rating", "expected_kw"),
    [({"power_kw": 4}, (4, 4)), ({"c_rate": 0.5}, (5, 5)), ({"charge_kw": 0, "discharge_kw": 3}, (0, 3))],
)
def test_a_battery_is_rated_in_any_of_three_ways(rating, expected_kw):
    stores = stores_with(**rating)
    assert (stores.charge_kw[0], stores.discharge_kw[0]) == expected_kw


@pytest.mark.parametrize(
    "rating", [{}, {"charge_kw": 1}, {"power_kw": 1, "c_rate": 1}, {"power_kw": 1, "charge_kw": 1}]
)
def test_a_missing_or_double_rating_is_refused(rating):
    with pytest.raises(commgrid.InputError, match="give power_kw, or c_rate, or both"):
        stores_with(**rating)
