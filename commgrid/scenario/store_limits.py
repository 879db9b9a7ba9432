"""A battery's range and a car's stays, as floors and ceilings for each step."""

from typing import Any

import numpy as np

from commgrid.case.flexible import EV, Battery, Stay
from commgrid.case.origin import FieldPath
from commgrid.scenario.calendar import occurrences, steps_touched
from commgrid.scenario.resolver import Resolver
from commgrid.series import TimeAxis

_LONGEST_WAIT_STEPS = 20_000  # past the horizon; any car is full by then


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
    for index, stay in enumerate(car.stays):
        for first, stop in occurrences(stay, axis):
            inside = slice(max(first, 0), min(stop, axis.steps))
            if stop <= first or plugged_in[inside].any():
                fault = "holds no whole step; lengthen it" if stop <= first else "overlaps another; part them"
                resolver.fault((*path, "stays", index), f"the stay at {axis.label(first)} {fault}")
                break
            opening_soc = stay.arrival_soc if first >= 0 or car.initial_soc is None else car.initial_soc
            if first < 0 and car.initial_soc is None:
                # Unless the case says, a car that came before the start has charged only what could not wait.
                opening_soc = max(
                    opening_soc,
                    min(_needed_soc(car, stay, axis.part(0, min(stop, axis.steps + _LONGEST_WAIT_STEPS))), car.max_soc),
                )
            plugged_in[inside], arrival[inside.start] = True, opening_soc
            floor[inside], ceiling[inside] = car.min_soc, max(car.max_soc, opening_soc)
            parting[inside] = kept_soc = min(opening_soc, stay.departure_soc)
            # What can still be charged after the horizon is not owed within it.
            owed_soc = min(
                _needed_soc(car, stay, axis.part(inside.stop, min(stop, inside.stop + _LONGEST_WAIT_STEPS))),
                ceiling[inside.start],
            )
            floor[inside.stop - 1] = max(owed_soc, kept_soc, car.min_soc)
            if first >= 0 and owed_soc < stay.departure_soc > stay.arrival_soc and len(occurrences(stay, axis)) == 1:
                resolver.warn(
                    (*path, "stays", index), "it passes the horizon's end, so only what cannot wait is charged"
                )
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


def _needed_soc(car: EV, stay: Stay, rest: TimeAxis) -> float:
    """The least from which full power reaches `departure_soc` over the rest of a stay."""
    gain_soc = car.charge_kw * car.charge_efficiency * rest.step_h / max(car.capacity_kwh, 1e-12)
    retention, soc = (1 - car.self_discharge_per_hour) ** rest.step_h, stay.departure_soc
    for is_down in steps_touched(car.maintenance, rest)[::-1].tolist() if rest.steps else ():
        soc = max(soc - gain_soc * (not is_down), 0) / retention
    return soc
