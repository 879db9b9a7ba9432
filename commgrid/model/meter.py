"""One meter: its load, the totals of its assets, and how it trades."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Expression

from commgrid.arrays import Floats
from commgrid.model.charges import ChargesShape, own_charges_data, own_charges_shapes, state_charges
from commgrid.model.equipment import charge_from_own_output, equipment_data, keep_limits, reserve_kw
from commgrid.model.notation import (
    BALANCE,
    EXPORTABLE,
    GENERATED,
    GENERATION,
    LOCAL,
    POWER,
    RESERVE,
    UNEXPORTED,
    Data,
    Expr,
    Flows,
    Setting,
    Statement,
    each_step,
    never_both,
    parameters,
    variable,
)
from commgrid.model.scheme import state_keyed_meter
from commgrid.scenario.scenario import Scenario

_ROUNDING_KW = 1e-9


class MeterShape(NamedTuple):
    """All that decides the form of a meter's equations."""

    setting: Setting
    is_house: bool
    can_draw: bool
    can_feed: bool
    withholds: bool  # it has an asset that may not export
    is_limited: bool  # by a fuse, an export limit or an inverter
    charges_itself: bool  # it has a battery that may not charge from the grid
    charges: ChargesShape | None  # its own supplier's, by the month


def meter_shapes(scenario: Scenario, setting: Setting, least_net_kw: Floats, most_net_kw: Floats) -> list[MeterShape]:
    can_feed = least_net_kw.min(axis=1) < -_ROUNDING_KW
    withholds = np.zeros(len(scenario.meters), bool)
    for fleet in scenario.fleets.values():
        withholds[fleet.meter[~fleet.may_export]] = True
    columns = {
        "is_house": scenario.meters.is_house,
        "can_draw": (most_net_kw.max(axis=1) > _ROUNDING_KW) | ~can_feed,
        "can_feed": can_feed,
        "withholds": withholds,
        "is_limited": scenario.meters.is_limited,
        "charges_itself": np.isin(np.arange(len(withholds)), scenario.stores.meter[~scenario.stores.grid_charging]),
        "charges": own_charges_shapes(scenario),
    }
    rows = zip(*(columns[name].tolist() for name in MeterShape._fields[1:]), strict=True)
    return [MeterShape(setting, *row) for row in rows]


def meter_data(scenario: Scenario, least_net_kw: Floats, most_net_kw: Floats) -> Data:
    meters, grid = scenario.meters, scenario.grid
    data = {
        **equipment_data(scenario, least_net_kw, most_net_kw),
        "load_kw": meters.load_kw,
        "sheddable_kw": meters.load_kw
        if scenario.lost_load_cost is None
        else np.minimum(meters.load_kw, meters.shed_limit_kw),
        "carbon_price": np.full(len(meters), scenario.carbon_price),
        "fee": np.full(len(meters), scenario.market.fee),
        "lost_load_cost": np.full(len(meters), scenario.lost_load_cost or 0.0),
    }
    if not scenario.separate:
        return data
    most_drawn_kw, most_fed_kw = np.maximum(most_net_kw, 0), np.maximum(-least_net_kw, 0)
    reachable = meters.reachable
    return data | {
        **own_charges_data(scenario, most_drawn_kw),
        "most_drawn_kw": most_drawn_kw,
        "most_fed_kw": most_fed_kw,
        "most_bought_kw": most_drawn_kw * grid.connected,
        "most_sold_kw": most_fed_kw * grid.connected * meters.may_sell[:, None],
        "most_local_in_kw": most_drawn_kw * reachable,
        "buy": meters.buy,
        "sell": meters.sell,
        "draw_factor": np.where(reachable, meters.draw_factor, 1),
        "grid_carbon_kg_per_kwh": np.broadcast_to(grid.carbon_kg_per_kwh, most_fed_kw.shape),
    }


def state_meter(m: Any, shape: MeterShape, totals: Flows) -> Statement:
    """net = load - unserved - the assets' power; a meter draws where it is positive.

    `totals` has the sum over its assets of whatever is asked for: zero if none adds to it.
    """
    setting = shape.setting
    steps, step_h = range(setting.steps), setting.step_h
    parameters(m, "load_kw", steps)
    parameters(m, "carbon_price fee lost_load_cost")
    costs, outputs = [], dict[str, Sequence[Expr]]()
    served_kw = [m.load_kw[t] for t in steps]
    if setting.may_shed and shape.is_house:
        parameters(m, "sheddable_kw", steps)
        m.unserved_kw = variable(steps, upper=m.sheddable_kw)
        outputs["unserved_kw"] = list(m.unserved_kw.values())
        served_kw = [served_kw[t] - m.unserved_kw[t] for t in steps]
        costs.append(m.lost_load_cost * step_h * sum(m.unserved_kw.values()))

    net_kw = [served_kw[t] - totals[POWER][t] for t in steps]
    m.net_kw = Expression(steps, rule=dict(enumerate(net_kw)))
    if LOCAL in setting.links:
        cost, links = _own_supplier(m, steps, shape, net_kw, outputs)
    else:
        cost, links = _shared_connection(m, steps, shape, net_kw)
    if shape.withholds or UNEXPORTED in setting.links:
        links[UNEXPORTED] = _keep_unexported(m, steps, shape, net_kw, totals[EXPORTABLE])
    if shape.is_limited:
        keep_limits(m, steps, net_kw, totals)
    if shape.charges_itself and shape.is_house:
        charge_from_own_output(m, steps, totals)
    if GENERATION in setting.links:
        links[GENERATION] = totals[GENERATED]
    if RESERVE in setting.links:
        links[RESERVE] = reserve_kw(m, steps, shape.is_limited, served_kw, net_kw, totals)
    return Statement(m, sum(costs) + cost, setting.contributions(links), outputs)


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
    if charges := shape.charges:
        billed_kw = (drawn_kw, fed_kw) if charges.counts_local else (bought_kw, sold_kw)
        cost = cost + state_charges(m, charges, shape.setting.step_h, *billed_kw)
        outputs |= {"billed_in_kw": [billed_kw[0][t] for t in steps], "billed_out_kw": [billed_kw[1][t] for t in steps]}
    links: dict[str, Sequence[Expr]] = {
        BALANCE: [sold_kw[t] - bought_kw[t] for t in steps],
        LOCAL: [out_kw[t] - m.draw_factor[t] * in_kw[t] for t in steps],
    }
    if scheme := shape.setting.scheme:
        keyed_cost, keyed_links = state_keyed_meter(m, steps, scheme, in_kw, out_kw, sold_kw)
        return cost + shape.setting.step_h * keyed_cost, {**links, **keyed_links}
    return cost, links


def _keep_unexported(
    m: Any, steps: range, shape: MeterShape, net_kw: Sequence[Expr], exportable_kw: Sequence[Expr]
) -> Sequence[Expr]:
    """What is fed must come from assets that may export: net + their deliveries >= 0.

    That holds for a house by itself, and for shared stores over the whole community.
    """
    room_kw = [net_kw[t] + exportable_kw[t] for t in steps]
    if shape.is_house and shape.withholds:
        m.unexported = each_step(steps, lambda t: room_kw[t] >= 0)
    return room_kw
