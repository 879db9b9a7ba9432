import shutil

import pyomo.environ as pyo
import pytest

import commgrid
from commgrid.errors import AuditError
from tests.support import battery, case, engine, house, pv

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


def test_keys_settle_the_whole_models_schedule():
    market = {"metering": "separate", "allocation": {"keys": {"a": 0.25, "b": 0.75}}}
    houses = [house(2, name="a"), house([1, 3], battery(), name="b")]
    keyed = case(2, grid={"buy": 0.3, "sell": 0.05}, houses=houses, assets=[pv([4, 0])], market=market)
    solution = commgrid.solve_model(commgrid.pyomo_model(keyed))
    assert (solution.status, solution.cost) == ("optimal", pytest.approx(commgrid.solve(keyed).cost))
    assert solution.summary["allocation"]["shared_kwh"] == pytest.approx(4)


def neighbours(**market):
    houses = [house(0, pv(3), name="sunny"), house(2, name="dark")]
    return case(grid={"buy": 0.3, "sell": 0.05}, houses=houses, market={"metering": "separate", **market})


@pytest.mark.parametrize("solver", SOLVERS)
def test_what_the_users_objective_leaves_open_is_settled_at_least_cost(solver):
    model = commgrid.pyomo_model(neighbours(fee=0.02))
    model.cost.deactivate()
    model.least_import = pyo.Objective(expr=model.import_kw[0])
    parts = [part.name for part in model.component_objects(active=True)]
    solution = commgrid.solve_model(model, solver)
    assert (solution.status, solution.summary["objective"]) == ("optimal", pytest.approx(0, abs=1e-6))
    assert (solution.summary["energy_kwh"]["local"], solution.cost) == pytest.approx((2, 0.04 - 0.05))
    assert [part.name for part in model.component_objects(active=True)] == parts


def test_terms_added_to_case_cost_are_the_users_own_too():
    model = commgrid.pyomo_model(street()).clone()
    model.case_cost.expr += 0.35 * model.import_kw[0]
    solution = commgrid.solve_model(model)
    assert solution.status == "optimal"
    assert (solution.cost, solution.summary["objective"]) == pytest.approx((0.2 + 2.4, 2.6 + 0.7))


def test_a_result_names_what_was_added_or_changed():
    model = commgrid.pyomo_model(street())
    assert len(commgrid.solve_model(model).summary["notes"]) == 1
    model.cap = pyo.Constraint(expr=model.import_kw[0] <= 4)
    model.asset["home/store"].charge_kw[1].fix(0)
    note = commgrid.solve_model(model.clone()).summary["notes"][1]
    assert note.endswith("holds only with them: cap, asset[home/store].charge_kw.")


@pytest.mark.parametrize("adds_a_term", [False, True])
def test_a_price_changed_in_the_model_steers_but_is_not_billed(adds_a_term):
    model = commgrid.pyomo_model(street())
    model.grid.buy[0] = 0.45
    if adds_a_term:
        model.cost.expr += 1
    solution = commgrid.solve_model(model)
    assert (solution.cost, solution.summary["objective"]) == pytest.approx((2.6, 0.9 + 2.4 + adds_a_term))
    assert solution.summary["warnings"][0].startswith("changed in the model but not in the case: grid.buy;")


@pytest.mark.parametrize("change", ["load", "supply"])
def test_a_changed_balance_is_withheld_whatever_the_objective(change):
    model = commgrid.pyomo_model(street())
    if change == "load":
        model.meter["home"].load_kw[0] = 1
    else:
        model.balance[0].set_value(model.balance[0].body + 1 == 0)
    model.cost.expr = sum(model.import_kw.values())
    with pytest.raises(AuditError, match=r"at 2024-01-01 00:00 the model's net import is \d kW, but the meters' is"):
        commgrid.solve_model(model)


def test_keys_overrule_a_ban_on_trade_and_the_result_says_so():
    model = commgrid.pyomo_model(neighbours(allocation={"keys": "equal"}))
    model.meter["dark"].local_in_kw.fix(0)
    solution = commgrid.solve_model(model)
    assert (solution.status, solution.gap, solution.cost) == ("feasible", None, pytest.approx(-0.05))
    assert "The keys settle the trade afterwards, whatever the model chose." in solution.summary["notes"]


def test_an_overnight_car_goes_by_the_cases_limit_and_the_user_is_told():
    stay = {"from": "18:00", "to": "07:00", "arrival_soc": 0.3, "departure_soc": 0.8}
    car = {"kind": "ev", "capacity_kwh": 60, "charge_kw": 7, "charge_efficiency": 1, "stays": [stay]}

    def capped(cap_kw, **grid):
        model = commgrid.pyomo_model(case(24, grid={"buy": 0.25, **grid}, houses=[house(1, car)]))
        model.cap = pyo.Constraint(model.steps, rule=lambda m, t: m.import_kw[t] <= cap_kw)
        return commgrid.solve_model(model, bills=False)

    with pytest.raises(commgrid.InfeasibleError, match="set import_limit_kw in the case"):
        capped(5)
    assert capped(5, import_limit_kw=5).cost == pytest.approx(13.5)
    assert "go by the case's limits" in capped(6).summary["notes"][2]


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_objective_without_end_is_not_called_infeasible(solver):
    model = commgrid.pyomo_model(street())
    model.free = pyo.Var()
    model.cost.expr += model.free
    with pytest.raises(commgrid.InputError, match="improves without end"):
        commgrid.solve_model(model, solver)


def test_what_the_solver_cannot_do_is_not_blamed_on_time():
    model = commgrid.pyomo_model(street())
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    with pytest.raises(commgrid.InputError, match="highs cannot solve this model"):
        commgrid.solve_model(model)
    model.del_component("dual")
    model.cost.expr += model.import_kw[0] ** 2
    with pytest.raises(commgrid.InputError, match=r"not linear|cannot solve"):
        commgrid.solve_model(model)
