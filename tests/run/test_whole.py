import shutil
from pathlib import Path

import pyomo.environ as pyo
import pytest

import commgrid
from commgrid.errors import AuditError
from tests.support import battery, case, engine, house, pv

HUNDRED_HOUSES = Path(__file__).parents[2] / "cases" / "100-houses.yaml"
SOLVERS = [
    "highs",
    *(
        pytest.param(name, marks=pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed"))
        for name, program in (("cbc", "cbc"), ("glpk", "glpsol"))
    ),
]


def street(metering="shared", **grid):
    """Unhindered, it buys all 8 kWh in the first hour."""
    grid = {"buy": [0.1, 0.4, 0.5], "sell": 0.05, **grid}
    return case(3, grid=grid, houses=[house([2, 3, 3], battery(name="store"))], market={"metering": metering})


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("metering", ["shared", "separate"])
def test_a_cap_added_in_pyomo_costs_what_the_cases_own_does(solver, metering):
    model = commgrid.pyomo_model(street(metering))
    model.cap = pyo.Constraint(model.steps, rule=lambda m, t: m.import_kw[t] <= 4)
    solution = commgrid.solve_model(model, solver)
    assert (solution.status, solution.cost) == ("optimal", pytest.approx(0.4 + 1.6))
    assert solution.cost == pytest.approx(commgrid.solve(street(metering, import_limit_kw=4)).cost)
    assert solution.bills["cost"].sum() == pytest.approx(solution.cost)
    assert [pyo.value(kw) for kw in model.asset["home/store"].power_kw.values()] == pytest.approx([-2, -1, 3])
    assert pyo.value(model.meter["home"].net_kw[0]) == pytest.approx(4)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_users_variables_and_cost_terms_steer_it_but_are_in_no_bill(solver):
    model = commgrid.pyomo_model(street())
    model.fuses = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.fused = pyo.Constraint(model.steps, rule=lambda m, t: m.import_kw[t] <= 3 * m.fuses)
    model.cost.expr += 0.8 * model.fuses
    solution = commgrid.solve_model(model, solver)
    assert (model.fuses.value, solution.status) == (2, "optimal")
    assert (solution.cost, solution.summary["objective"]) == pytest.approx((1.4, 3.0))


def test_an_objective_of_the_users_own_is_the_one_proven_and_a_clone_is_solved_apart():
    original = commgrid.pyomo_model(street())
    model = original.clone()
    model.cost.deactivate()
    model.kept = pyo.Objective(expr=model.asset["home/store"].stored_kwh[2], sense=pyo.maximize)
    solution = commgrid.solve_model(model, bills=False)
    assert (solution.status, solution.summary["objective"]) == ("optimal", pytest.approx(10))
    assert commgrid.solve_model(original, bills=False).cost == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("solver", "options"),
    [("highs", {"mip_max_improving_sols": 1}), pytest.param("cbc", {"ratio": 0.9}, marks=SOLVERS[1].marks)],
)
def test_a_solver_that_is_told_to_stop_early_proves_nothing(solver, options):
    engines = [engine(3 + n, name=f"e{n}", min_kw=2.5 + n, start_cost=0.3, fuel_intercept=0.05) for n in range(4)]
    island = case(8, houses=[house([4, 9, 7, 12, 3, 8, 10, 5], battery(4, 2))], assets=engines, lost_load_cost=5)
    assert commgrid.solve_model(commgrid.pyomo_model(island), solver, options=options, bills=False).status == "feasible"


def test_never_both_holds_where_exports_pay_more_than_imports():
    model = commgrid.pyomo_model(case(grid={"buy": 0.1, "sell": 0.3}, houses=[house(1, pv(2))]))
    assert not list(model.component_objects(pyo.SOSConstraint))
    assert commgrid.solve_model(model).cost == pytest.approx(-0.3)


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_schedule_is_blamed_on_the_case_or_on_the_changes(solver):
    with pytest.raises(commgrid.InfeasibleError, match="import_limit_kw is 1"):
        commgrid.solve_model(commgrid.pyomo_model(street(import_limit_kw=1)), solver)
    model = commgrid.pyomo_model(street())
    model.import_kw[0].fix(1)
    with pytest.raises(commgrid.InfeasibleError, match="though the case has one"):
        commgrid.solve_model(model, solver)


