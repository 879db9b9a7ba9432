from dataclasses import replace

import numpy as np
import pytest

import commgrid
from commgrid.audit import certify
from commgrid.errors import InfeasibleError
from commgrid.run.outcome import run_strategy
from commgrid.run.strategies import Request
from commgrid.scenario.draws import RandomStreams
from commgrid.scenario.schedule import Plan
from commgrid.settlement.game import costs_alone
from commgrid.solver import alone
from tests.support import battery, case, house, pv, random_case, scenario_of


@pytest.mark.parametrize("seed", range(12))
def test_each_house_costs_what_a_case_of_its_own_does(seed):
    data = random_case(seed, steps=3) | {"solver": {"gap": 0}}
    community = scenario_of(commgrid.load(data))
    found = alone.solve_alone(community)
    certify(found.scenario, Plan(schedule=found.schedule))
    grid = {key: value for key, value in data["grid"].items() if not key.endswith("limit_kw")}
    for number, (home, cost) in enumerate(zip(data["houses"], costs_alone(found), strict=True)):
        by_itself = scenario_of(commgrid.load(data | {"houses": [home], "assets": [], "grid": grid}))
        # Alone its appliances owe what they do in the community, where less may be able to wait.
        appliances = community.appliances.take(community.appliances.meter == number)
        by_itself = replace(by_itself, appliances=replace(appliances, meter=by_itself.appliances.meter))
        try:
            own = run_strategy("optimal", Request(by_itself, RandomStreams())).costs.total
        except InfeasibleError:
            own = np.inf
        assert cost == pytest.approx(own, abs=1e-6)


def test_houses_with_nothing_to_plan_need_no_solver(monkeypatch):
    monkeypatch.delattr(alone, "optimise_part")
    sunny = case(3, grid={"buy": [0.3, -0.1, 0.3], "sell": [0.1, -0.2, -0.2]}, houses=[house(1, pv(3))])
    assert costs_alone(alone.solve_alone(scenario_of(sunny))) == pytest.approx([-0.2 - 0.1])


def test_a_house_that_cannot_manage_does_not_take_its_batch_with_it():
    homes = [house(1, battery(size), name=f"h{size}") for size in (0.5, 2, 3)]
    grid = {"buy": 0.2, "outages": [{"from": "01:00", "to": "02:00"}]}
    found = alone.solve_alone(scenario_of(case(2, grid=grid, houses=homes)))
    assert costs_alone(found) == pytest.approx([np.inf, 0.4, 0.4])
