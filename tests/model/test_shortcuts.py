from dataclasses import dataclass, field, replace

import numpy as np
import pytest

import commgrid
from commgrid.model.layout import Layout
from commgrid.model.meter import MeterShape
from commgrid.model.netted import netted
from commgrid.model.passive import Merger, without_idle_choices
from commgrid.model.ties import evened_out
from commgrid.scenario.generators import Generators
from commgrid.scenario.meters import Connection, Meters
from commgrid.scenario.shortcuts import Shortcut, safe_meters
from commgrid.scenario.table import per_row, per_step
from commgrid.solver.alone import nothing_to_plan
from tests.support import battery, case, house, pv, random_case, scenario_of


@dataclass(frozen=True, eq=False, kw_only=True)
class TaxedMeters(Meters):
    tax: np.ndarray = per_step(unused=0)


@dataclass(frozen=True, eq=False, kw_only=True)
class ShadedGenerators(Generators):
    shade: np.ndarray = per_row()


@dataclass(frozen=True, eq=False, kw_only=True)
class RampedConnection(Connection):
    ramp_kw: float = field(default=np.inf)


def street(metering="shared"):
    houses = [house(1, pv(2), name="a"), house(1, name="b"), house(1, pv(3), name="c")]
    return scenario_of(case(2, grid={"buy": 0.3, "sell": 0.1}, houses=houses, market={"metering": metering}))


def taxed(scenario, *houses):
    tax = np.zeros(scenario.meters.load_kw.shape)
    tax[list(houses), -1] = 0.1
    return replace(scenario, meters=TaxedMeters(**vars(scenario.meters), tax=tax))


def test_a_new_column_turns_the_shortcuts_off_only_where_it_is_used():
    plain, new = taxed(street()), taxed(street(), 0)
    assert (Merger(plain).passive.tolist(), Merger(new).passive.tolist()) == ([True] * 3, [False, True, True])
    assert (nothing_to_plan(plain).tolist(), nothing_to_plan(new).tolist()) == ([True] * 3, [False, True, True])
    assert without_idle_choices(plain).generators.curtailable.tolist() == [False, False]
    assert without_idle_choices(new).generators.curtailable.tolist() == [True, False]
    assert not netted(taxed(street("separate"))).separate
    assert netted(taxed(street("separate"), 0)).separate


def test_ties_are_not_evened_out_over_a_new_column():
    def made_kw(scenario):
        dispatch = {key: fleet.dispatch(np.zeros(fleet.downtime.shape)) for key, fleet in scenario.fleets.items()}
        dispatch["generators"] = scenario.generators.dispatch(np.array([[2.0, 2.0], [1.0, 1.0]]))
        return evened_out(scenario, dispatch, np.zeros((3, 2)))[0]["generators"].power_kw[:, 0]

    assert made_kw(taxed(street())) == pytest.approx([4 / 3, 5 / 3])
    assert made_kw(taxed(street(), 1)) == pytest.approx([2, 1])


@pytest.mark.parametrize("shortcut", Shortcut)
def test_a_new_field_of_a_fleet_concerns_its_meters_and_one_of_the_connection_concerns_all(shortcut):
    scenario = street()
    shaded = replace(scenario, generators=ShadedGenerators(**vars(scenario.generators), shade=np.zeros(2)))
    assert safe_meters(shaded, shortcut).tolist() == [False, True, False]
    assert safe_meters(replace(scenario, grid=RampedConnection(**vars(scenario.grid))), shortcut).all()
    assert not safe_meters(replace(scenario, grid=RampedConnection(**vars(scenario.grid), ramp_kw=1)), shortcut).any()


@pytest.mark.parametrize("shortcut", Shortcut)
def test_an_everyday_street_keeps_every_shortcut(shortcut):
    """If this fails, give the new field its `unused` value or default, or list it in `KNOWN`."""
    stay = {"from": "00:00", "to": "02:00", "arrival_soc": 0.3, "departure_soc": 0.4}
    assets = [
        pv(2),
        battery(),
        {"kind": "ev", "capacity_kwh": 20, "charge_kw": 3, "stays": [stay]},
        {"kind": "appliance", "power_kw": 1, "duration_h": 1, "from": "00:00", "to": "02:00"},
        {"kind": "diesel", "rated_kw": 2, "fuel_price": 1, "fuel_slope": 0.3},
    ]
    scenario = scenario_of(case(2, grid={"buy": 0.3, "sell": 0.1}, houses=[house(1, *assets)], assets=[battery()]))
    assert safe_meters(scenario, shortcut).all()


def test_no_shortcut_applies_at_a_meter_with_a_rule_that_it_does_not_know():
    """If this fails, give the new flag a column of its own in `Meters`, and let `random_case` use it."""
    allowed_for = {"setting", "is_house", "can_draw", "can_feed", "withholds", "charges"}
    flags, seen = set(MeterShape._fields) - allowed_for, set()
    for seed in range(40):
        scenario = scenario_of(commgrid.load(random_case(seed, steps=3)))
        any_applies = np.any([safe_meters(scenario, shortcut) for shortcut in Shortcut], axis=0)
        for group in Layout(scenario).groups:
            seen |= (raised := {flag for flag in flags if getattr(group.shape, flag)})
            assert not (raised and any_applies[group.meters].any()), raised
    assert seen == flags
