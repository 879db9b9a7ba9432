"""Our own search, held to plain HiGHS with a binary for every pair."""

import numpy as np
import pytest

import commgrid
from commgrid.model.formulation import Formulation
from commgrid.solver.deadline import Deadline
from commgrid.solver.goal import Goal
from commgrid.solver.highs import Highs
from commgrid.solver.program import assemble
from commgrid.solver.search.branch_and_bound import Search
from commgrid.solver.search.relaxation import Relaxation
from commgrid.solver.search.tree import branch
from tests.support import battery, case, engine, house, pv, scenario_of

EXACT = Goal(Deadline(np.inf), 1e-9)


def program_of(a_case):
    return assemble(Formulation(scenario_of(a_case)).parts)


def by_highs(program):
    return Highs(program.with_binaries(program.pairs), as_mip=True).solve_mip(EXACT.deadline, 1e-9, 1e-9).objective


def island(seed):
    random = np.random.default_rng(seed)
    engines = [engine(kw, min_kw=0.4 * kw, fuel_intercept=0.08, start_cost=0.2) for kw in (2, 4)]
    home = house(random.uniform(0.3, 4, 7), battery(4, 2, charge_efficiency=0.9, initial_soc=0.3))
    return case(7, houses=[home], assets=engines, lost_load_cost=3)


def own_suppliers(seed):
    random = np.random.default_rng(seed)
    homes = [
        house(
            random.uniform(0.2, 2, 6),
            battery(random.uniform(2, 5), random.uniform(1, 3), charge_efficiency=0.9, initial_soc=0.4),
            pv(random.uniform(0, 2, 6)),
            name=f"h{number}",
            buy=random.uniform(-0.05, 0.4, 6),
        )
        for number in range(2)
    ]
    return case(6, houses=homes, grid={"buy": 0.3, "sell": 0.15}, market={"metering": "separate", "fee": 0.01})


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", [island, own_suppliers])
def test_a_tree_cut_short_anywhere_has_a_true_bound(kind, seed):
    program = program_of(kind(seed))
    least, relaxation = by_highs(program), Relaxation(program, EXACT.deadline)
    assert relaxation.root.bound < least - 1e-3, "this case does not need to branch"
    relaxation.tighten()
    everything = np.ones(len(relaxation.decisions), bool)
    for nodes in (0, 1, 2, 4, 7, 12, 20, 35):
        assert branch(relaxation, everything, {}, np.inf, EXACT, nodes).bound <= least + 1e-7
    whole = branch(relaxation, everything, {}, np.inf, EXACT, 5000)
    assert (whole.bound, whole.leaf.objective) == pytest.approx((least, least), abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", [island, own_suppliers])
def test_a_search_brackets_the_optimum_and_then_proves_it(kind, seed):
    program = program_of(kind(seed))
    least, search = by_highs(program), Search(program, EXACT)
    search.explore()
    assert search.bound - 1e-7 <= least <= search.best.objective + 1e-7
    search.prove()
    assert (search.bound, search.best.objective) == pytest.approx((least, least), abs=1e-6)


def test_cuts_stop_a_battery_from_reselling_at_once():
    store = battery(10, 4, charge_efficiency=0.5, initial_soc=0.5)
    relaxation = Relaxation(program_of(case(houses=[house(1, store)], grid={"buy": 0.1, "sell": 0.15})), EXACT.deadline)
    assert relaxation.root.bound < 0
    relaxation.tighten()
    assert relaxation.root.bound == pytest.approx(0.1)


def test_what_highs_finds_is_not_lost_in_parting_the_other_pairs():
    stay = {"from": "01:45", "to": "04:45", "arrival_soc": 0.62, "departure_soc": 1.0}
    car = {"kind": "ev", "capacity_kwh": 12, "charge_kw": 4.2, "stays": [stay]}
    theirs = [
        pv([0, 0, 4.908, 0, 0, 4.3, 0, 4.4, 5.233], curtailable=False),
        {"kind": "battery", "capacity_kwh": 6, "charge_kw": 3.8, "discharge_kw": 2.23, "initial_soc": 0.97}
        | {"self_discharge_per_hour": 0.013},
        {"kind": "appliance", "power_kw": 0.7, "duration_h": 0.3, "from": "03:00", "to": "05:00"},
    ]
    buy = [0.3, 0.4, 0.2, 0.3, 0.4, 0.2, 0.14, 0.3, 0.43]
    homes = [
        house([0, 2.5, 2, 0.45, 1, 2.7, 1.46, 2.4, 0], car, name="a"),
        house([0.1, 0, 2, 0, 2, 0.85, 0, 2.3, 2.499], *theirs, name="b", buy=buy),
    ]
    grid = {"buy": [0.2, 0.2, 0.15, 0.24, 0.24, 0.24, 0.2, 0.24, 0.24], "sell": 0.004, "import_limit_kw": 7}
    grid["outages"] = [{"from": "02:30", "to": "03:30"}]
    shared = [battery(3.2, 1.86, discharge_kw=1.855, initial_soc=0.74)]
    solution = commgrid.solve(
        case(9, "30min", houses=homes, assets=shared, grid=grid, market={"metering": "separate"}), bills=False
    )
    assert (solution.status, solution.cost) == ("optimal", pytest.approx(1.494340, abs=2e-4))


@pytest.mark.parametrize("seed", range(3))
def test_moving_runs_finds_the_best_commitment_with_no_proof(seed):
    random = np.random.default_rng(seed)
    engines = [engine(kw, min_kw=0.3 * kw, fuel_intercept=0.06, start_cost=0.3) for kw in (2, 6)]
    home = house(random.uniform(1, 2.5, 12), battery(12, 6, charge_efficiency=0.95, initial_soc=0.3))
    program = program_of(case(12, houses=[home], assets=engines))
    found = Search(program, Goal(EXACT.deadline, 0, patience_s=1, wants_proof=False)).run()
    assert found.objective == pytest.approx(by_highs(program), rel=0.01)


def test_stores_that_a_negative_price_pays_to_waste_are_parted_well_with_no_proof():
    stores = [
        battery(4 + n, 2 + n % 3, name=f"b{n}", charge_efficiency=0.9, discharge_efficiency=0.9) for n in range(4)
    ]
    buy = [0.02, -0.1, -0.12, -0.05, -0.15, -0.1, -0.08, -0.11, 0.2]
    program = program_of(case(9, houses=[house(3)], assets=stores, grid={"buy": buy, "sell": 0.0}))
    found = Search(program, Goal(EXACT.deadline, 0, patience_s=1, wants_proof=False)).run()
    assert found.objective == pytest.approx(by_highs(program), rel=0.005)
