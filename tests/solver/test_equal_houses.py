import pytest

import commgrid
from commgrid.solver import equal_houses
from commgrid.solver.horizon import HorizonSolver
from tests.support import battery, case, house, pv, random_case


@pytest.fixture
def meters_solved(monkeypatch):
    sizes, solve = [], HorizonSolver.solve

    def noting(solver, scenario, *others, **options):
        sizes.append(len(scenario.meters))
        return solve(solver, scenario, *others, **options)

    monkeypatch.setattr(HorizonSolver, "solve", noting)
    return sizes


@pytest.mark.parametrize("metering", ["shared", "separate"])
def test_a_thousand_equal_houses_are_solved_as_one(meters_solved, metering):
    buy = {"kind": "dynamic", "price": [0.1, 0.3], "standing_charge": 0.6}
    homes = [house([1, 3], pv([2, 0]), battery(2), count=1000), house(1, name="shop")]
    solution = commgrid.solve(case(2, grid={"buy": buy}, houses=homes, market={"metering": metering}))
    standing = 0.05 * (1001 if metering == "separate" else 1)
    assert (solution.status, solution.cost) == ("optimal", pytest.approx(1001 * (0.1 + 0.3) + standing))
    assert solution.schedule["home-1000/battery:power_kw"].tolist() == pytest.approx([-2, 2])
    assert max(meters_solved) == 2


@pytest.mark.parametrize(
    ("buy", "cost_of_one"),
    [
        ({"kind": "tiered", "tiers": [{"up_to_kwh": 5, "price": 0.1}, {"price": 0.5}]}, 0.2),
        ({"kind": "fp", "price": 0.1, "monthly_charge": 372}, 1.2),
        ({"kind": "fp", "price": 0.1, "minimum_bill": 372}, 1.0),
    ],
)
def test_each_meter_keeps_its_own_tiers_and_monthly_sums(buy, cost_of_one):
    crowd = case(2, grid={"buy": buy}, houses=[house(1, count=12)], market={"metering": "separate"})
    solution = commgrid.solve(crowd, bills=False)
    assert (solution.status, solution.cost) == ("optimal", pytest.approx(12 * cost_of_one))


def test_twins_still_differ_where_that_pays(monkeypatch):
    """At a negative price two batteries earn 2 by filling, and more by passing energy to and fro."""
    monkeypatch.setattr(equal_houses, "_FEWEST_SAVED", 1)
    lossy = battery(1, 4, charge_efficiency=0.5, initial_soc=0.5)
    assert commgrid.solve(case(4, grid={"buy": -1}, houses=[house(0, lossy, count=2)]), bills=False).cost < -4


def test_an_infeasible_crowd_is_explained_in_one_houses_figures():
    homes = [house(0, battery(10, 1, final_soc=1), count=20)]
    with pytest.raises(commgrid.InfeasibleError, match="is 8 kWh short"):
        commgrid.solve(case(2, grid={"buy": 1}, houses=homes))


def test_pooling_never_changes_the_optimum(monkeypatch, meters_solved):
    def cost(data, fewest_saved):
        monkeypatch.setattr(equal_houses, "_FEWEST_SAVED", fewest_saved)
        meters_solved.clear()
        try:
            solution = commgrid.solve(data, bills=False)
        except (commgrid.InfeasibleError, commgrid.InputError):
            return None
        return solution.cost + data.get("carbon_price", 0) * solution.summary["carbon_kg"]["total"]

    pooled = 0
    for seed in range(56):
        data = random_case(seed, steps=4, houses=2, tame=seed % 2 == 0) | {"solver": {"gap": 0}}
        data["houses"][0]["count"] = 3
        as_one, fewest = cost(data, 1), min(meters_solved, default=0)
        assert as_one == pytest.approx(cost(data, 99), abs=1e-5), seed
        pooled += fewest < min(meters_solved, default=0)
    assert pooled >= 5
