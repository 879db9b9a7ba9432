from unittest.mock import patch

import pytest

import commgrid
from commgrid.model.netted import netted
from tests.support import case, house, random_case, scenario_of


def cost_of(data):
    try:
        return commgrid.solve(data | {"solver": {"gap": 0}}, bills=False).cost
    except commgrid.InfeasibleError:
        return None


def test_separate_meters_at_one_price_have_the_optimum_of_one_connection():
    cases = [random_case(seed) for seed in range(120)]
    cases = [data | {"market": {"metering": "separate", "fee": data["market"]["fee"]}} for data in cases]
    cases = [data for data in cases if not netted(scenario_of(commgrid.load(data))).separate]
    assert len(cases) >= 10
    with patch("commgrid.model.formulation.netted", lambda scenario: scenario):
        meter_by_meter = [cost_of(data) for data in cases]
    assert [cost_of(data) for data in cases] == pytest.approx(meter_by_meter, abs=1e-6)


@pytest.mark.parametrize(
    ("own", "market"), [({"buy": 0.2}, {}), ({"sell": 0}, {}), ({}, {"fee": 0.25}), ({}, {"pool": {"distance": True}})]
)
def test_meters_stay_apart_where_prices_differ_or_trade_may_not_pay(own, market):
    houses = [house(1, name="a", **own), house(1, name="b", count=5)]
    street = case(grid={"buy": 0.3, "sell": 0.1}, houses=houses, market={"metering": "separate", **market})
    assert netted(scenario_of(street)).separate
