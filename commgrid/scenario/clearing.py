"""Who trades with whom, once every asset's power is known."""

from collections.abc import Mapping

import numpy as np

from commgrid.arrays import Floats
from commgrid.scenario.allocation import allocate
from commgrid.scenario.fleet import Dispatch
from commgrid.scenario.money import comparable, price_scale
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Schedule, Trades


def schedule_from(scenario: Scenario, dispatch: Mapping[str, Dispatch], unserved_kw: Floats | None = None) -> Schedule:
    """The schedule in which the assets do this, and the meters trade by their keys, or else at least cost."""
    if unserved_kw is None:
        unserved_kw = np.broadcast_to(0.0, scenario.meters.load_kw.shape)
    net_kw = scenario.net_kw(dispatch, unserved_kw)
    clear = _by_keys if scenario.scheme else _by_merit if scenario.separate else _netted
    trades = trades_from(scenario, net_kw, *clear(scenario, np.maximum(net_kw, 0), np.maximum(-net_kw, 0)))
    return Schedule(dispatch=dispatch, unserved_kw=unserved_kw, trades=trades, by_meter=scenario.separate)


def trades_from(scenario: Scenario, net_kw: Floats, local_in_kw: Floats, local_out_kw: Floats) -> Trades:
    """Given the local trades, the grid takes the rest."""
    factor, lost_kw = scenario.meters.draw_factor, np.broadcast_to(0.0, net_kw.shape)
    if (is_lossy := np.isfinite(factor) & (factor > 1)).any():
        lost_kw = local_in_kw * np.where(is_lossy, factor - 1, 0)
    return Trades(
        bought_kw=np.maximum(net_kw - local_in_kw, 0),
        sold_kw=np.maximum(-net_kw - local_out_kw, 0),
        local_in_kw=local_in_kw,
        local_out_kw=local_out_kw,
        lost_kw=lost_kw,
    )


def share_of(part: Floats, whole: Floats) -> Floats:
    """`part / whole` held within 0 and 1, and 0 where there is no whole."""
    with np.errstate(over="ignore"):
        return np.clip(np.divide(part, whole, out=np.zeros(np.broadcast(part, whole).shape), where=whole > 0), 0, 1)


def _netted(scenario: Scenario, drawn_kw: Floats, fed_kw: Floats) -> tuple[Floats, Floats]:
    """Behind one connection, the long side shares the grid in proportion."""
    all_drawn_kw, all_fed_kw = drawn_kw.sum(axis=0), fed_kw.sum(axis=0)
    return drawn_kw * share_of(all_fed_kw, all_drawn_kw), fed_kw * share_of(all_drawn_kw, all_fed_kw)


def _by_keys(scenario: Scenario, drawn_kw: Floats, fed_kw: Floats) -> tuple[Floats, Floats]:
    """Feeders give in proportion to what they feed. In an outage all who draw share by need."""
    assert scenario.scheme
    connected, step_h, pool_kw = scenario.grid.connected, scenario.axis.step_h, fed_kw.sum(axis=0)
    in_kw = allocate(scenario.scheme, scenario.meters.key, drawn_kw * step_h, pool_kw * connected * step_h) / step_h
    in_kw[:, ~connected] = _netted(scenario, drawn_kw[:, ~connected], fed_kw[:, ~connected])[0]
    return in_kw, fed_kw * share_of(in_kw.sum(axis=0), pool_kw)


def _by_merit(scenario: Scenario, drawn_kw: Floats, fed_kw: Floats) -> tuple[Floats, Floats]:
    """Match the buyers who gain most with the sellers who give up least, for as long as both gain."""
    meters, grid = scenario.meters, scenario.grid
    reachable = meters.reachable
    factor = np.where(reachable, meters.draw_factor, 1)
    avoided = meters.buy + scenario.carbon_price * grid.carbon_kg_per_kwh - scenario.market.fee
    scale = price_scale(scenario)
    # With no grid to turn to, a meter must trade at any price.
    bid = np.where(grid.connected, comparable(avoided / factor, scale), np.inf)
    ask = np.where(grid.connected & meters.may_sell[:, None], comparable(meters.sell, scale), -np.inf)
    if (bid == bid[0]).all() and (ask == ask[0]).all() and (meters.draw_factor == 1).all():
        in_kw, out_kw = _netted(scenario, drawn_kw, fed_kw)
        return in_kw * (bid[0] >= ask[0]), out_kw * (bid[0] >= ask[0])
    wanted_kw = drawn_kw * factor * reachable
    taken_kw, out_kw = np.zeros((2, *drawn_kw.shape))
    for step in np.flatnonzero(wanted_kw.any(axis=0) & fed_kw.any(axis=0)):
        taken_kw[:, step], out_kw[:, step] = _match(bid[:, step], wanted_kw[:, step], ask[:, step], fed_kw[:, step])
    return np.minimum(taken_kw / factor, drawn_kw), out_kw


def _match(bid: Floats, wanted_kw: Floats, ask: Floats, offered_kw: Floats) -> tuple[Floats, Floats]:
    """One step's trade. Meters at the same price share in proportion."""
    lowered_bids, bid_rank = np.unique(-bid, return_inverse=True)
    asks, ask_rank = np.unique(ask, return_inverse=True)
    demand_kw = np.bincount(bid_rank, wanted_kw).astype(float)
    supply_kw = np.bincount(ask_rank, offered_kw).astype(float)
    affordable_kw = np.concatenate([[0], np.cumsum(supply_kw)])[np.searchsorted(asks, -lowered_bids, "right")]
    volume_kw = np.minimum(np.cumsum(demand_kw), affordable_kw).max()

    def filled(levels_kw: Floats) -> Floats:
        return share_of(volume_kw - (np.cumsum(levels_kw) - levels_kw), levels_kw)

    return wanted_kw * filled(demand_kw)[bid_rank], offered_kw * filled(supply_kw)[ask_rank]
