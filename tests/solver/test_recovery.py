"""Floors that give way: min_soc never makes a case impossible, and never sheds load."""

import pytest

import commgrid
from tests.support import battery, case, engine, house, pv

STRATEGIES = ["optimal", "backtest", "pool", "renewables-first", "genetic"]
FIRST_HOUR = [{"from": "00:00", "to": "01:00"}]


def low_car(**fields):
    stay = {"from": "00:00", "to": "08:00", "arrival_soc": 0.1, "departure_soc": 0.6}
    plain = {"kind": "ev", "capacity_kwh": 60, "charge_kw": 11, "charge_efficiency": 1, "min_soc": 0.3}
    return plain | {"stays": [stay]} | fields


@pytest.mark.parametrize("strategy", [*STRATEGIES, "alone"])
def test_a_low_battery_waits_out_an_outage_and_serves_nothing(strategy):
    low = battery(10, 4, min_soc=0.2, initial_soc=0.19)
    day = case(4, lost_load_cost=2, grid={"buy": 0.3, "outages": FIRST_HOUR}, houses=[house(1, low)])
    schedule = (solution := commgrid.solve(day, strategy)).schedule
    assert schedule["home/battery:stored_kwh"].iloc[0] == pytest.approx(1.9)
    assert strategy == "genetic" or solution.cost == pytest.approx(2.93)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("holder", ["grid", "house"])
def test_a_low_car_recovers_as_fast_as_the_connection_allows(strategy, holder):
    limits = {"grid": {}, "house": {}} | {holder: {"import_limit_kw": 6}}
    grid = {"buy": [0.5] * 4 + [0.1] * 4, **limits["grid"]}
    solution = commgrid.solve(case(8, grid=grid, houses=[house(1, low_car(), **limits["house"])]), strategy)
    assert solution.schedule["home/ev:stored_kwh"].iloc[:2].tolist() == pytest.approx([11, 16])
    if strategy == "optimal":
        assert (solution.status, solution.cost) == ("optimal", pytest.approx(16 * 0.5 + 22 * 0.1))
        assert solution.table("local_prices").local_price.max() <= 0.5 + 1e-6


def test_windows_and_the_whole_model_recover_alike():
    fields = {"grid": {"buy": 0.3, "import_limit_kw": 6}, "houses": [house(1, low_car())]}
    rolled = commgrid.solve(case(8, solver={"rolling": {"window_h": 4, "commit_h": 2}}, **fields))
    whole = commgrid.solve_model(commgrid.pyomo_model(case(8, **fields)))
    assert (rolled.cost, whole.cost) == pytest.approx((11.4, 11.4))


def test_of_equal_shortfalls_the_cheapest_is_taken():
    # Either battery can have the 2 kW of the first hour. Only the first can use them later, so no more is bought.
    stores = [battery(10, 2, min_soc=0.2), battery(10, 2, min_soc=0.2, maintenance=[{"from": "01:00", "to": "02:00"}])]
    day = case(2, grid={"buy": 1, "import_limit_kw": [2, 1]}, houses=[house(0, *stores)])
    schedule = commgrid.solve(day).schedule
    assert schedule["home/battery-2:stored_kwh"].iloc[0] >= 1 - 1e-6
    assert schedule["grid_import_kw"].tolist() == pytest.approx([2, 1])


@pytest.mark.parametrize("strategy", STRATEGIES[:4])
def test_no_load_is_shed_to_make_up_for_a_leak(strategy):
    leaky = battery(10, 5, min_soc=0.5, initial_soc=0.5, self_discharge_per_hour=0.1)
    solution = commgrid.solve(case(3, lost_load_cost=2, houses=[house(1, pv([1, 1, 6]), leaky)]), strategy)
    assert solution.summary["energy_kwh"]["unserved"] == pytest.approx(0, abs=1e-6)
    assert solution.schedule["home/battery:stored_kwh"].iloc[:2].tolist() == pytest.approx([4.5, 4.05], abs=1e-6)


def test_load_is_not_shed_even_where_that_is_the_cheapest_way_to_recover():
    assets = [pv(1), battery(10, 1, min_soc=0.1), engine(start_cost=50)]
    solution = commgrid.solve(case(1, lost_load_cost=2, houses=[house(1, *assets)]))
    assert solution.cost == pytest.approx(50.3)


def test_a_stated_target_stays_firm():
    grid = {"buy": 0.3, "import_limit_kw": 1.5}
    with pytest.raises(commgrid.InfeasibleError, match=r"1 kWh short of its final_soc.*import_limit_kw is 1\.5"):
        commgrid.solve(case(2, grid=grid, houses=[house(1, battery(min_soc=0.2, final_soc=0.2))]))


def test_a_target_past_the_end_is_not_hidden_by_min_soc():
    stay = {"from": "03:00", "to": "06:00", "arrival_soc": 0.1, "departure_soc": 0.5}
    car = low_car(capacity_kwh=20, charge_kw=5, stays=[stay], maintenance=[{"from": "03:00", "to": "05:00"}])
    with pytest.raises(commgrid.InfeasibleError, match="3 kWh short of its departure_soc"):
        commgrid.solve(case(5, grid={"buy": 0.3}, houses=[house(1, car)]))


def test_many_leaking_batteries_shed_no_more_than_a_rule_that_lets_them_leak():
    leaky = battery(8, 3, min_soc=0.2, initial_soc=0.2, self_discharge_per_hour=0.01)
    houses = [house(0.5 + n / 10, pv({"daily": [0, 2, 0, 0]}), leaky, name=f"h{n}") for n in range(3)]
    day = case(48, lost_load_cost=2, houses=houses)
    best, rule = (commgrid.solve(day, strategy, bills=False) for strategy in ("optimal", "renewables-first"))
    assert best.cost <= rule.cost * 1.001
    assert not any("rule" in note for note in best.summary["notes"])
    assert best.schedule["h0/battery:stored_kwh"].min() < 1.55
    assert best.gap < 0.1


def test_a_backtest_may_end_a_battery_short_that_only_the_sun_can_fill():
    home = house([2, 0], pv([0, 1], forecast_kw=[0, 2]), battery(initial_soc=0.2, grid_charging=False))
    replayed = commgrid.solve(case(2, grid={"buy": 0.3}, houses=[home]), "backtest")
    assert replayed.schedule["home/battery:stored_kwh"].tolist() == pytest.approx([0, 1])
    assert "some end lower" in replayed.summary["notes"][-1]


def test_load_that_is_cheaper_to_shed_than_to_buy_is_still_shed():
    day = case(lost_load_cost=0.25, grid={"buy": 0.5}, houses=[house(1, pv(1), battery(10, 1, min_soc=0.1))])
    assert commgrid.solve(day).cost == pytest.approx(0.25)
