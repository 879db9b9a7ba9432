import numpy as np
import pytest

from commgrid.case.assets import PV
from commgrid.case.sizing import Finance
from commgrid.sizing.finance import CashFlows, growth_factor


def flows(saving=0, capital=None, **finance):
    asset = PV(kind="pv", rated_kw=2, output_per_kw=0.1, capital={"per_kw": 500, **(capital or {})})
    return CashFlows(Finance(**finance), [asset], saving)


@pytest.mark.parametrize(("rate", "life", "grant"), [(0.05, 15, 0), (0.08, 7.5, 0.3), (0, 10, 0.1), (0.03, 40, 0)])
def test_the_table_gives_the_closed_form_of_a_purchases_yearly_cost(rate, life, grant):
    years, price, again = 25, 1000, int(np.ceil(25 / life)) - 1
    recovery = rate / (1 - (1 + rate) ** -years) if rate else 1 / years
    bought = 1 - grant + sum((1 + rate) ** (-k * life) for k in range(1, again + 1))
    left = (again + 1 - years / life) * (1 + rate) ** -years
    found = flows(capital={"life_years": life, "grant": grant}, discount_rate=rate)
    assert found.yearly_capital == pytest.approx(recovery * price * (bought - left))
    assert found.outlay == pytest.approx(price * (1 - grant))


def test_the_returns_of_a_plain_annuity():
    found = flows(300, {"upkeep_per_kw_year": 25}, years=5, discount_rate=0.1)
    assert found.npv == pytest.approx(250 * 3.790787 - 1000, abs=1e-3)
    assert (found.irr, found.payback_years) == pytest.approx((0.079308, 4), abs=1e-6)


def test_payback_is_interpolated_and_waits_for_a_replacement_in_its_year():
    assert flows(400).payback_years == pytest.approx(2.5)
    assert flows(400, {"life_years": 3}).payback_years == pytest.approx(5)


def test_what_is_undefined_is_none():
    assert flows(0).returns() == {"npv": -1000, "irr": None, "payback_years": None}
    assert flows(100, {"grant": 1}).returns() | {"npv": 0} == {"npv": 0, "irr": None, "payback_years": 0}


def test_growth_compounds_from_the_second_year():
    assert growth_factor(Finance(years=2, discount_rate=0, price_growth=0.1)) == pytest.approx(1.05)
    assert growth_factor(Finance(years=2, discount_rate=0.1, price_growth=0.1)) == pytest.approx(2.2 / 2.1)
