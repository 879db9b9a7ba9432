"""PV, wind and other given supplies."""

from typing import Any, NamedTuple

from commgrid.model.notation import GENERATED, INVERTED, RENEWABLE, AssetModel, Data, Offer, parameters, variable
from commgrid.scenario.generators import Generators
from commgrid.scenario.scenario import Scenario

# At equal cost. It is slight, lest a store be cycled just to lose in it what would be discarded.
_DISCARDING = 1e-4


class Variant(NamedTuple):
    curtailable: bool
    totals: tuple[str, ...]  # those that its power adds to, where some rule asks for them


def variants(scenario: Scenario) -> list[Variant]:
    fleet = scenario.generators
    everywhere = () if scenario.stores.grid_charging.all() else (GENERATED,)
    own = (
        fleet.curtailable,
        fleet.on_inverter & scenario.meters.is_limited[fleet.meter],
        fleet.is_renewable & scenario.spins,
    )
    return [
        Variant(curtailable, everywhere + (INVERTED,) * inverted + (RENEWABLE,) * renewable)
        for curtailable, inverted, renewable in zip(*(column.tolist() for column in own), strict=True)
    ]


def data(fleet: Generators) -> Data:
    return {"available_kw": fleet.available_kw}


def build(b: Any, steps: range, step_h: float, variant: Variant) -> Offer:
    """power = available - discarded,  0 <= discarded <= available"""
    parameters(b, "available_kw", steps)
    power_kw, discarded_kwh = [b.available_kw[t] for t in steps], 0.0
    if variant.curtailable:
        b.discarded_kw = variable(steps, upper=b.available_kw)
        power_kw = [b.available_kw[t] - b.discarded_kw[t] for t in steps]
        discarded_kwh = step_h * sum(b.discarded_kw.values())
    totals = dict.fromkeys(variant.totals, power_kw)
    return Offer(power_kw, delivered_kw=power_kw, tie_cost=_DISCARDING * discarded_kwh, totals=totals)


MODEL = AssetModel(variants, data, build)
