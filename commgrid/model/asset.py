"""One asset of any fleet: what it costs the community, and what it adds to its meter's totals."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Constraint, Var

from commgrid.model import appliance, engine, generator, heat_pump, store
from commgrid.model.notation import EXPORTABLE, POWER, Data, Expr, Offer, Statement, each_step, parameters, variable
from commgrid.scenario.scenario import Scenario

ASSET_MODELS = {
    "generators": generator.MODEL,
    "stores": store.MODEL,
    "engines": engine.MODEL,
    "appliances": appliance.MODEL,
    "heat_pumps": heat_pump.MODEL,
}


class AssetShape(NamedTuple):
    fleet: str
    variant: Hashable
    has_tariff: bool
    may_export: bool
    follows_plan: bool
    hands_on: bool


def asset_shapes(scenario: Scenario, key: str) -> list[AssetShape]:
    fleet = scenario.fleets[key]
    own = zip(ASSET_MODELS[key].variants(scenario), fleet.has_tariff.tolist(), fleet.may_export.tolist(), strict=True)
    steered = bool(fleet.straying_cost.any()), bool(fleet.end_bend.any())
    return [AssetShape(key, *shape, *steered) for shape in own]


def asset_data(scenario: Scenario, key: str) -> Data:
    fleet = scenario.fleets[key]
    common = {"tariff": fleet.tariff, "carbon_price": np.full(len(fleet), scenario.carbon_price)}
    common |= {name: getattr(fleet, name) for name in ("end_level", "end_worth", "end_bend", "straying_cost")}
    common |= {"planned_kw": fleet.planned_kw} if fleet.straying_cost.any() else {}
    return {**ASSET_MODELS[key].data(fleet), **common}


def state_asset(b: Any, steps: range, step_h: float, asset: AssetShape) -> Statement:
    offer = ASSET_MODELS[asset.fleet].build(b, steps, step_h, asset.variant)
    parameters(b, "carbon_price")
    cost = _cost(b, steps, step_h, asset, offer) + b.carbon_price * offer.carbon_kg
    totals = {POWER: offer.power_kw, **offer.totals} | ({EXPORTABLE: offer.delivered_kw} if asset.may_export else {})
    outputs = {"power_kw": offer.power_kw} | ({} if offer.level is None else {"level": offer.level})
    return Statement(b, cost, totals, outputs, offer.tie_cost)


def _cost(b: Any, steps: range, step_h: float, asset: AssetShape, offer: Offer) -> Expr:
    """The community pays an asset's tariff if it has one, and its running costs if not."""
    cost = offer.running_cost
    if asset.has_tariff:
        parameters(b, "tariff", steps)
        cost = step_h * sum(b.tariff[t] * offer.delivered_kw[t] for t in steps)
    if asset.follows_plan:
        parameters(b, "planned_kw", steps)
        parameters(b, "straying_cost")
        b.over_kw, b.under_kw = variable(steps), variable(steps)
        b.follow = each_step(steps, lambda t: offer.power_kw[t] == b.planned_kw[t] + b.over_kw[t] - b.under_kw[t])
        cost = cost + b.straying_cost * step_h * sum(b.over_kw[t] + b.under_kw[t] for t in steps)
    if asset.hands_on:
        parameters(b, "end_level end_worth end_bend")
        last = b.component(ASSET_MODELS[asset.fleet].carried)[steps[-1]]
        b.end_shortfall = Var(bounds=(0, None))
        b.hand_on = Constraint(expr=last + b.end_shortfall >= b.end_level)
        cost = cost + (b.end_worth - b.end_bend) * (b.end_level - last) + 2 * b.end_bend * b.end_shortfall
    return cost
