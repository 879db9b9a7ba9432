"""The allocation step, against the rule worked in exact fractions."""

from fractions import Fraction
from math import floor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import commgrid
from commgrid.audit import audit
from commgrid.scenario.clearing import schedule_from
from tests.support import case, house, keyed, pv, scenario_of


def by_the_book(keys, needs, pool, rounds, unit):
    got = [Fraction(0)] * len(needs)
    for _ in range(rounds):
        offers = [key * (pool - sum(got)) for key in keys]
        offers = [floor(offer / unit) * unit for offer in offers] if unit else offers
        got, before = [min(has + offer, need) for has, offer, need in zip(got, offers, needs, strict=True)], got
        if got == before:
            break
    return [float(kwh) for kwh in got]


def allocated_kwh(keys, needs_kwh, pool_kwh, **terms):
    """In a quarter of an hour. The audit must agree."""
    houses = [house(4 * float(need), name=f"h{n}") for n, need in enumerate(needs_kwh)]
    keys = keys if isinstance(keys, str) else {f"h{n}": float(key) for n, key in enumerate(keys)}
    scenario = scenario_of(case(1, "15min", houses=houses, assets=[pv(4 * float(pool_kwh))], **keyed(keys, **terms)))
    schedule = schedule_from(scenario, {key: f.dispatch(f.power_range_kw()[1]) for key, f in scenario.fleets.items()})
    assert not audit(scenario, schedule).violations
    return (schedule.trades.local_in_kw[:-1, 0] / 4).tolist()


def hundredths(most):
    return st.integers(0, most).map(lambda n: Fraction(n, 100))


@given(
    st.lists(st.tuples(hundredths(25), hundredths(300)), min_size=1, max_size=4),
    hundredths(600),
    st.sampled_from([1, 2, 5, "all"]),
    st.booleans(),
)
def test_rounding_down_is_exact(members, pool, rounds, by_need):
    keys, needs = zip(*members, strict=True)
    shares = [need / (sum(needs) or 1) for need in needs] if by_need else keys
    expected = by_the_book(shares, needs, pool, 10_000 if rounds == "all" else rounds, Fraction(1, 100))
    found = allocated_kwh("need" if by_need else keys, needs, pool, rounds=rounds, unit_kwh=0.01)
    assert found == pytest.approx(expected, abs=1e-12)


@given(st.lists(st.tuples(hundredths(25), hundredths(300)), min_size=1, max_size=4), hundredths(600))
def test_all_rounds_are_the_limit_of_many(members, pool):
    keys, needs = np.array(members, float).T
    assert allocated_kwh(keys, needs, pool, rounds=3) == pytest.approx(by_the_book(keys, needs, pool, 3, None))
    limit = by_the_book(keys, needs, float(pool), 2_000, None)
    assert allocated_kwh(keys, needs, pool, rounds="all") == pytest.approx(limit, abs=1e-7)


@pytest.mark.parametrize(
    ("pool", "needs", "shared"),
    [
        (0.39, [0.26, 0.61, 0.02, 0.29, 0.03], [0.03, 0.27, 0.02, 0.03, 0.03]),
        (0.59, [0.02, 0.26, 0.00, 0.11, 0.09], [0.02, 0.26, 0.00, 0.10, 0.09]),
        (0.49, [2.28, 0.12, 0.02, 0.11, 0.02], [0.10, 0.12, 0.02, 0.10, 0.02]),
        (0.20, [0.03, 0.24, 0.80, 0.04, 0.04], [0.02, 0.11, 0.02, 0.02, 0.02]),
    ],
)
def test_the_czech_operators_own_figures(pool, needs, shared):
    """Four quarter hours of a real group, as EDC allocated them (from the sample in ottapav/edc-report)."""
    found = allocated_kwh([0.1, 0.5, 0.1, 0.1, 0.1], needs, pool, rounds=5, unit_kwh=0.01)
    assert found == pytest.approx(shared, abs=1e-12)


def test_equal_keys_count_the_houses_with_any_load():
    car = {"kind": "ev", "capacity_kwh": 10, "charge_kw": 1, "stays": [{"from": "00:00", "to": "01:00"}]}
    car["stays"][0] |= {"arrival_soc": 0.5, "departure_soc": 0.5}
    houses = [house(0, pv(4), name="farm"), house(1, name="flat", count=3), house(0, car, name="garage")]
    keys = commgrid.solve(case(houses=houses, **keyed("equal"))).summary["allocation"]["keys"]
    assert keys == {"farm": 0, "flat-1": 0.25, "flat-2": 0.25, "flat-3": 0.25, "garage": 0.25}


@pytest.mark.parametrize(("keys", "expected"), [("equal", [0.25] * 4), ({"a": 0.6}, [0.6, 0, 0, 0])])
def test_made_up_neighbours_have_an_equal_key_or_none(keys, expected):
    crowd = case(houses=[house(1, name="a")], population={"size": 4}, **keyed(keys))
    assert scenario_of(crowd).meters.key[:, 0].tolist() == expected
