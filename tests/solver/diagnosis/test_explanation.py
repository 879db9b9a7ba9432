"""An impossible case names the limit that is to blame, and when."""

import pytest

import commgrid
from tests.support import battery, case, engine, house, pv

GRID = {"buy": 0.3, "sell": 0.1}
SECOND_HOUR = [{"from": "01:00", "to": "02:00"}]


def car(**fields):
    stay = {"from": "00:00", "to": "02:00", "arrival_soc": 0.8, "departure_soc": 1}
    return {"kind": "ev", "capacity_kwh": 10, "charge_kw": 7, "charge_efficiency": 1, "stays": [stay], **fields}


IMPOSSIBLE = {
    "01:00 there is 5 kW too much .* diesel cannot run below its min_kw": {
        "houses": [house([12, 3])],
        "assets": [engine(20, min_kw=8)],
    },
    "A lower min_up_h would also do, for diesel": {"houses": [house([5, 0])], "assets": [engine(min_kw=2, min_up_h=2)]},
    "A lower min_down_h would also do": {"houses": [house(1)], "assets": [engine(min_down_h=2, off_for_h=1)]},
    "A lower min_soc would also do, for home/battery": {
        "houses": [house(1, battery(min_soc=0.5, initial_soc=0.6, final_soc=0))]
    },
    "01:00 supply is 1 kW short .* has stopped diesel": {
        "houses": [house(1)],
        "assets": [engine(maintenance=SECOND_HOUR)],
    },
    "01:00 b needs 2 kW more than its own import_limit_kw": {
        "grid": GRID,
        "houses": [house(9), house([1, 5], name="b", import_limit_kw=3)],
    },
    "1 kWh short of its departure_soc.*\n.*home needs .* its own import_limit_kw": {
        "grid": GRID,
        "houses": [house(1, car(), import_limit_kw=1.5)],
    },
    "01:00 supply is 1 kW short and import_limit_kw is 2": {
        "grid": GRID | {"import_limit_kw": [9, 2]},
        "houses": [house(3)],
    },
    "01:00 home must feed 3 kW more than its own export_limit_kw": {
        "grid": GRID,
        "houses": [house(0, pv([0, 5], curtailable=False), export_limit_kw=2)],
    },
    "01:00 the PV and batteries of home must give 1 kW more than its inverter_kw": {
        "houses": [house([1, 4], pv(5), inverter_kw=3)]
    },
    "allow grid_charging": {"grid": GRID, "houses": [house(0, battery(final_soc=0.5, grid_charging=False))]},
    "2 kW below its min_charge_kw": {"grid": GRID, "houses": [house(0, car(min_charge_kw=4))]},
    "01:00 spinning reserve is 1 kW short": {"reserve": {"load": 0.5}, "houses": [house([1, 4])], "assets": [engine()]},
    "01:00 home must feed 1 kW from a store with export: false": {
        "grid": GRID | {"outages": SECOND_HOUR},
        "houses": [house(0, battery(export=False)), house(1, name="b")],
    },
    "too much .* make home/pv curtailable": {"houses": [house(1, pv(2, curtailable=False))]},
}


@pytest.mark.parametrize("words", IMPOSSIBLE)
def test_the_limit_to_blame_is_named(words):
    with pytest.raises(commgrid.InfeasibleError, match=words):
        commgrid.solve(case(2, **IMPOSSIBLE[words]))


def test_an_engine_that_is_big_enough_is_not_told_to_add_supply():
    with pytest.raises(commgrid.InfeasibleError) as raised:
        commgrid.solve(case(2, houses=[house([12, 3])], assets=[engine(20, min_kw=8)]))
    assert "add supply" not in str(raised.value)
