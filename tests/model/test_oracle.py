"""Holds the fast path, with all its shortcuts, to the whole model, which has none."""

import pytest

import commgrid
from commgrid.solver import horizon
from tests.support import random_case


def optima(data):
    """The fast path's solution and the whole model's. None where there is none."""

    def or_none(solve, what):
        try:
            return solve(what, bills=False)
        except commgrid.InfeasibleError:
            return None

    exact = commgrid.load(data | {"solver": {"gap": 1e-9}})
    return or_none(commgrid.solve, exact), or_none(commgrid.solve_model, commgrid.pyomo_model(exact))


def assert_same_optimum(data):
    fast, whole = optima(data)
    assert (fast is None) == (whole is None)
    if fast is not None:
        assert whole.status == "optimal"
        assert fast.cost == pytest.approx(whole.cost, abs=1e-5)


@pytest.mark.parametrize("seed", range(60))
def test_any_case_has_the_whole_models_optimum(seed):
    assert_same_optimum(random_case(seed))


@pytest.mark.parametrize("metering", ["shared", "separate"])
@pytest.mark.parametrize("seed", range(8))
def test_merged_and_netted_houses_have_it(seed, metering):
    data = random_case(seed, steps=4, houses=6)
    data["market"] = {"metering": metering, "fee": data["market"]["fee"]}
    data["houses"] = [
        {
            "name": house["name"],
            "load_kw": house["load_kw"],
            "assets": [a for a in house["assets"] if a["kind"] == "pv"],
        }
        for house in data["houses"]
    ]
    assert_same_optimum(data)


@pytest.mark.parametrize("seed", range(12))
def test_keys_bind_both_alike(seed):
    """Where the keys are only approximated, equal optima settle differently, but the bounds still hold."""
    fast, whole = optima(random_case(seed, steps=3, keyed=True))
    assert (fast is None) == (whole is None)
    if fast is not None:
        least = whole.summary["objective"]
        assert fast.cost >= least - 1e-5
        assert fast.status == "feasible" or fast.cost <= whole.cost + 1e-5
        assert whole.status == "feasible" or fast.cost - (fast.gap or 0) * abs(fast.cost) <= least + 1e-5


@pytest.mark.parametrize("seed", range(3))
def test_a_split_solve_brackets_it(seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(horizon, "SPLIT_FROM_MEMBERS", 2)
        patch.setattr(horizon, "SPLIT_FROM_COLUMNS", 0)
        fast, whole = optima(random_case(seed, steps=3, houses=20, tame=True))
    assert fast.cost - fast.summary["unproven_cost"] - 1e-5 <= whole.cost <= fast.cost + 1e-5
    assert fast.cost == pytest.approx(whole.cost, rel=0.01)
