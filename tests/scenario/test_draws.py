import numpy as np
import pytest

from commgrid.scenario.build import build_scenario
from commgrid.scenario.draws import is_random
from tests.support import battery, case, engine, house, pv, scenario_of

FAILURES = {"mtbf_h": 20, "repair_h": 5}


def factors(**pool):
    market = {"metering": "separate", "pool": pool}
    a_case = case(24, grid={"buy": 1}, market=market, houses=[house(1, count=1000)], assets=[battery()])
    return scenario_of(a_case).meters.draw_factor


@pytest.mark.parametrize(
    ("option", "shares"),
    [("distance", {1: 5 / 12, 1.5: 3 / 12, np.inf: 4 / 12}), ("power_factor", {1: 0.75, 1.25: 0.2, np.inf: 0.05})],
)
def test_losses_fall_on_houses_as_often_as_in_the_thesis(option, shares):
    factor = factors(**{option: True})
    assert {value: (factor[:-1] == value).mean() for value in shares} == pytest.approx(shares, abs=0.01)
    assert (factor[-1] == 1).all()


def test_the_two_losses_multiply_and_neither_changes_the_others_luck():
    assert np.array_equal(
        factors(distance=True, power_factor=True), factors(distance=True) * factors(power_factor=True)
    )


@pytest.mark.parametrize(("asset", "fleet"), [(pv(1), "generators"), (battery(), "stores"), (engine(), "engines")])
def test_availability_is_right_from_the_first_step(asset, fleet):
    scenario = scenario_of(case(24, houses=[house(0, asset | {"failures": FAILURES}, count=800)]))
    working = scenario.fleets[fleet].working
    assert working.mean() == pytest.approx(0.8, abs=0.02)
    assert working[:, 0].mean() == pytest.approx(0.8, abs=0.05)


def test_a_repair_takes_its_time():
    working = scenario_of(case(2000, houses=[house(0, pv(1, failures=FAILURES))])).generators.working[0]
    spells = np.diff(np.flatnonzero(working)) - 1
    assert set(spells % 5) == {0}
    assert 5 in spells


def test_turbines_fail_one_by_one():
    wind = {"kind": "wind", "rated_kw": 1, "count": 50, "speed_m_s": 12, "failures": FAILURES}
    wind |= {"cut_in_m_s": 3, "rated_m_s": 11, "cut_out_m_s": 25}
    available_kw = scenario_of(case(500, houses=[house(0, wind)])).generators.available_kw
    assert available_kw.mean() == pytest.approx(40, abs=1)
    assert available_kw.min() > 25


def test_days_vary_about_their_mean():
    load_kw = scenario_of(case(12 * 1500, "2h", houses=[house(1)], variation={"load": 0.2})).meters.load_kw
    by_day = load_kw.reshape(-1, 12)
    assert (by_day == by_day[:, :1]).all()
    assert (by_day.mean(), by_day.std()) == pytest.approx((1, 0.2), abs=0.02)


def test_the_seed_fixes_the_draws():
    a_case = case(24, houses=[house(1)], population={"size": 5})
    first, again, other = (scenario_of(a_case, seed).meters.load_kw for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert is_random(build_scenario(a_case))
    assert not is_random(build_scenario(case(houses=[house(1)])))
