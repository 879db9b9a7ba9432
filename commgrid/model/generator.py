"""PV, wind and other given supplies."""

from typing import Any

from commgrid.model.notation import AssetModel, Data, Offer, parameters, variable
from commgrid.scenario.generators import Generators

# At equal cost. It is slight, lest a store be cycled just to lose in it what would be discarded.
_DISCARDING = 1e-4


def data(fleet: Generators) -> Data:
    return {"available_kw": fleet.available_kw}


def build(b: Any, steps: range, step_h: float, curtailable: bool) -> Offer:
    """power = available - discarded,  0 <= discarded <= available"""
    parameters(b, "available_kw", steps)
    power_kw, discarded_kwh = [b.available_kw[t] for t in steps], 0.0
    if curtailable:
        b.discarded_kw = variable(steps, upper=b.available_kw)
        power_kw = [b.available_kw[t] - b.discarded_kw[t] for t in steps]
        discarded_kwh = step_h * sum(b.discarded_kw.values())
    return Offer(power_kw, delivered_kw=power_kw, tie_cost=_DISCARDING * discarded_kwh)


MODEL = AssetModel(lambda scenario: scenario.generators.curtailable.tolist(), data, build)
