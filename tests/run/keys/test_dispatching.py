"""What the optimiser sees of the keys, against trying every schedule and every key."""

from itertools import product

import numpy as np
import pytest

import commgrid
from commgrid.audit.costs import price
from commgrid.model import scheme
from commgrid.run.keys.settling import settle
from tests.support import battery, case, house, keyed, pv, random_case, scenario_of

THIRDS = {"farm": 0.2, "a": 0.5, "b": 0.3}
SEEN_EXACTLY = [
    {"keys": "need"},
    {"keys": "need", "premium": [0.1, 0, 0.4]},
    {"keys": "need", "virtual": True, "premium": 0.11},
    {"keys": "need", "virtual": True, "premium": [0.01, 0.5, 0.1]},
    {"keys": THIRDS, "rounds": "all"},
    {"keys": THIRDS},
    {"keys": THIRDS, "leftover": "holders"},
    {"keys": {"a": 0.5}, "rounds": "all"},
]
SEEN_ROUGHLY = [{"keys": THIRDS, "rounds": 2}, {"keys": THIRDS, "unit_kwh": 0.7}]


def street(terms, buy=(0.2, 0.3, 0.5), fee=0.02, **own):
    farm = house([0, 0, 1], pv([5, 1, 0], curtailable=False), battery(4, 3), name="farm")
    data = keyed(**terms)
    data["grid"]["buy"], data["market"]["fee"] = list(buy), fee
    return case(3, houses=[farm, house([1, 2, 0.5], name="a"), house([3, 1, 2], name="b", **own)], **data)


def least_by_trial(a_case):
    """Over the battery's levels in steps of half a kWh."""
    scenario, costs = scenario_of(a_case), []
    dispatch = {key: fleet.dispatch(fleet.power_range_kw()[1]) for key, fleet in scenario.fleets.items()}
    for levels_kwh in product(np.arange(0, 4.1, 0.5), repeat=2):
        if np.abs(power_kw := -np.diff([0, *levels_kwh, 0])).max() <= 3:
            keyed_scenario, schedule, _ = settle(
                scenario, dispatch | {"stores": scenario.stores.dispatch(power_kw[None])}
            )
            costs.append(price(keyed_scenario, schedule).total)
    return min(costs)


@pytest.mark.parametrize("terms", SEEN_EXACTLY)
def test_the_optimum_is_proven_for_the_settled_cost(terms):
    solution = commgrid.solve(street(terms), bills=False)
    assert solution.status == "optimal"
    assert solution.cost <= least_by_trial(street(terms)) + 1e-6


@pytest.mark.parametrize("terms", [{"keys": "need"}, {"keys": "need", "premium": [0.4, 0, 0]}])
def test_keys_share_even_at_a_loss(terms):
    dear = street(terms, buy=(0.2, 0.3, 0.5), fee=0.3)
    solution = commgrid.solve(dear, bills=False)
    assert solution.status == "optimal"
    assert solution.cost == pytest.approx(least_by_trial(dear))


@pytest.mark.parametrize(
    "a_case", [*map(street, SEEN_ROUGHLY), street({"keys": "need"}, buy=(0.2, 0.3, 0.5), sell=0.1)]
)
def test_the_bound_holds_where_the_keys_are_approximated(a_case):
    solution = commgrid.solve(a_case, bills=False)
    assert solution.cost * (1 - solution.gap) <= least_by_trial(a_case) + 1e-6
    assert any("only roughly" in note for note in solution.summary["notes"]) == (solution.status == "feasible")


def test_unequal_prices_are_settled_exactly_and_not_called_optimal():
    houses = [house(0, pv(2), battery(1, 1), name="farm"), house(2, name="a", buy=0.5), house(2, name="b")]
    solution = commgrid.solve(case(houses=houses, **keyed("need")))
    assert (solution.cost, solution.status, solution.gap) == (pytest.approx(0.8), "feasible", pytest.approx(0.25))


def test_a_premium_moves_the_battery():
    houses = [house(0, pv([2, 0]), battery(2, 2, wear_cost=0.05), name="farm"), house([0, 2], name="a")]
    for premium, shared_kwh in ((0.04, 0), (0.06, 2)):
        solution = commgrid.solve(case(2, houses=houses, **keyed("need", virtual=True, premium=premium)))
        assert solution.summary["allocation"]["shared_kwh"] == pytest.approx(shared_kwh)


def test_a_refit_holds_a_battery_to_what_several_rounds_offer_it():
    """Two rounds would seem to offer `b` 4 kWh, but after `a` has taken its 4 they give it 2 and then 0.5."""
    houses = [house(0, pv([8, 0], curtailable=False), name="farm"), house([4, 0], name="a")]
    houses.append(house([0, 4], battery(4, 4, wear_cost=0.01), name="b"))
    solution = commgrid.solve(case(2, houses=houses, **keyed({"a": 0.5, "b": 0.25}, rounds=2)), bills=False)
    assert solution.schedule["b/battery:power_kw"].tolist() == pytest.approx([-2.5, 2.5])


