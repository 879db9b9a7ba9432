"""A rule for each fleet."""

from collections.abc import Callable
from typing import Any

import numpy as np

from commgrid.arrays import Bools, Ints
from commgrid.audit.findings import TOLERANCE, Findings
from commgrid.audit.recovery import Supply
from commgrid.scenario.appliances import Appliances
from commgrid.scenario.engines import Engines
from commgrid.scenario.fleet import Dispatch
from commgrid.scenario.generators import Generators
from commgrid.scenario.heat_pumps import HeatPumps
from commgrid.scenario.stores import Stores


def check_generators(fleet: Generators, dispatch: Dispatch, supply: Supply, found: Findings) -> None:
    names, power_kw = fleet.name, dispatch.power_kw
    least_kw = np.where(fleet.curtailable[:, None], 0, fleet.available_kw)
    found.at_most("available", names, power_kw, fleet.available_kw, "delivers {value} kW of {limit} available")
    found.at_least("curtailment", names, power_kw, least_kw, "delivers {value} kW but cannot go below {limit}")


def check_stores(fleet: Stores, dispatch: Dispatch, supply: Supply, found: Findings) -> None:
    """One net power a step leaves no room to charge and discharge at once: the balance would not close."""
    names, power_kw, stored_kwh = fleet.name, dispatch.power_kw, dispatch.level
    usable = fleet.plugged_in & fleet.working
    charge_kw, discharge_kw = np.maximum(-power_kw, 0), np.maximum(power_kw, 0)
    most_in_kw, most_out_kw = fleet.charge_kw[:, None] * usable, fleet.discharge_kw[:, None] * usable
    found.at_most("charge_kw", names, charge_kw, most_in_kw, "charges at {value} kW; its limit is {limit}")
    found.at_most("discharge_kw", names, discharge_kw, most_out_kw, "discharges at {value} kW; its limit is {limit}")
    least_kw = fleet.min_charge_kw[:, None] * (charge_kw > TOLERANCE)
    found.at_least("min_charge_kw", names, charge_kw, least_kw, "charges at {value} kW; its minimum is {limit}")

    before_kwh = np.hstack([fleet.initial_kwh[:, None], stored_kwh[:, :-1]])
    before_kwh = np.where(np.isnan(fleet.arrival_kwh), before_kwh, fleet.arrival_kwh)
    gain_kw = charge_kw * fleet.charge_efficiency[:, None] - discharge_kw / fleet.discharge_efficiency[:, None]
    implied_kwh = before_kwh * fleet.retention[:, None] + gain_kw * fleet.step_h
    found.equal("soc_balance", names, stored_kwh, implied_kwh, "holds {value} kWh; its power implies {limit}")
    found.at_most("max_soc", names, stored_kwh, fleet.ceiling_kwh, "holds {value} kWh, above its ceiling of {limit}")

    floor_kwh, min_kwh = fleet.floor_kwh, fleet.min_kwh[:, None]
    if (stored_kwh < floor_kwh - TOLERANCE).any():
        # A charger with a minimum cannot take just any power, and some batteries cannot take the grid's.
        unused_kw, has_minimum = most_in_kw + power_kw, fleet.min_charge_kw[:, None] > 0
        excused = supply.has_starved(fleet.meter, unused_kw) & (supply.takes_all(fleet.meter, unused_kw) | has_minimum)
        excused |= ~fleet.grid_charging[:, None]
        floor_kwh = np.where(excused, fleet.firm_kwh, floor_kwh)
    floor_kwh = np.maximum(floor_kwh, min_kwh * (discharge_kw > TOLERANCE))
    is_target = floor_kwh > min_kwh
    is_car = fleet.is_load[:, None]
    for rule, applies, message in (
        ("min_soc", ~is_target, "holds {value} kWh, below the {limit} of its min_soc"),
        ("final_soc", is_target & ~is_car, "ends with {value} kWh, below the {limit} of its final_soc"),
        ("departure_soc", is_target & is_car, "has {value} kWh, below the {limit} that its departure_soc needs"),
    ):
        found.at_least(rule, names, stored_kwh, np.where(applies, floor_kwh, -np.inf), message)


def _steps_since(events: Bools) -> Ints:
    """In each step, how many have passed since the last event; since the start if there was none."""
    steps = np.arange(events.shape[1])
    return steps - np.maximum.accumulate(events * steps, axis=1)


