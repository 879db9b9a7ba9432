"""A battery's range and a car's stays, as floors and ceilings for each step."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from commgrid.case.flexible import EV, Battery
from commgrid.case.origin import FieldPath
from commgrid.case.time import Window
from commgrid.scenario.calendar import occurrences
from commgrid.scenario.resolver import Resolver

_LONGEST_WAIT_STEPS = 20_000  # past the horizon; any car is full by then


@dataclass(frozen=True)
class Maintenance:
    """Keeps an asset's windows in one cell of a column."""

    windows: tuple[Window, ...]


def battery_limits(
    battery: Battery, resolver: Resolver, path: FieldPath, usual_soc: float | None = None
) -> dict[str, Any]:
    """With no `final_soc` it ends at `usual_soc`, which by default is what it starts with."""
    opening_soc, usual_soc = (
        min(max(soc, battery.min_soc), battery.max_soc)
        for soc in (battery.initial_soc, battery.initial_soc if usual_soc is None else usual_soc)
    )
    if abs(opening_soc - battery.initial_soc) > 1e-6:
        effect = (
            "below min_soc, so it first charges as fast as it can"
            if battery.initial_soc < opening_soc
            else "above max_soc, so that is its ceiling"
        )
        resolver.warn((*path, "initial_soc"), f"it starts at {battery.initial_soc:g}, {effect}")
    floor, (firm, target) = np.full(resolver.axis.steps, battery.min_soc), np.zeros((2, resolver.axis.steps))
    if battery.final_soc is None:
        # With no grid to charge from, it may have no way to make up what it leaks.
        retention = 1 if battery.grid_charging else (1 - battery.self_discharge_per_hour) ** resolver.axis.hours
        floor[-1], firm[-1] = usual_soc, _kept_soc(battery, min(opening_soc * retention, usual_soc))
    else:
        floor[-1], firm[-1], target[-1] = max(battery.final_soc, battery.min_soc), battery.final_soc, battery.final_soc
    return {
        "initial_kwh": battery.initial_soc * battery.capacity_kwh,
        "min_charge_kw": 0.0,
        "grid_charging": battery.grid_charging,
        "opening_is_assumed": False,
        "later_steps": 0,
        "later_target_kwh": 0.0,
        "plugged_in": True,
        "arrival_kwh": np.nan,
        "ceiling_kwh": max(battery.max_soc, battery.initial_soc) * battery.capacity_kwh,
        "floor_kwh": floor * battery.capacity_kwh,
        "firm_kwh": firm * battery.capacity_kwh,
        "target_kwh": target * battery.capacity_kwh,
        "parting_kwh": min(floor[-1], usual_soc) * battery.capacity_kwh,
    }


def _kept_soc(store: Battery | EV, soc: float) -> float:
    """To keep a charge is firm. To regain min_soc is not."""
    return soc if soc > store.min_soc else 0.0


def car_limits(car: EV, resolver: Resolver, path: FieldPath) -> dict[str, Any]:
    """What a stay that passes an end of the horizon owes within it is left to `horizon_ends`."""
    axis = resolver.axis
    plugged_in, (floor, firm, target, parting) = np.zeros(axis.steps, bool), np.zeros((4, axis.steps))
    ceiling, arrival = np.ones(axis.steps), np.full(axis.steps, np.nan)
    opening_is_assumed, later_steps, later_soc = False, 0, 0.0
    for index, stay in enumerate(car.stays):
        for first, stop in (found := occurrences(stay, axis)):
            inside = slice(max(first, 0), min(stop, axis.steps))
            if stop <= first or plugged_in[inside].any():
                fault = "holds no whole step; lengthen it" if stop <= first else "overlaps another; part them"
                resolver.fault((*path, "stays", index), f"the stay at {axis.label(first)} {fault}")
                break
            opening_soc = stay.arrival_soc if first >= 0 or car.initial_soc is None else car.initial_soc
            opening_is_assumed |= first < 0 and car.initial_soc is None
            plugged_in[inside], arrival[inside.start] = True, opening_soc
            floor[inside], ceiling[inside] = car.min_soc, max(car.max_soc, opening_soc)
            parting[inside] = kept_soc = min(opening_soc, stay.departure_soc)
            target[last := inside.stop - 1] = stay.departure_soc if stop <= axis.steps else 0
            floor[last], firm[last] = (
                max(target[last], kept_soc, car.min_soc),
                max(target[last], _kept_soc(car, kept_soc)),
            )
            if stop > axis.steps:
                later_steps, later_soc = min(stop - axis.steps, _LONGEST_WAIT_STEPS), stay.departure_soc
                if first >= 0 and stay.departure_soc > stay.arrival_soc and len(found) == 1:
                    message = "it passes the horizon's end, so only what cannot wait is charged"
                    resolver.warn((*path, "stays", index), message)
    return {
        "initial_kwh": 0.0,
        "min_charge_kw": car.min_charge_kw,
        "grid_charging": True,
        "opening_is_assumed": opening_is_assumed,
        "later_steps": later_steps,
        "later_target_kwh": later_soc * car.capacity_kwh,
        "plugged_in": plugged_in,
        "arrival_kwh": arrival * car.capacity_kwh,
        "ceiling_kwh": ceiling * car.capacity_kwh,
        "floor_kwh": floor * car.capacity_kwh,
        "firm_kwh": firm * car.capacity_kwh,
        "target_kwh": target * car.capacity_kwh,
        "parting_kwh": parting * car.capacity_kwh,
    }
