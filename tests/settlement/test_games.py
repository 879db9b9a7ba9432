import numpy as np
import pytest

import commgrid
from commgrid.errors import InputError
from commgrid.run.billing import check_billable
from commgrid.settlement import sharing
from commgrid.settlement.nucleolus import least_gain, nucleolus
from commgrid.settlement.shapley import shapley
from tests.support import battery, case, engine, house, pv, scenario_of

GRID = {"buy": 0.3, "sell": 0.1}


def groups_of(*sizes):
    return np.indices(np.add(sizes, 1)).reshape(len(sizes), -1).T


def street(houses, rule="marginal"):
    random = np.random.default_rng(0)
    homes = [
        house(random.uniform(0, 2, 4).tolist(), pv(random.uniform(0, 4 * (n % 2), 4).tolist()), name=f"h{n}")
        for n in range(houses)
    ]
    return case(4, grid=GRID, houses=homes, assets=[pv(0.5)], market={"sharing": rule})


def test_the_known_answer():
    costs = -np.array([0, 4, 5, 9, 2, 18, 14, 24.0])
    assert -shapley(groups_of(1, 1, 1), costs) == pytest.approx([9.5, 6.5, 8])
    assert -nucleolus(groups_of(1, 1, 1), costs) == pytest.approx([11.5, 5.5, 7])


@pytest.mark.parametrize(("estate", "awards"), [(100, [100 / 3] * 3), (200, [50, 75, 75]), (300, [50, 100, 150])])
def test_the_nucleolus_divides_an_estate_as_the_talmud_does(estate, awards):
    groups = groups_of(1, 1, 1)
    worth = np.maximum(estate - (1 - groups) @ [100, 200, 300], 0)
    assert -nucleolus(groups, -worth.astype(float)) == pytest.approx(awards)


@pytest.mark.parametrize("rule", [shapley, nucleolus])
@pytest.mark.parametrize("seed", range(5))
def test_counting_equal_houses_changes_nothing(rule, seed):
    costs = np.random.default_rng(seed).uniform(0.6, 1, (4, 3)) * groups_of(3, 2).sum(axis=1).reshape(4, 3) ** 0.8
    each = groups_of(1, 1, 1, 1, 1)
    one_by_one = rule(each, costs[each[:, :3].sum(axis=1), each[:, 3:].sum(axis=1)])
    assert np.repeat(rule(groups_of(3, 2), costs.ravel()), [3, 2]) == pytest.approx(one_by_one)


def test_a_majority_game_has_an_empty_core():
    groups = groups_of(1, 1, 1)
    assert least_gain(groups, -1.0 * (groups.sum(axis=1) >= 2)) == pytest.approx(1 / 3)


def test_sampled_shapley_is_seeded_and_within_its_error(monkeypatch):
    exact = commgrid.solve(street(8, "shapley")).bills
    monkeypatch.setattr(sharing, "MOST_GROUPS", 10)
    sampled, again, other = (commgrid.solve(street(8, "shapley"), seed=seed).bills for seed in (1, 1, 2))
    assert "standard_error" not in exact
    assert sampled.equals(again)
    assert not sampled.equals(other)
    assert sampled.cost.sum() == pytest.approx(exact.cost.sum())
    assert (abs(sampled.cost - exact.cost) < 4 * sampled.standard_error).all()
    assert sampled.standard_error.max() < 0.01


def test_nucleolus_refuses_with_its_limit():
    check_billable(scenario_of(street(12, "nucleolus")))
    check_billable(scenario_of(street(13, "nucleolus")), "alone")
    with pytest.raises(InputError, match="limited to 12 distinct houses"):
        check_billable(scenario_of(street(13, "nucleolus")))
    summary = commgrid.bills(street(13)).summary
    assert list(summary["rules"])[-1] == "shapley"
    assert "nucleolus is limited" in summary["notes"][0]


@pytest.mark.parametrize("rule", ["shapley", "nucleolus"])
def test_a_hundred_equal_houses_split_evenly(rule):
    homes = [house([1, 2], battery(), count=100)]
    solution = commgrid.solve(case(2, grid={"buy": [0.1, 0.3]}, houses=homes, market={"sharing": rule}))
    assert solution.bills.cost.tolist() == pytest.approx([0.3] * 100)


def test_a_game_needs_every_house_to_manage_alone():
    houses = [house(1, engine(), name="a"), house(1, name="b")]
    with pytest.raises(InputError, match="b cannot manage alone; set lost_load_cost"):
        commgrid.solve(case(houses=houses, market={"sharing": "shapley"}))


def test_a_large_community_gets_a_bound_or_a_sample_and_says_which():
    rules = commgrid.bills(street(30), ["marginal", "pro-rata"]).summary["rules"]
    marginal, pro_rata = (rule["sharing"]["stability"] for rule in rules.values())
    assert (marginal["method"], marginal["stable"], marginal["core_empty"]) == ("bound", True, False)
    assert (pro_rata["method"], pro_rata["stable"]) == ("bound", False)
    assert max(rules["pro-rata"]["sharing"]["worse_off"].values()) < pro_rata["gain"] <= pro_rata["gain_at_most"]

    homes = [house(1 + n, engine(min_kw=1), name=f"h{n}") for n in range(5)]
    quick = commgrid.solve(case(grid=GRID, houses=homes)).summary["sharing"]["stability"]
    assert (quick["method"], quick["stable"], quick["gain_at_most"]) == ("sample", None, None)
