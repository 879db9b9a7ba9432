"""The price of local energy where there are no duals, and the notes beside it."""

from dataclasses import replace

import numpy as np
import pytest

import commgrid
from commgrid.scenario.clearing import schedule_from
from commgrid.settlement.local_prices import from_direction, grid_premium
from commgrid.settlement.sharing import RULES
from commgrid.solver import alone
from tests.support import battery, case, house, pv, scenario_of

MARKET = {"fee": 0.04}


def test_the_price_by_direction_leaves_room_for_the_fee():
    # The community imports, is level, exports, and is short in an outage.
    grid = {"buy": 0.3, "sell": 0.1, "outages": [{"from": "03:00", "to": "04:00"}]}
    houses = [house(0, pv([1, 2, 3, 1]), name="a"), house(2, name="b")]
    scenario = scenario_of(case(4, grid=grid, market=MARKET, houses=houses, lost_load_cost=1))
    dispatch = {key: fleet.dispatch(fleet.power_range_kw()[1]) for key, fleet in scenario.fleets.items()}
    schedule = schedule_from(scenario, dispatch, np.array([[0, 0, 0, 0], [0, 0, 0, 1.0]]))
    assert from_direction(scenario, schedule) == pytest.approx([0.26, 0.18, 0.1, 0.96])


def test_the_peak_premium_is_what_the_price_and_the_fee_pass_the_grid_by():
    scenario = scenario_of(case(3, grid={"buy": 0.3, "peak_charge": 1}, market=MARKET, houses=[house(1)]))
    assert grid_premium(scenario, np.array([0.26, 0.56, 0.1]), scenario.grid.buy) == pytest.approx([0, 0.3, 0])
    assert grid_premium(scenario, np.array([0.26, 1.26, 3.26]), scenario.grid.buy) == pytest.approx([0, 0.25, 0.75])


def test_a_drawer_pays_no_more_with_the_fee_than_the_grid_asks():
    houses = [house(0, pv(1), name="a"), house(2, name="b")]
    bills = commgrid.solve(case(grid={"buy": 0.3, "sell": 0.1}, market=MARKET, houses=houses), "renewables-first").bills
    assert bills.loc["b", ["local_purchases", "local_fees", "adjustment"]].tolist() == pytest.approx([0.26, 0.04, 0])


def test_every_rule_says_when_a_cost_alone_is_cut_short(monkeypatch):
    def is_noted(notes):
        return any("costs alone are the least found in the time limit" in note for note in notes)

    street = case(2, grid={"buy": [0.1, 0.3]}, houses=[house(1, battery(), name="a"), house(2, name="b")])
    assert not any(is_noted(rule["sharing"]["notes"]) for rule in commgrid.bills(street).summary["rules"].values())
    solve_alone = alone.solve_alone
    for module in ("commgrid.solver.alone", "commgrid.settlement.game"):
        monkeypatch.setattr(f"{module}.solve_alone", lambda *given: replace(solve_alone(*given), proven=False))
    rules = commgrid.bills(street).summary["rules"]
    assert [name for name, rule in rules.items() if is_noted(rule["sharing"]["notes"])] == list(RULES)
    for strategy in ("pool", "grid-only"):
        assert is_noted(commgrid.solve(street, strategy).summary["sharing"]["notes"])
    assert is_noted(commgrid.solve(street, "alone").summary["notes"])
