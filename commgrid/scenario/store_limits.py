"""A battery's range and a car's stays, as floors and ceilings for each step."""

from typing import Any

import numpy as np

from commgrid.case.flexible import EV, Battery, Stay
from commgrid.case.origin import FieldPath
from commgrid.scenario.calendar import occurrences
from commgrid.scenario.resolver import Resolver


def battery_limits(battery: Battery, resolver: Resolver, path: FieldPath) -> dict[str, Any]:
    in_range_soc = min(max(battery.initial_soc, battery.min_soc), battery.max_soc)
    if abs(in_range_soc - battery.initial_soc) > 1e-6:
        effect = (
            "below min_soc, so it first charges at full power"
            if battery.initial_soc < in_range_soc
            else "above max_soc, so that is its ceiling"
        )
        resolver.warn((*path, "initial_soc"), f"it starts at {battery.initial_soc:g}, {effect}")
    final_soc = in_range_soc if battery.final_soc is None else max(battery.final_soc, battery.min_soc)
    floor_soc = np.full(resolver.axis.steps, battery.min_soc)
    floor_soc[-1] = final_soc
    firm = np.zeros(resolver.axis.steps, bool)
    firm[-1] = battery.final_soc is not None and final_soc > battery.min_soc
    return {
        "initial_kwh": battery.initial_soc * battery.capacity_kwh,
        "plugged_in": True,
        "arrival_kwh": np.nan,
        "floor_kwh": floor_soc * battery.capacity_kwh,
        "ceiling_kwh": max(battery.max_soc, battery.initial_soc) * battery.capacity_kwh,
        "firm": firm,
        "parting_kwh": min(final_soc, in_range_soc) * battery.capacity_kwh,
    }


def car_limits(car: EV, resolver: Resolver, path: FieldPath) -> dict[str, Any]:
    axis = resolver.axis
    plugged_in, firm = np.zeros((2, axis.steps), bool)
    floor, parting = np.zeros((2, axis.steps))
    ceiling, arrival = np.ones(axis.steps), np.full(axis.steps, np.nan)
    gain_soc = car.charge_kw * car.charge_efficiency * axis.step_h / max(car.capacity_kwh, 1e-12)
    for index, stay in enumerate(car.stays):
        for first, stop in occurrences(stay, axis):
            inside = slice(max(first, 0), min(stop, axis.steps))
            if stop <= first or plugged_in[inside].any():
                fault = "holds no whole step; lengthen it" if stop <= first else "overlaps another; part them"
                resolver.fault((*path, "stays", index), f"the stay at {axis.label(first)} {fault}")
                break
            opening_soc = stay.arrival_soc if first >= 0 else _soc_under_way(car, stay, stop * gain_soc)
            plugged_in[inside], arrival[inside.start] = True, opening_soc
            floor[inside], ceiling[inside] = car.min_soc, max(car.max_soc, opening_soc)
            parting[inside] = kept_soc = min(opening_soc, stay.departure_soc)
            # What can still be charged after the horizon is not owed within it.
            owed_soc = stay.departure_soc - (stop - inside.stop) * gain_soc
            floor[inside.stop - 1] = max(owed_soc, kept_soc, car.min_soc)
            firm[inside.stop - 1] = owed_soc >= max(kept_soc, car.min_soc)
    return {
        "initial_kwh": 0.0,
        "plugged_in": plugged_in,
        "arrival_kwh": arrival * car.capacity_kwh,
        "floor_kwh": floor * car.capacity_kwh,
        "ceiling_kwh": ceiling * car.capacity_kwh,
        "firm": firm,
        "parting_kwh": parting * car.capacity_kwh,
    }


def _soc_under_way(car: EV, stay: Stay, chargeable_soc: float) -> float:
    """Unless the case says, a car that came before the start has charged only what could not wait."""
    if car.initial_soc is not None:
        return car.initial_soc
    return max(stay.arrival_soc, stay.departure_soc - chargeable_soc)
