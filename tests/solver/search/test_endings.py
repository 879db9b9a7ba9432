"""Solves that end without a proven optimum."""

import pytest

import commgrid
from commgrid.solver.search.branch_and_bound import Search
from tests.support import battery, case, engine, house, pv

DOWN = [{"from": "01:00", "to": "02:00"}]
CAR = {"kind": "ev", "capacity_kwh": 10, "charge_kw": 2, "charge_efficiency": 1}
STAY = {"from": "00:00", "to": "02:00", "arrival_soc": 0, "departure_soc": 0.7}
WASHER = {"kind": "appliance", "power_kw": 1, "duration_h": 2, "from": "00:00", "to": "03:00"}


@pytest.mark.parametrize(
    ("grid", "home", "words"),
    [
        (None, house([3, 10, 3], engine()), "01:00 supply is 5 kW short and there is no grid"),
        ({"buy": 1, "import_limit_kw": 4}, house([1, 1, 6.5]), "02:00 supply is 2.5 kW short and import_limit_kw is 4"),
        ({"buy": 1, "outages": DOWN}, house(2), "01:00 supply is 2 kW short and the grid is down"),
        ({"buy": 1}, house(1, pv([0, 4, 0], curtailable=False)), "01:00 there is 3 kW too much and there is no `sell`"),
        (
            {"buy": 1, "sell": 0, "export_limit_kw": 1},
            house(0, engine(min_kw=3, min_up_h=2, on_for_h=1)),
            "00:00 there is 2 kW too much and export_limit_kw is 1",
        ),
        ({"buy": 1}, house(0, battery(kw=2, final_soc=0.9)), "home/battery is 3 kWh short of its final_soc"),
        (
            {"buy": 1, "import_limit_kw": 2},
            house(1, battery(final_soc=0.5)),
            "2 kWh short of its final_soc.*import_limit_kw",
        ),
        ({"buy": 1}, house(0, CAR | {"stays": [STAY]}), "3 kWh short of its departure_soc at 2024-01-01 02:00"),
        ({"buy": 1}, house(0, WASHER | {"maintenance": DOWN}), "home/appliance cannot run"),
    ],
)
def test_an_impossible_case_says_what_when_and_by_how_much(grid, home, words):
    with pytest.raises(commgrid.InfeasibleError, match=words):
        commgrid.solve(case(3, grid=grid, houses=[home]))


def hurried(**fields):
    grid = {"buy": [0.1, 0.5] * 12}
    return case(24, **{"grid": grid, "houses": [house(1, battery())], "solver": {"time_limit_s": 1e-9}} | fields)


def test_with_no_time_for_the_search_a_rule_gives_the_schedule():
    solution = commgrid.solve(hurried())
    assert (solution.status, solution.cost, solution.summary["unproven_cost"]) == ("feasible", pytest.approx(7.2), None)
    assert "renewables-first" in solution.summary["notes"][0]


def test_no_schedule_in_time_is_its_own_error_where_the_rule_fails_too():
    with pytest.raises(commgrid.TimeLimitError, match="time_limit_s"):
        commgrid.solve(hurried(grid={"buy": 0.1, "import_limit_kw": 0.5}))


@pytest.fixture
def cut_short(monkeypatch):
    """The search tries only running the engine throughout."""

    def one_try(search, *_):
        search.try_choices(dict.fromkeys(search.program.integer.nonzero()[0].tolist(), 1.0))

    monkeypatch.setattr(Search, "explore", one_try)
    monkeypatch.setattr(Search, "prove", lambda _: None)


def test_a_search_cut_short_gives_its_best_schedule_and_what_is_unproven(cut_short):
    solution = commgrid.solve(case(2, grid={"buy": 1}, houses=[house(1, engine(fuel_intercept=0.1))]), bills=False)
    assert (solution.status, solution.cost) == ("feasible", pytest.approx(1.8))
    assert (solution.gap, solution.summary["unproven_cost"]) == pytest.approx((0.96 / 1.8, 0.96))
    assert "more time no longer paid" in solution.summary["notes"][0]


def test_optimal_never_loses_to_the_rule(cut_short):
    solution = commgrid.solve(case(2, grid={"buy": 0.5}, houses=[house(1, engine(fuel_intercept=0.1))]), bills=False)
    assert (solution.status, solution.cost) == ("feasible", pytest.approx(1.0))
    assert solution.summary["unproven_cost"] == pytest.approx(1.0 - 0.84)
