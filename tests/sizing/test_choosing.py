from itertools import product
from pathlib import Path

import numpy as np
import pytest

import commgrid
from tests.sizing.cases import FLAT, day, panels, store
from tests.support import engine, house

CASES = Path(__file__).parents[2] / "cases"
NIGHT_AND_DAY = {"grid": {"buy": {"daily": [0.1, 0.3]}}, "houses": [house({"daily": [0, 1]})]}


def size(case, **options):
    return commgrid.size(case, **{"bills": False, "backtest": False, "curves": False, **options})


def chosen(case):
    found = size(case)
    assert found.status == "optimal"
    return [value for sizes in found.sizes.values() for value in sizes.values()], pytest.approx(found.annual_cost)


@pytest.mark.parametrize(
    ("case", "sizes", "annual_cost"),
    [
        (day(panels()), [2], 4285),
        (day(panels(per_kw=6000)), [4], 5256 - 2628 + 1200),
        (day(panels({"min": 3})), [3], 5256 - 2299.5 + 1500),
        (day(panels({"max": 10, "step": 1.3})), [2.6], 5256 - 1971 - 0.6 * 328.5 + 1300),
        (day(panels({"options": [0, 1, 7]})), [1], 5256 - 985.5 + 500),
        (day(panels(capital={"fixed": 19_000})), [2], 4285 + 950),
        (day(panels(capital={"fixed": 20_000})), [0], 5256),
        (day(panels(capital={"grant": 0.5}), finance=FLAT | {"budget": 7500}), [1.5], 5256 - 1.5 * 735.5),
        (day(panels(tariff=0.5, owner="Co")), [2], 4285),
        (day(panels(curtailable=False, per_kw=1000)), [2], 3385),
        (day(store({"options": [0, 5, 13.5]}), **NIGHT_AND_DAY), [5], 1259),
        (day(store({}, power_kw={}, capital={"per_kwh": 1240, "per_kw": 20}), **NIGHT_AND_DAY), [12, 1], 1183),
        (day(store({"max": 5}, 2000, power_kw={"max": 5}), **NIGHT_AND_DAY), [0, 0], 1314),
    ],
)
def test_sizes_that_can_be_worked_by_hand(case, sizes, annual_cost):
    assert chosen(case) == (pytest.approx(sizes), annual_cost)


def test_turbines_come_whole():
    turbine = {"kind": "wind", "speed_m_s": 10, "curve": {5: 0, 10: 0.8}, "count": {}, "capital": {"per_kw": 20_000}}
    found = size(day(turbine))
    assert (found.sizes, found.annual_cost) == ({"wind": {"count": 3}}, pytest.approx(2400))


@pytest.mark.parametrize("metering", ["shared", "separate"])
def test_each_house_has_its_own_size_and_equal_houses_the_same(metering):
    houses = [house(2, panels(), name="a", count=2), house(1, panels(), name="b")]
    found = size(day(houses=houses, market={"metering": metering, "fee": 0.29}))
    assert {name: sizes["rated_kw"] for name, sizes in found.sizes.items()} == {
        "a-1/roof": 2,
        "a-2/roof": 2,
        "b/roof": 1,
    }


def test_an_island_buys_just_enough_and_has_no_baseline():
    found = size(day(panels({}), store({}, initial_soc=0.5), grid=None))
    # The 12 kWh after dusk leave half of it full, and the 12 before dawn come from that half.
    assert found.sizes["store"]["capacity_kwh"] == pytest.approx(24, rel=1e-3)
    assert found.sizes["roof"]["rated_kw"] == pytest.approx(48 / 9, rel=1e-3)
    assert [found.summary[key] for key in ("status", "baseline_cost", "npv", "irr")] == ["optimal", None, None, None]


def test_monthly_charges_are_scaled_to_twelve_months():
    tariff = {"kind": "fp", "price": 0.1, "monthly_charge": 10, "demand_charges": [{"price": 6}]}
    case = day(store({}, 100), grid={"buy": tariff, "peak_charge": 4}, houses=[house({"daily": [0, 2]})])
    # Twelve kWh, at 5 a year each, halve a peak that costs 120 a year for each kW.
    assert chosen(case) == ([12], 876 + 120 + 120 + 60)
    assert size(case).summary["baseline_cost"] == pytest.approx(876 + 120 + 240)


def test_keys_that_strand_energy_make_the_panels_smaller():
    houses = [house(2, name="a"), house(2, name="b")]
    fields = {"houses": houses, "grid": {"buy": 0.3, "sell": 0}}
    by_keys = {"metering": "separate", "allocation": {"keys": {"a": 0.8, "b": 0.2}}}
    assert chosen(day(panels(), **fields, market={"metering": "separate"}))[0] == [4]
    assert chosen(day(panels(), **fields, market=by_keys))[0] == [2.5]


