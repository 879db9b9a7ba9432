"""A sound schedule is corrupted in each way that the audit checks."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import commgrid.audit
from commgrid.audit import audit, certify
from commgrid.errors import AuditError
from commgrid.scenario.clearing import schedule_from
from commgrid.scenario.schedule import Plan
from tests.support import battery, case, engine, heat_pump, house, keyed, pv, scenario_of

STAY = {"from": "01:00", "to": "03:00", "arrival_soc": 0.2, "departure_soc": 0.4}
SOUND_KW = {
    "home/pv": [2, 2, 2, 2, 0],
    "home/supply": [1, 1, 1, 1, 1],
    "home/battery": [-1, 0, 1, 0, 0],
    "home/ev": [0, -1, -1, 0, 0],
    "home/appliance": [-1, -1, 0, 0, 0],
    "diesel": [0, 0, 0, 2, 2],
}


def community(metering="shared", sell=0.1):
    assets = [
        pv([2, 2, 2, 2, 0]),
        {"kind": "supply", "power_kw": 1, "curtailable": False},
        battery(4, 2, initial_soc=0.5, min_soc=0.25, max_soc=0.9, export=False),
        {"kind": "ev", "capacity_kwh": 10, "charge_kw": 3, "charge_efficiency": 1, "stays": [STAY]},
        {"kind": "appliance", "power_kw": 1, "duration_h": 2, "from": "00:00", "to": "04:00"},
    ]
    outages = [{"from": "04:00", "to": "05:00"}]
    grid = {"buy": 0.3, "sell": sell, "import_limit_kw": 4, "export_limit_kw": 3, "outages": outages}
    return scenario_of(
        case(
            5,
            grid=grid,
            market={"metering": metering},
            houses=[house(1, *assets), house(2, name="next")],
            assets=[engine(min_kw=2, min_up_h=2, min_down_h=2)],
        )
    )


def schedule_of(scenario, **changed_kw):
    powers_kw = SOUND_KW | {
        name: changed_kw[name.rpartition("/")[2]] for name in SOUND_KW if name.rpartition("/")[2] in changed_kw
    }
    return schedule_from(
        scenario,
        {
            key: fleet.dispatch(np.reshape([powers_kw[name] for name in fleet.name], (-1, 5)).astype(float))
            for key, fleet in scenario.fleets.items()
        },
    )


def rules_broken(scenario, schedule):
    return {(violation.rule, violation.step) for violation in audit(scenario, schedule).violations}


@pytest.mark.parametrize("metering", ["shared", "separate"])
def test_the_sound_schedule_passes_and_is_priced(metering):
    scenario = community(metering)
    costs = certify(scenario, Plan(schedule=schedule_of(scenario)))
    assert costs.total == pytest.approx(4 * 0.3 - 2 * 0.1 + 4 * 0.3)


WRONG_POWERS = {
    "available": (0, {"pv": [3, 2, 2, 2, 0]}),
    "curtailment": (1, {"supply": [1, 0, 1, 1, 1]}),
    "charge_kw": (0, {"ev": [-1, -1, -1, 0, 0]}),
    "discharge_kw": (2, {"battery": [-1, 0, 2.5, 0, 0]}),
    "max_soc": (0, {"battery": [-2, 1, 1, 0, 0]}),
    "min_soc": (1, {"battery": [1, 1, -2, 0, 0]}),
    "final_soc": (4, {"battery": [0, 0, 1, 0, 0]}),
    "departure_soc": (2, {"ev": [0, -1, 0, 0, 0]}),
    "export": (2, {"battery": [-1, -0.5, 1.5, 0, 0], "ev": [0, -2, 0, 0, 0]}),
    "rated_kw": (3, {"diesel": [0, 0, 0, 6, 2]}),
    "min_kw": (3, {"diesel": [0, 0, 0, 1, 2]}),
    "min_up_h": (1, {"diesel": [2, 0, 0, 2, 2]}),
    "min_down_h": (3, {"diesel": [2, 2, 0, 2, 2]}),
    "appliance_power": (1, {"appliance": [-1, -0.7, 0, 0, 0]}),
    "duration_h": (3, {"appliance": [0, 0, 0, 0, 0]}),
    "interruptible": (1, {"appliance": [-1, 0, -1, 0, 0]}),
    "import_limit_kw": (1, {"pv": [2, 0, 2, 2, 0], "ev": [0, -2, 0, 0, 0]}),
    "export_limit_kw": (3, {"diesel": [0, 0, 0, 4, 2]}),
    "outage": (4, {"diesel": [0, 0, 0, 2, 3]}),
}


@pytest.mark.parametrize("rule", WRONG_POWERS)
def test_a_wrong_power_is_caught(rule):
    step, changed_kw = WRONG_POWERS[rule]
    scenario = community()
    assert (rule, step) in rules_broken(scenario, schedule_of(scenario, **changed_kw))


EQUIPMENT = {
    "import_limit_kw": ({"import_limit_kw": 1}, {}, {"home/pv": 0}),
    "export_limit_kw": ({"export_limit_kw": 1}, {}, {}),
    "inverter_kw": ({"inverter_kw": 4}, {}, {"home/battery": 1}),
    "grid_charging": ({}, {}, {"home/battery": -2, "home/pv": 1}),
    "min_charge_kw": ({}, {}, {"home/ev": -1}),
    "reserve": ({}, {"grid": None, "reserve": {"load": 1, "renewables": 0.5}}, {"home/pv": 2}),
}


@pytest.mark.parametrize("rule", EQUIPMENT)
def test_equipment_is_held_to_its_limits(rule):
    limits, fields, powers_kw = EQUIPMENT[rule]
    stay = {"from": "00:00", "to": "01:00", "arrival_soc": 0, "departure_soc": 0}
    car = {"kind": "ev", "capacity_kwh": 10, "charge_kw": 3, "min_charge_kw": 2, "stays": [stay]}
    assets = [pv(4), battery(initial_soc=0.2, final_soc=0, grid_charging=False), car]
    fields = {"grid": {"buy": 0.3, "sell": 0.1}, "houses": [house(2, *assets, **limits)]} | fields
    scenario, powers_kw = scenario_of(case(**fields)), {"home/pv": 4} | powers_kw
    assert rules_broken(scenario, with_powers(scenario, powers_kw)) == {(rule, 0)}


@pytest.mark.parametrize(("power_kw", "broken"), [(-2, set()), (-1, {("min_soc", 0)}), (0.5, {("min_soc", 0)})])
def test_a_low_store_is_excused_only_what_the_connection_cannot_give(power_kw, broken):
    low = battery(10, 5, initial_soc=0.1, min_soc=0.5)
    scenario = scenario_of(case(grid={"buy": 0.3, "import_limit_kw": 3}, houses=[house(1, low)]))
    assert rules_broken(scenario, with_powers(scenario, {"home/battery": power_kw})) == broken


def test_a_low_store_serves_no_load_even_in_an_outage():
    scenario = scenario_of(case(houses=[house(1, battery(initial_soc=0.2, min_soc=0.5))]))
    assert rules_broken(scenario, with_powers(scenario, {"home/battery": 1})) == {("min_soc", 0)}


HEATING = {"power_kw": -4, "max_c": -3, "min_c": -1, "initial_c": -1.9}


@pytest.mark.parametrize("rule", [*HEATING, "heat_balance"])
def test_a_building_is_held_to_its_heat_pump_and_its_comfort(rule):
    pump = heat_pump(3, initial_c=20, min_c=19.5, max_c=20.5)
    scenario = scenario_of(case(grid={"buy": 0.3}, houses=[house(0, pump)]))
    sound = with_powers(scenario, {"home/heat_pump": -2})
    assert not rules_broken(scenario, sound)
    wrong = with_level(sound, "heat_pumps", 0, 0.1)
    wrong = with_powers(scenario, {"home/heat_pump": HEATING[rule]}) if rule in HEATING else wrong
    assert (rule, 0) in rules_broken(scenario, wrong)


def with_powers(scenario, powers_kw):
    def dispatch(fleet):
        return fleet.dispatch(np.array([powers_kw.get(name, 0) for name in fleet.name], float)[:, None])

    return schedule_from(scenario, {key: dispatch(fleet) for key, fleet in scenario.fleets.items()})


def nudged(values, row, step, by):
    changed = values.copy()
    changed[row, step] += by
    return changed


def with_level(schedule, key, step, by):
    dispatch = replace(schedule.dispatch[key], level=nudged(schedule.dispatch[key].level, 0, step, by))
    return replace(schedule, dispatch={**schedule.dispatch, key: dispatch})


def with_trades(schedule, row, step, **by):
    changed = {name: nudged(getattr(schedule.trades, name), row, step, kw) for name, kw in by.items()}
    return replace(schedule, trades=replace(schedule.trades, **changed))


WRONG_BOOKS = {
    "soc_balance": lambda s: with_level(s, "stores", 1, -0.001),
    "running": lambda s: with_level(s, "engines", 1, 0.3),
    "sign": lambda s: with_trades(s, 1, 1, sold_kw=-1),
    "meter_balance": lambda s: with_trades(s, 1, 1, bought_kw=np.nan),
    "resale": lambda s: with_trades(s, 1, 1, bought_kw=1, local_out_kw=1),
    "losses": lambda s: with_trades(s, 1, 1, lost_kw=0.5),
    "local_balance": lambda s: with_trades(s, 1, 1, bought_kw=-1, local_in_kw=1),
    "one_direction": lambda s: with_trades(s, 0, 1, sold_kw=1),
    "unserved": lambda s: replace(s, unserved_kw=nudged(s.unserved_kw, 1, 1, 1)),
}


@pytest.mark.parametrize("rule", WRONG_BOOKS)
def test_wrong_bookkeeping_is_caught(rule):
    scenario = community()
    assert (rule, 1) in rules_broken(scenario, WRONG_BOOKS[rule](schedule_of(scenario)))


@pytest.mark.parametrize("metering", ["shared", "separate"])
def test_exports_need_a_price(metering):
    scenario = community(metering, sell=None)
    assert rules_broken(scenario, schedule_of(scenario)) == {("sell", 3)}


@pytest.mark.parametrize(("factor", "rule"), [(np.inf, "blocked"), (1.5, "losses")])
def test_the_pools_draws_bind(factor, rule):
    scenario = community("separate")
    unlucky = replace(scenario, meters=replace(scenario.meters, draw_factor=np.full((3, 5), factor)))
    assert (rule, 2) in rules_broken(unlucky, schedule_of(scenario))


@pytest.mark.parametrize("terms", [{}, {"rounds": "all"}, {"rounds": 3, "unit_kwh": 0.01}])
def test_the_keys_bind(terms):
    houses = [house(2, name="a"), house(2, name="b"), house(0, pv(1), name="c"), house(0, pv(1), name="d")]
    scenario = scenario_of(case(houses=houses, **keyed({"a": 0.5, "b": 0.5}, **terms)))
    sound = schedule_from(scenario, {key: f.dispatch(f.power_range_kw()[1]) for key, f in scenario.fleets.items()})
    favoured = with_trades(
        with_trades(sound, 0, 0, local_in_kw=0.1, bought_kw=-0.1), 1, 0, local_in_kw=-0.1, bought_kw=0.1
    )
    assert (rules_broken(scenario, sound), rules_broken(scenario, favoured)) == (set(), {("allocation", 0)})


def test_no_rule_goes_without_a_corruption():
    source = "".join(path.read_text() for path in Path(commgrid.audit.__file__).parent.glob("*.py"))
    rules = set(re.findall(r'found\.\w+\(\s*"(\w+)"', source))
    assert len(rules) > 20
    assert rules <= {*WRONG_POWERS, *EQUIPMENT, *HEATING, "heat_balance", *WRONG_BOOKS, "sell", "blocked", "allocation"}


@pytest.mark.parametrize(
    ("changed_kw", "claim", "words"),
    [({"pv": [3, 2, 2, 2, 0]}, {}, "available"), ({}, {"objective": 2.1}, "reckoned"), ({}, {"bound": 2.3}, "bound")],
)
def test_a_faulty_plan_is_withheld(changed_kw, claim, words):
    scenario = community()
    with pytest.raises(AuditError, match=words):
        certify(scenario, Plan(schedule=schedule_of(scenario, **changed_kw), **claim))
