"""Bills scale with the currency, and ignore the names and the order of the houses and assets."""

import numpy as np
import pytest

import commgrid
from commgrid.errors import InfeasibleError
from commgrid.scenario.twins import first_twins, kinds_of_house
from tests.support import battery, case, engine, house, pv, random_case, scenario_of

MONEY = {"buy", "sell", "price", "fee", "tariff", "premium", "minimum_bill", "adders"}
MONEY_ENDINGS = ("_charge", "_cost", "_price")
RUPIAH, BITCOIN = 21_347.0, 1.3e-5


def in_currency(node, rate, is_money=False):
    if isinstance(node, dict):
        return {key: in_currency(v, rate, key in MONEY or key.endswith(MONEY_ENDINGS)) for key, v in node.items()}
    if isinstance(node, list):
        return [in_currency(item, rate, is_money) for item in node]
    return node * rate if is_money and not isinstance(node, str) else node


def backwards(data):
    houses = [home | {"assets": home["assets"][::-1]} for home in data["houses"]]
    return data | {"houses": houses[::-1], "assets": data["assets"][::-1]}


def money_by_rule(data, rate=1.0):
    """Every item of every bill, and what the most tempted group would gain."""
    try:
        rules = commgrid.bills(commgrid.load(in_currency(data, rate))).summary["rules"]
    except InfeasibleError:
        return {}
    found = {}
    for rule, entry in rules.items():
        found[rule, "gain"] = (entry["sharing"]["stability"] or {"gain": 0})["gain"] / rate
        for name, bill in entry["bills"].items():
            amounts = bill["items"] | {"cost": bill["cost"], "alone": bill["alone"] or 0}
            found |= {(rule, name, key): amount / rate for key, amount in amounts.items()}
    return found


@pytest.mark.parametrize("seed", range(9))
def test_bills_scale_with_the_currency_and_ignore_the_order(seed):
    data = random_case(seed, steps=4, houses=2 + seed % 2)
    in_pounds = money_by_rule(data)
    assert money_by_rule(data, RUPIAH if seed % 3 else BITCOIN) == pytest.approx(in_pounds, abs=1e-4)
    if data["market"].pop("pool", None):  # its losses are drawn by position
        in_pounds = money_by_rule(data)
    assert money_by_rule(backwards(data)) == pytest.approx(in_pounds, abs=1e-6)


@pytest.mark.parametrize("strategy", ["genetic", "renewables-first", "pool"])
@pytest.mark.parametrize("seed", range(3))
def test_the_baselines_bills_scale_with_the_currency(strategy, seed):
    data = random_case(seed, steps=4, tame=True)
    pounds, rupiah = (commgrid.solve(commgrid.load(in_currency(data, rate)), strategy) for rate in (1, RUPIAH))
    assert (rupiah.bills.cost / RUPIAH).tolist() == pytest.approx(pounds.bills.cost.tolist(), abs=1e-5)


def test_the_genetic_penalty_outweighs_a_dear_currency():
    island = {"time": {"steps": 2}, "houses": [house(2)], "assets": [engine(fuel_price=4), engine(fuel_price=2)]}
    pounds, dear = (commgrid.solve(commgrid.load(in_currency(island, rate)), "genetic").cost for rate in (1, 1e9))
    assert dear / 1e9 == pytest.approx(pounds) == pytest.approx(2)


@pytest.mark.parametrize("rate", [1, 3, 7, RUPIAH, BITCOIN])
def test_a_trade_that_just_breaks_even_is_made_in_every_currency(rate):
    data = {
        "time": {"steps": 1},
        "grid": {"buy": 0.12, "sell": 0.1},
        "market": {"metering": "separate", "fee": 0.02},
        "houses": [house(0, pv(1), name="a"), house(1, name="b")],
    }
    assert commgrid.solve(commgrid.load(in_currency(data, rate))).summary["energy_kwh"]["local"] == 1


def test_a_small_currency_still_names_who_loses():
    data = {
        "time": {"steps": 1},
        "grid": {"buy": 0.3, "sell": 0.1},
        "market": {"sharing": "pro-rata"},
        "houses": [house(0, pv(1), name="a"), house(1, name="b")],
    }
    assert list(commgrid.solve(commgrid.load(in_currency(data, 1e-6))).summary["sharing"]["worse_off"]) == ["a"]


def test_kinds_depend_on_neither_the_order_nor_the_currency():
    suppliers = [house(1, name=f"own-{n}", buy=price) for n, price in enumerate([0.4, -0.1, 0.2, -0.3, 0.2])]
    plant = [house(1, pv(1), battery(), name="x"), house(1, battery(), pv(1), name="y"), house(1, pv(2), name="z")]
    data = {"grid": {"buy": 0.3}, "market": {"metering": "separate"}, "houses": suppliers + plant, "assets": []}
    kinds = kinds_of_house(scenario_of(case(**data)))
    assert np.bincount(kinds)[kinds].tolist() == [1, 1, 2, 1, 2, 2, 2, 1]
    for rate in (RUPIAH, BITCOIN):
        assert kinds_of_house(scenario_of(case(**in_currency(backwards(data), rate))))[::-1].tolist() == kinds.tolist()


def test_twins_match_asset_for_asset():
    houses = [house(1, *map(pv, sizes), name=f"h{n}") for n, sizes in enumerate([(1, 2), (2, 1), (1, 2)])]
    assert first_twins(scenario_of(case(houses=houses))).tolist() == [0, 1, 0]
