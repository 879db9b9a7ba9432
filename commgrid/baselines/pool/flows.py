"""Where the energy goes, once the draw is held and the store has taken its part."""

from dataclasses import dataclass

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.baselines.pool.accounts import Accounts
from commgrid.baselines.rules.exchange import taken_kw
from commgrid.baselines.rules.units import ROUNDING_KW, part_of
from commgrid.scenario.schedule import Trades


@dataclass(frozen=True, eq=False)
class Flows:
    trades: Trades
    wasted_kw: Floats  # for each meter and step
    within_limits: Bools  # for each step


def flows_of(accounts: Accounts, steps: slice) -> Flows:
    """What is neither bought nor stored is exported, or else wasted. Sellers share each fate in proportion."""
    meters, grid = accounts.scenario.meters, accounts.scenario.grid
    net_kw, drawn_kw, store_kw = (kw[:, steps] for kw in (accounts.own_net_kw, accounts.drawn_kw, accounts.store_kw))
    deficit_kw, surplus_kw, charge_kw = np.maximum(net_kw, 0), np.maximum(-net_kw, 0), np.maximum(-store_kw, 0)
    lost_kw = np.minimum(deficit_kw * np.where(drawn_kw > 0, meters.draw_factor[:, steps] - 1, 0), drawn_kw)
    added_kw, all_drawn_kw = surplus_kw.sum(axis=0), drawn_kw.sum(axis=0)
    filled_kw = charge_kw * part_of(added_kw - all_drawn_kw, charge_kw.sum(axis=0))
    local_in_kw = drawn_kw - lost_kw + filled_kw
    bought_kw = np.maximum(deficit_kw + charge_kw - local_in_kw, 0)

    connected = grid.connected[steps]
    unsellable = ~(meters.may_sell[:, None] & connected)
    curtailable_kw = np.minimum(accounts.curtailable_kw[:, steps], surplus_kw)
    out_kw = taken_kw(all_drawn_kw + filled_kw.sum(axis=0), surplus_kw, (surplus_kw - curtailable_kw) * unsellable)
    left_kw = np.maximum(surplus_kw - out_kw, 0)
    curtailable_kw = np.minimum(curtailable_kw, left_kw)
    over_limit_kw = (left_kw - curtailable_kw * unsellable - bought_kw).sum(axis=0) - grid.export_limit_kw[steps]
    wasted_kw = curtailable_kw * np.where(
        unsellable, 1, part_of(over_limit_kw, (curtailable_kw * ~unsellable).sum(axis=0))
    )

    trades = Trades(
        bought_kw=bought_kw,
        sold_kw=left_kw - wasted_kw,
        local_in_kw=local_in_kw,
        local_out_kw=out_kw + store_kw + charge_kw,
        lost_kw=lost_kw,
    )
    import_kw = trades.net_import_kw
    beyond_kw = [
        (trades.sold_kw * unsellable).sum(axis=0),
        import_kw - np.where(connected, grid.import_limit_kw[steps], 0),
        -import_kw - grid.export_limit_kw[steps],
    ]
    return Flows(trades, wasted_kw, np.max(beyond_kw, axis=0) <= ROUNDING_KW)
