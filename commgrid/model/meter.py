"""One meter, with its load and its assets."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from pyomo.core import Block, ConcreteModel

from commgrid.model import appliance, engine, generator, store
from commgrid.model.notation import (
    BALANCE,
    LOCAL,
    UNEXPORTED,
    Expr,
    Offer,
    each_step,
    never_both,
    parameters,
    variable,
)
from commgrid.model.template import Statement

ASSET_MODELS = {
    "generators": generator.MODEL,
    "stores": store.MODEL,
    "engines": engine.MODEL,
    "appliances": appliance.MODEL,
}
# For each kWh that an asset strays from a plan: far above any price, so it strays only when it must.
STRAYING_COST = 1e5


class Setting(NamedTuple):
    """What all the meters of one model share."""

    steps: int
    step_h: float
    links: tuple[str, ...]
    charges_fee: bool
    may_shed: bool
    trades_locally: bool


class AssetShape(NamedTuple):
    fleet: str
    variant: Hashable
    has_tariff: bool
    may_export: bool
    follows_plan: bool


class MeterShape(NamedTuple):
    setting: Setting
    is_house: bool
    can_draw: bool
    can_feed: bool
    assets: tuple[AssetShape, ...]


def state_meter(shape: MeterShape) -> Statement:
    """net = load - unserved - the assets' power; a meter draws where it is positive."""
    setting, m = shape.setting, ConcreteModel()
    steps, step_h = range(setting.steps), setting.step_h
    parameters(m, "load_kw", steps)
    parameters(m, "carbon_price fee lost_load_cost")
    m.asset = Block(range(len(shape.assets)))
    offers, costs, outputs = [], [], {}
    for slot, asset in enumerate(shape.assets):
        offer = ASSET_MODELS[asset.fleet].build(m.asset[slot], steps, step_h, asset.variant)
        offers.append(offer)
        costs.append(_asset_cost(m.asset[slot], steps, step_h, asset, offer) + m.carbon_price * offer.carbon_kg)
        outputs[f"power_kw[{slot}]"] = offer.power_kw
        if offer.level is not None:
            outputs[f"level[{slot}]"] = offer.level

    net_kw = [m.load_kw[t] - sum(offer.power_kw[t] for offer in offers) for t in steps]
    if setting.may_shed and shape.is_house:
        m.unserved_kw = variable(steps, upper=m.load_kw)
        outputs["unserved_kw"] = list(m.unserved_kw.values())
        net_kw = [net_kw[t] - m.unserved_kw[t] for t in steps]
        costs.append(m.lost_load_cost * step_h * sum(m.unserved_kw.values()))

    if LOCAL in setting.links:
        cost, links = _own_supplier(m, steps, shape, net_kw, outputs)
    else:
        cost, links = _shared_connection(m, steps, shape, net_kw)
    links[UNEXPORTED] = _keep_unexported(m, steps, shape, offers, net_kw)
    return Statement(m, sum(costs) + cost, [links[name] for name in setting.links], outputs)


def _asset_cost(b: Any, steps: range, step_h: float, asset: AssetShape, offer: Offer) -> Expr:
    """The community pays an asset's tariff if it has one, and its running costs if not."""
    cost = offer.running_cost
    if asset.has_tariff:
        parameters(b, "tariff", steps)
        cost = step_h * sum(b.tariff[t] * offer.delivered_kw[t] for t in steps)
    if asset.follows_plan:
        parameters(b, "planned_kw", steps)
        b.over_kw, b.under_kw = variable(steps), variable(steps)
        b.follow = each_step(steps, lambda t: offer.power_kw[t] == b.planned_kw[t] + b.over_kw[t] - b.under_kw[t])
        cost = cost + STRAYING_COST * step_h * sum(b.over_kw[t] + b.under_kw[t] for t in steps)
    return cost


