import numpy as np
import pytest

import commgrid
from commgrid.audit import certify
from commgrid.model.formulation import Formulation
from commgrid.scenario.schedule import Plan
from commgrid.solver import horizon
from commgrid.solver.deadline import Deadline
from commgrid.solver.decomposition.split import Split
from commgrid.solver.goal import Goal
from commgrid.solver.highs import Highs
from commgrid.solver.program import assemble, by_part
from commgrid.solver.search.branch_and_bound import Search
from tests.support import battery, case, engine, house, random_case, scenario_of


def goal(gap):
    return Goal(Deadline.after(60), gap)


@pytest.mark.parametrize("tame", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_a_split_solve_brackets_the_single_one(seed, tame):
    scenario = scenario_of(commgrid.load(random_case(seed, steps=4, houses=12, tame=tame)))
    formulation = Formulation(scenario)
    whole = Search(assemble(formulation.parts), goal(1e-7)).run()
    split = Split(formulation.parts, Goal(Deadline.after(60), 1e-3, patience_s=1), members_in_a_block=2).run()
    assert split.bound <= whole.objective + 1e-6
    if whole.infeasible:
        assert split.values is None
        return
    assert split.objective >= whole.bound - 1e-6
    schedule = formulation.read(by_part(formulation.parts, split.values))
    certify(scenario, Plan(schedule=schedule, objective=split.objective, bound=split.bound))


def street(houses, **fields):
    random = np.random.default_rng(1)
    homes = [
        house(
            random.uniform(0.2, 1.5, 8) * [1, 1, 1, 1, 2, 3, 2, 1],
            battery(
                random.uniform(2, 6), random.uniform(1, 3), charge_efficiency=random.uniform(0.8, 1), initial_soc=0.3
            ),
            name=f"h{number}",
        )
        for number in range(houses)
    ]
    grid = {"buy": [0.1, 0.1, 0.2, 0.2, 0.5, 0.5, 0.5, 0.2], "sell": 0.05, "import_limit_kw": 1.2 * houses}
    shared = [engine(0.5 * houses, min_kw=0.2 * houses, start_cost=1)]
    return case(8, grid=grid, houses=homes, assets=shared, solver={"gap": 0.002}, **fields)


@pytest.mark.parametrize("metering", ["shared", "separate"])
def test_splitting_is_chosen_by_size_and_closes_the_gap_under_a_binding_limit(monkeypatch, metering):
    monkeypatch.setattr("commgrid.model.formulation.netted", lambda scenario: scenario)
    large = street(80, market={"fee": 0.02, "metering": metering})
    whole = commgrid.solve(large, bills=False)
    monkeypatch.setattr(horizon, "SPLIT_FROM_MEMBERS", 60)
    monkeypatch.setattr(horizon, "SPLIT_FROM_COLUMNS", 0)
    monkeypatch.setattr(horizon.HorizonSolver, "_in_one", lambda *_: pytest.fail("it fell back on one solve"))
    split = commgrid.solve(large, bills=False)
    assert (split.status, split.summary["peak_import_kw"]) == ("optimal", pytest.approx(96))
    assert split.cost * (1 - split.gap) - 1e-6 <= whole.cost <= split.cost * (1 + whole.gap) + 1e-6


def test_cuts_for_an_engine_give_the_same_optimum_as_highs_alone():
    program_case = street(60, market={"fee": 0.02})
    program = assemble(Formulation(scenario_of(program_case)).parts)
    plain = Search(program, goal(1e-7))
    plain.prove()
    tight = program_case.model_copy(update={"solver": program_case.solver.model_copy(update={"gap": 1e-7})})
    assert commgrid.solve(tight, bills=False).cost == pytest.approx(plain.answer().objective)


def test_many_batteries_find_the_grids_direction_where_exports_pay_more():
    stores = [battery(2 + n, 2, name=f"b{n}", charge_efficiency=0.9, initial_soc=0.5) for n in range(9)]
    tempting = case(5, grid={"buy": [0.1, -0.1, -0.2, 0.05, 0.3], "sell": 0.08}, houses=[house(3)], assets=stores)
    program = assemble(Formulation(scenario_of(tempting)).parts)
    every_binary = Highs(program.with_binaries(program.pairs), as_mip=True).solve_mip(Deadline.after(60), 1e-7, 0)
    assert commgrid.solve(tempting, bills=False).cost == pytest.approx(every_binary.objective, rel=1e-4)
