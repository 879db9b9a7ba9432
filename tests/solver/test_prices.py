import pytest

from commgrid.solver.optimise import optimise
from tests.support import battery, case, engine, house, pv, scenario_of


def prices(**fields):
    return optimise(scenario_of(case(**fields)), wants_prices=True).local_price.tolist()


@pytest.mark.parametrize("metering", ["shared", "separate"])
@pytest.mark.parametrize("step", ["15min", "1h", "2h"])
def test_short_long_and_level_steps(step, metering):
    houses = [house(0, pv([1, 3, 2]), name="a"), house(2, name="b")]
    market = {"metering": metering, "fee": 0.02}
    found = prices(steps=3, step=step, houses=houses, grid={"buy": 0.3, "sell": 0.1}, market=market)
    assert found == pytest.approx([0.28, 0.1, 0.19])


def test_a_negative_price_keeps_its_sign():
    assert prices(houses=[house(1)], grid={"buy": -0.1}) == pytest.approx([-0.1])


def test_a_store_carries_a_price_forward_with_its_losses():
    store = battery(charge_efficiency=0.8)
    assert prices(steps=2, houses=[house(1)], assets=[store], grid={"buy": [0.1, 0.5]}) == pytest.approx([0.1, 0.125])


def test_a_running_engine_sets_the_price_by_its_fuel_alone():
    assert prices(houses=[house(2)], assets=[engine(min_kw=1, start_cost=5)]) == pytest.approx([0.3])


def test_discarded_energy_is_free_and_lost_load_is_dear():
    assert prices(steps=2, houses=[house(2)], assets=[pv([3, 1])], lost_load_cost=4) == pytest.approx([0, 4])


@pytest.mark.parametrize("export", [True, False])
@pytest.mark.parametrize("more", [{}, {"lost_load_cost": 1e6}])
@pytest.mark.parametrize("sell", [None, 0.05])
def test_neither_a_start_cost_nor_a_penalty_reaches_a_price(export, more, sell):
    grid = {"buy": 0.2, "sell": sell, "outages": [{"from": "01:00", "to": "02:00"}]}
    houses = [house([0, 2], name="a"), house([2, 0], name="b")]
    plant = [battery(10, 5, initial_soc=0.5, export=export), engine(20, start_cost=30)]
    assert prices(steps=2, houses=houses, assets=plant, grid=grid, **more) == pytest.approx([0.2, 0.2])


@pytest.mark.parametrize("more", [{}, {"lost_load_cost": 1e6}])
def test_an_open_range_on_an_island_closes_at_the_dearest_kwh(more):
    assert prices(houses=[house(2)], assets=[pv(2), engine(start_cost=30)], **more) == pytest.approx([0.15])