def check_engines(fleet: Engines, dispatch: Dispatch, supply: Supply, found: Findings) -> None:
    names, power_kw, running = fleet.name, dispatch.power_kw, dispatch.level > 0.5
    found.equal("running", names, dispatch.level, running & fleet.working, "has running {value}, not {limit}")
    most_kw, least_kw = fleet.rated_kw[:, None] * running, fleet.min_kw[:, None] * running
    found.at_most("rated_kw", names, power_kw, most_kw, "delivers {value} kW; its limit is {limit}")
    found.at_least("min_kw", names, power_kw, least_kw, "delivers {value} kW; its minimum is {limit}")

    switches = running != np.hstack([fleet.was_running[:, None], running[:, :-1]])
    history_h = np.where(np.cumsum(switches, axis=1) == 0, np.minimum(fleet.unchanged_h, 1e15)[:, None], 0)
    lasted_h = (_steps_since(switches) + 1) * fleet.step_h + history_h
    lasted_h = np.hstack([fleet.unchanged_h[:, None], lasted_h[:, :-1]])
    least_up_h = fleet.min_up_h[:, None] * (switches & ~running & fleet.working)
    least_down_h = fleet.min_down_h[:, None] * (switches & running)
    found.at_least("min_up_h", names, lasted_h, least_up_h, "stops after {value} h; its minimum is {limit}")
    found.at_least("min_down_h", names, lasted_h, least_down_h, "starts after {value} h; it must rest {limit}")


def check_appliances(fleet: Appliances, dispatch: Dispatch, supply: Supply, found: Findings) -> None:
    names, drawn_kw = fleet.name, -dispatch.power_kw
    running = drawn_kw > np.maximum(fleet.draw_kw[:, None] / 2, TOLERANCE)
    allowed_kw = fleet.draw_kw[:, None] * (running & (fleet.steps_left > 0) & fleet.working)
    found.equal("appliance_power", names, drawn_kw, allowed_kw, "draws {value} kW where it may draw {limit}")

    so_far = np.cumsum(running, axis=1) + fleet.done_before[:, None]
    done = so_far - np.maximum.accumulate((so_far - running) * fleet.opens, axis=1)
    run_steps = fleet.run_steps[:, None]
    counts = (fleet.draw_kw > TOLERANCE)[:, None] & (fleet.steps_left > 0)
    closes = counts & ((fleet.steps_left == 1) | (np.arange(done.shape[1]) == done.shape[1] - 1))
    done_h = done * fleet.step_h
    owed_h = (run_steps - fleet.steps_left + 1) * closes * fleet.step_h
    found.at_least("duration_h", names, done_h, owed_h, "has run {value} h of the {limit} due")
    found.at_most("duration_h", names, done_h * running, run_steps * fleet.step_h, "has run {value} h, over {limit}")
    paused = counts & ~running & (done > 0) & ~fleet.interruptible[:, None]
    found.at_least(
        "interruptible", names, done_h, paused * run_steps * fleet.step_h, "stops after {value} h of {limit}"
    )


def check_heat_pumps(fleet: HeatPumps, dispatch: Dispatch, supply: Supply, found: Findings) -> None:
    names, drawn_kw, indoor_c = fleet.name, -dispatch.power_kw, dispatch.level
    most_kw, loss_kw_per_k = fleet.rated_kw[:, None] * fleet.working, fleet.loss_kw_per_k[:, None]
    found.at_most("power_kw", names, drawn_kw, most_kw, "draws {value} kW; its limit is {limit}")
    found.at_most("power_kw", names, -drawn_kw, 0, "delivers {value} kW, but can only draw")

    before_c = np.hstack([fleet.initial_c[:, None], indoor_c[:, :-1]])
    settled_c = fleet.outdoor_c + fleet.cop * drawn_kw / loss_kw_per_k
    kept = np.exp(-loss_kw_per_k * fleet.step_h / fleet.capacity_kwh_per_k[:, None])
    implied_c = settled_c + kept * (before_c - settled_c)
    found.equal("heat_balance", names, indoor_c, implied_c, "is at {value} degrees; its power implies {limit}")
    found.at_most("max_c", names, indoor_c, fleet.ceiling_c, "is at {value} degrees, above its ceiling of {limit}")

    floor_c = fleet.floor_c
    if (indoor_c < floor_c - TOLERANCE).any():
        floor_c = np.where(supply.has_starved(fleet.meter, most_kw - drawn_kw), fleet.firm_c, floor_c)
    is_end = floor_c > fleet.min_c
    found.at_least(
        "min_c", names, indoor_c, np.where(is_end, fleet.min_c, floor_c), "is at {value} degrees, below {limit}"
    )
    message = "ends at {value} degrees, below the {limit} of its initial_c"
    found.at_least("initial_c", names, indoor_c, np.where(is_end, floor_c, -np.inf), message)


ASSET_RULES: dict[str, Callable[[Any, Dispatch, Supply, Findings], None]] = {
    "generators": check_generators,
    "stores": check_stores,
    "engines": check_engines,
    "appliances": check_appliances,
    "heat_pumps": check_heat_pumps,
}
