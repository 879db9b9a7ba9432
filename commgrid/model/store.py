"""Batteries and cars."""

from typing import Any, NamedTuple

import numpy as np

from commgrid.model.notation import (
    GENERATED,
    INVERTED,
    SPARE_INVERTED,
    AssetModel,
    Data,
    Expr,
    Offer,
    each_step,
    never_both,
    parameters,
    variable,
)
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.stores import ROUNDING_KWH, Stores


class Variant(NamedTuple):
    gives_way: bool
    has_minimum: bool
    grid_charging: bool
    on_inverter: bool
    gives_reserve: bool


def variants(scenario: Scenario) -> list[Variant]:
    meters, fleet = scenario.meters, scenario.stores
    on_inverter = fleet.on_inverter & meters.is_limited[fleet.meter]
    own = (fleet.gives_way, fleet.min_charge_kw > 0, fleet.grid_charging, on_inverter, ~fleet.is_load & scenario.spins)
    return [Variant(*row) for row in zip(*(column.tolist() for column in own), strict=True)]


def data(fleet: Stores) -> Data:
    arrives = ~np.isnan(fleet.arrival_kwh)
    brought_kwh = np.where(arrives, fleet.arrival_kwh, 0)
    brought_kwh[:, 0] += fleet.initial_kwh * ~arrives[:, 0]
    min_kwh, gives_way = fleet.min_kwh[:, None] * fleet.plugged_in, fleet.gives_way[:, None]
    least_kwh = np.where(gives_way, fleet.least_kwh, fleet.floor_kwh) if gives_way.any() else fleet.floor_kwh
    least_opening_kwh = brought_kwh + ~arrives * np.pad(least_kwh[:, :-1], ((0, 0), (1, 0)))
    return {
        "charge_limit_kw": fleet.charge_limit_kw,
        # A floor lies below min_soc only where the store cannot get back to that.
        "discharge_limit_kw": fleet.discharge_limit_kw * (gives_way | (fleet.floor_kwh >= min_kwh - ROUNDING_KWH)),
        "least_kwh": least_kwh,
        "floor_kwh": fleet.floor_kwh,
        "ceiling_kwh": fleet.ceiling_kwh,
        "min_kwh": min_kwh,
        "most_below_kwh": np.maximum(min_kwh - least_kwh, 0),
        "most_opening_below_kwh": np.maximum(min_kwh - fleet.retention[:, None] * least_opening_kwh, 0),
        "rated_kw": fleet.discharge_limit_kw,
        "carries": ~arrives,
        "brought_kwh": brought_kwh,
        "retention": fleet.retention,
        "charge_efficiency": fleet.charge_efficiency,
        "discharge_efficiency": fleet.discharge_efficiency,
        "min_charge_kw": fleet.min_charge_kw,
        "may_charge": fleet.charge_limit_kw > 0,
        "wear_cost": fleet.wear_cost,
        # For each kWh and step: so little that holding one all the while does not make up for cycling it.
        "holding_reward": np.full(len(fleet), 0.5 / arrives.shape[1]) * fleet.discharge_efficiency,
    }


def build(b: Any, steps: range, step_h: float, variant: Variant) -> Offer:
    """stored[t] = retention * opening[t] + step_h * (charge * efficiency - discharge / efficiency)

    `opening` is the last step's end, except at the start and when a car arrives.
    """
    parameters(b, "charge_limit_kw discharge_limit_kw least_kwh ceiling_kwh carries brought_kwh", steps)
    parameters(b, "retention charge_efficiency discharge_efficiency wear_cost holding_reward")
    b.charge_kw = variable(steps, upper=b.charge_limit_kw)
    b.discharge_kw = variable(steps, upper=b.discharge_limit_kw)
    b.stored_kwh = variable(steps, b.least_kwh, b.ceiling_kwh)
    kept_kwh = [b.retention * (b.brought_kwh[t] + (b.carries[t] * b.stored_kwh[t - 1] if t else 0)) for t in steps]

    def balance(t: int) -> Any:
        gain_kw = b.charge_kw[t] * b.charge_efficiency - b.discharge_kw[t] / b.discharge_efficiency
        return b.stored_kwh[t] == kept_kwh[t] + step_h * gain_kw

    b.balance = each_step(steps, balance)
    b.one_way = never_both(steps, b.charge_kw, b.discharge_kw)
    power_kw = [b.discharge_kw[t] - b.charge_kw[t] for t in steps]
    totals = {INVERTED: power_kw} if variant.on_inverter else {}
    if variant.gives_way or variant.gives_reserve:
        parameters(b, "min_kwh", steps)
    if variant.gives_way:
        _give_way(b, steps)
    if variant.has_minimum:
        _charge_at_least_the_minimum(b, steps)
    if variant.gives_reserve:
        totals[SPARE_INVERTED] = _spare_kw(b, steps, step_h, kept_kwh, power_kw)
    if not variant.grid_charging:
        totals[GENERATED] = [-b.charge_kw[t] for t in steps]
    return Offer(
        power_kw=power_kw,
        delivered_kw=[b.discharge_kw[t] for t in steps],
        level=[b.stored_kwh[t] for t in steps],
        running_cost=b.wear_cost * step_h * sum(b.discharge_kw.values()),
        tie_cost=step_h * sum(b.discharge_kw.values()) - b.holding_reward * sum(b.stored_kwh.values()),
        totals=totals,
    )


def _give_way(b: Any, steps: range) -> None:
    """stored + shortfall >= floor,  and it is never both below min_soc and discharging"""
    parameters(b, "floor_kwh most_below_kwh", steps)
    b.shortfall = variable(steps, upper=b.floor_kwh)
    b.below_kwh = variable(steps, upper=b.most_below_kwh)
    b.aim = each_step(steps, lambda t: b.stored_kwh[t] + b.shortfall[t] >= b.floor_kwh[t])
    b.min_soc = each_step(steps, lambda t: b.stored_kwh[t] + b.below_kwh[t] >= b.min_kwh[t])
    b.rests_below = never_both(steps, b.below_kwh, b.discharge_kw)


def _charge_at_least_the_minimum(b: Any, steps: range) -> None:
    """min_charge_kw * charging <= charge <= charge_kw * charging"""
    parameters(b, "may_charge", steps)
    parameters(b, "min_charge_kw")
    b.charging = variable(steps, upper=b.may_charge, binary=True)
    b.charger_on = each_step(steps, lambda t: b.charge_kw[t] <= b.charge_limit_kw[t] * b.charging[t])
    b.least_charge = each_step(steps, lambda t: b.charge_kw[t] >= b.min_charge_kw * b.charging[t])


def _spare_kw(b: Any, steps: range, step_h: float, kept_kwh: list[Expr], power_kw: list[Expr]) -> list[Expr]:
    """What it could deliver throughout the step, down to min_soc, less its power. From below, that is nothing."""
    parameters(b, "rated_kw most_opening_below_kwh", steps)
    b.utmost_kw = variable(steps, upper=b.rated_kw)
    b.opening_below_kwh = variable(steps, upper=b.most_opening_below_kwh)
    b.endurance = each_step(
        steps,
        lambda t: (
            step_h * b.utmost_kw[t] / b.discharge_efficiency <= kept_kwh[t] - b.min_kwh[t] + b.opening_below_kwh[t]
        ),
    )
    b.nothing_from_below = never_both(steps, b.opening_below_kwh, b.utmost_kw)
    return [b.utmost_kw[t] - power_kw[t] for t in steps]


MODEL = AssetModel(variants, data, build, carried="stored_kwh")
