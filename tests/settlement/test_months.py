"""Bills by month, and the kWh behind them."""

import pandas as pd
import pytest

import commgrid
from commgrid.settlement.sharing import RULES
from tests.support import battery, house, pv

# Two hours of January and two of February.
TWO_MONTHS = {
    "time": {"start": "2024-01-31 22:00", "steps": 4},
    "grid": {"buy": {"kind": "fp", "price": 0.3, "standing_charge": 2.4}, "sell": 0.1, "peak_charge": 0.5},
    "market": {"fee": 0.02},
    "houses": [house([1, 1, 0, 2], pv([4, 0, 3, 0]), name="a"), house([2, 3, 1, 4], battery(2), name="b")],
    "assets": [pv([0, 1, 0, 2], tariff=0.05)],
}


@pytest.mark.parametrize(
    ("strategy", "rule"),
    [*(("optimal", rule) for rule in RULES), *((name, "marginal") for name in ("pool", "alone", "grid-only"))],
)
def test_months_add_up_to_the_bill_and_houses_to_the_month(strategy, rule):
    solution = commgrid.solve(commgrid.load(TWO_MONTHS, {"market.sharing": rule}), strategy)
    monthly, bills = solution.table("monthly_bills"), solution.bills
    assert monthly.month.tolist() == ["2024-01", "2024-02"] * 2
    pd.testing.assert_frame_equal(monthly.groupby("house")[list(bills)].sum(), bills)
    for name, entry in solution.summary["bills"].items():
        assert entry["energy_kwh"] == pytest.approx({key: bills[f"{key}_kwh"][name] for key in entry["energy_kwh"]})
    if strategy != "pool":  # its own account has the rest
        assert monthly.groupby("month").cost.sum().tolist() == pytest.approx(solution.table("months").cost.tolist())


def test_each_month_has_its_own_kwh_and_prices():
    houses = [house(0, pv([3, 0, 1, 0]), name="a"), house([2, 1, 4, 0], name="b")]
    data = TWO_MONTHS | {"grid": {"buy": [0.3, 0.3, 0.5, 0.5], "sell": 0.1}, "houses": houses, "assets": []}
    solution = commgrid.solve(commgrid.load(data, {"market.sharing": "mid-market"}))
    energy_kwh = {"load": 7, "grid_import": 4, "grid_export": 0, "local_in": 3, "local_out": 0}
    assert solution.summary["bills"]["b"]["energy_kwh"] == pytest.approx(energy_kwh)
    b = solution.table("monthly_bills").query("house == 'b'")
    assert b.local_purchases_kwh.tolist() == pytest.approx([2, 1])
    assert b.local_purchases.tolist() == pytest.approx([2 * 0.2, 1 * 0.3])
    assert b.cost.tolist() == pytest.approx([0.4 + 0.04 + 0.3, 0.3 + 0.02 + 1.5])
    assert b.alone.tolist() == pytest.approx([0.9, 2])