def test_many_houses_are_rationed_in_groups(monkeypatch):
    exact = commgrid.solve(street({"keys": THIRDS}), bills=False)
    monkeypatch.setattr(scheme, "_count_offers", lambda rationed: 1)
    rough = commgrid.solve(street({"keys": THIRDS}), bills=False)
    assert rough.cost * (1 - rough.gap) < exact.cost - 0.01
    assert rough.cost >= exact.cost - 1e-9


@pytest.mark.parametrize("strategy", ["optimal", "backtest"])
def test_windows_and_backtests_dispatch_for_the_keys(strategy):
    """The farm's battery gives twice what `a` needs, as only half of it reaches `a`."""
    farm = house(0, pv({"daily": [1, 0]}), battery(12, 1, wear_cost=0.01), name="farm")
    data = keyed({"a": 0.5}) | {"solver": {"rolling": {"window_h": 48, "commit_h": 24}}}
    solution = commgrid.solve(case(36, "2h", houses=[farm, house({"daily": [0, 0.4]}, name="a")], **data), strategy)
    assert solution.summary["energy_kwh"]["grid_import"] == pytest.approx(0)
    assert solution.cost == pytest.approx(3 * (-0.05 * 7.2 + 0.01 * 9.6))


def test_a_generator_is_curtailed_when_exports_cost_money():
    data = keyed("need")
    data["grid"]["sell"] = -0.1
    assert commgrid.solve(case(houses=[house(0, pv(5), name="farm"), house(2)], **data)).cost == pytest.approx(0)


def test_measured_meters_need_no_solver(monkeypatch):
    monkeypatch.delattr("highspy.Highs")
    solution = commgrid.solve(case(400, houses=[house(0, pv(3), name="farm"), house(2)], **keyed("best")))
    assert (solution.cost, solution.status) == (pytest.approx(-400 * 0.05), "optimal")


def measured(seed, **terms):
    data = random_case(seed, steps=6, houses=3, tame=seed % 2 == 0)
    houses = [
        house(home["load_kw"], *home["assets"], name=f"h{n}", buy=home.get("buy", data["grid"]["buy"]), sell=0.02 * n)
        for n, home in enumerate(data["houses"])
    ]
    for home in houses:
        if isinstance(home["buy"], dict):  # with nothing by the month, under which the best keys are not proven
            home["buy"] = home["buy"].get("adders", [home["buy"]])[0]["price"]
        home["assets"] = [asset | {"curtailable": False} for asset in home["assets"] if asset["kind"] == "pv"]
    return case(6, houses=houses, assets=[pv([0, 2, 5, 4, 3, 1], curtailable=False)], **keyed(**terms))


@pytest.mark.parametrize(
    ("seed", "terms"),
    [*((seed, {}) for seed in range(4)), (4, {"leftover": "holders"}), (6, {"rounds": 2}), (8, {"unit_kwh": 0.1})],
)
def test_no_keys_on_a_grid_beat_the_best(seed, terms):
    best = commgrid.solve(measured(seed, keys="best", **terms), bills=False)
    scenario = scenario_of(measured(seed, keys="equal", **terms))
    dispatch = {key: fleet.dispatch(fleet.power_range_kw()[1]) for key, fleet in scenario.fleets.items()}
    tried = [np.array([[a], [b], [12 - a - b], [0]]) / 12 for a in range(13) for b in range(13 - a)]
    least = min(price(*settle(scenario.with_keys(keys), dispatch)[:2]).total for keys in tried)
    assert best.cost <= least + 1e-6
    assert sum(best.summary["allocation"]["keys"].values()) <= 1 + 1e-9
    assert best.status == "optimal" or seed % 2 or "rounds" in terms or "unit_kwh" in terms


def test_best_keys_and_free_trade_both_weigh_a_demand_charge():
    """A kWh costs `b` less than `a`, but each kW of its draw costs 1 more."""
    buy = {"kind": "fp", "price": 0.2, "demand_charges": [{"price": 1}]}
    houses = [house(0, pv(2, curtailable=False), name="farm"), house(2, name="a"), house(2, name="b", buy=buy)]
    solution = commgrid.solve(case(houses=houses, **keyed("best")))
    assert (solution.cost, solution.status) == (pytest.approx(0.6), "feasible")
    assert solution.summary["allocation"]["cost_above_free_trade"] == pytest.approx(0, abs=1e-6)


def test_best_keys_and_a_battery_are_fitted_to_each_other():
    best, fixed = (commgrid.solve(street({"keys": keys}), bills=False) for keys in ("best", THIRDS))
    again = commgrid.solve(street({"keys": best.summary["allocation"]["keys"]}), bills=False)
    assert again.cost == pytest.approx(best.cost, abs=1e-3)
    assert best.cost < fixed.cost
