"""What renewables-first, the pool and the genetic search have in common, and where they differ."""

from pathlib import Path

import numpy as np
import pytest

import commgrid
from commgrid.errors import InfeasibleError
from commgrid.run.outcome import run_strategy
from commgrid.run.strategies import Request
from commgrid.scenario.draws import RandomStreams
from tests.support import battery, case, engine, house, pv, scenario_of

every_rule = pytest.mark.parametrize("strategy", ["pool", "renewables-first", "genetic"])
plain_rules = pytest.mark.parametrize("strategy", ["pool", "renewables-first"])


def run(strategy, steps, *houses, **fields):
    return run_strategy(strategy, Request(scenario_of(case(steps, houses=houses, **fields)), RandomStreams()))


def power_kw(outcome, fleet):
    return outcome.plan.schedule.dispatch[fleet].power_kw.sum(axis=0)


def car(departure_soc, to):
    stay = {"from": "00:00", "to": to, "arrival_soc": 0, "departure_soc": departure_soc}
    return {"kind": "ev", "capacity_kwh": 20, "charge_kw": 7, "charge_efficiency": 1, "stays": [stay]}


@plain_rules
def test_a_surplus_charges_and_the_first_deficit_empties(strategy):
    outcome = run(strategy, 3, house([1, 3, 3], pv([8, 0, 0]), battery(4, 5)), grid={"buy": [0.1, 0.1, 0.5]})
    assert power_kw(outcome, "stores") == pytest.approx([-4, 3, 1])
    assert (outcome.costs.total, outcome.discarded_kw.sum()) == pytest.approx((1, 3))


@pytest.mark.parametrize(("metering", "stored_kwh"), [("shared", 1), ("separate", 3)])
def test_a_house_battery_follows_the_community_only_behind_one_connection(metering, stored_kwh):
    houses = house(0, pv(3), battery(), name="a"), house(2, name="b")
    outcome = run("renewables-first", 1, *houses, grid={"buy": 0.3}, market={"metering": metering})
    assert -power_kw(outcome, "stores") == pytest.approx([stored_kwh])


@plain_rules
@pytest.mark.parametrize(("limit_kw", "expected_kw"), [(99, [0, 0, -1, -5]), (3, [0, -2, -2, -2])])
def test_an_end_target_is_met_as_late_as_the_import_limit_allows(strategy, limit_kw, expected_kw):
    outcome = run(strategy, 4, house(1, battery(10, 5, final_soc=0.6)), grid={"buy": 0.3, "import_limit_kw": limit_kw})
    assert power_kw(outcome, "stores") == pytest.approx(expected_kw)


@every_rule
def test_cars_charge_on_arrival_and_the_one_that_leaves_first_is_not_crowded_out(strategy):
    houses = house(0, car(0.6, "02:00"), name="a"), house(0, car(0.6, "05:00"), name="b")
    outcome = run(strategy, 5, *houses, grid={"buy": 0.3, "import_limit_kw": 8})
    assert power_kw(outcome, "stores") == pytest.approx([-8, -8, -7, -1, 0])


@every_rule
@pytest.mark.parametrize(
    ("outages", "expected_kw"), [([], [-2, 0, 0]), ([{"from": "00:00", "to": "01:00"}], [0, -2, 0])]
)
def test_an_appliance_starts_as_soon_as_there_is_power(strategy, outages, expected_kw):
    washer = {"kind": "appliance", "power_kw": 2, "duration_h": 1, "from": "00:00", "to": "03:00"}
    outcome = run(strategy, 3, house(0, washer), grid={"buy": 0.3, "outages": outages})
    assert power_kw(outcome, "appliances") == pytest.approx(expected_kw)


@plain_rules
def test_the_engine_comes_after_the_battery_and_before_lost_load(strategy):
    grid = {"buy": 9, "outages": [{"from": "01:00", "to": "04:00"}]}
    home = house([0, 2, 4, 7], battery(3, initial_soc=1, final_soc=0), engine(5))
    outcome = run(strategy, 4, home, grid=grid, lost_load_cost=0.01)
    assert power_kw(outcome, "engines") == pytest.approx([0, 0, 3, 5])
    assert outcome.totals_kw["unserved"] == pytest.approx([0, 0, 0, 2])


@every_rule
def test_an_island_engine_keeps_its_minimums_and_the_battery_takes_the_rest(strategy):
    assets = [engine(6, min_kw=4, min_up_h=3, min_down_h=2), battery(12, 5, initial_soc=0.5)]
    outcome = run(strategy, 24, house(1.5), assets=assets)
    assert power_kw(outcome, "engines").sum() >= 36 - 1e-6


@plain_rules
def test_an_engine_stays_on_if_it_could_not_restart_in_time(strategy):
    outcome = run(strategy, 3, house([2, 0, 2]), assets=[engine(min_down_h=2)])
    assert outcome.plan.schedule.dispatch["engines"].level[0].tolist() == [1, 1, 1]


@every_rule
def test_a_rule_that_would_run_short_holds_a_reserve_and_says_so(strategy):
    grid = {"buy": [0.5, 0.1], "outages": [{"from": "01:00", "to": "02:00"}]}
    outcome = run(strategy, 2, house(2, battery(2, initial_soc=1, final_soc=0)), grid=grid)
    assert power_kw(outcome, "stores") == pytest.approx([0, 2])
    assert "plain rule" in outcome.plan.notes[0]


@every_rule
def test_a_battery_that_may_not_export_serves_no_neighbour(strategy):
    houses = house(1, battery(initial_soc=1, final_soc=0, export=False), name="a"), house(2, name="b")
    assert run(strategy, 1, *houses, lost_load_cost=1).totals_kw["unserved"] == pytest.approx([2])


@every_rule
def test_a_rule_that_cannot_meet_the_load_says_when_and_by_how_much(strategy):
    with pytest.raises(InfeasibleError, match=f"{strategy}.*01:00 it is 3 kW short and there is no grid"):
        run(strategy, 2, house([1, 5], pv(2)))


def test_the_search_buys_below_the_mean_price_and_delivers_above_it():
    outcome = run("genetic", 2, house(4, battery(4)), grid={"buy": [0.1, 0.5]})
    assert outcome.costs.total == pytest.approx(0.8)


def test_the_search_runs_the_engine_only_when_the_grid_is_dearer():
    outcome = run("genetic", 2, house(4), assets=[engine()], grid={"buy": [0.2, 0.5]})
    assert power_kw(outcome, "engines") == pytest.approx([0, 4])


def test_the_search_is_seeded_and_saves_on_the_100_houses():
    scenario = scenario_of(commgrid.load(Path(__file__).parents[3] / "cases" / "100-houses.yaml"))
    first, again, grid_only = (
        run_strategy(name, Request(scenario, RandomStreams(3))) for name in ("genetic", "genetic", "grid-only")
    )
    assert np.array_equal(power_kw(first, "stores"), power_kw(again, "stores"))
    assert first.costs.total < grid_only.costs.total - 50
