"""What must hold of the bills of any case."""

import numpy as np
import pytest

import commgrid
from commgrid.errors import InfeasibleError
from tests.support import random_case


def drawn(seed, keeps=lambda asset: True, **options):
    data = random_case(seed, steps=3, **options) | {"solver": {"gap": 0}}
    data["market"].pop("pool", None)  # its losses are drawn by position
    for holder in (data, *data["houses"]):
        holder["assets"] = [asset for asset in holder["assets"] if keeps(asset)]
    return data


def rules_of(data, rules=None):
    try:
        return commgrid.bills(commgrid.load(data), rules).summary
    except InfeasibleError:
        pytest.skip("no schedule")


def most_gained(bills, costs):
    return max(0, *(sum(bills[name]["cost"] for name in group) - cost for group, cost in costs.items()))


@pytest.mark.parametrize("seed", range(10))
def test_bills_balance_and_marginal_keeps_its_guarantee(seed):
    summary = rules_of(drawn(seed))
    for rule in summary["rules"].values():
        bills = rule["bills"]
        assert sum(bill["cost"] for bill in bills.values()) == pytest.approx(summary["cost"], abs=1e-7)
        for bill in bills.values():
            assert sum(bill["items"].values()) == pytest.approx(bill["cost"], abs=1e-7)
        assert rule["sharing"]["worse_off"].keys() == {n for n, bill in bills.items() if (bill["saving"] or 0) < -1e-6}
    marginal = summary["rules"]["marginal"]
    allowed = sum(np.inf if bill["alone"] is None else bill["alone"] for bill in marginal["bills"].values())
    assert sum(marginal["sharing"]["worse_off"].values()) == pytest.approx(max(summary["cost"] - allowed, 0), abs=1e-5)


@pytest.mark.parametrize("seed", range(20, 25))
def test_equal_houses_pay_alike_in_any_order(seed):
    data = drawn(seed, houses=2, tame=True)
    first = data["houses"][0]
    data["houses"].append(first | {"name": "twin", "assets": first["assets"][::-1]})
    for rule in rules_of(data)["rules"].values():
        assert rule["bills"]["twin"] == rule["bills"]["h0"]


@pytest.mark.parametrize("seed", range(30, 38))
def test_marginal_is_in_the_core_of_linear_cases(seed, group_costs):
    data = drawn(seed, lambda asset: asset["kind"] in ("pv", "battery", "ev"), houses=3, tame=True)
    data["assets"] = [asset for asset in data["assets"] if asset["kind"] == "pv"]  # which can make no loss
    marginal = rules_of(data, ["marginal"])["rules"]["marginal"]
    assert most_gained(marginal["bills"], group_costs(data)) < 1e-5
    assert marginal["sharing"]["stability"]["stable"]


@pytest.mark.parametrize("seed", range(38, 50))
def test_the_gain_from_leaving_matches_enumeration(seed, group_costs):
    data = drawn(seed, lambda asset: seed % 4 == 0 or asset["kind"] == "pv", houses=3)
    rules, costs = rules_of(data)["rules"], group_costs(data)
    for rule in rules.values():
        assert rule["sharing"]["stability"]["gain"] == pytest.approx(most_gained(rule["bills"], costs), abs=1e-5)
    for name, bill in rules["marginal"]["bills"].items():
        assert (np.inf if bill["alone"] is None else bill["alone"]) == pytest.approx(costs[name,], abs=1e-5)
