"""Heat pumps, each with a building that stores heat."""

from typing import Any

import numpy as np

from commgrid.model.notation import AssetModel, Data, Offer, each_step, parameters, variable
from commgrid.scenario.heat_pumps import HeatPumps


def data(fleet: HeatPumps) -> Data:
    own = "limit_kw drift_c rise_k_per_kw floor_c ceiling_c retention initial_c capacity_kwh_per_k"
    least_c = np.where(fleet.gives_way[:, None], fleet.firm_c, fleet.floor_c)
    return {
        **{name: getattr(fleet, name) for name in own.split()},
        "least_c": least_c,
        "most_shortfall_kwh": (fleet.floor_c - least_c) * fleet.capacity_kwh_per_k[:, None],
    }


def build(b: Any, steps: range, step_h: float, gives_way: bool) -> Offer:
    """indoor[t] = a * indoor[t-1] + (1 - a) * (outdoor + cop * drawn / loss),  a = exp(-loss * step_h / capacity)"""
    parameters(b, "limit_kw drift_c rise_k_per_kw least_c ceiling_c", steps)
    parameters(b, "retention initial_c")
    b.drawn_kw = variable(steps, upper=b.limit_kw)
    b.indoor_c = variable(steps, b.least_c, b.ceiling_c)

    def heat_balance(t: int) -> Any:
        before_c = b.indoor_c[t - 1] if t else b.initial_c
        return b.indoor_c[t] == b.retention * before_c + b.drift_c[t] + b.rise_k_per_kw[t] * b.drawn_kw[t]

    b.heat_balance = each_step(steps, heat_balance)
    if gives_way:
        parameters(b, "floor_c most_shortfall_kwh", steps)
        parameters(b, "capacity_kwh_per_k")
        b.shortfall = variable(steps, upper=b.most_shortfall_kwh)
        b.aim = each_step(steps, lambda t: b.indoor_c[t] + b.shortfall[t] / b.capacity_kwh_per_k >= b.floor_c[t])
    power_kw, indoor_c = [-b.drawn_kw[t] for t in steps], [b.indoor_c[t] for t in steps]
    return Offer(power_kw, [0] * len(steps), indoor_c, tie_cost=step_h * sum(b.drawn_kw.values()))


MODEL = AssetModel(lambda scenario: scenario.heat_pumps.gives_way.tolist(), data, build, carried="indoor_c")
