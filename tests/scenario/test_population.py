import numpy as np
import pytest

from tests.support import battery, case, house, pv, scenario_of

COPIES = 2000


def copies(supply=None, **population):
    """The demand and supply of copies of a house that has 1 kW of each."""
    template = house(1, supply or pv(1))
    scenario = scenario_of(case(24, houses=[template], population={"size": COPIES + 1, **population}))
    return scenario.meters.load_kw[1:], scenario.generators.available_kw[1:]


def scales_and_demand(**population):
    demand_kw, supply_kw = copies({"kind": "supply", "power_kw": 1, "steady": True}, **population)
    assert (supply_kw == supply_kw[:, :1]).all()
    return supply_kw[:, 0], demand_kw / supply_kw


def test_listed_houses_stay_and_copies_of_each_make_up_the_size():
    houses = [house(1, pv(2), name="a"), house(3, battery(), name="b")]
    scenario = scenario_of(case(2, houses=houses, assets=[pv(9, name="roof")], population={"size": 400}))
    meters = scenario.meters
    assert (scenario.houses, len(set(meters.name)), meters.name[-1]) == (400, 401, "roof")
    assert meters.load_kw[:2].tolist() == [[1, 1], [3, 3]]
    assert scenario.generators.available_kw[[0, -1]].tolist() == [[2, 2], [9, 9]]
    assert len(scenario.stores) == pytest.approx(200, abs=35)
    assert scenario.stores.name.tolist() == [f"{name}/battery" for name in meters.name[scenario.stores.meter]]


@pytest.mark.parametrize(
    ("variability", "least", "most", "share_to_one", "most_jitter"),
    [("low", 5, 15, 6 / 11, 15), ("medium", 3, 30, 0.5, 30), ("high", 1, 100, 0.5, 45)],
)
def test_scales_and_jitter(variability, least, most, share_to_one, most_jitter):
    scales, demand = scales_and_demand(variability=variability)
    assert set((scales * 10).round(6)) == set(range(least, most + 1))
    assert (scales <= 1).mean() == pytest.approx(share_to_one, abs=0.04)
    assert set(((demand - 1) * 100).round(6).ravel()) == set(range(-most_jitter, most_jitter + 1)) - {0}


def test_demand_and_supply_share_a_scale_but_not_their_jitter():
    demand_kw, supply_kw = copies(variability="high")
    assert np.corrcoef(demand_kw.mean(axis=1), supply_kw.mean(axis=1))[0, 1] > 0.99
    assert (demand_kw == supply_kw).mean() < 0.02


def test_supply_fails_one_hour_in_32():
    assert (copies(failures=True)[1] == 0).mean() == pytest.approx(1 / 32, abs=0.003)


def test_weather_takes_15_percent_but_nothing_from_a_steady_supply():
    assert copies(intermittence=True)[1].sum() / copies()[1].sum() == pytest.approx(0.85, abs=0.005)
    assert np.array_equal(scales_and_demand(intermittence=True)[0], scales_and_demand()[0])


def test_demand_management_cuts_one_hour_in_8_and_never_below_nothing():
    cut = scales_and_demand(variability="low")[1] - scales_and_demand(variability="low", demand_management=True)[1]
    assert [np.isclose(cut, size).mean() for size in (0.25, 0.75)] == pytest.approx([5 / 48, 1 / 48], abs=0.005)
    assert copies(variability="high", demand_management=True)[0].min() == 0


def test_mget_sim_draws_a_scale_for_every_value():
    demand_kw, supply_kw = copies(style="mget-sim")
    assert (demand_kw.min(), demand_kw.max(), demand_kw.mean()) == pytest.approx((0.3, 3, 1.65), abs=0.02)
    assert abs(np.corrcoef([demand_kw[:, 0], demand_kw[:, 1], supply_kw[:, 0]])[0, 1:]).max() < 0.08


def test_a_draw_lasts_an_hour_however_short_the_steps():
    load_kw = scenario_of(case(8, "15min", houses=[house(1)], population={"size": 50})).meters.load_kw
    assert (load_kw[:, :4] == load_kw[:, :1]).all()
    assert (load_kw[:, 4] != load_kw[:, 0]).any()


def test_a_copys_forecast_has_its_scale():
    template = house(1, {"kind": "supply", "power_kw": 1, "forecast_kw": 1, "steady": True}, load_forecast_kw=1)
    scenario = scenario_of(case(houses=[template], population={"size": 20}))
    assert scenario.meters.forecast_kw == pytest.approx(scenario.generators.available_kw)
    assert scenario.generators.forecast_kw == pytest.approx(scenario.generators.available_kw)