def test_nothing_is_proven_where_the_model_has_the_prices_only_roughly():
    market = {"metering": "separate", "allocation": {"keys": "equal", "leftover": "holders"}}
    houses = [house(2, name="a", sell=0.1), house(2, name="b")]
    found = size(day(panels({"options": [0, 4]}), houses=houses, grid={"buy": 0.3, "sell": 0}, market=market))
    assert (found.status, found.gap, found.sizes["roof"]["rated_kw"]) == ("feasible", None, 4)


def test_weeks_choose_what_one_program_of_all_the_steps_does():
    random = np.random.default_rng(3)
    load_kw, sun = (
        random.uniform(0, 4, 21 * 12).tolist(),
        (random.random(21 * 12) * np.tile(np.repeat([0, 1, 0], 4), 21)).tolist(),
    )
    roof = panels({"max": 30}, 2000) | {"output_per_kw": sun}
    case = day(
        roof, store({"max": 200}, 250, initial_soc=0.4), houses=[house(load_kw)], time={"days": 21, "step": "2h"}
    )
    found = size(case)

    def annual_cost(rated_kw, capacity_kwh):
        changes = {"assets.roof.rated_kw": rated_kw, "assets.store.capacity_kwh": capacity_kwh}
        whole = commgrid.load(case | {"solver": {"rolling": {"window_h": 700}}}, changes)
        return commgrid.solve(whole, bills=False).cost * 365 / 21 + (2000 * rated_kw + 250 * capacity_kwh) / 20

    sizes = np.array([found.sizes["roof"]["rated_kw"], found.sizes["store"]["capacity_kwh"]])
    assert (found.status, found.annual_cost) == ("optimal", pytest.approx(annual_cost(*sizes)))
    others = [annual_cost(*(sizes * factors)) for factors in product((0.97, 1.03), repeat=2)]
    assert found.annual_cost * (1 - found.gap) <= min(others)


def test_an_engine_from_a_catalogue_is_proven_by_trying_those_that_might_be_best():
    diesel = engine({"options": [0, 3, 4, 8]}, min_kw=1, fuel_intercept=0.08, capital={"per_kw": 400})
    case = day(diesel, grid=None, lost_load_cost=0.6, houses=[house({"daily": [1, 1, 1, 4]})])
    costs = {
        kw: commgrid.solve(commgrid.load(case, {"assets.0.rated_kw": kw}), bills=False).cost * 365 + 20 * kw
        for kw in (3, 4, 8)
    }
    assert chosen(case) == ([min(costs, key=costs.get)], min(costs.values()))


def test_an_engine_of_any_size_is_the_best_found_and_says_so():
    diesel = engine({"max": 10}, fuel_intercept=0.08, capital={"per_kw": 400})
    found = size(day(diesel, grid=None, houses=[house({"daily": [1, 1, 1, 4]})], time={"days": 1, "step": "2h"}))
    assert (found.status, found.sizes["diesel"]["rated_kw"]) == ("feasible", pytest.approx(4, rel=1e-3))
    assert found.annual_cost == pytest.approx(365 * (42 * 0.3 + 24 * 4 * 0.096) + 80, rel=1e-3)
    assert found.annual_cost * (1 - found.gap) == pytest.approx(365 * 42 * 0.396 + 80, rel=1e-3)


def test_exports_that_pay_more_than_imports_do_not_mislead_it():
    grid = {"buy": {"daily": [0.1, 0.3]}, "sell": 0.15}
    found = size(
        day(
            store({"max": 50}, c_rate=1 / 12), grid=grid, houses=NIGHT_AND_DAY["houses"], time={"days": 1, "step": "2h"}
        )
    )
    assert (found.sizes["store"]["capacity_kwh"], found.annual_cost) == pytest.approx((12, 1182))


def test_the_shipped_case_in_its_first_weeks_buys_only_a_battery():
    found = size(commgrid.load(CASES / "what-to-buy.yaml", {"time.days": 14}))
    assert (found.status, found.sizes["roof"]) == ("optimal", {"rated_kw": 0})
    assert found.sizes["store"]["capacity_kwh"] in range(5, 150, 5)
    assert "not a year" in found.summary["warnings"][-1]


def test_the_mini_grid_swaps_its_big_engine_for_sun_and_storage():
    changes = {
        "assets.solar.rated_kw": {"max": 400},
        "assets.solar.capital": {"per_kw": 15e6},
        "assets.store.capacity_kwh": {"max": 1500},
        "assets.store.capital": {"per_kwh": 6e6, "life_years": 10},
        "assets.big.rated_kw": {"options": [0, 40, 60, 80]},
        "assets.big.capital": {"per_kw": 5e6, "life_years": 10},
    }
    found = size(commgrid.load(CASES / "mini-grid.yaml", changes))
    as_built = {path: value for path, value in changes.items() if path.endswith("capital")}
    assert found.annual_cost < 0.9 * size(commgrid.load(CASES / "mini-grid.yaml", as_built)).annual_cost
    assert (found.sizes["big"], found.summary["energy_kwh"]["unserved"]) == ({"rated_kw": 0}, pytest.approx(0))
    assert found.gap < 0.05
