"""The limits behind each meter, as they bear on turning units up or down."""

from typing import TYPE_CHECKING

import numpy as np

from commgrid.arrays import Floats
from commgrid.baselines.rules.units import part_of

if TYPE_CHECKING:
    from commgrid.baselines.rules.step import Step


def over_import_kw(step: "Step") -> Floats:
    """For each meter, as are the next three. Negative where there is room."""
    return step.net_kw() - step.scenario.meters.import_limit_kw[:, step.index]


def over_export_kw(step: "Step") -> Floats:
    return -step.net_kw() - step.scenario.meters.export_limit_kw[:, step.index]


def over_inverter_kw(step: "Step") -> Floats:
    return step.units.per_meter(step.power_kw * step.units.on_inverter) - step.scenario.meters.inverter_kw


def over_generation_kw(step: "Step") -> Floats:
    """What batteries that may not charge from the grid take, beyond what the generators at their meter give."""
    units = step.units
    return -units.per_meter(np.minimum(step.power_kw, 0) * units.is_self_charging + step.power_kw * units.is_generator)


def room_up_within_limits_kw(step: "Step", room_kw: Floats) -> Floats:
    units = step.units
    if not units.any_limited:
        return room_kw
    inverted_kw = step.within_kw(room_kw * units.on_inverter, -over_inverter_kw(step))
    return step.within_kw(np.where(units.on_inverter, inverted_kw, room_kw), -over_export_kw(step))


def room_down_within_limits_kw(step: "Step", room_kw: Floats) -> Floats:
    units = step.units
    if units.is_self_charging.any():
        # To charge such a battery, or to discard output, uses up the same allowance.
        counted_kw = np.where(units.is_self_charging, np.maximum(room_kw - np.maximum(step.power_kw, 0), 0), 0)
        counted_kw += room_kw * units.is_generator
        over_kw = over_generation_kw(step)
        allowed_kw = step.within_kw(counted_kw, np.where(step.scenario.meters.is_house, -over_kw, np.inf))
        room_kw = room_kw - counted_kw + allowed_kw * part_of(-over_kw.sum(), allowed_kw.sum())
    return step.within_kw(room_kw, -over_import_kw(step)) if units.any_limited else room_kw