def test_a_loosened_model_fails_the_audit():
    model = commgrid.pyomo_model(street())
    model.asset["home/store"].balance.deactivate()
    with pytest.raises(AuditError, match="change the case's own numbers and limits in the case"):
        commgrid.solve_model(model)


def test_misuse_is_explained():
    model = commgrid.pyomo_model(street())
    with pytest.raises(commgrid.InputError, match="no solver called 'hihgs'"):
        commgrid.solve_model(model, "hihgs")
    with pytest.raises(commgrid.InputError, match=r"from commgrid\.pyomo_model"):
        commgrid.solve_model(pyo.ConcreteModel())
    model.other = pyo.Objective(expr=model.import_kw[0])
    with pytest.raises(commgrid.InputError, match="one active objective, and has cost, other"):
        commgrid.solve_model(model)


def test_a_model_too_large_to_build_says_so_first(monkeypatch):
    monkeypatch.setenv("COMMGRID_MEMORY_GB", "4")
    with pytest.raises(commgrid.InputError, match="the whole model of 500 meters and 500 assets over 8,760 steps"):
        commgrid.pyomo_model(case(8760, grid={"buy": 0.3}, houses=[house(1, battery(), count=500)]))


def optimum_in_plain_highs(path):
    import highspy

    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue()


def test_the_100_houses_export_to_their_known_optimum(cli, tmp_path):
    assert cli("export", HUNDRED_HOUSES, "--out", tmp_path / "houses.mps").status == 0
    assert optimum_in_plain_highs(tmp_path / "houses.mps") == pytest.approx(1416.59, abs=0.005)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_export_keeps_the_constant_cost_and_awkward_names_apart(cli, tmp_path, suffix):
    names = ["a-b", "a b", "дом", "сад", "x" * 90 + "1" + "x" * 90, "x" * 181]
    houses = ", ".join(f"{{name: {name}, load_kw: 1, assets: [*b]}}" for name in names)
    houses = houses.replace("*b", "&b {kind: battery, capacity_kwh: 2, power_kw: 1}", 1)
    grid = "{buy: {kind: dynamic, price: [0.1, 0.4], standing_charge: 12}}"
    (path := tmp_path / "c.yaml").write_text(f"time: {{steps: 2, step: 1h}}\ngrid: {grid}\nhouses: [{houses}]", "utf-8")
    ran = cli("export", path, "--out", tmp_path / f"new/model.{suffix}", "--json")
    assert ran.json["binaries"] == 12
    assert optimum_in_plain_highs(ran.json["file"]) == pytest.approx(commgrid.solve(path, bills=False).cost)
    assert "ends in .lp or .mps" in cli("export", path, "--out", path).err


@pytest.mark.parametrize(("terms", "warnings"), [("rounds: 1", 0), ("rounds: 2", 1), ("unit_kwh: 2", 1)])
def test_an_export_says_when_its_objective_is_not_the_bill(cli, tmp_path, terms, warnings):
    (path := tmp_path / "c.yaml").write_text(f"""
time: {{steps: 1}}
grid: {{buy: 0.3, sell: 0}}
market: {{metering: separate, allocation: {{keys: equal, {terms}}}}}
houses: [{{name: farm, net_kw: -10}}, {{name: a, load_kw: 2}}, {{name: b, load_kw: 8}}]
""")
    written = cli("export", path, "--out", tmp_path / "model.lp", "--json").json
    assert len(written["warnings"]) == warnings
    assert (optimum_in_plain_highs(written["file"]) != pytest.approx(commgrid.solve(path).cost)) == bool(warnings)


def test_keys_settle_the_whole_models_schedule():
    market = {"metering": "separate", "allocation": {"keys": {"a": 0.25, "b": 0.75}}}
    houses = [house(2, name="a"), house([1, 3], battery(), name="b")]
    keyed = case(2, grid={"buy": 0.3, "sell": 0.05}, houses=houses, assets=[pv([4, 0])], market=market)
    solution = commgrid.solve_model(commgrid.pyomo_model(keyed))
    assert (solution.status, solution.cost) == ("optimal", pytest.approx(commgrid.solve(keyed).cost))
    assert solution.summary["allocation"]["shared_kwh"] == pytest.approx(4)
