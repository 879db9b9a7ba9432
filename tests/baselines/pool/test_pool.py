from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import commgrid
from commgrid.baselines.pool.purchases import draw_from_pool
from commgrid.run.outcome import run_strategy
from commgrid.run.strategies import Request
from commgrid.scenario.build import build_scenario
from commgrid.scenario.draws import RandomStreams, draw
from tests.support import battery, case, house, pv, scenario_of

CASES = Path(__file__).parents[3] / "cases"
SEPARATE = {"metering": "separate", "pool": {"price": 0.2}}
# Karling (2015), the validation day.
POOL_SIZES_KWH = """7.7 18.92 30.24 21.8 21.53 27.26 20.87 0 14 8.53 6.68 15 14.32 42.8 6.67 33.76 39.23 19.6 4.54 4.9
6.59 6.76 6.69 10.69"""


def pool(scenario, run=0):
    return run_strategy("pool", Request(scenario, RandomStreams(run=run)))


def pool_of(*houses, steps=1, **fields):
    return pool(scenario_of(case(steps, **{"grid": {"buy": 0.3}, "market": SEPARATE, "houses": houses} | fields)))


def bills(outcome):
    return sum(outcome.plan.bills.values()).sum(axis=1)


def trades_in(outcome, step):
    log = outcome.plan.tables["trades"]()
    rows = np.flatnonzero(log["time"] == outcome.scenario.axis.stamps()[step])
    return {log["meter"][row]: {name: column[row] for name, column in log.items()} for row in rows}


@pytest.fixture(scope="module")
def day():
    return pool(scenario_of(commgrid.load(CASES / "three-microgrids.yaml")))


def test_the_thesis_pool_sizes(day):
    assert day.plan.tables["pool"]()["size_kwh"] == pytest.approx([float(kwh) for kwh in POOL_SIZES_KWH.split()])


def test_hour_1(day):
    hour = trades_in(day, 0)
    assert (hour["homes"]["from_pool_kwh"], hour["hotel"]["from_grid_kwh"]) == pytest.approx((3.05, 14.94))
    assert (hour["homes"]["pays_pool"], hour["office"]["pays_pool"]) == pytest.approx((0.21, -0.21), abs=0.005)
    assert [row["outcome"] for row in map(hour.get, ("office", "homes", "hotel"))] == [
        "offered",
        "bought",
        "did not fit",
    ]


def test_hour_8(day):
    assert day.plan.tables["pool"]()["grid_earns"][7] == pytest.approx(0.79, abs=0.005)


def test_hour_18(day):
    hour = trades_in(day, 17)
    assert (hour["office"]["pays_pool"], hour["hotel"]["pays_pool"]) == pytest.approx((-0.07, -0.28), abs=0.005)


def test_the_office_with_no_trade(day):
    assert day.plan.measures["pool"]["first_house_bill_no_trade"] == pytest.approx(0.54, abs=0.005)


def test_the_published_hour_with_losses():
    deficits_kwh, factors = [7.7, 7.7, 0.2, 7.7, 67.5, 18.75], [1.875, np.inf, np.inf, 1.5, 1.875, 1.875]
    left_kwh = 175 - np.cumsum(draw_from_pool(175, np.array(deficits_kwh), np.array(factors)))
    assert left_kwh == pytest.approx([160.56, 160.56, 160.56, 149.01, 22.45, 0], abs=0.005)

    scenario = scenario_of(
        case(
            grid={"buy": 0.05},
            market={"metering": "separate", "pool": {"price": 0.035}},
            houses=[house(kwh, name=f"h{n}") for n, kwh in enumerate(deficits_kwh)],
            assets=[battery(175, 1000, initial_soc=1, final_soc=0)],
        )
    )
    scenario = replace(scenario, meters=replace(scenario.meters, draw_factor=np.array([*factors, 1])[:, None]))
    outcomes = (pool(scenario, run) for run in range(100))
    outcome = next(each for each in outcomes if list(trades_in(each, 0))[-1] == "h5")
    assert trades_in(outcome, 0)["h5"]["outcome"] == "overdrew"
    assert (bills(outcome)[5], outcome.costs.total) == pytest.approx((1.29, 1.03), abs=0.005)


