"""Batteries and cars."""

from typing import Any

import numpy as np

from commgrid.model.notation import AssetModel, Data, Offer, each_step, never_both, parameters, variable
from commgrid.scenario.stores import Stores


def data(fleet: Stores) -> Data:
    arrives = ~np.isnan(fleet.arrival_kwh)
    brought_kwh = np.where(arrives, fleet.arrival_kwh, 0)
    brought_kwh[:, 0] += fleet.initial_kwh * ~arrives[:, 0]
    return {
        "charge_limit_kw": fleet.charge_limit_kw,
        "discharge_limit_kw": fleet.discharge_limit_kw,
        "floor_kwh": fleet.floor_kwh,
        "ceiling_kwh": fleet.ceiling_kwh,
        "carries": ~arrives,
        "brought_kwh": brought_kwh,
        "retention": fleet.retention,
        "charge_efficiency": fleet.charge_efficiency,
        "discharge_efficiency": fleet.discharge_efficiency,
        "wear_cost": fleet.wear_cost,
        # For each kWh and step: so little that holding one all the while does not make up for cycling it.
        "holding_reward": np.full(len(fleet), 0.5 / arrives.shape[1]) * fleet.discharge_efficiency,
    }


def build(b: Any, steps: range, step_h: float, variant: None) -> Offer:
    """stored[t] = retention * opening[t] + step_h * (charge * efficiency - discharge / efficiency)

    `opening` is the last step's end, except at the start and when a car arrives.
    """
    parameters(b, "charge_limit_kw discharge_limit_kw floor_kwh ceiling_kwh carries brought_kwh", steps)
    parameters(b, "retention charge_efficiency discharge_efficiency wear_cost holding_reward")
    b.charge_kw = variable(steps, upper=b.charge_limit_kw)
    b.discharge_kw = variable(steps, upper=b.discharge_limit_kw)
    b.stored_kwh = variable(steps, b.floor_kwh, b.ceiling_kwh)

    def balance(t: int) -> Any:
        opening_kwh = b.brought_kwh[t] + (b.carries[t] * b.stored_kwh[t - 1] if t else 0)
        gain_kw = b.charge_kw[t] * b.charge_efficiency - b.discharge_kw[t] / b.discharge_efficiency
        return b.stored_kwh[t] == b.retention * opening_kwh + step_h * gain_kw

    b.balance = each_step(steps, balance)
    b.one_way = never_both(steps, b.charge_kw, b.discharge_kw)
    return Offer(
        power_kw=[b.discharge_kw[t] - b.charge_kw[t] for t in steps],
        delivered_kw=[b.discharge_kw[t] for t in steps],
        level=[b.stored_kwh[t] for t in steps],
        running_cost=b.wear_cost * step_h * sum(b.discharge_kw.values()),
        tie_cost=step_h * sum(b.discharge_kw.values()) - b.holding_reward * sum(b.stored_kwh.values()),
    )


MODEL = AssetModel(lambda scenario: [None] * len(scenario.stores), data, build)
