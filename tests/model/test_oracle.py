"""Holds the fast path, with all its shortcuts, to the whole model, which has none."""

from collections import Counter

import numpy as np
import pytest

import commgrid
from commgrid.model import formulation, stretch
from commgrid.settlement.game import Game
from commgrid.solver import equal_houses, horizon
from commgrid.solver.alone import nothing_to_plan
from commgrid.solver.decomposition.split import Split
from tests.support import random_case, scenario_of


@pytest.fixture
def calls_of(monkeypatch):
    """Counts a function's calls, so that a test can show that its shortcut was taken."""

    def counted(owner, name):
        calls, function = Counter(), getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *args: calls.update([name]) or function(*args))
        return calls

    return counted


def with_only(kinds, houses):
    return [
        {"name": home["name"], "load_kw": home["load_kw"], "assets": [a for a in home["assets"] if a["kind"] in kinds]}
        for home in houses
    ]


def optima(data):
    """The fast path's solution and the whole model's. None where there is none."""

    def or_none(solve, what):
        try:
            return solve(what, bills=False)
        except commgrid.InfeasibleError:
            return None

    exact = commgrid.load(data | {"solver": {"gap": 1e-9, **data.get("solver", {})}})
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
    assert_same_optimum(data | {"houses": with_only(["pv"], data["houses"])})


def test_pooled_houses_have_it(calls_of):
    pooled = calls_of(equal_houses, "_shared_out")
    for seed in range(12):
        data = random_case(seed, steps=3, houses=2, tame=True)
        data["houses"] = with_only(["pv", "battery", "ev"], data["houses"])
        data["houses"][0]["count"] = 11
        assert_same_optimum(data)
    assert pooled.total() >= 5


def test_stretched_templates_have_it(calls_of, monkeypatch):
    monkeypatch.setattr(stretch, "_OVERHEAD_STEPS", 0)
    for name in ("_grid_template", "_asset_template", "_bare_meter_template", "_meter_template"):
        monkeypatch.setattr(formulation, name, getattr(formulation, name).__wrapped__)
    stretched = calls_of(stretch._Seed, "stretched")
    for seed in range(6):
        assert_same_optimum(random_case(seed, steps=16, houses=2, tame=True))
    assert stretched.total() >= 12


def test_houses_alone_and_groups_that_are_reckoned_with_no_solver_have_it():
    reckoned = 0
    for seed in range(12):
        data = random_case(seed, steps=3, houses=3, tame=True)
        data["grid"].pop("peak_charge", None)
        data |= {"assets": [], "houses": with_only(["pv"], data["houses"])}
        data["market"].pop("pool", None)
        game = Game(scenario := scenario_of(commgrid.load(data)), np.arange(3), whole_cost=0)
        reckoned += nothing_to_plan(scenario).all() and not game.needs_solver
        pair, first = (optima(data | {"houses": data["houses"][:count]})[1].cost for count in (2, 1))
        assert (game.costs(np.array([[1, 1, 0]]))[0], game.alone[0]) == pytest.approx((pair, first), abs=1e-5)
    assert reckoned >= 6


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
def test_a_split_solve_brackets_it_and_has_it_when_given_time(seed, calls_of, monkeypatch):
    monkeypatch.setattr(horizon, "SPLIT_FROM_MEMBERS", 2)
    monkeypatch.setattr(horizon, "SPLIT_FROM_COLUMNS", 0)
    splits, data = calls_of(Split, "run"), random_case(seed, steps=3, houses=20, tame=True)
    fast, whole = optima(data)
    assert fast.cost - fast.summary["unproven_cost"] - 1e-5 <= whole.cost <= fast.cost + 1e-5
    assert fast.cost == pytest.approx(whole.cost, rel=0.01)
    assert_same_optimum(data | {"solver": {"time_limit_s": 60}})
    assert splits.total() >= 2