def test_an_exact_fit_is_served_despite_rounding():
    outcome = pool_of(house(0, pv(0.3), name="a"), house(0.1, name="b"), house(0.2, name="c"))
    assert outcome.costs.total == pytest.approx(0)
    assert bills(outcome) == pytest.approx([-0.06, 0.02, 0.04])


def test_either_buyer_may_come_first_and_a_run_repeats():
    houses = [house(0, pv(5), name="a"), house(2, name="b"), house(4, name="c")]
    scenario = scenario_of(case(grid={"buy": 1}, houses=houses))
    costs = [pool(scenario, run).costs.total for run in range(60)]
    assert set(costs) == {2, 4}
    assert costs[:10] == [pool(scenario, run).costs.total for run in range(10)]


def test_the_store_dilutes_the_sellers_share_and_takes_what_is_left():
    store = battery(7, initial_soc=6 / 7, final_soc=0)
    outcome = pool_of(house(0, pv([2, 9]), name="a"), house([4, 0], name="b"), steps=2, assets=[store])
    assert bills(outcome) == pytest.approx([-2 / 8 * 4 * 0.2, 4 * 0.2])
    assert outcome.plan.schedule.dispatch["stores"].level[0] == pytest.approx([4, 7])
    measures = outcome.plan.measures["pool"]
    assert measures["account"] == pytest.approx(-0.6)
    assert (measures["wasted_percent"], measures["wasted_percent_hourly"]) == pytest.approx((600 / 11, 600 / 9 / 2))


def test_a_house_battery_serves_only_its_house():
    outcome = pool_of(house(1, battery(initial_soc=1, final_soc=0), name="a"), house(2, name="b"))
    assert bills(outcome) == pytest.approx([0, 0.6])


def test_a_shared_generator_is_paid_on_what_is_not_wasted():
    outcome = pool_of(house(2), assets=[pv(5, tariff=0.04)])
    assert (outcome.costs.total, *bills(outcome)) == pytest.approx((0.08, 0.4))


def test_what_is_left_is_exported_up_to_the_limit():
    grid = {"buy": 0.3, "sell": 0.1, "export_limit_kw": 2}
    outcome = pool_of(house(0, pv(6), name="a"), house(1, name="b"), grid=grid)
    assert outcome.discarded_kw.sum() == pytest.approx(3)
    assert bills(outcome) == pytest.approx([-0.4, 0.2])


def test_the_pool_is_shared_out_where_the_draw_would_break_the_import_limit():
    outcome = pool_of(house(0, pv(3), name="a"), house(4, name="b"), grid={"buy": 0.3, "import_limit_kw": 2})
    assert bills(outcome) == pytest.approx([-0.6, 0.9])
    assert "shared out" in outcome.plan.notes[0]


def test_one_standing_charge_is_split_behind_one_connection():
    grid = {"buy": {"kind": "fp", "price": 0.3, "standing_charge": 1}}
    outcome = pool_of(house(0, name="a"), house(0, name="b"), steps=24, grid=grid, market={})
    assert bills(outcome) == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(
    ("changes", "wasted", "imported"), [({}, 60.0, 21.3), ({"market.pool.distance": True}, 65.7, 41.4)]
)
def test_the_hourly_means_of_ten_microgrids(changes, wasted, imported):
    scenario = build_scenario(commgrid.load(CASES / "pool-base.yaml", changes))
    runs = [pool(draw(scenario, RandomStreams(run=run)), run).plan.measures["pool"] for run in range(150)]
    means = [np.mean([run[f"{name}_percent_hourly"] for run in runs]) for name in ("wasted", "import")]
    assert means == pytest.approx([wasted, imported], abs=3)