def _shared_connection(
    m: Any, steps: range, shape: MeterShape, net_kw: Sequence[Expr]
) -> tuple[Expr, dict[str, Sequence[Expr]]]:
    """Local energy is all that is drawn less what is imported. The grid takes the fee off imports."""
    drawn_kw: Sequence[Expr] = []
    if shape.setting.charges_fee and shape.can_draw:
        drawn_kw = net_kw
        if shape.can_feed:
            m.drawn_kw = variable(steps)
            m.drawing = each_step(steps, lambda t: m.drawn_kw[t] >= net_kw[t])
            drawn_kw = list(m.drawn_kw.values())
    return m.fee * shape.setting.step_h * sum(drawn_kw), {BALANCE: [-net for net in net_kw]}


def _own_supplier(
    m: Any, steps: range, shape: MeterShape, net_kw: Sequence[Expr], outputs: dict[str, Sequence[Expr]]
) -> tuple[Expr, dict[str, Sequence[Expr]]]:
    """drawn = bought + local_in,  fed = sold + local_out,  never both drawn and fed: so no resale."""
    parameters(m, "most_drawn_kw most_fed_kw most_bought_kw most_sold_kw most_local_in_kw", steps)
    parameters(m, "buy sell draw_factor grid_carbon_kg_per_kwh", steps)
    nothing = [0] * len(steps)
    drawn_kw, fed_kw = (net_kw, nothing) if shape.can_draw else (nothing, [-net for net in net_kw])
    both_ways, trades = shape.can_draw and shape.can_feed, shape.setting.trades_locally
    if both_ways:
        drawn_kw = m.drawn_kw = variable(steps, upper=m.most_drawn_kw if trades else m.most_bought_kw)
        fed_kw = m.fed_kw = variable(steps, upper=m.most_fed_kw if trades else m.most_sold_kw)
        m.balance = each_step(steps, lambda t: m.drawn_kw[t] - m.fed_kw[t] == net_kw[t])
        m.one_way = never_both(steps, m.drawn_kw, m.fed_kw)
    in_kw = out_kw = nothing
    if trades and shape.can_draw:
        in_kw = m.local_in_kw = variable(steps, upper=m.most_local_in_kw)
    if trades and shape.can_feed:
        out_kw = m.local_out_kw = variable(steps, upper=m.most_fed_kw)
    bought_kw, sold_kw = [drawn_kw[t] - in_kw[t] for t in steps], [fed_kw[t] - out_kw[t] for t in steps]
    if shape.can_draw and (trades or not both_ways):
        m.buying = each_step(steps, lambda t: (0, bought_kw[t], m.most_bought_kw[t]))
    if shape.can_feed and (trades or not both_ways):
        m.selling = each_step(steps, lambda t: (0, sold_kw[t], m.most_sold_kw[t]))
    outputs |= {"local_in_kw": [in_kw[t] for t in steps], "local_out_kw": [out_kw[t] for t in steps]}
    cost = shape.setting.step_h * sum(
        (m.buy[t] + m.carbon_price * m.grid_carbon_kg_per_kwh[t]) * bought_kw[t]
        - m.sell[t] * sold_kw[t]
        + m.fee * in_kw[t]
        for t in steps
    )
    return cost, {
        BALANCE: [sold_kw[t] - bought_kw[t] for t in steps],
        LOCAL: [out_kw[t] - m.draw_factor[t] * in_kw[t] for t in steps],
    }


def _keep_unexported(
    m: Any, steps: range, shape: MeterShape, offers: Sequence[Offer], net_kw: Sequence[Expr]
) -> Sequence[Expr]:
    """What is fed must come from assets that may export: net + their deliveries >= 0.

    That holds for a house by itself, and for shared stores over the whole community.
    """
    free = [offer for offer, asset in zip(offers, shape.assets, strict=True) if asset.may_export]
    if len(free) == len(offers) and UNEXPORTED not in shape.setting.links:
        return []
    room_kw = [net_kw[t] + sum(offer.delivered_kw[t] for offer in free) for t in steps]
    if shape.is_house and len(free) < len(offers):
        m.unexported = each_step(steps, lambda t: room_kw[t] >= 0)
    return room_kw
